//! Greatest fixed points in a graph: end components, and ranks that show that there is none.

use super::graph::{Graph, Lists, NONE};

/// A shrinking set of options. A node drops out with its last one, and takes along all options
/// that may lead to it.
pub struct Pruning<'a> {
    graph: &'a Graph<'a>,
    /// For each choice, whether it is in the set.
    pub alive: Vec<bool>,
    /// For each node, how many options it has left.
    pub left: Vec<u32>,
}

impl<'a> Pruning<'a> {
    pub fn new(graph: &'a Graph, keep: impl Fn(u32) -> bool) -> Self {
        let mut alive = vec![false; graph.rows.first_entry.len() - 1];
        let mut left = vec![0; graph.len()];
        for option in graph.all_options().filter(|&option| keep(option)) {
            alive[option as usize] = true;
            left[graph.owner(option)] += 1;
        }
        Self { graph, alive, left }
    }

    /// Keeps a node from dropping out.
    pub fn pin(&mut self, node: usize) {
        self.left[node] += 1;
    }

    /// The nodes that have no option.
    pub fn bare(&self) -> Vec<u32> {
        (0..self.left.len() as u32).filter(|&node| self.left[node as usize] == 0).collect()
    }

    /// Removes an option, and says whether its node drops out by that.
    pub fn remove(&mut self, option: u32) -> bool {
        let was_alive = std::mem::take(&mut self.alive[option as usize]);
        let left = &mut self.left[self.graph.owner(option)];
        *left -= u32::from(was_alive);
        was_alive && *left == 0
    }

    /// Follows up the loss of the nodes in `lost`. `dropped(node, cause)` is told of each further
    /// one, breadth first.
    pub fn spread(&mut self, lost: Vec<u32>, mut dropped: impl FnMut(usize, usize)) {
        let graph = self.graph;
        graph.attract(lost, |option, cause| {
            let drops = self.remove(option);
            if drops {
                dropped(graph.owner(option), cause);
            }
            drops
        });
    }
}

/// The maximal sets of nodes in which a policy can stay for ever and see each node again and again.
pub struct Ends {
    /// Their nodes, in increasing order.
    pub sets: Lists,
    /// For each choice, whether it stays in its set.
    pub inside: Vec<bool>,
}

impl Ends {
    /// The end components of the options that `keep` accepts.
    pub fn new(graph: &Graph, keep: impl Fn(u32) -> bool) -> Self {
        // Loops join no nodes. Without them a path of nodes that can each idle unravels at once.
        let mut pruning = Pruning::new(graph, |option| keep(option) && !graph.is_loop(option));
        let (mut places, mut labels) = (vec![NONE; graph.len()], vec![NONE; graph.len()]);
        let (mut sets, mut open) = (Lists::new(), Vec::from_iter(0..graph.len() as u32));
        loop {
            open.retain(|&node| pruning.left[node as usize] > 0);
            if open.is_empty() {
                break;
            }
            let parts = graph.components(&open, &mut places, |c| pruning.alive[c as usize]);
            let mut lost = Vec::new();
            open.clear();
            for part in parts.iter() {
                part.iter().for_each(|&node| labels[node as usize] = part[0]);
                let mut closed = true;
                for &option in part.iter().flat_map(|&node| graph.options(node as usize)) {
                    let leaves = || graph.successors(option).any(|next| labels[next] != part[0]);
                    if pruning.alive[option as usize] && leaves() {
                        closed = false;
                        if pruning.remove(option) && part.len() > 1 {
                            lost.push(graph.owner(option) as u32);
                        }
                    }
                }
                part.iter().for_each(|&node| labels[node as usize] = NONE);
                if closed { sets.push(part.iter().copied()) } else { open.extend(part) }
            }
            pruning.spread(lost, |_, _| ());
            open.sort_unstable();
        }
        let Pruning { alive: mut inside, mut left, .. } = pruning;
        for option in graph.all_options().filter(|&option| keep(option) && graph.is_loop(option)) {
            inside[option as usize] = true;
            if std::mem::replace(&mut left[graph.owner(option)], 1) == 0 {
                sets.push([graph.owner(option) as u32]);
            }
        }
        Self { sets, inside }
    }

    pub fn holds(&self, option: u32) -> bool {
        self.inside[option as usize]
    }

    /// The options of `nodes` that stay in their set.
    pub fn options<'a>(&'a self, graph: &'a Graph, nodes: &'a [u32]) -> impl Iterator<Item = u32> {
        let all = nodes.iter().flat_map(|&node| graph.options(node as usize));
        all.copied().filter(|&option| self.holds(option))
    }
}

/// Ranks that fall along some transition of each option that is `obliged`, or else a node from
/// which such options can be taken for ever.
pub fn ranks(graph: &Graph, obliged: impl Fn(u32) -> bool) -> Result<Vec<u32>, usize> {
    let mut pruning = Pruning::new(graph, obliged);
    let bare = pruning.bare();
    if bare.len() == graph.len() {
        return Ok(Vec::new());
    }
    let mut ranks = vec![0; graph.len()];
    pruning.spread(bare, |node, cause| ranks[node] = ranks[cause] + 1);
    pruning.left.iter().position(|&left| left > 0).map_or(Ok(ranks), Err)
}
