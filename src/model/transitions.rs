//! Sparse rows of exact numbers, grouped by state.

use std::ops::Range;

use rug::Rational;
use serde::{Deserialize, Serialize};

use super::{Malformed, require};
use crate::exact::Number;

/// For each state its choices, and for each choice its entries: a target and a positive number.
///
/// Entries of one choice with the same target add up. The methods index without checking, so
/// they are for rows that a reader built or the checker accepted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Transitions {
    /// State `s` has the choices `first_choice[s]..first_choice[s + 1]`: at least one.
    pub first_choice: Vec<u32>,
    /// Choice `c` has the entries `first_entry[c]..first_entry[c + 1]`.
    pub first_entry: Vec<u32>,
    /// Each entry's target state.
    pub targets: Vec<u32>,
    /// Each entry's number, as an index into `values`.
    pub value_of: Vec<u32>,
    /// The numbers. Most models have few different ones.
    pub values: Vec<Number>,
}

impl Transitions {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.first_choice.len().saturating_sub(1)
    }

    /// The indices of a state's choices.
    pub fn choices(&self, state: usize) -> Range<usize> {
        self.first_choice[state] as usize..self.first_choice[state + 1] as usize
    }

    /// The targets and numbers of a choice.
    pub fn row(&self, choice: usize) -> impl Iterator<Item = (usize, &Rational)> {
        self.entries(choice).map(|entry| {
            (self.targets[entry] as usize, &self.values[self.value_of[entry] as usize].0)
        })
    }

    /// The indices of a choice's entries.
    pub(crate) fn entries(&self, choice: usize) -> Range<usize> {
        self.first_entry[choice] as usize..self.first_entry[choice + 1] as usize
    }

    /// The targets of all choices of a state.
    pub(crate) fn successors(&self, state: usize) -> &[u32] {
        let Range { start, end } = self.choices(state);
        &self.targets[self.first_entry[start] as usize..self.first_entry[end] as usize]
    }

    /// The most entries that a choice has.
    pub(crate) fn longest_row(&self) -> u32 {
        self.first_entry.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0)
    }

    pub(crate) fn row_sum(&self, choice: usize) -> Rational {
        self.row(choice).map(|(_, value)| value).sum()
    }

    /// The rows of `states`, in that order, with their targets renamed and self-loops left out.
    pub(crate) fn select(&self, states: &[u32], rename: &[u32]) -> Self {
        self.select_with_loops(states, rename, states.len())
    }

    /// The same, where the states from the position `timed` on keep their self-loops.
    pub(super) fn select_with_loops(&self, states: &[u32], rename: &[u32], timed: usize) -> Self {
        let (mut first_choice, mut first_entry) = (vec![0], vec![0]);
        let (mut targets, mut value_of) = (Vec::new(), Vec::new());
        for (new_state, &state) in states.iter().enumerate() {
            for choice in self.choices(state as usize) {
                for entry in self.entries(choice) {
                    let target = rename[self.targets[entry] as usize];
                    if target as usize != new_state || new_state >= timed {
                        targets.push(target);
                        value_of.push(self.value_of[entry]);
                    }
                }
                first_entry.push(targets.len() as u32);
            }
            first_choice.push(first_entry.len() as u32 - 1);
        }
        Self { first_choice, first_entry, targets, value_of, values: self.values.clone() }
    }

    pub(crate) fn validate(&self) -> Result<(), Malformed> {
        let spans = |offsets: &[u32], count: usize| {
            offsets.first() == Some(&0) && offsets.last().is_some_and(|&end| end as usize == count)
        };
        let consistent = spans(&self.first_entry, self.targets.len())
            && spans(&self.first_choice, self.first_entry.len() - 1)
            && self.first_entry.is_sorted()
            && self.first_choice.is_sorted_by(|a, b| a < b)
            && self.value_of.len() == self.targets.len()
            && self.states() < 1 << 31
            && self.targets.iter().all(|&target| (target as usize) < self.states())
            && self.value_of.iter().all(|&index| (index as usize) < self.values.len());
        require!(consistent, "model-shape", "the arrays of the transitions do not fit together");
        for Number(value) in &self.values {
            require!(
                *value > 0,
                "model-positive",
                "the rate or probability {value} is not positive"
            );
        }
        Ok(())
    }
}
