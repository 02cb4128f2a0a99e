//! Valid proofs that are dressed as other claims.

use std::fs;

use lyapcert::Certificate;
use lyapcert::model::Query;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::lyapcert;

/// From state 0, `up` is reached within time 1 with probability 0.632. From state 2, it never is.
const MODEL: &str = "ctmc
module m
  x : [0..2];
  [] x=0 -> 1 : (x'=1);
  [] x=1 -> 1 : (x'=2);
endmodule
label \"up\" = x=1;
label \"down\" = x=2;
";
const PROPERTIES: &str = "\"likely\": P>=0.6 [ F<=1 \"up\" ];\n\"safe\": P>=0.8 [ F<=2 \"goal\" ];";
const LIKELY: &str = "P>=0.6 [ F<=1 \"up\" ]";
const SURE: &str = "P>=0.99 [ F<=1 \"up\" ]";

/// A folder with the files `model` and `props`. In a command, `@name` is the file `name` there.
pub struct Desk(TempDir);

/// What a command prints, as text and as JSON.
pub struct Said {
    pub code: i32,
    pub text: String,
    pub errors: String,
    pub line: String,
    pub json: Value,
}

impl Desk {
    pub fn with(model: &str, properties: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        fs::write(desk.path("model"), model).unwrap();
        fs::write(desk.path("props"), properties).unwrap();
        desk
    }

    fn new() -> Self {
        Self::with(MODEL, PROPERTIES)
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Runs a command, with `--prop` if `property` is not empty.
    pub fn run(&self, command: &str, property: &str) -> Said {
        let word = |word: &str| word.strip_prefix('@').map_or(word.into(), |name| self.path(name));
        let mut words: Vec<String> = command.split(' ').map(word).collect();
        if !property.is_empty() {
            words.push(format!("--prop={property}"));
        }
        let plain = lyapcert(&words);
        words.push("--json".into());
        let [text, errors, line] = [plain.stdout, plain.stderr, lyapcert(&words).stdout]
            .map(|bytes| String::from_utf8(bytes).unwrap());
        let json = serde_json::from_str(&line).unwrap_or_default();
        Said { code: plain.status.code().unwrap(), text, errors, line, json }
    }

    /// Changes the certificate `cert`.
    pub fn change(&self, change: impl FnOnce(&mut Certificate)) {
        let mut certificate =
            Certificate::from_bytes(&fs::read(self.path("cert")).unwrap()).unwrap();
        change(&mut certificate);
        fs::write(self.path("cert"), certificate.to_bytes()).unwrap();
    }

    fn forge(&self, change: impl FnOnce(&mut Query)) {
        self.change(|certificate| match certificate {
            Certificate::Reachability(claim) => change(&mut claim.problem.query),
            Certificate::Closeness(claim) => change(&mut claim.problem.query),
            Certificate::Stability(claim) => change(&mut claim.problem.query),
            _ => panic!("another kind"),
        });
    }

    /// Writes a certificate of the released format, as the library's `prove` makes it.
    fn prove(&self, property: &str, states: &str, change: impl FnOnce(&mut Query)) {
        let mut source = lyapcert::read::Source::new(self.path("model"));
        source.properties = Some(self.path("props").into());
        let mut problem = lyapcert::read::load(&source, property, states).unwrap().problem;
        change(&mut problem.query);
        let proved = lyapcert::prove::prove(problem, &Default::default()).unwrap();
        fs::write(self.path("cert"), proved.certificate.to_bytes()).unwrap();
    }
}

impl Said {
    pub fn headline(&self) -> &str {
        self.text.lines().next().unwrap_or_default()
    }

    pub fn rule(&self) -> &str {
        assert_eq!(self.code, 1, "{}{}", self.text, self.errors);
        self.json["rule"].as_str().unwrap_or("none")
    }
}

#[test]
fn a_name_does_not_pass_for_a_property() {
    let desk = Desk::new();
    desk.prove(LIKELY, "init", |query| query.name = Some(SURE.into()));
    assert_eq!(desk.run("verify @cert", SURE).rule(), "bound-property");
    assert_eq!(desk.run("verify @cert --model @model", SURE).rule(), "bound-property");
    for command in ["verify @cert", "verify @cert --model @model"] {
        let said = desk.run(command, LIKELY);
        assert!(said.code == 0 && !said.text.contains("0.99") && said.json["name"].is_null());
    }
    assert!(!desk.run("show @cert", "").text.contains(SURE));
}

#[test]
fn what_no_file_confirms_is_marked() {
    let desk = Desk::new();
    desk.prove("likely", "init", |_| ());
    for (command, property) in [
        ("verify @cert", ""),
        ("show @cert", ""),
        ("verify @cert", "likely"),
        ("verify @cert", LIKELY),
    ] {
        let said = desk.run(command, property);
        assert!(said.code == 0 && said.text.contains("the prover's word"), "{}", said.text);
        assert_eq!(said.json["provers_word"], json!(["model", "names"]));
    }
    let said = desk.run("verify @cert --model @model --props @props", "");
    assert!(!said.text.contains("prover") && said.json["provers_word"].is_null());
    assert_eq!(said.json["name"], "likely");
}

#[test]
fn a_named_property_is_printed_from_the_users_file() {
    let desk = Desk::new();
    desk.prove("likely", "init", |query| query.goal.formula = "\"down\"".into());
    let said = desk.run("verify @cert --model @model --props @props", "");
    assert_eq!((said.code, said.headline()), (0, &*format!("verified: {LIKELY}")));
    assert_eq!(said.json["property"], LIKELY);
    desk.forge(|query| query.name = None);
    assert_eq!(desk.run("verify @cert --model @model", "").rule(), "bound-model");
}

#[test]
fn the_name_of_a_set_cannot_reach_into_the_formula() {
    let desk = Desk::new();
    desk.prove(LIKELY, "init", |_| ());
    for name in [
        "\"up\" ] & P>=0.99 [ F<=1 \"up\"",
        "\"up\u{201d} ] & P>=0.99 [ F<=1 \u{201c}up\"",
        "/1000 \"up\"",
        "x U<=0.001 y",
        "x) | (y",
        "",
    ] {
        desk.forge(|query| query.goal.formula = name.into());
        let said = desk.run("verify @cert", "");
        let label = said.headline().strip_prefix("verified: P>=0.6 [ F<=1 \"").unwrap();
        let label = label.strip_suffix("\" ]").unwrap();
        assert!(label.is_ascii() && !label.contains(['"', '[', ']']), "{label}");
    }
    for honest in ["!\"déjà vu\" & min(a[0][i+1], 2)>=1.5e-9", "(x=1 ? -y : 2)<3 => b"] {
        desk.forge(|query| query.goal.formula = honest.into());
        assert_eq!(
            desk.run("verify @cert", "").json["property"],
            format!("P>=0.6 [ F<=1 {honest} ]")
        );
    }
}

#[test]
fn until_is_echoed_as_it_was_asked() {
    let desk = Desk::new();
    for left in ["x<2", "!\"down\"", "\"init\"", "!(x=2)", "x=0 | x=1", "(x=0 | x=1) & (x<2 | x=2)"]
    {
        let property = format!("P=? [ {left} U<=1 \"up\" ]");
        desk.prove(&property, "init", |_| ());
        assert_eq!(desk.run("verify @cert", "").json["property"], property);
    }
}

#[test]
fn one_policy_does_not_pass_under_a_name_for_all() {
    let desk = Desk::new();
    let (model, policy) = ("tests/inputs/switch.tra", "--policy @best.csv");
    desk.run(&format!("prove {model} --export-policy @best.csv"), "Pmax=? [ F<=2 \"goal\" ]");
    assert_eq!(desk.run(&format!("prove {model} --props @props"), "safe").code, 1);
    assert_eq!(
        desk.run(&format!("prove {model} --props @props {policy} -o @cert"), "safe").code,
        0
    );
    let verify = format!("verify @cert --model {model} --props @props");
    assert_eq!(desk.run(&verify, "").rule(), "bound-threshold");
    assert_eq!(desk.run("verify @cert", "safe").rule(), "bound-threshold");
    for command in [&format!("{verify} {policy}"), "verify @cert"] {
        let said = desk.run(command, "");
        assert!(said.code == 0 && said.headline().ends_with("under one policy"), "{}", said.text);
    }
}

#[test]
fn a_threshold_is_about_its_own_time_bound() {
    let desk = Desk::new();
    desk.prove(LIKELY, "init", |query| query.times.insert(0, 0.into()));
    for command in ["verify @cert", "verify @cert --model @model", "prove @model --times 0"] {
        let said = desk.run(command, LIKELY);
        assert_eq!((said.code, &said.json["threshold"]["holds"]), (0, &json!(true)), "{command}");
    }
}

#[test]
fn a_threshold_is_about_the_initial_states() {
    let desk = Desk::new();
    desk.prove("likely", "all", |_| ());
    let bound = "verify @cert --model @model --props @props";
    for property in [LIKELY, "likely", ""] {
        let said = desk.run(bound, property);
        assert!(said.code == 0 && said.text.contains("holds in the initial states"), "{property}");
    }
    // Without the model, nothing says which states are initial.
    assert_eq!(desk.run("verify @cert", LIKELY).code, 3);
    for said in [desk.run(&format!("{bound} --states all"), LIKELY), desk.run("verify @cert", "")] {
        let expected = format!("verified: it is false that {LIKELY} in state 2");
        assert_eq!((said.code, said.headline()), (1, &*expected));
    }
    desk.prove(SURE, "all", |_| ());
    assert_eq!(desk.run(bound, SURE).json["threshold"]["holds"], false);
    desk.prove(SURE, "up", |query| query.start.formula = "all".into());
    assert_eq!(desk.run("verify @cert", SURE).rule(), "bound-start");
}

#[test]
fn the_headline_of_a_false_threshold_says_so() {
    let desk = Desk::new();
    for (command, property) in
        [("prove @model -o @cert", SURE), ("verify @cert", SURE), ("show @cert", "")]
    {
        let said = desk.run(command, property);
        assert_eq!(
            (said.code, said.headline()),
            (1, &*format!("verified: it is false that {SURE}"))
        );
        assert_eq!(said.json["verdict"], "verified");
    }
}

#[test]
fn a_quotient_is_shown_and_bound() {
    let (desk, quotient) = (Desk::new(), "examples/lumping/quotient.toml");
    fs::copy(crate::common::project_file("certs/closeness-example2.msgpack"), desk.path("cert"))
        .unwrap();
    let bound = "verify @cert --model examples/models/paper-example2-perturbed.toml";
    let said = desk.run(bound, "");
    assert!(said.text.contains("its goal    blocks: 2; to avoid: none"), "{}", said.text);
    assert_eq!(said.json["provers_word"], json!(["quotient"]));
    let said = desk.run(&format!("{bound} --quotient {quotient}"), "");
    assert!(said.code == 0 && said.json["provers_word"].is_null());

    let other = "--quotient tests/inputs/example2.tra";
    assert_eq!(desk.run(&format!("{bound} {other}"), "").rule(), "bound-quotient");
    let unlumped = format!("verify certs/tube-lumped.msgpack --quotient {quotient}");
    assert_eq!(desk.run(&unlumped, "").rule(), "bound-quotient");
    // Without a goal, the quotient is within 1 of anything.
    desk.change(|certificate| {
        let Certificate::Closeness(claim) = certificate else { panic!("another kind") };
        claim.quotient.query.goal.members.clear();
        claim.drift = 100.into();
        claim.offsets.fill(1.into());
    });
    assert!(desk.run(bound, "").text.contains("blocks: none"));
    assert_eq!(desk.run(&format!("{bound} --quotient {quotient}"), "").rule(), "bound-quotient");
}

#[test]
fn a_threshold_that_no_rule_reads_is_not_printed() {
    let desk = Desk::new();
    for name in ["closeness-example2", "switching-per-mode"] {
        let stored = crate::common::project_file(&format!("certs/{name}.msgpack"));
        fs::copy(stored, desk.path("cert")).unwrap();
        let honest = desk.run("verify @cert", "");
        let threshold = json!({"comparison": "at-least", "bound": "99/100"});
        desk.forge(|query| query.threshold = serde_json::from_value(threshold).unwrap());
        let forged = desk.run("verify @cert", "");
        assert_eq!((forged.code, forged.text, forged.json), (0, honest.text, honest.json));
    }
}

#[test]
fn no_name_reaches_a_terminal_raw() {
    const NAME: &str = "a\nverified: b\u{9b}2K\u{202e}c\u{2028}d\u{1b}";
    let desk = Desk::new();
    let forgeries: [fn(&mut Query); 4] = [
        |query| query.name = Some(NAME.into()),
        |query| query.goal.formula = format!("\"{NAME}\""),
        |query| query.avoid.formula = format!("\"{}\"", NAME.replace('\n', "")),
        |query| query.start.formula = NAME.into(),
    ];
    for forge in forgeries {
        desk.prove(LIKELY, "init", forge);
        for command in
            ["show @cert", "verify @cert --model @model", "verify @cert @cert --model @model"]
        {
            let Said { text, errors, line, json, .. } = desk.run(command, "");
            let all = format!("{text}{errors}{line}{json}");
            assert!(!all.contains(['\u{9b}', '\u{202e}', '\u{2028}', '\u{1b}']), "{all:?}");
            assert!(!all.contains("\nverified: b"), "{all:?}");
        }
    }
    // The user's own names are kept, and escaped in the way of JSON.
    let desk = Desk::with(MODEL, &format!("\"a\u{202e}b\": {LIKELY}"));
    let said = desk.run("prove @model --props @props", "");
    assert!(said.line.contains("a\\u202eb") && said.json["name"] == "a\u{202e}b", "{}", said.line);
}

#[test]
fn an_error_among_several_results_keeps_its_lines() {
    let desk = Desk::new();
    desk.prove(LIKELY, "init", |_| ());
    let said = desk.run("verify @cert @cert --model @model", "P>=0.6 [ F<=1 \"upp\" ]");
    assert!(said.code == 2 && said.text.contains("^ column") && !said.text.contains("\\n"));
}
