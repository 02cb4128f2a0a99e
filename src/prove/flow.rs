//! The equation `z' = F(z)` in floating point, under one choice for each state.

use std::ops::Range;

use rug::Rational;

use super::real::Real;
use crate::exact::Number;
use crate::exact::enclose::magnitude;
use crate::model::System;

/// The most sweeps over a cycle of immediate states, as a multiple of those that gain 8 bits.
fn rounds<R: Real>() -> u32 {
    R::precision().div_ceil(8) + 1
}

/// Vectors have an entry for each live state, then one for the goal and one for the sink. An
/// income counts as many times as the goal's entry says, so all maps here are linear.
#[derive(Clone)]
pub struct Flow<'a, R> {
    pub system: &'a System,
    /// Time is counted in units of `2^time_unit`, which keeps extreme rates within a double's range.
    pub time_unit: i32,
    /// The system's numbers as probabilities, and as rates per unit.
    numbers: [Vec<R>; 2],
    /// The different incomes, as they count in an immediate state and per unit of time.
    incomes: [Vec<R>; 2],
    /// The choice that each live state takes.
    pub chosen: Vec<u32>,
    /// The reciprocals of the norm's weights.
    pub inverse_weights: Vec<f64>,
}

impl<'a, R: Real> Flow<'a, R> {
    /// The flow under every state's first choice, in a unit of time near `horizon`.
    pub fn new(system: &'a System, horizon: &Rational) -> Self {
        let time_unit = magnitude(horizon);
        let tables = |values: &[Number]| {
            let table = |shift: i32| {
                values.iter().map(|x| R::of_rational(&Rational::from(&**x << shift))).collect()
            };
            [if system.timed < system.len() { table(0) } else { Vec::new() }, table(time_unit)]
        };
        Self {
            system,
            time_unit,
            numbers: tables(&system.rows.values),
            incomes: tables(system.forcing.income().map_or(&[], |income| &income.values)),
            chosen: system.rows.first_choice[..system.len()].to_vec(),
            inverse_weights: vec![1.0; system.len()],
        }
    }

    /// A duration in this flow's unit.
    pub fn in_units(&self, duration: &Rational) -> Rational {
        Rational::from(duration >> self.time_unit)
    }

    pub fn zeros(&self) -> Vec<R> {
        vec![R::of(0.0); self.system.len() + 2]
    }

    /// z at time 0, but for the immediate states.
    pub fn initial(&self) -> Vec<R> {
        let mut z = self.zeros();
        z[self.system.goal()] = R::of(1.0);
        if let Some(initial) = self.system.forcing.initial() {
            let values = Vec::from_iter(initial.values.iter().map(|x| R::of_rational(x)));
            let pairs = z[..self.system.timed].iter_mut().zip(&initial.value_of);
            pairs.for_each(|(z, &index)| *z = values[index as usize].clone());
        }
        z
    }

    /// What a choice of `state` earns, if the system has an income.
    #[inline(always)]
    fn income(&self, state: usize, choice: usize) -> Option<&R> {
        let index = self.system.forcing.income()?.value_of[choice];
        Some(&self.incomes[usize::from(state < self.system.timed)][index as usize])
    }

    /// The same, times the goal's entry of `z`.
    #[inline(always)]
    pub fn earned(&self, state: usize, choice: usize, z: &[R]) -> R {
        self.income(state, choice).map_or(R::of(0.0), |c| c.clone() * z[self.system.goal()].clone())
    }

    /// The largest weighted income of a timed choice.
    pub fn largest_income(&self) -> f64 {
        let timed = (0..self.system.timed).filter(|_| self.system.forcing.income().is_some());
        let choices = timed.flat_map(|s| self.system.rows.choices(s).map(move |c| (s, c)));
        let incomes = choices
            .filter_map(|(s, c)| Some(self.income(s, c)?.to_f64() * self.inverse_weights[s]));
        incomes.fold(0.0, f64::max)
    }

    /// The targets and numbers of a choice of `state`.
    #[inline]
    pub fn row(&self, state: usize, choice: usize) -> impl Iterator<Item = (usize, &R)> {
        let (rows, numbers) =
            (&self.system.rows, &self.numbers[usize::from(state < self.system.timed)]);
        let entries = rows.entries(choice);
        let pairs = rows.targets[entries.clone()].iter().zip(&rows.value_of[entries]);
        pairs.map(|(&target, &value)| (target as usize, &numbers[value as usize]))
    }

    /// `c + Σ r·(z_j − z_s)`. Differences keep the rounding small where fast states agree.
    #[inline(always)]
    pub fn drift(&self, state: usize, choice: usize, z: &[R]) -> R {
        let terms =
            self.row(state, choice).map(|(j, r)| r.clone() * (z[j].clone() - z[state].clone()));
        terms.fold(self.earned(state, choice, z), |sum, term| sum + term)
    }

    /// The drift under the state's own choice.
    #[inline]
    pub fn own_drift(&self, state: usize, z: &[R]) -> R {
        self.drift(state, self.chosen[state] as usize, z)
    }

    /// `factor·F(z)` in the timed states, and 0 in the others.
    pub fn derivative(&self, z: &[R], factor: &R) -> Vec<R> {
        let mut result = Vec::with_capacity(z.len());
        result
            .extend((0..self.system.timed).map(|state| factor.clone() * self.own_drift(state, z)));
        result.resize(z.len(), R::of(0.0));
        result
    }

    /// The value of an immediate state under its own choice.
    #[inline]
    pub fn average(&self, state: usize, z: &[R]) -> R {
        let choice = self.chosen[state] as usize;
        let terms = self.row(state, choice).map(|(j, p)| p.clone() * z[j].clone());
        terms.fold(self.earned(state, choice, z), |sum, term| sum + term)
    }

    /// Gives each immediate state its value.
    pub fn settle(&self, z: &mut [R]) {
        self.system.layers().for_each(|(states, sweeps)| self.settle_layer(states, sweeps, z));
    }

    /// Gives their values to the states of one of the system's layers.
    pub fn settle_layer(&self, states: Range<usize>, sweeps: Option<u32>, z: &mut [R]) {
        let Some(sweeps) = sweeps else { return states.for_each(|s| z[s] = self.average(s, z)) };
        for _ in 0..sweeps * rounds::<R>() {
            let mut changed = false;
            for state in states.clone() {
                let value = self.average(state, z);
                changed |= (value.clone() - z[state].clone()).to_f64() != 0.0;
                z[state] = value;
            }
            if !changed {
                break;
            }
        }
    }

    /// The weighted maximum norm over the timed states. A NaN counts as infinite.
    pub fn norm(&self, z: &[R]) -> f64 {
        let sizes = z[..self.system.timed]
            .iter()
            .zip(&self.inverse_weights)
            .map(|(z, w)| (z.to_f64() * w).abs());
        sizes.fold(0.0, |most, size| if size.is_nan() { f64::INFINITY } else { most.max(size) })
    }

    /// The largest `Σ r·size(s, j)` over the timed choices.
    pub fn largest_row(&self, size: impl Fn(usize, usize) -> f64) -> f64 {
        let choices =
            (0..self.system.timed).flat_map(|s| self.system.rows.choices(s).map(move |c| (s, c)));
        let sums = choices.map(|(s, c)| self.row(s, c).map(|(j, r)| r.to_f64() * size(s, j)).sum());
        sums.fold(0.0, f64::max)
    }

    /// The largest exit rate, `q`.
    pub fn fastest(&self) -> f64 {
        self.largest_row(|_, _| 1.0)
    }
}
