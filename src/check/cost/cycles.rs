//! How often the cycles of immediate states are swept.

use super::count::{Count, count};
use crate::exact::enclose::floor_scaled;
use crate::model::Transitions;
use crate::model::cycles::{MAX_SWEEPS, successors_first};

/// The estimate itself visits at most this many entries, and this many more for each of the model.
const VISITS: u64 = 100_000_000;
const VISITS_PER_ENTRY: u64 = 100;

/// The entries of each cycle among these states of well-formed rows, times its sweeps.
///
/// A step's cycles lie within these, and so are left sooner. Its sweeps use new values at once,
/// which is no slower than the rounds here.
pub fn swept_entries(rows: &Transitions, immediate: &[u32]) -> Count {
    let (order, cycles) = successors_first(rows, immediate);
    if cycles.is_empty() {
        return count(0);
    }
    const ONE: u64 = 1 << 31;
    let share = |p| floor_scaled(p, 31).to_u64().map_or(ONE, |share| ONE.min(share) + 1);
    let shares = Vec::from_iter(rows.values.iter().map(|p| share(p)));
    let mut visits = VISITS + VISITS_PER_ENTRY * rows.targets.len() as u64;
    // The largest probability of being still on the cycle. It is 0 in all other states.
    let mut staying = vec![0; rows.states()];
    let swept = |members: &[u32]| {
        let entries: usize = members.iter().map(|&s| rows.successors(s as usize).len() + 1).sum();
        members.iter().for_each(|&state| staying[state as usize] = ONE);
        let mut sweeps = 0;
        while sweeps <= MAX_SWEEPS && members.iter().any(|&s| staying[s as usize] >= ONE >> 8) {
            let term =
                |e: usize| shares[rows.value_of[e] as usize] * staying[rows.targets[e] as usize];
            let mean =
                |choice| rows.entries(choice).map(term).fold(0, u64::saturating_add).div_ceil(ONE);
            let most =
                |&state: &u32| rows.choices(state as usize).map(mean).fold(0, u64::max).min(ONE);
            let next = Vec::from_iter(members.iter().map(most));
            members.iter().zip(next).for_each(|(&state, own)| staying[state as usize] = own);
            visits = visits.saturating_sub(entries as u64);
            sweeps = if visits == 0 { MAX_SWEEPS + 1 } else { sweeps + 1 };
        }
        members.iter().for_each(|&state| staying[state as usize] = 0);
        count(entries) * sweeps
    };
    cycles.into_iter().map(|cycle| &order[cycle]).map(swept).sum()
}
