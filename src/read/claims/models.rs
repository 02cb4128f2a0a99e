//! The models that a claims file names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::DeTable;

use super::fields::{Fields, Item};
use crate::read::explicit::Listed;
use crate::read::explicit::matrices::read_table;
use crate::read::{ReadError, Source};

#[derive(Clone)]
pub enum Model {
    File(Source),
    Typed(Box<Listed>),
}

/// A faulty model is kept as its fault, which only the claims about it share.
#[derive(Default)]
pub struct Models(BTreeMap<String, Result<Model, ReadError>>);

impl Models {
    pub fn add(&mut self, name: &str, path: &Path, text: &str, table: Spanned<&DeTable>) {
        let fields = Fields::of_toml(path, text, table.get_ref(), table.span().start);
        let model = match fields.get("file") {
            Some(_) => source(&fields).map(Model::File),
            None => read_table(path, text, table).map(|model| Model::Typed(Box::new(model))),
        };
        self.0.insert(name.into(), model);
    }

    /// The faults of the models that no claim in `claims` would report.
    pub fn unreported<'a>(&'a self, claims: &[&Fields]) -> Vec<&'a ReadError> {
        let names = |key| claims.iter().filter_map(move |claim| claim.text(key).ok().flatten());
        let is_used = |name: &str| {
            self.0.len() == 1 || names("model").chain(names("quotient")).any(|used| used == name)
        };
        self.0
            .iter()
            .filter(|(name, _)| !is_used(name))
            .filter_map(|(_, model)| model.as_ref().err())
            .collect()
    }

    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let sources = self.0.values().filter_map(|model| match model {
            Ok(Model::File(source)) => Some(source.clone()),
            _ => None,
        });
        sources.flat_map(|own| {
            let single = [Some(own.path), own.properties, own.labels, own.valuations];
            single.into_iter().flatten().chain(own.state_rewards).chain(own.transition_rewards)
        })
    }

    /// The model that `key` names, or is the file of. A claim about the only model need not name it.
    pub fn find(&self, claim: &Fields, key: &str) -> Result<Model, ReadError> {
        if let (None, Some(only), 1) = (claim.get(key), self.0.values().next(), self.0.len()) {
            return only.clone();
        }
        let item = claim.need(key)?;
        match self.0.get(item.text()?) {
            Some(model) => model.clone(),
            None if item.file()?.is_file() => Ok(Model::File(Source::new(item.file()?))),
            None => {
                let names: Vec<_> = self.0.keys().map(String::as_str).collect();
                let known = if names.is_empty() {
                    String::new()
                } else {
                    format!("; the models are {}", names.join(", "))
                };
                Err(item.error(format!("`{}` is neither a model nor a file{known}", item.text()?)))
            }
        }
    }
}

fn source(fields: &Fields) -> Result<Source, ReadError> {
    fields.allow(&[
        "file",
        "constants",
        "properties",
        "labels",
        "valuations",
        "state_rewards",
        "transition_rewards",
        "initial",
        "max_states",
    ])?;
    let file = fields.need("file")?;
    let mut source = Source::new(file.file()?);
    if let Err(cause) = source.path.metadata() {
        return Err(file.error(format!("{}: {cause}", source.path.display())));
    }
    source.constants = fields.text("constants")?.unwrap_or_default().into();
    let path = |key| fields.get(key).map(Item::file).transpose();
    (source.properties, source.labels, source.valuations) =
        (path("properties")?, path("labels")?, path("valuations")?);
    let paths = |key| {
        let items = fields
            .get(key)
            .map_or(&[][..], |item| item.list().unwrap_or(std::slice::from_ref(item)));
        items.iter().map(Item::file).collect::<Result<Vec<_>, _>>()
    };
    (source.state_rewards, source.transition_rewards) =
        (paths("state_rewards")?, paths("transition_rewards")?);
    let index = |key| fields.get(key).map(Item::index).transpose();
    (source.initial, source.max_states) =
        (index("initial")?, index("max_states")?.map(|limit| limit as usize));
    Ok(source)
}

impl Model {
    /// Reads the model with `read`, and with more constants.
    pub fn read<T>(
        &self,
        constants: &str,
        read: impl FnOnce(&Source) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        match self {
            Self::File(source) => read(&with_constants(source, constants)),
            Self::Typed(model) => {
                let source = Source { typed: Some(model.clone()), ..Source::new("model") };
                read(&with_constants(&source, constants)).map_err(|error| ReadError {
                    message: error.message.replace("--init", "`initial`"),
                    ..error
                })
            }
        }
    }

    /// The arguments with which `verify` compares a certificate with the model's files.
    pub fn flags(&self, constants: &str) -> Vec<String> {
        let Self::File(source) = self else { return Vec::new() };
        let source = with_constants(source, constants);
        let path = |path: Option<&PathBuf>| path.map(|path| path.display().to_string());
        let flags = [
            ("--model", path(Some(&source.path))),
            ("--const", Some(source.constants.clone()).filter(|text| !text.is_empty())),
            ("--props", path(source.properties.as_ref())),
            ("--labels", path(source.labels.as_ref())),
            ("--sta", path(source.valuations.as_ref())),
            ("--init", source.initial.map(|state| state.to_string())),
            ("--max-states", source.max_states.map(|limit| limit.to_string())),
        ];
        let rewards = [("--srew", &source.state_rewards), ("--trew", &source.transition_rewards)];
        let rewards = rewards
            .into_iter()
            .flat_map(|(flag, files)| files.iter().map(move |file| (flag, path(Some(file)))));
        flags
            .into_iter()
            .chain(rewards)
            .filter_map(|(flag, value)| Some([flag.into(), value?]))
            .flatten()
            .collect()
    }
}

fn with_constants(source: &Source, constants: &str) -> Source {
    let parts: Vec<&str> =
        [&source.constants[..], constants].into_iter().filter(|part| !part.is_empty()).collect();
    Source { constants: parts.join(","), ..source.clone() }
}
