//! The equations of a drift step: values that do not depend on a time bound.

use super::{Model, Numbers, Objective};
use crate::exact::Number;

/// An expected total, or a long-run average, of what runs earn.
#[derive(Clone, Debug)]
pub(crate) struct Balance<'a> {
    pub model: &'a Model,
    /// For each state, whether it is immediate.
    pub immediate: &'a [bool],
    /// `Chain` asks for bounds that hold under every policy. A given policy never switches.
    pub objective: Objective,
    /// For each choice, what it earns: per unit of time, or at once in an immediate state.
    pub income: Option<Numbers>,
    /// Each true rate and income is within this share of the stored one.
    pub rounding: &'a Number,
    pub ending: Ending,
    /// The states whose values are wanted, in increasing order.
    pub outputs: &'a [u32],
}

/// How the earnings of a run become its worth.
#[derive(Clone, Debug)]
pub(crate) enum Ending {
    /// Their sum, plus the prize of the first state that has one, where the run stops. A run that
    /// never stops gets `never`, which is 0 or infinite.
    Total { prizes: Vec<Option<Prize>>, never: Prize },
    /// Their mean per unit of time.
    Average,
}

/// What a run gets at its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prize {
    Zero,
    One,
    Infinite,
}

impl Balance<'_> {
    /// For a probability, which has the prizes 0 and 1 and no income: a total that is infinite
    /// exactly where the probability is above 0 or, with `missing`, below 1.
    pub fn certainty(&self, missing: bool) -> Option<Self> {
        let (Ending::Total { prizes, never: Prize::Zero }, None) = (&self.ending, &self.income)
        else {
            return None;
        };
        let swollen = |counts: bool| if counts { Prize::Infinite } else { Prize::Zero };
        let prizes =
            prizes.iter().map(|prize| prize.map(|p| swollen((p == Prize::Zero) == missing)));
        let ending = Ending::Total { prizes: prizes.collect(), never: swollen(missing) };
        let objective = if missing { self.objective.opposite() } else { self.objective.clone() };
        Some(Self { objective, ending, income: None, ..*self })
    }
}
