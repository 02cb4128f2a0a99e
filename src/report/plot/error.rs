//! Error bounds over time.

use super::svg::{CERTIFIED, CLAIMED, ESTIMATED, Figure, PALETTE, Series, Shape};
use crate::certificate::Closeness;
use crate::certificate::fact::{Bound, Claim, Evidence, Fact, Verdict};
use crate::check::ErrorBound;
use crate::check::fact::signal::root;
use crate::exact::Interval;

const ESTIMATE: &str = "estimated error, not certified";

/// An error as floating point estimates it.
#[derive(Default)]
pub(crate) struct Errors {
    /// Increasing times, each with the error.
    pub samples: Vec<(f64, f64)>,
    /// The rate at which it decays in the end, or 0.
    pub rate: f64,
}

fn decaying(gain: f64, kappa: f64, floor: f64, horizon: f64) -> Vec<(f64, f64)> {
    (0..=60)
        .map(|k| horizon * f64::from(k) / 60.0)
        .map(|time| (time, gain * (-kappa * time).exp() + floor))
        .collect()
}

/// A claimed bound on an error, and what is known of the error.
pub(super) fn claimed(
    fact: &Fact,
    claimed: &Bound,
    measured: &[Interval],
    nearest: Option<&Claim>,
    sketch: &Errors,
) -> Option<Figure> {
    let (mut samples, slowest) = (sketch.samples.clone(), sketch.rate);
    let instant = match &fact.evidence {
        Evidence::Instant(time, _) | Evidence::Runs(time, ..) => {
            measured.first().map(|square| (time.to_f64(), root(square)))
        }
        _ => None,
    };
    let settled = if slowest.is_normal() && slowest > 0.0 {
        8.0 / slowest
    } else {
        samples.last().map_or(0.0, |last| last.0)
    };
    let horizon = Some(instant.as_ref().map_or(settled, |(time, _)| settled.max(1.5 * time)))
        .filter(|&end| end > 0.0)
        .unwrap_or(1.0);
    samples.retain(|&(time, _)| time <= horizon);
    let shape = |Bound { gain, kappa, time }: &Bound, line: fn(Vec<(f64, f64)>) -> Shape| {
        let (gain, kappa) = (gain.value.to_f64(), kappa.value.to_f64());
        match time.as_ref().map(|time| time.to_f64()) {
            // A logarithmic scale has no place for 0.
            _ if gain == 0.0 => line(Vec::new()),
            Some(time) => Shape::Mark(time, gain * (-kappa * time).exp()),
            None => line(decaying(gain, kappa, 0.0, horizon)),
        }
    };
    let label = match (fact.verdict, *claimed.gain.value == 0) {
        (_, true) => "claimed bound: 0",
        (Verdict::Confirmed, _) => "claimed and certified bound",
        _ => "claimed bound",
    };
    let mut all = vec![Series::new(label, CLAIMED, shape(claimed, Shape::Dashed))];
    if let Some(
        Claim::Reduction(.., bound @ Bound { time: None, .. })
        | Claim::Lumping(.., bound @ Bound { time: None, .. }),
    ) = nearest
    {
        all.push(Series::new(
            "bound of the nearest true claim",
            CERTIFIED,
            shape(bound, Shape::Line),
        ));
    }
    all.push(Series::new(ESTIMATE, ESTIMATED, Shape::Sketch(samples)));
    all.extend(instant.map(|(time, error)| {
        let range = (time, error.lower.to_f64(), error.upper.to_f64());
        Series::new("certified error", PALETTE[2], Shape::Ranges(vec![range]))
    }));
    Figure::chart("Error", horizon, true, &all)
}

/// The bound of an envelope, which holds up to `horizon`.
pub(super) fn envelope(bound: &ErrorBound, horizon: f64, sketch: &Errors) -> Option<Figure> {
    let [gain, kappa, floor] = [&bound.gain, &bound.kappa, &bound.floor].map(|x| x.to_f64());
    let line = Shape::Line(decaying(gain, kappa, floor, horizon));
    let mut all = vec![Series::new("certified bound", CERTIFIED, line)];
    let samples = Vec::from_iter(sketch.samples.iter().copied().filter(|at| at.0 <= horizon));
    all.extend(
        (!samples.is_empty()).then(|| Series::new(ESTIMATE, ESTIMATED, Shape::Sketch(samples))),
    );
    Figure::chart("Error of the reduced model", horizon, true, &all)
}

pub(super) fn closeness(claim: &Closeness) -> Option<Figure> {
    let horizon = claim.problem.query.times.last()?.to_f64();
    let offset = claim.offsets.iter().max()?.to_f64();
    let line = Shape::Line(vec![(0.0, offset), (horizon, offset + claim.drift.to_f64() * horizon)]);
    let bound = Series::new("certified bound", CERTIFIED, line);
    Figure::chart("Distance from the quotient", horizon, false, &[bound])
}
