//! Between exact matrices and floats, and elimination in any precision.

use nalgebra::DMatrix;
use rug::{Float, Rational};

use crate::exact::linear::elimination::{Solved, eliminate_exactly, eliminate_in};
use crate::exact::linear::{Matrix, Witness};
use crate::prove::envelope::rounding;

/// The most products in one elimination.
const MAX_ROUNDED_WORK: usize = 20_000_000;

/// The largest matrix that is made dense.
pub const MAX_DENSE: usize = 2000;

pub fn floats(matrix: &Matrix) -> DMatrix<f64> {
    let mut dense = DMatrix::zeros(matrix.shape().0, matrix.shape().1);
    matrix.entries().for_each(|(i, j, value)| dense[(i, j)] = value.to_f64());
    dense
}

/// A matrix from blocks, each with the place of its first entry.
pub fn stacked(rows: usize, columns: usize, blocks: &[(usize, usize, &Matrix)]) -> Matrix {
    let placed = blocks.iter().flat_map(|&(top, left, block)| {
        block.entries().map(move |(i, j, v)| (top + i, left + j, v))
    });
    Matrix::new(rows, columns, placed)
}

/// The first rows and columns of a matrix.
pub fn corner(matrix: &Matrix, rows: usize, columns: usize) -> Matrix {
    Matrix::new(rows, columns, matrix.entries().filter(|&(i, j, _)| i < rows && j < columns))
}

/// The eigenvalues of a symmetric matrix, with their vectors, unless the iteration fails.
pub fn spectrum(matrix: DMatrix<f64>) -> Option<nalgebra::SymmetricEigen<f64, nalgebra::Dyn>> {
    let (size, is_finite) = (matrix.nrows(), matrix.iter().all(|entry| entry.is_finite()));
    (is_finite && size > 0).then(|| matrix.try_symmetric_eigen(f64::EPSILON, 100 * size))?
}

/// A witness that the checker accepts for `matrix ⪰ 0`.
pub fn witness(matrix: &Matrix) -> Option<Witness> {
    let size = matrix.shape().0;
    let ones = || rounding::general(&DMatrix::repeat(size, 1, 1.0));
    let by_floats = || {
        let dense = (size <= MAX_DENSE).then(|| floats(matrix))?;
        rounding::witness(&dense, &dense.map(|entry| entry.abs() * f64::EPSILON), &dense.diagonal())
    };
    let accepted =
        |witness: Option<Witness>| witness.filter(|witness| witness.check(matrix).is_ok());
    if size <= 24 {
        return accepted(Some(Witness::Elimination)).or_else(|| accepted(by_floats()));
    }
    accepted(ones().map(|weights| Witness::Dominance { weights, factor: None }))
        .or_else(|| accepted(by_floats()))
        .or_else(|| accepted(Some(Witness::Elimination)))
}

/// Solves `Bx = b` in floats of `bits` bits, or exactly. `None` if that is too much work.
pub fn eliminate(
    matrix: impl Iterator<Item = (usize, usize, Rational)>,
    right: &[Rational],
    bits: Option<u32>,
) -> Option<Solved> {
    match bits {
        None => eliminate_exactly(matrix, right),
        Some(bits) => {
            let exact = |x: Float| x.to_rational().unwrap_or_default();
            eliminate_in(matrix, right, MAX_ROUNDED_WORK, |x| Float::with_val(bits, x), exact)
        }
    }
}
