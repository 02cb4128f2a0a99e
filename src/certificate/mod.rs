//! The certificate format, which `docs/format.md` specifies. Trusted.

pub mod drift;
mod encoding;
pub mod envelope;
pub mod fact;
pub mod formula;
pub mod ruling;
pub mod switching;
pub mod tube;

pub use encoding::{DecodeError, VERSION, digest};

use serde::{Deserialize, Serialize};

use crate::exact::{Interval, Number};
use crate::model::{Objective, Policy, Problem};

/// A claim, all that it is about, and a proof. Nothing in it is known to hold until
/// [`verify`](crate::verify) accepts it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Certificate {
    /// Bounds on reachability probabilities.
    Reachability(Box<Reachability>),
    /// A bound on the distance between a chain and an approximate quotient.
    Closeness(Box<Closeness>),
    /// Lyapunov functions for all modes of a CTMDP.
    Stability(Box<switching::Stability>),
    /// The verdict on a published claim.
    Fact(Box<fact::Fact>),
    /// The value of a formula. It takes format version 2.
    Formula(Box<formula::Formula>),
    /// The verdict on a published value of a formula. It takes format version 2.
    Ruling(Box<ruling::Ruling>),
}

impl Certificate {
    /// The model and the reachability query that the claim is about, if it is about one.
    pub fn problem(&self) -> Option<&Problem> {
        match self {
            Self::Reachability(claim) => Some(&claim.problem),
            Self::Closeness(claim) => Some(&claim.problem),
            Self::Stability(claim) => Some(&claim.problem),
            Self::Fact(claim) => claim.problem(),
            Self::Formula(_) | Self::Ruling(_) => None,
        }
    }

    /// The oldest version of the format that has this kind of claim. It is written in that one.
    pub fn version(&self) -> u8 {
        match self {
            Self::Reachability(_) | Self::Closeness(_) | Self::Stability(_) | Self::Fact(_) => 1,
            Self::Formula(_) | Self::Ruling(_) => 2,
        }
    }
}

/// The claim that the probabilities of a problem lie in the given intervals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reachability {
    /// The model and the query.
    pub problem: Problem,
    /// For each time bound, an interval for each start state.
    pub bounds: Vec<Vec<Interval>>,
    /// If the proof is about an exact quotient of a chain: the block of each live state.
    pub lumping: Option<Vec<u32>>,
    /// Why the bounds hold.
    pub proof: Proof,
}

impl Reachability {
    /// The policy that the bounds are about or, for an optimal value, one that attains them.
    pub fn policy(&self) -> Option<&Policy> {
        static NO_SWITCHES: Policy = Policy { switches: Vec::new() };
        match (&self.problem.query.objective, &self.proof) {
            (Objective::Policy(policy), _) => Some(policy),
            (Objective::Max | Objective::Min, Proof::Tube(tube)) => Some(&tube.policy),
            // The other proofs of an optimum are for models in which no choice matters.
            (Objective::Max | Objective::Min, _) => Some(&NO_SWITCHES),
            (Objective::Chain, _) => None,
        }
    }
}

/// The ways to prove bounds on probabilities.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Proof {
    /// A reduced model, with a quadratic Lyapunov function for its error.
    Envelope(Box<envelope::Envelope>),
    /// A piecewise polynomial, with a weighted maximum norm for its error.
    Tube(Box<tube::Tube>),
    /// The settings of a uniformisation that the checker carries out itself.
    Uniformisation(Uniformisation),
    /// A reduced model for each mode of a given policy.
    Switched(Box<switching::Switched>),
    /// A proof about some of a chain's states, and a bound on the chance of leaving them.
    Truncated(Box<Truncated>),
}

/// A chain without its unlikely states.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Truncated {
    /// The live states that are kept, in increasing order.
    pub kept: Vec<u32>,
    /// A run from the `i`-th kept state leaves them by time `t` with a probability of at most
    /// `escape[i]·e^(growth·t)`.
    pub escape: Vec<Number>,
    /// The rate at which that bound grows.
    pub growth: Number,
    /// The proof for the chain in which the other states are failures.
    pub proof: Proof,
}

/// How to push a chain's probability mass forward in integers, rounding down.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Uniformisation {
    /// A rate above every live state's exit rate.
    pub rate: Number,
    /// The number of jumps to follow.
    pub steps: u32,
    /// Mass is counted in units of `2^−width`.
    pub width: u32,
    /// A state with less than `2^cutoff` units loses them, which saves its row's work.
    pub cutoff: u32,
}

/// The claim that at every time `t`, the probability of the `i`-th start state is within
/// `offsets[i] + drift·t` of its block's probability in the quotient.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Closeness {
    /// The chain, its goal and its start states.
    pub problem: Problem,
    /// The quotient chain and its goal. All its states are start states.
    pub quotient: Problem,
    /// For each state of the chain, its state in the quotient.
    pub block_of: Vec<u32>,
    /// For each start state, the part of the bound that does not depend on time.
    pub offsets: Vec<Number>,
    /// The growth of the bound per unit of time.
    pub drift: Number,
    /// For each live state, a bound on the mismatch that a run from it accumulates.
    pub potential: Vec<Number>,
}
