//! Raises the order of a switched envelope until it is good enough, and improves its M.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rug::Rational;

use super::DEFAULT_MAX_ORDER;
use super::common::{self, MAX_WORK, dense_work};
use super::inequality::Inequality;
use super::modes::{Dynamics, Process};
use super::norm;
use super::pieces::{Choice, Measure, Plan};
use super::schedule::{self, Known, Schedule, Synthesis};
use crate::certificate::{Certificate, Proof, Reachability};
use crate::check::envelope::MAX_ORDER;
use crate::check::{self, Probabilities};
use crate::exact::{Interval, Number};
use crate::model::{Objective, Problem};
use crate::prove::{Lyapunov, Options, Progress, ProveError, Proved, target};

/// The most work for an iteration with a dense M, unless one is asked for.
const AUTO_WORK: f64 = 1e9;

/// Where the schedule comes from.
pub(super) enum Source<'a> {
    Given(Schedule),
    /// It is synthesised anew for each order, and must meet the threshold if there is one.
    Synthesised(Synthesis<'a>),
}

pub(super) struct Search<'a> {
    problem: &'a Problem,
    options: &'a Options,
    dwell: Option<&'a Rational>,
    progress: Progress<'a>,
    source: Source<'a>,
    known: Known<'a>,
    schedules: BTreeMap<usize, Schedule>,
    measures: Vec<Measure>,
}

impl<'a> Search<'a> {
    pub fn new(
        (problem, process): (&'a Problem, &'a Process<'a>),
        options: &'a Options,
        (source, dwell): (Source<'a>, Option<&'a Rational>),
        progress: Progress<'a>,
    ) -> Self {
        let choices = match options.lyapunov {
            Lyapunov::Perron => vec![Choice::Perron],
            _ => [0.99, 0.7, 0.3].map(Choice::Diagonal).into(),
        };
        let (known, schedules) = (Known::new(process), BTreeMap::new());
        let measures = choices.into_iter().map(Measure::new).collect();
        Self { problem, options, dwell, progress, source, known, schedules, measures }
    }

    /// The envelope of the least order that is good enough, or else that of the highest.
    pub fn run(mut self) -> Result<Proved, ProveError> {
        let states = self.known.process.len();
        let highest = self.options.order.unwrap_or(DEFAULT_MAX_ORDER).min(states).min(MAX_ORDER);
        let aimless = self.options.half_width().is_none() && self.problem.query.threshold.is_none();
        let orders = if aimless { vec![highest] } else { norm::orders(highest) };
        if self.options.lyapunov != Lyapunov::Perron {
            // The solver is asked for one order only: the highest at which the cheap M fall short.
            let mut short = orders[0];
            for &order in orders.iter().filter(|&&order| order < states) {
                if self.plans(order)?.first().is_some_and(|plan| self.is_promising(plan)) {
                    break;
                }
                short = order;
            }
            if short < states {
                self.add_common_measures(short)?;
            }
        }
        for order in orders {
            let mut plans = self.plans(order)?;
            plans.retain(|plan| order == highest || self.is_promising(plan));
            let found = plans.iter().find_map(|plan| Some((self.certify(plan, order)?, plan)));
            let Some(((claim, verified), plan)) = found else { continue };
            let conclusive = self.is_conclusive(&verified);
            if conclusive || order == highest {
                let ratio = self.perron_ratio(order, &verified)?;
                let note = format!("no switched envelope up to order {order} gives what was asked");
                return Ok(Proved {
                    certificate: Certificate::Reachability(Box::new(claim)),
                    verified,
                    conclusive,
                    lyapunov: Some((plan.lyapunov, ratio)),
                    notes: (!conclusive).then_some(note).into_iter().collect(),
                });
            }
        }
        Err(ProveError::Failed("no switched envelope could be certified".into()))
    }

    fn times(&self) -> Vec<f64> {
        self.problem.query.times.iter().map(|time| time.to_f64()).collect()
    }

    /// Finds the schedule for an order, and returns the equation of each of its pieces.
    fn modes(&mut self, order: usize) -> Result<Vec<Rc<Dynamics>>, ProveError> {
        if !self.schedules.contains_key(&order) {
            (self.progress)(&format!("reduced models of order {order}"), None);
            let schedule = match &mut self.source {
                Source::Given(schedule) => schedule.clone(),
                Source::Synthesised(synthesis) => synthesis.run(order)?,
            };
            self.schedules.insert(order, schedule);
        }
        self.schedules[&order].iter().map(|(_, decision)| self.known.get(decision)).collect()
    }

    /// A plan for each measure, the tightest first.
    fn plans(&mut self, order: usize) -> Result<Vec<Plan>, ProveError> {
        let (modes, times, process) = (self.modes(order)?, self.times(), self.known.process);
        let pieces = (&self.schedules[&order], &modes[..]);
        let plan = |measure: &mut Measure| measure.plan(process, pieces, &times, order);
        let mut plans: Vec<Plan> = self.measures.iter_mut().filter_map(plan).collect();
        plans.sort_by(|a, b| a.widest.total_cmp(&b.widest));
        Ok(plans)
    }

    /// Adds functions that are common to the modes which the schedule of this order uses.
    fn add_common_measures(&mut self, order: usize) -> Result<(), ProveError> {
        let (plans, modes, process) = (self.plans(order)?, self.modes(order)?, self.known.process);
        let used: BTreeSet<_> = self.schedules[&order].iter().map(|piece| &piece.1).collect();
        let actions = |state: usize| used.iter().map(|d| d[state]).collect::<BTreeSet<_>>();
        let actions: Vec<_> = (0..process.len()).map(|s| Vec::from_iter(actions(s))).collect();
        let (covering, states) = (Inequality::covering(process, &actions), process.len());
        let listing = dense_work(states, states, used.len());
        let inequalities = if listing <= dense_work(states, covering.size(), 1).max(AUTO_WORK / 5.0)
        {
            used.iter().map(|decision| Inequality::single(process.matrix(decision))).collect()
        } else {
            vec![covering]
        };
        let slower = |a: &'_ &Rc<Dynamics>, b: &'_ &Rc<Dynamics>| a.slowest.total_cmp(&b.slowest);
        let Some(slowest) = modes.iter().min_by(slower) else { return Ok(()) };
        let budget = match self.options.lyapunov {
            Lyapunov::Sdp => MAX_WORK,
            Lyapunov::Diagonal => 0.0,
            _ => AUTO_WORK,
        };
        let search =
            common::Search { process, inequalities, slowest, budget, progress: self.progress };
        let mut found = search.fastest();
        if let (Some(plan), Some(&horizon)) = (plans.first(), self.times().last()) {
            found.extend(search.tightened(&found, horizon, &plan.errors));
        }
        let latest = found.into_iter().rev().take(6);
        self.measures.extend(latest.map(|common| Measure::new(Choice::Common(common.norm))));
        Ok(())
    }

    /// Whether an interval does for the threshold what is needed.
    fn settles(&self, interval: &Interval) -> bool {
        let verdict = self.problem.query.threshold.as_ref().map(|bound| bound.decide(interval));
        match self.source {
            Source::Given(_) => verdict != Some(None),
            Source::Synthesised(_) => matches!(verdict, None | Some(Some(true))),
        }
    }

    fn is_promising(&self, plan: &Plan) -> bool {
        let eps = self.options.half_width().map_or(f64::INFINITY, |eps| 0.97 * eps.to_f64());
        self.known.process.outputs.iter().all(|&state| {
            let end = |side: f64| (plan.values[state] + side * plan.radius).clamp(0.0, 1.0);
            let allowed =
                if self.options.relative && eps.is_finite() { eps * end(-1.0) } else { eps };
            let ends = Rational::from_f64(end(-1.0)).zip(Rational::from_f64(end(1.0)));
            plan.widest <= allowed && ends.is_some_and(|(a, b)| self.settles(&Interval::new(a, b)))
        })
    }

    fn is_conclusive(&self, verified: &Probabilities) -> bool {
        let Self { problem, options, .. } = *self;
        target::is_conclusive(&problem.query, options, verified)
            && verified.bounds().iter().flatten().all(|interval| self.settles(interval))
    }

    fn certify(&self, plan: &Plan, order: usize) -> Option<(Reachability, Probabilities)> {
        (self.progress)(&format!("checking order {order}"), None);
        let (mut problem, process) = (self.problem.clone(), self.known.process);
        if matches!(self.source, Source::Synthesised(_)) {
            let policy = schedule::to_policy(process, &self.schedules[&order]);
            problem.query.objective = Objective::Policy(policy);
        }
        let proof = plan.store(process.speed, self.dwell.cloned().map(Number))?;
        let proof = Proof::Switched(Box::new(proof));
        let verified = check::certify(&problem, None, &proof).ok()?;
        let bounds = verified.bounds().to_vec();
        Some((Reachability { problem, bounds, lumping: None, proof }, verified))
    }

    /// The checker's radius for the baseline, divided by that for `verified`.
    fn perron_ratio(
        &mut self,
        order: usize,
        verified: &Probabilities,
    ) -> Result<Option<f64>, ProveError> {
        // At full order the comparison would be one of rounding errors.
        if order == self.known.process.len() || self.options.lyapunov == Lyapunov::Perron {
            return Ok(None);
        }
        self.measures = vec![Measure::new(Choice::Perron)];
        let baseline = self.plans(order)?.first().and_then(|plan| self.certify(plan, order));
        let radius = |verified: &Probabilities| Some(verified.envelope()?.radius.to_f64());
        Ok(baseline.and_then(|(_, baseline)| Some(radius(&baseline)? / radius(verified)?)))
    }
}
