//! Gets from a model what some properties need of it.

use std::collections::{BTreeMap, BTreeSet};

use rug::Rational;

use super::columns;
use super::explore::Search;
use super::expression::Expr;
use super::network::Network;
use super::place::{Fault, Outcome, Place, refuse};
use super::reals::Reals;
use super::rewards::{Earning, Wanted};
use super::scope::{Context, Scope};
use super::term::{Term, Type};
use crate::model::{Model, ModelKind, Numbers, Reward};
use crate::read::explicit::Listed;

/// A model as its file gives it: state by state, or by guarded commands.
pub(crate) enum Body<Commands = Network> {
    Listed(Box<Listed>),
    Guarded(Box<Commands>),
}

/// The way to the numbers of a reward.
#[derive(Clone)]
pub(crate) enum Recipe {
    Compiled(Earning),
    /// The structure at this index of a listed model.
    Stored(usize),
    /// What each state of a listed model earns for each unit of time.
    Rate(Term, Place),
}

/// What properties need. Sets and values go by the texts of their expressions.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    pub sets: BTreeMap<String, Term>,
    pub values: BTreeMap<String, Term>,
    /// By its name and whether the rewards of transitions count, each reward.
    pub rewards: BTreeMap<(String, bool), Recipe>,
    pub loops: bool,
    pub order: bool,
    /// The sets whose states are made absorbing.
    pub stopping: BTreeSet<String>,
    pub may_round: bool,
}

/// A model, and the answer to each of some [`Needs`].
pub(crate) struct Found {
    pub model: Model,
    pub sets: BTreeMap<String, Vec<u32>>,
    pub values: BTreeMap<String, Numbers>,
    pub rewards: BTreeMap<(String, bool), Reward>,
    pub loops: Option<Numbers>,
    pub order: Option<Vec<u32>>,
    pub rounding: Rational,
    pub stopped: bool,
    pub notes: Vec<String>,
}

impl Needs {
    /// Asks for the states in which a plain expression holds, and gives their key.
    pub fn set(&mut self, expr: &Expr, scope: &mut Scope) -> Result<String, Fault> {
        self.sets.insert(expr.to_string(), scope.term(expr, Type::Bool, &Context::default())?);
        Ok(expr.to_string())
    }

    /// Adds what `other` needs, but for its stopping.
    pub fn join(&mut self, other: &Self) {
        self.sets.extend(other.sets.clone());
        self.values.extend(other.values.clone());
        self.rewards.extend(other.rewards.clone());
        self.loops |= other.loops;
        self.order |= other.order;
        self.may_round |= other.may_round;
    }
}

fn keyed<K: Ord + Clone, A, B>(asked: &BTreeMap<K, A>, answers: Vec<B>) -> BTreeMap<K, B> {
    asked.keys().cloned().zip(answers).collect()
}

fn picked<K: Ord + Clone, A, B: Clone>(
    asked: &BTreeMap<K, A>,
    answers: &BTreeMap<K, B>,
) -> BTreeMap<K, B> {
    keyed(asked, asked.keys().map(|key| answers[key].clone()).collect())
}

impl Found {
    /// A copy of what answers `needs`, which are among those that were met.
    pub fn part(&self, needs: &Needs) -> Self {
        Self {
            model: self.model.clone(),
            sets: picked(&needs.sets, &self.sets),
            values: picked(&needs.values, &self.values),
            rewards: picked(&needs.rewards, &self.rewards),
            loops: needs.loops.then(|| self.loops.clone()).flatten(),
            order: needs.order.then(|| self.order.clone()).flatten(),
            rounding: self.rounding.clone(),
            stopped: self.stopped,
            notes: self.notes.clone(),
        }
    }
}

impl Body {
    pub fn kind(&self) -> ModelKind {
        match self {
            Self::Listed(listed) => listed.labelled.model.kind,
            Self::Guarded(network) => network.kind,
        }
    }

    /// Finds a reward, and the one text by which it goes between the braces of `R{}`.
    pub fn reward(
        &self,
        wanted: &Wanted,
        at: Place,
        scope: &mut Scope,
    ) -> Outcome<(String, Recipe)> {
        let Wanted::Expression(expr, when) = wanted else {
            let names = match self {
                Self::Listed(listed) => (listed.rewards()?.into_iter())
                    .map(|structure| Some(structure.name).filter(|name| !name.is_empty()))
                    .collect(),
                Self::Guarded(network) => {
                    Vec::from_iter(Earning::names(network).into_iter().map(Option::<&_>::cloned))
                }
            };
            let index = wanted.index(&Vec::from_iter(names.iter().map(Option::as_ref)), at)?;
            let is_unique = names.iter().filter(|name| **name == names[index]).count() == 1;
            let text = match &names[index] {
                Some(name) if is_unique && !name.contains(['"', '\n', '\r']) => {
                    format!("\"{name}\"")
                }
                _ => (index + 1).to_string(),
            };
            return Ok(match self {
                Self::Listed(_) => (text, Recipe::Stored(index)),
                Self::Guarded(network) => {
                    (text, Recipe::Compiled(Earning::find(wanted, at, network, scope)?))
                }
            });
        };
        let exit = when.is_some_and(|when| when.exit);
        let (time, steps, recipe) = match self {
            Self::Guarded(network) => {
                let earning = Earning::find(wanted, at, network, scope)?;
                (earning.stay.is_some(), earning.steps.is_some(), Recipe::Compiled(earning))
            }
            Self::Listed(_) if exit || when.is_some_and(|when| when.steps) => {
                refuse!(at, "in an explicit model, an expression is earned over `time` only")
            }
            Self::Listed(_) => {
                (true, false, Recipe::Rate(scope.term(expr, Type::Real, &Context::default())?, at))
            }
        };
        let occasions = [(time, ", time"), (steps, ", steps"), (exit, ", exit")];
        let words = String::from_iter(occasions.iter().filter(|own| own.0).map(|own| own.1));
        Ok((format!("{expr}{words}"), recipe))
    }

    pub fn survey(
        &self,
        needs: &Needs,
        max_states: Option<usize>,
        reals: &mut Reals,
    ) -> Outcome<Found> {
        match self {
            Self::Listed(listed) => look_up(listed, needs, reals),
            Self::Guarded(network) => explore(network, needs, max_states, reals),
        }
    }
}

fn explore(
    network: &Network,
    needs: &Needs,
    max_states: Option<usize>,
    reals: &mut Reals,
) -> Outcome<Found> {
    let earnings = needs.rewards.iter().filter_map(|((_, impulses), recipe)| match recipe {
        Recipe::Compiled(earning) if *impulses => Some(earning.clone()),
        Recipe::Compiled(earning) => Some(earning.clone().without_impulses()),
        _ => None,
    });
    let stops = needs.sets.keys().enumerate().filter(|(_, key)| needs.stopping.contains(*key));
    let search = Search {
        conditions: needs.sets.values().cloned().collect(),
        stopping: stops.map(|(position, _)| position).collect(),
        values: needs.values.values().cloned().collect(),
        rewards: earnings.collect(),
        loops: needs.loops,
        order: needs.order,
        may_round: needs.may_round,
        max_states,
    };
    let explored = search.run(network, reals)?;
    Ok(Found {
        model: explored.model,
        sets: keyed(&needs.sets, explored.members),
        values: keyed(&needs.values, explored.values),
        rewards: keyed(&needs.rewards, explored.rewards),
        loops: explored.loops,
        order: explored.order,
        rounding: explored.rounding,
        stopped: !needs.stopping.is_empty(),
        notes: explored.notes,
    })
}

fn look_up(listed: &Listed, needs: &Needs, reals: &mut Reals) -> Outcome<Found> {
    let labelled = &listed.labelled;
    let sets = needs.sets.values().map(|term| columns::members(labelled, term, reals));
    let sets = keyed(&needs.sets, sets.collect::<Result<_, _>>()?);
    let values = needs.values.values().map(|term| columns::numbers(labelled, term, reals));
    let values = keyed(&needs.values, values.collect::<Result<_, _>>()?);
    let mut rewards = BTreeMap::new();
    for (key @ (name, impulses), recipe) in &needs.rewards {
        let mut reward = Reward::default();
        match recipe {
            Recipe::Stored(index) => reward = listed.rewards()?[*index].read()?,
            Recipe::Rate(term, at) => {
                let rates = columns::numbers(labelled, term, reals)?;
                if rates.values.iter().any(|rate| rate.is_negative()) {
                    refuse!(*at, "the reward `{name}` is negative in some state");
                }
                reward.states = Some(rates);
            }
            Recipe::Compiled(_) => unreachable!("only guarded commands are compiled"),
        }
        reward.choices.take_if(|_| !impulses);
        rewards.insert(key.clone(), reward);
    }
    Ok(Found {
        model: labelled.model.clone(),
        sets,
        values,
        rewards,
        loops: needs.loops.then(|| listed.loops()).transpose()?,
        order: needs.order.then(|| columns::order(labelled)),
        rounding: Rational::new(),
        stopped: false,
        notes: labelled.notes.clone(),
    })
}
