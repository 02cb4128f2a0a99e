//! Questions that are written out node by node, without a reader.

// Each test file uses its own part of this module.
#![allow(dead_code)]

use lyapcert::Rational;
use lyapcert::exact::Number;
use lyapcert::model::{
    Connective, Function, Measure, Model, Node, Numbers, Objective, Question, Reward, StateSet,
    Window,
};
use serde_json::json;

use super::common::number;

/// The record with these fields. The types of version 2 may grow, so they have no other literal.
#[track_caller]
pub fn record<T: serde::de::DeserializeOwned>(fields: serde_json::Value) -> T {
    serde_json::from_value(fields).unwrap()
}

/// A question about state 0, whose formula is still to be written.
pub fn question(model: Model) -> Question {
    let choices = model.transitions.first_entry.len() - 1;
    let mut question: Question = record(json!({
        "model": model, "rounding": "0", "rewards": [], "nodes": [], "start": 0, "times": [],
        "loops": Numbers::from_iter(vec![Rational::new(); choices]), "stopped": false,
        "order": Vec::from_iter(0..model.states()),
    }));
    question.set(&[0]);
    question
}

pub fn numbers(texts: &[&str]) -> Numbers {
    texts.iter().map(|text| number(text)).collect()
}

pub fn window(from: &str, to: Option<&str>) -> Window {
    record(json!({ "from": Number(number(from)), "to": to.map(|to| Number(number(to))) }))
}

/// Adds to a question. Each method gives the position of what it added.
pub trait Write {
    fn node(&mut self, node: Node) -> u32;

    fn reward(&mut self, states: Option<Numbers>, choices: Option<Numbers>) -> u32;

    fn set(&mut self, members: &[u32]) -> u32 {
        self.node(Node::States(StateSet { formula: "\"set\"".into(), members: members.to_vec() }))
    }

    fn constant(&mut self, text: &str) -> u32 {
        self.node(Node::Number(Number(number(text))))
    }

    fn apply(&mut self, function: Function, operands: &[u32]) -> u32 {
        self.node(Node::Apply(function, operands.to_vec()))
    }

    fn compare(&mut self, node: u32, relation: Function, bound: &str) -> u32 {
        let bound = self.constant(bound);
        self.apply(relation, &[node, bound])
    }

    fn operator(&mut self, objective: Objective, measure: Measure) -> u32 {
        self.node(Node::Operator(objective, measure))
    }

    /// `F goal`
    fn eventually(&mut self, objective: Objective, goal: u32, window: Window) -> u32 {
        let always = self.node(Node::Truth(true));
        self.operator(objective, Measure::Path(Connective::Until, always, goal, window))
    }

    /// `G safe`
    fn globally(&mut self, objective: Objective, safe: u32, window: Window) -> u32 {
        let never = self.node(Node::Truth(false));
        self.operator(objective, Measure::Path(Connective::Release, never, safe, window))
    }
}

impl Write for Question {
    fn node(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    fn reward(&mut self, states: Option<Numbers>, choices: Option<Numbers>) -> u32 {
        let reward: Reward = record(json!({ "name": "r", "states": states, "choices": choices }));
        self.rewards.push(reward);
        self.rewards.len() as u32 - 1
    }
}
