//! Reports on certified probabilities.

use rug::Rational;
use serde_json::{Value, json};

use super::values::{Answer, MAX_LINES};
use super::{Status, Summary, envelope, question, ranges, switching};
use crate::certificate::tube::Tube;
use crate::certificate::{Closeness, Proof, Reachability};
use crate::check::Probabilities;
use crate::exact::decimal;
use crate::model::Query;
use crate::statement::Scope;

fn segments(tube: &Tube) -> String {
    let count = tube.segments.len();
    format!("{count} segment{}", if count == 1 { "" } else { "s" })
}

/// The name of a proof's kind, and its size in words.
fn method(proof: &Proof) -> (&'static str, String) {
    match proof {
        Proof::Envelope(_) => ("envelope", String::new()),
        Proof::Truncated(cut) => {
            let (name, size) = method(&cut.proof);
            (name, format!("{size}, truncated to {} states", cut.kept.len()))
        }
        Proof::Switched(_) => ("switched", String::new()),
        Proof::Tube(tube) if tube.basis.is_empty() => ("tube", format!(", {}", segments(tube))),
        Proof::Tube(tube) => {
            ("tube", format!(", {} over {} basis vectors", segments(tube), tube.basis.len()))
        }
        Proof::Uniformisation(proof) => ("uniformisation", format!(", {} steps", proof.steps)),
    }
}

/// How a transient step is proved, in words and as JSON fields.
pub(super) fn transient(lumping: Option<&[u32]>, proof: &Proof) -> (String, Value) {
    let (name, size) = method(proof);
    let (mut words, mut fields) = (format!("{name}{size}"), json!({"method": name}));
    if let Proof::Truncated(cut) = proof {
        fields["kept_states"] = cut.kept.len().into();
    }
    if let Some(blocks) = lumping {
        let count = blocks.iter().max().map_or(0, |last| last + 1);
        fields["lumped_states"] = count.into();
        words += &format!(", lumped to {count} states");
    }
    (words, fields)
}

pub(super) fn reachability(claim: &Reachability, proved: &Probabilities, scope: &Scope) -> Summary {
    let answer = Answer::of_query(&claim.problem.query, proved);
    let mut summary = answer.summary(method(&claim.proof).0, scope);
    let (words, fields) = transient(claim.lumping.as_deref(), &claim.proof);
    summary.json.extend(fields.as_object().cloned().unwrap_or_default());
    summary.line("method", words);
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
