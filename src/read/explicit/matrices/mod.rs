//! The TOML form, for matrices typed from a paper.

mod document;
mod rewards;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rug::Rational;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use self::document::{Document, Value};
use super::Labelled;
use super::assemble::{Assembler, Entry, Printed};
use super::listed::Listed;
use super::scan::{self, Fault, refuse, shown};
use crate::model::ModelKind;
use crate::read::ReadError;
use crate::read::text::line_at;

/// Each key with its other spellings. Letter case does not matter.
const MATRIX_KEYS: [&[&str]; 5] =
    [&["Q", "generator"], &["R", "rates"], &["A"], &["beta"], &["name", "title"]];
const MODEL_KEYS: [&[&str]; 4] = [
    &["modes", "mode", "actions", "action"],
    &["initial", "init"],
    &["labels"],
    &["rewards", "reward"],
];

/// Reads a file in the TOML form.
pub(super) fn read(path: &Path, text: &str, limit: usize) -> Result<Listed, ReadError> {
    let table = DeTable::parse(text).map_err(|error| {
        let line = error.span().map(|span| line_at(text, span.start));
        let source = line.and_then(|line| text.lines().nth(line - 1)).unwrap_or("");
        let hint = if source.contains('/') { " (fractions go in quotes: \"1/3\")" } else { "" };
        ReadError { line, ..ReadError::in_file(path, format!("{}{hint}", error.message())) }
    })?;
    let listed = read_table(path, text, Spanned::new(table.span(), table.get_ref()))?;
    scan::state_count(listed.labelled.model.states(), limit)
        .map_err(|fault| fault.in_file(path))?;
    Ok(listed)
}

/// Reads the TOML form from a table that was parsed from `text`, the content of `path`.
pub(crate) fn read_table(
    path: &Path,
    text: &str,
    table: Spanned<&DeTable<'_>>,
) -> Result<Listed, ReadError> {
    Document { text }
        .model(path, table.get_ref(), table.span())
        .map_err(|fault| fault.in_file(path))
}

/// One matrix, and with it one action of every state.
struct Mode<'a> {
    form: Form<'a>,
    rows: &'a [Spanned<DeValue<'a>>],
    span: Range<usize>,
}

#[derive(Clone, Copy)]
enum Form<'a> {
    Generator,
    Rates,
    /// `A` with this `beta`: the states that are no goal, and their rates into the goal.
    Transient(&'a [Spanned<DeValue<'a>>]),
}

impl Mode<'_> {
    fn is_transient(&self) -> bool {
        matches!(self.form, Form::Transient(_))
    }
}

impl<'a> Document<'a> {
    fn model(
        self,
        path: &Path,
        table: &'a DeTable<'a>,
        span: Range<usize>,
    ) -> Result<Listed, Fault> {
        let keys = self.keys(table, &[&MATRIX_KEYS[..], &MODEL_KEYS].concat())?;
        let modes = self.modes(&keys, span)?;
        let (size, is_transient) = (modes[0].rows.len(), modes[0].is_transient());
        let kind = if modes.len() > 1 { ModelKind::Ctmdp } else { ModelKind::Ctmc };
        let (mut assembler, mut has_sink) = (Assembler::new(kind), false);
        // The modes of a state are merged if they differ in self-loops at most.
        let (mut unlike_loops, mut first_unlike) = (Vec::new(), None);
        for state in 0..size {
            let rows = modes.iter().map(|mode| self.row(&mut assembler, mode, state));
            let mut rows = rows.collect::<Result<Vec<_>, _>>()?;
            let away = |mode: usize| rows[mode].iter().filter(|entry| entry.0 as usize != state);
            if (1..rows.len()).all(|mode| away(mode).eq(away(0))) {
                if rows.iter().any(|row| *row != rows[0]) {
                    unlike_loops.push(state);
                    first_unlike.get_or_insert(modes[0].rows[state].span());
                }
                rows.truncate(1);
            }
            has_sink |= rows.iter().flatten().any(|&(target, _)| target as usize > size);
            rows.iter().for_each(|row| assembler.rates(row));
            assembler.end_state();
        }
        (0..usize::from(is_transient) + usize::from(has_sink)).for_each(|_| assembler.end_state());
        let mut listed = assembler.finish()?;
        let labelled = &mut listed.labelled;
        if is_transient {
            labelled.labels.insert("goal".into(), vec![size as u32]);
        }
        if has_sink {
            let sink = size + 1;
            let note = format!("the rate that rows of A and beta lack leads to a new state {sink}");
            labelled.notes.push(note);
        }
        self.add_labels(&keys, labelled)?;
        labelled.complete();
        if let Some(span) = first_unlike {
            let cause = rewards::one_action(unlike_loops[0], "self-loops");
            listed.merged.loop_fault =
                Some(ReadError::at(path, line_at(self.text, span.start), cause));
        }
        if let Some(table) = keys.get("rewards") {
            let shape = rewards::Shape { listed: &listed, size, modes: modes.len(), unlike_loops };
            listed.rewards = Some(Arc::new(shape.rewards(self, path, table)?));
        }
        Ok(listed)
    }

    /// At least one mode; all have the same states.
    fn modes(
        self,
        keys: &BTreeMap<&str, Value<'a>>,
        span: Range<usize>,
    ) -> Result<Vec<Mode<'a>>, Fault> {
        let Some(list) = keys.get("modes") else { return Ok(vec![self.mode(keys, span)?]) };
        if let Some(matrix) = ["Q", "R", "A", "beta"].iter().find_map(|key| keys.get(key)) {
            return self.refuse(matrix.span(), "with `modes`, each matrix goes in a mode".into());
        }
        let mut modes: Vec<Mode> = Vec::new();
        for item in self.list(list, "a list of modes, each under `[[modes]]`")? {
            let mode = self.mode(&self.keys(self.table(item)?, &MATRIX_KEYS)?, item.span())?;
            let shape = |mode: &Mode| (mode.rows.len(), mode.is_transient());
            if modes.first().is_some_and(|first| shape(first) != shape(&mode)) {
                let cause = "all modes must have the same size, and all or none use `A`";
                return self.refuse(mode.span, cause.into());
            }
            modes.push(mode);
        }
        if modes.is_empty() {
            return self.refuse(list.span(), "there are no modes".into());
        }
        Ok(modes)
    }

    fn mode(self, keys: &BTreeMap<&str, Value<'a>>, span: Range<usize>) -> Result<Mode<'a>, Fault> {
        let (form, matrix) = match ["Q", "R", "A", "beta"].map(|key| keys.get(key)) {
            [Some(matrix), None, None, None] => (Form::Generator, matrix),
            [None, Some(matrix), None, None] => (Form::Rates, matrix),
            [None, None, Some(matrix), Some(beta)] => {
                (Form::Transient(self.list(beta, "a list of rates")?), matrix)
            }
            _ => {
                let forms = "a generator `Q`, a matrix of rates `R`, or `A` with `beta`";
                return self.refuse(span, format!("expected exactly one of {forms}"));
            }
        };
        let rows = self.list(matrix, "a list of rows")?;
        if rows.is_empty() {
            return self.refuse(matrix.span(), "the model has no states".into());
        }
        if let Form::Transient(beta) = form
            && beta.len() != rows.len()
        {
            let cause = format!("`beta` has {} entries for {} rows", beta.len(), rows.len());
            return self.refuse(keys["beta"].span(), cause);
        }
        Ok(Mode { form, rows, span: matrix.span() })
    }

    /// The positive rates from a state, by increasing target.
    fn row(
        self,
        assembler: &mut Assembler<'a>,
        mode: &Mode<'a>,
        state: usize,
    ) -> Result<Vec<Entry>, Fault> {
        let (size, span) = (mode.rows.len(), mode.rows[state].span());
        let cells = self.list(&mode.rows[state], "a row of numbers")?;
        if cells.len() != size {
            let found = cells.len();
            return self.refuse(span, format!("the matrix has {size} rows, but {found} columns"));
        }
        let to_goal = if let Form::Transient(beta) = mode.form { beta.get(state) } else { None };
        let (mut row, mut exit) = (Vec::new(), Printed::ZERO);
        for (target, cell) in cells.iter().chain(to_goal).enumerate() {
            let text = self.number(cell)?;
            if target == state && !matches!(mode.form, Form::Rates) {
                exit = self.at(cell.span(), exit_rate(assembler, text))?;
                continue;
            }
            let rate = self.at(cell.span(), assembler.number(text))?;
            if assembler.value(rate).is_positive() {
                row.push((target as u32, rate));
            }
        }
        if mode.is_transient()
            && let Some(sum) = assembler.sum_unless(&row, assembler.value(exit))
            && sum < *assembler.value(exit)
        {
            let lacking = Rational::from(assembler.value(exit) - &sum);
            row.push((size as u32 + 1, assembler.exact(lacking)?));
        }
        if !matches!(mode.form, Form::Rates) {
            self.at(span, assembler.check_diagonal(&row, exit))?;
        }
        Ok(row)
    }

    fn add_labels(self, keys: &BTreeMap<&str, Value<'a>>, to: &mut Labelled) -> Result<(), Fault> {
        let labels = keys.get("labels").map(|labels| self.table(labels)).transpose()?;
        let labels = labels.into_iter().flatten().map(|(name, set)| (name.get_ref().as_ref(), set));
        for (name, set) in keys.get("initial").map(|&set| ("init", set)).into_iter().chain(labels) {
            let members = set.get_ref().as_array().map_or(std::slice::from_ref(set), |list| list);
            let members = members.iter().map(|member| {
                self.at(member.span(), scan::state(self.number(member)?, to.model.states()))
            });
            let members = members.collect::<Result<_, _>>()?;
            if to.labels.insert(name.into(), members).is_some() {
                let cause = format!("the label {} is already defined", shown(name));
                return self.refuse(set.span(), cause);
            }
        }
        Ok(())
    }
}

/// Minus a diagonal entry.
fn exit_rate<'a>(assembler: &mut Assembler<'a>, text: &'a str) -> Result<Printed, Fault> {
    match assembler.negated(text)? {
        Some(exit) => Ok(exit),
        None if assembler.number(text)? == Printed::ZERO => Ok(Printed::ZERO),
        None => refuse!("the diagonal entry {} is positive; a matrix of rates is `R`", shown(text)),
    }
}
