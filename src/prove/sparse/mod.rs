//! Sparse solves with `μI − γA`, an M-matrix. An immediate state's row has no `μ`, and so says
//! that its value is the average of its successors'.

mod factor;
mod krylov;
mod order;
mod solve;

pub use factor::{Factors, Pattern};
pub use krylov::{Operator, stabilised_gradients};
pub use order::{Fill, Order, Shape};
pub use solve::Solver;
