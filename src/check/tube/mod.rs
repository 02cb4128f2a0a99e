//! Tubes (Lemmas "comparison" and "control points").
//!
//! With `A_a w ≤ σw` for every action, `u − below·w ≤ z ≤ u + above·w`, where each of `below`
//! and `above` grows by `e^(σh)` over a segment of length `h`, and gains the segment's jump and
//! the mean of its defects at the control points, `h·u' − h·F(c_k)`, on its own side.
//!
//! For a maximum, `F` is convex, which gives the upper side; the lower side follows the tube's
//! policy, so that policy attains the interval. A minimum mirrors this.

mod basis;
pub(crate) mod field;

use std::mem::swap;

use rayon::prelude::*;
use rug::{Integer, Rational};

use self::basis::Basis;
use self::field::Field;
use super::Rejection;
use crate::certificate::tube::{Points, Segment, Tube};
use crate::exact::enclose::{exp, floor_scaled, magnitude, round_up};
use crate::exact::word::{MACHINE_WIDTH, MAX_WIDTH, Word};
use crate::exact::{Interval, Number};
use crate::model::{Objective, Policy, Step, Switch, System, require};

/// Fewer states than this are not worth a second thread.
const CHUNK: usize = 8192;

/// For each time, an interval for each output.
pub(super) fn bounds(
    system: &System,
    step: &Step,
    tube: &Tube,
) -> Result<Vec<Vec<Interval>>, Rejection> {
    let (width, point) = (tube.width, tube.point);
    let in_range = point <= width && width <= MAX_WIDTH;
    require!(in_range, "tube-width", "point {point} ≤ width {width} ≤ {MAX_WIDTH} fails");
    if width <= MACHINE_WIDTH {
        bounds_in::<i64>(system, step, tube)
    } else {
        bounds_in::<Integer>(system, step, tube)
    }
}

pub(crate) fn bounds_in<W: Word>(
    system: &System,
    Step { model, query, .. }: &Step,
    tube: &Tube,
) -> Result<Vec<Vec<Interval>>, Rejection> {
    tube.policy.validate(&model.transitions)?;
    let (policy, maximise) = match &query.objective {
        Objective::Chain => (&tube.policy, None),
        Objective::Policy(given) => (given, None),
        Objective::Max => (&tube.policy, Some(true)),
        Objective::Min => (&tube.policy, Some(false)),
    };
    let mut walk = Walk::<W>::new(system, tube, maximise)?;
    let mut switches = policy.switches.iter().peekable();
    let mut segments = tube.segments.iter();
    let (mut now, mut results) = (&Number::default(), Vec::new());
    for time in &query.times {
        loop {
            while let Some(switch) = switches.next_if(|switch| switch.from <= *now) {
                choices(system, switch).for_each(|(index, choice)| walk.chosen[index] = choice);
            }
            let Some(segment) = (now < time).then(|| segments.next()).flatten() else { break };
            let Segment { start, end, .. } = segment;
            require!(
                start == now,
                "tube-adjacent",
                "a segment starts at {}, not at {}",
                **start,
                **now
            );
            require!(start < end, "tube-forward", "the segment from {} does not move on", **start);
            let steady = switches.peek().is_none_or(|switch| switch.from >= *end);
            require!(
                steady,
                "tube-switch",
                "the policy switches inside the segment from {}",
                **start
            );
            walk.advance(segment)?;
            now = end;
        }
        require!(now == time, "tube-horizon", "no segment ends at the time bound {}", **time);
        results.push(walk.intervals()?);
    }
    if maximise != Some(true) && !system.is_chain() {
        let hopeful = system.hopeful(&used_choices(system, policy));
        for (interval, &output) in
            results.iter_mut().flat_map(|row| row.iter_mut().zip(&system.outputs))
        {
            if !hopeful[output] {
                *interval = Interval::new(0, 0);
            }
        }
    }
    Ok(results)
}

/// The live states of a switch, each with its new choice.
fn choices(system: &System, switch: &Switch) -> impl Iterator<Item = (usize, u32)> {
    let indexed = switch.actions.iter().map(|&(s, a)| (system.index_of[s as usize] as usize, a));
    let live = indexed.filter(|&(index, _)| index < system.len());
    live.map(|(index, action)| (index, system.rows.first_choice[index] + action))
}

/// For each choice, whether the policy may ever take it.
fn used_choices(system: &System, policy: &Policy) -> Vec<bool> {
    let mut first = system.rows.first_choice.clone();
    let mut used = vec![false; system.rows.first_entry.len()];
    for switch in &policy.switches {
        for (index, choice) in choices(system, switch) {
            if *switch.from == 0 {
                first[index] = choice;
            } else {
                used[choice as usize] = true;
            }
        }
    }
    first.into_iter().for_each(|choice| used[choice as usize] = true);
    used
}

/// The range of a mantissa.
struct Limits<W: Word> {
    width: u32,
    range: std::ops::RangeInclusive<W::Wide>,
}

impl<W: Word> Limits<W> {
    #[inline]
    fn narrow(&self, value: W::Wide) -> Result<W, Rejection> {
        let fitting = self.range.contains(&value).then(|| W::try_from(value).ok());
        fitting.flatten().ok_or_else(|| self.overflow())
    }

    #[cold]
    fn overflow(&self) -> Rejection {
        Rejection { rule: "tube-mantissa", detail: format!("a mantissa exceeds 2^{}", self.width) }
    }
}

/// The trajectory up to some time, and its error then.
struct Walk<'a, W: Word> {
    tube: &'a Tube,
    field: Field<'a, W>,
    basis: Basis<W>,
    limits: Limits<W>,
    /// The direction of the optimum, if one is asked for.
    maximise: Option<bool>,
    /// The policy's choice in each live state.
    chosen: Vec<u32>,
    /// The current control point and its neighbours. Immediate states follow the policy.
    before: Vec<W>,
    point: Vec<W>,
    after: Vec<W>,
    /// The current control point, with optimal choices in the immediate states.
    optimal: Vec<W>,
    /// `below` and `above`, in units of a mantissa.
    error: [Rational; 2],
}

impl<'a, W: Word> Walk<'a, W> {
    fn new(system: &'a System, tube: &'a Tube, maximise: Option<bool>) -> Result<Self, Rejection> {
        let power = |exponent| W::Wide::from(1u32) << exponent;
        let limits =
            Limits::<W> { width: tube.width, range: -power(tube.width)..=power(tube.width) };
        let mut point = vec![W::default(); system.len() + 2];
        point[system.goal()] = limits.narrow(power(tube.point))?;
        let (field, mut error) = (Field::new(system, tube)?, <[Rational; 2]>::default());
        if let Some(values) = system.forcing.initial() {
            for (state, y) in point[..system.timed].iter_mut().enumerate() {
                let rounded =
                    floor_scaled(&(values.get(state) / field.weight(state)), tube.point as i32);
                *y = W::within(rounded, tube.width).ok_or_else(|| limits.overflow())?;
            }
            error[1] = 1.into();
        }
        Ok(Self {
            tube,
            field,
            basis: Basis::new(&tube.basis, system.timed, &limits)?,
            limits,
            maximise,
            chosen: system.rows.first_choice.clone(),
            before: point.clone(),
            after: point.clone(),
            optimal: point.clone(),
            point,
            error,
        })
    }

    /// Gives the immediate states their values, from the timed states of the current point.
    fn settle(&mut self) -> Result<(), Rejection> {
        let Self { field, limits, chosen, point, optimal, .. } = self;
        sweep(field.system, limits, point, |state, y| field.sum(state, chosen[state] as usize, y))?;
        let Some(maximise) = self.maximise else { return Ok(()) };
        optimal[..field.system.timed].clone_from_slice(&point[..field.system.timed]);
        sweep(field.system, limits, optimal, |state, y| {
            field.optimum(state, maximise, |choice| field.sum(state, choice, y))
        })
    }

    fn advance(&mut self, segment: &Segment) -> Result<(), Rejection> {
        let (stored, count) = match &segment.points {
            Points::Stored(points) => (&points[..], points.len()),
            Points::Continued(degree) => (&[][..], usize::from(*degree) + 1),
        };
        require!((1..=256).contains(&count), "tube-degree", "a segment has {count} control points");
        if let Some(first) = stored.first() {
            swap(&mut self.before, &mut self.point);
            self.basis.expand(first, &mut self.point, &self.limits)?;
            let jumps = self.point.iter().zip(&self.before).take(self.field.system.timed);
            let jumps = jumps.map(|(new, old)| [new.wide() - old.wide(), old.wide() - new.wide()]);
            for (error, jump) in self.error.iter_mut().zip(jumps.fold(Default::default(), larger)) {
                *error += jump.into();
            }
        }

        // `stride / 2^shift` is h·2^scale, rounded down; it turns a row into `h·F`.
        let length = Rational::from(&*segment.end - &*segment.start);
        let scaled = Rational::from(&length << i32::from(self.tube.scale));
        let shift = (self.tube.width as i32 - (magnitude(&scaled) + 1).max(0)).max(0) as u32;
        let stride = W::within(floor_scaled(&scaled, shift as i32), self.tube.width);
        let growth = self.tube.weights.as_ref().map_or_else(Rational::new, |w| length * &*w.growth);
        let (Some(stride), Some(growth)) = (stride, exp(&growth, 64)) else {
            let detail = format!("the segment from {} is too long to bound", *segment.start);
            return Err(Rejection { rule: "tube-length", detail });
        };
        let slack =
            scaled * self.field.row_slack + (Integer::from(1) << (self.tube.width - shift)) + 1;

        let mut defects = [Integer::new(), Integer::new()];
        for k in 0..count {
            if k > 0 {
                swap(&mut self.before, &mut self.point);
                swap(&mut self.point, &mut self.after);
            }
            if let Some(next) = stored.get(k + 1) {
                self.basis.expand(next, &mut self.after, &self.limits)?;
            }
            self.settle()?;
            let (k, ahead) = (k as i32, (count - 1 - k) as i32);
            let defect = self.defect(k, ahead, (&stride, shift), stored.is_empty() && ahead > 0)?;
            defects.iter_mut().zip(defect).for_each(|(sum, defect)| *sum += defect.into());
        }
        let largest_growth = growth.upper.0.clone().max(1.into());
        for (error, defects) in self.error.iter_mut().zip(defects) {
            let gained = (Rational::from((defects, count)) + &slack) * &largest_growth;
            *error = round_up(&(gained + Rational::from(&*error * &*growth.upper)), 64);
            require!(magnitude(error) < 1 << 20, "tube-growth", "the error has outgrown all use");
        }
        Ok(())
    }

    /// The largest `h·u' − h·F` and `h·F − h·u'` at control point `k` of `k + ahead`, where
    /// `h·u' = k·(c_k − c_(k−1)) + ahead·(c_(k+1) − c_k)`. To continue the trajectory, this first
    /// sets `c_(k+1)` so that the policy's defect vanishes but for rounding.
    fn defect(
        &mut self,
        k: i32,
        ahead: i32,
        (stride, shift): (&W, u32),
        continued: bool,
    ) -> Result<[W::Wide; 2], Rejection> {
        let Self { field, limits, chosen, before, point, optimal, maximise, .. } = self;
        let [back, here, forth] = [-k, k - ahead, ahead].map(W::from);
        let flow = |row: W| stride.times_plus(&row, W::Wide::default()) >> shift;
        let chunks = self.after[..field.system.timed].par_chunks_mut(CHUNK).enumerate();
        let maxima = chunks.map(|(chunk, after)| {
            let mut maxima: [W::Wide; 2] = Default::default();
            for (state, after) in (chunk * CHUNK..).zip(after) {
                let followed = flow(field.row(state, chosen[state] as usize, point));
                let slope = back.times_plus(&before[state], W::Wide::default());
                let slope = here.times_plus(&point[state], slope);
                if continued {
                    *after = limits.narrow((followed.clone() - slope.clone()) / forth.wide())?;
                }
                let slope = forth.times_plus(after, slope);
                let best =
                    |most| flow(field.optimum(state, most, |c| field.row(state, c, optimal)));
                let (low, high) = match *maximise {
                    None => (followed.clone(), followed),
                    Some(true) => (followed, best(true)),
                    Some(false) => (best(false), followed),
                };
                maxima = larger(maxima, [slope.clone() - low, high - slope]);
            }
            Ok(maxima)
        });
        maxima.try_reduce(Default::default, |a, b| Ok(larger(a, b)))
    }

    fn intervals(&mut self) -> Result<Vec<Interval>, Rejection> {
        self.settle()?;
        let (low, high) = match self.maximise {
            None => (&self.point, &self.point),
            Some(true) => (&self.point, &self.optimal),
            Some(false) => (&self.optimal, &self.point),
        };
        let interval = |&output: &usize| {
            let slack = if output < self.field.system.timed { 0 } else { self.field.value_slack };
            let unit = self.field.weight(output) >> self.tube.point;
            let [low, high] = [low, high].map(|y| Rational::from(y[output].clone().into()));
            Interval::new(
                (low - &self.error[0] - slack) * &unit,
                (high + &self.error[1] + slack) * &unit,
            )
        };
        Ok(self.field.system.outputs.iter().map(interval).collect())
    }
}

/// Sets each immediate state of `y` to its `value`. A cycle is swept until its old values have a
/// weight of at most `2^−(width + 2)`, or nothing changes any more.
#[inline]
fn sweep<W: Word>(
    system: &System,
    limits: &Limits<W>,
    y: &mut [W],
    value: impl Fn(usize, &[W]) -> W::Wide,
) -> Result<(), Rejection> {
    for (states, sweeps) in system.layers() {
        for _ in 0..sweeps.map_or(1, |sweeps| sweeps * (limits.width + 2).div_ceil(8)) {
            let mut changed = false;
            for state in states.clone() {
                let new = limits.narrow(value(state, y))?;
                changed |= new != y[state];
                y[state] = new;
            }
            if !changed {
                break;
            }
        }
    }
    Ok(())
}

#[inline]
fn larger<T: Ord>([a, b]: [T; 2], [c, d]: [T; 2]) -> [T; 2] {
    [a.max(c), b.max(d)]
}
