//! Exact numbers, and enclosures that round outward. Trusted.

pub(crate) mod decimal;
pub(crate) mod enclose;
mod interval;
pub(crate) mod linear;
mod number;
mod packed;
mod range;
pub(crate) mod word;

pub use interval::Interval;
pub use number::Number;
pub use packed::Packed;
pub use range::{Extended, Range};
