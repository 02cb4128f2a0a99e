//! Different formulas with one value.

use fastrand::Rng;
use lyapcert::exact::Number;
use lyapcert::model::ModelKind;

use super::models::{Shape, sample};
use super::*;

/// Models of each kind, with the two directions that are opposite in them.
fn models() -> impl Iterator<Item = (String, [&'static str; 2])> {
    (0..9).map(|seed| {
        let kind = [ModelKind::Ctmc, ModelKind::Ctmdp, ModelKind::Ma][seed % 3];
        let shape = Shape { kind, choices: true, stiff: false, irrational: false };
        let directions = [["", ""], ["max", "min"], ["min", "max"]];
        let directions = directions[if kind == ModelKind::Ctmc { 0 } else { 1 + seed % 2 }];
        (sample(&mut Rng::with_seed(seed as u64), shape).text("s=0"), directions)
    })
}

#[track_caller]
fn assert_agree(model: &str, properties: [String; 2], slack: &str) {
    let [a, b] = properties.each_ref().map(|property| value(model, property));
    assert!(distance(&a, &b) <= number(slack), "{properties:?}: {a:?} and {b:?}\n{model}");
}

#[test]
fn staying_is_not_leaving() {
    for (model, [own, other]) in models() {
        for window in ["", "<=1", "[0.5,1]", ">=1", "=1"] {
            let pair =
                [format!("P{own}=? [ G{window} s!=2 ]"), format!("1-P{other}=? [ F{window} s=2 ]")];
            assert_agree(&model, pair, "0");
        }
    }
}

#[test]
fn a_weak_until_is_an_until_or_staying_for_ever() {
    for (model, _) in models().step_by(3) {
        for window in ["", "<=1"] {
            let either = format!("P=? [ s!=1 U{window} s=2 ] + P=? [ G{window} s!=1 & s!=2 ]");
            assert_agree(&model, [format!("P=? [ s!=1 W{window} s=2 ]"), either], "0");
        }
    }
}

#[test]
fn a_window_from_0_is_a_time_bound() {
    for (model, [own, _]) in models() {
        let plain = || format!("P{own}=? [ F<=1 s=2 ]");
        assert_agree(&model, [plain(), format!("P{own}=? [ F[0,1] s=2 ]")], "0");
        assert_agree(&model, [plain(), format!("filter(max, P{own}=? [ F[0,1] s=2 ], s=0)")], "0");
    }
    // After a short wait too, where every state takes time.
    for (model, [own, _]) in models().filter(|(model, _)| !model.starts_with("ma")) {
        let pair = [format!("P{own}=? [ F<=1 s=2 ]"), format!("P{own}=? [ F[1e-12,1] s=2 ]")];
        assert_agree(&model, pair, "1e-10");
    }
}

#[test]
fn a_reward_up_to_a_time_is_the_integral_of_that_at_each_time() {
    const INTERVALS: u32 = 256;
    for (model, _) in models().step_by(3) {
        let model = format!("{model}rewards \"square\" true : s*s; endrewards");
        let Subject::Question(mut curve) = subject(&model, "R{\"square\"}=? [ I=1 ]", "init")
        else {
            panic!("no question");
        };
        curve.times = (0..=INTERVALS).map(|k| Number::from((k, INTERVALS))).collect();
        let curve = answered(curve, &options(Method::Auto, "1e-9", false)).unwrap();
        // Simpson's rule.
        let term = |(k, row): (u32, &Vec<lyapcert::exact::Range>)| {
            let weight = if k % INTERVALS == 0 { 1 } else { 2 + 2 * (k % 2) };
            row[0].finite().unwrap().lower.0 * weight / (3 * INTERVALS)
        };
        let integral: Rational = (0..).zip(&curve.claim.bounds).map(term).sum();
        let total = value(&model, "R{\"square\"}=? [ C<=1 ]");
        let error = distance(&total, &Interval::new(&integral, &integral));
        assert!(
            *total.lower > 0.01 && error < 1e-7,
            "{total:?} and {}\n{model}",
            integral.to_f64()
        );
    }
}

#[test]
fn a_long_horizon_approaches_the_value_without_one() {
    for (model, [own, _]) in models() {
        let until = |window| format!("P{own}=? [ s!=1 U{window} s=2 ]");
        assert_agree(&model, [until(""), until("<=2000")], "1e-8");
        assert_agree(&model, [until(">=1"), until("[1,2000]")], "1e-8");
        let mean = format!("R{own}=? [ C<=1000000 ] / 1000000");
        assert_agree(&model, [format!("R{own}=? [ S ]"), mean], "1e-3");
    }
    for (model, _) in models().step_by(3) {
        assert_agree(&model, ["S=? [ s=2 ]".into(), "P=? [ F=2000 s=2 ]".into()], "1e-8");
    }
}
