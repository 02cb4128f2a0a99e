//! Figures of certificates and verdicts.
//!
//! Solid marks are what the checker accepted. Whatever else a figure shows comes from the caller as
//! a [`Sketch`], is dotted, and says so.

mod error;
mod policy;
pub(super) mod svg;
mod value;

pub(crate) use self::error::Errors;
pub(crate) use self::svg::Figure;
pub(crate) use self::value::MAX_STATES;
use self::value::{Point, Values};
use super::values::Answer;
use super::{fact, ruling};
use crate::certificate::fact::{Claim, Evidence, Fact};
use crate::certificate::formula::Formula;
use crate::certificate::ruling::Expected;
use crate::certificate::{Certificate, Proof};
use crate::check::{Evaluated, Settled, Verified};
use crate::exact::Interval;
use crate::model::{Node, Objective, Query, Threshold};
use crate::statement::Statement;

/// What a certificate does not prove, but helps to read it.
#[derive(Default)]
pub(crate) struct Sketch {
    /// For the first states of interest, the value over time.
    pub curves: Vec<Vec<(f64, f64)>>,
    pub errors: Errors,
}

/// Draws a statement as an SVG file.
pub(crate) fn document(statement: &Statement, sketch: &Sketch) -> Result<String, String> {
    let figures = match (statement.certificate(), statement.verified()) {
        (Certificate::Fact(fact), Verified::Fact(settled)) => of_fact(fact, settled, None, sketch),
        (Certificate::Reachability(claim), Verified::Reachability(proved)) => {
            let query = &claim.problem.query;
            let horizon = query.times.last().map_or(0.0, |time| time.to_f64());
            let limits = Vec::from_iter(&query.threshold);
            let figures = [
                probabilities(query, proved.bounds(), &limits).draw(&sketch.curves),
                proved.envelope().and_then(|bound| error::envelope(bound, horizon, &sketch.errors)),
                claim.policy().and_then(|policy| policy::of_problem(&claim.problem, policy)),
            ];
            figures.into_iter().flatten().collect()
        }
        (Certificate::Formula(claim), Verified::Formula(proved)) => of_formula(claim, proved),
        (Certificate::Ruling(claim), Verified::Ruling(ruled)) => {
            of_ruling(&claim.formula, ruled.evaluated(), &claim.expected)
        }
        (Certificate::Closeness(claim), _) => Vec::from_iter(error::closeness(claim)),
        _ => Vec::new(),
    };
    if figures.is_empty() {
        return Err("it holds no value, error bound or policy over time to draw".into());
    }
    Ok(svg::document(&Vec::from_iter([heading(statement)].into_iter().chain(figures))))
}

/// What the figures are about, in the words of `verify`.
fn heading(statement: &Statement) -> Figure {
    let summary = super::state(statement);
    let mut lines = Vec::from_iter(summary.text().lines().take(1).map(String::from));
    let claim = summary.json.get("claim").and_then(|claim| claim["statement"].as_str());
    lines.extend(claim.map(|claim| format!("claim: {claim}")));
    if !statement.unchecked().is_empty() {
        lines.push("The model and all names are the prover's word.".into());
    }
    Figure::heading(&lines)
}

/// The figures for a verdict. `nearest` is a true claim near a refuted one.
pub(crate) fn of_fact(
    fact: &Fact,
    settled: &Settled,
    nearest: Option<&Claim>,
    sketch: &Sketch,
) -> Vec<Figure> {
    let (limits, measured) = (fact::limits(&fact.claim), settled.measured());
    let against = || value::against(&limits, measured, &fact::found(fact, settled));
    let figures = match (&fact.claim, &fact.evidence) {
        (Claim::Probability(problem, _), Evidence::Run((_, proof))) => {
            let policy = match (&problem.query.objective, proof) {
                (Objective::Policy(policy), _) => Some(policy),
                (Objective::Max | Objective::Min, Proof::Tube(tube)) => Some(&tube.policy),
                _ => None,
            };
            let values = probabilities(&problem.query, &[measured.to_vec()], &limits);
            vec![
                against(),
                values.draw(&sketch.curves).filter(|_| !sketch.curves.is_empty()),
                policy.and_then(|policy| policy::of_problem(problem, policy)),
            ]
        }
        (Claim::Reduction(.., bound) | Claim::Lumping(.., bound), _) => {
            vec![error::claimed(fact, bound, measured, nearest, &sketch.errors)]
        }
        (Claim::Lmi(..), _) => Vec::new(),
        _ => vec![against()],
    };
    figures.into_iter().flatten().collect()
}

/// The figures for a verdict on a formula.
pub(crate) fn of_ruling(claim: &Formula, proved: &Evaluated, expected: &Expected) -> Vec<Figure> {
    let limits = ruling::limits(expected);
    let finite: Option<Vec<_>> =
        proved.bounds().iter().flatten().map(|found| found.finite()).collect();
    match finite.filter(|_| !limits.is_empty()) {
        Some(measured) => {
            let against =
                value::against(&limits, &measured, &ruling::found(&claim.question, proved));
            against.into_iter().chain(policy::of_formula(claim, proved)).collect()
        }
        None => of_formula(claim, proved),
    }
}

fn of_formula(claim: &Formula, proved: &Evaluated) -> Vec<Figure> {
    let question = &claim.question;
    let answer = Answer::of_question(question, proved);
    let count = answer.rows.first().map_or(0, Vec::len);
    let row = |(i, state): (usize, &u32)| {
        let name = if answer.is_uniform { "value".into() } else { format!("state {state}") };
        (name, proved.bounds().iter().map(|row| Point::of_range(&row[i])).collect())
    };
    let sides = if proved.is_truth() { question.nodes[question.root()].operands() } else { vec![] };
    let sides = sides.into_iter().filter(|&side| Some(side as usize) != question.reported());
    let limits = sides.filter_map(|side| match &question.nodes[side as usize] {
        Node::Number(limit) => Some(limit.to_f64()),
        _ => None,
    });
    let values = Values {
        title: "Value",
        times: answer.times,
        rows: proved.states().iter().enumerate().take(count.min(MAX_STATES)).map(row).collect(),
        count,
        limits: limits.collect(),
    };
    values.draw(&[]).into_iter().chain(policy::of_formula(claim, proved)).collect()
}

/// `bounds` has an interval for each time and start state of the query.
fn probabilities<'a>(
    query: &'a Query,
    bounds: &[Vec<Interval>],
    limits: &[&Threshold],
) -> Values<'a> {
    let states = &query.start.members;
    let row = |(i, state): (usize, &u32)| {
        (format!("state {state}"), bounds.iter().map(|row| Point::from(&row[i])).collect())
    };
    Values {
        title: "Probability",
        times: &query.times,
        rows: states.iter().enumerate().take(MAX_STATES).map(row).collect(),
        count: states.len(),
        limits: limits.iter().map(|limit| limit.bound.to_f64()).collect(),
    }
}
