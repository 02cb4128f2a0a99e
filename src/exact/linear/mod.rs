//! Exact linear algebra: matrices, their stored form, semidefiniteness and exponentials.

mod dyadic;
pub(crate) mod elimination;
mod exponential;
mod matrix;
mod semidefinite;

pub use dyadic::Dyadic;
pub(crate) use exponential::exponential;
pub(crate) use matrix::Matrix;
pub(crate) use semidefinite::ELIMINATION_WORK;
pub use semidefinite::Witness;

#[cfg(test)]
mod tests;
