//! PRISM's and Storm's lists of transitions, the files beside them, and DRN.

use lyapcert::model::ModelKind;
use lyapcert::read::{Source, load, load_model};

use crate::{CHAIN, drn, has_note, read, read_files, refused, rows, try_read, variables};

pub const AUTOMATON: &str =
    "MA\n0 b\n* 2 1\n0 !\n* 1 5\n0 a\n* 0 0.25\n* 1 0.75\n1 !\n* 2 3\n* 0 1\n2 !\n* 2 1\n";

pub const DECISIONS: [&str; 5] = [
    "ctmdp\n0 0 1 3\n0 1 0 1\n0 2 1 1\n1 0 0 2\n",
    "2 4 4\n0 2 1 1 c\n1 0 0 2\n0 0 1 3 a\n0 1 1 0\n",
    "# Transitions (CTMDP)\n2 4 3\n0 3:1 a\n0\n0 1:1\n1 2:0\n",
    "[[modes]]\nR = [[0, 3], [2, 0]]\n[[modes]]\nR = [[0, 0], [2, 0]]\n\
     [[modes]]\nQ = [[-1, 1], [2.0, -2]]\n",
    "actions = [{ R = [[0, 3], [2, 0]] }, { R = [[9, 0], [2, 0]] }, { R = [[0, 1], [2, 9]] }]\n",
];

pub const SECTIONS: &str = "# Transitions (CTMC)\n2 1\n0 1 4\n\n# States\n(n,up,x)\n\
    0:(-3,true,1)\n1:(4,FALSE,0.5)\n\n# Labels\n0=\"init\" 1=\"a b\" 2=\"never\"\n1: 0 1\n0: 1\n\n\
    # Reward structure \"r\"\n# State rewards\n2 1\n0 7\n";

#[test]
fn choices_keep_their_positions_even_when_empty() {
    for text in DECISIONS {
        let labelled = read(text);
        assert_eq!((labelled.model.kind, &*rows(&labelled)), (ModelKind::Ctmdp, "1:3||1:1;0:2"));
    }
}

#[test]
fn actions_preempt_rates_and_keep_the_order_of_the_file() {
    let body = "state 0 !5\naction 0\n1 : 1\naction b\n2 : 1\naction a\n0 : 0.25\n1 : 0.75\n\
                state 1 !4\n2 : 0.75\n0 : 0.25\nstate 2 !1\n2 : 1\n";
    for text in [AUTOMATON, &drn("Markov Automaton", 3, body)] {
        let labelled = read(text);
        assert_eq!(labelled.model.kind, ModelKind::Ma);
        assert_eq!(rows(&labelled), "*2:1|0:1/4 1:3/4;0:1 2:3;");
        assert!(has_note(&labelled, "maximal progress"));
    }
    assert_eq!(rows(&read("ma\n0 !!\n* 1 1\n")), "*1:1;");
}

#[test]
fn a_single_file_holds_variables_and_labels() {
    let labelled = read(SECTIONS);
    assert_eq!(rows(&labelled), "1:4;");
    let expected = "n=Int([-3, 4]) up=Bool([true, false]) x=Real([1, 1/2]) state=Int([0, 1])";
    assert_eq!(variables(&labelled), expected);
    assert_eq!(format!("{:?}", labelled.labels), r#"{"a b": [0, 1], "init": [1], "never": []}"#);
    assert!(labelled.notes.is_empty());
    refused(SECTIONS.replace("0: 1", "0: 5"), 13, "label 5 is not declared");
    refused(SECTIONS.repeat(2), 19, "a second section of transitions");
}

#[test]
fn drn_labels_may_be_quoted() {
    let labelled = read(drn("CTMC", 1, "state 0 [1, 2] init \"x // [y]\" up // no label\n"));
    assert_eq!(labelled.labels.keys().collect::<Vec<_>>(), ["init", "up", "x // [y]"]);
}

#[test]
fn an_assumed_type_is_noted_and_a_discrete_one_refused() {
    assert!(has_note(&read(CHAIN[0]), "rates of a CTMC"));
    assert!(has_note(&read(DECISIONS[1]), "rates of a CTMDP"));
    assert!(has_note(&read(CHAIN[6]), "rates of a CTMC"));
    assert!(!has_note(&read(CHAIN[1]), "rates of a") && !has_note(&read(CHAIN[7]), "rates of a"));
    refused("# Transitions (DTMC)\n2 1\n0 1 1\n", 1, "`DTMC` has no continuous time");
    refused("mdp\n0 0 1 1\n", 1, "`MDP` has no continuous time");
    refused(drn("DTMC", 1, "state 0\n"), 1, "`DTMC` has no continuous time");
    refused("ctnc\n0 1 1\n", 1, "`CTNC` is unknown");
}

#[test]
fn faults_in_lists_of_transitions_are_named() {
    for (text, line, words) in [
        ("", 0, "empty"),
        ("0 0\n", 1, "no states"),
        ("0 1 2\n1 0 3\n", 1, "expected the header"),
        ("# Transitions (CTMC)\n2 1 1\n0 0 1 1\n", 2, "expected the header"),
        ("0=\"init\"\n0: 0\n", 1, "these are labels"),
        ("#DECLARATION\ninit\n#END\n0 init\n", 0, "has no transitions"),
        ("2 2\n0 1 1\n", 1, "declares 2 transitions, but the file has 1"),
        ("2 2 1\n0 0 1 1\n", 1, "declares 2 choices, but the file has 1"),
        ("2 1\n\n0 2 1\n", 3, "no state 2"),
        ("2 1\n-1 1 1\n", 2, "expected a state's index"),
        ("2 1\n0 1\n", 2, "missing"),
        ("2 1\n0 1 -2\n", 2, "negative"),
        ("2 1\n0 1 0,5\n", 2, "decimal point"),
        ("2 1\n0 1 NaN\n", 2, "not a number"),
        ("2 1\n0 1 1/0\n", 2, "divides by zero"),
        ("2 1\n0 1 1e999999999\n", 2, "limit"),
        ("2 1\n0 0 1 0.5\n", 2, "unexpected `0.5`"),
        ("2 2 2\n1 1:0\n0 1:1\n", 3, "in order"),
        ("ctmc\n0 0 1 0.5\n", 2, "unexpected `0.5`"),
        ("ctmdp\n0 0 1 1\n0 2 1 1\n", 3, "no choice 1"),
        ("ma\n* 1 1\n", 2, "before the first state"),
        ("ma\n0 1 1\n", 2, "expected `state action`"),
        ("ma\n0 !\n* 1 1\n1 a\n", 4, "sum to 0"),
    ] {
        refused(text, line, words);
    }
}

#[test]
fn faults_in_drn_are_named() {
    for (text, line, words) in [
        ("@type: CTMC\n@nr_states\n1\n".into(), 0, "ends before `@model`"),
        ("@nr_states\n1\n@model\n".into(), 0, "no `@type`"),
        ("@type: CTMC\n@model\n".into(), 0, "no `@nr_states`"),
        ("@type: CTMC\n@type: MA\n".into(), 2, "second value"),
        ("@type: CTMC\n@states\n".into(), 2, "unknown header"),
        ("@type: CTMC\n@parameters\np q\n".into(), 3, "parametric"),
        ("@type: CTMC\n@value_type: double-interval\n".into(), 2, "value type"),
        (CHAIN[4].replace("choices\n3", "choices\n4"), 10, "declares 4 choices"),
        (drn("CTMC", 2, "state 0\n"), 3, "declares 2 states, but the file has 1"),
        (drn("CTMC", 2, "state 1\n"), 5, "expected state 0"),
        (drn("CTMC", 1, "0 : 1\n"), 5, "expected `state 0`"),
        (drn("CTMC", 1, "state 0\n1 : 1\n"), 6, "no state 1"),
        (drn("CTMC", 1, "state 0\n0 1\n"), 6, "`target : value`"),
        (drn("CTMC", 1, "state 0\n0 : $a\n"), 6, "placeholder"),
        (drn("CTMC", 1, "state 0 \"open\n"), 5, "no closing"),
        (drn("CTMC", 1, "state 0 !1 !2\n"), 5, "second exit rate"),
        (drn("CTMC", 1, "state 0\naction 0\naction 1\n"), 7, "second action"),
        (drn("MA", 1, "state 0\n0 : 1\n"), 5, "needs an exit rate"),
        (drn("MA", 1, "state 0 !-1\n"), 5, "negative"),
        (drn("MA", 1, "state 0 !2\n0 : 2\n"), 5, "sum to 2, not to 1"),
    ] {
        refused(text, line, words);
    }
}

#[test]
fn huge_counts_are_refused_before_anything_is_allocated() {
    refused("4000000000 1\n0 1 1\n", 1, "limit of 50000000 states");
    refused("99999999999999999999999 1\n0 1 1\n", 1, "limit");
    refused("49000000 1\n0 1 1\n", 1, "no transition mentions");
    refused("ctmc\n0 49000000 1\n", 0, "no transition mentions");
    refused("2 4000000000000\n0 1 1\n", 1, "but the file has 1");
    refused(drn("CTMC", 49_000_000, "state 0\n"), 3, "but the file has 1");
    refused("%%MatrixMarket matrix array real general\n49000000 49000000\n0\n", 2, "has 1");
}

#[test]
fn companions_are_found_by_stem() {
    let (prism, storm) = ("0=\"init\" 1=\"a#\"\n2: 1\n1: 0 1\n", "#DECLARATION\ninit a#\n#END\n");
    let storm = format!("{storm}2 a#\n1 a# init a#\n");
    let packed = crate::saved::gzip(storm.as_bytes());
    for (model, labels, content) in [
        ("m.1.tra", "m.1.lab", prism.as_bytes()),
        ("m.1.tra.gz", "m.1.lab", storm.as_bytes()),
        ("m.1.mtx", "m.1.lab.gz", &packed),
        ("m.1.TRA", "m.1.LAB", prism.as_bytes()),
    ] {
        let states = ("m.1.sta", &b"(state)\n0:(7)\n1:(8)\n2:(9)\n"[..]);
        let found = read_files(&[(model, CHAIN[0].as_bytes()), (labels, content), states]).unwrap();
        assert_eq!(format!("{:?}", found.labels), r#"{"a#": [1, 2], "init": [1]}"#);
        assert_eq!(variables(&found), "state=Int([7, 8, 9])");
    }
    assert!(has_note(&read(CHAIN[0]), "no .lab file"));
    let own = read_files(&[("m.drn", CHAIN[4].as_bytes()), ("m.lab", prism.as_bytes())]).unwrap();
    assert_eq!(own.labels["init"], [0]);
}

#[test]
fn a_source_names_its_own_companions_or_does_without() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let mut source = Source::new(write("m.tra", CHAIN[0]));
    source.initial = Some(0);
    let query = load(&source, "P=? [ F<=1 state=2 ]", "init").unwrap().problem.query;
    assert_eq!(query.goal.members, [2]);

    write("m.lab", "0=\"init\"\n0: 0\n");
    source.initial = Some(1);
    assert_eq!(load_model(&source).unwrap().labels["init"], [1]);
    source.initial = Some(3);
    assert!(load_model(&source).unwrap_err().message.contains("no state 3"));

    source.initial = None;
    source.labels = Some(write("other", "0=\"init\"\n2: 0\n"));
    source.valuations = Some(write("values", "(x)\n0:(1)\n1:(1)\n2:(5)\n"));
    let labelled = load_model(&source).unwrap();
    assert_eq!(labelled.labels["init"], [2]);
    assert!(variables(&labelled).starts_with("x=Int([1, 1, 5])"));
    source.labels = Some(folder.path().join("absent.lab"));
    assert!(load_model(&source).unwrap_err().source.ends_with("absent.lab"));
}

#[test]
fn faults_in_companions_name_their_file() {
    for (name, text, line, words) in [
        ("m.lab", "", 0, "empty"),
        ("m.lab", "init goal\n", 1, "expected labels"),
        ("m.lab", "0=\"a\" 0=\"b\"\n", 1, "declared twice"),
        ("m.lab", "0=\"a\" 1=\"a\"\n", 1, "declared twice"),
        ("m.lab", "0=\"a\"\n3: 0\n", 2, "no state 3"),
        ("m.lab", "0=\"a\"\n0 0\n", 2, "expected `state: label"),
        ("m.lab", "#DECLARATION\na\n0 a\n", 0, "no `#END`"),
        ("m.lab", "#DECLARATION\na\n#END\n0 b\n", 4, "`b` is not declared"),
        ("m.sta", "x\n", 1, "parentheses"),
        ("m.sta", "(x,x)\n", 1, "declared twice"),
        ("m.sta", "(x)\n0:(1)\n", 0, "values for 1 states"),
        ("m.sta", "(x)\n1:(1)\n", 2, "expected state 0"),
        ("m.sta", "(x)\n0:(1,2)\n", 2, "has no variable"),
        ("m.sta", "(x,y)\n0:(1)\n", 2, "has no value"),
        ("m.sta", "(x)\n0:(1)\n1:(true)\n", 3, "mixed"),
    ] {
        let files = [("m.tra", CHAIN[0].as_bytes()), (name, text.as_bytes())];
        let error = read_files(&files).unwrap_err();
        assert!(error.source.ends_with(name), "{error}");
        assert!(error.line.unwrap_or(0) == line && error.message.contains(words), "{error}");
    }
}

#[test]
fn modelling_languages_are_not_taken_for_explicit_files() {
    let module = "module m\n x : [0..1];\n [] x=0 -> 2 : (x'=1);\nendmodule\n";
    for opening in ["ctmc\n", "// 1 2\nctmc\n\n", "const int N =\n3;\nctmc\n", "formula f=1;ctmc "]
    {
        assert_eq!(try_read(format!("{opening}{module}")).map(|m| rows(&m)), Ok("1:2;".into()));
    }
}

#[test]
fn initial_states_may_stand_among_the_transitions() {
    for (text, expected) in [
        ("# Transitions (CTMC)\n2 3\n- 1 -\n0 0 1\n1 0 2\n", &[1][..]),
        ("2 2\n- 1 -\n- 0 - # both\n0 0 1\n1 0 2\n", &[0, 1]),
        ("2 2 2\n- - 1 -\n0 0 0 1\n1 0 0 2\n", &[1]),
        ("2 3 3\n- - 1 -\n0 0 0 1\n1 0 0 2\n", &[1]),
    ] {
        let labelled = read(text);
        assert_eq!((&*rows(&labelled), &labelled.labels["init"][..]), (";0:2", expected), "{text}");
    }
    let with_labels = |members: &str| {
        let labels = format!("0=\"init\" 1=\"goal\"\n{members}");
        read_files(&[("m.tra", b"2 1\n- 1 -\n1 0 2\n"), ("m.lab", labels.as_bytes())])
    };
    for members in ["0: 1\n", "0: 1\n1: 0\n"] {
        assert_eq!(
            format!("{:?}", with_labels(members).unwrap().labels),
            r#"{"goal": [0], "init": [1]}"#
        );
    }
    assert!(with_labels("0: 0\n").unwrap_err().message.contains("choose with --init"));
    refused("2 1\n- 2 -\n1 0 2\n", 2, "no state 2");
    refused("2 1\n- 1 0.5\n1 0 2\n", 2, "as in `- 0 -`");
    refused("2 1 1\n- 1 -\n1 0 0 2\n", 2, "as in `- - 0 -`");
    refused("2 3\n- 1 -\n1 0 2\n", 1, "declares 3 transitions");
}
