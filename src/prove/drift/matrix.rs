//! The matrix `I − P` of a policy's chain of jumps, within one component.
//!
//! An average has a further unknown, the gain, whose column is the times. Solutions list it last.

use super::graph::Lists;
use crate::prove::real::Real;
use crate::prove::sparse::Shape;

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
    /// The same in other numbers.
    pub fn converted<G: Real>(self) -> Matrix<G> {
        let convert = |list: Vec<F>| list.iter().map(|x| G::of_float(&x.to_float())).collect();
        let [shares, leaks, times] = [self.shares, self.leaks, self.times].map(convert);
        Matrix { shape: self.shape, shares, leaks, times }
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, F)> {
        let shares = self.shares[self.shape.span(row)].iter().cloned();
        self.shape.get(row).iter().map(|&column| column as usize).zip(shares)
    }
}
