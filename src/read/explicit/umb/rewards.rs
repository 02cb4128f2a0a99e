//! The rewards of an archive: annotations of its states, choices and branches.

use std::path::PathBuf;

use rug::Rational;

use super::archive::{Archive, Numbers, Offsets};
use super::index::RewardAnnotation;
use crate::model::Reward;
use crate::read::ReadError;
use crate::read::explicit::ledger::{self, Ledger};
use crate::read::explicit::listed::{Listed, Store, Structure};
use crate::read::explicit::scan::{Fault, refuse, shown};

/// An archive whose model was read without a fault.
#[derive(Debug)]
pub(super) struct File {
    pub(super) path: PathBuf,
    pub(super) bytes: Vec<u8>,
}

impl Store for File {
    fn structures<'a>(&'a self, listed: &'a Listed) -> Result<Vec<Structure<'a>>, ReadError> {
        let located = |fault: Fault| fault.in_file(&self.path);
        let declared =
            Archive::open(&self.bytes).and_then(|(_, index)| index.annotations.rewards());
        let (mut structures, mut names) = (Vec::new(), hashbrown::HashSet::new());
        for (id, annotation) in declared.map_err(located)? {
            let name = annotation.alias.clone().unwrap_or_else(|| id.clone());
            if !name.is_empty() && !names.insert(name.clone()) {
                let cause = format!("index.json: the reward {} is declared twice", shown(&name));
                return Err(located(cause.into()));
            }
            let numbers = move || self.reward(&id, &annotation, listed).map_err(located);
            structures.push(Structure::new(&name, numbers));
        }
        Ok(structures)
    }
}

impl File {
    fn reward(&self, id: &str, own: &RewardAnnotation, listed: &Listed) -> Result<Reward, Fault> {
        let (archive, index) = Archive::open(&self.bytes)?;
        let system = index.transition_system;
        const EARNERS: [&str; 3] = ["states", "choices", "branches"];
        if own.probability_type.is_some()
            || own.applies_to.iter().any(|to| !EARNERS.contains(&&**to))
        {
            refuse!("the reward {} is no number for each state, choice or branch", shown(id));
        }
        let values = |earner: &str, count| {
            let name = format!("annotations/rewards/{id}/{earner}/values.bin");
            let numbers = Numbers::read(&archive, &name, count, own.kind.as_ref())?;
            if !numbers.is_absent() && !own.applies_to.iter().any(|to| to == earner) {
                refuse!("the archive has {}, but index.json does not announce it", numbers.name);
            }
            Ok::<_, Fault>(numbers)
        };
        let of_states = values("states", system.states)?;
        let of_choices = values("choices", system.choices)?;
        let of_branches = values("branches", system.branches)?;
        let (choices, branches) = Offsets::of(&archive, &system)?;
        let probabilities = Numbers::probabilities(&archive, &system)?;

        let mut ledger = Ledger::new(listed);
        for state in 0..system.states {
            ledger.state(state, amount(&of_states, state)?);
            let built = listed.labelled.model.transitions.choices(state);
            for (choice, built) in choices.range(state).zip(built) {
                ledger.choice(built, amount(&of_choices, choice)?);
                // The model divides the probabilities by their sum.
                let (mut earned, mut sum) = (Rational::new(), Rational::new());
                for branch in branches.range(choice).filter(|_| !of_branches.is_absent()) {
                    let probability = probabilities.get(branch)?;
                    earned += amount(&of_branches, branch)? * &probability;
                    sum += probability;
                }
                if sum.is_positive() {
                    ledger.choice(built, earned / sum);
                }
            }
        }
        Ok(ledger.finish())
    }
}

fn amount(numbers: &Numbers, position: usize) -> Result<Rational, Fault> {
    ledger::not_negative(numbers.get(position)?).map_err(|fault| numbers.locate(fault, position))
}
