//! Rewards and self-loops, in every format that has them.

use lyapcert::model::{Numbers, Question};
use lyapcert::read::{ReadError, Source, Subject, pose};

use crate::{drn, read_files, rows};

pub type Files<'a> = [(&'a str, &'a [u8])];

/// Asks a property of the first of some files. Those called `s…` and `t…` are named as rewards.
pub fn ask(files: &Files, property: &str) -> Result<Question, ReadError> {
    let folder = tempfile::tempdir().unwrap();
    let mut source = Source::new(folder.path().join(files[0].0));
    source.initial = Some(0);
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::write(&path, content).unwrap();
        source.state_rewards.extend(name.starts_with('s').then(|| path.clone()));
        source.transition_rewards.extend(name.starts_with('t').then_some(path));
    }
    match pose(&source, property, "init")?.subject {
        Subject::Question(question) => Ok(question),
        other => panic!("no formula: {other:?}"),
    }
}

fn listed(numbers: &Option<Numbers>) -> String {
    let each =
        |own: &Numbers| Vec::from_iter((0..own.value_of.len()).map(|i| own.get(i).to_string()));
    numbers.as_ref().map_or("-".into(), |own| each(own).join(" "))
}

/// What the states earn under the reward with this name or number, and after `;` the choices.
pub fn try_earned(files: &Files, reward: &str) -> Result<String, ReadError> {
    let question = ask(files, &format!("R{{{reward}}}max=? [ C<=1 ]"))?;
    Ok(format!("{}; {}", listed(&question.rewards[0].states), listed(&question.rewards[0].choices)))
}

#[track_caller]
pub fn earned(files: &Files, reward: &str) -> String {
    try_earned(files, reward).unwrap()
}

const NEXT: &str = "Pmax=? [ X state=0 ]";

#[track_caller]
pub fn loops(files: &Files) -> String {
    listed(&ask(files, NEXT).unwrap().loops)
}

/// Asserts that the first reward is refused in the last file, on this line (0 for none) and with
/// these words, and that the model is read all the same.
#[track_caller]
pub fn faulty(files: &Files, line: usize, words: &str) {
    ask(files, "Pmax=? [ G<=1 state=0 ]").unwrap();
    let error = try_earned(files, "1").unwrap_err();
    assert!(error.source.ends_with(files[files.len() - 1].0), "{error}");
    assert!(error.line.unwrap_or(0) == line && error.message.contains(words), "{error}");
}

/// State 0 has a self-loop at the rate 3, and leaves at the rates 1/2 and 2.
const TRA: &str = "3 4\n0 0 3\n0 1 0.5\n0 2 2\n1 0 4\n";
const STATES: &str = "# Reward structure \"cost\"\n# State rewards\n3 2\n0 1.5\n2 7\n";
const IMPULSES: &str =
    "# Reward structure \"cost\"\n# Transition rewards\n3 4\n0 0 2\n0 1 2\n0 2 2\n1 0 1/8\n";
const COST: &str = "3/2 0 7; 11 1/2 0";

pub const DRN: &str = "@type: CTMC\n@placeholders\n$0 : 1/8\n@reward_models\ntime cost \n@nr_states\n3\n@model\n\
    state 0 !5.5 [1, 1.5] init\n\taction a [0, 2]\n\t\t0 : 3\n\t\t1 : 0.5\n\t\t2 : 2\n\
    state 1 [1,0] \"a [b]\"\n\taction 0 [0, $0] // [9]\n\t\t0 : 4\nstate 2 [1, 7]\n";

const TOML: &str = "R = [[3, 0.5, 2], [4, 0, 0], [0, 0, 0]]\n[rewards.time]\nstates = [1, 1, 1]\n\
    [rewards.cost]\nstates = [1.5, 0, 7]\ntransitions = [[2, 2, 2], [\"1/8\", 9, 0], [0, 0, 0]]\n";

pub fn file<'a>(name: &'a str, text: &'a str) -> (&'a str, &'a [u8]) {
    (name, text.as_bytes())
}

#[test]
fn every_format_gives_the_same_reward_and_self_loops() {
    let (model, sections) = (file("m.tra", TRA), [TRA, STATES, IMPULSES].concat());
    let storm = file("m.tra", "ctmc\n0 0 3\n0 1 0.5\n0 2 2\n1 0 4\n");
    let market =
        "%%MatrixMarket matrix coordinate real general\n3 3 4\n1 1 3\n1 2 0.5\n1 3 2\n2 1 4\n";
    let bare = [
        file("m.state.rew", "0 1.5\n2 7\n"),
        file("m.trans.rew", "ctmc\n1 0 0.125\n0 0 2\n0 1 2\n0 2 2\n"),
    ];
    let cases: [(&Files, &str); 9] = [
        (&[model, file("m.srew", STATES), file("m.trew", IMPULSES)], "\"cost\""),
        (
            &[
                model,
                file("m.srew", "3 2\n2 7\n0 3/2\n"),
                file("m.trew", "3 4\n0 2:0 2:1 2:2\n1 0.125:0\n2\n"),
            ],
            "1",
        ),
        (&[model, file("m.srew", "3 0\n"), file("s", STATES), file("t", IMPULSES)], "1"),
        (&[file("m.pexp", &sections)], "\"cost\""),
        (&[storm, bare[0], bare[1]], "1"),
        (&[file("m.mtx", market), bare[0], bare[1]], "1"),
        (&[file("m.drn", DRN)], "\"cost\""),
        (&[file("m.drn", DRN), file("s", STATES), file("t", IMPULSES)], "1"),
        (&[file("m.toml", TOML)], "2"),
    ];
    for (files, reward) in cases {
        assert_eq!(rows(&read_files(files).unwrap()), "1:1/2 2:2;0:4;");
        assert_eq!((&*earned(files, reward), &*loops(files)), (COST, "3 0 0"), "{}", files[0].0);
    }
}

#[test]
fn structures_go_by_name_and_by_number() {
    let files = [
        file("m.tra", TRA),
        file("m1.srew", "3 1\n1 5\n"),
        file("m2.trew", "3 1\n0 2 1\n"),
        file("m3.srew", STATES),
        file("m4.trew", IMPULSES),
        file("m5.srew", "3 1\n1 6\n"),
        file("m5.tra", TRA),
    ];
    assert_eq!(
        ["1", "2", "3", "\"cost\""].map(|r| earned(&files, r)),
        ["0 5 0; -", "-; 2 0 0", COST, COST]
    );
    assert!(try_earned(&files, "4").is_err());

    // Storm writes a space after each name, even an empty one.
    for (names, reward) in [(" cost ", "\"cost\""), (" cost", "2"), (" cost  \t", "2"), ("", "2")] {
        let text = DRN.replace("time cost ", names);
        assert_eq!(["1", reward].map(|r| earned(&[file("m", &text)], r)), ["1 1 1; -", COST]);
    }
}

#[test]
fn automata_earn_by_probability_at_once_and_by_rate_in_time() {
    let body = "state 0 !5 [1]\naction 0 [100]\n1 : 1\naction a [2]\n0 : 0.25\n1 : 0.75\naction b\n2 : 1\n\
                state 1 !6 [0]\naction 0 [1/2]\n1 : 0.333\n0 : 0.333\n2 : 0.333\nstate 2 !0 [0]\n";
    let text = drn("Markov Automaton", 3, body);
    assert_eq!(earned(&[file("m", &text)], "1"), "1 0 0; 2 0 3 0");
    assert_eq!(loops(&[file("m", &text)]), "0 0 2 0");
    let impulses = file("t", "0 0 0 8\n0 1 2 5\n1 0 1 7\n");
    assert_eq!(earned(&[file("m", &text), impulses], "1"), "-; 2 5 14 0");
}

#[test]
fn each_choice_has_its_own_reward() {
    let tra = file("m.tra", "2 3 4\n0 0 1 2\n0 1 0 5\n0 1 1 3\n1 0 0 1\n");
    let listed = [tra, file("m.trew", "2 3 3\n0 0 1 1\n0 1 0 2\n0 1 1 4\n")];
    let modes = "[[modes]]\nR = [[0, 2], [1, 0]]\n[[modes]]\nR = [[5, 3], [1, 0]]\n[rewards.r]\n";
    let typed = format!("{modes}transitions = [[[0, 1], [0, 0]], [[2, 4], [0, 0]]]\n");
    for files in [&listed[..], &[file("m", &typed)]] {
        assert_eq!((&*earned(files, "1"), &*loops(files)), ("-; 2 22 0", "0 5 0"));
    }
    let shared = format!("{modes}transitions = [[1, 1], [3, 0]]\n");
    assert_eq!(earned(&[file("m", &shared)], "1"), "-; 2 8 3");
    let transient =
        "A = [[-3]]\nbeta = [2]\n[rewards.r]\nstates = [4]\ntransitions = [[0, 5, 1]]\n";
    assert_eq!(earned(&[file("m", transient)], "1"), "4 0 0; 11 0 0");
}

#[test]
fn modes_that_are_one_action_cannot_differ() {
    let modes = |first: u8, reward: &str| {
        format!(
            "[[modes]]\nR = [[{first}, 2], [0, 0]]\n[[modes]]\nR = [[5, 2], [0, 0]]\n[rewards.r]\ntransitions = {reward}\n"
        )
    };
    faulty(&[file("m", &modes(5, "[[[0, 1], [0, 0]], [[0, 2], [0, 0]]]"))], 6, "rewards differ");
    faulty(&[file("m", &modes(4, "[[1, 0], [0, 0]]"))], 6, "self-loops differ");
    let text = modes(4, "[[0, 1], [0, 0]]");
    assert_eq!(earned(&[file("m", &text)], "1"), "-; 2 0");
    let error = ask(&[file("m", &text)], NEXT).unwrap_err();
    assert!(error.line == Some(2) && error.message.contains("self-loops differ"), "{error}");
}

#[test]
fn a_repeated_transition_needs_one_reward_for_each_time() {
    let with =
        |rewards| [file("m.tra", "2 4\n0 1 2 a\n0 1 3 b\n0 0 1\n0 0 1\n"), file("m.trew", rewards)];
    assert_eq!(earned(&with("2 4\n0 1 2\n0 1 2\n0 0 3\n0 0 3\n"), "1"), "-; 16 0");
    for (rewards, line) in [("2 1\n0 1 2\n", 2), ("2 2\n0 1 2\n0 1 0\n", 3), ("2 1\n0 0 1\n", 2)] {
        faulty(&with(rewards), line, "unclear what the 2 transition(s)");
    }
}

#[test]
fn a_faulty_reward_is_named_when_it_is_asked_for() {
    let model = file("m.tra", TRA);
    for (name, text, line, words) in [
        ("m.srew", "3 1\n\n1 -2\n", 3, "`-2` is negative"),
        ("m.srew", "3 1\n1 Infinity\n", 2, "is infinite"),
        ("m.srew", "3 1\n1 1,5\n", 2, "is not a number"),
        ("m.srew", "3 1\n1\n", 2, "is missing"),
        ("m.srew", "3 1\n3 1\n", 2, "no state 3"),
        ("m.srew", "3 2\n1 1\n1 1\n", 3, "second reward"),
        ("m.srew", "3 2\n1 1\n", 1, "declares 2 rewards"),
        ("m.srew", "2 1\n1 1\n", 1, "for 2 states"),
        ("m.srew", "", 1, "lack their line of counts"),
        ("m.srew", "3 1\n0 1 2\n", 2, "unexpected `2`"),
        ("m.srew", "3 1\n1 \0\n", 2, "zero byte"),
        ("m.srew", IMPULSES, 2, "exchanged"),
        ("m.trew", "3 1\n1 2 1\n", 2, "from 1 to 2, which has no rate"),
        ("m.trew", "3 1\n1 1 1\n", 2, "from 1 to 1, which has no rate"),
        ("m.trew", "3 2\n1 0 1\n1 0 1\n", 3, "unclear"),
    ] {
        faulty(&[model, file(name, text)], line, words);
    }
    faulty(&[model, file("m.srew", STATES), file("m.trew", "3 0\n")], 1, "have no name");
    faulty(&[model, file("s1", STATES), file("s2", STATES)], 1, "given twice");
    faulty(&[file("m", "2 1 1\n0 0 1 1\n"), file("t", "2 1 1\n0 1 1 1\n")], 2, "no choice 1");
    faulty(&[file("m", &format!("{TRA}\n# State rewards\n3 1\n0 -1\n"))], 9, "negative");

    for (text, old, new, line, words) in [
        (DRN, "[1,0]", "[-1,0]", 14, "negative"),
        (DRN, "[1,0]", "[1]", 14, "expected 2 rewards, found 1"),
        (DRN, "[1,0]", "[1,0] [1,0]", 14, "second list"),
        (DRN, "a [0, 2]", "a [inf, 2]", 10, "infinite"),
        (DRN, "a [0, 2]", "a [0, 2", 10, "no closing"),
        (DRN, "a [0, 2]", "a[0,2]", 10, "a space must precede"),
        (DRN, "time cost ", "cost", 5, "only 1 names"),
        (DRN, "time cost ", "cost cost", 5, "declared twice"),
        (TOML, "[1, 1, 1]", "[1, -1, 1]", 3, "negative"),
        (TOML, "[1, 1, 1]", "[1, inf, 1]", 3, "infinite"),
        (TOML, "[1, 1, 1]", "[1, 1]", 3, "2 rewards for 3 states"),
        (TOML, "states = [1, 1, 1]", "each = 1", 3, "unknown key"),
    ] {
        faulty(&[file("m", &text.replace(old, new))], line, words);
    }
    for text in [DRN.replace("[1,0]", "[-1,0]"), TOML.replace("[1, 1, 1]", "[1, -1, 1]")] {
        assert_eq!(earned(&[file("m", &text)], "\"cost\""), COST);
    }
}
