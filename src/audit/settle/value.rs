//! Claims about a number: probabilities, and the nearest true value.

use rug::Rational;

use super::{ALL_ROUNDINGS, AS_PRINTED, Found, Obstacle, verdict};
use crate::certificate::Certificate;
use crate::certificate::fact::{Claim, Condition, Evidence, Printed, Run};
use crate::check::fact::judge;
use crate::exact::decimal::{self, power_of_ten};
use crate::exact::{Interval, Number};
use crate::model::{Comparison, Problem, Threshold};
use crate::prove::{Options, ProveError, prove};
use crate::read::claims::Typed;
use crate::report::fact::{conditions, digits, interval, thresholds};

/// Above this many states, a coarse interval is tried first: it may already refute the claim.
const LARGE: usize = 2000;

/// A proof of intervals of half-width `eps`, the intervals, and whether they are that narrow.
pub(super) fn run(
    mut problem: Problem,
    eps: &Rational,
) -> Result<(Run, Vec<Interval>, bool), ProveError> {
    problem.query.threshold = None;
    let proved = prove(problem, &Options { eps: Some(eps.clone()), ..Options::default() })?;
    let Certificate::Reachability(claim) = proved.certificate else {
        return Err(ProveError::Failed("the prover gave no probabilities".into()));
    };
    Ok(((claim.lumping, claim.proof), claim.bounds.concat(), proved.conclusive))
}

/// The half-widths to try: `first`, soon `wanted`, and then ever smaller ones down to `finest`.
pub(super) fn accuracies(
    first: Rational,
    wanted: Rational,
    finest: Rational,
) -> impl Iterator<Item = Rational> {
    let mut gain = 2;
    std::iter::successors(Some(first.max(finest.clone())), move |eps| {
        let next = if *eps > wanted {
            (power_of_ten(-6) * eps).max(wanted.clone())
        } else {
            gain *= 2;
            power_of_ten(-gain) * eps
        };
        (*eps > finest).then(|| next.max(finest.clone()))
    })
}

pub(super) fn probability(
    problem: &Problem,
    own: &[Condition],
    digits: u32,
) -> Result<Found, Obstacle> {
    let threshold =
        problem.query.threshold.clone().map(|value| Condition { value, radius: Number::default() });
    let all = [own, threshold.as_slice()].concat();
    let sizes = all.iter().map(|condition| condition.value.bound.0.clone().abs());
    let scale = sizes.max().filter(|size| *size > 0 && *size < 1).unwrap_or(1.into());
    let width = match &all[..] {
        [low, high] => {
            Some(Rational::from(&*high.value.bound - &*low.value.bound)).filter(|width| *width > 0)
        }
        _ => None,
    };
    let is_large = problem.model.states() > LARGE;
    let coarse = (power_of_ten(if is_large { -4 } else { -6 }) * &scale).min(power_of_ten(-6));
    let wanted = width.map_or(coarse.clone(), |width| {
        (width / if is_large { 16u32 } else { 128 }).min(coarse.clone())
    });
    let first =
        if is_large && wanted < power_of_ten(-4) * &coarse { coarse } else { wanted.clone() };

    let mut best: Option<Found> = None;
    for eps in accuracies(first, wanted, power_of_ten(-(digits as i32)) * scale) {
        let (proof, measured, is_narrow) = match run(problem.clone(), &eps) {
            Ok(found) => found,
            Err(error) => return best.ok_or(error.into()),
        };
        let (holds, lenient) =
            (judge(&all, &measured, AS_PRINTED), judge(&all, &measured, ALL_ROUNDINGS));
        let verdict = holds.map(|holds| verdict(holds, || lenient == Some(false)));
        if verdict.is_some() || best.as_ref().is_none_or(|best| best.verdict.is_none()) {
            best = Some(Found { evidence: Evidence::Run(proof), verdict, measured });
        }
        if (holds.is_some() && lenient.is_some()) || !is_narrow {
            break;
        }
    }
    best.ok_or(Obstacle::Open("no accuracy was tried".into()))
}

/// The least interval that holds all of `intervals`.
pub fn hull(intervals: &[Interval]) -> Option<Interval> {
    let lower = intervals.iter().map(|interval| &interval.lower).min()?.clone();
    Some(Interval { lower, upper: intervals.iter().map(|interval| &interval.upper).max()?.clone() })
}

/// A claim of the same form that the certified intervals make true.
pub fn nearest_value(
    claim: &Claim,
    typed: Option<&Typed>,
    measured: &[Interval],
) -> Option<String> {
    let found = hull(measured)?;
    let short = |ends: &Interval, most| {
        Interval::new(decimal::down(&ends.lower, most), decimal::up(&ends.upper, most))
    };
    if let Some(typed) = typed {
        let middle = Rational::from(&*found.lower + &*found.upper) / 2u32;
        // As many digits as the claim has and the interval tells; more if its tolerance needs them.
        let told = |place: &i32| power_of_ten(place + 1) > found.width();
        let first = typed.place.and_then(|place| (place..=place.max(-1)).find(told));
        let places = first.into_iter().flat_map(|first| match typed.tolerance {
            Some(_) => (first - 40..=first).rev().collect::<Vec<_>>(),
            None => (first..=first.max(-1)).collect(),
        });
        for place in places {
            let unit = power_of_ten(place);
            let value = Rational::from(&middle / &unit).round() * &unit;
            let reach = typed.tolerance.clone().unwrap_or(unit.clone() / 2u32);
            if Interval::new(value.clone() - &reach, value.clone() + reach).encloses(&found) {
                return Some(typed.describe(&digits(&Printed {
                    value: Number(value),
                    radius: Number(unit / 2u32),
                })));
            }
        }
        return Some(format!("in {}", interval(&found, 40)));
    }
    let threshold = match claim {
        Claim::Probability(problem, _) => problem.query.threshold.as_ref(),
        _ => None,
    };
    let mended = |old: &Threshold| {
        if old.decide(&found) == Some(true) {
            return old.clone();
        }
        let most = (4..60).find(|&most| decimal::down(&old.bound, most) == *old.bound).unwrap_or(6);
        let Interval { lower, upper } = short(&found, most);
        match old.comparison {
            Comparison::AtLeast | Comparison::Above => {
                Threshold { comparison: Comparison::AtLeast, bound: lower }
            }
            Comparison::AtMost | Comparison::Below => {
                Threshold { comparison: Comparison::AtMost, bound: upper }
            }
        }
    };
    let all: Vec<_> = conditions(claim)
        .iter()
        .map(|condition| &condition.value)
        .chain(threshold)
        .map(mended)
        .collect();
    Some(thresholds(&all.iter().collect::<Vec<_>>()))
}
