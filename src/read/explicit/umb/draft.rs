//! The layout of the drafts that preceded version 1, turned into that of version 1.
//!
//! Both layouts occur under the version 0. The drafts have other names for their files, and give
//! a type as a word.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::read::explicit::scan::{Fault, refuse, shown};

/// The names of the drafts, and of version 1.
const NAMES: [(&str, &str); 6] = [
    ("initial-states.bin", "state-is-initial.bin"),
    ("markovian-states.bin", "state-is-markovian.bin"),
    ("state-to-choice.bin", "state-to-choices.bin"),
    ("choice-to-branch.bin", "choice-to-branches.bin"),
    ("exit-rates.bin", "state-to-exit-rate.bin"),
    ("branch-probabilities.bin", "branch-to-probability.bin"),
];

/// Renames the files and rewrites the index, if they are a draft's.
pub(super) fn upgrade(files: &mut BTreeMap<String, &[u8]>, index: &mut Value) -> Result<(), Fault> {
    if !NAMES.iter().any(|(old, _)| files.contains_key(*old)) {
        return Ok(());
    }
    // In a draft, some of the later names hold the offsets of numbers of varying length.
    let is_later = |name: &&String| NAMES.iter().any(|(_, new)| new == name);
    if let Some(name) = files.keys().find(|name| is_later(name) || name.ends_with("/to-values.bin"))
    {
        refuse!("{} is not supported in this draft of UMB: export version 1", shown(name));
    }
    if !files.contains_key("exit-rates.bin") && index["transition-system"]["time"] != "discrete" {
        refuse!("the archive has no exit-rates.bin");
    }
    let renamed = |name: String| match NAMES.iter().find(|(old, _)| *old == name) {
        Some((_, new)) => (*new).to_owned(),
        None => ["states", "choices", "branches"].iter().fold(name, |name, owner| {
            name.replace(&format!("/for-{owner}/values.bin"), &format!("/{owner}/values.bin"))
        }),
    };
    *files = std::mem::take(files).into_iter().map(|(name, file)| (renamed(name), file)).collect();

    let expand = |kind: Option<&mut Value>| {
        kind.into_iter()
            .filter(|kind| kind.is_string())
            .for_each(|kind| *kind = json!({"type": kind}));
    };
    expand(index.pointer_mut("/transition-system/branch-probability-type"));
    expand(index.pointer_mut("/transition-system/exit-rate-type"));
    let rewards = index.pointer_mut("/annotations/rewards").and_then(Value::as_object_mut);
    rewards.into_iter().flatten().for_each(|(_, reward)| expand(reward.get_mut("type")));
    Ok(())
}
