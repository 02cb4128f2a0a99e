//! Keeps a policy solvable: runs must leave each block of a total, and each block of an average must
//! have one closed class.

use super::equations::{Rows, STOP};
use super::graph::Lists;
use super::number::Wide;
use crate::model::graph::components;

/// For each node of a block, whether the policy leads from it to one of `seeds`.
fn reaching<R: Wide>(rows: &Rows<R>, block: usize, policy: &[u32], seeds: Vec<u32>) -> Vec<bool> {
    let graph = rows.equations.graph;
    let mut reaches = vec![false; rows.equations.blocks.get(block).len()];
    let mut mark = |node: usize| {
        rows.place(block, node).is_some_and(|place| !std::mem::replace(&mut reaches[place], true))
    };
    let seeds = seeds.into_iter().filter(|&node| mark(node as usize)).collect();
    graph.attract(seeds, |option, _| {
        policy[graph.owner(option)] == option && mark(graph.owner(option))
    });
    reaches
}

/// Gives the nodes that can no longer leave their block the options that they had `before`, and
/// says whether there were any.
pub fn release<R: Wide>(rows: &Rows<R>, block: usize, policy: &mut [u32], before: &[u32]) -> bool {
    let (graph, members) = (rows.equations.graph, rows.equations.blocks.get(block));
    let leaves = |&node: &u32| {
        let option = policy[node as usize];
        option == STOP || graph.successors(option).any(|next| rows.place(block, next).is_none())
    };
    let reaches = reaching(rows, block, policy, members.iter().copied().filter(leaves).collect());
    for place in (0..members.len()).filter(|&place| !reaches[place]) {
        policy[members[place] as usize] = before[place];
    }
    reaches.contains(&false)
}

/// Leads all nodes of a block to one closed class of the policy. If there is one with other options
/// than `before`, it is that: an improvement has raised its gain.
pub fn connect<R: Wide>(rows: &Rows<R>, block: usize, policy: &mut [u32], before: &[u32]) {
    let (graph, members) = (rows.equations.graph, rows.equations.blocks.get(block));
    let mut edges = Lists::new();
    for &node in members {
        let places = graph.successors(policy[node as usize]).filter_map(|j| rows.place(block, j));
        edges.push(places.map(|place| place as u32));
    }
    let (mut labels, mut closed) = (vec![u32::MAX; members.len()], Vec::new());
    let note = |class: &[u32]| {
        class.iter().for_each(|&place| labels[place as usize] = class[0]);
        let mut places = class.iter().map(|&place| place as usize);
        if places.clone().flat_map(|i| edges.get(i)).all(|&j| labels[j as usize] == class[0]) {
            let is_new = places.any(|place| policy[members[place] as usize] != before[place]);
            closed.push((is_new, class.len(), members[class[0] as usize]));
        }
    };
    components(members.len(), |place| edges.get(place), note);
    let Some(&(.., seed)) = closed.iter().max().filter(|_| closed.len() > 1) else { return };
    let mut reaches = reaching(rows, block, policy, vec![seed]);
    let reached = members.iter().zip(&reaches).filter(|(_, reaches)| **reaches);
    graph.attract(reached.map(|(&node, _)| node).collect(), |option, _| {
        let place = rows.place(block, graph.owner(option));
        let turns = place.is_some_and(|place| !std::mem::replace(&mut reaches[place], true));
        if turns {
            policy[graph.owner(option)] = option;
        }
        turns
    });
}
