//! Looks for a small set of states that a run is very unlikely to leave in time.
//!
//! Candidates are the states with the likeliest paths, ranked by their visits. For a prefix of them,
//! `v = (σI − A)⁻¹d` with `σ = 1/T` bounds the probability of escape by `e·v`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rug::Rational;

use super::flow::Flow;
use super::real::{Pair, Real};
use super::sparse::{Order, Pattern, Solver};
use crate::certificate::{Proof, Truncated};
use crate::check::truncation::restrict;
use crate::exact::Number;
use crate::model::System;

/// One in how many of the live states to keep, in the order of the attempts.
const SHARES: [usize; 7] = [256, 64, 32, 16, 8, 4, 2];

/// How often the mass is passed through the candidates, to rank them.
const SWEEPS: usize = 40;

/// The share of the accuracy that escape may take.
const ESCAPE_SHARE: f64 = 0.5;

pub struct Truncation {
    /// The chain on the kept states.
    pub system: System,
    kept: Vec<u32>,
    escape: Vec<Number>,
    growth: Number,
}

impl Truncation {
    /// A proof about the whole chain, from one about the kept states.
    pub fn wrap(&self, proof: Proof) -> Proof {
        let Self { kept, escape, growth, .. } = self;
        Proof::Truncated(Box::new(Truncated {
            kept: kept.clone(),
            escape: escape.clone(),
            growth: growth.clone(),
            proof,
        }))
    }
}

/// A truncation that keeps at most one in `most` of the states.
pub fn search(
    system: &System,
    horizon: &Rational,
    accuracy: f64,
    most: usize,
) -> Option<Truncation> {
    let flow = Flow::<f64>::new(system, horizon);
    let candidates = likeliest_first(&flow, system.len() / most);
    let ranking = by_visits(&flow, candidates);
    let counts = SHARES
        .into_iter()
        .filter(|&share| share >= most)
        .map(|share| ranking.len().min(system.len() / share));
    counts.filter(|&count| count >= system.outputs.len()).find_map(|count| {
        let mut kept = ranking[..count].to_vec();
        kept.sort_unstable();
        bound_escape(system, kept, horizon, ESCAPE_SHARE * accuracy)
    })
}

/// The `count` live states with the likeliest paths from an output (Dijkstra's algorithm).
fn likeliest_first(flow: &Flow<f64>, count: usize) -> Vec<u32> {
    let system = flow.system;
    // Nonnegative doubles are ordered like their bits.
    let live = system.outputs.iter().filter(|&&state| state < system.len());
    let mut queue: BinaryHeap<_> = live.map(|&state| Reverse((0u64, state))).collect();
    let (mut ranking, mut ranked) = (Vec::new(), vec![false; system.len()]);
    while let Some(Reverse((surprise, state))) = queue.pop().filter(|_| ranking.len() < count) {
        if std::mem::replace(&mut ranked[state], true) {
            continue;
        }
        ranking.push(state as u32);
        let exit: f64 = flow.row(state, state).map(|(_, rate)| rate).sum();
        for (target, rate) in flow.row(state, state).filter(|&(j, _)| ranked.get(j) == Some(&false))
        {
            queue.push(Reverse((
                (f64::from_bits(surprise) + (exit / rate).ln().abs()).to_bits(),
                target,
            )));
        }
    }
    ranking
}

/// Sorts states by how often the jump chain visits them early on. Unlike the likeliest path, this
/// counts all the ways to a state.
fn by_visits(flow: &Flow<f64>, mut states: Vec<u32>) -> Vec<u32> {
    let (mut mass, mut visits) = (flow.zeros(), flow.zeros());
    flow.system.outputs.iter().for_each(|&output| mass[output] = 1.0);
    for state in (0..SWEEPS).flat_map(|_| &states).map(|&state| state as usize) {
        let arrived = std::mem::take(&mut mass[state]);
        let per_rate = arrived / flow.row(state, state).map(|(_, rate)| rate).sum::<f64>();
        flow.row(state, state).for_each(|(target, rate)| mass[target] += per_rate * rate);
        visits[state] += arrived;
    }
    states.sort_by(|&a, &b| visits[b as usize].total_cmp(&visits[a as usize]));
    states
}

fn bound_escape(
    whole: &System,
    kept: Vec<u32>,
    horizon: &Rational,
    allowed: f64,
) -> Option<Truncation> {
    let system = restrict(whole, &kept);
    // Every vector here is 0 at the goal, so an income does not count.
    let (flow, rough) = (Flow::<Pair>::new(&system, horizon), Flow::<f64>::new(&system, horizon));
    let growth = Rational::from_f64(1.0 / flow.in_units(horizon).to_f64())?;
    // A little more than the rate of escape everywhere leaves room for the solver's residual.
    let margin = allowed / 100.0;
    let outflow = |&state: &u32| {
        let left_out = |j: usize| j < whole.len() && kept.binary_search(&(j as u32)).is_err();
        let rate: Rational =
            whole.rows.row(state as usize).filter(|&(j, _)| left_out(j)).map(|(_, r)| r).sum();
        Pair::of_rational(&(rate << flow.time_unit)) + Pair::of(margin)
    };
    let outflows: Vec<Pair> = kept.iter().map(outflow).chain([Pair::of(0.0); 2]).collect();
    let pattern = Pattern::new(&system, Order::components(&system), false);
    let v = Solver::new(&pattern, &flow, growth.to_f64(), 1.0).solve(
        &flow,
        &rough,
        &outflows,
        0.5 * margin,
    );

    let small = |(&output, &live): (&usize, &usize)| {
        live >= whole.len() || (output < kept.len() && 2.8 * v[output].to_f64() <= allowed)
    };
    let solved = (0..kept.len()).all(|s| {
        (flow.own_drift(s, &v) + outflows[s] - Pair::of(growth.to_f64()) * v[s]).to_f64()
            < 0.9 * margin
    });
    if !solved || !system.outputs.iter().zip(&whole.outputs).all(small) {
        return None;
    }
    let escape = v[..kept.len()]
        .iter()
        .map(|v| v.to_float().to_rational().map(Number))
        .collect::<Option<_>>()?;
    let growth = Number(flow.in_units(&growth));
    Some(Truncation { system, kept, escape, growth })
}
