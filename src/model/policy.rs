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
    /// Each state's action, under a valid policy that never switches.
    pub(crate) fn stationary(&self, states: usize) -> Result<Vec<u32>, Malformed> {
        let steady = self.switches.iter().all(|switch| *switch.from == 0);
        require!(steady, "policy-stationary", "without a time bound, a policy cannot switch");
        let mut actions = vec![0; states];
        for &(state, action) in self.switches.iter().flat_map(|switch| &switch.actions) {
            actions[state as usize] = action;
        }
        Ok(actions)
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
