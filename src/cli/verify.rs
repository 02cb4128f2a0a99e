//! `lyapcert verify`.

use std::path::{Path, PathBuf};

use super::limits::Limits;
use super::subject::SubjectFlags;
use super::{Failure, output};
use crate::certificate::{Certificate, DecodeError};
use crate::check::{Rejection, verify};
use crate::report::{self, Status, Summary};
use crate::statement::{Mismatch, Statement, Subject, printable};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lyapcert verify cert.msgpack
  lyapcert verify cert.msgpack --model cluster.prism --const N=16 --prop 'P=? [ F<=2000 !\"minimum\" ]'
  lyapcert verify close.msgpack --model chain.toml --quotient small.toml
  lyapcert verify certs/*.msgpack --jobs 4 --json")]
pub struct Arguments {
    /// The certificates
    #[arg(required = true, value_name = "CERT")]
    certificates: Vec<PathBuf>,
    /// How many certificates to check at a time
    #[arg(long, short, default_value_t = 1, value_name = "N")]
    jobs: usize,
    /// Print one line of JSON for each certificate
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    subject: SubjectFlags,
    #[command(flatten)]
    limits: Limits,
}

/// Why a file gives no verified certificate.
pub(super) enum Refusal {
    Rejected(Rejection),
    Failed(Failure),
}

impl<T: Into<Rejection>> From<T> for Refusal {
    fn from(rejection: T) -> Self {
        Self::Rejected(rejection.into())
    }
}

impl Refusal {
    /// A rejection is a result; anything else is a failure.
    pub fn into_summary(self) -> Result<Summary, Failure> {
        match self {
            Self::Failed(failure) => Err(failure),
            Self::Rejected(rejection) => {
                let mut summary = Summary::new("rejected", Status::Negative, rejection.to_string());
                summary.set("rule", rejection.rule);
                // The reason may quote the file.
                summary.set("reason", printable(&rejection.detail));
                Ok(summary)
            }
        }
    }
}

/// Reads a certificate file, runs the checker on it, and compares it with the subject.
pub(super) fn open(
    path: &Path,
    subject: &Subject,
    limits: &Limits,
) -> Result<Statement<'static>, Refusal> {
    let failed = |cause: &dyn std::fmt::Display| Refusal::Failed(Failure::in_file(path, cause));
    let bytes = std::fs::read(path).map_err(|error| failed(&error))?;
    let (decoded, size) = (Certificate::from_bytes(&bytes), bytes.len());
    drop(bytes);
    let certificate = match decoded {
        Ok(certificate) => certificate,
        Err(DecodeError::Damaged(detail)) => {
            return Err(Rejection { rule: "format", detail }.into());
        }
        Err(error) => return Err(failed(&error)),
    };
    limits.admit(&certificate, size).map_err(|cause| failed(&cause))?;
    let verified = verify(&certificate)?;
    Statement::new(certificate, verified, subject).map_err(|mismatch| match mismatch {
        Mismatch::Rejected(rejection) => rejection.into(),
        Mismatch::Unreadable(error) => Refusal::Failed(error.into()),
    })
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    arguments.subject.subject()?;
    let several = arguments.certificates.len() > 1;
    let check = |path: &PathBuf| check(path, arguments).or_else(Refusal::into_summary);
    output::for_each_input(&arguments.certificates, arguments.jobs, check, |path, outcome| {
        let mut summary = match outcome {
            Err(failure) if several => Summary::of_failure(failure.status, failure.message),
            outcome => outcome?,
        };
        summary.set("file", path.display().to_string());
        if several || summary.status == Status::Negative {
            summary.line("file", path.display());
        }
        output::present(summary, arguments.json)
    })
}

fn check(path: &Path, arguments: &Arguments) -> Result<Summary, Refusal> {
    let subject = arguments.subject.subject().map_err(Refusal::Failed)?;
    let mut summary = report::state(&open(path, &subject, &arguments.limits)?);
    summary.set("bound_to_model", subject.model.is_some());
    for source in subject.model.iter().chain(&subject.quotient) {
        summary.line("matches", source.path.display());
    }
    Ok(summary)
}

/// What `lyapcert verify` makes of one certificate: the exit code, the text and the JSON. It lets
/// a fuzzer run the command without a process.
pub fn transcript(words: &[&str]) -> (u8, String, String) {
    let command = <Arguments as clap::Args>::augment_args(clap::Command::new("verify"));
    let matches = command.no_binary_name(true).get_matches_from(words);
    let arguments = <Arguments as clap::FromArgMatches>::from_arg_matches(&matches)
        .unwrap_or_else(|error| error.exit());
    let summary = check(&arguments.certificates[0], &arguments).or_else(Refusal::into_summary);
    let summary = summary.unwrap_or_else(|fault| Summary::of_failure(fault.status, fault.message));
    (summary.status.code(), summary.text(), summary.json_line())
}
