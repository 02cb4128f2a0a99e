//! A model's graph, in which sets of states may be one node and choices may be missing.

use std::cell::OnceCell;

use crate::model::Transitions;
use crate::model::graph::components;

/// No node, no choice, or no level.
pub const NONE: u32 = u32::MAX;

/// Lists of indices, one after the other.
pub struct Lists {
    pub first: Vec<u32>,
    pub items: Vec<u32>,
}

impl Lists {
    pub fn new() -> Self {
        Self { first: vec![0], items: Vec::new() }
    }

    /// For each key below `count`, the items that `pairs` gives with it, in their order.
    fn grouped(count: usize, pairs: impl Iterator<Item = (usize, u32)> + Clone) -> Self {
        let mut first = vec![0; count + 2];
        pairs.clone().for_each(|(key, _)| first[key + 2] += 1);
        (1..first.len()).for_each(|key| first[key] += first[key - 1]);
        let mut items = vec![0; first[count + 1] as usize];
        pairs.for_each(|(key, item)| {
            items[first[key + 1] as usize] = item;
            first[key + 1] += 1;
        });
        first.pop();
        Self { first, items }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.first.push(self.items.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.first.len() - 1
    }

    #[inline]
    pub fn span(&self, index: usize) -> std::ops::Range<usize> {
        self.first[index] as usize..self.first[index + 1] as usize
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u32] {
        &self.items[self.span(index)]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|index| self.get(index))
    }
}

/// A node has the index of one of its states. Its options are choices of its states.
pub struct Graph<'a> {
    pub rows: &'a Transitions,
    /// Each state's node. It is empty where each state is its own.
    node_of: Vec<u32>,
    /// For each choice, the node that has it as an option, or `NONE`.
    owners: Vec<u32>,
    options: Lists,
    /// For each node, the options that may lead to it.
    sources: OnceCell<Lists>,
}

impl<'a> Graph<'a> {
    /// The states, with the choices that `keep(state, choice)` accepts.
    pub fn new(rows: &'a Transitions, keep: impl Fn(usize, usize) -> bool) -> Self {
        let keep = &keep;
        let owners = (0..rows.states())
            .flat_map(|s| rows.choices(s).map(move |c| if keep(s, c) { s as u32 } else { NONE }));
        Self::owned(rows, Vec::new(), owners.collect())
    }

    fn owned(rows: &'a Transitions, node_of: Vec<u32>, owners: Vec<u32>) -> Self {
        let kept = owners.iter().zip(0..).filter(|(owner, _)| **owner != NONE);
        let options = Lists::grouped(rows.states(), kept.map(|(&node, c)| (node as usize, c)));
        Self { rows, node_of, owners, options, sources: OnceCell::new() }
    }

    /// Makes one node of each of `sets`. Of the options that `keep` accepts, those remain that can
    /// leave their node.
    pub fn collapse(&self, sets: &Lists, keep: impl Fn(u32) -> bool) -> Self {
        let mut node_of = Vec::new();
        for set in sets.iter().filter(|set| set.len() > 1) {
            node_of.extend(node_of.len() as u32..self.len() as u32);
            set.iter().for_each(|&state| node_of[state as usize] = set[0]);
        }
        let node = |state: u32| node_of.get(state as usize).copied().unwrap_or(state);
        let owner = |(&state, choice): (&u32, u32)| {
            let leaves = || self.successors(choice).any(|next| node(next as u32) != node(state));
            if state != NONE && keep(choice) && leaves() { node(state) } else { NONE }
        };
        let owners = self.owners.iter().zip(0..).map(owner).collect();
        Self::owned(self.rows, node_of, owners)
    }

    /// One more than the highest index of a node.
    pub fn len(&self) -> usize {
        self.rows.states()
    }

    #[inline]
    pub fn node(&self, state: u32) -> usize {
        self.node_of.get(state as usize).copied().unwrap_or(state) as usize
    }

    #[inline]
    pub fn owner(&self, option: u32) -> usize {
        self.owners[option as usize] as usize
    }

    #[inline]
    pub fn options(&self, node: usize) -> &[u32] {
        self.options.get(node)
    }

    pub fn all_options(&self) -> impl Iterator<Item = u32> + Clone {
        self.options.items.iter().copied()
    }

    pub fn has_choice(&self) -> bool {
        self.options.iter().any(|options| options.len() > 1)
    }

    #[inline]
    pub fn successors(&self, option: u32) -> impl Iterator<Item = usize> + Clone {
        self.rows.targets[self.rows.entries(option as usize)].iter().map(|&next| self.node(next))
    }

    /// Whether an option never leaves its node.
    pub fn is_loop(&self, option: u32) -> bool {
        self.successors(option).all(|next| next == self.owner(option))
    }

    /// The options that may lead to a node.
    pub fn sources(&self, node: usize) -> &[u32] {
        let edges = |option| self.successors(option).map(move |next| (next, option));
        let reverse = || Lists::grouped(self.len(), self.all_options().flat_map(edges));
        self.sources.get_or_init(reverse).get(node)
    }

    /// Goes backwards from the nodes of `queue`, breadth first. `admit(option, node)` is told of an
    /// option that may lead to a node of the queue, and says whether the option's owner joins it.
    pub fn attract(&self, mut queue: Vec<u32>, mut admit: impl FnMut(u32, usize) -> bool) {
        let mut done = 0;
        while let Some(node) = queue.get(done).map(|&node| node as usize) {
            let admitted = self.sources(node).iter().filter(|&&option| admit(option, node));
            queue.extend(admitted.map(|&option| self.owners[option as usize]));
            done += 1;
        }
    }

    /// Gives each node without an option in `chosen` one that `usable` accepts, and that leads
    /// towards the nodes of `queue`.
    pub fn steer(&self, queue: Vec<u32>, chosen: &mut [u32], usable: impl Fn(u32) -> bool) {
        self.attract(queue, |option, _| {
            let own = &mut chosen[self.owner(option)];
            let takes = *own == NONE && usable(option);
            *own = if takes { option } else { *own };
            takes
        });
    }

    /// The nodes that `enters` accepts and that paths through such nodes reach from `states`, in
    /// increasing order.
    pub fn reached(&self, states: &[u32], enters: impl Fn(usize) -> bool) -> Vec<u32> {
        let mut seen = vec![false; self.len()];
        let mut fresh = |&node: &usize| enters(node) && !std::mem::replace(&mut seen[node], true);
        let mut stack = Vec::from_iter(states.iter().map(|&s| self.node(s)).filter(&mut fresh));
        while let Some(node) = stack.pop() {
            for &option in self.options(node) {
                stack.extend(self.successors(option).filter(&mut fresh));
            }
        }
        (0..self.len() as u32).filter(|&node| seen[node as usize]).collect()
    }

    /// The strongly connected components of `nodes` under the options that `usable` accepts, each
    /// after those that it leads to. `places` is `NONE` for every node, before and after.
    pub fn components(
        &self,
        nodes: &[u32],
        places: &mut [u32],
        usable: impl Fn(u32) -> bool,
    ) -> Lists {
        nodes.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        let (mut edges, mut found) = (Lists::new(), Lists::new());
        for &node in nodes {
            for &option in self.options(node as usize).iter().filter(|&&option| usable(option)) {
                edges.items.extend(self.successors(option).map(|next| places[next]));
            }
            edges.push([]);
        }
        nodes.iter().for_each(|&node| places[node as usize] = NONE);
        let push = |members: &[u32]| found.push(members.iter().map(|&i| nodes[i as usize]));
        components(nodes.len(), |place| edges.get(place), push);
        found
    }
}
