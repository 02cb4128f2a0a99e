//! The explicit model formats: reading, refusing and writing them.

#[path = "../common/mod.rs"]
mod common;
mod corpus;
mod export;
mod matrices;
mod rewards;
mod rounding;
mod saved;
mod transitions;
mod umb;

use std::path::Path;

use lyapcert::model::ModelKind;
use lyapcert::read::{Labelled, ReadError, Source, load_model};

/// Reads the first of some files, given by name and content, from a new folder.
fn read_files(files: &[(&str, &[u8])]) -> Result<Labelled, ReadError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    load_model(&Source::new(folder.path().join(files[0].0)))
}

fn try_read(content: impl AsRef<[u8]>) -> Result<Labelled, ReadError> {
    read_files(&[("model", content.as_ref())])
}

#[track_caller]
fn read(content: impl AsRef<[u8]>) -> Labelled {
    try_read(content).unwrap()
}

/// Reads a file of the repository.
#[track_caller]
fn read_sample(path: &str) -> Labelled {
    load_model(&Source::new(Path::new(env!("CARGO_MANIFEST_DIR")).join(path))).unwrap()
}

/// Asserts that a file is refused on this line (0 for none), with these words.
#[track_caller]
fn refused(content: impl AsRef<[u8]>, line: usize, words: &str) {
    let error = try_read(content).map(|labelled| rows(&labelled)).unwrap_err();
    assert!(error.source.ends_with("model"), "{error}");
    assert!(error.line.unwrap_or(0) == line && error.message.contains(words), "{error}");
}

/// The model as text: `;` between states, `|` between choices, and `*` before an immediate state.
fn rows(Labelled { model, .. }: &Labelled) -> String {
    let row = |choice| {
        let entries = model.transitions.row(choice).map(|(to, value)| format!("{to}:{value}"));
        entries.collect::<Vec<_>>().join(" ")
    };
    let state = |state: usize| {
        let mark = if model.immediate.contains(&(state as u32)) { "*" } else { "" };
        mark.to_owned() + &model.transitions.choices(state).map(row).collect::<Vec<_>>().join("|")
    };
    (0..model.states()).map(state).collect::<Vec<_>>().join(";")
}

/// The variables as text.
fn variables(labelled: &Labelled) -> String {
    let each = labelled.variables.iter().map(|(name, column)| format!("{name}={column:?}"));
    each.collect::<Vec<_>>().join(" ")
}

fn has_note(labelled: &Labelled, words: &str) -> bool {
    labelled.notes.iter().any(|note| note.contains(words))
}

/// A DRN file whose states begin on line 5.
fn drn(kind: &str, states: usize, body: &str) -> String {
    format!("@type: {kind}\n@nr_states\n{states}\n@model\n{body}")
}

/// One chain in every text format.
const CHAIN: [&str; 13] = [
    "3 3\n0 1 0.1\n0 2 2\n1 0 0.25\n",
    "# Transitions (CTMC)\n3 6\n1 0 1/4 back\n0 2 1.5\n0 0 7\n0 1 1e-1\n2 1 0\n0 2 .5\n",
    "3 3\n0 0.1:1 2:2\n1 0.25:0:back\n2\n",
    "ctmc\n0 1 0.1\n0 2 2\n1 0 0.25\n",
    "// exported\n@type: CTMC\n@parameters\n\n@reward_models\ncost time\n@nr_states\n3\n\
     @nr_choices\n3\n@model\nstate 0 !2.1 [1, 2] init\n\taction 0 [0, 0]\n\t\t1 : 0.1\n\t\t2 : 2\n\
     state 1 !0.25\n\taction 0\n\t\t0 : 0.25\nstate 2 !1\n\taction 0\n\t\t2 : 1\n",
    "@type: CTMC\n@placeholders\n$0 : 1/4\n@nr_states\n3\n@model\nstate 0\n1 : 0.1 // slow\n\
     2 : 2\nstate 1 !$0\n0 : $0\nstate 2\n",
    "%%MatrixMarket matrix coordinate real general\n% rates\n3 3 3\n2 1 0.25\n1 2 0.1\n1 3 2\n",
    "%%MatrixMarket matrix coordinate real general\n3 3 5\n1 1 -2.1\n2 1 0.25\n1 2 0.1\n\
     2 2 -0.25\n1 3 2\n",
    "%%MatrixMarket matrix array real general\n3 3\n-2.1\n0.25\n0\n0.1\n-0.25\n0\n2\n0\n-0\n",
    "Q = [[-2.1, 0.1, 2], [0.25, -0.25, 0], [0, 0, 0]]\n",
    "# typed in\nrates = [\n[5, 1e-1, 2],\n[\"1/4\", 0, 0],\n[0, 0, 0],\n]\n",
    "A = [[-2.1, 0.1], [0.25, \"-1/4\"]]\nbeta = [2, 0]\n",
    "[[modes]]\nR = [[0, 0.1, 2], [0.25, 0, 0], [0, 0, 0]]\n",
];

#[test]
fn every_format_gives_the_same_chain() {
    let first = read(CHAIN[0]);
    assert_eq!((first.model.kind, &*rows(&first)), (ModelKind::Ctmc, "1:1/10 2:2;0:1/4;"));
    for text in CHAIN {
        let labelled = read(text);
        assert_eq!(labelled.model, first.model, "{text}");
        assert_eq!(variables(&labelled), "state=Int([0, 1, 2])");
    }
}

#[test]
fn every_format_obeys_the_limit_on_states() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut source = Source::new(file.path());
    for text in CHAIN {
        std::fs::write(&file, text).unwrap();
        source.max_states = Some(3);
        assert_eq!(load_model(&source).unwrap().model.states(), 3);
        source.max_states = Some(2);
        assert!(load_model(&source).unwrap_err().message.contains("limit of 2 states"), "{text}");
    }
}

#[test]
fn damage_gives_an_error_or_a_well_formed_model() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut samples = CHAIN.map(|text| text.as_bytes().to_vec()).to_vec();
    samples.extend([transitions::AUTOMATON, transitions::SECTIONS].map(Vec::from));
    samples.extend(transitions::DECISIONS.map(Vec::from));
    samples.push(umb::automaton().bytes());
    let pieces = ["", "0", "9", "-", "\n", " ", ":", "!", "\"", "[", "#", "é", "4294967296", "e"];
    let (mut accepted, mut rejected) = (0, 0);
    for _ in 0..1_000 {
        let mut bytes = random.choice(&samples).unwrap().clone();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..bytes.len());
            bytes.splice(at..at + random.usize(..2), random.choice(pieces).unwrap().bytes());
        }
        let Ok(Labelled { model, labels, .. }) = try_read(&bytes) else {
            rejected += 1;
            continue;
        };
        accepted += 1;
        let rows = &model.transitions;
        assert!(rows.values.iter().all(|value| **value > 0));
        let mut mentioned = rows.targets.iter().chain(labels.values().flatten());
        assert!(mentioned.all(|&state| (state as usize) < model.states()));
        for choice in model.immediate.iter().flat_map(|&state| rows.choices(state as usize)) {
            assert_eq!(rows.row(choice).map(|(_, value)| value).sum::<lyapcert::Rational>(), 1);
        }
    }
    assert!(accepted > 100 && rejected > 100, "{accepted} accepted, {rejected} rejected");
}
