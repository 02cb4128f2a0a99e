//! Finds a proof for each step that the checker asks for while it evaluates a formula.

use rug::Rational;

use super::demand::Demand;
use crate::certificate::drift::Drift;
use crate::certificate::formula::{Operator, Stage};
use crate::check::Probabilities;
use crate::check::formula::{Purpose, Witnesses};
use crate::model::{Balance, Connective, Measure, Node, Question, Step, members};
use crate::prove::refine::Search;
use crate::prove::{Options, Progress, ProveError, drift};

/// The share of an operator's accuracy that a step gets, where a second one follows or precedes.
const FIRST_SHARE: f64 = 0.25;

/// How hard one pass over a formula tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The half-width for the operators whose numbers are reported.
    pub reported: f64,
    /// Whether that is relative, where the formula keeps relative errors.
    pub relative: bool,
    /// The half-width for the operators that are only compared.
    pub compared: f64,
    /// Whether to try for exact values.
    pub exact: bool,
    /// The estimated nanoseconds that a transient step may take.
    pub budget: f64,
}

pub struct Steps<'a> {
    question: &'a Question,
    demands: &'a [Demand],
    options: &'a Options,
    progress: Progress<'a>,
    effort: Effort,
    /// The operator whose steps are asked for.
    node: usize,
    pub proofs: Vec<Operator>,
    pub notes: Vec<String>,
}

impl<'a> Steps<'a> {
    pub fn new(
        question: &'a Question,
        demands: &'a [Demand],
        options: &'a Options,
        progress: Progress<'a>,
        effort: Effort,
    ) -> Self {
        let (proofs, notes) = Default::default();
        Self { question, demands, options, progress, effort, node: 0, proofs, notes }
    }

    fn measure(&self) -> Option<&Measure> {
        if let Node::Operator(_, measure) = &self.question.nodes[self.node] {
            Some(measure)
        } else {
            None
        }
    }

    /// The half-width of a step in its own unit, and whether it is relative.
    fn accuracy(&self, purpose: &Purpose) -> (f64, bool) {
        let (demand, effort) = (&self.demands[self.node], self.effort);
        let (waits, negated) = match self.measure() {
            Some(Measure::Path(kind, .., window)) => (*window.from > 0, *kind != Connective::Until),
            _ => (false, false),
        };
        let compared = effort.compared * (1e3 * demand.least_bound).min(1.0);
        let accuracy = if demand.reported { effort.reported } else { compared };
        let relative = effort.relative && demand.reported && demand.proportional && !negated;
        match purpose {
            // The value that a relative error refers to is not known yet.
            Purpose::First => {
                (FIRST_SHARE * accuracy * if effort.relative { 1e-3 } else { 1.0 }, false)
            }
            Purpose::Last(unit) => {
                let accuracy = accuracy * if waits { 1.0 - 2.2 * FIRST_SHARE } else { 0.97 };
                (if relative { accuracy } else { accuracy / unit.to_f64() }, relative)
            }
        }
    }

    fn push(&mut self, stage: Stage) -> &Stage {
        let stages = &mut self.proofs.last_mut().expect("an operator has begun").stages;
        stages.push(stage);
        &stages[stages.len() - 1]
    }
}

impl Witnesses for Steps<'_> {
    type Error = ProveError;

    fn states(&mut self, node: usize) -> Result<Vec<u32>, ProveError> {
        let states = members(&self.demands[node].states, true);
        self.node = node;
        self.proofs.push(Operator { states: states.clone(), stages: Vec::new() });
        Ok(states)
    }

    fn transient(&mut self, step: &Step, purpose: Purpose) -> Result<Probabilities, ProveError> {
        let (accuracy, relative) = self.accuracy(&purpose);
        let eps = Rational::from_f64(accuracy.clamp(1e-290, 1.0));
        let keeps_order = self.options.eps.is_none() && self.options.order.is_some();
        let options =
            Options { eps: eps.filter(|_| !keeps_order), relative, ..self.options.clone() };
        let (progress, budget) = (self.progress, self.effort.budget);
        let attempt = Search { step, options: &options, progress, budget }.run()?;
        self.notes.extend(attempt.notes);
        self.push(Stage::Transient(attempt.lumping, attempt.proof));
        Ok(attempt.verified)
    }

    fn drift(&mut self, balance: &Balance, purpose: Purpose) -> Result<&Drift, ProveError> {
        let (demand, (accuracy, relative)) = (&self.demands[self.node], self.accuracy(&purpose));
        let is_last = matches!(purpose, Purpose::Last(_));
        let is_probability = is_last && matches!(self.measure(), Some(Measure::Path(..)));
        let request = drift::Request {
            accuracy: accuracy.max(1e-290),
            relative,
            certainty: is_probability && demand.certainty,
            numeric: demand.numeric || !is_probability,
            exact: self.effort.exact,
        };
        let proof = drift::search(balance, &request, self.progress)?;
        (self.progress)("checking", None);
        match self.push(Stage::Drift(Box::new(proof))) {
            Stage::Drift(proof) => Ok(proof),
            _ => unreachable!("a drift was just added"),
        }
    }
}
