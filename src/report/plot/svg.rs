//! Small charts as SVG.

use std::fmt::Write;

use crate::report::printable;

const WIDTH: f64 = 420.0;
const LEFT: f64 = 52.0;
const RIGHT: f64 = WIDTH - 14.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 196.0;

/// The characters that fit a line, and the most lines of one paragraph.
const LINE: usize = 58;
const MAX_LINES: usize = 6;

/// The most powers of ten on a logarithmic axis.
const MAX_DECADES: f64 = 18.0;

/// Colours that stay apart for readers with any common colour blindness.
pub const CLAIMED: &str = "#d55e00";
pub const CERTIFIED: &str = "#0072b2";
pub const ESTIMATED: &str = "#333333";
pub const PALETTE: [&str; 6] = [CERTIFIED, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#777777"];

pub fn escaped(text: &str) -> String {
    let entity = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", c as u32),
        '\u{fffe}' | '\u{ffff}' => '\u{fffd}'.into(),
        _ => c.into(),
    };
    printable(text).chars().map(entity).collect()
}

/// A drawing of the common width.
pub(crate) struct Figure {
    title: String,
    height: f64,
    body: String,
}

/// The figures below one another, as one SVG element.
pub fn document(figures: &[Figure]) -> String {
    let (mut body, mut height) = (String::new(), 0.0);
    for figure in figures {
        let _ = write!(body, "<g transform=\"translate(0 {height})\">{}</g>", figure.body);
        height += figure.height;
    }
    let titles: Vec<_> = figures.iter().map(|figure| escaped(&figure.title)).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" width=\"{WIDTH}\" height=\"{height}\" role=\"img\" \
         font-family=\"system-ui,sans-serif\" font-size=\"12\" fill=\"#333\"><title>{}</title>\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>{body}</svg>\n",
        titles.join("; ")
    )
}

pub enum Shape {
    Line(Vec<(f64, f64)>),
    Dashed(Vec<(f64, f64)>),
    /// A line that is not certified.
    Sketch(Vec<(f64, f64)>),
    /// Intervals: triples of a time, a lower and an upper end.
    Ranges(Vec<(f64, f64, f64)>),
    /// One point.
    Mark(f64, f64),
}

pub struct Series {
    /// Its entry in the legend, unless it is empty.
    pub label: String,
    pub colour: &'static str,
    pub shape: Shape,
}

impl Series {
    pub fn new(label: &str, colour: &'static str, shape: Shape) -> Self {
        Self { label: label.into(), colour, shape }
    }
}

/// A bar of a row, as shares of the width.
pub struct Bar {
    pub from: f64,
    pub to: f64,
    pub colour: &'static str,
}

fn short(x: f64) -> String {
    if x == 0.0 || (1e-3..1e5).contains(&x.abs()) {
        return format!("{x:.6}").trim_end_matches('0').trim_end_matches('.').into();
    }
    let text = format!("{x:.2e}");
    text.split_once('e').map_or(text.clone(), |(digits, power)| {
        format!("{}e{power}", digits.trim_end_matches('0').trim_end_matches('.'))
    })
}

/// Round numbers from `bottom` up to `top`.
fn ticks(bottom: f64, top: f64) -> Vec<f64> {
    let span = top - bottom;
    let unit = 10f64.powf((span / 5.0).log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * unit)
        .find(|step| span / step <= 6.0)
        .unwrap_or(10.0 * unit);
    let all = (0..=6).map(|k| ((bottom / step).ceil() + f64::from(k)) * step);
    all.filter(|&tick| tick <= top + 1e-6 * span).collect()
}

/// `text` in lines that fit the width, broken at spaces where it has any.
fn wrapped(text: &str) -> Vec<String> {
    let (mut rest, mut lines) = (&Vec::from_iter(printable(text).chars())[..], Vec::new());
    while rest.len() > LINE && lines.len() + 1 < MAX_LINES {
        let end = rest[..LINE].iter().rposition(|&c| c == ' ').map_or(LINE, |space| space + 1);
        lines.push(String::from_iter(&rest[..end]));
        rest = &rest[end..];
    }
    lines.push(rest.iter().take(LINE).chain((rest.len() > LINE).then_some(&'…')).collect());
    lines
}

fn across(share: f64) -> f64 {
    LEFT + share.clamp(0.0, 1.0) * (RIGHT - LEFT)
}

fn along(share: f64) -> f64 {
    6.0 + share.clamp(0.0, 1.0) * (WIDTH - 12.0)
}

impl Figure {
    fn new(title: &str) -> Self {
        let body = format!("<text x=\"4\" y=\"16\" font-weight=\"600\">{}</text>", escaped(title));
        Self { title: title.into(), height: TOP, body }
    }

    /// Lines of text alone.
    pub(super) fn heading(lines: &[String]) -> Self {
        let title = lines.first().cloned().unwrap_or_default();
        let mut figure = Self { title, height: 4.0, body: String::new() };
        lines.iter().for_each(|line| figure.note(line));
        figure
    }

    /// Ends the drawing so far with a paragraph.
    pub(super) fn note(&mut self, text: &str) {
        for line in wrapped(text) {
            self.label(4.0, self.height + 11.0, "start", &line);
            self.height += 15.0;
        }
        self.height += 4.0;
    }

    /// Ends the bars of [`Self::ranges`] with their scale.
    pub(super) fn scale(&mut self, least: f64, most: f64) {
        for tick in ticks(least, most) {
            let share = (tick - least) / (most - least);
            let anchor = [(0.05, "start"), (0.95, "middle")].into_iter().find(|end| share < end.0);
            let (x, y) = (along(share), self.height - 8.0);
            self.rule((x, y), (x, y + 5.0));
            self.label(x, y + 17.0, anchor.map_or("end", |end| end.1), &short(tick));
        }
        self.height += 18.0;
    }

    fn label(&mut self, x: f64, y: f64, anchor: &str, text: &str) {
        let _ = write!(
            self.body,
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>",
            escaped(text)
        );
    }

    fn rule(&mut self, (x1, y1): (f64, f64), (x2, y2): (f64, f64)) {
        let _ =
            write!(self.body, "<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" stroke=\"#e2e2e2\"/>");
    }

    fn block(&mut self, x: f64, y: f64, width: f64, height: f64, colour: &str) {
        let _ = write!(
            self.body,
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height}\" fill=\"{colour}\"/>"
        );
    }

    /// Ends the drawing so far with an axis of time.
    fn time_axis(&mut self, horizon: f64, caption: &str) {
        for tick in ticks(0.0, horizon) {
            self.rule(
                (across(tick / horizon), self.height),
                (across(tick / horizon), self.height + 4.0),
            );
            self.label(
                across(tick / horizon),
                self.height + 16.0,
                if tick > 0.97 * horizon { "end" } else { "middle" },
                &short(tick),
            );
        }
        self.label(across(0.5), self.height + 31.0, "middle", caption);
        self.height += 36.0;
    }

    fn legend<'a>(&mut self, keys: impl Iterator<Item = (&'a str, &'static str)>) {
        let mut x = 4.0;
        for (text, colour) in keys.filter(|key| !key.0.is_empty()) {
            let width = 30.0 + 6.6 * text.chars().count() as f64;
            if x > 4.0 && x + width > WIDTH {
                (x, self.height) = (4.0, self.height + 17.0);
            }
            self.block(x, self.height + 7.0, 14.0, 5.0, colour);
            self.label(x + 19.0, self.height + 14.0, "start", text);
            x += width;
        }
        self.height += 24.0;
    }

    /// Curves over the times from 0 to `horizon`. `None` if there is nothing to see.
    pub(super) fn chart(
        title: &str,
        horizon: f64,
        is_logarithmic: bool,
        series: &[Series],
    ) -> Option<Self> {
        let outline = |shape: &Shape| -> Vec<(f64, f64)> {
            match shape {
                Shape::Line(points) | Shape::Dashed(points) | Shape::Sketch(points) => {
                    points.clone()
                }
                Shape::Ranges(rows) => {
                    rows.iter().flat_map(|&(t, low, high)| [(t, low), (t, high)]).collect()
                }
                Shape::Mark(time, value) => vec![(*time, *value)],
            }
        };
        let values = series
            .iter()
            .flat_map(|one| outline(&one.shape))
            .map(|point| point.1)
            .filter(|y| y.is_normal() && (*y > 0.0 || !is_logarithmic));
        let (least, most) =
            values.fold((f64::MAX, 0.0f64), |(least, most), y| (least.min(y), most.max(y)));
        if !horizon.is_normal() || (is_logarithmic && most == 0.0) {
            return None;
        }
        let (low, high) = match is_logarithmic {
            true => (
                least.log10().floor().max(most.log10().floor() + 1.0 - MAX_DECADES),
                most.log10().floor() + 1.0,
            ),
            false if most > 0.0 || least < 0.0 => (1.05 * least.min(0.0), 1.05 * most),
            false => (0.0, 1.0),
        };
        let down =
            |level: f64| BOTTOM - ((level - low) / (high - low)).clamp(0.0, 1.0) * (BOTTOM - TOP);
        let place = |(t, y): (f64, f64)| {
            (across(t / horizon), down(if is_logarithmic { y.max(1e-308).log10() } else { y }))
        };
        let marks: Vec<(f64, String)> = match is_logarithmic {
            true => (low as i32..=high as i32)
                .rev()
                .step_by(((high - low) / 6.0).ceil() as usize)
                .map(|k| (k.into(), short(10f64.powi(k))))
                .collect(),
            false => ticks(low, high).into_iter().map(|tick| (tick, short(tick))).collect(),
        };
        let mut figure = Self::new(title);
        for (level, text) in marks {
            figure.rule((LEFT, down(level)), (RIGHT, down(level)));
            figure.label(LEFT - 5.0, down(level) + 4.0, "end", &text);
        }
        for Series { colour, shape, .. } in series {
            let places: Vec<_> = outline(shape)
                .into_iter()
                .filter(|(t, y)| t.is_finite() && !y.is_nan())
                .map(place)
                .collect();
            let points: String = places.iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
            let stroke =
                format!("stroke=\"{colour}\" stroke-width=\"1.8\" stroke-linejoin=\"round\"");
            figure.body += &match (shape, places.first()) {
                (Shape::Mark(..), Some((x, y))) => format!(
                    "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"4.5\" fill=\"none\" {stroke}/>"
                ),
                (Shape::Ranges(rows), _) => {
                    let cap = ((RIGHT - LEFT) / 3.0 / rows.len() as f64).clamp(0.5, 5.0);
                    let beam = |ends: &[(f64, f64)]| {
                        let [(x, low), (_, high)] = [ends[0], ends[ends.len() - 1]];
                        let (left, right) = (x - cap, x + cap);
                        format!(
                            "M{left:.1} {low:.1}H{right:.1}M{x:.1} {low:.1}V{high:.1}M{left:.1} {high:.1}H{right:.1}"
                        )
                    };
                    format!(
                        "<path d=\"{}\" {stroke}/>",
                        String::from_iter(places.chunks(2).map(beam))
                    )
                }
                (Shape::Sketch(_), _) => format!(
                    "<polyline points=\"{points}\" fill=\"none\" stroke=\"{colour}\" stroke-dasharray=\"1.5 2.5\"/>"
                ),
                (Shape::Dashed(_), _) => format!(
                    "<polyline points=\"{points}\" fill=\"none\" stroke-dasharray=\"6 4\" {stroke}/>"
                ),
                _ => format!("<polyline points=\"{points}\" fill=\"none\" {stroke}/>"),
            };
        }
        figure.height = BOTTOM;
        figure.time_axis(horizon, "time");
        figure.legend(series.iter().map(|one| (one.label.as_str(), one.colour)));
        Some(figure)
    }

    /// Bars on a common scale, each under its caption.
    pub(super) fn ranges(title: &str, rows: &[(String, Bar)]) -> Self {
        let mut figure = Self::new(title);
        for (caption, Bar { from, to, colour }) in rows {
            figure.note(caption);
            let (x, y) = (along, figure.height - 15.0);
            figure.rule((x(0.0), y + 21.0), (x(1.0), y + 21.0));
            figure.block(x(*from) - 1.0, y + 15.0, x(*to) - x(*from) + 2.0, 12.0, colour);
            figure.height += 21.0;
        }
        figure
    }

    /// A row of bars for each name, over the times from 0 to `horizon`.
    pub(super) fn timeline(
        title: &str,
        horizon: f64,
        rows: &[(String, Vec<Bar>)],
        keys: &[(String, &'static str)],
    ) -> Self {
        let mut figure = Self::new(title);
        for (name, bars) in rows {
            figure.label(LEFT - 5.0, figure.height + 10.5, "end", name);
            for Bar { from, to, colour } in bars {
                figure.block(
                    across(*from),
                    figure.height,
                    across(*to) - across(*from),
                    13.0,
                    colour,
                );
            }
            figure.height += 16.0;
        }
        figure.time_axis(horizon, "elapsed time");
        figure.legend(keys.iter().map(|(text, colour)| (text.as_str(), *colour)));
        figure
    }
}
