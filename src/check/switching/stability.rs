//! `MA_d + A_dᵀM + 2κM ⪯ 0` in every mode d: one by one, or at once by Lemma "multiplier". With
//! one M for each mode, a switch costs at most `√μ` (Lemma "dwell time").

use rug::Rational;

use super::dwell::{self, Drift};
use super::modes::{Checked, Modes, equation};
use crate::certificate::switching::{Decay, Stability};
use crate::check::Rejection;
use crate::check::envelope::quadratic::{Metric, exp_up};
use crate::check::envelope::reduced::Equation;
use crate::exact::Number;
use crate::exact::linear::{Matrix, Witness};
use crate::model::{System, require};

/// Stability that is proved.
#[derive(Clone, Debug)]
pub struct Stable {
    /// For each live state, the number of its actions.
    pub(crate) actions: Vec<usize>,
    drift: Option<Drift>,
}

impl Stable {
    /// What the checker derived about the reduced models, if the certificate has any.
    pub fn drift(&self) -> Option<&Drift> {
        self.drift.as_ref()
    }
}

pub(crate) fn verify(claim: &Stability) -> Result<Stable, Rejection> {
    let Stability { problem, kappa, functions, decay, reduction } = claim;
    let (system, one) = (System::new(problem)?, Number::from(1));
    require!(**kappa > 0, "stability-rate", "the decay rate {} is not positive", **kappa);
    let (mu, multipliers) = match decay {
        Decay::Multiplier { multipliers, .. } => (&one, &multipliers[..]),
        Decay::Enumeration { .. } => (&one, &[][..]),
        Decay::PerMode { mu, .. } => (mu, &[][..]),
    };
    let copies = functions.len() + reduction.as_ref().map_or(0, |claim| claim.modes.len());
    let modes = Modes::new(&system, copies, multipliers.iter().chain([kappa, mu]))?;
    let actions: Vec<usize> = (0..system.len()).map(|s| system.rows.choices(s).len()).collect();
    let count = actions.iter().fold(1, |count: usize, &actions| count.saturating_mul(actions));
    let per_mode = matches!(decay, Decay::PerMode { .. });
    listed("functions", functions.len(), if per_mode { count } else { 1 })?;
    let metrics = functions.iter().map(|f| modes.metric(f)).collect::<Result<Vec<_>, _>>()?;

    match decay {
        Decay::Multiplier { witness, .. } => {
            multiplier(&system, &actions, &metrics[0], kappa, multipliers, modes.witness(witness)?)?
        }
        Decay::Enumeration { witnesses } | Decay::PerMode { witnesses, .. } => {
            listed("witnesses", witnesses.len(), count)?;
            for (mode, (witness, metric)) in
                witnesses.iter().zip(metrics.iter().cycle()).enumerate()
            {
                modes.decay(metric, &equation(&system, mode).rates, kappa, witness).map_err(
                    |fault| Rejection { detail: format!("mode {mode}: {}", fault.detail), ..fault },
                )?;
            }
        }
    }
    if let Decay::PerMode { comparisons, dwell, .. } = decay {
        listed("comparisons", comparisons.len(), count.saturating_mul(count - 1))?;
        for ((i, j), witness) in dwell::pairs(count).zip(comparisons) {
            modes.compare([&metrics[i], &metrics[j]], mu, witness)?;
        }
        let net = exp_up(&(kappa.0.clone() * -2), dwell)? * &mu.0;
        require!(net < 1, "stability-dwell", "a switch outweighs the decay in time {}", **dwell);
    }
    let mut drift = None;
    if let Some(reduction) = reduction {
        listed("reduced models", reduction.modes.len(), count)?;
        let horizon = &problem.query.times[problem.query.times.len() - 1];
        drift = Some(dwell::verify(&modes, &metrics, kappa, mu, reduction, horizon)?);
    }
    Ok(Stable { actions, drift })
}

fn listed(what: &str, found: usize, needed: usize) -> Checked {
    require!(found == needed, "stability-count", "there are {found} {what}, not {needed}");
    Ok(())
}

/// Row s of `A_c` is the mean of the `n_s` rows of state s, which deviate from it by `d_k`. With
/// `W_s = (1 − 1/n_s)·Σ d_k·d_kᵀ`, and E selecting the states that have a choice, checks
/// `[−(MA_c + A_cᵀM + 2κM + Σ λ_s·W_s), −ME; −EᵀM, diag(λ)] ⪰ 0`.
fn multiplier(
    system: &System,
    actions: &[usize],
    metric: &Metric,
    kappa: &Rational,
    multipliers: &[Number],
    witness: &Witness,
) -> Checked {
    let choosing: Vec<usize> = (0..actions.len()).filter(|&s| actions[s] > 1).collect();
    listed("multipliers", multipliers.len(), choosing.len())?;
    let (m, size) = (actions.len(), actions.len() + choosing.len());
    let lambdas = choosing.iter().zip(multipliers).map(|(&s, lambda)| (s, s, lambda.0.clone()));
    let lambdas = Matrix::new(m, m, lambdas);

    // Layer k holds every state's k-th row. Its weights leave out the states that have none.
    let layers = 0..actions.iter().copied().max().unwrap_or(0);
    let rows = |k| Equation::new(system, |s| system.rows.choices(s).start + k % actions[s]).rates;
    let weights = |k, numerator: fn(usize) -> usize| {
        let present = actions.iter().enumerate().filter(|&(_, &n)| k < n);
        Matrix::new(m, m, present.map(|(s, &n)| (s, s, (numerator(n), n).into())))
    };
    let zero = Matrix::new(m, m, []);
    let centre = layers.clone().fold(zero, |sum, k| sum.plus(&weights(k, |_| 1).times(&rows(k))));
    let half = metric.matrix().times(&centre).plus(&metric.matrix().scaled(kappa));
    let corner = layers.fold(half.plus(&half.transpose()), |sum, k| {
        let deviation = rows(k).minus(&centre);
        let weighted = lambdas.times(&weights(k, |n| n - 1)).times(&deviation);
        sum.plus(&deviation.transpose().times(&weighted))
    });

    // The matrices [I 0] and [0 E] put the blocks in their places.
    let first = Matrix::new(m, size, (0..m).map(|s| (s, s, 1.into())));
    let second = Matrix::new(m, size, choosing.iter().zip(m..).map(|(&s, j)| (s, j, 1.into())));
    let placed = |left: &Matrix, block: &Matrix, right| left.transpose().times(block).times(right);
    let side = placed(&first, metric.matrix(), &second);
    let rest = placed(&first, &corner, &first).plus(&side).plus(&side.transpose());
    let fault = witness.check(&placed(&second, &lambdas, &second).minus(&rest)).err();
    require!(fault.is_none(), "lmi-multiplier", "{}", fault.unwrap_or_default());
    Ok(())
}
