//! LU factors without pivoting and without a subtraction.
//!
//! Each pivot is the sum of what leaves its state (Grassmann, Taksar and Heyman), so the factors
//! are accurate entry by entry however stiff the model is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Order, Shape};
use crate::prove::real::Real;

/// Incomplete factors drop all updates by rows longer than this, which would cost as much as
/// complete ones on a dense model. That leaves symmetric Gauss-Seidel.
const LONG_ROW: usize = 48;

/// Where the factors may have entries, whatever the choices and `γ`.
pub struct Pattern {
    pub order: Order,
    /// Whether all fill is kept. Otherwise the factors are only a preconditioner.
    pub complete: bool,
    /// Row `i` has `columns[first[i]..upper[i]]` below its diagonal, then those up to
    /// `first[i + 1]` above it. Columns in earlier components are not eliminated.
    first: Vec<usize>,
    upper: Vec<usize>,
    columns: Vec<u32>,
}

impl Pattern {
    pub fn new(shape: &impl Shape, order: Order, complete: bool) -> Self {
        let (mut first, mut upper, mut columns) = (vec![0], Vec::new(), Vec::<u32>::new());
        let mut last_row = vec![usize::MAX; shape.size()];
        for block in &order.blocks {
            for i in block.clone() {
                let (mut below, mut above) = (BinaryHeap::new(), Vec::new());
                last_row[i] = i;
                let mut add = |j: usize, below: &mut BinaryHeap<_>| {
                    if std::mem::replace(&mut last_row[j], i) != i {
                        if j < i { below.push(Reverse(j)) } else { above.push(j as u32) }
                    }
                };
                order.neighbours(shape, i).for_each(|j| add(j, &mut below));
                while let Some(Reverse(k)) = below.pop() {
                    if complete && k >= block.start {
                        columns[upper[k]..first[k + 1]]
                            .iter()
                            .for_each(|&j| add(j as usize, &mut below));
                    }
                    columns.push(k as u32);
                }
                upper.push(columns.len());
                above.sort_unstable();
                columns.extend(above);
                first.push(columns.len());
            }
        }
        Self { order, complete, first, upper, columns }
    }
}

/// The sizes of the factors' entries; those off the diagonal are negative in the matrix.
pub struct Factors<F> {
    entries: Vec<F>,
    inverse_pivots: Vec<F>,
}

impl<F: Real> Factors<F> {
    /// Factors an M-matrix. `row` gives by how much a state's diagonal exceeds the sum of its other
    /// entries' sizes, and these sizes with their columns.
    pub fn new<I: Iterator<Item = (usize, F)>>(
        pattern: &Pattern,
        row: impl Fn(usize) -> (F, I),
    ) -> Self {
        let Pattern { order, first, upper, columns, complete } = pattern;
        let count = order.states.len();
        let zeros = |count: usize| vec![F::of(0.0); count];
        let (mut entries, mut inverse_pivots) = (Vec::with_capacity(columns.len()), zeros(count));
        // What leaves each eliminated row without reaching a later state of its component.
        let mut leaks = zeros(count);
        let (mut work, mut last_row) = (zeros(count), vec![usize::MAX; count]);
        for block in &order.blocks {
            for i in block.clone() {
                for &j in &columns[first[i]..first[i + 1]] {
                    (work[j as usize], last_row[j as usize]) = (F::of(0.0), i);
                }
                (work[i], last_row[i]) = (F::of(0.0), i);
                let (mut leak, sizes) = row(order.states[i] as usize);
                for (target, size) in sizes {
                    let j = order.position.get(target).map(|&j| j as usize);
                    j.inspect(|&j| work[j] = work[j].clone() + size.clone());
                    if j.is_none_or(|j| j < block.start) {
                        leak = leak + size;
                    }
                }
                let below = columns[first[i]..upper[i]].iter().map(|&k| k as usize);
                for k in below.filter(|&k| k >= block.start) {
                    let multiplier = work[k].clone() * inverse_pivots[k].clone();
                    work[k] = multiplier.clone();
                    leak.add_product(&multiplier, &leaks[k]);
                    let above = upper[k]..first[k + 1];
                    let row = columns[above.clone()].iter().zip(&entries[above]);
                    if *complete {
                        row.for_each(|(&j, size)| work[j as usize].add_product(&multiplier, size));
                    } else if row.len() > LONG_ROW {
                        let dropped = inverse_pivots[k].reciprocal() - leaks[k].clone();
                        if dropped > F::of(0.0) {
                            leak.add_product(&multiplier, &dropped);
                        }
                    } else {
                        for (&j, size) in row {
                            let kept = last_row[j as usize] == i;
                            let sum = if kept { &mut work[j as usize] } else { &mut leak };
                            sum.add_product(&multiplier, size);
                        }
                    }
                }
                let own = columns[first[i]..first[i + 1]].iter();
                entries.extend(own.map(|&j| work[j as usize].clone()));
                let onward = entries[upper[i]..].iter().cloned().fold(F::of(0.0), F::add);
                inverse_pivots[i] = (leak.clone() + onward).reciprocal();
                leaks[i] = leak;
            }
        }
        Self { entries, inverse_pivots }
    }

    /// Turns `x`, which is in the order of elimination, into `(LU)⁻¹ x`.
    fn substitute(&self, pattern: &Pattern, x: &mut [F]) {
        let Pattern { order, first, upper, columns, .. } = pattern;
        let product = |from: usize, to: usize, x: &[F]| {
            let mut sum = F::of(0.0);
            let row = columns[from..to].iter().zip(&self.entries[from..to]);
            row.for_each(|(&j, size)| sum.add_product(size, &x[j as usize]));
            sum
        };
        for block in &order.blocks {
            for i in block.clone() {
                x[i] = x[i].clone() + product(first[i], upper[i], x);
            }
            for i in block.clone().rev() {
                let sum = x[i].clone() + product(upper[i], first[i + 1], x);
                x[i] = sum * self.inverse_pivots[i].clone();
            }
        }
    }

    /// The row vector `b (LU)⁻¹`.
    pub fn apply_to_row(&self, pattern: &Pattern, b: &[F]) -> Vec<F> {
        let Pattern { order, first, upper, columns, .. } = pattern;
        let mut x = Vec::from_iter(order.states.iter().map(|&state| b[state as usize].clone()));
        let spread = |i: usize, from: usize, to: usize, x: &mut [F]| {
            let (own, row) = (x[i].clone(), columns[from..to].iter().zip(&self.entries[from..to]));
            row.for_each(|(&j, size)| x[j as usize].add_product(size, &own));
        };
        for block in order.blocks.iter().rev() {
            for i in block.clone() {
                x[i] = x[i].clone() * self.inverse_pivots[i].clone();
                spread(i, upper[i], first[i + 1], &mut x);
            }
            block.clone().rev().for_each(|i| spread(i, first[i], upper[i], &mut x));
        }
        order.position.iter().map(|&i| x[i as usize].clone()).collect()
    }

    /// Writes `(LU)⁻¹ b` to the start of `x`.
    pub fn apply(&self, pattern: &Pattern, b: &[F], x: &mut [F]) {
        let Order { states, position, blocks } = &pattern.order;
        if blocks.len() == 1 && states.is_sorted() {
            x[..states.len()].clone_from_slice(&b[..states.len()]);
            return self.substitute(pattern, x);
        }
        let mut ordered = Vec::from_iter(states.iter().map(|&state| b[state as usize].clone()));
        self.substitute(pattern, &mut ordered);
        x.iter_mut().zip(position).for_each(|(x, &i)| x.clone_from(&ordered[i as usize]));
    }
}
