//! The answer to a property of any kind: its intervals, its curve and its truth value.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{Status, Summary, property};
use crate::certificate::Certificate;
use crate::check::{Evaluated, Probabilities, Verified};
use crate::exact::{Number, decimal};
use crate::model::{Node, Objective, Query, Question};
use crate::statement::{Decision, Scope, formula, start};

/// Text shows at most this many lines of one kind; JSON and CSV have all.
pub(super) const MAX_LINES: usize = 50;

/// What is proved about a property.
pub(super) struct Answer<'a> {
    property: String,
    name: Option<&'a str>,
    /// What the states of interest are called.
    start: String,
    states: &'a [u32],
    /// The time of each row. A formula may have a row and no time.
    pub times: &'a [Number],
    /// For each time, the ends of each state's interval. A truth value may have no rows.
    pub rows: Vec<Vec<[String; 2]>>,
    /// For a truth value, whether it holds in each state.
    truths: Option<Vec<Option<bool>>>,
    /// Whether the value is the same in all states, as that of a filter is.
    pub is_uniform: bool,
    objectives: Vec<&'a Objective>,
}

impl<'a> Answer<'a> {
    pub fn of_query(query: &'a Query, proved: &Probabilities) -> Self {
        let rows = proved.bounds().iter().map(|row| row.iter().map(decimal::ends).collect());
        Self {
            property: property(query),
            name: query.name.as_deref(),
            start: query.start.formula.clone(),
            states: &query.start.members,
            times: &query.times,
            rows: rows.collect(),
            truths: crate::statement::truths(query, proved.bounds()),
            is_uniform: false,
            objectives: vec![&query.objective],
        }
    }

    pub fn of_question(question: &'a Question, proved: &'a Evaluated) -> Self {
        let (mut uniform, mut objectives) = (Vec::<bool>::new(), Vec::new());
        for node in &question.nodes {
            uniform.push(match node {
                Node::Truth(_) | Node::Number(_) | Node::Filter(..) => true,
                Node::Apply(_, operands) => operands.iter().all(|&a| uniform[a as usize]),
                Node::States(_) | Node::Values(..) => false,
                Node::Operator(objective, _) => {
                    objectives.push(objective);
                    false
                }
            });
        }
        let is_uniform = uniform[question.root()];
        let count = if is_uniform { 1 } else { proved.states().len() };
        let row = |row: &Vec<_>| row[..count].iter().map(decimal::range_ends).collect();
        let horizon = question.only_operator().and_then(|(_, measure)| measure.horizon());
        Self {
            property: formula(question, question.root()),
            name: question.name.as_deref(),
            start: start(question),
            states: proved.states(),
            times: match horizon.filter(|_| question.times.is_empty()) {
                Some(horizon) => std::slice::from_ref(horizon),
                None => &question.times,
            },
            rows: proved.bounds().iter().map(row).collect(),
            truths: proved.truths().map(Vec::from),
            is_uniform,
            objectives,
        }
    }

    fn time(&self, row: usize) -> String {
        self.times.get(row).map(|time| decimal::text(time)).unwrap_or_default()
    }

    /// Each time and state, with the ends of its interval.
    fn curve(&self) -> impl Iterator<Item = (String, u32, &[String; 2])> {
        self.rows.iter().enumerate().flat_map(move |(index, row)| {
            self.states.iter().zip(row).map(move |(&state, ends)| (self.time(index), state, ends))
        })
    }

    pub fn results(&self, row: &[[String; 2]]) -> Value {
        let result = |(state, [lower, upper]): (&u32, &[String; 2])| json!({"state": state, "lower": lower, "upper": upper});
        self.states.iter().zip(row).map(result).collect()
    }

    /// All intervals as a CSV file. A truth value without any is written as 0 or 1.
    pub fn csv(mut self) -> String {
        if let Some(truths) = self.truths.as_ref().filter(|_| self.rows.is_empty()) {
            let ends = |truth: &Option<bool>| {
                [false, true].map(|open| u8::from(truth.unwrap_or(open)).to_string())
            };
            let count = if self.is_uniform { 1 } else { truths.len() };
            self.rows = vec![truths[..count].iter().map(ends).collect()];
            self.times = &self.times[self.times.len().saturating_sub(1)..];
        }
        let mut csv = String::from("time,state,lower,upper\n");
        for (time, state, [lower, upper]) in self.curve() {
            let _ = writeln!(csv, "{time},{state},{lower},{upper}");
        }
        csv
    }

    /// The beginning of a report: all but how the answer is proved, and of which model.
    pub fn summary(&self, method: &str, scope: &Scope) -> Summary {
        let mut summary = Summary::new("verified", Status::Success, self.property.clone());
        summary.set("method", method);
        summary.set("property", self.property.as_str());
        self.rows.last().inspect(|row| summary.set("results", self.results(row)));
        let is_curve = self.rows.len() > 1;
        if is_curve {
            let point = |(index, row): (usize, &Vec<_>)| json!({"time": self.time(index), "results": self.results(row)});
            summary.set("curve", self.rows.iter().enumerate().map(point).collect::<Value>());
        }
        for (time, state, [lower, upper]) in self.curve().take(MAX_LINES) {
            let time = if is_curve { format!("  at time {time}") } else { String::new() };
            let caption = if self.is_uniform { "value".into() } else { format!("state {state}") };
            summary.line(&caption, format!("[{lower}, {upper}]{time}"));
        }
        let count: usize = self.rows.iter().map(Vec::len).sum();
        if count > MAX_LINES {
            summary.line("", format!("and {} more: see --json or --csv", count - MAX_LINES));
        }
        if let Some(truths) = &self.truths {
            self.decide(&mut summary, scope.decide(self.states, truths), scope);
        }
        if let Some(name) = self.name {
            summary.set("name", name);
            summary.line("name", name);
        }
        self.describe_policies(&mut summary);
        summary
    }

    /// Adds a truth value, and makes the headline say it.
    fn decide(&self, summary: &mut Summary, decision: Decision, scope: &Scope) {
        let (holds, words) = match decision {
            Decision::Holds if *scope == Scope::Listed => (Some(true), "holds".into()),
            Decision::Holds => (Some(true), "holds in the initial states".into()),
            Decision::Fails(_) if self.is_uniform => (Some(false), "does not hold".into()),
            Decision::Fails(state) => (Some(false), format!("does not hold in state {state}")),
            Decision::Open if *scope == Scope::Unknown => {
                let cause = "the initial states are not known; see --model and --states";
                (None, format!("undecided: {cause}"))
            }
            Decision::Open => (None, "undecided".into()),
        };
        summary.set("threshold", json!({"holds": holds}));
        summary.line("threshold", words);
        summary.headline += &match decision {
            _ if self.start == "init" || *scope != Scope::Listed => String::new(),
            Decision::Fails(state) => format!(" in state {state}"),
            _ if self.start == "all" => " in all states".into(),
            _ => format!(" in the states {}", self.start),
        };
        match decision {
            Decision::Holds => {}
            Decision::Fails(_) => {
                summary.headline.insert_str(0, "it is false that ");
                summary.status = Status::Negative;
            }
            Decision::Open => summary.fall_short(),
        }
    }

    fn describe_policies(&self, summary: &mut Summary) {
        let any = |is: fn(&Objective) -> bool| self.objectives.iter().any(|&own| is(own));
        let optimum = any(|objective| matches!(objective, Objective::Max | Objective::Min));
        let (class, words) = match any(|objective| matches!(objective, Objective::Policy(_))) {
            true if self.objectives.len() > 1 => {
                ("given", "without min or max, only those in the certificate")
            }
            true => ("given", "only the one in the certificate"),
            false if optimum => ("timed", "all that see the state and the time"),
            false => return,
        };
        if class == "given" {
            let is_single = self.objectives.len() == 1;
            summary.headline +=
                if is_single { " under one policy" } else { " under given policies" };
        }
        summary.set("policies", class);
        summary.line("policies", words);
    }
}

/// All intervals as a CSV file, if the certificate answers a property.
pub(crate) fn csv(certificate: &Certificate, verified: &Verified) -> Option<String> {
    match (certificate, verified) {
        (Certificate::Reachability(claim), Verified::Reachability(proved)) => {
            Some(Answer::of_query(&claim.problem.query, proved).csv())
        }
        (Certificate::Formula(claim), Verified::Formula(proved)) => {
            Some(Answer::of_question(&claim.question, proved).csv())
        }
        _ => None,
    }
}
