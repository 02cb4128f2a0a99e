//! Claims about probabilities.

use rug::Rational;

use super::{ALL_ROUNDINGS, AS_PRINTED, Found, Obstacle, verdict};
use crate::certificate::Certificate;
use crate::certificate::fact::{Condition, Evidence, Run};
use crate::check::fact::judge;
use crate::exact::decimal::power_of_ten;
use crate::exact::{Interval, Number};
use crate::model::Problem;
use crate::prove::{Options, ProveError, prove};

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
