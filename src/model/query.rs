//! Time-bounded reachability questions.

use rug::Rational;
use serde::{Deserialize, Serialize};

use super::Policy;
use crate::exact::{Interval, Number};

/// How likely it is to reach `goal` in time, without entering `avoid` before.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Query {
    /// Who makes the model's choices.
    pub objective: Objective,
    /// The states to reach. A state in both sets is a goal.
    pub goal: StateSet,
    /// The states that end a run in failure: for `φ U ψ`, those where φ fails.
    pub avoid: StateSet,
    /// The states of interest: where runs start.
    pub start: StateSet,
    /// The time bounds, increasing. There is a result for each time bound and start state.
    pub times: Vec<Number>,
    /// A bound to compare every result with.
    pub threshold: Option<Threshold>,
    /// The property's name in its model or properties file, if it was asked by name.
    pub name: Option<String>,
}

/// Who makes a model's choices.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Objective {
    /// Nobody: no state that matters has a choice.
    Chain,
    /// The best policy among all that see the state and the time, and may switch at any moment.
    #[serde(rename = "max-over-timed-policies")]
    Max,
    /// The worst policy of that class.
    #[serde(rename = "min-over-timed-policies")]
    Min,
    /// This policy.
    Policy(Policy),
}

/// A set of states.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StateSet {
    /// What the set is called. Only a comparison with the model's own files confirms the name.
    pub formula: String,
    /// The states, in increasing order.
    pub members: Vec<u32>,
}

/// The comparison in a property such as `P>=0.9`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Threshold {
    /// How the probability must relate to the bound.
    pub comparison: Comparison,
    /// The bound.
    pub bound: Number,
}

/// An order relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Comparison {
    /// `<`
    Below,
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `>`
    Above,
}

impl Objective {
    /// The objective for the complement of an event: minimum and maximum are exchanged.
    pub(crate) fn opposite(&self) -> Self {
        match self {
            Self::Max => Self::Min,
            Self::Min => Self::Max,
            same => same.clone(),
        }
    }
}

impl Threshold {
    /// Whether every value in `interval` meets the threshold, or none does. `None` if some do.
    pub fn decide(&self, interval: &Interval) -> Option<bool> {
        let meets = |value: &Rational| match self.comparison {
            Comparison::Below => *value < *self.bound,
            Comparison::AtMost => *value <= *self.bound,
            Comparison::AtLeast => *value >= *self.bound,
            Comparison::Above => *value > *self.bound,
        };
        let verdict = meets(&interval.lower);
        (verdict == meets(&interval.upper)).then_some(verdict)
    }
}
