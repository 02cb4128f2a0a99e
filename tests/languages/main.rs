//! Properties, the PRISM language and JANI.

#[path = "../common/mod.rs"]
mod common;

mod corpus;
mod entries;
mod expressions;
mod formulas;
mod irrational;
mod jani;
mod limits;
mod notation;
mod prism;
mod properties;
mod rewards;

use std::ops::{Deref, DerefMut};

use lyapcert::Rational;
use lyapcert::read::{Column, Labelled, Loaded, ReadError, Source, load, load_model};

/// A number as a decimal of up to two places, or else as a fraction.
fn text(value: &Rational) -> String {
    let hundredths = Rational::from(value * 100);
    match hundredths.numer().to_i32().filter(|_| hundredths.is_integer()) {
        Some(hundredths) => (f64::from(hundredths) / 100.0).to_string(),
        None => value.to_string(),
    }
}

/// A model in a temporary file.
struct Written {
    source: Source,
    folder: tempfile::TempDir,
}

impl Deref for Written {
    type Target = Source;

    fn deref(&self) -> &Source {
        &self.source
    }
}

impl DerefMut for Written {
    fn deref_mut(&mut self) -> &mut Source {
        &mut self.source
    }
}

fn written(content: impl AsRef<[u8]>) -> Written {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model");
    std::fs::write(&path, content).unwrap();
    Written { source: Source::new(path), folder }
}

impl Written {
    fn with_constants(mut self, constants: &str) -> Self {
        self.constants = constants.into();
        self
    }

    fn with_properties(mut self, content: &str) -> Self {
        let path = self.folder.path().join("properties");
        std::fs::write(&path, content).unwrap();
        self.properties = Some(path);
        self
    }

    fn ask(&self, property: &str) -> Loaded {
        load(self, property, "init").unwrap_or_else(|error| panic!("{error}"))
    }

    fn model(&self) -> Labelled {
        load_model(self).unwrap_or_else(|error| panic!("{error}"))
    }

    /// A line for each state, such as `0,true: 2>1,false | 3>0,false`: its variables, then each
    /// choice's numbers and targets. An immediate state has `!` for the colon.
    fn rows(&self) -> Vec<String> {
        let Labelled { model, variables, .. } = self.model();
        let name = |state: usize| {
            let values = variables.iter().map(|(_, column)| match column {
                Column::Bool(values) => values[state].to_string(),
                Column::Int(values) => values[state].to_string(),
                Column::Real(values) => text(&values[state]),
            });
            Vec::from_iter(values).join(",")
        };
        let choice = |choice| {
            let entry = |(target, value)| format!("{}>{}", text(value), name(target));
            Vec::from_iter(model.transitions.row(choice).map(entry)).join(" ")
        };
        let line = |state| {
            let mark = if model.immediate.contains(&(state as u32)) { '!' } else { ':' };
            let choices = Vec::from_iter(model.transitions.choices(state).map(choice)).join(" | ");
            format!("{}{mark} {choices}", name(state)).trim_end().to_owned()
        };
        (0..model.states()).map(line).collect()
    }

    #[track_caller]
    fn refused(&self, cause: &str) -> ReadError {
        assert_refused(load_model(self), cause)
    }
}

/// Asserts that the cause, not just the quoted source under it, has these words.
#[track_caller]
fn assert_refused<T>(result: Result<T, ReadError>, cause: &str) -> ReadError {
    let Err(error) = result else { panic!("accepted, but expected: {cause}") };
    assert!(error.message.lines().next().unwrap().contains(cause), "expected: {cause}\n{error}");
    error
}

fn example(name: &str) -> Written {
    written(std::fs::read(common::project_file("examples/prism").join(name)).unwrap())
}
