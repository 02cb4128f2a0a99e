//! Finds Foster–Lyapunov functions for the values that have no time bound.
//!
//! `total` and `average` settle what the graph decides, and make one node of each end component.
//! What remains are `equations` that the `solver` solves, and that `enclose` turns into inequalities.

mod average;
mod direct;
mod enclose;
mod equations;
mod gains;
mod graph;
mod infinite;
mod iteration;
mod linear;
mod matrix;
mod number;
mod pruning;
mod repair;
mod request;
mod side;
mod solver;
mod stopping;
#[cfg(test)]
mod tests;
mod total;

pub(crate) use request::Request;

use self::graph::Graph;
use self::request::Setting;
use self::side::Draft;
use self::total::Total;
use super::{Progress, ProveError};
use crate::certificate::drift::{Drift, Side};
use crate::exact::Extended;
use crate::model::{Balance, Ending, Objective};

/// A proof that is as narrow as requested, or else the best that is in reach.
pub(crate) fn search(
    balance: &Balance,
    request: &Request,
    progress: Progress,
) -> Result<Drift, ProveError> {
    progress("analysing the graph", None);
    let graph = graph_of(balance)?;
    let setting = Setting { request, rounding: balance.rounding, progress };
    let attempt = |exact: bool| -> Result<_, ProveError> {
        let setting = Setting { request: &Request { exact, ..*request }, ..setting };
        let [lower, upper] = if balance.objective == Objective::Chain && graph.has_choice() {
            refuse_choices(balance, &graph, setting)?;
            under_every_policy(balance, &graph, setting)?
        } else {
            bounds(balance, &graph, maximises(balance, &graph), setting)?
        };
        Ok((lower.finish(balance)?, upper.finish(balance)?))
    };
    let (lower, upper) = match attempt(request.exact) {
        // Exact values may be too long to store.
        Err(ProveError::Failed(_)) if request.exact => attempt(false)?,
        outcome => outcome?,
    };
    let witness = |missing: bool| {
        let total = request.certainty.then(|| balance.certainty(missing)).flatten();
        total.map(|total| infinity(&total, &graph)).transpose()
    };
    Ok(Drift { lower, upper, positive: witness(false)?, uncertain: witness(true)? })
}

/// The choices that runs can take.
fn graph_of<'a>(balance: &Balance<'a>) -> Result<Graph<'a>, ProveError> {
    let rows = &balance.model.transitions;
    let actions = match &balance.objective {
        Objective::Policy(policy) => policy.stationary(rows.states())?,
        _ => Vec::new(),
    };
    Ok(Graph::new(rows, |state, choice| {
        let stops =
            matches!(&balance.ending, Ending::Total { prizes, .. } if prizes[state].is_some());
        !stops
            && actions.get(state).is_none_or(|&a| rows.choices(state).start + a as usize == choice)
    }))
}

/// Without a choice either direction will do, and a maximum asks less of the graph.
fn maximises(balance: &Balance, graph: &Graph) -> bool {
    balance.objective == Objective::Max || !graph.has_choice()
}

fn bounds(
    balance: &Balance,
    graph: &Graph,
    maximise: bool,
    setting: Setting,
) -> Result<[Draft; 2], ProveError> {
    match &balance.ending {
        Ending::Total { prizes, never } => {
            Total::new(balance, graph, (prizes, *never), maximise).bounds(setting)
        }
        Ending::Average => average::bounds(balance, graph, maximise, setting),
    }
}

/// The lower bound of the minimum, and the upper bound of the maximum.
fn under_every_policy(
    balance: &Balance,
    graph: &Graph,
    setting: Setting,
) -> Result<[Draft; 2], ProveError> {
    let [lower, _] = bounds(balance, graph, false, setting)?;
    let [_, upper] = bounds(balance, graph, true, setting)?;
    Ok([lower, upper])
}

/// A chain may have choices where no run comes, and where all policies have the same value.
fn refuse_choices(balance: &Balance, graph: &Graph, setting: Setting) -> Result<(), ProveError> {
    let mut outputs = graph.reached(balance.outputs, |_| true);
    outputs.retain(|&state| graph.options(state as usize).len() > 1);
    if outputs.is_empty() {
        return Ok(());
    }
    let request =
        Request { accuracy: 0.1, relative: false, certainty: false, numeric: false, exact: false };
    let choosing = Balance { outputs: &outputs, ..balance.clone() };
    let sides = under_every_policy(&choosing, graph, Setting { request: &request, ..setting })?;
    let value = |side: &Draft, state: usize| match side.tiers.get(state) {
        Some(1..) => Extended::Infinity,
        Some(0) => (side.unit.clone() * &side.values[state]).into(),
        None => (side.unit.clone() * &side.gains[state]).into(),
    };
    match outputs.iter().find(|&&s| value(&sides[0], s as usize) != value(&sides[1], s as usize)) {
        Some(state) => Err(ProveError::Usage(format!(
            "state {state} has a choice: ask for the minimum or maximum"
        ))),
        None => Ok(()),
    }
}

/// The lower bound of a total that is 0 or infinite.
fn infinity(balance: &Balance, graph: &Graph) -> Result<Side, ProveError> {
    let Ending::Total { prizes, never } = &balance.ending else {
        unreachable!("the witnesses of a probability are totals")
    };
    let total = Total::new(balance, graph, (prizes, *never), maximises(balance, graph));
    total.infinity()?.finish(balance)
}
