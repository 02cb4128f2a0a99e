//! Exact sparse models, and the questions asked about them. Trusted.

mod balance;
pub(crate) mod cycles;
mod formula;
pub(crate) mod graph;
pub(crate) mod notation;
mod numbers;
mod policy;
mod query;
mod question;
mod step;
mod system;
mod transitions;

pub(crate) use balance::{Balance, Ending, Prize};
pub use formula::{Accrual, Connective, Filter, Function, Measure, Node, Window};
pub use numbers::Numbers;
pub use policy::{Policy, Switch};
pub use query::{Comparison, Objective, Query, StateSet, Threshold};
pub use question::{Question, Reward};
pub(crate) use step::{Forcing, Step};
pub(crate) use system::System;
pub use transitions::Transitions;

use serde::{Deserialize, Serialize};

/// The kinds of model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ModelKind {
    /// A continuous-time Markov chain: one row of rates a state.
    Ctmc,
    /// A continuous-time Markov decision process: a state may choose between rows of rates.
    Ctmdp,
    /// A Markov automaton: a state has one row of rates, or chooses between distributions.
    Ma,
}

/// A finite model with exact rates.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    /// What the states may do.
    pub kind: ModelKind,
    /// The states' choices: rates, or probabilities in an immediate state.
    pub transitions: Transitions,
    /// The states in which no time passes, in increasing order. Only Markov automata have any.
    pub immediate: Vec<u32>,
}

/// A model and a question about it: all that a reachability certificate is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Problem {
    /// The model.
    pub model: Model,
    /// The question.
    pub query: Query,
}

/// Why a model or a query has no meaning.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{detail}")]
pub struct Malformed {
    /// The name of the checker's rule that refuses it.
    pub rule: &'static str,
    /// The cause, with the offending values.
    pub detail: String,
}

/// Leaves the function with a [`Malformed`], or an error made from one, unless a condition holds.
macro_rules! require {
    ($condition:expr, $rule:literal, $($detail:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::model::Malformed { rule: $rule, detail: format!($($detail)+) }.into());
        }
    };
}
pub(crate) use require;

impl Model {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.transitions.states()
    }

    /// For each state, whether it is immediate, once the whole model is known to be well formed.
    pub(crate) fn validate(&self) -> Result<Vec<bool>, Malformed> {
        let rows = &self.transitions;
        rows.validate()?;
        let immediate = membership(&self.immediate, self.states())?;
        for (state, &instant) in immediate.iter().enumerate() {
            let allowed = match self.kind {
                ModelKind::Ma if instant => true,
                ModelKind::Ctmdp => !instant,
                _ => !instant && rows.choices(state).len() == 1,
            };
            require!(allowed, "model-kind", "state {state} cannot occur in a {:?}", self.kind);
            for choice in rows.choices(state).filter(|_| instant) {
                let sum = rows.row_sum(choice);
                require!(sum == 1, "model-distribution", "a choice of state {state} sums to {sum}");
            }
        }
        Ok(immediate)
    }
}

/// For each of `states` states, whether the increasing list `members` has it.
pub(crate) fn membership(members: &[u32], states: usize) -> Result<Vec<bool>, Malformed> {
    let in_range = members.last().is_none_or(|&last| (last as usize) < states);
    let sorted = members.is_sorted_by(|a, b| a < b);
    require!(sorted && in_range, "state-set", "a set of states must increase, below {states}");
    let mut flags = vec![false; states];
    members.iter().for_each(|&state| flags[state as usize] = true);
    Ok(flags)
}

/// The states whose flag is `wanted`, in increasing order.
pub(crate) fn members(flags: &[bool], wanted: bool) -> Vec<u32> {
    (0..).zip(flags).filter(|&(_, &flag)| flag == wanted).map(|(state, _)| state).collect()
}
