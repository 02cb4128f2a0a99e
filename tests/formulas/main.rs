//! Formulas from their text to a checked answer, against an independent reference.

#![cfg(feature = "prover")]

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/questions.rs"]
mod questions;
#[path = "../common/reference/mod.rs"]
mod reference;

mod commands;
mod identities;
mod models;
mod random;
mod reductions;
mod sentences;
mod suites;
mod thresholds;

use common::*;
use lyapcert::certificate::formula::Formula;
use lyapcert::check::Evaluated;
use lyapcert::exact::Interval;
use lyapcert::model::Question;
use lyapcert::prove::{Method, Options, answer, prove};
use lyapcert::read::{Source, Subject, pose};
use lyapcert::{Certificate, Rational, Verified, verify};
use tempfile::NamedTempFile;

fn options(method: Method, eps: &str, relative: bool) -> Options {
    let mut options = Options::default();
    (options.method, options.eps, options.relative) = (method, Some(number(eps)), relative);
    options
}

fn file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

#[track_caller]
fn subject(model: &str, property: &str, states: &str) -> Subject {
    let posed = pose(&Source::new(file(model).path()), property, states);
    posed.unwrap_or_else(|error| panic!("{error}: {property}\n{model}")).subject
}

/// A certificate, and what the checker makes of its bytes.
struct Answer {
    claim: Formula,
    verified: Evaluated,
    conclusive: bool,
}

fn answered(question: Question, options: &Options) -> Result<Answer, String> {
    let found = answer(question, options, &|_, _| ()).map_err(|error| error.to_string())?;
    if let Some(note) = found.notes.iter().find(|note| note.contains("given up")) {
        return Err(note.clone());
    }
    let certificate = Certificate::from_bytes(&found.certificate.to_bytes()).unwrap();
    let (Ok(Verified::Formula(verified)), Certificate::Formula(claim)) =
        (verify(&certificate), certificate)
    else {
        return Err("the checker rejects the prover's certificate".into());
    };
    assert_eq!(
        (verified.bounds(), verified.holds()),
        (found.verified.bounds(), found.verified.holds())
    );
    Ok(Answer { claim: *claim, verified, conclusive: found.conclusive })
}

#[track_caller]
fn asked(model: &str, property: &str, options: &Options) -> Answer {
    let Subject::Question(question) = subject(model, property, "init") else {
        panic!("{property} is no question");
    };
    answered(question, options).unwrap_or_else(|error| panic!("{error}: {property}\n{model}"))
}

impl Answer {
    /// The value in the first state of interest, which must be finite and conclusive.
    #[track_caller]
    fn interval(&self) -> Interval {
        let range = &self.claim.bounds.last().unwrap()[0];
        assert!(self.conclusive, "{range:?}");
        range.finite().unwrap()
    }
}

/// The value of any property in the initial state, to within 1e-9.
#[track_caller]
fn value(model: &str, property: &str) -> Interval {
    let options = options(Method::Auto, "1e-9", false);
    match subject(model, property, "init") {
        Subject::Problem(problem) => {
            prove(problem, &options).unwrap().verified.bounds()[0][0].clone()
        }
        _ => asked(model, property, &options).interval(),
    }
}

fn distance(a: &Interval, b: &Interval) -> Rational {
    (a.lower.0.clone() - &*b.upper).max(b.lower.0.clone() - &*a.upper).max(0.into())
}
