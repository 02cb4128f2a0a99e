//! Under every policy with dwell time τ, `‖Cz(T) − Cu(T)‖₂ ≤ radius`, where u follows each mode's
//! reduced model and is reset by `x = K·(u − z∞)` (Lemmas "reset" and "latest schedule").

use rug::Rational;

use super::modes::{Modes, equation, shortened};
use crate::certificate::switching::Reduction;
use crate::check::Rejection;
use crate::check::envelope::quadratic::{BITS, Metric, exp_up, length, memory};
use crate::exact::decimal;
use crate::exact::enclose::sqrt_up;
use crate::model::require;

/// The most switches that may fit before the time bound.
pub(crate) const MAX_SWITCHES: u32 = 100_000;

/// What is proved about the reduced models under all policies with a dwell time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drift {
    /// The error at the last time bound is at most this.
    pub radius: Rational,
    /// In the long run the error is at most this, if the decay outweighs the switches.
    pub limit: Option<Rational>,
}

/// Bounds on the error ε and the reduced state's length ξ. Between switches both decay at the rate
/// κ > 0, and ε is driven by `forcing[0] + forcing[1]·ξ`. At a switch
/// `ε ← carry·ε + leak·ξ + offset` and `ξ ← carry·ξ + shift`. None is negative, and `carry ≥ 1`.
#[derive(Default)]
pub(crate) struct Recursion {
    pub kappa: Rational,
    /// ε at time 0.
    pub error: Rational,
    /// ξ at time 0.
    pub extent: Rational,
    pub carry: Rational,
    pub leak: Rational,
    pub offset: Rational,
    pub shift: Rational,
    pub forcing: [Rational; 2],
}

impl Recursion {
    /// The largest ε at `horizon` of all schedules with this dwell time: that of the one with the
    /// most switches, each as late as it can be.
    pub fn worst(&self, dwell: &Rational, horizon: &Rational) -> Result<Drift, Rejection> {
        let Self { kappa, carry, leak, offset, shift, forcing, .. } = self;
        let pieces = (*dwell > 0).then(|| Rational::from(horizon / dwell).ceil().numer().to_u32());
        let switches = pieces.flatten().map_or(u32::MAX, |pieces| pieces.saturating_sub(1));
        require!(switches <= MAX_SWITCHES, "dwell-range", "the dwell time {dwell} is too short");
        let decay = |time: &Rational| exp_up(&-kappa.clone(), time);
        let (fading, net) = (decay(dwell)?, decay(dwell)? * carry);
        let gap = Rational::from(1) - &net;
        let settled = (gap > 0).then(|| shift.clone() / &gap);
        let longest = match &settled {
            Some(settled) => self.extent.clone().max(settled.clone()),
            None => {
                (0..switches).try_fold(self.extent.clone(), |x, _| shortened(x * &net + shift))?
            }
        };
        let force = longest * &forcing[1] + &forcing[0];
        let driven = memory(kappa, dwell)? * &force;

        let first = horizon.clone() - dwell.clone() * switches.saturating_sub(1);
        let mut error = decay(&first)? * &self.error + memory(kappa, &first)? * force;
        let mut extent = decay(&first)? * &self.extent;
        for done in 0..switches {
            if done > 0 {
                (error, extent) = (error * &fading + &driven, extent * &fading);
            }
            error = shortened(error * carry + extent.clone() * leak + offset)?;
            extent = shortened(extent * carry + shift)?;
        }
        let limit = settled.map(|extent| (extent * fading * leak + offset + driven * carry) / gap);
        Ok(Drift { radius: shortened(error)?, limit: limit.map(shortened).transpose()? })
    }
}

/// All pairs of different modes, by the first and then the second.
pub(crate) fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |i| (0..count).filter(move |&j| j != i).map(move |j| (i, j)))
}

/// `metrics` is one function or one for each mode; they decay at `kappa` and differ by `mu`.
pub(super) fn verify(
    modes: &Modes,
    metrics: &[Metric],
    kappa: &Rational,
    mu: &Rational,
    claim: &Reduction,
    horizon: &Rational,
) -> Result<Drift, Rejection> {
    let mut bound = Recursion { kappa: kappa.clone(), carry: 1.into(), ..Recursion::default() };
    let raise = |most: &mut Rational, value: Rational| *most = value.max(most.clone());
    let mut models = Vec::new();
    for (index, (reset, metric)) in claim.modes.iter().zip(metrics.iter().cycle()).enumerate() {
        let (model, _) = modes.reduced(&reset.mode, kappa, horizon)?;
        let (states, order) = model.basis.shape();
        let projection = modes.matrix(&reset.projection, order, states)?;
        let slack = metric.matrix().minus(&projection.transpose().times(&projection));
        let fault = modes.witness(&reset.projection_witness)?.check(&slack).err();
        require!(fault.is_none(), "lmi-reset", "KᵀK ⪯ M: {}", fault.unwrap_or_default());

        // ‖Px‖²_M ≤ ‖PᵀMP‖∞·‖x‖², and the factor must cover the error's √μ as well.
        let gram = model.basis.transpose().times(&metric.matrix().times(&model.basis));
        raise(&mut bound.carry, sqrt_up(&(gram.norm().max(1.into()) * mu), BITS));
        let start = projection.times(&model.limit).scaled(&(-1).into());
        raise(&mut bound.error, metric.norm(&model.lift(&start)));
        raise(&mut bound.extent, length(&start));
        let equation = equation(modes.system, index);
        let residual = |extent: u8| model.residual(&equation, metric, &extent.into());
        raise(&mut bound.forcing[0], residual(0));
        raise(&mut bound.forcing[1], residual(1) - residual(0));
        models.push((model, projection, metric));
    }
    for (i, j) in pairs(models.len()) {
        let (old, (new, projection, metric)) = (&models[i].0, &models[j]);
        let lost = |v| metric.norm(&new.basis.times(&projection.times(v)).minus(v));
        let step = old.limit.minus(&new.limit);
        raise(&mut bound.leak, lost(&old.basis));
        raise(&mut bound.offset, lost(&step));
        raise(&mut bound.shift, length(&projection.times(&step)));
    }
    let drift = bound.worst(&claim.dwell, horizon)?;
    let proved = decimal::text(&decimal::up(&drift.radius, 6));
    require!(drift.radius <= *claim.radius, "dwell-claim", "the proof gives the radius {proved}");
    Ok(drift)
}
