//! What the user says that a certificate must be about, and the rules that all kinds share.

use std::path::PathBuf;

use super::words;
use crate::certificate::digest;
use crate::check::Rejection;
use crate::model::{Malformed, Model, require};
use crate::read::{ReadError, Source};

/// The user's own files and words. By default there are none.
#[derive(Default)]
pub(crate) struct Subject {
    pub model: Option<Source>,
    /// A property, or its name.
    pub property: Option<String>,
    /// The states of interest.
    pub states: Option<String>,
    pub policy: Option<PathBuf>,
    pub quotient: Option<Source>,
}

/// Why a verified certificate gives no statement about a subject.
pub(crate) enum Mismatch {
    Rejected(Rejection),
    Unreadable(ReadError),
}

impl From<Malformed> for Mismatch {
    fn from(fault: Malformed) -> Self {
        Self::Rejected(fault.into())
    }
}

impl From<ReadError> for Mismatch {
    fn from(error: ReadError) -> Self {
        Self::Unreadable(error)
    }
}

impl Subject {
    pub(super) fn is_given(&self) -> bool {
        let Self { model, property, states, policy, quotient } = self;
        model.is_some()
            || property.is_some()
            || states.is_some()
            || policy.is_some()
            || quotient.is_some()
    }

    /// A property speaks of the initial states, so a proof from elsewhere is no answer to it.
    /// `start` is what the states of interest are called, and `is_complete` whether they are all.
    pub(super) fn require_start(&self, start: &str, is_complete: bool) -> Result<(), Malformed> {
        let expected = self.states_for(start).trim_matches('"') == start.trim_matches('"');
        let shown = words::expression(start);
        require!(
            expected || !self.is_given(),
            "bound-start",
            "its states of interest are `{shown}`: see --states"
        );
        let honest = start != "all" || is_complete || !self.is_given();
        require!(honest, "bound-start", "its states of interest are called `all`, but are not");
        Ok(())
    }

    /// The states of interest to read the user's files with, for a certificate that calls its own
    /// `start`.
    pub(super) fn states_for(&self, start: &str) -> &str {
        self.states.as_deref().unwrap_or(if start == "all" { "all" } else { "init" })
    }

    /// A threshold is about all policies, unless the user has chosen one.
    pub(super) fn require_chosen(&self, has_policy: bool) -> Result<(), Malformed> {
        let chosen = self.policy.is_some() || !has_policy;
        require!(chosen, "bound-threshold", "it is about a single policy: name that with --policy");
        Ok(())
    }

    /// Whether `--prop` is `name`, and could be no formula. Without a model, a name is all that
    /// can be compared.
    pub(super) fn is_called(&self, name: Option<&str>) -> bool {
        let is_word = |c: char| c.is_alphanumeric() || " _-.".contains(c);
        let asked = self.property.as_deref().map(|text| text.trim().trim_matches('"'));
        asked.is_some_and(|asked| Some(asked) == name && asked.chars().all(is_word))
    }
}

/// Requires that a certificate's model is the one that was read from `source`.
pub(super) fn require_model(claimed: &Model, own: &Model, source: &Source) -> Result<(), Mismatch> {
    require!(
        own == claimed,
        "bound-model",
        "it is about a model of {} states with SHA-256 {}, and {} gives {} states with {}",
        claimed.states(),
        digest(claimed),
        source.path.display(),
        own.states(),
        digest(own)
    );
    Ok(())
}

pub(super) fn without_policy() -> Mismatch {
    Malformed { rule: "bound-policy", detail: "it is not about one policy".into() }.into()
}

pub(super) fn without_quotient() -> Mismatch {
    Malformed { rule: "bound-quotient", detail: "it has no quotient".into() }.into()
}
