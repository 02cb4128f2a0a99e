//! `lyapcert export`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::model::ModelFlags;
use super::{Failure, output};
use crate::read::export::{self, ExportError, Rows};
use crate::read::{self, explicit};
use crate::report::{Status, Summary, kind_name};

#[derive(clap::Args)]
#[command(after_help = "Example:
  lyapcert export cluster.prism --const N=16 -o cluster.drn")]
pub struct Arguments {
    /// The model
    model: PathBuf,
    /// The file to write: FILE.drn, or FILE.tra with FILE.lab, FILE.sta and files of rewards [default: only count]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: ModelFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let inputs = arguments.flags.files(&arguments.model);
    let check = |files: &[File]| {
        files.iter().try_for_each(|(path, _)| output::check_destination(path, &inputs))
    };
    let mut files = arguments.output.as_deref().map(files).transpose()?.unwrap_or_default();
    check(&files)?;
    let listed = read::load_listed(&arguments.flags.source(&arguments.model), !files.is_empty())?;
    let labelled = &listed.labelled;
    labelled.notes.iter().for_each(|note| output::remark("note", note));
    if let Some(path) = &arguments.output {
        let is_drn = files.len() == 1;
        let rows = Rows::new(&listed, if is_drn { fits_drn } else { fits_heading });
        rows.notes.iter().for_each(|note| output::remark("note", note));
        files.extend(reward_files(path, if is_drn { 0 } else { rows.rewards.len() }));
        check(&files)?;
        for (path, write) in &files {
            output::write_with(path, |file| write(&rows, file).map_err(io::Error::other))?;
        }
        let is_stray = |found: &PathBuf| !is_drn && files.iter().all(|(own, _)| own != found);
        for stray in explicit::rewards_beside(path).filter(is_stray) {
            let note = "is no part of this export, but has its stem and will be read with it";
            output::remark("note", &format!("{} {note}", stray.display()));
        }
    }
    let (kind, rows) = (kind_name(labelled.model.kind), &labelled.model.transitions);
    let (states, choices, transitions) =
        (rows.states(), rows.first_entry.len() - 1, rows.targets.len());
    let headline = format!("{kind}, {states} states, {choices} choices, {transitions} transitions");
    let mut summary = Summary::new("built", Status::Success, headline);
    summary.set("kind", kind);
    summary.set("states", states);
    summary.set("choices", choices);
    summary.set("transitions", transitions);
    files.iter().for_each(|(path, _)| summary.line("written", path.display()));
    output::present(summary, arguments.json)
}

type Writer = Box<dyn Fn(&Rows, &mut dyn Write) -> Result<(), ExportError>>;
type File = (PathBuf, Writer);

/// The files that the name `path` asks for, whatever the model.
fn files(path: &Path) -> Result<Vec<File>, Failure> {
    let file = |ending: &str, writer: Writer| (path.with_extension(ending), writer);
    match path.extension().and_then(|ending| ending.to_str()) {
        Some("drn") => Ok(vec![file("drn", Box::new(|rows, out| export::drn(rows, out)))]),
        Some("tra") => Ok(vec![
            file("tra", Box::new(|rows, out| export::transitions(rows, out))),
            file("lab", Box::new(|rows, out| export::write_labels(rows.labelled, out))),
            file("sta", Box::new(|rows, out| export::write_valuations(rows.labelled, out))),
        ]),
        _ => Err(Failure::in_file(path, "the name must end in .drn or .tra")),
    }
}

/// Two files for each of `count` rewards. As in PRISM, they are numbered if there are several.
fn reward_files(path: &Path, count: usize) -> impl Iterator<Item = File> {
    (0..count).flat_map(move |index| {
        let file = |ending: &str, writer: Writer| {
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(if count == 1 {
                format!(".{ending}")
            } else {
                format!("{}.{ending}", index + 1)
            });
            (path.with_file_name(name), writer)
        };
        [
            file(
                "srew",
                Box::new(move |rows, out| export::state_rewards(rows, &rows.rewards[index], out)),
            ),
            file(
                "trew",
                Box::new(move |rows, out| {
                    export::transition_rewards(rows, &rows.rewards[index], out)
                }),
            ),
        ]
    })
}

/// Whether a letter can be part of a reward's name in a DRN header.
fn fits_drn(letter: char) -> bool {
    letter.is_alphanumeric() || "_-.".contains(letter)
}

/// Whether it can be part of one in quotes.
fn fits_heading(letter: char) -> bool {
    letter != '"' && !letter.is_control()
}
