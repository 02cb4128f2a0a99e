//! The command line. It is no part of the library's interface.

#[cfg(feature = "prover")]
mod audit;
#[cfg(feature = "prover")]
mod closed_form;
#[cfg(feature = "prover")]
mod curve;
mod export;
mod limits;
#[cfg(feature = "prover")]
mod lump;
mod memory;
mod model;
pub(crate) mod output;
#[cfg(feature = "prover")]
mod progress;
#[cfg(feature = "prover")]
mod prove;
mod show;
#[cfg(feature = "prover")]
mod sketch;
mod subject;
#[cfg(feature = "prover")]
mod switching;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

pub use self::verify::transcript;
use crate::read::ReadError;
use crate::report::Status;

const AFTER_HELP: &str = "\
Examples:
  lyapcert prove queue.tra --prop 'P=? [ F<=20 \"goal\" ]' -o cert.msgpack
  lyapcert verify cert.msgpack --model queue.tra
  lyapcert audit claims.toml --html report.html

Exit codes:
  0  proved, verified, or every claim confirmed
  1  certificate rejected, threshold proved false, or a claim refuted
  2  bad usage or input
  3  inconclusive: what is reported is sound, but less than was asked for";

/// Certified probabilities and expected values of CTMCs, CTMDPs and Markov automata
#[derive(Parser)]
#[command(name = "lyapcert", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Find the value of a property, and write a certificate for it
    #[cfg(feature = "prover")]
    Prove(Box<prove::Arguments>),
    /// Check certificates in exact arithmetic
    Verify(verify::Arguments),
    /// Check a certificate, and print or export what is in it
    Show(show::Arguments),
    /// Confirm or refute published claims
    #[cfg(feature = "prover")]
    Audit(audit::Arguments),
    /// Certify a Lyapunov function that is common to all modes of a CTMDP
    #[cfg(feature = "prover")]
    Lyapunov(switching::Arguments),
    /// Certify how far an approximate quotient's probabilities are from a chain's
    #[cfg(feature = "prover")]
    Lump(lump::Arguments),
    /// Build a model's state space, and write it with exact rates
    Export(export::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    Man { folder: std::path::PathBuf },
}

/// Why a command has no result.
#[derive(Debug)]
pub(crate) struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self { status: Status::BadInput, message: message.into() }
    }

    pub fn in_file(path: &std::path::Path, cause: impl std::fmt::Display) -> Self {
        Self::usage(format!("{}: {cause}", path.display()))
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::usage(error.to_string())
    }
}

/// Runs the command that the process was started with.
pub fn run() -> ExitCode {
    let outcome = match Cli::parse().command {
        #[cfg(feature = "prover")]
        Command::Prove(arguments) => prove::run(&arguments),
        Command::Verify(arguments) => verify::run(&arguments),
        Command::Show(arguments) => show::run(&arguments),
        #[cfg(feature = "prover")]
        Command::Audit(arguments) => audit::run(&arguments),
        #[cfg(feature = "prover")]
        Command::Lyapunov(arguments) => switching::run(&arguments),
        #[cfg(feature = "prover")]
        Command::Lump(arguments) => lump::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Completions { shell } => completions(shell),
        Command::Man { folder } => manual(&folder),
    };
    let status = outcome.unwrap_or_else(|failure| {
        output::remark("error", &failure.message);
        failure.status
    });
    ExitCode::from(status.code())
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "lyapcert", &mut script);
    output::print(&String::from_utf8_lossy(&script)).map(|()| Status::Success)
}

fn manual(folder: &std::path::Path) -> Result<Status, Failure> {
    std::fs::create_dir_all(folder).map_err(|error| Failure::in_file(folder, error))?;
    let mut top = Cli::command().disable_help_subcommand(true);
    top.build();
    for command in [&top].into_iter().chain(top.get_subcommands()) {
        let page = clap_mangen::Man::new(command.clone());
        output::write_with(&folder.join(page.get_filename()), |file| page.render(file))?;
    }
    Ok(Status::Success)
}
