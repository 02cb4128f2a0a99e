//! Malformed questions, and proofs that do not fit them.

use lyapcert::model::{Connective, Filter};

use super::*;

/// The claim that a formula without operators has this value.
fn plain(value: Range, write: impl FnOnce(&mut Question) -> u32) -> Formula {
    let mut question = question(fork());
    write(&mut question);
    claim(question, &[], value)
}

fn measure(claim: &mut Formula) -> &mut Measure {
    match claim.question.nodes.last_mut() {
        Some(Node::Operator(_, measure)) => measure,
        _ => panic!("not an operator"),
    }
}

#[test]
fn operands_are_earlier_and_of_their_type() {
    // Node 0 is a truth value, and node 1 a number.
    let claim = plain(range("2", "2"), |q| q.constant("2"));
    let until = |a, b| Measure::Path(Connective::Until, a, b, window("0", None));
    let misfits = [
        Node::Apply(Function::Negate, vec![2]),
        Node::Apply(Function::Negate, vec![u32::MAX]),
        Node::Apply(Function::Negate, vec![1, 1]),
        Node::Apply(Function::Add, vec![1]),
        Node::Apply(Function::Add, vec![0, 1]),
        Node::Apply(Function::Not, vec![]),
        Node::Apply(Function::And, vec![0, 1]),
        Node::Apply(Function::Equal, vec![0, 1]),
        Node::Apply(Function::Below, vec![0, 0]),
        Node::Apply(Function::IfElse, vec![1, 1, 1]),
        Node::Apply(Function::IfElse, vec![0, 0, 1]),
        Node::Filter(Filter::Sum, 0, 0),
        Node::Filter(Filter::Sum, 1, 1),
        Node::Filter(Filter::Count, 1, 0),
        Node::Filter(Filter::Forall, 1, 0),
    ];
    for node in misfits {
        assert_eq!(forged(&claim, |c| c.question.nodes.push(node)), "formula-operands");
    }
    for misfit in [until(2, 3), until(3, 2), Measure::Share(3), Measure::Next(3)] {
        assert_eq!(forged(&forking(), |c| *measure(c) = misfit), "formula-operands");
    }
    let everywhere =
        |c: &mut Formula| (c.question.start, c.bounds[0]) = (1, vec![range("2", "2"); 3]);
    assert_eq!(forged(&claim, everywhere), "formula-start");
    assert_eq!(forged(&claim, |c| c.question.start = 2), "formula-start");
    assert_eq!(forged(&claim, |c| c.question.nodes.clear()), "formula-start");
    assert_eq!(forged(&claim, |c| c.question.nodes[0] = Node::Truth(false)), "query-start");
}

#[test]
fn the_largest_formulas_are_checked_and_larger_ones_refused() {
    let deep = plain(range("-2", "-2"), |q| {
        (1..500).fold(q.constant("2"), |node, _| q.apply(Function::Negate, &[node]))
    });
    let deeper = |c: &mut Formula| {
        c.question.apply(Function::Floor, &[500]);
    };
    assert_eq!(forged(&deep, deeper), "formula-size");
    let branching = plain(range("1", "1"), |q| {
        let one = q.constant("1");
        (1..500).fold(one, |node, _| q.apply(Function::IfElse, &[0, node, one]))
    });
    accepted(&branching);

    let wide = plain(range("32768", "32768"), |q| {
        (0..15).fold(q.constant("1"), |node, _| q.apply(Function::Add, &[node, node]))
    });
    let wider = |c: &mut Formula| {
        c.question.apply(Function::Max, &[16, 16]);
    };
    assert_eq!(forged(&wide, wider), "formula-size");
}

#[test]
fn a_negative_rounding_would_narrow_a_range() {
    let question = reaching(fork(), Objective::Chain, &[1], "0", Some("1"));
    let claim = near(question, vec![uniformised()], "1e-9");
    let rounding = |text| move |c: &mut Formula| c.question.rounding = exact_number(text);
    assert_eq!(deceiving(&claim, range("0.44", "0.45"), rounding("-1/100")), "question-rounding");
    let mut anything = claim;
    (anything.bounds[0][0], anything.question.rounding) = (range("0", "1"), exact_number("1/4"));
    assert_eq!(forged(&anything, rounding("0.251")), "question-rounding");
}

#[test]
fn rewards_are_complete_and_not_negative() {
    let rewards: [&[&str]; 2] = [&["0", "0", "0"], &["0", "0", "0"]];
    let question = earning(fork(), Objective::Chain, rewards, |_| Accrual::Total);
    let nothing = || side(&[], &[], &[]);
    let claim = claim(question, &[(&[0], vec![drift(nothing(), nothing())])], range("0", "0"));
    let debt = |c: &mut Formula| {
        c.question.rewards[0].states = Some(numbers(&["-2", "0", "0"]));
        sides(c).lower = side(&[-2, 0, 0], &[], &[]);
    };
    assert_eq!(deceiving(&claim, range("0", "0"), debt), "question-rewards");
    let mut dangling = numbers(&["0"; 3]);
    dangling.value_of[2] = 1;
    for list in [numbers(&["0"; 2]), numbers(&["0"; 4]), numbers(&["0", "0", "-1"]), dangling] {
        let list = || Some(list.clone());
        assert_eq!(forged(&claim, |c| c.question.rewards[0].states = list()), "question-rewards");
        assert_eq!(forged(&claim, |c| c.question.rewards[0].choices = list()), "question-rewards");
        assert_eq!(forged(&claim, |c| c.question.loops = list()), "question-rewards");
    }
    assert_eq!(forged(&claim, |c| c.question.rewards.clear()), "question-data");
}

#[test]
fn times_run_forward() {
    let mut question = reaching(fork(), Objective::Chain, &[1], "1/2", Some("1"));
    question.times = vec![exact_number("1/2"), 1.into()];
    let mut claim = claim(question, &[(&[], vec![])], range("0", "1"));
    claim.bounds.push(vec![range("0", "1")]);
    assert_eq!(forged(&claim, |c| c.question.times.reverse()), "question-times");
    assert_eq!(forged(&claim, |c| c.question.times[0] = 1.into()), "question-times");
    assert_eq!(
        forged(&claim, |c| c.question.times = vec![(-1).into(), 2.into()]),
        "question-times"
    );
    assert_eq!(forged(&claim, |c| c.question.times[0] = exact_number("1/4")), "question-window");
    for (from, to) in [("-1", None), ("-1", Some("2")), ("3", Some("2"))] {
        let backward = Measure::Path(Connective::Until, 2, 1, window(from, to));
        assert_eq!(forged(&claim, |c| *measure(c) = backward), "question-window");
    }
    for accrual in [Accrual::At, Accrual::Within] {
        let forge = |c: &mut Formula| {
            *measure(c) = Measure::Reward(c.question.reward(None, None), accrual((-1).into()));
        };
        assert_eq!(forged(&claim, forge), "question-window");
    }
    assert_eq!(forged(&claim, |c| drop(c.bounds.pop())), "claim-shape");
    assert_eq!(forged(&claim, |c| c.bounds[1].push(range("0", "1"))), "claim-shape");
}

#[test]
fn the_first_state_is_that_of_a_whole_order() {
    let mut claim = plain(range("7", "7"), |q| {
        let (values, set) =
            (q.node(Node::Values("x".into(), numbers(&["5", "6", "7"]))), q.set(&[1, 2]));
        q.node(Node::Filter(Filter::First, values, set))
    });
    claim.question.order = Some(vec![0, 2, 1]);
    for order in [vec![0, 2], vec![2, 2, 1], vec![3, 2, 1]] {
        assert_eq!(forged(&claim, |c| c.question.order = Some(order)), "question-order");
    }
    assert_eq!(
        deceiving(&claim, range("7", "7"), |c| c.question.order = Some(vec![0, 1, 2])),
        "claim"
    );
    assert_eq!(forged(&claim, |c| c.question.order = None), "question-data");
    let short = Node::Values("x".into(), numbers(&["5", "6"]));
    assert_eq!(forged(&claim, |c| c.question.nodes[1] = short), "question-data");
    let beyond = |c: &mut Formula| {
        c.question.set(&[3]);
    };
    assert_eq!(forged(&claim, beyond), "state-set");
}

#[test]
fn the_next_jump_may_be_a_self_loop() {
    let mut question = question(fork());
    question.loops = Some(numbers(&["2", "0", "0"]));
    let goal = question.set(&[1]);
    question.operator(Objective::Chain, Measure::Next(goal));
    let claim = claim(question, &[(&[0], vec![])], range("1/4", "1/4"));
    assert_eq!(deceiving(&claim, range("1/2", "1/2"), |_| ()), "claim");
    let without =
        |c: &mut Formula| (c.question.loops, c.bounds[0][0]) = (None, range("1/2", "1/2"));
    assert_eq!(forged(&claim, without), "question-data");
    assert_eq!(forged(&claim, |c| c.question.rounding = exact_number("1e-30")), "claim");
}

#[test]
fn each_operator_has_its_proof_and_each_step_its_stage() {
    let claim = forking();
    assert_eq!(forged(&claim, |c| c.proofs.push(c.proofs[0].clone())), "formula-proofs");
    assert_eq!(forged(&claim, |c| c.proofs.clear()), "formula-proofs");
    assert_eq!(forged(&claim, |c| c.proofs[0].stages.clear()), "formula-stages");
    assert_eq!(forged(&claim, |c| c.proofs[0].stages.push(uniformised())), "formula-stages");
    assert_eq!(forged(&claim, |c| c.proofs[0].stages[0] = uniformised()), "formula-stages");
    assert_eq!(forged(&claim, |c| c.proofs[0].states.clear()), "formula-stages");
    assert_eq!(forged(&claim, |c| c.proofs[0].states = vec![1, 0]), "state-set");
    assert_eq!(forged(&claim, |c| c.proofs[0].states = vec![0, 3]), "state-set");
    // Of a state without a proof, nothing is known.
    assert_eq!(deceiving(&claim, range("1", "1"), |c| c.proofs[0].states = vec![1]), "claim");
    assert_eq!(forged(&claim, |c| c.proofs[0].states = vec![1]), "claim");
}
