//! Finds the reward that a property asks for, and compiles it.

use std::collections::BTreeSet;

use super::expression::{Expr, Node, Op};
use super::network::Network;
use super::place::{Fallible, Place, listed, refuse};
use super::program::{Occasion, RewardItem, RewardStructure};
use super::reals::{Exact, ZERO};
use super::scope::{Context, Scope};
use super::term::{Code, Term, Type};

/// A reward, as a property names it.
#[derive(Clone, Debug)]
pub(crate) enum Wanted {
    /// A PRISM structure, or a global transient variable of a JANI model.
    Named(String),
    /// One of those by its position, from 1.
    Position(usize),
    /// An expression, and when it is earned. If that is not stated, it is earned over time, and
    /// on steps too if some edge gives a value to a transient variable that it reads.
    Expression(Expr, Option<Accumulation>),
}

/// When the value of an expression is earned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Accumulation {
    /// Its value in a state, for each unit of time there.
    pub time: bool,
    /// Its value after the assignments of a transition, for that transition.
    pub steps: bool,
    /// Its value in a state, for each transition out of it.
    pub exit: bool,
}

/// A compiled reward. Each term is real.
#[derive(Clone)]
pub(crate) struct Earning {
    pub name: String,
    pub(super) at: Place,
    /// What a state earns for each unit of time.
    pub(super) stay: Option<Term>,
    /// By synchronisation, what each of its transitions earns, as a term in the source state.
    pub(super) moves: Vec<Option<Term>>,
    /// What each transition earns, as a term in the values after its assignments.
    pub(super) steps: Option<Term>,
}

impl Wanted {
    /// The index of the reward among a model's, which have these names.
    pub fn index(&self, names: &[Option<&String>], at: Place) -> Fallible<usize> {
        match self {
            _ if names.is_empty() => refuse!(at, "the model has no rewards"),
            Self::Position(position) if (1..=names.len()).contains(position) => Ok(position - 1),
            Self::Position(position) => {
                refuse!(at, "there is no reward {position}: the model has 1 to {}", names.len())
            }
            Self::Named(name) => {
                let mut found = (0..names.len()).filter(|&index| names[index] == Some(name));
                let known = listed(names.iter().flatten().map(|name| format!("\"{name}\"")));
                match (found.next(), found.next()) {
                    (Some(index), None) => Ok(index),
                    (None, _) => refuse!(at, "unknown reward \"{name}\"; the rewards are {known}"),
                    _ => refuse!(at, "two reward structures are called \"{name}\""),
                }
            }
            Self::Expression(..) => refuse!(at, "expected the name or the position of a reward"),
        }
    }
}

impl Earning {
    /// Resolves a request that stands at `at`. `scope` is the one that compiled `network`.
    pub fn find(
        wanted: &Wanted,
        at: Place,
        network: &Network,
        scope: &mut Scope,
    ) -> Fallible<Self> {
        let names = Self::names(network);
        if let Wanted::Expression(expr, when) = wanted {
            return Self::of_expression(expr, *when, network, scope);
        }
        let index = wanted.index(&names, at)?;
        match (network.rewards.get(index), names[index]) {
            (Some(structure), _) => Self::of_structure(structure, index, network, scope),
            (None, name) => {
                let name = name.cloned().unwrap_or_default();
                let variable =
                    Expr::new(network.reward_variables[index].at, Node::Name(name.clone()))?;
                Ok(Self { name, ..Self::of_expression(&variable, None, network, scope)? })
            }
        }
    }

    /// The name of each reward that the model declares, in order.
    pub fn names(network: &Network) -> Vec<Option<&String>> {
        let structures = network.rewards.iter().map(|structure| structure.name.as_ref());
        structures
            .chain(network.reward_variables.iter().map(|variable| Some(&variable.name)))
            .collect()
    }

    /// Only what the states earn, which is all that `I=t` reads.
    pub fn without_impulses(self) -> Self {
        Self { moves: Vec::new(), steps: None, ..self }
    }

    fn of_structure(
        structure: &RewardStructure,
        index: usize,
        network: &Network,
        scope: &mut Scope,
    ) -> Fallible<Self> {
        let mut items = Vec::new();
        for RewardItem { at, occasion, guard, value } in
            structure.items.as_ref().map_err(Clone::clone)?
        {
            if let Occasion::Move(Some(action)) = occasion
                && !network.alphabet.contains(action)
            {
                refuse!(
                    *at,
                    "unknown action `{action}`; the actions are {}",
                    listed(&network.alphabet)
                );
            }
            let guard = scope.term(guard, Type::Bool, &Context::default())?;
            let value = scope.amount(value, &Context::default())?;
            let options = vec![guard, Term::Constant(ZERO), value];
            items.push((occasion, Term::apply(Code::Pick, options, *at, &mut scope.reals)?));
        }
        let mut total = |wanted: Occasion| {
            let own = items.iter().filter(|item| *item.0 == wanted).map(|item| item.1.clone());
            sum(&Vec::from_iter(own), structure.at, scope)
        };
        let stay = total(Occasion::Stay)?;
        let moves = network.actions.iter().map(|action| total(Occasion::Move(action.clone())));
        let moves = moves.collect::<Fallible<_>>()?;
        let name = structure.name.clone().unwrap_or_else(|| (index + 1).to_string());
        Ok(Self { name, at: structure.at, stay, moves, steps: None })
    }

    fn of_expression(
        expr: &Expr,
        when: Option<Accumulation>,
        network: &Network,
        scope: &mut Scope,
    ) -> Fallible<Self> {
        let stepping = Context { stepping: true, ..Context::default() };
        let after = scope.amount(expr, &stepping)?;
        let when = when.unwrap_or_else(|| {
            let steps = !after.slots().is_disjoint(&assigned_transients(network));
            Accumulation { time: true, steps, exit: false }
        });
        let in_state = (when.time || when.exit)
            .then(|| scope.amount(expr, &Context::default()))
            .transpose()?;
        Ok(Self {
            name: expr.to_string(),
            at: expr.at,
            moves: vec![in_state.clone().filter(|_| when.exit); network.actions.len()],
            stay: in_state.filter(|_| when.time),
            steps: when.steps.then_some(after),
        })
    }
}

/// The sum as a balanced tree, if there is any term.
fn sum(terms: &[Term], at: Place, scope: &mut Scope) -> Fallible<Option<Term>> {
    if terms.len() < 2 {
        return Ok(terms.first().cloned());
    }
    let (first, second) = terms.split_at(terms.len() / 2);
    let halves = sum(first, at, scope)?.into_iter().chain(sum(second, at, scope)?).collect();
    Term::apply(Code::Real(Exact::Apply(Op::Add)), halves, at, &mut scope.reals).map(Some)
}

/// The slots of the transient variables to which some branch gives a value.
fn assigned_transients(network: &Network) -> BTreeSet<usize> {
    let branches = network.commands.iter().flat_map(|command| &command.branches);
    branches.flat_map(|branch| &branch.marks).flat_map(|mark| mark.slots.iter().copied()).collect()
}
