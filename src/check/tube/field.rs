//! The right-hand side `F` in integers, with a bound on its rounding (Lemma "rounded rows").
//!
//! In weighted coordinates `y = z/w`, a timed choice gives `Σ r·(w_j/w_s)·y_j − (Σ r)·y_s`, and
//! an immediate one `Σ p·(w_j/w_s)·y_j`. An income c adds `c/w_s` times the goal's y, which is 1.
//! Coefficients are rounded down to `width` bits.

use std::ops::Range;

use rug::{Integer, Rational};

use crate::certificate::tube::{Tube, Weights};
use crate::check::Rejection;
use crate::exact::enclose::floor_scaled;
use crate::exact::word::Word;
use crate::model::{System, require};

pub struct Field<'a, W> {
    pub system: &'a System,
    width: u32,
    /// The weight of each index, goal and sink included. Empty if all are 1.
    weights: Vec<Rational>,
    /// For each entry; those of timed states are divided by `2^scale`.
    coefficients: Vec<W>,
    /// For each choice, the negated exit rate; 0 in an immediate state.
    diagonal: Vec<W>,
    /// For each choice, the coefficient of its income. Empty if there is none.
    incomes: Vec<W>,
    /// The most units by which the value of an immediate state can be off.
    pub value_slack: u64,
    /// The most units by which a timed row can be off.
    pub row_slack: u64,
}

impl<'a, W: Word> Field<'a, W> {
    pub fn new(system: &'a System, tube: &Tube) -> Result<Self, Rejection> {
        let (rows, width) = (&system.rows, tube.width);
        let weights = tube.weights.as_ref().map(|w| checked_weights(system, w)).transpose()?;
        let round = |x: &Rational, shift| W::within(floor_scaled(x, shift), width);
        let shifts = [width as i32, width as i32 - i32::from(tube.scale)];
        let tables =
            shifts.map(|shift| rows.values.iter().map(|x| round(x, shift)).collect::<Vec<_>>());
        let too_large = || Rejection {
            rule: "tube-scale",
            detail: format!("a row of the generator exceeds 2^{}", tube.scale),
        };

        let (mut coefficients, mut diagonal) = (Vec::with_capacity(rows.targets.len()), Vec::new());
        let mut incomes = Vec::new();
        for state in 0..system.len() {
            let timed = state < system.timed;
            for choice in rows.choices(state) {
                let (mut exit, mut sum) = (W::Wide::default(), W::Wide::default());
                if let Some(income) = system.forcing.income().map(|all| all.get(choice)) {
                    let ratio =
                        weights.as_ref().map_or(income.clone(), |w| income.clone() / &w[state]);
                    let rounded =
                        round(&ratio, shifts[usize::from(timed)]).ok_or_else(too_large)?;
                    if timed {
                        sum = rounded.wide() + 1u32.into();
                    }
                    incomes.push(rounded);
                }
                for (entry, (target, rate)) in rows.entries(choice).zip(rows.row(choice)) {
                    let plain = tables[usize::from(timed)][rows.value_of[entry] as usize].clone();
                    let plain = plain.ok_or_else(too_large)?;
                    let weighted = match &weights {
                        None => plain.clone(),
                        Some(w) => {
                            let ratio = Rational::from(rate * &w[target]) / &w[state];
                            round(&ratio, shifts[usize::from(timed)]).ok_or_else(too_large)?
                        }
                    };
                    if timed {
                        exit = exit + plain.wide();
                        sum = sum + plain.wide() + weighted.wide() + 2u32.into();
                    }
                    coefficients.push(weighted);
                }
                let fits = sum <= W::Wide::from(1u32) << width;
                diagonal.push(W::try_from(-exit).ok().filter(|_| fits).ok_or_else(too_large)?);
            }
        }

        let [value_slack, row_slack] = slacks(system);
        let weights = weights.unwrap_or_default();
        Ok(Self { system, width, weights, coefficients, diagonal, incomes, value_slack, row_slack })
    }

    pub fn weight(&self, index: usize) -> Rational {
        self.weights.get(index).cloned().unwrap_or_else(|| 1.into())
    }

    /// What `choice` of `state` gives at `y`.
    #[inline(always)]
    pub fn sum(&self, state: usize, choice: usize, y: &[W]) -> W::Wide {
        let entries = self.system.rows.entries(choice);
        let terms =
            self.coefficients[entries.clone()].iter().zip(&self.system.rows.targets[entries]);
        let mut own = self.diagonal[choice].times_plus(&y[state], W::Wide::default());
        if let Some(income) = self.incomes.get(choice) {
            own = income.times_plus(&y[self.system.goal()], own);
        }
        terms.fold(own, |sum, (a, &target)| a.times_plus(&y[target as usize], sum)) >> self.width
    }

    /// The same for a timed state. The sizes of its row's coefficients add up to at most
    /// `2^width`, so the result is a mantissa again.
    #[inline(always)]
    pub fn row(&self, state: usize, choice: usize, y: &[W]) -> W {
        W::try_from(self.sum(state, choice, y)).ok().expect("a row is no larger than the mantissas")
    }

    /// The largest, or else the smallest, that `value` gives for a choice of `state`.
    #[inline]
    pub fn optimum<T: Ord + Default>(
        &self,
        state: usize,
        maximise: bool,
        value: impl Fn(usize) -> T,
    ) -> T {
        let values = self.system.rows.choices(state).map(value);
        if maximise { values.max() } else { values.min() }.unwrap_or_default()
    }
}

/// The most units by which the value of an immediate state can be off, and a timed row.
pub(crate) fn slacks(system: &System) -> [u64; 2] {
    let (rows, income) = (&system.rows, usize::from(system.forcing.income().is_some()));
    let longest = |states: Range<usize>| {
        let choices = states.flat_map(|state| rows.choices(state));
        choices.map(|choice| (rows.entries(choice).len() + income) as u64).max().unwrap_or(0)
    };
    let mut slack = vec![0u64; system.len() + 2];
    let mut add = |states: Range<usize>, rounds: u64| {
        let successors = states.clone().flat_map(|state| rows.successors(state));
        let inherited = successors.map(|&next| slack[next as usize]).max().unwrap_or(0);
        slack[states.clone()].fill(inherited + rounds * (longest(states) + 1));
    };
    for (states, sweeps) in system.layers() {
        match sweeps {
            Some(sweeps) => add(states.clone(), 2 * u64::from(sweeps) * states.len() as u64),
            None => states.for_each(|state| add(state..state + 1, 1)),
        }
    }
    let value_slack = slack.into_iter().max().unwrap_or(0);
    [value_slack, value_slack + 2 * longest(0..system.timed) + 1]
}

/// Requires `w > 0`, `Σ r·(w_j − w_s) ≤ growth·w_s` for every timed choice and `Σ p·w_j ≤ w_s`
/// for every immediate one.
fn checked_weights(system: &System, weights: &Weights) -> Result<Vec<Rational>, Rejection> {
    let Weights { values, growth } = weights;
    let positive = values.len() == system.len() && values.iter().all(|&(a, _)| a > 0);
    require!(positive, "tube-weight-positive", "every live state needs a positive weight");
    let acyclic = system.cycles.is_empty();
    require!(acyclic, "tube-weight-cycle", "a cycle of immediate states allows no weights");
    let live = values.iter().map(|&(a, b)| Rational::from(Integer::from(a)) << i32::from(b));
    let w: Vec<Rational> = live.chain([1.into(), 0.into()]).collect();
    for state in 0..system.len() {
        let allowed = &w[state] * if state < system.timed { growth.0.clone() } else { 0.into() };
        for choice in system.rows.choices(state) {
            let row = system.rows.row(choice);
            let change: Rational = row.map(|(j, r)| Rational::from(&w[j] - &w[state]) * r).sum();
            require!(
                change <= allowed,
                "tube-weight",
                "the weight of live state {state} grows too fast"
            );
        }
    }
    Ok(w)
}
