//! Properties that become questions.

use lyapcert::model::{Measure, Node, Question};
use lyapcert::read::{Source, Subject, pose, rebuild_question};
use serde_json::{Value, json};

use crate::common::number;
use crate::{Written, assert_refused, example, written};

/// Two units and a repairer. An inspection changes no state, but is counted.
pub const PAIR: &str = r#"ctmc const T = 3;
    module pair
        ok : [0..2] init 2;
        [] ok>0 -> ok : (ok'=ok-1);
        [repair] ok<2 -> 3 : (ok'=ok+1);
        [inspect] ok=2 -> 5 : true;
    endmodule
    label "down" = ok=0;
    rewards "units" true : ok; endrewards
    rewards "cost" [repair] true : 7; [inspect] true : 1/2; ok=0 : 100; endrewards
    rewards true : ok - 1; endrewards"#;

#[track_caller]
pub fn question(source: &Source, property: &str, states: &str) -> Question {
    match pose(source, property, states).map(|posed| posed.subject) {
        Ok(Subject::Question(question)) => question,
        other => panic!("{property}: {other:?}"),
    }
}

/// The text of a property, which is checked to give the same question again.
#[track_caller]
pub fn printed(source: &Source, property: &str) -> String {
    let mut own = question(source, property, "init");
    own.name = None;
    let text = own.text(own.root());
    let again = rebuild_question(source, &own, Some(&format!("({text})")), None).unwrap().subject;
    assert_eq!(again, Subject::Question(own), "{property}");
    text
}

/// Checks lines of the form `property ~> text`. A property alone is its own text.
#[track_caller]
fn assert_printed(source: &Source, lines: &str) {
    for line in lines.lines().map(str::trim) {
        let (property, text) = line.split_once(" ~> ").unwrap_or((line, line));
        assert_eq!(printed(source, property), text);
    }
}

#[test]
fn every_operator_has_one_text() {
    assert_printed(
        &written(PAIR),
        r#"P=? [ F "down" ]
        P max=?[(true U[T,T] ok=1)] ~> P=? [ F=3 (ok=1) ]
        P=? [ F=T ok=1 ] ~> P=? [ F=3 (ok=1) ]
        P=? [ ok>0 U>T ok=2 ] ~> P=? [ (ok>0) U>=3 (ok=2) ]
        P=? [ F>0 "down" ] ~> P=? [ F "down" ]
        P=? [ ((G<T ok>0)) ] ~> P=? [ G<=3 (ok>0) ]
        P=? [ (ok>0) W[1/3,2] "down" ]
        P=? [ (ok=1) R<=2 (ok>0) ]
        P>0.5 [ X !"down" ] ~> P>0.5 [ X (!"down") ]
        LRA=? [ "down" ] ~> S=? [ "down" ]
        R=? [ I=T ] ~> R{"units"}=? [ I=3 ]
        R{2}max=? [ C<=T/2 ] ~> R{"cost"}=? [ C<=1.5 ]
        R{"cost"}<=100 [ C ]
        R{"cost"}=? [ LRA ] ~> R{"cost"}=? [ S ]
        R{1, time}=? [ F "down" ] ~> T=? [ F "down" ]
        R{ok*ok, exit, time}=? [ C<=1 ] ~> R{ok*ok, time, exit}=? [ C<=1 ]"#,
    );
}

#[test]
fn operators_combine_and_nest() {
    assert_printed(
        &written(PAIR),
        r#"100 * (1 - P=? [ F<=4 "down" ])
        (1+T) / S=? [ "down" ] - (ok+1)*2 ~> 4 / S=? [ "down" ] - ((ok+1)*2)
        P=? [ F<=1 P>=0.99 [ X "down" ] & ok<2 ] ~> P=? [ F<=1 (P>=0.99 [ X "down" ] & (ok<2)) ]
        S>0.1 [ "down" ] <=> true ~> S>0.1 [ "down" ] = true
        S=? [ "down" ] < 2
        "down" ? -S=? [ "down" ] : -1/3
        min(ok, 1, S=? [ "down" ], 2) ~> min(min((min(ok, 1)), S=? [ "down" ]), 2)
        round(S=? [ "down" ]^2) ~> floor(pow(S=? [ "down" ], 2) + 0.5)
        S=? [ "down" ] * (1 + log(2, 10))
        filter(+, ok) ~> filter(sum, ok)
        filter(first, P=? [ F<=1 "down" ], ok>0) ~> filter(first, P=? [ F<=1 "down" ], (ok>0))
        P=? [ X "down" {ok=1} ] ~> filter(state, P=? [ X "down" ], (ok=1))
        R=? [ I=1 {"down"}{max} ] ~> filter(max, R{"units"}=? [ I=1 ], "down")
        P>0 [ X "down" {ok<2} ] ~> filter(forall, P>0 [ X "down" ], (ok<2))
        filter(argmin, ok, "down") ~> "down" & ok = filter(min, ok, "down")"#,
    );
}

#[test]
fn a_threshold_takes_the_direction_in_which_it_holds_for_all_policies() {
    assert_printed(
        &example("courier.ma"),
        r#"P>=1 [ F "delivered" ] ~> Pmin>=1 [ F "delivered" ]
        T<5 [ F "delivered" ] ~> Tmax<5 [ F "delivered" ]
        LRAmax>0.5 [ "delivered" ] ~> Smax>0.5 [ "delivered" ]
        P=? [ F<=1 "delivered" ] >= 0.5"#,
    );
    assert_refused(pose(&example("courier.ma"), "Pmax=? [ F>0 place=0 ]", "init"), "`>0`");
}

#[test]
fn a_question_has_the_numbers_that_it_reads() {
    let model = written(PAIR);
    let own =
        question(&model, r#"R{"cost"}=? [ C<=1 ] + filter(first, P=? [ X "down" ] * ok)"#, "init");
    let all =
        |numbers: &lyapcert::model::Numbers| Vec::from_iter((0..3).map(|i| numbers.get(i).clone()));
    let cost = &own.rewards[0];
    assert_eq!(all(cost.states.as_ref().unwrap()), ["0", "0", "100"].map(number));
    assert_eq!(all(cost.choices.as_ref().unwrap()), ["2.5", "21", "21"].map(number));
    assert_eq!(all(own.loops.as_ref().unwrap()), ["5", "0", "0"].map(number));
    assert_eq!(own.order, Some(vec![2, 1, 0]));
    let values = own.nodes.iter().find_map(|node| match node {
        Node::Values(_, numbers) => Some(all(numbers)),
        _ => None,
    });
    assert_eq!(values.unwrap(), ["2", "1", "0"].map(number));
    let instant = question(&model, r#"R{"cost"}=? [ I=1 ]"#, "init");
    assert_eq!((&instant.rewards[0].choices, instant.loops, instant.order), (&None, None, None));
}

#[test]
fn equal_parts_are_one_node_and_the_property_is_the_last() {
    let model = written(PAIR);
    let own = question(&model, r#"S=? [ "down" ] / (S=? [ ("down") ] + 1)"#, "init");
    let is_share = |node: &&Node| matches!(node, Node::Operator(_, Measure::Share(_)));
    assert_eq!((own.nodes.len(), own.nodes.iter().filter(is_share).count()), (6, 1));
    let own = question(&model, r#"S>0 [ "down" ]"#, r#"S>0 [ "down" ] & ok>0"#);
    assert_eq!(own.text(own.root()), r#"S>0 [ "down" ]"#);
}

#[test]
fn the_search_stops_only_where_nothing_behind_matters() {
    let model = written(PAIR);
    for (property, states, count) in [
        ("P=? [ F ok=1 ]", "init", 2),
        ("1 - P=? [ G<=1 ok=2 ]", "init", 2),
        ("P=? [ ok=2 W false ]", "init", 2),
        ("P=? [ ok=1 R true ]", "init", 2),
        (r#"filter(max, R=? [ F ok=1 ], "init")"#, "init", 2),
        ("P=? [ F ok=1 ]", "all", 3),
        ("P=? [ F[1,2] ok=1 ]", "init", 3),
        ("P=? [ F ok=1 ] + P=? [ F<=1 ok=1 ]", "init", 3),
        ("P=? [ F ok=1 ] * filter(count, true)", "init", 3),
        ("P=? [ F ok=1 {ok=2} ]", "init", 3),
        (r#"P=? [ F ok=1 & filter(exists, true, "init") ]"#, "init", 3),
    ] {
        let own = question(&model, property, states);
        assert_eq!((own.model.states(), own.stopped), (count, count == 2), "{property}");
    }
}

#[test]
fn states_of_interest_come_from_a_formula_or_a_filter() {
    let model = written(PAIR);
    for (property, states, text) in [
        ("S=? [ ok=1 ]", "all", "all"),
        ("S=? [ ok=1 ]", "down", "\"down\""),
        ("S=? [ ok=1 ]", "ok < 2", "ok<2"),
        ("P=? [ F<=1 ok=1 ]", "P>0 [ X ok=0 ]", "P>0 [ X (ok=0) ]"),
        ("filter(print, S=? [ ok=1 ])", "init", "all"),
        ("filter(range, S=? [ ok=1 ], ok>0)", "init", "ok>0"),
        ("S=? [ ok=1 {ok>0}{min}{max} ]", "init", "ok>0"),
    ] {
        let own = question(&model, property, states);
        assert_eq!(own.text(own.start as usize), text);
        assert_eq!(
            rebuild_question(&model, &own, None, None).unwrap().subject,
            Subject::Question(own)
        );
    }
    assert!(pose(&model, "filter(print, ok)", "init").unwrap().notes[0].contains("of interest"));
    assert_refused(pose(&model, "S=? [ ok=1 ]", "ok=7"), "holds in no state");
}

#[test]
fn what_has_no_meaning_here_is_refused_by_name() {
    let model = written(PAIR);
    for (property, cause) in [
        ("P=? [ F G ok=1 ]", "LTL"),
        ("P=? [ G (ok=1 => F<=2 ok=2) ]", "LTL"),
        ("P=? [ (F ok=1) & (F ok=0) ]", "LTL"),
        ("P=? [ !(ok=2 U ok=1) ]", "LTL"),
        ("P=? [ ok=2 U ok=1 U ok=0 ]", "LTL"),
        ("P=? [ F(G(ok=1)) ]", "LTL"),
        ("R=? [ F ok=1 & X ok=0 ]", "LTL"),
        ("E [ F ok=1 ]", "path quantifiers"),
        ("multi(P=? [ F ok=1 ], P>0 [ F ok=0 ])", "multi-objective"),
        (r#"P=? [ F{"cost"}<=3 ok=1 ]"#, "rewards or steps"),
        ("P=? [ X<=1 ok=1 ]", "`X` with a bound"),
        ("R=? [ F<=1 ok=1 ]", "with a bound"),
        ("P=? [ ok=2 U>0 ok=1 ]", "`>0`"),
        ("P=? [ F[2,1] ok=1 ]", "no time"),
        ("R=? [ C<=-1 ]", "negative"),
        ("R{3}=? [ C<=1 ]", "negative"),
        ("R{4}=? [ C<=1 ]", "no reward 4"),
        (r#"R{"price"}=? [ S ]"#, r#""units", "cost""#),
        ("P=0.5 [ F ok=1 ]", "`=?`"),
        ("S>2 [ ok=1 ]", "not a probability"),
        ("S=? [ ok ]", "expected a truth value"),
        ("S>0 [ ok=1 ] + 1", "expected a number"),
        ("mod(S=? [ ok=1 ], 2)", "not supported"),
        ("1 + filter(range, ok)", "a range"),
        ("filter(median, ok)", "a filter such as"),
        ("P=? [ X ok=1 {ok>0} ]", "2 states"),
        ("filter(min, ok, false)", "no state"),
    ] {
        assert_refused(pose(&model, property, "init"), cause);
    }
}

#[test]
fn formulas_have_limits() {
    let model = written(PAIR);
    let nested = |depth| format!("{}ok=1{}", "P>0 [ G ".repeat(depth), " ]".repeat(depth));
    assert_eq!(question(&model, &nested(200), "init").nodes.len(), 404);
    for depth in [2_000, 6_000] {
        assert_refused(pose(&model, &nested(depth), "init"), "deep");
    }
}

#[test]
fn irrational_rates_make_a_question() {
    let model = written("ctmc module M x : bool; [] !x -> pow(2, 0.5) : (x'=true); endmodule");
    assert!(*question(&model, "P=? [ F<=1 x ]", "init").rounding > 0);
    assert_eq!(printed(&model, "P=? [ F<=1 x ]"), "P=? [ F<=1 x ]");
}

#[test]
fn explicit_models_have_rewards_values_and_an_order() {
    let model = written(
        "@type: CTMC\n@parameters\n\n@reward_models\nwear\n@nr_states\n2\n@nr_choices\n2\n@model\n\
         state 0 !3 [4] init\n\taction 0 [0]\n\t\t0 : 1\n\t\t1 : 2\n\
         state 1 !1 [0] done\n\taction 0 [0]\n\t\t1 : 1\n",
    );
    assert_printed(
        &model,
        r#"R=? [ F "done" ] ~> R{"wear"}=? [ F "done" ]
        T=? [ F "done" ]
        filter(first, state + P=? [ X "done" ])"#,
    );
    let own = question(&model, r#"R=? [ F "done" ] * P=? [ X "done" ]"#, "init");
    assert_eq!(*own.rewards[0].states.as_ref().unwrap().get(0), 4);
    assert_eq!((own.loops.unwrap().get(0), own.stopped), (&number("1"), false));
}

/// A JANI automaton with the property `p`, whose `x` starts at `first` or above and grows to 2.
fn jani(first: u8, property: Value) -> Written {
    let x = json!({"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 2});
    let assignments = json!([{"ref": "x", "value": 2}, {"ref": "paid", "value": 5}]);
    let destinations = json!([{"location": "l", "assignments": assignments}]);
    let model = json!({
        "jani-version": 1, "name": "m", "type": "ma",
        "variables": [
            {"name": "x", "type": x},
            {"name": "up", "type": "bool", "initial-value": true},
            {"name": "paid", "type": "real", "transient": true, "initial-value": 0},
        ],
        "restrict-initial": {"exp": {"op": "≥", "left": "x", "right": first}},
        "automata": [{
            "name": "A", "locations": [{"name": "l"}], "initial-locations": ["l"],
            "edges": [{"location": "l", "rate": {"exp": 2}, "destinations": destinations}],
        }],
        "system": {"elements": [{"automaton": "A"}]},
        "properties": [{"name": "p", "expression": property}],
    });
    written(model.to_string())
}

fn initial(fun: &str, values: &Value) -> Value {
    json!({"op": "filter", "fun": fun, "states": {"op": "initial"}, "values": values})
}

#[test]
fn jani_has_the_same_operators() {
    let reach = json!({"op": "Pmin", "exp": {"op": "F", "exp": "up"}});
    let always = json!({"op": "G", "exp": "up", "time-bounds": {"lower": 1, "upper": 2}});
    for (property, text) in [
        (json!({"op": "=", "left": reach, "right": 1}), "Pmin=? [ F up ] = 1"),
        (json!({"op": "Pmax", "exp": always}), "Pmax=? [ G[1,2] up ]"),
        (json!({"op": "Smax", "exp": "up"}), "Smax=? [ up ]"),
        (json!({"op": "Smin", "exp": "x"}), "R{x, time}min=? [ S ]"),
        (json!({"op": "Smin", "exp": "paid"}), "R{paid, time, steps}min=? [ S ]"),
        (json!({"op": "Emin", "exp": 1, "accumulate": ["time"], "reach": "up"}), "Tmin=? [ F up ]"),
        (json!({"op": "Emax", "exp": "x", "time-instant": 2}), "R{x, time}max=? [ I=2 ]"),
        (
            json!({"op": "Emax", "exp": "paid", "accumulate": ["steps"], "time-instant": 2}),
            "R{paid, steps}max=? [ C<=2 ]",
        ),
        (
            json!({"op": "filter", "fun": "avg", "states": "up", "values": "x"}),
            "filter(avg, x, up)",
        ),
    ] {
        assert_eq!(printed(&jani(0, initial("values", &property)), "p"), text);
    }
    assert_eq!(printed(&jani(2, initial("max", &reach)), "p"), "Pmin=? [ F up ]");
    assert_eq!(
        printed(&jani(0, initial("max", &reach)), "p"),
        r#"filter(max, Pmin=? [ F up ], "init")"#
    );
    for (property, cause) in [
        (json!({"op": "Pmax", "exp": {"op": "F", "exp": always}}), "LTL"),
        (json!({"op": "∀", "exp": always}), "path quantifiers"),
        (json!({"op": "Emax", "exp": "x", "reach": "up"}), "\"accumulate\""),
        (json!({"op": "Emax", "exp": "x", "step-instant": 3}), "rewards or steps"),
    ] {
        assert_refused(pose(&jani(0, property), "p", "init"), cause);
    }
}
