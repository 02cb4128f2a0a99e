//! Decimal digits for rationals, rounded in a stated direction.

use rug::ops::Pow;
use rug::{Integer, Rational};

use super::enclose::magnitude;
use super::{Extended, Interval, Range};

/// `10^exponent`.
pub fn power_of_ten(exponent: i32) -> Rational {
    Rational::from(10).pow(exponent)
}

/// `⌊log₁₀|x|⌋`; 0 for 0.
fn leading_place(x: &Rational) -> i32 {
    let size = x.clone().abs();
    if size == 0 {
        return 0;
    }
    let mut place = (i64::from(magnitude(x)) * 30_103 / 100_000) as i32 + 2;
    while power_of_ten(place) > size {
        place -= 1;
    }
    place
}

fn floor_at(x: &Rational, place: i32) -> Rational {
    (x / power_of_ten(place)).floor() * power_of_ten(place)
}

/// The largest decimal of `digits` significant digits that is at most `x`.
pub fn down(x: &Rational, digits: i32) -> Rational {
    floor_at(x, leading_place(x) + 1 - digits)
}

/// The smallest decimal of `digits` significant digits that is at least `x`.
pub fn up(x: &Rational, digits: i32) -> Rational {
    -down(&Rational::from(-x), digits)
}

/// Widens an interval to decimal ends, by at most 2% of its width. A point stays as it is.
pub fn outward(interval: &Interval) -> Interval {
    if interval.lower == interval.upper {
        return interval.clone();
    }
    let place = leading_place(&interval.width()) - 2;
    let upper = -floor_at(&Rational::from(-&*interval.upper), place);
    Interval::new(floor_at(&interval.lower, place), upper)
}

/// Writes `x` exactly: as a decimal where it has one, else as `p/q`.
pub fn text(x: &Rational) -> String {
    let (rest, twos) = x.denom().clone().remove_factor(&Integer::from(2));
    let (rest, fives) = rest.remove_factor(&Integer::from(5));
    if rest != 1 {
        return x.to_string();
    }
    let places = twos.max(fives) as usize;
    let digits = (x.clone().abs() * power_of_ten(places as i32)).numer().to_string();
    let sign = if *x < 0 { "-" } else { "" };
    let place = leading_place(x);
    if !(-7..21).contains(&place) {
        let (first, others) = digits.trim_end_matches('0').split_at(1);
        return format!(
            "{sign}{first}{}{others}e{place}",
            if others.is_empty() { "" } else { "." }
        );
    }
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{sign}{whole}{}{fraction}", if places == 0 { "" } else { "." })
}

/// Writes both ends as decimals, rounded outward only where an end has no decimal form.
pub fn ends(interval: &Interval) -> [String; 2] {
    let digits = 20 + (leading_place(&interval.upper) - leading_place(&interval.width())).max(0);
    let write = |end: &Rational, round: fn(&Rational, i32) -> Rational| match text(end) {
        fraction if fraction.contains('/') => text(&round(end, digits)),
        decimal => decimal,
    };
    [write(&interval.lower, down), write(&interval.upper, up)]
}

/// Widens a range to decimal ends: like [`outward`], or to 12 digits if its other end is infinite.
pub fn outward_range(range: &Range) -> Range {
    let rounded = |end: &Extended, round: fn(&Rational, i32) -> Rational| {
        end.finite().map_or(end.clone(), |x| round(x, 12).into())
    };
    let unbounded = || Range::new(rounded(&range.lower, down), rounded(&range.upper, up));
    range.finite().map_or_else(unbounded, |interval| outward(&interval).into())
}

/// Like [`ends`], with `inf` and `-inf` for the infinities.
pub fn range_ends(range: &Range) -> [String; 2] {
    let write = |end: Extended| match end {
        Extended::MinusInfinity => "-inf".into(),
        Extended::Finite(x) => text(&x),
        Extended::Infinity => "inf".into(),
    };
    let unbounded = |Range { lower, upper }| [lower, upper].map(write);
    range.finite().map_or_else(|| unbounded(outward_range(range)), |interval| ends(&interval))
}

#[cfg(test)]
mod tests;
