//! Claims about the matrices A of a model's modes.
//!
//! If `Aw ≤ −l·w` in every mode for a `w > 0`, and `Av ≥ −u·v` in some mode for a `v ≥ 0` that is
//! not 0, then the least decay rate lies in `[l, u]` (Lemma "decay rate"). A matrix inequality holds
//! by a witness of semidefiniteness, and fails by one vector.

use std::ops::Range;

use rug::Rational;

use super::ball::{Ball, Reading, sized, stored};
use super::{Weighed, largest};
use crate::certificate::fact::{Entries, Printed, Projection};
use crate::check::Rejection;
use crate::exact::linear::{Matrix, Witness};
use crate::exact::{Interval, Number};
use crate::model::{Objective, Problem, System, require};

pub(crate) struct Modes<'a> {
    pub problem: &'a Problem,
    /// The transient states.
    pub states: Vec<usize>,
    /// For each of them, the choices that the claim is about. A mode counts from the first.
    pub choices: Vec<Range<usize>>,
}

impl<'a> Modes<'a> {
    pub fn new(problem: &'a Problem) -> Result<Self, Rejection> {
        System::new(problem)?;
        let (rows, query) = (&problem.model.transitions, &problem.query);
        require!(problem.model.immediate.is_empty(), "fact-model", "a state is immediate");
        let mut choices: Vec<_> = (0..rows.states()).map(|state| rows.choices(state)).collect();
        if let Objective::Policy(policy) = &query.objective {
            let constant = policy.switches.iter().all(|switch| *switch.from == 0);
            require!(constant, "fact-model", "the policy is no mode: it switches");
            choices.iter_mut().for_each(|range| range.end = range.start + 1);
            for &(state, action) in policy.switches.iter().flat_map(|switch| &switch.actions) {
                let choice = rows.choices(state as usize).start + action as usize;
                choices[state as usize] = choice..choice + 1;
            }
        }
        let (states, choices): (Vec<_>, _) = (choices.into_iter().enumerate())
            .filter(|(state, range)| range.clone().any(|choice| leaves(problem, *state, choice)))
            .filter(|&(state, _)| query.goal.members.binary_search(&(state as u32)).is_err())
            .filter(|&(state, _)| query.avoid.members.binary_search(&(state as u32)).is_err())
            .unzip();
        require!(!states.is_empty(), "fact-model", "no state is transient");
        Ok(Self { problem, states, choices })
    }

    /// A state's place among the transient ones.
    pub fn index(&self, state: usize) -> Option<usize> {
        self.states.binary_search(&state).ok()
    }

    /// The one mode that the claim is about.
    pub fn only(&self) -> Result<Vec<u32>, Rejection> {
        let single = self.choices.iter().all(|range| range.len() == 1);
        require!(single, "fact-mode", "a state has a choice, and the claim names no mode");
        Ok(vec![0; self.states.len()])
    }

    /// The transient states' rows of a mode's generator, with each state at its `place`.
    pub fn generator(
        &self,
        mode: &[u32],
        size: usize,
        place: impl Fn(usize) -> Option<usize>,
    ) -> Result<Matrix, Rejection> {
        let exists = mode.len() == self.states.len()
            && mode.iter().zip(&self.choices).all(|(&a, range)| (a as usize) < range.len());
        require!(exists, "fact-mode", "a mode needs one of its actions for each transient state");
        let mut entries = Vec::new();
        for ((&state, range), &action) in self.states.iter().zip(&self.choices).zip(mode) {
            for (target, rate) in self.problem.model.transitions.row(range.start + action as usize)
            {
                entries.extend(place(state).map(|i| (i, i, -rate.clone())));
                entries.extend(place(state).zip(place(target)).map(|(i, j)| (i, j, rate.clone())));
            }
        }
        sized(entries, size, size)
    }

    /// A.
    pub fn rates(&self, mode: &[u32]) -> Result<Matrix, Rejection> {
        self.generator(mode, self.states.len(), |state| self.index(state))
    }

    /// C.
    pub fn outputs(&self) -> Matrix {
        let starts = self.problem.query.start.members.iter();
        let places: Vec<_> = starts.filter_map(|&state| self.index(state as usize)).collect();
        let entries = places.iter().enumerate().map(|(i, &j)| (i, j, 1.into()));
        Matrix::new(places.len(), self.states.len(), entries)
    }

    /// The choices with which the `i`-th transient state is not absorbing. The slowest mode is
    /// made of these, since a mode's A does not have the states that it makes absorbing.
    pub fn moves(&self, i: usize) -> impl Iterator<Item = usize> {
        self.choices[i].clone().filter(move |&choice| leaves(self.problem, self.states[i], choice))
    }

    /// `−(Av)ᵢ` under a choice of the `i`-th transient state.
    pub fn loss(&self, i: usize, choice: usize, v: &[Number]) -> Rational {
        let at = |state| self.index(state).map_or_else(Rational::new, |j| v[j].0.clone());
        let row = self.problem.model.transitions.row(choice);
        row.map(|(target, rate)| (&v[i].0 - at(target)) * rate).sum()
    }

    pub fn decay_rate(&self, w: &[Number], v: &[Number]) -> Result<Interval, Rejection> {
        let signs = [w.len(), v.len()] == [self.states.len(); 2]
            && w.iter().all(|entry| **entry > 0)
            && v.iter().all(|entry| **entry >= 0)
            && v.iter().any(|entry| **entry > 0);
        require!(signs, "fact-vectors", "the first vector must be > 0, the second ≥ 0 and not 0");
        let slowest = |v: &[Number], i: usize| {
            let least = self.moves(i).map(|choice| self.loss(i, choice, v)).min();
            least.filter(|_| *v[i] > 0).map(|loss| loss / &*v[i])
        };
        let lower = (0..w.len()).filter_map(|i| slowest(w, i)).min();
        let upper = (0..v.len()).filter_map(|i| slowest(v, i)).max();
        Ok(Interval::new(lower.unwrap_or_default(), upper.unwrap_or_default()))
    }

    /// The largest absolute entry of `AP − PĀ`.
    pub fn residual(&self, claim: &Projection, read: Reading) -> Result<Interval, Rejection> {
        let rates = match claim.whole {
            true => self.generator(&self.only()?, self.problem.model.states(), Some)?,
            false => self.rates(&self.only()?)?,
        };
        let basis = read.ball(&claim.basis, rates.shape().0, claim.order.into())?;
        let reduced = read.ball(&claim.reduced, claim.order.into(), claim.order.into())?;
        Ok(largest(
            Ball::from(rates).times(&basis).minus(&basis.times(&reduced)).sizes().into_iter(),
        ))
    }

    /// The number of modes, unless it overflows.
    pub fn count(&self) -> Option<usize> {
        self.choices.iter().try_fold(1, |count, range| range.len().checked_mul(count))
    }

    /// The mode with this number. The first state's action changes fastest.
    pub fn mode(&self, mut number: usize) -> Vec<u32> {
        let digit = |range: &Range<usize>| {
            let action = number % range.len();
            number /= range.len();
            action as u32
        };
        self.choices.iter().map(digit).collect()
    }

    pub fn confirm(
        &self,
        metric: &Entries,
        kappa: &Rational,
        margin: &Rational,
        witnesses: &[Witness],
    ) -> Result<(), Rejection> {
        let complete =
            *margin > 0 && self.count().is_some_and(|n| witnesses.len().saturating_sub(2) == n);
        require!(
            complete,
            "fact-witnesses",
            "a margin above 0 and a witness for each mode are needed"
        );
        let (size, outputs) = (self.states.len(), self.outputs());
        let metric = stored(metric, size, size)?;
        semidefinite(&metric.minus(&diagonal(margin, size)?), &witnesses[0], "M ≻ 0")?;
        semidefinite(
            &metric.minus(&outputs.transpose().times(&outputs)),
            &witnesses[1],
            "M ⪰ CᵀC",
        )?;
        for (number, witness) in witnesses[2..].iter().enumerate() {
            let rates = self.rates(&self.mode(number))?.plus(&diagonal(kappa, size)?);
            semidefinite(&slack(&metric, &rates), witness, "MA + AᵀM + 2κM ⪯ 0")?;
        }
        Ok(())
    }

    /// Encloses `xᵀMx`, `xᵀ(CᵀC − M)x` and `2xᵀM(A + κI)x`, which for a symmetric M is
    /// `xᵀ(MA + AᵀM + 2κM)x`.
    pub fn refute(
        &self,
        metric: &Printed<Entries>,
        kappa: &Printed<Number>,
        vector: &Entries,
        mode: &[u32],
        read: Reading,
    ) -> Result<Weighed, Rejection> {
        let size = self.states.len();
        let x = stored(vector, size, 1)?;
        let spread = read.around(&kappa.value, &kappa.radius).width();
        let centre = self.rates(mode)?.plus(&diagonal(&kappa.value, size)?).scaled(&2.into());
        let doubled = Ball { centre, radius: diagonal(&spread, size)? };
        let row = Ball::from(x.transpose()).times(&read.ball(metric, size, size)?);
        let (seen, is_zero, x) = (self.outputs().times(&x), x.norm() == 0, Ball::from(x));
        let (value, growth) = (row.times(&x), row.times(&doubled.times(&x)).get(0, 0));
        let excess = Ball::from(seen.transpose().times(&seen)).minus(&value).get(0, 0);
        let value = value.get(0, 0);
        let fails = (*value.upper <= 0 && !is_zero) || *excess.lower > 0 || *growth.lower > 0;
        Ok((fails.then_some(false), vec![value, excess, growth]))
    }
}

fn leaves(problem: &Problem, state: usize, choice: usize) -> bool {
    problem.model.transitions.row(choice).any(|(target, _)| target != state)
}

pub(crate) fn diagonal(value: &Rational, size: usize) -> Result<Matrix, Rejection> {
    let scalar = sized([(0, 0, value.clone())], size, size)?.get(0, 0);
    Ok(Matrix::identity(size).scaled(&scalar))
}

/// `−(NK + KᵀN)`, for a symmetric N.
pub(crate) fn slack(metric: &Matrix, rates: &Matrix) -> Matrix {
    let half = metric.times(rates).scaled(&(-1).into());
    half.plus(&half.transpose())
}

pub(super) fn semidefinite(
    matrix: &Matrix,
    witness: &Witness,
    what: &str,
) -> Result<(), Rejection> {
    let affordable = (matrix.shape().0 as u128).pow(2) * witness.width() as u128 <= 1 << 36;
    require!(affordable, "fact-size", "the witness for {what} is too wide");
    let fault = witness.check(matrix).err();
    require!(fault.is_none(), "fact-semidefinite", "{what}: {}", fault.unwrap_or_default());
    Ok(())
}
