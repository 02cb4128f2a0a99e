//! Policies over time.

use std::collections::{BTreeMap, BTreeSet};

use super::svg::{Bar, Figure, PALETTE};
use crate::certificate::formula::Formula;
use crate::check::Evaluated;
use crate::model::{Policy, Problem};
use crate::read::policy_file::Setting;

const MAX_POLICY_ROWS: usize = 12;

pub(super) fn of_problem(problem: &Problem, policy: &Policy) -> Option<Figure> {
    timeline(&Setting::of_problem(problem).ok()?, policy, problem.query.times.last()?.to_f64())
}

/// The policy of a formula's only operator, if that has a last time.
pub(super) fn of_formula(claim: &Formula, proved: &Evaluated) -> Option<Figure> {
    let (span, endless) = claim.question.only_operator()?.1.span();
    let setting = Setting::of_question(&claim.question).filter(|_| !endless)?;
    timeline(&setting, &proved.policy(claim)?, span.to_f64())
}

/// Which action each state takes when. The states that switch most come first.
fn timeline(setting: &Setting, policy: &Policy, horizon: f64) -> Option<Figure> {
    let horizon = Some(horizon).filter(|end| end.is_normal())?;
    let colour = |action: u32| PALETTE[(action as usize).min(PALETTE.len() - 1)];
    let mut by_state = BTreeMap::<u32, Vec<(u32, Bar)>>::new();
    for decision in setting.decisions(policy) {
        let [to, from] = decision.remaining.map(|time| 1.0 - time.to_f64() / horizon);
        by_state
            .entry(decision.state)
            .or_default()
            .push((decision.action, Bar { from, to, colour: colour(decision.action) }));
    }
    let mut rows: Vec<_> = by_state.into_iter().collect();
    let count = Some(rows.len()).filter(|&count| count > 0)?;
    rows.sort_by_key(|(_, bars)| std::cmp::Reverse(bars.len()));
    rows.truncate(MAX_POLICY_ROWS);
    let last = PALETTE.len() as u32 - 1;
    let actions: BTreeSet<u32> =
        rows.iter().flat_map(|(_, bars)| bars.iter().map(|bar| bar.0.min(last))).collect();
    let key = |action: u32| {
        (
            format!("action {action}{}", if action == last { " or later" } else { "" }),
            colour(action),
        )
    };
    let title = match rows.len() < count {
        true => format!("Policy: the {} of {count} states that switch most", rows.len()),
        false => "Policy, by state".into(),
    };
    let rows: Vec<_> = rows
        .into_iter()
        .map(|(state, bars)| (state.to_string(), bars.into_iter().map(|bar| bar.1).collect()))
        .collect();
    Some(Figure::timeline(
        &title,
        horizon,
        &rows,
        &actions.into_iter().map(key).collect::<Vec<_>>(),
    ))
}
