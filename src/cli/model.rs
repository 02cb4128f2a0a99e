//! The flags that say how to read a model.

use std::path::{Path, PathBuf};

use crate::read::Source;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// Values for the constants of a PRISM or JANI model, as in N=16,p=0.1
    #[arg(long = "const", value_name = "NAME=VALUE")]
    constants: Vec<String>,
    /// A file of named properties
    #[arg(long, value_name = "FILE")]
    props: Option<PathBuf>,
    /// The labels of an explicit model [default: the .lab file with the same stem]
    #[arg(long, visible_alias = "lab", value_name = "FILE")]
    labels: Option<PathBuf>,
    /// The variables of an explicit model [default: the .sta file with the same stem]
    #[arg(long, value_name = "FILE")]
    sta: Option<PathBuf>,
    /// State rewards of an explicit model; repeat for each structure [default: .srew files with the same stem]
    #[arg(long, value_name = "FILE")]
    srew: Vec<PathBuf>,
    /// Transition rewards of an explicit model, likewise [default: .trew files with the same stem]
    #[arg(long, value_name = "FILE")]
    trew: Vec<PathBuf>,
    /// The initial state of an explicit model, in place of its label "init"
    #[arg(long, value_name = "STATE")]
    init: Option<u32>,
    /// Refuse models with more states than this
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
}

impl ModelFlags {
    pub fn source(&self, path: &Path) -> Source {
        let mut source = Source::new(path);
        source.constants = self.constants.join(",");
        source.properties.clone_from(&self.props);
        source.labels.clone_from(&self.labels);
        source.valuations.clone_from(&self.sta);
        source.state_rewards.clone_from(&self.srew);
        source.transition_rewards.clone_from(&self.trew);
        (source.initial, source.max_states) = (self.init, self.max_states);
        source
    }

    pub fn are_given(&self) -> bool {
        *self != Self::default()
    }

    /// The model file, and the files that these flags name.
    pub fn files<'a>(&'a self, model: &'a Path) -> Vec<&'a Path> {
        [&self.props, &self.labels, &self.sta]
            .into_iter()
            .flatten()
            .chain(self.srew.iter().chain(&self.trew))
            .map(PathBuf::as_path)
            .chain([model])
            .collect()
    }
}
