//! UMB archives, built here from the specification.

use std::collections::BTreeMap;

use lyapcert::Rational;
use lyapcert::model::ModelKind;
use serde_json::{Value, json};

use crate::rewards::{earned, faulty, loops};
use crate::saved::tarred;
use crate::{has_note, read, refused, rows, variables};

pub struct Umb {
    index: Value,
    files: BTreeMap<&'static str, Vec<u8>>,
}

impl Umb {
    pub fn bytes(&self) -> Vec<u8> {
        let index = self.index.to_string().into_bytes();
        let files = [(&"index.json", &index)].into_iter().chain(&self.files);
        tarred(&Vec::from_iter(files.map(|(name, content)| (*name, &content[..]))))
    }

    fn with(mut self, name: &'static str, words: &[u64]) -> Self {
        self.files.insert(name, words.iter().flat_map(|word| word.to_le_bytes()).collect());
        self
    }

    fn without(mut self, name: &str) -> Self {
        self.files.remove(name);
        self
    }

    fn system(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.index["transition-system"][key] = value.into();
        self
    }
}

/// Two states that lead to each other, in doubles and without any offsets.
fn chain(exits: [f64; 2]) -> Umb {
    let index = json!({"format-version": 1, "format-revision": 0, "transition-system": {
        "time": "stochastic", "#players": 0, "#states": 2, "#initial-states": 1, "#choices": 2,
        "#branches": 2, "branch-probability-type": {"type": "double"},
        "exit-rate-type": {"type": "double", "size": 64}}});
    Umb { index, files: BTreeMap::new() }
        .with("state-is-initial.bin", &[0b10])
        .with("state-to-exit-rate.bin", &exits.map(f64::to_bits))
        .with("branch-to-target.bin", &[1, 0])
        .with("branch-to-probability.bin", &[1f64.to_bits(); 2])
}

/// An immediate state with two choices and a timed state, in rationals of two widths.
pub fn automaton() -> Umb {
    chain([0.0; 2])
        .system("time", "urgent-stochastic")
        .system("#players", 1)
        .system("#choices", 3)
        .system("#branches", 4)
        .system("branch-probability-type", json!({"type": "rational"}))
        .system("exit-rate-type", json!({"type": "rational", "size": 256}))
        .with("state-is-markovian.bin", &[0b10])
        .with("state-to-choices.bin", &[0, 2, 3])
        .with("choice-to-branches.bin", &[0, 2, 3, 4])
        .with("branch-to-target.bin", &[0, 1, 1, 0])
        .with("branch-to-probability.bin", &[1, 3, 2, 3, 1, 1, 1, 1])
        .with("state-to-exit-rate.bin", &[0, 0, 0, 0, 0, 1, 3, 0])
}

#[test]
fn doubles_are_read_as_their_exact_values() {
    for exits in [[0.1, 3.0], [5e-324, f64::MAX], [f64::MIN_POSITIVE, 1e22]] {
        let [first, second] = exits.map(|exit| Rational::from_f64(exit).unwrap());
        assert_eq!(rows(&read(chain(exits).bytes())), format!("1:{first};0:{second}"));
    }
    assert_eq!(rows(&read(crate::saved::gzip(&chain([-0.0, 2.0]).bytes()))), ";0:2");
}

#[test]
fn rationals_and_choices_are_read() {
    assert_eq!(rows(&read(automaton().bytes())), "*0:1/3 1:2/3|1:1;0:18446744073709551616/3");
    let exits = [6, 0, 1, 0, 1, 0, 2, 0];
    let decisions = automaton().system("time", "stochastic").without("state-is-markovian.bin");
    let labelled = read(decisions.with("state-to-exit-rate.bin", &exits).bytes());
    assert_eq!((labelled.model.kind, &*rows(&labelled)), (ModelKind::Ctmdp, "1:4|1:6;0:1/2"));
}

#[test]
fn labels_and_packed_variables_are_read() {
    let mut umb = chain([1.0; 2]).with("annotations/aps/p0/states/values.bin", &[0b01]);
    umb.index["annotations"] = json!({"aps": {"p0": {"alias": "Goal"}, "never": {}}});
    umb.index["valuations"] = json!({"states": {"classes": [{"variables": [
        {"name": "up", "type": {"type": "bool"}},
        {"padding": 2},
        {"name": "n", "type": {"type": "uint", "size": 7}, "offset": -10},
        {"name": "k", "type": {"type": "int", "size": 4}, "is-optional": true},
        {"name": "gap", "type": {"type": "uint", "size": 48}, "is-optional": true},
        {"name": "x", "type": {"type": "double"}},
    ]}]}});
    let packed = [1 | 127 << 3 | 1 << 10 | 0b1110 << 11, 0.5f64.to_bits(), 1 << 10 | 7 << 11, 0];
    let labelled = read(umb.with("valuations/states/valuations.bin", &packed).bytes());
    assert_eq!(format!("{:?}", labelled.labels), r#"{"Goal": [0], "init": [1], "never": []}"#);
    assert_eq!(
        variables(&labelled),
        "up=Bool([true, false]) n=Int([117, -10]) k=Int([-2, 7]) x=Real([1/2, 0]) state=Int([0, 1])"
    );
    assert!(has_note(&labelled, "`gap`"));
}

/// The same archive in the layout of the drafts, with bitsets that are not padded.
fn draft(mut umb: Umb) -> Umb {
    for (new, old) in [
        ("state-is-initial.bin", "initial-states.bin"),
        ("state-is-markovian.bin", "markovian-states.bin"),
        ("state-to-choices.bin", "state-to-choice.bin"),
        ("choice-to-branches.bin", "choice-to-branch.bin"),
        ("state-to-exit-rate.bin", "exit-rates.bin"),
        ("branch-to-probability.bin", "branch-probabilities.bin"),
    ] {
        let Some(mut content) = umb.files.remove(new) else { continue };
        content.truncate(if new.starts_with("state-is") { 1 } else { usize::MAX });
        umb.files.insert(old, content);
    }
    umb.index["format-version"] = 0.into();
    for key in ["branch-probability-type", "exit-rate-type"] {
        let word = umb.index["transition-system"][key]["type"].clone();
        umb = umb.system(key, word);
    }
    umb
}

#[test]
fn version_0_is_read_in_both_layouts() {
    let narrow = || {
        automaton()
            .system("exit-rate-type", json!({"type": "rational"}))
            .with("state-to-exit-rate.bin", &[0, 1, 5, 2])
    };
    for original in [|| chain([0.5, 3.0]), narrow] {
        let (expected, mut renumbered) = (read(original().bytes()), original());
        renumbered.index["format-version"] = 0.into();
        for umb in [renumbered, draft(original())] {
            let found = read(umb.bytes());
            assert_eq!((&found.model, &found.labels), (&expected.model, &expected.labels));
        }
    }
    let old = || draft(chain([1.0; 2]));
    let mut labelled = old().with("annotations/aps/up/for-states/values.bin", &[0b01]);
    labelled.index["annotations"] = json!({"aps": {"up": {"type": "bool"}}});
    labelled.index["state-valuations"] = json!({"variables": []});
    let labelled = read(labelled.bytes());
    assert!(labelled.labels["up"] == [0] && has_note(&labelled, "left out the variables"));
    refused(old().without("exit-rates.bin").bytes(), 0, "no exit-rates.bin");
    refused(old().with("branch-to-probability.bin", &[0, 1, 2]).bytes(), 0, "export version 1");
}

/// The automaton with a self-loop in its timed state, and two rewards, which are not sorted.
fn rewarded() -> Umb {
    let mut umb = automaton()
        .system("#branches", 6)
        .with("choice-to-branches.bin", &[0, 2, 3, 6])
        .with("branch-to-target.bin", &[0, 1, 1, 0, 1, 0])
        .with("branch-to-probability.bin", &[1, 3, 2, 3, 1, 1, 1, 2, 1, 4, 1, 4])
        .with("state-to-exit-rate.bin", &[0, 0, 0, 0, 8, 0, 1, 0])
        .with("annotations/rewards/z/states/values.bin", &[1, 2, 3, 1])
        .with("annotations/rewards/z/choices/values.bin", &[5, 1, 0, 1, 1, 8])
        .with(
            "annotations/rewards/a/branches/values.bin",
            &[3.0, 6.0, 0.0, 1.0, 10.0, 100.0].map(f64::to_bits),
        );
    umb.index["annotations"] = json!({"rewards": {
        "z": {"alias": "Cost", "applies-to": ["states", "choices"], "type": {"type": "rational"}},
        "a": {"applies-to": ["states", "branches"], "type": {"type": "double"}}}});
    umb
}

#[test]
fn rewards_of_states_choices_and_branches_are_read() {
    let bytes = rewarded().bytes();
    let files = [("m", &bytes[..])];
    for (rewards, expected) in [(["1", "\"Cost\""], "1/2 3; 5 0 1"), (["2", "\"a\""], "-; 5 0 224")]
    {
        assert_eq!(rewards.map(|reward| earned(&files, reward)), [expected; 2]);
    }
    assert_eq!(loops(&files), "0 0 2");

    let mut old = draft(chain([2.0, 3.0]))
        .with("annotations/rewards/r/for-choices/values.bin", &[1f64.to_bits(); 2]);
    old.index["annotations"] =
        json!({"rewards": {"r": {"applies-to": ["choices"], "type": "double"}}});
    assert_eq!(earned(&[("m", &old.bytes())], "1"), "-; 2 3");
}

#[test]
fn a_faulty_reward_is_named_when_it_is_asked_for() {
    let states = "annotations/rewards/z/states/values.bin";
    let declared = |key: &str, value: Value| {
        let mut umb = rewarded();
        umb.index["annotations"]["rewards"]["z"][key] = value;
        umb
    };
    let infinite = declared("type", json!({"type": "double"}))
        .without("annotations/rewards/z/choices/values.bin");
    for (umb, words) in [
        (
            rewarded().with(states, &[1, 1, u64::MAX, 1]),
            "values.bin[1]: the reward `-1` is negative",
        ),
        (
            infinite.with(states, &[f64::INFINITY.to_bits(); 2]),
            "values.bin[0]: a double is infinite",
        ),
        (rewarded().with(states, &[1, 1]), "has 16 bytes"),
        (declared("type", json!({"type": "double-interval"})), "only doubles"),
        (declared("probability-type", json!({"type": "double"})), "is no number"),
        (declared("applies-to", json!(["states"])), "does not announce"),
        (declared("applies-to", 7.into()), "index.json"),
        (declared("alias", "a".into()), "declared twice"),
    ] {
        faulty(&[("m", &umb.bytes())], 0, words);
    }
}

#[test]
fn faults_are_named() {
    let (good, probabilities) = (|| chain([1.0; 2]), "branch-to-probability.bin");
    let mut newer = good();
    newer.index = json!({"format-version": 2});
    for (umb, words) in [
        (newer, "version 2"),
        (good().system("time", "discrete"), "`DTMC`"),
        (good().system("#players", 2), "games"),
        (good().system("#observations", 1), "partially observable"),
        (good().system("#states", "two"), "index.json"),
        (good().system("#states", 1u64 << 40), "limit"),
        (good().system("#states", 40_000_000), "is absent"),
        (good().system("#initial-states", 2), "declares 2 initial states"),
        (good().system("exit-rate-type", json!({"type": "double-interval"})), "only doubles"),
        (good().without(probabilities), "has no branch-to-probability.bin"),
        (good().with("branch-to-target.bin", &[1]), "has 8 bytes"),
        (good().with("branch-to-target.bin", &[1, 1 << 32]), "leads to state 4294967296"),
        (good().with(probabilities, &[0.5f64.to_bits(); 2]), "sum to 0.5"),
        (chain([1.0, f64::NAN]), "exit-rate.bin[1]: a double is infinite or not a number"),
        (chain([-1.0, 1.0]), "negative"),
        (automaton().with(probabilities, &[u64::MAX; 8]), "negative"),
        (automaton().with(probabilities, &[0; 8]), "denominator 0"),
        (automaton().with("choice-to-branches.bin", &[0, 3, 2, 4]), "must rise"),
        (automaton().with("state-is-markovian.bin", &[0b11]), "more than one choice"),
    ] {
        refused(umb.bytes(), 0, words);
    }
    refused(&good().bytes()[..600], 0, "ends inside `index.json`");
}
