//! Policies that depend on the state and on the time that remains.

use serde::{Deserialize, Serialize};

use super::{Malformed, Transitions, require};
use crate::exact::Number;

/// A piecewise constant policy, indexed by the time that **remains**.
///
/// With `r` remaining, a state takes the action of the last switch with `from ≤ r` that lists it,
/// and action 0 if there is none. An action is the position of a choice among its state's.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Policy {
    /// The switches, by increasing `from`.
    pub switches: Vec<Switch>,
}

/// The states that change their action at one moment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Switch {
    /// The remaining time from which the actions hold.
    pub from: Number,
    /// Pairs of a state and its new action.
    pub actions: Vec<(u32, u32)>,
}

impl Policy {
    /// Each state's action in the time without end, for which the last 1 of a valid policy stands.
    pub(crate) fn stationary(&self, states: usize) -> Result<Vec<u32>, Malformed> {
        let last = || self.switches.iter().take_while(|switch| *switch.from < 1);
        let steady = last().all(|switch| *switch.from == 0);
        require!(steady, "policy-stationary", "without a time bound, a policy cannot switch");
        let mut actions = vec![0; states];
        for &(state, action) in last().flat_map(|switch| &switch.actions) {
            actions[state as usize] = action;
        }
        Ok(actions)
    }

    /// The policy for the time that remains until `time` before the end.
    pub(crate) fn before(&self, time: &Number) -> Self {
        let mut switches: Vec<Switch> = Vec::new();
        for Switch { from, actions } in &self.switches {
            let from = Number((from.0.clone() - &**time).max(0.into()));
            match switches.last_mut().filter(|last| last.from == from) {
                Some(last) => last.actions.extend(actions),
                None => switches.push(Switch { from, actions: actions.clone() }),
            }
        }
        Self { switches }
    }

    /// The policy that follows `earlier` until `time` remains, and then this one.
    pub(crate) fn preceded_by(mut self, earlier: Self, time: &Number) -> Self {
        self.switches.retain(|switch| switch.from < *time);
        let listed = self.switches.iter().flat_map(|switch| &switch.actions);
        let reset =
            Switch { from: time.clone(), actions: listed.map(|&(state, _)| (state, 0)).collect() };
        let later = |Switch { from, actions }| Switch { from: Number(from.0 + &**time), actions };
        self.switches.extend([reset].into_iter().chain(earlier.switches.into_iter().map(later)));
        self.before(&Number::default())
    }

    pub(crate) fn validate(&self, rows: &Transitions) -> Result<(), Malformed> {
        let ordered = self.switches.is_sorted_by(|a, b| a.from < b.from)
            && self.switches.iter().all(|switch| *switch.from >= 0);
        require!(ordered, "policy-order", "the times of a policy must increase, from 0 or later");
        for &(state, action) in self.switches.iter().flat_map(|switch| &switch.actions) {
            let (state, action) = (state as usize, action as usize);
            let exists = state < rows.states() && action < rows.choices(state).len();
            require!(exists, "policy-action", "state {state} has no action {action}");
        }
        Ok(())
    }
}
