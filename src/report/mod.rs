//! Says what a verified certificate means, to people and to scripts.

pub(crate) mod envelope;
pub(crate) mod fact;
mod formula;
#[cfg(feature = "prover")]
pub(crate) mod page;
#[cfg(feature = "prover")]
pub(crate) mod plot;
pub(crate) mod probabilities;
mod ruling;
pub(crate) mod switching;
mod values;

use serde_json::{Map, Value, json};

pub(crate) use self::values::csv;
use crate::certificate::{Certificate, digest};
use crate::check::Verified;
use crate::model::{Model, ModelKind, Problem, Query};
use crate::statement::{Statement, Unchecked, is_hidden};
pub(crate) use crate::statement::{printable, property};

/// How a command ends, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    #[default]
    Success,
    /// What is reported is sound, but less than was asked for.
    Inconclusive,
    /// A certificate is rejected, a threshold is false, or a claim is refuted.
    Negative,
    BadInput,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Self::Success => 0,
            Self::Negative => 1,
            Self::BadInput => 2,
            Self::Inconclusive => 3,
        }
    }
}

/// One result, as lines of text and as a JSON object.
#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    pub status: Status,
    /// The first line, after the verdict.
    pub headline: String,
    pub lines: Vec<String>,
    pub json: Map<String, Value>,
}

impl Summary {
    pub fn new(verdict: &str, status: Status, headline: String) -> Self {
        Self {
            status,
            headline,
            lines: Vec::new(),
            json: Map::from_iter([("verdict".into(), verdict.into())]),
        }
    }

    /// Stands for one of several inputs that has no result, so that the others go on.
    pub fn of_failure(status: Status, message: String) -> Self {
        let verdict = if status == Status::Inconclusive { "inconclusive" } else { "error" };
        // An excerpt in the message may come from a certificate.
        let message = Vec::from_iter(message.lines().map(printable)).join("\n");
        let mut lines = message.lines();
        let mut summary = Self::new(verdict, status, lines.next().unwrap_or_default().into());
        summary.lines.extend(lines.map(|line| format!("  {line}")));
        summary.set("reason", message);
        summary
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.json.insert(key.into(), value.into());
    }

    /// Adds a line with a caption.
    pub fn line(&mut self, caption: &str, text: impl std::fmt::Display) {
        self.lines.push(format!("  {caption:<11} {text}"));
    }

    /// Marks a result that is sound but not what was asked for.
    pub fn fall_short(&mut self) {
        self.status = self.status.max(Status::Inconclusive);
        self.set("verdict", "inconclusive");
    }

    /// The text, in which no name can start a line of its own or control a terminal.
    pub fn text(&self) -> String {
        let verdict = self.json.get("verdict").and_then(Value::as_str).unwrap_or_default();
        let first = format!("{verdict}: {}", self.headline);
        [first].iter().chain(&self.lines).map(|line| printable(line) + "\n").collect()
    }

    /// The JSON object on one line, with the same care.
    pub fn json_line(&self) -> String {
        let mut line = String::new();
        for c in Value::Object(self.json.clone()).to_string().chars() {
            if is_hidden(c) {
                line.extend(
                    c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")),
                );
            } else {
                line.push(c);
            }
        }
        line + "\n"
    }

    /// Adds the size and the SHA-256 of a problem's model.
    pub fn describe_model(&mut self, key: &str, Problem { model, query }: &Problem) {
        self.describe(key, model, Some(query));
    }

    /// Adds the size and the SHA-256 of a model, and the sizes of a query's sets.
    fn describe(&mut self, key: &str, model: &Model, query: Option<&Query>) {
        let (kind, hash) = (kind_name(model.kind), digest(model));
        let (states, transitions) = (model.states(), model.transitions.targets.len());
        let mut sizes = json!({"kind": kind, "states": states, "transitions": transitions});
        let mut sets = String::new();
        if let Some(query) = query {
            let (goal, avoid) = (query.goal.members.len(), query.avoid.members.len());
            (sizes["goal_states"], sizes["avoid_states"]) = (goal.into(), avoid.into());
            sets = format!(" ({goal} goal, {avoid} to avoid)");
        }
        self.line(key, format!("{kind}, {states} states{sets}, {transitions} transitions"));
        self.line("sha256", &hash);
        sizes["sha256"] = hash.into();
        self.set(key, sizes);
    }
}

pub(crate) fn kind_name(kind: ModelKind) -> &'static str {
    match kind {
        ModelKind::Ctmc => "ctmc",
        ModelKind::Ctmdp => "ctmdp",
        ModelKind::Ma => "ma",
    }
}

/// The question of a certificate that decides no threshold.
fn question(query: &Query) -> String {
    property(&Query { threshold: None, ..query.clone() })
}

/// States as ranges, such as `0–3, 7`.
fn ranges(states: &[u32]) -> String {
    const MAX_RANGES: usize = 20;
    let mut runs = states.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}–{last}"),
        _ => run[0].to_string(),
    });
    let shown = Vec::from_iter(runs.by_ref().take(MAX_RANGES)).join(", ");
    match runs.next() {
        Some(_) => format!("{shown}, … ({} in all)", states.len()),
        None if states.is_empty() => "none".into(),
        None => shown,
    }
}

/// What a statement says, and which parts of it are the prover's word.
pub(crate) fn state(statement: &Statement) -> Summary {
    let mut summary = match (statement.certificate(), statement.verified()) {
        (Certificate::Reachability(claim), Verified::Reachability(proved)) => {
            probabilities::reachability(claim, proved, statement.scope())
        }
        (Certificate::Closeness(claim), Verified::Closeness(_)) => probabilities::closeness(claim),
        (Certificate::Stability(claim), Verified::Stability(proved)) => {
            switching::stability(claim, proved)
        }
        (Certificate::Fact(claim), Verified::Fact(proved)) => fact::summarise(claim, proved),
        (Certificate::Formula(claim), Verified::Formula(proved)) => {
            formula::summarise(claim, proved, statement.scope())
        }
        (Certificate::Ruling(claim), Verified::Ruling(ruled)) => {
            ruling::summarise(claim, ruled.evaluated())
        }
        _ => unreachable!("the checker's result is of its certificate's kind"),
    };
    let mut keys = Vec::new();
    for part in statement.unchecked() {
        let (key, words) = match part {
            Unchecked::Model => ("model", "the model is the prover's word: see --model"),
            Unchecked::Names => ("names", "so are all names, and which states they stand for"),
            Unchecked::Quotient => {
                ("quotient", "the quotient and its goal are the prover's word: see --quotient")
            }
        };
        summary.line(if keys.is_empty() { "unchecked" } else { "" }, words);
        keys.push(key);
    }
    if !keys.is_empty() {
        summary.set("provers_word", keys);
    }
    summary
}

/// What a certificate proves that this process has just made from the user's files. `verified` is
/// the checker's result for it.
#[cfg(feature = "prover")]
pub(crate) fn summarise(certificate: &Certificate, verified: &Verified) -> Summary {
    state(&Statement::own(certificate, verified))
}
