//! Claims that an error is within `gain·e^(−κt)`: of a reduced model, or of a quotient.

use rug::Rational;

use super::difference::{Difference, membership};
use super::{AS_PRINTED, Found, Nearest, Obstacle, best_of, lumping, widths};
use crate::certificate::fact::{Bound, Claim, Evidence, Printed, Verdict};
use crate::check::fact::ball::stored;
use crate::check::fact::modes::Modes;
use crate::check::fact::signal;
use crate::exact::{Number, decimal};

fn bound_of(claim: &Claim) -> Result<&Bound, Obstacle> {
    match claim {
        Claim::Reduction(.., bound) | Claim::Lumping(.., bound) => Ok(bound),
        _ => Err(Obstacle::Open("it bounds no error".into())),
    }
}

fn difference(claim: &Claim) -> Option<Difference> {
    match claim {
        Claim::Reduction(problem, model, _) => {
            let size = Modes::new(problem).ok()?.states.len();
            let basis =
                stored(&model.projection.basis.value, size, model.projection.order.into()).ok()?;
            Difference::new(&signal::reduction(problem, model, AS_PRINTED).ok()?, &basis)
        }
        Claim::Lumping(problem, lumping, _) => {
            let (ours, theirs) = (Modes::new(problem).ok()?, Modes::new(&lumping.quotient).ok()?);
            let places = ours
                .states
                .iter()
                .map(|&state| theirs.index(*lumping.block_of.get(state)? as usize));
            Difference::new(
                &signal::lumping(problem, lumping).ok()?,
                &membership(places, theirs.states.len()),
            )
        }
        _ => None,
    }
}

/// Estimates of the error at increasing times, and of the rate at which it decays in the end.
pub fn errors(claim: &Claim) -> (Vec<(f64, f64)>, f64) {
    match (difference(claim).map(|system| system.samples()), claim) {
        (Some((samples, rate)), Claim::Lumping(..)) => {
            (samples.iter().map(|at| (at.time, at.largest)).collect(), rate)
        }
        (Some((samples, rate)), _) => {
            (samples.iter().map(|at| (at.time, at.length)).collect(), rate)
        }
        (None, Claim::Lumping(problem, quotient, bound)) => {
            (lumping::distances(problem, quotient, bound).unwrap_or_default(), 0.0)
        }
        (None, _) => (Vec::new(), 0.0),
    }
}

/// Evidence at one time, in ever more digits.
fn at_time(claim: &Claim, time: Number, digits: u32) -> Result<Found, Obstacle> {
    let Claim::Lumping(problem, quotient, bound) = claim else {
        // The digits count from the size of the bound, which may have decayed far.
        let decayed =
            (bound_of(claim)?.kappa.value.to_f64() * time.to_f64() * 1.5).clamp(0.0, 3000.0) as u16;
        return best_of(
            claim,
            widths(digits).map(|bits| Evidence::Instant(time.clone(), bits + decayed)),
        );
    };
    lumping::at_time(claim, (problem, quotient, bound), &time, digits)
}

/// A proof for all times.
fn always(claim: &Claim) -> Option<Found> {
    let Bound { gain, kappa, .. } = bound_of(claim).ok()?;
    let potentials = lumping::potentials(claim).into_iter();
    let majorant = std::iter::once_with(|| difference(claim)?.majorant(&gain.value, &kappa.value));
    let proofs = potentials.chain(majorant.flatten().map(Evidence::Majorant));
    best_of(claim, proofs).ok().filter(is_confirmed)
}

fn is_confirmed(found: &Found) -> bool {
    found.verdict == Some(Verdict::Confirmed)
}

pub(super) fn settle(claim: &Claim, digits: u32) -> Result<Found, Obstacle> {
    let Bound { gain, kappa, time } = bound_of(claim)?;
    if let Some(time) = time {
        let found = at_time(claim, time.clone(), digits);
        // An error that is exactly 0 has no enclosure within a bound of 0, but may have a proof.
        let is_open = !found.as_ref().is_ok_and(|found| found.verdict.is_some());
        return is_open.then(|| always(claim)).flatten().map_or(found, Ok);
    }
    let (gain, kappa) = (gain.value.to_f64(), kappa.value.to_f64());
    let excess = |&(time, error): &(f64, f64)| error.ln() + kappa * time - gain.ln();
    let samples = errors(claim).0;
    // An early time with a clear excess is the easiest to check, and the safest from rounding.
    let first_above =
        [1.0, 0.1, 0.0].map(|least| samples.iter().find(|sample| excess(sample) > least));
    let worst = samples
        .iter()
        .filter(|sample| excess(sample) > -1e-9)
        .max_by(|a, b| excess(a).total_cmp(&excess(b)));
    let exact = first_above
        .into_iter()
        .chain([worst])
        .flatten()
        .filter_map(|sample| Rational::from_f64(sample.0));
    let mut times: Vec<Rational> = Vec::new();
    for time in exact
        .flat_map(|time| [decimal::up(&time, 1), decimal::up(&time, 3), time])
        .chain([0.into()])
    {
        if !times.contains(&time) {
            times.push(time);
        }
    }
    let refutations =
        times.into_iter().filter_map(|time| at_time(claim, Number(time), digits).ok());
    let refuted = best_of(
        claim,
        refutations.filter(|found| found.verdict.is_some()).map(|found| found.evidence),
    );
    if let Some(found) = refuted.ok().or_else(|| always(claim)) {
        return Ok(found);
    }
    // This names the limit or the fault, if one stood in the way.
    at_time(claim, 0.into(), digits)?;
    let reason = "no time was found at which the bound fails, and no proof for all times";
    Err(Obstacle::Open(reason.into()))
}

/// The least gain that is true with the claim's κ or, if there is none, with a lower one.
pub(super) fn nearest(claim: &Claim, digits: u32) -> Option<Nearest> {
    let Bound { gain, kappa, time } = bound_of(claim).ok()?;
    let ceiling = Rational::from(&*gain.value + &*gain.radius);
    let attempt = |least: Rational, rate: Rational| {
        let short = (3..16).map(|most| decimal::up(&least, most)).find(|short| *short < ceiling);
        let rounds_to_it = short.is_some()
            && (rate == *kappa.value || rate > Rational::from(&*kappa.value - &*kappa.radius));
        let exact = |value| Printed { value: Number(value), radius: 0.into() };
        let rate = if rate == *kappa.value { kappa.clone() } else { exact(rate) };
        let mut claim = claim.clone();
        if let Claim::Reduction(.., bound) | Claim::Lumping(.., bound) = &mut claim {
            *bound = Bound {
                gain: exact(short.unwrap_or(decimal::up(&least, 3))),
                kappa: rate,
                time: time.clone(),
            };
        }
        let found = match time {
            Some(time) => at_time(&claim, time.clone(), digits).ok(),
            None => always(&claim),
        };
        let evidence = found.filter(is_confirmed)?.evidence;
        Some(Nearest { claim, evidence, rounds_to_it })
    };
    if let Some(time) = time {
        let error =
            signal::root(at_time(claim, time.clone(), digits).ok()?.measured.first()?).upper.0;
        let growth =
            Rational::from_f64((kappa.value.to_f64() * time.to_f64()).exp() * (1.0 + 1e-12))?;
        return attempt(error * growth, kappa.value.0.clone());
    }
    let (samples, slowest) = errors(claim);
    let lower = Rational::from_f64(0.9 * slowest)
        .map(|rate| decimal::down(&rate, 2))
        .filter(|rate| *rate < *kappa.value);
    let rates = [Some(kappa.value.0.clone()), lower, (*kappa.value > 0).then(Rational::new)];
    let sampled = rates.into_iter().flatten().find_map(|rate| {
        let needed = samples
            .iter()
            .map(|(time, error)| (error.ln() + rate.to_f64() * time).exp())
            .fold(0.0, f64::max);
        [1.001, 1.02, 1.5]
            .into_iter()
            .find_map(|margin| attempt(Rational::from_f64(needed * margin)?, rate.clone()))
    });
    sampled.or_else(|| match lumping::potentials(claim).into_iter().next()? {
        Evidence::Potential(offsets, ..) => attempt(offsets.into_iter().max()?.0, Rational::new()),
        _ => None,
    })
}
