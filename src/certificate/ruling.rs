//! Verdicts on published values of formulas.

use serde::{Deserialize, Serialize};

use super::fact::{Condition, Verdict};
use super::formula::Formula;

/// A published value of a formula, the verdict on it, and the proof of the formula's true value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Ruling {
    /// What was claimed of the formula.
    pub expected: Expected,
    /// Whether that is true.
    pub verdict: Verdict,
    /// The formula and its value.
    pub formula: Formula,
}

/// What may be claimed of a formula.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Expected {
    /// In every state of interest its number meets these conditions. Infinity is above every bound.
    Number(Vec<Condition>),
    /// In every state of interest its number is infinity.
    Infinity,
    /// Whether it holds in every state of interest.
    Truth(bool),
}

impl Expected {
    /// The conditions on a number.
    pub(crate) fn conditions(&self) -> &[Condition] {
        if let Self::Number(all) = self { all } else { &[] }
    }
}
