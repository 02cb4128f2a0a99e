//! A property that is ready for the model's states, and what it becomes once they are known.

use super::expression::{self, Expr};
use super::lower::{Lowering, Skeleton};
use super::operator::{Extent, Operator, Quantity};
use super::place::{Fallible, Fault, Outcome, refuse};
use super::reach::Reach;
use super::scope::Scope;
use super::survey::{Body, Found, Needs};
use crate::exact::Number;
use crate::model::{
    Accrual, Connective, Filter, Measure, ModelKind, Node, Objective, Problem, Query, Question,
    StateSet,
};
use crate::read::posed::{Posed, Subject};

/// The states of interest.
#[derive(Clone)]
pub(crate) struct Start {
    pub formula: Expr,
    /// What a [`Query`] calls them: `init`, `all`, a label or an expression.
    pub text: String,
}

impl Start {
    pub fn of(formula: Expr) -> Self {
        let text = match &formula.node {
            expression::Node::Label(name) if name == "init" => "init".into(),
            // A variable must not pass for one of these.
            expression::Node::Name(name) if name == "init" || name == "all" => format!("({name})"),
            _ => formula.to_string(),
        };
        Self { formula, text }
    }
}

pub(crate) struct Draft {
    skeleton: Skeleton,
    /// The node of the states of interest.
    node: u32,
    start: Start,
    /// The property as a [`Query`] states it, if that can be done and is wanted.
    reach: Option<Reach>,
    pub name: Option<String>,
    pub notes: Vec<String>,
}

/// The conditions under which the first operator in `property` is settled, if it has any.
fn settling(property: &Expr) -> Fallible<Option<Vec<Expr>>> {
    let expression::Node::Operator(operator) = &property.node else {
        return property.operands().iter().find_map(|part| settling(part).transpose()).transpose();
    };
    let opposite = |expr: &Expr| expr.clone().negated();
    let conditions = match &**operator {
        Operator::Filter(filtered) => return settling(&filtered.values),
        Operator::Measure(measured) => match &measured.quantity {
            Quantity::Path(Connective::Release, left, right, _) => {
                vec![left.clone(), opposite(right)?]
            }
            Quantity::Path(_, left, right, _) => vec![opposite(left)?, right.clone()],
            Quantity::Reward(_, Extent::Until(goal)) => vec![goal.clone()],
            _ => return Ok(None),
        },
    };
    Ok(conditions.iter().all(|condition| condition.plain).then_some(conditions))
}

/// Whether the formula's value in the initial states depends on nothing behind the states in which
/// its only operator is settled.
fn may_stop(nodes: &[Node]) -> bool {
    let is_initial = |node: &Node| matches!(node, Node::States(set) if set.formula == "\"init\"");
    let is_local = |node: &Node| match node {
        Node::Operator(_, Measure::Path(.., window)) => *window.from == 0,
        Node::Operator(_, measure) => matches!(measure, Measure::Reward(_, Accrual::Until(_))),
        Node::Filter(_, _, states) => is_initial(&nodes[*states as usize]),
        _ => true,
    };
    nodes.iter().filter(|node| matches!(node, Node::Operator(..))).count() == 1
        && nodes.iter().all(is_local)
}

impl Draft {
    /// With `reach`, the draft becomes a [`Problem`] unless some rate has to be rounded.
    pub fn new(
        property: &Expr,
        start: Start,
        reach: Option<Reach>,
        body: &Body,
        scope: &mut Scope,
    ) -> Outcome<Self> {
        let mut lowering = Lowering::new(body, scope);
        let node = match &*start.text {
            "init" | "all" => {
                let set = StateSet { formula: start.text.clone(), members: Vec::new() };
                lowering.push(Node::States(set), start.formula.at, true)
            }
            _ => lowering.typed(&start.formula, true)?,
        };
        lowering.root(property)?;
        let mut skeleton = lowering.skeleton;
        let needs = &mut skeleton.needs;
        let plain_start = Some(&start.formula).filter(|formula| formula.plain);
        for set in reach.iter().flat_map(|reach| [&reach.goal, &reach.avoid]).chain(plain_start) {
            needs.set(set, scope)?;
        }
        // Other states of interest may lie behind a settled state.
        if start.text == "init" && may_stop(&skeleton.nodes) {
            for condition in settling(property)?.unwrap_or_default() {
                let key = needs.set(&condition, scope)?;
                needs.stopping.insert(key);
            }
        }
        let reach = reach.filter(|_| start.formula.plain);
        Ok(Self { skeleton, node, start, reach, name: None, notes: Vec::new() })
    }

    pub fn needs(&self) -> &Needs {
        &self.skeleton.needs
    }

    pub fn needs_mut(&mut self) -> &mut Needs {
        &mut self.skeleton.needs
    }

    /// Puts in what was found for the draft's needs.
    pub fn finish(mut self, mut found: Found) -> Fallible<Posed> {
        let Start { formula, text } = &self.start;
        if formula.plain && found.sets[&formula.to_string()].is_empty() {
            match &formula.node {
                expression::Node::Label(name) => {
                    refuse!(formula.at, "no state has the label \"{name}\"")
                }
                _ => refuse!(formula.at, "`{text}` holds in no state"),
            }
        }
        let mut notes = std::mem::take(&mut found.notes);
        notes.append(&mut self.notes);
        let subject = match self.reach.take() {
            Some(reach) if found.rounding == 0 => Subject::Problem(self.problem(reach, found)),
            _ => Subject::Question(self.question(found)?),
        };
        Ok(Posed { subject, notes })
    }

    fn problem(self, reach: Reach, Found { model, sets, .. }: Found) -> Problem {
        let set = |expr: &Expr| {
            let formula = expr.to_string();
            StateSet { members: sets[&formula].clone(), formula }
        };
        let query = Query {
            objective: if model.kind == ModelKind::Ctmc {
                Objective::Chain
            } else {
                reach.objective
            },
            goal: set(&reach.goal),
            avoid: set(&reach.avoid),
            start: StateSet { formula: self.start.text, ..set(&self.start.formula) },
            times: vec![reach.time],
            threshold: reach.threshold,
            name: self.name,
        };
        Problem { model, query }
    }

    fn question(self, mut found: Found) -> Fallible<Question> {
        let Skeleton { mut nodes, origins, rewards, .. } = self.skeleton;
        for (position, node) in nodes.iter_mut().enumerate() {
            match node {
                Node::States(set) if position == self.node as usize => {
                    set.members = found.sets[&self.start.formula.to_string()].clone();
                }
                Node::States(set) => set.members = found.sets[&set.formula].clone(),
                Node::Values(text, numbers) => *numbers = found.values[text].clone(),
                _ => {}
            }
        }
        for (node, &(at, _)) in nodes.iter().zip(&origins) {
            let &Node::Filter(filter, _, states) = node else { continue };
            let count = match &nodes[states as usize] {
                Node::States(set) => set.members.len(),
                Node::Truth(holds) => usize::from(*holds) * found.model.states(),
                _ => continue,
            };
            match (filter, count) {
                (Filter::Min | Filter::Max | Filter::Avg | Filter::State | Filter::First, 0) => {
                    refuse!(at, "the filter has no state")
                }
                (Filter::State, 2..) => {
                    refuse!(at, "the filter has {count} states, not one: ask for `min` or `max`")
                }
                _ => {}
            }
        }
        let rewards = rewards.into_iter().map(|key| {
            let mut reward = found.rewards.remove(&key).expect("each key was asked for once");
            reward.name = key.0;
            reward
        });
        let question = Question {
            rewards: rewards.collect(),
            model: found.model,
            rounding: Number(found.rounding),
            loops: found.loops,
            order: found.order,
            nodes,
            start: self.node,
            times: Vec::new(),
            name: self.name,
            stopped: found.stopped,
        };
        let at = origins[question.root()].0;
        question.truths().map_err(|malformed| Fault::new(at, malformed.detail))?;
        Ok(question)
    }
}
