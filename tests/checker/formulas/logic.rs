//! Forged combinations of operators, and sets that are left open.

use lyapcert::model::Filter;

use super::*;

#[test]
fn a_proof_of_another_subformula_proves_nothing() {
    let mut question = question(chain(3, &[(0, 1, "3"), (0, 2, "1")]));
    let chances = [1, 2].map(|goal| {
        let goal = question.set(&[goal]);
        question.eventually(Objective::Chain, goal, window("0", None))
    });
    question.apply(Function::Subtract, &chances);
    let exact = |quarters: &[i64]| {
        let mut side = side(quarters, &[1, 0, 0], &[]);
        side.unit = exact_number("1/4");
        (&[0][..], vec![drift(side.clone(), side)])
    };
    let claim = claim(question, &[exact(&[3, 4, 0]), exact(&[1, 0, 4])], range("1/2", "1/2"));
    assert_eq!(deceiving(&claim, range("-1/2", "-1/2"), |c| c.proofs.swap(0, 1)), "drift-rank");
    let twice = |c: &mut Formula| c.proofs[1] = c.proofs[0].clone();
    assert_eq!(deceiving(&claim, range("0", "0"), twice), "drift-rank");
    // A stage that one operator leaves over is not the next one's.
    let shifted = |c: &mut Formula| {
        let stage = c.proofs[1].stages.remove(0);
        c.proofs[0].stages.push(stage);
    };
    assert_eq!(forged(&claim, shifted), "formula-stages");
}

#[test]
fn a_maximum_of_staying_is_a_minimum_of_leaving() {
    let staying = |model, safe: &[u32], to| {
        let mut question = question(model);
        let safe = question.set(safe);
        question.globally(Objective::Max, safe, window("0", to));
        question
    };
    let question = staying(gamble(Objective::Max).model, &[0, 1], Some("2"));
    let [least, most] = [policy(&[("0", 1), ("0.51083", 0)]), policy(&[("0.26824", 1)])];
    let [right, wrong] = [&least, &most].map(|policy| around(&question, policy, "1e-4"));
    let bounded = claim(question, &[(&[0], vec![tube("2", least)])], right.clone());
    assert_eq!(deceiving(&bounded, wrong, |c| c.proofs[0].stages[0] = tube("2", most)), "claim");
    assert_eq!(deceiving(&bounded, right, |c| *objective(c) = Objective::Min), "claim");

    let never = side(&[0, 0, 2, 0], &[], &[]);
    let question = staying(detour(), &[0, 1, 3], None);
    let endless = claim(question, &[(&[0], vec![drift(never.clone(), never)])], range("1", "1"));
    let maximum = side(&[1, 1, 2, 0], &[1, 2, 0, 0], &[1, 0, 0, 0]);
    let forge = |c: &mut Formula| c.proofs[0].stages[0] = drift(maximum.clone(), maximum);
    assert_eq!(deceiving(&endless, range("1/2", "1/2"), forge), "drift-rank");
}

/// A formula over `P>=bound [ F<=1 2 ]` on a line of three states. The probabilities are 0.264,
/// 0.632 and 1, but that of state 1 is not proved, so the set is open there.
fn over_an_open_set(
    bound: &str,
    write: impl FnOnce(&mut Question, u32) -> u32,
    stages: Option<Vec<Stage>>,
    value: Range,
) -> Formula {
    let line = chain(3, &[(0, 1, "1"), (1, 2, "1")]);
    let mut question = reaching(line, Objective::Chain, &[2], "0", Some("1"));
    let set = question.compare(question.root() as u32, Function::AtLeast, bound);
    write(&mut question, set);
    let outer = stages.map(|stages| (&[0][..], stages));
    let proofs = [(&[0, 2][..], vec![uniformised()])].into_iter().chain(outer);
    claim(question, &Vec::from_iter(proofs), value)
}

#[test]
fn an_open_state_counts_neither_as_true_nor_as_false() {
    let reach = |q: &mut Question, set| q.eventually(Objective::Chain, set, window("0", Some("1")));
    let both = || Some(vec![uniformised(), uniformised()]);
    let outside = over_an_open_set("0.7", reach, both(), range("0.26", "0.64"));
    assert!(accepted(&outside).has_open_operand());
    assert_eq!(deceiving(&outside, range("0.6", "0.64"), |_| ()), "claim");
    let once = |c: &mut Formula| c.proofs[1].stages.truncate(1);
    assert_eq!(deceiving(&outside, range("0.6", "0.64"), once), "formula-stages");
    let inside = over_an_open_set("0.6", reach, both(), range("0.26", "0.64"));
    assert_eq!(deceiving(&inside, range("0.26", "0.3"), |_| ()), "claim");

    // The time until the set falls as the set grows.
    let wait = |q: &mut Question, set| {
        let clock = q.reward(Some(numbers(&["1"; 3])), None);
        q.operator(Objective::Chain, Measure::Reward(clock, Accrual::Until(set)))
    };
    let exact = |halves, ranks| drift(side(halves, ranks, &[]), side(halves, ranks, &[]));
    let readings = vec![exact(&[4, 2, 0], &[2, 1, 0]), exact(&[2, 0, 0], &[1, 0, 0])];
    let waiting = over_an_open_set("0.7", wait, Some(readings), range("1", "2"));
    assert_eq!(deceiving(&waiting, range("1", "1"), |_| ()), "claim");
    let twice = |c: &mut Formula| c.proofs[1].stages[0] = c.proofs[1].stages[1].clone();
    assert_eq!(deceiving(&waiting, range("1", "1"), twice), "drift-row");
}

#[test]
fn a_filter_over_an_open_set_holds_both_readings() {
    let filters = [
        (Filter::Min, "3", "7"),
        (Filter::Max, "7", "7"),
        (Filter::Sum, "7", "10"),
        (Filter::Avg, "3.5", "10"),
    ];
    let values = |q: &mut Question| q.node(Node::Values("x".into(), numbers(&["9", "3", "7"])));
    for bound in ["0.6", "0.7"] {
        let filtered = |filter, value| {
            let write = |q: &mut Question, set| {
                let values = if filter == Filter::Count { set } else { values(q) };
                q.node(Node::Filter(filter, values, set))
            };
            over_an_open_set(bound, write, None, value)
        };
        for (filter, lower, upper) in filters.into_iter().chain([(Filter::Count, "1", "2")]) {
            let (claim, hair) = (filtered(filter, range(lower, upper)), number("1e-9"));
            let above = (number(lower) + &hair).into();
            assert_eq!(forged(&claim, |c| c.bounds[0][0].lower = above), "claim");
            let below = (number(upper) - hair).into();
            assert_eq!(forged(&claim, |c| c.bounds[0][0].upper = below), "claim");
        }
        for filter in [Filter::First, Filter::State] {
            let claim = filtered(filter, Range::ANY);
            assert_eq!(forged(&claim, |c| c.bounds[0][0] = range("7", "7")), "claim");
            assert_eq!(forged(&claim, |c| c.bounds[0][0] = range("3", "3")), "claim");
        }
    }
}

#[test]
fn an_open_truth_value_decides_only_what_it_cannot_change() {
    use Function::{And, Equal, IfElse, Implies, Not, Or, Unequal};
    let (yes, no) = (Some(true), Some(false));
    // The operands are the open value, false and true.
    let cases: [(Function, &[usize], _); 14] = [
        (Not, &[0], None),
        (And, &[0, 1], no),
        (And, &[2, 0], None),
        (Or, &[0, 2], yes),
        (Or, &[1, 0], None),
        (Implies, &[1, 0], yes),
        (Implies, &[0, 2], yes),
        (Implies, &[0, 1], None),
        (Equal, &[0, 2], None),
        (Unequal, &[1, 0], None),
        (IfElse, &[0, 1, 1], no),
        (IfElse, &[0, 2, 1], None),
        (IfElse, &[0, 2, 0], None),
        (IfElse, &[1, 0, 2], yes),
    ];
    let holds = |write: &dyn Fn(&mut Question, u32) -> u32| {
        accepted(&over_an_open_set("0.7", write, None, Range::ANY)).holds()
    };
    for (function, places, verdict) in cases {
        let write = |q: &mut Question, open| {
            q.start = q.set(&[1]);
            let nodes = [open, q.node(Node::Truth(false)), q.node(Node::Truth(true))];
            q.apply(function, &Vec::from_iter(places.iter().map(|&place| nodes[place])))
        };
        assert_eq!(holds(&write), verdict, "{function:?} {places:?}");
    }
    let quantified: [(Filter, &[u32], _); 4] = [
        (Filter::Forall, &[1, 2], None),
        (Filter::Forall, &[0, 1], no),
        (Filter::Exists, &[0, 1], None),
        (Filter::Exists, &[1, 2], yes),
    ];
    for (filter, states, verdict) in quantified {
        let write = |q: &mut Question, open| {
            let states = q.set(states);
            q.node(Node::Filter(filter, open, states))
        };
        assert_eq!(holds(&write), verdict, "{filter:?} {states:?}");
    }
    // A state that only may be of interest refutes nothing.
    let of_interest = |q: &mut Question, open| {
        q.start = open;
        q.set(&[2])
    };
    let verified = accepted(&over_an_open_set("0.7", of_interest, None, Range::ANY));
    assert_eq!((verified.holds(), verified.states_are_settled()), (None, false));
    assert_eq!(verified.states(), [1, 2]);
}

#[test]
fn a_wide_or_narrow_claim_does_not_change_a_truth_value() {
    let mut claim = forking();
    claim.question.compare(3, Function::AtLeast, "1/2");
    claim.bounds[0][0] = range("0", "1");
    let verified = accepted(&claim);
    assert_eq!((verified.holds(), verified.bounds()), (Some(true), &claim.bounds[..]));
    sides(&mut claim).lower = side(&[], &[], &[]);
    assert_eq!(accepted(&claim).holds(), None);
    assert_eq!(forged(&claim, |c| c.bounds[0][0] = range("1/2", "1")), "claim");
}
