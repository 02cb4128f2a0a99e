//! Reports on formulas: what each operator is proved by, and what is left open.

use serde_json::{Value, json};

use super::Summary;
use super::probabilities::transient;
use super::values::{Answer, MAX_LINES};
use crate::certificate::formula::{Formula, Stage};
use crate::check::Evaluated;
use crate::exact::decimal;
use crate::model::Node;
use crate::statement::{Scope, formula};

/// An operator is named by at most this many letters of its text.
const MAX_LETTERS: usize = 100;

pub(super) fn summarise(claim: &Formula, proved: &Evaluated, scope: &Scope) -> Summary {
    let question = &claim.question;
    let mut summary = Answer::of_question(question, proved).summary("formula", scope);
    if !proved.states_are_settled() {
        summary.line("open", "which states are of interest: those above only may be");
        summary.set("open_states", true);
        if !proved.is_truth() {
            summary.fall_short();
        }
    }
    if proved.has_open_operand() {
        summary.line("open", "an inner threshold in some states: the result allows for both cases");
        summary.set("open_operand", true);
    }
    describe_operators(&mut summary, claim);
    if *question.rounding > 0 {
        let share = decimal::text(&decimal::up(&question.rounding, 2));
        summary.line(
            "rounding",
            format!("irrational numbers are within a share of {share}, which is paid for"),
        );
        summary.set("rounding", share);
    }
    summary.describe("model", &question.model, None);
    summary
}

fn describe_operators(summary: &mut Summary, Formula { question, proofs, .. }: &Formula) {
    let nodes = question.nodes.iter().enumerate();
    let nodes = nodes.filter(|(_, node)| matches!(node, Node::Operator(..)));
    let mut operators = Vec::new();
    for ((node, _), proof) in nodes.zip(proofs) {
        let stages = proof.stages.iter().map(|stage| match stage {
            Stage::Transient(lumping, proof) => transient(lumping.as_deref(), proof),
            Stage::Drift(_) => ("drift".into(), json!({"method": "drift"})),
        });
        let (words, stages): (Vec<String>, Vec<Value>) = stages.unzip();
        if operators.len() < MAX_LINES {
            let words = if words.is_empty() { "direct".into() } else { words.join("; then ") };
            let caption = if operators.is_empty() { "method" } else { "" };
            match proofs.len() {
                1 => summary.line(caption, words),
                _ => summary
                    .line(caption, format!("{words}: for {}", short(formula(question, node)))),
            }
        }
        operators.push(json!({"node": node, "states": proof.states.len(), "stages": stages}));
    }
    if proofs.len() > MAX_LINES {
        summary.line("", format!("and {} more: see --json", proofs.len() - MAX_LINES));
    }
    summary.set("operators", operators);
}

fn short(text: String) -> String {
    match text.char_indices().nth(MAX_LETTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
