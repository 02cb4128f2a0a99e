//! Formats that list every state and transition.

mod assemble;
mod companions;
mod detect;
mod drn;
pub mod export;
mod ledger;
mod listed;
mod listing;
mod market;
pub(crate) mod matrices;
mod prism;
mod reward_files;
mod scan;
mod storm;
mod umb;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rug::Rational;

use self::detect::Format;
pub(crate) use self::listed::Listed;
use self::scan::{Fault, refuse};
use super::source::MAX_STATES;
use super::{ReadError, Source, text};
use crate::model::Model;

/// The variable that holds each state's index.
const INDEX_VARIABLE: &str = "state";

/// A model with the names that its files give to states.
#[derive(Clone, Debug)]
pub struct Labelled {
    /// The model.
    pub model: Model,
    /// Each label's states, in increasing order. The initial states have the label `init`.
    pub labels: BTreeMap<String, Vec<u32>>,
    /// Each variable, with its value in every state.
    pub variables: Vec<(String, Column)>,
    /// What was assumed or changed while reading, for the user to see.
    pub notes: Vec<String>,
}

/// The values of one variable, by state.
#[derive(Clone, Debug)]
pub enum Column {
    /// A Boolean variable.
    Bool(Vec<bool>),
    /// An integer variable.
    Int(Vec<i64>),
    /// A real variable.
    Real(Vec<Rational>),
}

impl Column {
    fn indices(states: usize) -> Self {
        Self::Int((0..states as i64).collect())
    }
}

impl Labelled {
    /// Sets the label `init` to the state that the user chose, or else to the states that the file
    /// of transitions has `listed`, if any. The labels must not contradict those.
    fn start_in(&mut self, chosen: Option<u32>, mut listed: Vec<u32>) -> Result<(), Fault> {
        if let Some(state) = chosen {
            let known = scan::existing_state(state as usize, self.model.states());
            listed = vec![known.map_err(|fault| fault.within("the initial state"))?];
        } else if listed.is_empty() {
            return Ok(());
        } else if let Some(labelled) = self.labels.get("init").filter(|set| !set.is_empty())
            && BTreeSet::from_iter(labelled) != BTreeSet::from_iter(&listed)
        {
            refuse!("its initial states are not those with the label \"init\": choose with --init");
        }
        self.labels.insert("init".into(), listed);
        Ok(())
    }

    /// Puts the labels in order, and adds the index variable unless its name is taken.
    fn complete(&mut self) {
        for members in self.labels.values_mut() {
            members.sort_unstable();
            members.dedup();
        }
        if self.variables.iter().all(|(name, _)| name != INDEX_VARIABLE) {
            let indices = Column::indices(self.model.states());
            self.variables.push((INDEX_VARIABLE.into(), indices));
        }
    }
}

/// Whether decompressed bytes look like one of the explicit formats.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    detect::format(bytes).is_some()
}

/// The files of rewards that the stem of a file of transitions finds.
pub(crate) fn rewards_beside(model: &Path) -> impl Iterator<Item = PathBuf> {
    companions::rewards_beside(model).into_iter().map(|(path, ..)| path)
}

/// Reads `bytes`, the decompressed content of the source's model file, and the files beside it.
pub(crate) fn read(source: &Source, bytes: Vec<u8>) -> Result<Listed, ReadError> {
    let path = &source.path;
    let format = detect::format(&bytes);
    let format = format.ok_or_else(|| ReadError::in_file(path, "unknown model format"))?;
    let limit = source.max_states.unwrap_or(MAX_STATES).min(i32::MAX as usize);
    let mut initial = Vec::new();
    let mut listed = match format {
        Format::Drn => drn::read(path, text::decode(path, bytes)?, limit),
        Format::Prism => {
            prism::read(path, &text::decode(path, bytes)?, limit).map(|(listed, own)| {
                initial = own;
                listed
            })
        }
        Format::Storm => storm::read(&text::decode(path, bytes)?, limit),
        Format::MatrixMarket => market::read(&text::decode(path, bytes)?, limit),
        Format::Toml => Ok(matrices::read(path, &text::decode(path, bytes)?, limit)?),
        Format::Umb => umb::read(path, bytes, limit),
    }
    .map_err(|fault| fault.in_file(path))?;
    let by_stem = matches!(format, Format::Prism | Format::Storm | Format::MatrixMarket);
    companions::attach(&mut listed.labelled, source, by_stem)?;
    companions::attach_rewards(&mut listed, source, by_stem, format == Format::Prism);
    listed.labelled.start_in(source.initial, initial).map_err(|fault| fault.in_file(path))?;
    listed.labelled.complete();
    Ok(listed)
}
