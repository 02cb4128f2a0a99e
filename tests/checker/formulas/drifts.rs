//! Forged drift steps.

use super::*;

/// `Pmax=? [ F 2 ]` of [`detour`].
fn best_chance() -> Formula {
    let (lower, upper) =
        (side(&[1, 1, 2, 0], &[1, 2, 0, 0], &[1, 0, 0, 0]), side(&[1, 1, 2, 0], &[], &[]));
    let question = reaching(detour(), Objective::Max, &[2], "0", None);
    claim(question, &[(&[0], vec![drift(lower, upper)])], range("1/2", "1/2"))
}

/// Every way to rank the two states of the cycle in [`detour`].
fn cycle_ranks() -> impl Iterator<Item = Vec<u32>> {
    (0..9).map(|both| vec![both / 3, both % 3, 0, 0])
}

fn with_tiers(tiers: &[u32], mut side: Side) -> Side {
    side.tiers = tiers.to_vec();
    side
}

fn with_gains(halves: &[i64], mut side: Side) -> Side {
    side.gains = packed(halves);
    side
}

fn zeros() -> Side {
    side(&[], &[], &[])
}

/// The rule that rejects the claim that [`best_chance`] is 1, by this lower side.
fn certain_by(lower: Side) -> &'static str {
    deceiving(&best_chance(), range("1", "1"), |c| {
        (sides(c).lower, sides(c).upper) = (lower, side(&[2; 4], &[], &[]));
    })
}

/// The rule that rejects the claim that it is 0, by this upper side.
fn impossible_by(upper: Side) -> &'static str {
    deceiving(&best_chance(), range("0", "0"), |c| {
        (sides(c).lower, sides(c).upper) = (zeros(), upper)
    })
}

#[test]
fn a_cycle_that_never_reaches_the_goal_holds_up_no_lower_bound() {
    for ranks in cycle_ranks() {
        assert_eq!(certain_by(side(&[2, 2, 2, 0], &ranks, &[])), "drift-rank");
    }
    // Nor does a trap.
    assert_eq!(certain_by(side(&[2; 4], &[1, 2, 0, 1], &[1, 0, 0, 0])), "drift-rank");
}

#[test]
fn each_row_has_its_sign() {
    assert_eq!(certain_by(side(&[2, 2, 2, 0], &[1, 2, 0, 0], &[1, 0, 0, 0])), "drift-row");
    // The upper side of a maximum cannot pick its actions, nor the lower side of a minimum.
    assert_eq!(impossible_by(side(&[0, 0, 2, 0], &[], &[0; 4])), "drift-row");
    let as_minimum = |c: &mut Formula| *objective(c) = Objective::Min;
    assert_eq!(deceiving(&best_chance(), range("1/2", "1/2"), as_minimum), "drift-rank");
}

#[test]
fn a_bound_is_on_its_side_of_the_prizes_and_of_zero() {
    assert_eq!(certain_by(side(&[2, 2, 4, 0], &[1, 2, 0, 0], &[1, 0, 0, 0])), "drift-prize");
    assert_eq!(impossible_by(zeros()), "drift-prize");
    assert_eq!(impossible_by(side(&[0, 0, 2, -2], &[], &[])), "drift-sign");
    assert_eq!(impossible_by(with_tiers(&[0, 0, 1, 0], zeros())), "drift-finite");
}

#[test]
fn malformed_sides() {
    let raised = side(&[2, 2, 2, 0], &[1, 2, 0, 0], &[1, 0, 0, 0]);
    assert_eq!(certain_by(with_gains(&[-2, 0, 0, 0], raised.clone())), "drift-shape");
    let mut blind = raised;
    blind.scale = 0.into();
    assert_eq!(certain_by(blind), "drift-unit");
    // A negative unit would turn an upper bound into a lower one.
    let mut mirrored = side(&[0, 0, -2, 0], &[], &[]);
    mirrored.unit = exact_number("-1/2");
    assert_eq!(impossible_by(mirrored), "drift-unit");

    let claim = best_chance();
    assert_eq!(forged(&claim, |c| sides(c).upper.unit = 0.into()), "drift-unit");
    assert_eq!(forged(&claim, |c| sides(c).lower.ranks.truncate(3)), "drift-shape");
    assert_eq!(forged(&claim, |c| sides(c).lower.actions.push(0)), "drift-shape");
    assert_eq!(forged(&claim, |c| sides(c).upper.tiers.push(0)), "drift-shape");
    assert_eq!(forged(&claim, |c| sides(c).upper.values = packed(&[1, 1, 2])), "drift-shape");
}

#[test]
fn a_state_cannot_borrow_the_action_of_the_next() {
    let line = model(&[], &[&[&[(3, "1")]], &[&[(2, "1")]], &[], &[]]);
    let exact = side(&[0, 2, 2, 0], &[1, 1, 0, 0], &[]);
    let question = reaching(line, Objective::Max, &[2], "0", None);
    let claim = claim(question, &[(&[0], vec![drift(exact.clone(), exact)])], range("0", "0"));
    let borrowed = side(&[2, 2, 2, 0], &[1, 1, 0, 0], &[1, 0, 0, 0]);
    let forge = |c: &mut Formula| c.proofs[0].stages[0] = drift(borrowed, side(&[2; 4], &[], &[]));
    assert_eq!(deceiving(&claim, range("1", "1"), forge), "drift-action");
}

#[test]
fn rounded_rates_count_at_their_worse_end() {
    let claim = forking();
    assert_eq!(forged(&claim, |c| c.question.rounding = exact_number("1e-300")), "drift-row");
    assert_eq!(forged(&claim, |c| sides(c).lower.scale = exact_number("3/2")), "drift-row");
    assert_eq!(forged(&claim, |c| sides(c).upper.scale = exact_number("3/2")), "drift-row");

    // The true rates may be 3/4 and 5/4, so nothing narrower than [3/8, 5/8] is true.
    let sixteenths = |own: i64| {
        let mut side = side(&[own, 16, 0], &[1, 0, 0], &[]);
        (side.unit, side.scale) = (exact_number("1/16"), 4.into());
        side
    };
    let mut rough = claim;
    rough.question.rounding = exact_number("1/4");
    rough.proofs[0].stages[0] = drift(sixteenths(6), sixteenths(10));
    rough.bounds[0][0] = range("3/8", "5/8");
    assert_eq!(forged(&rough, |c| sides(c).lower = sixteenths(7)), "drift-row");
    assert_eq!(forged(&rough, |c| sides(c).upper = sixteenths(9)), "drift-row");
}

#[test]
fn a_least_reward_needs_a_rank_that_falls() {
    let costs: [&[&str]; 2] = [&[], &["0", "2", "0", "0", "0"]];
    let question = earning(detour(), Objective::Min, costs, |q| Accrual::Until(q.set(&[2, 3])));
    let exact = side(&[2, 2, 0, 0], &[1, 2, 0, 0], &[1, 0, 0, 0]);
    let claim = claim(question, &[(&[0], vec![drift(exact.clone(), exact)])], range("1", "1"));
    for ranks in cycle_ranks() {
        let free = |c: &mut Formula| c.proofs[0].stages[0] = drift(zeros(), side(&[], &ranks, &[]));
        assert_eq!(deceiving(&claim, range("0", "0"), free), "drift-rank");
    }
}

#[test]
fn an_infinite_expectation_has_no_finite_bound() {
    let finite = |claim: &Formula, upper: Side| {
        deceiving(claim, range("0", "1000"), |c| c.proofs[0].stages[0] = drift(zeros(), upper))
    };
    let endless = || vec![drift(with_tiers(&[2, 0, 1], zeros()), with_tiers(&[1, 0, 1], zeros()))];
    // Half of the runs miss the goal, though they earn no more.
    let rewards: [&[&str]; 2] = [&["1", "0", "0"], &[]];
    let question = earning(fork(), Objective::Chain, rewards, |q| Accrual::Until(q.set(&[1])));
    let missing = claim(question, &[(&[0], endless())], range("inf", "inf"));
    let upper = side(&[1, 0, 0], &[2, 0, 1], &[]);
    assert_eq!(finite(&missing, upper.clone()), "drift-rank");
    assert_eq!(finite(&missing, with_tiers(&[0, 0, 1], upper)), "drift-finite");

    // Half of the runs earn for ever.
    let question = earning(fork(), Objective::Chain, [&["0", "0", "1"], &[]], |_| Accrual::Total);
    let lasting = claim(question, &[(&[0], endless())], range("inf", "inf"));
    assert_eq!(finite(&lasting, side(&[1000, 0, 1000], &[], &[])), "drift-row");
}

#[test]
fn a_finite_expectation_has_no_infinite_bound() {
    let exact =
        || vec![drift(side(&[1, 0, 0], &[1, 0, 0], &[]), side(&[1, 0, 0], &[1, 0, 0], &[]))];
    let infinite = |claim: &Formula, tiers: &[u32]| {
        let sides =
            drift(with_tiers(tiers, side(&[], &[1, 0, 0], &[])), with_tiers(&[1; 3], zeros()));
        deceiving(claim, range("inf", "inf"), |c| c.proofs[0].stages[0] = sides)
    };
    let rewards: [&[&str]; 2] = [&["1", "0", "0"], &[]];
    let question = earning(fork(), Objective::Chain, rewards, |q| Accrual::Until(q.set(&[1, 2])));
    let arriving = claim(question, &[(&[0], exact())], range("1/2", "1/2"));
    assert_eq!(infinite(&arriving, &[1, 0, 0]), "drift-tier");
    assert_eq!(infinite(&arriving, &[2, 1, 0]), "drift-prize");
    let question = earning(fork(), Objective::Chain, rewards, |_| Accrual::Total);
    let resting = claim(question, &[(&[0], exact())], range("1/2", "1/2"));
    assert_eq!(infinite(&resting, &[1, 1, 1]), "drift-rank");

    // A successor of its own tier is no descent, and does not make a row stay.
    let ring = chain(3, &[(0, 1, "1"), (1, 0, "1"), (1, 2, "1")]);
    let question = earning(ring, Objective::Chain, rewards, |q| Accrual::Until(q.set(&[2])));
    let exact = side(&[4, 2, 0], &[2, 1, 0], &[]);
    let circling = claim(question, &[(&[0], vec![drift(exact.clone(), exact)])], range("2", "2"));
    for tiers in [[1, 1, 0], [2, 1, 0], [1, 2, 0]] {
        assert_eq!(infinite(&circling, &tiers), "drift-tier");
    }
}

/// Whether the probability of `F 2` compares so with the bound, by these witnesses alone.
fn certainty(
    model: Model,
    objective: Objective,
    (relation, bound): (Function, &str),
    [positive, uncertain]: [Option<Side>; 2],
) -> Formula {
    let ones = side(&vec![2; model.states()], &[], &[]);
    let mut question = reaching(model, objective, &[2], "0", None);
    question.compare(question.root() as u32, relation, bound);
    let mut claim = claim(question, &[(&[0], vec![drift(zeros(), ones)])], range("0", "1"));
    (sides(&mut claim).positive, sides(&mut claim).uncertain) = (positive, uncertain);
    claim
}

#[test]
fn ranks_decide_probabilities_however_near_to_0_or_1() {
    let holds = |rates: [&str; 2], comparison, witnesses| {
        let model = chain(3, &[(0, 1, rates[0]), (0, 2, rates[1])]);
        accepted(&certainty(model, Objective::Chain, comparison, witnesses)).holds()
    };
    let tiered = |tiers: &[u32]| Some(with_tiers(tiers, zeros()));
    let (rare, likely) = (["1", "1e-400"], ["1e-400", "1"]);
    assert_eq!(holds(rare, (Function::Above, "0"), [tiered(&[2, 0, 1]), None]), Some(true));
    assert_eq!(holds(likely, (Function::AtLeast, "1"), [None, tiered(&[2, 1, 0])]), Some(false));
    // Each witness speaks of its own end, in its own states, and of no distance from it.
    assert_eq!(holds(rare, (Function::Above, "0"), [None, tiered(&[2, 1, 0])]), None);
    assert_eq!(holds(likely, (Function::AtLeast, "1"), [tiered(&[2, 0, 1]), None]), None);
    assert_eq!(holds(rare, (Function::Above, "0"), [tiered(&[0, 0, 1]), None]), None);
    assert_eq!(holds(rare, (Function::Above, "1e-500"), [tiered(&[2, 0, 1]), None]), None);
}

#[test]
fn a_witness_of_certainty_keeps_to_its_objective() {
    let witness = with_tiers(&[2, 2, 1, 0], side(&[], &[0, 1, 0, 0], &[1, 0, 0, 0]));
    let possible =
        certainty(detour(), Objective::Max, (Function::Above, "0"), [Some(witness), None]);
    assert_eq!(accepted(&possible).holds(), Some(true));
    assert_eq!(forged(&possible, |c| *objective(c) = Objective::Min), "drift-rank");

    let either = model(&[], &[&[&[(1, "1")], &[(2, "1")]], &[], &[]]);
    let witness = Some(with_tiers(&[2, 1, 0], zeros()));
    let doubtful = certainty(either, Objective::Min, (Function::Below, "1"), [None, witness]);
    assert_eq!(accepted(&doubtful).holds(), Some(true));
    assert_eq!(forged(&doubtful, |c| *objective(c) = Objective::Max), "drift-tier");
}

#[test]
fn only_a_probability_has_a_witness_of_certainty() {
    // Read as a probability, this total would be below 1, since no run reaches a goal. It is 2.
    let question = earning(fork(), Objective::Chain, [&["4", "0", "0"], &[]], |_| Accrual::Total);
    let exact = side(&[4, 0, 0], &[], &[]);
    let claim = claim(question, &[(&[0], vec![drift(zeros(), exact)])], range("0", "2"));
    let forge = |c: &mut Formula| sides(c).uncertain = Some(with_tiers(&[1; 3], zeros()));
    assert_eq!(deceiving(&claim, range("0", "1"), forge), "drift-certainty");
    assert_eq!(forged(&claim, |c| sides(c).positive = Some(zeros())), "drift-certainty");
}

fn sharing(
    model: Model,
    objective: Objective,
    set: &[u32],
    sides: [Side; 2],
    value: &str,
) -> Formula {
    let mut question = question(model);
    let set = question.set(set);
    question.operator(objective, Measure::Share(set));
    let [lower, upper] = sides;
    claim(question, &[(&[0], vec![drift(lower, upper)])], range(value, value))
}

#[test]
fn a_gain_may_rise_along_no_action() {
    let either = model(&[], &[&[&[(1, "1")], &[(2, "1")]], &[], &[]]);
    let lower = with_gains(&[2, 0, 2], side(&[-2, 0, 0], &[], &[1, 0, 0]));
    let claim =
        sharing(either, Objective::Max, &[2], [lower, with_gains(&[2, 0, 2], zeros())], "1");
    let first_action = with_gains(&[0, 0, 2], side(&[], &[], &[0; 3]));
    let forge = |c: &mut Formula| c.proofs[0].stages[0] = drift(zeros(), first_action);
    assert_eq!(deceiving(&claim, range("0", "0"), forge), "drift-gain");
}

#[test]
fn no_closed_class_is_left_out() {
    let exact = with_gains(&[1, 2, 0], side(&[-1, 0, -1], &[], &[]));
    let claim = sharing(fork(), Objective::Chain, &[1], [exact.clone(), exact], "1/2");
    let only_the_first = |gains: &[i64]| {
        let lower = with_gains(gains, side(&[-1, 0, 0], &[], &[]));
        let stage = drift(lower, with_gains(&[2; 3], zeros()));
        deceiving(&claim, range("1", "1"), |c| c.proofs[0].stages[0] = stage)
    };
    assert_eq!(only_the_first(&[2, 2, 2]), "drift-row");
    assert_eq!(only_the_first(&[2, 2, 0]), "drift-gain");
    // Without gains, the upper side says 0.
    let forge = |c: &mut Formula| c.proofs[0].stages[0] = drift(zeros(), zeros());
    assert_eq!(deceiving(&claim, range("0", "0"), forge), "drift-row");
    assert_eq!(forged(&claim, |c| sides(c).lower.tiers = vec![1, 0, 0]), "drift-shape");
}

#[test]
fn an_average_needs_time_to_pass() {
    // States 0 and 1 are immediate. Action 0 circles between them, and action 1 leaves.
    let circle = model(&[0, 1], &[&[&[(1, "1")], &[(2, "1")]], &[&[(0, "1")]], &[], &[]]);
    let timely = side(&[], &[1, 2, 0, 0], &[]);
    let leaving = Objective::Policy(policy(&[("0", 1)]));
    let claim = sharing(circle, leaving, &[], [timely.clone(), timely], "0");
    for ranks in cycle_ranks() {
        let whole = with_gains(&[2, 2, 0, 0], side(&[], &ranks, &[]));
        let forge = |c: &mut Formula| {
            *objective(c) = Objective::Policy(Policy::default());
            (c.proofs[0].stages[0], c.bounds[0][0]) =
                (drift(whole.clone(), whole), range("1", "1"));
        };
        assert_eq!(forged(&claim, forge), "drift-time");
    }
}

#[test]
fn a_given_policy_is_followed_and_does_not_switch() {
    let mut claim = best_chance();
    *objective(&mut claim) = Objective::Policy(policy(&[("0", 1)]));
    let given =
        |switches| move |c: &mut Formula| *objective(c) = Objective::Policy(policy(switches));
    assert_eq!(deceiving(&claim, range("1/2", "1/2"), given(&[("0", 0)])), "drift-rank");
    assert_eq!(forged(&claim, given(&[("0", 0), ("1/2", 1)])), "policy-stationary");
    assert_eq!(forged(&claim, given(&[("0", 2)])), "policy-action");
}
