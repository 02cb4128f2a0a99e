//! Rational bounds for irrational values, and rounding in a stated direction.

use rug::{Integer, Rational};

use super::Interval;

/// Beyond this argument `e^x` is refused, and below its negative only `[0, e^-limit]` is known.
const EXP_LIMIT: i32 = 20_000;

/// `⌊log₂|x|⌋` or one more; 0 for 0.
pub fn magnitude(x: &Rational) -> i32 {
    let bits = |part: &Integer| part.significant_bits().max(1) as i32;
    bits(x.numer()) - bits(x.denom())
}

/// `⌊x·2^shift⌋`.
pub fn floor_scaled(x: &Rational, shift: i32) -> Integer {
    Rational::from(x << shift).floor().into_numer_denom().0
}

/// A dyadic number of about `bits` bits that is at most `x`.
pub fn round_down(x: &Rational, bits: u32) -> Rational {
    let shift = bits as i32 - magnitude(x);
    Rational::from(floor_scaled(x, shift)) >> shift
}

/// A dyadic number of about `bits` bits that is at least `x`.
pub fn round_up(x: &Rational, bits: u32) -> Rational {
    -round_down(&Rational::from(-x), bits)
}

/// A number of about `bits` bits that is at least `√max(x, 0)`.
pub fn sqrt_up(x: &Rational, bits: u32) -> Rational {
    if *x <= 0 {
        return Rational::new();
    }
    let shift = bits as i32 - magnitude(x) / 2;
    Rational::from(floor_scaled(x, 2 * shift).sqrt() + 1) >> shift
}

/// An interval around `e^x`, about `bits` bits tight. `None` if `x` is above 20,000.
pub fn exp(x: &Rational, bits: u32) -> Option<Interval> {
    if *x > EXP_LIMIT {
        return None;
    }
    if *x < -EXP_LIMIT {
        return Some(Interval::new(0, exp(&Rational::from(-EXP_LIMIT), bits)?.upper.0));
    }
    // e^x = (e^y)^(2^halvings) with |y| ≤ 1/2, where the series' tail is below its last term.
    let halvings = (magnitude(x) + 2).max(0) as u32;
    let bits = bits + halvings + 8;
    let y = Rational::from(x >> halvings);
    let series = |y: Rational, side: i32| {
        let (mut sum, mut term, mut k) = (Rational::from(1), Rational::from(1), 0u32);
        while term != 0 && magnitude(&term) > -(bits as i32) {
            k += 1;
            term = term * &y / k;
            sum += &term;
        }
        sum + term.abs() * side
    };
    let mut lower = round_down(&series(round_down(&y, bits), -1), bits);
    let mut upper = round_up(&series(round_up(&y, bits), 1), bits);
    for _ in 0..halvings {
        lower = round_down(&lower.square(), bits);
        upper = round_up(&upper.square(), bits);
    }
    Some(Interval::new(lower, upper))
}

/// An interval around the natural logarithm of `x`, about `bits` bits tight. `None` unless `x > 0`.
pub fn ln(x: &Rational, bits: u32) -> Option<Interval> {
    // ln y = 2·Σ u^k/k over odd k, for u = (y − 1)/(y + 1). With 0 ≤ u ≤ 1/3 the tail from a term on
    // is below twice that term.
    let series = |y: Rational, round: fn(&Rational, u32) -> Rational, tail: u32| {
        let bits = bits + 32;
        let u = round(&((y.clone() - 1u32) / (y + 1u32)), bits);
        let (square, least) = (u.clone().square(), magnitude(&u) - bits as i32);
        let (mut sum, mut power, mut k) = (Rational::new(), u, 1u32);
        while power != 0 && magnitude(&power) > least {
            sum = round(&(sum + power.clone() / k), bits);
            (power, k) = (round(&(power * &square), bits), k + 2);
        }
        (sum + power * tail) * 2u32
    };
    if *x < 1 {
        let mirrored = (*x > 0).then(|| ln(&x.clone().recip(), bits))??;
        return Some(Interval::new(-mirrored.upper.0, -mirrored.lower.0));
    }
    let twos = magnitude(x) - i32::from(Rational::from(x >> magnitude(x)) < 1);
    let end = |round, tail| {
        series(Rational::from(x >> twos), round, tail) + series(2.into(), round, tail) * twos
    };
    Some(Interval::new(end(round_down, 0), end(round_up, 2)))
}

#[cfg(test)]
mod tests;
