//! `lyapcert lump`.

use std::path::{Path, PathBuf};

use super::model::ModelFlags;
use super::{Failure, output};
use crate::prove::closeness;
use crate::read::table::Table;
use crate::read::{self, ReadError, Source};
use crate::report::{self, Status};

#[derive(clap::Args)]
#[command(after_help = "Example:
  lyapcert lump chain.toml --quotient small.toml --partition blocks.csv --prop 'P=? [ F<=10 \"goal\" ]'")]
pub struct Arguments {
    /// The chain
    model: PathBuf,
    /// The quotient chain
    #[arg(long, value_name = "FILE")]
    quotient: PathBuf,
    /// A CSV file with the columns state and block: each state's state in the quotient
    #[arg(long, value_name = "FILE")]
    partition: PathBuf,
    /// The property, which must make sense in both chains
    #[arg(long, value_name = "PROPERTY")]
    prop: String,
    /// The states of interest: init, all or a label
    #[arg(long, default_value = "init")]
    states: String,
    /// Find one bound for all times, in place of the best at the property's time bound
    #[arg(long)]
    all_times: bool,
    /// Write the certificate
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: ModelFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let mut inputs = arguments.flags.files(&arguments.model);
    inputs.extend([arguments.quotient.as_path(), &arguments.partition]);
    arguments.output.iter().try_for_each(|path| output::check_destination(path, &inputs))?;
    let chain =
        read::load(&arguments.flags.source(&arguments.model), &arguments.prop, &arguments.states)?;
    let quotient = read::load(&Source::new(&arguments.quotient), &arguments.prop, "all")?;
    chain.notes.iter().chain(&quotient.notes).for_each(|note| output::remark("note", note));
    let (chain, quotient) = (chain.problem, quotient.problem);
    let block_of =
        read_partition(&arguments.partition, chain.model.states(), quotient.model.states())?;
    let (certificate, verified) = closeness(chain, quotient, block_of, arguments.all_times)
        .map_err(|error| Failure::of_prover(&arguments.model, error))?;
    let mut summary = report::summarise(&certificate, &verified);
    if let Some(path) = &arguments.output {
        output::write_certificate(path, &certificate, &mut summary)?;
    }
    output::present(summary, arguments.json)
}

fn read_partition(path: &Path, states: usize, blocks: usize) -> Result<Vec<u32>, ReadError> {
    let mut block_of = vec![None; states];
    for row in Table::read(path, &["state", "block"])?.rows() {
        let (state, block) = (row.index("state")?, row.index("block")?);
        match block_of.get_mut(state as usize) {
            None => {
                return Err(row.error(format!(
                    "there is no state {state}: the chain has {states}, counted from 0"
                )));
            }
            Some(Some(_)) => return Err(row.error(format!("state {state} is listed twice"))),
            Some(_) if block as usize >= blocks => {
                return Err(row.error(format!(
                    "there is no block {block}: the quotient has {blocks} states, counted from 0"
                )));
            }
            Some(slot) => *slot = Some(block),
        }
    }
    let listed = |(state, block): (usize, Option<u32>)| {
        block.ok_or_else(|| ReadError::in_file(path, format!("state {state} has no block")))
    };
    block_of.into_iter().enumerate().map(listed).collect()
}
