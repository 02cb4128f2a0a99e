//! The flags that bind a certificate to the user's own files and words.

use std::path::PathBuf;

use super::Failure;
use super::model::ModelFlags;
use crate::read::Source;
use crate::statement::Subject;

/// What a certificate must be about.
#[derive(clap::Args)]
pub struct SubjectFlags {
    /// Reject a certificate that is about any other model
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Reject a certificate that is about any other property
    #[arg(long, value_name = "PROPERTY", allow_hyphen_values = true)]
    prop: Option<String>,
    /// Reject a certificate with other states of interest [default with --model or --prop: init or all]
    #[arg(long)]
    states: Option<String>,
    /// Reject a certificate that is not about this policy
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// Reject a certificate that is not about the distance from this quotient
    #[arg(long, value_name = "FILE")]
    quotient: Option<PathBuf>,
    #[command(flatten)]
    flags: ModelFlags,
}

impl SubjectFlags {
    pub fn subject(&self) -> Result<Subject, Failure> {
        if self.model.is_none() && self.flags.are_given() {
            return Err(Failure::usage("the flags that say how to read a model need --model"));
        }
        Ok(Subject {
            model: self.model.as_ref().map(|path| self.flags.source(path)),
            property: self.prop.clone(),
            states: self.states.clone(),
            policy: self.policy.clone(),
            quotient: self.quotient.as_ref().map(Source::new),
        })
    }
}
