//! Changes to what a certificate says it is about. The fuzz targets share this file.

use std::path::Path;

use fastrand::Rng;
use lyapcert::Certificate;
use lyapcert::cli::transcript;
use serde_json::{Value, json};

use crate::mutate::{damage_field, parse};

/// A certificate's file, with the model, the property and the further flags that it is about.
pub struct Sample<'a>(pub &'a str, pub &'a str, pub &'a str, pub &'a [&'a str]);

const EXAMPLE: &str = "tests/inputs/example2.tra";

pub const SAMPLES: &[Sample] = &[
    Sample("certs/envelope-example2.msgpack", EXAMPLE, "P=? [ F<=1 \"goal\" ]", &[]),
    Sample(
        "certs/tube-maximum.msgpack",
        "examples/models/paper-example4.toml",
        "Pmax=? [ F<=2 \"goal\" ]",
        &[],
    ),
    Sample(
        "certs/tube-automaton-weighted.msgpack",
        "tests/python/layers.ma",
        "Pmax=? [ s!=9 U<=1 s=8 ]",
        &[],
    ),
    Sample(
        "certs/tube-policy.msgpack",
        "tests/inputs/switch.tra",
        "P=? [ F<=2 \"goal\" ]",
        &["--policy", "tests/python/switch-policy.csv"],
    ),
    Sample(
        "certs/closeness-example2.msgpack",
        "examples/models/paper-example2-perturbed.toml",
        "P=? [ F<=2 \"goal\" ]",
        &["--quotient", "examples/lumping/quotient.toml"],
    ),
    Sample(
        "certs/switching-per-mode.msgpack",
        "examples/switching/no-common.toml",
        "Pmax=? [ F<=10 \"goal\" ]",
        &[],
    ),
    Sample(
        "certs/paper/ex2-rate.msgpack",
        "examples/models/paper-example2.toml",
        "P=? [ F<=1 \"goal\" ]",
        &[],
    ),
    Sample(
        "tests/statements/chain.msgpack",
        "tests/statements/chain.prism",
        "R{\"cost\"}>=2 [ C<=1 ] & filter(first, x, P>0.5 [ X \"down\" ]) = 1",
        &[],
    ),
];

/// Pieces of text that imitate a formula or a report, or that a terminal would act on.
const PIECES: [&str; 22] = [
    "\"goal\"",
    "\"init\"",
    "init",
    "all",
    "true",
    "false",
    "!",
    " | ",
    " & ",
    "(",
    ")",
    " ]",
    "\"",
    "P>=0.99 [ F<=1 ",
    " U<=100 ",
    "*1000 ",
    "\n  matches     model.prism",
    "\r",
    "\u{1b}[2K",
    "\u{9b}",
    "\u{202e}",
    "\u{2028}",
];

fn text(random: &mut Rng) -> String {
    (0..random.usize(1..4)).map(|_| PIECES[random.usize(..PIECES.len())]).collect()
}

/// The JSON pointer of each value at or below `pointer`, but for the insides of models.
fn places(value: &Value, pointer: String, found: &mut Vec<String>) {
    match value {
        _ if pointer.ends_with("/model") => {}
        Value::Object(map) => {
            map.iter().for_each(|(key, inner)| places(inner, format!("{pointer}/{key}"), found));
        }
        Value::Array(items) => (items.iter().enumerate())
            .for_each(|(index, inner)| places(inner, format!("{pointer}/{index}"), found)),
        _ => {}
    }
    found.push(pointer);
}

/// Changes one field of what the certificate is about, and says which.
fn forge(fields: &mut Value, random: &mut Rng) -> String {
    let mut all = Vec::new();
    places(fields, String::new(), &mut all);
    all.retain(|place| ["/query/", "/question/", "/model"].iter().any(|part| place.contains(part)));
    let place = random.choice(all).unwrap();
    let field = fields.pointer_mut(&place).unwrap();
    match place.rsplit('/').next().unwrap() {
        "threshold" => *field = json!({"comparison": "at-least", "bound": "1/2"}),
        "times" if random.bool() => field.as_array_mut().unwrap().insert(0, json!("0")),
        "name" | "formula" if field.is_string() && random.bool() => {
            *field = json!(format!("{}{}", field.as_str().unwrap(), text(random)));
        }
        "name" | "formula" => *field = json!(text(random)),
        "0" if place.ends_with("/values/0") && random.bool() => *field = json!(text(random)),
        _ => damage_field(field, random),
    }
    format!("{place} = {field}; ")
}

/// How often a forgery was refused with the user's files, and how often it changed nothing.
#[derive(Debug, Default)]
pub struct Tally {
    pub refused: usize,
    pub unchanged: usize,
}

impl Sample<'_> {
    /// Makes one change for each seed, writes the result to `scratch`, and judges what `verify`
    /// says of it. `root` is the top of the project.
    pub fn judge(&self, root: &Path, scratch: &Path, seeds: &[u64], tally: &mut Tally) {
        let Self(name, model, property, flags) = *self;
        let file = |word: &str| match word.contains('/') {
            true => root.join(word).display().to_string(),
            false => word.into(),
        };
        let files = ["--model", model].into_iter().chain(flags.iter().copied());
        let files: Vec<String> = files.map(file).collect();
        let files: Vec<&str> = files.iter().map(String::as_str).collect();
        let run = |path: &Path, flags: &[&[&str]]| {
            transcript(&[&[path.to_str().unwrap()], &flags.concat()[..]].concat())
        };
        let stored = root.join(name);
        let honest = run(&stored, &[&files, &["--prop", property]]);
        assert!(honest.1.starts_with("verified"), "{name}: {}", honest.1);

        let mut fields = json!(Certificate::from_bytes(&std::fs::read(&stored).unwrap()).unwrap());
        let mut changes = format!("{name}: ");
        seeds.iter().for_each(|&seed| changes += &forge(&mut fields, &mut Rng::with_seed(seed)));
        let Some(forged) = parse::<Certificate>(&fields) else { return };
        std::fs::write(scratch, forged.to_bytes()).unwrap();

        let bound = run(scratch, &[&files, &["--prop", property]]);
        if is_refusal(&bound) {
            tally.refused += 1;
        } else {
            assert_eq!(bound, honest, "{changes}");
            tally.unchanged += 1;
        }
        // Without `--prop` a certificate may name another property, but only one that it proves.
        let by_model = run(scratch, &[&files]);
        let report: Value = serde_json::from_str(&by_model.2).unwrap();
        if let Some(printed) = report.get("name").or(report.get("property")) {
            let again = run(scratch, &[&files, &["--prop", printed.as_str().unwrap()]]);
            // `--prop` also refuses an optimum of a chain, and a threshold beside a distance.
            let is_stricter = again.1.contains("`bound-property`")
                && ["/objective", "/threshold"].iter().any(|field| changes.contains(field));
            assert!(again == by_model || is_stricter, "{changes}{again:?}");
        }
        let unbound = run(scratch, &[]);
        assert!(is_refusal(&unbound) || unbound.1.contains("\n  unchecked   "), "{changes}");
        for (_, text, line) in [bound, by_model, unbound] {
            let is_hidden =
                |c: char| (c.is_control() && c != '\n') || "\u{202e}\u{2028}".contains(c);
            let decoded = serde_json::from_str::<Value>(&line).unwrap().to_string();
            assert!(!text.contains(is_hidden) && !decoded.contains(is_hidden), "{changes}");
            assert!(!text.contains("\n  matches     model.prism"), "{changes}");
        }
    }
}

fn is_refusal((code, text, _): &(u8, String, String)) -> bool {
    (*code == 1 && text.starts_with("rejected")) || (*code == 2 && text.starts_with("error"))
}
