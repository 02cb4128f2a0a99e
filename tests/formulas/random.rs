//! Random formulas on random models. `LYAPCERT_ROUNDS=N` tries N times as many.

use std::collections::BTreeMap;

use fastrand::Rng;
use lyapcert::certificate::Proof;
use lyapcert::certificate::formula::Stage;
use lyapcert::certificate::tube::Points;
use lyapcert::exact::Number;
use lyapcert::model::{ModelKind, Node, Objective, Policy, StateSet, Switch};

use super::models::{Shape, sample};
use super::reference::{Said, constant_policy, is_optimised};
use super::sentences::{HORIZON, OPERATORS, Phrase, Writer};
use super::*;

const CHAIN: Shape =
    Shape { kind: ModelKind::Ctmc, choices: false, stiff: false, irrational: false };
const AUTOMATON: Shape = Shape { kind: ModelKind::Ma, ..CHAIN };
const DECISIONS: [Shape; 2] = [
    Shape { kind: ModelKind::Ctmdp, choices: true, ..CHAIN },
    Shape { choices: true, ..AUTOMATON },
];

/// How often each thing happened.
#[derive(Debug, Default)]
struct Tally(BTreeMap<&'static str, usize>);

impl Tally {
    fn add(&mut self, thing: &'static str, count: usize) {
        *self.0.entry(thing).or_default() += count;
    }

    /// Requires each thing in at least this share of the answers.
    #[track_caller]
    fn require(&self, shares: &[(&str, f64)]) {
        for (thing, share) in shares {
            let count = self.0.get(thing).copied().unwrap_or(0);
            assert!(count as f64 >= share * self.0["answer"] as f64, "{thing}: {self:?}");
        }
    }

    fn add_proofs(&mut self, claim: &Formula) {
        for stage in claim.proofs.iter().flat_map(|proof| &proof.stages) {
            let kind = match stage {
                Stage::Transient(_, Proof::Tube(tube)) => {
                    self.add("weights", usize::from(tube.weights.is_some()));
                    let stores =
                        tube.segments.iter().any(|s| matches!(s.points, Points::Stored(_)));
                    if stores { "implicit tube" } else { "explicit tube" }
                }
                Stage::Transient(_, Proof::Uniformisation(_)) => "uniformisation",
                Stage::Drift(_) => "drift",
                _ => "other",
            };
            self.add(kind, 1);
        }
    }
}

/// A formula, as the product and as the reference read it.
struct Case {
    question: Question,
    own: Question,
    /// The states of interest, if the reader may number them in its own way.
    renamed: Option<u32>,
    options: Options,
}

/// Writes a model, a formula and settings. `None` for a plain `U<=T`, which has tests of its own.
fn case(
    random: &mut Rng,
    shape: Shape,
    write: impl FnOnce(&mut Writer) -> Phrase,
    told: &mut String,
) -> Option<Case> {
    let sample = sample(random, shape);
    let optimum = if random.bool() { Objective::Max } else { Objective::Min };
    let objective = if shape.kind == ModelKind::Ctmc { Objective::Chain } else { optimum };
    let mut writer =
        Writer { random, question: sample.question.clone(), objective, timeless: false };
    let (property, _) = write(&mut writer);
    let (mut own, one) = (writer.question, random.u32(..sample.states()));
    let (initial, states, members) = match random.u8(u8::from(shape.choices)..3) {
        0 => ("s=0", "init".into(), vec![0]),
        1 => ("true", format!("s={one}"), vec![one]),
        _ => ("true", "all".into(), (0..sample.states()).collect()),
    };
    own.nodes[0] = Node::States(StateSet { formula: String::new(), members });
    let method = if random.bool() { Method::Auto } else { Method::Tube };
    let eps = random.choice(["1e-2", "1e-6", "1e-6", if shape.choices { "1e-4" } else { "1e-13" }]);
    // Fast rates give values such as e^−100000, whose digits are out of reach.
    let options = options(method, eps.unwrap(), random.u8(..4) == 0 && !shape.stiff);
    if random.u8(..4) == 0 {
        let first = if property.contains("[0.4,") { "0.4" } else { "0" };
        own.times = [first, "0.9", HORIZON].map(|time| Number(number(time))).into();
    }
    let text = sample.text(initial);
    *told = format!("{property} in {states} at {:?}, {options:?}\n{text}", own.times);
    let Subject::Question(mut question) = subject(&text, &property, &states) else { return None };
    question.times = own.times.clone();
    Some(Case { question, own, renamed: (initial != "true").then_some(0), options })
}

fn random_policy(random: &mut Rng, question: &Question, times: &[&str]) -> Policy {
    let switch = |time: &&str| {
        let actions = (0..question.model.states() as u32).map(|state| (state, random.u32(..2)));
        Switch { from: Number(number(time)), actions: actions.collect() }
    };
    Policy { switches: times.iter().map(switch).collect() }
}

impl Case {
    fn said<'a>(&'a self, answer: &'a Answer) -> Said<'a> {
        let reported = self.own.reported();
        Said {
            states: if self.renamed.is_some() {
                self.renamed.as_slice()
            } else {
                answer.verified.states()
            },
            reported,
            bounds: if reported.is_some() { answer.verified.bounds() } else { &[] },
            holds: answer.verified.holds(),
        }
    }

    fn is_one_operator(&self) -> bool {
        self.own.only_operator().is_some()
            && matches!(self.own.nodes.last(), Some(Node::Operator(..)))
    }

    fn check(&self, random: &mut Rng, tally: &mut Tally) -> Result<Answer, String> {
        let answer = answered(self.question.clone(), &self.options)?;
        let confirmed = match is_optimised(&self.own) && self.is_one_operator() {
            true => self.check_optimum(random, &answer)?,
            false => self.said(&answer).compare(&self.own, None)?,
        };
        tally.add("answer", 1);
        tally.add("confirmed", confirmed.min(1));
        tally.add("conclusive", answer.conclusive.into());
        tally.add_proofs(&answer.claim);
        let ranges = || answer.verified.bounds().iter().flatten();
        for interval in ranges().filter_map(|range| range.finite()).filter(|_| answer.conclusive) {
            let size = interval.lower.0.clone().abs().min(interval.upper.0.clone().abs());
            let unit = if self.options.relative { size } else { 1.into() };
            if interval.width() > unit * self.options.eps.as_ref().unwrap() * 2u32 {
                return Err(format!("{interval:?} is too wide to be conclusive"));
            }
        }
        tally.add("infinite", ranges().any(|range| range.lower.finite().is_none()).into());
        tally.add("inexact", ranges().any(|range| range.lower != range.upper).into());
        Ok(answer)
    }

    /// The exported policy attains the range, also when it is given back, and no other beats it.
    fn check_optimum(&self, random: &mut Rng, answer: &Answer) -> Result<usize, String> {
        let policy = answer.verified.policy(&answer.claim).ok_or("no policy is exported")?;
        // In the time without end, a policy cannot switch.
        let rivals = [
            constant_policy(&self.own, 0),
            constant_policy(&self.own, 1),
            random_policy(random, &self.own, &["0"]),
            random_policy(random, &self.own, &["0", "1", "1.25"]),
        ];
        let confirmed = self.said(answer).compare_optimum(&self.own, &policy, &rivals)?;
        let mut given = self.question.clone();
        for node in &mut given.nodes {
            if let Node::Operator(objective, _) = node {
                *objective = Objective::Policy(policy.clone());
            }
        }
        let followed = answered(given, &self.options)?;
        self.said(&followed)
            .compare(&self.own, Some(&policy))
            .map_err(|fault| format!("given back, {fault}"))?;
        Ok(confirmed)
    }
}

/// Checks the cases of `count` seeds, and reports all that fail. With `strict`, each must be
/// conclusive.
fn run(
    count: u64,
    shapes: &[Shape],
    strict: bool,
    write: impl Fn(&mut Writer, u64) -> Phrase,
) -> Tally {
    let rounds = std::env::var("LYAPCERT_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let (mut tally, mut faults) = (Tally::default(), Vec::new());
    for seed in 0..count * rounds {
        let (random, mut told) = (&mut Rng::with_seed(seed), String::new());
        let shape = shapes[(seed / OPERATORS + seed) as usize % shapes.len()];
        let Some(case) = case(random, shape, |writer| write(writer, seed), &mut told) else {
            continue;
        };
        match case.check(random, &mut tally) {
            Ok(answer) if answer.conclusive || !strict => {}
            Ok(answer) => {
                faults.push(format!("seed {seed}: only {:?}\n{told}", answer.claim.bounds))
            }
            Err(fault) => faults.push(format!("seed {seed}: {fault}\n{told}")),
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    println!("{tally:?}");
    tally
}

fn single(writer: &mut Writer, seed: u64) -> Phrase {
    writer.operator(seed % OPERATORS, 0)
}

const EVERY_PROOF: [(&str, f64); 3] =
    [("explicit tube", 0.1), ("uniformisation", 0.02), ("drift", 0.2)];

#[test]
fn every_operator_on_chains() {
    let tally = run(10 * OPERATORS, &[CHAIN], true, single);
    tally.require(&[
        ("confirmed", 1.0),
        ("conclusive", 0.95),
        ("inexact", 0.3),
        ("infinite", 0.01),
    ]);
    tally.require(&EVERY_PROOF);
}

#[test]
fn every_operator_on_automata_with_cycles() {
    let tally = run(10 * OPERATORS, &[AUTOMATON], true, single);
    tally.require(&[("confirmed", 1.0), ("conclusive", 0.95), ("inexact", 0.3)]);
}

#[test]
fn every_operator_with_stiff_rates() {
    let shapes = [CHAIN, CHAIN, AUTOMATON].map(|shape| Shape { stiff: true, ..shape });
    let tally = run(3 * OPERATORS, &shapes, true, single);
    tally.require(&[("confirmed", 1.0), ("conclusive", 0.9), ("implicit tube", 0.1)]);
}

#[test]
fn every_operator_with_irrational_rates() {
    let shapes = [CHAIN, AUTOMATON, DECISIONS[0]].map(|shape| Shape { irrational: true, ..shape });
    let tally = run(6 * OPERATORS, &shapes, true, single);
    tally.require(&[("confirmed", 1.0), ("conclusive", 0.95)]);
    tally.require(&EVERY_PROOF);
}

#[test]
fn every_optimum_with_stiff_rates() {
    let shapes = DECISIONS.map(|shape| Shape { stiff: true, ..shape });
    let tally = run(OPERATORS, &shapes, true, single);
    tally.require(&[("confirmed", 1.0), ("implicit tube", 0.1)]);
}

#[test]
fn every_optimum_is_attained_by_its_policy_and_beaten_by_none() {
    let tally = run(10 * OPERATORS, &DECISIONS, true, single);
    tally.require(&[("confirmed", 1.0), ("conclusive", 0.95), ("inexact", 0.3)]);
}

#[test]
fn nested_numbers() {
    let tally = run(200, &[CHAIN, CHAIN, AUTOMATON], false, |writer, _| writer.number(2));
    tally.require(&[("confirmed", 0.7), ("conclusive", 0.7)]);
}

#[test]
fn nested_truth_values() {
    let tally = run(200, &[CHAIN, CHAIN, AUTOMATON], false, |writer, _| writer.truth(2));
    tally.require(&[("confirmed", 0.7), ("conclusive", 0.7)]);
}

#[test]
fn nested_optima_without_a_time_bound() {
    let tally = run(100, &DECISIONS, false, |writer, seed| {
        writer.timeless = true;
        if seed % 3 == 0 { writer.truth(2) } else { writer.number(2) }
    });
    tally.require(&[("confirmed", 0.7), ("conclusive", 0.7)]);
}
