//! Rewards and self-loops, in both languages.

use lyapcert::Rational;
use lyapcert::model::{Numbers, Question};
use lyapcert::read::{Source, Subject, pose};
use serde_json::{Value, json};

use crate::common::lyapcert;
use crate::jani::{automaton, digit, edge, network, op, set, with};
use crate::{Written, assert_refused, text, written};

#[track_caller]
pub fn question(model: &Source, property: &str) -> Question {
    match pose(model, property, "init").unwrap_or_else(|error| panic!("{error}")).subject {
        Subject::Question(question) => question,
        _ => panic!("{property} gives no question"),
    }
}

fn entries(numbers: &Numbers) -> String {
    Vec::from_iter((0..numbers.value_of.len()).map(|index| text(numbers.get(index)))).join(" ")
}

/// What the states earn, and what the choices earn. A part that is left out is `-`.
fn earned(model: &Source, property: &str) -> [String; 2] {
    let reward = question(model, property).rewards.remove(0);
    [reward.states, reward.choices].map(|part| part.as_ref().map_or("-".into(), entries))
}

const SHOP: &str = "ctmc const double price = 10; formula busy = x > 0;
    module A x : [0..2];
        [in] x=0 -> 2 : (x'=1) + 1 : (x'=2); [look] x<2 -> 7 : true; [] x=1 -> 0.5 : (x'=0);
    endmodule
    module B [in] true -> 3 : true; endmodule
    rewards \"stock\" busy : x; true : 0.25; endrewards
    rewards [in] true : price; [in] x=0 : -1; [look] busy : 1; [] true : 4; endrewards
    rewards \"none\" x > 2 : 1; [in] busy : 1; endrewards";

#[test]
fn items_add_up_and_a_move_earns_once_for_its_whole_rate() {
    let model = written(SHOP);
    assert_eq!(earned(&model, "R{\"stock\"}=? [ C<=1 ]"), ["0.25 1.25 2.25", "-"]);
    assert_eq!(earned(&model, "R=? [ C<=1 ]"), ["0.25 1.25 2.25", "-"]);
    assert_eq!(earned(&model, "R{2}=? [ C<=1 ]"), ["-", "81 9 0"]);
    assert_eq!(earned(&model, "R{\"none\"}=? [ C<=1 ]"), ["-", "-"]);
}

#[test]
fn self_loops_are_counted_beside_a_model_that_does_not_change() {
    let model = written(SHOP);
    let asked = question(&model, "P=? [ X x=1 ] + R{2}=? [ C<=1 ]");
    assert_eq!(entries(&asked.loops.unwrap()), "7 7 0");
    assert_eq!(asked.model, model.model().model);
    assert_eq!(*asked.rounding, 0);
}

#[test]
fn a_state_where_the_search_stops_earns_by_no_transition() {
    for goal in ["x=1", "x=1 & !\"deadlock\""] {
        let asked = question(&written(SHOP), &format!("R{{2}}=? [ F {goal} ]"));
        assert!(asked.stopped);
        assert_eq!(entries(asked.rewards[0].choices.as_ref().unwrap()), "81 0 0");
    }
}

#[test]
fn items_go_by_the_action_that_the_system_shows() {
    let first = |system: &str| {
        let model = written(format!(
            "ctmc module A a : [0..1]; [go] a=0 -> 2 : (a'=1); endmodule
            module B = A [a=b, go=run] endmodule
            rewards [go] true : 1; [run] true : 10; [] true : 100; endrewards
            system {system} endsystem"
        ));
        earned(&model, "R=? [ C<=1 ]")[1].split(' ').next().unwrap().to_owned()
    };
    assert_eq!(first("A || B"), "22");
    assert_eq!(first("A {go<-run} ||| B"), "40");
    assert_eq!(first("A || B {run<-go}"), "4");
    assert_eq!(first("A / {go} || B"), "220");
}

#[test]
fn each_choice_earns_for_itself() {
    let rewards = "rewards [a] true : 3; [b] true : 5; [] true : 1; endrewards";
    let decisions = written(format!(
        "ctmdp module M s : [0..1]; [a] s=0 -> 2 : (s'=1); [b] s=0 -> 4 : true; endmodule {rewards}"
    ));
    assert_eq!(earned(&decisions, "Rmax=? [ C<=1 ]")[1], "6 20 0");
    assert_eq!(entries(&question(&decisions, "Pmax=? [ X s=1 ]").loops.unwrap()), "0 4 0");

    let automaton = written(format!(
        "ma module M s : [0..2];
            [a] s=0 -> 0.5 : true + 0.5 : (s'=1); [] s=0 -> (s'=1);
            <b> s<2 -> 2 : (s'=2); <> s=1 -> 7 : true;
        endmodule {rewards}"
    ));
    assert_eq!(earned(&automaton, "Rmax=? [ C<=1 ]")[1], "3 1 17 0");
}

#[test]
fn a_faulty_reward_is_named_and_stops_no_other() {
    for (items, cause) in [
        ("true : 1 - x;", "\"bad\" is negative: a state earns -1, in the state (x=2)"),
        ("[] true : -x;", "negative: a transition earns -1, in the state (x=1)"),
        ("true : 1 / x;", "division by zero, in the reward \"bad\", in the state (x=0)"),
        ("[out] true : 1;", "unknown action `out`; the actions are in, look"),
        ("true : y;", "unknown name `y`"),
        ("x : 1;", "expected a truth value"),
        ("true : 1", "expected `;`"),
    ] {
        let model = written(format!("{SHOP}\nrewards \"bad\" {items} endrewards"));
        let error = assert_refused(pose(&model, "R{\"bad\"}=? [ C<=1 ]", "init"), cause);
        assert_eq!(error.line, Some(SHOP.lines().count() + 1));
        assert_eq!(earned(&model, "R{2}=? [ C<=1 ]")[1], "81 9 0");
    }
    assert_refused(pose(&written(SHOP), "R{4}=? [ C<=1 ]", "init"), "no reward 4");
    assert_refused(pose(&written(SHOP), "R{\"cash\"}=? [ C<=1 ]", "init"), "\"stock\", \"none\"");
}

#[test]
fn random_models_earn_the_sum_over_their_commands() {
    const STATES: usize = 5;
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..40 {
        // The ring makes every state reachable, and `first` shows which state has which number.
        let mut source = format!("ctmc module M x : [0..4]; [r] true -> (x'=mod(x+1, {STATES}));");
        let impulses = [random.usize(..4), random.usize(..4), random.usize(..4)];
        let (mut sums, mut loops) = ([0; STATES], [0; STATES]);
        for _ in 0..12 {
            let (from, to) = (random.usize(..STATES), random.usize(..STATES));
            let (action, rate) = (random.usize(..3), random.usize(..9));
            source += &format!("[{}] x={from} -> {rate}/3 : (x'={to});", ["", "a", "b"][action]);
            sums[from] += rate * (impulses[action] + if action == 1 { from } else { 0 });
            loops[from] += if from == to { rate } else { 0 };
        }
        let [plain, a, b] = impulses;
        source += &format!(
            "[a] false -> true; [b] false -> true; endmodule
            rewards [] true : {plain}; [a] true : {a}; [a] x>0 : x; [b] true : {b}; endrewards"
        );
        let asked = question(&written(source), "filter(first, R=? [ C<=1 ] + P=? [ X x=0 ], true)");
        let thirds = |numbers: &Numbers| {
            let by_value = asked.order.iter().flatten().map(|&state| numbers.get(state as usize));
            Vec::from_iter(by_value.map(|number| Rational::from(number * 3)))
        };
        assert_eq!(thirds(asked.rewards[0].choices.as_ref().unwrap()), sums);
        assert_eq!(thirds(asked.loops.as_ref().unwrap()), loops);
    }
}

/// From location `a` with x = 0, at rate 2 to `b` with x = 4, and at rate 6 to `b` with x = 0.
fn costly(expression: Value, accumulate: Value) -> Written {
    let real = |name| json!({"name": name, "type": "real", "transient": true, "initial-value": 0});
    let assignments = json!([set("x", 4, 0), set("cost", op("x", "+", 1), 1), set("toll", 3, 0)]);
    let timed = |assignments, rate| with(edge(assignments), json!({"rate": {"exp": rate}}));
    let edges = json!([timed(assignments, 2), timed(json!([]), 6)]);
    let values = json!([{"ref": "cost", "value": 0.5}, {"ref": "rent", "value": 7}]);
    let locations = json!([{"name": "a", "transient-values": values}, {"name": "b"}]);
    let mean = json!({"op": "Smax", "exp": expression, "accumulate": accumulate});
    network(
        &[with(automaton("A", edges), json!({"locations": locations}))],
        json!({
            "variables": [digit("x"), real("cost"), real("toll"), real("rent")],
            "properties": [{"name": "mean", "expression": mean}],
        }),
    )
}

#[test]
fn jani_says_when_an_expression_is_earned() {
    for (expression, accumulate, parts) in [
        (json!("cost"), json!(["time"]), ["0.5 0 0", "-"]),
        (json!("cost"), json!(["steps"]), ["-", "10 0 0"]),
        (json!("cost"), json!(["exit"]), ["-", "4 0 0"]),
        (json!("cost"), json!(["time", "steps", "exit"]), ["0.5 0 0", "14 0 0"]),
        (json!("cost"), json!(null), ["0.5 0 0", "10 0 0"]),
        (json!("toll"), json!(["steps"]), ["-", "6 0 0"]),
        (op("rent", "+", "x"), json!(null), ["7 4 0", "-"]),
        (op("x", "+", 1), json!(["steps"]), ["-", "16 0 0"]),
    ] {
        let model = costly(expression.clone(), accumulate.clone());
        assert_eq!(earned(&model, "mean"), parts, "{expression} {accumulate}");
    }
}

#[test]
fn a_transient_variable_is_a_reward_in_prisms_syntax() {
    let model = costly(json!(1), json!(null));
    assert_eq!(earned(&model, "R{\"cost\"}max=? [ C<=1 ]"), ["0.5 0 0", "10 0 0"]);
    assert_eq!(earned(&model, "R{2}max=? [ C<=1 ]"), ["-", "6 0 0"]);
    assert_refused(pose(&model, "R{\"x\"}max=? [ C<=1 ]", "init"), "unknown reward");
}

#[test]
fn partners_must_agree_on_a_reward() {
    let paying = |name, amount: i32| {
        automaton(name, json!([with(edge(json!([set("r", amount, 0)])), json!({"action": "go"}))]))
    };
    let reward = json!({"name": "r", "type": "int", "transient": true, "initial-value": 0});
    let pair =
        |other| network(&[paying("A", 2), paying("B", other)], json!({"variables": [reward]}));
    assert_eq!(earned(&pair(2), "Rmax=? [ C<=1 ]"), ["-", "2 0"]);
    assert_refused(pose(&pair(3), "Rmax=? [ C<=1 ]", "init"), "two values");
    assert_eq!(pair(3).rows().len(), 2);
}

#[test]
fn an_export_has_the_rewards_that_are_exact_and_sound() {
    let model = written(format!(
        "{SHOP} rewards \"bad\" true : -1; endrewards rewards \"root\" true : pow(2, 0.5); endrewards"
    ));
    let path = model.folder.path().join("shop.tra");
    let output =
        lyapcert(["export".as_ref(), model.path.as_os_str(), "-o".as_ref(), path.as_ref()]);
    let notes = String::from_utf8(output.stderr).unwrap();
    assert!(notes.contains("is negative") && notes.contains("is irrational"), "{notes}");
    let exported = Source::new(path);
    for property in ["R{\"stock\"}=? [ C<=1 ]", "R{2}=? [ C<=1 ]"] {
        assert_eq!(earned(&exported, property), earned(&model, property));
    }
    assert_eq!(entries(&question(&exported, "P=? [ X x=1 ]").loops.unwrap())[..3], *"7 7");
}
