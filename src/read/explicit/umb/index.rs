//! What a model needs of `index.json`.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Map, Value};

use crate::model::ModelKind;
use crate::read::explicit::scan::{self, Fault, refuse, shown};

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Index {
    pub(super) transition_system: System,
    #[serde(default)]
    pub(super) annotations: Annotations,
    #[serde(default)]
    pub(super) valuations: Valuations,
    /// The variables of a draft.
    pub(super) state_valuations: Option<IgnoredAny>,
}

/// A part of the index.
pub(super) fn part<T: DeserializeOwned>(json: &Value) -> Result<T, Fault> {
    T::deserialize(json).map_err(|error| Fault::from(error).within("index.json"))
}

impl Annotations {
    /// The rewards, each after its identifier, in the order of the index.
    pub(super) fn rewards(&self) -> Result<Vec<(String, RewardAnnotation)>, Fault> {
        let declared: Map<_, _> = self.rewards.as_ref().map(part).transpose()?.unwrap_or_default();
        declared.into_iter().map(|(id, reward)| Ok((id, part(&reward)?))).collect()
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct System {
    time: String,
    #[serde(rename = "#players")]
    players: u64,
    #[serde(rename = "#states")]
    pub(super) states: usize,
    #[serde(rename = "#initial-states")]
    pub(super) initial_states: usize,
    #[serde(rename = "#choices")]
    pub(super) choices: usize,
    #[serde(rename = "#branches")]
    pub(super) branches: usize,
    #[serde(rename = "#observations", default)]
    observations: u64,
    pub(super) branch_probability_type: Option<Type>,
    pub(super) exit_rate_type: Option<Type>,
}

impl System {
    pub(super) fn kind(&self) -> Result<ModelKind, Fault> {
        match (self.time.as_str(), self.players) {
            _ if self.observations > 0 => refuse!("partially observable models are not supported"),
            (_, players @ 2..) => refuse!("games are not supported: there are {players} players"),
            ("stochastic", 0) => Ok(ModelKind::Ctmc),
            ("stochastic", _) => Ok(ModelKind::Ctmdp),
            ("urgent-stochastic", _) => Ok(ModelKind::Ma),
            ("discrete", 0) => Err(scan::unsupported_kind("DTMC")),
            ("discrete", _) => Err(scan::unsupported_kind("MDP")),
            (time, _) => refuse!("index.json: unknown kind of time {}", shown(time)),
        }
    }
}

#[derive(Deserialize)]
pub(super) struct Type {
    #[serde(rename = "type")]
    pub(super) name: String,
    size: Option<u32>,
}

impl Type {
    /// The size in bits.
    pub(super) fn bits(&self) -> usize {
        let default = match self.name.as_str() {
            "bool" => 1,
            "rational" => 128,
            _ => 64,
        };
        self.size.unwrap_or(default) as usize
    }
}

#[derive(Default, Deserialize)]
pub(super) struct Annotations {
    #[serde(default)]
    pub(super) aps: BTreeMap<String, Annotation>,
    /// They are read when a property needs them.
    pub(super) rewards: Option<Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct RewardAnnotation {
    pub(super) alias: Option<String>,
    pub(super) applies_to: Vec<String>,
    #[serde(rename = "type")]
    pub(super) kind: Option<Type>,
    pub(super) probability_type: Option<IgnoredAny>,
}

#[derive(Deserialize)]
pub(super) struct Annotation {
    pub(super) alias: Option<String>,
}

#[derive(Default, Deserialize)]
pub(super) struct Valuations {
    pub(super) states: Option<Description>,
}

#[derive(Deserialize)]
pub(super) struct Description {
    pub(super) classes: Vec<Class>,
}

#[derive(Deserialize)]
pub(super) struct Class {
    pub(super) variables: Vec<Field>,
}

/// A variable, or padding.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Field {
    #[serde(default)]
    pub(super) padding: u32,
    #[serde(default)]
    pub(super) name: String,
    #[serde(default)]
    pub(super) is_optional: bool,
    #[serde(rename = "type")]
    pub(super) kind: Option<Type>,
    #[serde(default)]
    pub(super) offset: i64,
}
