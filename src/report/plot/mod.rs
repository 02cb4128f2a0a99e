//! What is drawn for a claim or a certificate.

pub(crate) mod svg;

use std::collections::{BTreeMap, BTreeSet};

use rug::Rational;

use self::svg::{Bar, CERTIFIED, CLAIMED, ESTIMATED, Figure, PALETTE, Series, Shape, document};
use crate::audit::settle::{difference::Difference, errors, hull};
use crate::certificate::envelope::Envelope;
use crate::certificate::fact::{Bound, Claim, Evidence, Fact, Verdict};
use crate::certificate::{Certificate, Proof, Reachability};
use crate::check::{ErrorBound, Verified, lumping};
use crate::exact::{Interval, Number};
use crate::model::{Comparison, Objective, Policy, Problem, System, Threshold};
use crate::prove::{Options, prove};
use crate::read::policy_file::decisions;
use crate::report::fact::{assertion, conditions, finding, root};

/// A curve is proved afresh at this many times, for models up to this many transitions.
const CURVE_POINTS: u32 = 48;
const MAX_CURVE_TRANSITIONS: usize = 200_000;

const MAX_POLICY_ROWS: usize = 12;

/// Draws a certificate that the checker has accepted, as an SVG file.
pub(crate) fn plot_certificate(
    certificate: &Certificate,
    verified: &Verified,
) -> Result<String, String> {
    let figures = match (certificate, verified) {
        (Certificate::Fact(fact), Verified::Fact(settled)) => {
            of_fact(fact, settled.measured(), None)
        }
        (Certificate::Reachability(claim), Verified::Reachability(proved)) => {
            let error = proved.envelope().and_then(|bound| envelope(claim, bound));
            let timeline = claim.policy().and_then(|policy| timeline(&claim.problem, policy));
            [curve(&claim.problem, proved.bounds(), None), error, timeline]
                .into_iter()
                .flatten()
                .collect()
        }
        (Certificate::Closeness(claim), _) => {
            let (horizon, offset) = (
                horizon(&claim.problem),
                claim.offsets.iter().max().map_or(0.0, |most| most.to_f64()),
            );
            let line = Shape::Line(vec![
                (0.0, offset),
                (horizon, offset + claim.drift.to_f64() * horizon),
            ]);
            Vec::from_iter(Figure::chart(
                "Distance from the quotient",
                horizon,
                false,
                &[series("certified bound", CERTIFIED, line)],
            ))
        }
        _ => Vec::new(),
    };
    if figures.is_empty() {
        return Err("it holds no probability, error bound or policy over time to draw".into());
    }
    Ok(document(&figures))
}

/// The figures for a verdict. `nearest` is a true claim near a refuted one.
pub fn of_fact(fact: &Fact, measured: &[Interval], nearest: Option<&Claim>) -> Vec<Figure> {
    let own = conditions(&fact.claim).iter().map(|condition| &condition.value);
    let figures = match (&fact.claim, &fact.evidence) {
        (Claim::Probability(problem, _), Evidence::Run((_, proof))) => {
            let thresholds: Vec<_> = own.chain(&problem.query.threshold).collect();
            let claimed = thresholds.iter().map(|one| one.bound.to_f64()).sum::<f64>()
                / thresholds.len() as f64;
            let bounds: Vec<_> =
                measured.chunks(problem.query.start.members.len()).map(<[_]>::to_vec).collect();
            let policy = match (&problem.query.objective, proof) {
                (Objective::Policy(policy), _) => Some(policy),
                (Objective::Max | Objective::Min, Proof::Tube(tube)) => Some(&tube.policy),
                _ => None,
            };
            vec![
                ranges(fact, &thresholds, measured),
                curve(problem, &bounds, Some(claimed)),
                policy.and_then(|policy| timeline(problem, policy)),
            ]
        }
        (Claim::Reduction(.., bound) | Claim::Lumping(.., bound), _) => {
            vec![error_bounds(fact, bound, measured, nearest)]
        }
        (Claim::Lmi(..), _) => Vec::new(),
        _ => vec![ranges(fact, &own.collect::<Vec<_>>(), measured)],
    };
    figures.into_iter().flatten().collect()
}

fn series(label: &str, colour: &'static str, shape: Shape) -> Series {
    Series { label: label.into(), colour, shape }
}

fn horizon(problem: &Problem) -> f64 {
    problem.query.times.last().map_or(0.0, |time| time.to_f64())
}

/// The claimed range beside the certified one, on a scale that shows how they differ.
fn ranges(fact: &Fact, thresholds: &[&Threshold], measured: &[Interval]) -> Option<Figure> {
    let found = hull(measured)?;
    let ends = || thresholds.iter().map(|one| &one.bound).chain([&found.lower, &found.upper]);
    let (least, most) = (ends().min()?, ends().max()?);
    let share = |x: &Number| match least == most {
        true => 0.5,
        false => {
            0.1 + 0.8
                * (Rational::from(&**x - &**least) / Rational::from(&**most - &**least)).to_f64()
        }
    };
    let mut claimed = Bar { from: 0.0, to: 1.0, colour: CLAIMED };
    for Threshold { comparison, bound } in thresholds {
        *if matches!(comparison, Comparison::AtLeast | Comparison::Above) {
            &mut claimed.from
        } else {
            &mut claimed.to
        } = share(bound);
    }
    claimed.to = claimed.to.max(claimed.from);
    let certified = Bar { from: share(&found.lower), to: share(&found.upper), colour: CERTIFIED };
    let caption =
        format!("certified {}", finding(&fact.claim, &fact.evidence, std::slice::from_ref(&found)));
    Some(Figure::ranges(
        "Claim and proof, to scale",
        &[(format!("claimed {}", assertion(&fact.claim)), claimed), (caption, certified)],
    ))
}

/// The probability over time. `bounds` are those of the problem's own times.
fn curve(problem: &Problem, bounds: &[Vec<Interval>], claimed: Option<f64>) -> Option<Figure> {
    let (query, last) = (&problem.query, bounds.last()?);
    let shown = query.start.members.len().min(PALETTE.len());
    let afresh = || {
        let mut problem = problem.clone();
        let end = query.times.last().filter(|end| ***end > 0)?;
        // The points crowd near 0, where a probability changes fastest.
        let time = |k: u32| Number(Rational::from((k * k, CURVE_POINTS * CURVE_POINTS)) * &**end);
        problem.query.times = (1..=CURVE_POINTS).map(time).collect();
        problem.query.start.members.truncate(shown);
        problem.query.threshold = None;
        let eps = Some(hull(&last[..shown])?.upper.0 / 500u32).filter(|eps| *eps > 0);
        let times = problem.query.times.clone();
        Some((
            times,
            prove(problem, &Options { eps, ..Options::default() }).ok()?.verified.bounds().to_vec(),
        ))
    };
    let is_affordable =
        bounds.len() < 8 && problem.model.transitions.targets.len() <= MAX_CURVE_TRANSITIONS;
    let (times, bounds) = is_affordable
        .then(afresh)
        .flatten()
        .unwrap_or_else(|| (query.times.clone(), bounds.to_vec()));
    let band = |(i, state): (usize, &u32)| {
        let rows = times
            .iter()
            .zip(&bounds)
            .map(|(time, row)| (time.to_f64(), row[i].lower.to_f64(), row[i].upper.to_f64()));
        let shape = match rows.collect::<Vec<_>>() {
            rows if rows.len() == 1 => Shape::Mark(rows[0].0, rows[0].2),
            rows => Shape::Band(rows),
        };
        series(&format!("from state {state}"), PALETTE[i], shape)
    };
    let mut all: Vec<Series> =
        query.start.members.iter().enumerate().take(shown).map(band).collect();
    all.extend(
        claimed.map(|value| series("claimed", CLAIMED, Shape::Mark(horizon(problem), value))),
    );
    let title = if times.len() > 1 {
        format!("Probability, certified at {} times", times.len())
    } else {
        "Probability".into()
    };
    Figure::chart(&title, horizon(problem), false, &all)
        .filter(|_| times.len() > 1 || claimed.is_none())
}

fn decaying(gain: f64, kappa: f64, floor: f64, horizon: f64) -> Vec<(f64, f64)> {
    (0..=60)
        .map(|k| horizon * f64::from(k) / 60.0)
        .map(|time| (time, gain * (-kappa * time).exp() + floor))
        .collect()
}

fn error_bounds(
    fact: &Fact,
    claimed: &Bound,
    measured: &[Interval],
    nearest: Option<&Claim>,
) -> Option<Figure> {
    let (mut samples, slowest) = errors(&fact.claim);
    let instant = match &fact.evidence {
        Evidence::Instant(time, _) | Evidence::Runs(time, ..) => {
            measured.first().map(|square| (time.to_f64(), root(square).upper.to_f64()))
        }
        _ => None,
    };
    let settled = if slowest.is_normal() && slowest > 0.0 {
        8.0 / slowest
    } else {
        samples.last().map_or(0.0, |last| last.0)
    };
    let horizon = Some(instant.map_or(settled, |(time, _)| settled.max(1.5 * time)))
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
    let mut all = vec![series(label, CLAIMED, shape(claimed, Shape::Dashed))];
    if let Some(
        Claim::Reduction(.., bound @ Bound { time: None, .. })
        | Claim::Lumping(.., bound @ Bound { time: None, .. }),
    ) = nearest
    {
        all.push(series("certified bound", CERTIFIED, shape(bound, Shape::Line)));
    }
    all.push(series("true error, in floats", ESTIMATED, Shape::Line(samples)));
    all.extend(
        instant
            .map(|(time, error)| series("certified error", PALETTE[2], Shape::Mark(time, error))),
    );
    Figure::chart("Error", horizon, true, &all)
}

fn envelope(
    claim: &Reachability,
    ErrorBound { gain, kappa, floor, .. }: &ErrorBound,
) -> Option<Figure> {
    let horizon = horizon(&claim.problem);
    let mut all = vec![series(
        "certified bound",
        CERTIFIED,
        Shape::Line(decaying(gain.to_f64(), kappa.to_f64(), floor.to_f64(), horizon)),
    )];
    let estimate = |proof: &Envelope| {
        let mut system = System::new(&claim.problem).ok()?;
        if let Some(blocks) = &claim.lumping {
            system = lumping::quotient(&system, blocks).ok()?;
        }
        let samples = Difference::of_envelope(&system, proof)?.samples().0;
        Some(
            samples.iter().filter(|at| at.time <= horizon).map(|at| (at.time, at.length)).collect(),
        )
    };
    if let Proof::Envelope(proof) = &claim.proof {
        all.extend(
            estimate(proof)
                .map(|points| series("true error, in floats", ESTIMATED, Shape::Line(points))),
        );
    }
    Figure::chart("Error of the reduced model", horizon, true, &all)
}

/// Which action each state takes when. The states that switch most come first.
fn timeline(problem: &Problem, policy: &Policy) -> Option<Figure> {
    let horizon = Some(horizon(problem)).filter(|end| end.is_normal())?;
    let colour = |action: u32| PALETTE[(action as usize).min(PALETTE.len() - 1)];
    let mut by_state = BTreeMap::<u32, Vec<(u32, Bar)>>::new();
    for decision in decisions(problem, policy).ok()? {
        let [to, from] = decision.remaining.map(|time| 1.0 - time.to_f64() / horizon);
        by_state
            .entry(decision.state)
            .or_default()
            .push((decision.action, Bar { from, to, colour: colour(decision.action) }));
    }
    let mut rows: Vec<_> = by_state.into_iter().collect();
    let count = Some(rows.len()).filter(|&count| count > 0)?;
    rows.sort_by_key(|(_, bars)| std::cmp::Reverse(bars.len()));
    rows.truncate(MAX_POLICY_ROWS);
    let last = PALETTE.len() as u32 - 1;
    let actions: BTreeSet<u32> =
        rows.iter().flat_map(|(_, bars)| bars.iter().map(|bar| bar.0.min(last))).collect();
    let key = |action: u32| {
        (
            format!("action {action}{}", if action == last { " or later" } else { "" }),
            colour(action),
        )
    };
    let title = match rows.len() < count {
        true => format!("Policy: the {} of {count} states that switch most", rows.len()),
        false => "Policy, by state".into(),
    };
    let rows: Vec<_> = rows
        .into_iter()
        .map(|(state, bars)| (state.to_string(), bars.into_iter().map(|bar| bar.1).collect()))
        .collect();
    Some(Figure::timeline(
        &title,
        horizon,
        &rows,
        &actions.into_iter().map(key).collect::<Vec<_>>(),
    ))
}
