//! The estimate of a check's cost, and the limits on it.

#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod costly;

use std::fs;
use std::process::{Command, Output};

use common::{json, project_file};
use costly::{line, problem, reachability, uniformisation};
use lyapcert::Certificate;
use lyapcert::check::Cost;

/// Runs a command on a certificate, with at most this much address space and a minute of CPU time.
fn limited(mebibytes: u32, command: &str, certificate: &Certificate, flags: &[&str]) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, certificate.to_bytes()).unwrap();
    let script = format!("ulimit -t 60; ulimit -v {}; exec \"$0\" \"$@\"", mebibytes << 10);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_lyapcert"), command]).arg(file.path());
    // Each thread reserves address space, which the limit counts. The checker must spare its own.
    shell
        .env("OPENBLAS_NUM_THREADS", "1")
        .env("RAYON_NUM_THREADS", "16")
        .args(flags)
        .output()
        .unwrap()
}

/// The message of a refusal.
#[track_caller]
fn refusal(output: &Output) -> String {
    assert!(output.status.code() == Some(2) && output.stdout.is_empty(), "{output:?}");
    String::from_utf8_lossy(&output.stderr).into()
}

#[test]
fn short_certificates_that_ask_for_too_much_are_refused() {
    for (name, flag, certificate) in costly::all() {
        assert!(certificate.to_bytes().len() < 600_000, "{name}");
        for command in ["verify", "show"] {
            let message = refusal(&limited(2048, command, &certificate, &[]));
            assert!(
                message.contains("beyond the limit") && message.contains(flag),
                "{name}: {message}"
            );
        }
    }
}

#[test]
fn a_million_switches_take_little_work() {
    let certificate = costly::long_dwell();
    assert!(Cost::estimate(&certificate).work < 2_000_000_000);
    assert_eq!(limited(2048, "verify", &certificate, &[]).status.code(), Some(0));
}

#[test]
fn the_flags_that_a_refusal_names_admit_the_certificate() {
    let certificate = reachability(problem(line(300), 30, 10), uniformisation(500, 62));
    let message =
        refusal(&limited(2048, "verify", &certificate, &["--max-work=1e3", "--max-memory=1K"]));
    let flags = Vec::from_iter(message.rsplit_once("pass ").unwrap().1.split_whitespace());
    assert_eq!((flags.len(), flags[0], flags[2]), (4, "--max-work", "--max-memory"));
    assert_eq!(limited(2048, "verify", &certificate, &flags).status.code(), Some(0));

    let Cost { work, memory, .. } = Cost::estimate(&certificate);
    for (flag, amount) in [("--max-work", work), ("--max-memory", memory)] {
        let code = |limit: u64| {
            limited(2048, "show", &certificate, &[flag, &limit.to_string()]).status.code()
        };
        assert_eq!([code(amount - 1), code(amount)], [Some(2), Some(0)], "{flag}");
    }
    for bad in ["--max-work=-1", "--max-work=8G", "--max-memory=lots"] {
        assert!(refusal(&limited(2048, "verify", &certificate, &[bad])).contains("invalid value"));
    }
}

#[test]
fn a_refusal_stops_no_other_certificate() {
    let honest = project_file("certs/tube-stored.msgpack");
    let output = limited(
        2048,
        "verify",
        &costly::deflated_envelope(5_600),
        &[honest.to_str().unwrap(), "--json"],
    );
    let lines = String::from_utf8_lossy(&output.stdout).into_owned();
    let verdict =
        |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["verdict"].clone();
    assert_eq!(Vec::from_iter(lines.lines().map(verdict)), ["error", "verified"]);
    assert_eq!(output.status.code(), Some(2));
}

#[cfg(target_os = "linux")]
#[test]
fn memory_that_the_process_cannot_get_is_refused() {
    let certificate = costly::deflated_envelope(1_800);
    assert!(Cost::estimate(&certificate).memory < Cost::limit(&certificate, 0).memory);
    assert!(refusal(&limited(700, "verify", &certificate, &[])).contains("`ulimit -v` leaves"));
}

/// Whatever the address space, the check either ends or never starts.
#[cfg(target_os = "linux")]
#[test]
fn the_estimated_memory_suffices() {
    for certificate in [costly::deflated_envelope(1_000), costly::dense_majorant(1_000)] {
        let admits = |mebibytes: &u32| {
            let output = limited(*mebibytes, "verify", &certificate, &["--json"]);
            let is_refused = output.status.code() == Some(2);
            assert!(is_refused || json(&output)["verdict"] == "rejected", "{output:?}");
            !is_refused
        };
        let least = (250..2048).step_by(16).find(admits).unwrap();
        assert!(least > 250 && admits(&(least + 300)));
    }
}

#[test]
fn only_live_states_count() {
    let mut near = problem(line(20_000), 1, 1);
    near["query"]["goal"]["members"] = [1].into();
    let cost =
        |problem| Cost::estimate(&reachability(problem, uniformisation(10_000_000, 62))).work;
    assert!(cost(near) * 1_000 < cost(problem(line(20_000), 1, 1)));
}

#[test]
fn a_cycle_costs_as_many_sweeps_as_it_takes_to_leave() {
    let cost = |odds| Cost::estimate(&costly::immediate_ring(5, odds, 1)).work;
    assert!(cost(2) * 100 < cost(1_000));
}

#[test]
fn modest_formulas_are_admitted() {
    let operator = costly::operator(50, 10, "0", &[uniformisation(30, 62)]);
    for certificate in [costly::shared_nodes(100, 1, "multiply", 4), operator] {
        let output = limited(2048, "verify", &certificate, &["--max-work=1e9", "--max-memory=8M"]);
        assert_eq!(output.status.code(), Some(0), "{output:?}");
    }
}

#[test]
fn stored_certificates_are_far_within_the_limits() {
    let folders =
        ["certs", "certs/paper"].map(|folder| fs::read_dir(project_file(folder)).unwrap());
    let paths = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for path in paths.filter(|path| path.extension().is_some_and(|ending| ending == "msgpack")) {
        let certificate = Certificate::from_bytes(&fs::read(&path).unwrap()).unwrap();
        let (cost, limit) = (Cost::estimate(&certificate), Cost::limit(&certificate, 0));
        assert!(
            cost.work < limit.work / 50 && cost.memory < limit.memory / 50,
            "{path:?}: {cost:?}"
        );
        count += 1;
    }
    assert!(count > 50);
}
