//! The operators and filters of a property as they were written, over expressions of type `E`.

use crate::model::{Comparison, Connective, Filter, Objective};

#[derive(Clone, Debug)]
pub(crate) enum Operator<E> {
    Measure(Measured<E>),
    Filter(Filtered<E>),
}

/// A probability or an expectation, perhaps with a threshold.
#[derive(Clone, Debug)]
pub(crate) struct Measured<E> {
    /// `Chain` stands for neither `min` nor `max`.
    pub objective: Objective,
    pub threshold: Option<(Comparison, E)>,
    pub quantity: Quantity<E>,
}

#[derive(Clone, Debug)]
pub(crate) enum Quantity<E> {
    Next(E),
    Path(Connective, E, E, Span<E>),
    Share(E),
    /// JANI's long-run average, of a truth value or of a reward.
    Mean(E),
    Reward(Earner<E>, Extent<E>),
}

/// The times at which a path's right side counts.
#[derive(Clone, Debug)]
pub(crate) struct Span<E> {
    pub from: Option<End<E>>,
    pub to: Option<End<E>>,
}

#[derive(Clone, Debug)]
pub(crate) struct End<E> {
    pub time: E,
    /// Whether the time itself is left out.
    pub strict: bool,
}

/// The words that say when the value of an expression is earned.
pub(crate) const OCCASIONS: [&str; 3] = ["time", "steps", "exit"];

/// Which reward is meant.
#[derive(Clone, Debug)]
pub(crate) enum Earner<E> {
    Named(String),
    Position(E),
    /// An expression, and for each of [`OCCASIONS`] whether it is earned then.
    Expression(E, [bool; 3]),
}

/// Which rewards of a run count.
#[derive(Clone, Debug)]
pub(crate) enum Extent<E> {
    At(E),
    Within(E),
    Until(E),
    Total,
    Average,
}

#[derive(Clone, Debug)]
pub(crate) struct Filtered<E> {
    pub fold: Fold,
    pub values: E,
    pub states: E,
    /// Whether this is JANI's way to say that a property is about the initial states.
    pub customary: bool,
}

/// What a filter makes of the values in its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fold {
    One(Filter),
    /// The states that attain this extreme.
    Attaining(Filter),
    /// All the values.
    Each,
    /// The least and the largest.
    Range,
}

impl Fold {
    /// The filter with this name in PRISM, Storm or JANI.
    pub fn named(name: &str) -> Option<Self> {
        Some(Self::One(match name {
            "min" => Filter::Min,
            "max" => Filter::Max,
            "sum" | "+" => Filter::Sum,
            "avg" | "average" => Filter::Avg,
            "count" => Filter::Count,
            "forall" | "&" | "∀" => Filter::Forall,
            "exists" | "|" | "∃" => Filter::Exists,
            "state" => Filter::State,
            "first" => Filter::First,
            "argmin" => return Some(Self::Attaining(Filter::Min)),
            "argmax" => return Some(Self::Attaining(Filter::Max)),
            "print" | "printall" | "values" => return Some(Self::Each),
            "range" => return Some(Self::Range),
            _ => return None,
        }))
    }
}

impl<E> Measured<E> {
    /// Who chooses, in a model with choices. A plain threshold must hold under every policy.
    pub fn direction(&self) -> Objective {
        match (&self.objective, &self.threshold) {
            (Objective::Chain, Some((Comparison::AtLeast | Comparison::Above, _))) => {
                Objective::Min
            }
            (Objective::Chain, Some(_)) => Objective::Max,
            (objective, _) => objective.clone(),
        }
    }
}

impl<E> Operator<E> {
    /// Every expression in the operator.
    pub fn parts(&mut self) -> Vec<&mut E> {
        let Measured { threshold, quantity, .. } = match self {
            Self::Filter(Filtered { values, states, .. }) => return vec![values, states],
            Self::Measure(measured) => measured,
        };
        let mut parts = Vec::from_iter(threshold.as_mut().map(|(_, bound)| bound));
        match quantity {
            Quantity::Next(part) | Quantity::Share(part) | Quantity::Mean(part) => parts.push(part),
            Quantity::Path(_, left, right, Span { from, to }) => {
                parts.extend([left, right]);
                parts.extend(from.iter_mut().chain(to).map(|end| &mut end.time));
            }
            Quantity::Reward(earner, extent) => {
                if let Earner::Position(part) | Earner::Expression(part, _) = earner {
                    parts.push(part);
                }
                if let Extent::At(part) | Extent::Within(part) | Extent::Until(part) = extent {
                    parts.push(part);
                }
            }
        }
        parts
    }
}
