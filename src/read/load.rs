//! From a user's files and a property to a [`Problem`] or a [`Question`].

use std::ops::ControlFlow;

pub use super::explicit::{Column, Labelled};
use super::posed::{Loaded, Posed, Property};
use super::source::Source;
use super::{ReadError, language};
use crate::model::{Problem, Query, Question};

/// Reads a model, and any property: in PRISM's syntax, by name, or by its position in the files.
/// `states` chooses the states of interest: `init`, `all`, a label or a formula.
pub fn pose(source: &Source, property: &str, states: &str) -> Result<Posed, ReadError> {
    language::pose(source, property, states)
}

/// Gives `take` each property of the properties file and of a JANI model, until it breaks off.
///
/// The files are read once. If any property needs all states of the model, they are built once and
/// every property uses them. The error is one that concerns all properties.
pub fn pose_each(
    source: &Source,
    states: &str,
    take: impl FnMut(Property) -> ControlFlow<()> + Send,
) -> Result<(), ReadError> {
    language::pose_each(source, states, take)
}

/// Rebuilds a certificate's question from the user's files, so that the two can be compared.
///
/// The property is `property`, or else the one with the question's name, or else its printed text.
/// The states of interest are `states`, or else the printed text of its own. Nothing else comes
/// from `claimed`, but whether to explore the whole model. The subject is always a question.
pub fn rebuild_question(
    source: &Source,
    claimed: &Question,
    property: Option<&str>,
    states: Option<&str>,
) -> Result<Posed, ReadError> {
    language::rebuild_question(source, claimed, property, states)
}

/// The same for a problem. Without `property` and a name, it copies what [`reload`] does.
///
/// The whole model is explored if a goal state or an avoided state of `claimed` has a transition.
/// The subject is a question if the files give no problem.
pub fn rebuild_problem(
    source: &Source,
    claimed: &Problem,
    property: Option<&str>,
    states: Option<&str>,
) -> Result<Posed, ReadError> {
    language::rebuild_problem(source, claimed, property, states)
}

/// Like [`pose`], for the properties that give a [`Problem`]. Any other is an error.
pub fn load(source: &Source, property: &str, states: &str) -> Result<Loaded, ReadError> {
    language::load(source, property, states)
}

/// Rebuilds from the user's files the problem that a certificate's query names, so that the two
/// can be compared.
///
/// The model and the members of the three sets never come from `query`. If it has a name, nothing
/// else does but the choice of start states: the time bound, the threshold and the objective are
/// those of the property with this name. Without a name, these three are copied.
pub fn reload(source: &Source, query: &Query) -> Result<Loaded, ReadError> {
    language::reload(source, query)
}

/// Whether `property`, a text or a name, says the same as `query`: its formulas up to spacing and
/// parentheses, its last time bound, its threshold and its direction. No model is read.
pub fn states_property(query: &Query, property: &str) -> Result<bool, ReadError> {
    language::states_property(query, property)
}

/// Reads a model with all its reachable states, its labels and its variables.
pub fn load_model(source: &Source) -> Result<Labelled, ReadError> {
    language::load_listed(source, false).map(|listed| listed.labelled)
}

/// Every property of the properties file and of a JANI model, as the text to pass to [`load`],
/// with the reason if `load` does not support it.
pub fn property_names(source: &Source) -> Result<Vec<(String, Option<String>)>, ReadError> {
    language::property_names(source)
}
