//! Exact real numbers behind small handles. Each operation on each pair of them runs only once.

use hashbrown::HashMap;
use rug::ops::Pow;
use rug::{Integer, Rational};

use super::expression::Op;
use super::place::{Fallible, Fault, Place};
use crate::exact::decimal::text;

/// The most bits of a numerator or denominator. A certificate can store any such number.
const MAX_BITS: u32 = 65_536;

/// The handle of 0.
pub(crate) const ZERO: i64 = 0;
/// The handle of 1.
pub(crate) const ONE: i64 = 1;

/// An operation with a real operand or result. One with a single operand ignores the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Exact {
    /// Comparisons, roundings and `Sign` give an integer, and the others a handle.
    Apply(Op),
    FromInt,
    ToInt,
    /// `floor(log(a, b))`, which is an integer even where the logarithm is irrational.
    FloorLog,
    CeilLog,
}

/// The numbers met so far. Equal numbers have equal handles.
pub(crate) struct Reals {
    values: Vec<Rational>,
    handles: HashMap<Rational, i64>,
    results: HashMap<(Exact, i64, i64), i64>,
    /// The bits of the larger half of each number, summed.
    bits: usize,
}

impl Default for Reals {
    fn default() -> Self {
        let values = vec![Rational::from(0), Rational::from(1)];
        let handles = values.iter().cloned().zip([ZERO, ONE]).collect();
        Self { values, handles, results: HashMap::new(), bits: 0 }
    }
}

impl Reals {
    pub fn handle(&mut self, value: &Rational) -> i64 {
        self.handles.get(value).copied().unwrap_or_else(|| {
            let handle = self.values.len() as i64;
            self.bits += bits(value) as usize;
            self.values.push(value.clone());
            self.handles.insert(value.clone(), handle);
            handle
        })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Roughly the memory that the numbers take, with the copies that a model's builder makes.
    pub fn bytes(&self) -> usize {
        400 * self.values.len() + self.bits + 64 * self.results.len()
    }

    #[inline]
    pub fn value(&self, handle: i64) -> &Rational {
        &self.values[handle as usize]
    }

    #[inline]
    pub fn apply(&mut self, operation: Exact, left: i64, right: i64) -> Result<i64, String> {
        match self.results.get(&(operation, left, right)) {
            Some(&result) => Ok(result),
            None => self.remember(operation, left, right),
        }
    }

    #[inline(always)]
    pub fn sum(&mut self, left: i64, right: i64, at: Place) -> Fallible<i64> {
        match (left, right) {
            (ZERO, other) | (other, ZERO) => Ok(other),
            _ => self.arithmetic(Op::Add, left, right, at),
        }
    }

    #[inline(always)]
    pub fn product(&mut self, left: i64, right: i64, at: Place) -> Fallible<i64> {
        match (left, right) {
            (ONE, other) | (other, ONE) => Ok(other),
            _ => self.arithmetic(Op::Multiply, left, right, at),
        }
    }

    #[inline(always)]
    pub fn arithmetic(&mut self, op: Op, left: i64, right: i64, at: Place) -> Fallible<i64> {
        self.apply(Exact::Apply(op), left, right).map_err(|cause| Fault::new(at, cause))
    }

    #[cold]
    fn remember(&mut self, operation: Exact, left: i64, right: i64) -> Result<i64, String> {
        let result = match operation {
            Exact::FromInt => self.handle(&left.into()),
            Exact::ToInt => integer(self.value(left).clone())?,
            Exact::FloorLog => logarithm(self.value(left), self.value(right))?.0,
            Exact::CeilLog => {
                let (floor, exact) = logarithm(self.value(left), self.value(right))?;
                floor + i64::from(!exact)
            }
            Exact::Apply(op) => self.compute(op, left, right)?,
        };
        self.results.insert((operation, left, right), result);
        Ok(result)
    }

    fn compute(&mut self, op: Op, left: i64, right: i64) -> Result<i64, String> {
        let (left, right) = (self.value(left).clone(), self.value(right));
        let result = match op {
            Op::Less => return Ok((left < *right).into()),
            Op::AtMost => return Ok((left <= *right).into()),
            Op::Greater => return Ok((left > *right).into()),
            Op::AtLeast => return Ok((left >= *right).into()),
            Op::Floor => return integer(left.floor()),
            Op::Ceil => return integer(left.ceil()),
            Op::Truncate => return integer(left.trunc()),
            Op::Round => return integer((left + Rational::from((1, 2))).floor()),
            Op::Sign => return integer(left.signum()),
            Op::Add => left + right,
            Op::Subtract => left - right,
            Op::Multiply => left * right,
            Op::Divide if *right == 0 => return Err("division by zero".into()),
            Op::Divide => left / right,
            Op::Mod if *right <= 0 => return Err("the modulus is not positive".into()),
            Op::Mod => left.clone() - (left / right).floor() * right,
            Op::Negate => -left,
            Op::Abs => left.abs(),
            Op::Min => left.min(right.clone()),
            Op::Max => left.max(right.clone()),
            Op::Pow => power(&left, right)?,
            Op::Log => match logarithm(&left, right)? {
                (exponent, true) => exponent.into(),
                _ => return Err(irrational("log", &left, right, "is irrational or a fraction")),
            },
            _ => return Err(format!("{op:?} does not apply to numbers")),
        };
        if bits(&result) > MAX_BITS {
            return Err(too_large());
        }
        Ok(self.handle(&result))
    }
}

fn bits(value: &Rational) -> u32 {
    value.numer().significant_bits().max(value.denom().significant_bits())
}

fn too_large() -> String {
    format!("the exact result is beyond the limit of {MAX_BITS} bits")
}

fn irrational(function: &str, left: &Rational, right: &Rational, verdict: &str) -> String {
    let call = format!("{function}({}, {})", text(left), text(right));
    format!("{call} {verdict}, which is not supported: write a rational number in its place")
}

fn integer(value: Rational) -> Result<i64, String> {
    if !value.is_integer() {
        return Err(format!("{} is not an integer", text(&value)));
    }
    value.numer().to_i64().ok_or_else(|| "the integer does not fit 64 bits".into())
}

fn power(base: &Rational, exponent: &Rational) -> Result<Rational, String> {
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
        return Err(irrational("pow", base, exponent, "is irrational"));
    };
    let root = Rational::from((numerator, denominator));
    let fits = |times: &i32| (bits(&root) - 1).saturating_mul(times.unsigned_abs()) <= MAX_BITS;
    let times = exponent.numer().to_i32().filter(fits).ok_or_else(too_large)?;
    Ok(root.pow(times))
}

/// The logarithm rounded down, and whether that is its exact value.
fn logarithm(value: &Rational, base: &Rational) -> Result<(i64, bool), String> {
    if *value <= 0 || *base <= 1 {
        return Err("a logarithm needs a positive number and a base above 1".into());
    }
    let (mut exponent, mut reached) = (0, Rational::from(1));
    while reached > *value || Rational::from(&reached * base) <= *value {
        if bits(&reached) > MAX_BITS {
            return Err(too_large());
        }
        (exponent, reached) = match reached > *value {
            true => (exponent - 1, reached / base),
            false => (exponent + 1, reached * base),
        };
    }
    Ok((exponent, reached == *value))
}
