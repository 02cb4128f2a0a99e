//! `exact` and `model`.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Deref, Range};

use lyapcert::exact::{Interval, Number, Packed};
use lyapcert::model::{
    Comparison, Malformed, Model, ModelKind, Objective, Policy, Problem, Query, StateSet, Switch,
    Threshold, Transitions,
};
use lyapcert::{Integer, Rational};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_bytes::ByteBuf;

structs! {
    Interval { lower: Number, upper: Number }
    Model { kind: ModelKind, transitions: Transitions, immediate: Vec<u32> }
    Problem { model: Model, query: Query }
    Malformed { rule: &'static str, detail: String }
    Policy { switches: Vec<Switch> }
    Switch { from: Number, actions: Vec<(u32, u32)> }
    Query {
        objective: Objective, goal: StateSet, avoid: StateSet, start: StateSet, times: Vec<Number>,
        threshold: Option<Threshold>, name: Option<String>,
    }
    StateSet { formula: String, members: Vec<u32> }
    Threshold { comparison: Comparison, bound: Number }
    Transitions {
        first_choice: Vec<u32>, first_entry: Vec<u32>, targets: Vec<u32>, value_of: Vec<u32>,
        values: Vec<Number>,
    }
}

enums! {
    ModelKind { Ctmc, Ctmdp, Ma }
    Objective { Chain, Max, Min, Policy(Policy) }
    Comparison { Below, AtMost, AtLeast, Above }
}

functions! {
    Number => fn(rug::Rational) -> Number;
    Interval::new => fn(Rational, Integer) -> Interval;
    Interval::width => fn(&Interval) -> Rational;
    Interval::contains => fn(&Interval, &Rational) -> bool;
    Interval::encloses => fn(&Interval, &Interval) -> bool;
    Packed::new => fn(&[rug::Integer]) -> Option<Packed>;
    Packed::len => fn(&Packed) -> usize;
    Packed::is_empty => fn(&Packed) -> bool;
    Packed::into => fn(Packed) -> (u16, ByteBuf);
    Model::states => fn(&Model) -> usize;
    Threshold::decide => fn(&Threshold, &Interval) -> Option<bool>;
    Transitions::states => fn(&Transitions) -> usize;
    Transitions::choices => fn(&Transitions, usize) -> Range<usize>;
}

traits! {
    [Clone + Debug + Eq + Serialize + DeserializeOwned]
        Number, Interval, Packed, Model, ModelKind, Problem, Policy, Switch, Query, Objective,
        StateSet, Threshold, Comparison, Transitions;
    [Default + Ord + Hash + Deref<Target = Rational> + From<i32> + From<Rational>] Number;
    [TryFrom<(u16, ByteBuf)>] Packed;
    [Copy] ModelKind, Comparison;
    [Default] Policy;
    [Clone + Eq + std::error::Error] Malformed;
}

/// One jump at rate 2 into the goal, by time 1.
pub fn jump() -> Problem {
    let transitions = Transitions {
        first_choice: vec![0, 1, 2],
        first_entry: vec![0, 1, 1],
        targets: vec![1],
        value_of: vec![0],
        values: vec![Number::from(2)],
    };
    let set = |formula: &str, members| StateSet { formula: formula.into(), members };
    let query = Query {
        objective: Objective::Chain,
        goal: set("\"goal\"", vec![1]),
        avoid: set("false", vec![]),
        start: set("init", vec![0]),
        times: vec![Number(Rational::from(1))],
        threshold: None,
        name: None,
    };
    Problem { model: Model { kind: ModelKind::Ctmc, transitions, immediate: vec![] }, query }
}

#[test]
fn numbers() {
    let (digits, size): (usize, u16) = (Number::MAX_DIGITS, Packed::MAX_SIZE);
    assert!(digits >= 20_000 && size >= 1024);
    let interval = Interval::new(1, Rational::from((5, 2)));
    assert_eq!(interval.width(), 1.5);
    assert!(interval.contains(&2.into()) && !interval.encloses(&Interval::new(0, 2)));
    let threshold = Threshold { comparison: Comparison::Below, bound: 3.into() };
    assert_eq!(threshold.decide(&interval), Some(true));
    let packed = Packed::new(&[Integer::from(-300), Integer::from(7)]).unwrap();
    assert_eq!((packed.len(), packed.is_empty()), (2, false));
    assert_eq!(packed.iter().collect::<Vec<Integer>>(), [-300, 7]);
}

#[test]
fn rows() {
    let model = jump().model;
    assert_eq!((model.states(), model.transitions.states()), (2, 2));
    assert_eq!(model.transitions.choices(1), 1..2);
    let row: Vec<(usize, &Rational)> = model.transitions.row(0_usize).collect();
    assert_eq!(row, [(1, &Rational::from(2))]);
}
