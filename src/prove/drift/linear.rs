//! Corrections for one policy in one component: by iteration, or by factors in doubles, in pairs of
//! them or in the solution's own numbers, whichever is the cheapest that works.

use super::direct::Direct;
use super::iteration::{DEEPENING, Iteration};
use super::matrix::Matrix;
use super::number::Wide;
use crate::prove::real::{Pair, Real};
use crate::prove::sparse::{Fill, Order};

/// Up to this many entries, finding an order of elimination costs too little to be put off.
const QUICK_ORDER: usize = 100_000;

/// The operations of a factorisation that cost as much as one iteration does for each entry.
const ITERATION: f64 = 3.0;

/// The iterations that a solve typically takes, and that it gets at first.
const TYPICAL_ITERATIONS: f64 = 100.0;
const FIRST_LIMIT: usize = 300;

/// The most entries and operations of factors in doubles.
const MAX_FILL: Fill = Fill { entries: 1.5e8, operations: 3e11 };

/// The most operations and rows of factors in rationals.
const MAX_EXACT: (f64, usize) = (2e5, 1000);

/// The most that one run of iterations is asked to reduce a residual, as an exponent.
const MAX_REDUCTION: i32 = -36;

/// The bits that a correction by complete factors must gain.
const LEAST_DIRECT_GAIN: i32 = 8;

/// The bits that a run of iterations must gain, and how often it may fail to.
const LEAST_GAIN: i32 = 3;
const MAX_FAILURES: u32 = 3;

enum Method<R> {
    Iterated(Iteration),
    Rough(Direct<f64>),
    Paired(Direct<Pair>),
    Fine(Direct<R>),
}

/// What is known about the cost of a component. It outlasts a change of policy.
#[derive(Clone, Copy, Default)]
pub struct Costs {
    fill: Option<Fill>,
    /// The most iterations that a policy has needed, or is likely to.
    iterations: usize,
}

impl Costs {
    fn favour_factors(&self, entries: usize) -> bool {
        let iterations = TYPICAL_ITERATIONS.max(self.iterations as f64);
        let budget = iterations * ITERATION * entries as f64 + 1e6;
        self.fill.is_some_and(|fill| fits(fill, 1.0) && fill.operations <= budget)
    }
}

/// Whether factors are in reach, in numbers that are `slowdown` times dearer than doubles.
fn fits(fill: Fill, slowdown: f64) -> bool {
    fill.entries * slowdown.sqrt() <= MAX_FILL.entries
        && fill.operations * slowdown <= MAX_FILL.operations
}

/// Why a solver cannot do better.
pub enum Limit {
    /// Its numbers have too few bits.
    Bits,
    /// Iteration fails, and factors cost too much.
    Cost,
}

pub struct Linear<R> {
    method: Method<R>,
    pub costs: Costs,
    iterations: usize,
    failures: u32,
    /// Whether the last run of iterations fell short of its aim.
    is_slow: bool,
}

impl<R: Wide> Linear<R> {
    pub fn new(matrix: Matrix<f64>, mut costs: Costs) -> Self {
        let (shape, entries) = (&matrix.shape, matrix.shares.len());
        let is_quick = costs.fill.is_none() && entries <= QUICK_ORDER;
        if is_quick || costs.favour_factors(entries) {
            let (order, fill) = Order::components(shape).reduce_fill(shape);
            costs.fill = Some(fill);
            if costs.favour_factors(entries) {
                return Self::of(Self::rough(&matrix, order), costs);
            }
        }
        Self::of(Method::Iterated(Iteration::new(matrix)), costs)
    }

    /// A solver with factors in the numbers `R`.
    pub fn fine(matrix: &Matrix<R>) -> Result<Self, Limit> {
        Ok(Self::of(Method::Fine(Self::direct(matrix)?), Costs::default()))
    }

    fn direct(matrix: &Matrix<R>) -> Result<Direct<R>, Limit> {
        let (order, fill) = Order::components(&matrix.shape).reduce_fill(&matrix.shape);
        let affordable = match R::precision() {
            _ if R::EXACT => fill.operations <= MAX_EXACT.0 && matrix.leaks.len() <= MAX_EXACT.1,
            ..=104 => fits(fill, 5.0),
            bits => fits(fill, 50.0 + f64::from(bits) / 4.0),
        };
        if !affordable {
            return Err(Limit::Cost);
        }
        let leak = (!R::EXACT).then(|| R::of(1.0).shifted(-(R::precision() as i32)));
        Ok(Direct::new(matrix, order, leak))
    }

    fn rough(matrix: &Matrix<f64>, order: Order) -> Method<R> {
        Method::Rough(Direct::new(matrix, order, Some(f64::EPSILON)))
    }

    fn of(method: Method<R>, costs: Costs) -> Self {
        Self { method, costs, iterations: 0, failures: 0, is_slow: false }
    }

    /// The correction for a residual of the exponent `size`, which is to fall to `tolerance`. Its
    /// last entry is for the gain.
    pub fn correction(&mut self, residual: Vec<R>, size: i32, tolerance: i32) -> Vec<R> {
        let scaled = || Vec::from_iter(residual.iter().map(|r| r.shifted(-size).to_f64()));
        let correction = match &self.method {
            Method::Fine(direct) => return direct.solve(residual),
            Method::Paired(direct) => {
                let scaled = residual.iter().map(|r| Pair::of_float(&r.shifted(-size).to_float()));
                let correction = direct.solve(scaled.collect());
                return correction
                    .iter()
                    .map(|x| R::of_float(&x.to_float()).shifted(size))
                    .collect();
            }
            Method::Rough(direct) => direct.solve(scaled()),
            Method::Iterated(iteration) => {
                let aim = 0.9 * 2f64.powi((tolerance - size).max(MAX_REDUCTION));
                let scaled = scaled();
                drop(residual);
                let limit = self.iterations.clamp(FIRST_LIMIT, 16 * FIRST_LIMIT);
                let (x, converged, taken) = iteration.solve(scaled, aim, limit);
                (self.is_slow, self.iterations) = (!converged, self.iterations + taken);
                self.costs.iterations = self.costs.iterations.max(self.iterations);
                x
            }
        };
        correction.into_iter().map(|change| R::of(change).shifted(size)).collect()
    }

    /// Whether the last correction is as good as the numbers `R` allow.
    pub fn is_fine(&self) -> bool {
        matches!(self.method, Method::Fine(_))
    }

    /// Takes a stronger method if the last correction, which gained so many bits, calls for it.
    pub fn review(&mut self, gained: i32, fine: impl FnOnce() -> Matrix<R>) -> Result<(), Limit> {
        match &mut self.method {
            Method::Fine(_) if gained < LEAST_DIRECT_GAIN => return Err(Limit::Bits),
            Method::Rough(_)
                if gained < LEAST_DIRECT_GAIN && R::precision() > Pair::precision() =>
            {
                let paired = Linear::<Pair>::direct(&fine().converted())?;
                self.method = Method::Paired(paired);
            }
            Method::Rough(_) | Method::Paired(_) if gained < LEAST_DIRECT_GAIN => {
                self.method = Method::Fine(Self::direct(&fine())?);
            }
            Method::Iterated(iteration) if self.is_slow || gained < 1 => {
                let (matrix, has_failed) = (&iteration.matrix, gained < LEAST_GAIN);
                self.failures += u32::from(has_failed);
                let order = || Order::components(&matrix.shape).reduce_fill(&matrix.shape);
                let ordered = self.costs.fill.is_none().then(order);
                let fill = ordered.as_ref().map(|(_, fill)| *fill).or(self.costs.fill);
                self.costs.fill = fill;
                if self.failures >= MAX_FAILURES {
                    self.costs.iterations = usize::MAX;
                } else if has_failed {
                    // The next run would take this much, and might fail too.
                    self.costs.iterations = self.costs.iterations.max(DEEPENING * self.iterations);
                }
                if self.costs.favour_factors(matrix.shares.len()) {
                    self.method = Self::rough(matrix, ordered.unwrap_or_else(order).0);
                } else if self.failures >= MAX_FAILURES {
                    return Err(Limit::Cost);
                } else if has_failed {
                    iteration.deepen();
                }
            }
            _ => (),
        }
        Ok(())
    }
}
