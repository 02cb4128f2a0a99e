//! Decides published claims with the prover.

pub(crate) mod settle;

use rug::Rational;

use self::settle::{ALL_ROUNDINGS, AS_PRINTED, Found, Obstacle, Valued};
use crate::certificate::Certificate;
use crate::certificate::fact::{Claim, Condition, Fact, Verdict};
use crate::certificate::ruling::{Expected, Ruling};
use crate::check::fact::{judge, verify};
use crate::check::{Rejection, Settled, ruling};
use crate::exact::decimal::{self, power_of_ten};
use crate::exact::{Interval, Number, Range};
use crate::model::{Comparison, Question, Threshold};
use crate::read::claims::{Asserted, Claims, Entry, Matter, Typed};

/// A spreadsheet keeps this many digits, so a 0 or a 1 from it cannot have lost more.
const SPREADSHEET_DIGITS: i32 = 15;

/// How the audit of a claim ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Outcome {
    Confirmed,
    Refuted(Rounding),
    Inconclusive,
    #[default]
    Error,
}

/// What is proved about the claims that round to a refuted one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    AllFail,
    OneHolds,
    Unknown,
}

/// All that the audit of one claim found.
#[derive(Default)]
pub(crate) struct Examination {
    pub outcome: Outcome,
    /// Why there is no verdict.
    pub reason: String,
    pub typed: Option<Typed>,
    /// The arguments that bind the certificate to the user's files.
    pub flags: Vec<String>,
    /// What was assumed while reading the model.
    pub notes: Vec<String>,
    /// `None` if the claim could not be read.
    pub case: Option<Case>,
}

/// A claim, and how far its audit came.
#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub(crate) enum Case {
    Open(Claim, Option<Found>),
    Decided {
        fact: Fact,
        settled: Settled,
        /// The checker's enclosures for the claim as printed.
        measured: Vec<Interval>,
        /// The nearest true claim, if it needs its own proof.
        nearest: Option<Fact>,
    },
    /// A formula for which no proof was found.
    Unproved(Question, Expected),
    Valued(Valued, Expected),
}

impl Case {
    /// The certificate of the verdict, and then that of the nearest true claim. The checker has
    /// accepted them.
    pub fn into_certificates(self) -> Vec<Certificate> {
        match self {
            Self::Decided { fact, nearest, .. } => [fact]
                .into_iter()
                .chain(nearest)
                .map(|fact| Certificate::Fact(fact.into()))
                .collect(),
            Self::Valued(Valued { formula, verdict: Some(verdict), .. }, expected) => {
                vec![Certificate::Ruling(Box::new(Ruling { expected, verdict, formula }))]
            }
            _ => Vec::new(),
        }
    }
}

/// Audits one claim, with up to `digits` significant digits.
pub(crate) fn examine(claims: &Claims, entry: &Entry, digits: u32) -> Examination {
    let Asserted { matter, typed, flags, notes } = match claims.pose(entry) {
        Ok(posed) => posed,
        Err(error) => return Examination { reason: error.to_string(), ..Examination::default() },
    };
    let bare = typed.as_ref().and_then(Typed::bare);
    let (case, outcome) = match matter {
        Matter::Fact(claim) => decide(claim, bare, digits),
        Matter::Formula(question, expected) => rule(question, expected, bare, digits),
    };
    let (outcome, reason) = match outcome {
        Ok(outcome) => (outcome, String::new()),
        Err(Obstacle::Open(reason)) => (Outcome::Inconclusive, reason),
        Err(Obstacle::Fault(cause)) => (Outcome::Error, entry.error(cause).to_string()),
    };
    Examination { outcome, reason, typed, flags, notes, case: Some(case) }
}

/// `bare` is the claimed value if its digits say nothing. Half a unit then refutes, but only
/// agreement in all digits that may have been dropped confirms.
fn decide(
    mut claim: Claim,
    bare: Option<Rational>,
    digits: u32,
) -> (Case, Result<Outcome, Obstacle>) {
    let mut found = match settle::settle(&claim, digits) {
        Ok(found) => found,
        Err(obstacle) => return (Case::Open(claim, None), Err(obstacle)),
    };
    if let Some(value) = bare.filter(|_| found.verdict == Some(Verdict::Confirmed)) {
        let close = in_all_digits(&value);
        let may_hold = judge(&close, &found.measured, AS_PRINTED) != Some(false);
        if let Claim::Probability(_, all) | Claim::DecayRate(_, all) | Claim::Dwell(_, all) =
            &mut claim
        {
            *all = close;
        }
        match may_hold.then(|| settle::settle(&claim, digits)) {
            Some(Ok(again)) if again.verdict == Some(Verdict::Confirmed) => found = again,
            _ => return (Case::Open(claim, Some(found)), Err(needs_tolerance(&value))),
        }
    }
    let Some(verdict) = found.verdict else {
        return (Case::Open(claim, Some(found)), Err(too_close(digits)));
    };
    let Found { evidence, measured, .. } = found;
    let fact = Fact { claim, evidence, verdict };
    let settled = match verify(&fact) {
        Ok(settled) => settled,
        Err(rejection) => return (Case::Open(fact.claim, None), Err(refused(&rejection))),
    };
    let is_refuted = verdict != Verdict::Confirmed;
    let nearest = is_refuted.then(|| settle::nearest(&fact.claim, digits)).flatten();
    let conditions = fact.claim.conditions();
    let one_holds = match &nearest {
        Some(nearest) => nearest.rounds_to_it,
        None if conditions.is_empty() || measured.is_empty() => false,
        None => judge(conditions, &measured, ALL_ROUNDINGS) == Some(true),
    };
    let nearest = nearest.map(|near| Fact {
        claim: near.claim,
        verdict: Verdict::Confirmed,
        evidence: near.evidence,
    });
    (Case::Decided { fact, settled, measured, nearest }, Ok(Outcome::new(verdict, one_holds)))
}

/// The same as [`decide`], for a formula.
fn rule(
    question: Question,
    mut expected: Expected,
    bare: Option<Rational>,
    digits: u32,
) -> (Case, Result<Outcome, Obstacle>) {
    let mut valued = match settle::formula(&question, &expected, digits) {
        Ok(valued) => valued,
        Err(obstacle) => return (Case::Unproved(question, expected), Err(obstacle)),
    };
    if let Some(value) = bare.filter(|_| valued.verdict == Some(Verdict::Confirmed)) {
        expected = Expected::Number(in_all_digits(&value));
        let may_hold = ruling::weigh(&expected, &valued.proved, AS_PRINTED) != Ok(Some(false));
        match may_hold.then(|| settle::formula(&question, &expected, digits)) {
            Some(Ok(again)) if again.verdict == Some(Verdict::Confirmed) => valued = again,
            _ => {
                let open = Valued { verdict: None, ..valued };
                return (Case::Valued(open, expected), Err(needs_tolerance(&value)));
            }
        }
    }
    let one_holds = ruling::weigh(&expected, &valued.proved, ALL_ROUNDINGS) == Ok(Some(true));
    let outcome = valued.verdict.map(|verdict| Outcome::new(verdict, one_holds));
    let outcome =
        outcome.ok_or_else(|| match valued.proved.bounds().concat().contains(&Range::ANY) {
            true => Obstacle::Open("no bound on the value was found: it may be undefined".into()),
            false => too_close(digits),
        });
    (Case::Valued(valued, expected), outcome)
}

impl Outcome {
    fn new(verdict: Verdict, one_holds: bool) -> Self {
        match verdict {
            Verdict::Confirmed => Self::Confirmed,
            Verdict::RefutedForAllRoundings => Self::Refuted(Rounding::AllFail),
            Verdict::Refuted if one_holds => Self::Refuted(Rounding::OneHolds),
            Verdict::Refuted => Self::Refuted(Rounding::Unknown),
        }
    }
}

/// The conditions under which a spreadsheet would show `value`, whatever its format.
fn in_all_digits(value: &Rational) -> Vec<Condition> {
    let end = |(comparison, sign): (Comparison, i32)| {
        let bound = Number(power_of_ten(-SPREADSHEET_DIGITS) / 2u32 * sign + value);
        Condition { value: Threshold { comparison, bound }, radius: Number::default() }
    };
    [(Comparison::AtLeast, -1), (Comparison::AtMost, 1)].map(end).into()
}

fn needs_tolerance(value: &Rational) -> Obstacle {
    let value = decimal::text(value);
    Obstacle::Open(format!(
        "`{value}` does not say how close it is meant: give a `tolerance`, or its zeros as in \"{value}.000\""
    ))
}

fn too_close(digits: u32) -> Obstacle {
    Obstacle::Open(format!(
        "too close to its boundary for the accuracy reached (at most {digits} digits)"
    ))
}

fn refused(rejection: &Rejection) -> Obstacle {
    Obstacle::Open(format!("the checker refused the proof: {rejection}"))
}
