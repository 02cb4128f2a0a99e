//! What the prover adds to a report beyond the certificate. The report marks it as such.

use rug::Rational;

use crate::audit::Case;
use crate::audit::settle::{Valued, difference::Difference, errors};
use crate::certificate::fact::{Claim, Fact};
use crate::certificate::{Certificate, Proof, Reachability};
use crate::check::{Settled, Verified, lumping};
use crate::exact::{Interval, Number};
use crate::model::{Problem, System};
use crate::prove::{Options, prove};
use crate::report::plot::{self, Errors, Figure, MAX_STATES, Sketch};
use crate::statement::Statement;

/// A curve is computed at this many times, for models up to this many transitions.
const CURVE_POINTS: u32 = 48;
const MAX_CURVE_TRANSITIONS: usize = 200_000;

/// A certificate with this many times shows the curve by itself.
const ENOUGH_TIMES: usize = 8;

/// The figures for the page of an audit.
pub(super) fn figures(case: &Case) -> Vec<Figure> {
    match case {
        Case::Decided { fact, settled, nearest, .. } => {
            let nearest = nearest.as_ref().map(|near| &near.claim);
            plot::of_fact(fact, settled, nearest, &of_fact(fact, settled))
        }
        Case::Valued(Valued { formula, proved, verdict: Some(_) }, expected) => {
            plot::of_ruling(formula, proved, expected)
        }
        _ => Vec::new(),
    }
}

pub(super) fn of_statement(statement: &Statement) -> Sketch {
    match (statement.certificate(), statement.verified()) {
        (Certificate::Fact(fact), Verified::Fact(settled)) => of_fact(fact, settled),
        (Certificate::Reachability(claim), Verified::Reachability(proved)) => Sketch {
            curves: proved
                .bounds()
                .last()
                .and_then(|last| curves(&claim.problem, last))
                .unwrap_or_default(),
            errors: envelope_errors(claim).unwrap_or_default(),
        },
        _ => Sketch::default(),
    }
}

fn of_fact(fact: &Fact, settled: &Settled) -> Sketch {
    let curves = match &fact.claim {
        Claim::Probability(problem, _) => curves(problem, settled.measured()),
        _ => None,
    };
    let (samples, rate) = errors(&fact.claim);
    Sketch { curves: curves.unwrap_or_default(), errors: Errors { samples, rate } }
}

/// The first probabilities over time. `last` has their intervals at the last time.
fn curves(problem: &Problem, last: &[Interval]) -> Option<Vec<Vec<(f64, f64)>>> {
    let is_wanted = problem.query.times.len() < ENOUGH_TIMES
        && problem.model.transitions.targets.len() <= MAX_CURVE_TRANSITIONS;
    let end = problem.query.times.last().filter(|end| ***end > 0 && is_wanted)?;
    // The points crowd near 0, where a probability changes fastest.
    let time = |k: u32| Number(Rational::from((k * k, CURVE_POINTS * CURVE_POINTS)) * &**end);
    let (mut problem, times) = (problem.clone(), Vec::from_iter((1..=CURVE_POINTS).map(time)));
    problem.query.times = times.clone();
    problem.query.start.members.truncate(MAX_STATES);
    problem.query.threshold = None;
    let largest = last.iter().take(MAX_STATES).map(|found| &found.upper).max()?;
    let eps = Some(largest.0.clone() / 500u32).filter(|eps| *eps > 0);
    let proved = prove(problem, &Options { eps, ..Options::default() }).ok()?.verified;
    let curve = |i: usize| {
        let middle = |row: &Vec<Interval>| row[i].lower.to_f64().midpoint(row[i].upper.to_f64());
        times.iter().map(|time| time.to_f64()).zip(proved.bounds().iter().map(middle)).collect()
    };
    Some((0..last.len().min(MAX_STATES)).map(curve).collect())
}

fn envelope_errors(claim: &Reachability) -> Option<Errors> {
    let Proof::Envelope(proof) = &claim.proof else { return None };
    let mut system = System::new(&claim.problem).ok()?;
    if let Some(blocks) = &claim.lumping {
        system = lumping::quotient(&system, blocks).ok()?;
    }
    let (samples, rate) = Difference::of_envelope(&system, proof)?.samples();
    Some(Errors { samples: samples.iter().map(|at| (at.time, at.length)).collect(), rate })
}
