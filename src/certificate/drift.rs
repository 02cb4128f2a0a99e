//! Foster–Lyapunov functions: proofs of the values that have no time bound.

use serde::{Deserialize, Serialize};

use crate::exact::{Number, Packed};

/// Bounds on an expected total or a long-run average, in every state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Drift {
    /// The bound from below.
    pub lower: Side,
    /// The bound from above.
    pub upper: Side,
    /// For a probability: a lower bound that is infinite where it is above 0.
    pub positive: Option<Side>,
    /// For a probability: a lower bound that is infinite where it is below 1.
    pub uncertain: Option<Side>,
}

/// A function of the states whose drift has one sign.
///
/// Each list has one entry for each state of the model. An empty list stands for zeros.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Side {
    /// What 1 stands for in `values` and `gains`.
    pub unit: Number,
    /// The checker multiplies the rates by this, and rounds them outward to integers.
    pub scale: Number,
    /// The function h. For a total it is the bound.
    pub values: Packed,
    /// For an average: the bound g.
    pub gains: Packed,
    /// For a total: 0 where h is finite. Elsewhere h is infinite, and this is a rank that shows it.
    pub tiers: Vec<u32>,
    /// A rank that falls along some transition wherever a run must not stay for ever.
    pub ranks: Vec<u32>,
    /// On the side of an optimum that one policy proves: each state's action.
    pub actions: Vec<u32>,
}
