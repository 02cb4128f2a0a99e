//! Solves in any precision: doubles give corrections, and residuals are computed in full.

use super::{Factors, Operator, Pattern, stabilised_gradients};
use crate::prove::flow::Flow;
use crate::prove::real::Real;

const MAX_REFINEMENTS: usize = 40;
const MAX_ITERATIONS: usize = 400;

/// `mass·I − γA`, factored for the choices that the flow had.
pub struct Solver<'a> {
    pattern: &'a Pattern,
    factors: Factors<f64>,
    mass: f64,
    gamma: f64,
}

impl<'a> Solver<'a> {
    pub fn new<R: Real>(pattern: &'a Pattern, flow: &Flow<R>, mass: f64, gamma: f64) -> Self {
        let row = |state: usize| {
            let (leak, factor) = if state < flow.system.timed { (mass, gamma) } else { (0.0, 1.0) };
            let row = flow.row(state, flow.chosen[state] as usize);
            (leak, row.map(move |(target, rate)| (target, factor * rate.to_f64())))
        };
        Self { pattern, factors: Factors::new(pattern, row), mass, gamma }
    }

    /// The solution for `b`, whose entries beyond the timed states count as 0, with a residual of
    /// at most `tolerance` if the precision allows it. `rough` is `flow` in doubles.
    pub fn solve<R: Real>(
        &self,
        flow: &Flow<R>,
        rough: &Flow<f64>,
        b: &[R],
        tolerance: f64,
    ) -> Vec<R> {
        let mut b = b.to_vec();
        b[flow.system.timed..].fill(R::of(0.0));
        let (mut x, mut residual, mut size) = (flow.zeros(), b.clone(), flow.norm(&b));
        for _ in 0..MAX_REFINEMENTS {
            if !size.is_normal() {
                break;
            }
            let scaled: Vec<f64> = residual.iter().map(|r| r.to_f64() / size).collect();
            let mut correction = rough.zeros();
            if self.pattern.complete {
                self.factors.apply(self.pattern, &scaled, &mut correction);
            } else {
                let (operator, aim) = (Rough(self, rough), (0.5 * tolerance / size).max(1e-10));
                stabilised_gradients(&operator, scaled, &mut correction, aim, MAX_ITERATIONS);
            }
            x.iter_mut()
                .zip(correction)
                .for_each(|(x, change)| *x = x.clone() + R::of(change * size));
            if self.pattern.complete && R::precision() <= f64::MANTISSA_DIGITS {
                break;
            }
            residual =
                b.iter().zip(self.multiply(flow, &x)).map(|(b, image)| b.clone() - image).collect();
            let previous = std::mem::replace(&mut size, flow.norm(&residual));
            if size <= tolerance || size > 0.5 * previous {
                break;
            }
        }
        x
    }

    fn multiply<R: Real>(&self, flow: &Flow<R>, x: &[R]) -> Vec<R> {
        let mut image = flow.derivative(x, &R::of(-self.gamma));
        R::add_scaled(&mut image[..flow.system.timed], &R::of(self.mass), x);
        for (state, entry) in
            (flow.system.timed..flow.system.len()).zip(&mut image[flow.system.timed..])
        {
            *entry = R::of(0.0) - flow.own_drift(state, x);
        }
        image
    }
}

/// A solver's matrix in doubles.
struct Rough<'a>(&'a Solver<'a>, &'a Flow<'a, f64>);

impl Operator for Rough<'_> {
    fn step(&self, residual: &[f64], direction: &mut [f64], image: &mut Vec<f64>) {
        let Self(solver, flow) = self;
        solver.factors.apply(solver.pattern, residual, direction);
        *image = solver.multiply(flow, direction);
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).zip(&self.1.inverse_weights).map(|((a, b), w)| (a * w) * (b * w)).sum()
    }

    fn norm(&self, residual: &[f64]) -> f64 {
        self.1.norm(residual)
    }

    fn weight(&self, row: usize) -> f64 {
        self.1.inverse_weights.get(row).map_or(0.0, |inverse| 1.0 / inverse)
    }
}
