//! `prove` with formulas: digits, curves, policies and properties files.

use serde_json::Value;

use crate::common::{json, lyapcert, number};

const PAIR: &str = "examples/audit/pair.prism";
const COURIER: &str = "examples/prism/courier.ma";

/// The exit code, the JSON object and standard error.
fn prove(model: &str, property: &str, flags: &[&str]) -> (Option<i32>, Value, String) {
    let output = lyapcert([&["prove", model, "--prop", property, "--json"], flags].concat());
    let report = if output.stdout.is_empty() { Value::Null } else { json(&output) };
    (output.status.code(), report, String::from_utf8_lossy(&output.stderr).into())
}

fn ends(result: &Value) -> [f64; 2] {
    ["lower", "upper"].map(|end| number(result[end].as_str().unwrap()).to_f64())
}

#[test]
fn rare_events_get_three_digits_unless_an_accuracy_is_given() {
    // Twenty phases of rate 1 end within the time 1 with the probability 1.58752760e-19.
    let (model, value) = ("tests/inputs/tiny-erlang.tra", 1.587_527_6e-19);
    for (property, value) in
        [("P=? [ F<=1 \"goal\" ]", value), ("2 * P=? [ F=1 \"goal\" ]", 2.0 * value)]
    {
        let (code, report, notes) = prove(model, property, &[]);
        let [lower, upper] = ends(&report["results"][0]);
        assert!(lower < value * 1.000_001 && value * 0.999_999 < upper, "{report}");
        assert!(upper - lower < 1e-3 * lower, "{report}");
        assert_eq!((code, notes.contains("--relative")), (Some(0), false));
    }
    let (code, report, notes) = prove(model, "P=? [ F<=1 \"goal\" ]", &["--eps", "1e-6"]);
    assert_eq!(
        (code, ends(&report["results"][0])[0], notes.contains("--relative")),
        (Some(0), 0.0, false)
    );
}

#[test]
fn digits_that_are_out_of_reach_get_a_note_and_no_failure() {
    let (code, report, notes) =
        prove("tests/inputs/tiny-erlang.tra", "P=? [ F<=1e-30 \"goal\" ]", &[]);
    assert_eq!((code, report["verdict"].as_str()), (Some(0), Some("verified")));
    assert!(notes.contains("--relative"), "{notes}");
}

#[test]
fn a_curve_gives_what_each_of_its_times_gives_alone() {
    for pattern in
        ["1 - P=? [ F<=T !\"up\" ]", "P=? [ \"up\" U[1,T] working=1 ]", "R{\"repairs\"}=? [ C<=T ]"]
    {
        let (_, curve, _) = prove(PAIR, &pattern.replace('T', "4"), &["--times", "1:1:3"]);
        assert_eq!(curve["curve"].as_array().map(Vec::len), Some(4));
        for point in curve["curve"].as_array().unwrap() {
            let (_, alone, _) =
                prove(PAIR, &pattern.replace('T', point["time"].as_str().unwrap()), &[]);
            let ([a, b], [c, d]) = (ends(&point["results"][0]), ends(&alone["results"][0]));
            assert!(a <= d && c <= b && b - a <= 2e-6, "{pattern}: {point} and {alone}");
        }
    }
}

#[test]
fn a_curve_needs_one_time_bound_to_vary() {
    for (property, cause) in [
        ("S=? [ \"up\" ]", "no time bound"),
        ("P=? [ F<=2 !\"up\" ] + P=? [ F<=3 !\"up\" ]", "several time bounds"),
        ("P=? [ F[1.5,3] !\"up\" ]", "1 is not between 1.5 and"),
    ] {
        let (code, _, error) = prove(PAIR, property, &["--times", "1"]);
        assert!(code == Some(2) && error.contains(cause), "{property}: {error}");
    }
}

#[test]
fn an_exported_policy_is_read_back_and_attains_the_optimum() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["F[1,2] \"delivered\"", "place!=waiting U>=0.5 \"delivered\"", "X place=ferry"];
    let properties = paths.map(|path| format!("Pmax=? [ {path} ]"));
    for property in properties.iter().map(String::as_str).chain(["Tmin=? [ F \"delivered\" ]"]) {
        for name in ["policy.csv", "policy.json"] {
            let file = folder.path().join(name).display().to_string();
            let (_, best, _) = prove(COURIER, property, &["--export-policy", &file]);
            let (code, own, notes) = prove(COURIER, property, &["--policy", &file]);
            assert_eq!((code, own["policies"].as_str()), (Some(0), Some("given")), "{notes}");
            let ([a, b], [c, d]) = (ends(&best["results"][0]), ends(&own["results"][0]));
            assert!(a <= d && c <= b, "{property}: {best} and {own}");
        }
    }
}

#[test]
fn a_policy_cannot_switch_where_the_property_names_no_time() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("policy.csv").display().to_string();
    std::fs::write(&file, "state,action,elapsed_from,elapsed_to\n0,0,0,0.5\n0,1,0.5,inf\n")
        .unwrap();
    let (code, _, error) = prove(COURIER, "T=? [ F \"delivered\" ]", &["--policy", &file]);
    assert!(
        code == Some(2) && error.contains("policy.csv:2") && error.contains("no bound"),
        "{error}"
    );

    std::fs::write(&file, "state,action\n0,0\n").unwrap();
    let [lower, upper] =
        ends(&prove(COURIER, "T=? [ F \"delivered\" ]", &["--policy", &file]).1["results"][0]);
    assert!(lower <= 1.5 && 1.5 <= upper && upper - lower <= 2e-6, "the road takes 3/2");
}

#[test]
fn a_properties_file_goes_on_past_what_is_not_supported() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("pair.props").display().to_string();
    std::fs::write(&file, "\"share\": S=? [ \"up\" ]\nP=? [ F G \"up\" ]\n\"share\" > 0.99\n")
        .unwrap();
    let output = lyapcert(["prove", PAIR, "--props", &file, "--json"]);
    let text = String::from_utf8_lossy(&output.stdout);
    let reports =
        Vec::from_iter(text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    let [lower, upper] = ends(&reports[0]["results"][0]);
    assert!(lower <= 60.0 / 61.0 && 60.0 / 61.0 <= upper);
    assert_eq!((reports.len(), &reports[1]["threshold"]["holds"]), (2, &Value::Bool(false)));
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("pair.props:2"));
}
