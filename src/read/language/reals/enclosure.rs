//! The operators on intervals. Each result contains the results for all numbers in the operands.

use rug::ops::Pow;
use rug::{Integer, Rational};

use super::rational::{LOGARITHM, MAX_BITS, too_large};
use crate::exact::Interval;
use crate::exact::enclose::{self, floor_scaled, magnitude, round_down, round_up};
use crate::read::language::expression::Op;

/// The bits of each end. A difference may cancel a third of them before a stored number suffers.
const BITS: u32 = 384;
/// No end but 0 is above this power of two in size, or below its reciprocal.
const MAX_MAGNITUDE: i32 = (MAX_BITS - 2 * BITS) as i32;
/// Up to this denominator of an exponent, a root is quicker than a logarithm.
const MAX_DEGREE: u32 = 200;

pub(super) enum Failure {
    /// The operands' intervals do not tell this.
    Undecided(&'static str),
    /// There is no result, for this reason.
    Undefined(String),
}

type Enclosed = Result<Interval, Failure>;

/// An interval with short ends that contains all of `numbers`.
fn hull<const N: usize>(mut numbers: [Rational; N]) -> Enclosed {
    numbers.sort();
    let tiny = || Rational::from(1) >> MAX_MAGNITUDE;
    let raise = |end: &Rational| match magnitude(end) {
        size if size > MAX_MAGNITUDE => Err(Failure::Undefined(too_large())),
        size if size < -MAX_MAGNITUDE && *end > 0 => Ok(tiny() << 1),
        size if size < -MAX_MAGNITUDE => Ok(Rational::new()),
        _ => Ok(round_up(end, BITS)),
    };
    Ok(Interval::new(-raise(&-numbers[0].clone())?, raise(&numbers[N - 1])?))
}

/// The hull of a function that is monotone in each operand.
fn corners(
    left: &Interval,
    right: &Interval,
    function: impl Fn(Rational, &Rational) -> Rational,
) -> Enclosed {
    let (a, b, c, d) = (&left.lower, &left.upper, &right.lower, &right.upper);
    hull([(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| function(x.0.clone(), y)))
}

fn product(left: &Interval, right: &Interval) -> Enclosed {
    corners(left, right, |x, y| x * y)
}

fn quotient(left: &Interval, right: &Interval) -> Enclosed {
    match right.contains(&Rational::new()) {
        true if right.width() == 0 => Err(Failure::Undefined("division by zero".into())),
        true => Err(Failure::Undecided("whether a divisor is 0")),
        false => corners(left, right, |x, y| x / y),
    }
}

/// Any operator with a real result but `Mod`.
pub(super) fn apply(op: Op, left: &Interval, right: &Interval) -> Enclosed {
    match op {
        Op::Add => corners(left, right, |x, y| x + y),
        Op::Subtract => corners(left, right, |x, y| x - y),
        Op::Multiply => product(left, right),
        Op::Divide => quotient(left, right),
        Op::Min => corners(left, right, |x, y| x.min(y.clone())),
        Op::Max => corners(left, right, |x, y| x.max(y.clone())),
        Op::Negate => corners(left, right, |x, _| -x),
        Op::Abs => {
            let nearest = Rational::new().clamp(&*left.lower, &*left.upper);
            hull([nearest, left.lower.0.clone(), left.upper.0.clone()].map(Rational::abs))
        }
        Op::Pow => power(left, right),
        Op::Log if right.width() == 0 && *right.lower == 1 => {
            Err(Failure::Undefined(LOGARITHM.into()))
        }
        Op::Log => quotient(&ln(left, LOGARITHM)?, &ln(right, LOGARITHM)?),
        _ => Err(Failure::Undefined(format!("{op:?} does not apply to numbers"))),
    }
}

/// The image under an increasing function, which `enclosure` encloses at one number.
fn increasing(x: &Interval, enclosure: fn(&Rational, u32) -> Option<Interval>) -> Enclosed {
    let at = |end: &Rational| enclosure(end, BITS).ok_or_else(|| Failure::Undefined(too_large()));
    let Interval { lower, upper } = at(&x.lower)?;
    hull([lower.0, if x.width() == 0 { upper.0 } else { at(&x.upper)?.upper.0 }])
}

/// The natural logarithm. `objection` says what is wrong if the number is not positive.
fn ln(x: &Interval, objection: &str) -> Enclosed {
    if *x.upper <= 0 {
        return Err(Failure::Undefined(objection.into()));
    }
    if *x.lower <= 0 {
        return Err(Failure::Undecided("whether the operand of a power or logarithm is positive"));
    }
    increasing(x, enclose::ln)
}

fn power(base: &Interval, exponent: &Interval) -> Enclosed {
    let degree = exponent.lower.denom().to_u32().filter(|_| exponent.width() == 0);
    match degree {
        Some(1) => whole_power(base.clone(), exponent.lower.numer()),
        Some(degree @ ..=MAX_DEGREE) if *base.lower > 0 => {
            whole_power(root(base, degree), exponent.lower.numer())
        }
        _ => {
            let logarithm = ln(base, "only a positive number has every power")?;
            increasing(&product(&logarithm, exponent)?, enclose::exp)
        }
    }
}

/// A root of a positive number.
fn root(x: &Interval, degree: u32) -> Interval {
    let end = |x: &Rational, last: u32| {
        let shift = BITS as i32 - magnitude(x) / degree as i32;
        Rational::from(floor_scaled(x, shift * degree as i32).root(degree) + last) >> shift
    };
    Interval::new(end(&x.lower, 0), end(&x.upper, 1))
}

/// By repeated squaring.
fn whole_power(mut base: Interval, times: &Integer) -> Enclosed {
    let mut result = Interval::new(1, 1);
    if *times < 0 {
        base = quotient(&result, &base)?;
    }
    let times = times.as_abs();
    for bit in (0..times.significant_bits()).rev() {
        result = product(&result, &result)?;
        if times.get_bit(bit) {
            result = product(&result, &base)?;
        }
    }
    Ok(result)
}

pub(super) fn euler() -> Enclosed {
    increasing(&Interval::new(1, 1), enclose::exp)
}

/// `π = 16·atan(1/5) − 4·atan(1/239)`. The series alternate, so the next term bounds the error.
pub(super) fn pi() -> Enclosed {
    const TERMS: u32 = BITS / 4;
    let term = |k: u32| {
        let part = |factor: i32, x: u32| Rational::from((factor, Integer::from(x).pow(2 * k + 1)));
        (part(16, 5) - part(4, 239)) / (2 * k + 1) * (-1i32).pow(k)
    };
    let sum: Rational = (0..TERMS).map(term).sum();
    hull([term(TERMS) + &sum, sum])
}

/// A number of `bits` bits near the middle.
pub(super) fn middle(x: &Interval, bits: u32) -> Rational {
    round_down(&(Rational::from(&*x.lower + &*x.upper) >> 1), bits)
}
