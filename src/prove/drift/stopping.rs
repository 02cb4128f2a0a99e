//! Optimal stopping: runs earn until they stop in a node, and then get the value of its level.
//!
//! No run gets a better level than the best that it can reach. Where a policy surely gets that one
//! and earns nothing, the graph alone gives the value.

use rug::{Integer, Rational};

use super::enclose::{Bound, Enclosure, enclose};
use super::equations::{Equations, Level, STOP};
use super::graph::{Graph, NONE};
use super::number::Fixed;
use super::pruning::Pruning;
use super::request::Setting;
use crate::model::Numbers;

/// In place of a level: a maximum can reach an income.
const UNLIMITED: u32 = NONE - 1;

/// Each node with options can reach a stop. Each end component has an income, and a maximum has none.
pub struct Stopping<'a> {
    pub graph: &'a Graph<'a>,
    pub income: Option<&'a Numbers>,
    pub maximise: bool,
    /// The nodes that may stop, each with an index into `levels`.
    pub stops: Vec<(u32, u32)>,
    pub levels: Vec<Level>,
}

/// Bounds for each state.
pub struct Stopped {
    pub sides: [Bound; 2],
    /// For each state, whether the upper bound is infinite after all.
    pub unlimited: Vec<bool>,
    /// Each node's option on the side that a policy attains.
    pub policy: Vec<u32>,
}

impl Stopping<'_> {
    fn earns(&self, option: u32) -> bool {
        self.income.is_some_and(|income| !income.get(option as usize).is_zero())
    }

    /// Leaves the levels that are used, each once and the best first, and the stops in that order.
    fn sort(&mut self) {
        let key = |level: u32| {
            let [lower, upper] = &self.levels[level as usize];
            if self.maximise { [upper, lower] } else { [lower, upper] }
        };
        let mut used = Vec::from_iter(self.stops.iter().map(|&(_, level)| level));
        used.sort_unstable();
        used.dedup();
        used.sort_by_key(|&level| key(level));
        if self.maximise {
            used.reverse();
        }
        let (mut renamed, mut levels) = (vec![NONE; self.levels.len()], Vec::<Level>::new());
        for level in used.into_iter().map(|level| level as usize) {
            if levels.last() != Some(&self.levels[level]) {
                levels.push(self.levels[level].clone());
            }
            renamed[level] = levels.len() as u32 - 1;
        }
        self.stops.iter_mut().for_each(|(_, level)| *level = renamed[*level as usize]);
        self.stops.sort_by_key(|&(_, level)| level);
        self.levels = levels;
    }

    /// The best level that each node can reach, and an option that leads towards it.
    fn caps(&self) -> (Vec<u32>, Vec<u32>) {
        let graph = self.graph;
        let (mut caps, mut policy) = (vec![NONE; graph.len()], vec![NONE; graph.len()]);
        let mut claim = |cap: u32, seeds: &mut dyn Iterator<Item = (usize, u32)>| {
            let mut take = |node: usize, option: u32| {
                let is_free = caps[node] == NONE;
                if is_free {
                    (caps[node], policy[node]) = (cap, option);
                }
                is_free
            };
            let queue = seeds.filter(|&(node, option)| take(node, option));
            let queue = queue.map(|(node, _)| node as u32).collect();
            graph.attract(queue, |option, _| take(graph.owner(option), option));
        };
        let earning = graph.all_options().filter(|&option| self.maximise && self.earns(option));
        claim(UNLIMITED, &mut earning.map(|option| (graph.owner(option), option)));
        for same in self.stops.chunk_by(|a, b| a.1 == b.1) {
            claim(same[0].1, &mut same.iter().map(|&(node, _)| (node as usize, STOP)));
        }
        (caps, policy)
    }

    /// For each node, whether its cap is its value. `policy` becomes one that gets it there.
    fn decided(&self, caps: &[u32], policy: &mut [u32]) -> Vec<bool> {
        let graph = self.graph;
        let mut pruning = Pruning::new(graph, |option| {
            let cap = caps[graph.owner(option)];
            cap != UNLIMITED
                && !self.earns(option)
                && graph.successors(option).all(|j| caps[j] == cap)
        });
        (0..graph.len()).filter(|&node| policy[node] == STOP).for_each(|node| pruning.pin(node));
        let mut lost = pruning.bare();
        lost.retain(|&node| caps[node as usize] < UNLIMITED);
        pruning.spread(lost, |_, _| ());
        for option in graph.all_options().filter(|&option| pruning.alive[option as usize]) {
            let own = &mut policy[graph.owner(option)];
            *own = if *own == STOP { STOP } else { option };
        }
        pruning.left.iter().map(|&left| left > 0).collect()
    }

    /// Bounds that are as close as requested in the states `outputs`, as far as that is in reach.
    pub fn solve(mut self, outputs: &[u32], setting: Setting) -> Stopped {
        self.sort();
        let Self { graph, income, maximise, .. } = self;
        let (caps, mut policy) = self.caps();
        let decided = self.decided(&caps, &mut policy);
        let is_open = |node: usize| caps[node] != NONE && !decided[node];
        let mut unknown =
            graph.reached(if setting.request.numeric { outputs } else { &[] }, is_open);
        let zeros = || Bound { values: Fixed::zeros(graph.len()), scale: 0 };
        let mut enclosure = None;
        if !unknown.is_empty() {
            let known = |node: usize| if decided[node] { caps[node] } else { NONE };
            let mut stops = Vec::from_iter((0..graph.len()).map(known));
            self.stops.iter().for_each(|&(node, level)| {
                stops[node as usize] = stops[node as usize].min(level);
            });
            let blocks = graph.components(&unknown, &mut vec![NONE; graph.len()], |_| true);
            let (stops, levels) = (&stops[..], &self.levels[..]);
            let equations =
                Equations { graph, income, maximise, blocks, immediate: None, stops, levels };
            let outputs = outputs.iter().map(|&state| graph.node(state)).filter(|&n| is_open(n));
            enclosure = enclose(&equations, policy.clone(), &Vec::from_iter(outputs), setting);
        }
        let Enclosure { mut sides, policy } = enclosure.unwrap_or_else(|| {
            unknown.clear();
            Enclosure { sides: [zeros(), zeros()], policy }
        });
        let mut solved = vec![false; graph.len()];
        unknown.iter().for_each(|&node| solved[node as usize] = true);
        let mut unlimited = vec![false; graph.len()];
        for (upper, Bound { values: fixed, .. }) in sides.iter_mut().enumerate() {
            fixed.admit(self.levels.iter().map(|level| &level[upper]));
            let counts = Vec::from_iter(self.levels.iter().map(|level| fixed.count(&level[upper])));
            let (zero, ceiling) =
                (Integer::new(), counts.iter().max().filter(|_| income.is_none()));
            let floor = counts.iter().min().unwrap_or(&zero);
            for state in 0..graph.len() {
                // A node is its lowest state, so it is done before the others.
                let node = graph.node(state as u32);
                if node < state {
                    fixed.values[state] = fixed.values[node].clone();
                    unlimited[state] = unlimited[node];
                    continue;
                }
                // What holds without any solution. The tighter of two bounds is a bound.
                let plain = match caps[node] {
                    NONE => Some(&zero),
                    cap if decided[node] || (upper == 1) == maximise => counts.get(cap as usize),
                    _ if upper == 1 => ceiling,
                    _ => Some(floor),
                };
                let value = &mut fixed.values[node];
                let is_tighter =
                    |plain: &&Integer| !solved[node] || (*plain < value) == (upper == 1);
                if let Some(plain) = plain.filter(is_tighter) {
                    value.clone_from(plain);
                }
                unlimited[node] = plain.is_none() && !solved[node];
            }
        }
        Stopped { sides, unlimited, policy }
    }
}

/// The level of an exact value.
pub fn level(value: impl Into<Rational>) -> Level {
    let value = value.into();
    [value.clone(), value]
}
