//! How many bits and how many segments a tube will need.

use rug::Rational;

use super::{laguerre, taylor};
use crate::check::tube::field::slacks;
use crate::exact::word::MACHINE_WIDTH;
use crate::prove::flow::Flow;

pub struct Precision {
    /// `2^scale` bounds the absolute sum of a weighted row, in the flow's unit of time.
    pub scale: i32,
    /// The bits after the binary point at which the checker's rounding takes a fifth of the accuracy.
    pub point: u32,
    /// The bits that the prover must work in.
    pub working_bits: u32,
    /// Estimates of the number of segments and of control points.
    pub segments: f64,
    pub points: f64,
}

impl Precision {
    pub fn new(flow: &Flow<f64>, horizon: &Rational, accuracy: f64, implicit: bool) -> Self {
        let (system, horizon) = (flow.system, flow.in_units(horizon).to_f64());
        let weight =
            |index: usize| flow.inverse_weights.get(index).map_or(1.0, |inverse| 1.0 / inverse);
        let row_sum = flow
            .largest_row(|s, j| 1.0 + if j == system.sink() { 1.0 } else { weight(j) / weight(s) });
        let scale = ((row_sum + flow.largest_income()).max(1e-3) * 1.001).log2().ceil();
        let stiffness = flow.fastest() * horizon;
        let (degree, segments) = if implicit {
            (
                laguerre::max_degree(accuracy),
                (0.7 - accuracy.log10() / 40.0) * stiffness.max(1.0).log2() + 2.0,
            )
        } else {
            let degree = taylor::max_degree(accuracy);
            (degree, stiffness / taylor::stable_length(degree) + 4.0)
        };

        let per_row = slacks(system)[1] as f64 + 6.0;
        // Continuing a segment doubles its rounding errors from one control point to the next.
        let per_segment =
            if implicit { 8.0 * degree as f64 } else { 16.0 * (degree as f64).exp2() };
        let rounding = per_row * (scale.exp2() * horizon + 1.0) + per_segment * segments;
        let bits = |units: f64| (units.log2() - accuracy.log2()).ceil().max(1.0) as u32;
        Self {
            scale: scale as i32,
            point: bits(5.0 * rounding),
            working_bits: bits(if implicit { 512.0 * (stiffness + 4e3) } else { 64.0 * segments }),
            segments,
            points: segments * (degree + 1) as f64 * if implicit { 0.7 } else { 1.0 },
        }
    }

    /// The width and the binary point, given the bits needed before it. Bits up to a machine
    /// word's cost nothing.
    pub fn layout(&self, headroom: u32) -> (u32, u32) {
        let width = if self.point + headroom <= MACHINE_WIDTH + 1 {
            MACHINE_WIDTH
        } else {
            self.point + headroom + 4
        };
        (width, width - headroom)
    }
}
