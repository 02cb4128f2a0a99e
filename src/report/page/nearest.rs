//! The true claim that stands beside a refuted one.

use rug::Rational;

use crate::certificate::fact::{Claim, Entries, Printed};
use crate::exact::decimal::{self, power_of_ten};
use crate::exact::{Interval, Number};
use crate::model::{Comparison, Threshold};
use crate::read::claims::Typed;
use crate::report::fact::{assertion, digits, interval, thresholds};

/// A claim of the same form that the certified interval makes true.
pub(super) fn value(claimed: &[&Threshold], typed: Option<&Typed>, found: &Interval) -> String {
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
