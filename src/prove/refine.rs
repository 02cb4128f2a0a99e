//! Tightens the accuracy until the checker's intervals are as narrow as was asked.

use std::cell::{Cell, LazyCell};

use rug::Rational;

use super::attempt::{Aim, Attempt, Prover};
use super::target::{self, FEW_DIGITS, Target};
use super::{Method, Options, Progress, ProveError};
use crate::certificate::Proof;
use crate::check::Probabilities;
use crate::exact::Interval;
use crate::model::Step;

/// The range of half-widths that the prover aims for.
const FINEST: f64 = 1e-290;
const COARSEST: f64 = 1e-3;

/// Estimated nanoseconds that one attempt may take for the accuracy asked, and beyond it to
/// decide a threshold.
pub const MAX_COST: f64 = 3e12;
pub const MAX_EXTRA_COST: f64 = 3e10;

/// Significant digits that nobody asked for may take this many times the estimated cost of the
/// answer, or else this many nanoseconds.
const DIGITS_FACTOR: f64 = 3.0;
const DIGITS_COST: f64 = 3e9;

/// Below this half-width, weights keep a tube in machine words.
const WEIGHTED_BELOW: f64 = 1e-11;

const MAX_ATTEMPTS: usize = 10;

/// An envelope is tried first on models this small and this stiff. There it takes milliseconds,
/// and a few slow modes usually suffice.
const ENVELOPE_STATES: usize = 64;
const ENVELOPE_STIFFNESS: f64 = 1e4;

pub struct Search<'a> {
    pub step: &'a Step<'a>,
    pub options: &'a Options,
    pub progress: Progress<'a>,
    /// The estimated nanoseconds that one attempt may take.
    pub budget: f64,
}

fn widest<'a>(intervals: impl IntoIterator<Item = &'a Interval>) -> Rational {
    intervals.into_iter().map(Interval::width).max().unwrap_or_default()
}

fn has_weights(proof: &Proof) -> bool {
    match proof {
        Proof::Tube(tube) => tube.weights.is_some(),
        Proof::Truncated(cut) => has_weights(&cut.proof),
        _ => false,
    }
}

impl Search<'_> {
    fn is_conclusive(&self, verified: &Probabilities) -> bool {
        target::is_conclusive(&self.step.query, self.options, verified)
    }

    pub fn run(&self) -> Result<Attempt, ProveError> {
        let options = self.options;
        let prover = Prover::new(self.step, options, self.progress)?;
        let mut best = self.search(&prover)?;
        if let Some(digits) = Target::digits(options).filter(|_| self.is_conclusive(&best.verified))
        {
            if !options.wants_envelope() {
                best = self.with_digits(&prover, best, &digits);
            }
            if !digits.is_met(target::last(&best.verified)) {
                best.notes.push(FEW_DIGITS.into());
            }
        }
        Ok(best)
    }

    /// An attempt that also gives small values their digits, if that is cheap.
    fn with_digits(&self, prover: &Prover, mut best: Attempt, digits: &Target) -> Attempt {
        let mut budget = DIGITS_COST.max(DIGITS_FACTOR * best.cost);
        let planner = LazyCell::new(|| prover.planner(&prover.system));
        for _ in 0..MAX_ATTEMPTS {
            let short = target::last(&best.verified).iter().filter(|&i| !digits.is_met([i]));
            let wanted = |interval: &Interval| match interval.lower.to_f64() {
                0.0 => interval.upper.to_f64() * interval.upper.to_f64().clamp(1e-60, 1e-12),
                lower => lower * digits.eps.to_f64() / 4.0,
            };
            let Some(accuracy) = short.map(wanted).reduce(f64::min).filter(|&a| a > FINEST) else {
                break;
            };
            let relative = (accuracy < WEIGHTED_BELOW).then(|| digits.eps.to_f64() / 4.0);
            let narrower = |found: &Attempt| {
                widest(target::last(&found.verified)) * 2u32 <= widest(target::last(&best.verified))
                    || digits.is_met(target::last(&found.verified))
            };
            let is_guess =
                target::last(&best.verified).iter().any(|i| *i.lower == 0 && *i.upper > 0);
            match prover.stepwise(&planner, Aim { accuracy, relative, is_guess, budget }) {
                Ok(Some(found)) if self.is_conclusive(&found.verified) && narrower(&found) => {
                    budget -= found.cost;
                    best = found;
                }
                _ => break,
            }
        }
        best
    }

    fn search(&self, prover: &Prover) -> Result<Attempt, ProveError> {
        let options = self.options;
        let eps = options.half_width().map(|eps| eps.to_f64().clamp(FINEST, 1.0));
        if options.wants_envelope() {
            // A search that misses its aim has found the tightest envelope, so none follows it.
            let exhausted = Cell::new(false);
            return self.refine(eps.unwrap_or(COARSEST), None, |aim| {
                if exhausted.get() {
                    return Ok(None);
                }
                let found = prover.envelope(eps.map(|_| aim.accuracy), false)?;
                exhausted.set(
                    found.verified.envelope().is_some_and(|error| error.radius > aim.accuracy),
                );
                Ok(Some(found))
            });
        }
        let planner = prover.planner(&prover.system);
        if planner.stiffness() >= 1e100 {
            return Err(ProveError::Failed("rate times time bound is beyond 1e100".into()));
        }
        let small = prover.system.is_chain() && prover.system.len() <= ENVELOPE_STATES;
        if small
            && self.step.forcing.is_none()
            && options.method == Method::Auto
            && !options.relative
            && planner.stiffness() >= ENVELOPE_STIFFNESS
        {
            let found = prover.envelope(eps, true).ok();
            if let Some(attempt) = found.filter(|attempt| self.is_conclusive(&attempt.verified)) {
                return Ok(attempt);
            }
        }
        let least = options.relative.then(|| prover.least_value(&planner, self.budget)).flatten();
        self.refine(eps.unwrap_or(COARSEST).min(COARSEST), least, |aim| {
            prover.stepwise(&planner, aim)
        })
    }

    /// `attempt` answers `None` if the aim's budget is too low. No value is below `least`, unless
    /// it is 0.
    fn refine(
        &self,
        eps: f64,
        least: Option<f64>,
        attempt: impl Fn(Aim) -> Result<Option<Attempt>, ProveError>,
    ) -> Result<Attempt, ProveError> {
        let relative = self.options.relative.then_some(eps);
        let accuracy = if self.options.relative {
            (eps * least.map_or(1e-2, |least| 0.8 * least)).max(FINEST)
        } else {
            eps
        };
        let mut aim = Aim {
            accuracy,
            relative,
            is_guess: relative.is_some() && least.is_none(),
            budget: self.budget,
        };
        let mut best = loop {
            match attempt(aim) {
                Ok(Some(found)) => break found,
                // A coarser interval is still a sound answer.
                Ok(None) | Err(ProveError::Failed(_)) if aim.accuracy < 1e-6 => {
                    (aim.accuracy, aim.relative) =
                        (aim.accuracy.sqrt(), aim.relative.map(f64::sqrt));
                }
                Ok(None) => {
                    return Err(ProveError::Failed(
                        "every method would take hours on this model".into(),
                    ));
                }
                Err(error) => return Err(error),
            }
        };
        let has_room = aim.accuracy == accuracy && self.options.order.is_none();
        for _ in 1..MAX_ATTEMPTS {
            if !has_room || aim.accuracy <= FINEST || self.is_conclusive(&best.verified) {
                break;
            }
            let excess = |target: Target| target.excess(best.verified.bounds().iter().flatten());
            let excess = Target::of(self.options).map_or(Some(Rational::new()), excess);
            let (factor, budget) = match excess.as_ref().map(Rational::to_f64) {
                Some(excess) if excess > 1.0 => (0.25 / excess, self.budget),
                Some(_) => (aim.accuracy.clamp(1e-20, 1e-4), MAX_EXTRA_COST),
                // No lower bound is known yet, so the value is far below the accuracy.
                None => (aim.accuracy.clamp(1e-60, 1e-12), self.budget),
            };
            let width = widest(best.verified.bounds().iter().flatten());
            let tighter = |accuracy: f64| (accuracy * factor).max(FINEST);
            aim = Aim {
                accuracy: tighter(aim.accuracy.min(width.to_f64())),
                relative: if has_weights(&best.proof) {
                    aim.relative.map(tighter)
                } else {
                    aim.relative
                },
                is_guess: aim.is_guess && excess.is_none(),
                budget,
            };
            match attempt(aim) {
                Ok(Some(found))
                    if widest(found.verified.bounds().iter().flatten()) * 2u32 <= width
                        || self.is_conclusive(&found.verified) =>
                {
                    best = found
                }
                _ => break,
            }
        }
        Ok(best)
    }
}
