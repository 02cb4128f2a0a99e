//! Verdicts on formulas, whose values need no proof or have a stored one.

use lyapcert::certificate::fact::{Condition, Verdict};
use lyapcert::certificate::ruling::{Expected, Ruling};
use lyapcert::exact::Range;
use lyapcert::model::{Comparison, Threshold};
use lyapcert::{Certificate, verify};
use serde_json::{Value, json};

use super::support::*;

const VERDICTS: [Verdict; 3] =
    [Verdict::Confirmed, Verdict::Refuted, Verdict::RefutedForAllRoundings];

/// A ruling on the last of `nodes` in two states, with these claimed ranges. Before them stand
/// node 0, `true`; node 1, which is 2 and 3; and node 2, a reward of which nothing is proved.
fn ruling(nodes: &[Value], ranges: &[[&str; 2]]) -> Ruling {
    let end = |end: &str| match end {
        "minus-infinity" | "infinity" => json!(end),
        number => json!({"finite": number}),
    };
    let range = |[lower, upper]: &[&str; 2]| json!({"lower": end(lower), "upper": end(upper)});
    let bounds =
        Vec::from_iter((!ranges.is_empty()).then(|| Value::from_iter(ranges.iter().map(range))));
    let first = [
        json!({"truth": true}),
        json!({"values": ["x", {"values": ["2", "3"], "value_of": [0, 1]}]}),
        json!({"operator": ["chain", {"reward": [0, "total"]}]}),
    ];
    let question = json!({
        "model": chain(2, &[(0, 1, "1")]), "rounding": "0", "rewards": [{"name": "r"}],
        "nodes": ([&first[..], nodes].concat()), "start": 0, "times": [], "stopped": false,
    });
    let formula =
        json!({"question": question, "bounds": bounds, "proofs": [{"states": [], "stages": []}]});
    let text =
        json!({"expected": "infinity", "verdict": "refuted", "formula": formula}).to_string();
    serde_json::from_str(&text).unwrap()
}

/// The numbers 2 and 3.
fn numbers() -> Ruling {
    ruling(&[json!({"apply": ["max", [1, 1]]})], &[["2", "2"], ["3", "3"]])
}

fn condition(comparison: Comparison, bound: &str, radius: &str) -> Condition {
    let value = Threshold { comparison, bound: exact_number(bound) };
    Condition { value, radius: exact_number(radius) }
}

fn at_least(bound: &str, radius: &str) -> Expected {
    Expected::Number(vec![condition(Comparison::AtLeast, bound, radius)])
}

fn at_most(bound: &str, radius: &str) -> Expected {
    Expected::Number(vec![condition(Comparison::AtMost, bound, radius)])
}

fn with(ruling: &Ruling, expected: Expected, verdict: Verdict) -> Certificate {
    let mut ruling = ruling.clone();
    (ruling.expected, ruling.verdict) = (expected, verdict);
    Certificate::Ruling(Box::new(ruling))
}

/// Requires that the checker accepts exactly these verdicts on a claim.
#[track_caller]
fn accepts(ruling: &Ruling, expected: Expected, wanted: &[Verdict]) {
    for verdict in VERDICTS {
        let rule = verify(&with(ruling, expected.clone(), verdict)).err().map(|fault| fault.rule);
        assert_eq!(rule, (!wanted.contains(&verdict)).then_some("ruling-verdict"), "{verdict:?}");
    }
}

#[test]
fn a_number_is_judged_in_every_state() {
    accepts(&numbers(), at_least("2", "0"), &VERDICTS[..1]);
    accepts(&numbers(), at_most("3", "100"), &VERDICTS[..1]);
    accepts(&numbers(), at_least("2.5", "0.5"), &VERDICTS[1..2]);
    accepts(&numbers(), at_least("2.5", "-0.4"), &VERDICTS[1..]);
    accepts(&numbers(), at_most("2.9", "0"), &VERDICTS[1..]);
    accepts(&numbers(), at_most("0", "0"), &VERDICTS[1..]);
    accepts(&numbers(), at_most("-1", "4"), &VERDICTS[1..2]);
    accepts(&numbers(), Expected::Infinity, &VERDICTS[1..]);
}

#[test]
fn a_range_without_an_end_decides_only_at_its_other() {
    let unknown = ruling(&[], &[["0", "infinity"]; 2]);
    accepts(&unknown, at_least("0", "0"), &VERDICTS[..1]);
    accepts(&unknown, at_most("-1", "0"), &VERDICTS[1..]);
    for open in [at_most("1e300", "0"), at_least("1e300", "0"), Expected::Infinity] {
        accepts(&unknown, open, &[]);
    }
    let nodes = [json!({"number": "0"}), json!({"apply": ["divide", [3, 3]]})];
    let undefined = ruling(&nodes, &[["minus-infinity", "infinity"]; 2]);
    accepts(&undefined, at_least("-1e300", "0"), &[]);
    let anything = with(&undefined, Expected::Number(vec![]), Verdict::Confirmed);
    assert_eq!(rejecting_rule(&anything), "ruling-kind");
}

#[test]
fn a_truth_value_must_be_decided() {
    let below = |node: u32, bound: &str, ranges| {
        ruling(&[json!({"number": bound}), json!({"apply": ["below", [node, 3]]})], ranges)
    };
    let (exact, unknown) = ([["2", "2"], ["3", "3"]], [["0", "infinity"]; 2]);
    for (ruling, holds) in [(below(1, "4", &exact), true), (below(1, "3", &exact), false)] {
        accepts(&ruling, Expected::Truth(holds), &VERDICTS[..1]);
        accepts(&ruling, Expected::Truth(!holds), &VERDICTS[1..]);
        for number in [at_least("0", "0"), Expected::Infinity] {
            assert_eq!(rejecting_rule(&with(&ruling, number, Verdict::Confirmed)), "ruling-kind");
        }
    }
    for value in [true, false] {
        accepts(&below(2, "1", &unknown), Expected::Truth(value), &[]);
    }
    let number = with(&numbers(), Expected::Truth(true), Verdict::Refuted);
    assert_eq!(rejecting_rule(&number), "ruling-kind");
}

#[test]
fn a_state_that_only_may_be_of_interest_refutes_nothing() {
    let nodes = [json!({"apply": ["below", [2, 1]]}), json!({"apply": ["max", [1, 1]]})];
    let mut ruling = ruling(&nodes, &[["2", "2"], ["3", "3"]]);
    ruling.formula.question.start = 3;
    accepts(&ruling, at_most("0", "0"), &[]);
    accepts(&ruling, Expected::Infinity, &[]);
}

#[test]
fn the_formula_is_checked_and_is_no_curve() {
    let mut forged = numbers();
    forged.formula.bounds[0][1] = Range::new(2, 2);
    assert_eq!(rejecting_rule(&with(&forged, at_most("2", "0"), Verdict::Confirmed)), "claim");
    let mut curve = numbers();
    curve.formula.question.times = vec![1.into()];
    assert_eq!(
        rejecting_rule(&with(&curve, at_most("3", "0"), Verdict::Confirmed)),
        "ruling-curve"
    );
}

#[test]
fn a_ruling_needs_version_2() {
    let certificate = with(&numbers(), at_most("3", "0"), Verdict::Confirmed);
    let mut bytes = certificate.to_bytes();
    assert_eq!(Certificate::from_bytes(&bytes).unwrap(), certificate);
    bytes[b"\x93\xa8lyapcert".len()] = 1;
    assert!(Certificate::from_bytes(&bytes).is_err());
}

#[test]
fn infinity_is_above_every_bound() {
    let Certificate::Ruling(endless) = stored_certificate("rulings/repairs-never-end") else {
        panic!("no ruling")
    };
    accepts(&endless, Expected::Infinity, &VERDICTS[..1]);
    accepts(&endless, at_least("1e300", "0"), &VERDICTS[..1]);
    accepts(&endless, at_most("1e300", "1e301"), &VERDICTS[1..]);
}
