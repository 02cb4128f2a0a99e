//! Corrections for one policy in one component: by iteration, by factors in doubles, or by factors
//! in the solution's own numbers, whichever is the cheapest that works.
//!
//! The matrix is `I − P` for the chain of jumps. An average has a further unknown, the gain, and
//! its matrix is singular. It is factored with a tiny leak in each row, which needs no reference
//! state that runs visit often.

use rayon::prelude::*;

use super::graph::Lists;
use super::number::Wide;
use crate::prove::real::Real;
use crate::prove::sparse::{Factors, Fill, Operator, Order, Pattern, Shape, stabilised_gradients};

/// Up to this many entries, finding an order of elimination costs too little to be put off.
const QUICK_ORDER: usize = 100_000;

/// The operations of a factorisation that cost as much as one iteration does for each entry.
const ITERATION: f64 = 3.0;

/// The iterations that a solve typically takes, and that it gets at first.
const TYPICAL_ITERATIONS: f64 = 100.0;
const FIRST_LIMIT: usize = 500;

/// The most entries and operations of factors in doubles.
const MAX_FILL: Fill = Fill { entries: 1.5e8, operations: 3e11 };

/// The most operations and rows of factors in rationals.
const MAX_EXACT: (f64, usize) = (2e5, 1000);

/// The most that one run of iterations is asked to reduce a residual, as an exponent.
const MAX_REDUCTION: i32 = -36;

/// How often the iterations may fail to halve a residual.
const MAX_FAILURES: u32 = 3;

/// Fewer rows than this are not worth a second thread.
const CHUNK: usize = 16_384;

impl Shape for Lists {
    fn size(&self) -> usize {
        self.len()
    }

    fn columns(&self, row: usize) -> &[u32] {
        self.get(row)
    }
}

/// The jumps of a policy within a component.
pub struct Matrix<F> {
    pub shape: Lists,
    /// Each entry's probability.
    pub shares: Vec<F>,
    /// For each row, the probability of leaving the component.
    pub leaks: Vec<F>,
    /// For an average: each row's mean time until the jump.
    pub times: Vec<F>,
}

impl<F: Real> Matrix<F> {
    #[inline]
    fn row(&self, row: usize) -> impl Iterator<Item = (usize, F)> {
        let shares = self.shares[self.shape.span(row)].iter().cloned();
        self.shape.get(row).iter().map(|&column| column as usize).zip(shares)
    }
}

/// An approximate inverse of a matrix.
struct Inverse<F> {
    pattern: Pattern,
    factors: Factors<F>,
    /// For an average: the times, their solution, and the reciprocal of its mass.
    border: Option<(Vec<F>, Vec<F>, F)>,
}

impl<F: Real> Inverse<F> {
    /// `leak` is added to each row of an average. Without one, a state of the closed class leaks.
    fn new(matrix: &Matrix<F>, order: Order, complete: bool, leak: Option<F>) -> Self {
        let recurrent = order.states[0] as usize;
        let pattern = Pattern::new(&matrix.shape, order, complete);
        let leak = |row: usize| match &leak {
            _ if matrix.times.is_empty() => matrix.leaks[row].clone(),
            Some(leak) => leak.clone(),
            None => F::of(f64::from(row == recurrent)),
        };
        let factors = Factors::new(&pattern, |row| (leak(row), matrix.row(row)));
        let mut inverse = Self { pattern, factors, border: None };
        if !matrix.times.is_empty() {
            let mut solution = matrix.times.clone();
            inverse.factors.apply(&inverse.pattern, &matrix.times, &mut solution);
            let reciprocal = inverse.mass(&solution).reciprocal();
            inverse.border = Some((matrix.times.clone(), solution, reciprocal));
        }
        inverse
    }

    /// A linear function that is 0 for each correction of an average.
    fn mass(&self, x: &[F]) -> F {
        let Order { states, blocks, .. } = &self.pattern.order;
        let counted = if self.pattern.complete { &states[..1] } else { &states[blocks[0].clone()] };
        counted.iter().fold(F::of(0.0), |sum, &row| sum + x[row as usize].clone())
    }

    /// Writes the solution for `b` to `x`, whose entry after the rows is the gain.
    fn apply(&self, b: &[F], x: &mut [F]) {
        self.factors.apply(&self.pattern, b, x);
        if let Some((_, solution, reciprocal)) = &self.border {
            x[b.len()] = self.mass(x) * reciprocal.clone();
            let factor = F::of(0.0) - x[b.len()].clone();
            F::add_scaled(x, &factor, solution);
        }
    }

    /// The solution by complete factors.
    fn solve(&self, mut b: Vec<F>) -> Vec<F> {
        let mut x = vec![F::of(0.0); b.len() + 1];
        self.apply(&b, &mut x);
        if let Some((times, ..)) = &self.border {
            // The gain is right, but the rest was lost beside it. Without the gain it is not.
            let gain = x[b.len()].clone();
            F::add_scaled(&mut b, &(F::of(0.0) - gain.clone()), times);
            self.apply(&b, &mut x);
            x[b.len()] = x[b.len()].clone() + gain;
        }
        x
    }
}

struct Iteration {
    matrix: Matrix<f64>,
    inverse: Inverse<f64>,
}

impl Operator for Iteration {
    fn step(&self, residual: &[f64], direction: &mut [f64], image: &mut Vec<f64>) {
        self.inverse.apply(residual, direction);
        let (matrix, x, gain) = (&self.matrix, &*direction, direction[residual.len()]);
        let product = |row: usize| {
            let own = matrix.leaks[row] * x[row] + matrix.times.get(row).map_or(0.0, |t| t * gain);
            matrix.row(row).fold(own, |sum, (column, share)| sum + share * (x[row] - x[column]))
        };
        let fill = |(chunk, entries): (usize, &mut [f64])| {
            entries.iter_mut().zip(chunk * CHUNK..).for_each(|(entry, row)| *entry = product(row));
        };
        if image.len() > CHUNK {
            image.par_chunks_mut(CHUNK).enumerate().for_each(fill);
        } else {
            fill((0, image));
        }
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
        let mut sums = [0.0; 4];
        a_fours.iter().zip(b_fours).for_each(|(a, b)| (0..4).for_each(|i| sums[i] += a[i] * b[i]));
        a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
    }

    fn norm(&self, residual: &[f64]) -> f64 {
        // The bits of a size are in its order, with NaN on top.
        f64::from_bits(residual.iter().map(|r| r.abs().to_bits()).max().unwrap_or(0))
    }

    fn weight(&self, _: usize) -> f64 {
        1.0
    }
}

enum Method<R> {
    Iterated(Iteration),
    Rough(Inverse<f64>),
    Fine(Inverse<R>),
}

/// What is known about the cost of a component. It outlasts a change of policy.
#[derive(Clone, Copy, Default)]
pub struct Costs {
    fill: Option<Fill>,
    /// The most iterations that a policy has needed.
    iterations: usize,
}

impl Costs {
    fn favour_factors(&self, entries: usize) -> bool {
        let iterations = TYPICAL_ITERATIONS.max(self.iterations as f64);
        let budget = iterations * ITERATION * entries as f64 + 1e6;
        self.fill.is_some_and(|fill| fits(fill, 1.0) && fill.operations <= budget)
    }
}

/// Whether factors are in reach, in numbers that are `slowdown` times dearer than doubles.
fn fits(fill: Fill, slowdown: f64) -> bool {
    fill.entries * slowdown.sqrt() <= MAX_FILL.entries
        && fill.operations * slowdown <= MAX_FILL.operations
}

/// Why a solver cannot do better.
pub enum Limit {
    /// Its numbers have too few bits.
    Bits,
    /// Iteration fails, and factors cost too much.
    Cost,
}

pub struct Linear<R> {
    method: Method<R>,
    pub costs: Costs,
    iterations: usize,
    failures: u32,
    /// Whether the last run of iterations fell short of its aim.
    is_slow: bool,
}

impl<R: Wide> Linear<R> {
    pub fn new(matrix: Matrix<f64>, mut costs: Costs) -> Self {
        let (shape, entries) = (&matrix.shape, matrix.shares.len());
        let is_quick = costs.fill.is_none() && entries <= QUICK_ORDER;
        if is_quick || costs.favour_factors(entries) {
            let (order, fill) = Order::components(shape).reduce_fill(shape);
            costs.fill = Some(fill);
            if costs.favour_factors(entries) {
                return Self::of(Self::rough(&matrix, order), costs);
            }
        }
        let leak = Some(f64::EPSILON.sqrt());
        let inverse = Inverse::new(&matrix, Order::components(shape), false, leak);
        Self::of(Method::Iterated(Iteration { matrix, inverse }), costs)
    }

    /// A solver with factors in the numbers `R`.
    pub fn fine(matrix: &Matrix<R>) -> Result<Self, Limit> {
        let (order, fill) = Order::components(&matrix.shape).reduce_fill(&matrix.shape);
        let affordable = match R::precision() {
            _ if R::EXACT => fill.operations <= MAX_EXACT.0 && matrix.leaks.len() <= MAX_EXACT.1,
            ..=104 => fits(fill, 5.0),
            bits => fits(fill, 50.0 + f64::from(bits) / 4.0),
        };
        if !affordable {
            return Err(Limit::Cost);
        }
        let leak = (!R::EXACT).then(|| R::of(1.0).shifted(-(R::precision() as i32)));
        let costs = Costs { fill: Some(fill), iterations: 0 };
        Ok(Self::of(Method::Fine(Inverse::new(matrix, order, true, leak)), costs))
    }

    fn rough(matrix: &Matrix<f64>, order: Order) -> Method<R> {
        Method::Rough(Inverse::new(matrix, order, true, Some(f64::EPSILON)))
    }

    fn of(method: Method<R>, costs: Costs) -> Self {
        Self { method, costs, iterations: 0, failures: 0, is_slow: false }
    }

    /// The correction for a residual of the exponent `size`, which is to fall to `tolerance`. Its
    /// last entry is for the gain.
    pub fn correction(&mut self, residual: Vec<R>, size: i32, tolerance: i32) -> Vec<R> {
        let scaled = || Vec::from_iter(residual.iter().map(|r| r.shifted(-size).to_f64()));
        let correction = match &self.method {
            Method::Fine(inverse) => return inverse.solve(residual),
            Method::Rough(inverse) => inverse.solve(scaled()),
            Method::Iterated(iteration) => {
                let aim = 0.9 * 2f64.powi((tolerance - size).max(MAX_REDUCTION));
                let (scaled, mut x) = (scaled(), vec![0.0; residual.len() + 1]);
                drop(residual);
                let limit = FIRST_LIMIT.max(self.iterations.min(16 * FIRST_LIMIT));
                let (reached, taken) = stabilised_gradients(iteration, scaled, &mut x, aim, limit);
                (self.is_slow, self.iterations) = (reached > aim, self.iterations + taken);
                self.costs.iterations = self.costs.iterations.max(self.iterations);
                x
            }
        };
        correction.into_iter().map(|change| R::of(change).shifted(size)).collect()
    }

    /// Whether the last correction is as good as the numbers `R` allow.
    pub fn is_fine(&self) -> bool {
        matches!(self.method, Method::Fine(_))
    }

    /// Takes a stronger method if the last correction, which gained so many bits, calls for it.
    pub fn review(&mut self, gained: i32, fine: impl FnOnce() -> Matrix<R>) -> Result<(), Limit> {
        match &self.method {
            Method::Fine(_) if gained < 8 => return Err(Limit::Bits),
            Method::Rough(_) if gained < 8 => *self = Self::fine(&fine())?,
            Method::Iterated(Iteration { matrix, .. }) if self.is_slow || gained < 1 => {
                self.failures += u32::from(gained < 1);
                let order = || Order::components(&matrix.shape).reduce_fill(&matrix.shape);
                let ordered = self.costs.fill.is_none().then(order);
                let fill = ordered.as_ref().map(|(_, fill)| *fill).or(self.costs.fill);
                self.costs.fill = fill;
                if self.failures >= MAX_FAILURES {
                    self.costs.iterations = usize::MAX;
                }
                if self.costs.favour_factors(matrix.shares.len()) {
                    self.method = Self::rough(matrix, ordered.unwrap_or_else(order).0);
                } else if self.failures >= MAX_FAILURES {
                    return Err(Limit::Cost);
                }
            }
            _ => (),
        }
        Ok(())
    }
}
