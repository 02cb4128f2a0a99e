//! The value of each node, at each time of a curve and in each state.

use super::value::Value;
use crate::exact::{Extended, Range};
use crate::model::{Filter, Function, Malformed, Measure, Node, Question};

/// True, false, or open.
pub(super) type Truth = Option<bool>;

pub(super) fn not(a: Truth) -> Truth {
    a.map(|a| !a)
}

pub(super) fn and(a: Truth, b: Truth) -> Truth {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}

pub(super) fn implies(a: Truth, b: Truth) -> Truth {
    not(and(a, not(b)))
}

/// What is kept for a node. The others are evaluated when they are asked for.
enum Table {
    Nothing,
    Members(Vec<bool>),
    /// Some states, and their values: for each time, or once for all.
    Operator(Vec<u32>, Vec<Vec<Value>>),
    /// The value of a filter at each time.
    Numbers(Vec<Option<Value>>),
    Truths(Vec<Truth>),
}

pub(super) struct Tables<'a> {
    question: &'a Question,
    truths: Vec<bool>,
    tables: Vec<Table>,
}

impl<'a> Tables<'a> {
    pub fn new(question: &'a Question) -> Result<Self, Malformed> {
        let table = |node: &Node| match node {
            Node::States(set) => {
                crate::model::membership(&set.members, question.model.states()).map(Table::Members)
            }
            _ => Ok(Table::Nothing),
        };
        let tables = question.nodes.iter().map(table).collect::<Result<_, _>>()?;
        Ok(Self { question, truths: question.truths()?, tables })
    }

    /// The position of the last time, at which every operator has its own time bounds.
    pub fn last(&self) -> usize {
        self.question.times.len().saturating_sub(1)
    }

    pub fn is_truth(&self, node: u32) -> bool {
        self.truths[node as usize]
    }

    /// The truth of an operator's operand in every state. A curve does not vary it.
    pub fn operand(&self, node: u32) -> Vec<Truth> {
        self.states().map(|state| self.truth(node, self.last(), state)).collect()
    }

    fn states(&self) -> std::ops::Range<u32> {
        0..self.question.model.states() as u32
    }

    pub fn truth(&self, node: u32, time: usize, state: u32) -> Truth {
        let (function, operands) =
            match (&self.question.nodes[node as usize], &self.tables[node as usize]) {
                (Node::Truth(value), _) => return Some(*value),
                (_, Table::Members(members)) => return Some(members[state as usize]),
                (_, Table::Truths(truths)) => return truths[time],
                (Node::Apply(function, operands), _) => (*function, operands),
                _ => return None,
            };
        let truth = |index: usize| self.truth(operands[index], time, state);
        let number = |index: usize| self.number(operands[index], time, state);
        match function {
            Function::Not => not(truth(0)),
            Function::And => and(truth(0), truth(1)),
            Function::Or => implies(not(truth(0)), truth(1)),
            Function::Implies => implies(truth(0), truth(1)),
            Function::IfElse => match truth(0) {
                Some(holds) => truth(if holds { 1 } else { 2 }),
                None => truth(1).filter(|&value| truth(2) == Some(value)),
            },
            _ if self.is_truth(operands[0]) => {
                Some((truth(0)? == truth(1)?) == (function == Function::Equal))
            }
            _ => number(0)?.compare(function, &number(1)?),
        }
    }

    pub fn number(&self, node: u32, time: usize, state: u32) -> Option<Value> {
        let number = |node: u32| self.number(node, time, state);
        match (&self.question.nodes[node as usize], &self.tables[node as usize]) {
            (Node::Number(value), _) => Some(Value::exactly(&**value)),
            (Node::Values(_, values), _) => Some(Value::exactly(values.get(state as usize))),
            (_, Table::Numbers(values)) => values[time].clone(),
            (Node::Operator(_, measure), Table::Operator(states, values)) => {
                match states.binary_search(&state) {
                    Ok(index) => Some(values[time.min(values.len() - 1)][index].clone()),
                    Err(_) if matches!(measure, Measure::Reward(..)) => {
                        Some(Range::new(0, Extended::Infinity).into())
                    }
                    Err(_) => Some(Range::new(0, 1).into()),
                }
            }
            (Node::Apply(function, operands), _) => match operands[..] {
                [a] => Some(number(a)?.unary(*function)),
                [a, b] => number(a)?.binary(*function, number(b)?),
                [condition, a, b] => {
                    choose(self.truth(condition, time, state), || number(a), || number(b))
                }
                _ => None,
            },
            _ => None,
        }
    }

    pub fn set_operator(&mut self, node: usize, states: Vec<u32>, values: Vec<Vec<Value>>) {
        self.tables[node] = Table::Operator(states, values);
    }

    pub fn set_filter(&mut self, node: usize, filter: Filter, values: u32, set: u32) {
        let times = 0..=self.last();
        self.tables[node] = if self.truths[node] {
            Table::Truths(
                times.map(|time| self.filtered_truth(filter, values, set, time)).collect(),
            )
        } else {
            Table::Numbers(
                times.map(|time| self.filtered_number(filter, values, set, time)).collect(),
            )
        };
    }

    /// The states that may be in a set, each with whether it is.
    fn members(&self, set: u32, time: usize) -> impl Iterator<Item = (u32, Truth)> {
        let all = self.states().map(move |state| (state, self.truth(set, time, state)));
        all.filter(|&(_, member)| member != Some(false))
    }

    /// The state that the filter `state` or `first` takes, if that is decided.
    fn single(&self, filter: Filter, set: u32, time: usize) -> Option<u32> {
        let mut candidates =
            (self.question.order.iter().flatten().copied()).filter(|_| filter == Filter::First);
        let first = candidates.find(|&state| self.truth(set, time, state) != Some(false));
        let only = || {
            let mut members = self.members(set, time);
            members.next().filter(|_| members.next().is_none()).map(|(state, _)| state)
        };
        first.or_else(only).filter(|&state| self.truth(set, time, state) == Some(true))
    }

    fn filtered_truth(&self, filter: Filter, values: u32, set: u32, time: usize) -> Truth {
        let truth = |state| self.truth(values, time, state);
        let all = |reading: fn(Truth) -> Truth| {
            let members = self.members(set, time);
            members
                .map(|(state, member)| implies(member, reading(truth(state))))
                .fold(Some(true), and)
        };
        match filter {
            Filter::Forall => all(|truth| truth),
            Filter::Exists => not(all(not)),
            _ => truth(self.single(filter, set, time)?),
        }
    }

    fn filtered_number(&self, filter: Filter, values: u32, set: u32, time: usize) -> Option<Value> {
        let number = |state| self.number(values, time, state);
        let constant = |value: u8| move || Some(Value::exactly(value));
        // A state that is not in the set contributes the function's neutral value.
        let fold = |function, neutral: Extended, term: &dyn Fn(u32) -> Option<Value>| {
            let neutral = Value::exactly(neutral);
            self.members(set, time).try_fold(neutral.clone(), |result, (state, member)| {
                result.binary(function, choose(member, || term(state), || Some(neutral.clone()))?)
            })
        };
        let sum = |term| fold(Function::Add, 0.into(), term);
        let counted = |state| choose(self.truth(values, time, state), constant(1), constant(0));
        let one = |_| constant(1)();
        let inhabited = || self.members(set, time).find(|&(_, member)| member.is_some());
        match filter {
            Filter::Min => inhabited().and(fold(Function::Min, Extended::Infinity, &number)),
            Filter::Max => inhabited().and(fold(Function::Max, Extended::MinusInfinity, &number)),
            Filter::Sum => sum(&number),
            Filter::Count => sum(&counted),
            Filter::Avg => sum(&number)?.binary(Function::Divide, sum(&one)?),
            _ => number(self.single(filter, set, time)?),
        }
    }
}

/// `condition ? a : b`.
fn choose(
    condition: Truth,
    a: impl FnOnce() -> Option<Value>,
    b: impl FnOnce() -> Option<Value>,
) -> Option<Value> {
    match condition {
        Some(true) => a(),
        Some(false) => b(),
        None => Some(a()?.hull(b()?)),
    }
}
