//! From the rewards that a file lists to a [`Reward`]: the rules that all explicit formats share.

use hashbrown::HashMap;
use rug::Rational;

use super::listed::Listed;
use super::scan::{Fault, refuse, shown};
use crate::exact::decimal;
use crate::model::{Numbers, Reward};
use crate::read::parse_number;

/// Adds up the numbers of one reward structure.
pub(super) struct Ledger<'a> {
    listed: &'a Listed,
    states: Totals,
    choices: Totals,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(listed: &'a Listed) -> Self {
        let rows = &listed.labelled.model.transitions;
        let (states, choices) = (rows.states(), rows.first_entry.len() - 1);
        Self { listed, states: Totals::new(states), choices: Totals::new(choices) }
    }

    /// Adds a reward for each unit of time in a state.
    pub(super) fn state(&mut self, state: usize, reward: Rational) {
        self.states.add(state, reward);
    }

    /// Adds a sum of impulses, each times its rate or probability, to a choice.
    pub(super) fn weighted(&mut self, choice: usize, total: Rational) {
        self.choices.add(choice, total);
    }

    /// Adds an impulse to every transition of a choice, self-loops included.
    pub(super) fn choice(&mut self, choice: usize, impulse: Rational) {
        if impulse.is_positive() {
            self.choices.add(choice, impulse * self.listed.weight(choice));
        }
    }

    /// Adds an impulse to the transition from a state's choice to `target`.
    pub(super) fn transition(
        &mut self,
        (state, choice): (u32, usize),
        target: u32,
        impulse: Rational,
    ) -> Result<(), Fault> {
        match self.listed.weight_to(state, choice, target) {
            Some(weight) => self.choices.add(choice, impulse * weight),
            None if impulse.is_zero() => {}
            None => {
                refuse!("a reward for a transition from {state} to {target}, which has no rate")
            }
        }
        Ok(())
    }

    /// The reward, without a name.
    pub(super) fn finish(self) -> Reward {
        Reward { name: String::new(), states: self.states.finish(), choices: self.choices.finish() }
    }
}

/// A reward as a text gives it.
pub(super) fn amount(text: &str) -> Result<Rational, Fault> {
    let word = text.trim_start_matches(['+', '-']).to_ascii_lowercase();
    match &*word {
        "" => refuse!("a reward is missing"),
        "inf" | "infinity" | "∞" => refuse!("the reward {} is infinite", shown(text)),
        _ => not_negative(parse_number(text).map_err(|cause| format!("the reward {cause}"))?),
    }
}

pub(super) fn not_negative(reward: Rational) -> Result<Rational, Fault> {
    if reward.is_negative() {
        refuse!("the reward {} is negative", shown(&decimal::text(&reward)));
    }
    Ok(reward)
}

/// A sum for each index. Equal sums share their memory.
struct Totals {
    values: Vec<Rational>,
    positions: HashMap<Rational, u32>,
    value_of: Vec<u32>,
}

impl Totals {
    fn new(count: usize) -> Self {
        Self { values: vec![Rational::new()], positions: HashMap::new(), value_of: vec![0; count] }
    }

    fn add(&mut self, index: usize, amount: Rational) {
        if amount.is_positive() {
            let sum = amount + &self.values[self.value_of[index] as usize];
            self.value_of[index] = *self.positions.entry(sum).or_insert_with_key(|sum| {
                self.values.push(sum.clone());
                self.values.len() as u32 - 1
            });
        }
    }

    /// The sums, unless all are 0.
    fn finish(self) -> Option<Numbers> {
        let value = |&position: &u32| self.values[position as usize].clone();
        (self.values.len() > 1).then(|| Numbers::tabulate(self.value_of, value))
    }
}
