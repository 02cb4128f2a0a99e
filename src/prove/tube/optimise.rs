//! Follows the optimal policy: the best choices now, and how long they stay good enough.
//!
//! A choice's advantage is what it would add to `F`, over the state's current choice. The checker
//! charges the mean, over a segment's control points, of the largest advantage.

use super::Piece;
use crate::model::graph::Predecessors;
use crate::prove::flow::Flow;
use crate::prove::real::Real;

/// Advantages below this share of the allowance are ties, and cause no switch.
const TIE: f64 = 1.0 / 64.0;

const MAX_IMPROVEMENTS: usize = 100;

pub struct Optimiser {
    /// 1 to maximise, −1 to minimise.
    sign: f64,
    /// An immediate state's advantage reaches `F` multiplied by at most this rate.
    fastest: f64,
    /// The states that have a choice.
    deciding: Vec<usize>,
}

impl Optimiser {
    /// `None` if there is nothing to choose.
    pub fn new<R: Real>(flow: &Flow<R>, maximise: bool) -> Option<Self> {
        let deciding: Vec<usize> =
            (0..flow.system.len()).filter(|&s| flow.system.rows.choices(s).len() > 1).collect();
        let sign = if maximise { 1.0 } else { -1.0 };
        // On a cycle, an advantage counts once for each visit.
        let visits = flow.system.cycles.iter().map(|cycle| cycle.sweeps.div_ceil(4)).max();
        let fastest = flow.fastest().max(1.0) * f64::from(visits.unwrap_or(1));
        (!deciding.is_empty()).then_some(Self { sign, fastest, deciding })
    }

    fn advantage<R: Real>(&self, flow: &Flow<R>, state: usize, choice: usize, z: &[R]) -> f64 {
        let gain = if state < flow.system.timed {
            (flow.drift(state, choice, z) - flow.own_drift(state, z)).to_f64()
        } else {
            flow.drift(state, choice, z).to_f64() * self.fastest
        };
        self.sign * gain * flow.inverse_weights[state]
    }

    /// Makes every choice optimal at `z`, and returns the states that changed. `allowance` is the
    /// error that may be added per unit of time.
    pub fn improve<R: Real>(&self, flow: &mut Flow<R>, z: &mut [R], allowance: f64) -> Vec<usize> {
        let (system, mut changed) = (flow.system, Vec::new());
        let mut choose = |state: usize, flow: &mut Flow<R>, z: &[R]| {
            let others =
                system.rows.choices(state).filter(|&choice| choice != flow.chosen[state] as usize);
            let best = others
                .map(|c| (c, self.advantage(flow, state, c, z)))
                .max_by(|a, b| a.1.total_cmp(&b.1));
            let better = best.filter(|&(_, advantage)| advantage > TIE * allowance);
            if let Some((choice, _)) = better {
                flow.chosen[state] = choice as u32;
                changed.push(state);
            }
            better.is_some()
        };
        for (states, sweeps) in system.layers() {
            if sweeps.is_none() {
                for state in states {
                    z[state] = flow.average(state, z);
                    if choose(state, flow, z) {
                        z[state] = flow.average(state, z);
                    }
                }
                continue;
            }
            // Policy iteration on the cycle. Rounding alone could keep it going.
            flow.settle_layer(states.clone(), sweeps, z);
            for _ in 0..MAX_IMPROVEMENTS {
                if states.clone().filter(|&state| choose(state, flow, z)).count() == 0 {
                    break;
                }
                flow.settle_layer(states.clone(), sweeps, z);
            }
        }
        for &state in self.deciding.iter().take_while(|&&s| s < system.timed) {
            choose(state, flow, z);
        }
        if !system.cycles.is_empty() {
            changed.sort_unstable();
            changed.dedup();
        }
        changed
    }

    /// For a minimum: takes, in each state that can keep its value at exactly 0, a choice that does.
    /// Returns the states that changed.
    pub fn avoid<R: Real>(&self, flow: &mut Flow<R>) -> Vec<usize> {
        let system = flow.system;
        if self.sign > 0.0 {
            return Vec::new();
        }
        let (rows, forcing) = (&system.rows, &system.forcing);
        let owners =
            Vec::from_iter((0..system.len()).flat_map(|s| rows.choices(s).map(move |_| s)));
        let edges =
            (0..owners.len()).map(|choice| (choice as u32, &rows.targets[rows.entries(choice)]));
        let leading = Predecessors::new(system.len() + 2, edges);
        let forced = |&choice: &usize| {
            let state = owners[choice];
            forcing.income().is_some_and(|income| *income.get(choice) > 0)
                || (state < system.timed && forcing.initial().is_some_and(|v| *v.get(state) > 0))
        };
        let mut pending =
            Vec::from_iter((0..owners.len()).filter(forced).map(|choice| choice as u32));
        pending.extend(leading.of(system.goal()));
        let mut safe = vec![true; owners.len()];
        let mut left = Vec::from_iter((0..system.len()).map(|state| rows.choices(state).len()));
        while let Some(choice) = pending.pop().map(|choice| choice as usize) {
            if std::mem::take(&mut safe[choice]) {
                left[owners[choice]] -= 1;
                if left[owners[choice]] == 0 {
                    pending.extend(leading.of(owners[choice]));
                }
            }
        }
        let change = |&state: &usize| {
            let choice = rows.choices(state).find(|&choice| safe[choice])? as u32;
            (std::mem::replace(&mut flow.chosen[state], choice) != choice).then_some(state)
        };
        self.deciding.iter().filter_map(change).collect()
    }

    /// The share of `piece` over which keeping the choices costs at most `allowance` per unit of
    /// time and `bonus` besides, and that cost. `matrix` takes terms to control points.
    pub fn patience<R: Real>(
        &self,
        flow: &Flow<R>,
        piece: &Piece<R>,
        matrix: &[Vec<R>],
        allowance: f64,
        bonus: f64,
    ) -> (f64, f64) {
        let matrix: Vec<Vec<f64>> =
            matrix.iter().map(|row| row.iter().map(R::to_f64).collect()).collect();
        let (mut rivals, mut gains) = (Vec::<Vec<f64>>::new(), Vec::new());
        for &state in &self.deciding {
            for choice in flow
                .system
                .rows
                .choices(state)
                .filter(|&choice| choice != flow.chosen[state] as usize)
            {
                gains.clear();
                gains.extend(
                    piece.terms.iter().map(|term| self.advantage(flow, state, choice, term)),
                );
                let points = matrix
                    .iter()
                    .map(|row| row.iter().zip(&gains).map(|(a, b)| a * b).sum::<f64>());
                if points.clone().any(|advantage| advantage > TIE * allowance) {
                    rivals.push(points.collect());
                }
            }
        }
        let cost = |share: f64, rivals: &mut Vec<Vec<f64>>| {
            let mut most = vec![0.0f64; matrix.len()];
            let mut matters = Vec::new();
            for rival in rivals.iter() {
                let points = restrict(rival.clone(), share);
                matters.push(points.iter().any(|&advantage| advantage > TIE * allowance));
                most.iter_mut()
                    .zip(points)
                    .for_each(|(most, advantage)| *most = most.max(advantage));
            }
            let length = share * piece.length;
            let cost = length * most.iter().sum::<f64>() / most.len() as f64;
            let affordable = cost <= allowance * length + bonus;
            if !affordable {
                // Only shorter shares are tried from now on.
                let mut matters = matters.into_iter();
                rivals.retain(|_| matters.next() == Some(true));
            }
            affordable.then_some(cost)
        };
        if let Some(cost) = cost(1.0, &mut rivals) {
            return (1.0, cost);
        }
        let (mut good, mut bad) = ((0.0, 0.0), 1.0);
        while bad - good.0 > 1e-9 * bad && bad > 1e-30 {
            let middle = 0.5 * (good.0 + bad);
            match cost(middle, &mut rivals) {
                Some(cost) => good = (middle, cost),
                None => bad = middle,
            }
        }
        (good.0.max(1e-30), good.1)
    }
}

/// The control points of the same polynomial on the first `share` of its interval (de Casteljau).
fn restrict(mut points: Vec<f64>, share: f64) -> Vec<f64> {
    for start in 1..points.len() {
        for k in (start..points.len()).rev() {
            points[k] = (1.0 - share) * points[k - 1] + share * points[k];
        }
    }
    points
}
