//! Expected totals: what is infinite comes from the graph, and the rest is optimal stopping once
//! each end component without income is one node.

use super::equations::STOP;
use super::graph::{Graph, NONE};
use super::infinite::Outline;
use super::pruning::{Ends, ranks};
use super::request::{Request, Setting};
use super::side::{Draft, complete};
use super::stopping::{Stopped, Stopping, level};
use crate::model::{Balance, Prize};
use crate::prove::ProveError;

/// A total, and the states in which it is infinite.
pub struct Total<'a> {
    balance: &'a Balance<'a>,
    outline: Outline<'a>,
    maximise: bool,
    tiers: Vec<u32>,
    /// For a maximum: the choices of the infinite states.
    chosen: Vec<u32>,
    /// The end components without income, once they are needed.
    rests: std::cell::OnceCell<Ends>,
}

impl<'a> Total<'a> {
    pub fn new(
        balance: &'a Balance,
        graph: &'a Graph,
        (prizes, never): (&'a [Option<Prize>], Prize),
        maximise: bool,
    ) -> Self {
        let earning =
            balance.income.iter().filter(|income| income.largest() > 0).flat_map(|income| {
                income.value_of.iter().map(|&index| !income.values[index as usize].is_zero())
            });
        let outline = Outline { graph, prizes, never, earning: earning.collect() };
        let (tiers, chosen, rests) = Default::default();
        let mut total = Self { balance, outline, maximise, tiers, chosen, rests };
        (total.tiers, total.chosen) = match never {
            _ if maximise => total.outline.greatest(),
            Prize::Infinite => (total.outline.least(&[]), vec![NONE; graph.len()]),
            _ => (total.outline.least(&total.rests().sets.items), vec![NONE; graph.len()]),
        };
        total
    }

    /// Until the tiers are known, every option counts as finite.
    fn is_finite(&self, option: u32) -> bool {
        let graph = self.outline.graph;
        let mut states = graph.successors(option).chain([graph.owner(option)]);
        states.all(|state| self.tiers.get(state).is_none_or(|&tier| tier == 0))
    }

    fn rests(&self) -> &Ends {
        // A maximum that is infinite for staying has no finite end component.
        let exists = !self.maximise || self.outline.never == Prize::Zero;
        let is_idle = |option| exists && !self.outline.earns(option) && self.is_finite(option);
        self.rests.get_or_init(|| Ends::new(self.outline.graph, is_idle))
    }

    /// The lower bound that is infinite where the total is, and else 0.
    pub fn infinity(self) -> Result<Draft, ProveError> {
        let draft = Draft { unit: 1.into(), tiers: self.tiers.clone(), ..Draft::default() };
        self.ranked(draft, false, &self.chosen)
    }

    /// The lower and the upper bound.
    pub fn bounds(self, setting: Setting) -> Result<[Draft; 2], ProveError> {
        let Outline { graph, prizes, never, ref earning } = self.outline;
        let rests = self.rests();
        let quotient = graph.collapse(&rests.sets, |option| self.is_finite(option));
        let prized = prizes.iter().zip(0..).filter_map(|(prize, state)| match prize {
            Some(Prize::Zero) => Some((state, 0)),
            Some(Prize::One) => Some((state, 1)),
            _ => None,
        });
        let resting = rests.sets.iter().filter(|_| never == Prize::Zero).map(|set| (set[0], 0));
        let income = self.balance.income.as_ref().filter(|_| !earning.is_empty());
        let stopping = Stopping {
            graph: &quotient,
            income,
            maximise: self.maximise,
            stops: prized.chain(resting).collect(),
            levels: vec![level(0), level(1)],
        };
        // With an income, only a solution shows that the total is finite.
        let numeric = setting.request.numeric || income.is_some();
        let setting = Setting { request: &Request { numeric, ..*setting.request }, ..setting };
        let Stopped { sides, unlimited, policy } = stopping.solve(self.balance.outputs, setting);
        drop(quotient);

        let mut chosen = self.chosen.clone();
        if graph.has_choice() {
            let moves = policy.iter().filter(|&&option| option != STOP && option != NONE);
            moves.for_each(|&option| chosen[graph.owner(option)] = option);
            let mut exits = Vec::new();
            for set in rests.sets.iter() {
                if policy[set[0] as usize] == STOP {
                    rests
                        .options(graph, set)
                        .for_each(|option| chosen[graph.owner(option)] = option);
                } else {
                    exits.extend(set.iter().filter(|&&state| chosen[state as usize] != NONE));
                }
            }
            graph.steer(exits, &mut chosen, |option| rests.holds(option));
        }
        let [mut lower, mut upper] = sides.map(|side| Draft {
            unit: side.values.unit,
            scale: side.scale,
            values: side.values.values,
            ..Draft::default()
        });
        lower.tiers.clone_from(&self.tiers);
        let is_infinite = |(&tier, unlimited): (&u32, bool)| u32::from(tier > 0 || unlimited);
        upper.tiers = self.tiers.iter().zip(unlimited).map(is_infinite).collect();
        Ok([self.ranked(lower, false, &chosen)?, self.ranked(upper, true, &chosen)?])
    }

    /// Adds the policy, if one attains this side, and the ranks that keep runs from staying where
    /// that would break the bound.
    fn ranked(&self, mut draft: Draft, upper: bool, chosen: &[u32]) -> Result<Draft, ProveError> {
        let Outline { graph, never, .. } = self.outline;
        if upper != self.maximise {
            draft.chosen = chosen.to_vec();
            complete(graph, &mut draft.chosen);
        }
        if upper != (never == Prize::Infinite) {
            return Ok(draft);
        }
        let obliged = |option: u32| {
            let state = graph.owner(option);
            let (own, mut tiers) =
                (draft.tiers[state], graph.successors(option).map(|j| draft.tiers[j]));
            let is_taken = draft.chosen.get(state).is_none_or(|&choice| choice == option);
            is_taken
                && match own {
                    _ if upper => own == 0,
                    _ if self.outline.earns(option) => false,
                    0 => draft.values.get(state).is_some_and(|h| *h > 0) && tiers.all(|t| t == 0),
                    _ => tiers.all(|tier| tier == own),
                }
        };
        let stuck =
            |state| ProveError::Failed(format!("runs may stay for ever from state {state}"));
        draft.ranks = ranks(graph, obliged).map_err(stuck)?;
        Ok(draft)
    }
}
