//! The tables `[rewards.NAME]`: a list for the states, and matrices for the transitions.

use std::path::Path;

use rug::Rational;

use super::document::{Document, Value};
use crate::model::Reward;
use crate::read::ReadError;
use crate::read::explicit::ledger::{self, Ledger};
use crate::read::explicit::listed::Listed;
use crate::read::explicit::scan::Fault;

const KEYS: [&[&str]; 2] = [&["states", "state"], &["transitions", "transition"]];

type Named = (String, Result<Reward, ReadError>);

/// A model, and how its matrices were typed.
pub(super) struct Shape<'a> {
    pub(super) listed: &'a Listed,
    /// The rows of a matrix. The form with `A` adds states to these.
    pub(super) size: usize,
    pub(super) modes: usize,
    /// The states whose modes differ only in self-loops, in increasing order.
    pub(super) unlike_loops: Vec<usize>,
}

/// Why a state's modes cannot differ in `what`.
pub(super) fn one_action(state: usize, what: &str) -> String {
    format!(
        "state {state} has the same rates to other states in all modes, and so one action, but \
         its {what} differ: list its choices in a .tra file"
    )
}

impl Shape<'_> {
    /// The rewards in the order of the text, each with its own fault.
    pub(super) fn rewards<'a>(
        &self,
        document: Document<'a>,
        path: &Path,
        table: Value<'a>,
    ) -> Result<Vec<Named>, Fault> {
        let mut entries = Vec::from_iter(document.table(table)?);
        entries.sort_by_key(|(name, _)| name.span().start);
        let named = entries.into_iter().map(|(name, table)| {
            let reward = self.reward(document, table).map_err(|fault| fault.in_file(path));
            (name.get_ref().to_string(), reward)
        });
        Ok(named.collect())
    }

    fn reward<'a>(&self, document: Document<'a>, table: Value<'a>) -> Result<Reward, Fault> {
        let keys = document.keys(document.table(table)?, &KEYS)?;
        let mut ledger = Ledger::new(self.listed);
        if let Some(list) = keys.get("states") {
            let rewards = self.numbers(document, list)?.into_iter().enumerate();
            rewards.for_each(|(state, reward)| ledger.state(state, reward));
        }
        if let Some(matrices) = keys.get("transitions") {
            self.impulses(document, matrices, &mut ledger)?;
        }
        Ok(ledger.finish())
    }

    /// Adds one matrix for all modes, or a list of one for each. An entry without a rate earns
    /// nothing, since another mode may have that transition.
    fn impulses<'a>(
        &self,
        document: Document<'a>,
        value: Value<'a>,
        ledger: &mut Ledger,
    ) -> Result<(), Fault> {
        let first = |value: Value<'a>| value.get_ref().as_array()?.first();
        let matrices = match first(value).and_then(first).and_then(first) {
            Some(_) => Vec::from_iter(document.list(value, "a list of matrices")?),
            None => vec![value; self.modes],
        };
        if matrices.len() != self.modes {
            let cause = format!("{} matrices for {} modes", matrices.len(), self.modes);
            return document.refuse(value.span(), cause);
        }
        let rows = matrices.into_iter().map(|matrix| self.by_state(document, matrix, "rows"));
        let matrices = rows.collect::<Result<Vec<_>, _>>()?;
        for state in 0..self.size {
            let choices = self.listed.labelled.model.transitions.choices(state);
            let mut earned = Vec::new();
            for (mode, rows) in matrices.iter().enumerate() {
                let choice = choices.start + mode.min(choices.len() - 1);
                let impulses = self.numbers(document, &rows[state])?;
                let loop_differs = self.unlike_loops.binary_search(&state).is_ok();
                if loop_differs && impulses[state].is_positive() {
                    return document.refuse(rows[state].span(), one_action(state, "self-loops"));
                }
                let weight = |to: usize| self.listed.weight_to(state as u32, choice, to as u32);
                let terms = impulses.into_iter().enumerate();
                earned
                    .push(terms.filter_map(|(to, own)| Some(own * weight(to)?)).sum::<Rational>());
                if choices.len() == 1 && earned[mode] != earned[0] {
                    return document.refuse(rows[state].span(), one_action(state, "rewards"));
                }
            }
            choices.zip(earned).for_each(|(choice, total)| ledger.weighted(choice, total));
        }
        Ok(())
    }

    fn numbers<'a>(&self, document: Document<'a>, list: Value<'a>) -> Result<Vec<Rational>, Fault> {
        let number =
            |cell: Value<'a>| document.at(cell.span(), ledger::amount(document.number(cell)?));
        self.by_state(document, list, "rewards")?.iter().map(number).collect()
    }

    /// A list with an item for each typed state, and perhaps for the states that `A` adds.
    fn by_state<'a>(
        &self,
        document: Document<'a>,
        list: Value<'a>,
        items: &str,
    ) -> Result<&'a [toml::Spanned<toml::de::DeValue<'a>>], Fault> {
        let found = document.list(list, &format!("a list of {items}"))?;
        if !(self.size..=self.listed.labelled.model.states()).contains(&found.len()) {
            let cause = format!("{} {items} for {} states", found.len(), self.size);
            return document.refuse(list.span(), cause);
        }
        Ok(found)
    }
}
