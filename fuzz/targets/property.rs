//! Properties and their expressions, over a fixed model. A question must come back from its text.

#![no_main]

use lyapcert::read::{Source, Subject, pose, rebuild_question, states_property};
use lyapcert_fuzz::{assert_well_formed, parts, project_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, states) = parts(bytes);
    let [text, states] = [text, states.unwrap_or(b"init")].map(String::from_utf8_lossy);
    let source = Source::new(project_file("examples/prism/courier.ma"));
    match pose(&source, &text, states.trim()).map(|posed| posed.subject) {
        Ok(Subject::Problem(problem)) => {
            assert_well_formed(&problem);
            let _ = states_property(&problem.query, &text);
        }
        Ok(Subject::Question(question)) => {
            let again = rebuild_question(&source, &question, None, None).unwrap();
            assert_eq!(again.subject, Subject::Question(question));
        }
        _ => {}
    }
});
