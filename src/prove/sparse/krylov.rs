//! BiCGSTAB, preconditioned from the right.

use crate::prove::real::Real;

/// A matrix with an approximate inverse, and the norms of its residuals.
pub trait Operator {
    /// Writes the approximate solution for `residual` to `direction`, and the matrix times that to
    /// `image`.
    fn step(&self, residual: &[f64], direction: &mut [f64], image: &mut Vec<f64>);
    fn dot(&self, a: &[f64], b: &[f64]) -> f64;
    /// The norm that the tolerance refers to.
    fn norm(&self, residual: &[f64]) -> f64;
    /// The typical size of a row's residual.
    fn weight(&self, row: usize) -> f64;
}

/// Solves for the right-hand side `r`, from a `best` of zeros. The method may not converge, so it
/// leaves the iterate with the smallest residual there, and returns its norm and the iterations.
pub fn stabilised_gradients(
    operator: &impl Operator,
    mut r: Vec<f64>,
    best: &mut [f64],
    tolerance: f64,
    limit: usize,
) -> (f64, usize) {
    // A residual that is nonzero in few states makes a poor shadow, so take an irregular one.
    let irregular = |i| (0.5 + (i as f64 * 0.618_033_988_749_895).fract()) * operator.weight(i);
    let shadow = Vec::from_iter((0..r.len()).map(irregular));
    let (mut x, mut direction) = (best.to_vec(), best.to_vec());
    let (mut p, mut v, mut t) = (r.clone(), r.clone(), r.clone());
    let (mut rho, mut least) = (operator.dot(&shadow, &r), f64::INFINITY);
    for iteration in 1..=limit {
        operator.step(&p, &mut direction, &mut v);
        let alpha = rho / operator.dot(&shadow, &v);
        f64::add_scaled(&mut x, &alpha, &direction);
        f64::add_scaled(&mut r, &-alpha, &v);
        operator.step(&r, &mut direction, &mut t);
        let omega = operator.dot(&t, &r) / operator.dot(&t, &t);
        let omega = if omega.is_finite() { omega } else { 0.0 };
        f64::add_scaled(&mut x, &omega, &direction);
        f64::add_scaled(&mut r, &-omega, &t);
        let size = operator.norm(&r);
        if size < least {
            least = size;
            best.copy_from_slice(&x);
        }
        let previous = std::mem::replace(&mut rho, operator.dot(&shadow, &r));
        let beta = rho / previous * (alpha / omega);
        if size <= tolerance || !beta.is_finite() {
            return (least, iteration);
        }
        p.iter_mut().zip(&r).zip(&v).for_each(|((p, r), v)| *p = r + beta * (*p - omega * v));
    }
    (least, limit)
}
