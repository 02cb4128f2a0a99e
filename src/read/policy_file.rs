//! Policies as JSON and CSV files: a row for each state and interval of time.
//!
//! A row states its interval twice, in elapsed and in remaining time, since confusing the two
//! reverses a policy. A file to be read may state either, or both if they agree.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use rug::Rational;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::exact::{Number, decimal};
use crate::model::{Malformed, Policy, Problem, Switch, System};
use crate::read::table::Table;
use crate::read::text::read_text;
use crate::read::{ReadError, parse_number};

const FORMAT: &str = "lyapcert-policy";
const VERSION: u32 = 1;

type Span = [Rational; 2];

/// One state's action over an interval of remaining time.
#[derive(PartialEq)]
pub(crate) struct Decision {
    pub state: u32,
    pub action: u32,
    pub remaining: Span,
}

fn horizon(problem: &Problem) -> Rational {
    problem.query.times.last().cloned().unwrap_or_default().0
}

/// The same interval on the other clock.
fn mirrored([from, to]: &Span, horizon: &Rational) -> Span {
    [Rational::from(horizon - to), Rational::from(horizon - from)]
}

/// The live states that have a choice.
fn deciding_states(problem: &Problem) -> Result<Vec<u32>, Malformed> {
    let system = System::new(problem)?;
    let decides = |index: usize| index < system.len() && system.rows.choices(index).len() > 1;
    Ok((0..)
        .zip(&system.index_of)
        .filter(|&(_, &index)| decides(index as usize))
        .map(|(state, _)| state)
        .collect())
}

/// The decisions that matter to `problem`, by state and then by elapsed time.
pub(crate) fn decisions(problem: &Problem, policy: &Policy) -> Result<Vec<Decision>, Malformed> {
    let horizon = horizon(problem);
    let first = |state| (state, vec![(Rational::new(), 0)]);
    let mut changes: BTreeMap<u32, Vec<(Rational, u32)>> =
        deciding_states(problem)?.into_iter().map(first).collect();
    for Switch { from, actions } in policy.switches.iter().filter(|switch| *switch.from <= horizon)
    {
        for &(state, action) in actions {
            let Some(changes) = changes.get_mut(&state) else { continue };
            changes.pop_if(|(last, _)| *last == **from);
            if changes.last().is_none_or(|&(_, last)| last != action) {
                changes.push((from.0.clone(), action));
            }
        }
    }
    let mut decisions = Vec::new();
    for (state, changes) in changes {
        let mut to = horizon.clone();
        for (from, action) in changes.into_iter().rev() {
            decisions.push(Decision {
                state,
                action,
                remaining: [from.clone(), std::mem::replace(&mut to, from)],
            });
        }
    }
    Ok(decisions)
}

/// The policy as a JSON file.
pub fn to_json(problem: &Problem, policy: &Policy) -> Result<String, Malformed> {
    let horizon = horizon(problem);
    let row = |Decision { state, action, remaining }: Decision| {
        let [elapsed, remaining] =
            [mirrored(&remaining, &horizon), remaining].map(|span| span.map(|t| decimal::text(&t)));
        format!(
            "    {}",
            json!({"state": state, "action": action, "elapsed": elapsed, "remaining": remaining})
        )
    };
    let rows: Vec<String> = decisions(problem, policy)?.into_iter().map(row).collect();
    Ok(format!(
        "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"decisions\": [\n{}\n  ]\n}}\n",
        rows.join(",\n")
    ))
}

/// The policy as a CSV file.
pub fn to_csv(problem: &Problem, policy: &Policy) -> Result<String, Malformed> {
    let mut csv =
        String::from("state,action,elapsed_from,elapsed_to,remaining_from,remaining_to\n");
    for Decision { state, action, remaining } in decisions(problem, policy)? {
        let times: Vec<String> = mirrored(&remaining, &horizon(problem))
            .iter()
            .chain(&remaining)
            .map(decimal::text)
            .collect();
        let _ = writeln!(csv, "{state},{action},{}", times.join(","));
    }
    Ok(csv)
}

/// A row as a file states it.
struct Stated {
    line: usize,
    state: u32,
    action: u32,
    elapsed: Option<Span>,
    remaining: Option<Span>,
}

/// Reads a policy for `problem`, in either format. Every state whose choice matters must have an
/// action at every time.
pub fn read(path: &Path, problem: &Problem) -> Result<Policy, ReadError> {
    let text = read_text(path)?;
    let stated = if text.trim_start().starts_with('{') {
        json_rows(path, &text)?
    } else {
        csv_rows(path, &text)?
    };
    let (horizon, rows) = (horizon(problem), &problem.model.transitions);
    let mut by_state = BTreeMap::<u32, Vec<(Span, u32, usize)>>::new();
    for Stated { line, state, action, elapsed, remaining } in stated {
        let fail = |message: String| Err(ReadError::at(path, line, message));
        if state as usize >= rows.states() || action as usize >= rows.choices(state as usize).len()
        {
            return fail(format!(
                "the model has no state {state} with an action {action} (both count from 0)"
            ));
        }
        let span = match (elapsed.map(|span| mirrored(&span, &horizon)), remaining) {
            (Some(a), Some(b)) if a != b => {
                return fail(format!("elapsed and remaining time do not add up to the time bound {}: correct them, or state only one", decimal::text(&horizon)));
            }
            (Some(span), _) | (_, Some(span)) if span[0] <= span[1] => span,
            _ => return fail("a decision needs an interval, from its earlier to its later end, of elapsed or remaining time".into()),
        };
        by_state.entry(state).or_default().push((span, action, line));
    }

    let mut open = problem.clone();
    open.query.objective = crate::model::Objective::Max;
    let deciding =
        deciding_states(&open).map_err(|error| ReadError::in_file(path, error.detail))?;
    if let Some(state) = deciding.iter().find(|state| !by_state.contains_key(state)) {
        return Err(ReadError::in_file(
            path,
            format!("state {state} has a choice, but the policy has no row for it"),
        ));
    }
    let mut switches = BTreeMap::<Rational, BTreeMap<u32, u32>>::new();
    for (state, mut spans) in by_state {
        spans.sort();
        let (mut covered, mut current) = (spans[0].0[0].clone().min(0.into()), 0);
        let hole = |at: &Rational, line| {
            let message = format!(
                "the intervals of state {state} leave a gap or overlap at remaining time {}",
                decimal::text(at)
            );
            ReadError::at(path, line, message)
        };
        for ([from, to], action, line) in &spans {
            if *from != covered {
                return Err(hole(&covered, *line));
            }
            if std::mem::replace(&mut current, *action) != *action {
                switches.entry(from.clone().max(0.into())).or_default().insert(state, *action);
            }
            covered.clone_from(to);
        }
        if covered < horizon {
            return Err(hole(&covered, spans[spans.len() - 1].2));
        }
    }
    let switch = |(from, actions): (Rational, BTreeMap<u32, u32>)| Switch {
        from: Number(from),
        actions: actions.into_iter().collect(),
    };
    Ok(Policy {
        switches: switches.into_iter().filter(|(from, _)| *from <= horizon).map(switch).collect(),
    })
}

fn csv_rows(path: &Path, text: &str) -> Result<Vec<Stated>, ReadError> {
    let mut stated = Vec::new();
    for row in Table::parse(path, text, &["state", "action"])?.rows() {
        let span = |clock: &str| match (
            row.number(&format!("{clock}_from"))?,
            row.number(&format!("{clock}_to"))?,
        ) {
            (Some(from), Some(to)) => Ok(Some([from, to])),
            (None, None) => Ok(None),
            _ => Err(row.error(format!("{clock}_from and {clock}_to go together"))),
        };
        let (state, action) = (row.index("state")?, row.index("action")?);
        stated.push(Stated {
            line: row.line,
            state,
            action,
            elapsed: span("elapsed")?,
            remaining: span("remaining")?,
        });
    }
    Ok(stated)
}

fn json_rows(path: &Path, text: &str) -> Result<Vec<Stated>, ReadError> {
    #[derive(Deserialize)]
    struct File<'a> {
        version: Option<u32>,
        #[serde(borrow)]
        decisions: Vec<&'a RawValue>,
    }
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Row {
        state: u32,
        action: u32,
        elapsed: Option<[Value; 2]>,
        remaining: Option<[Value; 2]>,
    }
    let file: File = serde_json::from_str(text)
        .map_err(|error| ReadError::at(path, error.line(), error.to_string()))?;
    if let Some(version) = file.version.filter(|&version| version != VERSION) {
        return Err(ReadError::in_file(
            path,
            format!("the policy has version {version}, and this lyapcert reads version {VERSION}"),
        ));
    }
    let (mut stated, mut line, mut counted) = (Vec::new(), 1, 0);
    for raw in file.decisions {
        let offset = raw.get().as_ptr().addr() - text.as_ptr().addr();
        line += text[std::mem::replace(&mut counted, offset)..offset].matches('\n').count();
        let fail = |cause: String| ReadError::at(path, line, cause);
        let row: Row = serde_json::from_str(raw.get()).map_err(|error| fail(error.to_string()))?;
        let time = |value: &Value| parse_number(value.to_string().trim_matches('"')).map_err(fail);
        let span = |span: Option<[Value; 2]>| {
            span.map(|[from, to]| Ok([time(&from)?, time(&to)?])).transpose()
        };
        stated.push(Stated {
            line,
            state: row.state,
            action: row.action,
            elapsed: span(row.elapsed)?,
            remaining: span(row.remaining)?,
        });
    }
    Ok(stated)
}
