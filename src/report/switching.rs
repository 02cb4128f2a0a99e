//! Reports on Lyapunov functions for the modes of a CTMDP.

use rug::{Integer, Rational};
use serde_json::json;

use super::{Status, Summary, question, ranges};
use crate::certificate::switching::{Decay, Stability, Switched};
use crate::check::Stable;
use crate::exact::decimal;

fn rounded_up(bound: &Rational) -> String {
    decimal::text(&decimal::up(bound, 4))
}

pub(crate) fn stability(claim: &Stability, proved: &Stable) -> Summary {
    let modes = proved.actions.iter().fold(Integer::from(1), |count, &actions| count * actions);
    let (method, what) = match claim.decay {
        Decay::Multiplier { .. } => ("multiplier", "a Lyapunov function common to"),
        Decay::Enumeration { .. } => ("enumeration", "a Lyapunov function common to"),
        Decay::PerMode { .. } => ("per-mode", "a Lyapunov function for each of"),
    };
    let headline = format!("{what} {modes} mode{}", if modes == 1 { "" } else { "s" });
    let mut summary = Summary::new("verified", Status::Success, headline);
    let (states, question) = (proved.actions.len(), question(&claim.problem.query));
    let kappa = decimal::text(&decimal::down(&claim.kappa, 6));
    summary.line("states", format!("the {states} live states of {question}"));
    summary.line("outputs", format!("states {}", ranges(&claim.problem.query.start.members)));
    summary.line("method", method);
    summary.line("decay rate", &kappa);
    summary.set("method", method);
    summary.set("common", !matches!(claim.decay, Decay::PerMode { .. }));
    summary.set("live_states", states);
    summary.set("modes", modes.to_string());
    summary.set("kappa", kappa);
    if let Decay::PerMode { mu, dwell, .. } = &claim.decay {
        let (mu, dwell) = (decimal::text(&decimal::up(mu, 6)), rounded_up(dwell));
        summary.line("switches", format!("μ = {mu}: errors decay with a dwell time of {dwell}"));
        summary.set("mu", mu);
        summary.set("needed_dwell", dwell);
    }
    if let (Some(reduction), Some(drift)) = (&claim.reduction, proved.drift()) {
        let order = reduction.modes.iter().map(|reset| reset.mode.reduced.exponents.len()).max();
        let (order, dwell) = (order.unwrap_or(0), decimal::text(&reduction.dwell));
        let (radius, limit) = (rounded_up(&reduction.radius), drift.limit.as_ref().map(rounded_up));
        let scope = format!("at the time bound, for all policies with dwell time {dwell}");
        summary.line("reduction", format!("order {order}, error ≤ {radius} {scope}"));
        limit.iter().for_each(|limit| summary.line("", format!("and ≤ {limit} in the long run")));
        let fields = json!({"order": order, "dwell": dwell, "radius": radius, "limit": limit});
        summary.set("reduction", fields);
    }
    summary.describe_model("model", &claim.problem);
    summary
}

/// Adds what a switched envelope states beyond its bounds.
pub(crate) fn describe(summary: &mut Summary, proof: &Switched) {
    let (pieces, common) = (proof.pieces.len(), proof.pieces.iter().all(|p| p.handover.is_none()));
    let functions = if common { "one Lyapunov function" } else { "a function for each mode" };
    summary.line("pieces", format!("{pieces}, with {functions}"));
    let dwell = proof.dwell.as_ref().map(|dwell| decimal::text(dwell));
    dwell.iter().for_each(|dwell| summary.line("dwell time", dwell));
    summary.set("switched", json!({"pieces": pieces, "common": common, "dwell": dwell}));
}
