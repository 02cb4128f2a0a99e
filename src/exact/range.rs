//! Closed intervals of the extended real line.

use std::ops::Neg;

use rug::Rational;
use serde::{Deserialize, Serialize};

use super::{Interval, Number};

/// A rational, or one of the two infinities.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Extended {
    /// Below every rational.
    MinusInfinity,
    /// A rational.
    Finite(Number),
    /// Above every rational.
    Infinity,
}

/// The values from `lower` to `upper`, ends included.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Range {
    /// The lower end.
    pub lower: Extended,
    /// The upper end.
    pub upper: Extended,
}

impl Extended {
    /// The rational, if it is one.
    pub fn finite(&self) -> Option<&Rational> {
        if let Self::Finite(number) = self { Some(number) } else { None }
    }
}

impl<T: Into<Rational>> From<T> for Extended {
    fn from(value: T) -> Self {
        Self::Finite(Number(value.into()))
    }
}

impl Neg for Extended {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Self::MinusInfinity => Self::Infinity,
            Self::Finite(Number(value)) => (-value).into(),
            Self::Infinity => Self::MinusInfinity,
        }
    }
}

impl Range {
    /// Says nothing. It also stands for a value that may be undefined, such as 0/0.
    pub const ANY: Self = Self { lower: Extended::MinusInfinity, upper: Extended::Infinity };

    /// The range from `lower` to `upper`.
    pub fn new(lower: impl Into<Extended>, upper: impl Into<Extended>) -> Self {
        Self { lower: lower.into(), upper: upper.into() }
    }

    /// The same as an interval, if both ends are finite.
    pub fn finite(&self) -> Option<Interval> {
        Some(Interval::new(self.lower.finite()?, self.upper.finite()?))
    }

    /// Whether all of `other` lies in the range.
    pub fn encloses(&self, other: &Self) -> bool {
        self.lower <= other.lower && other.upper <= self.upper
    }
}

impl From<Interval> for Range {
    fn from(Interval { lower, upper }: Interval) -> Self {
        Self { lower: Extended::Finite(lower), upper: Extended::Finite(upper) }
    }
}
