//! A model with its rewards, and a formula about it.

use rug::Rational;
use serde::{Deserialize, Serialize};

use super::{
    Accrual, Filter, Function, Malformed, Measure, Model, Node, Numbers, Objective, membership,
    require,
};
use crate::exact::Number;

/// The most nodes that a formula may have once shared ones are written out, and its greatest depth.
const MAX_SIZE: usize = 100_000;
const MAX_DEPTH: usize = 500;

/// A model and a formula: all that a certificate for a formula is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Question {
    /// The model.
    pub model: Model,
    /// If some were irrational: each true rate and reward is within this share of the stored one.
    /// The probabilities of immediate states are exact.
    pub rounding: Number,
    /// For each choice, the rate of the self-loops that the model leaves out. `X` needs it.
    pub loops: Option<Numbers>,
    /// All states, by the values of their variables. The filter `first` needs it.
    pub order: Option<Vec<u32>>,
    /// The rewards that the formula uses.
    pub rewards: Vec<Reward>,
    /// The nodes of the formula. The last is the property.
    pub nodes: Vec<Node>,
    /// The node that holds in the states of interest.
    pub start: u32,
    /// For a curve: increasing times, up to the horizon of the operators that they vary.
    pub times: Vec<Number>,
    /// The property's name in its model or properties file, if it was asked by name.
    pub name: Option<String>,
    /// Whether the reader made the states absorbing in which the property is settled. Only a
    /// comparison with the model's own files uses this.
    pub stopped: bool,
}

/// What a run earns.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Reward {
    /// What it is called. Only a comparison with the model's own files confirms the name.
    pub name: String,
    /// For each state, the reward per unit of time. Without it, 0.
    pub states: Option<Numbers>,
    /// For each choice, `Σ w·impulse` over its transitions, self-loops included, where `w` is the
    /// rate or the probability. Without it, 0.
    pub choices: Option<Numbers>,
}

impl Question {
    /// The position of the property's node.
    pub fn root(&self) -> usize {
        self.nodes.len().saturating_sub(1)
    }

    /// The node whose numbers are reported: the property, or the side of a comparison that is no
    /// constant. For any other truth value there is none.
    pub fn reported(&self) -> Option<usize> {
        use Function::{Above, AtLeast, AtMost, Below, Equal, Unequal};
        let is_constant = |&node: &u32| matches!(self.nodes[node as usize], Node::Number(_));
        match self.nodes.last()? {
            _ if !self.truths().ok()?[self.root()] => Some(self.root()),
            Node::Apply(Equal | Unequal | Below | AtMost | AtLeast | Above, sides) => {
                Some(sides[1 - sides.iter().rposition(is_constant)?] as usize)
            }
            _ => None,
        }
    }

    /// The formula's operator, if it has exactly one.
    pub fn only_operator(&self) -> Option<(&Objective, &Measure)> {
        let mut operators = self.nodes.iter().filter_map(|node| match node {
            Node::Operator(objective, measure) => Some((objective, measure)),
            _ => None,
        });
        operators.next().filter(|_| operators.next().is_none())
    }

    /// The horizons of the property's operators that stand inside no other, in a well-formed formula.
    pub(crate) fn outer_horizons(&self) -> Vec<&Number> {
        let (mut outer, mut horizons) = (vec![false; self.nodes.len()], Vec::new());
        outer[self.root()] = true;
        for (position, node) in self.nodes.iter().enumerate().rev() {
            match node {
                _ if !outer[position] => {}
                Node::Operator(_, measure) => horizons.extend(measure.horizon()),
                _ => node.operands().into_iter().for_each(|operand| outer[operand as usize] = true),
            }
        }
        horizons
    }

    /// For each node, whether it is a truth value, once the formula is known to be well formed.
    pub(crate) fn truths(&self) -> Result<Vec<bool>, Malformed> {
        let (mut truths, mut sizes) = (Vec::new(), Vec::<(usize, usize)>::new());
        for (position, node) in self.nodes.iter().enumerate() {
            let operands = Vec::from_iter(node.operands().into_iter().map(|a| a as usize));
            let kinds: Option<Vec<_>> = operands.iter().map(|&a| truths.get(a).copied()).collect();
            truths.extend(kinds.and_then(|kinds| node.is_truth(&kinds)));
            let fits = truths.len() > position;
            require!(
                fits,
                "formula-operands",
                "node {position} lacks earlier operands of its type"
            );
            let grown = |(size, depth): (usize, usize), &a: &usize| {
                (size + sizes[a].0, depth.max(sizes[a].1 + 1))
            };
            let (size, depth) = operands.iter().fold((1, 1), grown);
            require!(
                size <= MAX_SIZE && depth <= MAX_DEPTH,
                "formula-size",
                "the formula has over {MAX_SIZE} parts, or nests over {MAX_DEPTH} deep"
            );
            sizes.push((size, depth));
        }
        let chosen = truths.get(self.start as usize) == Some(&true);
        require!(chosen, "formula-start", "the states of interest must be given by a truth value");
        Ok(truths)
    }

    /// For each state, whether it is immediate, once the whole question is known to be well formed.
    pub(crate) fn validate(&self) -> Result<Vec<bool>, Malformed> {
        let immediate = self.model.validate()?;
        self.truths()?;
        let (states, choices) = (self.model.states(), self.model.transitions.first_entry.len() - 1);
        let small = (Rational::new()..=Rational::from((1, 4))).contains(&*self.rounding);
        require!(small, "question-rounding", "the rounding must be between 0 and 1/4");
        let tables = self.rewards.iter().flat_map(|r| [(&r.states, states), (&r.choices, choices)]);
        for (numbers, count) in tables.chain([(&self.loops, choices)]) {
            let Some(numbers) = numbers else { continue };
            let complete = numbers.has(count) && numbers.values.iter().all(|value| **value >= 0);
            require!(complete, "question-rewards", "{count} numbers of at least 0 are needed");
        }
        let ordered = self.times.is_sorted_by(|a, b| a < b) && self.times.iter().all(|t| **t >= 0);
        require!(ordered, "question-times", "the times of a curve must increase, from 0 or later");
        if let Some(order) = &self.order {
            let mut sorted = order.clone();
            sorted.sort_unstable();
            let complete = sorted.into_iter().eq(0..states as u32);
            require!(complete, "question-order", "the order must list every state once");
        }
        for (position, node) in self.nodes.iter().enumerate() {
            let supplied = match node {
                Node::States(set) => membership(&set.members, states).map(|_| true)?,
                Node::Values(_, numbers) => numbers.has(states),
                Node::Filter(Filter::First, ..) => self.order.is_some(),
                Node::Operator(objective, measure) => self.supplies(objective, measure)?,
                _ => true,
            };
            require!(supplied, "question-data", "the question lacks what node {position} reads");
        }
        Ok(immediate)
    }

    /// Whether the question has the numbers that a well-formed operator needs.
    fn supplies(&self, objective: &Objective, measure: &Measure) -> Result<bool, Malformed> {
        if let Objective::Policy(policy) = objective {
            policy.validate(&self.model.transitions)?;
        }
        let forward = match measure {
            Measure::Path(.., window) => {
                let earliest = self.curve(measure).first().map(|time| window.ending_at(time));
                let mut windows = earliest.iter().chain([window]);
                windows.all(|w| *w.from >= 0 && w.to.as_ref().is_none_or(|to| w.from <= *to))
            }
            Measure::Reward(_, Accrual::At(time) | Accrual::Within(time)) => **time >= 0,
            _ => true,
        };
        require!(forward, "question-window", "a time interval begins before 0, or after its end");
        Ok(match measure {
            Measure::Next(_) => self.loops.is_some(),
            Measure::Reward(reward, _) => (*reward as usize) < self.rewards.len(),
            _ => true,
        })
    }

    /// The horizons at which a measure is evaluated: the curve's times if they end at its own,
    /// and else that alone, if it has one.
    pub(crate) fn curve<'a>(&'a self, measure: &'a Measure) -> &'a [Number] {
        match measure.horizon() {
            Some(horizon) if self.times.last() == Some(horizon) => &self.times,
            horizon => horizon.map_or(&[], std::slice::from_ref),
        }
    }
}
