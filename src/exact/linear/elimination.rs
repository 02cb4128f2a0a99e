//! Sparse Gaussian elimination, for reading and settling claims. The checker does not call it.

use std::collections::BTreeMap;
use std::ops::{DivAssign, MulAssign, SubAssign};

use rug::Rational;

use super::Matrix;

/// The most products in one exact elimination.
const MAX_EXACT_WORK: usize = 500_000;

/// The matrix with these values in one column.
pub fn column(values: impl ExactSizeIterator<Item = Rational>) -> Matrix {
    Matrix::new(values.len(), 1, values.enumerate().map(|(i, value)| (i, 0, value)))
}

/// What elimination without pivoting finds for `Bx = b`.
pub enum Solved {
    /// Every pivot is positive.
    Solution(Vec<Rational>),
    /// Pivot `k` is not. This vector has `x_k = 1` and zeros after it, and `Bx` has zeros before
    /// `k` and the pivot at `k`.
    #[cfg_attr(not(feature = "prover"), expect(dead_code))]
    Breakdown(Vec<Rational>),
}

/// Solves `Bx = b` in rationals. `None` if that is too much work.
pub fn eliminate_exactly(
    matrix: impl Iterator<Item = (usize, usize, Rational)>,
    right: &[Rational],
) -> Option<Solved> {
    eliminate_in(matrix, right, MAX_EXACT_WORK, |x| x, |x| x)
}

/// Solves `Bx = b` in the numbers `T`. `None` if that takes more than `budget` products.
pub fn eliminate_in<T>(
    matrix: impl Iterator<Item = (usize, usize, Rational)>,
    right: &[Rational],
    mut budget: usize,
    convert: impl Fn(Rational) -> T,
    exact: impl Fn(T) -> Rational,
) -> Option<Solved>
where
    T: Clone + PartialOrd<i32> + SubAssign + for<'a> MulAssign<&'a T> + for<'a> DivAssign<&'a T>,
{
    let (size, zero) = (right.len(), convert(Rational::new()));
    let product = |a: &T, b: &T| {
        let mut product = a.clone();
        product *= b;
        product
    };
    // The right side is the last column. A finished row is divided by its pivot, and drops it.
    let mut rows = vec![BTreeMap::<usize, T>::new(); size];
    for (i, j, value) in matrix.chain(right.iter().enumerate().map(|(i, b)| (i, size, b.clone()))) {
        *rows[i].entry(j).or_insert_with(|| zero.clone()) -= convert(-value);
    }
    let mut x = vec![zero.clone(); size + 1];
    let mut done = 0;
    while done < size {
        let mut row = std::mem::take(&mut rows[done]);
        while let Some((k, factor)) =
            row.first_entry().filter(|first| *first.key() < done).map(|first| first.remove_entry())
        {
            budget = budget.checked_sub(rows[k].len())?;
            rows[k].iter().for_each(|(j, value)| {
                *row.entry(*j).or_insert_with(|| zero.clone()) -= product(&factor, value)
            });
        }
        let Some(pivot) = row.remove(&done).filter(|pivot| *pivot > 0) else { break };
        row.values_mut().for_each(|value| *value /= &pivot);
        rows[done] = row;
        done += 1;
    }
    x[done] = convert(if done == size { -1 } else { 1 }.into());
    for i in (0..done).rev() {
        for (&j, value) in &rows[i] {
            let term = product(value, &x[j]);
            x[i] -= term;
        }
    }
    let x = x.into_iter().take(size).map(exact).collect();
    Some(if done == size { Solved::Solution(x) } else { Solved::Breakdown(x) })
}
