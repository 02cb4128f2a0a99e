//! Writers for the explicit formats. Every number is written exactly, as a decimal or a fraction,
//! so reading the output gives an equal model. A refusal comes before anything is written.

mod rows;

use std::io::{self, BufWriter, Write};

pub(crate) use self::rows::Rows;
use super::{Column, INDEX_VARIABLE, Labelled};
use crate::exact::decimal::text;
use crate::model::{ModelKind, Reward};
use rug::Rational;

/// Why a model was not written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// The format cannot hold the model. The text says what is in the way.
    #[error("{0}")]
    Unsupported(String),
    /// Writing failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Writes a CTMC or a Markov automaton in Storm's DRN format, with its labels.
///
/// DRN has no place for variables, nor for a label that holds in no state.
pub fn write_drn(labelled: &Labelled, out: impl Write) -> Result<(), ExportError> {
    drn(&Rows::plain(labelled), out)
}

/// Writes DRN with self-loops and rewards. No reward's name may hold a space.
pub(crate) fn drn(rows: &Rows, out: impl Write) -> Result<(), ExportError> {
    let model = &rows.labelled.model;
    let kind = match model.kind {
        ModelKind::Ctmc => "CTMC",
        ModelKind::Ma => "Markov Automaton",
        ModelKind::Ctmdp => return unsupported("DRN cannot hold a CTMDP: write a .tra file"),
    };
    let (names, mut memberships) = labels(rows.labelled)?;
    let mut out = BufWriter::new(out);
    let rewards = String::from_iter(rows.rewards.iter().flat_map(|reward| [&reward.name, " "]));
    writeln!(
        out,
        "@type: {kind}\n@value_type: rational\n@parameters\n\n@reward_models\n{rewards}"
    )?;
    writeln!(out, "@nr_states\n{}\n@nr_choices\n{}\n@model", model.states(), rows.choices())?;
    let bracket = |number: &dyn Fn(&Reward) -> Rational| {
        let numbers = Vec::from_iter(rows.rewards.iter().map(|reward| text(&number(reward))));
        if numbers.is_empty() { String::new() } else { format!(" [{}]", numbers.join(", ")) }
    };
    for state in 0..model.states() {
        let choices = model.transitions.choices(state);
        let is_timed = model.immediate.binary_search(&(state as u32)).is_err();
        let exit = if is_timed { rows.weight(state, choices.start) } else { Rational::new() };
        let earned =
            bracket(&|reward| rows::entry(&reward.states, state).cloned().unwrap_or_default());
        write!(out, "state {state} !{}{earned}", text(&exit))?;
        while let Some((_, label)) = memberships.next_if(|&(member, _)| member as usize == state) {
            let name = names[label];
            let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            let quote = if is_plain { "" } else { "\"" };
            write!(out, " {quote}{name}{quote}")?;
        }
        writeln!(out)?;
        for (action, choice) in choices.enumerate() {
            let earned = bracket(&|reward| rows.impulse(reward, state, choice).unwrap_or_default());
            writeln!(out, "\taction {action}{earned}")?;
            for (target, value, written) in rows.entries(state, choice) {
                if is_timed && model.kind == ModelKind::Ma {
                    writeln!(out, "\t\t{target} : {}", text(&Rational::from(value / &exit)))?;
                } else {
                    writeln!(out, "\t\t{target} : {written}")?;
                }
            }
        }
    }
    Ok(out.flush()?)
}

/// Writes the transitions of a CTMC or a CTMDP as a PRISM `.tra` file.
pub fn write_transitions(labelled: &Labelled, out: impl Write) -> Result<(), ExportError> {
    transitions(&Rows::plain(labelled), out)
}

/// Writes a `.tra` file with self-loops.
pub(crate) fn transitions(rows: &Rows, out: impl Write) -> Result<(), ExportError> {
    let heading = match rows.labelled.model.kind {
        ModelKind::Ctmc => "# Transitions (CTMC)",
        ModelKind::Ctmdp => "# Transitions (CTMDP)",
        ModelKind::Ma => {
            return unsupported("a .tra file cannot hold a Markov automaton: write DRN");
        }
    };
    listing(rows, heading, |_, _| Some(None), out)
}

/// Writes a `.trew` file. All transitions of a choice get the same impulse: their mean.
pub(crate) fn transition_rewards(
    rows: &Rows,
    reward: &Reward,
    out: impl Write,
) -> Result<(), ExportError> {
    let impulse = |state, choice| Some(Some(text(&rows.impulse(reward, state, choice)?)));
    listing(rows, &reward_heading(reward, "Transition"), impulse, out)
}

/// Writes the transitions of the choices that `number` answers for, with its text or their rates.
fn listing(
    rows: &Rows,
    heading: &str,
    number: impl Fn(usize, usize) -> Option<Option<String>>,
    out: impl Write,
) -> Result<(), ExportError> {
    let model = &rows.labelled.model;
    let listed = || {
        let choices =
            |state| model.transitions.choices(state).enumerate().map(move |own| (state, own));
        let all = (0..model.states()).flat_map(choices);
        all.filter_map(|(state, (action, choice))| {
            Some((state, action, choice, number(state, choice)?))
        })
    };
    let count: usize =
        listed().map(|(state, _, choice, _)| rows.entries(state, choice).count()).sum();
    let (mut out, has_choices) = (BufWriter::new(out), model.kind != ModelKind::Ctmc);
    match has_choices {
        true => writeln!(out, "{heading}\n{} {} {count}", model.states(), rows.choices())?,
        false => writeln!(out, "{heading}\n{} {count}", model.states())?,
    }
    for (state, action, choice, number) in listed() {
        for (target, _, rate) in rows.entries(state, choice) {
            let number = number.as_deref().unwrap_or(rate);
            match has_choices {
                true => writeln!(out, "{state} {action} {target} {number}")?,
                false => writeln!(out, "{state} {target} {number}")?,
            }
        }
    }
    Ok(out.flush()?)
}

/// Writes a `.srew` file.
pub(crate) fn state_rewards(
    rows: &Rows,
    reward: &Reward,
    out: impl Write,
) -> Result<(), ExportError> {
    let states = rows.labelled.model.states();
    let earning =
        || (0..states).filter_map(|state| Some((state, rows::entry(&reward.states, state)?)));
    let mut out = BufWriter::new(out);
    writeln!(out, "{}\n{states} {}", reward_heading(reward, "State"), earning().count())?;
    earning().try_for_each(|(state, earned)| writeln!(out, "{state} {}", text(earned)))?;
    Ok(out.flush()?)
}

fn reward_heading(Reward { name, .. }: &Reward, earner: &str) -> String {
    let name = if name.is_empty() { String::new() } else { format!(" \"{name}\"") };
    format!("# Reward structure{name}\n# {earner} rewards")
}

/// Writes the labels as a PRISM `.lab` file. It always declares `init`, as label 0.
pub fn write_labels(labelled: &Labelled, out: impl Write) -> Result<(), ExportError> {
    let (names, mut memberships) = labels(labelled)?;
    let mut out = BufWriter::new(out);
    let declared = names.iter().enumerate().map(|(label, name)| format!("{label}=\"{name}\""));
    writeln!(out, "# Labels\n{}", declared.collect::<Vec<_>>().join(" "))?;
    while let Some((state, label)) = memberships.next() {
        write!(out, "{state}: {label}")?;
        while let Some((_, label)) = memberships.next_if(|&(member, _)| member == state) {
            write!(out, " {label}")?;
        }
        writeln!(out)?;
    }
    Ok(out.flush()?)
}

/// Writes the variables as a PRISM `.sta` file. A model without any gets its states' indices.
pub fn write_valuations(labelled: &Labelled, out: impl Write) -> Result<(), ExportError> {
    let indices;
    let mut variables = &labelled.variables[..];
    if variables.is_empty() {
        indices = [(INDEX_VARIABLE.to_owned(), Column::indices(labelled.model.states()))];
        variables = &indices;
    }
    let names: Vec<&str> = variables.iter().map(|(name, _)| name.as_str()).collect();
    if let Some(name) =
        names.iter().find(|name| name.is_empty() || name.contains([',', '\n', '\r']))
    {
        return unsupported(format!("a .sta file cannot hold the variable {name:?}"));
    }
    let mut out = BufWriter::new(out);
    writeln!(out, "# States\n({})", names.join(","))?;
    for state in 0..labelled.model.states() {
        write!(out, "{state}:")?;
        for (position, (_, column)) in variables.iter().enumerate() {
            let before = if position == 0 { '(' } else { ',' };
            match column {
                Column::Bool(values) => write!(out, "{before}{}", values[state])?,
                Column::Int(values) => write!(out, "{before}{}", values[state])?,
                Column::Real(values) => write!(out, "{before}{}", text(&values[state]))?,
            }
        }
        writeln!(out, ")")?;
    }
    Ok(out.flush()?)
}

fn unsupported<T>(cause: impl Into<String>) -> Result<T, ExportError> {
    Err(ExportError::Unsupported(cause.into()))
}

/// Pairs of a state and the position of one of its labels, in increasing order.
type Memberships = std::iter::Peekable<std::vec::IntoIter<(u32, usize)>>;

/// The labels' names, `init` first, and their members.
fn labels(labelled: &Labelled) -> Result<(Vec<&str>, Memberships), ExportError> {
    let others = labelled.labels.keys().map(String::as_str).filter(|&name| name != "init");
    let names: Vec<&str> = std::iter::once("init").chain(others).collect();
    let mut memberships = Vec::new();
    for (label, &name) in names.iter().enumerate() {
        if name.is_empty() || name.contains(['"', '\n', '\r']) {
            return unsupported(format!("the format cannot hold the label {name:?}"));
        }
        let members = labelled.labels.get(name).into_iter().flatten();
        memberships.extend(members.map(|&state| (state, label)));
    }
    memberships.sort_unstable();
    Ok((names, memberships.into_iter().peekable()))
}
