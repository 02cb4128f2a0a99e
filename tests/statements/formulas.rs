//! Reports on formulas, and their binding to the user's files.

use std::fs;

use lyapcert::Certificate;
use lyapcert::model::{Node, Objective, Question};
use serde_json::{Value, json};

use crate::cases::Desk;
use crate::common::{number, project_file};
use crate::fields::{Sample, Tally};

const CHAIN: &str = include_str!("chain.prism");
const PROPERTIES: &str = "\"stays\": P>=0.3 [ G<=1 !\"up\" ];
\"first\": P=? [ F<=1 \"up\" ];
\"each\": filter(print, P>=0.6 [ F[0.5,1] !\"down\" ]);
\"cost\": R{\"cost\"}=? [ C<=1 ];
";
const COST: &str = "R{\"cost\"}=? [ C<=1 ]";
const BOUND: &str = "verify @cert --model @model --props @props";
const SWITCH: &str = "tests/inputs/switch.tra";

fn desk() -> Desk {
    Desk::with(CHAIN, PROPERTIES)
}

impl Desk {
    #[track_caller]
    fn answer(&self, flags: &str, property: &str) -> Value {
        let said = self.run(&format!("prove @model --props @props -o @cert{flags}"), property);
        assert!(said.json["method"] == "formula", "{}{}", said.text, said.errors);
        said.json
    }

    fn reword(&self, change: impl FnOnce(&mut Question)) {
        self.change(|certificate| match certificate {
            Certificate::Formula(claim) => change(&mut claim.question),
            _ => panic!("another kind"),
        });
    }

    /// Proves a property of a model in which `old` has become `new`.
    fn answer_other(&self, [old, new]: [&str; 2], property: &str) {
        assert!(CHAIN.contains(old));
        fs::write(self.path("other"), CHAIN.replace(old, new)).unwrap();
        assert_eq!(self.run("prove @other -o @cert", property).code, 0);
    }
}

#[track_caller]
fn assert_holds(result: &Value, value: &str) {
    let [lower, upper] = ["lower", "upper"].map(|end| number(result[end].as_str().unwrap()));
    let slack = number("1e-12");
    assert!(lower - &slack <= number(value) && number(value) <= upper + slack, "{result}");
}

#[test]
fn every_way_to_name_a_formula_gives_the_report_of_prove() {
    let desk = desk();
    for property in [
        COST,
        "cost",
        "stays",
        "each",
        "1 - P=? [ F<=1 \"up\" ]",
        "P=? [ X \"up\" ]",
        "filter(first, x + P=? [ F[1,2] x=1 ], x>0)",
        "P>0.5 [ F<=1 \"up\" ] & !(P>0.5 [ F<=1 P>0.5 [ X \"down\" ] & x=2 ])",
    ] {
        let proved = desk.answer("", property);
        let mut commands = vec![(BOUND, property), (BOUND, ""), ("show @cert", "")];
        // Without the files, nothing says that `each` is about all states, and a conjunction needs
        // the parentheses that are printed.
        let spelt =
            if property.contains('&') { proved["property"].as_str().unwrap() } else { property };
        commands.extend((property != "each").then_some(("verify @cert", spelt)));
        for (command, asked) in commands {
            let said = desk.run(command, asked);
            for key in ["verdict", "property", "name", "results", "threshold", "operators"] {
                assert_eq!(said.json[key], proved[key], "{command} {asked}: {}", said.text);
            }
            assert_eq!(said.json["provers_word"].is_null(), command == BOUND);
        }
    }
}

#[test]
fn a_truth_value_sets_the_headline_and_the_exit_code() {
    let desk = desk();
    for (property, code, holds, headline) in [
        ("P>=0.3 [ G<=1 (!\"up\") ]", 0, json!(true), "verified: P"),
        ("filter(forall, P>=0.3 [ F[1,2] \"up\" ])", 1, json!(false), "verified: it is false that"),
        ("P=? [ F<=1 \"up\" ] = 1 - P=? [ G<=1 x!=1 ]", 3, Value::Null, "inconclusive: P"),
    ] {
        desk.answer("", property);
        let said = desk.run(BOUND, property);
        assert_eq!((said.code, &said.json["threshold"]["holds"]), (code, &holds), "{}", said.text);
        assert!(said.headline().starts_with(headline), "{}", said.text);
    }
}

#[test]
fn a_filter_gives_one_entry_and_a_curve_goes_to_csv() {
    let desk = desk();
    let report = desk.answer(" --states all", "filter(max, R{\"level\"}=? [ I=1 ], x<2)");
    assert_eq!(report["results"].as_array().unwrap().len(), 1);
    assert_holds(&report["results"][0], "1.6321205588285577");

    let report = desk.answer(" --times 0,0.5 --csv @proved.csv", COST);
    assert_holds(&report["curve"][1]["results"][0], "1.5738773611494663");
    assert_eq!(desk.run("show @cert --csv @shown.csv", "").code, 0);
    let [proved, shown] =
        ["proved.csv", "shown.csv"].map(|n| fs::read_to_string(desk.path(n)).unwrap());
    assert!(proved == shown && shown.starts_with("time,state,lower,upper\n0,0,0,0\n0.5,0,1.57"));

    desk.answer(" --states all", "x=0 | P>0.5 [ X \"up\" ]");
    desk.run("show @cert --csv @shown.csv", "");
    let truths = fs::read_to_string(desk.path("shown.csv")).unwrap();
    assert_eq!(truths, "time,state,lower,upper\n,0,1,1\n,1,0,0\n,2,0,0\n");
}

#[test]
fn infinity_and_rounding_are_reported() {
    let report = desk().answer("", "1 / P=? [ X \"down\" ]");
    assert_eq!(report["results"][0]["upper"], "inf");
    let desk = Desk::with(&CHAIN.replace("x=1 -> 1", "x=1 -> pow(2, 0.5)"), "");
    let property = "P=? [ F<=1 \"down\" ]";
    assert!(number(desk.answer("", property)["rounding"].as_str().unwrap()) > 0);
    assert_eq!(desk.run(BOUND, property).code, 0);
    desk.reword(|question| question.rounding = 0.into());
    assert_eq!(desk.run(BOUND, property).rule(), "bound-model");
}

#[test]
fn a_curve_cannot_be_labelled_with_other_times() {
    let desk = desk();
    desk.answer("", COST);
    desk.reword(|question| question.times = vec![100.into()]);
    assert_eq!(desk.run("show @cert", "").rule(), "statement-curve");
}

#[test]
fn a_dropped_self_loop_is_noticed() {
    let desk = desk();
    desk.answer_other(["[idle] true : 1;", ""], COST);
    for property in [COST, ""] {
        assert_eq!(desk.run(BOUND, property).rule(), "bound-rewards");
    }
    desk.answer_other(["-> 3 :", "-> 2 :"], "P=? [ X \"up\" ]");
    assert_eq!(desk.run(BOUND, "").rule(), "bound-model");
}

#[test]
fn a_renamed_reward_is_noticed() {
    let desk = desk();
    desk.answer("", "R{\"moves\"}=? [ C<=1 ]");
    assert_eq!(desk.run("verify @cert", COST).rule(), "bound-property");
    desk.reword(|question| question.rewards[0].name = "\"cost\"".into());
    assert_eq!(desk.run("verify @cert", COST).json["provers_word"], json!(["model", "names"]));
    for property in [COST, "cost", ""] {
        assert_eq!(desk.run(BOUND, property).rule(), "bound-rewards");
    }
}

#[test]
fn another_subformula_is_noticed() {
    let (desk, asked) = (desk(), "P=? [ F[1,2] P>0.5 [ X \"down\" ] ]");
    for (other, rule) in [
        ("P=? [ F[1,2] P>0.1 [ X \"down\" ] ]", "bound-property"),
        ("P=? [ F[1,2] P<0.5 [ X \"down\" ] ]", "bound-property"),
        ("P=? [ G[1,2] P>0.5 [ X \"down\" ] ]", "bound-property"),
        ("P=? [ F[1,2] P>0.5 [ X \"up\" ] ]", "bound-states"),
    ] {
        desk.answer("", other);
        assert_eq!(desk.run(BOUND, asked).rule(), rule, "{other}");
        assert_eq!(desk.run("verify @cert", asked).rule(), "bound-property");
    }
    // A set that is called like an operator is still a set.
    for name in ["P>0.5 [ X \"down\" ]", "P>(0.5)[X(\"down\")]"] {
        desk.answer("", "P=? [ F[1,2] \"up\" ]");
        desk.reword(|question| {
            let Some(Node::States(set)) =
                question.nodes.iter_mut().rfind(|node| matches!(node, Node::States(_)))
            else {
                panic!("no set")
            };
            set.formula = name.into();
        });
        assert_eq!(desk.run(BOUND, "").rule(), "bound-property");
        assert_eq!(desk.run("show @cert", "").headline().matches('[').count(), 2);
    }
}

#[test]
fn a_minimum_does_not_pass_for_a_maximum() {
    let (desk, bound) = (desk(), format!("verify @cert --model {SWITCH}"));
    let [least, most] = ["min", "max"].map(|end| format!("P{end}=? [ G<=2 !\"goal\" ]"));
    desk.run(&format!("prove {SWITCH} -o @cert"), &least);
    assert_eq!(desk.run(&bound, &least).json["policies"], "timed");
    assert_eq!(desk.run(&bound, &most).rule(), "bound-property");
    desk.reword(|question| {
        let Some(Node::Operator(objective, _)) = question.nodes.last_mut() else { panic!("none") };
        *objective = Objective::Max;
    });
    assert_eq!(desk.run(&bound, &most).json["verdict"], "rejected");
}

#[test]
fn a_policy_is_exported_and_bound() {
    let (desk, bound) = (desk(), format!("verify @cert --model {SWITCH}"));
    let optimum = desk.run(&format!("prove {SWITCH} -o @cert"), "Pmin=? [ G<=2 !\"goal\" ]");
    assert_eq!(desk.run("show @cert --export-policy @best.csv", "").code, 0);
    assert_eq!(desk.run(&format!("{bound} --policy @best.csv"), "").rule(), "bound-policy");
    assert_holds(&optimum.json["results"][0], "0.10618356");

    let property = "P<=0.11 [ G<=2 !\"goal\" ]";
    assert_eq!(desk.run(&format!("prove {SWITCH} --policy @best.csv -o @cert"), property).code, 0);
    assert_eq!(desk.run(&bound, property).rule(), "bound-threshold");
    for (command, asked) in [(format!("{bound} --policy @best.csv"), property), (bound.clone(), "")]
    {
        let said = desk.run(&command, asked);
        assert!(said.code == 0 && said.headline().ends_with("under one policy"), "{}", said.text);
    }
    fs::write(desk.path("other.csv"), "state,action,elapsed_from,elapsed_to\n0,0,0,2\n").unwrap();
    assert_eq!(desk.run(&format!("{bound} --policy @other.csv"), property).rule(), "bound-policy");
}

#[test]
fn a_formula_is_about_its_own_states() {
    let desk = desk();
    desk.answer(" --states all", "stays");
    assert!(desk.run(BOUND, "stays").text.contains("holds in the initial states"));
    assert_eq!(desk.run(&format!("{BOUND} --states all"), "stays").code, 1);
    assert_eq!(desk.run("verify @cert", "stays").code, 3);
    // This property chooses all states itself.
    desk.answer("", "each");
    assert_eq!(desk.run(BOUND, "each").json["threshold"]["holds"], false);

    desk.answer(" --states x>0&P>0.5[X(x=2)]", COST);
    assert_eq!(desk.run(BOUND, COST).rule(), "bound-start");
    assert_eq!(desk.run(&format!("{BOUND} --states x>0&P>0.5[X(x=2)]"), COST).code, 0);
    assert_eq!(
        desk.run(&format!("{BOUND} --states x>0&P>0.1[X(x=2)]"), COST).rule(),
        "bound-start"
    );
}

#[test]
fn a_whole_model_answers_what_a_part_would() {
    let desk = desk();
    desk.run("prove @model --props @props -o @all", "");
    desk.run("prove @model --props @props -o @first", "first");
    let states = ["all-first", "first"].map(|name| {
        let said = desk.run(&BOUND.replace("cert", name), "first");
        assert_eq!(said.code, 0, "{}{}", said.text, said.errors);
        said.json["model"]["states"].clone()
    });
    assert_eq!(states, [3, 2]);
    assert_eq!(desk.run(&BOUND.replace("cert", "all-stays"), "").code, 0);
    assert_eq!(desk.run(&BOUND.replace("cert", "first"), COST).rule(), "bound-property");
}

#[test]
fn a_changed_question_is_refused_or_changes_no_bound_output() {
    let (desk, mut random) = (desk(), fastrand::Rng::with_seed(12));
    let model = desk.path("model");
    for (model, property) in [
        (&*model, "filter(first, x + P=? [ x<2 U[1,2] P>0.5 [ X \"down\" ] ], x>0)"),
        (&*model, "1 - P=? [ F<=1 \"up\" ]"),
        (SWITCH, "Pmin=? [ G<=2 !\"goal\" ]"),
    ] {
        assert_eq!(desk.run(&format!("prove {model} -o @cert"), property).code, 0);
        let (stored, scratch) = (desk.path("cert"), desk.path("forged"));
        let (sample, mut tally) = (Sample(&stored, model, property, &[]), Tally::default());
        for _ in 0..200 {
            let seeds = Vec::from_iter((0..random.usize(1..3)).map(|_| random.u64(..)));
            sample.judge(&project_file(""), scratch.as_ref(), &seeds, &mut tally);
        }
        assert!(tally.refused > 10 && tally.unchanged > 3, "{property}: {tally:?}");
    }
}
