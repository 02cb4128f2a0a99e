//! Claims that the difference of two linear systems' outputs is at most `gain·e^(−κt)`.
//!
//! At one time the difference is computed (Lemma "rounded flow"). For all times, let `y' = Ky` with
//! `N ⪰ HᵀH` and `NK + KᵀN ⪯ 0`. Then `‖Hy‖₂` never exceeds `‖y(0)‖_N`, and over a step of length h
//! it exceeds its two end values by at most `h²/8·‖K²y‖_N` (Lemma "majorant").

use std::collections::BTreeMap;

use rug::Rational;

use super::ball::{self, Ball, Reading, sized, stored};
use super::modes::{Modes, diagonal, semidefinite, slack};
use super::{Weighed, absolute, largest};
use crate::certificate::fact::{Bound, Lumping, Majorant, Reduction, Run};
use crate::check::envelope::quadratic::length;
use crate::check::{Rejection, certify};
use crate::exact::enclose::{exp, round_up, sqrt_up};
use crate::exact::linear::{Matrix, exponential};
use crate::exact::{Interval, Number};
use crate::model::{Problem, require};

/// Exponentials are dense.
pub(crate) const MAX_SIZE: usize = 512;
const BITS: u32 = 128;

/// `output·e^(rates·t)·start`.
pub(crate) struct Signal {
    pub rates: Ball,
    pub output: Ball,
    pub start: Ball,
}

impl Signal {
    /// The probabilities of `states`, from the system over the transient states and the constant 1.
    pub fn of_chain(
        modes: &Modes,
        states: impl ExactSizeIterator<Item = u32>,
    ) -> Result<Self, Rejection> {
        let (one, goal) = (modes.states.len(), &modes.problem.query.goal.members);
        let place = |s: usize| modes.index(s).or(goal.binary_search(&(s as u32)).ok().map(|_| one));
        let rows = states.len();
        let picks = states.enumerate().filter_map(|(i, s)| Some((i, place(s as usize)?, 1.into())));
        Ok(Self {
            rates: modes.generator(&modes.only()?, one + 1, place)?.into(),
            output: sized(picks, rows, one + 1)?.into(),
            start: Matrix::new(one + 1, 1, [(one, 0, 1.into())]).into(),
        })
    }

    pub fn at(&self, time: &Rational, bits: u16) -> Result<Ball, Rejection> {
        let (Ball { centre, radius }, size) = (&self.rates, self.start.centre.shape().0);
        require!(*time >= 0, "fact-time", "the time {time} is negative");
        let (flow, mut error) = flow(centre, time, bits.into())?;
        if radius.norm() > 0 {
            let rows = centre.row_norms().enumerate();
            let growth = rows.map(|(i, sum)| sum + centre.get(i, i).min(0.into()) * 2u32).max();
            let spread = scaled_exp(&radius.norm(), time, BITS)?.upper.0 - 1u32;
            error += scaled_exp(&growth.unwrap_or_default(), time, BITS)?.upper.0 * spread;
        }
        let error = error * (self.start.centre.norm() + self.start.radius.norm());
        let mut state = Ball::from(flow).times(&self.start);
        state.radius =
            state.radius.plus(&Matrix::new(size, 1, (0..size).map(|i| (i, 0, error.clone()))));
        Ok(self.output.times(&state))
    }
}

fn flow(rates: &Matrix, time: &Rational, bits: u32) -> Result<(Matrix, Rational), Rejection> {
    let size = rates.shape().0;
    require!(
        size <= MAX_SIZE && bits <= 4096,
        "fact-size",
        "{size} states at {bits} bits are too many"
    );
    let found = match *time == 0 {
        true => Some((Matrix::identity(size), Rational::new())),
        false => exponential(&rates.times(&diagonal(time, size)?), bits),
    };
    found.ok_or_else(|| out_of_range(time))
}

fn scaled_exp(rate: &Rational, time: &Rational, bits: u32) -> Result<Interval, Rejection> {
    exp(&Rational::from(rate * time), bits.min(1024)).ok_or_else(|| out_of_range(time))
}

fn out_of_range(time: &Rational) -> Rejection {
    Rejection { rule: "fact-range", detail: format!("an exponential is too large at time {time}") }
}

/// `C·(z − limit)` and `C·P·x`.
pub(crate) fn reduction(
    problem: &Problem,
    claim: &Reduction,
    read: Reading,
) -> Result<[Signal; 2], Rejection> {
    let modes = Modes::new(problem)?;
    let (size, order) = (modes.states.len(), usize::from(claim.projection.order));
    let starts = problem.query.start.members.iter().filter(|&&s| modes.index(s as usize).is_some());
    let mut chain = Signal::of_chain(&modes, starts.copied().collect::<Vec<_>>().into_iter())?;
    let outputs = Ball::from(modes.outputs());
    let limit = outputs.times(&read.ball(&claim.limit, size, 1)?);
    chain.output = chain.output.minus(&limit.times(&chain.start.centre.transpose().into()));
    let reduced = Signal {
        rates: read.ball(&claim.projection.reduced, order, order)?,
        output: outputs.times(&read.ball(&claim.projection.basis, size, order)?),
        start: read.ball(&claim.start, order, 1)?,
    };
    Ok([chain, reduced])
}

/// The block of each start state.
fn blocks(
    problem: &Problem,
    Lumping { quotient, block_of }: &Lumping,
) -> Result<Vec<u32>, Rejection> {
    let starts = problem.query.start.members.iter();
    let blocks: Option<Vec<u32>> =
        starts.map(|&state| block_of.get(state as usize).copied()).collect();
    let count = quotient.model.states() as u32;
    let total = quotient.query.start.members.iter().copied().eq(0..count)
        && blocks.as_ref().is_some_and(|blocks| blocks.iter().all(|&block| block < count));
    require!(
        total,
        "fact-blocks",
        "each start state needs a block, and each block must be a start state"
    );
    Ok(blocks.unwrap_or_default())
}

/// The probabilities of the start states, and of their blocks.
pub(crate) fn lumping(problem: &Problem, claim: &Lumping) -> Result<[Signal; 2], Rejection> {
    let chain =
        Signal::of_chain(&Modes::new(problem)?, problem.query.start.members.iter().copied())?;
    Ok([
        chain,
        Signal::of_chain(&Modes::new(&claim.quotient)?, blocks(problem, claim)?.into_iter())?,
    ])
}

/// The square of the largest distance between a start state and its block.
pub(super) fn squared_distance(
    problem: &Problem,
    claim: &Lumping,
    time: &Number,
    runs: [&Run; 2],
) -> Result<Interval, Rejection> {
    let solve = |problem: &Problem, (lumping, proof): &Run| {
        let mut problem = problem.clone();
        problem.query.times = vec![time.clone()];
        certify(&problem, lumping.as_deref(), proof).map(|proved| proved.bounds().concat())
    };
    let (ours, theirs) = (solve(problem, runs[0])?, solve(&claim.quotient, runs[1])?);
    let distance = largest(ours.into_iter().zip(blocks(problem, claim)?).map(|(own, block)| {
        let other = &theirs[block as usize];
        absolute(&Interval::new(own.lower.0 - &*other.upper, own.upper.0 - &*other.lower))
    }));
    Ok(Interval::new(distance.lower.0.square(), distance.upper.0.square()))
}

/// Compares the square of an error with the bound at `time`, and encloses the two squares.
pub(super) fn compare(
    error: &Interval,
    bound: &Bound,
    time: &Number,
    bits: u16,
    read: Reading,
) -> Result<Weighed, Rejection> {
    let claimed = bound.time.as_ref().is_none_or(|claimed| claimed == time);
    require!(
        claimed && *bound.gain.value >= 0,
        "fact-time",
        "no bound of 0 or more is claimed at that time"
    );
    let [gain, kappa] = [&bound.gain, &bound.kappa].map(|x| read.around(&x.value, &x.radius));
    let lowest = gain.lower.0 * scaled_exp(&-kappa.upper.0, time, bits.into())?.lower.0;
    let highest = gain.upper.0 * scaled_exp(&-kappa.lower.0, time, bits.into())?.upper.0;
    let allowed = Interval::new(lowest.max(0.into()).square(), highest.square());
    let holds = match error.lower > allowed.upper {
        true => Some(false),
        false => (bound.time.is_some() && error.upper <= allowed.lower).then_some(true),
    };
    Ok((holds, vec![error.clone(), allowed]))
}

pub(super) fn always(
    signals: &[Signal; 2],
    bound: &Bound,
    proof: &Majorant,
) -> Result<Weighed, Rejection> {
    let size = usize::from(proof.size);
    let (rates, metric) = (stored(&proof.rates, size, size)?, stored(&proof.metric, size, size)?);
    let output = stored(&proof.output, signals[0].output.centre.shape().0, size)?;
    let unshifted = rates.minus(&diagonal(&bound.kappa.value, size)?);
    let mut y = Matrix::new(size, 1, []);
    for ((signal, map), sign) in signals.iter().zip(&proof.maps).zip([1, -1]) {
        let map = stored(map, size, signal.start.centre.shape().0)?;
        let follows = map.times(&signal.rates.centre).minus(&unshifted.times(&map)).norm() == 0
            && output.times(&map).scaled(&sign.into()).minus(&signal.output.centre).norm() == 0;
        require!(follows, "fact-majorant", "K and H do not reproduce the error");
        y = y.plus(&map.times(&signal.start.centre));
    }
    semidefinite(
        &metric.minus(&output.transpose().times(&output)),
        &proof.witnesses[0],
        "N ⪰ HᵀH",
    )?;
    semidefinite(&slack(&metric, &rates), &proof.witnesses[1], "NK + KᵀN ⪯ 0")?;

    let square = |y: &Matrix| y.dot(&metric.times(y));
    let stretch =
        sqrt_up(&ball::absolute(&metric).row_norms().fold(1.into(), |a: Rational, b| a + b), 64);
    // What is left of the gain, after the N-norms of the rounding errors so far.
    let (mut left, mut flows) = (bound.gain.value.0.clone(), BTreeMap::new());
    for &level in &proof.steps {
        let step = Rational::from(1) << i32::from(level);
        let known = flows.entry(level).or_insert_with(|| flow(&rates, &step, BITS));
        let (matrix, error) = known.as_ref().map_err(Rejection::clone)?;
        let next = matrix.times(&y).rounded(BITS);
        left -= round_up(&((y.norm() * error + (Rational::from(1) >> BITS)) * &stretch), 64);
        let bend = sqrt_up(&square(&rates.times(&rates.times(&y))), 64) * step.square() / 8u32;
        if length(&output.times(&y)).max(length(&output.times(&next))) + bend > left {
            return Ok((None, vec![]));
        }
        y = next;
    }
    let timely = bound.time.as_ref().is_none_or(|time| **time >= 0);
    Ok(((timely && left >= 0 && square(&y) <= left.square()).then_some(true), vec![]))
}

/// An enclosure of the roots of an interval.
pub(crate) fn root(square: &Interval) -> Interval {
    let lower = match *square.lower > 0 {
        true => &*square.lower / sqrt_up(&square.lower, 128),
        false => Rational::new(),
    };
    Interval::new(lower, sqrt_up(&square.upper, 128))
}
