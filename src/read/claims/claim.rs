//! From the keys of a claim to the claim that a certificate states.

use rug::Rational;

use super::fields::{Fields, Item};
use super::limit::stationary;
use super::models::Models;
use super::reader::{COMMON, RANGE, Reader, Typed, condition};
use super::value::Matter;
use crate::certificate::fact::{
    Bound, Claim, Dwell, Entries, Lumping, Printed, Projection, Quantity, Reduction,
};
use crate::check::fact::ball::stored;
use crate::check::fact::modes::Modes;
use crate::check::fact::signal::Signal;
use crate::exact::Number;
use crate::exact::linear::Matrix;
use crate::model::{Comparison, Objective, Policy, Problem, Switch};
use crate::read::{self, ReadError};

const MATRICES: [&str; 5] = ["model", "constants", "goal", "avoid", "mode"];

pub struct Stated {
    pub claim: Claim,
    /// The claimed value, if there is one.
    pub typed: Option<Typed>,
    /// The arguments that bind the certificate to the user's files.
    pub flags: Vec<String>,
    pub notes: Vec<String>,
}

/// The same for a claim that may be about a formula.
pub(crate) struct Asserted {
    pub matter: Matter,
    pub typed: Option<Typed>,
    pub flags: Vec<String>,
    pub notes: Vec<String>,
}

pub fn pose(fields: &Fields, models: &Models) -> Result<Asserted, ReadError> {
    let mut reader = Reader { fields, models, typed: None, flags: Vec::new(), notes: Vec::new() };
    COMMON.iter().try_for_each(|key| fields.text(key).map(drop))?;
    let matter = match fields
        .text("kind")?
        .unwrap_or("probability")
        .to_lowercase()
        .replace(['_', ' '], "-")
        .as_str()
    {
        "value" | "probability" => reader.value(),
        "lmi" => reader.lmi().map(Matter::Fact),
        "reduction" => reader.reduction().map(Matter::Fact),
        "projection" => reader.projection().map(Matter::Fact),
        "decay-rate" => reader.decay_rate().map(Matter::Fact),
        "dwell-time" => reader.dwell_time().map(Matter::Fact),
        "lumping" => reader.lumping().map(Matter::Fact),
        other => {
            let kinds = "value, lmi, reduction, projection, decay-rate, dwell-time, lumping";
            Err(fields
                .need("kind")?
                .error(format!("unknown kind `{other}`: the kinds are {kinds}")))
        }
    }?;
    Ok(Asserted { matter, typed: reader.typed, flags: reader.flags, notes: reader.notes })
}

impl Reader<'_> {
    /// A model with its goal and its mode, for a claim that has no property.
    fn structure(&mut self, key: &str, states: &str) -> Result<Problem, ReadError> {
        let formula = |text: &str| {
            let is_name = text.chars().all(|c| c.is_alphanumeric() || c == '_')
                && !["true", "false"].contains(&text);
            if is_name { format!("\"{text}\"") } else { format!("({text})") }
        };
        let goal = formula(self.fields.text("goal")?.unwrap_or("goal"));
        let path =
            self.fields.text("avoid")?.map_or("F".into(), |avoid| format!("!{} U", formula(avoid)));
        self.in_mode(key, &format!("{path}<=1 {goal}"), states)
    }

    fn in_mode(&mut self, key: &str, path: &str, states: &str) -> Result<Problem, ReadError> {
        let mut problem = self.read(key, |source| {
            let loaded = read::load(source, &format!("Pmax=? [ {path} ]"), states)?;
            Ok((loaded.problem, loaded.notes))
        })?;
        if let Some(mode) = self.fields.get("mode").filter(|mode| mode.text() != Ok("all")) {
            problem.query.objective = Objective::Policy(constant_policy(&problem, mode)?);
        }
        Ok(problem)
    }

    fn observed(&mut self) -> Result<Problem, ReadError> {
        self.structure("model", self.fields.text("states")?.unwrap_or("init"))
    }

    fn transient(&self, problem: &Problem) -> Result<usize, ReadError> {
        Ok(Modes::new(problem).map_err(|rejection| self.refused(rejection))?.states.len())
    }

    fn decay_rate(&mut self) -> Result<Claim, ReadError> {
        self.allow(&[&MATRICES, &RANGE])?;
        let conditions = self.needed_range()?;
        Ok(Claim::DecayRate(self.structure("model", "all")?, conditions))
    }

    fn lmi(&mut self) -> Result<Claim, ReadError> {
        self.allow(&[&MATRICES, &["states", "M", "kappa"]])?;
        let (item, kappa) =
            (self.fields.need("M")?, self.fields.need("kappa")?.figure()?.printed());
        let problem = self.observed()?;
        let size = self.transient(&problem)?;
        let on_diagonal =
            |column: Entries| column.into_iter().map(|(i, _, value)| (i, i, value)).collect();
        let metric = match (item.text(), item.list()) {
            (Ok("I" | "identity"), _) => Printed {
                value: (0..size as u32).map(|i| (i, i, 1.into())).collect(),
                radius: vec![],
            },
            (_, Ok([first, ..])) if first.list().is_ok() => item.matrix("M", size, size)?,
            (_, Ok(_)) => {
                let Printed { value, radius } = item.matrix("M", size, 1)?;
                Printed { value: on_diagonal(value), radius: on_diagonal(radius) }
            }
            _ => {
                return Err(
                    item.error("`M` is \"identity\", a list of its diagonal, or a list of rows")
                );
            }
        };
        let matrix =
            stored(&metric.value, size, size).map_err(|rejection| self.refused(rejection))?;
        if let Some((i, j, _)) = matrix.minus(&matrix.transpose()).entries().next() {
            return Err(item.list()?[i]
                .error(format!("`M` is not symmetric: see rows {i} and {j}, counted from 0")));
        }
        Ok(Claim::Lmi(problem, metric, kappa))
    }

    fn matrices(&self, problem: &Problem, whole: bool) -> Result<Projection, ReadError> {
        let name = if whole { "Qbar" } else { "Abar" };
        let reduced = self.fields.need(name)?;
        let order = u16::try_from(reduced.list()?.len()).ok().filter(|&order| order > 0);
        let order =
            order.ok_or_else(|| reduced.error(format!("`{name}` needs from 1 to 65535 rows")))?;
        let rows = if whole { problem.model.states() } else { self.transient(problem)? };
        let basis = self.fields.need("P")?.matrix("P", rows, order.into())?;
        Ok(Projection {
            whole,
            order,
            basis,
            reduced: reduced.matrix(name, order.into(), order.into())?,
        })
    }

    fn projection(&mut self) -> Result<Claim, ReadError> {
        let whole = self.fields.get("Qbar").is_some();
        self.allow(&[&MATRICES, &["P", if whole { "Qbar" } else { "Abar" }, "tolerance"]])?;
        // With a goal, the checker would set the goal's rows of Q to 0.
        let problem = match whole {
            true => self.in_mode("model", "F<=1 false", "all")?,
            false => self.structure("model", "all")?,
        };
        let unused = ["goal", "avoid"].iter().filter_map(|key| self.fields.get(key));
        let remark = "`goal` and `avoid` play no part beside `Qbar`: Q is the model's generator";
        self.notes.extend(unused.filter(|_| whole).map(|item| item.error(remark).to_string()));
        let tolerance =
            self.fields.get("tolerance").map(Item::size).transpose()?.map(|figure| figure.value);
        let conditions =
            vec![condition(Comparison::AtMost, tolerance.unwrap_or_default(), Rational::new())];
        let matrices = self.matrices(&problem, whole)?;
        Ok(Claim::Projection(problem, matrices, conditions))
    }

    fn bound(&self) -> Result<Bound, ReadError> {
        let kappa = self.fields.get("kappa").map(Item::figure).transpose()?;
        let time = self
            .fields
            .get("time")
            .filter(|time| time.text() != Ok("all"))
            .map(Item::size)
            .transpose()?;
        Ok(Bound {
            gain: self.fields.need("bound")?.size()?.printed(),
            kappa: kappa.map(|figure| figure.printed()).unwrap_or_default(),
            time: time.map(|figure| Number(figure.value)),
        })
    }

    fn reduction(&mut self) -> Result<Claim, ReadError> {
        self.allow(&[
            &MATRICES,
            &["states", "P", "Abar", "x0", "limit", "bound", "kappa", "time"],
        ])?;
        let (bound, problem) = (self.bound()?, self.observed()?);
        let modes = Modes::new(&problem).map_err(|rejection| self.refused(rejection))?;
        if modes.outputs().shape().0 == 0 {
            return Err(self.fields.error("no state of interest is transient"));
        }
        let projection = self.matrices(&problem, false)?;
        let start = self.fields.need("x0")?.matrix("x0", projection.order.into(), 1)?;
        let limit = match self.fields.get("limit") {
            Some(item) => item.matrix("limit", modes.states.len(), 1)?,
            None => {
                let chain = Signal::of_chain(&modes, [].into_iter())
                    .map_err(|rejection| self.refused(rejection))?;
                let limit = stationary(&chain.rates.centre);
                let limit = limit.ok_or_else(|| {
                    self.fields.error("the model is too large to find its limit: give `limit`")
                })?;
                Printed { value: entries(&limit), radius: vec![] }
            }
        };
        Ok(Claim::Reduction(problem, Reduction { projection, start, limit }, bound))
    }

    fn lumping(&mut self) -> Result<Claim, ReadError> {
        self.allow(&[&MATRICES[..4], &["states", "quotient", "blocks", "bound", "time"]])?;
        let (bound, blocks) = (self.bound()?, self.fields.need("blocks")?);
        self.fields.need("quotient")?;
        let (mut problem, mut quotient) = (self.observed()?, self.structure("quotient", "all")?);
        (problem.query.objective, quotient.query.objective) = (Objective::Chain, Objective::Chain);
        let (states, count) = (problem.model.states(), quotient.model.states());
        let block = |item: &Item| match item.index()? {
            block if (block as usize) < count => Ok(block),
            block => Err(item.error(format!(
                "there is no block {block}: the quotient has {count} states, counted from 0"
            ))),
        };
        let block_of = blocks.list()?.iter().map(block).collect::<Result<Vec<_>, _>>()?;
        if block_of.len() != states {
            return Err(blocks.error(format!(
                "`blocks` has {} entries, and the model {states} states",
                block_of.len()
            )));
        }
        Ok(Claim::Lumping(problem, Lumping { quotient, block_of }, bound))
    }

    fn dwell_time(&mut self) -> Result<Claim, ReadError> {
        const INPUTS: [&str; 5] = ["kappa", "mu", "delta", "error0", "state0"];
        self.allow(&[&["quantity", "tau", "time"], &INPUTS, &RANGE])?;
        let fields = self.fields;
        let (quantity, needed): (_, &[&str]) = match fields.need("quantity")?.text()? {
            "factor" => (Quantity::Factor, &["kappa"]),
            "limit" => (Quantity::Limit, &INPUTS[..3]),
            "bound" => (Quantity::Bound, &INPUTS),
            "worst" => (Quantity::Worst, &INPUTS),
            _ => {
                return Err(fields
                    .need("quantity")?
                    .error("the quantities are factor, bound, worst and limit"));
            }
        };
        let mut inputs = <[Printed<Number>; 5]>::default();
        for (input, key) in inputs.iter_mut().zip(INPUTS).filter(|(_, key)| needed.contains(key)) {
            *input = fields.need(key)?.size()?.printed();
        }
        let horizon =
            if needed == INPUTS { fields.need("time")?.size()?.value } else { Rational::new() };
        let dwell = Number(fields.need("tau")?.size()?.value);
        if *dwell == 0 {
            return Err(fields.need("tau")?.error("the dwell time must be above 0"));
        }
        Ok(Claim::Dwell(
            Dwell { quantity, inputs, dwell, horizon: Number(horizon) },
            self.needed_range()?,
        ))
    }
}

/// The policy of `mode`: one action for all states that have a choice, or a list with one for each.
fn constant_policy(problem: &Problem, mode: &Item) -> Result<Policy, ReadError> {
    let rows = &problem.model.transitions;
    let deciding: Vec<usize> =
        (0..rows.states()).filter(|&state| rows.choices(state).len() > 1).collect();
    let items =
        mode.list().map_or_else(|_| vec![mode; deciding.len()], |items| items.iter().collect());
    if items.len() != deciding.len() || deciding.is_empty() {
        return Err(mode.error(format!(
            "`mode` needs an action for each state with a choice, and there are {}",
            deciding.len()
        )));
    }
    let action = |(&state, item): (&usize, &Item)| match item.index()? {
        action if (action as usize) < rows.choices(state).len() => Ok((state as u32, action)),
        action => {
            Err(item.error(format!("state {state} has no action {action}: actions count from 0")))
        }
    };
    let actions = deciding.iter().zip(items).map(action).collect::<Result<_, _>>()?;
    Ok(Policy { switches: vec![Switch { from: 0.into(), actions }] })
}

/// A matrix as a claim holds it.
pub(crate) fn entries(matrix: &Matrix) -> Entries {
    matrix.entries().map(|(i, j, value)| (i as u32, j as u32, Number(value))).collect()
}
