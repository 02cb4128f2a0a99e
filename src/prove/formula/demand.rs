//! Where each operator of a formula is needed, and how its error reaches the result.

use crate::model::{Filter, Function, Node, Question};

/// What the rest of a formula wants of a node.
#[derive(Clone)]
pub struct Demand {
    /// For each state, whether the node's value there can matter. Empty if in none.
    pub states: Vec<bool>,
    /// Whether its numbers enter those that are reported.
    pub reported: bool,
    /// Whether they do so only by products, quotients and filters, which keep a relative error.
    pub proportional: bool,
    /// Whether more matters than its being 0, 1 or neither.
    pub numeric: bool,
    /// Whether it is compared with 0 or 1.
    pub certainty: bool,
    /// The least positive constant that it is compared with.
    pub least_bound: f64,
}

impl Demand {
    fn add(&mut self, states: &[bool]) {
        self.states.resize(self.states.len().max(states.len()), false);
        self.states.iter_mut().zip(states).for_each(|(own, new)| *own |= new);
    }
}

/// The demand on each node of a well-formed question.
pub fn demands(question: &Question) -> Vec<Demand> {
    let nodes = &question.nodes;
    let everywhere = vec![true; question.model.states()];
    let possible = |node: u32| match &nodes[node as usize] {
        Node::States(set) => {
            let mut flags = vec![false; everywhere.len()];
            set.members.iter().for_each(|&state| flags[state as usize] = true);
            flags
        }
        _ => everywhere.clone(),
    };
    let nothing = Demand {
        states: Vec::new(),
        reported: false,
        proportional: true,
        numeric: false,
        certainty: false,
        least_bound: 1.0,
    };
    let mut demands = vec![nothing; nodes.len()];
    demands[question.start as usize].add(&everywhere);
    demands[question.root()].add(&possible(question.start));
    if let Some(node) = question.reported() {
        (demands[node].reported, demands[node].numeric) = (true, true);
    }
    for (position, node) in nodes.iter().enumerate().rev() {
        let own = demands[position].clone();
        let operands = node.operands();
        let constant = operands.iter().find_map(|&operand| match &nodes[operand as usize] {
            Node::Number(number) => Some(number),
            _ => None,
        });
        for (place, &operand) in operands.iter().enumerate() {
            let demand = &mut demands[operand as usize];
            match node {
                _ if own.states.is_empty() => continue,
                Node::Apply(..) => demand.add(&own.states),
                Node::Filter(_, _, set) if place == 0 => demand.add(&possible(*set)),
                _ => demand.add(&everywhere),
            }
            use Function::{Above, AtLeast, AtMost, Below, Equal, Unequal};
            match (node, constant) {
                (Node::Apply(Equal | Unequal | Below | AtMost | AtLeast | Above, _), bound) => {
                    let is_extreme = bound.is_some_and(|bound| **bound == 0 || **bound == 1);
                    demand.certainty |= is_extreme;
                    demand.numeric |= !is_extreme;
                    let size = bound.map(|bound| bound.to_f64()).filter(|size| *size > 0.0);
                    demand.least_bound = demand.least_bound.min(size.unwrap_or(1.0));
                }
                (Node::Operator(..) | Node::Filter(Filter::Count, ..), _) => {}
                _ => {
                    let cancels = matches!(node, Node::Apply(Function::Subtract, _));
                    demand.numeric = true;
                    demand.certainty |= own.certainty;
                    demand.reported |= own.reported;
                    demand.proportional &= own.proportional && !cancels;
                    demand.least_bound = demand.least_bound.min(own.least_bound);
                }
            }
        }
    }
    demands
}
