//! Rates and rewards that are rounded.

use lyapcert::Rational;
use lyapcert::exact::Interval;
use lyapcert::model::Question;
use lyapcert::read::{Subject, load, pose};
use serde_json::{Value, json};

use crate::common::number;
use crate::jani::{edge, op, set, single, with};
use crate::rewards::question;
use crate::{Written, assert_refused, written};

const REACH: &str = "Pmax=? [ F<=1 x=1 ]";

fn with_rate(rate: &str) -> Written {
    written(format!("ctmc module M x : [0..1]; [] x=0 -> {rate} : (x'=1); endmodule"))
}

/// All that the question allows a number to be, which it stores as `stored`.
fn allowed(asked: &Question, stored: &Rational) -> Interval {
    let error = Rational::from(stored * &*asked.rounding);
    Interval::new(stored - error.clone(), stored + error)
}

/// The only rate of the model, whose rounding must be slight.
fn only_rate(model: &Written) -> Interval {
    let asked = question(model, REACH);
    assert!(*asked.rounding > 0 && *asked.rounding < Rational::from(1) >> 250);
    assert_eq!(asked.model.transitions.values.len(), 1);
    allowed(&asked, &asked.model.transitions.values[0])
}

#[track_caller]
fn assert_begins(interval: &Interval, digits: &str) {
    let next = number(digits) + number(&format!("1e-{}", digits.len() - 2));
    assert!(Interval::new(number(digits), next).encloses(interval), "{digits}");
}

/// Asserts that the interval holds the square root of `square`.
#[track_caller]
fn assert_holds_root(Interval { lower, upper }: Interval, square: u32) {
    assert!(lower.0.square() <= square && upper.0.square() >= square, "{square}");
}

#[test]
fn rates_have_their_known_digits() {
    for (rate, digits) in [
        ("pow(2, 0.5)", "1.41421356237309504880"),
        ("(1 + 5^0.5) / 2", "1.61803398874989484820"),
        ("log(2, 10)", "0.30102999566398119521"),
        ("pow(2, pow(2, 0.5))", "2.66514414269022518865"),
        ("pow(1 + 1e-40, 1e40)", "2.71828182845904523536"),
    ] {
        assert_begins(&only_rate(&with_rate(rate)), digits);
    }
    let constant = |name: &str| json!({"constant": name});
    for (rate, digits) in [
        (constant("π"), "3.14159265358979323846"),
        (op(2, "log", constant("e")), "0.69314718055994530941"),
        (json!({"op": "exp", "exp": -1}), "0.36787944117144232159"),
    ] {
        let timed = with(edge(json!([set("x", 1, 0)])), json!({"rate": {"exp": rate}}));
        assert_begins(&only_rate(&single(timed, json!({}))), digits);
    }
}

#[test]
fn the_rounding_covers_sums_products_loops_and_rewards() {
    let model = written(
        "ctmc const double r = pow(2, 0.5); formula twice = pow(8, 0.5);
        module A x : [0..1]; [go] x=0 -> r : (x'=1) + twice : (x'=1) + r : true; endmodule
        module B [go] true -> pow(3, 0.5) : true; endmodule
        rewards x=0 : pow(7, 0.5); [go] true : pow(5, 0.5); endrewards",
    );
    let asked = question(&model, "R=? [ C<=1 ] + P=? [ X x=1 ]");
    let reward = &asked.rewards[0];
    assert_holds_root(allowed(&asked, &asked.model.transitions.values[0]), 54);
    for (numbers, square) in [(&asked.loops, 6), (&reward.states, 7), (&reward.choices, 480)] {
        assert_holds_root(allowed(&asked, numbers.as_ref().unwrap().get(0)), square);
    }
    assert_eq!(asked.model, question(&model, "P=? [ G<=1 true ]").model);
}

#[test]
fn cancellation_widens_the_rounding() {
    let asked = question(&with_rate("(pow(2, 0.5) + 1e70) - 1e70"), REACH);
    assert!(*asked.rounding > Rational::from(1) >> 160);
    assert_holds_root(allowed(&asked, &asked.model.transitions.values[0]), 2);
}

#[test]
fn a_rational_result_needs_no_rounding() {
    for rate in ["pow(4, 0.5)", "2 + pow(x, 1.7)", "log(8, 2) - 1", "2 + x * log(3, 2)"] {
        let Subject::Problem(problem) = pose(&with_rate(rate), REACH, "init").unwrap().subject
        else {
            panic!("{rate} is rounded");
        };
        assert_eq!(*problem.model.transitions.values[0], 2);
    }
}

#[test]
fn rounded_probabilities_share_a_rate_without_a_note() {
    let chance = json!({"op": "exp", "exp": -1});
    let to = |value: i32, probability: &Value| json!({"location": "b", "probability": {"exp": probability}, "assignments": [set("x", value, 0)]});
    let destinations = [to(1, &chance), to(2, &op(1, "-", chance.clone()))];
    let immediate = json!({"location": "a", "destinations": destinations});
    let timed = single(with(immediate.clone(), json!({"rate": {"exp": 10}})), json!({}));
    assert!(pose(&timed, REACH, "init").unwrap().notes.is_empty());
    let asked = question(&timed, REACH);
    assert_begins(&allowed(&asked, &asked.model.transitions.values[0]), "3.6787944117144232159");
    assert_refused(pose(&single(immediate, json!({})), REACH, "init"), "immediate command");
}

#[test]
fn what_an_enclosure_does_not_decide_is_refused() {
    let zero = "(pow(2, 0.5) * pow(8, 0.5) - 4)";
    for (rate, cause) in [
        (zero.into(), "apart from 0"),
        (format!("max(0, {zero})"), "apart from 0"),
        (format!("({zero} > 0 ? 1 : 2)"), "comparison"),
        (format!("1 + ceil({zero})"), "comparison or rounding"),
        (format!("pow({zero}, 1.5)"), "is positive"),
        ("pow(0.5, 1e6)".into(), "apart from 0"),
        ("1 - pow(2, 0.5)".into(), "negative rate or probability about -0.414214"),
    ] {
        assert_refused(pose(&with_rate(&rate), REACH, "init"), cause);
    }
}

#[test]
fn a_rounded_number_never_passes_as_exact() {
    let root = with_rate("pow(2, 0.5)");
    root.refused("pow(2, 0.5) is irrational");
    assert_refused(load(&root, REACH, "init"), "irrational");
    for property in [
        "P=? [ F<=pow(2, 0.5) x=1 ]",
        "P>log(2, 3) [ F<=1 x=1 ]",
        "filter(sum, pow(x + 1, 0.5), true)",
    ] {
        assert_refused(pose(&root, property, "init"), "irrational");
    }

    let long = "[go] true -> pow(0.999999, 3000) : true;";
    let product = written(format!("ctmc module A {long} endmodule module B {long} endmodule"));
    product.refused("beyond the limit");

    let variable = |start: Value| json!({"variables": [{"name": "x", "type": "real", "initial-value": start}]});
    let pi = json!({"constant": "π"});
    let assigned = single(edge(json!([set("x", pi.clone(), 0)])), variable(json!(0)));
    for model in [assigned, single(edge(json!([])), variable(pi))] {
        assert_refused(pose(&model, REACH, "init"), "π is irrational");
    }
}
