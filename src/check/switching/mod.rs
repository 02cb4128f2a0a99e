//! Lyapunov functions and reduced models for the modes of a CTMDP.

pub(crate) mod dwell;
mod modes;
mod policy;
mod stability;

pub(super) use policy::bounds;
pub use stability::Stable;
pub(crate) use stability::verify;
