//! What is asked of a search for a drift.

use rug::Rational;

use crate::prove::Progress;

/// What a drift proof has to show about the outputs.
#[derive(Clone, Copy)]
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

/// What a search works with.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub request: &'a Request,
    /// The relative error of the model's rates and incomes.
    pub rounding: &'a Rational,
    pub progress: Progress<'a>,
}
