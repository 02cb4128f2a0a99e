//! The dwell-time recursion. Each of its quantities falls with κ and grows with μ, Δ, ε₀ and ε̄₀, so
//! two evaluations enclose it. For `μg < 1` the limit is `2Δ/(1 − μg)²` (Lemma "printed recursion").

use rug::Rational;

use super::ball::Reading;
use crate::certificate::fact::{Dwell, Quantity};
use crate::check::Rejection;
use crate::exact::Interval;
use crate::exact::enclose::{exp, magnitude, round_down, round_up};
use crate::model::require;

const MAX_SWITCHES: u32 = 1_000_000;

/// The binary logarithm of the largest εᵢ, and of the smallest that is told from 0.
const RANGE: u32 = 30_000;

/// The quantity, or an enclosure of `μg` if it is the limit and `μg < 1` is not certain.
pub(super) fn enclose(
    Dwell { quantity, inputs, dwell, horizon }: &Dwell,
    bits: u32,
    read: Reading,
) -> Result<Result<Interval, Interval>, Rejection> {
    let signs = **dwell > 0 && **horizon >= 0 && inputs.iter().all(|input| *input.value >= 0);
    require!(signs, "fact-dwell", "the dwell time must be positive, and no input negative");
    let switches =
        Rational::from(&**horizon / &**dwell).floor().numer().to_u32().unwrap_or(u32::MAX);
    require!(switches <= MAX_SWITCHES, "fact-dwell", "there are over {MAX_SWITCHES} switches");
    let side = |upper: bool| -> Result<(Rational, Rational), Rejection> {
        let end =
            |ends: Interval, upper| if upper { ends.upper.0 } else { ends.lower.0 }.max(0.into());
        let [kappa, mu, jump, error, state] = std::array::from_fn(|i| {
            end(read.around(&inputs[i].value, &inputs[i].radius), upper != (i == 0))
        });
        let decay = |time: Rational| {
            end(exp(&(-time * &kappa), bits).unwrap_or(Interval::new(0, 1)), upper)
        };
        let factor = mu * decay(dwell.0.clone());
        let recursion = Recursion { factor: &factor, jump: &jump, error: &error, state: &state };
        let mut worst = decay(horizon.0.clone()) * &error;
        for i in recursion.peaks(switches) {
            worst = worst.max(recursion.term(i, bits, upper)?);
        }
        let error = recursion.term(switches, bits, upper)?;
        let value = match quantity {
            Quantity::Factor => decay(dwell.0.clone()),
            Quantity::Bound => error * decay(horizon.0.clone() - dwell.0.clone() * switches),
            Quantity::Worst => worst,
            Quantity::Limit if factor < 1 => jump * 2u32 / (factor.clone() - 1u32).square(),
            Quantity::Limit => Rational::new(),
        };
        Ok((value, factor))
    };
    let ((lower, least), (upper, most)) = (side(false)?, side(true)?);
    let contracts = *quantity != Quantity::Limit || most < 1;
    Ok(if contracts { Ok(Interval::new(lower, upper)) } else { Err(Interval::new(least, most)) })
}

/// The recursion for one `a = μg`, Δ, ε₀ and ε̄₀.
struct Recursion<'a> {
    factor: &'a Rational,
    jump: &'a Rational,
    error: &'a Rational,
    state: &'a Rational,
}

impl Recursion<'_> {
    /// The places from 1 to `n` at which εᵢ can be largest: `εᵢ₊₁ − εᵢ = aⁱ·(rise − i·fall)`.
    fn peaks(&self, n: u32) -> Vec<u32> {
        let Self { factor, jump, error, state } = *self;
        let rise = (state.clone() * 2u32 + error) * factor + jump + jump - error;
        let fall = (state.clone() - state.clone() * factor - jump) * 2u32;
        let turn = (fall > 0).then(|| (rise / fall).ceil().numer().to_u32()).flatten();
        [1, n].into_iter().chain(turn).filter(|i| (1..=n).contains(i)).collect()
    }

    /// A bound on `εᵢ = limit + aⁱ·weight`, from above or from below.
    fn term(&self, i: u32, bits: u32, upper: bool) -> Result<Rational, Rejection> {
        let Self { factor, jump, error, state } = *self;
        if i == 0 {
            return Ok(error.clone());
        }
        let gap = 1u32 - factor.clone();
        let value = if gap == 0 {
            Some((jump.clone() * (i + 1) + state + state) * i + error)
        } else {
            let settled = jump.clone() / &gap;
            let limit = settled.clone() * 2u32 / &gap;
            let weight = (state - settled) * (2 * i) + error - &limit;
            // The two parts may cancel, by at most this many bits.
            let length = |x: &Rational| x.numer().significant_bits() + x.denom().significant_bits();
            let wide = bits + 64 + 2 * length(factor) + length(&limit) + length(&weight);
            let power = power(factor, if weight == 0 { 0 } else { i }, wide, upper == (weight > 0));
            power.map(|power| limit + power * weight)
        };
        let value = value.filter(|value| magnitude(value) < RANGE as i32);
        require!(value.is_some(), "fact-dwell", "the recursion exceeds 2^{RANGE}");
        Ok(rounded(value.unwrap_or_default().max(0.into()), bits + 64, RANGE, upper))
    }
}

/// A bound on `baseⁿ`, or `None` if that exceeds `2^(bits + RANGE)`.
fn power(base: &Rational, n: u32, bits: u32, upper: bool) -> Option<Rational> {
    (0..u32::BITS - n.leading_zeros()).rev().try_fold(Rational::from(1), |power, bit| {
        let next = if n >> bit & 1 == 1 { power.square() * base } else { power.square() };
        (magnitude(&next) <= (bits + RANGE) as i32)
            .then(|| rounded(next, bits, bits + RANGE, upper))
    })
}

/// A bound on `x ≥ 0` that is 0 or at least about `2^−range`. Short numbers stay exact, so that a
/// claim on its boundary can be decided.
fn rounded(x: Rational, bits: u32, range: u32, upper: bool) -> Rational {
    match (x.denom().significant_bits() > bits, upper) {
        (false, _) => x,
        (true, true) => round_up(&x.max(Rational::from(1) >> range), bits),
        (true, false) if magnitude(&x) < -(range as i32) => Rational::new(),
        (true, false) => round_down(&x, bits),
    }
}
