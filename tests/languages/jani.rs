//! JANI.

use lyapcert::model::{Comparison, Objective};
use lyapcert::read::{load, property_names};
use serde_json::{Value, json};

use crate::{Written, assert_refused, example, written};

pub fn op(left: impl Into<Value>, op: &str, right: impl Into<Value>) -> Value {
    json!({"op": op, "left": left.into(), "right": right.into()})
}

fn element(array: impl Into<Value>, index: impl Into<Value>) -> Value {
    json!({"op": "aa", "exp": array.into(), "index": index.into()})
}

pub fn set(target: impl Into<Value>, value: impl Into<Value>, index: i32) -> Value {
    json!({"ref": target.into(), "value": value.into(), "index": index})
}

pub fn digit(name: &str) -> Value {
    let digits = json!({"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 9});
    json!({"name": name, "type": digits, "initial-value": 0})
}

/// `base` with the members of `more`.
pub fn with(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

/// An edge from the first location to the second.
pub fn edge(assignments: Value) -> Value {
    json!({"location": "a", "destinations": [{"location": "b", "assignments": assignments}]})
}

pub fn automaton(name: &str, edges: Value) -> Value {
    let locations = json!([{"name": "a"}, {"name": "b"}]);
    json!({"name": name, "locations": locations, "initial-locations": ["a"], "edges": edges})
}

/// A Markov automaton with the variable `x` and one instance of each automaton, then changed.
pub fn network(automata: &[Value], changes: Value) -> Written {
    let elements = Vec::from_iter(automata.iter().map(|one| json!({"automaton": one["name"]})));
    let syncs = json!([{"synchronise": vec!["go"; automata.len()]}]);
    let model = json!({
        "jani-version": 1, "name": "test", "type": "ma", "actions": [{"name": "go"}],
        "variables": [digit("x")], "automata": automata,
        "system": {"elements": elements, "syncs": syncs},
    });
    written(format!("\u{feff}{:#}", with(model, changes)))
}

pub fn single(edge: Value, changes: Value) -> Written {
    network(&[automaton("A", json!([edge]))], changes)
}

#[test]
fn instances_of_one_automaton_have_their_own_locations() {
    let model = example("repair.jani");
    let rows = [
        "0,0,0,0: 0.01>1,1,0,0 0.01>1,0,1,0",
        "1,1,0,0: 0.5>0,0,0,0 0.01>2,1,1,0",
        "1,0,1,0: 0.5>0,0,0,0 0.01>2,1,1,0",
        "2,1,1,0: 0.25>1,1,0,0 0.25>1,0,1,0",
    ];
    assert_eq!(model.rows(), rows);
    assert_refused(load(&model, "outage", "init"), "missing constant `T`");
    let query = model.with_constants("T=100").ask("outage").problem.query;
    assert_eq!((query.objective, &*query.goal.formula), (Objective::Chain, "broken=2"));
}

#[test]
fn the_names_of_a_model_come_before_those_that_the_reader_makes_up() {
    let timed = with(edge(json!([])), json!({"rate": {"exp": op(1, "+", "_location")}}));
    let constant = json!({"constants": [{"name": "_location", "type": "int", "value": 2}]});
    assert_eq!(single(timed.clone(), constant).rows()[0], "0,0: 3>0,1");
    single(timed.clone(), json!({})).refused("unknown name `_location`");

    let locals = json!({"variables": [digit("_location"), digit("x"), digit("A_x")]});
    let model = network(&[with(automaton("A", json!([timed])), locals)], json!({}));
    assert_eq!(model.rows()[0], "0,0,0,0,0: 1>0,1,0,0,0");
    let names = Vec::from_iter(model.model().variables.into_iter().map(|(name, _)| name));
    assert_eq!(names, ["x", "A__location", "_location", "A_x_", "A_x"]);

    let hidden = with(edge(json!([])), json!({"rate": {"exp": "\n_location"}}));
    single(hidden, json!({})).refused("line break");
}

#[test]
fn a_rate_is_shared_by_probability() {
    let to = |value: i32, probability: Value| json!({"location": "b", "probability": {"exp": probability}, "assignments": [set("x", value, 0)]});
    let destinations = [to(1, json!(0.1)), to(2, op(9, "/", 10)), to(99, json!(0))];
    let timed = json!({"location": "a", "rate": {"exp": 3}, "destinations": destinations});
    assert_eq!(single(timed, json!({})).rows()[0], "0,0: 0.3>1,1 2.7>2,1");
}

#[test]
fn assignments_on_an_edge_belong_to_each_destination() {
    let shared = with(edge(json!([])), json!({"assignments": [set("x", 3, 0)]}));
    assert_eq!(single(shared, json!({})).rows()[0], "0,0! 1>3,1");
}

#[test]
fn levels_pass_values_through_transient_variables() {
    let go = |assignments| json!([with(edge(assignments), json!({"action": "go"}))]);
    let reader = automaton("R", go(json!([set("x", op("t", "+", "x"), 1), set("y", "t", -1)])));
    let writer = automaton("W", go(json!([set("t", 5, -1), set("x", op("t", "-", 3), 0)])));
    let transient = with(digit("t"), json!({"transient": true, "initial-value": 1}));
    let model =
        network(&[reader, writer], json!({"variables": [digit("x"), digit("y"), transient]}));
    assert_eq!(model.rows(), ["0,0,0,0! 1>7,1,1,1", "7,1,1,1:"]);
}

#[test]
fn locations_set_transient_variables_and_unused_ones_may_be_faulty() {
    let flag =
        json!({"name": "is done", "type": "bool", "transient": true, "initial-value": false});
    let reward = json!({"name": "cost", "type": "real", "transient": true, "initial-value": 0});
    let sine = json!({"op": "sin", "exp": {"constant": "π"}});
    let values =
        json!([{"ref": "is done", "value": op("x", "=", 4)}, {"ref": "cost", "value": sine}]);
    let locations =
        json!({"locations": [{"name": "a"}, {"name": "b", "transient-values": values}]});
    let edges = json!([edge(json!([set("x", 4, 0), set("cost", sine, 0)]))]);
    let variables = json!({"variables": [digit("x"), flag, reward]});
    let both = ["A", "B"].map(|name| with(automaton(name, edges.clone()), locations.clone()));
    let model = network(&both[..1], variables.clone());
    assert_eq!(model.model().labels["is done"], [1]);
    assert_refused(load(&model, "Pmax=? [ F<=1 cost>0 ]", "init"), "`sin` is not supported");
    network(&both, variables).refused("two locations");
}

#[test]
fn arrays_are_read_and_written_by_computed_indices() {
    let row = json!({"op": "ac", "var": "i", "length": 2, "exp": op("i", "+", 1)});
    let grid = json!({
        "name": "g", "type": {"kind": "array", "base": {"kind": "array", "base": "int"}},
        "initial-value": {"op": "av", "elements": [row, {"op": "av", "elements": [3, 4]}]},
    });
    let variables = json!({"variables": [with(digit("x"), json!({"initial-value": 1})), grid]});
    let step = |assignments| single(edge(assignments), variables.clone());
    let moved = step(json!([set(element(element("g", "x"), 0), element(element("g", 0), "x"), 0)]));
    assert_eq!(moved.rows()[0], "1,1,2,3,4,0! 1>1,1,2,2,4,1");
    assert_eq!(moved.ask("Pmax=? [ F<=1 g[x][0]=2 ]").problem.query.goal.members, [1]);
    assert_eq!(step(json!([set(element("g", 0), element("g", "x"), 0)])).rows()[1], "1,3,4,3,4,1:");
    step(json!([set("x", element(element("g", op("x", "+", 1)), 0), 0)])).refused("index 2");
    step(json!([set(element("g", 0), json!({"op": "av", "elements": [1]}), 0)]))
        .refused("length 2");
}

#[test]
fn functions_may_recur_on_constants() {
    let call = |argument: Value| json!({"op": "call", "function": "sum", "args": [argument]});
    let rest = op("n", "+", call(op("n", "-", 1)));
    let body = json!({"op": "ite", "if": op("n", "≤", 0), "then": "x", "else": rest});
    let sum = json!({"name": "sum", "type": "int", "parameters": [{"name": "n", "type": "int"}], "body": body});
    let model =
        |argument| single(edge(json!([set("x", call(argument), 0)])), json!({"functions": [sum]}));
    assert_eq!(model(json!(3)).rows()[1], "6,1:");
    model(json!("x")).refused("recursive functions");
}

#[test]
fn a_selection_is_a_choice() {
    let select = |condition: Value| {
        let value = json!({"op": "trc", "exp": {"op": "nondet", "var": "i", "exp": condition}});
        edge(json!([set("x", value, 0)]))
    };
    let closed = || select(op(op(2, "≤", "i"), "∧", op(4, "≥", "i")));
    assert_eq!(single(closed(), json!({})).rows()[0], "0,0! 1>2,1 | 1>3,1 | 1>4,1");
    single(with(closed(), json!({"rate": {"exp": 1}})), json!({})).refused("cannot select");
    single(select(op(op(2, "<", "i"), "∧", op("i", "≤", 4))), json!({})).refused("`nondet`");
}

#[test]
fn an_input_enabled_automaton_never_blocks() {
    let go = |guard: bool| {
        json!([with(edge(json!([])), json!({"action": "go", "guard": {"exp": guard}}))])
    };
    let automata = [automaton("A", go(true)), automaton("B", go(false))];
    assert_eq!(network(&automata, json!({})).rows(), ["0,0,0:"]);
    let system = json!({"system": {
        "elements": [{"automaton": "A"}, {"automaton": "B", "input-enable": ["go"]}],
        "syncs": [{"synchronise": ["go", "go"]}],
    }});
    assert_eq!(network(&automata, system).rows(), ["0,0,0! 1>0,1,0", "0,1,0:"]);
}

#[test]
fn real_variables_and_derived_operators_are_exact() {
    let unary = |name: &str, operand: Value| json!({"op": name, "exp": operand});
    let value = op(unary("abs", unary("trc", json!(-2.5))), "-", unary("sgn", json!("r")));
    let assignments =
        json!([set("r", op("r", "/", 3), 0), set("x", op(value, "max", op(-1, "%", 3)), 0)]);
    let real = json!({"name": "r", "type": "real", "initial-value": -0.5});
    let model = single(edge(assignments), json!({"variables": [digit("x"), real]}));
    assert_eq!(model.rows()[0], "0,-0.5,0! 1>3,-1/6,1");
}

#[test]
fn properties_are_read_or_refused_one_by_one() {
    let path = |bounds: Value| with(op(op("x", "<", 5), "U", op("x", "=", 1)), bounds);
    let bounded = json!({"op": "Pmin", "exp": path(json!({"time-bounds": {"upper": 2}}))});
    let filter = |name: &str, fun: &str, values: Value| {
        let states = json!({"op": "initial"});
        json!({"name": name, "expression": {"op": "filter", "fun": fun, "states": states, "values": values}})
    };
    let other = |name, bounds| filter(name, "max", json!({"op": "Pmax", "exp": path(bounds)}));
    let properties = json!([
        filter("at least", "∀", op(0.5, "≤", bounded.clone())),
        filter("least", "min", bounded),
        other("unbounded", json!({})),
        other("steps", json!({"step-bounds": {"upper": 2}, "time-bounds": {"upper": 2}})),
        other("lower time bound", json!({"time-bounds": {"lower": 1, "upper": 2}})),
        filter("rewards", "max", json!({"op": "Emax", "exp": 1, "accumulate": ["time"]})),
    ]);
    let mut free = digit("x");
    free.as_object_mut().unwrap().remove("initial-value");
    let restricted = json!({"exp": op("x", "≥", 8)});
    let changes =
        json!({"properties": properties, "variables": [free], "restrict-initial": restricted});
    let model = single(edge(json!([])), changes);
    for (name, reason) in &property_names(&model).unwrap()[2..] {
        assert!(reason.as_ref().unwrap().contains(name), "{name}: {reason:?}");
    }
    let query = model.ask("at least").problem.query;
    assert_eq!((query.objective, query.start.members), (Objective::Min, vec![0, 1]));
    assert_eq!((&*query.avoid.formula, query.avoid.members), ("!(x<5)", vec![0, 1]));
    assert_eq!(query.threshold.unwrap().comparison, Comparison::AtLeast);
    assert_refused(load(&model, "least", "init"), "2 initial states");
}

#[test]
fn faults_are_named_and_placed() {
    let plain = || edge(json!([]));
    let bounded = json!([{"name": "n", "type": digit("n")["type"], "value": 10}]);
    for (edge, changes, cause) in [
        (plain(), json!({"type": "dtmc"}), "DTMC"),
        (plain(), json!({"type": "ctmc"}), "needs a rate"),
        (plain(), json!({"jani-version": 2}), "version 1"),
        (plain(), json!({"variables": [{"name": "c", "type": "clock"}]}), "`clock`"),
        (plain(), json!({"system": {"elements": [{"automaton": "Z"}]}}), "unknown automaton"),
        (with(plain(), json!({"priority": {"exp": 1}})), json!({}), "\"priority\""),
        (with(plain(), json!({"location": "z"})), json!({}), "unknown location"),
        (with(plain(), json!({"action": "og"})), json!({}), "unknown action"),
        (with(plain(), json!({"rate": {"exp": {"constant": "e"}}})), json!({}), "irrational"),
        (with(plain(), json!({"destinations": []})), json!({}), "sum to 0"),
        (edge(json!([set("x", "n", 0)])), json!({"constants": bounded}), "`n` is out of range"),
        (edge(json!([set(3, 3, 0)])), json!({}), "only a variable"),
    ] {
        single(edge, changes).refused(cause);
    }
    let model = single(edge(json!([set("x", "nobody", 0)])), json!({}));
    let line = model.refused("unknown name `nobody`").line.unwrap();
    let text = std::fs::read_to_string(&model.path).unwrap();
    assert!(text.lines().nth(line - 1).unwrap().contains("\"nobody\""));
    assert_eq!(written("{\n\"jani-version\": 1,\n]").refused("invalid JSON").line, Some(3));
    written("{\"type\": \"ma\", \"type\": \"ctmc\"}").refused("occurs twice");
}
