//! Finds a chain's coarsest exact lumping, by refining on hashes.
//!
//! A state's hash is `Σ r·(H(block of target) − H(own block))` modulo a prime. It is linear in the
//! exact rates, so equal sums of rates agree and nearly equal ones do not. The checker verifies
//! the partition, so a collision cannot lead to a wrong result.

use hashbrown::{HashMap, HashSet};
use rug::{Integer, Rational};

use crate::model::System;

const PRIME: u64 = (1 << 61) - 1;

/// Blocks are worth their check only if they are fewer than this share of the states.
const WORTHWHILE: f64 = 0.8;

fn residue(rate: &Rational) -> Option<u64> {
    let prime = Integer::from(PRIME);
    (rate.denom().clone().invert(&prime).ok()? * rate.numer() % prime).to_u64()
}

fn scatter(block: usize) -> u64 {
    let mix = |x: u64, factor: u64| (x ^ x >> 31).wrapping_mul(factor);
    mix(
        mix((block as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15), 0xd6e8_feb8_6659_fd93),
        0xd6e8_feb8_6659_fd93,
    ) % PRIME
}

/// The block of each live state, if `rounds` of refinement find a lumping that is worthwhile.
pub fn partition(system: &System, rounds: usize) -> Option<Vec<u32>> {
    let rows = &system.rows;
    let residues: Vec<u64> = rows.values.iter().map(|rate| residue(rate)).collect::<Option<_>>()?;
    let own = system.forcing.numbers();
    let mut block_of = own.map_or_else(|| vec![0; system.len()], |own| own.value_of.clone());
    let mut blocks = block_of.iter().collect::<HashSet<_>>().len();
    for _ in 0..rounds {
        let codes = block_of.iter().map(|&block| block as usize + 2).chain([0, 1]);
        let codes: Vec<u64> = codes.map(scatter).collect();
        let mut refined = HashMap::with_capacity(2 * blocks);
        for (state, block) in block_of.iter_mut().enumerate() {
            let terms = rows.entries(state).map(|entry| {
                let difference = codes[rows.targets[entry] as usize] + PRIME - codes[state];
                let product =
                    u128::from(difference) * u128::from(residues[rows.value_of[entry] as usize]);
                (product >> 61) + (product & u128::from(PRIME))
            });
            let (hash, fresh) =
                ((terms.sum::<u128>() % u128::from(PRIME)) as u64, refined.len() as u32);
            *block = *refined.entry((*block, hash)).or_insert(fresh);
        }
        if refined.len() as f64 > WORTHWHILE * system.len() as f64 {
            return None;
        }
        if std::mem::replace(&mut blocks, refined.len()) == blocks {
            return Some(block_of);
        }
    }
    None
}
