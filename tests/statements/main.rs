//! What is printed beside a verdict is derived, or the user's own, or marked as the prover's word.

#[cfg(feature = "prover")]
mod cases;
#[path = "../common/mod.rs"]
mod common;
mod fields;
#[cfg(feature = "prover")]
mod formulas;
#[path = "../damage/mutate.rs"]
#[expect(dead_code, reason = "only fields are changed here")]
mod mutate;
#[path = "../damage/stored.rs"]
mod stored;

use fields::{SAMPLES, Tally};

#[test]
fn a_changed_subject_is_refused_or_changes_no_bound_output() {
    let (root, scratch) = (common::project_file(""), tempfile::NamedTempFile::new().unwrap());
    let mut random = fastrand::Rng::with_seed(11);
    for sample in SAMPLES {
        let mut tally = Tally::default();
        for _ in 0..200 {
            let seeds = Vec::from_iter((0..random.usize(1..3)).map(|_| random.u64(..)));
            sample.judge(&root, scratch.path(), &seeds, &mut tally);
        }
        assert!(tally.refused > 10 && tally.unchanged > 3, "{}: {tally:?}", sample.0);
    }
}
