//! `S ⪰ 0`, by Lemma "dominance" or Lemma "elimination".

use rayon::prelude::*;
use rug::Integer;
use serde::{Deserialize, Serialize};

use super::Dyadic;
use super::matrix::{Matrix, absolute_sum, merged};
use crate::exact::Packed;

/// Elimination makes integers as long as a row's together, so its work is about `size⁴·bits`.
pub(crate) const ELIMINATION_WORK: u128 = 1 << 34;

/// Why a symmetric matrix S is positive semidefinite.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Witness {
    /// `V·S·V − L·Lᵀ` is diagonally dominant.
    Dominance {
        /// The diagonal of V, as a column with no zero.
        weights: Dyadic,
        /// The lower triangle of the integer matrix L, by rows. Without it, L is zero.
        factor: Option<Packed>,
    },
    /// Exact elimination meets no negative pivot. This decides every small matrix.
    Elimination,
}

impl Witness {
    /// Checks that `matrix` is symmetric and positive semidefinite, or says what stands against it.
    pub(crate) fn check(&self, matrix: &Matrix) -> Result<(), String> {
        if matrix.rows != matrix.transpose().rows {
            return Err("the matrix is not symmetric".into());
        }
        match self {
            Self::Dominance { weights, factor } => dominance(matrix, weights, factor.as_ref()),
            Self::Elimination => match matrix.is_semidefinite() {
                Some(true) => Ok(()),
                Some(false) => Err("elimination shows a negative direction".into()),
                None => Err("the matrix is too large for elimination".into()),
            },
        }
    }

    /// A bound on the bits that the check adds to each of the matrix's integers.
    pub(crate) fn width(&self) -> usize {
        match self {
            Self::Dominance { weights, .. } => 2 * weights.width(),
            Self::Elimination => 0,
        }
    }
}

fn dominance(matrix: &Matrix, weights: &Dyadic, factor: Option<&Packed>) -> Result<(), String> {
    let size = matrix.columns;
    let weights = weights.general(size, 1).filter(|column| column.entries().count() == size);
    let weights = weights.ok_or("the witness needs one non-zero weight for each row")?;
    let weights = Matrix::new(size, size, weights.entries().map(|(i, _, weight)| (i, i, weight)));
    let mut rest = weights.times(matrix).times(&weights);
    if let Some(factor) = factor {
        rest = rest.minus(&gram(factor, size).ok_or("the witness's factor has the wrong size")?);
    }
    for (i, row) in rest.rows.iter().enumerate() {
        let diagonal = row.iter().find(|entry| entry.0 == i).map(|entry| entry.1.clone());
        if diagonal.unwrap_or_default() * 2 < absolute_sum(row) {
            return Err(format!("row {i} is not dominant under the witness"));
        }
    }
    Ok(())
}

/// `L·Lᵀ`, if `factor` is a lower triangle of this size.
fn gram(factor: &Packed, size: usize) -> Option<Matrix> {
    if factor.len() != size * (size + 1) / 2 {
        return None;
    }
    let whole = |rows| Matrix { rows, columns: size, denominator: Integer::from(1) };
    let row = |i: usize| i * (i + 1) / 2..(i + 1) * (i + 2) / 2;
    // Up to 2^14 products of 56-bit integers fit in an i128, which is ten times faster.
    let narrow = |n: Integer| n.to_i64().filter(|_| n.significant_bits() <= 56 && size <= 1 << 14);
    let Some(entries) = factor.iter().map(narrow).collect::<Option<Vec<i64>>>() else {
        let mut entries = factor.iter();
        let lower = whole((0..size).map(|i| merged((0..=i).zip(&mut entries).collect())).collect());
        return Some(lower.times(&lower.transpose()));
    };
    let dot = |i: usize, j: usize| -> i128 {
        let pairs = entries[row(i)].iter().zip(&entries[row(j)]);
        pairs.map(|(&a, &b)| i128::from(a) * i128::from(b)).sum()
    };
    let products = |i| merged((0..size).map(|j| (j, dot(i, j).into())).collect());
    Some(whole((0..size).into_par_iter().with_min_len(32).map(products).collect()))
}

impl Matrix {
    /// Whether a symmetric matrix is positive semidefinite. `None` if it is too large to decide.
    pub fn is_semidefinite(&self) -> Option<bool> {
        let size = self.columns;
        let bits = self.rows.iter().flatten().map(|entry| entry.1.significant_bits()).max();
        let work =
            (size as u128).saturating_pow(4).saturating_mul(bits.unwrap_or(0).max(64).into());
        if work > ELIMINATION_WORK {
            return None;
        }
        let mut upper = vec![vec![Integer::new(); size]; size];
        for (dense, row) in upper.iter_mut().zip(&self.rows) {
            row.iter().for_each(|(j, value)| dense[*j].clone_from(value));
        }
        // Bareiss: what remains is the Schur complement times the last pivot, which is positive.
        let mut last = Integer::from(1);
        for k in 0..size {
            let top = std::mem::take(&mut upper[k]);
            if top[k..].iter().all(Integer::is_zero) {
                continue;
            }
            if top[k] <= 0 {
                return Some(false);
            }
            for (i, j) in (k + 1..size).flat_map(|i| (i..size).map(move |j| (i, j))) {
                upper[i][j] *= &top[k];
                upper[i][j] -= &top[i] * &top[j];
                upper[i][j].div_exact_mut(&last);
            }
            last.clone_from(&top[k]);
        }
        Some(true)
    }
}
