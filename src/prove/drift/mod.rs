//! Finds Foster–Lyapunov functions for the values that have no time bound.

use super::{Progress, ProveError};
use crate::certificate::drift::Drift;
use crate::model::Balance;

/// What a drift proof has to show about the outputs.
pub(crate) struct Request {
    /// The half-width of their ranges.
    pub accuracy: f64,
    /// Whether `accuracy` is a share of the value.
    pub relative: bool,
    /// Whether a probability needs its witnesses for "above 0" and "below 1".
    pub certainty: bool,
    /// Whether values matter that the graph does not give.
    pub numeric: bool,
    /// Whether to try for the exact value.
    pub exact: bool,
}

/// A proof that is as narrow as requested, or else the best that is in reach.
pub(crate) fn search(_: &Balance, _: &Request, _: Progress) -> Result<Drift, ProveError> {
    Err(ProveError::Failed("values without a time bound have no solver".into()))
}
