//! Switched envelopes (Lemma "switched envelope"). On a piece, `u = z∞ + P·e^(Āt)·x` and the error
//! decays as in an envelope. At a switch it is multiplied by `√μ`, and the jump of u is added.

use rug::Rational;

use super::modes::{Modes, shortened};
use crate::certificate::switching::Switched;
use crate::check::envelope::quadratic::{BITS, exp_up, length, memory};
use crate::check::envelope::reduced::Equation;
use crate::check::{ErrorBound, Rejection};
use crate::exact::Interval;
use crate::exact::enclose::sqrt_up;
use crate::exact::linear::Matrix;
use crate::model::{Objective, Query, System, require};

/// For each time, an interval for each output. Those of outputs that are not live mean nothing.
pub(crate) fn bounds(
    system: &System,
    query: &Query,
    proof: &Switched,
) -> Result<(Vec<Vec<Interval>>, ErrorBound), Rejection> {
    let Objective::Policy(policy) = &query.objective else {
        let detail = "a switched envelope is about one policy, and no optimum".into();
        return Err(Rejection { rule: "switched-policy", detail });
    };
    let (states, horizon) = (system.len(), &query.times[query.times.len() - 1].0);
    let inner = policy.switches.iter().map(|s| &s.from.0).filter(|&t| *t > 0 && t < horizon);
    let ends: Vec<&Rational> = inner.chain([horizon]).collect();
    let (found, needed) = (proof.pieces.len(), ends.len());
    require!(found == needed, "switched-pieces", "there are {found} pieces, not {needed}");

    let mut metric = Modes::new(system, 2, [].into_iter())?.metric(&proof.function)?;
    let mut choices: Vec<usize> = (0..states).map(|s| system.rows.choices(s).start).collect();
    let (mut switches, mut times) = (policy.switches.iter().peekable(), query.times.iter());
    let [gain, floor, radius, mut begin, mut first, mut later, mut blur]: [Rational; 7] =
        Default::default();
    let kappa = proof.pieces[0].kappa.0.clone();
    let (mut bound, mut intervals) = (ErrorBound { order: 0, kappa, gain, floor, radius }, vec![]);
    // Just before `begin`, u is within `blur` of `last`, and z within `first + later` of u. The
    // first term is what is left of the error at time 0.
    let mut last = Matrix::new(states, 1, []);
    for (index, (piece, end)) in proof.pieces.iter().zip(ends).enumerate() {
        let (kappa, duration) = (&piece.kappa.0, Rational::from(end - &begin));
        let held = end == horizon || proof.dwell.as_ref().is_none_or(|dwell| duration >= **dwell);
        require!(held, "switched-dwell", "the switch at {end} comes after only {duration}");
        while let Some(switch) = switches.next_if(|switch| *switch.from <= begin) {
            for &(state, action) in &switch.actions {
                let live = system.index_of[state as usize] as usize;
                if live < states {
                    choices[live] = system.rows.choices(live).start + action as usize;
                }
            }
        }
        let numbers = piece.handover.iter().map(|handover| &handover.mu).chain([&piece.kappa]);
        let modes = Modes::new(system, 2, numbers)?;
        later += &blur;
        if let Some(handover) = &piece.handover {
            let old = std::mem::replace(&mut metric, modes.metric(&handover.function)?);
            modes.compare([&old, &metric], &handover.mu, &handover.witness)?;
            let factor = sqrt_up(&handover.mu, BITS);
            (first, later) = (first * &factor, later * &factor);
            bound.gain = shortened(bound.gain * factor.max(1.into()))?;
        }
        let equation = Equation::new(system, |state| choices[state]);
        modes.decay(&metric, &equation.rates, kappa, &piece.decay_witness)?;
        let (model, spread) = modes.reduced(&piece.mode, kappa, &duration)?;
        let order = model.basis.shape().1;
        let start = modes.matrix(&piece.start, order, 1)?;
        let jump = metric.norm(&model.lift(&start).minus(&last));
        match index {
            0 => (bound.gain, first) = (jump.clone(), jump),
            _ => later += jump,
        }

        let forcing = model.residual(&equation, &metric, &(length(&start) * &spread));
        let peak = shortened(spread * &later + memory(kappa, &duration)? * &forcing)?;
        let reach = metric.norm(&model.basis) * Rational::from(order);
        let advance = |time: &Rational| {
            let elapsed = Rational::from(time - &begin);
            let (state, error) = model.advance(&start, &elapsed, 2 * BITS)?;
            let decay = exp_up(&-kappa.clone(), &elapsed)?;
            let driven = memory(kappa, &elapsed)? * &forcing + decay.clone() * &later;
            let errors = [shortened(decay * &first)?, shortened(driven)?, error * &reach];
            Ok::<_, Rejection>((model.lift(&state), errors))
        };
        let due = times.as_slice().partition_point(|time| **time <= *end);
        for time in times.by_ref().take(due) {
            let (values, errors) = advance(time)?;
            bound.radius = shortened(errors.iter().sum())?;
            let value = |s: usize| if s < states { values.get(s, 0) } else { Rational::new() };
            let around = |&s| Interval::new(value(s) - &bound.radius, value(s) + &bound.radius);
            intervals.push(system.outputs.iter().map(around).collect());
        }
        if end < horizon {
            (last, [first, later, blur]) = advance(end)?;
        }
        (bound.order, begin) = (bound.order.max(order), end.clone());
        (bound.kappa, bound.floor) = (bound.kappa.min(kappa.clone()), bound.floor.max(peak));
    }
    Ok((intervals, bound))
}
