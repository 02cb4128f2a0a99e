//! Claims about probabilities, and the proofs that pass over the rows step by step.

use super::chain::Chain;
use super::count::{
    self, Count, Pool, count, fraction, fraction_bytes, integer_bytes, length, product,
};
use super::meter::Meter;
use super::{envelope, switching};
use crate::certificate::tube::{Points, Tube};
use crate::certificate::{Proof, Reachability, Uniformisation};
use crate::check::uniformisation::{BATCH_BITS, MAX_STEPS};
use crate::exact::Number;
use crate::exact::word::{DOUBLE_WIDTH, MACHINE_WIDTH, MAX_WIDTH};
use crate::model::{Problem, System};

/// The live states are looked for if the proof may take more work than this, and this many times
/// that of finding them.
const WORTHWHILE: (u64, u64) = (10_000_000_000, 200);

/// But not if that takes more work than this, and this for each transition and state.
const CHEAP: (u64, u64) = (1_000_000_000, 10_000);

pub fn reachability(meter: &mut Meter, claim: &Reachability) {
    let Reachability { problem, bounds, lumping, proof } = claim;
    let query = &problem.query;
    if bounds.len() == query.times.len()
        && bounds.iter().all(|row| row.len() == query.start.members.len())
    {
        let claimed =
            bounds.iter().flatten().flat_map(|interval| [&interval.lower, &interval.upper]);
        meter.hold(claimed.map(|end| fraction_bytes(length(end))).sum());
        certify(meter, problem, &query.times, lumping.as_deref(), proof);
    } else {
        Chain::of(meter, problem);
    }
}

/// A proof about a problem at these times. Returns the length of an interval's end.
pub fn certify(
    meter: &mut Meter,
    problem: &Problem,
    times: &[Number],
    lumping: Option<&[u32]>,
    proof: &Proof,
) -> Count {
    let (mut reading, outputs) = (Meter::default(), problem.query.start.members.len());
    let whole = Chain::of_model(&mut reading, &problem.model, outputs, times);
    let estimate = |chain: &Chain| {
        let mut meter = Meter::default();
        let end = derive(&mut meter, &chain.under(&problem.query.objective), lumping, proof);
        (meter, end)
    };
    let (mut proving, mut end) = estimate(&whole);
    if proving.work() > reading.work() * WORTHWHILE.1 + WORTHWHILE.0
        && reading.work() <= (whole.entries + whole.states) * CHEAP.1 + CHEAP.0
        && let Ok(system) = System::new(problem)
    {
        (proving, end) = estimate(&whole.live(&system));
    }
    meter.absorb(&reading);
    meter.absorb(&proving);
    end
}

/// A lumping, a proof, and the table of intervals. Returns the length of an interval's end.
pub fn derive(meter: &mut Meter, chain: &Chain, lumping: Option<&[u32]>, proof: &Proof) -> Count {
    let mut chain = *chain;
    if let Some(blocks) = lumping {
        mismatches(meter, &chain, &chain);
        meter.borrow(chain.entries * 8 + chain.states * 56);
        chain = chain.part(count(blocks.iter().copied().max().unwrap_or(0)) + 1);
        chain.copy(meter);
    }
    let (end, intervals) = (by_kind(meter, &chain, proof), chain.times.count * chain.outputs);
    meter.spend(intervals * (fraction(end, end) * 6 + 2_000));
    meter.hold(intervals * fraction_bytes(end) * 2);
    meter.borrow(intervals * fraction_bytes(end) * 2);
    end
}

fn by_kind(meter: &mut Meter, chain: &Chain, proof: &Proof) -> Count {
    match proof {
        Proof::Envelope(proof) => envelope::envelope(meter, chain, proof),
        Proof::Switched(proof) => switching::switched(meter, chain, proof),
        Proof::Tube(proof) => tube(meter, chain, proof),
        Proof::Uniformisation(proof) => uniformisation(meter, chain, proof),
        Proof::Truncated(cut) => {
            let (kept, escape) =
                (chain.part(cut.kept.len()), Pool::stored(cut.escape.iter().chain([&cut.growth])));
            kept.apply(meter, &escape);
            kept.copy(meter);
            meter.hold(chain.states * 16);
            let end = by_kind(meter, &kept, &cut.proof)
                + escape.longest * 2
                + count::exp_bits(&cut.growth, chain.horizon);
            let each = count::exp(64, escape.longest + chain.times.longest)
                + chain.outputs * fraction(end, end) * 3;
            meter.spend(chain.times.count * each);
            end
        }
    }
}

/// Compares each row of a chain with one of a quotient.
fn mismatches(meter: &mut Meter, chain: &Chain, quotient: &Chain) {
    let sum = chain.rates.sum(chain.row) + quotient.rates.sum(quotient.row);
    let terms = chain.entries + chain.states * quotient.row;
    meter.spend(terms * fraction(sum, chain.rates.longest.max(quotient.rates.longest)) * 2);
    meter.borrow((chain.row + quotient.row) * 96 + sum);
}

pub fn closeness(meter: &mut Meter, problems: [&Problem; 2], potential: &[Number], drift: &Number) {
    let [chain, quotient] = problems.map(|problem| Chain::of(meter, problem));
    chain.apply(meter, &Pool::stored(potential.iter().chain([drift])));
    mismatches(meter, &chain, &quotient);
}

fn uniformisation(meter: &mut Meter, chain: &Chain, proof: &Uniformisation) -> Count {
    let Uniformisation { ref rate, steps, width, .. } = *proof;
    if steps > MAX_STEPS || width > MAX_WIDTH {
        return count(0);
    }
    let (each, bytes) = match width {
        ..=MACHINE_WIDTH => (count(2), count(8)),
        _ if width <= DOUBLE_WIDTH => (count(4), count(16)),
        _ => (product(width, width) + 40, integer_bytes(2 * width)),
    };
    let (steps, bits, times) = (count(steps) + 1, count(width) + 64, chain.times.count);
    meter.spend(chain.rates.count * fraction(chain.rates.longest + width, length(rate)) * 2);
    meter.hold((chain.states * 7 + chain.rates.count) * bytes);

    // The Poisson weights fall below 2^−bits this far from a mean of at most `steps`.
    let (weights, mean) =
        ((steps * bits * 6).root() + bits / 2, length(rate) + chain.times.longest);
    meter.spend(times * (weights * (product(bits + mean, mean) * 2 + 100) + fraction(mean, mean)));
    let (own, all) = (weights * (bits + 256), times * weights * (bits + 256));
    let batches = (all / BATCH_BITS).min(times);
    meter.borrow((all.at_most(BATCH_BITS) + own) / 4 + times * weights.at_most(1) * mean / 8);

    let sweep = (chain.entries + chain.states * 3) * each + 50;
    let weighing = times * (steps * 2 + weights.min(steps) * (product(bits, bits) + 60) * 2);
    meter.spend(chain.outputs * (batches * (steps + 2) * sweep + weighing));
    bits * 4
}

fn tube(meter: &mut Meter, chain: &Chain, tube: &Tube) -> Count {
    let width = count(tube.width.min(MAX_WIDTH));
    let (each, bytes) = match tube.width {
        ..=MACHINE_WIDTH => (count(2), count(8)),
        _ => (product(width, width) + 10, integer_bytes(width * 2)),
    };
    let scaled = chain.rates.longest + width + tube.scale.unsigned_abs();
    meter.spend(chain.rates.count * fraction(scaled, chain.rates.longest) * 2);
    let basis: Count = tube.basis.iter().map(|vector| count(vector.entries.len())).sum();
    meter.spend(basis * (each + 100) + chain.entries * each * 8);
    let words =
        basis + chain.entries + chain.choices * 2 + chain.states * 5 + chain.rates.count * 4;
    meter.hold(words * bytes);

    // The bits of a weight, and of the error's integer part, which only growth makes long.
    let (mut weight, mut grown, mut exp) = (count(0), count(0), count(0));
    if let Some(weights) = &tube.weights {
        let exponent = weights.values.iter().map(|value| value.1.unsigned_abs()).max();
        weight = count(exponent.unwrap_or(0)) + 64;
        let sum = chain.rates.sum(chain.row) + weight * 3 + length(&weights.growth);
        meter.spend(
            (chain.entries + chain.choices) * fraction(sum + scaled, chain.rates.longest + 128) * 6,
        );
        meter.hold(chain.states * fraction_bytes(weight));
        if *weights.growth > 0 {
            grown = count(2u64 << count::whole_bits(&weights.growth, chain.horizon).get().min(19));
        }
        exp = count::exp(64, length(&weights.growth));
        exp += fraction(count::exp_bits(&weights.growth, chain.horizon) + grown, 128) * 20;
    }

    // A policy's row, all rows for an optimum, and the slope.
    let rows = if chain.actions > count(1) {
        chain.entries * 2 + chain.choices * 2
    } else {
        chain.entries
    };
    let rows = rows + chain.swept * ((width + 2) / 8) * 3;
    let point = (rows + chain.states * 10) * each + 300;
    for segment in &tube.segments {
        let (points, coefficients) = match &segment.points {
            Points::Stored(points) => {
                (points.len(), points.iter().map(|x| count(x.entries.len())).sum())
            }
            Points::Continued(degree) => (usize::from(*degree) + 1, count(0)),
        };
        let time = length(&segment.start) + length(&segment.end);
        let errors = fraction(time + scaled + grown, time + 128) * 20 + exp;
        meter.spend(point * points + coefficients * (chain.states * each + 200) + errors);
    }
    meter.spend(chain.times.count * point);
    let longest =
        tube.segments.iter().map(|segment| count::whole_bits(&segment.end, &1.into())).max();
    (weight + width + 64) * 2 + grown + longest.unwrap_or_default() + i32::from(tube.scale)
}
