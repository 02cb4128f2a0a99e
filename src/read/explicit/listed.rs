//! A model that lists its states, with what only some properties need: rewards and self-loops.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use rug::Rational;

use super::Labelled;
use crate::model::{Numbers, Reward};
use crate::read::ReadError;

/// A [`Labelled`] model, and the way to its rewards and self-loops.
///
/// Rewards are read when they are asked for, so a faulty one stops no other property.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub labelled: Labelled,
    pub(super) merged: Merged,
    pub(super) rewards: Option<Arc<dyn Store>>,
}

/// What the files list and the model does not.
#[derive(Clone, Debug, Default)]
pub(super) struct Merged {
    /// The choices that lost a self-loop, in increasing order.
    pub(super) looping: Vec<u32>,
    /// The rates of those self-loops.
    pub(super) loop_rates: Numbers,
    /// Why the model's choices have no one rate of self-loops each, if so.
    pub(super) loop_fault: Option<ReadError>,
    /// The pairs of a choice and a target that were listed more than once, in increasing order,
    /// and how often.
    pub(super) repeated: Vec<((u32, u32), usize)>,
}

/// Where a model's rewards wait.
pub(super) trait Store: Debug + Send + Sync + RefUnwindSafe {
    fn structures<'a>(&'a self, listed: &'a Listed) -> Result<Vec<Structure<'a>>, ReadError>;
}

/// A reward structure whose numbers are yet to be read.
pub(crate) struct Structure<'a> {
    /// Empty if it has none.
    pub name: String,
    numbers: Box<dyn Fn() -> Result<Reward, ReadError> + 'a>,
}

impl<'a> Structure<'a> {
    pub(super) fn new(name: &str, numbers: impl Fn() -> Result<Reward, ReadError> + 'a) -> Self {
        Self { name: name.into(), numbers: Box::new(numbers) }
    }

    /// The reward, for the states and choices of the model. Its numbers are not negative.
    pub fn read(&self) -> Result<Reward, ReadError> {
        Ok(Reward { name: self.name.clone(), ..(self.numbers)()? })
    }
}

/// Rewards that are already read, each after its name.
impl Store for Vec<(String, Result<Reward, ReadError>)> {
    fn structures<'a>(&'a self, _: &'a Listed) -> Result<Vec<Structure<'a>>, ReadError> {
        Ok(self.iter().map(|(name, reward)| Structure::new(name, || reward.clone())).collect())
    }
}

impl Listed {
    /// A model with the rate of each choice's self-loops, and with named rewards or their faults.
    pub fn new(
        labelled: Labelled,
        loops: &Numbers,
        rewards: Vec<(String, Result<Reward, ReadError>)>,
    ) -> Self {
        let choices = 0..loops.value_of.len() as u32;
        let looping = Vec::from_iter(choices.filter(|&c| loops.get(c as usize).is_positive()));
        let keys = looping.iter().map(|&choice| loops.value_of[choice as usize]);
        let loop_rates = Numbers::tabulate(keys, |&key| loops.values[key as usize].0.clone());
        let merged = Merged { looping, loop_rates, ..Merged::default() };
        Self { labelled, merged, rewards: Some(Arc::new(rewards)) }
    }

    /// The reward structures, in the order of their files.
    pub fn rewards(&self) -> Result<Vec<Structure<'_>>, ReadError> {
        self.rewards.as_ref().map_or(Ok(Vec::new()), |store| store.structures(self))
    }

    /// For each choice, the rate of the self-loops that its files list and the model leaves out.
    pub fn loops(&self) -> Result<Numbers, ReadError> {
        let Merged { looping, loop_rates, loop_fault, .. } = &self.merged;
        loop_fault.clone().map_or(Ok(()), Err)?;
        let mut keys = looping.iter().zip(&loop_rates.value_of).peekable();
        let choices = 0..self.labelled.model.transitions.first_entry.len() as u32 - 1;
        let keys = choices.map(|choice| keys.next_if(|key| *key.0 == choice).map(|key| *key.1));
        let rate = |key: u32| loop_rates.values[key as usize].0.clone();
        Ok(Numbers::tabulate(keys, |key| key.map_or_else(Rational::new, rate)))
    }

    /// The rate of the self-loops that a choice lost, if it lost any.
    pub(super) fn loop_rate(&self, choice: usize) -> Option<&Rational> {
        let position = self.merged.looping.binary_search(&(choice as u32)).ok()?;
        Some(self.merged.loop_rates.get(position))
    }

    /// The sum of a choice's rates or probabilities, self-loops included.
    pub(super) fn weight(&self, choice: usize) -> Rational {
        let sum = self.labelled.model.transitions.row_sum(choice);
        self.loop_rate(choice).into_iter().fold(sum, |sum, rate| sum + rate)
    }

    /// The rate or probability with which a state's choice leads to `target`, unless it is 0.
    pub(super) fn weight_to(&self, state: u32, choice: usize, target: u32) -> Option<&Rational> {
        let rows = &self.labelled.model.transitions;
        let entries = rows.entries(choice);
        match rows.targets[entries.clone()].binary_search(&target) {
            Ok(at) => Some(&rows.values[rows.value_of[entries.start + at] as usize]),
            Err(_) => self.loop_rate(choice).filter(|_| target == state),
        }
    }
}
