//! Builds tubes: steps through time, adapts each step to the defect, and rounds the result.

mod compress;
mod laguerre;
mod optimise;
mod precision;
mod taylor;
pub mod weights;

use rug::{Float, Rational};

use self::compress::{Compressor, add_combinations};
use self::laguerre::Laguerre;
use self::optimise::Optimiser;
pub use self::precision::Precision;
use self::taylor::Taylor;
use self::weights::Weighting;
use super::Progress;
use super::flow::Flow;
use super::real::{Pair, Real, set_float_precision};
use super::sparse::Pattern;
use crate::certificate::tube::{Points, Segment, Tube, Weights};
use crate::exact::enclose::magnitude;
use crate::exact::{Number, decimal};
use crate::model::{Objective, Policy, Query, Switch, System};

/// The shares of the accuracy that go to cutting series, to the basis, and to late switches.
/// Switches widen one side only, and the rest is left for rounding.
const SERIES_SHARE: f64 = 0.25;
const BASIS_SHARE: f64 = 0.2;
const SWITCH_SHARE: f64 = 0.5;

/// The best accuracy that a tube aims for, and the most control points that it may have.
pub const FINEST: f64 = 1e-80;
pub const MAX_POINTS: f64 = 5e7;

/// How many basis vectors a control point typically uses.
pub const TYPICAL_RANK: f64 = 40.0;

/// The most numbers that a basis may hold.
const MAX_BASIS: usize = 200_000_000;

/// What tube to build.
pub struct Request<'a> {
    pub system: &'a System,
    pub query: &'a Query,
    /// The half-width to aim for. With weights, it is a multiple of `w·e^(σT)`.
    pub accuracy: f64,
    /// The pattern for implicit steps. Without one, steps are explicit.
    pub pattern: Option<&'a Pattern>,
    pub weighting: Option<&'a Weighting>,
    /// Give up beyond the work of this many control points of typical rank.
    pub max_points: f64,
    pub progress: Progress<'a>,
}

/// A polynomial from the current time on, as a stepper's series.
struct Piece<R> {
    terms: Vec<Vec<R>>,
    /// How far it is good for, and what the checker will charge for that.
    length: f64,
    cost: f64,
}

trait Stepper<R> {
    /// A piece from `z`, at most `limit` long, that costs at most `tolerance`.
    fn expand(&mut self, flow: &Flow<R>, z: &[R], limit: f64, tolerance: f64) -> Piece<R>;

    /// The matrix that takes the last piece's terms to its control points on `[0, length]`.
    fn control_points(&self, degree: usize, length: &Rational) -> Vec<Vec<R>>;

    /// Whether the certificate must hold the control points.
    fn stores_points(&self) -> bool {
        false
    }
}

pub fn build(request: &Request) -> Result<Tube, String> {
    let horizon = request.query.times.last().ok_or("there is no time bound")?;
    let mut rough = Flow::<f64>::new(request.system, horizon);
    if let Some(weighting) = request.weighting {
        rough.inverse_weights = weighting.values.iter().map(|w| 1.0 / w).collect();
    }
    let precision = Precision::new(&rough, horizon, request.accuracy, request.pattern.is_some());
    match precision.working_bits {
        ..=53 => Builder::<f64>::new(request, horizon, &rough).run(rough, &precision),
        54..=104 => Builder::<Pair>::new(request, horizon, &rough).run(rough, &precision),
        bits => {
            set_float_precision(bits.next_multiple_of(64));
            Builder::<Float>::new(request, horizon, &rough).run(rough, &precision)
        }
    }
}

struct Builder<'a, R> {
    request: &'a Request<'a>,
    flow: Flow<'a, R>,
    /// The horizon, the largest exit rate and the growth rate, in the flow's unit of time.
    horizon: f64,
    fastest: f64,
    growth: f64,
    now: Rational,
    z: Vec<R>,
    /// The largest weighted value so far, where it can be above 1.
    peak: Option<f64>,
    /// What is left of the two budgets, as errors at time 0.
    series_budget: f64,
    switch_budget: f64,
    /// The length that recent steps had before a switch ended them.
    patience: f64,
    segments: Vec<Segment>,
    /// The number of control points of each segment that stores them.
    stored: Vec<usize>,
    compressor: Compressor<R>,
    policy: Policy,
}

impl<'a, R: Real> Builder<'a, R> {
    fn new(request: &'a Request<'a>, horizon: &Rational, rough: &Flow<f64>) -> Self {
        let mut flow = Flow::<R>::new(request.system, horizon);
        flow.inverse_weights.clone_from(&rough.inverse_weights);
        let z = flow.initial();
        Self {
            request,
            horizon: flow.in_units(horizon).to_f64(),
            fastest: rough.fastest(),
            growth: request.weighting.map_or(0.0, |weighting| weighting.growth),
            flow,
            now: Rational::new(),
            z,
            peak: (request.system.earns_at_once()
                || (request.weighting.is_some() && request.system.forcing.initial().is_some()))
            .then_some(1.0),
            series_budget: SERIES_SHARE * request.accuracy,
            switch_budget: SWITCH_SHARE * request.accuracy,
            patience: f64::INFINITY,
            segments: Vec::new(),
            stored: Vec::new(),
            compressor: Compressor::new(),
            policy: Policy::default(),
        }
    }

    fn run(mut self, rough: Flow<'a, f64>, precision: &Precision) -> Result<Tube, String> {
        let Request { system, query, accuracy, .. } = *self.request;
        let mut stepper: Box<dyn Stepper<R> + 'a> = match self.request.pattern {
            Some(pattern) => Box::new(Laguerre::new(pattern, rough, accuracy)),
            None => Box::new(Taylor::new(self.fastest, accuracy)),
        };
        let (optimiser, given) = match &query.objective {
            Objective::Chain => (None, &[][..]),
            Objective::Policy(policy) => (None, &policy.switches[..]),
            objective => (Optimiser::new(&self.flow, *objective == Objective::Max), &[][..]),
        };
        let mut state_of = vec![0; system.len() + 2];
        system
            .index_of
            .iter()
            .enumerate()
            .for_each(|(state, &index)| state_of[index as usize] = state as u32);
        let (mut given, mut times, mut points) =
            (given.iter().peekable(), query.times.iter().peekable(), 0);
        loop {
            while let Some(switch) = given.next_if(|switch| *switch.from <= self.now) {
                for &(state, action) in &switch.actions {
                    let index = system.index_of[state as usize] as usize;
                    if index < system.len() {
                        self.flow.chosen[index] = system.rows.first_choice[index] + action;
                    }
                }
            }
            match &optimiser {
                Some(optimiser) => self.choose(optimiser, &state_of),
                None => self.flow.settle(&mut self.z),
            }
            let weighted =
                self.z.iter().zip(&self.flow.inverse_weights).map(|(z, w)| z.to_f64() * w);
            self.peak = self.peak.map(|peak| weighted.fold(peak, f64::max));
            times.next_if(|time| ***time == self.now);
            let Some(&time) = times.peek() else { return self.finish(precision) };
            let boundary = given.peek().map_or(time, |switch| time.min(&switch.from));
            points +=
                self.step(stepper.as_mut(), optimiser.as_ref(), boundary, precision.segments)?;
            if points as f64 * (self.compressor.rank() as f64 / TYPICAL_RANK).max(1.0)
                > self.request.max_points
                || self.compressor.rank() * system.timed > MAX_BASIS
            {
                return Err(format!("the tube is too large after {points} control points"));
            }
        }
    }

    /// The elapsed time in the flow's unit, and the factor by which weights let errors be larger then.
    fn clock(&self) -> (f64, f64) {
        let now = self.flow.in_units(&self.now).to_f64();
        (now, (self.growth * now).exp())
    }

    /// The error that late switches may add per unit of time.
    fn switch_allowance(&self) -> f64 {
        let (now, relief) = self.clock();
        0.8 * self.switch_budget * relief / (self.horizon - now).max(0.05 * self.horizon).max(0.01)
    }

    fn choose(&mut self, optimiser: &Optimiser, state_of: &[u32]) {
        let allowance = self.switch_allowance();
        let mut changed = if self.now == 0 { optimiser.avoid(&mut self.flow) } else { Vec::new() };
        changed.extend(optimiser.improve(&mut self.flow, &mut self.z, allowance));
        let action =
            |s: usize| (state_of[s], self.flow.chosen[s] - self.flow.system.rows.first_choice[s]);
        if !changed.is_empty() {
            let actions = changed.into_iter().map(action).collect();
            self.policy.switches.push(Switch { from: Number(self.now.clone()), actions });
        }
    }

    /// Adds one segment, which ends at `boundary` or before, and returns its number of points.
    fn step(
        &mut self,
        stepper: &mut dyn Stepper<R>,
        optimiser: Option<&Optimiser>,
        boundary: &Rational,
        expected: f64,
    ) -> Result<usize, String> {
        let (now, relief) = self.clock();
        let elapsed = if stepper.stores_points() {
            (now * self.fastest).ln_1p() / (self.horizon * self.fastest).ln_1p()
        } else {
            now / self.horizon
        };
        (self.request.progress)("stepping", Some(elapsed));
        // Each step may use a falling share of what is left, so a budget never runs out.
        let share =
            1.0 / (expected + self.request.query.times.len() as f64 + self.segments.len() as f64);
        let room = self.flow.in_units(&Rational::from(boundary - &self.now));
        let limit =
            room.to_f64().min(0.5 / self.growth).min(3.0 * self.patience).max(f64::MIN_POSITIVE);
        let piece = stepper.expand(&self.flow, &self.z, limit, self.series_budget * share * relief);
        let degree = piece.terms.len() - 1;
        let exact = |length: f64| {
            Rational::from_f64(length).filter(|length| *length > 0 && piece.cost.is_finite())
        };
        let mut length =
            exact(piece.length).ok_or("the trajectory left the range of floating point")?;
        self.series_budget -= (piece.cost / relief).min(self.series_budget * share);
        let mut cut = false;
        if let Some(optimiser) = optimiser {
            let (matrix, bonus) = (
                stepper.control_points(degree, &length),
                0.2 * self.switch_budget * share * relief,
            );
            let (kept, cost) =
                optimiser.patience(&self.flow, &piece, &matrix, self.switch_allowance(), bonus);
            self.switch_budget -= (cost / relief).min(0.5 * self.switch_budget);
            cut = kept < 1.0;
            self.patience = if cut {
                0.7 * self.patience.min(piece.length) + 0.3 * kept * piece.length
            } else {
                2.0 * self.patience
            };
            length = exact(kept * piece.length).ok_or("switches come too quickly to follow")?;
        }
        let length = if !cut && piece.length >= room.to_f64() {
            room
        } else {
            self.to_decimal_end(length).min(room)
        };

        let matrix = stepper.control_points(degree, &length);
        self.z = self.flow.zeros();
        add_combinations(std::slice::from_mut(&mut self.z), &matrix[degree..], &piece.terms);
        if stepper.stores_points() {
            let length = length.to_f64();
            let budget = BASIS_SHARE
                * self.request.accuracy
                * relief
                * 0.5
                * (share + length / self.horizon);
            self.store(
                &matrix,
                &piece.terms,
                budget / (length * self.fastest + degree as f64 + 1.0),
            );
        }
        let start = Number(self.now.clone());
        self.now += length << self.flow.time_unit;
        self.segments.push(Segment {
            start,
            end: Number(self.now.clone()),
            points: Points::Continued(degree as u8),
        });
        Ok(degree + 1)
    }

    /// Shortens a step by a hair, so that it ends at a time that a policy file can state briefly.
    fn to_decimal_end(&self, length: Rational) -> Rational {
        let length = length << self.flow.time_unit;
        let end = Rational::from(&self.now + &length);
        let digits = 12 + (magnitude(&end) - magnitude(&length)) / 3;
        self.flow.in_units(&(decimal::down(&end, digits) - &self.now))
    }

    fn store(&mut self, matrix: &[Vec<R>], terms: &[Vec<R>], tolerance: f64) {
        let mut points = vec![vec![R::of(0.0); self.flow.system.timed]; matrix.len()];
        add_combinations(&mut points, matrix, terms);
        if let Some(weighting) = self.request.weighting {
            let inverses: Vec<R> =
                weighting.values.iter().map(|&w| R::of(w).reciprocal()).collect();
            for point in &mut points {
                point
                    .iter_mut()
                    .zip(&inverses)
                    .for_each(|(z, inverse)| *z = z.clone() * inverse.clone());
            }
        }
        self.stored.push(points.len());
        self.compressor.add(points, tolerance);
    }

    fn finish(mut self, precision: &Precision) -> Result<Tube, String> {
        (self.request.progress)("rounding", None);
        self.compressor.grade();
        let continued = 2 + (self.growth * self.horizon / std::f64::consts::LN_2).ceil() as u32;
        let earned = self.peak.map_or(0, |peak| peak.log2().ceil() as u32 + 2);
        let headroom = if self.stored.is_empty() { continued } else { self.compressor.headroom() };
        let (width, point) = precision.layout(headroom.max(earned));
        let (basis, points) =
            self.compressor.round(width, point).ok_or("the numbers are too wide to store")?;
        let mut points = points.into_iter();
        for (segment, &count) in self.segments.iter_mut().zip(&self.stored) {
            segment.points = Points::Stored(points.by_ref().take(count).collect());
        }
        let weights = self.request.weighting.map(|weighting| Weights {
            values: weighting.values.iter().map(|&w| mantissa_and_exponent(w)).collect(),
            growth: Number(
                self.flow.in_units(&Rational::from_f64(weighting.growth).unwrap_or_default()),
            ),
        });
        let scale = i16::try_from(precision.scale - self.flow.time_unit)
            .map_err(|_| "the rates are too extreme")?;
        Ok(Tube {
            width,
            point,
            scale,
            weights,
            basis,
            policy: self.policy,
            segments: self.segments,
        })
    }
}

/// `(a, b)` with `value = a·2^b`, for a positive, normal double.
fn mantissa_and_exponent(value: f64) -> (u64, i16) {
    let bits = value.to_bits();
    (bits & ((1 << 52) - 1) | 1 << 52, (bits >> 52) as i16 - 1075)
}
