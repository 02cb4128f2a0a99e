//! Compiled expressions. Every value is a machine integer: a truth value is 0 or 1, and a real
//! number is its handle in [`Reals`].

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::expression::{Op, check_depth};
use super::place::{Fallible, Fault, Place, refuse};
use super::reals::{Exact, Reals};

/// The most operations in one expression, once its formulas and functions are expanded.
const MAX_SIZE: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Int,
    Real,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Constant(i64),
    /// The value at this index of the state.
    Slot(usize),
    Apply(Rc<Application>),
    Memo(Rc<Memo>),
    /// A slot plus a constant, where that cannot overflow. Most updates have this form.
    Shifted(u32, i64),
}

#[derive(Clone, Debug)]
pub(crate) struct Application {
    pub code: Code,
    pub operands: Vec<Term>,
    at: Place,
    height: usize,
    pub size: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    And,
    Or,
    /// The first operand is the index of the one to evaluate among the others.
    Pick,
    /// The second operand, unless the first, a count of the locations that set it, is above 1.
    Unambiguous,
    Integer(Op),
    Real(Exact),
}

/// Marks an empty cell. A term that has this value is just evaluated again.
const EMPTY: i64 = i64::MIN;

/// A term, with a cell for each combination of its variables' values.
#[derive(Debug)]
pub(crate) struct Memo {
    pub term: Term,
    /// For each variable its slot, its lowest value and its stride.
    axes: Vec<(usize, i64, usize)>,
    cells: Vec<Cell<i64>>,
}

impl Memo {
    pub fn new(term: Term, axes: Vec<(usize, i64, usize)>, cells: usize) -> Self {
        Self { term, axes, cells: vec![Cell::new(EMPTY); cells] }
    }

    #[inline]
    pub fn eval(&self, state: &[i64], reals: &mut Reals) -> Fallible<i64> {
        let offset = |&(slot, low, stride): &(usize, i64, usize)| {
            (state[slot].wrapping_sub(low) as usize).wrapping_mul(stride)
        };
        let cell = &self.cells[self.axes.iter().map(offset).fold(0, usize::wrapping_add)];
        match cell.get() {
            EMPTY => self.fill(cell, state, reals),
            known => Ok(known),
        }
    }

    #[cold]
    fn fill(&self, cell: &Cell<i64>, state: &[i64], reals: &mut Reals) -> Fallible<i64> {
        self.term.eval(state, reals).inspect(|&value| cell.set(value))
    }
}

impl Term {
    /// Applies `code`, and folds what is constant. A constant part that has no value, such as
    /// `1/0`, stays as it is: it is a fault only if some state evaluates it.
    pub fn apply(code: Code, operands: Vec<Self>, at: Place, reals: &mut Reals) -> Fallible<Self> {
        match (code, &operands[..]) {
            (Code::And, [Self::Constant(1), rest] | [rest, Self::Constant(1)])
            | (Code::Or, [Self::Constant(0), rest] | [rest, Self::Constant(0)])
            | (Code::And, [rest @ Self::Constant(0), _] | [_, rest @ Self::Constant(0)])
            | (Code::Or, [rest @ Self::Constant(1), _] | [_, rest @ Self::Constant(1)]) => {
                return Ok(rest.clone());
            }
            (Code::Pick, [Self::Constant(index), options @ ..]) => {
                if let Ok(option) = element(options, *index, at) {
                    return Ok(option.clone());
                }
            }
            _ => {}
        }
        let (mut height, mut size) = (1, 1);
        for operand in &operands {
            if let Self::Apply(part) = operand {
                (height, size) = (height.max(part.height + 1), size + part.size);
            }
        }
        check_depth(height, at)?;
        if size > MAX_SIZE {
            refuse!(at, "the expression expands to more than {MAX_SIZE} operations");
        }
        let constant = operands.iter().all(|operand| matches!(operand, Self::Constant(_)));
        let term = Self::Apply(Rc::new(Application { code, operands, at, height, size }));
        Ok(if constant { term.eval(&[], reals).map_or(term, Self::Constant) } else { term })
    }

    #[inline(always)]
    pub fn eval(&self, state: &[i64], reals: &mut Reals) -> Fallible<i64> {
        match self {
            Self::Constant(value) => Ok(*value),
            Self::Slot(slot) => Ok(state[*slot]),
            Self::Apply(application) => application.eval(state, reals),
            Self::Memo(memo) => memo.eval(state, reals),
            Self::Shifted(slot, shift) => Ok(state[*slot as usize] + shift),
        }
    }

    /// The value of a term that must not depend on the state.
    pub fn constant(&self, at: Place, reals: &mut Reals) -> Fallible<i64> {
        if !self.slots().is_empty() {
            refuse!(at, "this must be constant, but it depends on the state");
        }
        self.eval(&[], reals)
    }

    /// Whether two terms without memos are the same operations on the same operands.
    pub fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Constant(own), Self::Constant(other)) => own == other,
            (Self::Slot(own), Self::Slot(other)) => own == other,
            (Self::Apply(own), Self::Apply(other)) => {
                (own.code, own.operands.len()) == (other.code, other.operands.len())
                    && own.operands.iter().zip(&other.operands).all(|(own, other)| own.same(other))
            }
            _ => false,
        }
    }

    /// The parts of a conjunction, from left to right.
    pub fn conjuncts(&self) -> Vec<Self> {
        let (mut conjuncts, mut waiting) = (Vec::new(), vec![self]);
        while let Some(term) = waiting.pop() {
            match term {
                Self::Apply(both) if both.code == Code::And => {
                    waiting.extend(both.operands.iter().rev())
                }
                Self::Constant(1) => {}
                _ => conjuncts.push(term.clone()),
            }
        }
        conjuncts
    }

    /// The slots that the term reads.
    pub fn slots(&self) -> BTreeSet<usize> {
        let (mut slots, mut waiting) = (BTreeSet::new(), vec![self]);
        while let Some(term) = waiting.pop() {
            match term {
                Self::Constant(_) => {}
                Self::Slot(slot) => drop(slots.insert(*slot)),
                Self::Apply(application) => waiting.extend(&application.operands),
                Self::Memo(memo) => waiting.push(&memo.term),
                Self::Shifted(slot, _) => drop(slots.insert(*slot as usize)),
            }
        }
        slots
    }
}

pub(crate) fn element<T>(array: &[T], index: i64, at: Place) -> Fallible<&T> {
    let found = usize::try_from(index).ok().and_then(|index| array.get(index));
    found.ok_or_else(|| {
        Fault::new(at, format!("the index {index} is outside an array of length {}", array.len()))
    })
}

impl Application {
    fn eval(&self, state: &[i64], reals: &mut Reals) -> Fallible<i64> {
        let left = self.operands[0].eval(state, reals)?;
        let mut right = || self.operands.get(1).map_or(Ok(0), |term| term.eval(state, reals));
        match self.code {
            Code::And if left == 0 => Ok(0),
            Code::Or if left != 0 => Ok(1),
            Code::Unambiguous if left > 1 => {
                refuse!(self.at, "two locations give this variable a value at once")
            }
            Code::And | Code::Or | Code::Unambiguous => right(),
            Code::Pick => element(&self.operands[1..], left, self.at)?.eval(state, reals),
            Code::Integer(op) => integer(op, left, right()?).ok_or_else(|| match op {
                Op::Mod => Fault::new(self.at, "the modulus is not positive"),
                _ => Fault::new(self.at, "the integer does not fit 64 bits"),
            }),
            Code::Real(operation) => {
                let right = right()?;
                reals.apply(operation, left, right).map_err(|cause| Fault::new(self.at, cause))
            }
        }
    }
}

#[inline(always)]
fn integer(op: Op, left: i64, right: i64) -> Option<i64> {
    match op {
        Op::Not => Some(left ^ 1),
        Op::Equal => Some((left == right).into()),
        Op::Unequal => Some((left != right).into()),
        Op::Less => Some((left < right).into()),
        Op::AtMost => Some((left <= right).into()),
        Op::Greater => Some((left > right).into()),
        Op::AtLeast => Some((left >= right).into()),
        Op::Add => left.checked_add(right),
        Op::Subtract => left.checked_sub(right),
        Op::Multiply => left.checked_mul(right),
        Op::Negate => left.checked_neg(),
        Op::Abs => left.checked_abs(),
        Op::Sign => Some(left.signum()),
        Op::Min => Some(left.min(right)),
        Op::Max => Some(left.max(right)),
        Op::Mod if right > 0 => Some(left.rem_euclid(right)),
        Op::Floor | Op::Ceil | Op::Round | Op::Truncate => Some(left),
        _ => None,
    }
}
