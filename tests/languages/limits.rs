//! Input that is too deep, too large or damaged ends in an error.

use lyapcert::read::{load, load_model};

use crate::{assert_refused, example, written};

fn with_rate(rate: &str, more: &str) -> crate::Written {
    written(format!("ctmc {more} module M x : [0..1]; [] x=0 -> {rate} : (x'=1); endmodule"))
}

#[test]
fn nesting_is_read_up_to_its_limit() {
    let shapes: [fn(usize) -> String; 3] = [
        |depth| format!("{}1{}", "(".repeat(depth), ")".repeat(depth)),
        |depth| format!("1{}", "+x".repeat(depth)),
        |depth| format!("{}1{}", "max(x,".repeat(depth), ")".repeat(depth)),
    ];
    for shape in shapes {
        assert_eq!(with_rate(&shape(4_990), "").rows()[0], "0: 1>1");
        let query =
            with_rate("1", "").ask(&format!("P=? [ F<=1 x={} ]", shape(4_990))).problem.query;
        assert!(query.goal.formula.starts_with("x="));
        with_rate(&shape(100_000), "").refused("deep");
    }
    with_rate("1", &format!("system {}", "(".repeat(100_000))).refused("deep");
}

#[test]
fn jani_nesting_has_the_same_limit() {
    let text = std::fs::read_to_string(&example("repair.jani").path).unwrap();
    let nested = |depth: usize| {
        let rate = format!("{}0.01{}", r#"{"op":"abs","exp":"#.repeat(depth), "}".repeat(depth));
        written(text.replace("0.01", &rate))
    };
    assert_eq!(nested(1_000).rows(), example("repair.jani").rows());
    nested(5_100).refused("deep");
}

#[test]
fn formulas_cannot_expand_without_bound() {
    let chain = |count: usize, step: fn(usize) -> String| {
        let formulas = (0..count).map(|index| format!("formula f{} = {};", index + 1, step(index)));
        with_rate(&format!("f{count}"), &format!("formula f0 = x; {}", String::from_iter(formulas)))
    };
    chain(6_000, |index| format!("f{index}")).refused("deep");
    chain(60, |index| format!("f{index} + f{index}")).refused("expand");
}

#[test]
fn exact_numbers_have_a_limit() {
    for rate in ["pow(10, 1e9)", "pow(pow(3, 40000), 40000)", "pow(1.1, 1e30)", "pow(0.5, 1e6)"] {
        with_rate(rate, "").refused("limit");
    }
    with_rate("floor(log(9, 1 + 1e-99))", "").refused("64 bits");
    with_rate("1e999999999", "").refused("limit");
}

#[test]
fn an_unbounded_model_stops_at_the_limit_on_states() {
    let mut model = example("mm1.prism").with_constants("mu=1");
    model.max_states = Some(1_000);
    model.refused("more than 1000 states");
    assert_eq!(model.ask("P=? [ F<=1 jobs=999 ]").problem.model.states(), 1_000);
    assert_refused(load(&model, "P=? [ F<=1 jobs=1000 ]", "init"), "more than 1000 states");
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(6);
    let (mut read, mut refused) = (0, 0);
    for (name, constants) in [("tandem.prism", "c=2"), ("courier.ma", ""), ("repair.jani", "")] {
        let original = std::fs::read(&example(name).path).unwrap();
        for _ in 0..400 {
            let mut bytes = original.clone();
            let (start, from) = (random.usize(..bytes.len() - 8), random.usize(..bytes.len() - 8));
            let patch = original[from..from + random.usize(..4)].iter().copied();
            bytes.splice(start..start + random.usize(..8), patch);
            let mut model = written(bytes).with_constants(constants);
            model.max_states = Some(1_000);
            *if load_model(&model).is_ok() { &mut read } else { &mut refused } += 1;
        }
    }
    assert!(read > 100 && refused > 100, "{read} read, {refused} refused");
}
