//! The prover. It works in floating point and is not trusted: all that it returns has passed
//! the checker.

mod attempt;
mod closeness;
mod drift;
pub(crate) mod envelope;
mod flow;
mod formula;
mod lumping;
mod plan;
mod real;
mod refine;
mod sparse;
pub(crate) mod switching;
mod target;
mod truncation;
mod tube;
mod uniformisation;

pub use closeness::closeness;
pub use envelope::Lyapunov;
pub(crate) use formula::answer_with;
pub use formula::{Answered, answer};
pub use switching::{
    Cover, Stabilised, StabilityOptions, Synthesised, stability, switched_envelope, synthesise,
};

use rug::Rational;

use crate::certificate::{Certificate, Reachability};
use crate::check::{Probabilities, Rejection};
use crate::exact::enclose::magnitude;
use crate::model::{Malformed, Problem};

/// The most digits that an interval has beyond those asked for.
const SPARE_DIGITS: i32 = 40;

/// Is told the current stage of long work and, if it is known, the share of it that is done.
pub type Progress<'a> = &'a dyn Fn(&str, Option<f64>);

/// The kind of proof to look for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// Whichever reaches the accuracy at the least estimated cost
    #[default]
    Auto,
    /// A reduced model, with a quadratic Lyapunov function for its error
    Envelope,
    /// A piecewise polynomial, with a weighted maximum norm for its error
    Tube,
}

/// What to ask of the prover.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The half-width of the intervals. Without it: 1e-6, and three significant digits if they
    /// are cheap; or any if `order` is given.
    pub eps: Option<Rational>,
    /// Whether `eps` is relative to the lower bound. Default: no.
    pub relative: bool,
    /// The kind of proof. `Auto` takes an envelope if one of the next three is not its default.
    pub method: Method,
    /// The largest order of an envelope's reduced model.
    pub order: Option<usize>,
    /// How an envelope's Lyapunov matrix is found.
    pub lyapunov: Lyapunov,
    /// Whether an envelope may deflate the slow modes. Default: yes.
    pub deflation: bool,
    /// Whether a chain may be lumped first. Default: yes.
    pub lumping: bool,
    /// Whether a chain's unlikely states may be left out, and paid for. Default: yes.
    pub truncation: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            eps: None,
            relative: false,
            method: Method::Auto,
            order: None,
            lyapunov: Lyapunov::Auto,
            deflation: true,
            lumping: true,
            truncation: true,
        }
    }
}

impl Options {
    fn check(&self) -> Result<(), ProveError> {
        if self.eps.as_ref().is_some_and(|eps| *eps <= 0) {
            return Err(ProveError::Usage("the accuracy must be positive".into()));
        }
        Ok(())
    }

    pub(crate) fn half_width(&self) -> Option<Rational> {
        self.eps.clone().or_else(|| self.order.is_none().then(|| Rational::from((1, 1_000_000))))
    }

    pub(crate) fn wants_envelope(&self) -> bool {
        let tuned = self.order.is_some() || self.lyapunov != Lyapunov::Auto || !self.deflation;
        self.method == Method::Envelope || (self.method == Method::Auto && tuned)
    }
}

/// A certificate that the checker has accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proved {
    /// The certificate.
    pub certificate: Certificate,
    /// What the checker derived from it.
    pub verified: Probabilities,
    /// Whether the intervals are as narrow as was asked, and decide the threshold if there is one.
    /// They are sound either way.
    pub conclusive: bool,
    /// For an envelope: how its Lyapunov matrix was found, and how many times tighter than
    /// `Perron` it is.
    pub lyapunov: Option<(Lyapunov, Option<f64>)>,
    /// Remarks for the user.
    pub notes: Vec<String>,
}

/// Why there is no certificate.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProveError {
    /// The problem has no meaning.
    #[error(transparent)]
    Malformed(#[from] Malformed),
    /// The options do not suit the problem.
    #[error("{0}")]
    Usage(String),
    /// No proof was found.
    #[error("no proof found: {0}")]
    Failed(String),
}

impl From<Rejection> for ProveError {
    fn from(rejection: Rejection) -> Self {
        Self::Failed(format!("the checker refused the proof: {rejection}"))
    }
}

/// Finds intervals for a problem's probabilities, and a certificate for them.
pub fn prove(problem: Problem, options: &Options) -> Result<Proved, ProveError> {
    prove_with_progress(problem, options, &|_, _| ())
}

/// Like [`prove`], and reports how far it is.
pub fn prove_with_progress(
    problem: Problem,
    options: &Options,
    progress: Progress,
) -> Result<Proved, ProveError> {
    options.check()?;
    let step = &(&problem).into();
    let search = refine::Search { step, options, progress, budget: refine::MAX_COST };
    let attempt::Attempt { proof, lumping, verified, lyapunov, notes, .. } = search.run()?;
    let is_conclusive = |verified: &_| target::is_conclusive(&problem.query, options, verified);
    let conclusive = is_conclusive(&verified);
    // On a long horizon an envelope can be tight to thousands of digits that nobody asked for.
    let asked = options.half_width().map_or(0, |eps| -magnitude(&eps).min(0) / 3);
    let shortened = verified.envelope().is_some().then(|| verified.shortened(asked + SPARE_DIGITS));
    let verified = shortened.filter(|short| is_conclusive(short) == conclusive).unwrap_or(verified);
    let claim = Reachability { problem, bounds: verified.bounds().to_vec(), lumping, proof };
    Ok(Proved {
        certificate: Certificate::Reachability(Box::new(claim)),
        verified,
        conclusive,
        lyapunov,
        notes,
    })
}
