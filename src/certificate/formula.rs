//! A formula, its value, and a proof for each of its operators.

use serde::{Deserialize, Serialize};

use super::Proof;
use super::drift::Drift;
use crate::exact::Range;
use crate::model::Question;

/// The claim that a formula has these values, or the truth value that the proofs give it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Formula {
    /// The model and the formula.
    pub question: Question,
    /// For each time of the curve, or once, a range for each state of interest: the values of the
    /// [reported](Question::reported) node. Empty if there is none.
    pub bounds: Vec<Vec<Range>>,
    /// One for each operator, in the order of the nodes.
    pub proofs: Vec<Operator>,
}

/// Why an operator has its values in some states. In the others, nothing is known about it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Operator {
    /// The states, in increasing order.
    pub states: Vec<u32>,
    /// A proof for each step that the checker derives from the operator, in its order.
    pub stages: Vec<Stage>,
}

/// The proof of one step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stage {
    /// For a span of time: the lumping and the proof, as in a [`Reachability`](super::Reachability).
    Transient(Option<Vec<u32>>, Proof),
    /// Without a time bound.
    Drift(Box<Drift>),
}
