//! What is written reads back as the same model.

use lyapcert::model::ModelKind;
use lyapcert::read::Labelled;
use lyapcert::read::export::{
    ExportError, write_drn, write_labels, write_transitions, write_valuations,
};

use crate::common::lyapcert;
use crate::rewards::{DRN, Files, earned, file, loops};
use crate::transitions::{AUTOMATON, DECISIONS, SECTIONS};
use crate::{CHAIN, drn, read, read_files, variables};

/// Asserts that each format that can hold the model gives it back.
pub fn assert_round_trips(original: &Labelled) {
    let used = |labelled: &Labelled| {
        let mut labels = labelled.labels.clone();
        labels.retain(|_, members| !members.is_empty());
        labels
    };
    let [mut drn, mut tra, mut lab, mut sta] = [const { Vec::new() }; 4];
    if original.model.kind != ModelKind::Ctmdp {
        write_drn(original, &mut drn).unwrap();
        let again = read(drn);
        assert!(again.model == original.model && used(&again) == used(original));
        assert!(again.notes.is_empty());
    }
    if original.model.kind != ModelKind::Ma {
        write_transitions(original, &mut tra).unwrap();
        write_labels(original, &mut lab).unwrap();
        write_valuations(original, &mut sta).unwrap();
        let again = read_files(&[("m.tra", &tra), ("m.lab", &lab), ("m.sta", &sta)]).unwrap();
        assert!(again.model == original.model && used(&again) == used(original));
        assert_eq!(variables(&again), variables(original));
        assert!(again.notes.is_empty());
    }
}

#[test]
fn samples_round_trip() {
    let awkward = "ctmc\n0 1 1/3\n1 2 1e-40\n2 0 7e30\n";
    for text in [CHAIN[4], DECISIONS[0], AUTOMATON, SECTIONS, awkward, "1 0\n"] {
        assert_round_trips(&read(text));
    }
}

#[test]
fn what_a_format_cannot_hold_is_refused_before_writing() {
    let mut odd = read(CHAIN[0]);
    odd.labels.insert("a \"b\"".into(), vec![0]);
    odd.variables[0].0 = "x,y".into();
    let mut out = Vec::new();
    for (result, words) in [
        (write_drn(&read(DECISIONS[0]), &mut out), "CTMDP"),
        (write_transitions(&read(AUTOMATON), &mut out), "Markov automaton"),
        (write_drn(&odd, &mut out), "the label"),
        (write_labels(&odd, &mut out), "the label"),
        (write_valuations(&odd, &mut out), "the variable"),
    ] {
        assert!(matches!(result, Err(ExportError::Unsupported(cause)) if cause.contains(words)));
    }
    assert!(out.is_empty());
}

#[test]
fn a_full_disk_is_reported() {
    assert!(matches!(write_drn(&read(CHAIN[0]), &mut [0u8; 20][..]), Err(ExportError::Io(_))));
}

/// The files with the stem `out` after `export`, the model's first, and the notes.
fn exported(files: &Files, name: &str) -> (Vec<(String, Vec<u8>)>, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    files.iter().for_each(|(name, content)| std::fs::write(path(name), content).unwrap());
    let output = lyapcert(["export", &path(files[0].0), "-o", &path(name)]);
    assert!(output.status.success(), "{output:?}");
    let entries = std::fs::read_dir(&folder).unwrap();
    let mut names =
        Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
    names.retain(|own| own.starts_with("out"));
    names.sort_by_key(|own| own != name);
    let written = names.into_iter().map(|name| (name.clone(), std::fs::read(path(&name)).unwrap()));
    (written.collect(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn rewards_and_self_loops_round_trip() {
    let unnamed =
        DRN.replace("time cost ", " cost ").replace("state 2 [1, 7]", "state 2 [1, 7]\n2 : 1");
    let body = "state 0 !0 [1, 0]\naction a [2, 0]\n0 : 1/4\n1 : 3/4\nstate 1 !6 [0, 3]\naction 0 [0, 5]\n1 : 1/3\n0 : 2/3\n";
    let automaton = drn("Markov Automaton", 2, body);
    let modes = "[[modes]]\nR = [[0, 2], [1, 0]]\n[[modes]]\nR = [[5, 3], [1, 0]]\n\
                 [rewards.a]\nstates = [1, 2]\n[rewards.\"b c\"]\ntransitions = [[1, 4], [3, 0]]\n";
    for (text, name) in
        [(&*unnamed, "out.drn"), (&unnamed, "out.tra"), (&automaton, "out.drn"), (modes, "out.tra")]
    {
        let original = [file("m", text)];
        let (written, notes) = exported(&original, name);
        let again =
            Vec::from_iter(written.iter().map(|(name, content)| (name.as_str(), &content[..])));
        let all = |files: &Files| [earned(files, "1"), earned(files, "2"), loops(files)];
        assert_eq!((all(&again), &*notes), (all(&original), ""), "{name}");
    }
}

#[test]
fn a_note_names_what_is_left_out_or_left_over() {
    let text = "R = [[0, 1], [1, 0]]\n[rewards.bad]\nstates = [1, -1]\n[rewards.\"a b\"]\nstates = [1, 2]\n";
    let (_, notes) = exported(&[file("m", text)], "out.drn");
    assert!(
        notes.contains("left out the reward \"bad\"") && notes.contains("m:3: the reward `-1`"),
        "{notes}"
    );
    assert!(notes.contains("\"a b\": the format cannot hold its name"), "{notes}");
    let (_, notes) = exported(&[file("m", DRN), file("out.srew", "3 0\n")], "out.tra");
    assert!(notes.contains("out.srew is no part of this export"), "{notes}");
}
