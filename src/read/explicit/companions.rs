//! The files beside a file of transitions: labels (`.lab`), variables (`.sta`) and rewards.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rug::Rational;

use super::listed::Listed;
use super::reward_files::{Earner, Files};
use super::scan::{self, Fault, Lines, OnLine, refuse, shown};
use super::{Column, Labelled};
use crate::read::{ReadError, Source, parse_number, text};

type Labels = BTreeMap<String, Vec<u32>>;

/// Reads the files that the source names. With `by_stem`, looks for those that it does not name
/// and that the model file did not make up for.
pub(super) fn attach(
    model: &mut Labelled,
    source: &Source,
    by_stem: bool,
) -> Result<(), ReadError> {
    let states = model.model.states();
    let find = |named: &Option<PathBuf>, missing: bool, extension| {
        named
            .clone()
            .or_else(|| (by_stem && missing).then(|| beside(&source.path, "", extension))?)
    };
    if let Some(path) = find(&source.labels, model.labels.is_empty(), "lab") {
        let text = text::read_text(&path)?;
        model.labels = labels(Lines::new(&text), states).map_err(|fault| fault.in_file(&path))?;
    } else if by_stem && model.labels.is_empty() {
        model.notes.push("found no labels: there is no .lab file with the model's stem".into());
    }
    if let Some(path) = find(&source.valuations, model.variables.is_empty(), "sta") {
        let text = text::read_text(&path)?;
        model.variables =
            variables(Lines::new(&text), states).map_err(|fault| fault.in_file(&path))?;
    }
    Ok(())
}

/// Gives the model the files of rewards that the source names, in place of its own rewards. With
/// `by_stem`, looks for files if there are neither. `are_counted` says that they are PRISM's.
pub(super) fn attach_rewards(
    model: &mut Listed,
    source: &Source,
    by_stem: bool,
    are_counted: bool,
) {
    let named = [
        (&source.state_rewards, Earner::States),
        (&source.transition_rewards, Earner::Transitions),
    ];
    let slots = named.into_iter().flat_map(|(paths, earner)| {
        paths.iter().enumerate().map(move |(slot, path)| (path.clone(), earner, slot))
    });
    let mut paths = Vec::from_iter(slots);
    if paths.is_empty() && by_stem && model.rewards.is_none() {
        paths = rewards_beside(&source.path);
    }
    if !paths.is_empty() {
        model.rewards = Some(Arc::new(Files { paths, are_counted }));
    }
}

/// `model.srew` and `model.trew`, or else `model1.srew`, `model2.srew` and so on, as PRISM names
/// the files of several structures. Those stop at a stem that has transitions of its own.
pub(super) fn rewards_beside(model: &Path) -> Vec<(PathBuf, Earner, usize)> {
    let kinds =
        [(Earner::States, ["srew", "state.rew"]), (Earner::Transitions, ["trew", "trans.rew"])];
    let find = |suffix: &str, slot| {
        Vec::from_iter(kinds.iter().filter_map(|(earner, endings)| {
            Some((endings.iter().find_map(|ending| beside(model, suffix, ending))?, *earner, slot))
        }))
    };
    let numbered = (1..).map_while(|slot: usize| {
        let suffix = slot.to_string();
        let is_own = beside(model, &suffix, "tra").is_none();
        Some(find(&suffix, slot)).filter(|paths| is_own && !paths.is_empty())
    });
    Some(find("", 0))
        .filter(|paths| !paths.is_empty())
        .unwrap_or_else(|| numbered.flatten().collect())
}

/// The file with the model's stem, then `suffix`, and this extension, perhaps compressed.
fn beside(model: &Path, suffix: &str, extension: &str) -> Option<PathBuf> {
    let packed = |end: &std::ffi::OsStr| ["gz", "xz"].iter().any(|e| end.eq_ignore_ascii_case(e));
    let unpacked = match model.extension() {
        Some(end) if packed(end) => model.with_extension(""),
        _ => model.to_owned(),
    };
    let endings = ["", ".gz", ".xz"].map(|packing| format!("{extension}{packing}"));
    let endings = endings.into_iter().flat_map(|ending| [ending.clone(), ending.to_uppercase()]);
    let stem = unpacked.file_stem()?;
    let named = |ending| {
        let mut name = stem.to_owned();
        name.push(format!("{suffix}.{ending}"));
        unpacked.with_file_name(name)
    };
    endings.map(named).find(|path| path.is_file())
}

/// Reads labels in PRISM's form or in Storm's.
pub(super) fn labels(lines: Lines, states: usize) -> Result<Labels, Fault> {
    let mut rest = lines.clone();
    let mut comments = rest.by_ref().take_while(|(_, line)| line.starts_with(['#', '/']));
    if comments.any(|(_, line)| line.eq_ignore_ascii_case("#DECLARATION")) {
        storm_labels(rest, states)
    } else {
        prism_labels(lines, states)
    }
}

/// Names up to `#END`, then lines `state name…`.
fn storm_labels(mut lines: Lines, states: usize) -> Result<Labels, Fault> {
    let mut labels = Labels::new();
    loop {
        let (_, line) = lines.next().ok_or("`#DECLARATION` has no `#END`")?;
        if line.eq_ignore_ascii_case("#END") {
            break;
        }
        labels.extend(line.split_ascii_whitespace().map(|name| (name.into(), Vec::new())));
    }
    for (number, line) in lines {
        let (state, names) = scan::first_word(line);
        let state = scan::state(state, states).on_line(number)?;
        for name in names.split_ascii_whitespace() {
            match labels.get_mut(name) {
                Some(members) => members.push(state),
                None => refuse!(line number, "the label {} is not declared", shown(name)),
            }
        }
    }
    Ok(labels)
}

/// `0="init" 1="deadlock"`, then lines `state: id…`.
fn prism_labels(lines: Lines, states: usize) -> Result<Labels, Fault> {
    let mut lines = lines.content();
    let (number, header) = lines.next().ok_or("the file of labels is empty")?;
    let mut declared = declarations(header).on_line(number)?;
    for (number, line) in lines {
        let Some((state, ids)) = line.split_once(':') else {
            refuse!(line number, "expected `state: label…`, found {}", shown(line));
        };
        let state = scan::state(state.trim_ascii(), states).on_line(number)?;
        for id in ids.split_ascii_whitespace() {
            match declared.get_mut(&scan::natural(id, "a label's number").on_line(number)?) {
                Some((_, members)) => members.push(state),
                None => refuse!(line number, "the label {id} is not declared"),
            }
        }
    }
    let mut labels = Labels::new();
    for (name, members) in declared.into_values() {
        if labels.insert(name.into(), members).is_some() {
            refuse!(line number, "the label {} is declared twice", shown(name));
        }
    }
    Ok(labels)
}

fn declarations(mut rest: &str) -> Result<BTreeMap<usize, (&str, Vec<u32>)>, Fault> {
    let mut declared = BTreeMap::new();
    while !rest.is_empty() {
        let parts = rest.split_once('=').and_then(|(id, rest)| {
            Some((id, rest.trim_ascii_start().strip_prefix('"')?.split_once('"')?))
        });
        let Some((id, (name, after))) = parts else {
            refuse!("expected labels as in `0=\"init\"`, or `#DECLARATION`, found {}", shown(rest));
        };
        let id = scan::natural(id.trim_ascii(), "a label's number")?;
        if declared.insert(id, (name, Vec::new())).is_some() {
            refuse!("the label {id} is declared twice");
        }
        rest = after.trim_ascii_start();
    }
    Ok(declared)
}

/// Reads `(name,…)`, then a line `state:(value,…)` for each state in order.
pub(super) fn variables(lines: Lines, states: usize) -> Result<Vec<(String, Column)>, Fault> {
    let mut lines = lines.content();
    let (number, header) = lines.next().ok_or("the file of states is empty")?;
    let mut variables: Vec<(String, Column)> = Vec::new();
    let mut names = hashbrown::HashSet::new();
    for name in tuple(header).on_line(number)? {
        if !names.insert(name) {
            refuse!(line number, "the variable {} is declared twice", shown(name));
        }
        variables.push((name.into(), Column::Int(Vec::new())));
    }
    let mut count = 0;
    for (number, line) in lines {
        valuation(line, count, states, &mut variables).on_line(number)?;
        count += 1;
    }
    if count != states {
        refuse!("there are values for {count} states, but the model has {states}");
    }
    Ok(variables)
}

fn tuple(text: &str) -> Result<impl Iterator<Item = &str>, Fault> {
    match text.strip_prefix('(').and_then(|text| text.strip_suffix(')')) {
        Some(inner) => Ok(inner.split_terminator(',').map(str::trim_ascii)),
        None => refuse!("expected a list in parentheses, found {}", shown(text)),
    }
}

fn valuation(
    line: &str,
    expected: usize,
    states: usize,
    variables: &mut [(String, Column)],
) -> Result<(), Fault> {
    let Some((state, values)) = line.split_once(':') else {
        refuse!("expected `state:(values)`, found {}", shown(line));
    };
    if scan::state(state.trim_ascii(), states)? as usize != expected {
        refuse!("expected state {expected}, found {}", shown(state));
    }
    let mut values = tuple(values.trim_ascii())?;
    for (name, column) in variables {
        let value = values.next().ok_or_else(|| format!("{} has no value", shown(name)))?;
        append(column, value).map_err(|cause| format!("variable {}: {cause}", shown(name)))?;
    }
    values.next().map_or(Ok(()), |extra| Err(format!("{} has no variable", shown(extra)).into()))
}

/// Adds a value to a column, which takes the type that its values need.
fn append(column: &mut Column, text: &str) -> Result<(), String> {
    let truth = [false, true]
        .into_iter()
        .find(|&truth| text.eq_ignore_ascii_case(if truth { "true" } else { "false" }));
    match (&mut *column, truth) {
        (Column::Bool(values), Some(truth)) => values.push(truth),
        (Column::Int(values), Some(truth)) if values.is_empty() => {
            *column = Column::Bool(vec![truth])
        }
        (Column::Bool(_), None) | (_, Some(_)) => {
            return Err("Booleans and numbers are mixed".into());
        }
        (Column::Real(values), None) => values.push(parse_number(text)?),
        (Column::Int(values), None) => match text.parse() {
            Ok(value) => values.push(value),
            Err(_) => {
                let earlier = values.iter().map(|&value| Rational::from(value));
                *column = Column::Real(earlier.chain([parse_number(text)?]).collect());
            }
        },
    }
    Ok(())
}
