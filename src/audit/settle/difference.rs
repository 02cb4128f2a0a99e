//! The difference between a chain and a reduced model, as one linear system.
//!
//! Both are centred on their limits, as ξ and ξ̄. The state is `e = ξ − Pξ̄`, then `δ·ξ̄` for the
//! size δ of the residual `AP − PĀ`, then the difference of the limits. So each part is as small as
//! the error that it causes, and floats lose nothing to cancellation.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use rug::Rational;

use super::matrices::{corner, floats, spectrum, stacked, witness};
use crate::certificate::envelope::Envelope;
use crate::certificate::fact::Majorant;
use crate::check::envelope::reduced::Equation;
use crate::check::fact::modes::slack;
use crate::check::fact::signal::{MAX_SIZE, Signal};
use crate::exact::enclose::magnitude;
use crate::exact::linear::Matrix;
use crate::model::System;
use crate::read::claims::{entries, limit::stationary};

const STEPS_PER_OCTAVE: usize = 16;
const MAX_OCTAVES: usize = 80;
const MAX_STEPS: usize = 20_000;

/// Steps differ by this power of two: each new length costs the checker a matrix exponential.
const STRIDE: i8 = 2;

/// Below this size, floats are about to underflow.
const TINY: f64 = 1e-140;

pub struct Difference {
    maps: [Matrix; 2],
    rates: Matrix,
    output: Matrix,
    start: Matrix,
    /// How many entries of the state change with time. The others come last.
    moving: usize,
}

/// The outputs at a time.
pub struct Sample {
    pub time: f64,
    pub length: f64,
    pub largest: f64,
}

/// A system whose output is `output·ξ + offset·y`, where `ξ = map·y` and `ξ' = rates·ξ`.
struct Centred {
    map: Matrix,
    rates: Matrix,
    output: Matrix,
    offset: Matrix,
}

impl Centred {
    fn new(signal: &Signal, has_constant: bool) -> Option<Self> {
        let (generator, output) = (&signal.rates.centre, &signal.output.centre);
        let (outputs, all) = output.shape();
        let size = all - usize::from(has_constant);
        let mut map = stacked(size, all, &[(0, 0, &Matrix::identity(size))]);
        if has_constant {
            map = map.minus(&stacked(size, all, &[(0, size, &stationary(generator)?)]));
        }
        let moving = corner(output, outputs, size);
        let offset = output.minus(&moving.times(&map));
        Some(Self { map, rates: corner(generator, size, size), output: moving, offset })
    }
}

impl Difference {
    /// `basis` is P. The second system has a constant if it has more states than P has columns.
    pub fn new([chain, reduced]: &[Signal; 2], basis: &Matrix) -> Option<Self> {
        let ((states, order), outputs) = (basis.shape(), chain.output.centre.shape().0);
        if states + order + outputs > 2 * MAX_SIZE || outputs == 0 || order == 0 {
            return None;
        }
        let (ours, theirs) = (
            Centred::new(chain, true)?,
            Centred::new(reduced, reduced.start.centre.shape().0 > order)?,
        );
        let residual = ours.rates.times(basis).minus(&basis.times(&theirs.rates));
        let unseen = ours.output.times(basis).minus(&theirs.output);
        let coupling = (residual.norm() / ours.rates.norm().max(Rational::from(1) >> 500u32))
            .max(unseen.norm());
        let (weight, kept) =
            (Rational::from(1) << magnitude(&coupling), if coupling == 0 { 0 } else { order });
        let moving = states + kept;

        let has_offset = |i: &usize| {
            [&ours.offset, &theirs.offset].iter().any(|part| part.get(*i, part.shape().1 - 1) != 0)
        };
        let picks: Vec<_> =
            (0..outputs).filter(has_offset).enumerate().map(|(k, i)| (k, i, 1.into())).collect();
        let (size, pick) = (moving + picks.len(), Matrix::new(picks.len(), outputs, picks));
        let (inverse, minus) = (weight.clone().recip(), Rational::from(-1));
        let copy = corner(&theirs.map, kept, theirs.map.shape().1).scaled(&weight);
        let maps = [
            stacked(size, states + 1, &[(0, 0, &ours.map), (moving, 0, &pick.times(&ours.offset))]),
            stacked(
                size,
                theirs.map.shape().1,
                &[
                    (0, 0, &basis.times(&theirs.map).scaled(&minus)),
                    (states, 0, &copy),
                    (moving, 0, &pick.times(&theirs.offset).scaled(&minus)),
                ],
            ),
        ];
        let slow = corner(&theirs.rates, kept, kept);
        Some(Self {
            rates: stacked(
                size,
                size,
                &[
                    (0, 0, &ours.rates),
                    (0, states, &residual.scaled(&inverse)),
                    (states, states, &slow),
                ],
            ),
            output: stacked(
                outputs,
                size,
                &[
                    (0, 0, &ours.output),
                    (0, states, &unseen.scaled(&inverse)),
                    (0, moving, &pick.transpose()),
                ],
            ),
            start: maps[0].times(&chain.start.centre).plus(&maps[1].times(&reduced.start.centre)),
            maps,
            moving,
        })
    }

    /// The error of an envelope's reduced model.
    pub fn of_envelope(system: &System, proof: &Envelope) -> Option<Self> {
        let (size, order) =
            (Some(system.len()).filter(|size| (1..=MAX_SIZE).contains(size))?, proof.order());
        let Equation { rates, inflow } = Equation::new(system, |state| state);
        let outputs =
            membership(system.outputs.iter().map(|&state| (state < size).then_some(state)), size);
        let (basis, limit) =
            (proof.basis.general(size, order)?, outputs.times(&proof.limit.general(size, 1)?));
        let chain = Signal {
            rates: stacked(size + 1, size + 1, &[(0, 0, &rates), (0, size, &inflow)]).into(),
            output: stacked(
                system.outputs.len(),
                size + 1,
                &[(0, 0, &outputs), (0, size, &limit.scaled(&(-1).into()))],
            )
            .into(),
            start: Matrix::new(size + 1, 1, [(size, 0, 1.into())]).into(),
        };
        let (rates, start) =
            (proof.reduced.general(order, order)?.into(), proof.start.general(order, 1)?.into());
        Self::new(&[chain, Signal { rates, output: outputs.times(&basis).into(), start }], &basis)
    }

    /// The error on a grid that widens with time, until it has settled or is beyond floats. Also an
    /// estimate of the slowest decay rate.
    pub fn samples(&self) -> (Vec<Sample>, f64) {
        let (rates, output, mut y) =
            (floats(&self.rates), floats(&self.output), floats(&self.start));
        let (mut step, mut time, mut slowest) = (first_step(&rates), 0.0, 0.0);
        let mut samples = Vec::new();
        let Some(mut flow) = exponential(&rates, step) else { return (samples, slowest) };
        for octave in 0..MAX_OCTAVES {
            for _ in 0..STEPS_PER_OCTAVE * if octave == 0 { 2 } else { 1 } {
                let error = &output * &y;
                if !(..1.0 / TINY).contains(&y.amax()) {
                    return (samples, slowest);
                }
                samples.push(Sample { time, length: error.norm(), largest: error.amax() });
                if y.rows(0, self.moving).amax() < TINY {
                    return (samples, slowest);
                }
                let next = &flow * &y;
                slowest =
                    (y.rows(0, self.moving).norm() / next.rows(0, self.moving).norm()).ln() / step;
                (y, time) = (next, time + step);
            }
            (flow, step) = (&flow * &flow, 2.0 * step);
        }
        (samples, slowest)
    }

    /// A proof that the error is at most `gain·e^(−κt)` at all times, if one is found.
    pub fn majorant(&self, gain: &Rational, kappa: &Rational) -> Option<Majorant> {
        let size = self.rates.shape().0;
        let rates = self.rates.plus(&Matrix::identity(size).scaled(kappa));
        let metric = self.metric(&rates, gain.to_f64())?;
        let steps = steps(
            &floats(&rates),
            &floats(&self.output),
            &floats(&metric),
            floats(&self.start),
            gain.to_f64(),
        )?;
        let covers = witness(&metric.minus(&self.output.transpose().times(&self.output)))?;
        Some(Majorant {
            size: u16::try_from(size).ok()?,
            maps: [entries(&self.maps[0]), entries(&self.maps[1])],
            witnesses: [covers, witness(&slack(&metric, &rates))?],
            rates: entries(&rates),
            output: entries(&self.output),
            metric: entries(&metric),
            steps,
        })
    }

    /// N: a multiple of the solution of `NK + KᵀN = −I` on the moving part, and of I on the rest.
    /// `‖a + b‖² ≤ (1 + 1/d)‖a‖² + (1 + d)‖b‖²` gives the two factors.
    fn metric(&self, rates: &Matrix, gain: f64) -> Option<Matrix> {
        let (size, moving) = (rates.shape().0, self.moving);
        // Where K is not stable, the identity may still do: κ may be exactly the slowest rate.
        let Some(solution) = lyapunov(&floats(&corner(rates, moving, moving))) else {
            return Some(Matrix::identity(size));
        };
        let output = floats(&self.output).columns(0, moving).into_owned();
        let needed = spectrum(&output * solution.clone().cholesky()?.solve(&output.transpose()))?
            .eigenvalues
            .max();
        let offset = floats(&self.start).rows(moving, size - moving).norm();
        let share = (((gain / offset).powi(2) - 1.0) / 2.0).min(1.0);
        let scale = 1.01 * needed.max(TINY) * if size > moving { 1.0 + 1.0 / share } else { 1.0 };
        let mut metric = Vec::new();
        for (i, j) in (0..moving).flat_map(|i| (0..moving).map(move |j| (i, j))) {
            metric.push((i, j, Rational::from_f64(scale * solution[(i.max(j), i.min(j))])?));
        }
        for i in moving..size {
            metric.push((i, i, Rational::from_f64(share).filter(|share| *share > 0)? + 1u32));
        }
        Some(Matrix::new(size, size, metric))
    }
}

/// For each of `states` the place of its block among `blocks`, as a matrix.
pub fn membership(places: impl ExactSizeIterator<Item = Option<usize>>, blocks: usize) -> Matrix {
    let states = places.len();
    Matrix::new(
        states,
        blocks,
        places.enumerate().filter_map(|(i, place)| Some((i, place?, 1.into()))),
    )
}

/// A power of two over which the state changes little.
fn first_step(rates: &DMatrix<f64>) -> f64 {
    (-(16.0 * rates.amax()).log2().ceil()).clamp(-120.0, 120.0).exp2()
}

fn exponential(rates: &DMatrix<f64>, time: f64) -> Option<DMatrix<f64>> {
    let scaled = rates * time;
    scaled
        .iter()
        .all(|entry| entry.abs() < 1e30)
        .then(|| scaled.exp())
        .filter(|flow| flow.iter().all(|entry| entry.is_finite()))
}

/// A multiple of the solution of `NK + KᵀN = −I`, by Smith's squaring. `None` unless K is stable.
fn lyapunov(rates: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let identity = DMatrix::identity(rates.nrows(), rates.nrows());
    let scaled = rates / rates.amax();
    let inverse = (&identity - &scaled).try_inverse()?;
    let (mut sum, mut power) = (inverse.transpose() * &inverse, (identity + scaled) * &inverse);
    for _ in 0..48 {
        sum += power.transpose() * &sum * &power;
        power = &power * &power;
        if power.norm() < 1e-10 {
            return Some(sum);
        }
    }
    None
}

/// Follows y in steps that keep the checker's bound within `gain`, until its norm is.
fn steps(
    rates: &DMatrix<f64>,
    output: &DMatrix<f64>,
    metric: &DMatrix<f64>,
    mut y: DMatrix<f64>,
    gain: f64,
) -> Option<Vec<i8>> {
    let norm = |y: &DMatrix<f64>| y.dot(&(metric * y)).max(0.0).sqrt();
    if norm(&y) <= gain {
        return Some(Vec::new());
    }
    let allowed = gain * (1.0 - 1e-10);
    let (mut levels, mut flows) = (Vec::new(), BTreeMap::new());
    let mut level = first_step(rates).log2() as i8;
    while norm(&y) > allowed {
        let (here, bend) = ((output * &y).norm(), norm(&(rates * (rates * &y))));
        if levels.len() == MAX_STEPS || !(..allowed).contains(&here) {
            return None;
        }
        level = level.checked_add(STRIDE)?;
        y = loop {
            let step = f64::from(level).exp2();
            // Half the room is kept, so that the next step can start.
            if bend * step * step / 4.0 <= allowed - here {
                let next =
                    flows.entry(level).or_insert_with(|| exponential(rates, step)).as_ref()? * &y;
                if (output * &next).norm() + bend * step * step / 4.0 <= allowed {
                    break next;
                }
            }
            level = level.checked_sub(STRIDE)?;
        };
        levels.push(level);
    }
    norm(&y).is_finite().then_some(levels)
}
