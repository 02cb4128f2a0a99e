//! Comparisons at the edge of what can be decided, and values that are undefined or tiny.

use super::*;

/// From state 0, runs go on to state 1 or to state 2 at these rates, and then stay.
fn fork(first: &str, second: &str) -> String {
    format!("ctmc module m s : [0..2]; [] s=0 -> {first} : (s'=1) + {second} : (s'=2); endmodule")
}

/// The exit code of `prove`, and its JSON.
fn run(model: &str, property: &str, flags: &[&str]) -> (i32, serde_json::Value) {
    let model = file(model);
    let arguments = ["prove", model.path().to_str().unwrap(), "--prop", property, "--json"];
    let output = lyapcert(arguments.iter().chain(flags));
    (output.status.code().unwrap(), json(&output))
}

#[test]
fn a_tie_inside_a_formula_gives_a_range_for_both_outcomes() {
    // The two probabilities are equal, and irrational in state 0.
    let tie = "P=? [ F<=1 s=1 ] >= P=? [ F<=1 s=2 ]";
    let (code, report) = run(&fork("1", "1"), &format!("P=? [ F ({tie}) ]"), &[]);
    let [lower, upper] = ["lower", "upper"].map(|end| {
        let end = &report["results"][0][end];
        number(&end.as_str().map_or(end.to_string(), String::from))
    });
    assert_eq!(code, 3);
    assert!(lower > 0.49 && lower <= 0.5 && upper == 1, "{report}");

    let (code, report) = run(&fork("1", "1"), tie, &[]);
    assert_eq!((code, &report["threshold"]["holds"]), (3, &serde_json::Value::Null));
    // What does not depend on the tie is decided.
    assert_eq!(run(&fork("1", "1"), &format!("P>0.4 [ F ({tie}) ]"), &["--eps", "1"]).0, 0);
    assert_eq!(run(&fork("1", "1"), &format!("({tie}) & P>0.6 [ F s=1 ]"), &[]).0, 1);
}

#[test]
fn a_narrow_miss_inside_a_formula_is_decided() {
    let property = "P=? [ F (P=? [ F<=1 s=1 ] >= P=? [ F<=1 s=2 ]) ]";
    let options = options(Method::Auto, "1e-6", false);
    assert_eq!(asked(&fork("1+1e-15", "1"), property, &options).interval(), Interval::new(1, 1));
    let missed = asked(&fork("1", "1+1e-15"), property, &options).interval();
    assert!(missed.contains(&number("2.000000000000001").recip()), "{missed:?}");
}

#[test]
fn certainty_is_decided_however_near_the_value_is() {
    // 1e-400 is the probability of 200 steps, each of the probability 1/100.
    let ladder = "ctmc module m s : [0..201];
        [] s<200 -> 1 : (s'=s+1) + 99 : (s'=201); endmodule label \"rare\" = s=200; label \"usual\" = s=201;";
    let single = fork("1e-400", "1") + " label \"rare\" = s=1; label \"usual\" = s=2;";
    let cases = [
        ("P>0 [ F \"rare\" ]", true),
        ("P<=0 [ F \"rare\" ]", false),
        ("P>=1 [ F \"usual\" ]", false),
        ("P<1 [ F \"usual\" ]", true),
        ("P>=1 [ G !\"rare\" ]", false),
        ("P>0 [ G !\"usual\" ]", true),
        ("P>=1 [ F \"rare\" | \"usual\" ]", true),
        ("P>0 [ false U \"rare\" ]", false),
        ("P>=1 [ F P>=1 [ F \"usual\" ] ]", false),
    ];
    for model in [ladder, &single] {
        for (property, holds) in cases {
            let answer = asked(model, property, &Options::default());
            assert_eq!(
                (answer.verified.holds(), answer.conclusive),
                (Some(holds), true),
                "{property}"
            );
        }
    }
}

#[test]
fn an_undefined_value_is_not_guessed() {
    let undefined = [
        "P=? [ F s=3 ] / P=? [ F s=3 ]",
        "T=? [ F s=1 ] - T=? [ F s=2 ]",
        "P=? [ F s=3 ] * T=? [ F s=1 ]",
    ];
    for property in undefined {
        let answer = asked(&fork("1", "1"), property, &Options::default());
        assert_eq!(
            (&answer.claim.bounds[0][0], answer.conclusive),
            (&lyapcert::exact::Range::ANY, false)
        );
        let compared = asked(&fork("1", "1"), &format!("{property} >= 0"), &Options::default());
        assert_eq!(compared.verified.holds(), None, "{property}");
    }
}

#[test]
fn tiny_values_get_their_digits() {
    let model = fork("1e-40", "1") + " rewards s=1 : 3; endrewards";
    let exp = |time: u32| rug::Float::with_val(300, time).exp().to_rational().unwrap();
    // All but for a share of 1e-40.
    let cases = [
        ("P=? [ F s=1 ]", Rational::from(1)),
        ("S=? [ s=1 ]", 1.into()),
        ("P=? [ F>=1 s=1 ]", 1.into()),
        ("P=? [ F[1,2] s=1 ]", 1u32 - exp(2).recip()),
        ("R=? [ I=1 ]", 3u32 - 3u32 / exp(1)),
        ("R=? [ C<=1 ]", 3u32 / exp(1)),
        ("1 - P=? [ G<=1 s!=1 ]", 1u32 - exp(1).recip()),
    ];
    for (property, value) in cases {
        let found = asked(&model, property, &options(Method::Auto, "1e-6", true)).interval();
        let value = value * number("1e-40");
        assert!(distance(&found, &Interval::new(&value, &value)) < 1e-79, "{property}: {found:?}");
        assert!(found.width() <= value * number("2e-6"), "{property}: {found:?}");
    }
}

#[test]
fn a_certificate_without_the_reward_of_a_self_loop_does_not_fit_the_model() {
    let model = |rate| {
        format!(
            "ctmc module m s : [0..1]; [] s=0 -> 1 : (s'=1); [a] s=0 -> {rate} : true; endmodule rewards true : 1; [a] true : 1; endrewards"
        )
    };
    let (looping, plain, saved) = (file(&model(2)), file(&model(0)), file(""));
    let [looping, plain, saved] =
        [&looping, &plain, &saved].map(|file| file.path().to_str().unwrap());
    for property in ["R=? [ C<=1 ]", "R=? [ F s=1 ]", "P=? [ X s=1 ]"] {
        assert!(lyapcert(["prove", plain, "--prop", property, "-o", saved]).status.success());
        let code = |model| lyapcert(["verify", saved, "--model", model]).status.code();
        assert_eq!([code(plain), code(looping)], [Some(0), Some(1)], "{property}");
    }
}
