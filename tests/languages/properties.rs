//! Properties, properties files, and the comparison with a certificate's query.

use lyapcert::model::{Comparison, Objective, Policy};
use lyapcert::read::{Source, load, property_names, reload, states_property};

use crate::common::{number, project_file};
use crate::{assert_refused, example, written};

const LINE: &str = "ctmc const N = 4; module M x : [0..N]; [] x < N -> 2 : (x' = x + 1); endmodule
    label \"low\" = x < 2; label \"top\" = x = N;";

#[test]
fn until_avoids_the_states_where_its_left_side_fails() {
    let problem = written(LINE).ask("P=? [ (\"low\") U<=5/6 (x = N) ]").problem;
    assert_eq!(problem.model.states(), 3, "the search stops at the unsafe state");
    let query = problem.query;
    assert_eq!((&*query.avoid.formula, query.avoid.members), ("!\"low\"", vec![2]));
    assert_eq!((&*query.goal.formula, query.goal.members), ("x=N", vec![]));
    assert_eq!(*query.times[0], number("5/6"));
}

#[test]
fn other_states_of_interest_need_the_whole_model() {
    let model = written(LINE);
    let ask = |states| load(&model, "P=? [ F<=1 x=1 ]", states);
    assert_eq!(ask("init").unwrap().problem.model.states(), 2);
    assert_eq!(ask("all").unwrap().problem.query.start.members, [0, 1, 2, 3, 4]);
    let start = ask("top").unwrap().problem.query.start;
    assert_eq!((&*start.formula, start.members), ("top", vec![4]));
    assert_refused(ask("bottom"), "unknown label \"bottom\"");
}

#[test]
fn spellings_of_one_property_give_one_problem() {
    let model = written(LINE);
    let plain = model.ask("P=? [ F<=8 x=3 ]").problem;
    assert_eq!(plain.query.avoid.formula, "false");
    for spelling in [
        "P=?[F<8 x=3];",
        "Pmax=? [ F[0,8] (x = 3) ]",
        "Pmin =? [ true U<=2*N x=3 ]",
        "P=? [ F<=2*N(x=3) ] // no call of N",
        "P max=? [ (F<=8 x=3) ]",
        "P=? [ ((true) U<=min(8) x=3) ]",
        "P=? [ F<=2*13%9 x=3 ]",
    ] {
        assert_eq!(model.ask(spelling).problem, plain, "{spelling}");
    }
}

#[test]
fn variables_may_have_the_names_of_operators() {
    let model =
        written("ctmc module M P : [0..1]; R : [0..1]; G : bool; [] true -> (R'=1); endmodule");
    let query = model.ask("P=? [ P<1 & !G U<=1 R>0 ]").problem.query;
    assert_eq!(query.goal.members, [1]);
}

#[test]
fn a_threshold_must_hold_under_every_policy() {
    let model = example("courier.ma");
    for (operator, objective, comparison) in [
        ("P=?", Objective::Chain, None),
        ("Pmax=?", Objective::Max, None),
        ("P>=0.5", Objective::Min, Some(Comparison::AtLeast)),
        ("P>0.5", Objective::Min, Some(Comparison::Above)),
        ("P<=1/2", Objective::Max, Some(Comparison::AtMost)),
        ("P<0.5", Objective::Max, Some(Comparison::Below)),
        ("Pmax>=0.5", Objective::Max, Some(Comparison::AtLeast)),
    ] {
        let query = model.ask(&format!("{operator} [ F<=2 \"delivered\" ]")).problem.query;
        assert_eq!(query.objective, objective, "{operator}");
        assert_eq!(query.threshold.as_ref().map(|threshold| threshold.comparison), comparison);
        assert!(query.threshold.is_none_or(|threshold| *threshold.bound == number("0.5")));
    }
}

#[test]
fn load_refuses_all_but_bounded_reachability_by_name() {
    let model = written(LINE);
    for (property, cause) in [
        ("P=? [ F<=3 P>0.5 [ F<=1 \"top\" ] ]", "nested"),
        ("P=? [ F<=3 \"low\" & P>=1/2 [ F<=1 \"top\" ] ]", "nested"),
        ("P=? [ F<=3 S<0.1 [ \"top\" ] ]", "nested"),
        ("P=? [ F<=3 R>1 [ C<=1 ] ]", "nested"),
        ("P=? [ F<=3 F<=1 \"top\" ]", "nested"),
        ("P=? [ \"low\" U<=3 x=2 U<=1 \"top\" ]", "nested"),
        ("P=? [ F \"top\" ]", "unbounded"),
        ("P=? [ F>=1 \"top\" ]", "lower time bound"),
        ("P=? [ F[1,2] \"top\" ]", "lower time bound"),
        ("P=? [ F<0 \"top\" ]", "no time"),
        ("P=? [ F<=-1 \"top\" ]", "negative"),
        ("P=? [ G<=1 \"low\" ]", "`G`"),
        ("P=? [ G<=2*N \"low\" ]", "`G`"),
        ("P=? [ X \"low\" ]", "`X`"),
        ("P=? [ \"low\" W<=1 \"top\" ]", "`W`"),
        ("P=? [ F<=1 \"top\" {x=1} ]", "filter"),
        ("filter(max, P=? [ F<=1 \"top\" ])", "filters"),
        ("S=? [ \"top\" ]", "steady-state"),
        ("R=? [ C<=1 ]", "reward"),
        ("P>=2 [ F<=1 \"top\" ]", "not a probability"),
        ("P=? [ F<=1 \"top\" ] + 1", "an expression"),
        ("P=? [ F<=1 top ]", "double quotes"),
        ("P=? [ F<=1 \"tip\" ]", "\"low\", \"top\""),
        ("P=? [ F<=1 x ]", "expected a truth value"),
        ("P=? [ F<=2^3^2 true ]", "add parentheses"),
        ("reliability", "none has this name"),
    ] {
        assert_refused(load(&model, property, "init"), cause);
    }
}

#[test]
fn a_properties_file_has_names_constants_and_labels() {
    let file = "const double T; const int half = N / 2; label \"half\" = x >= half;
        \"soon\": P=? [ F<=T \"half\" ];
        R{\"cost\"}=? [ I=T ]
        P>0.5 [ F<=1
            \"top\" ]
        \"steady\": S=? [ \"top\" ]";
    let model = written(LINE).with_properties(file);
    assert!(property_names(&model).unwrap()[0].1.as_ref().unwrap().contains("missing constant"));
    let model = model.with_constants("T=1.5");
    let listed = property_names(&model).unwrap();
    let supported = Vec::from_iter(listed.iter().map(|(_, reason)| reason.is_none()));
    assert_eq!(supported, [true, false, true, false]);
    assert_eq!(listed[1].0, "R{\"cost\"}=? [ I=T ]");

    let query = model.ask(&listed[0].0).problem.query;
    assert_eq!((query.name.as_deref(), query.goal.members), (Some("soon"), vec![2]));
    assert_eq!(*query.times[0], number("1.5"));
    assert_eq!(model.ask(&listed[2].0).problem.query.name, None);
    assert_eq!(assert_refused(load(&model, "steady", "init"), "steady-state").line, Some(6));
}

#[test]
fn a_constant_that_no_file_declares_must_be_used() {
    let model = written(LINE).with_constants("T=3");
    assert_eq!(*model.ask("P=? [ F<=T \"top\" ]").problem.query.times[0], 3);
    assert_refused(load(&model, "P=? [ F<=3 \"top\" ]", "init"), "no constant `T`");
}

#[test]
fn reloading_takes_the_sets_from_the_files() {
    let model = written(LINE).with_properties("\"soon\": P=? [ x!=3 U<=2 \"top\" ];");
    for property in ["soon", "P>0.1 [ !(x=3) U<=2 x>N-1 ]"] {
        let problem = model.ask(property).problem;
        let mut forged = problem.query.clone();
        forged.goal.members = vec![0];
        forged.avoid.members.clear();
        assert_eq!(reload(&model, &forged).unwrap().problem, problem);
    }
    let mut later = model.ask("soon").problem.query;
    later.times = vec![9.into()];
    assert_eq!(*reload(&model, &later).unwrap().problem.query.times[0], 2);
}

#[test]
fn a_text_is_compared_with_a_query() {
    let model = example("courier.ma");
    let mut query = model.ask("P>=0.5 [ place!=3 U<=2 \"delivered\" ]").problem.query;
    let same = |query: &_, text| states_property(query, text).unwrap();
    assert!(same(&query, "Pmin>=1/2 [ (place != 3) U<=4/2 (\"delivered\") ]"));
    for other in [
        "Pmax>=0.5 [ place!=3 U<=2 \"delivered\" ]",
        "P>0.5 [ place!=3 U<=2 \"delivered\" ]",
        "P>=0.6 [ place!=3 U<=2 \"delivered\" ]",
        "P>=0.5 [ place!=2 U<=2 \"delivered\" ]",
        "P>=0.5 [ place!=3 U<=3 \"delivered\" ]",
        "P>=0.5 [ place!=3 U<=2 \"init\" ]",
        "delivery",
    ] {
        assert!(!same(&query, other), "{other}");
    }
    query.threshold = None;
    query.name = Some("delivery".into());
    assert!(same(&query, "delivery"));
    let texts = ["P=? [ place!=3 U<=2 \"delivered\" ]", "Pmax=? [ place!=3 U<=2 \"delivered\" ]"];
    for (objective, matches) in [
        (Objective::Chain, [true, true]),
        (Objective::Max, [false, true]),
        (Objective::Policy(Policy::default()), [true, false]),
    ] {
        query.objective = objective;
        assert_eq!(texts.map(|text| same(&query, text)), matches);
    }
}

#[test]
fn explicit_models_have_labels_and_need_an_initial_state() {
    let source = Source::new(project_file("tests/inputs/init-not-zero.tra"));
    let query = load(&source, "P=? [ F<=1 \"goal\" & !\"init\" ]", "init").unwrap().problem.query;
    let labels = lyapcert::read::load_model(&source).unwrap().labels;
    assert_eq!((&query.goal.members, &query.start.members), (&labels["goal"], &labels["init"]));
    assert_refused(load(&written("2 1\n0 1 3\n"), "P=? [ F<=1 true ]", "init"), "--init");
}
