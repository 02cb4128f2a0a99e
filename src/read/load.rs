//! From a user's files and a property to a [`Problem`].

use std::path::PathBuf;

use super::ReadError;
use super::explicit::Listed;
pub use super::explicit::{Column, Labelled};
use super::language::{self, Reader};
use crate::model::{Problem, Query};

/// The most states that a model may have, unless its [`Source`] sets another limit.
pub(super) const MAX_STATES: usize = 50_000_000;

/// Where a model is, and what it takes to read it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Source {
    /// The model file. Its content tells the format.
    pub path: PathBuf,
    /// Values for undefined constants, as in `N=16,p=0.1`.
    pub constants: String,
    /// The labels of an explicit model, if they are not found by the model file's stem.
    pub labels: Option<PathBuf>,
    /// The variables of an explicit model, if they are not found by the model file's stem.
    pub valuations: Option<PathBuf>,
    /// The state rewards of an explicit model, one file for each structure, if they are not found
    /// by the model file's stem.
    pub state_rewards: Vec<PathBuf>,
    /// The transition rewards of an explicit model, likewise.
    pub transition_rewards: Vec<PathBuf>,
    /// A file of named properties.
    pub properties: Option<PathBuf>,
    /// The initial state of an explicit model, in place of its `init` label.
    pub initial: Option<u32>,
    /// The most states to read or explore, in place of the default limit.
    pub max_states: Option<usize>,
    /// A model that is already read. `path` is then only its name in messages.
    pub(crate) typed: Option<Box<Listed>>,
}

impl Source {
    /// The model in the file `path`, with no further settings.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }
}

/// A problem, and what was assumed or changed while reading it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The model and the query.
    pub problem: Problem,
    /// Remarks for the user.
    pub notes: Vec<String>,
}

/// Reads a model, and a property in PRISM's syntax or by name. `states` chooses the states of
/// interest: `init`, `all` or a label.
pub fn load(source: &Source, property: &str, states: &str) -> Result<Loaded, ReadError> {
    Reader::load(source, property, states)
}

/// Rebuilds from the user's files the problem that a certificate's query names, so that the two
/// can be compared.
///
/// The model and the members of the three sets never come from `query`. If it has a name, nothing
/// else does but the choice of start states: the time bound, the threshold and the objective are
/// those of the property with this name. Without a name, these three are copied.
pub fn reload(source: &Source, query: &Query) -> Result<Loaded, ReadError> {
    Reader::reload(source, query)
}

/// Whether `property`, a text or a name, says the same as `query`: its formulas up to spacing and
/// parentheses, its last time bound, its threshold and its direction. No model is read.
pub fn states_property(query: &Query, property: &str) -> Result<bool, ReadError> {
    language::states_property(query, property)
}

/// Reads a model with all its reachable states, its labels and its variables.
pub fn load_model(source: &Source) -> Result<Labelled, ReadError> {
    Reader::load_model(source)
}

/// Every property of the properties file and of a JANI model, as the text to pass to [`load`],
/// with the reason if it is not supported.
pub fn property_names(source: &Source) -> Result<Vec<(String, Option<String>)>, ReadError> {
    Reader::property_names(source)
}
