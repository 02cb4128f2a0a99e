//! Finds envelopes: a reduced model, and a quadratic Lyapunov function for its error.

pub(crate) mod assemble;
mod candidate;
pub(crate) mod chain;
pub(crate) mod closed_form;
mod diagonal;
mod frame;
mod gramian;
pub(crate) mod lapack;
pub(crate) mod lmi;
mod orders;
mod refine;
pub(crate) mod rounding;
pub(crate) mod schur;
mod sdp;

use self::candidate::{Aim, Candidate};
use self::chain::{Chain, Pair};
use self::frame::{Frame, Split};
use self::orders::Search;
use crate::certificate::envelope::Envelope;
use crate::check;
use crate::exact::Number;
use crate::model::System;

/// The most live states: the search keeps some twenty dense matrices, and its time is cubic.
const MAX_STATES: usize = 2500;

/// The highest order that a search reaches unless it is told another.
const DEFAULT_MAX_ORDER: usize = 128;

/// The most live states, and the highest order, of a quick search.
const QUICK_LIMITS: (usize, usize) = (64, 12);

/// Up to this many states the checker is cheap enough to be asked during the search.
const CHECKED_STATES: usize = 300;

/// How the Lyapunov matrix M of an envelope is found. The checker does not care.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Lyapunov {
    /// The tightest of the other methods, as far as they are affordable.
    #[default]
    Auto,
    /// A dense M from the conic solver.
    Sdp,
    /// A dense M from a Lyapunov equation.
    Gramian,
    /// A diagonal M, which allows the slowest decay rate in full.
    Diagonal,
    /// The baseline: the left Perron vector on the diagonal, and half the slowest rate.
    Perron,
}

/// What is asked of an envelope.
pub(crate) struct Settings {
    /// The largest order of the reduced model.
    pub order: Option<usize>,
    /// The radius wanted at every time bound.
    pub eps: Option<f64>,
    /// How to find M.
    pub lyapunov: Lyapunov,
    /// Whether the slow modes may be taken out of the error's equation.
    pub deflation: bool,
    /// The caller has another method, so only milliseconds are to be spent.
    pub quick: bool,
}

/// The best envelope that a search found.
pub(crate) struct Found {
    /// The proof.
    pub envelope: Envelope,
    /// The method that gave its M.
    pub lyapunov: Lyapunov,
    /// The baseline's radius at the same order, divided by this one's.
    pub perron_ratio: Option<f64>,
    /// What the user should know: methods that failed, limits that were met.
    pub notes: Vec<String>,
}

/// Finds the best envelope within the settings, or says why there is none at all.
pub(crate) fn search(
    system: &System,
    times: &[Number],
    settings: &Settings,
    progress: &dyn Fn(&str),
) -> Result<Found, String> {
    let states = system.len();
    let (max_states, default_order) =
        if settings.quick { QUICK_LIMITS } else { (MAX_STATES, DEFAULT_MAX_ORDER) };
    if !system.is_chain() {
        return Err("an envelope needs a chain: a live state is immediate or has a choice".into());
    }
    if states > max_states {
        return Err(format!(
            "{states} live states are too many for an envelope (limit {max_states})"
        ));
    }
    let mut notes = Vec::new();
    if states == 0 {
        let envelope = assemble::empty().ok_or("the empty envelope cannot be stored")?;
        return Ok(Found { envelope, lyapunov: Lyapunov::Diagonal, perron_ratio: None, notes });
    }
    let max_order =
        settings.order.unwrap_or(default_order).min(states).min(check::envelope::MAX_ORDER);

    progress(&format!("Schur form of {states} states"));
    let chain = Chain::new(system)?;
    let pairs = chain.pairs();
    let frames = Frame::all(&chain, &pairs, max_order + 1);
    if frames.is_empty() {
        return Err("the Schur form could not be computed".into());
    }

    // Each later attempt is made only if the one before did not keep its promise.
    let wanted = aim(times, settings);
    let fallbacks = [Lyapunov::Gramian, Lyapunov::Diagonal, Lyapunov::Perron];
    let later =
        fallbacks.iter().position(|&method| method == settings.lyapunov).map_or(0, |at| at + 1);
    let attempts = [(settings.lyapunov, true), (settings.lyapunov, false)];
    let mut best: Option<(f64, Found)> = None;
    for (method, refine) in
        attempts.into_iter().chain(fallbacks[later..].iter().map(|&m| (m, false)))
    {
        if method != settings.lyapunov && best.is_some() {
            break;
        }
        let aim = Aim { refine, ..wanted };
        let mut search = Search {
            frames: &frames,
            pairs: &pairs,
            settings,
            method,
            aim,
            progress,
            notes: &mut notes,
        };
        let Some(candidate) = search.run(max_order) else {
            notes.push(format!("{method:?} found no M").to_lowercase());
            continue;
        };
        progress("rounding the envelope");
        match finish(system, times, &candidate, &pairs, &aim) {
            Ok((radius, found)) => {
                if best.as_ref().is_none_or(|(least, _)| radius < *least) {
                    best = Some((radius, found));
                }
                if radius <= aim.eps.unwrap_or(0.0).max(2.0 * candidate.radius(&aim)) {
                    break;
                }
            }
            Err(reason) => notes.push(reason),
        }
    }
    notes.dedup();
    let (mut radius, mut found) =
        best.ok_or_else(|| format!("no envelope was found: {}", notes.join("; ")))?;
    // So far the baseline was estimated on the winner's reduced model. Where rounding dominates
    // there, the baseline's own search can do far better, and even win.
    if found.perron_ratio.is_some() && !settings.quick {
        let order = if settings.eps.is_some() { found.envelope.order() } else { max_order };
        let plain =
            Settings { order: Some(order), eps: None, lyapunov: Lyapunov::Perron, ..*settings };
        let aim = Aim { eps: None, ..wanted };
        let mut search = Search {
            frames: &frames,
            pairs: &pairs,
            settings: &plain,
            method: Lyapunov::Perron,
            aim,
            progress,
            notes: &mut Vec::new(),
        };
        let baseline =
            search.run(order).and_then(|own| finish(system, times, &own, &pairs, &aim).ok());
        if let Some((least, baseline)) = baseline {
            found.perron_ratio = Some(least / radius).filter(|ratio| ratio.is_finite());
            if least < radius && matches!(settings.lyapunov, Lyapunov::Auto | Lyapunov::Sdp) {
                (radius, found) = (least, baseline);
            }
        }
    }
    if settings.lyapunov == Lyapunov::Sdp && found.lyapunov != Lyapunov::Sdp {
        notes.push("the solver gave no dense M that is tighter than this one".into());
    }
    if settings.eps.is_some_and(|eps| radius > eps) {
        notes.push(format!("no envelope up to order {max_order} is as tight as was asked for"));
    }
    Ok(Found { notes, ..found })
}

fn aim(times: &[Number], settings: &Settings) -> Aim {
    let float = |time: Option<&Number>| time.map_or(0.0, |time| time.to_f64());
    let horizon = float(times.last());
    let first = if settings.eps.is_some() { float(times.first()) } else { horizon };
    // The rest is left for the wider margins that rounding may need.
    Aim { first, horizon, eps: settings.eps.map(|eps| 0.99 * eps), refine: true }
}

/// The certificate for a candidate, and its radius: the checker's own where that is cheap.
fn finish(
    system: &System,
    times: &[Number],
    candidate: &Candidate,
    pairs: &[Pair],
    aim: &Aim,
) -> Result<(f64, Found), String> {
    let envelope = assemble::envelope(system, candidate, candidate.spare_bits(aim).unsigned_abs())?;
    let mut radius = candidate.radius(aim);
    if system.len() <= CHECKED_STATES {
        let last = &times[times.len().saturating_sub(1)..];
        let (_, bound) = check::envelope::bounds(system, last, &envelope)
            .map_err(|rejection| format!("the checker refused an envelope: {rejection}"))?;
        let decaying = bound.gain.to_f64() * (-bound.kappa.to_f64() * aim.first).exp();
        radius = bound.radius.to_f64().max(decaying + bound.floor.to_f64());
    }
    let plain = Split { feedback: None, ..candidate.split.clone() };
    let baseline = diagonal::perron(&plain, pairs).filter(|_| candidate.method != Lyapunov::Perron);
    // Without a decaying term, as at full order, the ratio would compare rounding errors.
    let baseline = baseline.filter(|baseline| baseline.gain > 0.0);
    let perron_ratio =
        baseline.map(|baseline| baseline.radius(aim) / radius).filter(|ratio| ratio.is_finite());
    Ok((radius, Found { envelope, lyapunov: candidate.method, perron_ratio, notes: Vec::new() }))
}
