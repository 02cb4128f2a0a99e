//! Remembers the values of terms that read only a few small variables.

use std::rc::Rc;

use super::expression::Op;
use super::network::Variable;
use super::term::{Application, Code, Memo, Term};

/// The most combinations of values in one memo.
const MAX_CELLS: usize = 1 << 16;
/// The most cells in the memos that one [`Memoiser`] makes.
const MAX_TOTAL: usize = 1 << 23;
/// A larger term is left as it is, since searching it for parts takes quadratic time.
const MAX_SIZE: usize = 10_000;

pub(crate) struct Memoiser<'a> {
    variables: &'a [Variable],
    total: usize,
}

impl<'a> Memoiser<'a> {
    pub fn new(variables: &'a [Variable]) -> Self {
        Self { variables, total: 0 }
    }

    /// `x + k` or `x - k` in the form that is quicker than a memo.
    fn shifted(&self, application: &Application) -> Option<Term> {
        let [Term::Slot(slot), Term::Constant(amount)] = application.operands[..] else {
            return None;
        };
        let shift = match application.code {
            Code::Integer(Op::Add) => amount,
            Code::Integer(Op::Subtract) => amount.checked_neg()?,
            _ => return None,
        };
        let Variable { low, high, .. } = self.variables[slot];
        low.checked_add(shift).and(high.checked_add(shift))?;
        Some(Term::Shifted(slot.try_into().ok()?, shift))
    }

    /// Puts a memo around each largest part of `term` that can have one.
    pub fn shorten(&mut self, term: &mut Term) {
        let Term::Apply(application) = term else { return };
        if application.size > MAX_SIZE {
            return;
        }
        if let Some(shifted) = self.shifted(application) {
            *term = shifted;
            return;
        }
        let mut application = (**application).clone();
        let (mut axes, mut cells) = (Vec::new(), 1usize);
        for slot in term.slots() {
            let variable = &self.variables[slot];
            axes.push((slot, variable.low, cells));
            cells = cells.saturating_mul(variable.span().min(MAX_CELLS as u64) as usize + 1);
        }
        *term = if cells <= MAX_CELLS.min(MAX_TOTAL - self.total) {
            self.total += cells;
            Term::Memo(Rc::new(Memo::new(term.clone(), axes, cells)))
        } else {
            application.operands.iter_mut().for_each(|operand| self.shorten(operand));
            Term::Apply(Rc::new(application))
        };
    }
}
