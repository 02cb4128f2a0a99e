//! Writes one side of a proof.

use rug::{Integer, Rational};

use super::enclose::EXACT_SCALE;
use super::graph::{Graph, NONE};
use super::solver::MAX_BITS;
use crate::certificate::drift::Side;
use crate::exact::{Number, Packed};
use crate::model::{Balance, Objective};
use crate::prove::ProveError;

/// The most bits of a common denominator that is worth trying.
const MAX_SCALE: i32 = 2 * MAX_BITS as i32;

/// A side in the prover's terms.
#[derive(Default)]
pub struct Draft {
    pub unit: Rational,
    /// The bits to which the checker must know the rates.
    pub scale: i32,
    pub values: Vec<Integer>,
    pub gains: Vec<Integer>,
    pub tiers: Vec<u32>,
    pub ranks: Vec<u32>,
    /// Each state's choice, on the side that a policy attains.
    pub chosen: Vec<u32>,
}

/// Gives each state that has no choice in `chosen` its first option.
pub fn complete(graph: &Graph, chosen: &mut [u32]) {
    for (state, choice) in chosen.iter_mut().enumerate().filter(|(_, choice)| **choice == NONE) {
        *choice = graph.options(state).first().copied().unwrap_or(graph.rows.first_choice[state]);
    }
}

/// The common denominator of the rates where it has few enough bits, or else a power of two.
fn scale(balance: &Balance, bits: i32) -> Option<Integer> {
    let (mut common, limit) = (Integer::from(1), bits.clamp(0, MAX_SCALE) as u32);
    let is_short = **balance.rounding == 0
        && balance.model.transitions.values.iter().all(|rate| {
            common.lcm_mut(rate.denom());
            common.significant_bits() <= limit
        });
    match bits {
        _ if is_short => Some(common),
        EXACT_SCALE => None,
        _ => Some(Integer::from(1) << bits.max(0) as u32),
    }
}

fn unless_zero<T: PartialEq<u32>>(list: Vec<T>) -> Vec<T> {
    if list.iter().all(|entry| *entry == 0) { Vec::new() } else { list }
}

impl Draft {
    pub fn finish(self, balance: &Balance) -> Result<Side, ProveError> {
        let too_long =
            || ProveError::Failed("the drift needs longer numbers than can be stored".into());
        let pack = |values: Vec<Integer>| Packed::new(&unless_zero(values)).ok_or_else(too_long);
        let scale = scale(balance, self.scale).ok_or_else(too_long)?;
        let parts = [self.unit.numer(), self.unit.denom(), &scale];
        if parts.iter().any(|part| part.significant_bits() as usize > 3 * Number::MAX_DIGITS) {
            return Err(too_long());
        }
        let is_free = matches!(balance.objective, Objective::Max | Objective::Min);
        let chosen = self.chosen.iter().zip(&balance.model.transitions.first_choice);
        let actions = chosen.filter(|_| is_free).map(|(choice, first)| choice - first);
        Ok(Side {
            unit: self.unit.into(),
            scale: scale.into(),
            values: pack(self.values)?,
            gains: pack(self.gains)?,
            tiers: unless_zero(self.tiers),
            ranks: unless_zero(self.ranks),
            actions: unless_zero(actions.collect()),
        })
    }
}
