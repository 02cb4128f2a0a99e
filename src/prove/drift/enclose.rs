//! From approximate solutions to exact inequalities.
//!
//! Each side solves the equations with `±δ` more for each jump, until no row is off by `δ/2`. The
//! other half pays for all rounding: `δ/8` each for the values and the incomes, and `δ/16` each for
//! the checker's rates, the model's rates and the numbers of the solver. The side for all policies
//! is optimised anew, so slow policies count only as far as they come near the optimum.

use rug::{Float, Integer, Rational};

use super::equations::{Equations, Rows};
use super::graph::{Graph, NONE};
use super::number::{Fixed, NOTHING, Wide};
use super::request::{Request, Setting};
use super::solver::{MAX_BITS, Setback, Solver};
use crate::prove::real::{Pair, Real, set_float_precision};

/// The most tolerances that one precision tries.
const MAX_ROUNDS: usize = 100;

/// Beyond this exponent of a rate or an income, products leave the range of doubles.
const MAX_EXPONENT: i32 = 250;

/// The bits of a scale at which the checker's rates are exact.
pub const EXACT_SCALE: i32 = i32::MAX;

/// A function whose rows all have one sign.
#[derive(Clone)]
pub struct Bound {
    pub values: Fixed,
    /// The bits to which the checker must know the rates.
    pub scale: i32,
}

/// A lower and an upper bound, and the policy that attains one of them.
pub struct Enclosure {
    pub sides: [Bound; 2],
    pub policy: Vec<u32>,
}

/// Work that can be tried again in wider numbers.
trait Job {
    fn run<R: Wide>(&mut self, solver: &mut Solver<R>) -> Result<(), Setback>;

    fn run_in<R: Wide>(
        &mut self,
        equations: &Equations,
        policy: &mut Vec<u32>,
    ) -> Result<(), Setback> {
        self.run(&mut Solver::new(&Rows::<R>::new(equations), policy))
    }

    /// Runs in as many bits as it takes, or as can be stored.
    fn climb(&mut self, equations: &Equations, policy: &mut Vec<u32>) {
        let is_moderate = |x: &Rational| x.is_zero() || x.exponent().abs() <= MAX_EXPONENT;
        let mut outcome = Err(Setback::Bits(0));
        if equations.numbers().all(is_moderate) {
            outcome = self.run_in::<Pair>(equations, policy);
        }
        let (outer, mut bits) = (Float::precision(), Pair::precision());
        while let Err(Setback::Bits(needed)) = outcome {
            bits = (needed + 40).max(bits + bits / 2).next_multiple_of(64);
            if bits > MAX_BITS {
                break;
            }
            set_float_precision(bits);
            outcome = self.run_in::<Float>(equations, policy);
        }
        set_float_precision(outer);
    }
}

/// `x` as a bound, if it solves equations with `±2^slack` for each jump.
fn bound<R: Wide>(solver: &Solver<R>, x: &[R], slack: i32, unit: i32) -> Bound {
    let scale = (solver.size(x) - slack).max(0) + solver.rows.slowest + 5;
    Bound { values: R::fixed(x, unit.min(slack - 3)), scale }
}

/// The least slack that pays for the model's rounding in rows with terms of that size.
fn least_slack(setting: Setting, size: i32) -> i32 {
    size + setting.rounding.exponent() + 7
}

/// The search for a slack that is small enough.
struct Narrowing<'a> {
    setting: Setting<'a>,
    outputs: &'a [usize],
    /// Whether the policy is still a guess in some block.
    is_fresh: bool,
    /// The tolerance of the plain solution, once there is one.
    tolerance: Option<i32>,
    /// Greater slacks were too much.
    ceiling: i32,
    /// The best so far, and the exponent of its width over the one that is allowed.
    best: Option<(Enclosure, i32)>,
}

impl Narrowing<'_> {
    /// The half-width that a value may have.
    fn allowed<R: Wide>(&self, value: &R) -> R {
        let Request { accuracy, relative, .. } = *self.setting.request;
        if relative { R::of(accuracy) * value.clone() } else { R::of(accuracy) }
    }

    /// The exponent of the least `allowed(x)/spread` among the outputs, if each is positive.
    fn room<R: Wide>(&self, x: &[R], spread: impl Fn(usize) -> R) -> Option<i32> {
        let room = |&output: &usize| {
            let (allowed, spread) = (self.allowed(&x[output]), spread(output));
            let share = if spread > R::of(0.0) { spread.reciprocal() } else { R::of(1.0) };
            (allowed > R::of(0.0)).then(|| (allowed * share).exponent() - 1)
        };
        self.outputs.iter().map(room).min().flatten()
    }

    /// Both sides for one slack, and the exponent by which they are too far apart.
    fn sides<R: Wide>(
        &self,
        solver: &mut Solver<R>,
        [x, jumps]: [&[R]; 2],
        slack: i32,
    ) -> Result<(Enclosure, i32), Setback> {
        let (rows, policy) = (solver.rows, solver.policy.clone());
        let mut sides = [Vec::new(), Vec::new()];
        for upper in [!rows.equations.maximise, rows.equations.maximise] {
            let per_jump = R::of(if upper { 1.0 } else { -1.0 }).shifted(slack);
            let side = &mut sides[usize::from(upper)];
            *side = x.to_vec();
            R::add_scaled(side, &per_jump, jumps);
            let earnings = rows.earnings(upper, per_jump);
            if upper == rows.equations.maximise {
                solver.optimise(side, &earnings, slack - 2, false)?;
            } else {
                solver.evaluate(side, &earnings, slack - 2)?;
            }
            if slack < least_slack(self.setting, solver.size(side)) - 1 {
                return Err(Setback::Circling);
            }
        }
        let [lower, upper] = &sides;
        let spread = |i: usize| (upper[i].clone() - lower[i].clone()) * R::of(0.6);
        let excess = self.room(x, spread).map_or(-NOTHING, |room| -room);
        let unit = self.room(x, |_| R::of(1.0)).map_or(slack, |room| room - 4);
        let sides = sides.map(|side| bound(solver, &side, slack, unit));
        Ok((Enclosure { sides, policy }, excess))
    }
}

impl Job for Narrowing<'_> {
    fn run<R: Wide>(&mut self, solver: &mut Solver<R>) -> Result<(), Setback> {
        let rows = solver.rows;
        let plain = rows.earnings(!rows.equations.maximise, R::of(0.0));
        let (mut x, mut jumps, mut leap) = (rows.zeros(), rows.zeros(), 16);
        let digits = (self.setting.request.accuracy.log2() as i32 - 6).clamp(-36, -16);
        for _ in 0..MAX_ROUNDS {
            (self.setting.progress)("solving for a drift", None);
            let tolerance = *self.tolerance.get_or_insert(rows.richest.max(-30_000) + digits);
            let room = match solver.optimise(&mut x, &plain, tolerance, self.is_fresh) {
                Err(Setback::Circling) => None,
                outcome => {
                    outcome?;
                    self.is_fresh = false;
                    solver.evaluate(&mut jumps, &rows.jumps(), -3)?;
                    self.room(&x, |output| jumps[output].clone() * R::of(1.5))
                }
            };
            let least = least_slack(self.setting, solver.size(&x));
            let slack = room.unwrap_or_else(|| {
                leap = (2 * leap).min(512);
                tolerance - leap
            });
            let slack = slack.min(self.ceiling).max(least);
            if slack - 3 < tolerance {
                self.tolerance = Some(slack - 3);
                continue;
            }
            match self.sides(solver, [&x, &jumps], slack) {
                Err(Setback::Circling) if slack > least => {
                    self.ceiling = slack - leap;
                    leap = (2 * leap).min(512);
                }
                outcome => {
                    let (enclosure, excess) = outcome?;
                    let is_better = self.best.as_ref().is_none_or(|(_, best)| excess < *best);
                    if is_better {
                        self.best = Some((enclosure, excess));
                    }
                    if excess <= 0 || slack <= least || !is_better {
                        return Ok(());
                    }
                    self.ceiling = slack - excess.min(1024) - 1;
                }
            }
        }
        Ok(())
    }
}

/// The exact solution, which is both bounds.
fn exactly(equations: &Equations, mut policy: Vec<u32>) -> Option<Enclosure> {
    let rows = Rows::<Rational>::new(equations);
    let (mut x, earnings) = (rows.zeros(), rows.earnings(false, Rational::new()));
    Solver::new(&rows, &mut policy).optimise(&mut x, &earnings, NOTHING, false).ok()?;
    let mut denominator = Integer::from(1);
    for value in &x {
        denominator.lcm_mut(value.denom());
        if denominator.significant_bits() > MAX_BITS {
            return None;
        }
    }
    let bound = Bound { values: Rational::fixed(&x, 0), scale: EXACT_SCALE };
    Some(Enclosure { sides: [bound.clone(), bound], policy })
}

/// Bounds that are as close as requested in the entries `outputs` of a solution, or the best in
/// reach. `policy` is a guess under which all runs of a total stop.
pub fn enclose(
    equations: &Equations,
    mut policy: Vec<u32>,
    outputs: &[usize],
    setting: Setting,
) -> Option<Enclosure> {
    let mut search = Narrowing {
        setting,
        outputs,
        is_fresh: true,
        tolerance: None,
        ceiling: i32::MAX,
        best: None,
    };
    search.climb(equations, &mut policy);
    let (enclosure, _) = search.best?;
    let is_known = equations.levels.iter().all(|[lower, upper]| lower == upper);
    let may_be_exact = setting.request.exact && *setting.rounding == 0 && is_known;
    let exact = may_be_exact.then(|| exactly(equations, enclosure.policy.clone()));
    exact.flatten().or(Some(enclosure))
}

struct Counting<'a>(Setting<'a>, Option<Bound>);

impl Job for Counting<'_> {
    fn run<R: Wide>(&mut self, solver: &mut Solver<R>) -> Result<(), Setback> {
        (self.0.progress)("solving for a drift", None);
        let mut x = solver.rows.zeros();
        solver.optimise(&mut x, &solver.rows.jumps(), -2, true)?;
        self.1 = (least_slack(self.0, solver.size(&x)) <= 0).then(|| bound(solver, &x, 0, 0));
        Ok(())
    }
}

/// A function that falls by at least one of its units with each jump, under every option. It is 0
/// in the nodes without options, which all runs must reach.
pub fn countdown(graph: &Graph, setting: Setting) -> Option<Bound> {
    let first = |node: usize| graph.options(node).first().copied().unwrap_or(NONE);
    let mut policy = Vec::from_iter((0..graph.len()).map(first));
    let moves = |&node: &u32| !graph.options(node as usize).is_empty();
    let nodes = Vec::from_iter((0..graph.len() as u32).filter(moves));
    let blocks = graph.components(&nodes, &mut vec![NONE; graph.len()], |_| true);
    let (income, immediate, stops, levels) = (None, None, &[][..], &[][..]);
    let equations = Equations { graph, income, maximise: true, blocks, immediate, stops, levels };
    let mut job = Counting(setting, None);
    job.climb(&equations, &mut policy);
    job.1
}
