//! Solves by complete factors, in any numbers.
//!
//! The matrix of an average is singular. It is factored with a tiny leak in each row, which needs
//! no reference state that runs visit often.

use super::matrix::Matrix;
use crate::prove::real::Real;
use crate::prove::sparse::{Factors, Order, Pattern};

pub struct Direct<F> {
    pattern: Pattern,
    factors: Factors<F>,
    /// For an average: the times, and their solution.
    border: Option<[Vec<F>; 2]>,
}

impl<F: Real> Direct<F> {
    /// Each row of an average gets `leak`. Without it, one state of the closed class leaks.
    pub fn new(matrix: &Matrix<F>, order: Order, leak: Option<F>) -> Self {
        let recurrent = order.states[0] as usize;
        let pattern = Pattern::new(&matrix.shape, order, true);
        let leak = |row: usize| match &leak {
            _ if matrix.times.is_empty() => matrix.leaks[row].clone(),
            Some(leak) => leak.clone(),
            None => F::of(f64::from(row == recurrent)),
        };
        let factors = Factors::new(&pattern, |row| (leak(row), matrix.row(row)));
        let border = (!matrix.times.is_empty()).then(|| {
            let mut solution = matrix.times.clone();
            factors.apply(&pattern, &matrix.times, &mut solution);
            [matrix.times.clone(), solution]
        });
        Self { pattern, factors, border }
    }

    pub fn solve(&self, mut b: Vec<F>) -> Vec<F> {
        let mut x = vec![F::of(0.0); b.len() + 1];
        self.factors.apply(&self.pattern, &b, &mut x);
        if let Some([times, solution]) = &self.border {
            let recurrent = self.pattern.order.states[0] as usize;
            let gain = |x: &[F]| x[recurrent].clone() * solution[recurrent].reciprocal();
            // The gain is right, but the rest was lost beside it. Without the gain it is not.
            let most = gain(&x);
            F::add_scaled(&mut b, &(F::of(0.0) - most.clone()), times);
            self.factors.apply(&self.pattern, &b, &mut x);
            let rest = gain(&x);
            F::add_scaled(&mut x, &(F::of(0.0) - rest.clone()), solution);
            x[b.len()] = most + rest;
        }
        x
    }
}
