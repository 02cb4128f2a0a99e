//! Solves by a Krylov method, with incomplete factors in an order that follows the likely jumps.

use rayon::prelude::*;

use super::graph::Lists;
use super::matrix::Matrix;
use crate::model::graph::components;
use crate::prove::real::Real;
use crate::prove::sparse::{Factors, Operator, Order, Pattern, stabilised_gradients};

/// A jump is likely if it has this share of its row's likeliest. Later shares break the cycles
/// that earlier ones leave.
const LIKELY: [f64; 2] = [0.125, 0.5];

/// The steps of the power method that estimate where the runs of an average spend their time.
const POWER_STEPS: usize = 4;

/// How many times more sweeps each step takes after a failure.
pub const DEEPENING: usize = 8;

/// Fewer rows than this are not worth a second thread.
const CHUNK: usize = 16_384;

pub struct Iteration {
    pub matrix: Matrix<f64>,
    pattern: Pattern,
    factors: Factors<f64>,
    /// For an average: roughly how often runs jump from each state in a unit of time.
    visits: Vec<f64>,
    /// The sweeps with the factors that make one step of the Krylov method.
    depth: usize,
}

/// Ranks under which likely jumps lead down, so that one sweep carries values a long way.
fn downstream(matrix: &Matrix<f64>) -> Vec<u32> {
    let count = matrix.leaks.len();
    let mut ranks = vec![0; count];
    for share in LIKELY {
        let (mut likely, mut parts) = (Lists::new(), Lists::new());
        for row in 0..count {
            let least = share * matrix.row(row).fold(0.0, |most, (_, p)| p.max(most));
            let kept = matrix.row(row).filter(|&(j, p)| p >= least && ranks[j] == ranks[row]);
            likely.push(kept.map(|(j, _)| j as u32));
        }
        components(count, |row| likely.get(row), |part| parts.push(part.iter().copied()));
        let mut sorted = Vec::from_iter(parts.iter());
        sorted.sort_by_key(|part| ranks[part[0] as usize]);
        for (part, rank) in sorted.into_iter().zip(0..) {
            part.iter().for_each(|&row| ranks[row as usize] = rank);
        }
        if parts.len() == count {
            break;
        }
    }
    ranks
}

impl Iteration {
    pub fn new(matrix: Matrix<f64>) -> Self {
        let order = Order::components(&matrix.shape).ranked(&downstream(&matrix));
        let pattern = Pattern::new(&matrix.shape, order, false);
        // An average's matrix is singular, and so are its factors if they happen to be complete.
        let is_average = !matrix.times.is_empty();
        let leak = |row: usize| if is_average { f64::EPSILON.sqrt() } else { matrix.leaks[row] };
        let factors = Factors::new(&pattern, |row| (leak(row), matrix.row(row)));
        let mut iteration = Self { matrix, pattern, factors, visits: Vec::new(), depth: 1 };
        if is_average {
            let Order { states, blocks, .. } = &iteration.pattern.order;
            let mut closed = vec![0.0; states.len()];
            states[blocks[0].clone()].iter().for_each(|&row| closed[row as usize] = 1.0);
            iteration.visits = iteration.factors.apply_to_row(&iteration.pattern, &closed);
            iteration.improve_visits();
        }
        iteration
    }

    fn improve_visits(&mut self) {
        let Self { matrix, pattern, factors, visits, depth } = self;
        for _ in 0..POWER_STEPS * *depth {
            let mut excess = vec![0.0; visits.len()];
            for (row, own) in visits.iter().enumerate() {
                let mut outflow = 0.0;
                for (column, share) in matrix.row(row) {
                    excess[column] += share * own;
                    outflow += share * own;
                }
                excess[row] -= outflow;
            }
            let changes = factors.apply_to_row(pattern, &excess);
            visits
                .iter_mut()
                .zip(changes)
                .for_each(|(own, change)| *own = (*own + change).max(0.0));
        }
        let time = self.dot(&self.visits, &self.matrix.times);
        self.visits.iter_mut().for_each(|own| *own /= time);
    }

    /// Leans more on plain sweeps. They converge where the Krylov method goes astray.
    pub fn deepen(&mut self) {
        self.depth *= DEEPENING;
        if !self.visits.is_empty() {
            self.improve_visits();
        }
    }

    /// A solution for `b`, whether its residual is within `aim`, and the work in plain iterations.
    /// That is `limit` at most, or a few times more after each failure.
    pub fn solve(&self, b: Vec<f64>, aim: f64, limit: usize) -> (Vec<f64>, bool, usize) {
        let (mut x, limit) = (vec![0.0; b.len() + 1], limit / self.depth.isqrt());
        let (reached, taken) = stabilised_gradients(self, b, &mut x, aim, limit);
        (x, reached <= aim, taken * self.depth)
    }

    /// Writes the factors' solution for `b` to `x`, and the matrix times that to `image`.
    fn sweep(&self, b: &[f64], x: &mut [f64], image: &mut [f64]) {
        let Self { matrix, pattern, factors, visits, .. } = self;
        if visits.is_empty() {
            factors.apply(pattern, b, x);
        } else {
            let gain = self.dot(visits, b);
            let centred = b.iter().zip(&matrix.times).map(|(b, time)| b - gain * time);
            image.iter_mut().zip(centred).for_each(|(slot, b)| *slot = b);
            factors.apply(pattern, image, x);
            x[b.len()] = gain;
        }
        let (x, gain) = (&*x, x[b.len()]);
        let product = |row: usize| {
            let own =
                matrix.times.get(row).map_or_else(|| matrix.leaks[row] * x[row], |t| t * gain);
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
}

impl Operator for Iteration {
    fn step(&self, residual: &[f64], direction: &mut [f64], image: &mut Vec<f64>) {
        self.sweep(residual, direction, image);
        if self.depth == 1 {
            return;
        }
        let (mut rest, mut change, mut effect) = (image.clone(), direction.to_vec(), image.clone());
        for _ in 1..self.depth {
            rest.iter_mut()
                .zip(residual)
                .zip(&*image)
                .for_each(|((rest, r), done)| *rest = r - done);
            self.sweep(&rest, &mut change, &mut effect);
            f64::add_scaled(direction, &1.0, &change);
            f64::add_scaled(image, &1.0, &effect);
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
