//! Long-run averages. Each end component has its own gain, and the bound g is the best of them that
//! a policy can stop at. Between the end components, a countdown of the jumps pays for each row.

use rug::{Integer, Rational};

use super::enclose::{Bound, countdown};
use super::equations::STOP;
use super::gains::{Components, Gains};
use super::graph::{Graph, NONE};
use super::number::{Wide, span};
use super::pruning::{Ends, ranks};
use super::request::{Request, Setting};
use super::side::{Draft, complete};
use super::stopping::{Stopped, Stopping};
use crate::model::Balance;
use crate::prove::ProveError;

/// The share of the accuracy that the gains get, where runs can end in several end components.
const GAIN_SHARE: f64 = 0.25;

/// The lower and the upper bound.
pub fn bounds(
    balance: &Balance,
    graph: &Graph,
    maximise: bool,
    setting: Setting,
) -> Result<[Draft; 2], ProveError> {
    let ranks = ranks(graph, |option| balance.immediate[graph.owner(option)]).map_err(|state| {
        ProveError::Usage(format!(
            "a long-run average has no meaning: from state {state}, a policy can circle for ever \
             in no time, in an end component of immediate states"
        ))
    })?;
    let out_of_reach = || ProveError::Failed("the long-run average is out of reach".into());
    let ends = Ends::new(graph, |_| true);
    let share = if ends.sets.len() > 1 { GAIN_SHARE } else { 1.0 };
    let request = |share: f64| Request {
        accuracy: share * setting.request.accuracy,
        numeric: true,
        ..*setting.request
    };
    let components = Components { balance, graph, ends: &ends, maximise };
    let gains = components.gains(Setting { request: &request(share), ..setting });
    let Gains { levels, sides, mut chosen, mut settled } = gains.ok_or_else(out_of_reach)?;

    let quotient = graph.collapse(&ends.sets, |_| true);
    let stops = ends.sets.iter().map(|set| set[0]).zip(0..).collect();
    let stopping = Stopping { graph: &quotient, income: None, maximise, stops, levels };
    let Stopped { sides: gains, policy, .. } =
        stopping.solve(balance.outputs, Setting { request: &request(1.0), ..setting });

    let mut exits = Vec::new();
    for set in ends.sets.iter().filter(|set| policy[set[0] as usize] != STOP) {
        set.iter().for_each(|&s| (chosen[s as usize], settled[s as usize]) = (NONE, false));
        exits.push(graph.owner(policy[set[0] as usize]) as u32);
    }
    let moves = policy.iter().filter(|&&option| option != STOP && option != NONE);
    moves.for_each(|&option| chosen[graph.owner(option)] = option);
    graph.steer(exits, &mut chosen, |option| ends.holds(option));
    complete(graph, &mut chosen);
    let attaining = graph
        .has_choice()
        .then(|| Graph::new(graph.rows, |s, choice| !settled[s] && chosen[s] as usize == choice));

    let (mut drafts, mut jumps) = ([Draft::default(), Draft::default()], None);
    for (side, (h, g)) in sides.into_iter().zip(gains).enumerate() {
        let (upper, draft) = (side == 1, &mut drafts[side]);
        *draft = joined(h, g);
        draft.ranks.clone_from(&ranks);
        let mut moving = &quotient;
        if let Some(attaining) = &attaining {
            jumps = None;
            if upper != maximise {
                moving = attaining;
                draft.chosen.clone_from(&chosen);
            }
        }
        if !holds_as_it_is(balance, graph, moving, draft, upper) {
            jumps = jumps.or_else(|| countdown(moving, setting));
            pay(balance, moving, draft, jumps.as_ref().ok_or_else(out_of_reach)?, upper);
        }
    }
    Ok(drafts)
}

/// Puts h and g in one unit.
fn joined(mut h: Bound, mut g: Bound) -> Draft {
    g.values.admit([&h.values.unit]);
    h.values.admit([&g.values.unit]);
    let (values, gains) = (h.values.values, g.values.values);
    Draft { unit: g.values.unit, scale: h.scale.max(g.scale), values, gains, ..Draft::default() }
}

/// Whether the options of `moving` need no countdown: there is none, or h is 0 and no income is
/// beyond g.
fn holds_as_it_is(
    balance: &Balance,
    graph: &Graph,
    moving: &Graph,
    draft: &Draft,
    upper: bool,
) -> bool {
    let Some(income) = balance.income.as_ref().filter(|_| moving.all_options().next().is_some())
    else {
        return true;
    };
    let count = |c: &Rational| {
        let (count, rounding) = (Rational::from(c / &draft.unit), &balance.rounding.0);
        let spread = Rational::from(&count * rounding);
        if upper { (count + spread).ceil() } else { (count - spread).floor() }.into_numer_denom().0
    };
    let (counts, zero) = (Vec::from_iter(income.values.iter().map(|c| count(c))), Integer::new());
    draft.values.iter().all(Integer::is_zero)
        && moving.all_options().all(|option| {
            let (state, c) =
                (graph.owner(option), &counts[income.value_of[option as usize] as usize]);
            let g = if balance.immediate[state] { &zero } else { &draft.gains[state] };
            if upper { c <= g } else { c >= g }
        })
}

/// Adds to h a multiple of the countdown that exceeds all that a jump of `moving` can be off by.
fn pay(balance: &Balance, moving: &Graph, draft: &mut Draft, jumps: &Bound, upper: bool) {
    let rows = moving.rows;
    let bits =
        |list: &[Integer]| list.iter().map(Integer::significant_bits).max().unwrap_or(0) as i32;
    let rates = || rows.values.iter().map(|rate| rate.exponent());
    let longest = moving.all_options().map(|option| rows.entries(option as usize).len()).max();
    let fastest =
        rates().max().unwrap_or(0).max(0) + longest.unwrap_or(0).max(1).ilog2() as i32 + 3;
    let incomes = balance.income.iter().flat_map(|income| &income.values).map(|c| &c.0);
    let earned = (span(incomes) - draft.unit.exponent() + 3).max(bits(&draft.gains));
    let error = earned.max(bits(&draft.values) + fastest) + 2;
    let shift = (error - rates().min().unwrap_or(0) + 2).max(0) as u32;
    for (state, h) in draft.values.iter_mut().enumerate() {
        let paid = Integer::from(&jumps.values.values[moving.node(state as u32)] << shift);
        *h += if upper { paid } else { -paid };
    }
    draft.scale = draft.scale.max(jumps.scale);
}
