//! Verdicts on published values of formulas. What is proved of the formula must decide the claim the
//! way that the verdict says (Lemma "rulings").

use rug::Rational;

use super::fact::ball::Reading;
use super::fact::judge;
use super::{Evaluated, Rejection, formula};
use crate::certificate::fact::{Condition, Verdict};
use crate::certificate::ruling::{Expected, Ruling};
use crate::exact::{Extended, Interval, Range};
use crate::model::require;

/// A verdict that is proved: the certificate's.
#[derive(Clone, Debug)]
pub struct Ruled(Evaluated);

impl Ruled {
    /// What is proved about the formula.
    pub fn evaluated(&self) -> &Evaluated {
        &self.0
    }
}

pub(crate) fn verify(Ruling { expected, verdict, formula }: &Ruling) -> Result<Ruled, Rejection> {
    require!(formula.question.times.is_empty(), "ruling-curve", "a claim is about no curve");
    let proved = formula::verify(formula)?;
    let reading = Reading { rounded: *verdict == Verdict::RefutedForAllRoundings };
    let decides = weigh(expected, &proved, reading)? == Some(*verdict == Verdict::Confirmed);
    require!(
        decides,
        "ruling-verdict",
        "the formula's value does not prove the verdict {verdict:?}"
    );
    Ok(Ruled(proved))
}

/// Whether a claim holds, if what is proved of its formula decides that.
pub(crate) fn weigh(
    expected: &Expected,
    proved: &Evaluated,
    read: Reading,
) -> Result<Option<bool>, Rejection> {
    let fits = match expected {
        Expected::Truth(_) => proved.is_truth(),
        Expected::Infinity => !proved.is_truth(),
        // With no condition, even 0/0 would pass.
        Expected::Number(all) => !proved.is_truth() && (1..=2).contains(&all.len()),
    };
    require!(fits, "ruling-kind", "a number takes one or two conditions, and a truth value none");
    let ranges = proved.bounds().concat();
    Ok(match expected {
        Expected::Truth(value) => proved.holds().map(|holds| holds == *value),
        _ if !proved.states_are_settled() => None,
        Expected::Number(conditions) => judge(conditions, &finite(&ranges, conditions), read),
        Expected::Infinity if ranges.iter().any(|r| r.upper < Extended::Infinity) => Some(false),
        Expected::Infinity => ranges.iter().all(|r| r.lower == Extended::Infinity).then_some(true),
    })
}

/// Intervals that compare with every rounding of the conditions just as the ranges do.
fn finite(ranges: &[Range], conditions: &[Condition]) -> Vec<Interval> {
    let reach = |c: &Condition| c.value.bound.0.clone().abs() + c.radius.0.clone().abs();
    let far = conditions.iter().map(reach).sum::<Rational>() + 1u32;
    let near = |end: &Extended| match end {
        Extended::MinusInfinity => -far.clone(),
        Extended::Finite(number) => number.0.clone().min(far.clone()).max(-far.clone()),
        Extended::Infinity => far.clone(),
    };
    ranges.iter().map(|range| Interval::new(near(&range.lower), near(&range.upper))).collect()
}
