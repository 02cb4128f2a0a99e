//! Policies as JSON and CSV files: a row for each state and interval of time.
//!
//! A row states its interval twice, in elapsed and in remaining time, since confusing the two
//! reverses a policy. A file to be read may state either, or both if they agree. Where a property
//! has no end, only elapsed time is stated, and the last interval ends at `inf`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use rug::Rational;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::exact::{Number, decimal};
use crate::model::{
    Malformed, Objective, Policy, Problem, Question, Step, Switch, System, Transitions,
};
use crate::read::table::Table;
use crate::read::text::read_text;
use crate::read::{ReadError, parse_number};

const FORMAT: &str = "lyapcert-policy";
const VERSION: u32 = 1;

/// The end of an interval that has none.
const ENDLESS: &str = "inf";

type Span = [Rational; 2];

/// One state's action over an interval of remaining time.
#[derive(PartialEq)]
pub(crate) struct Decision {
    pub state: u32,
    pub action: u32,
    pub remaining: Span,
}

/// What a policy is for.
pub(crate) struct Setting<'a> {
    rows: &'a Transitions,
    /// The states whose choice matters.
    deciding: Vec<u32>,
    /// The time that remains at the start.
    horizon: Rational,
    /// Whether the last 1 of that time stands for all time from then on.
    endless: bool,
}

/// The same interval on the other clock.
fn mirrored([from, to]: &Span, horizon: &Rational) -> Span {
    [Rational::from(horizon - to), Rational::from(horizon - from)]
}

impl<'a> Setting<'a> {
    /// For a problem, only the choices of live states matter.
    pub fn of_problem(problem: &'a Problem) -> Result<Self, Malformed> {
        let mut step = Step::from(problem);
        step.query.to_mut().objective = Objective::Max;
        let system = System::of(&step)?;
        let decides = |index: usize| index < system.len() && system.rows.choices(index).len() > 1;
        let deciding = (0..).zip(&system.index_of).filter(|&(_, &index)| decides(index as usize));
        Ok(Self {
            rows: &problem.model.transitions,
            deciding: deciding.map(|(state, _)| state).collect(),
            horizon: problem.query.times.last().cloned().unwrap_or_default().0,
            endless: false,
        })
    }

    /// `None` unless the formula has exactly one operator.
    pub fn of_question(question: &'a Question) -> Option<Self> {
        let (rows, (span, endless)) =
            (&question.model.transitions, question.only_operator()?.1.span());
        let deciding =
            (0..rows.states() as u32).filter(|&state| rows.choices(state as usize).len() > 1);
        Some(Self { rows, deciding: deciding.collect(), horizon: span.0, endless })
    }

    /// An interval of remaining time as it is written: elapsed, and remaining if there is an end.
    fn written(&self, remaining: &Span) -> ([String; 2], Option<[String; 2]>) {
        let mut elapsed = mirrored(remaining, &self.horizon).map(|time| decimal::text(&time));
        if self.endless && remaining[0] == 0 {
            elapsed[1] = ENDLESS.into();
        }
        (elapsed, (!self.endless).then(|| remaining.each_ref().map(decimal::text)))
    }

    /// An elapsed or remaining time as a file states it.
    fn time(&self, text: &str) -> Result<Rational, String> {
        if !self.endless {
            return parse_number(text);
        }
        let last = Rational::from(&self.horizon - 1u32);
        match text {
            ENDLESS => Ok(self.horizon.clone()),
            _ if parse_number(text)? <= last => parse_number(text),
            _ => Err(format!(
                "from the time {} on, the property has no bound: a policy keeps its actions until `{ENDLESS}`",
                decimal::text(&last)
            )),
        }
    }

    /// The decisions that matter, by state and then by elapsed time.
    pub fn decisions(&self, policy: &Policy) -> Vec<Decision> {
        let horizon = self.horizon.clone();
        let first = |state| (state, vec![(Rational::new(), 0)]);
        let mut changes: BTreeMap<u32, Vec<(Rational, u32)>> =
            self.deciding.iter().copied().map(first).collect();
        for Switch { from, actions } in
            policy.switches.iter().filter(|switch| *switch.from <= horizon)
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
        decisions
    }

    pub fn to_json(&self, policy: &Policy) -> String {
        let row = |Decision { state, action, remaining }: Decision| {
            let (elapsed, remaining) = self.written(&remaining);
            let mut row = json!({"state": state, "action": action, "elapsed": elapsed});
            if let Some(remaining) = remaining {
                row["remaining"] = json!(remaining);
            }
            format!("    {row}")
        };
        let rows: Vec<String> = self.decisions(policy).into_iter().map(row).collect();
        format!(
            "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"decisions\": [\n{}\n  ]\n}}\n",
            rows.join(",\n")
        )
    }

    pub fn to_csv(&self, policy: &Policy) -> String {
        let columns = if self.endless { "" } else { ",remaining_from,remaining_to" };
        let mut csv = format!("state,action,elapsed_from,elapsed_to{columns}\n");
        for Decision { state, action, remaining } in self.decisions(policy) {
            let (elapsed, remaining) = self.written(&remaining);
            let times = Vec::from_iter(elapsed.into_iter().chain(remaining.into_iter().flatten()));
            let _ = writeln!(csv, "{state},{action},{}", times.join(","));
        }
        csv
    }
}

/// The policy as a JSON file.
pub fn to_json(problem: &Problem, policy: &Policy) -> Result<String, Malformed> {
    Ok(Setting::of_problem(problem)?.to_json(policy))
}

/// The policy as a CSV file.
pub fn to_csv(problem: &Problem, policy: &Policy) -> Result<String, Malformed> {
    Ok(Setting::of_problem(problem)?.to_csv(policy))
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
    read_for(
        path,
        &Setting::of_problem(problem).map_err(|error| ReadError::in_file(path, error.detail))?,
    )
}

/// The same for any setting.
pub(crate) fn read_for(path: &Path, setting: &Setting) -> Result<Policy, ReadError> {
    let text = read_text(path)?;
    let stated = if text.trim_start().starts_with('{') {
        json_rows(path, &text, setting)?
    } else {
        csv_rows(path, &text, setting)?
    };
    let (horizon, rows) = (setting.horizon.clone(), setting.rows);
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
            (_, Some(_)) if setting.endless => {
                return fail("the property has no end, so no time remains: state elapsed time".into());
            }
            (None, None) if setting.endless => [Rational::new(), horizon.clone()],
            (Some(a), Some(b)) if a != b => {
                return fail(format!("elapsed and remaining time do not add up to the time bound {}: correct them, or state only one", decimal::text(&horizon)));
            }
            (Some(span), _) | (_, Some(span)) if span[0] <= span[1] => span,
            _ => return fail("a decision needs an interval, from its earlier to its later end, of elapsed or remaining time".into()),
        };
        by_state.entry(state).or_default().push((span, action, line));
    }

    if let Some(state) = setting.deciding.iter().find(|state| !by_state.contains_key(state)) {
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

fn csv_rows(path: &Path, text: &str, setting: &Setting) -> Result<Vec<Stated>, ReadError> {
    let mut stated = Vec::new();
    for row in Table::parse(path, text, &["state", "action"])?.rows() {
        let time = |column: String| {
            let text = match row.text(&column) {
                Some(text) if text.eq_ignore_ascii_case(ENDLESS) => Some(ENDLESS.into()),
                _ => row.number(&column)?.map(|time| time.to_string()),
            };
            text.map(|text| setting.time(&text).map_err(|cause| row.error(cause))).transpose()
        };
        let span =
            |clock: &str| match (time(format!("{clock}_from"))?, time(format!("{clock}_to"))?) {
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

fn json_rows(path: &Path, text: &str, setting: &Setting) -> Result<Vec<Stated>, ReadError> {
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
        let time = |value: &Value| setting.time(value.to_string().trim_matches('"')).map_err(fail);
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
