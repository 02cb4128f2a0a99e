//! Quotients of a chain (Lemmas "exact lumping" and "approximate lumping").
//!
//! If every state enters every other block at the rate of its own block's first state, the
//! quotient has the same probabilities. Otherwise let `d_s` be half the absolute sum of the
//! differences between the two generators' rows. If `v ≥ 0` and `A v + d ≤ drift`, then
//! `|z_s(t) − z̄_block(s)(t)| ≤ v_s + drift·t`.

use std::collections::BTreeMap;

use rug::Rational;

use super::Rejection;
use crate::certificate::Closeness;
use crate::model::{System, require};

/// The quotient of `system` by the blocks `block_of`, if they are an exact lumping.
pub(crate) fn quotient(system: &System, block_of: &[u32]) -> Result<System, Rejection> {
    require!(system.is_chain(), "lumping-chain", "a live state is immediate or has a choice");
    let mut firsts = Vec::new();
    for (state, &block) in block_of.iter().enumerate() {
        if block as usize == firsts.len() {
            firsts.push(state as u32);
        }
    }
    let blocks = firsts.len() as u32;
    let numbered = block_of.len() == system.len() && block_of.iter().all(|&block| block < blocks);
    require!(numbered, "lumping-blocks", "each live state needs a block, numbered by first use");
    let rename = [block_of, &[blocks, blocks + 1]].concat();
    let renamed = |index: usize| rename[index] as usize;
    let quotient = system.renamed(&firsts, &rename);
    // Most rows agree term by term, which takes no arithmetic to see.
    let terms = |state: usize| {
        let rows = &system.rows;
        let all = rows.entries(state).map(|e| (rename[rows.targets[e] as usize], rows.value_of[e]));
        let mut terms: Vec<_> = all.filter(|&(block, _)| block != rename[state]).collect();
        terms.sort_unstable();
        terms
    };
    let first_terms: Vec<_> = firsts.iter().map(|&first| terms(first as usize)).collect();
    for state in 0..system.len() {
        let first = firsts[renamed(state)] as usize;
        let alike = system.forcing.numbers().is_none_or(|own| own.get(state) == own.get(first));
        require!(
            alike,
            "lumping-forcing",
            "live state {state} is worth or earns more or less than its block"
        );
        let exact = terms(state) == first_terms[renamed(state)]
            || mismatch(system, state, &quotient, renamed) == 0;
        require!(
            exact,
            "lumping",
            "live state {state} has other rates than its block {}",
            rename[state]
        );
    }
    Ok(quotient)
}

/// `d_s`. The differences sum to 0, so it is the sum of the positive ones.
pub(crate) fn mismatch(
    system: &System,
    state: usize,
    quotient: &System,
    block: impl Fn(usize) -> usize,
) -> Rational {
    let own = block(state);
    let mut differences = BTreeMap::<usize, Rational>::new();
    let mut add = |gains: usize, loses: usize, rate: &Rational| {
        *differences.entry(gains).or_default() += rate;
        *differences.entry(loses).or_default() -= rate;
    };
    system.rows.row(state).for_each(|(target, rate)| add(block(target), own, rate));
    if own < quotient.len() {
        quotient.rows.row(own).for_each(|(target, rate)| add(own, target, rate));
    }
    differences.into_values().filter(|difference| *difference > 0).sum()
}

/// A distance between a chain and a quotient that is proved: the certificate's.
#[derive(Clone, Debug)]
pub struct Close(());

/// The chain, the quotient, and for each index of the first its index in the second.
pub(crate) fn align(claim: &Closeness) -> Result<(System, System, Vec<usize>), Rejection> {
    let (system, quotient) = (System::new(&claim.problem)?, System::new(&claim.quotient)?);
    let chains = system.is_chain() && quotient.is_chain();
    require!(chains, "closeness-chain", "a live state is immediate or has a choice");
    let blocks = claim.quotient.model.states();
    let total = claim.block_of.len() == claim.problem.model.states()
        && claim.block_of.iter().all(|&block| (block as usize) < blocks)
        && quotient.outputs.len() == blocks;
    require!(
        total,
        "closeness-blocks",
        "every state needs a block, and every block must be a start state"
    );
    let mut image = vec![quotient.sink(); system.len() + 2];
    image[system.goal()] = quotient.goal();
    for (state, (&index, &block)) in system.index_of.iter().zip(&claim.block_of).enumerate() {
        if (index as usize) < system.len() {
            image[index as usize] = quotient.outputs[block as usize];
            let apart = image[index as usize] != quotient.goal();
            require!(apart, "closeness-goal", "state {state} is no goal, but its block {block} is");
        }
    }
    Ok((system, quotient, image))
}

pub(super) fn verify(claim: &Closeness) -> Result<Close, Rejection> {
    let (system, quotient, image) = align(claim)?;
    let Closeness { potential, drift, offsets, .. } = claim;
    let signs =
        potential.len() == system.len() && potential.iter().chain([drift]).all(|v| **v >= 0);
    require!(
        signs,
        "closeness-sign",
        "the drift and each live state's potential must be at least 0"
    );
    let v = |index: usize| potential.get(index).map_or_else(Rational::new, |v| v.0.clone());
    for state in 0..system.len() {
        let change: Rational = system.rows.row(state).map(|(j, r)| (v(j) - v(state)) * r).sum();
        let paid = change + mismatch(&system, state, &quotient, |index| image[index]) <= **drift;
        require!(paid, "closeness-potential", "the mismatch of live state {state} is not paid for");
    }
    let starts = claim.problem.query.start.members.iter().zip(&system.outputs);
    let proved = starts.map(|(&state, &output)| {
        // A state of value 0 or 1 is compared with that value, which may not be its block's.
        let compared = image[output] == quotient.outputs[claim.block_of[state as usize] as usize];
        if compared { v(output) } else { 1.into() }
    });
    let covered = offsets.len() == system.outputs.len()
        && proved.zip(offsets).all(|(v, offset)| v <= **offset);
    require!(
        covered,
        "closeness-claim",
        "each start state needs an offset of at least its potential"
    );
    Ok(Close(()))
}
