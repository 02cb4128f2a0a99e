//! The order in which immediate states get their values (Lemma "immediate cycles").

use std::ops::Range;

use rug::{Integer, Rational};

use super::graph::{Predecessors, components, search};
use super::{Malformed, Transitions, require};

/// The most sweeps that a cycle may need to be left.
pub(crate) const MAX_SWEEPS: u32 = 10_000;

/// Immediate states that lead to each other.
#[derive(Clone, Debug)]
pub struct Cycle {
    pub states: Range<usize>,
    /// After this many sweeps over the states, their old values have a weight of at most `2^−8`.
    pub sweeps: u32,
}

/// Orders `states` so that each comes after those of its successors that are among them, unless
/// they are on a cycle with it. Also gives each cycle's positions.
pub(crate) fn successors_first(
    rows: &Transitions,
    states: &[u32],
) -> (Vec<u32>, Vec<Range<usize>>) {
    let sources = Predecessors::within(rows, states);
    let mut waiting = vec![0u32; rows.states()];
    for &state in states {
        sources.of(state as usize).iter().for_each(|&source| waiting[source as usize] += 1);
    }
    let mut order: Vec<u32> =
        states.iter().copied().filter(|&s| waiting[s as usize] == 0).collect();
    search(
        &mut order,
        |state| sources.of(state),
        |source| {
            waiting[source as usize] -= 1;
            waiting[source as usize] == 0
        },
    );
    let mut cycles = Vec::new();
    if order.len() < states.len() {
        let is_left = |state: usize| waiting[state] > 0;
        let successors = |state| if is_left(state) { rows.successors(state) } else { &[] };
        components(rows.states(), successors, |members| {
            let first = members[0] as usize;
            if members.len() > 1 || successors(first).contains(&members[0]) {
                cycles.push(order.len()..order.len() + members.len());
            }
            // Later states are found later from the start, and so tend to be successors.
            order.extend(members.iter().rev().filter(|_| is_left(first)));
        });
    }
    (order, cycles)
}

impl Cycle {
    /// Follows the largest probability of being still on the cycle, rounded up. `name` is one of its
    /// states in the model.
    pub(super) fn new(
        rows: &Transitions,
        states: Range<usize>,
        name: u32,
    ) -> Result<Self, Malformed> {
        let mut staying = vec![Integer::from(1) << 64u32; states.len()];
        let mut sweeps = 0;
        while staying.iter().any(|probability| probability.significant_bits() > 56) {
            let before = staying.clone();
            for state in states.clone() {
                let mean = |choice| {
                    let inside = rows.row(choice).filter(|(next, _)| states.contains(next));
                    let terms = inside.map(|(next, p)| p.clone() * &staying[next - states.start]);
                    terms.sum::<Rational>().ceil().into_numer_denom().0
                };
                let most = rows.choices(state).map(mean).max().unwrap_or_default();
                staying[state - states.start] = most;
            }
            sweeps += 1;
            require!(
                staying != before && sweeps <= MAX_SWEEPS,
                "immediate-cycle",
                "state {name} is on a cycle of immediate states that a run need not leave, or \
                 hardly ever leaves: no time passes on it"
            );
        }
        Ok(Self { states, sweeps })
    }
}
