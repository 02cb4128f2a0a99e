//! The command line: exit codes, JSON, files, and binding a certificate to a model.

#![cfg(feature = "prover")]

mod common;

use std::fs;
use std::path::Path;
use std::process::Output;

use common::{corpus, json, lyapcert, number, project_file};
use serde_json::Value;
use tempfile::TempDir;

const MODEL: &str = "tests/inputs/example2.tra";
const PROPERTY: &str = "P=? [ F<=1 \"goal\" ]";

fn path(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).display().to_string()
}

fn code(output: &Output) -> i32 {
    output.status.code().unwrap()
}

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).to_lowercase()
}

#[track_caller]
fn assert_holds(result: &Value, value: &str, tolerance: &str) {
    let [lower, upper] = ["lower", "upper"].map(|end| number(result[end].as_str().unwrap()));
    assert!(
        lower - number(tolerance) <= number(value) && number(value) <= upper + number(tolerance),
        "{result} misses {value}"
    );
}

fn cases(file: &Path) -> Vec<Value> {
    serde_json::from_slice(&fs::read(file).unwrap()).unwrap()
}

/// Proves, and returns what `verify` says of the certificate when bound to the same input.
#[track_caller]
fn prove_and_verify(model: &str, property: &str, flags: &[&str]) -> Value {
    let folder = TempDir::new().unwrap();
    let certificate = path(&folder, "cert.msgpack");
    let proved = lyapcert(
        [&["prove", model, "--prop", property, "-o", &certificate, "--json"], flags].concat(),
    );
    assert_eq!(code(&proved), 0, "{model}: {}", errors(&proved));
    let verified =
        json(&lyapcert(["verify", &certificate, "--model", model, "--prop", property, "--json"]));
    assert_eq!(verified["verdict"], "verified", "{verified}");
    assert_eq!(verified["results"], json(&proved)["results"]);
    verified
}

#[test]
fn known_faults_of_other_tools_do_not_occur() {
    for case in cases(&project_file("tests/inputs/cases.json")) {
        let (model, property) = (
            format!("tests/inputs/{}", case["model"].as_str().unwrap()),
            case["property"].as_str().unwrap(),
        );
        let flags: Vec<&str> =
            case["args"].as_array().unwrap().iter().map(|flag| flag.as_str().unwrap()).collect();
        if let Some(word) = case["error_mentions"].as_str() {
            let folder = TempDir::new().unwrap();
            let refused = lyapcert([
                "prove",
                &model,
                "--prop",
                property,
                "-o",
                &path(&folder, "cert.msgpack"),
            ]);
            assert!(code(&refused) == 2 && errors(&refused).contains(word), "{case}");
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
            continue;
        }
        for method in ["auto", "tube"] {
            let verified =
                prove_and_verify(&model, property, &[&flags[..], &["--method", method]].concat());
            assert_holds(&verified["results"][0], case["value"].as_str().unwrap(), "1e-45");
        }
    }
}

#[test]
fn public_benchmarks_hold_their_reference_values() {
    let Some(corpus) = corpus() else { return };
    for case in cases(&corpus.join("cases.json")) {
        let Some(file) = case["drn"].as_str() else {
            continue;
        };
        let model = corpus.join(file).display().to_string();
        let verified = prove_and_verify(&model, case["drn_property"].as_str().unwrap(), &[]);
        let [value, tolerance] =
            ["value", "tolerance"].map(|key| case["reference"][key].to_string());
        assert_holds(&verified["results"][0], &value, &tolerance);
    }
}

#[test]
fn thresholds_set_the_exit_code() {
    // The value is 0.66432098750886109491...
    for (question, expected, holds) in
        [(">=0.66", 0, true), (">0.7", 1, false), ("<0.66432098750886109492", 0, true)]
    {
        let output = lyapcert([
            "prove",
            MODEL,
            "--prop",
            &format!("P{question} [ F<=1 \"goal\" ]"),
            "--json",
        ]);
        assert_eq!(
            (code(&output), &json(&output)["threshold"]["holds"]),
            (expected, &holds.into())
        );
    }
    let boundary = lyapcert([
        "prove",
        "tests/inputs/instant-goal.drn",
        "--prop",
        "P>=1/3 [ F<=0 \"goal\" ]",
        "--json",
    ]);
    assert_eq!((code(&boundary), &json(&boundary)["verdict"]), (3, &"inconclusive".into()));
}

#[test]
fn an_accuracy_out_of_reach_gives_the_best_sound_interval() {
    let folder = TempDir::new().unwrap();
    let certificate = path(&folder, "cert.msgpack");
    for flags in [&["--eps", "1e-999"][..], &["--order", "1", "--eps", "1e-9"]] {
        let output = lyapcert(
            [&["prove", MODEL, "--prop", PROPERTY, "-o", &certificate, "--json"], flags].concat(),
        );
        assert_eq!((code(&output), &json(&output)["verdict"]), (3, &"inconclusive".into()));
        assert_holds(
            &json(&output)["results"][0],
            "0.6643209875088610949109553506193148632942030936988",
            "1e-45",
        );
        assert_eq!(code(&lyapcert(["verify", &certificate])), 0);
    }
}

#[test]
fn a_curve_goes_to_json_and_csv() {
    let folder = TempDir::new().unwrap();
    let csv = path(&folder, "curve.csv");
    let model = "tests/inputs/repeated-edge.tra";
    let verified = prove_and_verify(
        model,
        PROPERTY,
        &["--times", "0:0.25:1,1/3", "--states", "all", "--csv", &csv],
    );
    let times: Vec<&str> = verified["curve"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| point["time"].as_str().unwrap())
        .collect();
    assert_eq!(times, ["0", "0.25", "1/3", "0.5", "0.75", "1"]);
    assert_holds(&verified["curve"][3]["results"][0], "0.3934693402873665764", "1e-19");
    let csv = fs::read_to_string(csv).unwrap();
    assert!(
        csv.starts_with("time,state,lower,upper\n0,0,0,0") && csv.ends_with("\n1,1,1,1\n"),
        "{csv}"
    );
}

#[test]
fn verify_rejects_a_certificate_about_anything_else() {
    let folder = TempDir::new().unwrap();
    let (certificate, from_goal, model) =
        (path(&folder, "a.msgpack"), path(&folder, "b.msgpack"), path(&folder, "m.tra"));
    lyapcert(["prove", MODEL, "--prop", PROPERTY, "-o", &certificate]);
    lyapcert(["prove", MODEL, "--prop", PROPERTY, "--states", "goal", "-o", &from_goal]);
    fs::write(
        &model,
        fs::read_to_string(project_file(MODEL)).unwrap().replace("1.95", "1.9500000001"),
    )
    .unwrap();
    fs::write(path(&folder, "m.lab"), "0=\"init\" 1=\"goal\"\n0: 0\n4: 1\n").unwrap();
    fs::write(path(&folder, "other.lab"), "0=\"init\" 1=\"goal\"\n0: 0\n3: 1\n").unwrap();
    let rule = |certificate: &str, flags: &[&str]| {
        let output = lyapcert([&["verify", certificate, "--json"], flags].concat());
        assert_eq!(code(&output), i32::from(json(&output)["verdict"] == "rejected"));
        json(&output)["rule"].as_str().unwrap_or("none").to_owned()
    };
    assert_eq!(rule(&certificate, &["--model", MODEL]), "none");
    assert_eq!(rule(&certificate, &["--prop", "P=?[F<=1.0 (\"goal\")]"]), "none");
    assert_eq!(rule(&certificate, &["--model", &model]), "bound-model");
    assert_eq!(
        rule(&certificate, &["--model", MODEL, "--labels", &path(&folder, "other.lab")]),
        "bound-states"
    );
    assert_eq!(rule(&certificate, &["--model", MODEL, "--init", "1"]), "bound-states");
    assert_eq!(
        rule(&certificate, &["--model", MODEL, "--prop", "P=? [ F<=1 !\"init\" ]"]),
        "bound-states"
    );
    assert_eq!(
        rule(&certificate, &["--model", MODEL, "--prop", "P=? [ F<=2 \"goal\" ]"]),
        "bound-property"
    );
    assert_eq!(rule(&certificate, &["--prop", "P>=0.9 [ F<=1 \"goal\" ]"]), "bound-property");
    assert_eq!(rule(&from_goal, &["--model", MODEL]), "bound-start");
    assert_eq!(rule(&from_goal, &["--model", MODEL, "--states", "goal"]), "none");

    let (switch, maximum) = ("tests/inputs/switch.tra", path(&folder, "max.msgpack"));
    lyapcert(["prove", switch, "--prop", "Pmax=? [ F<=2 \"goal\" ]", "-o", &maximum]);
    assert_eq!(
        rule(&maximum, &["--model", switch, "--prop", "Pmin=? [ F<=2 \"goal\" ]"]),
        "bound-property"
    );
}

#[test]
fn verify_reports_on_each_of_many_files() {
    let folder = TempDir::new().unwrap();
    let files = ["good", "short", "newer", "missing"].map(|name| path(&folder, name));
    lyapcert(["prove", MODEL, "--prop", PROPERTY, "-o", &files[0]]);
    let mut bytes = fs::read(&files[0]).unwrap();
    fs::write(&files[1], &bytes[..bytes.len() - 1]).unwrap();
    bytes[10] = lyapcert::certificate::VERSION + 1;
    fs::write(&files[2], bytes).unwrap();
    let output = lyapcert(
        ["verify", "--json", "--jobs", "3"].into_iter().chain(files.iter().map(String::as_str)),
    );
    let lines: Vec<Value> = output
        .stdout
        .split_inclusive(|&b| b == b'\n')
        .map(|line| serde_json::from_slice(line).unwrap())
        .collect();
    assert_eq!(
        lines.iter().map(|line| &line["verdict"]).collect::<Vec<_>>(),
        ["verified", "rejected", "error", "error"]
    );
    assert_eq!(lines[1]["rule"], "format");
    assert!(lines[2]["reason"].as_str().unwrap().contains("install a newer lyapcert"));
    assert_eq!(code(&output), 2);
}

#[test]
fn an_exported_policy_can_be_certified() {
    let folder = TempDir::new().unwrap();
    for name in ["policy.json", "policy.csv"] {
        let (model, policy) = ("tests/inputs/switch.tra", path(&folder, name));
        lyapcert([
            "prove",
            model,
            "--prop",
            "Pmax=? [ F<=2 \"goal\" ]",
            "--export-policy",
            &policy,
        ]);
        let verified = prove_and_verify(model, "P=? [ F<=2 \"goal\" ]", &["--policy", &policy]);
        assert_eq!(verified["policies"], "given");
        assert_holds(&verified["results"][0], "0.8938164386", "1e-6");
    }
}

#[test]
fn a_threshold_is_answered_only_by_a_proof_of_it() {
    let folder = TempDir::new().unwrap();
    let [policy, other, followed, stable] =
        ["best.csv", "other.csv", "a", "b"].map(|name| path(&folder, name));
    let (model, property) = ("tests/inputs/switch.tra", "P>=0.8 [ F<=2 \"goal\" ]");
    lyapcert(["prove", model, "--prop", "Pmax=? [ F<=2 \"goal\" ]", "--export-policy", &policy]);
    fs::write(&other, "state,action,elapsed_from,elapsed_to\n0,0,0,2\n").unwrap();
    // The threshold is about all policies, and the worst one reaches only 0.5.
    assert_eq!(code(&lyapcert(["prove", model, "--prop", property])), 1);
    assert_eq!(
        code(&lyapcert(["prove", model, "--prop", property, "--policy", &policy, "-o", &followed])),
        0
    );
    assert_eq!(code(&lyapcert(["lyapunov", model, "--prop", property, "-o", &stable])), 0);
    let rule = |certificate: &str, flags: &[&str]| {
        json(&lyapcert([&["verify", certificate, "--json"], flags].concat()))["rule"].clone()
    };
    assert_eq!(rule(&followed, &["--prop", property, "--model", model]), "bound-threshold");
    assert_eq!(rule(&stable, &["--prop", property]), "bound-threshold");
    assert_eq!(
        rule(&followed, &["--prop", property, "--model", model, "--policy", &other]),
        "bound-policy"
    );
    assert_eq!(
        rule(&followed, &["--prop", property, "--model", model, "--policy", &policy]),
        Value::Null
    );
    assert_eq!(rule("certs/paper/ex4-g.msgpack", &["--model", model]), "bound-subject");
}

#[test]
fn a_refuted_threshold_does_not_pass_as_a_proof_of_it() {
    let folder = TempDir::new().unwrap();
    let (claims, model) = (path(&folder, "claims.toml"), project_file(MODEL).display().to_string());
    let property = "P>=0.9 [ F<=1 \"goal\" ]";
    fs::write(
        &claims,
        format!("[[claim]]\nid = 'a'\nmodel = '{model}'\nproperty = '{property}'\n"),
    )
    .unwrap();
    assert_eq!(code(&lyapcert(["audit", &claims, "--certs", &path(&folder, "")])), 1);
    let certificate = path(&folder, "a.msgpack");
    assert_eq!(code(&lyapcert(["verify", &certificate, "--model", MODEL])), 0);
    assert_eq!(code(&lyapcert(["verify", &certificate, "--prop", property])), 1);

    let mut forged = lyapcert::Certificate::from_bytes(&fs::read(certificate).unwrap()).unwrap();
    if let lyapcert::Certificate::Fact(fact) = &mut forged
        && let lyapcert::certificate::fact::Claim::Probability(problem, _) = &mut fact.claim
    {
        problem.query.times.insert(0, 0.into());
    }
    assert_eq!(common::rejecting_rule(&forged), "fact-time");
}

#[test]
fn an_exported_model_gives_the_same_certificate() {
    let folder = TempDir::new().unwrap();
    let hash = |model: &str| prove_and_verify(model, PROPERTY, &[])["model"]["sha256"].clone();
    for name in ["copy.drn", "copy.tra"] {
        assert_eq!(code(&lyapcert(["export", MODEL, "-o", &path(&folder, name)])), 0);
        assert_eq!(hash(&path(&folder, name)), hash(MODEL));
    }
}

#[test]
fn lump_certifies_a_distance() {
    let (chain, quotient) =
        ("examples/models/paper-example2-perturbed.toml", "examples/lumping/quotient.toml");
    let output = lyapcert([
        "lump",
        chain,
        "--quotient",
        quotient,
        "--partition",
        "examples/lumping/blocks.csv",
        "--prop",
        PROPERTY,
        "--json",
    ]);
    let distance = number(json(&output)["results"][0]["distance"].as_str().unwrap());
    assert!(number("0.003") < distance && distance < number("0.05"));
}

#[test]
fn bad_usage_exits_2_and_loses_nothing() {
    let folder = TempDir::new().unwrap();
    let (model, certificate) = (path(&folder, "m.drn"), path(&folder, "cert.msgpack"));
    lyapcert(["export", MODEL, "-o", &model]);
    fs::write(&certificate, "earlier").unwrap();
    let before = fs::read(&model).unwrap();
    for (flags, cause) in [
        (&["-o", &model][..], "would be overwritten"),
        (&["-o", &path(&folder, "no/cert")], "folder does not exist"),
        (&["-o", &certificate, "--csv", &certificate], "two outputs"),
        (&["-o", &certificate, "--eps", "0"], "must be positive"),
        (&["-o", &certificate, "--eps", "tiny"], "not a number"),
        (&["-o", &certificate, "--times", "2"], "not between 0 and"),
        (&["-o", &certificate, "--method", "tube", "--order", "2"], "are for envelopes"),
        (&["-o", &certificate, "--export-policy", &path(&folder, "p")], "no choices"),
    ] {
        let output = lyapcert([&["prove", &model, "--prop", PROPERTY], flags].concat());
        assert!(code(&output) == 2 && errors(&output).contains(cause), "{}", errors(&output));
    }
    assert_eq!(
        (fs::read(&model).unwrap(), fs::read_to_string(certificate).unwrap()),
        (before, "earlier".into())
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn the_certificate_does_not_depend_on_the_thread_count() {
    // Large enough for both rules to split their work between threads.
    let folder = TempDir::new().unwrap();
    let (model, states) = (path(&folder, "wide.tra"), 30_000);
    let mut random = fastrand::Rng::with_seed(61);
    let mut row = |s| {
        (0..4)
            .map(|_| format!("{s} {} 0.{}\n", random.u32(..states), random.u32(1..9)))
            .collect::<String>()
    };
    fs::write(
        &model,
        format!("{states} {}\n{}", 4 * states, (0..states).map(&mut row).collect::<String>()),
    )
    .unwrap();
    for method in ["auto", "tube"] {
        let [one, four] = ["1", "4"].map(|threads| {
            let certificate = path(&folder, threads);
            let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_lyapcert"));
            command.args(["prove", &model, "--init", "0"]).env("RAYON_NUM_THREADS", threads);
            command.args([
                "--prop",
                "P=? [ F<=5 state>29000 ]",
                "--method",
                method,
                "-o",
                &certificate,
            ]);
            assert_eq!(code(&command.output().unwrap()), 0);
            fs::read(certificate).unwrap()
        });
        assert!(one == four);
    }
}

#[test]
fn show_plots_every_kind_of_proof_of_probabilities() {
    let folder = TempDir::new().unwrap();
    for name in ["envelope-ring", "tube-maximum", "uniformisation-truncated", "switching-policy"] {
        let plot = path(&folder, name);
        let output = lyapcert(["show", &format!("certs/{name}.msgpack"), "--plot", &plot]);
        assert_eq!(code(&output), 0, "{name}: {}", errors(&output));
        assert!(fs::read_to_string(plot).unwrap().contains("<svg"));
    }
}

#[test]
fn completions_and_manual_pages_name_the_commands() {
    assert!(
        String::from_utf8(lyapcert(["completions", "bash"]).stdout).unwrap().contains("--lyapunov")
    );
    let folder = TempDir::new().unwrap();
    lyapcert(["man", &path(&folder, "")]);
    assert!(
        fs::read_to_string(path(&folder, "lyapcert-prove.1")).unwrap().contains("half\\-width")
    );
}
