//! Cases with reference values from elsewhere, proved and then verified against their own files.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::common::{json, lyapcert, number};

/// An end of an interval, in an order in which infinity comes last.
fn end(text: &Value) -> (bool, lyapcert::Rational) {
    let text = text.as_str().unwrap();
    if text == "inf" { (true, 0.into()) } else { (false, number(text)) }
}

fn check(folder: &Path, case: &Value, certificate: &str) {
    let text = |key: &str| case[key].as_str().filter(|text| !text.is_empty());
    let file = |key: &str| text(key).map(|path| folder.join(path).display().to_string());
    let mut question =
        vec![file("model").unwrap(), "--prop".into(), text("property").unwrap().into()];
    question
        .extend(text("constants").into_iter().flat_map(|values| ["--const".into(), values.into()]));
    question.extend(file("properties").into_iter().flat_map(|path| ["--props".into(), path]));
    let run =
        |words: &[&str]| lyapcert(words.iter().copied().chain(question.iter().map(String::as_str)));

    let proved = run(&["prove", "--relative", "-o", certificate]);
    let code = Some(i32::from(case["holds"] == false));
    if case["refusal_is_right"] == true
        && (proved.status.code() == Some(2) || case["lower"].is_null())
    {
        return assert_eq!(proved.status.code(), Some(2), "{case}");
    }
    assert_eq!(proved.status.code(), code, "{case}: {}", String::from_utf8_lossy(&proved.stderr));
    let verified = run(&["verify", certificate, "--json", "--model"]);
    let report = json(&verified);
    assert_eq!(verified.status.code(), code, "{case}: {report}");
    if case["holds"].is_boolean() {
        return assert_eq!(report["threshold"]["holds"], case["holds"], "{case}");
    }
    let found = &report["results"][0];
    let meets =
        end(&found["lower"]) <= end(&case["upper"]) && end(&case["lower"]) <= end(&found["upper"]);
    assert!(meets, "{case}: {found}");
}

#[test]
fn the_small_suites_hold() {
    let Some(folder) = std::env::var_os("LYAPCERT_SUITES").map(PathBuf::from) else {
        // Written past the test harness, which would hide a passing test's output.
        let note = b"skipped: LYAPCERT_SUITES is not set\n";
        return std::io::Write::write_all(&mut std::io::stderr(), note).unwrap();
    };
    let scratch = tempfile::tempdir().unwrap();
    let certificate = scratch.path().join("cert.msgpack").display().to_string();
    for suite in ["small.json", "prism-tests.json"] {
        let cases: Vec<Value> =
            serde_json::from_slice(&std::fs::read(folder.join(suite)).unwrap()).unwrap();
        assert!(!cases.is_empty());
        cases.iter().for_each(|case| check(&folder, case, &certificate));
    }
}
