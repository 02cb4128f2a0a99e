//! Reports on the verdicts of an audit.

use std::collections::BTreeMap;

use rug::Rational;
use serde_json::{Map, Value, json};

use super::{Status, Summary, property};
use crate::certificate::fact::{
    Bound, Claim, Condition, Entries, Evidence, Fact, Printed, Projection, Quantity, Verdict,
};
use crate::check::Settled;
use crate::check::fact::ball::{Reading, stored};
use crate::check::fact::modes::Modes;
use crate::check::fact::signal::root;
use crate::exact::{Interval, Number, decimal};
use crate::model::{Comparison, Objective, Problem, Threshold};

/// A line of text lists at most this many intervals, or entries of a witness.
const MAX_LISTED: usize = 8;

/// The name of a claim's kind, as a claims file spells it.
pub(crate) fn kind(claim: &Claim) -> &'static str {
    match claim {
        Claim::Probability(..) => "probability",
        Claim::DecayRate(..) => "decay-rate",
        Claim::Dwell(..) => "dwell-time",
        Claim::Lmi(..) => "lmi",
        Claim::Projection(..) => "projection",
        Claim::Reduction(..) => "reduction",
        Claim::Lumping(..) => "lumping",
    }
}

/// What the claim is about.
pub(crate) fn subject(claim: &Claim) -> String {
    match claim {
        Claim::Probability(Problem { query, .. }, _) => match query.objective {
            Objective::Policy(_) => format!("{} under the given policy", property(query)),
            _ => property(query),
        },
        Claim::DecayRate(..) => "the slowest decay rate of A".into(),
        Claim::Dwell(recursion, _) => match recursion.quantity {
            Quantity::Factor => "g = e^(−κτ)",
            Quantity::Bound => "the error bound for a switch every τ",
            Quantity::Worst => "the error bound for the worst schedule with dwell time τ",
            Quantity::Limit => "the limit of the error bound",
        }
        .into(),
        Claim::Lmi(..) => "M ≻ 0, M ⪰ CᵀC and MA + AᵀM + 2κM ⪯ 0".into(),
        Claim::Projection(Problem { query, .. }, Projection { whole: true, .. }, _) => {
            let mut stopped = [&query.goal.members[..], &query.avoid.members].concat();
            stopped.sort_unstable();
            stopped.dedup();
            let rows = match stopped.is_empty() {
                true => String::new(),
                false => format!(", with 0 in Q's rows {},", list(&stopped)),
            };
            format!("the largest entry of |QP − PQ̄|{rows}")
        }
        Claim::Projection(..) => "the largest entry of |AP − PĀ|".into(),
        Claim::Reduction(..) => "the reduced model's error".into(),
        Claim::Lumping(..) => "the distance from the quotient".into(),
    }
}

/// What the claim says of its subject.
pub(crate) fn assertion(claim: &Claim) -> String {
    match claim {
        Claim::Probability(..)
        | Claim::DecayRate(..)
        | Claim::Dwell(..)
        | Claim::Projection(..) => thresholds(&limits(claim)),
        Claim::Lmi(_, _, kappa) => format!("at κ = {}", digits(kappa)),
        Claim::Reduction(.., bound) | Claim::Lumping(.., bound) => {
            let Bound { gain, kappa, time } = bound;
            let when = time
                .as_ref()
                .map_or("for all t".into(), |t| format!("at t = {}", decimal::text(t)));
            match *kappa.value == 0 {
                true => format!("≤ {} {when}", digits(gain)),
                false => {
                    format!("≤ {}·e^(−{}·t) {when}", digits(gain), digits(kappa)).replace("−-", "")
                }
            }
        }
    }
}

/// All that a claim compares its quantity with.
pub(crate) fn limits(claim: &Claim) -> Vec<&Threshold> {
    let in_property = match claim {
        Claim::Probability(problem, _) => problem.query.threshold.as_ref(),
        _ => None,
    };
    claim.conditions().iter().map(|condition| &condition.value).chain(in_property).collect()
}

pub(crate) fn thresholds(all: &[&Threshold]) -> String {
    let one = |threshold: &&Threshold| {
        let sign = match threshold.comparison {
            Comparison::Below => "<",
            Comparison::AtMost => "≤",
            Comparison::AtLeast => "≥",
            Comparison::Above => ">",
        };
        format!("{sign} {}", decimal::text(&threshold.bound))
    };
    match all {
        [] => "is a number".into(),
        [low, high]
            if (low.comparison, high.comparison) == (Comparison::AtLeast, Comparison::AtMost) =>
        {
            match low.bound == high.bound {
                true => format!("= {}", decimal::text(&low.bound)),
                false => {
                    format!("in [{}, {}]", decimal::text(&low.bound), decimal::text(&high.bound))
                }
            }
        }
        _ => all.iter().map(one).collect::<Vec<_>>().join(" and "),
    }
}

/// A number with the trailing zeros that its radius implies.
pub(crate) fn digits(Printed { value, radius }: &Printed<Number>) -> String {
    let text = decimal::text(value);
    let unit = decimal::text(&(radius.0.clone() * 2u32));
    let places = |text: &str| text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let zeros = places(&unit).saturating_sub(places(&text));
    if zeros == 0 || [&text, &unit].iter().any(|text| text.contains(['e', '/'])) {
        return text;
    }
    format!("{text}{}{}", if text.contains('.') { "" } else { "." }, "0".repeat(zeros))
}

/// An interval in decimals, rounded outward, with no more than `most` significant digits.
pub(crate) fn interval(found: &Interval, most: i32) -> String {
    if found.lower == found.upper && decimal::down(&found.lower, most) == *found.lower {
        return decimal::text(&found.lower);
    }
    let short = Interval::new(decimal::down(&found.lower, most), decimal::up(&found.upper, most));
    let plain = decimal::outward(found);
    format!("[{}]", decimal::ends(if short.encloses(&plain) { &short } else { &plain }).join(", "))
}

/// What the evidence shows, in words.
pub(crate) fn finding(claim: &Claim, evidence: &Evidence, measured: &[Interval]) -> String {
    match (evidence, measured) {
        (Evidence::Semidefinite(_, witnesses), _) => match witnesses.len().saturating_sub(2) {
            1 => "all three hold".into(),
            modes => format!("all three hold in each of {modes} modes"),
        },
        (Evidence::Direction(..), [value, excess, growth]) => {
            let least = |found: &Interval| decimal::text(&decimal::down(&found.lower, 4));
            if *growth.lower > 0 && !is_symmetric(claim) {
                format!("M is not symmetric, and 2xᵀM(A + κI)x ≥ {} for a vector x", least(growth))
            } else if *growth.lower > 0 {
                format!("xᵀ(MA + AᵀM + 2κM)x ≥ {} for a vector x", least(growth))
            } else if *excess.lower > 0 {
                format!("xᵀ(CᵀC − M)x ≥ {} for a vector x", least(excess))
            } else {
                format!(
                    "xᵀMx ≤ {} for a vector x ≠ 0",
                    decimal::text(&decimal::up(&value.upper, 4))
                )
            }
        }
        (Evidence::Instant(time, _) | Evidence::Runs(time, ..), [error, allowed]) => {
            let (error, allowed) = (root(error), root(allowed));
            let apart = |&most: &i32| {
                decimal::down(&error.lower, most) > decimal::up(&allowed.upper, most)
                    || decimal::up(&error.upper, most) <= decimal::down(&allowed.lower, most)
            };
            let most = (4..40).find(apart).unwrap_or(4);
            let allowed = decimal::text(&decimal::up(&decimal::down(&allowed.upper, 30), most));
            format!("{} at t = {}, against {allowed}", interval(&error, most), decimal::text(time))
        }
        (Evidence::Potential(..), [distance]) => {
            format!("≤ {} for all t", decimal::text(&decimal::up(&distance.upper, 6)))
        }
        (Evidence::Majorant(_), _) => "within the bound for all t".into(),
        (_, []) => "μg ≥ 1: the recursion does not contract".into(),
        _ => {
            let most = match claim {
                Claim::Probability(..) | Claim::DecayRate(..) => 200,
                _ => claim
                    .conditions()
                    .iter()
                    .map(|c| significant(&c.value.bound) + 2)
                    .fold(6, i32::max),
            };
            listed(measured.iter().map(|found| interval(found, most)))
        }
    }
}

/// The first few of some values.
pub(super) fn listed(values: impl ExactSizeIterator<Item = String>) -> String {
    let more = values.len().checked_sub(MAX_LISTED + 1).map(|n| format!(" and {} more", n + 1));
    Vec::from_iter(values.take(MAX_LISTED)).join(", ") + &more.unwrap_or_default()
}

/// Whether the M of an LMI is symmetric as printed.
fn is_symmetric(claim: &Claim) -> bool {
    let Claim::Lmi(problem, metric, _) = claim else { return false };
    let size = Modes::new(problem).map_or(0, |modes| modes.states.len());
    stored(&metric.value, size, size).is_ok_and(|m| m.minus(&m.transpose()).norm() == 0)
}

/// A verdict, in the words of every report.
pub(crate) fn verdict(verdict: Verdict) -> [&'static str; 2] {
    match verdict {
        Verdict::Confirmed => ["confirmed", ""],
        Verdict::Refuted => ["refuted", "as printed"],
        Verdict::RefutedForAllRoundings => ["refuted", "whatever the rounding"],
    }
}

/// What the checker found, in the words of every report.
pub(crate) fn found(fact: &Fact, proved: &Settled) -> String {
    let text = finding(&fact.claim, &fact.evidence, proved.measured());
    // The rounding of these claims moves only the conditions, and not the quantity.
    let is_fixed = matches!(fact.claim, Claim::Probability(..) | Claim::DecayRate(..));
    match fact.verdict == Verdict::RefutedForAllRoundings && !is_fixed {
        true => format!("{text}, over all roundings"),
        false => text,
    }
}

fn significant(number: &Rational) -> i32 {
    (1..200).find(|&most| decimal::down(number, most) == *number).unwrap_or(6)
}

fn with_radius(value: &Rational, radius: &Rational) -> String {
    match *radius == 0 {
        true => decimal::text(value),
        false => format!("{}±{}", decimal::text(value), decimal::text(&radius.clone().abs())),
    }
}

/// Every entry of a matrix that the checker has accepted.
fn matrix(of: &Printed<Entries>, rows: usize, columns: usize, read: Reading) -> String {
    let mut cells = BTreeMap::<(usize, usize), [Rational; 2]>::new();
    for (part, entries) in
        [&of.value, &of.radius].into_iter().enumerate().take(1 + usize::from(read.rounded))
    {
        for (i, j, value) in entries {
            cells.entry((*i as usize, *j as usize)).or_default()[part] += &**value;
        }
    }
    let cell =
        |i, j| cells.get(&(i, j)).map_or("0".into(), |[value, radius]| with_radius(value, radius));
    let row = |cells: &mut dyn Iterator<Item = String>| cells.collect::<Vec<_>>().join(", ");
    if cells.keys().any(|&(i, j)| i >= rows || j >= columns)
        || (columns > 1 && rows * columns > 4 * cells.len() + 100)
    {
        let diagonal = rows == columns
            && cells.len() == rows
            && cells.keys().all(|&(i, j)| i == j && i < rows);
        if diagonal && (0..rows).all(|i| cell(i, i) == "1") {
            return format!("the identity of size {rows}");
        }
        return format!(
            "0, but {}",
            row(&mut cells.keys().map(|&(i, j)| format!("({i}, {j}): {}", cell(i, j))))
        );
    }
    if columns == 1 {
        return format!("({})", row(&mut (0..rows).map(|i| cell(i, 0))));
    }
    if rows == columns && cells.keys().all(|(i, j)| i == j) {
        return format!("diag({})", row(&mut (0..rows).map(|i| cell(i, i))));
    }
    format!(
        "[{}]",
        row(&mut (0..rows).map(|i| format!("[{}]", row(&mut (0..columns).map(|j| cell(i, j))))))
    )
}

pub(super) fn list(numbers: &[u32]) -> String {
    let mut runs = Vec::<(u32, u32)>::new();
    for &number in numbers {
        match runs.last_mut() {
            Some((_, last)) if last.checked_add(1) == Some(number) => *last = number,
            _ => runs.push((number, number)),
        }
    }
    let run = |&(from, to): &(u32, u32)| {
        if from == to { from.to_string() } else { format!("{from}–{to}") }
    };
    runs.iter().map(run).collect::<Vec<_>>().join(", ")
}

/// All that the claim states beyond its subject, its assertion and its models, and any witness
/// that a reader can check by hand.
pub(crate) fn details(fact: &Fact) -> Vec<(&'static str, String)> {
    let mut lines = Vec::new();
    // No other verdict says anything about the radii, so beside it they would only mislead.
    let read = Reading { rounded: fact.verdict == Verdict::RefutedForAllRoundings };
    let scalar = |x: &Printed<Number>| match read.rounded {
        true => with_radius(&x.value, &x.radius),
        false => decimal::text(&x.value),
    };
    let matrix = |of: &Printed<Entries>, rows, columns| matrix(of, rows, columns, read);
    let mut size = 0;
    if let Some(problem @ Problem { query, .. }) = fact.problem() {
        if !matches!(fact.claim, Claim::Probability(..)) {
            lines.push(("goal", query.goal.formula.clone()));
            lines.extend(
                (!query.avoid.members.is_empty()).then(|| ("avoid", query.avoid.formula.clone())),
            );
        }
        if !matches!(fact.claim, Claim::DecayRate(..) | Claim::Projection(..)) {
            lines.push(("from states", list(&query.start.members)));
        }
        let is_indexed = !matches!(fact.claim, Claim::Probability(..) | Claim::Lumping(..));
        if let Some(modes) = is_indexed.then(|| Modes::new(problem).ok()).flatten() {
            size = modes.states.len();
            let states: Vec<u32> = modes.states.iter().map(|&state| state as u32).collect();
            lines.push(("A is over", format!("states {}", list(&states))));
            lines.extend((modes.count() != Some(1)).then(|| ("modes", "all".into())));
        } else if query.times.len() > 1 {
            lines.push((
                "times",
                query.times.iter().map(|t| decimal::text(t)).collect::<Vec<_>>().join(", "),
            ));
        }
        lines.extend(policy(problem).map(|text| ("mode", text)));
    }
    lines.extend(rounded_ends(fact.claim.conditions(), fact.verdict));
    let mut projection = |Projection { order, basis, reduced, .. }: &Projection, rows, name| {
        let order = usize::from(*order);
        lines.extend([("P", matrix(basis, rows, order)), (name, matrix(reduced, order, order))]);
    };
    match &fact.claim {
        Claim::Probability(..) | Claim::DecayRate(..) => {}
        Claim::Dwell(recursion, _) => {
            let inputs =
                ["κ", "μ", "Δ", "ε₀", "ε̄₀"].into_iter().zip(recursion.inputs.iter().map(scalar));
            let used = match recursion.quantity {
                Quantity::Factor => 1,
                Quantity::Limit => 3,
                Quantity::Bound | Quantity::Worst => 6,
            };
            lines.push(("τ", decimal::text(&recursion.dwell)));
            lines.extend(inputs.chain([("T", decimal::text(&recursion.horizon))]).take(used));
        }
        Claim::Lmi(_, metric, kappa) => {
            lines.extend([("M", matrix(metric, size, size)), ("κ", scalar(kappa))])
        }
        Claim::Projection(problem, claim, _) if claim.whole => {
            projection(claim, problem.model.states(), "Q̄")
        }
        Claim::Projection(_, claim, _) => projection(claim, size, "Ā"),
        Claim::Reduction(_, model, _) => {
            projection(&model.projection, size, "Ā");
            lines.push(("x₀", matrix(&model.start, model.projection.order.into(), 1)));
            lines.push(("limit", matrix(&model.limit, size, 1)));
        }
        Claim::Lumping(problem, lumping, _) => {
            let blocks: Vec<_> = lumping.block_of.iter().map(u32::to_string).collect();
            lines.push(("blocks", blocks.join(", ")));
            lines.push(("quotient's goal", list(&lumping.quotient.query.goal.members)));
            for (name, problem) in [("chain asks", problem), ("quotient asks", &lumping.quotient)] {
                let is_chain = problem.query.objective == Objective::Chain;
                lines.extend(
                    (!is_chain)
                        .then(|| (name, policy(problem).unwrap_or(property(&problem.query)))),
                );
            }
        }
    }
    if let Claim::Reduction(.., bound) | Claim::Lumping(.., bound) = &fact.claim {
        lines.extend([("gain", scalar(&bound.gain)), ("κ", scalar(&bound.kappa))]);
    }
    if let Evidence::Direction(vector, mode) = &fact.evidence {
        lines.push((
            "witness x",
            matrix(&Printed { value: vector.clone(), radius: vec![] }, size, 1),
        ));
        lines.extend(
            mode.iter().any(|&action| action > 0).then(|| ("in mode", format!("{mode:?}"))),
        );
    }
    lines
}

/// The roundings that a verdict covers.
pub(super) fn rounded_ends(all: &[Condition], verdict: Verdict) -> Vec<(&'static str, String)> {
    let covered =
        all.iter().filter(|c| verdict == Verdict::RefutedForAllRoundings && *c.radius != 0);
    covered.map(|c| ("rounded end", with_radius(&c.value.bound, &c.radius))).collect()
}

/// A given policy, in words.
fn policy(problem: &Problem) -> Option<String> {
    let Objective::Policy(policy) = &problem.query.objective else { return None };
    let changes = policy.switches.iter().flat_map(|switch| {
        let when = if *switch.from == 0 {
            String::new()
        } else {
            format!(" from remaining time {}", decimal::text(&switch.from))
        };
        switch
            .actions
            .iter()
            .map(move |(state, action)| format!("action {action} in state {state}{when}, "))
    });
    Some(changes.collect::<String>() + "action 0 in all other cases")
}

/// A verdict, what it is on, and why.
pub(super) struct Wording {
    pub verdict: Verdict,
    pub kind: &'static str,
    pub statement: String,
    pub found: String,
    pub details: Vec<(&'static str, String)>,
}

impl Wording {
    /// A certificate that proves its verdict is a success, also if the verdict is "refuted": else a
    /// script could not tell a refutation from a forgery.
    pub fn summary(self) -> Summary {
        let Self { kind, statement, found, details, .. } = self;
        let [word, qualifier] = verdict(self.verdict);
        let headline = format!("the claim is {word} {qualifier}");
        let mut summary = Summary::new("verified", Status::Success, headline.trim_end().into());
        summary.line("claim", &statement);
        summary.line("found", &found);
        let mut all = Map::new();
        for (caption, text) in details {
            summary.line(caption, &text);
            let joined = all
                .get(caption)
                .and_then(Value::as_str)
                .map_or(text.clone(), |first| format!("{first}, {text}"));
            all.insert(caption.into(), joined.into());
        }
        summary.set("method", "audit");
        let for_all = self.verdict == Verdict::RefutedForAllRoundings;
        summary.set(
        "claim",
        json!({"kind": kind, "statement": statement, "verdict": word, "for_all_roundings": for_all, "certified": found, "details": all}),
    );
        summary
    }
}

pub(crate) fn summarise(fact: &Fact, proved: &Settled) -> Summary {
    let wording = Wording {
        verdict: fact.verdict,
        kind: kind(&fact.claim),
        statement: format!("{} {}", subject(&fact.claim), assertion(&fact.claim)),
        found: found(fact, proved),
        details: details(fact),
    };
    let mut summary = wording.summary();
    summary.set("results", results(&fact.claim, proved.measured()));
    fact.problem().inspect(|problem| summary.describe_model("model", problem));
    if let Claim::Lumping(_, lumping, _) = &fact.claim {
        summary.describe_model("quotient", &lumping.quotient);
    }
    summary
}

/// The intervals of a probability claim at its last time bound, as `prove` gives them.
pub(crate) fn results(claim: &Claim, measured: &[Interval]) -> Vec<Value> {
    let Claim::Probability(Problem { query, .. }, _) = claim else { return Vec::new() };
    let last = &measured[measured.len().saturating_sub(query.start.members.len())..];
    let result = |(state, found): (&u32, &Interval)| {
        let [lower, upper] = decimal::ends(found);
        json!({"state": state, "lower": lower, "upper": upper})
    };
    query.start.members.iter().zip(last).map(result).collect()
}

/// The least interval that holds all of `intervals`.
#[cfg(feature = "prover")]
pub(crate) fn hull(intervals: &[Interval]) -> Option<Interval> {
    let lower = intervals.iter().map(|interval| &interval.lower).min()?.clone();
    Some(Interval { lower, upper: intervals.iter().map(|interval| &interval.upper).max()?.clone() })
}
