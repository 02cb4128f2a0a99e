//! Chooses between uniformisation and the kinds of tube by estimated cost.
//!
//! Costs are rough nanoseconds to prove and then verify once more. They depend on counts alone,
//! never on a clock, so the same input always gives the same certificate.

use std::cell::OnceCell;

use rug::Rational;

use super::flow::Flow;
use super::sparse::{Fill, Order, Pattern};
use super::tube::{self, Precision, weights};
use super::{Progress, uniformisation};
use crate::certificate::{Proof, Uniformisation};
use crate::exact::word::{DOUBLE_WIDTH, MACHINE_WIDTH};
use crate::model::{Query, System};

/// How much slower GMP's integers are than machine words.
const WIDE: f64 = 25.0;

/// What finding a minimum-degree order costs for each transition.
const ORDERING: f64 = 400.0;

/// The most entries that complete factors may have.
const MAX_FILL: f64 = 1.5e8;

/// The iterations that a preconditioned solve typically takes.
const ITERATIONS: f64 = 30.0;

/// With weights, `z(T)` is typically at least this share of `w·e^(σT)`.
const CHERNOFF_SLACK: f64 = 0.02;

/// The same where values at time 0 or an income keep z from rising as steeply.
const FORCED_SLACK: f64 = 0.2;

#[derive(Clone, Debug, PartialEq)]
pub enum Route {
    Uniformisation(Uniformisation),
    /// A tube of Taylor steps.
    Explicit,
    /// A tube of Laguerre steps, with complete factors or by iteration.
    Implicit {
        complete: bool,
    },
}

impl Route {
    /// Whether its cost is known in advance. How fast implicit steps grow depends on the model.
    pub fn is_predictable(&self) -> bool {
        !matches!(self, Self::Implicit { .. })
    }
}

pub struct Planner<'a> {
    query: &'a Query,
    horizon: &'a Rational,
    flow: Flow<'a, f64>,
    only_tubes: bool,
    order: OnceCell<(Order, Fill)>,
    patterns: [OnceCell<Pattern>; 2],
}

impl<'a> Planner<'a> {
    pub fn new(
        system: &'a System,
        query: &'a Query,
        horizon: &'a Rational,
        only_tubes: bool,
    ) -> Self {
        let flow = Flow::new(system, horizon);
        Self {
            query,
            horizon,
            flow,
            only_tubes,
            order: OnceCell::new(),
            patterns: Default::default(),
        }
    }

    /// `q·T`.
    pub fn stiffness(&self) -> f64 {
        self.flow.fastest() * self.flow.in_units(self.horizon).to_f64()
    }

    fn sizes(&self) -> (f64, f64) {
        (self.flow.system.len() as f64, self.flow.system.rows.targets.len() as f64)
    }

    /// How much the precision slows the prover, and the checker.
    fn slowdowns(precision: &Precision) -> (f64, f64) {
        let prover = match precision.working_bits {
            ..=53 => 1.0,
            54..=104 => 6.0,
            bits => 100.0 + f64::from(bits) / 4.0,
        };
        (prover, if precision.layout(2).0 > MACHINE_WIDTH { WIDE * 2.0 } else { 1.0 })
    }

    /// The accuracy in the weighted norm at which a tube reaches a relative one.
    fn weighted(&self, relative: f64) -> f64 {
        relative * if self.flow.system.forcing.is_none() { CHERNOFF_SLACK } else { FORCED_SLACK }
    }

    /// The routes that need no factorisation, with their costs, cheapest first. A tube needs only
    /// the accuracy `of_tubes`.
    pub fn direct_routes(&self, accuracy: f64, of_tubes: f64) -> Vec<(f64, Route)> {
        let (states, entries) = self.sizes();
        let precision = Precision::new(&self.flow, self.horizon, of_tubes, false);
        let (prover, checker) = Self::slowdowns(&precision);
        let point =
            (entries + 3.0 * states) * prover + (3.0 * entries + 12.0 * states) * checker + 2e3;
        let mut routes = vec![(precision.points * point, Route::Explicit)];
        let settings = uniformisation::settings(&self.flow, self.horizon, accuracy);
        if let Some(settings) =
            settings.filter(|_| !self.only_tubes && states > 0.0 && *self.horizon > 0)
        {
            let slowdown = match settings.width {
                ..=MACHINE_WIDTH => 1.0,
                width if width <= DOUBLE_WIDTH => 3.0,
                width => WIDE + f64::from(width) / 32.0,
            };
            let step = 1.2 * (entries + 2.0 * states) * slowdown + 60.0;
            let runs = self.flow.system.outputs.len() as f64;
            routes.push((runs * f64::from(settings.steps) * step, Route::Uniformisation(settings)));
        }
        routes.sort_by(|a, b| a.0.total_cmp(&b.0));
        routes
    }

    /// All routes that can compete, with their costs, cheapest first.
    pub fn routes(&self, accuracy: f64, relative: Option<f64>) -> Vec<(f64, Route)> {
        let (states, entries) = self.sizes();
        let of_tubes = relative.map_or(accuracy, |relative| self.weighted(relative).max(accuracy));
        let mut routes = self.direct_routes(accuracy, of_tubes);
        let precision = Precision::new(&self.flow, self.horizon, of_tubes, true);
        let (prover, checker) = Self::slowdowns(&precision);
        let (points, rank) = (
            precision.points + 10.0 * self.query.times.len() as f64,
            tube::TYPICAL_RANK.min(states),
        );
        let common =
            points * (states * rank * (prover + 1.5 * checker) + 3.0 * entries * checker + 2e4);
        if states > 0.0 && routes[0].0 > common + ORDERING * entries {
            let solves = points * (f64::from(precision.working_bits) / 53.0).ceil();
            let fill = self.fill().1;
            let complete =
                common + 0.4 * precision.segments * fill.operations + 1.2 * solves * fill.entries;
            // The more successors a state has, the faster a chain mixes.
            let iterations = (ITERATIONS * (10.0 * states / entries).sqrt()).min(ITERATIONS);
            let iterated = common + solves * iterations * (4.0 * entries + 20.0 * states);
            if fill.entries <= MAX_FILL {
                routes.push((complete, Route::Implicit { complete: true }));
            }
            routes.push((iterated, Route::Implicit { complete: false }));
        }
        routes.sort_by(|a, b| a.0.total_cmp(&b.0));
        routes
    }

    fn fill(&self) -> &(Order, Fill) {
        self.order.get_or_init(|| Order::components(self.flow.system).reduce_fill(self.flow.system))
    }

    fn pattern(&self, complete: bool) -> &Pattern {
        self.patterns[usize::from(complete)].get_or_init(|| {
            let order =
                if complete { self.fill().0.clone() } else { Order::components(self.flow.system) };
            Pattern::new(self.flow.system, order, complete)
        })
    }

    /// A proof by `route`. A tube is given up once it is `overrun` times as long as estimated.
    /// With `relative`, a tube looks for weights and aims at that relative accuracy instead.
    pub fn follow(
        &self,
        route: &Route,
        accuracy: f64,
        relative: Option<f64>,
        overrun: f64,
        progress: Progress,
    ) -> Result<Proof, String> {
        let pattern = match route {
            Route::Uniformisation(settings) => return Ok(Proof::Uniformisation(settings.clone())),
            Route::Explicit => None,
            Route::Implicit { complete } => Some(self.pattern(*complete)),
        };
        let horizon = self.flow.in_units(self.horizon).to_f64();
        let weighting = relative
            .filter(|_| horizon > 0.0 && self.flow.system.cycles.is_empty())
            .and_then(|_| weights::search(&self.flow, pattern, horizon));
        let accuracy = relative
            .filter(|_| weighting.is_some())
            .map_or(accuracy, |relative| self.weighted(relative));
        let accuracy = accuracy.max(tube::FINEST);
        let expected = Precision::new(&self.flow, self.horizon, accuracy, pattern.is_some()).points;
        let request = tube::Request {
            system: self.flow.system,
            query: self.query,
            accuracy,
            pattern,
            weighting: weighting.as_ref(),
            max_points: (overrun * expected).min(tube::MAX_POINTS),
            progress,
        };
        tube::build(&request).map(|tube| Proof::Tube(Box::new(tube)))
    }
}
