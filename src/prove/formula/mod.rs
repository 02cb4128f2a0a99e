//! Proves formulas: the checker evaluates one and asks for each step's proof, in passes of rising
//! accuracy, until the result is as narrow as was asked and every comparison that matters is decided.

mod demand;
mod steps;

use self::demand::{Demand, demands};
use self::steps::{Effort, Steps};
use super::refine::{MAX_COST, MAX_EXTRA_COST};
use super::target::{FEW_DIGITS, Target};
use super::{Options, Progress, ProveError};
use crate::certificate::Certificate;
use crate::certificate::formula::{Formula, Operator};
use crate::check::Evaluated;
use crate::check::formula::evaluate;
use crate::exact::{Interval, Range};
use crate::model::{Node, Question};

/// The most passes that narrow a result.
const MAX_PASSES: usize = 8;

/// The most passes for what may be out of reach, on models of up to this many transitions.
const EXTRA_PASSES: [(usize, usize); 3] = [(10_000, 3), (1_000_000, 2), (usize::MAX, 1)];

/// A certificate for a formula that the checker has accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answered {
    /// The certificate.
    pub certificate: Certificate,
    /// What the checker derived from it.
    pub verified: Evaluated,
    /// Whether the ranges are as narrow as was asked, and a truth value is decided. They are sound
    /// either way.
    pub conclusive: bool,
    /// Remarks for the user.
    pub notes: Vec<String>,
}

struct Pass {
    effort: Effort,
    verified: Evaluated,
    proofs: Vec<Operator>,
    notes: Vec<String>,
}

/// Finds the value of a formula, and a certificate for it.
pub fn answer(
    question: Question,
    options: &Options,
    progress: Progress,
) -> Result<Answered, ProveError> {
    answer_with(question, options, false, progress)
}

/// The same. With `exact`, a value without a time bound is found exactly where that is in reach.
pub(crate) fn answer_with(
    question: Question,
    options: &Options,
    exact: bool,
    progress: Progress,
) -> Result<Answered, ProveError> {
    options.check()?;
    question.validate()?;
    let passes =
        Passes { demands: demands(&question), question: &question, options, exact, progress };
    let mut best = passes.narrowed()?;
    let conclusive = passes.is_conclusive(&best.verified);
    if let Some(digits) = Target::digits(options).filter(|_| conclusive) {
        best = passes.with_digits(best, &digits);
    }
    let Pass { verified, proofs, mut notes, .. } = best;
    notes.dedup();
    let claim = Formula { bounds: verified.bounds().to_vec(), question, proofs };
    Ok(Answered { certificate: Certificate::Formula(Box::new(claim)), verified, conclusive, notes })
}

/// How many times too wide the widest of some ranges is; `None` if infinitely.
fn excess<'a>(target: &Target, ranges: impl IntoIterator<Item = &'a Range>) -> Option<f64> {
    let wide = ranges.into_iter().filter(|range| range.lower != range.upper);
    let intervals: Vec<Interval> = wide.map(Range::finite).collect::<Option<_>>()?;
    target.excess(&intervals).map(|excess| excess.to_f64())
}

/// The accuracy to try after one that gave a result too wide by `excess`.
fn tighter(accuracy: f64, excess: Option<f64>) -> f64 {
    accuracy * excess.map_or(accuracy.clamp(1e-40, 1e-8), |excess| 0.2 / excess)
}

struct Passes<'a> {
    question: &'a Question,
    demands: Vec<Demand>,
    options: &'a Options,
    exact: bool,
    progress: Progress<'a>,
}

impl Passes<'_> {
    fn pass(&self, effort: Effort) -> Result<Pass, ProveError> {
        let mut steps =
            Steps::new(self.question, &self.demands, self.options, self.progress, effort);
        let verified = evaluate(self.question, &mut steps)?;
        Ok(Pass { effort, verified, proofs: steps.proofs, notes: steps.notes })
    }

    fn excess(&self, verified: &Evaluated) -> Option<f64> {
        Target::of(self.options)
            .map_or(Some(0.0), |target| excess(&target, verified.bounds().iter().flatten()))
    }

    fn is_decided(verified: &Evaluated) -> bool {
        verified.states_are_settled() && verified.is_truth() == verified.holds().is_some()
    }

    fn is_conclusive(&self, verified: &Evaluated) -> bool {
        Self::is_decided(verified) && self.excess(verified).is_some_and(|excess| excess <= 1.0)
    }

    fn extra_passes(&self) -> usize {
        let transitions = self.question.model.transitions.targets.len();
        EXTRA_PASSES.iter().find(|(most, _)| transitions <= *most).map_or(0, |&(_, passes)| passes)
    }

    fn narrowed(&self) -> Result<Pass, ProveError> {
        let eps = self.options.half_width().map_or(1e-3, |eps| eps.to_f64().min(1.0));
        let nodes = self.question.nodes.iter().zip(&self.demands);
        let parts =
            nodes.filter(|(node, demand)| demand.reported && matches!(node, Node::Operator(..)));
        let mut best = self.pass(Effort {
            reported: eps / parts.count().max(1) as f64,
            relative: self.options.relative,
            compared: eps.min(1e-6),
            exact: self.exact,
            budget: MAX_COST,
        })?;
        let mut extra = self.extra_passes();
        for _ in 1..MAX_PASSES {
            let (mut effort, excess) = (best.effort, self.excess(&best.verified));
            let is_wide = excess.is_none_or(|excess| excess > 1.0);
            let compares = self
                .demands
                .iter()
                .zip(&self.question.nodes)
                .any(|(demand, node)| !demand.reported && matches!(node, Node::Operator(..)));
            // A value may lie on its threshold, or be 0, so these passes may all be in vain.
            let is_open = !Self::is_decided(&best.verified) || (is_wide && compares);
            if self.is_conclusive(&best.verified) || (extra == 0 && (is_open || excess.is_none())) {
                break;
            }
            if is_open || excess.is_none() {
                extra -= 1;
                (effort.compared, effort.exact) = (tighter(effort.compared, None), true);
                effort.reported = tighter(effort.reported, None);
                effort.budget = if is_wide && !compares { MAX_COST } else { MAX_EXTRA_COST };
            } else {
                effort.reported = tighter(effort.reported, excess);
            }
            let Ok(next) = self.pass(effort) else { break };
            let gain = match (excess, self.excess(&next.verified)) {
                (Some(before), Some(after)) if after > 1.0 => before / after,
                (Some(_), None) => 0.0,
                _ => f64::INFINITY,
            };
            if gain >= 1.0 {
                best = next;
            }
            if gain < if is_open { 1.0 } else { 2.0 } {
                break;
            }
        }
        Ok(best)
    }

    /// A pass that also gives small values their digits, if that is cheap.
    fn with_digits(&self, mut best: Pass, digits: &Target) -> Pass {
        let shortfall =
            |pass: &Pass| excess(digits, pass.verified.bounds().last().into_iter().flatten());
        let is_met = |pass: &Pass| shortfall(pass).is_some_and(|excess| excess <= 1.0);
        for _ in 0..self.extra_passes() {
            if is_met(&best) {
                break;
            }
            // The ranges are often far narrower than was asked for, and so must be the next.
            let widths = best.verified.bounds().iter().flatten().filter_map(Range::finite);
            let widest = widths.map(|interval| interval.width().to_f64()).fold(0.0, f64::max);
            let reported = tighter(best.effort.reported.min(widest), shortfall(&best));
            match self.pass(Effort { reported, budget: MAX_EXTRA_COST / 4.0, ..best.effort }) {
                Ok(next) if self.is_conclusive(&next.verified) => best = next,
                _ => break,
            }
        }
        if !is_met(&best) {
            best.notes.push(FEW_DIGITS.into());
        }
        best
    }
}
