//! Claims about formulas, against values that are known in closed form.

use crate::common::{json, lyapcert};
use crate::harness::{Folder, verdict};

const CONFIRMED: &str = "confirmed";
const ALWAYS: &str = "refuted all-fail";
const AS_PRINTED: &str = "refuted one-holds";
const OPEN: &str = "inconclusive";

/// A part that fails at rate 1 and is repaired at rate 2. It is down at time t with probability
/// `(1 − e^(−3t))/3`.
const PART: &str = r#"ctmc
const double scale = 1;
module part
  down : bool init false;
  [fail] !down -> 1 : (down'=true);
  [mend] down -> 2 : (down'=false);
endmodule
label "down" = down;
rewards "time" true : scale; endrewards
rewards "cost" down : scale; endrewards
"#;

/// Audits a table of properties with their value, tolerance, lower and upper end.
#[track_caller]
fn expect(model: &str, cases: &[(&str, &str, &str)]) -> (Folder, Vec<serde_json::Value>) {
    let folder = Folder::new();
    folder.write("part.prism", model);
    let row = |(property, cells, _): &(&str, &str, &str)| {
        format!("part.prism,\"{}\",{cells}\n", property.replace('"', "\"\""))
    };
    let rows = String::from_iter(cases.iter().map(row));
    let table =
        folder.write("t.csv", &format!("model,property,value,tolerance,lower,upper\n{rows}"));
    let (_, claims) = folder.audit_file(&table, &["--max-digits", "30"]);
    assert_eq!(claims.len(), cases.len());
    for (claim, (property, cells, wanted)) in claims.iter().zip(cases) {
        assert_eq!(verdict(claim), *wanted, "{property} {cells}: {claim}");
    }
    (folder, claims)
}

#[test]
fn values_over_time() {
    // (1 − e^(−3))/3 = 0.31673764387737868567…, and its integral is 0.22775411870754043810…
    let (at, total) = (r#"R{"cost"}=? [ I=1 ]"#, r#"R{"cost"}=? [ C<=1 ]"#);
    let (_, claims) = expect(
        PART,
        &[
            (at, "0.3168", ALWAYS),
            (at, "0.3167", CONFIRMED),
            (at, "0.31673764387737868567", CONFIRMED),
            (at, "0.31673764387737868568", ALWAYS),
            (total, "0.2277541187", CONFIRMED),
            (total, ",,0.2278", AS_PRINTED),
            (total, "inf", ALWAYS),
            (r#"1 - P=? [ F<=1 "down" ]"#, "36.8%", CONFIRMED),
            (r#"P=? [ F<=1 "down" ] - 1"#, "-0.368", CONFIRMED),
            (r#"P=? [ G<=1 !"down" ]"#, "0", OPEN),
            (r#"P=? [ G<=0 !"down" ]"#, "1", CONFIRMED),
            (r#"filter(avg, P=? [ F<=1 "down" ], true)"#, "0.816", CONFIRMED),
            (r#"filter(count, P>0.5 [ F<=1 "down" ], true)"#, "2/1", CONFIRMED),
        ],
    );
    assert_eq!([&claims[0]["kind"], &claims[0]["nearest"]], ["value", "0.3167"]);
    assert!(claims[9]["reason"].as_str().unwrap().contains("give a `tolerance`"));
}

#[test]
fn truth_values() {
    let (holds, fails) = (r#"R{"cost"}<0.3168 [ I=1 ]"#, r#"P>=0.7 [ F<=1 "down" ]"#);
    let (_, claims) = expect(
        PART,
        &[
            (holds, "", CONFIRMED),
            (holds, "TRUE", CONFIRMED),
            (holds, "false", ALWAYS),
            (fails, "true", ALWAYS),
            (fails, "false", CONFIRMED),
            (&format!("{holds} & {fails}"), "", ALWAYS),
            (holds, "0.3", "error"),
            (holds, "inf", "error"),
            (holds, "true,,0", "error"),
            (r#"R{"cost"}=? [ I=1 ]"#, "true", "error"),
            (r#"P=? [ F<=1 "down" ]"#, "false", "error"),
            (r#"R{"cost"}=? [ I=1 ]"#, "", "error"),
        ],
    );
    assert_eq!(claims[2]["nearest"], "holds");
}

#[test]
fn the_long_run_and_infinity() {
    let (share, never) = (r#"S=? [ "down" ]"#, r#"R{"time"}=? [ F false ]"#);
    let (_, claims) = expect(
        PART,
        &[
            (never, "1e300", ALWAYS),
            (never, "inf", CONFIRMED),
            (never, ",,1e300", CONFIRMED),
            (never, ",,,1e300", ALWAYS),
            (share, "0.33333333333333333333", CONFIRMED),
            (share, "0.3334", ALWAYS),
            (share, "1/3", CONFIRMED),
            (r#"R{"time"}=? [ F "down" ]"#, "1", CONFIRMED),
            (r#"P=? [ F "down" ]"#, "1", CONFIRMED),
            (r#"P>=1 [ F "down" ]"#, "", CONFIRMED),
        ],
    );
    assert_eq!([&claims[0]["nearest"], &claims[0]["lower"]], ["is infinite", "inf"]);
}

#[test]
fn values_of_any_size_get_their_digits() {
    for power in [-40, 40] {
        let model = PART.replace("scale = 1", &format!("scale = 1e{power}"));
        let at = r#"R{"cost"}=? [ I=1 ]"#;
        let (_, claims) = expect(
            &model,
            &[
                (at, &format!("0.31673765e{power}"), ALWAYS),
                (at, &format!("0.31673764e{power}"), CONFIRMED),
                (at, "0.5", ALWAYS),
                (r#"R{"cost"}=? [ S ]"#, &format!("0.333333333333e{power}"), CONFIRMED),
            ],
        );
        assert!(claims[0]["nearest"].as_str().unwrap().starts_with("3.1673764e"), "{}", claims[0]);
        assert!(claims[2]["lower"].as_str().unwrap().starts_with("3.167"), "{}", claims[2]);
    }
}

#[test]
fn the_printed_command_binds_a_ruling() {
    let (threshold, value) = (r#"R{"cost"}>0.4 [ I=1 ]"#, r#"R{"cost"}=? [ I=1 ]"#);
    let (folder, claims) = expect(PART, &[(value, "0.5", ALWAYS), (threshold, "", ALWAYS)]);
    let run = |command: &str| {
        let command = command.replacen("lyapcert", env!("CARGO_BIN_EXE_lyapcert"), 1) + " --json";
        json(&std::process::Command::new("sh").args(["-c", &command]).output().unwrap())
    };
    let commands = Vec::from_iter(claims.iter().map(|claim| claim["verify"].as_str().unwrap()));
    commands.iter().for_each(|command| assert_eq!(run(command)["bound_to_model"], true));
    assert_eq!(run(&commands[0].replace("I=1", "I=2"))["rule"], "bound-property");
    // With a threshold, exit 0 means that it holds.
    assert_eq!(run(&format!("{} --prop '{threshold}'", commands[1]))["rule"], "bound-threshold");
    folder.write("part.prism", &PART.replace("-> 2", "-> 3"));
    assert_eq!(run(commands[0])["rule"], "bound-model");
}

#[test]
fn a_formula_is_plotted_with_its_curve() {
    let folder = Folder::new();
    let (model, file) = (folder.write("part.prism", PART), folder.path("c.msgpack"));
    let plot = |flags: &[&str]| {
        lyapcert([&["prove", &model, "-o", &file], flags].concat());
        let shown = lyapcert(["show", &file, "--plot", &folder.path("p.svg")]);
        assert_eq!(shown.status.code(), Some(0), "{flags:?}");
        folder.read("p.svg")
    };
    let curve = plot(&["--prop", r#"R{"cost"}=? [ I=1 ]"#, "--times", "0:0.25:1"]);
    assert!(curve.contains("certified at 5 times") && curve.contains("state 0: [0.31673"));
    assert!(curve.contains("[ I=1 ]") && curve.contains("is not certified"));
    assert!(plot(&["--prop", r#"S=? [ "down" ]"#, "--states", "all"]).contains("state 1: "));
    let endless = plot(&["--prop", r#"R{"time"}=? [ C ]"#]);
    assert!(endless.contains("state 0: inf") && !endless.contains("NaN"));
}

#[test]
fn the_example_and_its_page() {
    let folder = Folder::new();
    let flags = ["--html", &folder.path("r.html")];
    let (_, claims) = folder.audit_file("examples/audit/availability.toml", &flags);
    let verdicts = Vec::from_iter(claims.iter().map(verdict));
    assert_eq!(verdicts, [CONFIRMED, CONFIRMED, CONFIRMED, ALWAYS, ALWAYS]);
    assert_eq!([&claims[0]["certified"], &claims[3]["nearest"]], ["60/61", "0.0164"]);
    let page = folder.read("r.html");
    assert!(page.matches("<svg").count() == claims.len() && !page.contains("NaN"));
}
