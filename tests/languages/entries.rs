//! All properties of a file, references between them, and rebuilding one from the files.

use std::ops::ControlFlow;

use lyapcert::model::Node;
use lyapcert::read::{
    Property, Source, Subject, pose, pose_each, rebuild_problem, rebuild_question, states_property,
};

use crate::formulas::{PAIR, printed, question};
use crate::{assert_refused, written};

fn each(source: &Source) -> Vec<Property> {
    let mut all = Vec::new();
    let take = |property| {
        all.push(property);
        ControlFlow::Continue(())
    };
    pose_each(source, "init", take).unwrap();
    all
}

/// The number of states of a property's model, once it is checked that the files give it again.
fn states(source: &Source, property: &Property) -> Option<usize> {
    let subject = &property.posed.as_ref().ok()?.subject;
    let (again, model) = match subject {
        Subject::Problem(own) => (rebuild_problem(source, own, None, None), &own.model),
        Subject::Question(own) => (rebuild_question(source, own, None, None), &own.model),
        _ => unreachable!(),
    };
    assert_eq!(again.unwrap().subject, *subject, "{}", property.key);
    Some(model.states())
}

#[test]
fn a_name_in_quotes_is_a_label_or_else_a_property() {
    let model = written(PAIR).with_properties(
        r#""down": P=? [ F<=4 "down" ]
        "safe": 1 - "down2"
        "down2": P=? [ F<=4 "low" ]
        "low": ok < 2
        "hen": !"egg"; "egg": P>0 [ X "hen" ];"#,
    );
    assert_eq!(model.ask("down").problem.query.goal.members, [2]);
    assert_eq!(model.ask("down2").problem.query.goal.formula, "ok<2");
    assert_eq!(printed(&model, r#""safe" * 100"#), "(1 - P=? [ F<=4 (ok<2) ]) * 100");
    assert_eq!(question(&model, "safe", "low").name.as_deref(), Some("safe"));
    assert_eq!(question(&model, "2", "init"), question(&model, "safe", "init"));
    assert_refused(pose(&model, "7", "init"), "none has this name");
    assert_refused(pose(&model, "hen", "init"), "in terms of itself");
}

#[test]
fn references_cannot_expand_without_bound() {
    let lines = (0..60).map(|n| format!("\"p{}\": \"p{n}\" + \"p{n}\";", n + 1));
    let model = written(PAIR).with_properties(&format!("\"p0\": ok; {}", String::from_iter(lines)));
    assert_refused(pose(&model, "p60", "init"), "expand");
}

#[test]
fn all_use_the_whole_model_if_one_needs_it() {
    let stopping = "P=? [ F<=1 ok=1 ]\n\"ever\": P=? [ F ok=1 ]\nP=? [ F<=1 ok=2 ]\n";
    for (more, counts) in [("", &[2, 2, 1][..]), (r#"R{"cost"}=? [ S ]"#, &[3; 4])] {
        let model = written(PAIR).with_properties(&format!("{stopping}{more}"));
        let all = each(&model);
        assert_eq!(Vec::from_iter(all.iter().map(|own| states(&model, own).unwrap())), counts);
        assert_eq!((&*all[1].key, all[1].named, all[0].named), ("ever", true, false));
    }
}

#[test]
fn a_faulty_property_spoils_no_other() {
    let model = written(PAIR).with_properties(
        r#"const double later;
        P=? [ F<=later "down" ]
        P=? [ F G "down" ]
        S=? [ "dawn" ]
        S=? [ 1/ok > 0 ]
        R{3}=? [ S ]
        S=? [ "down" ]"#,
    );
    let all = each(&model);
    assert_eq!(
        Vec::from_iter(all.iter().map(|own| own.unsupported)),
        [true, true, false, false, false, false]
    );
    for (own, cause) in
        all.iter().zip(["missing constant", "LTL", "unknown label", "zero", "negative"])
    {
        assert_refused(own.posed.clone(), cause);
    }
    assert_eq!(states(&model, &all[5]), Some(3));
    for error in [all[2].posed.clone(), pose(&model, &all[2].key, "init")].map(Result::unwrap_err) {
        assert!(error.source.ends_with("properties") && error.line == Some(4), "{error}");
    }
}

#[test]
fn a_rounded_reward_leaves_the_other_properties_exact() {
    let model = written(format!("{PAIR} rewards \"root\" true : pow(2, 0.5); endrewards"))
        .with_properties("R{\"root\"}=? [ S ]; P=? [ F<=1 ok=0 ];");
    let all = each(&model);
    assert!(all.iter().all(|own| states(&model, own).is_some()));
    assert!(matches!(all[1].posed.as_ref().unwrap().subject, Subject::Problem(_)));
}

#[test]
fn the_caller_can_break_off() {
    let (model, mut count) = (written(PAIR).with_properties("ok; ok+1;"), 0);
    let take = |_| {
        count += 1;
        ControlFlow::Break(())
    };
    pose_each(&model, "init", take).unwrap();
    assert_eq!(count, 1);
}

#[test]
fn rebuilding_takes_no_number_from_the_certificate() {
    let model = written(PAIR).with_properties(r#""cost": R{"cost"}=? [ F "down" ];"#);
    for property in ["cost", r#"R{"cost"}=? [ F "down" ]"#] {
        let honest = question(&model, property, "init");
        let mut forged = honest.clone();
        forged.rewards[0].choices = None;
        forged.model.transitions.values.reverse();
        for node in &mut forged.nodes {
            if let Node::States(set) = node {
                set.members = vec![1];
            }
        }
        let again = rebuild_question(&model, &forged, None, None).unwrap();
        assert_eq!(again.subject, Subject::Question(honest));
    }
    let mut forged = question(&model, "S=? [ ok=1 ]", "init");
    forged.stopped = true;
    assert_ne!(
        rebuild_question(&model, &forged, None, None).unwrap().subject,
        Subject::Question(forged.clone())
    );
    forged.name = Some("S=? [ ok=1 ]".into());
    assert_refused(rebuild_question(&model, &forged, None, None), "none has this name");
}

#[test]
fn a_name_never_passes_for_the_text_of_a_property() {
    let mut query = written(PAIR).ask(r#"P=? [ F<=1 "down" ]"#).problem.query;
    for text in [r#"P>=0.99 [ F<=1 "down" ]"#, "filter(forall, ok>0)", r#""risk" < 0.01"#] {
        query.name = Some(text.into());
        assert!(!states_property(&query, text).unwrap(), "{text}");
    }
}
