//! Counts that cannot overflow, and what integers and fractions of a given length cost.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul};

use rug::{Integer, Rational};

use crate::exact::Number;
use crate::exact::enclose::magnitude;

/// Beyond these bits, a common denominator is taken to grow by each further one.
const EXACT_BITS: u32 = 1 << 14;

/// `e^x` is enclosed within `2^±EXP_BITS`.
const EXP_BITS: u64 = 29_000;

/// A natural number that stops at `u64::MAX`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(u64);

macro_rules! count_from {
    ($($integer:ty),+) => {$(
        /// A negative number counts as 0.
        impl From<$integer> for Count {
            fn from(value: $integer) -> Self {
                Self(u64::try_from(value).unwrap_or(0))
            }
        }
    )+};
}
count_from!(i32, u16, u32, u64, usize);

impl<T: Into<Count>> Add<T> for Count {
    type Output = Self;

    fn add(self, other: T) -> Self {
        Self(self.0.saturating_add(other.into().0))
    }
}

impl<T: Into<Count>> AddAssign<T> for Count {
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl<T: Into<Count>> Mul<T> for Count {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        Self(self.0.saturating_mul(other.into().0))
    }
}

/// Rounds up. A count that has stopped stays so.
impl Div<u64> for Count {
    type Output = Self;

    fn div(self, divisor: u64) -> Self {
        if self.0 == u64::MAX { self } else { Self(self.0.div_ceil(divisor)) }
    }
}

impl Sum for Count {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self(0), Add::add)
    }
}

impl Count {
    pub fn get(self) -> u64 {
        self.0
    }

    pub fn at_most(self, most: impl Into<Self>) -> Self {
        self.min(most.into())
    }

    pub fn root(self) -> Self {
        Self(self.0.isqrt() + 1)
    }

    /// The bits of the count.
    pub fn log(self) -> Self {
        (u64::BITS - self.0.leading_zeros()).into()
    }
}

pub fn count(value: impl Into<Count>) -> Count {
    value.into()
}

/// The work of multiplying integers of these bits. Long ones take less than the schoolbook's.
pub fn product(a: impl Into<Count>, b: impl Into<Count>) -> Count {
    let (a, b) = (a.into() / 64, b.into() / 64);
    let (long, short) = (a.max(b), a.min(b));
    long * short.min((short * 32).root()) + long + 20
}

/// The work of adding or multiplying fractions of these bits, with the common divisors.
pub fn fraction(a: impl Into<Count>, b: impl Into<Count>) -> Count {
    let (a, b) = (a.into(), b.into());
    product(a, b) * 2 + a.min(b) * 2 + 150
}

/// The work of enclosing `e^x` to these bits: a series whose terms grow by that many.
pub fn exp(bits: impl Into<Count>, x: Count) -> Count {
    let bits = bits.into() + 24;
    let (terms, length) = (bits / 6 + 8, bits * bits / 6);
    terms * fraction(length, bits) / 2 + fraction(x, x) * 4
}

/// The bytes of an integer, and of a fraction, with their allocations.
pub fn integer_bytes(bits: impl Into<Count>) -> Count {
    (bits.into() / 8 + 32).max(count(48))
}

pub fn fraction_bytes(bits: impl Into<Count>) -> Count {
    bits.into() / 8 + 96
}

/// The bits of a numerator and its denominator together.
pub fn length(x: &Rational) -> Count {
    count(x.numer().significant_digits::<bool>()) + x.denom().significant_digits::<bool>()
}

/// The bits of the integer part of `a·b`.
pub fn whole_bits(a: &Rational, b: &Rational) -> Count {
    count(magnitude(a).saturating_add(magnitude(b)).saturating_add(2))
}

/// At least the binary logarithm of `e^|rate·time|`, as far as that is enclosed.
pub fn exp_bits(rate: &Rational, time: &Rational) -> Count {
    let power = if rate.is_zero() { 0 } else { whole_bits(rate, time).get().min(16) };
    count(2u64 << power).at_most(EXP_BITS)
}

/// The bits of some numbers over one denominator: those of the largest integer part, and of the
/// denominator's power of two and its odd part.
#[derive(Clone, Copy, Debug, Default)]
pub struct Width {
    pub whole: Count,
    pub twos: Count,
    pub odd: Count,
}

impl Width {
    pub fn of(x: &Rational) -> Self {
        Pool::of([x]).width
    }

    pub fn dyadic(whole: impl Into<Count>, twos: impl Into<Count>) -> Self {
        Self { whole: whole.into(), twos: twos.into(), odd: count(0) }
    }

    /// The bits of a numerator.
    pub fn bits(self) -> Count {
        self.whole + self.twos + self.odd
    }

    /// The bits of a numerator and the denominator together.
    pub fn length(self) -> Count {
        self.bits() + self.twos + self.odd
    }

    /// The width of either.
    pub fn or(self, other: Self) -> Self {
        let (whole, twos) = (self.whole.max(other.whole), self.twos.max(other.twos));
        Self { whole, twos, odd: self.odd.max(other.odd) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { odd: self.odd + other.odd, ..self.or(other) }
    }

    pub fn times(self, other: Self) -> Self {
        Self {
            whole: self.whole + other.whole,
            twos: self.twos + other.twos,
            odd: self.odd + other.odd,
        }
    }
}

/// A list of numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pool {
    pub count: Count,
    /// The length of the longest, and of all together.
    pub longest: Count,
    pub total: Count,
    pub width: Width,
}

impl Pool {
    pub fn of<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Self {
        let (mut pool, mut common) = (Self::default(), Integer::from(1));
        let mut further = hashbrown::HashSet::new();
        for x in numbers {
            let twos = x.denom().find_one(0).unwrap_or(0);
            pool.count += 1;
            pool.total += length(x);
            pool.longest = pool.longest.max(length(x));
            pool.width.whole = pool.width.whole.max(count(magnitude(x) + 1));
            pool.width.twos = pool.width.twos.max(twos.into());
            if x.denom().is_power_of_two() {
                continue;
            }
            let odd = Integer::from(x.denom() >> twos);
            if common.significant_bits().max(odd.significant_bits()) > EXACT_BITS {
                let bits = odd.significant_bits();
                pool.width.odd += if further.insert(odd) { bits } else { 0 };
            } else if !common.is_divisible(&odd) {
                common.lcm_mut(&odd);
            }
        }
        pool.width.odd += common.significant_bits() - 1;
        pool
    }

    pub fn stored<'a>(numbers: impl IntoIterator<Item = &'a Number>) -> Self {
        Self::of(numbers.into_iter().map(|number| &number.0))
    }

    /// The length of a sum of this many.
    pub fn sum(&self, terms: Count) -> Count {
        self.width.length().min(self.longest * terms * 2) + terms.log()
    }
}
