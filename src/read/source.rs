//! The files and settings that make a model.

use std::path::PathBuf;

use super::explicit::Listed;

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
