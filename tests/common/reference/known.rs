//! What the reference knows about a value. Where it has no opinion, it gives `None`.

use std::cmp::Ordering;

use lyapcert::Rational;
use lyapcert::exact::Extended;
use lyapcert::model::Function;

#[derive(Clone, Debug, PartialEq)]
pub enum Known {
    Truth(bool),
    /// A centre, and how far from it the number may be.
    Near(Rational, Rational),
    Infinite,
}

use Known::{Infinite, Near, Truth};

impl Known {
    pub fn exactly(value: impl Into<Rational>) -> Self {
        Near(value.into(), Rational::new())
    }

    pub fn truth(&self) -> bool {
        *self == Truth(true)
    }

    /// The least and the most that the number can be.
    pub fn ends(&self) -> [Extended; 2] {
        match self {
            Near(x, error) => [(x.clone() - error).into(), (x.clone() + error).into()],
            Infinite => [Extended::Infinity, Extended::Infinity],
            Truth(_) => panic!("a truth value is no number"),
        }
    }

    fn order(&self, other: &Self) -> Option<Ordering> {
        if let (Truth(a), Truth(b)) = (self, other) {
            return Some(a.cmp(b));
        }
        let ([a, b], [c, d]) = (self.ends(), other.ends());
        Some(a.cmp(&d)).filter(|order| *order == b.cmp(&c))
    }

    pub fn apply(function: Function, operands: &[&Self]) -> Option<Self> {
        use Function::*;
        let order = || operands[0].order(operands[1]);
        Some(match (function, operands) {
            (Not, [a]) => Truth(!a.truth()),
            (And, [a, b]) => Truth(a.truth() && b.truth()),
            (Or, [a, b]) => Truth(a.truth() || b.truth()),
            (Implies, [a, b]) => Truth(!a.truth() || b.truth()),
            (IfElse, &[condition, a, b]) => if condition.truth() { a } else { b }.clone(),
            (Equal, _) => Truth(order()?.is_eq()),
            (Unequal, _) => Truth(order()?.is_ne()),
            (Below, _) => Truth(order()?.is_lt()),
            (AtMost, _) => Truth(order()?.is_le()),
            (AtLeast, _) => Truth(order()?.is_ge()),
            (Above, _) => Truth(order()?.is_gt()),
            (Min, &[Infinite, other] | &[other, Infinite]) => other.clone(),
            (Max | Add, [Infinite, _] | [_, Infinite]) => Infinite,
            (Negate, [Near(x, e)]) => Near(-x.clone(), e.clone()),
            (Floor | Ceil, [Near(x, e)]) => {
                let round = if function == Floor { Rational::floor } else { Rational::ceil };
                let whole = round(x.clone() - e);
                (whole == round(x.clone() + e)).then(|| Self::exactly(whole))?
            }
            (_, [Near(x, e), Near(y, f)]) => arithmetic(function, [x, e, y, f].map(Clone::clone))?,
            _ => return None,
        })
    }
}

/// A function of `x ± e` and `y ± f`. Powers and logarithms have the accuracy of doubles.
fn arithmetic(function: Function, [x, e, y, f]: [Rational; 4]) -> Option<Known> {
    let size = |x: &Rational| x.clone().abs();
    let is_plain = |x: &Rational, e: &Rational| {
        (1e-9..1e9).contains(&x.to_f64()) && e.to_f64() <= 1e-14 * x.to_f64()
    };
    Some(match function {
        Function::Add => Near(x + y, e + f),
        Function::Subtract => Near(x - y, e + f),
        Function::Min => Near(x.min(y), e.max(f)),
        Function::Max => Near(x.max(y), e.max(f)),
        Function::Multiply => Near(x.clone() * &y, (size(&x) + &e) * f + size(&y) * e),
        Function::Divide if size(&y) > f => {
            let error = f.clone() / (size(&y) * (size(&y) - f));
            arithmetic(Function::Multiply, [x, e, y.recip(), error])?
        }
        Function::Pow | Function::Log if is_plain(&x, &e) && is_plain(&y, &f) => {
            let (x, y) = (x.to_f64(), y.to_f64());
            let is_tame = if function == Function::Pow { y < 10.0 } else { y.ln().abs() > 0.1 };
            let value = if function == Function::Pow { x.powf(y) } else { x.log(y) };
            let error = Rational::from_f64(1e-11 * (value.abs() + 1.0));
            Near(Rational::from_f64(value).filter(|_| is_tame)?, error?)
        }
        _ => return None,
    })
}
