//! The printed text of a formula.

use std::path::PathBuf;

use fastrand::Rng;
use lyapcert::model::{Node, StateSet};
use lyapcert::read::{Source, Subject, pose, rebuild_question};
use serde_json::Value;

use crate::formulas::{PAIR, printed, question};
use crate::written;

/// One of the `|`-separated shapes, with a random part for each of its letters after `$`.
fn random(rng: &mut Rng, kind: char, depth: u32) -> String {
    let shapes = match (kind, depth) {
        ('b', 0) => r#"true|false|"down"|"init"|ok>0|!(ok=1)|-ok<0|G|P<1"#,
        ('n', 0) => "2|-1|1/3|0.25|ok|ok/2|P|T",
        ('b', _) => {
            "$o>=0.5 [ $p ]|$o<1/3 [ $p ]|S>0 [ $b ]|R{2}<=7 [ $r ]|!($b)|($b) & ($b)|($b) => ($b)\
             |($b) <=> ($b)|($n) <= ($n)|($n) != ($n)|($b) ? ($b) : ($b)|filter(exists, $b, $b)"
        }
        ('n', _) => {
            "$o=? [ $p ]|Smax=? [ $b ]|R=? [ $r ]|Tmin=? [ F $b ]|-($n)|($n) - ($n)|($n) + ($n)\
             |($n) * ($n)|($n) / ($n + S=? [ true ])|max($n, $n, $n)|ceil($n)|abs($n)\
             |($b) ? ($n) : ($n)|filter(sum, $n, $b)|filter(first, $n)|filter(count, $b)"
        }
        ('o', _) => "P|Pmin|P max",
        ('p', _) => "F$w ($b)|G$w ($b)|X ($b)|($b) U$w ($b)|($b) W$w ($b)|(($b) R$w ($b))",
        ('w', _) => "|<=2|<T|>=1/3|>1|=4|[0,1]|[1,T]",
        _ => "I=1|C<=1/7|C|S|F $b",
    };
    let shape = rng.choice(Vec::from_iter(shapes.split('|'))).unwrap();
    let mut parts = shape.split('$');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| {
        let depth = rng.u32(0..depth.max(1));
        text + &random(rng, part.chars().next().unwrap(), depth) + &part[1..]
    })
}

#[test]
fn the_text_of_a_random_formula_gives_the_same_question() {
    // The variables have the names of operators.
    let chain = PAIR.replace("ok : [0..2] init 2;", "ok : [0..2] init 2; G : bool; P : [0..1];");
    let mut rng = Rng::with_seed(12);
    for model in [written(&chain), written(chain.replace("ctmc", "ctmdp"))] {
        for round in 0..150 {
            let property = format!("({})", random(&mut rng, ['b', 'n'][round % 2], 4));
            let posed = pose(&model, &property, "init").unwrap_or_else(|error| panic!("{error}"));
            if let Subject::Question(own) = posed.subject {
                assert!(!printed(&model, &property).contains('«'), "{property}");
                let again = rebuild_question(&model, &own, None, None).unwrap();
                assert_eq!(again.subject, Subject::Question(own), "{property}");
            }
        }
    }
}

#[test]
fn a_forged_text_cannot_imitate_the_formula_around_it() {
    let honest = question(&written(PAIR), r#"R=? [ F "down" ]"#, "init");
    let text = |set: &str, reward: &str| {
        let mut forged = honest.clone();
        forged.nodes[1] = Node::States(StateSet { formula: set.into(), members: Vec::new() });
        forged.rewards[0].name = reward.into();
        forged.text(forged.root())
    };
    for (set, shown) in [
        ("a U b", "(a U b)"),
        ("a[i+1]=2", "(a[i+1]=2)"),
        (r#""a" | "b""#, r#"("a" | "b")"#),
        ("F", "(F)"),
        ("true", "«true»"),
        ("", "«»"),
        ("a ] + R=? [ F b", "«a ] + R=? [ F b»"),
        ("a) | (b", "«a) | (b»"),
        ("P>0.5 [ F a ]", "«P>0.5 [ F a ]»"),
        ("filter (forall, a)", "«filter (forall, a)»"),
        (r#""a ] & [ b""#, r#"«"a ] & [ b"»"#),
        ("a // b", "«a // b»"),
        ("a»\n\u{202e}", r"«a\u{bb}\n\u{202e}»"),
    ] {
        assert_eq!(text(set, "1"), format!("R{{1}}=? [ F {shown} ]"));
    }
    assert_eq!(text("a", "1}max{"), "R{«1}max{»}=? [ F a ]");
    // Only the numbers make a reward the time.
    assert_eq!(text("a", "1, time"), "R{1, time}=? [ F a ]");
}

#[test]
fn a_malformed_formula_has_no_text() {
    let mut own = question(&written(PAIR), r#"S=? [ "down" ]"#, "init");
    assert_eq!(own.text(9), "«malformed»");
    own.nodes.remove(1);
    assert_eq!(own.text(1), "«malformed»");
}

#[test]
fn the_properties_of_the_suites_are_read_and_come_back_from_their_text() {
    let Some(suites) = std::env::var_os("LYAPCERT_SUITES").map(PathBuf::from) else {
        return eprintln!("skipped: LYAPCERT_SUITES is not set");
    };
    for suite in ["small.json", "prism-tests.json", "qvbs.json"] {
        let cases: Vec<Value> =
            serde_json::from_slice(&std::fs::read(suites.join(suite)).unwrap()).unwrap();
        for case in cases.iter().filter(|case| case["refusal_is_right"] != true) {
            let field = |key: &str| case[key].as_str();
            let mut source = Source::new(suites.join(field("model").unwrap()));
            source.constants = field("constants").unwrap_or_default().into();
            source.properties = field("properties").map(|path| suites.join(path));
            source.max_states = Some(5_000);
            match pose(&source, field("property").unwrap(), "init").map(|posed| posed.subject) {
                Ok(Subject::Question(mut own)) => {
                    own.name = None;
                    let again = rebuild_question(&source, &own, None, None).unwrap().subject;
                    assert!(!own.text(own.root()).contains('«'), "{case}");
                    assert!(again == Subject::Question(own), "{case}");
                }
                Err(error) => assert!(error.message.contains("5000 states"), "{case}: {error}"),
                Ok(_) => {}
            }
        }
    }
}
