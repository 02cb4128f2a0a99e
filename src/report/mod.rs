//! Says what a verified certificate means, to people and to scripts.

pub(crate) mod envelope;
pub(crate) mod fact;
#[cfg(feature = "prover")]
pub(crate) mod page;
#[cfg(feature = "prover")]
pub(crate) mod plot;
pub(crate) mod probabilities;
pub(crate) mod switching;

use serde_json::{Map, Value, json};

use crate::certificate::{Certificate, digest};
use crate::check::Verified;
use crate::exact::decimal;
use crate::model::{Comparison, ModelKind, Objective, Problem, Query};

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
        let mut summary = Self::new(verdict, status, message.clone());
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

    /// The text. Names in it may come from a forged file, so none can start a line of its own.
    pub fn text(&self) -> String {
        let verdict = self.json.get("verdict").and_then(Value::as_str).unwrap_or_default();
        let first = format!("{verdict}: {}", self.headline);
        [first].iter().chain(&self.lines).map(|line| printable(line) + "\n").collect()
    }

    /// Adds the size and the SHA-256 of a problem's model.
    pub fn describe_model(&mut self, key: &str, Problem { model, query }: &Problem) {
        let (kind, hash) = (kind_name(model.kind), digest(model));
        let (states, transitions) = (model.states(), model.transitions.targets.len());
        let (goal, avoid) = (query.goal.members.len(), query.avoid.members.len());
        self.line(
            key,
            format!(
                "{kind}, {states} states ({goal} goal, {avoid} to avoid), {transitions} transitions"
            ),
        );
        self.line("sha256", &hash);
        let sizes = json!({"kind": kind, "states": states, "transitions": transitions, "goal_states": goal, "avoid_states": avoid, "sha256": hash});
        self.set(key, sizes);
    }
}

/// `text` with its control characters, and those that reorder text, written as escapes.
pub(crate) fn printable(text: &str) -> String {
    let hidden =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .map(|c| if hidden(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

pub(crate) fn kind_name(kind: ModelKind) -> &'static str {
    match kind {
        ModelKind::Ctmc => "ctmc",
        ModelKind::Ctmdp => "ctmdp",
        ModelKind::Ma => "ma",
    }
}

/// The query in PRISM's syntax, at its last time bound.
pub(crate) fn property(query: &Query) -> String {
    let operator = match query.objective {
        Objective::Max => "Pmax",
        Objective::Min => "Pmin",
        Objective::Chain | Objective::Policy(_) => "P",
    };
    let question = query.threshold.as_ref().map_or("=?".into(), |threshold| {
        let sign = match threshold.comparison {
            Comparison::Below => "<",
            Comparison::AtMost => "<=",
            Comparison::AtLeast => ">=",
            Comparison::Above => ">",
        };
        format!("{sign}{}", decimal::text(&threshold.bound))
    });
    let time = query.times.last().map(|time| decimal::text(time)).unwrap_or_default();
    let time = if time.contains('/') { format!("({time})") } else { time };
    // States to avoid are never passed over in silence, whatever their set is called.
    let path = match query.avoid.formula.as_str() {
        "false" if query.avoid.members.is_empty() => "F".into(),
        avoid => format!("!({avoid}) U"),
    };
    format!("{operator}{question} [ {path}<={time} {} ]", query.goal.formula)
}

/// What `certificate` proves. `verified` is the checker's result for it.
pub(crate) fn summarise(certificate: &Certificate, verified: &Verified) -> Summary {
    match (certificate, verified) {
        (Certificate::Reachability(claim), Verified::Reachability(proved)) => {
            probabilities::reachability(claim, proved)
        }
        (Certificate::Closeness(claim), Verified::Closeness(_)) => probabilities::closeness(claim),
        (Certificate::Stability(claim), Verified::Stability(proved)) => {
            switching::stability(claim, proved)
        }
        (Certificate::Fact(claim), Verified::Fact(proved)) => fact::summarise(claim, proved),
        _ => unreachable!("the checker's result is of its certificate's kind"),
    }
}
