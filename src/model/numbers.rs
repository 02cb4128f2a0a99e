//! One exact number for each state, or for each choice.

use std::collections::HashMap;
use std::hash::Hash;

use rug::Rational;
use serde::{Deserialize, Serialize};

use crate::exact::Number;

/// A list of exact numbers, of which few are different.
///
/// Collecting gives the canonical form: each value once, in the order of first use.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Numbers {
    /// The different numbers.
    pub values: Vec<Number>,
    /// Each entry's number, as an index into `values`.
    pub value_of: Vec<u32>,
}

impl Numbers {
    /// The entries `number(key)`, with one call for each different key.
    pub(crate) fn tabulate<K: Hash + Eq>(
        keys: impl IntoIterator<Item = K>,
        mut number: impl FnMut(&K) -> Rational,
    ) -> Self {
        let (mut by_key, mut by_value) = (hashbrown::HashMap::new(), HashMap::new());
        let mut values = Vec::new();
        let mut index = |key: &K| {
            *by_value.entry(number(key)).or_insert_with_key(|value| {
                values.push(Number(value.clone()));
                values.len() as u32 - 1
            })
        };
        let value_of =
            keys.into_iter().map(|key| *by_key.entry(key).or_insert_with_key(&mut index));
        Self { value_of: value_of.collect(), values }
    }

    /// The entry at `index`, which must exist.
    pub fn get(&self, index: usize) -> &Rational {
        &self.values[self.value_of[index] as usize]
    }

    /// The entries at `indices`.
    pub(crate) fn select(&self, indices: impl Iterator<Item = usize>) -> Self {
        Self { values: self.values.clone(), value_of: indices.map(|i| self.value_of[i]).collect() }
    }

    /// The largest value, or 0 if that is more.
    pub(crate) fn largest(&self) -> Rational {
        self.values.iter().max().map_or_else(Rational::new, |most| most.0.clone().max(0.into()))
    }

    /// Whether there are exactly `count` entries, each with a value.
    pub(super) fn has(&self, count: usize) -> bool {
        self.value_of.len() == count
            && self.value_of.iter().all(|&index| (index as usize) < self.values.len())
    }
}

impl FromIterator<Rational> for Numbers {
    fn from_iter<T: IntoIterator<Item = Rational>>(numbers: T) -> Self {
        Self::tabulate(numbers, Rational::clone)
    }
}
