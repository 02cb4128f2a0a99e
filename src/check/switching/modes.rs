//! What the rules about the modes of a CTMDP share.

use rug::{Integer, Rational};

use crate::certificate::switching::{Function, Mode};
use crate::check::Rejection;
use crate::check::envelope::MAX_ORDER;
use crate::check::envelope::quadratic::{BITS, Metric};
use crate::check::envelope::reduced::{Equation, Reduced};
use crate::exact::Number;
use crate::exact::enclose::{magnitude, round_up};
use crate::exact::linear::{Dyadic, Matrix, Witness};
use crate::model::{System, require};

/// Error bounds are kept between `2^-RANGE` and `2^RANGE`, so that recursions stay cheap.
const RANGE: i32 = 2048;

/// The system of a CTMDP, and the bits that an integer of its matrices may have.
pub(super) struct Modes<'a> {
    pub system: &'a System,
    width: usize,
}

impl<'a> Modes<'a> {
    /// A short certificate can describe huge matrices. So before any is built, each part is held to
    /// a width at which `copies + 4` square matrices fit 2^34 bits, with 512 for an entry's upkeep.
    /// So are the rates and `numbers`, over one denominator.
    pub fn new<'b>(
        system: &'a System,
        copies: usize,
        numbers: impl Iterator<Item = &'b Number>,
    ) -> Result<Self, Rejection> {
        require!(system.timed == system.len(), "switching-timed", "a live state is immediate");
        let entries = (system.len() as u128 + 1).pow(2) * (copies as u128 + 4);
        let width = usize::try_from((1 << 34) / entries).unwrap_or(usize::MAX).saturating_sub(512);
        let (modes, mut denominator) = (Self { system, width }, Integer::from(1));
        for number in numbers.map(|n| &n.0).chain(system.rows.values.iter().map(|n| &n.0)) {
            denominator.lcm_mut(number.denom());
            modes.fits(denominator.significant_digits::<bool>())?;
            modes.fits(number.numer().significant_digits::<bool>())?;
        }
        Ok(modes)
    }

    fn fits(&self, bits: usize) -> Result<(), Rejection> {
        require!(bits <= self.width, "switching-size", "integers of {bits} bits are too long here");
        Ok(())
    }

    pub fn witness<'b>(&self, witness: &'b Witness) -> Result<&'b Witness, Rejection> {
        self.fits(witness.width()).map(|()| witness)
    }

    pub fn matrix(
        &self,
        stored: &Dyadic,
        rows: usize,
        columns: usize,
    ) -> Result<Matrix, Rejection> {
        self.fits(stored.width())?;
        shaped(stored.general(rows, columns))
    }

    /// Checks `M ⪰ CᵀC`.
    pub fn metric(&self, function: &Function) -> Result<Metric, Rejection> {
        self.fits(function.metric.width())?;
        let matrix = shaped(function.metric.symmetric(self.system.len()))?;
        Metric::new(matrix, &self.system.outputs, self.witness(&function.output_witness)?)
    }

    /// Checks `new ⪯ μ·old`.
    pub fn compare(&self, [old, new]: [&Metric; 2], mu: &Rational, why: &Witness) -> Checked {
        let fault = self.witness(why)?.check(&old.matrix().scaled(mu).minus(new.matrix())).err();
        require!(fault.is_none(), "lmi-switch", "M_new ⪯ μM_old: {}", fault.unwrap_or_default());
        Ok(())
    }

    /// Checks `MA + AᵀM + 2κM ⪯ 0`.
    pub fn decay(
        &self,
        metric: &Metric,
        rates: &Matrix,
        kappa: &Rational,
        why: &Witness,
    ) -> Checked {
        metric.check_decay(metric.matrix().times(rates), kappa, self.witness(why)?)
    }

    /// Checks `Ā + Āᵀ ⪯ −2κI`. Returns the model, and a bound on `‖e^(Āt)‖₂` up to `time`.
    pub fn reduced(
        &self,
        mode: &Mode,
        kappa: &Rational,
        time: &Rational,
    ) -> Result<(Reduced, Rational), Rejection> {
        let (states, order) = (self.system.len(), mode.reduced.exponents.len());
        let most = states.min(MAX_ORDER);
        require!(order <= most, "switching-size", "the order {order} is above {most}");
        let model = Reduced {
            limit: self.matrix(&mode.limit, states, 1)?,
            basis: self.matrix(&mode.basis, states, order)?,
            rates: self.matrix(&mode.reduced, order, order)?,
        };
        let spread = model.spread(&-kappa.clone(), self.witness(&mode.growth_witness)?, time)?;
        Ok((model, spread))
    }
}

pub(super) type Checked = Result<(), Rejection>;

fn shaped(matrix: Option<Matrix>) -> Result<Matrix, Rejection> {
    let detail = "a matrix does not fit the number of live states and the order".into();
    matrix.ok_or(Rejection { rule: "switching-shape", detail })
}

/// A short number that is at least `bound`.
pub(super) fn shortened(bound: Rational) -> Result<Rational, Rejection> {
    let short = round_up(&bound.max(Rational::from(1) >> RANGE), BITS);
    require!(magnitude(&short) <= RANGE, "switching-range", "the error bound exceeds 2^{RANGE}");
    Ok(short)
}

/// The equation of the mode with this number.
pub(super) fn equation(system: &System, mut mode: usize) -> Equation {
    let digit = |state| {
        let choices = system.rows.choices(state);
        let action = mode % choices.len();
        mode /= choices.len();
        choices.start + action
    };
    let choices: Vec<usize> = (0..system.len()).map(digit).collect();
    Equation::new(system, |state| choices[state])
}
