//! Storm's explicit transition files: a model type, then transitions, with no counts.

use super::assemble::Assembler;
use super::listed::Listed;
use super::listing::{Choice, Listing, numbered_rates};
use super::scan::{self, Fault, Lines, OnLine, first_word, refuse, shown};
use crate::model::ModelKind;

/// The key of a Markov automaton's rates. Its actions have their line as key, so these come first.
const MARKOVIAN: usize = 0;

pub(super) fn read(text: &str, limit: usize) -> Result<Listed, Fault> {
    let mut lines = Lines::new(text).content();
    let (number, name) = lines.next().ok_or("the file is empty")?;
    let kind = match name.to_ascii_lowercase().as_str() {
        "ctmc" => ModelKind::Ctmc,
        "ctmdp" => ModelKind::Ctmdp,
        "ma" => ModelKind::Ma,
        _ => return Err(scan::unsupported_kind(name)).on_line(number),
    };
    let mut reader = Reader { assembler: Assembler::new(kind), listing: Listing::default(), limit };
    for (number, line) in lines {
        match kind {
            ModelKind::Ma => reader.block_line(number, line),
            _ => reader.rate_line(number, line, kind == ModelKind::Ctmdp),
        }
        .on_line(number)?;
    }
    let Reader { mut assembler, listing, .. } = reader;
    let states = scan::state_count(listing.states(), limit)?;
    let add = if kind == ModelKind::Ma { automaton_choice } else { numbered_rates };
    listing.assemble(states, &mut assembler, add)?;
    assembler.finish()
}

struct Reader<'a> {
    assembler: Assembler<'a>,
    listing: Listing,
    limit: usize,
}

impl<'a> Reader<'a> {
    fn state(&self, word: &str) -> Result<u32, Fault> {
        let index = scan::natural(word, "a state's index")?;
        scan::state_count(index.saturating_add(1), self.limit)?;
        Ok(index as u32)
    }

    /// `source target rate`, or `source choice target rate [action]`.
    fn rate_line(&mut self, number: usize, line: &'a str, has_choice: bool) -> Result<(), Fault> {
        let (source, rest) = first_word(line);
        let (choice, rest) = if has_choice { first_word(rest) } else { ("0", rest) };
        self.listing.open(self.state(source)?, scan::natural(choice, "a choice's index")?, number);
        let rest = self.transition(rest)?;
        if has_choice { scan::end_after_action(rest) } else { scan::end(rest) }
    }

    /// `source action`, or `* target value`.
    fn block_line(&mut self, number: usize, line: &'a str) -> Result<(), Fault> {
        if let Some(rest) = line.strip_prefix('*') {
            return scan::end(self.transition(rest.trim_ascii_start())?);
        }
        let (source, rest) = first_word(line);
        let (action, rest) = first_word(rest);
        if action.is_empty() || !rest.is_empty() {
            refuse!("expected `state action` or `* target value`, found {}", shown(line));
        }
        let key = if action == "!" { MARKOVIAN } else { number };
        self.listing.open(self.state(source)?, key, number);
        Ok(())
    }

    /// Reads `target value`, and returns what follows.
    fn transition(&mut self, text: &'a str) -> Result<&'a str, Fault> {
        let (target, rest) = first_word(text);
        let (value, rest) = first_word(rest);
        self.listing.push((self.state(target)?, self.assembler.number(value)?))?;
        Ok(rest)
    }
}

fn automaton_choice(assembler: &mut Assembler, choice: Choice) -> Result<(), Fault> {
    match choice.key {
        MARKOVIAN if choice.is_last => assembler.rates(choice.row),
        MARKOVIAN => assembler.preempt(),
        _ => assembler.distribution(choice.row)?,
    }
    Ok(())
}
