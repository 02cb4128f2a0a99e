//! A reduced model's outputs as sums of `t^k·e^(at)·(c·cos ωt + s·sin ωt)`.
//!
//! This is floating point and no part of the proof, so the report says how far the formula is from
//! the reduced model itself.

use nalgebra::{Complex, ComplexField, DMatrix};
use rug::Rational;

use super::schur::Schur;
use crate::check::envelope::reduced::Reduced;
use crate::exact::linear::Matrix;

type Number = Complex<f64>;

/// Eigenvalues this close, relative to their size, count as one repeated eigenvalue. Rounding
/// scatters a repeated one by an amount that depends on its multiplicity, so each is tried.
const TOLERANCES: [f64; 4] = [1e-13, 1e-9, 1e-6, 1e-3];

/// `t^power·e^(rate·t)·(cos·cos(frequency·t) + sin·sin(frequency·t))`.
pub(crate) struct Term {
    pub rate: f64,
    pub frequency: f64,
    pub power: usize,
    pub cos: f64,
    pub sin: f64,
}

impl Term {
    fn at(&self, time: f64) -> f64 {
        let (sin, cos) = (self.frequency * time).sin_cos();
        time.powi(self.power as i32) * (self.rate * time).exp() * (self.cos * cos + self.sin * sin)
    }
}

/// The terms of the outputs `rows`, and their sums' largest distance from `P·x(t)` at `horizon`.
pub(crate) fn closed_forms(
    model: &Reduced,
    initial: &Matrix,
    rows: &[usize],
    horizon: &Rational,
) -> Option<(f64, Vec<Vec<Term>>)> {
    let dense = |matrix: &Matrix| {
        DMatrix::from_fn(matrix.shape().0, matrix.shape().1, |i, j| matrix.get(i, j).to_f64())
    };
    let (vectors, form) = triangular(dense(&model.rates))?;
    let outputs = dense(&model.basis).select_rows(rows).map(Number::from) * &vectors;
    let start = vectors.ad_mul(&dense(initial).map(Number::from));

    let (state, _) = model.advance(initial, horizon, 256).ok()?;
    let exact = model.basis.times(&state);
    let attempts = TOLERANCES.iter().filter_map(|&tolerance| {
        let solution = Solution::new(&form, start.as_slice(), tolerance);
        let sums: Vec<_> =
            outputs.row_iter().map(|row| solution.terms(row.transpose().as_slice())).collect();
        let miss = |(terms, &row): (&Vec<Term>, &usize)| {
            let parts = || terms.iter().map(|term| term.at(horizon.to_f64()));
            // Large terms that cancel are worth only so many digits, even where they happen to agree.
            let lost = f64::EPSILON * (1.0 + parts().map(f64::abs).sum::<f64>());
            (parts().sum::<f64>() - exact.get(row, 0).to_f64()).abs() + lost
        };
        let misses: Vec<f64> = sums.iter().zip(rows).map(miss).collect();
        misses
            .iter()
            .all(|miss| miss.is_finite())
            .then(|| (misses.into_iter().fold(0.0, f64::max), sums))
    });
    attempts.min_by(|a, b| a.0.total_cmp(&b.0))
}

/// The complex Schur form, with the slowest modes first: a unitary U and a triangular T.
fn triangular(matrix: DMatrix<f64>) -> Option<(DMatrix<Number>, DMatrix<Number>)> {
    let order = matrix.nrows();
    let Schur { vectors, form } = Schur::new(matrix, order)?;
    let (mut rotation, mut eigenvalues) =
        (DMatrix::identity(order, order), form.diagonal().map(Number::from));
    // A block [a b; c a] has the eigenvalue a + iω, with ω² = −bc and the eigenvector (b, iω).
    for i in (1..order).filter(|&i| form[(i, i - 1)] != 0.0) {
        let (b, omega) = (form[(i - 1, i)], (-form[(i - 1, i)] * form[(i, i - 1)]).sqrt());
        let (along, across) =
            (Number::from(b / b.hypot(omega)), Number::i() * omega / b.hypot(omega));
        rotation.view_mut((i - 1, i - 1), (2, 2)).copy_from_slice(&[along, across, across, along]);
        (eigenvalues[i - 1].im, eigenvalues[i].im) = (omega, -omega);
    }
    let mut form = rotation.ad_mul(&form.map(Number::from)) * &rotation;
    form.set_diagonal(&eigenvalues);
    Some((vectors.map(Number::from) * rotation, form))
}

/// The solution of `x' = Tx` for a triangular T: `x_i(t) = Σ_c p_ic(t)·e^(λ_c·t)`.
struct Solution {
    /// The distinct eigenvalues λ.
    modes: Vec<Number>,
    /// For each i and c, the coefficients of p from the constant upward.
    polynomials: Vec<Vec<Vec<Number>>>,
}

impl Solution {
    /// Solves from the last coordinate up: each is driven by those after it.
    fn new(form: &DMatrix<Number>, start: &[Number], tolerance: f64) -> Self {
        let mut modes: Vec<Number> = Vec::new();
        let mut mode_of = Vec::new();
        for &value in &form.diagonal() {
            let near = |other: Number| (other - value).modulus() <= tolerance * value.modulus();
            let value = if near(value.re.into()) { value.re.into() } else { value };
            mode_of.push(modes.iter().position(|&mode| near(mode)).unwrap_or_else(|| {
                modes.push(value);
                modes.len() - 1
            }));
        }
        let mut solution = Self { modes, polynomials: vec![Vec::new(); start.len()] };
        for (i, &own) in mode_of.iter().enumerate().rev() {
            let mut parts = solution.combination(form.row(i).transpose().as_slice());
            let mut constant = start[i];
            // Another mode's part p solves p' + (λ_c − λ_own)·p = its forcing.
            for (mode, part) in parts.iter_mut().enumerate().filter(|&(mode, _)| mode != own) {
                let mut slope = Number::default();
                for (power, coefficient) in part.iter_mut().enumerate().rev() {
                    *coefficient =
                        (*coefficient - slope) / (solution.modes[mode] - solution.modes[own]);
                    slope = *coefficient * power as f64;
                }
                constant -= part.first().copied().unwrap_or_default();
            }
            let integral = parts[own].iter().zip(1..).map(|(c, power)| c / f64::from(power));
            parts[own] = [constant].into_iter().chain(integral).collect();
            solution.polynomials[i] = parts;
        }
        solution
    }

    /// For each mode, the polynomial of `Σ weights_i·x_i` over the coordinates solved so far.
    fn combination(&self, weights: &[Number]) -> Vec<Vec<Number>> {
        let mut sums = vec![Vec::new(); self.modes.len()];
        for (weight, parts) in weights.iter().zip(&self.polynomials) {
            for (sum, part) in sums.iter_mut().zip(parts) {
                sum.resize(sum.len().max(part.len()), Number::default());
                sum.iter_mut().zip(part).for_each(|(total, c)| *total += weight * c);
            }
        }
        sums
    }

    /// The real part of `Σ weights_i·x_i`, with conjugate modes joined.
    fn terms(&self, weights: &[Number]) -> Vec<Term> {
        let mut terms: Vec<Term> = Vec::new();
        for (mode, polynomial) in self.modes.iter().zip(self.combination(weights)) {
            let (rate, frequency) = (mode.re, mode.im.abs());
            for (power, coefficient) in polynomial.iter().enumerate() {
                let cos = coefficient.re;
                let sin = if frequency == 0.0 { 0.0 } else { -coefficient.im * mode.im.signum() };
                match terms
                    .iter_mut()
                    .find(|t| (t.rate, t.frequency, t.power) == (rate, frequency, power))
                {
                    Some(term) => (term.cos, term.sin) = (term.cos + cos, term.sin + sin),
                    None => terms.push(Term { rate, frequency, power, cos, sin }),
                }
            }
        }
        terms.retain(|term| term.cos != 0.0 || term.sin != 0.0);
        terms
    }
}
