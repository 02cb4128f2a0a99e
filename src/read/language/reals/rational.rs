//! The operators on rational numbers, where the result is one too.

use rug::ops::Pow;
use rug::{Integer, Rational};

use crate::exact::decimal::text;
use crate::read::language::expression::Op;

/// The most bits of a numerator or denominator. A certificate can store any such number.
pub(super) const MAX_BITS: u32 = 65_536;

pub(super) enum Outcome {
    Number(Rational),
    /// The result exists and can only be enclosed, for this reason.
    Inexact(String),
}

pub(super) fn bits(value: &Rational) -> u32 {
    value.numer().significant_bits().max(value.denom().significant_bits())
}

pub(super) fn too_large() -> String {
    format!("the exact result is beyond the limit of {MAX_BITS} bits")
}

pub(super) fn integer(value: Rational) -> Result<i64, String> {
    if !value.is_integer() {
        return Err(format!("{} is not an integer", text(&value)));
    }
    value.numer().to_i64().ok_or_else(|| "the integer does not fit 64 bits".into())
}

/// The result of an operator that gives a truth value or an integer. `None` for any other.
pub(super) fn discrete(op: Op, left: &Rational, right: &Rational) -> Option<Result<i64, String>> {
    Some(match op {
        Op::Equal => Ok((left == right).into()),
        Op::Unequal => Ok((left != right).into()),
        Op::Less => Ok((left < right).into()),
        Op::AtMost => Ok((left <= right).into()),
        Op::Greater => Ok((left > right).into()),
        Op::AtLeast => Ok((left >= right).into()),
        Op::Floor => integer(left.clone().floor()),
        Op::Ceil => integer(left.clone().ceil()),
        Op::Truncate => integer(left.clone().trunc()),
        Op::Round => integer((left + Rational::from((1, 2))).floor()),
        Op::Sign => integer(left.clone().signum()),
        _ => return None,
    })
}

/// The result of an operator that gives a real number.
pub(super) fn apply(op: Op, left: &Rational, right: &Rational) -> Result<Outcome, String> {
    let own = left.clone();
    let result = match op {
        Op::Add => own + right,
        Op::Subtract => own - right,
        Op::Multiply => own * right,
        Op::Divide if *right == 0 => return Err("division by zero".into()),
        Op::Divide => own / right,
        Op::Mod if *right <= 0 => return Err("the modulus is not positive".into()),
        Op::Mod => left - (own / right).floor() * right,
        Op::Negate => -own,
        Op::Abs => own.abs(),
        Op::Min => own.min(right.clone()),
        Op::Max => own.max(right.clone()),
        Op::Pow => return power(left, right),
        Op::Log => return logarithm(left, right),
        _ => return Err(format!("{op:?} does not apply to numbers")),
    };
    Ok(if bits(&result) > MAX_BITS {
        Outcome::Inexact(too_large())
    } else {
        Outcome::Number(result)
    })
}

fn inexact(function: &str, left: &Rational, right: &Rational, verdict: &str) -> Outcome {
    Outcome::Inexact(format!("{function}({}, {}) {verdict}", text(left), text(right)))
}

fn power(base: &Rational, exponent: &Rational) -> Result<Outcome, String> {
    if *base == 0 && *exponent < 0 {
        return Err("division by zero".into());
    }
    if *base < 0 && !exponent.is_integer() {
        return Err("a negative number has no fractional power".into());
    }
    let root = |whole: &Integer| {
        let degree =
            exponent.denom().to_u32().unwrap_or(u32::MAX).min(whole.significant_bits() + 1);
        let (root, rest) = whole.clone().root_rem(Integer::new(), degree);
        (rest == 0).then_some(root)
    };
    let (Some(numerator), Some(denominator)) = (root(base.numer()), root(base.denom())) else {
        return Ok(inexact("pow", base, exponent, "is irrational"));
    };
    let root = Rational::from((numerator, denominator));
    let times = match bits(&root) {
        // The powers of 0, 1 and -1 repeat.
        1 if *exponent != 0 => Some(2 - i32::from(exponent.numer().is_odd())),
        _ => exponent.numer().to_i32(),
    };
    let may_fit = |times: &i32| (bits(&root) - 1).saturating_mul(times.unsigned_abs()) <= MAX_BITS;
    let result = times.filter(may_fit).map(|times| root.pow(times));
    Ok(match result.filter(|result| bits(result) <= MAX_BITS) {
        Some(result) => Outcome::Number(result),
        None => inexact("pow", base, exponent, &format!("is beyond the limit of {MAX_BITS} bits")),
    })
}

pub(super) const LOGARITHM: &str =
    "a logarithm needs a positive number, and a positive base other than 1";

/// A logarithm is rational just if both numbers are powers of one. Euclid's algorithm finds that,
/// on pairs of a number of at least 1 and its exponents of `value` and `base`.
fn logarithm(value: &Rational, base: &Rational) -> Result<Outcome, String> {
    if *value <= 0 || *base <= 0 || *base == 1 {
        return Err(LOGARITHM.into());
    }
    let raised = |number: &Rational, [a, b]: [i64; 2]| match *number < 1 {
        true => (number.clone().recip(), [-a, -b]),
        false => (number.clone(), [a, b]),
    };
    let (mut rest, mut divisor) = (raised(value, [1, 0]), raised(base, [0, 1]));
    while rest.0 != 1 {
        if rest.0.numer() < divisor.0.numer() {
            std::mem::swap(&mut rest, &mut divisor);
        }
        let ((larger, [a, b]), (smaller, [c, d])) = (&rest, &divisor);
        let divides = |part: fn(&Rational) -> &Integer| part(larger).is_divisible(part(smaller));
        if larger < smaller || !divides(Rational::numer) || !divides(Rational::denom) {
            return Ok(inexact("log", value, base, "is irrational"));
        }
        rest = (Rational::from(larger / smaller), [a - c, b - d]);
    }
    let [of_value, of_base] = rest.1;
    Ok(Outcome::Number(Rational::from((-of_base, of_value))))
}

/// The logarithm rounded down and up, if exact powers of a base above 1 can tell.
pub(super) fn whole_logarithms(value: &Rational, base: &Rational) -> Option<[i64; 2]> {
    if *value <= 0 || *base <= 1 {
        return None;
    }
    let (mut exponent, mut reached) = (0, Rational::from(1));
    while reached > *value || Rational::from(&reached * base) <= *value {
        if bits(&reached) > MAX_BITS {
            return None;
        }
        (exponent, reached) = match reached > *value {
            true => (exponent - 1, reached / base),
            false => (exponent + 1, reached * base),
        };
    }
    Some([exponent, exponent + i64::from(reached != *value)])
}
