//! Certified values: over time, state by state, and beside a claim.

use rug::Rational;

use super::svg::{Bar, CERTIFIED, CLAIMED, Figure, PALETTE, Series, Shape};
use crate::exact::{Extended, Interval, Number, Range, decimal};
use crate::model::{Comparison, Threshold};
use crate::report::fact::{self, hull};
use crate::report::ruling;

/// The most states of interest that are drawn.
pub(crate) const MAX_STATES: usize = PALETTE.len();

/// A certified value: its ends, and the same in words.
pub(super) struct Point {
    pub lower: f64,
    pub upper: f64,
    pub text: String,
}

impl From<&Interval> for Point {
    fn from(found: &Interval) -> Self {
        Self::of_range(&found.clone().into())
    }
}

impl Point {
    pub fn of_range(found: &Range) -> Self {
        let float = |end: &Extended| match end {
            Extended::MinusInfinity => f64::NEG_INFINITY,
            Extended::Finite(number) => number.to_f64(),
            Extended::Infinity => f64::INFINITY,
        };
        Self {
            lower: float(&found.lower),
            upper: float(&found.upper),
            text: ruling::range(found, 7),
        }
    }
}

/// The values that a certificate proves.
pub(super) struct Values<'a> {
    /// What the values are.
    pub title: &'a str,
    /// The increasing times that they are for. There may be none, and one value.
    pub times: &'a [Number],
    /// For up to [`MAX_STATES`] states, a name and the value at each time.
    pub rows: Vec<(String, Vec<Point>)>,
    /// How many states there are in all.
    pub count: usize,
    /// What the values are compared with.
    pub limits: Vec<f64>,
}

impl Values<'_> {
    /// `sketch` has a curve for each row, or none.
    pub fn draw(&self, sketch: &[Vec<(f64, f64)>]) -> Option<Figure> {
        let is_curve = self.times.len() > 1 || !sketch.is_empty();
        let curve = is_curve.then(|| self.over_time(sketch)).flatten();
        let mut figure = curve.or_else(|| self.by_state())?;
        if self.count > self.rows.len() {
            figure.note(&format!(
                "The first {} of {} states of interest.",
                self.rows.len(),
                self.count
            ));
        }
        Some(figure)
    }

    fn over_time(&self, sketch: &[Vec<(f64, f64)>]) -> Option<Figure> {
        let times = Vec::from_iter(self.times.iter().map(|time| time.to_f64()));
        let (&horizon, mut all) = (times.last().filter(|_| !self.rows.is_empty())?, Vec::new());
        for (index, ((name, points), colour)) in self.rows.iter().zip(PALETTE).enumerate() {
            let ranges =
                Vec::from_iter(times.iter().zip(points).map(|(&t, p)| (t, p.lower, p.upper)));
            let middles = || ranges.iter().map(|&(t, low, high)| (t, low.midpoint(high))).collect();
            let line = sketch.get(index).cloned().unwrap_or_else(middles);
            let label = format!(
                "{name}: {} at t = {}",
                points.last()?.text,
                decimal::text(self.times.last()?)
            );
            all.push(Series::new("", colour, Shape::Sketch(line)));
            all.push(Series::new(&label, colour, Shape::Ranges(ranges)));
        }
        for (index, &level) in self.limits.iter().enumerate() {
            let line = Shape::Dashed(vec![(0.0, level), (horizon, level)]);
            all.push(Series::new(if index == 0 { "compared with" } else { "" }, CLAIMED, line));
        }
        let title = match times.len() {
            1 => format!("{}, certified at one time", self.title),
            count => format!("{}, certified at {count} times", self.title),
        };
        let mut figure = Figure::chart(&title, horizon, false, &all)?;
        figure.note(match sketch.is_empty() {
            true => "Dotted: only joins the intervals, and is not certified.",
            false => "Dotted: not in the certificate, but computed for the plot.",
        });
        Some(figure)
    }

    fn by_state(&self) -> Option<Figure> {
        let last = self.rows.iter().map(|(name, points)| Some((name, points.last()?)));
        let last = last.collect::<Option<Vec<_>>>().filter(|last| !last.is_empty())?;
        let ends = last.iter().flat_map(|(_, point)| [point.lower, point.upper]);
        let finite = ends.chain(self.limits.iter().copied()).filter(|end| end.is_finite());
        let (least, most) = finite.fold((0f64, 0f64), |(a, b), end| (a.min(end), b.max(end)));
        let span = if most > least { 1.1 * (most - least) } else { 1.0 };
        let share = |end: f64| ((end - least) / span).clamp(0.0, 1.0);
        let bar = |from, to, colour| Bar { from: share(from), to: share(to), colour };
        let values = last.iter().map(|(name, point)| {
            (format!("{name}: {}", point.text), bar(point.lower, point.upper, CERTIFIED))
        });
        let limits =
            self.limits.iter().map(|&level| ("compared with".into(), bar(level, level, CLAIMED)));
        let title = format!("{}, certified", self.title);
        let mut figure = Figure::ranges(&title, &Vec::from_iter(values.chain(limits)));
        figure.scale(least, least + span);
        Some(figure)
    }
}

/// The claimed range beside the certified one, on a scale that shows how they differ.
pub(super) fn against(
    thresholds: &[&Threshold],
    measured: &[Interval],
    found_as: &str,
) -> Option<Figure> {
    let found = hull(measured)?;
    let ends = || thresholds.iter().map(|one| &one.bound).chain([&found.lower, &found.upper]);
    let (least, most) = (ends().min()?, ends().max()?);
    let share = |x: &Number| match least == most {
        true => 0.5,
        false => {
            0.1 + 0.8
                * (Rational::from(&**x - &**least) / Rational::from(&**most - &**least)).to_f64()
        }
    };
    let mut claimed = Bar { from: 0.0, to: 1.0, colour: CLAIMED };
    for Threshold { comparison, bound } in thresholds {
        *if matches!(comparison, Comparison::AtLeast | Comparison::Above) {
            &mut claimed.from
        } else {
            &mut claimed.to
        } = share(bound);
    }
    claimed.to = claimed.to.max(claimed.from);
    let certified = Bar { from: share(&found.lower), to: share(&found.upper), colour: CERTIFIED };
    let rows = [
        (format!("claimed {}", fact::thresholds(thresholds)), claimed),
        (format!("certified {found_as}"), certified),
    ];
    Some(Figure::ranges("Claim and proof, to scale", &rows))
}
