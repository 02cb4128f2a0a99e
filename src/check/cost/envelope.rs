//! Envelopes, and the parts that they share with the proofs about modes.

use rug::Rational;

use super::chain::Chain;
use super::count::{self, Count, Width, count, fraction, length};
use super::matrix::Size;
use super::meter::Meter;
use crate::certificate::envelope::{Dyadic, Envelope, Witness};
use crate::check::envelope::MAX_ORDER;

/// The most bits to which an envelope's exponential is enclosed.
const ENCLOSED_BITS: u32 = 1024;

/// The sizes of z∞, P and Ā.
#[derive(Clone, Copy, Default)]
pub struct Reduced {
    pub limit: Size,
    pub basis: Size,
    pub rates: Size,
}

/// Returns the length of an interval's end.
pub fn envelope(meter: &mut Meter, chain: &Chain, envelope: &Envelope) -> Count {
    let Envelope { limit, basis, reduced, kappa, growth, .. } = envelope;
    let (states, order) = (limit.exponents.len(), envelope.order());
    if order > MAX_ORDER
        || [&envelope.metric, basis].iter().any(|own| own.exponents.len() != states)
    {
        return count(0);
    }
    let rates = chain.part(states).matrix(meter);
    meter.keep(rates);
    let metric = metric(meter, &envelope.metric, &envelope.output_witness);
    let model = Reduced::new(meter, [limit, basis, reduced], growth, &envelope.growth_witness);
    let start = meter.general(&envelope.start);
    model.residual(meter, rates, metric);
    let mut product = meter.times(metric, rates);
    if let Some(deflation) = &envelope.deflation {
        let [feedback, left] =
            [&deflation.feedback, &deflation.left_basis].map(|own| meter.general(own));
        let (left, weighted) = (meter.transpose(left), meter.times(metric, feedback));
        meter.hold(feedback.bytes() + left.bytes() + weighted.bytes());
        meter.fractions(weighted);
        let correction = meter.times(weighted, left);
        product = meter.plus(product, correction);
        let parts = [(left, rates), (model.rates, left), (left, model.basis)];
        let [moved, turned, overlap] = parts.map(|(a, b)| meter.times(a, b));
        let linear = meter.repeat(2, |meter| meter.times(model.rates, overlap));
        meter.plus(moved, turned);
        meter.fractions(linear);
    }
    decay(meter, metric, product, Width::of(kappa), &envelope.decay_witness);
    let exponents =
        count::exp_bits(kappa, chain.horizon) + count::exp_bits(growth, chain.horizon) * 2;
    meter.repeat(chain.times.count + 1, |meter| {
        meter.spend(count::exp(64, length(kappa) + chain.times.longest));
        meter.spend(fraction(exponents + metric.width.bits(), 128) * 8);
    });
    let values = meter.repeat(chain.times.count, |meter| {
        model.advance(meter, start, chain.horizon, chain.times.longest, ENCLOSED_BITS)
    });
    let lifted = model.lift(meter, start);
    norm(meter, metric, lifted);
    values.width.length() + exponents * 2
}

/// `Metric::new`.
pub fn metric(meter: &mut Meter, stored: &Dyadic, witness: &Witness) -> Size {
    let metric = meter.symmetric(stored);
    meter.keep(metric);
    let rest = meter
        .plus(metric, Size { entries: count(0), ..Size::diagonal(metric.rows, Width::default()) });
    meter.witness(witness, rest);
    metric
}

/// `Metric::check_decay`.
pub fn decay(meter: &mut Meter, metric: Size, product: Size, kappa: Width, witness: &Witness) {
    let scaled = meter.scaled(metric, kappa);
    let half = meter.plus(scaled, product);
    let slack = meter.symmetrised(half);
    meter.witness(witness, slack);
}

/// `Metric::norm`.
pub fn norm(meter: &mut Meter, metric: Size, columns: Size) {
    let weighted = meter.times(metric, columns);
    meter.fractions(weighted);
}

impl Reduced {
    /// Unpacks the three, and checks their growth.
    pub fn new(
        meter: &mut Meter,
        stored: [&Dyadic; 3],
        growth: &Rational,
        witness: &Witness,
    ) -> Self {
        let [limit, basis, rates] = stored.map(|own| meter.general(own));
        meter.hold(limit.bytes() + basis.bytes() + rates.bytes());
        let half = meter.plus(rates, Size::diagonal(rates.rows, Width::of(growth)));
        let slack = meter.symmetrised(half);
        meter.witness(witness, slack);
        meter.spend(count::exp(64, length(growth)));
        Self { limit, basis, rates }
    }

    /// The sizes of either.
    pub fn or(self, other: Self) -> Self {
        let (limit, basis) = (self.limit.or(other.limit), self.basis.or(other.basis));
        Self { limit, basis, rates: self.rates.or(other.rates) }
    }

    pub fn residual(&self, meter: &mut Meter, rates: Size, metric: Size) {
        let constant = meter.times(rates, self.limit);
        let (moved, turned) = (meter.times(rates, self.basis), meter.times(self.basis, self.rates));
        let linear = meter.plus(moved, turned);
        [constant, linear].into_iter().for_each(|columns| norm(meter, metric, columns));
    }

    /// u at a time of this length, up to `horizon`.
    pub fn advance(
        &self,
        meter: &mut Meter,
        start: Size,
        horizon: &Rational,
        length: Count,
        bits: u32,
    ) -> Size {
        let time = Width { odd: length, ..Width::dyadic(Width::of(horizon).whole, 0) };
        let exponent = meter.scaled(self.rates, time);
        let flow = meter.exponential(exponent, exponent.width.whole, bits.into());
        let state = meter.times(flow, start);
        meter.spend(
            self.basis.rows * fraction(self.basis.width.bits(), 64) + self.basis.entries * 20,
        );
        self.lift(meter, state)
    }

    pub fn lift(&self, meter: &mut Meter, state: Size) -> Size {
        let lifted = meter.times(self.basis, state);
        meter.plus(lifted, self.limit)
    }
}
