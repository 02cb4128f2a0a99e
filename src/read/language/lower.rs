//! From a property as it was written to the nodes of a formula.
//!
//! A node comes right after its operands, from left to right, unless an equal one exists. So the
//! nodes depend only on the formula, and its printed text gives them again.

use std::collections::HashMap;

use super::bounds;
use super::expression::{self, Expr, Op};
use super::operator::{Earner, Extent, Filtered, Fold, Measured, Operator, Quantity, Span};
use super::place::{Fallible, Fault, Outcome, Place, refuse};
use super::reach::COMPARISONS;
use super::rewards::{Accumulation, Wanted};
use super::scope::{Context, Scope};
use super::survey::{Body, Needs};
use super::term::Type;
use super::value::Value;
use crate::exact::Number;
use crate::model::{
    Accrual, Connective, Filter, Function, Measure, ModelKind, Node, Numbers, Objective, StateSet,
    Window,
};

/// A formula whose sets, values and rewards have no numbers yet.
#[derive(Default)]
pub(crate) struct Skeleton {
    pub nodes: Vec<Node>,
    /// For each node, where it was written and whether it is a truth value.
    pub origins: Vec<(Place, bool)>,
    /// The key of each reward in `needs`.
    pub rewards: Vec<(String, bool)>,
    pub needs: Needs,
}

pub(crate) struct Lowering<'a> {
    pub skeleton: Skeleton,
    body: &'a Body,
    scope: &'a mut Scope,
    /// The position of each node, by its debug text.
    known: HashMap<String, u32>,
}

fn unsupported<T>(at: Place, message: &str) -> Outcome<T> {
    Err(Fault::new(at, message).skippable().into())
}

/// The function of a formula for an operator, and whether it takes and gives truth values.
fn function(op: Op) -> Option<(Function, bool, bool)> {
    Some(match op {
        Op::Not => (Function::Not, true, true),
        Op::And => (Function::And, true, true),
        Op::Or => (Function::Or, true, true),
        Op::Implies => (Function::Implies, true, true),
        Op::Iff => (Function::Equal, true, true),
        Op::Less => (Function::Below, false, true),
        Op::AtMost => (Function::AtMost, false, true),
        Op::AtLeast => (Function::AtLeast, false, true),
        Op::Greater => (Function::Above, false, true),
        Op::Negate => (Function::Negate, false, false),
        Op::Add => (Function::Add, false, false),
        Op::Subtract => (Function::Subtract, false, false),
        Op::Multiply => (Function::Multiply, false, false),
        Op::Divide => (Function::Divide, false, false),
        Op::Min => (Function::Min, false, false),
        Op::Max => (Function::Max, false, false),
        Op::Floor => (Function::Floor, false, false),
        Op::Ceil => (Function::Ceil, false, false),
        Op::Pow => (Function::Pow, false, false),
        Op::Log => (Function::Log, false, false),
        _ => return None,
    })
}

impl<'a> Lowering<'a> {
    pub fn new(body: &'a Body, scope: &'a mut Scope) -> Self {
        Self { skeleton: Skeleton::default(), body, scope, known: HashMap::new() }
    }

    /// Adds a node that no other part shares.
    pub fn push(&mut self, node: Node, at: Place, is_truth: bool) -> u32 {
        self.skeleton.nodes.push(node);
        self.skeleton.origins.push((at, is_truth));
        self.skeleton.nodes.len() as u32 - 1
    }

    fn add(&mut self, node: Node, at: Place, is_truth: bool) -> u32 {
        let key = format!("{node:?}");
        self.known.get(&key).copied().unwrap_or_else(|| {
            let position = self.push(node, at, is_truth);
            self.known.insert(key, position);
            position
        })
    }

    fn apply(&mut self, function: Function, operands: &[u32], at: Place, is_truth: bool) -> u32 {
        self.add(Node::Apply(function, operands.into()), at, is_truth)
    }

    fn is_truth(&self, node: u32) -> bool {
        self.skeleton.origins[node as usize].1
    }

    /// Adds the property, as the last node.
    pub fn root(&mut self, property: &Expr) -> Outcome<()> {
        let root = self.lower(property)? as usize;
        if root + 1 < self.skeleton.nodes.len() {
            self.push(self.skeleton.nodes[root].clone(), property.at, self.is_truth(root as u32));
        }
        Ok(())
    }

    /// Adds an expression that must be a truth value, or else a number.
    pub fn typed(&mut self, expr: &Expr, is_truth: bool) -> Outcome<u32> {
        let node = self.lower(expr)?;
        match (is_truth, self.is_truth(node)) {
            (true, false) => refuse!(expr.at, "expected a truth value, found a number"),
            (false, true) => refuse!(expr.at, "expected a number, found a truth value"),
            _ => Ok(node),
        }
    }

    fn lower(&mut self, expr: &Expr) -> Outcome<u32> {
        match &expr.node {
            _ if expr.plain && !self.is_irrational(expr) => Ok(self.leaf(expr)?),
            expression::Node::Apply(op, operands) => self.application(*op, operands, expr.at),
            expression::Node::Operator(operator) => match &**operator {
                Operator::Measure(measured) => self.operator(measured, expr.at),
                Operator::Filter(filtered) => self.filter(filtered, expr.at),
            },
            _ => unsupported(expr.at, "an operator in a call of a function is not supported"),
        }
    }

    /// Whether `expr` is a function of constants, such as `log(2, 10)`, that no one number states.
    fn is_irrational(&mut self, expr: &Expr) -> bool {
        let is_function =
            matches!(expr.node, expression::Node::Apply(op, _) if function(op).is_some());
        let rounded = |scope: &mut Scope| {
            scope.amount(expr, &Context::default())?.constant(expr.at, &mut scope.reals)
        };
        is_function && rounded(self.scope).is_ok() && self.scope.number(expr).is_err()
    }

    fn leaf(&mut self, expr: &Expr) -> Fallible<u32> {
        let is_truth = !self.is_plain_number(expr)?;
        let kind = if is_truth { Type::Bool } else { Type::Real };
        let term = self.scope.term(expr, kind, &Context::default())?;
        let (text, needs) = (expr.to_string(), &mut self.skeleton.needs);
        let node = match (term.slots().is_empty(), is_truth) {
            (true, true) => Node::Truth(term.constant(expr.at, &mut self.scope.reals)? != 0),
            (true, false) => Node::Number(Number(self.scope.number(expr)?)),
            (false, true) => {
                needs.sets.insert(text.clone(), term);
                Node::States(StateSet { formula: text, members: Vec::new() })
            }
            (false, false) => {
                needs.values.insert(text.clone(), term);
                Node::Values(text, Numbers::default())
            }
        };
        Ok(self.add(node, expr.at, is_truth))
    }

    fn application(&mut self, op: Op, operands: &[Expr], at: Place) -> Outcome<u32> {
        Ok(match (op, operands) {
            (Op::Min | Op::Max, [first, _, _, ..]) => {
                let plain = operands.iter().take_while(|operand| operand.plain).count();
                let (start, rest) = match operands.split_at(plain) {
                    (start @ [_, _, ..], rest @ [_, ..]) => {
                        (Expr::apply(at, op, start.into())?, rest)
                    }
                    _ => (first.clone(), &operands[1..]),
                };
                let pair = |best, next: &Expr| Expr::apply(at, op, vec![best, next.clone()]);
                self.lower(&rest.iter().try_fold(start, pair)?)?
            }
            (Op::Equal | Op::Unequal, [left, right]) => {
                let left = self.lower(left)?;
                let right = self.typed(right, self.is_truth(left))?;
                let function = if op == Op::Equal { Function::Equal } else { Function::Unequal };
                self.apply(function, &[left, right], at, true)
            }
            (Op::Ite, [condition, then, otherwise]) => {
                let (condition, then) = (self.typed(condition, true)?, self.lower(then)?);
                let is_truth = self.is_truth(then);
                let otherwise = self.typed(otherwise, is_truth)?;
                self.apply(Function::IfElse, &[condition, then, otherwise], at, is_truth)
            }
            (Op::Abs, [operand]) => {
                let operand = self.typed(operand, false)?;
                let opposite = self.apply(Function::Negate, &[operand], at, false);
                self.apply(Function::Max, &[operand, opposite], at, false)
            }
            (Op::Round, [operand]) => {
                let operand = self.typed(operand, false)?;
                let half = self.add(Node::Number((1, 2).into()), at, false);
                let sum = self.apply(Function::Add, &[operand, half], at, false);
                self.apply(Function::Floor, &[sum], at, false)
            }
            _ => {
                let Some((function, takes_truths, is_truth)) = function(op) else {
                    return unsupported(at, "this function of an operator is not supported");
                };
                let operands = operands.iter().map(|operand| self.typed(operand, takes_truths));
                let operands = operands.collect::<Outcome<Vec<_>>>()?;
                self.apply(function, &operands, at, is_truth)
            }
        })
    }

    fn filter(&mut self, filtered: &Filtered<Expr>, at: Place) -> Outcome<u32> {
        let Filtered { fold, values, states, .. } = filtered;
        match *fold {
            Fold::Each => self.lower(values),
            Fold::Range => unsupported(at, "a range inside a formula is not supported"),
            Fold::Attaining(extreme) => {
                let (states, values) = (self.typed(states, true)?, self.typed(values, false)?);
                let extreme = self.add(Node::Filter(extreme, values, states), at, false);
                let attains = self.apply(Function::Equal, &[values, extreme], at, true);
                Ok(self.apply(Function::And, &[states, attains], at, true))
            }
            Fold::One(filter) => {
                let values = match filter {
                    Filter::State | Filter::First => self.lower(values)?,
                    Filter::Count | Filter::Forall | Filter::Exists => self.typed(values, true)?,
                    _ => self.typed(values, false)?,
                };
                let states = self.typed(states, true)?;
                self.skeleton.needs.order |= filter == Filter::First;
                let is_truth = self.is_truth(values) && filter != Filter::Count;
                Ok(self.add(Node::Filter(filter, values, states), at, is_truth))
            }
        }
    }

    fn operator(&mut self, measured: &Measured<Expr>, at: Place) -> Outcome<u32> {
        let measure = self.measure(&measured.quantity, at)?;
        let is_reward = matches!(measure, Measure::Reward(..));
        let has_choices = self.body.kind() != ModelKind::Ctmc;
        let objective = if has_choices { measured.direction() } else { Objective::Chain };
        let value = self.add(Node::Operator(objective, measure), at, false);
        let Some((comparison, bound)) = &measured.threshold else { return Ok(value) };
        let number = match is_reward {
            true => self.scope.number(bound).map(Number),
            false => bounds::probability(bound, self.scope),
        };
        let bound = self.add(Node::Number(number.map_err(Fault::skippable)?), bound.at, false);
        let functions = COMPARISONS.iter().filter(|own| own.0 == *comparison);
        let (function, ..) =
            functions.filter_map(|own| function(own.1)).next().expect("it is listed");
        Ok(self.apply(function, &[value, bound], at, true))
    }

    fn measure(&mut self, quantity: &Quantity<Expr>, at: Place) -> Outcome<Measure> {
        Ok(match quantity {
            Quantity::Next(next) => {
                self.skeleton.needs.loops = true;
                Measure::Next(self.typed(next, true)?)
            }
            Quantity::Path(connective, left, right, span) => {
                let (left, right) = (self.typed(left, true)?, self.typed(right, true)?);
                Measure::Path(*connective, left, right, self.window(*connective, left, span, at)?)
            }
            Quantity::Mean(value) if self.is_plain_number(value)? => {
                let wanted = Wanted::Expression(value.clone(), None);
                Measure::Reward(self.reward(&wanted, true, at)?, Accrual::Average)
            }
            Quantity::Share(states) | Quantity::Mean(states) => {
                Measure::Share(self.typed(states, true)?)
            }
            Quantity::Reward(earner, extent) => {
                let mut time = |expr| bounds::time(expr, self.scope).map_err(Fault::skippable);
                let accrual = match extent {
                    Extent::At(expr) => Accrual::At(time(expr)?),
                    Extent::Within(expr) => Accrual::Within(time(expr)?),
                    Extent::Until(goal) => Accrual::Until(self.typed(goal, true)?),
                    Extent::Total => Accrual::Total,
                    Extent::Average => Accrual::Average,
                };
                let wanted = self.wanted(earner)?;
                let impulses = !matches!(accrual, Accrual::At(_));
                Measure::Reward(self.reward(&wanted, impulses, at)?, accrual)
            }
        })
    }

    fn is_plain_number(&mut self, expr: &Expr) -> Fallible<bool> {
        let is_truth = |value| matches!(value, Value::Scalar(_, Type::Bool));
        Ok(expr.plain && !is_truth(self.scope.value(expr, &Context::default())?))
    }

    fn window(
        &mut self,
        connective: Connective,
        left: u32,
        span: &Span<Expr>,
        at: Place,
    ) -> Outcome<Window> {
        let window = bounds::window(span, self.scope).map_err(Fault::skippable)?;
        // Where time passes in the first state, `F>0` is `F` and `G>0` is `G`.
        let is_unary = matches!(
            (connective, &self.skeleton.nodes[left as usize]),
            (Connective::Until, Node::Truth(true)) | (Connective::Release, Node::Truth(false))
        );
        let is_closed = is_unary && self.body.kind() != ModelKind::Ma;
        if bounds::begins_late(span) && *window.from == 0 && !is_closed {
            return unsupported(
                at,
                "the time bound `>0` is not supported here: tools differ on it",
            );
        }
        Ok(window)
    }

    fn wanted(&mut self, earner: &Earner<Expr>) -> Fallible<Wanted> {
        Ok(match *earner {
            Earner::Named(ref name) => Wanted::Named(name.clone()),
            Earner::Position(ref expr) => {
                match self.scope.constant(expr, Type::Int, &Context::default())?.try_into() {
                    Ok(position) => Wanted::Position(position),
                    Err(_) => refuse!(expr.at, "rewards are counted from 1"),
                }
            }
            Earner::Expression(ref expr, [time, steps, exit]) => {
                Wanted::Expression(expr.clone(), Some(Accumulation { time, steps, exit }))
            }
        })
    }

    /// The position of a reward among those of the formula.
    fn reward(&mut self, wanted: &Wanted, impulses: bool, at: Place) -> Outcome<u32> {
        let (name, recipe) = self.body.reward(wanted, at, self.scope)?;
        let Skeleton { rewards, needs, .. } = &mut self.skeleton;
        let key = (name, impulses);
        let position = rewards.iter().position(|own| *own == key).unwrap_or_else(|| {
            rewards.push(key.clone());
            rewards.len() - 1
        });
        needs.rewards.insert(key, recipe);
        Ok(position as u32)
    }
}
