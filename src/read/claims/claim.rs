//! From the keys of a claim to the claim that a certificate states.

use rug::Rational;

use super::fields::{Fields, Item};
use super::limit::stationary;
use super::models::Models;
use crate::certificate::fact::{
    Bound, Claim, Condition, Dwell, Entries, Lumping, Printed, Projection, Quantity, Reduction,
};
use crate::certificate::ruling::Expected;
use crate::check::Rejection;
use crate::check::fact::ball::stored;
use crate::check::fact::modes::Modes;
use crate::check::fact::signal::Signal;
use crate::exact::linear::Matrix;
use crate::exact::{Number, decimal};
use crate::model::{Comparison, Objective, Policy, Problem, Question, Switch, Threshold};
use crate::read::{self, ReadError, Source};

const COMMON: [&str; 4] = ["id", "kind", "source", "note"];
const RANGE: [&str; 4] = ["value", "tolerance", "lower", "upper"];
const EITHER: &str = "give either `value`, or `lower` and `upper`";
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
pub(crate) struct Posed {
    pub matter: Matter,
    pub typed: Option<Typed>,
    pub flags: Vec<String>,
    pub notes: Vec<String>,
}

#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
#[cfg_attr(not(feature = "prover"), expect(dead_code))]
pub(crate) enum Matter {
    Fact(Claim),
    Formula(Question, Expected),
}

/// A value as the user gave it.
pub struct Typed {
    pub text: String,
    /// The power of ten of its last digit.
    pub place: Option<i32>,
    /// The tolerance, if it is not the default.
    pub tolerance: Option<Rational>,
}

struct Reader<'a> {
    fields: &'a Fields,
    models: &'a Models,
    typed: Option<Typed>,
    flags: Vec<String>,
    notes: Vec<String>,
}

pub fn pose(fields: &Fields, models: &Models) -> Result<Posed, ReadError> {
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
    Ok(Posed { matter, typed: reader.typed, flags: reader.flags, notes: reader.notes })
}

enum Asked {
    Problem(Problem),
    Question(Question),
}

fn ask(
    source: &Source,
    text: &str,
    states: &str,
    is_plain: bool,
) -> Result<(Asked, Vec<String>), ReadError> {
    if !is_plain {
        return Err(ReadError::in_file("property", "this value needs a formula"));
    }
    read::load(source, text, states).map(|loaded| (Asked::Problem(loaded.problem), loaded.notes))
}

fn condition(comparison: Comparison, bound: Rational, radius: Rational) -> Condition {
    Condition { value: Threshold { comparison, bound: Number(bound) }, radius: Number(radius) }
}

impl Reader<'_> {
    fn allow(&self, groups: &[&[&str]]) -> Result<(), ReadError> {
        self.fields.allow(&[&COMMON[..], &groups.concat()].concat())
    }

    fn refused(&self, rejection: Rejection) -> ReadError {
        self.fields.error(rejection.detail)
    }

    /// Reads the model of `key` with `read`. A fault is blamed on the key that most likely caused it.
    fn read<T>(
        &mut self,
        key: &str,
        read: impl FnOnce(&Source) -> Result<(T, Vec<String>), ReadError>,
    ) -> Result<T, ReadError> {
        let (fields, model) = (self.fields, self.models.find(self.fields, key)?);
        let constants = fields.text("constants")?.filter(|_| key == "model").unwrap_or_default();
        let (content, notes) = model.read(constants, read).map_err(|cause| {
            let suspects: &[&str] = match cause.source.as_str() {
                "property" => &["property", "goal", "avoid"],
                "--states" => &["states"],
                "--const" => &["constants", key],
                _ => &[key],
            };
            let item = suspects.iter().find_map(|key| fields.get(key));
            item.map_or_else(|| fields.error(cause.to_string()), |item| item.blame(&cause))
        })?;
        if key == "model" {
            self.flags = model.flags(constants);
            let states = fields.text("states")?.filter(|_| !self.flags.is_empty());
            self.flags
                .extend(states.into_iter().flat_map(|states| ["--states", states]).map(Into::into));
        }
        self.notes.extend(notes);
        Ok(content)
    }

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

    /// The conditions of `value`, or of `lower` and `upper`; none if there are no such keys.
    fn range(&mut self) -> Result<Vec<Condition>, ReadError> {
        let fields = self.fields;
        let widening = |of: &Rational| -> Result<Option<Rational>, ReadError> {
            let Some(item) = fields.get("tolerance") else { return Ok(None) };
            let scale = if item.text()?.ends_with('%') { of.clone().abs() } else { 1.into() };
            Ok(Some(item.size()?.value * scale))
        };
        if let Some(item) = fields.get("value") {
            if let Some(other) = fields.get("lower").or(fields.get("upper")) {
                return Err(other.error(EITHER));
            }
            let figure = item.figure()?;
            let (tolerance, value) = (widening(&figure.value)?, figure.value.clone());
            let reach = tolerance.clone().unwrap_or(figure.half_unit());
            self.typed = Some(Typed {
                text: item.text()?.into(),
                place: figure.place,
                tolerance: tolerance.clone(),
            });
            // The default tolerance is the rounding itself, so nothing further rounds to the claim.
            let radius = tolerance.map_or_else(Rational::new, |_| figure.printed().radius.0);
            return Ok(vec![
                condition(Comparison::AtLeast, value.clone() - &reach, radius.clone()),
                condition(Comparison::AtMost, value + reach, radius),
            ]);
        }
        let mut conditions = Vec::new();
        for (key, comparison, sign) in
            [("lower", Comparison::AtLeast, -1), ("upper", Comparison::AtMost, 1)]
        {
            if let Some(item) = fields.get(key) {
                let Printed { value, radius } = item.figure()?.printed();
                let bound = widening(&value)?.unwrap_or_default() * sign + &*value;
                conditions.push(condition(comparison, bound, radius.0));
            }
        }
        match &conditions[..] {
            [low, high] if low.value.bound > high.value.bound => {
                Err(fields.need("lower")?.error("`lower` is above `upper`"))
            }
            _ => Ok(conditions),
        }
    }

    fn needed_range(&mut self) -> Result<Vec<Condition>, ReadError> {
        let conditions = Some(self.range()?).filter(|conditions| !conditions.is_empty());
        conditions
            .ok_or_else(|| self.fields.error("the claim needs a `value`, or `lower` or `upper`"))
    }

    /// What `value` or the range says of a property; `None` if there are no such keys.
    fn expected(&mut self) -> Result<Option<Expected>, ReadError> {
        let word = self.fields.text("value")?.map(str::to_lowercase);
        let expected = match word.as_deref().map(|word| word.trim_start_matches('+')) {
            Some("true") => Expected::Truth(true),
            Some("false") => Expected::Truth(false),
            Some("inf" | "infinity" | "∞") => Expected::Infinity,
            _ => {
                return Ok(Some(self.range()?).filter(|all| !all.is_empty()).map(Expected::Number));
            }
        };
        match ["lower", "upper"].iter().find_map(|key| self.fields.get(key)) {
            Some(other) => Err(other.error(EITHER)),
            None => Ok(Some(expected)),
        }
    }

    /// A claim about a property. Time-bounded reachability takes the older kind of certificate.
    fn value(&mut self) -> Result<Matter, ReadError> {
        self.allow(&[&["model", "constants", "property", "states"], &RANGE])?;
        let (expected, property) = (self.expected()?, self.fields.need("property")?);
        let (text, states) = (property.text()?, self.fields.text("states")?.unwrap_or("init"));
        let is_plain = matches!(expected, None | Some(Expected::Number(_) | Expected::Truth(true)));
        let asked = self.read("model", |source| ask(source, text, states, is_plain))?;
        let is_truth = match &asked {
            Asked::Problem(problem) => problem.query.threshold.is_some(),
            Asked::Question(question) => {
                question.truths().map_err(|fault| self.refused(fault.into()))?[question.root()]
            }
        };
        let expected = match (expected, is_truth) {
            (None, true) => Expected::Truth(true),
            (None, false) => {
                let keys = "a `value`, `lower` or `upper`, or a property with a threshold";
                return Err(self.fields.error(format!("the claim needs {keys}")));
            }
            (Some(Expected::Truth(_)), false) => {
                return Err(property.error("the property is a number, and neither true nor false"));
            }
            (Some(Expected::Number(_) | Expected::Infinity), true) => {
                let cause = "a property with a threshold is true or false, and takes no number";
                return Err(property.error(cause));
            }
            (Some(expected), _) => expected,
        };
        // Given a threshold, `verify` would refuse the proof that it is false.
        if !self.flags.is_empty() && !is_truth {
            self.flags.extend(["--prop".into(), text.into()]);
        }
        Ok(match asked {
            Asked::Problem(problem) => {
                Matter::Fact(Claim::Probability(problem, expected.conditions().into()))
            }
            Asked::Question(question) => Matter::Formula(question, expected),
        })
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

impl Typed {
    /// The value if it is 0 or 1 with no digit after the point and no tolerance. A spreadsheet
    /// saves 1.000 like that, so the digits do not tell how close it is meant to be.
    #[cfg(feature = "prover")]
    pub(crate) fn bare(&self) -> Option<Rational> {
        let has_no_digits = self.tolerance.is_none() && self.place.is_some_and(|place| place >= 0);
        let value = read::parse_number(&self.text.replace('\u{2212}', "-")).ok()?;
        (has_no_digits && (value == 0 || value == 1)).then_some(value)
    }

    /// The value with its tolerance.
    pub fn describe(&self, value: &str) -> String {
        self.tolerance
            .as_ref()
            .map_or(value.into(), |reach| format!("{value} ± {}", decimal::text(reach)))
    }
}

/// A matrix as a claim holds it.
pub(crate) fn entries(matrix: &Matrix) -> Entries {
    matrix.entries().map(|(i, j, value)| (i as u32, j as u32, Number(value))).collect()
}
