//! Encloses the slowest decay rate by bisection.
//!
//! `−A − σI` has positive pivots exactly if σ is below the rate. Then `w = (−A − σI)⁻¹·1` shows
//! that. Otherwise the first bad pivot gives a vector which shows that the rate is at most σ.

use rug::Rational;

use super::matrices::eliminate;
use super::{ALL_ROUNDINGS, AS_PRINTED, Obstacle, bits};
use crate::certificate::fact::{Condition, Evidence};
use crate::check::fact::judge;
use crate::check::fact::modes::Modes;
use crate::exact::decimal::power_of_ten;
use crate::exact::enclose::round_down;
use crate::exact::linear::elimination::Solved;
use crate::exact::{Interval, Number};
use crate::model::Problem;

/// The most changes of mode at one shift.
const MAX_IMPROVEMENTS: usize = 50;

/// The rate is reported to this many digits, even if fewer decide the claim.
const SHOWN_DIGITS: i32 = 8;

struct Search<'a> {
    modes: Modes<'a>,
    /// The slowest mode so far, as choices.
    choices: Vec<usize>,
    vectors: [Vec<Number>; 2],
    rate: Interval,
}

impl Search<'_> {
    /// Keeps a vector for each side that it improves.
    fn offer(&mut self, vector: &[Number]) {
        let [positive, other] = &self.vectors;
        let lower = self.modes.decay_rate(vector, other).ok().map(|rate| rate.lower);
        let upper = self.modes.decay_rate(positive, vector).ok().map(|rate| rate.upper);
        if let Some(lower) = lower.filter(|lower| *lower > self.rate.lower) {
            (self.rate.lower, self.vectors[0]) = (lower, vector.to_vec());
        }
        if let Some(upper) = upper.filter(|upper| *upper < self.rate.upper) {
            (self.rate.upper, self.vectors[1]) = (upper, vector.to_vec());
        }
    }

    /// Finds on which side of `shift` the rate is. `None` if that is too much work.
    fn probe(&mut self, shift: &Rational, bits: Option<u32>) -> Option<()> {
        let size = self.choices.len();
        for _ in 0..MAX_IMPROVEMENTS {
            let modes = &self.modes;
            let rows = self.choices.iter().enumerate().flat_map(|(i, &choice)| {
                let rates = modes.problem.model.transitions.row(choice);
                let terms = rates.flat_map(move |(to, rate)| {
                    [Some((i, i, rate.clone())), modes.index(to).map(|j| (i, j, -rate.clone()))]
                });
                terms.flatten().chain([(i, i, -shift.clone())])
            });
            let solved = eliminate(rows, &vec![1.into(); size], bits)?;
            let is_below = matches!(solved, Solved::Solution(_));
            let (Solved::Solution(vector) | Solved::Breakdown(vector)) = solved;
            let vector: Vec<Number> = vector.into_iter().map(Number).collect();
            self.offer(&vector);
            let slowest = |i: usize| {
                let all = std::iter::once(self.choices[i]).chain(self.modes.moves(i));
                all.min_by_key(|&choice| self.modes.loss(i, choice, &vector)).unwrap_or_default()
            };
            let choices: Vec<usize> = (0..size).map(slowest).collect();
            if !is_below || choices == self.choices {
                break;
            }
            self.choices = choices;
        }
        Some(())
    }
}

pub(super) fn vectors(
    problem: &Problem,
    conditions: &[Condition],
    digits: u32,
) -> Result<Evidence, Obstacle> {
    let modes = Modes::new(problem)?;
    let ones = vec![Number::from(1); modes.states.len()];
    let rate = modes.decay_rate(&ones, &ones)?;
    let choices = (0..ones.len()).filter_map(|i| modes.moves(i).next()).collect();
    let mut search = Search { modes, choices, vectors: [ones.clone(), ones], rate };
    let is_decided = |rate: &Interval| {
        [AS_PRINTED, ALL_ROUNDINGS]
            .iter()
            .all(|&read| judge(conditions, std::slice::from_ref(rate), read).is_some())
    };
    let is_within =
        |rate: &Interval, digits: i32| rate.width() <= power_of_ten(-digits) * &*rate.upper;
    let precision = u32::from(bits(digits)) + 64;
    // Bisecting the shifts, and not the certified ends, cannot stall where rounding blurs a side.
    let (mut low, mut high) = (search.rate.lower.0.clone(), search.rate.upper.0.clone());
    for _ in 0..2 * precision {
        let rate = &search.rate;
        (low, high) = (low.max(rate.lower.0.clone()), high.min(rate.upper.0.clone()));
        if is_within(rate, digits as i32)
            || (is_decided(rate) && is_within(rate, SHOWN_DIGITS))
            || low >= high
        {
            break;
        }
        let shift = round_down(
            &if low == 0 { high.clone() / 16u32 } else { (low.clone() + &high) / 2u32 },
            precision,
        );
        if search.probe(&shift, Some(precision)).is_none() {
            break;
        }
        *if *search.rate.lower >= shift { &mut low } else { &mut high } = shift.clone();
    }
    if !is_decided(&search.rate) {
        // The rate may be exactly on the claim's boundary.
        for condition in conditions {
            search.probe(&condition.value.bound, None);
        }
    }
    // Short entries make a smaller certificate, and mostly prove as much.
    let shorten = |vector: &Vec<Number>| {
        vector.iter().map(|entry| Number(round_down(entry, 44))).collect::<Vec<_>>()
    };
    let short = search.vectors.each_ref().map(shorten);
    let rate = search.modes.decay_rate(&short[0], &short[1])?;
    let suffices = is_decided(&rate) && rate.width() <= search.rate.width() * 2u32;
    let [positive, other] = if suffices { short } else { search.vectors };
    Ok(Evidence::Vectors(positive, other))
}
