//! The flags, exit codes and JSON fields of the binary.
//!
//! `commands.json` has command lines, which run in order, and what version 0.1.0 answered: the exit
//! code, the files that it wrote, words that it printed, and the shape of each line of JSON. In a shape, `"text"` and
//! `"number"` stand for any value of that type, and a list for one that holds each of its entries.

use std::process::Command;

use serde_json::Value;

fn has_shape(found: &Value, shape: &Value) -> bool {
    match (found, shape) {
        (Value::Object(found), Value::Object(shape)) => shape
            .iter()
            .all(|(key, shape)| found.get(key).is_some_and(|found| has_shape(found, shape))),
        (Value::Array(found), Value::Array(shapes)) => {
            shapes.iter().all(|shape| found.iter().any(|found| has_shape(found, shape)))
        }
        (Value::String(_), _) if shape == "text" => true,
        (Value::Number(_), _) => shape == "number",
        _ => found == shape,
    }
}

#[test]
fn every_command_line_answers_as_it_did() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("commands.json")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let texts = |list: &Value| {
        let placed =
            |text: &Value| text.as_str().unwrap().replace('@', folder.path().to_str().unwrap());
        Vec::from_iter(list.as_array().into_iter().flatten().map(placed))
    };
    for case in &cases {
        let (line, mut command) = (&case["run"], Command::new(env!("CARGO_BIN_EXE_lyapcert")));
        let output = command.args(texts(line)).current_dir(crate::file("")).output().unwrap();
        let [out, errors] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        assert_eq!(case["exit"], output.status.code().unwrap(), "{line}: {out}{errors}");
        for file in texts(&case["writes"]) {
            assert!(std::fs::metadata(&file).is_ok_and(|found| found.len() > 0), "{line}: {file}");
        }
        for flag in texts(&case["prints"]) {
            assert!(out.split_whitespace().any(|word| word == flag), "{line}: {flag}");
        }
        let Some(shapes) = case["json"].as_array() else { continue };
        assert_eq!(out.lines().count(), shapes.len(), "{line}: {out}");
        for (found, shape) in out.lines().zip(shapes) {
            let fits = has_shape(&serde_json::from_str(found).unwrap(), shape);
            assert!(fits, "{line}\ngives {found}\nwhich lacks some of {shape}");
        }
    }
}
