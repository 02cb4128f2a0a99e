//! One attempt at a proof, for one accuracy.

use std::cell::OnceCell;

use rug::Rational;

use super::plan::Planner;
use super::{Method, Options, Progress, ProveError, envelope, lumping, truncation};
use crate::certificate::Proof;
use crate::check::reachability::certify_step;
use crate::check::{self, Probabilities};
use crate::model::{Step, System};

/// How many times larger than estimated an implicit tube may get if nothing can replace it.
const MAX_OVERRUN: f64 = 500.0;

/// Truncation is tried on chains this large, if they would take this many nanoseconds an entry.
const TRUNCATION_STATES: usize = 5_000;
const TRUNCATION_COST: f64 = 2e3;

/// Below this half-width each state costs so much that lumping goes before truncation, and that
/// keeping half of the states pays.
const FINE: f64 = 1e-8;

/// A first look at a value's size keeps at most one state in this many, and is this accurate.
const PILOT_SHARE: usize = 16;
const PILOT_ACCURACY: f64 = 1e-2;

const MAX_LUMPING_ROUNDS: f64 = 200.0;

/// A proof that the checker has accepted.
pub struct Attempt {
    pub proof: Proof,
    pub lumping: Option<Vec<u32>>,
    pub verified: Probabilities,
    pub lyapunov: Option<(envelope::Lyapunov, Option<f64>)>,
    pub notes: Vec<String>,
    /// The estimated nanoseconds that it took.
    pub cost: f64,
}

/// What an attempt aims for.
#[derive(Clone, Copy)]
pub struct Aim {
    /// The half-width.
    pub accuracy: f64,
    /// The half-width relative to the values, if that is what matters.
    pub relative: Option<f64>,
    /// Whether `accuracy` is a mere guess at what `relative` amounts to.
    pub is_guess: bool,
    /// The estimated nanoseconds that it may take.
    pub budget: f64,
}

pub struct Prover<'a> {
    step: &'a Step<'a>,
    options: &'a Options,
    progress: Progress<'a>,
    pub system: System,
    /// The exact quotient and its blocks, once they have been looked for.
    lumped: OnceCell<Option<(System, Vec<u32>)>>,
}

impl<'a> Prover<'a> {
    pub fn new(
        step: &'a Step<'a>,
        options: &'a Options,
        progress: Progress<'a>,
    ) -> Result<Self, ProveError> {
        Ok(Self { step, options, progress, system: System::of(step)?, lumped: OnceCell::new() })
    }

    fn horizon(&self) -> &Rational {
        &self.step.query.times[self.step.query.times.len() - 1]
    }

    pub fn planner<'b>(&'b self, system: &'b System) -> Planner<'b> {
        Planner::new(system, &self.step.query, self.horizon(), self.options.method == Method::Tube)
    }

    /// The nanoseconds for each entry of the system that a proof without factors would take.
    fn cost_per_entry(&self, whole: &Planner, accuracy: f64) -> f64 {
        let size = self.system.rows.targets.len() + 4 * self.system.len();
        whole.direct_routes(accuracy, accuracy)[0].0 / size as f64
    }

    fn may_truncate(&self, whole: &Planner, accuracy: f64) -> bool {
        self.options.truncation
            && self.system.is_chain()
            && self.system.len() >= TRUNCATION_STATES
            && self.cost_per_entry(whole, accuracy) >= TRUNCATION_COST
    }

    /// A positive lower bound on all values that are not 0, if a few likely states give one.
    pub fn least_value(&self, whole: &Planner, budget: f64) -> Option<f64> {
        if !self.may_truncate(whole, PILOT_ACCURACY) {
            return None;
        }
        (self.progress)("estimating", None);
        let cut = truncation::search(&self.system, self.horizon(), PILOT_ACCURACY, PILOT_SHARE)?;
        let aim = Aim { accuracy: FINE, relative: Some(PILOT_ACCURACY), is_guess: true, budget };
        let check = |proof| self.check(cut.wrap(proof), None);
        let found = self.cheapest(&self.planner(&cut.system), aim, check).ok()??;
        let wide = found.verified.bounds().iter().flatten().filter(|interval| interval.width() > 0);
        wide.map(|interval| interval.lower.to_f64()).reduce(f64::min).filter(|&least| least > 0.0)
    }

    /// A tube or a uniformisation, after whichever preprocessing pays. `None` if the budget is too
    /// low. `whole` is the planner for the system as it is.
    pub fn stepwise(&self, whole: &Planner, aim: Aim) -> Result<Option<Attempt>, ProveError> {
        // Refinement may take a tenth of what solving without it would, at 10 ns an entry.
        let rounds =
            (self.cost_per_entry(whole, aim.accuracy) / 100.0).min(MAX_LUMPING_ROUNDS) as usize;
        let lump = || {
            (self.progress)("lumping", None);
            let blocks = lumping::partition(&self.system, rounds)?;
            Some((check::lumping::quotient(&self.system, &blocks).ok()?, blocks))
        };
        let may_lump =
            self.options.lumping && self.system.is_chain() && self.system.len() > 1 && rounds >= 2;
        let lumped = || may_lump.then(|| self.lumped.get_or_init(lump).as_ref()).flatten();
        if !aim.is_guess && self.may_truncate(whole, aim.accuracy) {
            let is_fine = aim.accuracy < FINE;
            let (system, blocks) = match is_fine.then(lumped).flatten() {
                Some((quotient, blocks)) => (quotient, Some(&blocks[..])),
                None => (&self.system, None),
            };
            (self.progress)("truncating", None);
            let share = if is_fine { 2 } else { 4 };
            if let Some(cut) = truncation::search(system, self.horizon(), aim.accuracy, share) {
                let aim = Aim { accuracy: 0.7 * aim.accuracy, ..aim };
                let check = |proof| self.check(cut.wrap(proof), blocks);
                return self.cheapest(&self.planner(&cut.system), aim, check);
            }
        }
        match lumped() {
            Some((quotient, blocks)) => {
                self.cheapest(&self.planner(quotient), aim, |proof| self.check(proof, Some(blocks)))
            }
            None => self.cheapest(whole, aim, |proof| self.check(proof, None)),
        }
    }

    fn cheapest(
        &self,
        planner: &Planner,
        aim: Aim,
        check: impl Fn(Proof) -> Result<Attempt, ProveError>,
    ) -> Result<Option<Attempt>, ProveError> {
        let mut routes = planner.routes(aim.accuracy, aim.relative);
        routes.retain(|(cost, _)| *cost <= aim.budget);
        let (mut outcome, mut notes) = (Ok(None), Vec::new());
        for (i, (cost, route)) in routes.iter().enumerate() {
            // A tube that outgrows its estimate yields to the next route that is predictable.
            let overrun = match routes[i + 1..].iter().find(|(_, route)| route.is_predictable()) {
                _ if route.is_predictable() => f64::INFINITY,
                Some((fallback, _)) => 1.0 + fallback / cost,
                None => MAX_OVERRUN.min(4.0 * aim.budget / cost),
            };
            match planner
                .follow(route, aim.accuracy, aim.relative, overrun, self.progress)
                .map(&check)
            {
                Ok(Ok(attempt)) => return Ok(Some(Attempt { notes, cost: *cost, ..attempt })),
                Ok(Err(refusal)) => {
                    notes.push(format!("a method was given up: {refusal}"));
                    outcome = Err(refusal);
                }
                Err(cause) => outcome = Err(ProveError::Failed(cause)),
            }
        }
        outcome
    }

    /// An envelope with a radius of `eps`, or the best that is found.
    pub fn envelope(&self, eps: Option<f64>, quick: bool) -> Result<Attempt, ProveError> {
        let Options { order, lyapunov, deflation, .. } = *self.options;
        if !self.system.is_chain() {
            return Err(ProveError::Usage(
                "an envelope needs a chain or a given policy; use --method tube".into(),
            ));
        }
        if !self.system.forcing.is_none() {
            return Err(ProveError::Usage(
                "an envelope is for a probability from time 0 on; use --method tube".into(),
            ));
        }
        // Rounding the intervals to decimals widens them a little.
        let settings = envelope::Settings {
            order,
            eps: eps.map(|eps| 0.97 * eps),
            lyapunov,
            deflation,
            quick,
        };
        let progress = |stage: &str| (self.progress)(stage, None);
        let found = envelope::search(&self.system, &self.step.query.times, &settings, &progress)
            .map_err(ProveError::Failed)?;
        let attempt = self.check(Proof::Envelope(Box::new(found.envelope)), None)?;
        Ok(Attempt {
            lyapunov: Some((found.lyapunov, found.perron_ratio)),
            notes: found.notes,
            ..attempt
        })
    }

    fn check(&self, proof: Proof, blocks: Option<&[u32]>) -> Result<Attempt, ProveError> {
        (self.progress)("checking", None);
        let verified = certify_step(self.step, blocks, &proof)?;
        Ok(Attempt {
            proof,
            lumping: blocks.map(<[u32]>::to_vec),
            verified,
            lyapunov: None,
            notes: Vec::new(),
            cost: 0.0,
        })
    }
}
