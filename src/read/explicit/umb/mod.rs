//! The unified Markov binary format (UMB): a tar of `index.json` and arrays.

mod archive;
mod draft;
mod index;
mod rewards;
mod valuations;

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;

use self::archive::{Archive, Numbers, Offsets};
use self::index::System;
use super::assemble::{Assembler, Printed};
use super::listed::Listed;
use super::scan::{self, Fault, refuse, shown};
use crate::model::ModelKind;

pub(super) fn read(path: &Path, bytes: Vec<u8>, limit: usize) -> Result<Listed, Fault> {
    let (archive, index) = Archive::open(&bytes)?;
    let states = scan::state_count(index.transition_system.states, limit)?;
    let mut listed = transitions(&archive, &index.transition_system)?;
    let labelled = &mut listed.labelled;
    for (id, annotation) in &index.annotations.aps {
        let name = annotation.alias.as_ref().unwrap_or(id);
        let members = archive.set(&format!("annotations/aps/{id}/states/values.bin"), states)?;
        if labelled.labels.insert(name.clone(), members).is_some() {
            refuse!("index.json: the label {} is declared twice", shown(name));
        }
    }
    let initial = archive.set("state-is-initial.bin", states)?;
    scan::check_count(index.transition_system.initial_states, initial.len(), "initial states")?;
    if !initial.is_empty() {
        labelled.labels.insert("init".into(), initial);
    }
    if let Some(description) = &index.valuations.states {
        valuations::read(&archive, description, labelled)?;
    }
    if index.state_valuations.is_some() {
        labelled.notes.push("left out the variables: they are in a draft's form".into());
    }
    if index.annotations.rewards.is_some() {
        listed.rewards = Some(Arc::new(rewards::File { path: path.into(), bytes }));
    }
    Ok(listed)
}

fn transitions(archive: &Archive, system: &System) -> Result<Listed, Fault> {
    let (kind, states) = (system.kind()?, system.states);
    let (choices, branches) = Offsets::of(archive, system)?;
    let targets = archive.array("branch-to-target.bin", system.branches, 8)?;
    let probabilities = Numbers::probabilities(archive, system)?;
    if probabilities.is_absent() && system.branches > 0 {
        refuse!("the archive has no branch-to-probability.bin");
    }
    let exit_type = system.exit_rate_type.as_ref();
    let exits = Numbers::read(archive, "state-to-exit-rate.bin", states, exit_type)?;
    let mut markovian = archive.set("state-is-markovian.bin", states)?.into_iter().peekable();

    let mut assembler = Assembler::new(kind);
    let (mut known_probabilities, mut known_exits) = (HashMap::new(), HashMap::new());
    let mut row = Vec::new();
    for state in 0..states {
        let is_timed = kind != ModelKind::Ma || markovian.next_if_eq(&(state as u32)).is_some();
        if is_timed && kind != ModelKind::Ctmdp && choices.range(state).len() > 1 {
            refuse!("state {state} has an exit rate and more than one choice");
        }
        let exit = is_timed.then(|| number(&exits, state, &mut known_exits, &mut assembler));
        let exit = exit.transpose()?;
        for choice in choices.range(state) {
            row.clear();
            for branch in branches.range(choice) {
                let target = targets.map_or(0, |targets| archive::word(targets, branch));
                if target >= states as u64 {
                    refuse!("branch {branch} leads to state {target}, but there are {states}");
                }
                let value =
                    number(&probabilities, branch, &mut known_probabilities, &mut assembler);
                row.push((target as u32, value?));
            }
            match exit {
                Some(exit) if exit == Printed::ZERO => assembler.rates(&[]),
                Some(exit) => assembler.jump(&row, exit)?,
                None => assembler.distribution(&row)?,
            }
        }
        assembler.end_state();
    }
    assembler.finish()
}

/// An element of an array. `known` remembers the elements that were decoded before.
fn number<'a>(
    numbers: &Numbers<'a>,
    position: usize,
    known: &mut HashMap<&'a [u8], Printed>,
    assembler: &mut Assembler,
) -> Result<Printed, Fault> {
    let Some(bytes) = numbers.bytes(position) else { return Ok(Printed::ZERO) };
    if let Some(&number) = known.get(bytes) {
        return Ok(number);
    }
    let number = numbers.encoding.decode(bytes).and_then(|value| assembler.exact(value));
    let number = number.map_err(|fault| numbers.locate(fault, position))?;
    known.insert(bytes, number);
    Ok(number)
}
