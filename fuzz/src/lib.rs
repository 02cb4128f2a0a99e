//! What the fuzz targets share. The mutator and the oracle are those of `tests/damage`.

#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "../../tests/statements/fields.rs"]
pub mod fields;
#[path = "../../tests/damage/mutate.rs"]
pub mod mutate;
#[path = "../../tests/damage/oracle.rs"]
pub mod oracle;
#[path = "../../tests/common/reference/mod.rs"]
mod reference;
#[path = "../../tests/damage/stored.rs"]
mod stored;

use std::path::PathBuf;

use lyapcert::certificate::{Proof, Uniformisation};
use lyapcert::check::certify;
use lyapcert::model::{Objective, Problem};
use lyapcert::read::{Source, Subject, load, load_model, pose, property_names};

/// Keeps a large but honest model from looking like a hang.
const MAX_STATES: usize = 500;

/// A file of the project, by its path from the top.
pub fn project_file(path: &str) -> PathBuf {
    common::project_file("..").join(path)
}

/// Writes a file of this process in the temporary folder, because the readers take paths.
pub fn scratch_file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = std::env::temp_dir().join(format!("lyapcert-fuzz-{}-{name}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    path
}

/// A model file with this content.
pub fn source(bytes: &[u8]) -> Source {
    let mut source = Source::new(scratch_file("model", bytes));
    source.max_states = Some(MAX_STATES);
    source
}

/// What comes before the first line `---`, and what comes after.
pub fn parts(bytes: &[u8]) -> (&[u8], Option<&[u8]>) {
    const LINE: &[u8] = b"\n---\n";
    match bytes.windows(LINE.len()).position(|window| window == LINE) {
        Some(at) => (&bytes[..=at], Some(&bytes[at + LINE.len()..])),
        None => (bytes, None),
    }
}

/// Reads the whole model. An error is fine, and a malformed model is not.
pub fn read_model(source: &Source) {
    if let Ok(labelled) = load_model(source) {
        assert_well_formed(&common::reach_last(labelled.model, Objective::Max, "1"));
    }
}

/// Reads the self-loops and the first few rewards. Each list must be complete and not negative.
pub fn read_rewards(source: &Source) {
    let rewards = (1..=3).map(|position| format!("R{{{position}}}max=? [ C<=1 ]"));
    for property in rewards.chain(["Pmax=? [ X true ]".into()]) {
        let posed = pose(source, &property, "all").map(|posed| posed.subject);
        let Ok(Subject::Question(question)) = posed else { continue };
        let rows = &question.model.transitions;
        let (states, choices) = (rows.states(), rows.first_entry.len() - 1);
        let own =
            question.rewards.iter().flat_map(|r| [(&r.states, states), (&r.choices, choices)]);
        for (numbers, count) in own.chain([(&question.loops, choices)]) {
            let Some(numbers) = numbers else { continue };
            assert!(numbers.value_of.len() == count && (0..count).all(|i| *numbers.get(i) >= 0));
        }
    }
}

/// Reads the model for each of its first few properties.
pub fn read_properties(source: &Source) {
    for (name, _) in property_names(source).iter().flatten().take(3) {
        if let Ok(loaded) = load(source, name, "init") {
            assert_well_formed(&loaded.problem);
        }
    }
}

/// Asks the checker, which looks at the problem before it looks at this hopeless proof.
pub fn assert_well_formed(problem: &Problem) {
    let proof = Uniformisation { rate: 0.into(), steps: 0, width: 0, cutoff: 0 };
    let rejection = certify(problem, None, &Proof::Uniformisation(proof)).unwrap_err();
    let malformed = ["model-", "state-set", "query-start", "query-times"];
    assert!(!malformed.iter().any(|rule| rejection.rule.starts_with(rule)), "{rejection}");
}
