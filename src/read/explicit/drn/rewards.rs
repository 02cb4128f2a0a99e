//! The rewards of a DRN file, which stand in brackets after states and actions.

use std::path::PathBuf;

use hashbrown::HashMap;
use rug::Rational;

use super::header::{Header, without_comment};
use super::words::{Word, Words};
use crate::model::Reward;
use crate::read::ReadError;
use crate::read::explicit::ledger::{self, Ledger};
use crate::read::explicit::listed::{Listed, Store, Structure};
use crate::read::explicit::scan::{Fault, Lines, OnLine, after_prefix, first_word, refuse, shown};

/// A file whose model was read without a fault.
#[derive(Debug)]
pub(super) struct File {
    pub(super) path: PathBuf,
    pub(super) text: String,
}

impl Store for File {
    fn structures<'a>(&'a self, listed: &'a Listed) -> Result<Vec<Structure<'a>>, ReadError> {
        let located = |fault: Fault| fault.in_file(&self.path);
        let names = self.names().map_err(located)?;
        let count = names.len();
        let structure = |(column, name): (usize, &&str)| {
            Structure::new(name, move || self.column(column, count, listed).map_err(located))
        };
        Ok(names.iter().enumerate().map(structure).collect())
    }
}

impl File {
    /// A name for each number in a bracket. Storm writes a space after each name, even after an
    /// empty one, so spaces matter if there are more numbers than words.
    fn names(&self) -> Result<Vec<&str>, Fault> {
        let mut lines = Lines::new(&self.text).content();
        let Header { rewards, .. } = Header::read(&mut lines)?;
        let words = rewards.iter().flat_map(|(_, line)| line.split_ascii_whitespace());
        let mut names = Vec::from_iter(words);
        let first = lines.find_map(|(_, line)| bracket(line).ok().flatten());
        let count = first.map_or(0, |numbers| numbers.split(',').count());
        match rewards[..] {
            _ if names.len() >= count => {}
            [] => names.resize(count, ""),
            [(number, _), ..] => {
                let line = self.text.lines().nth(number - 1).unwrap_or("");
                let spaced = Vec::from_iter(line.split(' ').take(count));
                if spaced.len() != count || !spaced.iter().filter(|n| !n.is_empty()).eq(&names) {
                    refuse!(line number, "{count} rewards have only {} names", names.len());
                }
                names = spaced;
            }
        }
        let mut seen = hashbrown::HashSet::new();
        if let Some(name) = names.iter().find(|&&name| !name.is_empty() && !seen.insert(name)) {
            refuse!(line rewards[0].0, "the reward {} is declared twice", shown(name));
        }
        Ok(names)
    }

    /// The reward that is number `column` of the `count` in each bracket.
    fn column(&self, column: usize, count: usize, listed: &Listed) -> Result<Reward, Fault> {
        let mut lines = Lines::new(&self.text).content();
        let Header { placeholders, .. } = Header::read(&mut lines)?;
        let read = |(number, line): (usize, &str)| {
            bracket(line)
                .and_then(|inner| entry(inner, column, count, &placeholders))
                .on_line(number)
        };
        let (mut ledger, mut lines) = (Ledger::new(listed), lines.peekable());
        let rows = &listed.labelled.model.transitions;
        let mut actions = Vec::new();
        for state in 0..rows.states() {
            ledger.state(state, lines.next().map(read).transpose()?.unwrap_or_default());
            actions.clear();
            while let Some(line) = lines.next_if(|(_, line)| after_prefix(line, "state").is_none())
            {
                actions.extend(after_prefix(line.1, "action").map(|_| line));
            }
            // From the end, since maximal progress may have dropped the first action.
            for (choice, &action) in rows.choices(state).rev().zip(actions.iter().rev()) {
                ledger.choice(choice, read(action)?);
            }
        }
        Ok(ledger.finish())
    }
}

/// What stands in the brackets of a state's or an action's line.
fn bracket(line: &str) -> Result<Option<&str>, Fault> {
    let rest = match (after_prefix(line, "state"), after_prefix(line, "action")) {
        (_, Some(rest)) if rest.starts_with('[') && rest.matches('[').count() == 1 => rest,
        (Some(rest), _) | (_, Some(rest)) => first_word(rest).1,
        _ => return Ok(None),
    };
    let mut found = None;
    for word in Words(rest) {
        match word? {
            Word::Rewards(inner) if found.is_none() => found = Some(inner),
            Word::Rewards(inner) => refuse!("a second list of rewards, {}", shown(inner)),
            _ => {}
        }
    }
    let is_action = after_prefix(line, "action").is_some();
    if found.is_none() && is_action && without_comment(line).contains('[') {
        refuse!("a space must precede the rewards in {}", shown(line));
    }
    Ok(found.filter(|inner| !inner.trim().is_empty()))
}

fn entry(
    bracket: Option<&str>,
    column: usize,
    count: usize,
    placeholders: &HashMap<&str, &str>,
) -> Result<Rational, Fault> {
    let Some(numbers) = bracket else { return Ok(Rational::new()) };
    match (numbers.split(',').count(), numbers.split(',').nth(column).map(str::trim)) {
        (found, Some(text)) if found == count => {
            ledger::amount(placeholders.get(text).unwrap_or(&text))
        }
        (found, _) => refuse!("expected {count} rewards, found {found}"),
    }
}
