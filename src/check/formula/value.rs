//! Arithmetic on what is known about a number (Lemma "formulas").
//!
//! Each function returns a range that holds its result for all operands in theirs, or `None` if
//! the result may be undefined, as `0/0` and `∞ − ∞` are.

use std::ops::Neg;

use rug::{Integer, Rational};

use crate::exact::enclose::{exp, ln, magnitude, round_down, round_up};
use crate::exact::{Extended, Interval, Range};
use crate::model::Function;

/// An end with more bits than twice this is rounded outward to this many.
pub(crate) const BITS: u32 = 1024;

/// Nothing is derived from a number beyond 2 to this power, or below its inverse.
pub(crate) const MAX_MAGNITUDE: i32 = 1 << 16;

/// An end of a range, and whether the value is known to differ from it: 1 if it is above a lower
/// end, −1 if it is below an upper end, and else 0. Ends compare as if moved by that little.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct End(pub Extended, pub i8);

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub lower: End,
    pub upper: End,
}

impl From<Range> for Value {
    fn from(Range { lower, upper }: Range) -> Self {
        Self { lower: End(lower, 0), upper: End(upper, 0) }
    }
}

impl From<Interval> for Value {
    fn from(interval: Interval) -> Self {
        Range::from(interval).into()
    }
}

impl Neg for Value {
    type Output = Self;

    fn neg(self) -> Self {
        let mirrored = |End(end, side): End| End(-end, -side);
        Self { lower: mirrored(self.upper), upper: mirrored(self.lower) }
    }
}

impl Value {
    pub fn exactly(value: impl Into<Extended>) -> Self {
        let value = value.into();
        Range::new(value.clone(), value).into()
    }

    pub fn range(&self) -> Range {
        Range::new(self.lower.0.clone(), self.upper.0.clone())
    }

    /// What is known about a number that is one of the two.
    pub fn hull(self, other: Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }

    /// Whether the relation holds, if that is the same for all numbers in the two ranges.
    pub fn compare(&self, relation: Function, other: &Self) -> Option<bool> {
        let below = |a: &Self, b: &Self| {
            if a.upper < b.lower { Some(true) } else { (b.upper <= a.lower).then_some(false) }
        };
        match (relation, below(self, other), below(other, self)) {
            (Function::Below, less, _) => less,
            (Function::Above, _, more) => more,
            (Function::AtLeast, less, _) => less.map(|less| !less),
            (Function::AtMost, _, more) => more.map(|more| !more),
            (_, Some(true), _) | (_, _, Some(true)) => Some(relation == Function::Unequal),
            (_, less, more) => less.and(more).map(|_| relation == Function::Equal),
        }
    }

    /// A function of one number.
    pub fn unary(self, function: Function) -> Self {
        let floor =
            |End(end, _): End| end.finite().map_or(end.clone(), |x| x.clone().floor().into());
        match function {
            Function::Floor => Range::new(floor(self.lower), floor(self.upper)).into(),
            Function::Ceil => -(-self).unary(Function::Floor),
            _ => -self,
        }
    }

    /// A function of two numbers.
    pub fn binary(self, function: Function, other: Self) -> Option<Self> {
        let result = match function {
            Function::Add => self.sum(other)?,
            Function::Subtract => return self.binary(Function::Add, -other),
            Function::Multiply => self.product(&other)?,
            Function::Divide => self.product(&other.reciprocal()?)?,
            Function::Min => {
                Self { lower: self.lower.min(other.lower), upper: self.upper.min(other.upper) }
            }
            Function::Max => -(-self).binary(Function::Min, -other)?,
            Function::Pow => self.power(other)?,
            _ => self.logarithm()?.binary(Function::Divide, other.logarithm()?)?,
        };
        Some(Self {
            lower: shortened(result.lower, round_down)?,
            upper: shortened(result.upper, round_up)?,
        })
    }

    fn may_be_zero(&self) -> bool {
        self.range().encloses(&Range::new(0, 0))
    }

    fn sum(self, other: Self) -> Option<Self> {
        let cancel = |a: &Self, b: &Self| {
            a.upper.0 == Extended::Infinity && b.lower.0 == Extended::MinusInfinity
        };
        let plus = |End(a, i): End, End(b, j): End| match (a.finite(), b.finite()) {
            (Some(a), Some(b)) => End(Rational::from(a + b).into(), (i + j).signum()),
            (None, _) => End(a, 0),
            (_, None) => End(b, 0),
        };
        (!cancel(&self, &other) && !cancel(&other, &self)).then(|| Self {
            lower: plus(self.lower, other.lower),
            upper: plus(self.upper, other.upper),
        })
    }

    fn product(&self, other: &Self) -> Option<Self> {
        let clashes = |a: &Self, b: &Self| a.may_be_zero() && b.range().finite().is_none();
        if clashes(self, other) || clashes(other, self) {
            return None;
        }
        let times = |a: &Extended, b: &Extended| match (a.finite(), b.finite()) {
            (Some(a), Some(b)) => Rational::from(a * b).into(),
            _ if (*a > 0.into()) == (*b > 0.into()) => Extended::Infinity,
            _ => Extended::MinusInfinity,
        };
        let [a, b] = [self, other].map(|value| [&value.lower.0, &value.upper.0]);
        let corners = a.into_iter().flat_map(|a| b.map(|b| Self::exactly(times(a, b))));
        corners.reduce(Self::hull)
    }

    fn reciprocal(&self) -> Option<Self> {
        let inverse = |End(end, _): &End| end.finite().map_or(0.into(), |x| x.clone().recip());
        (!self.may_be_zero())
            .then(|| Interval::new(inverse(&self.upper), inverse(&self.lower)).into())
    }

    fn logarithm(&self) -> Option<Self> {
        let Interval { lower, upper } = self.range().finite()?;
        Some(Interval { lower: ln(&lower, BITS)?.lower, upper: ln(&upper, BITS)?.upper }.into())
    }

    fn power(self, exponent: Self) -> Option<Self> {
        let Interval { lower, upper } = exponent.range().finite()?;
        if lower == upper && lower.is_integer() && lower.numer().significant_bits() <= 32 {
            let count = Integer::from(lower.numer().abs_ref());
            let mut result = Self::exactly(1);
            for bit in (0..count.significant_bits()).rev() {
                result = result.clone().binary(Function::Multiply, result)?;
                if count.get_bit(bit) {
                    result = result.binary(Function::Multiply, self.clone())?;
                }
            }
            return if *lower < 0 { result.reciprocal() } else { Some(result) };
        }
        // A power with a positive exponent rises with its base, from 0.
        if self.lower.0 == 0.into() && *lower > 0 {
            let (zero, most) = (Self::exactly(0), Self::exactly(self.upper.0.clone()));
            return Some(if most.may_be_zero() { zero } else { zero.hull(most.power(exponent)?) });
        }
        let Interval { lower, upper } = exponent.product(&self.logarithm()?)?.range().finite()?;
        Some(Interval { lower: exp(&lower, BITS)?.lower, upper: exp(&upper, BITS)?.upper }.into())
    }
}

fn shortened(End(end, side): End, round: fn(&Rational, u32) -> Rational) -> Option<End> {
    let Some(x) = end.finite() else { return Some(End(end, side)) };
    let is_long = x.numer().significant_bits().min(x.denom().significant_bits()) > 2 * BITS;
    let short = if is_long { End(round(x, BITS).into(), 0) } else { End(end.clone(), side) };
    (magnitude(x).abs() <= MAX_MAGNITUDE).then_some(short)
}

#[cfg(test)]
mod tests;
