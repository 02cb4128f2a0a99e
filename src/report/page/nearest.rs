//! The true claim that stands beside a refuted one.

use rug::Rational;

use crate::certificate::fact::{Claim, Entries, Printed};
use crate::certificate::ruling::Expected;
use crate::exact::decimal::{self, power_of_ten};
use crate::exact::{Extended, Interval, Number, Range};
use crate::model::{Comparison, Threshold};
use crate::read::claims::Typed;
use crate::report::fact::{assertion, digits, interval, thresholds};
use crate::report::ruling;

/// A claim of the same form that the certified interval makes true.
pub(super) fn value(claimed: &[&Threshold], typed: Option<&Typed>, found: &Interval) -> String {
    let short = |ends: &Interval, most| {
        Interval::new(decimal::down(&ends.lower, most), decimal::up(&ends.upper, most))
    };
    if let Some(typed) = typed {
        let middle = Rational::from(&*found.lower + &*found.upper) / 2u32;
        // A large value keeps two digits, and any other its first place.
        let size = middle.clone().abs();
        let coarsest = (0..400).take_while(|k| power_of_ten(k + 1) <= size).last().unwrap_or(-1);
        // As many digits as the claim has and the interval tells; more if its tolerance needs them.
        let told = |place: &i32| power_of_ten(place + 1) > found.width();
        let first = typed.place.and_then(|place| (place..=place.max(coarsest)).find(told));
        let places = first.into_iter().flat_map(|first| match typed.tolerance {
            Some(_) => (first - 40..=first).rev().collect::<Vec<_>>(),
            None => (first..=first.max(coarsest)).collect(),
        });
        for place in places {
            let unit = power_of_ten(place);
            let value = Rational::from(&middle / &unit).round() * &unit;
            let reach = typed.tolerance.clone().unwrap_or(unit.clone() / 2u32);
            let is_bare = typed.tolerance.is_none() && place >= 0 && (value == 0 || value == 1);
            let range = Interval::new(value.clone() - &reach, value.clone() + reach);
            if range.encloses(found) && !is_bare {
                return typed.describe(&digits(&Printed {
                    value: Number(value),
                    radius: Number(unit / 2u32),
                }));
            }
        }
        return format!("in {}", interval(found, 40));
    }
    let mended = |old: &Threshold| {
        if old.decide(found) == Some(true) {
            return old.clone();
        }
        let most = (4..60).find(|&most| decimal::down(&old.bound, most) == *old.bound).unwrap_or(6);
        let Interval { lower, upper } = short(found, most);
        match old.comparison {
            Comparison::AtLeast | Comparison::Above => {
                Threshold { comparison: Comparison::AtLeast, bound: lower }
            }
            Comparison::AtMost | Comparison::Below => {
                Threshold { comparison: Comparison::AtMost, bound: upper }
            }
        }
    };
    let all: Vec<_> = claimed.iter().copied().map(mended).collect();
    thresholds(&all.iter().collect::<Vec<_>>())
}

/// The same for a formula. `found` holds its values, if it has any.
pub(super) fn of_formula(
    expected: &Expected,
    typed: Option<&Typed>,
    found: Option<&Range>,
) -> String {
    let found = found.filter(|&found| *found != Range::ANY);
    match (expected, found, found.and_then(Range::finite)) {
        (Expected::Truth(value), ..) => ruling::assertion(&Expected::Truth(!value)),
        (Expected::Number(_), _, Some(found)) => value(&ruling::limits(expected), typed, &found),
        (_, None, _) => String::new(),
        (_, Some(found), _) if found.lower == Extended::Infinity => {
            ruling::assertion(&Expected::Infinity)
        }
        (_, Some(found), _) => match ruling::range(found, 6) {
            ends if ends.starts_with('[') => format!("in {ends}"),
            number => format!("= {number}"),
        },
    }
}

/// A true claim that has its own proof.
pub(super) fn proved(old: &Claim, new: &Claim) -> String {
    let (Claim::Lmi(_, before, _), Claim::Lmi(_, after, _)) = (old, new) else {
        return assertion(new);
    };
    let first = |metric: &Entries| {
        metric.iter().find(|entry| (entry.0, entry.1) == (0, 0)).map(|entry| entry.2.0.clone())
    };
    match first(&after.value).zip(first(&before.value)).map(|(after, before)| after / before) {
        Some(scale) if scale != 1 => {
            format!("{}·M {}", decimal::text(&scale), assertion(new))
        }
        _ => format!("the same M {}", assertion(new)),
    }
}
