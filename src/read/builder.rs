//! Builds models in one canonical form, so that equal models have equal bytes.

use std::borrow::Cow;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rug::Rational;

use crate::exact::Number;
use crate::model::{Model, ModelKind, Transitions};

/// A rate or probability that a [`ModelBuilder`] knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ValueId(u32);

impl ValueId {
    /// The handle of 0, in every builder.
    pub(crate) const ZERO: Self = Self(0);
}

/// Why rows do not make a model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A rate or probability is below zero.
    #[error("negative rate or probability {0}")]
    Negative(String),
    /// A transition leads to a state that was never ended.
    #[error("a transition leads to state {0}, but the model has only {1} states")]
    UnknownTarget(u32, usize),
    /// The model does not fit 32-bit indices.
    #[error("the model has more than 2^31 states or transitions")]
    TooLarge,
}

/// Takes a model state by state, and each state choice by choice.
///
/// Repeated targets are summed. Zeros are dropped, and so are the self-loops of timed states.
#[derive(Debug)]
pub struct ModelBuilder {
    model: Model,
    values: Vec<Rational>,
    /// The handles of `values`, each with half of its value's hash: growing then reads no value.
    ids: HashTable<(ValueId, u32)>,
    hasher: DefaultHashBuilder,
    sums: HashMap<(ValueId, ValueId), ValueId>,
    pending: Vec<(u32, ValueId)>,
}

impl ModelBuilder {
    /// A builder without states.
    pub fn new(kind: ModelKind) -> Self {
        let transitions = Transitions {
            first_choice: vec![0],
            first_entry: vec![0],
            targets: Vec::new(),
            value_of: Vec::new(),
            values: Vec::new(),
        };
        Self {
            model: Model { kind, transitions, immediate: Vec::new() },
            values: vec![Rational::new()],
            ids: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            sums: HashMap::new(),
            pending: Vec::new(),
        }
    }

    /// The handle of a rate or probability.
    pub fn value(&mut self, value: &Rational) -> Result<ValueId, BuildError> {
        self.checked(Cow::Borrowed(value))
    }

    /// Like [`Self::value`], and saves a copy where the value is owned.
    pub(crate) fn checked(&mut self, value: Cow<'_, Rational>) -> Result<ValueId, BuildError> {
        if value.is_negative() {
            return Err(BuildError::Negative(crate::exact::decimal::text(&value)));
        }
        Ok(self.intern(value))
    }

    /// The number behind a handle.
    pub(crate) fn number(&self, id: ValueId) -> &Rational {
        &self.values[id.0 as usize]
    }

    /// The number of states that were ended.
    pub(crate) fn states(&self) -> usize {
        self.model.states()
    }

    /// The number of choices that were ended, and of their transitions.
    pub(crate) fn size(&self) -> (u32, usize) {
        let rows = &self.model.transitions;
        (rows.first_entry.len() as u32 - 1, rows.targets.len())
    }

    /// The sum of the current choice's self-loops, which [`Self::end_rates`] drops.
    pub(crate) fn loop_rate(&mut self) -> ValueId {
        let (state, mut sum) = (self.model.states() as u32, ValueId::ZERO);
        for position in 0..self.pending.len() {
            let (target, value) = self.pending[position];
            if target == state {
                sum = if sum == ValueId::ZERO { value } else { self.add(sum, value) };
            }
        }
        sum
    }

    /// The handle of a value that is known not to be negative.
    pub(crate) fn intern(&mut self, value: Cow<'_, Rational>) -> ValueId {
        if value.is_zero() {
            return ValueId::ZERO;
        }
        let spread = |half: u32| u64::from(half) << 32 | u64::from(half);
        let hash = self.hasher.hash_one(&*value) as u32;
        let same = |&(id, half): &(ValueId, u32)| half == hash && *self.number(id) == *value;
        if let Some(&(id, _)) = self.ids.find(spread(hash), same) {
            return id;
        }
        let id = ValueId(self.values.len() as u32);
        self.values.push(value.into_owned());
        self.ids.insert_unique(spread(hash), (id, hash), |&(_, half)| spread(half));
        id
    }

    /// Adds a transition to the current choice.
    pub fn push(&mut self, target: u32, value: ValueId) {
        if value != ValueId::ZERO {
            self.pending.push((target, value));
        }
    }

    /// Ends the current choice, as a row of rates.
    pub fn end_rates(&mut self) {
        let state = self.model.states() as u32;
        self.pending.retain(|&(target, _)| target != state);
        self.end_choice();
    }

    /// Ends the current choice, as a distribution, which makes the current state immediate.
    pub fn end_distribution(&mut self) {
        let state = self.model.states() as u32;
        if self.model.immediate.last() != Some(&state) {
            self.model.immediate.push(state);
        }
        self.end_choice();
    }

    fn end_choice(&mut self) {
        let mut pending = std::mem::take(&mut self.pending);
        pending.sort_unstable_by_key(|&(target, _)| target);
        for same in pending.chunk_by(|a, b| a.0 == b.0) {
            let total = same[1..].iter().fold(same[0].1, |sum, &(_, value)| self.add(sum, value));
            self.model.transitions.targets.push(same[0].0);
            self.model.transitions.value_of.push(total.0);
        }
        pending.clear();
        self.pending = pending;
        let rows = &mut self.model.transitions;
        rows.first_entry.push(rows.targets.len() as u32);
    }

    fn add(&mut self, a: ValueId, b: ValueId) -> ValueId {
        self.sums.get(&(a, b)).copied().unwrap_or_else(|| {
            let sum = Rational::from(&self.values[a.0 as usize] + &self.values[b.0 as usize]);
            let id = self.intern(Cow::Owned(sum));
            self.sums.insert((a, b), id);
            id
        })
    }

    /// Ends the current state. Without a choice it is absorbing.
    pub fn end_state(&mut self) {
        let choices = |rows: &Transitions| rows.first_entry.len() as u32 - 1;
        if self.model.transitions.first_choice.last() == Some(&choices(&self.model.transitions)) {
            self.end_rates();
        }
        let rows = &mut self.model.transitions;
        rows.first_choice.push(choices(rows));
    }

    /// The model of the states that were ended. Its numbers are in the order of their first use.
    pub fn finish(mut self) -> Result<Model, BuildError> {
        let rows = &mut self.model.transitions;
        if rows.targets.len().max(rows.first_entry.len()) >= 1 << 31 {
            return Err(BuildError::TooLarge);
        }
        if let Some(&target) = rows.targets.iter().find(|&&t| t as usize >= rows.states()) {
            return Err(BuildError::UnknownTarget(target, rows.states()));
        }
        let mut renamed = vec![None; self.values.len()];
        for id in &mut rows.value_of {
            *id = *renamed[*id as usize].get_or_insert_with(|| {
                rows.values.push(Number(std::mem::take(&mut self.values[*id as usize])));
                rows.values.len() as u32 - 1
            });
        }
        Ok(self.model)
    }
}
