//! Each kind of claim, against values that are known in closed form.

use crate::common::{json, lyapcert};
use crate::harness::{Folder, JUMP, expect, verdict};

const CONFIRMED: &str = "confirmed";
const ALWAYS: &str = "refuted all-fail";
const AS_PRINTED: &str = "refuted one-holds";
const OPEN: &str = "inconclusive";

/// State 0 chooses between two rates to state 1.
const MODES: &str = "[models.m]\ninitial = 0\nlabels = { goal = [2] }\nmodes = [
    { R = [[0, 1, 0], [0, 0, 3], [0, 0, 0]] }, { R = [[0, 2, 0], [0, 0, 3], [0, 0, 0]] }]\n";

#[test]
fn probabilities() {
    // 1 − 1/e = 0.632120558828557678404476229838539132554188868968...
    let claims = expect(
        JUMP,
        r#"property = 'P=? [ F<=1 "goal" ]'"#,
        &[
            ("value = 0.6322", ALWAYS),
            ("value = 0.6321", CONFIRMED),
            ("value = 0.63210", ALWAYS),
            ("value = '63.2%'", CONFIRMED),
            ("value = 6.32e-1", CONFIRMED),
            ("value = 0.6321205588285576784044762298385391325542", CONFIRMED),
            ("value = 0.6321205588285576784044762298385391325541", ALWAYS),
            ("value = 0.63; tolerance = 0.001", AS_PRINTED),
            ("value = 0.6300; tolerance = 0.001", ALWAYS),
            ("value = 0.6300; tolerance = '1%'", CONFIRMED),
            ("lower = 0.63; upper = 0.64", CONFIRMED),
            ("upper = 0.632", AS_PRINTED),
            ("lower = 0.633", ALWAYS),
        ],
    );
    assert_eq!(claims[0]["nearest"], "0.6321");
    assert_eq!(claims[7]["nearest"], "0.632 ± 0.001");
    assert_eq!(claims[11]["nearest"], "≤ 0.6322");
}

#[test]
fn thresholds_and_boundaries() {
    expect(
        JUMP,
        "",
        &[
            (r#"property = 'P>=0.63 [ F<=1 "goal" ]'"#, CONFIRMED),
            (r#"property = 'P<0.63212055882855767840 [ F<=1 "goal" ]'"#, ALWAYS),
            (r#"property = 'P>0 [ F<=1 "goal" ]'"#, CONFIRMED),
            (r#"property = 'P>=1 [ F<=1 "goal" ]'; states = 'goal'"#, CONFIRMED),
            (r#"property = 'P>1 [ F<=1 "goal" ]'; states = 'goal'"#, ALWAYS),
            (r#"property = 'P>=0.7 [ F<=1 "goal" ]'; states = 'all'"#, ALWAYS),
        ],
    );
}

#[test]
fn accuracy_stops_at_the_stated_limit() {
    let claim = "[[claim]]\nproperty = 'P>=0.63212055882855767840 [ F<=1 \"goal\" ]'";
    let (output, claims) = Folder::new().audit(&format!("{JUMP}{claim}"), &["--max-digits", "9"]);
    assert_eq!((verdict(&claims[0]).as_str(), output.status.code()), (OPEN, Some(3)));
    assert!(claims[0]["lower"].as_str().unwrap().starts_with("0.6321205"));
}

#[test]
fn matrix_inequalities() {
    // With M = 1 and A = −1, the largest κ is exactly 1.
    let claims = expect(
        JUMP,
        "kind = 'lmi'",
        &[
            ("M = [1]; kappa = 1.5", ALWAYS),
            ("M = [0.5]; kappa = 0.5", ALWAYS),
            ("M = 'identity'; kappa = 1", CONFIRMED),
            (
                "M = [[1]]; kappa = '100000000000000000000000001/100000000000000000000000000'",
                ALWAYS,
            ),
            ("M = [0]; kappa = 0; states = 'goal'", ALWAYS),
        ],
    );
    assert_eq!(claims[0]["nearest"], "the same M at κ = 0.9999");
    assert!(claims[1]["nearest"].as_str().unwrap().starts_with("2.001·M"));
    // With M = I the modes allow 2 − √5/2 = 0.88197 and 2.5 − √5/2 = 1.38197.
    expect(
        MODES,
        "kind = 'lmi'; M = 'I'",
        &[
            ("kappa = 0.88", CONFIRMED),
            ("kappa = 0.882", AS_PRINTED),
            ("kappa = 1.38", ALWAYS),
            ("kappa = 1.38; mode = 1", CONFIRMED),
            ("kappa = 1.38; mode = [0]", ALWAYS),
        ],
    );
}

#[test]
fn a_failing_mode_is_found_among_very_many() {
    let row = |state: usize, rate: u32| {
        let mut cells = [0; 31];
        cells[30] = if state < 30 { rate } else { 0 };
        format!("{cells:?},")
    };
    let mode = |slow: u32| {
        (0..31)
            .map(|state| row(state, if state == 17 { slow } else { 2 + slow }))
            .collect::<String>()
    };
    let models = format!(
        "[models.m]\ninitial = 0\nlabels = {{ goal = [30] }}\nmodes = [{{ R = [{}] }}, {{ R = [{}] }}]",
        mode(5),
        mode(1)
    );
    expect(&models, "kind = 'lmi'; M = 'I'", &[("kappa = 2", ALWAYS), ("kappa = 0.5", OPEN)]);
    expect(&models, "kind = 'decay-rate'", &[("value = 1.000000", CONFIRMED)]);
}

#[test]
fn decay_rates() {
    expect(
        MODES,
        "kind = 'decay-rate'",
        &[
            ("value = 1.0000", CONFIRMED),
            ("value = 2.0000; mode = 1", CONFIRMED),
            ("lower = 1.01", ALWAYS),
            ("upper = 1", CONFIRMED),
        ],
    );
    // The eigenvalues are −1 and −3, and then (−3 ± √5)/2.
    let model = |matrix| format!("[models.m]\nA = {matrix}");
    let exact =
        [("lower = 1; upper = 1", CONFIRMED), ("lower = 1.0000000000000000000000001", ALWAYS)];
    expect(&model("[[-2, 0.5], [2, -2]]\nbeta = [1.5, 0]"), "kind = 'decay-rate'", &exact);
    let golden =
        [("value = 0.381966011250105151795413165634", CONFIRMED), ("value = 0.3819661", ALWAYS)];
    expect(&model("[[-1, 1], [1, -2]]\nbeta = [0, 1]"), "kind = 'decay-rate'", &golden);
}

#[test]
fn projections() {
    expect(
        JUMP,
        "kind = 'projection'",
        &[
            ("P = [[2]]; Abar = [[-1]]", CONFIRMED),
            ("P = [[2]]; Abar = [[-1.1]]", ALWAYS),
            ("P = [[2]]; Abar = [[-1.1]]; tolerance = 0.2", CONFIRMED),
            ("P = [[2]]; Abar = [[-1.1]]; tolerance = 0.15", "refuted unknown"),
            ("P = [[1], [1]]; Qbar = [[0]]", CONFIRMED),
        ],
    );
}

#[test]
fn reduced_models() {
    // The error is |e^(−t) − e^(−2t)|. It peaks at 1/4, and is just below e^(−t) in the end.
    let claims = expect(
        JUMP,
        "kind = 'reduction'; P = [[1]]; Abar = [[-2]]; x0 = [-1]",
        &[
            ("bound = 0.24", ALWAYS),
            ("bound = 0.2501", CONFIRMED),
            ("bound = '1/4'", OPEN),
            ("bound = 0.39; kappa = 0.5000", CONFIRMED),
            ("bound = 0.30; kappa = 0.2500", AS_PRINTED),
            ("bound = 100; kappa = 1.10", ALWAYS),
            ("bound = 0.2326; time = 1", CONFIRMED),
            ("bound = 0.2325; time = 1", AS_PRINTED),
            ("bound = 0; time = 0", CONFIRMED),
            ("bound = 1; kappa = 1; time = 100", CONFIRMED),
            ("bound = 0.50; limit = [0.40]", ALWAYS),
            ("bound = 0.36; limit = [1.1]", CONFIRMED),
        ],
    );
    assert_eq!(claims[0]["nearest"], "≤ 0.251 for all t");
    expect(
        JUMP,
        "kind = 'reduction'; P = [[1]]; Abar = [[-1]]",
        &[
            ("x0 = [-1]; bound = 0", CONFIRMED),
            ("x0 = [-1]; bound = 0; time = 3", CONFIRMED),
            ("x0 = ['-1/2']; bound = '1/2'; kappa = 1", CONFIRMED),
        ],
    );
}

#[test]
fn lumpings() {
    // The distance is e^(−t) − e^(−2t) again, and the best potential gives only 1.
    expect(
        &format!("{JUMP}{}", JUMP.replace("jump", "fast").replace("-1, 1", "-2, 2")),
        "kind = 'lumping'; model = 'jump'; quotient = 'fast'; blocks = [0, 1]",
        &[
            ("bound = 1", CONFIRMED),
            ("bound = 0.251", CONFIRMED),
            ("bound = 0.24", ALWAYS),
            ("bound = 0.2326; time = 1", CONFIRMED),
            ("bound = 0.2325; time = 1", AS_PRINTED),
        ],
    );
}

#[test]
fn dwell_times() {
    // With κ = 0 and μ = 1/2: ε̄ = 1, 3/2, 7/4 and ε = 1, 7/2, 21/4. The limit is 8.
    expect(
        "",
        "kind = 'dwell-time'; kappa = 0; tau = 2; time = 5; delta = 1; error0 = 1; state0 = 1",
        &[
            ("quantity = 'bound'; mu = '1/2'; value = '21/4'", CONFIRMED),
            ("quantity = 'worst'; mu = '1/2'; upper = 5", ALWAYS),
            ("quantity = 'limit'; mu = '1/2'; value = '8/1'", CONFIRMED),
            ("quantity = 'limit'; mu = 1; lower = 0", ALWAYS),
            ("quantity = 'limit'; mu = 1.0; lower = 0", "refuted unknown"),
            ("quantity = 'factor'; value = 1.000", CONFIRMED),
        ],
    );
}

#[test]
fn the_printed_command_binds_the_certificate_to_its_model() {
    let folder = Folder::new();
    let (output, claims) = folder.audit_file("examples/audit/first.toml", &[]);
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(
        claims.iter().map(verdict).collect::<Vec<_>>(),
        [CONFIRMED, ALWAYS, CONFIRMED, AS_PRINTED]
    );
    let run = |command: &str| {
        let command = command.replacen("lyapcert", env!("CARGO_BIN_EXE_lyapcert"), 1) + " --json";
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &command]).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap()
    };
    let command = claims[2]["verify"].as_str().unwrap();
    assert_eq!(json(&run(command))["bound_to_model"], true);
    assert_eq!(json(&run(&command.replace("cap=2", "cap=3")))["rule"], "bound-model");
    let shown = lyapcert(["verify", claims[2]["certificate"].as_str().unwrap()]);
    assert!(String::from_utf8_lossy(&shown.stdout).contains("in [0.73455, 0.73465]"));
}

#[test]
fn a_generator_keeps_the_rows_of_its_goal() {
    let model = "[models.m]\nQ = [[-1, 1], [2, -2]]\n";
    let cases = [
        ("Qbar = [[-1, 1], [2, -2]]", CONFIRMED),
        ("Qbar = [[-1, 1], [0, 0]]", ALWAYS),
        ("Qbar = [[-1, 1], [2, -2]]; goal = 'true'; avoid = 'true'", CONFIRMED),
    ];
    for labels in ["", "labels = { goal = [1] }"] {
        expect(&format!("{model}{labels}"), "kind = 'projection'; P = [[1, 0], [0, 1]]", &cases);
    }
}

#[test]
fn a_bare_zero_or_one_needs_a_tolerance() {
    // The probabilities are 0.632 at time 1, 0.393 at time 0.5, and 1 − 4e-18 at time 40.
    let at = |time: &str, value: &str| {
        format!("property = 'P=? [ F<={time} \"goal\" ]'; value = {value}")
    };
    let cases = [
        (at("1", "1"), OPEN),
        (at("0.5", "0"), OPEN),
        (at("0.5", "'-0'"), OPEN),
        (at("1", "1e0"), OPEN),
        (at("1", "'1.'"), OPEN),
        (at("20", "1"), OPEN),
        (at("1e-9", "0"), OPEN),
        (at("0.5", "1"), ALWAYS),
        (at("1", "0"), ALWAYS),
        (at("40", "1"), CONFIRMED),
        (at("0", "0"), CONFIRMED),
        (at("20", "1.000"), CONFIRMED),
        (at("1", "1; tolerance = 0.4"), CONFIRMED),
        ("kind = 'decay-rate'; value = 1".into(), CONFIRMED),
        ("kind = 'dwell-time'; quantity = 'factor'; kappa = 1; tau = 0.5; value = 1".into(), OPEN),
    ];
    let cases = Vec::from_iter(cases.iter().map(|(keys, verdict)| (keys.as_str(), *verdict)));
    let claims = expect(JUMP, "", &cases);
    assert!(claims[0]["reason"].as_str().unwrap().contains("give a `tolerance`"));
    assert!(claims[0]["lower"].as_str().unwrap().starts_with("0.63"));
    assert!(claims[7]["nearest"].as_str().unwrap().starts_with("in [0.39"), "{}", claims[7]);
}

#[test]
fn a_state_that_a_mode_makes_absorbing_is_not_transient() {
    // State 1 stays for ever in mode 1, and state 0 leaves at rate 2 in both.
    let model = "[models.m]\ninitial = 0\nlabels = { goal = [2] }\nmodes = [
        { R = [[0, 1, 1], [0, 0, 1], [0, 0, 0]] }, { R = [[0, 1, 1], [0, 0, 0], [0, 0, 0]] }]";
    expect(
        model,
        "",
        &[
            ("kind = 'decay-rate'; mode = 1; value = 2.000", CONFIRMED),
            ("kind = 'decay-rate'; mode = 1; value = 0.000", ALWAYS),
            ("kind = 'decay-rate'; mode = 0; value = 1.000", CONFIRMED),
            ("kind = 'decay-rate'; value = 1.000", CONFIRMED),
            ("kind = 'decay-rate'; upper = 0.5", ALWAYS),
            ("kind = 'lmi'; mode = 1; M = [1]; kappa = 2", CONFIRMED),
            ("kind = 'projection'; mode = 1; P = [[1]]; Abar = [[-2]]", CONFIRMED),
        ],
    );
}
