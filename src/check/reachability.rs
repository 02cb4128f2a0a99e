//! Claims about probabilities: each claimed interval must hold the one that the proof gives.

use std::cell::LazyCell;
use std::sync::Arc;

use rug::Rational;

use super::{
    ErrorBound, Rejection, envelope, lumping, switching, truncation, tube, uniformisation,
};
use crate::certificate::{Proof, Reachability};
use crate::exact::{Interval, Number, decimal};
use crate::model::{Problem, Step, System, require};

/// Intervals that are proved to hold a problem's probabilities.
#[derive(Clone, Debug)]
pub struct Probabilities {
    bounds: Vec<Vec<Interval>>,
    envelope: Option<ErrorBound>,
    /// The identity of the step that they are about.
    step: Arc<()>,
}

impl Probabilities {
    /// For each time bound, an interval for each start state.
    pub fn bounds(&self) -> &[Vec<Interval>] {
        &self.bounds
    }

    /// The same with wider intervals, whose ends have at most `digits` significant digits.
    #[cfg(feature = "prover")]
    pub(crate) fn shortened(&self, digits: i32) -> Self {
        let mut wider = self.clone();
        for Interval { lower, upper } in wider.bounds.iter_mut().flatten().filter(|i| i.width() > 0)
        {
            (lower.0, upper.0) = (decimal::down(lower, digits), decimal::up(upper, digits));
        }
        wider
    }

    /// The error of the reduced model, if the proof is an envelope.
    pub fn envelope(&self) -> Option<&ErrorBound> {
        self.envelope.as_ref()
    }

    /// The intervals, if they were derived for `step`.
    pub(super) fn of(self, step: &Step) -> Option<Vec<Vec<Interval>>> {
        Arc::ptr_eq(&self.step, &step.identity).then_some(self.bounds)
    }
}

pub(crate) fn verify(claim: &Reachability) -> Result<Probabilities, Rejection> {
    let system = System::new(&claim.problem)?;
    // This comes before the proof, which could else be asked for a table far larger than the file.
    let complete = claim.bounds.len() == claim.problem.query.times.len()
        && claim.bounds.iter().all(|row| row.len() == system.outputs.len());
    require!(complete, "claim-shape", "there must be one interval for each time bound and state");
    let proved = derive(system, &(&claim.problem).into(), claim.lumping.as_deref(), &claim.proof)?;
    for (claimed, proved) in claim.bounds.iter().flatten().zip(proved.bounds.iter().flatten()) {
        require!(
            claimed.encloses(proved),
            "claim",
            "the proof gives [{}], which is not within the claimed [{}]",
            decimal::ends(&decimal::outward(proved)).join(", "),
            decimal::ends(claimed).join(", ")
        );
    }
    Ok(Probabilities { bounds: claim.bounds.clone(), ..proved })
}

/// Checks a proof, and returns the intervals that it gives, rounded outward to decimals. With
/// these as its bounds, [`verify`](crate::verify) accepts the certificate.
pub fn certify(
    problem: &Problem,
    lumping: Option<&[u32]>,
    proof: &Proof,
) -> Result<Probabilities, Rejection> {
    certify_step(&problem.into(), lumping, proof)
}

/// The same for any transient step.
pub(crate) fn certify_step(
    step: &Step,
    lumping: Option<&[u32]>,
    proof: &Proof,
) -> Result<Probabilities, Rejection> {
    let mut proved = derive(System::of(step)?, step, lumping, proof)?;
    proved.bounds.iter_mut().flatten().for_each(|exact| *exact = decimal::outward(exact));
    Ok(proved)
}

fn derive(
    mut system: System,
    step: &Step,
    blocks: Option<&[u32]>,
    proof: &Proof,
) -> Result<Probabilities, Rejection> {
    if let Some(blocks) = blocks {
        system = lumping::quotient(&system, blocks)?;
    }
    let (bounds, envelope) = by_kind(&system, step, proof)?;
    let bounds = clamped(&system, &step.query.times, bounds);
    Ok(Probabilities { bounds, envelope, step: step.identity.clone() })
}

/// For each time an interval for each output, and the error bound of an envelope.
fn by_kind(
    system: &System,
    step: &Step,
    proof: &Proof,
) -> Result<(Vec<Vec<Interval>>, Option<ErrorBound>), Rejection> {
    let times = &step.query.times;
    let with_error = |(bounds, error)| (bounds, Some(error));
    let fits =
        system.forcing.is_none() || !matches!(proof, Proof::Envelope(_) | Proof::Switched(_));
    require!(fits, "envelope-forcing", "an envelope starts from 0, and has no income");
    Ok(match proof {
        Proof::Envelope(proof) => with_error(envelope::bounds(system, times, proof)?),
        Proof::Switched(proof) => with_error(switching::bounds(system, &step.query, proof)?),
        Proof::Tube(proof) => (tube::bounds(system, step, proof)?, None),
        Proof::Uniformisation(proof) => (uniformisation::bounds(system, times, proof)?, None),
        Proof::Truncated(cut) => {
            let inner =
                |kept: &System| Ok(clamped(kept, times, by_kind(kept, step, &cut.proof)?.0));
            (truncation::bounds(system, times, cut, inner)?, None)
        }
    })
}

/// Cuts the intervals down to what is known without a proof (Lemma "range").
fn clamped(
    system: &System,
    times: &[Number],
    mut bounds: Vec<Vec<Interval>>,
) -> Vec<Vec<Interval>> {
    let (zero, one) = (Rational::new(), Rational::from(1));
    let initial = |state| system.forcing.initial().map_or(&zero, |values| values.get(state));
    let leaks = system.rows.targets.contains(&(system.sink() as u32));
    let least = (0..system.timed).map(initial).min().filter(|_| !leaks).unwrap_or(&zero);
    let most = (!system.earns_at_once()).then_some(&one);
    // Whether a run can end below 1, later on and at time 0, and whether above 0 at time 0.
    let short = |index| index == system.sink() || (index < system.timed && *initial(index) < 1);
    let falls = [false, true].map(|at_once| LazyCell::new(move || system.leading(at_once, short)));
    let rises = LazyCell::new(|| system.leading(true, |index| system.has_worth_at_once(index)));
    for (row, time) in bounds.iter_mut().zip(times) {
        for (interval, &output) in row.iter_mut().zip(&system.outputs) {
            let at_once = **time == 0;
            let known = match output {
                _ if output == system.sink() => Some(&zero),
                _ if at_once && output < system.timed => Some(initial(output)),
                _ if output == system.goal() => Some(&one),
                _ if !short(output) && !falls[usize::from(at_once)][output] => Some(&one),
                _ => (at_once && !rises[output]).then_some(&zero),
            };
            let clamp = |end: &Rational| {
                known.unwrap_or(most.map_or(end, |most| end.min(most)).max(least)).clone()
            };
            *interval = Interval::new(clamp(&interval.lower), clamp(&interval.upper));
        }
    }
    bounds
}
