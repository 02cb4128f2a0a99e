//! PRISM's explicit transition files, and its single files with sections.

use std::path::Path;
use std::sync::Arc;

use super::assemble::Assembler;
use super::companions;
use super::listed::Listed;
use super::listing::{Listing, numbered_rates};
use super::reward_files::{Earner, List, structure_name};
use super::scan::{self, Fault, Lines, OnLine, first_word, refuse, shown};
use crate::model::ModelKind;

/// The part of a file that follows a heading such as `# Transitions (CTMC)`.
struct Section<'a> {
    heading: Heading<'a>,
    line: usize,
    text: &'a str,
}

impl<'a> Section<'a> {
    fn lines(&self) -> Lines<'a> {
        Lines::after(self.line, self.text)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Heading<'a> {
    /// With the model type, if the heading names one.
    Transitions(Option<&'a str>),
    States,
    Labels,
    /// With the name of their structure.
    Rewards(Earner, &'a str),
    Observations,
}

/// The model, and the initial states that stand among its transitions.
pub(super) fn read(path: &Path, text: &str, limit: usize) -> Result<(Listed, Vec<u32>), Fault> {
    let sections = sections(text);
    let only = |what: &str, wanted: fn(Heading) -> bool| -> Result<_, Fault> {
        let mut found = sections.iter().filter(|section| wanted(section.heading));
        match (found.next(), found.next()) {
            (_, Some(second)) => refuse!(line second.line, "a second section of {what}"),
            (first, None) => Ok(first),
        }
    };
    let Some(section) = only("transitions", |h| matches!(h, Heading::Transitions(_)))? else {
        if sections.is_empty() {
            refuse!("the file is empty");
        }
        refuse!("the file has no transitions: name the file of transitions (.tra) as the model");
    };
    let (mut listed, initial) = transitions(section, limit)?;
    let labelled = &mut listed.labelled;
    let states = labelled.model.states();
    if let Some(section) = only("labels", |heading| heading == Heading::Labels)? {
        labelled.labels = companions::labels(section.lines(), states)?;
    }
    if let Some(section) = only("states", |heading| heading == Heading::States)? {
        labelled.variables = companions::variables(section.lines(), states)?;
    }
    let (mut lists, mut slots) = (Vec::new(), [0, 0]);
    for &Section { heading, line, text } in &sections {
        if let Heading::Rewards(earner, name) = heading {
            slots[earner as usize] += 1;
            let (path, slot, name, text) =
                (path.into(), slots[earner as usize], name.into(), text.into());
            lists.push(List { path, earner, slot, name, is_counted: true, line, text });
        }
    }
    if !lists.is_empty() {
        listed.rewards = Some(Arc::new(lists));
    }
    Ok((listed, initial))
}

/// The sections that have content. Whatever precedes the first heading is transitions.
fn sections(text: &str) -> Vec<Section<'_>> {
    let mut sections = Vec::new();
    let (mut current, mut line, mut start) = (Heading::Transitions(None), 0, 0);
    let mut close = |heading, line, text| {
        if Lines::new(text).content().next().is_some() {
            sections.push(Section { heading, line, text });
        }
    };
    let mut name = "";
    for at in memchr::memchr_iter(b'#', text.as_bytes()) {
        let before = text[..at].trim_end_matches([' ', '\t']);
        if !(before.is_empty() || before.ends_with('\n')) {
            continue;
        }
        let comment = text[at..].split_inclusive('\n').next().unwrap_or("");
        name = structure_name(comment[1..].trim()).unwrap_or(name);
        if let Some(next) = heading(comment[1..].trim(), name) {
            let body = &text[start..at];
            close(current, line, body);
            line += crate::read::text::line_at(body, body.len());
            (current, start) = (next, at + comment.len());
        }
    }
    close(current, line, &text[start..]);
    sections
}

/// The heading that a comment is, if any. `name` is that of the last reward structure.
fn heading<'a>(comment: &'a str, name: &'a str) -> Option<Heading<'a>> {
    if let Some(rest) = scan::after_prefix(comment, "transitions") {
        let kind = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        return (rest.is_empty() || kind.is_some()).then_some(Heading::Transitions(kind));
    }
    let words: Vec<_> = comment.split_whitespace().map(str::to_ascii_lowercase).collect();
    match words.join(" ").as_str() {
        "states" => Some(Heading::States),
        "labels" | "declaration" => Some(Heading::Labels),
        "observations" => Some(Heading::Observations),
        words => Earner::of_heading(words).map(|earner| Heading::Rewards(earner, name)),
    }
}

fn transitions(section: &Section, limit: usize) -> Result<(Listed, Vec<u32>), Fault> {
    let named = match section.heading {
        Heading::Transitions(Some(name)) => Some(match name.trim().to_ascii_lowercase().as_str() {
            "ctmc" => ModelKind::Ctmc,
            "ctmdp" => ModelKind::Ctmdp,
            "ma" => refuse!(line section.line, "PRISM's format cannot hold a Markov automaton"),
            _ => return Err(scan::unsupported_kind(name)).on_line(section.line),
        }),
        _ => None,
    };
    let mut lines = section.lines().content();
    let (header_line, header) = lines.next().ok_or("the file is empty")?;
    let header = Header::read(header, named, limit).on_line(header_line)?;
    let kind = if header.choices.is_some() { ModelKind::Ctmdp } else { ModelKind::Ctmc };
    let (assembler, listing) = (Assembler::new(kind), Listing::default());
    let mut reader = Reader { assembler, listing, header, last_row: None, initial: Vec::new() };
    for (number, line) in lines {
        reader.line(number, line).on_line(number)?;
    }
    let Reader { mut assembler, listing, initial, .. } = reader;
    // The header may count the lines of initial states, or not.
    if header.transitions != listing.transitions() + initial.len() {
        scan::check_count(header.transitions, listing.transitions(), "transitions")
            .on_line(header_line)?;
    }
    let choices =
        listing.assemble(header.states, &mut assembler, numbered_rates).on_line(header_line)?;
    let with_initial = choices + usize::from(!initial.is_empty());
    if let Some(declared) = header.choices.filter(|&declared| declared != with_initial) {
        scan::check_count(declared, choices, "choices").on_line(header_line)?;
    }
    let mut listed = assembler.finish()?;
    if named.is_none() {
        let name = if kind == ModelKind::Ctmc { "CTMC" } else { "CTMDP" };
        listed
            .labelled
            .notes
            .push(format!("the file names no model type: read as the rates of a {name}"));
    }
    Ok((listed, initial))
}

#[derive(Clone, Copy)]
struct Header {
    states: usize,
    choices: Option<usize>,
    transitions: usize,
}

impl Header {
    fn read(line: &str, named: Option<ModelKind>, limit: usize) -> Result<Self, Fault> {
        if line.contains("=\"") {
            refuse!("these are labels: name the file of transitions (.tra) as the model");
        }
        let words = line.split_ascii_whitespace().take_while(|word| scan::end(word).is_err());
        let (states, choices, transitions) = match (&words.collect::<Vec<_>>()[..], named) {
            (&[states, transitions], None | Some(ModelKind::Ctmc)) => (states, None, transitions),
            (&[states, choices, transitions], None | Some(ModelKind::Ctmdp)) if states != "0" => {
                (states, Some(choices), transitions)
            }
            _ => refuse!(
                "expected the header `states transitions` of a CTMC, or `states choices \
                 transitions` of a CTMDP, found {}",
                shown(line)
            ),
        };
        Ok(Self {
            states: scan::state_count(scan::natural(states, "the number of states")?, limit)?,
            choices: choices
                .map(|word| scan::natural(word, "the number of choices"))
                .transpose()?,
            transitions: scan::natural(transitions, "the number of transitions")?,
        })
    }
}

struct Reader<'a> {
    assembler: Assembler<'a>,
    listing: Listing,
    header: Header,
    /// The state and the choice of the last line in row form.
    last_row: Option<(u32, usize)>,
    initial: Vec<u32>,
}

impl<'a> Reader<'a> {
    /// `source [choice] target rate [action]`, or a row.
    fn line(&mut self, number: usize, line: &'a str) -> Result<(), Fault> {
        let (source, after_source) = first_word(line);
        if source == "-" {
            return self.initial_state(after_source);
        }
        let source = scan::state(source, self.header.states)?;
        let (second, rest) = first_word(after_source);
        if second.is_empty() || second.bytes().any(|byte| byte == b':') {
            return self.row(number, source, after_source);
        }
        let (choice, (target, rest)) = match self.header.choices {
            Some(_) => (scan::natural(second, "a choice's index")?, first_word(rest)),
            None => (0, (second, rest)),
        };
        let (rate, rest) = first_word(rest);
        self.listing.open(source, choice, number);
        self.push(target, rate)?;
        scan::end_after_action(rest)
    }

    /// `[-] state -`: a transition from nowhere, by no choice and without a rate.
    fn initial_state(&mut self, text: &str) -> Result<(), Fault> {
        let words = text.split_ascii_whitespace().take_while(|word| scan::end(word).is_err());
        let state = match (&words.collect::<Vec<_>>()[..], self.header.choices) {
            (&[state, "-" | "1"], None) | (&["-", state, "-" | "1"], Some(_)) => state,
            (_, None) => refuse!("expected an initial state, as in `- 0 -`"),
            (_, Some(_)) => refuse!("expected an initial state, as in `- - 0 -`"),
        };
        self.initial.push(scan::state(state, self.header.states)?);
        Ok(())
    }

    /// `rate:target rate:target … [action]`. With choices, each row is its state's next one.
    fn row(&mut self, number: usize, source: u32, mut rest: &'a str) -> Result<(), Fault> {
        let choice = match self.last_row.filter(|_| self.header.choices.is_some()) {
            Some((state, choice)) if state == source => choice + 1,
            Some((state, _)) if state > source => refuse!("rows with choices must be in order"),
            _ => 0,
        };
        self.last_row = Some((source, choice));
        self.listing.open(source, choice, number);
        loop {
            let (word, after) = first_word(rest);
            let Some((rate, target)) = word.split_once(':') else {
                return scan::end_after_action(rest);
            };
            // A CTMC's rows may give each transition an action: `rate:target:action`.
            self.push(target.split_once(':').map_or(target, |(target, _)| target), rate)?;
            rest = after;
        }
    }

    fn push(&mut self, target: &str, rate: &'a str) -> Result<(), Fault> {
        self.listing.push((scan::state(target, self.header.states)?, self.assembler.number(rate)?))
    }
}
