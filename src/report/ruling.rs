//! Reports on the verdicts of an audit about formulas.

use serde_json::Value;

use super::Summary;
use super::fact::{self, Wording};
use super::values::Answer;
use crate::certificate::fact::Verdict;
use crate::certificate::ruling::{Expected, Ruling};
use crate::check::Evaluated;
use crate::exact::{Range, decimal};
use crate::model::{Node, Objective, Question, Threshold};
use crate::statement::{formula, start};

/// The kind of these claims, as a claims file spells it.
pub(super) const KIND: &str = "value";

/// An exact value is written out up to this length.
const MAX_EXACT: usize = 30;

/// What the claim is about.
pub(super) fn subject(question: &Question) -> String {
    let is_given = |node: &Node| matches!(node, Node::Operator(Objective::Policy(_), _));
    let policy = if question.nodes.iter().any(is_given) { " under a given policy" } else { "" };
    formula(question, question.root()) + policy
}

/// All that a claim compares its number with.
pub(super) fn limits(expected: &Expected) -> Vec<&Threshold> {
    expected.conditions().iter().map(|condition| &condition.value).collect()
}

/// What the claim says of its subject.
pub(super) fn assertion(expected: &Expected) -> String {
    match expected {
        Expected::Number(_) => fact::thresholds(&limits(expected)),
        Expected::Infinity => "is infinite".into(),
        Expected::Truth(true) => "holds".into(),
        Expected::Truth(false) => "fails in a state of interest".into(),
    }
}

/// A range in decimals, rounded outward, with no more than `most` significant digits.
pub(super) fn range(found: &Range, most: i32) -> String {
    match (found.finite(), decimal::range_ends(found)) {
        (Some(point), _) if point.lower == point.upper => {
            let exact = Some(decimal::text(&point.lower)).filter(|text| text.len() <= MAX_EXACT);
            exact.unwrap_or_else(|| fact::interval(&point, most.min(MAX_EXACT as i32)))
        }
        (Some(interval), _) => fact::interval(&interval, most),
        (None, [end, _]) if found.lower == found.upper => end,
        (None, ends) => format!("[{}]", ends.join(", ")),
    }
}

/// What the checker found, in the words of every report.
pub(super) fn found(question: &Question, proved: &Evaluated) -> String {
    let ranges = proved.bounds().concat();
    let shown = Answer::of_question(question, proved).rows.first().map_or(0, Vec::len);
    let values = fact::listed(ranges[..shown].iter().map(|found| range(found, 200)));
    let truth = match proved.holds() {
        _ if !proved.is_truth() => return values,
        Some(true) => "true",
        Some(false) => "false",
        None => "undecided",
    };
    if values.is_empty() { truth.into() } else { format!("{truth}: the value is {values}") }
}

/// All that the claim states beyond its subject, its assertion and its model.
pub(super) fn details(
    question: &Question,
    proved: &Evaluated,
    expected: &Expected,
    verdict: Verdict,
) -> Vec<(&'static str, String)> {
    let states = match proved.states_are_settled() {
        true => fact::list(proved.states()),
        false => format!("those of {} where {}", fact::list(proved.states()), start(question)),
    };
    let mut lines = vec![("from states", states)];
    let share = decimal::text(&decimal::up(&question.rounding, 2));
    let rounding = format!("irrational numbers are within a share of {share}, which is paid for");
    lines.extend((*question.rounding > 0).then_some(("rounding", rounding)));
    lines.extend(fact::rounded_ends(expected.conditions(), verdict));
    lines
}

/// The ranges, as `prove` gives them.
pub(super) fn results(question: &Question, proved: &Evaluated) -> Value {
    let answer = Answer::of_question(question, proved);
    answer.results(answer.rows.first().map_or(&[], Vec::as_slice))
}

pub(super) fn summarise(
    Ruling { expected, verdict, formula }: &Ruling,
    proved: &Evaluated,
) -> Summary {
    let question = &formula.question;
    let wording = Wording {
        verdict: *verdict,
        kind: KIND,
        statement: format!("{} {}", subject(question), assertion(expected)),
        found: found(question, proved),
        details: details(question, proved, expected, *verdict),
    };
    let mut summary = wording.summary();
    summary.set("results", results(question, proved));
    summary.describe("model", &question.model, None);
    summary
}
