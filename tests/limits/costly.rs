//! Short certificates that ask for much. Most need not be valid: their fault would show too late.

use lyapcert::Certificate;
use serde_json::{Value, json};

fn parsed(body: Value) -> Certificate {
    serde_json::from_value(body).unwrap()
}

/// A model from each state's choices, each a list of targets and positions in `values`.
fn model(kind: &str, states: &[Vec<Vec<(usize, usize)>>], values: &[String]) -> Value {
    let (mut first_choice, mut first_entry, mut entries) = (vec![0], vec![0], Vec::new());
    for choices in states.iter().chain([&vec![vec![]]]) {
        for choice in choices {
            entries.extend_from_slice(choice);
            first_entry.push(entries.len());
        }
        first_choice.push(first_entry.len() - 1);
    }
    let (targets, value_of): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
    json!({"kind": kind, "immediate": [], "transitions": {"first_choice": first_choice,
        "first_entry": first_entry, "targets": targets, "value_of": value_of, "values": values}})
}

/// Each of `states` states leads to the next at the rate 1. One more is the goal.
pub fn line(states: usize) -> Value {
    let rows = Vec::from_iter((0..states).map(|state| vec![vec![(state + 1, 0)]]));
    model("ctmc", &rows, &["1".into()])
}

fn states(model: &Value) -> usize {
    model["transitions"]["first_choice"].as_array().unwrap().len() - 1
}

fn set(members: impl IntoIterator<Item = usize>) -> Value {
    json!({"formula": "x", "members": Vec::from_iter(members)})
}

/// This many times, up to 1.
fn times(count: usize) -> Vec<String> {
    (1..=count).map(|k| format!("{k}/{count}")).collect()
}

/// Reaching the last state from the first `outputs`.
pub fn problem(model: Value, outputs: usize, time_count: usize) -> Value {
    let goal = set([states(&model) - 1]);
    json!({"model": model, "query": {"objective": "chain", "goal": goal, "avoid": set([]),
        "start": set(0..outputs), "times": times(time_count), "threshold": null, "name": null}})
}

/// The claim that all probabilities are from 0 to 1.
pub fn reachability(problem: Value, proof: Value) -> Certificate {
    let count = |list: &Value| list.as_array().unwrap().len();
    let row =
        vec![json!({"lower": "0", "upper": "1"}); count(&problem["query"]["start"]["members"])];
    let bounds = vec![row; count(&problem["query"]["times"])];
    parsed(
        json!({"reachability": {"problem": problem, "bounds": bounds, "lumping": null, "proof": proof}}),
    )
}

fn fact(claim: Value, evidence: Value) -> Certificate {
    parsed(json!({"fact": {"claim": claim, "verdict": "confirmed", "evidence": evidence}}))
}

pub fn uniformisation(steps: u32, width: u32) -> Value {
    json!({"uniformisation": {"rate": "2", "steps": steps, "width": width, "cutoff": 0}})
}

fn tube(segments: usize, width: u32) -> Value {
    let segment = |k| {
        let [start, end] = [k, k + 1].map(|k| format!("{k}/{segments}"));
        json!({"start": start, "end": end, "points": {"continued": 255}})
    };
    json!({"tube": {"width": width, "point": width - 2, "scale": 4, "weights": null, "basis": [],
        "policy": [], "segments": Vec::from_iter((0..segments).map(segment))}})
}

/// A matrix of ones, times `2^exponent`.
fn ones(rows: usize, columns: usize, exponent: i16) -> Value {
    json!({"exponents": vec![exponent; rows], "entries": [1, vec![1; rows * columns]]})
}

fn dominance(size: usize) -> Value {
    json!({"dominance": {"weights": ones(size, 1, 0), "factor": null}})
}

fn envelope(states: usize, order: usize, is_deflated: bool) -> Value {
    let tall = ones(states, order, 0);
    json!({"envelope": {"limit": ones(states, 1, 0), "basis": tall, "start": ones(order, 1, 0),
        "reduced": ones(order, order, 0), "growth": "1", "growth_witness": dominance(order),
        "deflation": is_deflated.then(|| json!({"feedback": tall, "left_basis": tall})),
        "metric": ones(states, 1, 0), "output_witness": dominance(states),
        "kappa": "-10", "decay_witness": dominance(states)}})
}

fn printed(value: &str) -> Value {
    json!({"value": value, "radius": "0"})
}

fn matrix(entries: impl IntoIterator<Item = (usize, usize)>) -> Value {
    Vec::from_iter(entries.into_iter().map(|(i, j)| json!([i, j, "1"]))).into()
}

fn projection(order: usize, basis: Value, reduced: Value) -> Value {
    json!({"whole": false, "order": order,
        "basis": {"value": basis, "radius": []}, "reduced": {"value": reduced, "radius": []}})
}

/// A number of 20,000 digits that has few factors in common with the others.
fn long(seed: usize) -> String {
    format!("1{:019999}", 2 * seed + 1)
}

/// The deflation's outer product fills the matrix of the inequality.
pub fn deflated_envelope(states: usize) -> Certificate {
    reachability(problem(line(states), 1, 1), envelope(states, 1, true))
}

/// H is one row, so HᵀH is dense.
pub fn dense_majorant(size: usize) -> Certificate {
    let none = json!({"value": [], "radius": []});
    let reduction =
        json!({"projection": projection(1, matrix([]), matrix([])), "start": none, "limit": none});
    let bound = json!({"gain": printed("9"), "kappa": printed("0"), "time": null});
    let majorant = json!({"size": size, "maps": [[[0, 0, "1"], [1, 1, "1"], [2, 1, "-1"]], []],
        "rates": [[0, 0, "-1"], [0, 1, "1"]], "output": matrix((0..size).map(|j| (0, j))),
        "metric": [], "witnesses": ["elimination", "elimination"], "steps": []});
    fact(
        json!({"reduction": [problem(line(1), 1, 1), reduction, bound]}),
        json!({"majorant": majorant}),
    )
}

/// A million switches at 1,024 bits, in which the recursion never settles.
pub fn long_dwell() -> Certificate {
    let inputs = ["1/3000000", "1", "1/3", "1", "1"].map(printed);
    let dwell = json!({"quantity": "worst", "inputs": inputs, "dwell": "1", "horizon": "1000000"});
    fact(json!({"dwell": [dwell, []]}), json!({"arithmetic": 1024}))
}

/// A formula whose second node gives the states of interest: state 0.
fn formula(model: Value, time_count: usize, nodes: &[Value], proofs: Value) -> Certificate {
    let nodes = [&[json!({"truth": true}), json!({"states": set([0])})], nodes].concat();
    let bounds = vec![[json!({"lower": "minus-infinity", "upper": "infinity"})]; time_count];
    let curve = if time_count > 1 { json!(times(time_count)) } else { json!([]) };
    let question = json!({"model": model, "rounding": "0", "loops": null, "order": null, "rewards": [],
        "nodes": nodes, "start": 1, "times": curve, "name": null, "stopped": false});
    parsed(json!({"formula": {"question": question, "bounds": bounds, "proofs": proofs}}))
}

/// The sum over all states of a function that is applied to its own result twice, `depth` times.
pub fn shared_nodes(states: usize, times: usize, function: &str, depth: usize) -> Certificate {
    let mut nodes = vec![json!({"number": "3/2"})];
    nodes.extend((2..2 + depth).map(|last| json!({"apply": [function, [last, last]]})));
    nodes.push(json!({"filter": ["sum", 2 + depth, 0]}));
    formula(line(states), times, &nodes, json!([]))
}

/// One operator, evaluated in all states.
pub fn operator(states: usize, times: usize, from: &str, stages: &[Value]) -> Certificate {
    let path = json!({"path": ["until", 0, 1, {"from": from, "to": "1"}]});
    let stages = Vec::from_iter(stages.iter().map(|proof| json!({"transient": [null, proof]})));
    let proof = json!({"states": Vec::from_iter(0..states), "stages": stages});
    formula(line(states), times, &[json!({"operator": ["chain", path]})], json!([proof]))
}

/// Immediate states on a ring, each of which leaves it with the probability `1/odds`.
pub fn immediate_ring(states: usize, odds: u32, segments: usize) -> Certificate {
    let rows =
        Vec::from_iter((0..states).map(|state| vec![vec![((state + 1) % states, 0), (states, 1)]]));
    let mut model = model("ma", &rows, &[format!("{}/{odds}", odds - 1), format!("1/{odds}")]);
    model["immediate"] = Vec::from_iter(0..states).into();
    reachability(problem(model, 1, 1), tube(segments, 4096))
}

/// One certificate for each way to ask for too much, after the resource that it exhausts.
pub fn all() -> Vec<(&'static str, &'static str, Certificate)> {
    let (work, memory) = ("--max-work", "--max-memory");
    let mut nested = uniformisation(100_000_000, 4096);
    for _ in 0..8 {
        let kept = Vec::from_iter(0..100);
        nested = json!({"truncated": {"kept": kept, "escape": vec!["1"; 100], "growth": "0", "proof": nested}});
    }
    let coprime = Vec::from_iter((0..12).map(|seed| format!("1/{}", long(seed))));
    let rows = Vec::from_iter((0..9_000).map(|state| vec![vec![(state + 1, state % 12)]]));
    let cross =
        projection(9_000, matrix((0..9_000).map(|i| (i, 0))), matrix((0..9_000).map(|j| (0, j))));
    let hub = [vec![Vec::from_iter((1..=9_000).map(|to| (to, 0))), vec![(9_000, 0)]]];
    let spokes = vec![vec![vec![(9_000, 0)]]; 8_999];
    let mut choosing = problem(model("ctmdp", &[&hub[..], &spokes].concat(), &["1".into()]), 1, 1);
    choosing["query"]["objective"] = "max-over-timed-policies".into();
    let stability = json!({"problem": choosing, "kappa": "1/9", "reduction": null,
        "functions": [{"metric": ones(9_000, 1, 0), "output_witness": dominance(9_000)}],
        "decay": {"multiplier": {"multipliers": ["1"], "witness": dominance(9_001)}}});
    let wide = uniformisation(50, 4096);
    vec![
        ("deflation", memory, deflated_envelope(5_600)),
        ("majorant", memory, dense_majorant(16_000)),
        (
            "steps from many states",
            work,
            reachability(problem(line(300), 300, 1), uniformisation(100_000_000, 62)),
        ),
        ("nested truncations", work, reachability(problem(line(100), 1, 1), nested)),
        ("wide tube", work, reachability(problem(line(20_000), 1, 1), tube(500, 4096))),
        ("slow cycles", work, immediate_ring(50, 1_500, 20)),
        (
            "many exponentials",
            work,
            reachability(problem(line(256), 1, 1_000), envelope(256, 256, false)),
        ),
        (
            "long denominators",
            memory,
            reachability(problem(model("ctmc", &rows, &coprime), 1, 1), envelope(9_000, 1, false)),
        ),
        (
            "projection",
            memory,
            fact(
                json!({"projection": [problem(line(9_000), 1, 1), cross, []]}),
                json!({"arithmetic": 64}),
            ),
        ),
        ("multiplier", memory, parsed(json!({"stability": stability}))),
        ("shared nodes", work, shared_nodes(10_000, 1_000, "add", 14)),
        ("growing numbers", work, shared_nodes(10_000, 1, "pow", 12)),
        ("table of an operator", memory, operator(3_000, 3_000, "0", std::slice::from_ref(&wide))),
        (
            "step before a wait",
            work,
            operator(1_000, 1, "1/2", &[uniformisation(100_000_000, 62), wide]),
        ),
    ]
}
