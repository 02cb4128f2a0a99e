//! Lyapunov functions and reduced models for the modes of a CTMDP.

use rug::Rational;

use super::chain::Chain;
use super::count::{self, Count, Pool, Width, count, fraction, length};
use super::envelope::{self, Reduced, norm};
use super::matrix::Size;
use super::meter::Meter;
use crate::certificate::envelope::Witness;
use crate::certificate::switching::{Decay, Function, Mode, Reduction, Stability, Switched};
use crate::check::switching::dwell::MAX_SWITCHES;

/// The length of an error bound, which the checker keeps within a range.
const BOUND_BITS: u32 = 2_200;

/// The bits to which a piece's exponential is enclosed.
const ENCLOSED_BITS: u32 = 128;

fn metric(meter: &mut Meter, function: &Function) -> Size {
    envelope::metric(meter, &function.metric, &function.output_witness)
}

fn reduced(meter: &mut Meter, mode: &Mode, kappa: &Rational) -> Reduced {
    Reduced::new(meter, [&mode.limit, &mode.basis, &mode.reduced], kappa, &mode.growth_witness)
}

/// Builds a mode's A, and checks the decay.
fn decay(meter: &mut Meter, chain: &Chain, metric: Size, kappa: Width, witness: &Witness) -> Size {
    let rates = chain.part(metric.rows).matrix(meter);
    let product = meter.times(metric, rates);
    envelope::decay(meter, metric, product, kappa, witness);
    rates
}

fn compare(meter: &mut Meter, metric: Size, mu: Width, witness: &Witness) {
    let scaled = meter.scaled(metric, mu);
    let slack = meter.plus(scaled, metric);
    meter.witness(witness, slack);
}

pub fn stability(meter: &mut Meter, claim: &Stability) {
    let (chain, kappa) = (Chain::of(meter, &claim.problem), Width::of(&claim.kappa));
    let metrics = claim.functions.iter().map(|function| metric(meter, function));
    let metric = metrics.fold(Size::default(), Size::or);
    match &claim.decay {
        Decay::Multiplier { multipliers, witness } => multiplier(
            meter,
            &chain.part(metric.rows),
            metric,
            kappa,
            Pool::stored(multipliers),
            witness,
        ),
        Decay::Enumeration { witnesses } | Decay::PerMode { witnesses, .. } => {
            for witness in witnesses {
                decay(meter, &chain, metric, kappa, witness);
            }
        }
    }
    if let Decay::PerMode { mu, comparisons, .. } = &claim.decay {
        let mu = Width::of(mu);
        comparisons.iter().for_each(|witness| compare(meter, metric, mu, witness));
    }
    if let Some(reduction) = &claim.reduction {
        dwell(meter, &chain.part(metric.rows), metric, &claim.kappa, reduction);
    }
}

fn multiplier(
    meter: &mut Meter,
    chain: &Chain,
    metric: Size,
    kappa: Width,
    lambdas: Pool,
    witness: &Witness,
) {
    // The mean of a state's rows has their number in its denominator, which is one of so many.
    let counts = Width {
        odd: (chain.actions * 2).min(chain.states * chain.actions.log()),
        ..Width::default()
    };
    let layer = meter.repeat(chain.actions * 2, |meter| chain.matrix(meter));
    let (across, entries) = (layer.across * chain.actions, chain.entries + chain.states);
    let centre = Size { across, entries, width: layer.width.times(counts), ..layer };
    let weights = Size::diagonal(centre.rows, lambdas.width.times(counts));
    let product = meter.times(metric, centre);
    let scaled = meter.scaled(metric, kappa);
    let half = meter.plus(product, scaled);
    let half = meter.symmetrised(half);
    let corner = meter.repeat(chain.actions, |meter| {
        meter.repeat(2, |meter| meter.plus(centre, layer));
        let weighted = meter.times(weights, centre);
        let square = meter.times(centre.flipped(), weighted);
        meter.plus(half, square)
    });
    let (size, entries) =
        (centre.rows + lambdas.count, corner.entries + metric.entries * 2 + lambdas.count);
    let whole = Size { entries, ..Size::dense(size, size, corner.width) };
    meter.hold(corner.bytes() + half.bytes());
    meter.repeat(6, |meter| meter.transpose(whole));
    meter.witness(witness, whole);
}

fn dwell(meter: &mut Meter, chain: &Chain, metric: Size, kappa: &Rational, claim: &Reduction) {
    let (mut model, mut projection) = (Reduced::default(), Size::default());
    for reset in &claim.modes {
        let (own, taking) = (reduced(meter, &reset.mode, kappa), meter.general(&reset.projection));
        meter.keep(taking);
        let square = meter.times(taking.flipped(), taking);
        let slack = meter.plus(metric, square);
        meter.witness(&reset.projection_witness, slack);
        let weighted = meter.times(metric, own.basis);
        meter.times(own.basis.flipped(), weighted);
        let rates = chain.matrix(meter);
        meter.repeat(4, |meter| own.residual(meter, rates, metric));
        (model, projection) = (model.or(own), projection.or(taking));
    }
    meter.repeat(count(claim.modes.len()) * claim.modes.len(), |meter| {
        for columns in [model.basis, model.limit] {
            let taken = meter.times(projection, columns);
            let lost = model.lift(meter, taken);
            norm(meter, metric, lost);
        }
    });
    let ratio = (*claim.dwell > 0).then(|| Rational::from(chain.horizon / &*claim.dwell).ceil());
    let switches =
        ratio.and_then(|ratio| ratio.numer().to_u32()).filter(|&n| n <= MAX_SWITCHES + 1);
    let factors = length(kappa) + length(&claim.dwell) + count::exp_bits(kappa, &claim.dwell);
    meter.spend(
        count(switches.unwrap_or(0))
            * fraction(
                factors + BOUND_BITS,
                factors.at_most(length(kappa) + length(&claim.dwell) + 128),
            )
            * 16,
    );
}

/// Returns the length of an interval's end.
pub fn switched(meter: &mut Meter, chain: &Chain, proof: &Switched) -> Count {
    let mut current = metric(meter, &proof.function);
    let (mut model, mut start, mut kappas) = (Reduced::default(), Size::default(), count(0));
    for piece in &proof.pieces {
        meter.spend(chain.rates.count * fraction(chain.rates.width.bits(), chain.rates.longest));
        meter.repeat(1, |meter| {
            if let Some(handover) = &piece.handover {
                let new = metric(meter, &handover.function);
                compare(meter, current.or(new), Width::of(&handover.mu), &handover.witness);
                current = new;
            }
            meter.keep(current);
            let rates = decay(meter, chain, current, Width::of(&piece.kappa), &piece.decay_witness);
            let own = reduced(meter, &piece.mode, &piece.kappa);
            meter.repeat(2, |meter| own.residual(meter, rates, current));
            (model, start) = (model.or(own), start.or(meter.general(&piece.start)));
        });
        kappas = kappas.max(length(&piece.kappa));
    }
    let time = (chain.times.longest + chain.switches) * 2;
    let values = meter.repeat(chain.times.count + proof.pieces.len(), |meter| {
        meter.spend(
            count::exp(64, kappas + time) * 3
                + fraction(kappas + time + BOUND_BITS, kappas + time) * 16,
        );
        model.advance(meter, start, chain.horizon, time, ENCLOSED_BITS)
    });
    values.width.length() + BOUND_BITS
}
