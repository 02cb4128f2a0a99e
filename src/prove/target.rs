//! How narrow intervals have to be.

use rug::Rational;

use super::Options;
use crate::check::Probabilities;
use crate::exact::Interval;
use crate::model::Query;

/// Says that the default accuracy is met, but leaves a small value with few digits.
pub const FEW_DIGITS: &str = "a value is small, and three significant digits would take much longer: ask for them with --relative";

/// A half-width, perhaps relative to the value.
#[derive(Clone)]
pub struct Target {
    pub eps: Rational,
    pub relative: bool,
}

impl Target {
    pub fn of(options: &Options) -> Option<Self> {
        options.half_width().map(|eps| Self { eps, relative: options.relative })
    }

    /// Three significant digits, which are wanted as well if no accuracy is given.
    pub fn digits(options: &Options) -> Option<Self> {
        let is_default = options.eps.is_none() && options.order.is_none() && !options.relative;
        is_default.then(|| Self { eps: (1, 2000).into(), relative: true })
    }

    /// The largest ratio of a width to the width asked for; `None` if it is infinite.
    pub fn excess<'a>(
        &self,
        intervals: impl IntoIterator<Item = &'a Interval>,
    ) -> Option<Rational> {
        let ratio = |interval: &Interval| {
            let size = || interval.lower.0.clone().max(-interval.upper.0.clone());
            let unit = if self.relative { size() } else { 1.into() };
            (unit > 0).then(|| interval.width() / (unit * &self.eps * 2u32))
        };
        let mut wide = intervals.into_iter().filter(|interval| interval.width() > 0);
        wide.try_fold(Rational::new(), |most, interval| Some(most.max(ratio(interval)?)))
    }

    pub fn is_met<'a>(&self, intervals: impl IntoIterator<Item = &'a Interval>) -> bool {
        self.excess(intervals).is_some_and(|excess| excess <= 1)
    }
}

/// The intervals at the query's own time bound.
pub fn last(verified: &Probabilities) -> &[Interval] {
    verified.bounds().last().map_or(&[], Vec::as_slice)
}

/// Whether the widths are as asked and the threshold, if any, is decided.
pub fn is_conclusive(query: &Query, options: &Options, verified: &Probabilities) -> bool {
    let decides = |interval| query.threshold.iter().all(|bound| bound.decide(interval).is_some());
    last(verified).iter().all(decides)
        && Target::of(options)
            .is_none_or(|target| target.is_met(verified.bounds().iter().flatten()))
}
