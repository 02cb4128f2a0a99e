//! Guarded commands compiled for exploration: every name is resolved, and every constant known.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::place::{Fallible, Place, refuse};
use super::program::{RewardStructure, Timing};
use super::reals::Reals;
use super::term::{Term, Type};
use super::tokens::Named;
use crate::model::ModelKind;

/// The slot that tells whether the state is initial.
pub(crate) const INITIAL_SLOT: usize = 0;
/// The slot that tells whether the state has no transition.
pub(crate) const DEADLOCK_SLOT: usize = 1;

pub(crate) struct Network {
    pub kind: ModelKind,
    pub at: Place,
    /// The variables, by slot. An array has one for each element.
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
    /// The levels of all assignments, increasing.
    pub levels: Vec<i64>,
    /// The conditions on initial states.
    pub initial: Vec<Term>,
    /// For each participant of a synchronisation but the first, the commands that it may use.
    pub partners: Vec<Vec<Vec<usize>>>,
    /// For each synchronisation, the action by which PRISM's rewards know it.
    pub actions: Vec<Option<String>>,
    /// PRISM's reward structures, as written, and every action that they may name.
    pub rewards: Rc<[RewardStructure]>,
    pub alphabet: BTreeSet<String>,
    /// JANI's counterpart: the global transient variables that are numbers.
    pub reward_variables: Vec<Named>,
    pub notes: Vec<String>,
}

pub(crate) struct Variable {
    pub name: String,
    pub at: Place,
    pub kind: Type,
    pub low: i64,
    pub high: i64,
    pub initial: Option<i64>,
    pub transient: bool,
}

impl Variable {
    /// The number of values, less one.
    pub fn span(&self) -> u64 {
        self.high.abs_diff(self.low)
    }
}

pub(crate) struct Command {
    pub at: Place,
    pub guard: Term,
    pub timing: Timing<Term>,
    pub branches: Vec<Branch>,
    /// The synchronisations whose first participant this command can be.
    pub leads: Vec<usize>,
}

pub(crate) struct Branch {
    pub at: Place,
    pub weight: Term,
    pub assignments: Vec<Assignment>,
    pub marks: Vec<Mark>,
}

/// An assignment to a transient variable.
pub(crate) struct Mark {
    /// The slots that it may write.
    pub slots: Vec<usize>,
    /// What it does on the last level, where only a reward can see it. A fault counts only then.
    pub pending: Fallible<Vec<Assignment>>,
}

pub(crate) struct Assignment {
    pub at: Place,
    /// Evaluates to the slot.
    pub target: Term,
    pub value: Term,
    pub level: i64,
}

impl Assignment {
    /// Evaluates the slot and its new value, and adds them to the `writes` of the same level.
    #[inline(always)]
    pub fn run(
        &self,
        variables: &[Variable],
        values: &[i64],
        writes: &mut Vec<(usize, i64)>,
        reals: &mut Reals,
    ) -> Fallible<(usize, i64)> {
        let slot = self.target.eval(values, reals)? as usize;
        let value = self.value.eval(values, reals)?;
        let Variable { name, low, high, .. } = &variables[slot];
        if value < *low || value > *high {
            refuse!(self.at, "the update {name}'={value} is out of range {low}..{high}");
        }
        if writes.iter().any(|&(other, given)| other == slot && given != value) {
            refuse!(self.at, "`{name}` is given two values at once");
        }
        writes.push((slot, value));
        Ok((slot, value))
    }
}
