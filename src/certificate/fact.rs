//! Verdicts on published claims.
//!
//! Vectors and matrices are indexed by the `m` *transient* states in the model's own order: those
//! that are no goal, not avoided and not absorbing in all of the claim's modes. C selects the start states among them. A claim
//! is about every mode of a CTMDP, or about one if the objective is a policy that never switches.

use serde::{Deserialize, Serialize};

use super::Proof;
use super::envelope::Witness;
use crate::exact::Number;
use crate::model::{Problem, Threshold};

/// A sparse matrix: triples of row, column and value. Values at the same place add up.
pub type Entries = Vec<(u32, u32, Number)>;

/// A published claim, the verdict on it, and the proof of that verdict.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fact {
    /// What was claimed.
    pub claim: Claim,
    /// Whether it is true.
    pub verdict: Verdict,
    /// Why.
    pub evidence: Evidence,
}

/// Whether a claim is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// It is true as printed.
    Confirmed,
    /// It is false as printed.
    Refuted,
    /// It is false wherever its printed numbers lie within their radii.
    RefutedForAllRoundings,
}

/// Something as it was printed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Printed<T, R = T> {
    /// The printed value.
    pub value: T,
    /// How far rounding may have moved it. The sign is ignored.
    pub radius: R,
}

/// A comparison with a printed number.
pub type Condition = Printed<Threshold, Number>;

/// The kinds of claim.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[expect(clippy::large_enum_variant, reason = "a certificate holds one, in a box")]
pub enum Claim {
    /// Every probability of the problem meets the conditions and the query's threshold.
    Probability(Problem, Vec<Condition>),
    /// The slowest decay rate `−max Re λ(A)`, least over the modes, meets the conditions.
    DecayRate(Problem, Vec<Condition>),
    /// A quantity of the dwell-time recursion meets the conditions.
    Dwell(Dwell, Vec<Condition>),
    /// In every mode, M and κ satisfy `M ≻ 0`, `M ⪰ CᵀC` and `MA + AᵀM + 2κM ⪯ 0`.
    Lmi(Problem, Printed<Entries>, Printed<Number>),
    /// The largest absolute entry of `AP − PĀ` meets the conditions.
    Projection(Problem, Projection, Vec<Condition>),
    /// `‖C·(z(t) − limit − P·e^(Āt)·x₀)‖₂` is within the bound.
    Reduction(Problem, Reduction, Bound),
    /// The probability of each start state is within the bound of its block's.
    Lumping(Problem, Lumping, Bound),
}

/// The matrices of a reduction.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Projection {
    /// Whether the generator Q, over all states, stands in place of A. Its rows for goal and
    /// avoided states are 0. Reductions ignore it.
    pub whole: bool,
    /// The order `r`.
    pub order: u16,
    /// P, with `r` columns.
    pub basis: Printed<Entries>,
    /// Ā, `r × r`.
    pub reduced: Printed<Entries>,
}

/// A reduced model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reduction {
    /// P and Ā.
    pub projection: Projection,
    /// x₀, `r × 1`.
    pub start: Printed<Entries>,
    /// What the reduced model tends to, `m × 1`.
    pub limit: Printed<Entries>,
}

/// An approximate quotient.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lumping {
    /// The quotient chain and its goal. All its states are start states.
    pub quotient: Problem,
    /// For each state of the chain, its state in the quotient.
    pub block_of: Vec<u32>,
}

/// The bound `gain·e^(−κt)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bound {
    /// The bound at time 0.
    pub gain: Printed<Number>,
    /// κ.
    pub kappa: Printed<Number>,
    /// The time at which it is claimed. Without one, it is claimed at all times.
    pub time: Option<Number>,
}

/// The recursion `ε̄ᵢ = μg·ε̄ᵢ₋₁ + Δ`, `εᵢ = μg·(εᵢ₋₁ + 2ε̄ᵢ₋₁) + 2Δ`, with `g = e^(−κτ)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dwell {
    /// What the claim is about.
    pub quantity: Quantity,
    /// κ, μ, Δ, ε₀ and ε̄₀.
    pub inputs: [Printed<Number>; 5],
    /// The dwell time τ.
    pub dwell: Number,
    /// The time bound T.
    pub horizon: Number,
}

/// The quantities of the dwell-time recursion, with `n = ⌊T/τ⌋`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Quantity {
    /// g.
    Factor,
    /// `εₙ·e^(−κ(T − nτ))`: the bound if a switch comes every τ.
    Bound,
    /// The largest `εᵢ·e^(−κ(T − tᵢ))` over all schedules with dwell time τ.
    Worst,
    /// The limit of εᵢ. The claim includes `μg < 1`.
    Limit,
}

/// The lumping and the proof of a [`Reachability`](super::Reachability) certificate.
pub type Run = (Option<Vec<u32>>, Proof);

/// The ways to settle a claim.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Evidence {
    /// The checker computes the quantity itself, to this many bits.
    Arithmetic(u16),
    /// A proof of intervals for the probabilities.
    Run(Run),
    /// A positive vector, which bounds the decay rate from below, and a non-negative one.
    Vectors(Vec<Number>, Vec<Number>),
    /// A margin `δ > 0`, and witnesses for `M − δI`, for `M − CᵀC` and for each mode.
    Semidefinite(Number, Vec<Witness>),
    /// A vector at which an inequality fails, and each transient state's action.
    Direction(Entries, Vec<u32>),
    /// A time at which the checker computes the error, to this many bits.
    Instant(Number, u16),
    /// A time, with proofs for the chain and for the quotient at that time.
    Runs(Number, Run, Run),
    /// The offsets, the drift and the potential of a [`Closeness`](super::Closeness) certificate.
    Potential(Vec<Number>, Number, Vec<Number>),
    /// A bound on the error at all times.
    Majorant(Majorant),
}

/// The error times `e^(κt)` as the output `Hy` of `y' = Ky`, and a norm in which y cannot grow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Majorant {
    /// The number of entries of y.
    pub size: u16,
    /// The matrices that give y from the states of the chain and of the reduced model.
    pub maps: [Entries; 2],
    /// K.
    pub rates: Entries,
    /// H.
    pub output: Entries,
    /// The norm's matrix N.
    pub metric: Entries,
    /// Why `N − HᵀH ⪰ 0`, and why `−(NK + KᵀN) ⪰ 0`.
    pub witnesses: [Witness; 2],
    /// The binary logarithms of the steps in which y is followed before its norm takes over.
    pub steps: Vec<i8>,
}

impl Claim {
    /// The conditions on the claim's quantity, if it is about one.
    pub(crate) fn conditions(&self) -> &[Condition] {
        match self {
            Self::Probability(_, all)
            | Self::DecayRate(_, all)
            | Self::Dwell(_, all)
            | Self::Projection(.., all) => all,
            _ => &[],
        }
    }
}

impl Fact {
    /// The model and the query that the claim is about, if it is about one.
    pub fn problem(&self) -> Option<&Problem> {
        use Claim::{DecayRate, Lmi, Lumping, Probability, Projection, Reduction};
        match &self.claim {
            Probability(problem, _) | DecayRate(problem, _) | Lmi(problem, ..) => Some(problem),
            Projection(problem, ..) | Reduction(problem, ..) | Lumping(problem, ..) => {
                Some(problem)
            }
            Claim::Dwell(..) => None,
        }
    }
}
