//! Real numbers behind small handles. Each operation on each pair of them runs only once.
//!
//! A number is exact, or it is *rounded*: known by an interval, and stored as a number nearby.

mod enclosure;
mod rational;
#[cfg(all(test, feature = "prover"))]
mod tests;

use std::rc::Rc;

use hashbrown::HashMap;
use rug::Rational;

use self::enclosure::Failure;
use self::rational::{Outcome, bits, discrete, integer, whole_logarithms};
use super::expression::Op;
use super::place::{Fallible, Fault, Place, refuse};
use crate::exact::enclose::magnitude;
use crate::exact::{Interval, decimal};

/// The bits of the number that stands for a rounded one.
const STORED_BITS: u32 = 256;
/// The fewest bits to which a rounded rate or reward must be known.
const MIN_PRECISION: i32 = 32;

/// The handle of 0.
pub(crate) const ZERO: i64 = 0;
/// The handle of 1.
pub(crate) const ONE: i64 = 1;

/// An operation with a real operand or result. It ignores the operands that it does not need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Exact {
    /// Comparisons, roundings and `Sign` give an integer, and the others a handle.
    Apply(Op),
    FromInt,
    ToInt,
    /// The operand, which must be exact.
    Unrounded,
    /// `floor(log(a, b))`, which exact powers decide however near an integer the logarithm is.
    FloorLog,
    CeilLog,
    Euler,
    Pi,
}

/// What is known of a rounded number.
struct Rounded {
    interval: Interval,
    /// The number is within `2^-precision` of the stored one, relative to that.
    precision: i32,
    /// Why it is not exact.
    origin: Rc<str>,
}

/// The numbers met so far. Equal handles are equal numbers, and equal exact numbers have equal
/// handles. Two rounded numbers have one handle only if the same operations gave them.
pub(crate) struct Reals {
    values: Vec<Rational>,
    /// By handle, up to the last number that is rounded.
    rounded: Vec<Option<Box<Rounded>>>,
    handles: HashMap<Rational, i64>,
    results: HashMap<(Exact, i64, i64), i64>,
    /// The bits of the larger half of each number, summed.
    bits: usize,
}

impl Default for Reals {
    fn default() -> Self {
        let values = vec![Rational::from(0), Rational::from(1)];
        let handles = values.iter().cloned().zip([ZERO, ONE]).collect();
        Self { values, rounded: Vec::new(), handles, results: HashMap::new(), bits: 0 }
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

    /// A number that is known to be exact: a variable's, or that of a term from `Scope::term`.
    #[inline]
    pub fn value(&self, handle: i64) -> &Rational {
        assert!(!self.is_rounded(handle), "a rounded number is taken as exact");
        &self.values[handle as usize]
    }

    /// The number to store for a rate or reward. `rounding` grows to cover its relative error.
    pub fn stored(&self, handle: i64, rounding: &mut Rational) -> &Rational {
        if let Some(Rounded { precision, .. }) = self.rounded(handle) {
            *rounding = (Rational::from(1) >> *precision).max(std::mem::take(rounding));
        }
        &self.values[handle as usize]
    }

    #[inline]
    fn rounded(&self, handle: i64) -> Option<&Rounded> {
        self.rounded.get(handle as usize)?.as_deref()
    }

    #[inline]
    pub fn is_rounded(&self, handle: i64) -> bool {
        self.rounded(handle).is_some()
    }

    #[inline]
    pub fn is_exact_and_positive(&self, handle: i64) -> bool {
        !self.is_rounded(handle) && self.values[handle as usize].is_positive()
    }

    pub fn interval(&self, handle: i64) -> Interval {
        let value = &self.values[handle as usize];
        self.rounded(handle).map_or_else(|| Interval::new(value, value), |own| own.interval.clone())
    }

    /// The number, for a message.
    pub fn text(&self, handle: i64) -> String {
        let value = &self.values[handle as usize];
        match self.rounded(handle) {
            Some(_) => format!("about {}", decimal::text(&decimal::down(value, 6))),
            None => decimal::text(value),
        }
    }

    /// Refuses a rounded number. `need` says what must be exact.
    #[inline]
    pub fn require_exact(&self, handle: i64, need: &str) -> Result<(), String> {
        self.rounded(handle).map_or(Ok(()), |own| Err(format!("{}, but {need}", own.origin)))
    }

    /// The sign of a rate or reward. Refuses a rounded one, unless it `may_round` and is known well
    /// enough to be stored.
    #[inline]
    pub fn is_negative(&self, handle: i64, may_round: bool, at: Place) -> Fallible<bool> {
        match self.rounded(handle) {
            Some(Rounded { origin, .. }) if !may_round => {
                refuse!(at, "{origin}, but only a certificate for a formula can hold rounded rates")
            }
            Some(own) if own.precision < MIN_PRECISION => {
                Err(Fault::new(at, undecided(&own.origin, "a rate or reward apart from 0")))
            }
            _ => Ok(self.values[handle as usize].is_negative()),
        }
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
            Exact::ToInt => {
                self.require_exact(left, "an integer is needed here")?;
                integer(self.value(left).clone())?
            }
            Exact::Unrounded => {
                self.require_exact(left, "only rates and rewards may be rounded").map(|()| left)?
            }
            Exact::FloorLog => self.whole_logarithm(Op::Floor, left, right)?,
            Exact::CeilLog => self.whole_logarithm(Op::Ceil, left, right)?,
            Exact::Euler => self.keep(enclosure::euler(), "e is irrational".into())?,
            Exact::Pi => self.keep(enclosure::pi(), "π is irrational".into())?,
            Exact::Apply(op) => match self.rounded(left).or(self.rounded(right)) {
                Some(own) => self.enclose(op, left, right, own.origin.clone())?,
                None => self.compute(op, left, right)?,
            },
        };
        self.results.insert((operation, left, right), result);
        Ok(result)
    }

    fn whole_logarithm(&mut self, rounding: Op, value: i64, base: i64) -> Result<i64, String> {
        if !self.is_rounded(value)
            && !self.is_rounded(base)
            && let Some([floor, ceiling]) = whole_logarithms(self.value(value), self.value(base))
        {
            return Ok(if rounding == Op::Floor { floor } else { ceiling });
        }
        let logarithm = self.apply(Exact::Apply(Op::Log), value, base)?;
        self.apply(Exact::Apply(rounding), logarithm, ZERO)
    }

    /// An operation on exact numbers.
    fn compute(&mut self, op: Op, left: i64, right: i64) -> Result<i64, String> {
        if let Some(result) = discrete(op, self.value(left), self.value(right)) {
            return result;
        }
        match rational::apply(op, self.value(left), self.value(right))? {
            Outcome::Number(result) => Ok(self.handle(&result)),
            Outcome::Inexact(origin) => self.enclose(op, left, right, origin.into()),
        }
    }

    /// An operation whose operands or result are rounded.
    fn enclose(&mut self, op: Op, left: i64, right: i64, origin: Rc<str>) -> Result<i64, String> {
        let (first, second) = (self.interval(left), self.interval(right));
        let (below, above) = (first.upper <= second.lower, first.lower >= second.upper);
        let apart = first.upper < second.lower || first.lower > second.upper;
        // But for `=` and `!=`, each of these operators is monotone in the difference of its operands.
        let ends = [(&first.lower, &second.upper), (&first.upper, &second.lower)];
        if let [Some(least), Some(most)] = ends.map(|(x, y)| discrete(op, x, y)) {
            return match op {
                Op::Equal | Op::AtMost | Op::AtLeast if left == right => Ok(1),
                Op::Unequal | Op::Less | Op::Greater if left == right => Ok(0),
                _ if least == most && (apart || !matches!(op, Op::Equal | Op::Unequal)) => least,
                _ => Err(undecided(&origin, "the result of this comparison or rounding")),
            };
        }
        let nonzero = |x: &Interval| !x.contains(&Rational::new());
        let is_base = *second.lower > 0 && !second.contains(&1.into());
        Ok(match (op, left, right) {
            (Op::Multiply, ZERO, _) | (Op::Multiply, _, ZERO) => ZERO,
            (Op::Add, ZERO, other) | (Op::Add | Op::Subtract, other, ZERO) => other,
            (Op::Multiply, ONE, other) | (Op::Multiply | Op::Divide | Op::Pow, other, ONE) => other,
            (Op::Subtract, ..) if left == right => ZERO,
            (Op::Divide, ..) if left == right && nonzero(&second) => ONE,
            (Op::Pow, ONE, _) | (Op::Pow, _, ZERO) => ONE,
            (Op::Pow, ZERO, _) if *second.lower > 0 => ZERO,
            (Op::Log, ..) if left == right && is_base => ONE,
            (Op::Min | Op::Max, ..) if below || above || left == right => {
                if below == (op == Op::Min) { left } else { right }
            }
            (Op::Mod, ..) if *second.upper <= 0 => return Err("the modulus is not positive".into()),
            (Op::Mod, ..) => {
                let times = self.apply(Exact::Apply(Op::Divide), left, right)?;
                let times = self.apply(Exact::Apply(Op::Floor), times, ZERO)?;
                let times = self.handle(&times.into());
                let taken = self.apply(Exact::Apply(Op::Multiply), times, right)?;
                self.apply(Exact::Apply(Op::Subtract), left, taken)?
            }
            _ => self.keep(enclosure::apply(op, &first, &second), origin)?,
        })
    }

    /// The handle of a number that was enclosed. It is exact if the interval is a point.
    fn keep(
        &mut self,
        enclosed: Result<Interval, Failure>,
        origin: Rc<str>,
    ) -> Result<i64, String> {
        let interval = enclosed.map_err(|failure| match failure {
            Failure::Undecided(what) => undecided(&origin, what),
            Failure::Undefined(cause) => cause,
        })?;
        if interval.width() == 0 {
            return Ok(self.handle(&interval.lower));
        }
        let stored = enclosure::middle(&interval, STORED_BITS);
        let error = (&*interval.upper - stored.clone()).max(stored.clone() - &*interval.lower);
        let margin = stored.clone().abs() / error;
        let precision = magnitude(&margin) - i32::from(margin.clone() >> magnitude(&margin) < 1);
        self.bits += 4 * bits(&interval.lower).max(bits(&interval.upper)) as usize;
        self.rounded.resize_with(self.values.len(), || None);
        self.rounded.push(Some(Box::new(Rounded { interval, precision, origin })));
        self.values.push(stored);
        Ok(self.values.len() as i64 - 1)
    }
}

#[cold]
fn undecided(origin: &str, what: &str) -> String {
    format!("{origin}, and its enclosure does not tell {what}")
}
