//! Formulas: arithmetic, logic and filters over the operators `P`, `R` and `S`.

use serde::{Deserialize, Serialize};

use super::{Numbers, Objective, StateSet};
use crate::exact::Number;

/// One part of a formula. It has a number or a truth value in each state.
///
/// A formula is a list of nodes, in which an operand is the position of an earlier node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Node {
    /// The same truth value in every state.
    Truth(bool),
    /// The same number in every state.
    Number(Number),
    /// True in the members of a set.
    States(StateSet),
    /// An expression over the model's variables: its text, and its number in each state.
    Values(String, Numbers),
    /// A function of its operands, state by state.
    Apply(Function, Vec<u32>),
    /// One value for all states, made of the first operand's values where the second holds.
    Filter(Filter, u32, u32),
    /// A probability or an expectation, and who makes the choices for it.
    Operator(Objective, Measure),
}

/// The functions of a formula, with PRISM's meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Function {
    /// `!a`
    Not,
    /// `a & b`
    And,
    /// `a | b`
    Or,
    /// `a => b`
    Implies,
    /// `a ? b : c`, for two numbers or two truth values.
    IfElse,
    /// `a = b`, for two numbers or two truth values.
    Equal,
    /// `a != b`, for two numbers or two truth values.
    Unequal,
    /// `a < b`
    Below,
    /// `a <= b`
    AtMost,
    /// `a >= b`
    AtLeast,
    /// `a > b`
    Above,
    /// `-a`
    Negate,
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// `a / b`
    Divide,
    /// `min(a, b)`
    Min,
    /// `max(a, b)`
    Max,
    /// `floor(a)`
    Floor,
    /// `ceil(a)`
    Ceil,
    /// `pow(a, b)`
    Pow,
    /// `log(a, b)`: the logarithm of `a` to the base `b`.
    Log,
}

/// The ways to combine the values of a set of states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Filter {
    /// The least number.
    Min,
    /// The largest number.
    Max,
    /// The sum of the numbers.
    Sum,
    /// The mean of the numbers.
    Avg,
    /// How many of the truth values are true.
    Count,
    /// Whether all of them are.
    Forall,
    /// Whether one of them is.
    Exists,
    /// The value of the set's only state.
    State,
    /// The value of the set's first state in the question's [`order`](super::Question::order).
    First,
}

/// What an operator measures.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// `P [ X a ]`: the probability that the next jump ends in `a`.
    Next(u32),
    /// `P [ a U b ]` and its kin. `F b` is `true U b`, and `G b` is `false R b`.
    Path(Connective, u32, u32, Window),
    /// `S [ a ]`: the share of time spent in `a`, in the long run.
    Share(u32),
    /// `R [ … ]`, for the question's reward at this position.
    Reward(u32, Accrual),
}

/// The binary temporal operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Connective {
    /// `a U b`: `b` holds at some time in the window, and `a` at all times before.
    Until,
    /// `a W b`, which is `!((a & !b) U (!a & !b))`.
    WeakUntil,
    /// `a R b`, which is `!(!a U !b)`.
    Release,
}

/// A closed interval of time.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Window {
    /// Its beginning.
    pub from: Number,
    /// Its end, if it has one.
    pub to: Option<Number>,
}

/// Which rewards of a run count.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Accrual {
    /// `I=t`: the reward of the state at this time.
    At(Number),
    /// `C<=t`: all up to this time.
    Within(Number),
    /// `F a`: all until `a` holds. A run on which it never does counts as infinite.
    Until(u32),
    /// `C`: all.
    Total,
    /// `S`: the mean per unit of time, in the long run.
    Average,
}

impl Node {
    /// The positions of the nodes that this one is made of.
    pub fn operands(&self) -> Vec<u32> {
        match self {
            Self::Apply(_, operands) => operands.clone(),
            Self::Filter(_, a, b) | Self::Operator(_, Measure::Path(_, a, b, _)) => vec![*a, *b],
            Self::Operator(_, Measure::Next(a) | Measure::Share(a))
            | Self::Operator(_, Measure::Reward(_, Accrual::Until(a))) => vec![*a],
            _ => Vec::new(),
        }
    }

    /// Whether the node is a truth value, given that of its operands. `None` if they do not fit.
    pub(super) fn is_truth(&self, operands: &[bool]) -> Option<bool> {
        use Function::*;
        match (self, operands) {
            (Self::Truth(_) | Self::States(_), _) => Some(true),
            (Self::Number(_) | Self::Values(..), _) => Some(false),
            (Self::Operator(..), _) => (!operands.contains(&false)).then_some(false),
            (Self::Filter(filter, ..), &[values, true]) => match filter {
                Filter::State | Filter::First => Some(values),
                Filter::Forall | Filter::Exists => values.then_some(true),
                Filter::Count => values.then_some(false),
                _ => (!values).then_some(false),
            },
            (Self::Apply(Not, _), [true])
            | (Self::Apply(And | Or | Implies | Equal | Unequal, _), [true, true])
            | (
                Self::Apply(Equal | Unequal | Below | AtMost | AtLeast | Above, _),
                [false, false],
            )
            | (Self::Apply(IfElse, _), [true, true, true]) => Some(true),
            (Self::Apply(Negate | Floor | Ceil, _), [false])
            | (Self::Apply(Add | Subtract | Multiply | Divide, _), [false, false])
            | (Self::Apply(Min | Max | Pow | Log, _), [false, false])
            | (Self::Apply(IfElse, _), [true, false, false]) => Some(false),
            _ => None,
        }
    }
}

impl Measure {
    /// The time that remains for a policy at the start, and whether the measure has no end. All
    /// time without end then counts as the last 1 of it, in which the policy cannot switch.
    pub fn span(&self) -> (Number, bool) {
        let horizon = self.horizon().cloned().unwrap_or_default();
        match self {
            Self::Path(.., Window { to: Some(_), .. })
            | Self::Reward(_, Accrual::At(_) | Accrual::Within(_)) => (horizon, false),
            _ => (Number(horizon.0 + 1u32), true),
        }
    }

    /// The last time that the measure names. A curve varies it.
    pub fn horizon(&self) -> Option<&Number> {
        match self {
            Self::Path(.., Window { to: Some(time), .. })
            | Self::Reward(_, Accrual::At(time) | Accrual::Within(time)) => Some(time),
            Self::Path(.., Window { from, to: None }) => Some(from).filter(|from| ***from > 0),
            _ => None,
        }
    }
}

impl Window {
    /// Its length, where a policy counts an endless one as 1.
    pub(crate) fn span_after_wait(&self) -> Number {
        self.to.as_ref().map_or(1.into(), |to| Number(to.0.clone() - &*self.from))
    }

    /// The same window with `time` as its [horizon](Measure::horizon). A point stays a point.
    pub(crate) fn ending_at(&self, time: &Number) -> Self {
        let moves = self.to.as_ref().is_none_or(|to| *to == self.from);
        let from = if moves { time } else { &self.from };
        Self { from: from.clone(), to: self.to.as_ref().map(|_| time.clone()) }
    }
}
