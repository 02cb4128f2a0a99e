//! The truth value of a property: at its own time bound, and in its own states.

use crate::exact::Interval;
use crate::model::Query;

/// The states that a truth value is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// All states of interest.
    Listed,
    /// These initial states, in increasing order. The certificate is about all states.
    Initial(Vec<u32>),
    /// The initial states, which are not known. The certificate is about all states.
    Unknown,
}

/// What is proved of a truth value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    Holds,
    /// It is false in this state.
    Fails(u32),
    Open,
}

impl Scope {
    /// Combines the truth values of the states of interest.
    pub fn decide(&self, states: &[u32], truths: &[Option<bool>]) -> Decision {
        let counts = |state: &u32| match self {
            Self::Initial(initial) => initial.binary_search(state).is_ok(),
            _ => true,
        };
        let counted = || states.iter().zip(truths).filter(|(state, _)| counts(state));
        let all = |value| counted().all(|(_, truth)| *truth == Some(value));
        match counted().find(|(_, truth)| **truth == Some(false)) {
            Some((&state, _)) if *self != Self::Unknown || all(false) => Decision::Fails(state),
            None if all(true) && counted().next().is_some() => Decision::Holds,
            _ => Decision::Open,
        }
    }
}

/// Whether a query's threshold holds in each state, if it has one. The earlier times of a curve do
/// not count.
pub(crate) fn truths(query: &Query, bounds: &[Vec<Interval>]) -> Option<Vec<Option<bool>>> {
    let threshold = query.threshold.as_ref()?;
    Some(bounds.last()?.iter().map(|found| threshold.decide(found)).collect())
}
