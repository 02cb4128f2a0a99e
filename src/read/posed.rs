//! What reading a property gives.

use super::ReadError;
use crate::model::{Problem, Question};

/// A problem, and what was assumed or changed while reading it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The model and the query.
    pub problem: Problem,
    /// Remarks for the user.
    pub notes: Vec<String>,
}

/// A model and a property of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// One `F<=T` or `U<=T` over sets without operators, in a model with rational rates.
    Problem(Problem),
    /// Any other property.
    Question(Question),
}

/// A subject, and what was assumed or changed while reading it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Posed {
    /// The model and the property.
    pub subject: Subject,
    /// Remarks for the user.
    pub notes: Vec<String>,
}

/// One property of a properties file or of a JANI model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    /// Its name, or its text if it has none.
    pub key: String,
    /// Whether it has a name.
    pub named: bool,
    /// The property with its model, or what is wrong with this property.
    pub posed: Result<Posed, ReadError>,
    /// Whether the error lies in the property's syntax, a time bound or a threshold, so that it is
    /// one to skip.
    pub unsupported: bool,
}
