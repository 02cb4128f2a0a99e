//! Weights for relative accuracy.
//!
//! `w_s = E[e^(−στ)]`, for the time `τ` to the goal, satisfies `A w = σw` and `z(t) ≤ w·e^(σt)`.
//! With the `σ` that makes this bound least, an error of `ε·w·e^(σT)` is near `ε·z(T)`. An income c,
//! or values v at time 0, are discounted likewise: `A w = σw − c`, or `σw − σv`.

use crate::prove::flow::Flow;
use crate::prove::real::Real;
use crate::prove::sparse::{Pattern, Solver};

/// The least weight, which leaves room below it within a double's range.
const FLOOR: f64 = 1e-250;

/// The work that one attempt to find weights may take, in entries visited.
const MAX_WORK: f64 = 2e9;

pub struct Weighting {
    /// One for each live state.
    pub values: Vec<f64>,
    /// An upper bound on the growth rate, in the flow's unit of time.
    pub growth: f64,
}

/// The best weights for `σ·horizon` = 1, 2, 4, …, if any are found.
pub fn search(flow: &Flow<f64>, pattern: Option<&Pattern>, horizon: f64) -> Option<Weighting> {
    let outputs: Vec<usize> =
        flow.system.outputs.iter().copied().filter(|&s| s < flow.system.len()).collect();
    let bound = |found: &Weighting| {
        outputs.iter().map(|&s| found.values[s].ln() + found.growth * horizon).sum::<f64>()
    };
    let mut best: Option<Weighting> = None;
    for doublings in 0..9 {
        let found = transform(flow.clone(), pattern, f64::from(1 << doublings) / horizon);
        match (found, &best) {
            // Each doubling costs segments and bits, so it must gain a factor of e.
            (Some(found), Some(best)) if bound(&found) > bound(best) - outputs.len() as f64 => {
                break;
            }
            (Some(found), _) => best = Some(found),
            (None, _) => break,
        }
    }
    best
}

/// The largest `E[e^(−στ)]` over all policies, roughly: any positive weights have some growth rate.
fn transform(mut flow: Flow<f64>, pattern: Option<&Pattern>, sigma: f64) -> Option<Weighting> {
    let system = flow.system;
    let complete = pattern.is_some_and(|pattern| pattern.complete);
    let (initial, mut goal) = (flow.initial(), flow.zeros());
    goal[system.goal()] = 1.0;
    let mut w = goal.clone();
    let rounds = if complete { 50 } else { (MAX_WORK / system.rows.targets.len() as f64) as usize };
    for round in 0..rounds {
        // Without a goal nothing is absorbed, and sweeps alone would take about qT rounds.
        if let Some(pattern) =
            pattern.filter(|_| complete || (round == 0 && !system.forcing.is_none()))
        {
            flow.settle(&mut goal);
            let mut inflow = flow.derivative(&goal, &1.0);
            f64::add_scaled(&mut inflow[..system.timed], &sigma, &initial);
            let tolerance = if complete { 0.0 } else { 1e-9 * flow.norm(&inflow) };
            w = Solver::new(pattern, &flow, sigma, 1.0).solve(&flow, &flow, &inflow, tolerance);
            w[system.goal()] = 1.0;
        }
        // A Gauss-Seidel sweep that also improves the choices. Immediate states come last and
        // are rounded up, so their inequalities hold exactly.
        for state in (0..system.timed).rev().chain(system.timed..system.len()) {
            let value = |choice: usize| {
                let row = flow.row(state, choice);
                let own = flow.earned(state, choice, &w) + sigma * initial[state];
                let (inflow, exit) =
                    row.fold((own, 0.0), |(inflow, exit), (j, r)| (inflow + r * w[j], exit + r));
                let margin = (system.rows.entries(choice).len() + 4) as f64 * f64::EPSILON;
                (
                    choice,
                    if state < system.timed {
                        inflow / (sigma + exit)
                    } else {
                        inflow * (1.0 + margin)
                    },
                )
            };
            let (choice, value) =
                system.rows.choices(state).map(value).max_by(|a, b| a.1.total_cmp(&b.1))?;
            (flow.chosen[state], w[state]) = (choice as u32, value.max(FLOOR));
        }
        if complete || round % 8 == 0 {
            let growth = flow.largest_row(|s, j| (w[j] - w[s] + 1e-14 * (w[j] + w[s])) / w[s]);
            if growth <= 1.1 * sigma {
                w.truncate(system.len());
                return Some(Weighting { values: w, growth: growth.max(sigma) * 1.001 });
            }
        }
    }
    None
}
