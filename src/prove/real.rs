//! Floating-point numbers of three precisions, so that one algorithm serves every accuracy.

use std::cell::Cell;
use std::ops::{Add, Mul, Sub};

use rug::{Float, Integer, Rational};

pub trait Real:
    Clone + PartialOrd + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// The bits of a mantissa.
    fn precision() -> u32;
    fn of(value: f64) -> Self;
    fn of_float(value: &Float) -> Self;
    fn to_f64(&self) -> f64;
    fn to_float(&self) -> Float;

    fn of_rational(value: &Rational) -> Self {
        Self::of_float(&Float::with_val(Self::precision(), value))
    }

    /// `self·2^shift`, rounded to the nearest integer.
    fn to_integer(&self, shift: i32) -> Integer {
        (self.to_float() << shift).to_integer().unwrap_or_default()
    }

    fn reciprocal(&self) -> Self {
        Self::of_float(&self.to_float().recip())
    }

    /// `self += a·b`.
    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = self.clone() + a.clone() * b.clone();
    }

    /// `target += factor·source`, with the widest vectors that the processor has. No operation is
    /// fused or reordered, so the result is the same on all.
    fn add_scaled(target: &mut [Self], factor: &Self, source: &[Self]) {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (target, source) in target.iter_mut().zip(source) {
                    *target = target.clone() + factor.clone() * source.clone();
                }
            },
        );
    }
}

impl Real for f64 {
    fn precision() -> u32 {
        f64::MANTISSA_DIGITS
    }

    fn of(value: f64) -> Self {
        value
    }

    fn of_float(value: &Float) -> Self {
        value.to_f64()
    }

    fn to_f64(&self) -> f64 {
        *self
    }

    fn to_float(&self) -> Float {
        Float::with_val(Self::precision(), self)
    }

    fn reciprocal(&self) -> Self {
        1.0 / self
    }
}

/// The unevaluated sum of two doubles, the second below the first's last bit.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Pair(f64, f64);

impl Pair {
    /// The two doubles, the larger first.
    pub fn parts(self) -> [f64; 2] {
        [self.0, self.1]
    }

    #[inline]
    fn normalised(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self(sum, low - (sum - high))
    }

    /// Two halves of 26 bits, whose products are exact. Unlike a fused multiply-add, this
    /// vectorises on every processor.
    #[inline]
    fn halves(value: f64) -> (f64, f64) {
        let spread = value * 134_217_729.0;
        let high = spread - (spread - value);
        (high, value - high)
    }
}

impl Add for Pair {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        let taken = sum - self.0;
        let lost = (self.0 - (sum - taken)) + (other.0 - taken);
        Self::normalised(sum, lost + self.1 + other.1)
    }
}

impl Sub for Pair {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + Self(-other.0, -other.1)
    }
}

impl Mul for Pair {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = self.0 * other.0;
        let ((a, b), (c, d)) = (Self::halves(self.0), Self::halves(other.0));
        let lost = ((a * c - product) + a * d + b * c) + b * d;
        Self::normalised(product, lost + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Real for Pair {
    fn precision() -> u32 {
        104
    }

    fn of(value: f64) -> Self {
        Self(value, 0.0)
    }

    fn of_float(value: &Float) -> Self {
        let high = value.to_f64();
        Self(high, Float::with_val(53, value - high).to_f64())
    }

    fn to_f64(&self) -> f64 {
        self.0
    }

    fn to_float(&self) -> Float {
        Float::with_val(Self::precision(), self.0) + self.1
    }

    fn reciprocal(&self) -> Self {
        // Newton's step multiplies, and halves overflow near the ends of a double's range.
        if !(1e-250..1e250).contains(&self.0.abs()) {
            return Self::of_float(&self.to_float().recip());
        }
        let rough = Self::of(1.0 / self.0);
        rough + rough * (Self::of(1.0) - *self * rough)
    }
}

thread_local! {
    static PRECISION: Cell<u32> = const { Cell::new(128) };
}

/// Sets the precision of the `Float`s that this thread makes as [`Real`]s.
pub fn set_float_precision(bits: u32) {
    PRECISION.set(bits);
}

impl Real for Float {
    fn precision() -> u32 {
        PRECISION.get()
    }

    fn of(value: f64) -> Self {
        Float::with_val(Self::precision(), value)
    }

    fn of_float(value: &Float) -> Self {
        Float::with_val(Self::precision(), value)
    }

    fn to_f64(&self) -> f64 {
        Float::to_f64(self)
    }

    fn to_float(&self) -> Float {
        self.clone()
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += a * b;
    }

    fn add_scaled(target: &mut [Self], factor: &Self, source: &[Self]) {
        target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
    }
}
