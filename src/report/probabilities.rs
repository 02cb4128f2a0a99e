//! Reports on certified probabilities.

use std::fmt::Write;

use rug::Rational;
use serde_json::{Value, json};

use super::{Status, Summary, envelope, property, question, ranges, switching};
use crate::certificate::{Closeness, Proof, Reachability};
use crate::check::Probabilities;
use crate::exact::{Interval, decimal};
use crate::model::{Objective, Query};
use crate::statement::{Decision, Scope};

/// Text shows at most this many intervals; JSON and CSV have all.
const MAX_LINES: usize = 50;

/// The name of a proof's kind, and its size in words.
fn method(proof: &Proof) -> (&'static str, String) {
    match proof {
        Proof::Envelope(_) => ("envelope", String::new()),
        Proof::Truncated(cut) => {
            let (name, size) = method(&cut.proof);
            (name, format!("{size}, truncated to {} states", cut.kept.len()))
        }
        Proof::Switched(_) => ("switched", String::new()),
        Proof::Tube(tube) if tube.basis.is_empty() => {
            ("tube", format!(", {} segments", tube.segments.len()))
        }
        Proof::Tube(tube) => (
            "tube",
            format!(", {} segments over {} basis vectors", tube.segments.len(), tube.basis.len()),
        ),
        Proof::Uniformisation(proof) => ("uniformisation", format!(", {} steps", proof.steps)),
    }
}

fn results(query: &Query, intervals: &[Interval]) -> Value {
    let result = |(state, interval): (&u32, &Interval)| {
        let [lower, upper] = decimal::ends(interval);
        json!({"state": state, "lower": lower, "upper": upper})
    };
    query.start.members.iter().zip(intervals).map(result).collect()
}

/// Each time bound and start state, with the ends of its interval.
fn curve<'a>(
    query: &'a Query,
    proved: &'a Probabilities,
) -> impl Iterator<Item = (String, u32, [String; 2])> + 'a {
    query.times.iter().zip(proved.bounds()).flat_map(|(time, intervals)| {
        let states = query.start.members.iter().zip(intervals);
        states.map(|(&state, interval)| (decimal::text(time), state, decimal::ends(interval)))
    })
}

/// All intervals as a CSV file.
pub(crate) fn csv(query: &Query, proved: &Probabilities) -> String {
    curve(query, proved).fold(
        "time,state,lower,upper\n".into(),
        |mut csv, (time, state, [lower, upper])| {
            let _ = writeln!(csv, "{time},{state},{lower},{upper}");
            csv
        },
    )
}

/// The report on a certificate that this process has just made.
#[cfg(feature = "prover")]
pub(crate) fn reachability(claim: &Reachability, proved: &Probabilities) -> Summary {
    within(claim, proved, &Scope::Listed)
}

/// Adds a truth value, and makes the headline say it. `start` names the states of interest.
fn decide(summary: &mut Summary, decision: Decision, scope: &Scope, start: &str) {
    let is_initial = start == "init" || *scope != Scope::Listed;
    let (holds, words) = match decision {
        Decision::Holds if *scope == Scope::Listed => (Some(true), "holds".into()),
        Decision::Holds => (Some(true), "holds in the initial states".into()),
        Decision::Fails(state) => (Some(false), format!("does not hold in state {state}")),
        Decision::Open if *scope == Scope::Unknown => {
            (None, "undecided: the initial states are not known; see --model and --states".into())
        }
        Decision::Open => (None, "undecided".into()),
    };
    summary.set("threshold", json!({"holds": holds}));
    summary.line("threshold", words);
    summary.headline += &match decision {
        _ if is_initial => String::new(),
        Decision::Fails(state) => format!(" in state {state}"),
        _ if start == "all" => " in all states".into(),
        _ => format!(" in the states {start}"),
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

pub(super) fn within(claim: &Reachability, proved: &Probabilities, scope: &Scope) -> Summary {
    let (query, bounds) = (&claim.problem.query, proved.bounds());
    let mut summary = Summary::new("verified", Status::Success, property(query));
    let (name, size) = method(&claim.proof);
    summary.set("method", name);
    summary.set("property", property(query));
    summary.set("results", results(query, &bounds[bounds.len() - 1]));
    if bounds.len() > 1 {
        let points = query.times.iter().zip(bounds);
        summary.set(
            "curve",
            points
                .map(|(t, row)| json!({"time": decimal::text(t), "results": results(query, row)}))
                .collect::<Value>(),
        );
    }
    for (time, state, [lower, upper]) in curve(query, proved).take(MAX_LINES) {
        let time = if bounds.len() > 1 { format!("  at time {time}") } else { String::new() };
        summary.line(&format!("state {state}"), format!("[{lower}, {upper}]{time}"));
    }
    let count = bounds.len() * query.start.members.len();
    if count > MAX_LINES {
        summary.line("", format!("and {} more: see --json or --csv", count - MAX_LINES));
    }
    if let Some(decision) = scope.decide_query(query, bounds) {
        decide(&mut summary, decision, scope, &query.start.formula);
    }
    if matches!(query.objective, Objective::Policy(_)) {
        summary.headline += " under one policy";
    }
    if let Some(name) = &query.name {
        summary.set("name", name.as_str());
        summary.line("name", name);
    }
    let class = match &query.objective {
        Objective::Chain => None,
        Objective::Max | Objective::Min => Some(("timed", "all that see the state and the time")),
        Objective::Policy(_) => Some(("given", "only the one in the certificate")),
    };
    if let Some((class, words)) = class {
        summary.set("policies", class);
        summary.line("policies", words);
    }
    if let Proof::Truncated(cut) = &claim.proof {
        summary.set("kept_states", cut.kept.len());
    }
    let blocks =
        claim.lumping.as_ref().map(|blocks| blocks.iter().max().map_or(0, |last| last + 1));
    blocks.inspect(|&blocks| summary.set("lumped_states", blocks));
    summary.line(
        "method",
        format!(
            "{name}{size}{}",
            blocks.map_or(String::new(), |blocks| format!(", lumped to {blocks} states"))
        ),
    );
    if let Some(error) = proved.envelope() {
        envelope::describe(&mut summary, error);
    }
    if let Proof::Switched(proof) = &claim.proof {
        switching::describe(&mut summary, proof);
    }
    summary.describe_model("model", &claim.problem);
    summary
}

pub(super) fn closeness(claim: &Closeness) -> Summary {
    let query = &claim.problem.query;
    let mut summary = Summary::new(
        "verified",
        Status::Success,
        format!("distance from the quotient for {}", question(query)),
    );
    let horizon = &query.times[query.times.len() - 1];
    let drift = decimal::text(&decimal::up(&claim.drift, 6));
    let mut results = Vec::new();
    for (&state, offset) in query.start.members.iter().zip(&claim.offsets) {
        let (block, at_horizon) = (
            claim.block_of[state as usize],
            Rational::from(&*claim.drift * &**horizon) + &**offset,
        );
        let [offset, distance] =
            [&**offset, &at_horizon].map(|x| decimal::text(&decimal::up(x, 6)));
        if results.len() < MAX_LINES {
            let bound = if *claim.drift == 0 {
                "at all times".into()
            } else {
                format!("at the time bound, and {offset} + {drift}·t at time t")
            };
            summary.line(
                &format!("state {state}"),
                format!("within {distance} of block {block} {bound}"),
            );
        }
        results.push(json!({"state": state, "block": block, "distance": distance, "offset": offset, "drift": drift}));
    }
    summary.set("method", "approximate-lumping");
    summary.set("property", question(query));
    summary.set("results", results);
    summary.describe_model("model", &claim.problem);
    summary.describe_model("quotient", &claim.quotient);
    let Query { goal, avoid, .. } = &claim.quotient.query;
    let [reached, avoided] = [goal, avoid].map(|set| ranges(&set.members));
    summary.line("its goal", format!("blocks: {reached}; to avoid: {avoided}"));
    summary.json["quotient"]["goal"] = json!(goal.members);
    summary.json["quotient"]["avoid"] = json!(avoid.members);
    summary
}
