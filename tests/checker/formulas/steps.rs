//! Forged transient steps with values at time 0, incomes and cycles of immediate states.

use lyapcert::certificate::tube::{Mantissas, Points, Tube, Weights};
use lyapcert::certificate::{Truncated, Uniformisation};

use super::super::small_envelopes::{exact, tiny};
use super::*;

fn settings(stage: &mut Stage) -> &mut Tube {
    match stage {
        Stage::Transient(_, Proof::Tube(tube)) => tube,
        _ => panic!("not a tube"),
    }
}

fn coarse(steps: u32, width: u32) -> Stage {
    let settings = Uniformisation { rate: 7.into(), steps, width, cutoff: 0 };
    Stage::Transient(None, Proof::Uniformisation(settings))
}

/// `P=? [ F[1,1.5] 2 ]`, where runs pass through state 2.
fn passing(stages: Vec<Stage>, radius: &str) -> Formula {
    near(reaching(network("1").model, Objective::Chain, &[2], "1", Some("3/2")), stages, radius)
}

fn at(time: &str) -> impl FnOnce(&mut Question) -> Accrual {
    |_| Accrual::At(exact_number(time))
}

fn within(time: &str) -> impl FnOnce(&mut Question) -> Accrual {
    |_| Accrual::Within(exact_number(time))
}

fn on_network(accrual: impl FnOnce(&mut Question) -> Accrual) -> Question {
    let rewards: [&[&str]; 2] = [&["1", "0", "7/3", "5", "0"], &["0", "1/7", "0", "2", "0"]];
    earning(network("1").model, Objective::Chain, rewards, accrual)
}

/// States 0 and 1 are immediate, and lead back to each other with the probability `back`.
fn circling(back: &str) -> Model {
    let out = (1u32 - number(back)).to_string();
    let (first, second) = ([(1, back), (2, &out)], [(0, back), (3, &out)]);
    model(&[0, 1], &[&[&first], &[&second], &[&[(0, "1"), (4, "2")]], &[&[(1, "1")]], &[]])
}

fn tolls(accrual: impl FnOnce(&mut Question) -> Accrual) -> Question {
    let rewards: [&[&str]; 2] = [&["9", "9", "1", "0", "0"], &["1", "1/3", "0", "0", "0"]];
    earning(circling("2/3"), Objective::Chain, rewards, accrual)
}

/// A tube with room for values up to 64.
fn roomy(time: &str) -> Stage {
    let mut stage = tube(time, Policy::default());
    settings(&mut stage).point = 56;
    stage
}

#[test]
fn stages_must_join() {
    let claim = passing(vec![tube("1/2", Policy::default()), tube("1", Policy::default())], "1e-9");
    assert_eq!(forged(&claim, |c| c.proofs[0].stages.reverse()), "tube-horizon");
    assert_eq!(forged(&claim, |c| drop(c.proofs[0].stages.remove(0))), "formula-stages");

    // The wait rests at 0, which solves its equation, but is not where the first step ended.
    let from_nothing = |c: &mut Formula| {
        let nothing = Mantissas { shift: 0, entries: packed(&[]) };
        settings(&mut c.proofs[0].stages[1]).segments[0].points = Points::Stored(vec![nothing]);
    };
    assert_eq!(deceiving(&claim, range("0", "0.01"), from_nothing), "claim");

    // The wait starts from the upper ends of a first step that is far from exact.
    let rough = passing(vec![coarse(4, 62), uniformised()], "0.5");
    let raised = around(&rough.question, &Policy::default(), "1e-3").upper;
    assert_eq!(deceiving(&rough, Range::new(raised, 1), |_| ()), "claim");
}

#[test]
fn a_wait_for_an_endless_window_joins_its_drift() {
    let exact = side(&[1, 2, 0], &[1, 0, 0], &[]);
    let question = reaching(fork(), Objective::Chain, &[1], "1", None);
    let claim = near(question, vec![drift(exact.clone(), exact), uniformised()], "1e-9");
    assert_eq!(forged(&claim, |c| c.proofs[0].stages.reverse()), "formula-stages");
    let loose = |c: &mut Formula| sides(c).upper = side(&[2; 3], &[], &[]);
    assert_eq!(deceiving(&claim, range("0.9", "1"), loose), "claim");
}

#[test]
fn a_probability_after_a_wait_is_at_most_1() {
    let mut question = reaching(fork(), Objective::Chain, &[0, 1, 2], "1", Some("1"));
    question.rounding = exact_number("1e-6");
    accepted(&claim(question, &[(&[0], vec![uniformised()])], range("0.99", "1")));
}

#[test]
fn a_self_loop_earns_its_reward() {
    // State 0 has a self-loop of rate 3 with the impulse 1, which the model's rows leave out.
    let looping = |accrual: fn(&mut Question) -> Accrual| {
        let mut question =
            earning(fork(), Objective::Chain, [&["1", "0", "0"], &["3", "0", "0"]], accrual);
        question.loops = Some(numbers(&["3", "0", "0"]));
        question
    };
    let mut without = looping(|_| Accrual::Within(1.into()));
    for stage in [uniformised(), tube("1", Policy::default())] {
        let claim = near(looping(|_| Accrual::Within(1.into())), vec![stage], "1e-9");
        without.rewards[0].choices = None;
        assert_eq!(deceiving(&claim, around(&without, &Policy::default(), "0.1"), |_| ()), "claim");
    }
    let exact = |halves| drift(side(&[halves, 0, 0], &[], &[]), side(&[halves, 0, 0], &[], &[]));
    let total = near(looping(|_| Accrual::Total), vec![exact(4)], "0");
    let dropped = |c: &mut Formula| c.proofs[0].stages[0] = exact(1);
    assert_eq!(deceiving(&total, range("1/2", "1/2"), dropped), "drift-row");
}

#[test]
fn an_envelope_knows_no_values_at_time_0() {
    let line = || chain(2, &[(0, 1, "1")]);
    let stage = |envelope| vec![Stage::Transient(None, Proof::Envelope(Box::new(envelope)))];
    let claim =
        near(reaching(line(), Objective::Chain, &[1], "0", Some("1")), stage(exact()), "1e-9");
    for accrual in [Accrual::At, Accrual::Within] {
        // Without a goal, this envelope is exact: it says 0.
        let forge = |c: &mut Formula| {
            c.question =
                earning(line(), Objective::Chain, [&["1", "0"], &[]], |_| accrual(1.into()));
            c.proofs[0].stages = stage(tiny(0, &[], &[], &[]));
        };
        assert_eq!(deceiving(&claim, range("0", "0.1"), forge), "envelope-forcing");
    }
}

#[test]
fn a_lumping_keeps_rewards_apart() {
    for accrual in [Accrual::At, Accrual::Within] {
        let question =
            earning(fork(), Objective::Chain, [&["0", "1", "1"], &[]], |_| accrual(1.into()));
        let claim =
            near(question, vec![Stage::Transient(Some(vec![0, 1, 1]), uniformisation())], "1e-9");
        let unlike =
            |c: &mut Formula| c.question.rewards[0].states = Some(numbers(&["0", "1", "1/2"]));
        assert_eq!(deceiving(&claim, claim.bounds[0][0].clone(), unlike), "lumping-forcing");
    }
}

/// The last state of [`fork`] is left out, and runs escape to it with the probability 1/2.
fn truncated(accrual: impl FnOnce(&mut Question) -> Accrual) -> Formula {
    let question = earning(fork(), Objective::Chain, [&["1", "1", "3"], &[]], accrual);
    let escape = vec![exact_number("1/2"), 0.into()];
    let cut = Truncated { kept: vec![0, 1], escape, growth: 0.into(), proof: uniformisation() };
    near(question, vec![Stage::Transient(None, Proof::Truncated(Box::new(cut)))], "2")
}

#[test]
fn the_rewards_of_states_that_are_left_out_are_paid_for() {
    assert_eq!(deceiving(&truncated(at("1")), range("0", "1"), |_| ()), "claim");
    assert_eq!(deceiving(&truncated(within("1")), range("0", "1"), |_| ()), "claim");
}

#[test]
fn a_cycle_of_immediate_states_must_be_left() {
    let question = reaching(circling("2/3"), Objective::Chain, &[4], "0", Some("1"));
    let claim = near(question, vec![tube("1", Policy::default())], "1e-9");
    let hardly = |c: &mut Formula| {
        (c.question.model, c.bounds[0][0]) = (circling("0.9999"), range("0", "1"))
    };
    assert_eq!(forged(&claim, hardly), "immediate-cycle");
    let optional = |c: &mut Formula| {
        let choices: [&[_]; 2] = [&[(1, "1")], &[(2, "1/2"), (3, "1/2")]];
        let model = model(&[0, 1], &[&choices, &[&[(0, "1")]], &[], &[]]);
        c.question = reaching(model, Objective::Max, &[2], "0", Some("1"));
    };
    assert_eq!(forged(&claim, optional), "immediate-cycle");
    let weighted = |c: &mut Formula| {
        let weights = Weights { values: vec![(1, 0); 4], growth: 0.into() };
        settings(&mut c.proofs[0].stages[0]).weights = Some(weights);
    };
    assert_eq!(forged(&claim, weighted), "tube-weight-cycle");
}

#[test]
fn immediate_choices_earn_beyond_any_bound() {
    let claim = near(tolls(within("1")), vec![roomy("1")], "1e-9");
    assert_eq!(deceiving(&claim, range("0", "1"), |_| ()), "claim");
    let cramped = |c: &mut Formula| settings(&mut c.proofs[0].stages[0]).point = 62;
    assert_eq!(forged(&claim, cramped), "tube-mantissa");
    assert_eq!(forged(&claim, |c| c.question.rounding = exact_number("1e-30")), "formula-rounding");
    // No time passes in them, so their own rewards are void.
    accepted(&near(tolls(at("0")), vec![roomy("0")], "1e-9"));
    accepted(&near(tolls(within("0")), vec![roomy("0")], "1e-9"));
}

#[test]
fn rounded_rates_are_paid_for() {
    let questions = [
        reaching(fork(), Objective::Chain, &[1], "0", Some("1/2")),
        reaching(fork(), Objective::Chain, &[0], "1/2", Some("1/2")),
        earning(fork(), Objective::Chain, [&["1", "1", "1"], &[]], at("0")),
        earning(fork(), Objective::Chain, [&["0", "5", "0"], &[]], within("1")),
    ];
    for mut question in questions {
        question.rounding = exact_number("1e-6");
        let claim = near(question, vec![uniformised()], "1e-4");
        for factor in ["0.999999", "1.000001"].map(number) {
            let mut truth = claim.question.clone();
            let rewards = truth.rewards.iter_mut().flat_map(|r| r.states.as_mut());
            let rates = &mut truth.model.transitions.values;
            rewards.flat_map(|r| &mut r.values).chain(rates).for_each(|value| value.0 *= &factor);
            let Range { lower, upper, .. } = around(&truth, &Policy::default(), "1e-9");
            assert_eq!(forged(&claim, |c| c.bounds[0][0].upper = lower), "claim");
            assert_eq!(forged(&claim, |c| c.bounds[0][0].lower = upper), "claim");
        }
    }
}

/// Proofs in so few bits that every rounding shows.
pub fn rough() -> Vec<(&'static str, Formula)> {
    let narrow = |time, weighted: bool| {
        let mut stage = tube(time, Policy::default());
        let tube = settings(&mut stage);
        (tube.width, tube.point) = (30, 24);
        tube.segments.iter_mut().for_each(|segment| segment.points = Points::Continued(6));
        let values = vec![(3, -2), (1, 0), (3, -2), (1, 0)];
        tube.weights = weighted.then(|| Weights { values, growth: 1.into() });
        vec![stage]
    };
    let mut rounded = on_network(within("1"));
    rounded.rounding = exact_number("1e-4");
    let cases = [
        ("wait", passing([narrow("1/2", false), vec![coarse(30, 16)]].concat(), "1")),
        ("instant-mass", near(on_network(at("1")), vec![coarse(30, 16)], "1")),
        ("instant-tube", near(on_network(at("1")), narrow("1", false), "1")),
        ("instant-weighted", near(on_network(at("1")), narrow("1", true), "1")),
        ("instant-truncated", truncated(at("1"))),
        ("income-mass", near(on_network(within("1")), vec![coarse(30, 16)], "1")),
        ("income-tube", near(on_network(within("1")), narrow("1", false), "1")),
        ("income-weighted", near(on_network(within("1")), narrow("1", true), "1")),
        ("income-rounded", near(rounded, vec![uniformised()], "1")),
        ("income-cycle", near(tolls(within("1")), narrow("1", false), "1")),
    ];
    cases.into()
}

#[test]
fn the_coarsest_proofs_do_not_exclude_the_value() {
    for (name, claim) in rough() {
        let Range { lower, upper, .. } = around(&claim.question, &Policy::default(), "1e-60");
        assert_eq!(forged(&claim, |c| c.bounds[0][0].upper = lower), "claim", "{name}");
        assert_eq!(forged(&claim, |c| c.bounds[0][0].lower = upper), "claim", "{name}");
    }
}
