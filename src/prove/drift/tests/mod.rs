//! The search against the checker and against exact solutions.

mod oracle;
mod random;
mod shapes;

use rug::Rational;

use super::{Request, search};
use crate::certificate::drift::Drift;
use crate::check::drift::{Bound, bounds};
use crate::exact::{Extended, Number, Range};
use crate::model::{Balance, Ending, Model, Numbers, Objective};

/// All that a [`Balance`] refers to.
#[derive(Clone, Debug)]
struct Case {
    model: Model,
    immediate: Vec<bool>,
    objective: Objective,
    income: Option<Numbers>,
    rounding: Number,
    ending: Ending,
    outputs: Vec<u32>,
}

impl Case {
    /// A question about all states.
    fn new(model: Model, objective: Objective, income: Option<Numbers>, ending: Ending) -> Self {
        let (immediate, outputs) =
            (model.validate().unwrap(), (0..model.states() as u32).collect());
        Self { model, immediate, objective, income, rounding: 0.into(), ending, outputs }
    }

    fn balance(&self) -> Balance<'_> {
        let Self { model, immediate, rounding, outputs, .. } = self;
        let (objective, income) = (self.objective.clone(), self.income.clone());
        Balance {
            model,
            immediate,
            objective,
            income,
            rounding,
            ending: self.ending.clone(),
            outputs,
        }
    }

    /// A proof that the checker accepts, and what it proves.
    fn proved(&self, request: &Request) -> (Drift, Vec<Bound>) {
        let balance = self.balance();
        let fail = |error: String| -> ! { panic!("{error}\n{:.3000}", format!("{self:?}")) };
        let proof = search(&balance, request, &|_, _| ()).unwrap_or_else(|e| fail(e.to_string()));
        let bounds = bounds(&balance, &proof).unwrap_or_else(|e| fail(e.to_string()));
        (proof, bounds)
    }
}

fn request(accuracy: f64, relative: bool) -> Request {
    Request { accuracy, relative, certainty: false, numeric: true, exact: false }
}

fn holds(range: &Range, value: &Extended) -> bool {
    range.lower <= *value && *value <= range.upper
}

fn is_narrow(range: &Range, request: &Request) -> bool {
    let Some(interval) = range.finite() else { return range.lower == range.upper };
    let unit = if request.relative { interval.lower.0.clone() } else { 1.into() };
    interval.upper.0 - interval.lower.0 <= 2 * unit * Rational::from_f64(request.accuracy).unwrap()
}
