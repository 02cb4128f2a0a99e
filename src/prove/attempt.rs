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

    /// A tube or a uniformisation, after whichever preprocessing pays. `None` if the budget is too
    /// low. `whole` is the planner for the system as it is.
    pub fn stepwise(&self, whole: &Planner, aim: Aim) -> Result<Option<Attempt>, ProveError> {
        let system = &self.system;
        let size = (system.rows.targets.len() + 4 * system.len()) as f64;
        let cost_per_entry = whole.direct_routes(aim.accuracy)[0].0 / size;
        let Options { lumping, truncation, .. } = *self.options;
        if truncation
            && system.is_chain()
            && aim.relative.is_none()
            && system.len() >= TRUNCATION_STATES
            && cost_per_entry >= TRUNCATION_COST
        {
            (self.progress)("truncating", None);
            if let Some(cut) = truncation::search(system, self.horizon(), aim.accuracy) {
                let aim = Aim { accuracy: 0.7 * aim.accuracy, ..aim };
                return self.cheapest(&self.planner(&cut.system), aim, |proof| {
                    self.check(cut.wrap(proof), None)
                });
            }
        }
        // Refinement may take a tenth of what solving without it would, at 10 ns an entry.
        let rounds = (cost_per_entry / 100.0).min(MAX_LUMPING_ROUNDS) as usize;
        let lump = || {
            (self.progress)("lumping", None);
            let blocks = lumping::partition(system, rounds)?;
            Some((check::lumping::quotient(system, &blocks).ok()?, blocks))
        };
        match (lumping && system.is_chain() && rounds >= 2).then(|| self.lumped.get_or_init(lump)) {
            Some(Some((quotient, blocks))) => {
                self.cheapest(&self.planner(quotient), aim, |proof| self.check(proof, Some(blocks)))
            }
            _ => self.cheapest(whole, aim, |proof| self.check(proof, None)),
        }
    }

    fn cheapest(
        &self,
        planner: &Planner,
        aim: Aim,
        check: impl Fn(Proof) -> Result<Attempt, ProveError>,
    ) -> Result<Option<Attempt>, ProveError> {
        let mut routes = planner.routes(aim.accuracy);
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
