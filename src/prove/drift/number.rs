//! The numbers that solutions are kept in, and their sizes as powers of two.

use rug::{Float, Integer, Rational};

use crate::exact::enclose::magnitude;
use crate::prove::real::{Pair, Real};

/// The exponent of 0. Its negative is that of an overflow.
pub const NOTHING: i32 = -(1 << 28);

/// A [`Real`] with more bits than a double.
pub trait Wide: Real {
    /// Whether no operation rounds.
    const EXACT: bool = false;

    /// An `e` with `2^(e−2) ≤ |self| < 2^e`, up to rounding.
    fn exponent(&self) -> i32;

    /// `self·2^shift`.
    fn shifted(&self, shift: i32) -> Self;

    /// The values as integers. Those of a type that rounds are counted in units of `2^unit`.
    fn fixed(values: &[Self], unit: i32) -> Fixed;

    /// The bits that the number takes.
    fn length(&self) -> u32 {
        Self::precision()
    }
}

/// Rationals with a common unit.
#[derive(Clone)]
pub struct Fixed {
    pub unit: Rational,
    pub values: Vec<Integer>,
}

impl Fixed {
    /// Zeros, which fit every unit.
    pub fn zeros(count: usize) -> Self {
        Self { unit: Rational::new(), values: vec![Integer::new(); count] }
    }

    /// Makes the unit fine enough to count `others` as well.
    pub fn admit<'a>(&mut self, others: impl IntoIterator<Item = &'a Rational>) {
        let divisor = |a: Rational, b: &Rational| {
            let (numerator, denominator) = a.into_numer_denom();
            Rational::from((numerator.gcd(b.numer()), denominator.lcm(b.denom())))
        };
        let unit = others.into_iter().fold(self.unit.clone(), divisor);
        let unit = if unit == 0 { Rational::from(1) } else { unit };
        let old = std::mem::replace(&mut self.unit, unit);
        let factor = self.count(&old);
        if factor != 1 {
            self.values.iter_mut().filter(|value| **value != 0).for_each(|value| *value *= &factor);
        }
    }

    /// A number that was admitted, in units.
    pub fn count(&self, number: &Rational) -> Integer {
        Rational::from(number / &self.unit).into_numer_denom().0
    }
}

fn power(exponent: i32) -> Rational {
    Rational::from(1) << exponent
}

impl Wide for Pair {
    #[inline]
    fn exponent(&self) -> i32 {
        match (self.to_f64().to_bits() >> 52) as i32 & 0x7ff {
            0 => NOTHING,
            0x7ff => -NOTHING,
            biased => biased - 1022,
        }
    }

    #[inline]
    fn shifted(&self, shift: i32) -> Self {
        *self * Self::of(f64::from_bits(((shift.clamp(-1023, 1024) + 1023) as u64) << 52))
    }

    fn fixed(values: &[Self], unit: i32) -> Fixed {
        let nearest = |value: &Self| {
            let [high, low] = value.shifted(-unit).parts();
            let whole = high.round();
            if whole.abs() < 1e37 {
                Integer::from(whole as i128 + (high - whole + low).round() as i128)
            } else {
                value.to_integer(-unit)
            }
        };
        Fixed { unit: power(unit), values: values.iter().map(nearest).collect() }
    }
}

impl Wide for Float {
    fn exponent(&self) -> i32 {
        self.get_exp().unwrap_or(if self.is_zero() { NOTHING } else { -NOTHING })
    }

    fn shifted(&self, shift: i32) -> Self {
        self.clone() << shift
    }

    fn fixed(values: &[Self], unit: i32) -> Fixed {
        Fixed {
            unit: power(unit),
            values: values.iter().map(|x| Real::to_integer(x, -unit)).collect(),
        }
    }
}

impl Real for Rational {
    fn precision() -> u32 {
        NOTHING.unsigned_abs()
    }

    fn of(value: f64) -> Self {
        Self::from_f64(value).unwrap_or_default()
    }

    fn of_float(value: &Float) -> Self {
        value.to_rational().unwrap_or_default()
    }

    fn of_rational(value: &Rational) -> Self {
        value.clone()
    }

    fn to_f64(&self) -> f64 {
        Rational::to_f64(self)
    }

    fn to_float(&self) -> Float {
        Float::with_val(<Float as Real>::precision(), self)
    }

    fn reciprocal(&self) -> Self {
        if self.is_zero() { Self::new() } else { self.clone().recip() }
    }
}

impl Wide for Rational {
    const EXACT: bool = true;

    fn exponent(&self) -> i32 {
        if self.is_zero() { NOTHING } else { magnitude(self) + 1 }
    }

    fn shifted(&self, shift: i32) -> Self {
        self.clone() << shift
    }

    fn fixed(values: &[Self], _: i32) -> Fixed {
        let mut fixed = Fixed::zeros(0);
        fixed.admit(values);
        fixed.values = values.iter().map(|value| fixed.count(value)).collect();
        fixed
    }

    fn length(&self) -> u32 {
        self.numer().significant_bits().max(self.denom().significant_bits())
    }
}

/// The exponent of the largest of `values`.
pub fn span<'a, R: Wide + 'a>(values: impl IntoIterator<Item = &'a R>) -> i32 {
    values.into_iter().map(R::exponent).max().unwrap_or(NOTHING)
}
