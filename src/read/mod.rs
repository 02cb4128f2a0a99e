//! Readers for models and properties. Trusted only to say what a file means.

mod builder;
#[doc(hidden)]
pub mod claims;
mod error;
pub(crate) mod explicit;
mod language;
mod load;
mod number;
pub mod policy_file;
mod posed;
mod source;
pub(crate) mod table;
pub(crate) mod text;

pub use builder::{BuildError, ModelBuilder, ValueId};
pub use error::ReadError;
pub use explicit::export;
pub(crate) use language::load_listed;
pub use load::*;
pub use number::parse_number;
pub use posed::{Loaded, Posed, Property, Subject};
pub use source::Source;
