//! `lyapcert audit`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::progress::Meter;
use super::{Failure, output, sketch};
use crate::audit::{self, Outcome};
use crate::read::claims::{Claims, Entry, unique_stem};
use crate::report::page::{self, Audit, Finding};
use crate::report::{Status, Summary};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lyapcert audit claims.toml --html report.html --certs certs
  lyapcert audit claims/*.toml --jobs 4 --json")]
pub struct Arguments {
    /// Claims files, or tables of values that end in .csv or .tsv
    #[arg(required = true, value_name = "CLAIMS")]
    claims: Vec<PathBuf>,
    /// Write a certificate for each verdict into this folder; for several inputs, into one subfolder each
    #[arg(long, value_name = "DIR")]
    certs: Option<PathBuf>,
    /// Write the report as one self-contained page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the report as Markdown
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Write the verdicts as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Leave a claim inconclusive if this many significant digits do not decide it
    #[arg(long, default_value_t = 60, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=280))]
    max_digits: u32,
    /// How many files to audit at a time; for one file, how many of its claims
    #[arg(long, short, default_value_t = 1, value_name = "N")]
    jobs: usize,
    /// Print one line of JSON for each claims file
    #[arg(long)]
    json: bool,
}

type Render = fn(&[Audit]) -> String;

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let several = arguments.claims.len() > 1;
    let root = arguments.certs.clone().unwrap_or("certs".into());
    let mut stems = BTreeSet::new();
    let mut folder = |path: &Path| match several {
        true => root
            .join(unique_stem(&path.file_stem().unwrap_or_default().to_string_lossy(), &mut stems)),
        false => root.clone(),
    };
    let inputs: Vec<_> =
        arguments.claims.iter().map(|path| (path, folder(path), Claims::read(path))).collect();

    let reports: [(_, Render); 3] = [
        (&arguments.html, page::html),
        (&arguments.markdown, page::markdown),
        (&arguments.csv, page::csv),
    ];
    let reports: Vec<(&PathBuf, Render)> =
        reports.into_iter().filter_map(|(path, render)| Some((path.as_ref()?, render))).collect();
    let read: Vec<PathBuf> = inputs
        .iter()
        .flat_map(|(path, _, claims)| {
            claims.as_ref().map_or([(*path).clone()].into(), Claims::inputs)
        })
        .collect();
    if let Some(root) =
        arguments.certs.as_ref().filter(|_| inputs.iter().any(|input| input.2.is_ok()))
    {
        create_folder(root)?;
    }
    for (index, (path, _)) in reports.iter().enumerate() {
        output::check_destination(path, &read.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
        if reports[..index].iter().any(|(earlier, _)| earlier == path) {
            return Err(Failure::in_file(path, "is named for two reports"));
        }
    }

    let mut audits = Vec::new();
    let status = output::for_each_input(
        &inputs,
        if several { arguments.jobs } else { 1 },
        |(_, folder, claims)| audit_file(claims.as_ref().map_err(Clone::clone)?, folder, arguments),
        |(path, ..), outcome| match outcome {
            Err(failure) if several => {
                let mut summary = Summary::of_failure(failure.status, failure.message);
                summary.set("file", path.display().to_string());
                summary.set("claims", Vec::<String>::new());
                output::present(summary, arguments.json)
            }
            outcome => {
                let audit = outcome?;
                let gap = if several { "\n" } else { "" };
                output::print(&if arguments.json {
                    page::json_line(&audit)
                } else {
                    page::text(&audit) + gap
                })?;
                let status = audit.status();
                audits.extend((!reports.is_empty()).then_some(audit));
                Ok(status)
            }
        },
    )?;
    for (path, render) in reports.into_iter().filter(|_| !audits.is_empty()) {
        output::write_file(path, render(&audits).as_bytes())?;
    }
    Ok(status)
}

fn create_folder(folder: &Path) -> Result<(), Failure> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::in_file(folder, format!("cannot make the folder: {error}")))
}

fn audit_file(claims: &Claims, folder: &Path, arguments: &Arguments) -> Result<Audit, Failure> {
    let (has_certificates, is_alone) = (arguments.certs.is_some(), arguments.claims.len() == 1);
    if has_certificates {
        create_folder(folder)?;
    }
    // A certificate is written at once, since each holds its whole model.
    let examine = |entry: &Entry| -> Result<Finding, Failure> {
        let examination = audit::examine(claims, entry, arguments.max_digits);
        let mut finding = Finding::new(entry, &examination);
        let Some(case) = examination.case else { return Ok(finding) };
        if arguments.html.is_some() {
            finding.figures = sketch::figures(&case);
        }
        let certificates = case.into_certificates();
        for (certificate, role) in certificates.iter().zip(["", "+nearest"]) {
            let path = folder.join(format!("{}{role}.msgpack", entry.stem));
            if has_certificates {
                output::store_certificate(&path, certificate)?;
            }
            finding.files.push(path);
        }
        Ok(finding)
    };
    let mut findings = Vec::new();
    let meter = is_alone.then(|| Meter::start("auditing"));
    output::for_each_input(
        &claims.entries,
        if is_alone { arguments.jobs } else { 1 },
        examine,
        |_, finding| {
            findings.push(finding?);
            meter.iter().for_each(|meter| {
                meter.update("auditing", Some(findings.len() as f64 / claims.entries.len() as f64))
            });
            Ok(Status::Success)
        },
    )?;
    drop(meter);

    let notes: BTreeSet<_> =
        claims.notes.iter().chain(findings.iter().flat_map(|finding| &finding.notes)).collect();
    notes.into_iter().for_each(|note| output::remark("note", note));
    let faults = findings.iter().filter(|finding| finding.outcome == Outcome::Error);
    let mut told = BTreeSet::new();
    faults
        .filter(|finding| told.insert(&finding.reason))
        .for_each(|finding| output::remark("error", &finding.reason));
    let Claims { path, title, description, .. } = claims;
    Ok(Audit {
        path: path.clone(),
        title: title.clone(),
        description: description.clone(),
        findings,
        has_certificates,
    })
}
