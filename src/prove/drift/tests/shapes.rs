//! Models that are too large for the oracle, or that are built to be hard.

use rug::Rational;
use rug::ops::Pow;

use super::{Case, holds, is_narrow, request};
use crate::model::{Ending, Model, ModelKind, Numbers, Objective, Prize};
use crate::read::ModelBuilder;

type Row = Vec<(u32, Rational)>;

/// The model whose states have the `choices`.
fn model(kind: ModelKind, states: u32, choices: impl Fn(u32) -> Vec<Row>) -> Model {
    let mut builder = ModelBuilder::new(kind);
    for state in 0..states {
        for row in choices(state) {
            for (target, rate) in row {
                let value = builder.value(&rate).unwrap();
                builder.push(target, value);
            }
            builder.end_rates();
        }
        builder.end_state();
    }
    builder.finish().unwrap()
}

/// An income that depends on the state alone.
fn income(model: &Model, of: impl Fn(u32) -> u32) -> Option<Numbers> {
    let states = (0..model.states()).flat_map(|s| model.transitions.choices(s).map(move |_| s));
    Some(states.map(|state| of(state as u32).into()).collect())
}

fn until(model: &Model, prizes: &[(u32, Prize)], never: Prize) -> Ending {
    let prize = |s| prizes.iter().find(|(state, _)| *state == s).map(|&(_, prize)| prize);
    Ending::Total { prizes: (0..model.states() as u32).map(prize).collect(), never }
}

fn assert_value(mut case: Case, state: u32, value: Rational) {
    case.outputs = vec![state];
    let request = request(1e-9, true);
    let range = &case.proved(&request).1[0].range;
    assert!(holds(range, &value.into()) && is_narrow(range, &request), "{range:?}");
}

/// A step up and a step down, within `0..=top`.
fn walk(state: u32, top: u32, up: u32, down: u32) -> Row {
    vec![((state + 1).min(top), up.into()), (state.saturating_sub(1), down.into())]
}

#[test]
fn a_walk_against_its_drift_has_tiny_probabilities_and_huge_times() {
    let top = 1050;
    let model = model(ModelKind::Ctmc, top + 1, |state| vec![walk(state, top, 1, 2)]);
    let power = |exponent: u32| Rational::from(2).pow(exponent);
    let case = |income, ending| Case::new(model.clone(), Objective::Chain, income, ending);
    let ruin = until(&model, &[(0, Prize::Zero), (top, Prize::One)], Prize::Zero);
    assert_value(case(None, ruin), 1, (power(top) - 1u8).recip());
    let passage = until(&model, &[(top, Prize::Zero)], Prize::Infinite);
    assert_value(case(income(&model, |_| 1), passage), 0, power(top + 1) - 2u8 - top);
    let at_top = income(&model, |state| u32::from(state == top));
    assert_value(case(at_top, Ending::Average), 0, (power(top + 1) - 1u8).recip());
}

#[test]
fn a_slow_policy_that_ties_with_the_best_is_bounded_too() {
    // Each state may toss a coin at once. Or it walks against the drift, and tosses it at the top.
    let (top, heads, tails) = (200, 201, 202);
    let model = model(ModelKind::Ctmdp, top + 3, |state| {
        let toss = vec![(heads, 1.into()), (tails, 2.into())];
        if state < top { vec![toss, walk(state, top, 1, 2)] } else { vec![toss] }
    });
    let ending = until(&model, &[(heads, Prize::One), (tails, Prize::Zero)], Prize::Zero);
    for objective in [Objective::Max, Objective::Min] {
        assert_value(Case::new(model.clone(), objective, None, ending.clone()), 0, (1, 3).into());
    }
}

#[test]
fn independent_queues_fill_in_their_factors_and_are_iterated() {
    let (queues, places) = (6, 5u32);
    let step = |state: u32, queue: u32, down: u32| {
        let (stride, rest) = (places.pow(queue), state / places.pow(queue) % places);
        let moved = move |(to, rate): (u32, Rational)| (state + to * stride - rest * stride, rate);
        walk(rest, places - 1, queue + 1, down * (queue + 1)).into_iter().map(moved)
    };
    let row = |state, down| {
        (1..queues).flat_map(|q| step(state, q, 2)).chain(step(state, 0, down)).collect()
    };
    let model = model(ModelKind::Ctmdp, places.pow(queues), |s| vec![row(s, 2), row(s, 1)]);
    let empty = income(&model, |state| u32::from(state % places == 0));
    for (objective, share) in [(Objective::Max, (16, 31)), (Objective::Min, (1, 5))] {
        assert_value(
            Case::new(model.clone(), objective, empty.clone(), Ending::Average),
            0,
            share.into(),
        );
    }
}

#[test]
fn gains_whose_common_denominator_cannot_be_stored_are_rounded() {
    let last = 7000;
    let fork = |state| (1..=last).filter(|_| state == 0).map(|end| (end, 1.into())).collect();
    let model = model(ModelKind::Ctmc, last + 1, |state| vec![fork(state)]);
    let gains = Vec::from_iter((0..=last).map(|state| Rational::from((1, state + 1))));
    let mean = gains[1..].iter().sum::<Rational>() / last;
    let income = Some(gains.into_iter().collect());
    assert_value(Case::new(model, Objective::Chain, income, Ending::Average), 0, mean);
}

#[test]
fn a_repair_that_takes_two_jumps_is_followed_a_long_way() {
    // Two independent machines, each a walk whose step down goes through a state of its own.
    let (top, places) = (60, 121);
    let machine = move |place: u32| -> Row {
        let (up, down) =
            (((place + 2).min(2 * top), 1.into()), (place.saturating_sub(1), 64.into()));
        if place.is_multiple_of(2) { vec![up, down] } else { vec![down] }
    };
    let model = model(ModelKind::Ctmc, places * places, |state| {
        let (a, b) = (state / places, state % places);
        let first = machine(a).into_iter().map(|(to, rate)| (to * places + b, rate));
        vec![
            first.chain(machine(b).into_iter().map(|(to, rate)| (a * places + to, rate))).collect(),
        ]
    });
    // The places 2k and 2k − 1 each have 64^−k times the share of place 0.
    let whole = (1..=top).map(|k| 2u8 / Rational::from(64).pow(k)).sum::<Rational>() + 1u8;
    let idle = income(&model, |state| u32::from(state == 0));
    assert_value(
        Case::new(model, Objective::Chain, idle, Ending::Average),
        0,
        whole.square().recip(),
    );
}
