//! Verdicts on published claims.

use std::collections::BTreeSet;

use rug::Rational;

use super::chain::Chain;
use super::count::{self, Count, Pool, Width, count, fraction, length};
use super::matrix::Size;
use super::meter::Meter;
use super::stepwise::{certify, closeness};
use crate::certificate::fact::{
    Bound, Claim, Condition, Entries, Evidence, Fact, Majorant, Printed, Projection, Reduction,
    Verdict,
};
use crate::check::fact::signal::MAX_SIZE;
use crate::exact::Number;
use crate::model::Problem;

/// The bits of a majorant's flows and of its state.
const MAJORANT_BITS: u32 = 128;

/// A meter, and whether printed numbers count with their radii.
struct Weighing<'a> {
    meter: &'a mut Meter,
    rounded: bool,
}

/// The sizes of `output·e^(rates·t)·start`.
struct Signal {
    rates: Size,
    output: Size,
    start: Size,
}

pub fn fact(meter: &mut Meter, Fact { claim, verdict, evidence }: &Fact) {
    let mut own = Weighing { meter, rounded: *verdict == Verdict::RefutedForAllRoundings };
    match (claim, evidence) {
        (Claim::Probability(problem, conditions), Evidence::Run((lumping, proof))) => {
            let times = problem.query.times.get(..1).unwrap_or_default();
            let end = certify(own.meter, problem, times, lumping.as_deref(), proof);
            own.judge(conditions, count(problem.query.start.members.len()), end);
        }
        (Claim::DecayRate(problem, conditions), Evidence::Vectors(positive, other)) => {
            let (chain, vector) =
                (Chain::of(own.meter, problem), Pool::stored(positive.iter().chain(other)));
            own.meter.repeat(2, |meter| chain.apply(meter, &vector));
            own.judge(conditions, count(1), chain.rates.sum(chain.row) + vector.sum(chain.row + 2));
        }
        (Claim::Dwell(dwell, conditions), &Evidence::Arithmetic(bits)) => {
            let inputs = dwell.inputs.iter().flat_map(|input| [&input.value, &input.radius]);
            let (bits, all) =
                (bits.min(1024), Pool::stored(inputs.chain([&dwell.dwell, &dwell.horizon])).total);
            let end = (all + bits + count::exp_bits(&dwell.inputs[0].value, &dwell.horizon)) * 8;
            own.meter.spend(count::exp(bits, all) * 8 + fraction(end, end) * 200);
            own.judge(conditions, count(1), end);
        }
        (Claim::Projection(problem, projection, conditions), Evidence::Arithmetic(_)) => {
            let rates = own.rates(problem);
            let [basis, reduced] = own.projection(projection, rates.rows);
            let (moved, turned) = (own.times(rates, basis), own.times(basis, reduced));
            let residual = own.meter.plus(moved, turned);
            own.sizes(residual);
            own.judge(conditions, count(1), residual.width.length());
        }
        (Claim::Lmi(problem, metric, kappa), Evidence::Semidefinite(margin, witnesses)) => {
            let chain = Chain::of(own.meter, problem);
            let metric = own.meter.listed(&metric.value, chain.states, chain.states);
            own.meter.keep(metric);
            let [margin, kappa] =
                [margin, &kappa.value].map(|x| Size::diagonal(chain.states, Width::of(x)));
            for (position, witness) in witnesses.iter().enumerate() {
                let slack = match position {
                    0 | 1 => own.meter.plus(metric, margin),
                    _ => {
                        let rates = chain.matrix(own.meter);
                        let shifted = own.meter.plus(rates, kappa);
                        slack(own.meter, metric, shifted)
                    }
                };
                own.meter.witness(witness, slack);
            }
        }
        (Claim::Lmi(problem, metric, kappa), Evidence::Direction(vector, _)) => {
            let rates = own.rates(problem);
            let (x, metric) = (
                own.meter.listed(vector, rates.rows, count(1)),
                own.ball(metric, rates.rows, rates.rows),
            );
            let shifted =
                own.meter.scaled(rates, Pool::stored([&kappa.value, &kappa.radius]).width);
            let (row, column) = (own.times(x.flipped(), metric), own.times(shifted, x));
            let growth = own.times(row, column);
            own.sizes(growth);
        }
        (Claim::Reduction(problem, model, bound), &Evidence::Instant(ref time, bits)) => {
            let [chain, reduced] =
                own.reduction(problem, model).map(|signal| own.at(&signal, time, bits));
            let error = own.meter.plus(chain, reduced);
            own.sizes(error);
            own.compare(bound, time, bits);
        }
        (Claim::Reduction(problem, model, bound), Evidence::Majorant(proof)) => {
            let signals = own.reduction(problem, model);
            always(own.meter, &signals, bound, proof);
        }
        (Claim::Lumping(problem, lumping, bound), Evidence::Majorant(proof)) => {
            let outputs = problem.query.start.members.len();
            let signals =
                [problem, &lumping.quotient].map(|problem| own.of_chain(problem, outputs));
            always(own.meter, &signals, bound, proof);
        }
        (Claim::Lumping(problem, lumping, bound), Evidence::Runs(time, chain, quotient)) => {
            for (problem, (blocks, proof)) in [(problem, chain), (&lumping.quotient, quotient)] {
                Chain::of(own.meter, problem);
                certify(own.meter, problem, std::slice::from_ref(time), blocks.as_deref(), proof);
            }
            own.compare(bound, time, 256);
        }
        (Claim::Lumping(problem, lumping, _), Evidence::Potential(_, drift, potential)) => {
            Chain::of(own.meter, problem);
            closeness(own.meter, [problem, &lumping.quotient], potential, drift);
        }
        _ => {}
    }
}

impl Weighing<'_> {
    /// Compares each of some intervals, whose ends have this length, with each condition.
    fn judge(&mut self, conditions: &[Condition], intervals: Count, end: Count) {
        for Condition { value, radius } in conditions {
            let bound = (length(&value.bound) + length(radius)) * 2;
            self.meter
                .spend(intervals * count::product(bound, end) * 2 + fraction(bound, bound) * 2);
        }
    }

    fn rates(&mut self, problem: &Problem) -> Size {
        let rates = Chain::of(self.meter, problem).matrix(self.meter);
        self.meter.keep(rates)
    }

    /// One size for the centre and the radius of a ball.
    fn ball(&mut self, printed: &Printed<Entries>, rows: Count, columns: Count) -> Size {
        let mut ball = self.meter.listed(&printed.value, rows, columns);
        if self.rounded {
            let radius = self.meter.listed(&printed.radius, rows, columns);
            ball = self.meter.plus(ball, radius);
        }
        self.meter.keep(ball)
    }

    fn projection(&mut self, projection: &Projection, states: Count) -> [Size; 2] {
        let order = count(projection.order);
        [self.ball(&projection.basis, states, order), self.ball(&projection.reduced, order, order)]
    }

    /// `Ball::times`, which takes absolute values by way of fractions.
    fn times(&mut self, a: Size, b: Size) -> Size {
        for factor in [a, b] {
            self.meter.fractions(factor);
            self.meter.collect(factor, factor.entries, factor.width.length());
        }
        let product =
            self.meter.repeat(if self.rounded { 3 } else { 1 }, |meter| meter.times(a, b));
        self.meter.hold(product.bytes() * if self.rounded { 2 } else { 1 });
        product
    }

    /// `Ball::sizes`, and the largest of them or the sum of their squares.
    fn sizes(&mut self, ball: Size) {
        self.meter.repeat(4, |meter| meter.fractions(ball));
        self.meter.borrow(
            ball.entries * count::fraction_bytes(ball.width.length()) * 2 + ball.bytes() * 2,
        );
    }

    fn of_chain(&mut self, problem: &Problem, outputs: usize) -> Signal {
        let (rates, outputs) = (self.rates(problem), count(outputs));
        let picks = Size {
            entries: outputs,
            across: count(1),
            ..Size::dense(outputs, rates.rows, Width::default())
        };
        let start =
            Size { entries: count(1), ..Size::dense(rates.rows, count(1), Width::default()) };
        Signal { rates, output: picks, start }
    }

    fn reduction(&mut self, problem: &Problem, claim: &Reduction) -> [Signal; 2] {
        let mut chain = self.of_chain(problem, problem.query.start.members.len());
        let [basis, rates] = self.projection(&claim.projection, chain.rates.rows);
        let limit = self.ball(&claim.limit, chain.rates.rows, count(1));
        let (output, limit) = (self.times(chain.output, basis), self.times(chain.output, limit));
        chain.output = self.meter.plus(chain.output, limit);
        [chain, Signal { rates, output, start: self.ball(&claim.start, rates.rows, count(1)) }]
    }

    fn at(&mut self, signal: &Signal, time: &Rational, bits: u16) -> Size {
        let flow = flow(self.meter, signal.rates, time, bits.min(4096).into());
        let mut state = self.times(flow, signal.start);
        if self.rounded {
            // The radius grows with an exponential of the rates.
            state.width.whole += count::exp_bits(
                &(Rational::from(1) << signal.rates.width.whole.get().min(64) as u32),
                time,
            ) * 2;
        }
        self.times(signal.output, state)
    }

    fn compare(&mut self, bound: &Bound, time: &Number, bits: u16) {
        let Bound { gain, kappa, .. } = bound;
        let all =
            Pool::stored([&gain.value, &gain.radius, &kappa.value, &kappa.radius, time]).total;
        self.meter.spend(count::exp(bits.min(1024), all) * 2);
    }
}

/// `−(NK + KᵀN)`.
fn slack(meter: &mut Meter, metric: Size, rates: Size) -> Size {
    let half = meter.times(metric, rates);
    meter.symmetrised(half)
}

/// The checker counts transient states only, and takes no exponential of more than `MAX_SIZE`.
fn flow(meter: &mut Meter, rates: Size, time: &Rational, bits: Count) -> Size {
    let size = rates.rows.at_most(MAX_SIZE);
    let exponent = meter.scaled(Size { rows: size, columns: size, ..rates }, Width::of(time));
    let whole =
        rates.width.whole.get().min(1 << 20) as i32 + crate::exact::enclose::magnitude(time) + 1;
    meter.exponential(exponent, count(whole), bits)
}

fn always(meter: &mut Meter, signals: &[Signal; 2], bound: &Bound, proof: &Majorant) {
    let size = count(proof.size);
    let parts =
        [(&proof.rates, size), (&proof.metric, size), (&proof.output, signals[0].output.rows)];
    let [rates, metric, output] = parts.map(|(entries, rows)| meter.listed(entries, rows, size));
    let unshifted = meter.plus(rates, Size::diagonal(size, Width::of(&bound.kappa.value)));
    meter.hold(rates.bytes() + metric.bytes() + output.bytes() + unshifted.bytes());
    let mut y = Size::dense(
        size,
        count(1),
        Width::dyadic(Width::of(&bound.gain.value).whole, MAJORANT_BITS),
    );
    for (signal, map) in signals.iter().zip(&proof.maps) {
        let map = meter.listed(map, size, signal.start.rows);
        let (moved, turned) = (meter.times(map, signal.rates), meter.times(unshifted, map));
        meter.plus(moved, turned);
        let seen = meter.times(output, map);
        meter.plus(seen, signal.output);
        y.width = y.width.plus(meter.times(map, signal.start).width);
    }
    let square = meter.times(output.flipped(), output);
    let rest = meter.plus(metric, square);
    meter.witness(&proof.witnesses[0], rest);
    let slack = slack(meter, metric, rates);
    meter.witness(&proof.witnesses[1], slack);
    meter.fractions(metric);

    let mut step = Size::default();
    for level in BTreeSet::from_iter(&proof.steps) {
        let own =
            flow(meter, rates, &(Rational::from(1) << i32::from(*level)), MAJORANT_BITS.into());
        step = step.or(meter.keep(own));
    }
    meter.repeat(count(proof.steps.len()) + 1, |meter| {
        meter.times(step, y);
        let slope = meter.times(rates, y);
        let bend = meter.times(rates, slope);
        let (weighted, seen) =
            (meter.times(metric, bend), meter.repeat(2, |meter| meter.times(output, y)));
        [y, weighted, seen, seen].into_iter().for_each(|vector| meter.fractions(vector));
        meter.spend(fraction(length(&bound.gain.value) + y.width.length(), 128) * 8);
    });
}
