//! The PRISM language.

use lyapcert::read::property_names;

use crate::common::project_file;
use crate::{Written, example, written};

#[test]
fn synchronised_rates_multiply_and_equal_targets_add() {
    let model = written(
        "ctmc
        module A a : [0..2]; [go] a=0 -> 2 : (a'=1) + 3 : (a'=2); [go] a=0 -> 0.5 : (a'=1); endmodule
        module B b : bool; [go] !b -> 1/7 : (b'=true); [stop] a=1 -> 9 : (b'=false); endmodule
        module C c : [0..0]; [stop] false -> true; [] true -> 4 : true; endmodule",
    );
    assert_eq!(model.rows(), ["0,false,0: 5/14>1,true,0 3/7>2,true,0", "1,true,0:", "2,true,0:"]);
}

#[test]
fn updates_are_simultaneous() {
    let model = written(
        "ctmc global g : [0..5] init 5;
        module M x : [0..5] init 1; [] g > x -> (x'=g) & (g'=x); endmodule",
    );
    assert_eq!(model.rows(), ["5,1: 1>1,5", "1,5:"]);
}

#[test]
fn formulas_expand_before_renaming_and_constants_do_not() {
    let model = written(
        "stochastic const double r = 2; const double s = 3; const double twice = 2 * r;
        formula idle = x = 0 & y = 0;
        formula speed = r + twice;
        module A x : [0..1]; [a] idle -> speed : (x'=1); [] x=1 -> y+1 : (x'=0); endmodule
        module B = A [x=y, y=x, a=b, r=s] endmodule
        rewards \"time\" true : pow(2, 0.5); [a] idle : undefined; endrewards",
    );
    assert_eq!(model.rows(), ["0,0: 6>1,0 7>0,1", "1,0: 1>0,0", "0,1: 1>0,0"]);
}

/// A module `M` with one command of this rate, and the rest of the file.
fn with_copies(rate: &str, rest: &str) -> Written {
    written(format!("ctmc module M x : [0..1]; [] x=0 -> {rate} : (x'=1); endmodule {rest}"))
}

#[test]
fn a_copy_renames_functions() {
    for (rate, renaming, row) in [
        ("min(1, 3)", "min=max", "0,0: 1>1,0 3>0,1"),
        ("10 * min(1, 3) + max(1, 3)", "min=max, max=min", "0,0: 13>1,0 31>0,1"),
        ("floor(log(9, 2))", "floor=ceil", "0,0: 3>1,0 4>0,1"),
        ("floor(log(9, 2))", "log=pow", "0,0: 3>1,0 81>0,1"),
        ("f", "min=max", "0,0: 2>1,0 5>0,1"),
    ] {
        let rest = format!("module N = M [x=y, {renaming}] endmodule formula f = min(2, 5);");
        assert_eq!(with_copies(rate, &rest).rows()[0], row, "{renaming}");
    }
    for (rate, renaming, cause) in [
        ("min(1, 3)", "min=least", "`least`, which is no function"),
        ("min(1, 3)", "min=floor", "cannot take 2 arguments"),
        ("2^3", "pow=max", "renaming `pow`"),
    ] {
        with_copies(rate, &format!("module N = M [x=y, {renaming}] endmodule")).refused(cause);
    }
}

#[test]
fn a_formula_is_renamed_only_where_every_reading_agrees() {
    let copy = |rate, renaming| {
        let names = "const double c = 1; formula f = 2+x; formula g = 2+y; formula five = 5;";
        with_copies(rate, &format!("{names} module N = M [x=y, {renaming}] endmodule"))
    };
    assert_eq!(copy("f", "f=g").rows(), copy("f", "c=c").rows());
    assert_eq!(copy("c", "c=five").rows()[0], "0,0: 1>1,0 5>0,1");
    copy("f", "f=five").refused("`f=five` involves the formula `f`");
    copy("five", "five=c").refused("involves the formula `five`");
    copy("c", "c=f").refused("`c=f` involves the formula `f`");
    copy("f", "f=g, y=x").refused("involves the formula `g`");
}

#[test]
fn a_copy_of_a_copy_is_renamed_twice() {
    let constants = "const a = 2; const b = 3; const c = 5;";
    let (second, third) =
        ("module N = M [x=y, a=b] endmodule", "module O = N [y=z, b=c] endmodule");
    let model = with_copies("10 * a + b", &format!("{constants} {second} {third}"));
    assert_eq!(model.rows()[0], "0,0,0: 23>1,0,0 33>0,1,0 55>0,0,1");
    with_copies("1", &format!("{third} {second}")).refused("must stand before");
    with_copies("1", &format!("{second} module O = N [x=z] endmodule")).refused("variable `y`");
}

#[test]
fn an_update_of_rate_zero_is_not_made() {
    let model =
        written("ctmc module M x : [0..2] init 2; [] true -> x * 1.5 : (x'=x-1); endmodule");
    assert_eq!(model.rows(), ["2: 3>1", "1: 1.5>0", "0:"]);
    assert_eq!(model.model().labels["deadlock"], [2]);
}

#[test]
fn an_init_block_gives_every_state_that_meets_it() {
    let model = written(
        "ctmc module M x : [0..3]; y : int; b : bool; [] x=1 -> (x'=0); endmodule
        init x + y = 3 & y >= 1 & 2 >= y & !b endinit",
    );
    assert_eq!(model.rows(), ["1,2,false: 1>0,2,false", "2,1,false:", "0,2,false:"]);
    assert_eq!(model.model().labels["init"], [0, 1]);
}

#[test]
fn each_combination_of_commands_is_an_action_of_a_ctmdp() {
    let model = written(
        "ctmdp
        module A x : [0..2];
            [go] x=0 -> 2 : (x'=1); [go] x=0 -> 3 : (x'=2) + 1 : (x'=1); [] x=0 -> 8 : true;
        endmodule
        module B [go] true -> 10 : true; endmodule",
    );
    assert_eq!(model.rows()[0], "0: 20>1 | 10>1 30>2 |");
}

#[test]
fn immediate_commands_take_priority_over_rates() {
    let model = written(
        "ma module M s : [0..4];
            [a] s=0 -> 1/4 : (s'=1) + 3/4 : (s'=2); [] s=0 -> (s'=2);
            <> s<2 -> 5 : (s'=s+3); <> s=1 -> 2 : (s'=4) + 1 : (s'=0);
        endmodule",
    );
    assert_eq!(model.rows(), ["0! 0.25>1 0.75>2 | 1>2", "1: 1>0 7>4", "2:", "4:"]);
}

#[test]
fn rounded_probabilities_are_divided_by_their_sum_with_a_note() {
    let model = |third: &str| {
        let branches = format!("{third} : (s'=1) + {third} : (s'=2) + {third} : (s'=3)");
        written(format!("ma module M s : [0..3]; [] s=0 -> {branches}; endmodule"))
    };
    assert_eq!(model("0.333333").rows(), model("1/3").rows());
    assert!(model("0.333333").model().notes[0].contains("divided by their sum"));
    assert!(model("1/3").model().notes.is_empty());
    model("0.333").refused("sum to 0.999");
}

#[test]
fn a_system_block_says_who_synchronises() {
    let first_row = |system: &str| {
        let text = "ctmc
            module A a : [0..1]; [go] a=0 -> 2 : (a'=1); endmodule
            module B b : [0..1]; [go] b=0 -> 3 : (b'=1); endmodule
            module C c : [0..1]; [run] c=0 -> 5 : (c'=1); endmodule";
        written(format!("{text} system {system} endsystem")).rows().remove(0)
    };
    assert_eq!(first_row("A || B || C"), "0,0,0: 6>1,1,0 5>0,0,1");
    assert_eq!(first_row("A ||| B ||| C"), "0,0,0: 2>1,0,0 3>0,1,0 5>0,0,1");
    assert_eq!(first_row("(A ||| B) |[go]| C {run<-go}"), "0,0,0: 10>1,0,1 15>0,1,1");
    assert_eq!(first_row("(A || B) |[go]| C"), "0,0,0: 5>0,0,1");
    assert_eq!(first_row("A / {go} || B || C"), first_row("A ||| B ||| C"));
    let named = "\"pair\" A ||| B endsystem system \"pair\" |[go]| C {run<-go}";
    assert_eq!(first_row(named), "0,0,0: 10>1,0,1 15>0,1,1");
    assert_eq!(
        first_row("\"one\" A || B || C endsystem system \"two\" A"),
        first_row("A || B || C")
    );
}

#[test]
fn states_may_span_several_words() {
    let model = written(
        "ctmc module M
            a : [-9223372036854775807..9223372036854775807] init -5; b : bool;
            c : [0..4000000000000] init 4000000000000; d : int init -7; e : [3..3];
            [] !b -> (a'=9223372036854775807) & (b'=true) & (c'=c-1) & (d'=d*d);
        endmodule",
    );
    assert_eq!(
        model.rows()[0],
        "-5,false,4000000000000,-7,3: 1>9223372036854775807,true,3999999999999,49,3"
    );
}

#[test]
fn a_large_grid_has_every_state_once() {
    let model = written(
        "ctmc const n = 150;
        module A x : [0..n]; [] x<n -> 1+y : (x'=x+1); [] x>y -> 1 : (x'=x-1); endmodule
        module B = A [x=y, y=x] endmodule",
    );
    let model = model.model().model;
    assert_eq!((model.states(), model.transitions.targets.len()), (151 * 151, 3 * 150 * 151));
}

#[test]
fn faults_of_a_model_are_named() {
    let module = |body: &str| format!("ctmc module M x : [0..2]; {body} endmodule");
    for (text, cause) in [
        (module("[] true -> (x'=x+1);"), "x'=3 is out of range 0..2, in the state (x=2)"),
        (module("[] true -> x-1 : (x'=1);"), "negative rate or probability -1"),
        (module("[] true -> pow(x+1, 0.5) : (x'=1);"), "irrational"),
        (module("[] 1/x > 0 -> (x'=1);"), "division by zero"),
        (module("[] true -> (x'=0.5);"), "0.5 is not an integer"),
        (module("[] true -> (x'=1) & (x'=2);"), "two values"),
        (module("[] y=0 -> true;"), "unknown name `y`"),
        (module("[] x=0 -> (x'=1)"), "expected `;`, found `endmodule`"),
        (module("x : bool;"), "declared twice"),
        (module("y : [1..0];"), "empty"),
        (module("y : [0..x];"), "must be constant"),
        (module("y : [0..1] init 2;"), "out of range"),
        (module("y : clock;"), "found `clock`"),
        (module("") + " module N [] true -> (x'=1); endmodule", "another module"),
        (module("") + " module N = M [y=z] endmodule", "must rename the variable `x`"),
        (module("") + " module N = O [x=z] endmodule", "no module `O`"),
        (module("") + " module N endmodule system M endsystem", "`N` is missing"),
        (module("") + " system M {a<-b, a<-c} endsystem", "`a` is renamed twice"),
        (module("") + " system \"s\" M || \"s\" endsystem", "occurs twice"),
        (module("") + " system M endsystem system M endsystem", "two `system` blocks"),
        (module("") + " init x > 2 endinit", "no state meets"),
        (module("y : bool init true;") + " init true endinit", "no initial value of its own"),
        (module("[] f -> true;") + " formula f = g; formula g = !f;", "in terms of itself"),
        (module("[] x<n -> true;") + " const n = n + 1;", "in terms of itself"),
        (module("[] x<n -> true;") + " const int n = 5/2;", "not an integer"),
        (module("") + " label \"init\" = true;", "defined already"),
        (module("") + " rewards true : 1;", "endrewards"),
        (module("").replace("ctmc", "dtmc"), "DTMC"),
        (module("").replace("ctmc", "mdp"), "MDP"),
        (module("").replace("ctmc", ""), "without a type"),
        (
            "ma module A <a> true -> true; endmodule module B [a] true -> true; endmodule".into(),
            "synchronise",
        ),
        ("Dear reader, this is a letter.".into(), "unknown model format"),
    ] {
        written(text).refused(cause);
    }
}

#[test]
fn an_error_shows_its_line_and_column() {
    let text = "ctmc\r\nmodule M\r\n\tx : [0..1]; // größe\r\n\t[] x=0 -> (x'=2);\r\nendmodule\r\n";
    let error = written(text).refused("out of range");
    assert_eq!(error.line, Some(4));
    let shown = Vec::from_iter(error.message.lines().skip(1));
    assert_eq!(shown, ["     [] x=0 -> (x'=2);", "                ^ column 13"]);
}

#[test]
fn constants_come_from_the_user_only_where_the_model_leaves_them_open() {
    let text = "ctmc const int n; const double r; const bool on; const k = 1;
        module M x : [0..n]; [] on & x<n -> r : (x'=x+k); endmodule";
    written(text).refused("n, on, r");
    let given = |constants| written(text).with_constants(constants);
    assert_eq!(given("n=1, r=1/3,on=true").rows(), ["0: 1/3>1", "1:"]);
    given("n=1.5,r=1,on=true").refused("not an integer");
    given("n=1,r=1,on=true,k=2").refused("`k` has a value already");
    given("n=1,n=2").refused("`n` has a value already");
    given("N=1").refused("no constant `N`");
    given("n=1:2:9").refused("found `:`");
}

#[test]
fn the_tandem_example_reads_with_its_properties() {
    let mut model = example("tandem.prism").with_constants("c=5");
    model.properties = Some(project_file("examples/prism/tandem.props"));
    let rows = model.rows();
    assert_eq!(rows.len(), 6 * 11);
    assert_eq!(rows[1], "1,false,0: 20>2,false,0 0.2>1,true,0 1.8>0,false,1");
    assert_eq!(model.ask("network_full").problem.query.goal.members.len(), 1);
    let reasons = property_names(&model).unwrap().into_iter().map(|(_, reason)| reason.is_some());
    assert_eq!(Vec::from_iter(reasons), [false, false, false, true]);
}

#[test]
fn an_unbounded_model_ends_at_its_goal() {
    let problem = example("mm1.prism").with_constants("mu=12").ask("P=? [ F<=20 jobs=30 ]").problem;
    assert_eq!((problem.model.states(), problem.query.goal.members), (31, vec![30]));
}
