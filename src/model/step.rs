//! The equation of a transient step: `z' = F(z) + c`, `z(0) = v`.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Model, Numbers, Problem, Query};

/// A reachability problem, perhaps with values at time 0 or with an income.
#[derive(Clone, Debug)]
pub(crate) struct Step<'a> {
    pub model: &'a Model,
    pub query: Cow<'a, Query>,
    pub forcing: Forcing,
    /// Tells this step from all others, so that a result cannot pass for another step's.
    pub identity: Arc<()>,
}

/// What gives a state value, besides the goal. Unless immediate choices earn, `0 ≤ z ≤ 1`.
#[derive(Clone, Debug)]
pub(crate) enum Forcing {
    None,
    /// v: for each state a number from 0 to 1. Only those of timed states count.
    Initial(Numbers),
    /// c: for each choice a number from 0, and there is no goal. It is at most 1 in an immediate
    /// state, and at most 1 over the last time bound in a timed one.
    Income(Numbers),
}

impl<'a> From<&'a Problem> for Step<'a> {
    fn from(Problem { model, query }: &'a Problem) -> Self {
        let query = Cow::Borrowed(query);
        Self { model, query, forcing: Forcing::None, identity: Arc::default() }
    }
}

impl Forcing {
    pub fn is_none(&self) -> bool {
        matches!(self, Self::None)
    }

    pub fn initial(&self) -> Option<&Numbers> {
        if let Self::Initial(numbers) = self { Some(numbers) } else { None }
    }

    pub fn income(&self) -> Option<&Numbers> {
        if let Self::Income(numbers) = self { Some(numbers) } else { None }
    }

    /// v or c. In a chain, both have one entry for each state.
    pub fn numbers(&self) -> Option<&Numbers> {
        self.initial().or(self.income())
    }
}
