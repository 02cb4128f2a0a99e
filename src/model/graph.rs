//! Searches in the graph of a model.

use super::Transitions;

/// Extends `queue` breadth first by every neighbour that `admit` accepts.
pub(crate) fn search<'a>(
    queue: &mut Vec<u32>,
    neighbours: impl Fn(usize) -> &'a [u32],
    mut admit: impl FnMut(u32) -> bool,
) {
    let mut done = 0;
    while let Some(&state) = queue.get(done) {
        queue.extend(neighbours(state as usize).iter().filter(|&&next| admit(next)));
        done += 1;
    }
}

/// Edges between `0..count`, reversed.
pub(crate) struct Predecessors {
    first: Vec<usize>,
    found: Vec<u32>,
}

impl Predecessors {
    /// `edges` gives sources, each with some of its targets.
    pub fn new<'a>(count: usize, edges: impl Iterator<Item = (u32, &'a [u32])> + Clone) -> Self {
        let mut first = vec![0; count + 1];
        for (_, targets) in edges.clone() {
            targets.iter().for_each(|&target| first[target as usize] += 1);
        }
        (1..first.len()).for_each(|state| first[state] += first[state - 1]);
        let mut found = vec![0; first[count]];
        for (source, targets) in edges {
            for &target in targets {
                first[target as usize] -= 1;
                found[first[target as usize]] = source;
            }
        }
        Self { first, found }
    }

    /// The edges out of `sources`, under all their choices.
    pub fn within(rows: &Transitions, sources: &[u32]) -> Self {
        Self::new(rows.states(), sources.iter().map(|&s| (s, rows.successors(s as usize))))
    }

    pub fn of(&self, target: usize) -> &[u32] {
        &self.found[self.first[target]..self.first[target + 1]]
    }

    /// For each state, whether it is among `targets` or a path leads from it to one.
    pub fn reaching(&self, mut targets: Vec<u32>) -> Vec<bool> {
        let mut reaches = vec![false; self.first.len() - 1];
        targets.iter().for_each(|&target| reaches[target as usize] = true);
        let admit = |source: u32| !std::mem::replace(&mut reaches[source as usize], true);
        search(&mut targets, |state| self.of(state), admit);
        reaches
    }
}

/// Calls `found` with each strongly connected component of `0..count`, in increasing order, after
/// all those that it leads to (Tarjan's algorithm). Successors from `count` on are ignored.
pub(crate) fn components<'a>(
    count: usize,
    successors: impl Fn(usize) -> &'a [u32],
    mut found: impl FnMut(&[u32]),
) {
    const NEW: u32 = u32::MAX;
    const DONE: u32 = u32::MAX - 1;
    // A state's mark is its place on the stack, and then the lowest place that it reaches.
    let (mut mark, mut stack, mut path) = (vec![NEW; count], Vec::new(), Vec::new());
    for root in 0..count {
        let mut entering = Some(root).filter(|&root| mark[root] == NEW);
        loop {
            if let Some(state) = entering.take() {
                mark[state] = stack.len() as u32;
                path.push((state, stack.len(), successors(state)));
                stack.push(state as u32);
            }
            let Some((state, place, rest)) = path.last_mut() else { break };
            match rest.first().map(|&next| (next as usize, mark.get(next as usize))) {
                Some((next, Some(&NEW))) => entering = Some(next),
                Some((_, reached)) => {
                    mark[*state] = mark[*state].min(reached.copied().unwrap_or(DONE));
                    *rest = &rest[1..];
                }
                None => {
                    if mark[*state] as usize == *place {
                        stack[*place..].sort_unstable();
                        found(&stack[*place..]);
                        stack.drain(*place..).for_each(|member| mark[member as usize] = DONE);
                    }
                    path.pop();
                }
            }
        }
    }
}
