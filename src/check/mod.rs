//! The checker: the only source of a verdict. Trusted.
//!
//! Each file holds one family of rules, and names the lemmas of `docs/theory.md` that it uses.

mod cost;
pub(crate) mod drift;
pub(crate) mod envelope;
pub(crate) mod fact;
pub(crate) mod formula;
pub(crate) mod lumping;
pub(crate) mod reachability;
pub(crate) mod ruling;
pub(crate) mod switching;
#[cfg(all(test, feature = "prover"))]
mod tests;
pub(crate) mod truncation;
pub(crate) mod tube;
pub(crate) mod uniformisation;

pub use cost::Cost;
pub use envelope::ErrorBound;
pub use fact::Settled;
pub use formula::Evaluated;
pub use lumping::Close;
pub use reachability::{Probabilities, certify};
pub use ruling::Ruled;
pub use switching::Stable;
pub use switching::dwell::Drift;

use crate::certificate::Certificate;
use crate::model::Malformed;

/// Why the checker does not accept a certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("rule `{rule}` fails: {detail}")]
pub struct Rejection {
    /// The name of the rule, as `docs/format.md` lists it.
    pub rule: &'static str,
    /// What is wrong, with the offending values.
    pub detail: String,
}

impl From<Malformed> for Rejection {
    fn from(Malformed { rule, detail }: Malformed) -> Self {
        Self { rule, detail }
    }
}

/// What the checker has proved. Only the checker can construct the contents.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verified {
    /// Bounds on reachability probabilities.
    Reachability(Probabilities),
    /// The distance between a chain and a quotient.
    Closeness(Close),
    /// Lyapunov functions for all modes.
    Stability(Stable),
    /// The verdict on a published claim.
    Fact(Settled),
    /// The value of a formula.
    Formula(Evaluated),
    /// The verdict on a published value of a formula.
    Ruling(Ruled),
}

/// Re-derives a certificate's claim in exact arithmetic.
pub fn verify(certificate: &Certificate) -> Result<Verified, Rejection> {
    match certificate {
        Certificate::Reachability(claim) => reachability::verify(claim).map(Verified::Reachability),
        Certificate::Closeness(claim) => lumping::verify(claim).map(Verified::Closeness),
        Certificate::Stability(claim) => switching::verify(claim).map(Verified::Stability),
        Certificate::Fact(claim) => fact::verify(claim).map(Verified::Fact),
        Certificate::Formula(claim) => formula::verify(claim).map(Verified::Formula),
        Certificate::Ruling(claim) => ruling::verify(claim).map(Verified::Ruling),
    }
}
