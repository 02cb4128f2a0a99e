//! What a model needs of `index.json`.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};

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
}

impl Index {
    pub(super) fn read(json: &[u8]) -> Result<Self, Fault> {
        /// Read first, because another version may lay out the rest differently.
        #[derive(Deserialize)]
        #[serde(rename_all = "kebab-case")]
        struct Version {
            format_version: u64,
        }
        let damaged = |error| Fault::from(error).within("index.json");
        match serde_json::from_slice::<Version>(json).map_err(damaged)?.format_version {
            0 | 1 => serde_json::from_slice(json).map_err(damaged),
            version => refuse!("UMB version {version} is not supported, only versions 0 and 1"),
        }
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
    /// Read by [`rewards`], when a property needs them.
    pub(super) rewards: Option<IgnoredAny>,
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

/// The rewards that the index declares, each after its identifier, in the index's order.
pub(super) fn rewards(json: &[u8]) -> Result<Vec<(String, RewardAnnotation)>, Fault> {
    #[derive(Deserialize)]
    struct Outer {
        annotations: Inner,
    }
    #[derive(Deserialize)]
    struct Inner {
        #[serde(deserialize_with = "in_order")]
        rewards: Vec<(String, RewardAnnotation)>,
    }
    let index = serde_json::from_slice::<Outer>(json);
    Ok(index.map_err(|error| Fault::from(error).within("index.json"))?.annotations.rewards)
}

fn in_order<'de, D: Deserializer<'de>>(
    map: D,
) -> Result<Vec<(String, RewardAnnotation)>, D::Error> {
    struct Entries;
    impl<'de> Visitor<'de> for Entries {
        type Value = Vec<(String, RewardAnnotation)>;

        fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
            out.write_str("a map of rewards")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }
    map.deserialize_map(Entries)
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
