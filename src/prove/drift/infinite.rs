//! The states in which a total is infinite, and the tiers that show it.

use super::graph::{Graph, NONE};
use super::pruning::{Ends, Pruning};
use crate::model::Prize;

/// A total, as far as its graph goes. States with a prize have no options.
pub struct Outline<'a> {
    pub graph: &'a Graph<'a>,
    pub prizes: &'a [Option<Prize>],
    pub never: Prize,
    /// For each choice, whether it has an income. It is empty if none has.
    pub earning: Vec<bool>,
}

impl Outline<'_> {
    pub fn earns(&self, option: u32) -> bool {
        self.earning.get(option as usize) == Some(&true)
    }

    fn states(&self, has: impl Fn(usize) -> bool) -> Vec<u32> {
        (0..self.graph.len() as u32).filter(|&state| has(state as usize)).collect()
    }

    /// The tiers of a maximum, and the choices that make it infinite. These lead to an infinite
    /// prize, or to an end component in which staying is worth that much.
    pub fn greatest(&self) -> (Vec<u32>, Vec<u32>) {
        let graph = self.graph;
        let mut chosen = vec![NONE; graph.len()];
        if self.never == Prize::Infinite || !self.earning.is_empty() {
            let ends = Ends::new(graph, |_| true);
            let pays = |&option: &u32| self.never == Prize::Infinite || self.earns(option);
            ends.options(graph, &ends.sets.items)
                .filter(pays)
                .for_each(|option| chosen[graph.owner(option)] = option);
            let paying = self.states(|state| chosen[state] != NONE);
            graph.steer(paying, &mut chosen, |option| ends.holds(option));
        }
        let seeds = self.states(|s| chosen[s] != NONE || self.prizes[s] == Some(Prize::Infinite));
        let mut tiers = vec![0; graph.len()];
        seeds.iter().for_each(|&state| tiers[state as usize] = 1);
        graph.attract(seeds, |option, next| {
            let state = graph.owner(option);
            let fresh = tiers[state] == 0;
            if fresh {
                (tiers[state], chosen[state]) = (tiers[next] + 1, option);
            }
            fresh
        });
        (tiers, chosen)
    }

    /// The tiers of a minimum. It is finite where a policy surely comes to a finite prize, or to
    /// one of `rests`, in which it can stay for nothing.
    pub fn least(&self, rests: &[u32]) -> Vec<u32> {
        let graph = self.graph;
        let mut havens = self.states(|s| self.prizes[s].is_some_and(|p| p != Prize::Infinite));
        havens.extend(rests);
        let mut pruning = Pruning::new(graph, |option| !graph.is_loop(option));
        havens.iter().for_each(|&state| pruning.pin(state as usize));
        let (mut tiers, mut top, mut lost) = (vec![0; graph.len()], 0, pruning.bare());
        loop {
            top += 1;
            for &state in &lost {
                tiers[state as usize] = top;
                for &option in graph.options(state as usize) {
                    pruning.remove(option);
                }
            }
            pruning.spread(lost, |state, cause| {
                tiers[state] = tiers[cause] + 1;
                top = top.max(tiers[state]);
            });
            let mut reaches = vec![false; graph.len()];
            havens.iter().for_each(|&state| reaches[state as usize] = true);
            graph.attract(havens.clone(), |option, _| {
                pruning.alive[option as usize]
                    && !std::mem::replace(&mut reaches[graph.owner(option)], true)
            });
            lost = self.states(|state| tiers[state] == 0 && !reaches[state]);
            if lost.is_empty() {
                return tiers;
            }
        }
    }
}
