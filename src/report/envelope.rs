//! Reports on envelopes: the error bound, the reduced model, and its matrices as files.

use std::io::{self, Write};

use rug::Rational;
use serde_json::{Value, json};

use super::Summary;
use crate::certificate::envelope::Envelope;
use crate::certificate::{Proof, Reachability};
use crate::check::envelope::reduced::Reduced;
use crate::check::{ErrorBound, lumping};
use crate::exact::decimal;
use crate::exact::linear::Matrix;
use crate::model::{Query, System};

/// Text shows the matrices up to this order, and this many states of interest. JSON has all.
pub(crate) const MAX_SHOWN: usize = 10;

/// The significant digits of a matrix's entries, in text and in JSON.
const DIGITS: (i32, i32) = (6, 17);

/// Adds an envelope's error bound. Its rate is rounded down, and all else up.
pub(crate) fn describe(summary: &mut Summary, error: &ErrorBound) {
    let kappa = decimal::text(&decimal::down(&error.kappa, 6));
    let exponent = kappa.strip_prefix('-').map_or(format!("−{kappa}"), String::from);
    let [gain, floor, radius] =
        [&error.gain, &error.floor, &error.radius].map(|x| decimal::text(&decimal::up(x, 4)));
    let bound = format!("error ≤ {gain}·e^({exponent}·t) + {floor}");
    summary.line("envelope", format!("order {}, {bound}, radius {radius}", error.order));
    let order = error.order;
    summary.set(
        "envelope",
        json!({"order": order, "kappa": kappa, "gain": gain, "floor": floor, "radius": radius}),
    );
}

/// The reduced model of a verified envelope.
pub(crate) struct Contents<'a> {
    pub query: &'a Query,
    envelope: &'a Envelope,
    system: System,
    pub model: Reduced,
    pub start: Matrix,
}

impl<'a> Contents<'a> {
    /// `None` if the proof is no envelope.
    pub fn new(claim: &'a Reachability) -> Option<Self> {
        let Proof::Envelope(envelope) = &claim.proof else { return None };
        let mut system = System::new(&claim.problem).ok()?;
        if let Some(blocks) = &claim.lumping {
            system = lumping::quotient(&system, blocks).ok()?;
        }
        let (states, order) = (system.len(), envelope.order());
        let model = Reduced {
            limit: envelope.limit.general(states, 1)?,
            basis: envelope.basis.general(states, order)?,
            rates: envelope.reduced.general(order, order)?,
        };
        let start = envelope.start.general(order, 1)?;
        Some(Self { query: &claim.problem.query, envelope, system, model, start })
    }

    /// The live states of interest, each with its row of P.
    pub fn outputs(&self) -> impl Iterator<Item = (u32, usize)> {
        let all = self.query.start.members.iter().copied().zip(self.system.outputs.iter().copied());
        all.filter(|&(_, row)| row < self.system.len())
    }

    /// Adds the reduced model.
    pub fn describe(&self, summary: &mut Summary) {
        let Reduced { limit, basis, rates } = &self.model;
        let (order, start) = (self.envelope.order(), self.start.transpose());
        let horizon = self.query.times.last().map(|time| decimal::text(time)).unwrap_or_default();
        let scope = format!("the envelope holds for 0 ≤ t ≤ {horizon}");
        summary.line("reduced", format!("u(t) = z∞ + P·e^(Āt)·x₀; {scope}"));
        if order > MAX_SHOWN {
            summary.line("", format!("Ā has order {order}: see --json or --export"));
        } else if order > 0 {
            let text = |matrix, i| {
                row(matrix, i, DIGITS.0).iter().map(|x| format!("{x:>14}")).collect::<String>()
            };
            (0..order).for_each(|i| summary.line(if i == 0 { "Ā" } else { "" }, text(rates, i)));
            summary.line("x₀", text(&start, 0));
            for (state, i) in self.outputs().take(MAX_SHOWN) {
                summary.line(&format!("P, state {state}"), text(basis, i));
                summary.line(&format!("z∞, state {state}"), text(limit, i));
            }
        }
        let output = |(state, i)| json!({"state": state, "limit": row(limit, i, DIGITS.1)[0], "basis": row(basis, i, DIGITS.1)});
        summary.set(
            "reduced_model",
            json!({
                "matrix": (0..order).map(|i| row(rates, i, DIGITS.1)).collect::<Value>(),
                "start": row(&start, 0, DIGITS.1),
                "outputs": self.outputs().map(output).collect::<Value>(),
                "deflated": self.envelope.deflation.is_some(),
                "horizon": horizon,
            }),
        );
    }

    /// Each matrix with the name of its file, and whether it is symmetric.
    pub fn matrices(&self) -> Vec<(&'static str, Matrix, bool)> {
        let (states, order) = self.model.basis.shape();
        let mut files = vec![
            ("reduced.mtx", self.model.rates.clone(), false),
            ("basis.mtx", self.model.basis.clone(), false),
            ("start.mtx", self.start.clone(), false),
            ("limit.mtx", self.model.limit.clone(), false),
        ];
        files.extend(self.envelope.metric.symmetric(states).map(|m| ("metric.mtx", m, true)));
        if let Some(parts) = &self.envelope.deflation {
            for (name, part) in
                [("feedback.mtx", &parts.feedback), ("left-basis.mtx", &parts.left_basis)]
            {
                files.extend(part.general(states, order).map(|matrix| (name, matrix, false)));
            }
        }
        files
    }

    /// Writes each live state's row in the matrices, counted from 1, as CSV.
    pub fn write_rows(&self, file: &mut dyn Write) -> io::Result<()> {
        writeln!(file, "state,row")?;
        let rows = self.system.index_of.iter().enumerate();
        rows.filter(|&(_, &row)| (row as usize) < self.system.len())
            .try_for_each(|(state, row)| writeln!(file, "{state},{}", row + 1))
    }
}

/// Writes a dyadic matrix in Matrix Market's coordinate format. Its decimals are exact.
pub(crate) fn write_matrix(
    file: &mut dyn Write,
    matrix: &Matrix,
    symmetric: bool,
) -> io::Result<()> {
    let entries = || matrix.entries().filter(|(i, j, _)| !symmetric || j <= i);
    let ((rows, columns), kind) = (matrix.shape(), if symmetric { "symmetric" } else { "general" });
    writeln!(file, "%%MatrixMarket matrix coordinate real {kind}")?;
    writeln!(file, "{rows} {columns} {}", entries().count())?;
    entries().try_for_each(|(i, j, x)| writeln!(file, "{} {} {}", i + 1, j + 1, decimal::text(&x)))
}

/// A row's entries, to the nearest decimals of `digits` digits.
fn row(matrix: &Matrix, index: usize, digits: i32) -> Vec<String> {
    let nearest = |x: Rational| {
        let ends = [decimal::down(&x, digits), decimal::up(&x, digits)];
        decimal::text(&ends[usize::from(x * 2u32 > Rational::from(&ends[0] + &ends[1]))])
    };
    (0..matrix.shape().1).map(|column| nearest(matrix.get(index, column))).collect()
}
