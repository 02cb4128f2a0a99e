//! `lyapcert show`.

use std::path::{Path, PathBuf};

use super::limits::Limits;
use super::{Failure, output, verify};
use crate::certificate::Certificate;
use crate::report::envelope::{Contents, write_matrix};
use crate::report::{self, Status};
use crate::statement::{Statement, Subject};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lyapcert show cert.msgpack --plot curve.svg
  lyapcert show cert.msgpack --export matrices")]
pub struct Arguments {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Write the intervals as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write the policy that attains the interval: CSV if the name ends in .csv, else JSON
    #[arg(long, value_name = "FILE")]
    export_policy: Option<PathBuf>,
    /// Write an envelope's matrices into this folder, exactly, in Matrix Market format
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Draw what the certificate proves, as an SVG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let path = &arguments.certificate;
    output::check_destinations(
        [&arguments.csv, &arguments.export_policy, &arguments.plot],
        &[path],
    )?;
    arguments.plot.as_deref().map_or(Ok(()), check_plot_name)?;
    let statement = match verify::open(path, &Subject::default(), &arguments.limits) {
        Ok(opened) => opened,
        Err(refusal) => return output::present(refusal.into_summary()?, arguments.json),
    };
    let (certificate, verified) = (statement.certificate(), statement.verified());
    // Whatever cannot be exported is refused before the first file is written.
    let envelope = match certificate {
        Certificate::Reachability(claim) => Contents::new(claim),
        _ => None,
    };
    let table = arguments.csv.as_ref().map(|_| report::csv(certificate, verified));
    if table == Some(None) {
        return Err(Failure::in_file(path, "holds no probabilities"));
    }
    if arguments.export.is_some() && envelope.is_none() {
        return Err(Failure::in_file(path, "holds no envelope: prove with --method envelope"));
    }
    if let Some(destination) = &arguments.plot {
        let figure = plot(&statement);
        output::write_file(
            destination,
            figure.map_err(|cause| Failure::in_file(path, cause))?.as_bytes(),
        )?;
    }
    if let Some(destination) = &arguments.export_policy
        && !output::export_policy(destination, certificate, verified)?
    {
        return Err(Failure::in_file(
            path,
            "holds no policy: that takes a single minimum or maximum",
        ));
    }
    if let Some((destination, table)) = arguments.csv.as_ref().zip(table.flatten()) {
        output::write_file(destination, table.as_bytes())?;
    }
    let mut summary = report::state(&statement);
    if let Some(envelope) = &envelope {
        envelope.describe(&mut summary);
        #[cfg(feature = "prover")]
        super::closed_form::describe(&mut summary, envelope);
        if let Some(folder) = &arguments.export {
            let names = export(envelope, folder, path)?;
            summary.line("exported", format!("{} in {}", names.join(", "), folder.display()));
            summary.set("exported", names);
        }
    }
    output::present(summary, arguments.json)
}

/// Refuses a name that promises another format than SVG.
fn check_plot_name(path: &Path) -> Result<(), Failure> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    // A number or the random letters of a temporary file name no format.
    let names_format = ending.len() <= 5 && ending.starts_with(|c: char| c.is_ascii_alphabetic());
    if names_format && !["svg", "xml", "html", "tmp"].contains(&ending.as_str()) {
        let cause = format!("plots are SVG, not {}: end the name in .svg", ending.to_uppercase());
        return Err(Failure::in_file(path, cause));
    }
    Ok(())
}

#[cfg(feature = "prover")]
fn plot(statement: &Statement) -> Result<String, String> {
    report::plot::document(statement, &super::sketch::of_statement(statement))
}

#[cfg(not(feature = "prover"))]
fn plot(_: &Statement) -> Result<String, String> {
    Err("plots need floating point, which the checker-only build leaves out".into())
}

/// Writes an envelope's files, and returns their names.
fn export(envelope: &Contents, folder: &Path, input: &Path) -> Result<Vec<&'static str>, Failure> {
    const ROWS: &str = "states.csv";
    let matrices = envelope.matrices();
    let names: Vec<_> = matrices.iter().map(|file| file.0).chain([ROWS]).collect();
    std::fs::create_dir_all(folder).map_err(|error| Failure::in_file(folder, error))?;
    names.iter().try_for_each(|name| output::check_destination(&folder.join(name), &[input]))?;
    for (name, matrix, symmetric) in &matrices {
        output::write_with(&folder.join(name), |file| write_matrix(file, matrix, *symmetric))?;
    }
    output::write_with(&folder.join(ROWS), |file| envelope.write_rows(file))?;
    Ok(names)
}
