//! Random models of each kind, under each objective.

use fastrand::Rng;
use rug::Rational;
use rug::ops::Pow;

use super::{Case, Request, holds, is_narrow, oracle, request, search};
use crate::exact::Extended;
use crate::model::{Ending, Model, ModelKind, Objective, Policy, Prize, Switch};
use crate::prove::ProveError;
use crate::read::ModelBuilder;

const SEEDS: u64 = 400;

/// A positive number, up to `10^spread` times larger or smaller than a simple one.
fn number(rng: &mut Rng, spread: i32) -> Rational {
    Rational::from((rng.u32(1..6), rng.u32(1..4)))
        * Rational::from(10).pow(spread * rng.i32(-1..=1))
}

/// A model of a few states with any transitions, or a `large` one with transitions to near states.
fn model(rng: &mut Rng, spread: i32, large: bool) -> Model {
    let kind = [ModelKind::Ctmc, ModelKind::Ctmdp, ModelKind::Ma][rng.usize(..3)];
    let (mut builder, states) =
        (ModelBuilder::new(kind), rng.u32(if large { 80..200 } else { 1..8 }));
    let (back, ahead) =
        if large { (rng.u32(2..9), rng.u32(2..9)) } else { ([1, 8][rng.usize(..2)], 8) };
    for state in 0..states {
        let is_immediate = kind == ModelKind::Ma && rng.u8(..5) < 2;
        let may_choose = is_immediate || kind == ModelKind::Ctmdp;
        for _ in 0..if may_choose { [1, 1, 2, 2, 3][rng.usize(..5)] } else { 1 } {
            let count =
                [u8::from(is_immediate), 1, 1, 2, 2, 3][rng.usize(..6)] + 2 * u8::from(large);
            let weights = Vec::from_iter((0..count).map(|_| number(rng, spread)));
            let sum: Rational = if is_immediate { weights.iter().sum() } else { 1.into() };
            for weight in weights {
                let value = builder.value(&(weight / &sum)).unwrap();
                builder.push(
                    rng.u32(state.saturating_sub(back)..states.min(state + ahead + 1)),
                    value,
                );
            }
            if is_immediate { builder.end_distribution() } else { builder.end_rates() }
        }
        builder.end_state();
    }
    builder.finish().unwrap()
}

#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Probability,
    Total,
    Share,
    Average,
}

fn case(rng: &mut Rng, measure: Measure, large: bool) -> Case {
    let spread = [0, 0, 0, 1, 3, 9, 40, 120][rng.usize(..if large { 5 } else { 8 })];
    let model = model(rng, spread, large);
    let (rows, immediate) = (&model.transitions, model.validate().unwrap());
    let action = |s: usize| (s as u32, rng.u32(..rows.choices(s).len() as u32));
    let switch = Switch { from: 0.into(), actions: (0..rows.states()).map(action).collect() };
    let objective = match rng.u8(..7) {
        _ if model.kind == ModelKind::Ctmc => Objective::Chain,
        0 => Objective::Policy(Policy { switches: vec![switch] }),
        1..4 => Objective::Max,
        _ => Objective::Min,
    };
    let density = rng.u8(1..4);
    let timed =
        (0..rows.states()).flat_map(|s| rows.choices(s).map(move |_| s)).map(|s| !immediate[s]);
    let income = timed.map(|is_timed| match measure {
        _ if rng.u8(..4) >= density => 0.into(),
        Measure::Share => u8::from(is_timed).into(),
        _ => number(rng, spread),
    });
    let income = Some(income.collect()).filter(|_| measure != Measure::Probability);
    let last = if measure == Measure::Total && rng.bool() { Prize::Infinite } else { Prize::One };
    let prize = |_| [Prize::Zero, last].get(rng.usize(..if large { 100 } else { 6 })).copied();
    let prizes = (0..rows.states()).map(prize).collect();
    let ending = match measure {
        Measure::Total if rng.bool() => Ending::Total { prizes, never: Prize::Infinite },
        Measure::Total | Measure::Probability => Ending::Total { prizes, never: Prize::Zero },
        Measure::Share | Measure::Average => Ending::Average,
    };
    let mut case = Case::new(model, objective, income, ending);
    if rng.bool() {
        case.outputs = vec![rng.u32(..case.model.states() as u32)];
    }
    case
}

/// Calls `test` with the cases of all seeds that have a value, and with their outputs' values.
fn for_cases(measure: Measure, test: impl Fn(&mut Rng, Case, Vec<Extended>)) {
    for seed in 0..SEEDS {
        let mut rng = Rng::with_seed(seed);
        let case = case(&mut rng, measure, false);
        println!("seed {seed}");
        if let Some(values) = oracle::optimum(&case.balance()) {
            let values = case.outputs.iter().map(|&s| values[s as usize].clone()).collect();
            test(&mut rng, case, values);
        } else {
            let outcome = search(&case.balance(), &request(1e-6, false), &|_, _| ());
            assert!(matches!(outcome, Err(ProveError::Usage(text)) if text.contains("in no time")));
        }
    }
}

fn encloses_the_optimum(measure: Measure) {
    for_cases(measure, |rng, case, values| {
        let request = request([1e-2, 1e-6, 1e-6, 1e-20, 1e-100][rng.usize(..5)], rng.bool());
        let (proof, bounds) = case.proved(&request);
        let side = if case.objective == Objective::Min { proof.upper } else { proof.lower };
        let mut actions = side.actions;
        actions.resize(case.model.states(), 0);
        let is_free = matches!(case.objective, Objective::Max | Objective::Min);
        let attained = is_free.then(|| oracle::value(&case.balance(), &actions).unwrap());
        for ((bound, value), &state) in bounds.iter().zip(&values).zip(&case.outputs) {
            let range = &bound.range;
            assert!(holds(range, value) && is_narrow(range, &request), "{range:?} {value:?}");
            assert!(attained.iter().all(|own| holds(range, &own[state as usize])));
            let is_share = matches!(measure, Measure::Probability | Measure::Share);
            if *value == 0.into() || (is_share && *value == 1.into()) {
                assert_eq!(range.lower, range.upper);
            }
        }
    });
}

#[test]
fn probabilities_are_enclosed() {
    encloses_the_optimum(Measure::Probability);
}

#[test]
fn totals_are_enclosed() {
    encloses_the_optimum(Measure::Total);
}

#[test]
fn long_run_shares_are_enclosed() {
    encloses_the_optimum(Measure::Share);
}

#[test]
fn long_run_averages_are_enclosed() {
    encloses_the_optimum(Measure::Average);
}

#[test]
fn the_graph_alone_tells_whether_a_probability_is_0_or_1() {
    for_cases(Measure::Probability, |_, case, values| {
        let request = Request { certainty: true, numeric: false, ..request(1e-6, false) };
        for (bound, value) in case.proved(&request).1.iter().zip(values) {
            let inside = [value > 0.into(), value < 1.into()];
            assert_eq!(bound.inside, inside);
            assert!(holds(&bound.range, &value) && bound.range.upper <= 1.into());
            assert_eq!(bound.range.lower == bound.range.upper, inside != [true; 2]);
        }
    });
}

#[test]
fn exact_values_are_found_on_request() {
    for measure in [Measure::Probability, Measure::Total, Measure::Average] {
        for_cases(measure, |_, case, values| {
            let bounds = case.proved(&Request { exact: true, ..request(1e-6, false) }).1;
            let rates = &case.model.transitions.values;
            let is_short = rates.iter().all(|x| x.numer().max(x.denom()).significant_bits() < 128);
            for (bound, value) in bounds.iter().zip(values) {
                assert!(holds(&bound.range, &value));
                assert!(!is_short || bound.range.lower == bound.range.upper, "{bound:?} {case:?}");
            }
        });
    }
}

#[test]
fn rounded_rates_are_paid_for() {
    for measure in [Measure::Probability, Measure::Total, Measure::Average] {
        for_cases(measure, |rng, mut case, values| {
            let incomes = case.income.iter().flat_map(|income| &income.values);
            let mut numbers = case.model.transitions.values.iter().chain(incomes);
            if !numbers.all(|x| x.numer().max(x.denom()).significant_bits() < 16) {
                return;
            }
            case.rounding = (Rational::from(1) >> 128u32).into();
            // The second accuracy is beyond reach.
            let accuracy = if rng.bool() { 1e-9 } else { 1e-60 };
            for (bound, value) in case.proved(&request(accuracy, true)).1.iter().zip(values) {
                assert!(holds(&bound.range, &value), "{bound:?}");
                assert!(is_narrow(&bound.range, &request(1e-9, true)), "{bound:?}");
            }
        });
    }
}

#[test]
fn a_chain_has_no_choice_that_matters() {
    let (refused, proved) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    for measure in [Measure::Probability, Measure::Total, Measure::Share] {
        for_cases(measure, |_, case, _| {
            if !matches!(case.objective, Objective::Max | Objective::Min) {
                return;
            }
            let under = |objective| Case { objective, ..case.clone() };
            let (chain, request) = (under(Objective::Chain), request(1e-6, true));
            if let Err(error) = search(&chain.balance(), &request, &|_, _| ()) {
                assert!(matches!(error, ProveError::Usage(text) if text.contains("has a choice")));
                return refused.set(refused.get() + 1);
            }
            let ends =
                [Objective::Min, Objective::Max].map(|o| oracle::optimum(&under(o).balance()));
            for (bound, &state) in chain.proved(&request).1.iter().zip(&case.outputs) {
                assert!(ends.iter().flatten().all(|end| holds(&bound.range, &end[state as usize])));
                assert!(is_narrow(&bound.range, &request));
            }
            proved.set(proved.get() + 1);
        });
    }
    assert!(refused.get() > 50 && proved.get() > 50);
}

#[test]
fn models_beyond_the_oracle_get_narrow_ranges() {
    for measure in [Measure::Probability, Measure::Total, Measure::Share, Measure::Average] {
        for seed in 0..SEEDS / 40 {
            let mut rng = Rng::with_seed(seed);
            let (case, request) = (case(&mut rng, measure, true), request(1e-6, rng.bool()));
            println!("seed {seed}");
            let outcome = search(&case.balance(), &request, &|_, _| ());
            if !matches!(outcome, Err(ProveError::Usage(text)) if text.contains("in no time")) {
                let bounds = case.proved(&request).1;
                assert!(bounds.iter().all(|bound| is_narrow(&bound.range, &request)));
            }
        }
    }
}
