//! Standard output, standard error and files.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;
use rayon::prelude::*;

use super::Failure;
use crate::certificate::Certificate;
use crate::check::Verified;
use crate::model::{Policy, Problem};
use crate::read::policy_file::Setting;
use crate::report::{Status, Summary, printable};

/// Prints to standard output. A reader that has gone away is no error: the exit code still counts.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::usage(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a summary as text or as one line of JSON, and returns its status.
pub(crate) fn present(summary: Summary, json: bool) -> Result<Status, Failure> {
    print(&if json { summary.json_line() } else { summary.text() })?;
    Ok(summary.status)
}

/// Prints to standard error.
pub(crate) fn remark(kind: &str, message: &str) {
    let lines: Vec<String> =
        message.lines().map(|line| printable(&line.replace('\t', " "))).collect();
    let _ = writeln!(io::stderr(), "{kind}: {}", lines.join("\n"));
}

/// Writes a file whole or not at all. On Linux it has no name until it is complete, so not even
/// a kill leaves a part of it.
pub(crate) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let write = || {
        // Renaming over a device or a pipe, such as /dev/stdout, would replace it.
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return fill(&mut std::fs::OpenOptions::new().write(true).open(path)?);
        }
        let mut file =
            BufWriter::new(AtomicWriteFile::open(path.canonicalize().unwrap_or(path.into()))?);
        fill(&mut file)?;
        file.into_inner().map_err(io::IntoInnerError::into_error)?.commit()
    };
    write().map_err(|error| Failure::in_file(path, format!("cannot write: {error}")))
}

pub(crate) fn write_file(path: &Path, content: &[u8]) -> Result<(), Failure> {
    write_with(path, |file| file.write_all(content))
}

/// Writes a certificate, with a note if `verify` would refuse it. Returns its size.
#[cfg(feature = "prover")]
pub(crate) fn store_certificate(path: &Path, certificate: &Certificate) -> Result<usize, Failure> {
    let bytes = certificate.to_bytes();
    write_file(path, &bytes)?;
    if let Some(flags) = super::limits::Limits::needed(certificate, bytes.len()) {
        remark("note", &format!("{} is costly to check: `verify` needs {flags}", path.display()));
    }
    Ok(bytes.len())
}

/// Writes a certificate, and says so in its summary.
#[cfg(feature = "prover")]
pub(crate) fn write_certificate(
    path: &Path,
    certificate: &Certificate,
    summary: &mut Summary,
) -> Result<(), Failure> {
    let size = store_certificate(path, certificate)?;
    summary.line("certificate", format!("{} ({size} bytes)", path.display()));
    summary.set("certificate", path.display().to_string());
    Ok(())
}

/// Refuses, before any long work, an output that would replace an input or has no folder.
pub(crate) fn check_destination(output: &Path, inputs: &[&Path]) -> Result<(), Failure> {
    let existing = output.canonicalize().ok();
    if existing.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == existing) {
        return Err(Failure::in_file(output, "is an input, and would be overwritten"));
    }
    match output.parent() {
        Some(folder) if !folder.as_os_str().is_empty() && !folder.is_dir() => {
            Err(Failure::in_file(output, "its folder does not exist"))
        }
        _ if output.is_dir() => Err(Failure::in_file(output, "is a folder")),
        _ => Ok(()),
    }
}

/// Checks each of a command's optional outputs, and that no two are the same file.
pub(crate) fn check_destinations<const N: usize>(
    outputs: [&Option<PathBuf>; N],
    inputs: &[&Path],
) -> Result<(), Failure> {
    let mut taken = Vec::new();
    for path in outputs.into_iter().flatten() {
        check_destination(path, inputs)?;
        let full = std::path::absolute(path).map_err(|error| Failure::in_file(path, error))?;
        if taken.contains(&full) {
            return Err(Failure::in_file(path, "is named for two outputs"));
        }
        taken.push(full);
    }
    Ok(())
}

/// Writes a policy as CSV if the file's name ends so, and else as JSON.
fn write_decisions(path: &Path, setting: &Setting, policy: &Policy) -> Result<(), Failure> {
    let is_csv = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("csv"));
    let text = if is_csv { setting.to_csv(policy) } else { setting.to_json(policy) };
    write_file(path, text.as_bytes())
}

/// Writes a policy for a problem.
fn write_policy(path: &Path, problem: &Problem, policy: &Policy) -> Result<(), Failure> {
    let setting = Setting::of_problem(problem).map_err(|error| Failure::in_file(path, error))?;
    write_decisions(path, &setting, policy)
}

/// Writes the policy that a certificate is about, or one that attains its optimum. Returns whether
/// there is one.
pub(crate) fn export_policy(
    path: &Path,
    certificate: &Certificate,
    verified: &Verified,
) -> Result<bool, Failure> {
    let written = match (certificate, verified) {
        (Certificate::Reachability(claim), _) => {
            claim.policy().map(|policy| write_policy(path, &claim.problem, policy))
        }
        (Certificate::Formula(claim), Verified::Formula(proved)) => {
            let found = Setting::of_question(&claim.question).zip(proved.policy(claim));
            found.map(|(setting, policy)| write_decisions(path, &setting, &policy))
        }
        _ => None,
    };
    Ok(written.transpose()?.is_some())
}

/// Works on up to `jobs` inputs at a time, and hands the results to `finish` in the inputs' order.
/// Returns the worst status.
pub(crate) fn for_each_input<I: Sync, O: Send>(
    inputs: &[I],
    jobs: usize,
    work: impl Fn(&I) -> O + Sync,
    mut finish: impl FnMut(&I, O) -> Result<Status, Failure>,
) -> Result<Status, Failure> {
    let pool = (jobs > 1)
        .then(|| rayon::ThreadPoolBuilder::new().num_threads(jobs.min(inputs.len())).build());
    let pool = pool.transpose().map_err(|error| Failure::usage(format!("--jobs: {error}")))?;
    let mut worst = Status::Success;
    for batch in inputs.chunks(if jobs > 1 { jobs.saturating_mul(8) } else { 1 }) {
        let results: Vec<O> = match &pool {
            Some(pool) => pool.install(|| batch.par_iter().with_max_len(1).map(&work).collect()),
            None => batch.iter().map(&work).collect(),
        };
        for (input, result) in batch.iter().zip(results) {
            worst = worst.max(finish(input, result)?);
        }
    }
    Ok(worst)
}
