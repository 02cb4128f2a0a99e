//! Searches for the evidence on a claim, and for the nearest true claim. Not trusted.

mod bound;
mod decay;
pub(crate) mod difference;
mod lmi;
mod lumping;
mod matrices;
mod value;

pub(crate) use self::bound::errors;
pub(crate) use self::value::{Valued, formula};
use crate::certificate::fact::{Claim, Evidence, Verdict};
use crate::check::Rejection;
use crate::check::fact::ball::Reading;
use crate::check::fact::weigh;
use crate::exact::Interval;
use crate::prove::ProveError;

pub(super) const AS_PRINTED: Reading = Reading { rounded: false };
pub(super) const ALL_ROUNDINGS: Reading = Reading { rounded: true };

/// Evidence, and what it shows.
pub(crate) struct Found {
    pub evidence: Evidence,
    /// `None` if the evidence leaves the claim open.
    pub verdict: Option<Verdict>,
    /// The checker's enclosures for the claim as printed.
    pub measured: Vec<Interval>,
}

/// Why there is no evidence.
pub(crate) enum Obstacle {
    /// The claim has no meaning.
    Fault(String),
    /// It may be true or false.
    Open(String),
}

impl From<Rejection> for Obstacle {
    fn from(Rejection { rule, detail }: Rejection) -> Self {
        let is_limit =
            ["fact-size", "fact-range", "fact-dwell", "fact-semidefinite"].contains(&rule);
        if is_limit { Self::Open(detail) } else { Self::Fault(detail) }
    }
}

impl From<ProveError> for Obstacle {
    fn from(error: ProveError) -> Self {
        match error {
            ProveError::Failed(_) => Self::Open(error.to_string()),
            _ => Self::Fault(error.to_string()),
        }
    }
}

/// A true claim near a false one.
pub(super) struct Nearest {
    pub claim: Claim,
    pub evidence: Evidence,
    /// Whether its numbers round to the false claim's.
    pub rounds_to_it: bool,
}

/// Looks for evidence, with up to `digits` significant digits.
pub(super) fn settle(claim: &Claim, digits: u32) -> Result<Found, Obstacle> {
    match claim {
        Claim::Probability(problem, conditions) => value::probability(problem, conditions, digits),
        Claim::Dwell(..) | Claim::Projection(..) => {
            best_of(claim, widths(digits).map(Evidence::Arithmetic))
        }
        Claim::DecayRate(problem, conditions) => {
            let evidence = decay::vectors(problem, conditions, digits)?;
            assess(claim, evidence)
        }
        Claim::Lmi(..) => lmi::settle(claim, digits),
        Claim::Reduction(..) | Claim::Lumping(..) => bound::settle(claim, digits),
    }
}

/// The nearest true claim about matrices or bounds.
pub(super) fn nearest(claim: &Claim, digits: u32) -> Option<Nearest> {
    match claim {
        Claim::Lmi(..) => lmi::nearest(claim),
        Claim::Reduction(..) | Claim::Lumping(..) => bound::nearest(claim, digits),
        _ => None,
    }
}

/// The bits for `digits` digits.
fn bits(digits: u32) -> u16 {
    (digits * 10 / 3 + 16).min(1024) as u16
}

/// The precisions to try, in bits.
fn widths(digits: u32) -> impl Iterator<Item = u16> {
    [64, 256].into_iter().filter(move |&width| width < bits(digits)).chain([bits(digits)])
}

/// Asks the checker what the evidence shows.
fn assess(claim: &Claim, evidence: Evidence) -> Result<Found, Obstacle> {
    let (holds, measured) = weigh(claim, &evidence, AS_PRINTED)?;
    let is_robust =
        || weigh(claim, &evidence, ALL_ROUNDINGS).is_ok_and(|(holds, _)| holds == Some(false));
    let verdict = holds.map(|holds| verdict(holds, is_robust));
    Ok(Found { evidence, verdict, measured })
}

fn verdict(holds: bool, is_robust: impl FnOnce() -> bool) -> Verdict {
    match holds {
        true => Verdict::Confirmed,
        false if is_robust() => Verdict::RefutedForAllRoundings,
        false => Verdict::Refuted,
    }
}

/// The first candidate that leaves nothing open; else the first refutation; else the last.
fn best_of(
    claim: &Claim,
    candidates: impl IntoIterator<Item = Evidence>,
) -> Result<Found, Obstacle> {
    let mut best = Err(Obstacle::Open("neither a proof nor a counterexample was found".into()));
    for evidence in candidates {
        match (assess(claim, evidence), &best) {
            (Ok(found), _) if found.verdict.is_some_and(|verdict| verdict != Verdict::Refuted) => {
                return Ok(found);
            }
            (_, Ok(Found { verdict: Some(_), .. })) | (Err(_), Ok(_)) => {}
            (outcome, _) => best = outcome,
        }
    }
    best
}
