//! Certificates for formulas that are written out here, and the forging of them.

mod drifts;
mod logic;
mod questions;
pub mod steps;

use lyapcert::certificate::Proof;
use lyapcert::certificate::drift::{Drift, Side};
use lyapcert::certificate::formula::{Formula, Stage};
use lyapcert::check::Evaluated;
use lyapcert::exact::{Extended, Packed, Range};
use lyapcert::model::{
    Accrual, Function, Measure, Model, ModelKind, Node, Objective, Policy, Question,
};
use lyapcert::{Certificate, Integer, Verified, verify};
use serde_json::json;

use super::questions::*;
use super::reference::{self, Known, Said, stationary_policies};
use super::support::{
    chain, continued, exact_number, gamble, network, number, policy, rejecting_rule, timed_model,
    uniformisation,
};

/// A model from each state's choices, each with its pairs of a target and a weight.
fn model(immediate: &[u32], states: &[&[&[(u32, &str)]]]) -> Model {
    let row = |row: &&[(u32, &str)]| row.iter().map(|&(to, weight)| (to, number(weight))).collect();
    let states = Vec::from_iter(states.iter().map(|choices| choices.iter().map(row).collect()));
    let mut model = timed_model(ModelKind::Ctmdp, &states);
    if !immediate.is_empty() {
        (model.kind, model.immediate) = (ModelKind::Ma, immediate.to_vec());
    }
    model
}

fn range(lower: &str, upper: &str) -> Range {
    let end = |text| if text == "inf" { Extended::Infinity } else { number(text).into() };
    Range::new(end(lower), end(upper))
}

/// The claim that state 0 has a value in `bounds`. Each operator has its states and its stages.
fn claim(question: Question, proofs: &[(&[u32], Vec<Stage>)], bounds: Range) -> Formula {
    let proofs =
        proofs.iter().map(|(states, stages)| json!({ "states": states, "stages": stages }));
    let bounds = Vec::from_iter(question.reported().map(|_| [bounds]));
    record(json!({ "question": question, "bounds": bounds, "proofs": Vec::from_iter(proofs) }))
}

/// The values within `radius` of that of state 0 under a policy.
fn around(question: &Question, policy: &Policy, radius: &str) -> Range {
    let values = reference::evaluate(question, Some(policy)).pop().unwrap();
    let Some(Known::Near(value, _)) = &values[question.reported().unwrap()][0] else { panic!() };
    Range::new(value - number(radius), value + number(radius))
}

/// The claim that a question's only operator is within `radius` of the reference in state 0.
fn near(question: Question, stages: Vec<Stage>, radius: &str) -> Formula {
    let bounds = around(&question, &Policy::default(), radius);
    claim(question, &[(&[0], stages)], bounds)
}

fn uniformised() -> Stage {
    Stage::Transient(None, uniformisation())
}

/// A tube up to `time`, for rates below 7.
fn tube(time: &str, policy: Policy) -> Stage {
    Stage::Transient(None, Proof::Tube(Box::new(continued(&network(time), policy))))
}

fn packed(values: &[i64]) -> Packed {
    Packed::new(&Vec::from_iter(values.iter().map(|&value| Integer::from(value)))).unwrap()
}

/// A side that counts in halves, for rates that are integers.
fn side(halves: &[i64], ranks: &[u32], actions: &[u32]) -> Side {
    record(json!({
        "unit": "1/2", "scale": "1", "values": packed(halves), "gains": packed(&[]), "tiers": [],
        "ranks": ranks, "actions": actions,
    }))
}

fn drift(lower: Side, upper: Side) -> Stage {
    Stage::Drift(record(json!({ "lower": lower, "upper": upper })))
}

/// The first stage of the first operator.
fn sides(claim: &mut Formula) -> &mut Drift {
    match &mut claim.proofs[0].stages[0] {
        Stage::Drift(drift) => drift,
        _ => panic!("not a drift"),
    }
}

fn objective(claim: &mut Formula) -> &mut Objective {
    let objectives = claim.question.nodes.iter_mut().filter_map(|node| match node {
        Node::Operator(objective, _) => Some(objective),
        _ => None,
    });
    objectives.last().unwrap()
}

/// What the checker derives from a claim, which the reference must not refute.
#[track_caller]
fn accepted(claim: &Formula) -> Evaluated {
    let bytes = Certificate::Formula(Box::new(claim.clone())).to_bytes();
    let Verified::Formula(verified) = verify(&Certificate::from_bytes(&bytes).unwrap()).unwrap()
    else {
        panic!("not a formula");
    };
    reference::judge(claim, &verified, &stationary_policies(&claim.question)).unwrap();
    verified
}

/// The rule that rejects a valid `claim` once `forge` has changed it.
#[track_caller]
fn forged(claim: &Formula, forge: impl FnOnce(&mut Formula)) -> &'static str {
    accepted(claim);
    let mut claim = claim.clone();
    forge(&mut claim);
    rejecting_rule(&Certificate::Formula(Box::new(claim)))
}

/// The same for a forgery that claims `bounds`, which the reference must refute. An optimum must be
/// that of a policy which never switches.
#[track_caller]
fn deceiving(claim: &Formula, bounds: Range, forge: impl FnOnce(&mut Formula)) -> &'static str {
    forged(claim, |claim| {
        forge(claim);
        claim.bounds = vec![vec![bounds]];
        let (question, all) = (&claim.question, stationary_policies(&claim.question));
        let said = Said {
            states: &[0],
            reported: question.reported(),
            bounds: &claim.bounds,
            holds: None,
        };
        let is_false = match reference::is_optimised(question) {
            true => all.iter().all(|own| said.compare_optimum(question, own, &all).is_err()),
            false => said.compare(question, None).is_err(),
        };
        assert!(is_false, "the forgery is true");
    })
}

/// State 0 has the action 0 to state 1, which leads back, and the action 1 to each of two traps.
fn detour() -> Model {
    model(&[], &[&[&[(1, "1")], &[(2, "1"), (3, "1")]], &[&[(0, "1")]], &[], &[]])
}

/// State 0 leads to each of two traps.
fn fork() -> Model {
    chain(3, &[(0, 1, "1"), (0, 2, "1")])
}

fn reaching(
    model: Model,
    objective: Objective,
    goal: &[u32],
    from: &str,
    to: Option<&str>,
) -> Question {
    let mut question = question(model);
    let goal = question.set(goal);
    question.eventually(objective, goal, window(from, to));
    question
}

/// A reward for the states, and one for the choices. An empty list stands for none.
fn earning(
    model: Model,
    objective: Objective,
    rewards: [&[&str]; 2],
    accrual: impl FnOnce(&mut Question) -> Accrual,
) -> Question {
    let mut question = question(model);
    let [states, choices] = rewards.map(|list| (!list.is_empty()).then(|| numbers(list)));
    let measure = Measure::Reward(question.reward(states, choices), accrual(&mut question));
    question.operator(objective, measure);
    question
}

/// `P=? [ F 1 ]` of [`fork`], which is 1/2.
fn forking() -> Formula {
    let exact = side(&[1, 2, 0], &[1, 0, 0], &[]);
    let question = reaching(fork(), Objective::Chain, &[1], "0", None);
    claim(question, &[(&[0], vec![drift(exact.clone(), exact)])], range("1/2", "1/2"))
}
