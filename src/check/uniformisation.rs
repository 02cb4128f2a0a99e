//! Uniformisation from below (Lemmas "lost mass" and "Poisson weights").
//!
//! Let `x_k` be at most the distribution after `k` jumps of `I + Q/q`, and `ψ_k` at most the
//! Poisson probability of `k` jumps. Then `Σ ψ_k·x_k(goal) ≤ z ≤ 1 − Σ ψ_k·x_k(not goal)`.
//! Everything is rounded down, so whatever is lost only widens the interval.
//!
//! With values v at time 0, a state counts as a goal by the share `v_s`. With an income c, it does
//! by the share `c_s·T`, and `x_k` becomes `Σ_(j<k) x_j / qT`, whose total is `t/T` in place of 1.

use std::mem::{swap, take};

use rug::{Integer, Rational};

use super::Rejection;
use crate::certificate::Uniformisation;
use crate::exact::enclose::floor_scaled;
use crate::exact::word::{DOUBLE_WIDTH, MACHINE_WIDTH, MAX_WIDTH, Mass};
use crate::exact::{Interval, Number};
use crate::model::{Forcing, System, require};

/// The most jumps that a certificate may ask for.
pub(crate) const MAX_STEPS: u32 = 100_000_000;

/// Once the Poisson weights take about this much memory, later time bounds get a run of their own.
pub(crate) const BATCH_BITS: u64 = 1 << 31;

/// Fewer entries than this are not worth a second thread.
const PARALLEL_ENTRIES: u32 = 60_000;

/// For each time, an interval for each output.
pub(super) fn bounds(
    system: &System,
    times: &[Number],
    proof: &Uniformisation,
) -> Result<Vec<Vec<Interval>>, Rejection> {
    let Uniformisation { rate, steps, width, cutoff } = proof;
    require!(
        system.is_chain(),
        "uniformisation-chain",
        "a live state is immediate or has a choice"
    );
    let in_range = cutoff < width && *width <= MAX_WIDTH;
    require!(
        in_range,
        "uniformisation-width",
        "cutoff {cutoff} < width {width} ≤ {MAX_WIDTH} fails"
    );
    require!(**rate > 0, "uniformisation-rate", "the rate {} is not positive", **rate);
    let enough =
        *steps <= MAX_STEPS && times.iter().all(|t| Rational::from(&**t * &**rate) <= *steps);
    require!(enough, "uniformisation-steps", "rate·T ≤ {steps} steps ≤ {MAX_STEPS} fails");
    if *width <= MACHINE_WIDTH {
        bounds_in::<u64>(system, times, proof)
    } else if *width <= DOUBLE_WIDTH {
        bounds_in::<u128>(system, times, proof)
    } else {
        bounds_in::<Integer>(system, times, proof)
    }
}

pub(crate) fn bounds_in<W: Mass>(
    system: &System,
    times: &[Number],
    proof: &Uniformisation,
) -> Result<Vec<Vec<Interval>>, Rejection> {
    let horizon = &times[times.len() - 1];
    let jump = Jump::<W>::new(system, proof, horizon)?;
    let (mut results, mut batch, mut bits) = (Vec::new(), Vec::new(), 0);
    for (index, time) in times.iter().enumerate() {
        let poisson = Poisson::new(Rational::from(&**time * &*proof.rate), proof.width);
        bits += poisson.weights.len() as u64 * u64::from(proof.width + 320);
        batch.push(poisson);
        if bits > BATCH_BITS || index + 1 == times.len() {
            results.extend(weigh(&jump, &take(&mut batch), proof));
            bits = 0;
        }
    }
    let interval = |time: &Number, [goal, other]: [Rational; 2]| match system.forcing {
        Forcing::Income(_) if **horizon > 0 => {
            let jumps = Rational::from(&**horizon * &*proof.rate);
            Interval::new(goal / &jumps, (&**time * proof.rate.0.clone() - other) / jumps)
        }
        _ => Interval::new(goal, 1 - other),
    };
    let row =
        |(time, sums): (&Number, Vec<_>)| sums.into_iter().map(|s| interval(time, s)).collect();
    Ok(times.iter().zip(results).map(row).collect())
}

/// For each of `weights` and each output, the weighted masses in the goal and outside it.
fn weigh<W: Mass>(
    jump: &Jump<W>,
    weights: &[Poisson],
    proof: &Uniformisation,
) -> Vec<Vec<[Rational; 2]>> {
    let accumulates = jump.system.forcing.income().is_some();
    let mut results = vec![Vec::new(); weights.len()];
    for &output in &jump.system.outputs {
        let mut sums = vec![[Integer::new(), Integer::new()]; weights.len()];
        let mut earlier = [Integer::new(), Integer::new()];
        jump.run(output, proof.steps, |k, masses| {
            for (sums, poisson) in sums.iter_mut().zip(weights) {
                if let Some(weight) =
                    k.checked_sub(poisson.first).and_then(|i| poisson.weights.get(i))
                {
                    for ((sum, mass), earlier) in sums.iter_mut().zip(&masses).zip(&earlier) {
                        *sum += if accumulates { earlier.clone() } else { mass.clone().into() }
                            * weight;
                    }
                }
            }
            if accumulates {
                earlier.iter_mut().zip(masses).for_each(|(sum, mass)| *sum += mass.into());
            }
        });
        for ((results, sums), poisson) in results.iter_mut().zip(sums).zip(weights) {
            results
                .push(sums.map(|sum| Rational::from((sum, poisson.total.clone())) >> proof.width));
        }
    }
    results
}

/// One jump of the uniformised chain, with its probabilities rounded down.
struct Jump<'a, W> {
    system: &'a System,
    width: u32,
    /// The whole mass, less one unit, and the least that is passed on.
    whole: W,
    least: W,
    /// The probability of each rate in the model, and of staying in each state.
    shares: Vec<W>,
    stays: Vec<W>,
    /// The share by which each state counts as a goal, and the share by which it does not. Empty
    /// if none does.
    worths: Vec<[W; 2]>,
    /// One jump takes the live states below `s` to live states below `reach[s]`.
    reach: Vec<usize>,
}

impl<'a, W: Mass> Jump<'a, W> {
    fn new(
        system: &'a System,
        proof: &Uniformisation,
        horizon: &Rational,
    ) -> Result<Self, Rejection> {
        let (rows, width) = (&system.rows, proof.width);
        let one = Integer::from(1) << width;
        // Capping a share changes nothing, since no state that uses it passes the test below.
        let capped = |x: Integer| W::try_from(x.min(one.clone())).unwrap_or_default();
        let certain = capped(one.clone());
        let share =
            |r: &Number| capped(floor_scaled(&Rational::from(&**r / &*proof.rate), width as i32));
        let shares: Vec<W> = rows.values.iter().map(share).collect();
        let (mut stays, mut reach) = (Vec::new(), vec![0]);
        for state in 0..system.len() {
            let mut stay = certain.clone();
            for share in rows.value_of[rows.entries(state)].iter().map(|&i| &shares[i as usize]) {
                require!(
                    stay > *share,
                    "uniformisation-exit",
                    "live state {state} outruns the rate"
                );
                stay -= share.clone();
                stay -= 1.into();
            }
            stays.push(stay);
            let live =
                rows.successors(state).iter().map(|&t| t as usize).filter(|&t| t < system.len());
            reach.push(live.fold(state, usize::max).saturating_add(1).max(reach[state]));
        }
        let (whole, least) = (capped(one.clone() - 1), capped(Integer::from(1) << proof.cutoff));
        let worth = |x: &Number| {
            let x =
                if system.forcing.income().is_some() { x.0.clone() * horizon } else { x.0.clone() };
            [x.clone(), 1 - x].map(|share| capped(floor_scaled(&share, width as i32)))
        };
        let worths = system.forcing.numbers().map_or(Vec::new(), |numbers| {
            let table: Vec<_> = numbers.values.iter().map(worth).collect();
            numbers.value_of.iter().map(|&index| table[index as usize].clone()).collect()
        });
        Ok(Self { system, width, whole, least, shares, stays, worths, reach })
    }

    /// Calls `visit` with the mass in the goal and outside it, after 0 to `steps` jumps.
    fn run(&self, start: usize, steps: u32, mut visit: impl FnMut(usize, [W; 2])) {
        let (goal, sink) = (self.system.goal(), self.system.sink());
        // A distribution is the sum of two vectors, so that two threads can each write one.
        let mut now = [(); 2].map(|()| vec![W::default(); sink + 1]);
        let mut next = now.clone();
        now[0][start] = self.whole.clone();
        let (mut arrived, mut failed) = (W::default(), W::default());
        let mut front = if start < goal { start + 1 } else { 0 };
        for k in 0..=steps as usize {
            for part in &mut now {
                arrived += take(&mut part[goal]);
                failed += take(&mut part[sink]);
            }
            let ([a, b], [left, right]) = (&mut now, &mut next);
            let (a, b, first_entry) =
                (&mut a[..front], &mut b[..front], &self.system.rows.first_entry);
            let halves = if first_entry[front] < PARALLEL_ENTRIES {
                [self.push(0, a, b, left), Default::default()]
            } else {
                let middle = first_entry.partition_point(|&entry| entry < first_entry[front] / 2);
                let ((a, upper_a), (b, upper_b)) = (a.split_at_mut(middle), b.split_at_mut(middle));
                rayon::join(
                    || self.push(0, a, b, left),
                    || self.push(middle, upper_a, upper_b, right),
                )
                .into()
            };
            front = self.reach[halves[0].1.max(halves[1].1)];
            let mut masses = [arrived.clone(), failed.clone()];
            for (live, _) in halves {
                masses.iter_mut().zip(live).for_each(|(mass, live)| *mass += live);
            }
            visit(k, masses);
            swap(&mut now, &mut next);
        }
    }

    /// Moves the mass `a + b` of the states from `first` on into `next`. Returns that mass, as
    /// it counts for the goal and against it, and one more than the last state that passed any on.
    fn push(&self, first: usize, a: &mut [W], b: &mut [W], next: &mut [W]) -> ([W; 2], usize) {
        let (rows, shares, width) = (&self.system.rows, &self.shares[..], self.width);
        let (mut goal, mut other, mut end) = (W::default(), W::default(), 0);
        for (state, (a, b)) in (first..).zip(a.iter_mut().zip(b)) {
            let mut mass = take(a);
            mass += take(b);
            if mass >= self.least {
                let entries = rows.entries(state);
                for (&target, &value) in
                    rows.targets[entries.clone()].iter().zip(&rows.value_of[entries])
                {
                    next[target as usize] += mass.portion(&shares[value as usize], width);
                }
                next[state] += mass.portion(&self.stays[state], width);
                end = state + 1;
            }
            if let Some([worth, rest]) = self.worths.get(state) {
                goal += mass.portion(worth, width);
                mass = mass.portion(rest, width);
            }
            other += mass;
        }
        ([goal, other], end)
    }
}

/// The Poisson probability of `first + i` is at least `weights[i] / total`.
struct Poisson {
    first: usize,
    weights: Vec<Integer>,
    total: Integer,
}

impl Poisson {
    /// Goes outward from the mode by the ratios of neighbouring terms, which are at most 1, and
    /// rounds down until nothing is left. With `n` above every index met, each term is less than
    /// `n` too small, and the upper tail is below `n²`.
    fn new(mean: Rational, width: u32) -> Self {
        let mode = floor_scaled(&mean, 0).to_usize().expect("the mean is at most the steps");
        let peak = Integer::from(1) << (width + 64);
        let (mut weights, mut first) = (vec![peak], mode);
        while first > 0 && weights[mode - first] > 0 {
            weights
                .push(Integer::from(&weights[mode - first] * first) * mean.denom() / mean.numer());
            first -= 1;
        }
        weights.reverse();
        while let Some(last) = weights.last().filter(|last| **last > 0) {
            weights
                .push(Integer::from(last * mean.numer()) / mean.denom() / (first + weights.len()));
        }
        let n = Integer::from(first + weights.len());
        let total = Integer::from(Integer::sum(weights.iter())) + 2 * n.square();
        Self { first, weights, total }
    }
}
