//! The transitions as they are written: with their self-loops, and with rewards.

use rug::Rational;

use crate::exact::decimal::text;
use crate::model::{Numbers, Reward};
use crate::read::explicit::{Labelled, Listed};

/// A model with all that is to be written of it.
pub(crate) struct Rows<'a> {
    pub labelled: &'a Labelled,
    pub rewards: Vec<Reward>,
    /// What had to be left out, for the user to see.
    pub notes: Vec<String>,
    loops: Option<Numbers>,
    /// The texts of the model's values, and of those of `loops`.
    texts: [Vec<String>; 2],
}

/// An entry of a list, unless it is 0.
pub(super) fn entry(numbers: &Option<Numbers>, index: usize) -> Option<&Rational> {
    numbers.as_ref().map(|numbers| numbers.get(index)).filter(|number| number.is_positive())
}

impl<'a> Rows<'a> {
    /// A model without self-loops or rewards.
    pub(super) fn plain(labelled: &'a Labelled) -> Self {
        Self::with_loops(labelled, None)
    }

    /// A model with its self-loops, and with the rewards whose names have only `allowed` letters.
    pub fn new(listed: &'a Listed, allowed: fn(char) -> bool) -> Self {
        let mut notes = Vec::new();
        let mut leave = |what: &str, cause: String| notes.push(format!("left out {what}: {cause}"));
        let loops = listed.loops().map_err(|error| leave("the self-loops", error.to_string())).ok();
        let structures = listed.rewards().map_err(|error| leave("the rewards", error.to_string()));
        let mut rewards = Vec::new();
        for structure in structures.unwrap_or_default() {
            let what = format!("the reward {:?}", structure.name);
            match structure.read() {
                Err(error) => leave(&what, error.to_string()),
                Ok(_) if !structure.name.chars().all(allowed) => {
                    leave(&what, "the format cannot hold its name".into())
                }
                Ok(reward) => rewards.push(reward),
            }
        }
        Self { rewards, notes, ..Self::with_loops(&listed.labelled, loops) }
    }

    fn with_loops(labelled: &'a Labelled, loops: Option<Numbers>) -> Self {
        let rates = loops.as_ref().map_or(&[][..], |loops| &loops.values);
        let texts = [&labelled.model.transitions.values[..], rates]
            .map(|values| values.iter().map(|value| text(value)).collect());
        Self { labelled, rewards: Vec::new(), notes: Vec::new(), loops, texts }
    }

    pub(super) fn choices(&self) -> usize {
        self.labelled.model.transitions.first_entry.len() - 1
    }

    /// The targets of a choice in increasing order, with their numbers and those numbers' texts.
    /// An empty choice gets a self-loop, since no format can list a choice without a transition.
    pub(super) fn entries(
        &self,
        state: usize,
        choice: usize,
    ) -> impl Iterator<Item = (usize, &Rational, &str)> {
        let rows = &self.labelled.model.transitions;
        let own = move |entry: usize| {
            let value = rows.value_of[entry] as usize;
            (rows.targets[entry] as usize, &rows.values[value].0, self.texts[0][value].as_str())
        };
        let entries = rows.entries(choice);
        let looping = match (&self.loops, entry(&self.loops, choice)) {
            (Some(loops), Some(rate)) => {
                Some((state, rate, self.texts[1][loops.value_of[choice] as usize].as_str()))
            }
            _ => entries.is_empty().then_some((state, Rational::ONE, "1")),
        };
        let below = rows.targets[entries.clone()].partition_point(|&to| (to as usize) < state);
        let middle = entries.start + below;
        (entries.start..middle).map(own).chain(looping).chain((middle..entries.end).map(own))
    }

    /// The sum of the numbers that a choice is written with.
    pub(super) fn weight(&self, state: usize, choice: usize) -> Rational {
        self.entries(state, choice).map(|(_, value, _)| value).sum()
    }

    /// The mean impulse of a choice's transitions, unless it is 0.
    pub(super) fn impulse(&self, reward: &Reward, state: usize, choice: usize) -> Option<Rational> {
        Some(entry(&reward.choices, choice)? / self.weight(state, choice))
    }
}
