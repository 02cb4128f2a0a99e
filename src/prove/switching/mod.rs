//! Common Lyapunov functions, switched envelopes, and policies with a dwell time.
//!
//! A mode is a decision vector: one action for each live state. All three entry points refuse
//! immediate states, and modes in which a run can stay among the live states for ever.

mod common;
mod inequality;
mod modes;
mod norm;
mod pieces;
mod reduction;
mod schedule;
mod search;
mod several;
mod stability;

pub use stability::{Cover, Stabilised, StabilityOptions, stability};

use rug::Rational;

use self::modes::Process;
use self::schedule::{MAX_PIECES, Synthesis};
use self::search::{Search, Source};
use super::{Lyapunov, Method, Options, Progress, ProveError, Proved, prove_with_progress};
use crate::certificate::Certificate;
use crate::check::switching::dwell::MAX_SWITCHES;
use crate::exact::{Interval, decimal};
use crate::model::{Comparison, Objective, Problem, Query, System};

/// The highest order that a search reaches unless it is told another.
const DEFAULT_MAX_ORDER: usize = 128;

/// The most steps of a synthesis, and how many make a dwell time by default.
const MAX_STEPS: u32 = 2_000_000;
const STEPS_PER_DWELL: u32 = 20;

/// A policy with a dwell time, and how good it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Synthesised {
    /// The switched envelope, whose query holds the policy. The threshold is left out of that query
    /// if the policy misses it although another policy might not.
    pub policy: Proved,
    /// The optimum over all timed policies, by a tube, if one was found.
    pub optimum: Option<Proved>,
}

impl Synthesised {
    /// For each start state, an interval that holds the policy's distance from the optimum at the
    /// last time bound.
    pub fn distances(&self) -> Option<Vec<Interval>> {
        let optimum = self.optimum.as_ref()?;
        let (own, best) =
            (self.policy.verified.bounds().last()?, optimum.verified.bounds().last()?);
        let maximal = optimum.certificate.problem()?.query.objective == Objective::Max;
        let (above, below) = if maximal { (best, own) } else { (own, best) };
        let distance = |(above, below): (&Interval, &Interval)| {
            let least = Rational::from(&*above.lower - &*below.upper).max(Rational::new());
            decimal::outward(&Interval::new(least, Rational::from(&*above.upper - &*below.lower)))
        };
        Some(above.iter().zip(below).map(distance).collect())
    }
}

fn usage<T>(message: impl Into<String>) -> Result<T, ProveError> {
    Err(ProveError::Usage(message.into()))
}

fn horizon(query: &Query) -> &Rational {
    &query.times[query.times.len() - 1]
}

/// Refuses options that suit no switched reduction. The query must be well formed.
fn check_dwell(
    query: &Query,
    options: &Options,
    dwell: Option<&Rational>,
) -> Result<(), ProveError> {
    options.check()?;
    if options.method == Method::Tube || options.lyapunov == Lyapunov::Gramian {
        return usage("a switched envelope is no tube, and its M is sdp, diagonal or perron");
    }
    match dwell {
        Some(dwell) if *dwell <= 0 => usage("the dwell time must be positive"),
        Some(dwell) if dwell.clone() * MAX_SWITCHES < *horizon(query) => {
            usage(format!("the time bound is more than {MAX_SWITCHES} dwell times"))
        }
        _ => Ok(()),
    }
}

/// Finds a switched envelope for the policy in the problem's query. With `dwell`, the certificate
/// also states that the policy keeps this dwell time.
pub fn switched_envelope(
    problem: &Problem,
    options: &Options,
    dwell: Option<&Rational>,
    progress: Progress,
) -> Result<Proved, ProveError> {
    let system = System::new(problem)?;
    check_dwell(&problem.query, options, dwell)?;
    let Objective::Policy(policy) = &problem.query.objective else {
        return usage("a switched envelope needs a policy");
    };
    let process = Process::new(&system)?;
    let schedule = schedule::of_policy(&process, policy, horizon(&problem.query));
    if schedule.len() > MAX_PIECES {
        let cause = format!("the policy has more than {MAX_PIECES} pieces; a tube has no limit");
        return Err(ProveError::Failed(cause));
    }
    for pair in schedule.windows(2) {
        let held = Rational::from(&pair[1].0 - &pair[0].0);
        if dwell.is_some_and(|dwell| held < *dwell) {
            let [at, held] = [&pair[1].0, &held].map(decimal::text);
            return usage(format!(
                "the policy breaks the dwell time: it switches at remaining time {at}, after {held}"
            ));
        }
    }
    Search::new((problem, &process), options, (Source::Given(schedule), dwell), progress).run()
}

/// Synthesises a policy with a dwell time on the reduced system, for a query with `Pmax` or `Pmin`.
/// It switches only at multiples of `step`, which is a twentieth of `dwell` by default.
///
/// The order rises until the accuracy is reached and the policy meets the query's threshold. With
/// a threshold, there is no default accuracy.
pub fn synthesise(
    problem: &Problem,
    options: &Options,
    dwell: &Rational,
    step: Option<&Rational>,
    progress: Progress,
) -> Result<Synthesised, ProveError> {
    let (system, query) = (System::new(problem)?, &problem.query);
    check_dwell(query, options, Some(dwell))?;
    let sign = direction(query)?;
    let step = step.cloned().unwrap_or_else(|| dwell.clone() / STEPS_PER_DWELL);
    if step <= 0 || step.clone() * MAX_STEPS < *horizon(query) {
        return usage(format!(
            "the step must be positive, and fit the time bound at most {MAX_STEPS} times"
        ));
    }
    let process = Process::new(&system)?;
    process.require_stable(&process.actions())?;
    let order = options.order.or(query.threshold.as_ref().map(|_| DEFAULT_MAX_ORDER));
    let own = Options { order, ..options.clone() };
    let source =
        Source::Synthesised(Synthesis::new(&process, sign, [&step, dwell, horizon(query)]));
    let mut policy =
        Search::new((problem, &process), &own, (source, Some(dwell)), progress).run()?;

    let (eps, relative) = (options.eps.clone(), options.relative);
    let tube = Options { eps, relative, method: Method::Tube, ..Options::default() };
    let optimum = prove_with_progress(problem.clone(), &tube, progress)
        .inspect_err(|error| policy.notes.push(format!("the optimum is unknown: {error}")))
        .ok();
    if let (Some(threshold), Certificate::Reachability(claim)) =
        (&query.threshold, &mut policy.certificate)
    {
        let verdicts = |bounds: &[Vec<Interval>]| -> Vec<_> {
            bounds.last().into_iter().flatten().map(|interval| threshold.decide(interval)).collect()
        };
        let best = optimum.as_ref().map(|optimum| verdicts(optimum.verified.bounds()));
        if best.is_some_and(|verdicts| verdicts.contains(&Some(false))) {
            policy.notes = vec!["no policy meets the threshold: the optimum does not".into()];
        } else if verdicts(&claim.bounds).contains(&Some(false)) {
            claim.problem.query.threshold = None;
            policy.notes.push("this policy misses the threshold, but another may meet it".into());
        }
    }
    Ok(Synthesised { policy, optimum })
}

/// 1 for a maximum and −1 for a minimum.
fn direction(query: &Query) -> Result<f64, ProveError> {
    let lower_bound = query
        .threshold
        .as_ref()
        .map(|threshold| matches!(threshold.comparison, Comparison::AtLeast | Comparison::Above));
    match (&query.objective, lower_bound) {
        (Objective::Max, None | Some(true)) => Ok(1.0),
        (Objective::Min, None | Some(false)) => Ok(-1.0),
        (Objective::Max | Objective::Min, _) => usage(
            "this threshold is about all policies, and a synthesis finds one: \
             write Pmax>=θ or Pmin<=θ",
        ),
        _ => usage("a synthesis needs Pmax or Pmin, and a model with choices"),
    }
}
