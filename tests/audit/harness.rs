//! Runs audits in a folder of their own.

use std::path::PathBuf;
use std::process::Output;

use serde_json::Value;

use crate::common::{json, lyapcert};

/// One jump at rate 1, so the probability is `1 − e^(−t)`.
pub const JUMP: &str =
    "[models.jump]\nQ = [[-1, 1], [0, 0]]\ninitial = 0\nlabels = { goal = [1] }\n";

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    pub fn write(&self, name: &str, text: &str) -> String {
        std::fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn files(&self, name: &str) -> Vec<PathBuf> {
        let found = std::fs::read_dir(self.path(name)).unwrap();
        found.map(|entry| entry.unwrap().path()).collect()
    }

    /// Audits `text`, and requires that `verify` finds the same verdict in each certificate.
    pub fn audit(&self, text: &str, flags: &[&str]) -> (Output, Vec<Value>) {
        self.audit_file(&self.write("claims.toml", text), flags)
    }

    pub fn audit_file(&self, file: &str, flags: &[&str]) -> (Output, Vec<Value>) {
        let certs = self.path("certs");
        let output = lyapcert([&["audit", file, "--json", "--certs", &certs], flags].concat());
        let claims = json(&output)["claims"].as_array().unwrap().clone();
        for claim in &claims {
            let is_decided = claim["verdict"] == "confirmed" || claim["verdict"] == "refuted";
            assert_eq!(claim["certificate"].is_string(), is_decided, "{claim}");
            claim["certificate"].as_str().inspect(|file| assert_same_words(claim, file));
            let wanted =
                [("certificate", &claim["verdict"]), ("nearest_certificate", &"confirmed".into())];
            for (file, verdict) in
                wanted.iter().filter_map(|(key, verdict)| Some((claim[key].as_str()?, verdict)))
            {
                let checked = lyapcert(["verify", file, "--json"]);
                assert_eq!(checked.status.code(), Some(0), "{claim}");
                assert_eq!(json(&checked)["claim"]["verdict"], **verdict);
            }
        }
        (output, claims)
    }
}

/// `verify` must word a verdict, and what was found, as the audit does.
fn assert_same_words(claim: &Value, file: &str) {
    let words = match claim["rounding"].as_str() {
        None => "confirmed\n",
        Some("all-fail") => "refuted whatever the rounding\n",
        Some(_) => "refuted as printed\n",
    };
    let text = String::from_utf8(lyapcert(["verify", file]).stdout).unwrap();
    assert!(text.starts_with(&format!("verified: the claim is {words}")), "{text}");
    let found = format!("  found       {}\n", claim["certified"].as_str().unwrap());
    assert!(text.contains(&found), "{claim}: {text}");
}

/// The verdict, and what is known about the roundings.
pub fn verdict(claim: &Value) -> String {
    let words = ["verdict", "rounding"].map(|key| claim[key].as_str().unwrap_or_default());
    words.join(" ").trim().into()
}

/// Audits claims that share `common`, and compares each with its verdict. Keys are joined by `;`.
#[track_caller]
pub fn expect(models: &str, common: &str, cases: &[(&str, &str)]) -> Vec<Value> {
    let sections =
        cases.iter().map(|(keys, _)| format!("[[claim]];{common};{keys};").replace(';', "\n"));
    let (_, claims) =
        Folder::new().audit(&format!("{models}\n{}", sections.collect::<String>()), &[]);
    assert_eq!(claims.len(), cases.len());
    for (claim, (keys, wanted)) in claims.iter().zip(cases) {
        assert_eq!(verdict(claim), *wanted, "{keys}: {claim}");
    }
    claims
}
