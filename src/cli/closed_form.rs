//! The part of `lyapcert show` that asks the prover for a reduced model's closed form.

use serde_json::{Value, json};

use crate::prove::envelope::closed_form::{Term, closed_forms};
use crate::report::Summary;
use crate::report::envelope::{Contents, MAX_SHOWN};

fn text(term: &Term) -> String {
    let Term { rate, frequency, power, cos, sin } = *term;
    let power = match power {
        0 => String::new(),
        1 => "t·".into(),
        _ => format!("t^{power}·"),
    };
    let decay = format!("{power}e^({}·t)", short(rate));
    if frequency == 0.0 {
        return format!("{}·{decay}", signed(cos));
    }
    let angle = short(frequency);
    format!("+ {decay}·({}·cos({angle}·t) {}·sin({angle}·t))", short(cos), signed(sin))
}

fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    let plain = rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs());
    if plain { format!("{rounded}") } else { format!("{rounded:e}") }
}

fn signed(value: f64) -> String {
    format!("{} {}", if value < 0.0 { '-' } else { '+' }, short(value.abs()))
}

/// Adds the closed form of each live state of interest.
pub(super) fn describe(summary: &mut Summary, contents: &Contents) {
    let Contents { query, model, start, .. } = contents;
    let rows: Vec<usize> = contents.outputs().map(|(_, row)| row).collect();
    let solved = query.times.last().and_then(|horizon| closed_forms(model, start, &rows, horizon));
    let Some((deviation, sums)) = solved else {
        return summary.line("closed form", "none: it is beyond the range of floating point");
    };
    let mut states = Vec::new();
    for ((state, row), terms) in contents.outputs().zip(sums) {
        let constant = model.limit.get(row, 0).to_f64();
        if states.len() < MAX_SHOWN {
            summary.line("closed form", format!("state {state}: u(t) ≈ {}", short(constant)));
            terms.iter().for_each(|term| summary.line("", format!("  {}", text(term))));
        }
        let term = |t: &Term| json!({"rate": t.rate, "frequency": t.frequency, "power": t.power, "cos": t.cos, "sin": t.sin});
        let terms: Value = terms.iter().map(term).collect();
        states.push(json!({"state": state, "constant": constant, "terms": terms}));
    }
    if !states.is_empty() {
        let accuracy =
            format!("with the digits of --json, within {deviation:.0e} of u at the time bound");
        summary.line("", format!("not certified; {accuracy}"));
    }
    summary.set("closed_form", json!({"states": states, "deviation": deviation}));
}
