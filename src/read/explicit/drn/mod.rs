//! Storm's direct encoding (DRN): a header, then each state with its labels and actions.

mod header;
mod rewards;
mod words;

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;

use self::header::{Header, without_comment};
use self::words::{Word, Words};
use super::assemble::{Assembler, Entry, Printed};
use super::listed::Listed;
use super::scan::{self, Fault, Lines, OnLine, after_prefix, first_word, refuse, shown};
use crate::model::ModelKind;

pub(super) fn read(path: &Path, text: String, limit: usize) -> Result<Listed, Fault> {
    let (mut listed, has_names) = model(&text, limit)?;
    if has_names || memchr::memchr(b'[', text.as_bytes()).is_some() {
        listed.rewards = Some(Arc::new(rewards::File { path: path.into(), text }));
    }
    Ok(listed)
}

/// The model with its labels, and whether the header names any reward.
fn model(text: &str, limit: usize) -> Result<(Listed, bool), Fault> {
    let mut lines = Lines::new(text).content();
    let header = Header::read(&mut lines)?;
    let kind = header.kind.ok_or("the header has no `@type`")?;
    let (states_line, states) = header.states.ok_or("the header has no `@nr_states`")?;
    let mut reader = Reader {
        kind,
        states: scan::state_count(states, limit).on_line(states_line)?,
        placeholders: header.placeholders,
        assembler: Assembler::new(kind),
        labels: HashMap::new(),
        state: None,
        entries: Vec::new(),
        actions: Vec::new(),
        choices: 0,
    };
    for (number, line) in lines {
        reader.line(number, line).on_line(number)?;
    }
    reader.end_state()?;
    scan::check_count(states, reader.assembler.state(), "states").on_line(states_line)?;
    if let Some((line, declared)) = header.choices {
        scan::check_count(declared, reader.choices, "choices").on_line(line)?;
    }
    let labels = reader.labels.into_iter().map(|(name, members)| (name.into(), members)).collect();
    let mut listed = reader.assembler.finish()?;
    listed.labelled.labels = labels;
    Ok((listed, !header.rewards.is_empty()))
}

struct Reader<'a> {
    kind: ModelKind,
    states: usize,
    placeholders: HashMap<&'a str, &'a str>,
    assembler: Assembler<'a>,
    labels: HashMap<&'a str, Vec<u32>>,
    /// The current state's line and exit rate.
    state: Option<(usize, Option<Printed>)>,
    /// The current state's transitions.
    entries: Vec<Entry>,
    /// For each action of the current state, its line and its first entry.
    actions: Vec<(usize, usize)>,
    choices: usize,
}

impl<'a> Reader<'a> {
    fn line(&mut self, number: usize, line: &'a str) -> Result<(), Fault> {
        let is_transition = line.as_bytes()[0].is_ascii_digit();
        if !is_transition && let Some(rest) = after_prefix(line, "state") {
            self.end_state()?;
            return self.begin_state(number, rest);
        }
        if self.state.is_none() {
            refuse!("expected `state 0`, found {}", shown(line));
        }
        if !is_transition && after_prefix(line, "action").is_some() {
            self.actions.push((number, self.entries.len()));
            return Ok(());
        }
        let Some(colon) = line.bytes().position(|byte| byte == b':') else {
            refuse!("expected `state`, `action` or `target : value`, found {}", shown(line));
        };
        if self.actions.is_empty() {
            self.actions.push((number, 0));
        }
        let target = scan::state(line[..colon].trim_ascii_end(), self.states)?;
        let value = self.number(without_comment(line[colon + 1..].trim_ascii_start()))?;
        self.entries.push((target, value));
        Ok(())
    }

    fn number(&mut self, mut text: &'a str) -> Result<Printed, Fault> {
        if text.starts_with('$') {
            let known = self.placeholders.get(text);
            text = known.ok_or_else(|| format!("the placeholder {} has no value", shown(text)))?;
        }
        self.assembler.number(text)
    }

    /// `index !exit [rewards] label "another label"`
    fn begin_state(&mut self, number: usize, text: &'a str) -> Result<(), Fault> {
        let (index, rest) = first_word(text);
        let state = scan::state(index, self.states)?;
        if state as usize != self.assembler.state() {
            refuse!("expected state {}, found state {state}", self.assembler.state());
        }
        let mut exit = None;
        for word in Words(rest) {
            match word? {
                Word::Rewards(_) => {}
                Word::Exit(word) if exit.is_none() => exit = Some(self.number(&word[1..])?),
                Word::Exit(word) => {
                    refuse!("state {state} has a second exit rate, {}", shown(word))
                }
                Word::Label(name) => self.labels.entry(name).or_default().push(state),
            }
        }
        self.state = Some((number, exit));
        Ok(())
    }

    fn end_state(&mut self) -> Result<(), Fault> {
        let Some((line, exit)) = self.state.take() else { return Ok(()) };
        match self.kind {
            ModelKind::Ma => self.automaton_state(exit),
            _ => self.chain_state(exit),
        }
        .on_line(line)?;
        self.assembler.end_state();
        self.choices += self.actions.len().max(1);
        self.actions.clear();
        self.entries.clear();
        Ok(())
    }

    /// The values are rates.
    fn chain_state(&mut self, exit: Option<Printed>) -> Result<(), Fault> {
        if let Some(&(line, _)) = self.actions.get(1) {
            refuse!(line line, "state {} of a CTMC has a second action", self.assembler.state());
        }
        if let Some(exit) = exit {
            self.assembler.check_exit(&self.entries, exit)?;
        }
        self.assembler.rates(&self.entries);
        Ok(())
    }

    /// The values are probabilities. With a positive exit rate, the first action is the timed one.
    fn automaton_state(&mut self, exit: Option<Printed>) -> Result<(), Fault> {
        let Some(exit) = exit else {
            refuse!("a state of a Markov automaton needs an exit rate: `!0` if it is immediate");
        };
        let is_timed = self.assembler.value(exit).is_positive();
        if is_timed && self.actions.len() <= 1 {
            return self.assembler.jump(&self.entries, exit);
        }
        if is_timed {
            self.assembler.preempt();
        }
        for (action, &(line, start)) in self.actions.iter().enumerate().skip(is_timed.into()) {
            let end = self.actions.get(action + 1).map_or(self.entries.len(), |next| next.1);
            self.assembler.distribution(&self.entries[start..end]).on_line(line)?;
        }
        Ok(())
    }
}
