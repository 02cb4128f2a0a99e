//! Files that PRISM and Storm wrote, in the folder that `LYAPCERT_CORPUS` names.

use std::path::{Path, PathBuf};

use lyapcert::Rational;
use lyapcert::read::{Labelled, Source, load_model};
use serde_json::Value;

use crate::export::assert_round_trips;
use crate::rewards::ask;

fn corpus() -> Option<PathBuf> {
    let folder = std::env::var_os("LYAPCERT_CORPUS");
    if folder.is_none() {
        eprintln!("skipped: LYAPCERT_CORPUS is not set");
    }
    folder.map(PathBuf::from)
}

fn records(path: &Path) -> Vec<Value> {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn read(corpus: &Path, name: &str) -> Labelled {
    load_model(&Source::new(corpus.join(name))).unwrap()
}

fn assert_as_recorded(labelled: &Labelled, record: &Value) {
    assert_eq!(serde_json::to_value(labelled.model.kind).unwrap(), record["type"]);
    assert!(record["states"].as_u64().is_none_or(|count| count == labelled.model.states() as u64));
    assert!(!labelled.labels["init"].is_empty());
    assert_round_trips(labelled);
}

#[test]
fn every_sample_of_a_format_is_read() {
    let Some(corpus) = corpus() else { return };
    let records = records(&corpus.join("formats/index.json"));
    assert!(!records.is_empty());
    for record in records {
        let file = |index: usize| record["files"][index].as_str().map(|name| corpus.join(name));
        let mut source = Source::new(file(0).unwrap());
        source.labels = file(1);
        assert_as_recorded(&load_model(&source).unwrap(), &record);
    }
}

#[test]
fn small_benchmarks_are_read_without_rounding() {
    let Some(corpus) = corpus() else { return };
    let mut count = 0;
    for record in records(&corpus.join("cases.json")) {
        let is_small = |name: &&str| corpus.join(name).metadata().unwrap().len() < 30_000;
        let Some(name) = record["drn"].as_str().filter(is_small) else { continue };
        let labelled = read(&corpus, name);
        assert!(!crate::has_note(&labelled, "round"), "{name}: {:?}", labelled.notes);
        assert_as_recorded(&labelled, &record);
        count += 1;
    }
    assert!(count > 0);
}

#[test]
fn prisms_forms_of_one_model_agree() {
    let Some(corpus) = corpus() else { return };
    let form = |ending: &str| read(&corpus, &format!("formats/prism/cluster.sm.{ending}"));
    let plain = form("tra");
    for other in ["exact.tra", "rows.tra", "pexp"].map(form) {
        assert!(other.model == plain.model && other.labels == plain.labels);
    }
    assert_eq!(crate::variables(&form("pexp")), crate::variables(&plain));
}

#[test]
fn doubles_in_umb_are_close_to_the_exact_model() {
    let Some(corpus) = corpus() else { return };
    for (umb, drn) in [
        ("cluster-N2-qos1-double-gzip", "ctmc/cluster-N2-qos1"),
        ("erlang-K10-R10-double-xz", "ma/erlang-K10-R10"),
    ] {
        let rounded = read(&corpus, &format!("formats/umb/{umb}.umb"));
        let exact = read(&corpus, &format!("models/{drn}.drn"));
        assert_eq!(rounded.labels["goal"], exact.labels["goal"]);
        assert_eq!(rounded.model.immediate, exact.model.immediate);
        let (rounded, exact) = (rounded.model.transitions, exact.model.transitions);
        assert_eq!((&rounded.first_entry, &rounded.targets), (&exact.first_entry, &exact.targets));
        for choice in 0..exact.first_entry.len() - 1 {
            for ((_, near), (_, value)) in rounded.row(choice).zip(exact.row(choice)) {
                assert!((Rational::from(near / value) - 1u32).abs() << 48u32 < 1);
            }
        }
    }
}

/// Both files hold the same chain, in two orders of its states. There, each repair earns 1.
#[test]
fn prism_and_storm_export_the_same_reward() {
    let Some(corpus) = corpus() else { return };
    let [sections, direct] =
        ["formats/prism/cluster.sm.pexp", "formats/drn/cluster2.drn"].map(|name| {
            let bytes = std::fs::read(corpus.join(name)).unwrap();
            let question = ask(&[("m", &bytes)], "R{\"num_repairs\"}=? [ C<=1 ]").unwrap();
            let choices = question.rewards[0].choices.as_ref().unwrap();
            let mut earned =
                Vec::from_iter((0..question.model.states()).map(|c| choices.get(c).to_f64()));
            earned.sort_by(f64::total_cmp);
            earned
        });
    assert_eq!((sections.len(), sections[275]), (direct.len(), 2.0));
    assert!(sections.iter().zip(direct).all(|(a, b)| (a - b).abs() < 1e-4));
}
