//! `read`, `policy_file`, `claims` and `cli`.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use lyapcert::certificate::fact::Claim;
use lyapcert::claims::{Claims, Entry, Stated, Typed, unique_stem};
use lyapcert::model::{Malformed, Model, ModelKind, Policy, Problem, Query};
use lyapcert::read::export::{self, ExportError};
use lyapcert::read::{
    self, BuildError, Column, Labelled, Loaded, ModelBuilder, ReadError, Source, ValueId,
};
use lyapcert::{Rational, policy_file};

use crate::file;

type Names = Vec<(String, Option<String>)>;
type Export = fn(&Labelled, Vec<u8>) -> Result<(), ExportError>;

structs! {
    Labelled {
        model: Model, labels: BTreeMap<String, Vec<u32>>, variables: Vec<(String, Column)>,
        notes: Vec<String>,
    }
    Stated { claim: Claim, typed: Option<Typed>, flags: Vec<String>, notes: Vec<String> }
    Typed { text: String, place: Option<i32>, tolerance: Option<Rational> }
}

fields! {
    Source {
        path: PathBuf, constants: String, labels: Option<PathBuf>, valuations: Option<PathBuf>,
        properties: Option<PathBuf>, initial: Option<u32>, max_states: Option<usize>,
    }
    Loaded { problem: Problem, notes: Vec<String> }
    ReadError { source: String, line: Option<usize>, message: String }
    Claims {
        path: PathBuf, title: String, description: String, entries: Vec<Entry>, notes: Vec<String>,
    }
    Entry { id: String, stem: String }
}

enums! {
    Column { Bool(Vec<bool>), Int(Vec<i64>), Real(Vec<Rational>) }
}

variants! {
    BuildError { Negative(String), UnknownTarget(u32, usize), TooLarge }
    ExportError { Unsupported(String), Io(std::io::Error) }
}

functions! {
    Source::new => fn(String) -> Source;
    read::load => fn(&Source, &str, &str) -> Result<Loaded, ReadError>;
    read::reload => fn(&Source, &Query) -> Result<Loaded, ReadError>;
    read::states_property => fn(&Query, &str) -> Result<bool, ReadError>;
    read::load_model => fn(&Source) -> Result<Labelled, ReadError>;
    read::property_names => fn(&Source) -> Result<Names, ReadError>;
    read::parse_number => fn(&str) -> Result<Rational, String>;
    export::write_drn => Export;
    export::write_transitions => Export;
    export::write_labels => Export;
    export::write_valuations => Export;
    ModelBuilder::new => fn(ModelKind) -> ModelBuilder;
    ModelBuilder::value => fn(&mut ModelBuilder, &Rational) -> Result<ValueId, BuildError>;
    ModelBuilder::push => fn(&mut ModelBuilder, u32, ValueId);
    ModelBuilder::end_rates => fn(&mut ModelBuilder);
    ModelBuilder::end_distribution => fn(&mut ModelBuilder);
    ModelBuilder::end_state => fn(&mut ModelBuilder);
    ModelBuilder::finish => fn(ModelBuilder) -> Result<Model, BuildError>;
    policy_file::to_json => fn(&Problem, &Policy) -> Result<String, Malformed>;
    policy_file::to_csv => fn(&Problem, &Policy) -> Result<String, Malformed>;
    policy_file::read => fn(&Path, &Problem) -> Result<Policy, ReadError>;
    Claims::read => fn(&Path) -> Result<Claims, ReadError>;
    Claims::state => fn(&Claims, &Entry) -> Result<Stated, ReadError>;
    Claims::inputs => fn(&Claims) -> BTreeSet<PathBuf>;
    Entry::caption => fn(&Entry, &str) -> String;
    Entry::error => fn(&Entry, String) -> ReadError;
    Typed::describe => fn(&Typed, &str) -> String;
    unique_stem => fn(&str, &mut BTreeSet<String>) -> String;
    lyapcert::cli::run => fn() -> ExitCode;
}

traits! {
    [Clone + Debug] Labelled, Column, Source, Loaded;
    [Default] Source;
    [Clone + Eq + Error] ReadError, BuildError;
    [Error + From<std::io::Error>] ExportError;
    [Copy + Debug + Eq + Hash] ValueId;
    [Debug] ModelBuilder;
    [Sized] Claims, Entry, Stated, Typed;
}

#[test]
fn a_model_is_built_and_written() {
    let mut builder = ModelBuilder::new(ModelKind::Ctmc);
    let rate = builder.value(&read::parse_number("4/2").unwrap()).unwrap();
    assert!(matches!(builder.value(&(-1).into()), Err(BuildError::Negative(_))));
    builder.push(1, rate);
    builder.end_rates();
    builder.end_state();
    builder.end_state();
    let model = builder.finish().unwrap();
    assert_eq!(model, crate::models::jump().model);

    let labels = BTreeMap::from([("init".into(), vec![0]), ("goal".into(), vec![1])]);
    let variables = vec![("x".into(), Column::Int(vec![0, 1]))];
    let labelled = Labelled { model, labels, variables, notes: vec![] };
    let folder = tempfile::tempdir().unwrap();
    let create = |name| std::fs::File::create(folder.path().join(name)).unwrap();
    export::write_drn(&labelled, create("m.drn")).unwrap();
    export::write_transitions(&labelled, create("m.tra")).unwrap();
    export::write_labels(&labelled, create("m.lab")).unwrap();
    export::write_valuations(&labelled, create("m.sta")).unwrap();
    for name in ["m.drn", "m.tra"] {
        let source = Source::new(folder.path().join(name));
        assert_eq!(read::load_model(&source).unwrap().model, labelled.model);
        let loaded = read::load(&source, r#"P=? [ F<=1 "goal" ]"#, "init").unwrap();
        assert_eq!(loaded.problem, crate::models::jump());
    }

    let mut builder = ModelBuilder::new(ModelKind::Ma);
    let one = builder.value(&1.into()).unwrap();
    builder.push(1, one);
    builder.end_distribution();
    builder.end_state();
    builder.end_state();
    assert_eq!(builder.finish().unwrap().immediate, [0]);
}

#[test]
fn a_property_is_read_by_its_name() {
    let mut source = Source::new(file("examples/prism/tandem.prism"));
    source.constants = "c=2".into();
    source.properties = Some(file("examples/prism/tandem.props"));
    assert!(read::property_names(&source).unwrap().contains(&("front_full".into(), None)));
    let problem = read::load(&source, "front_full", "init").unwrap().problem;
    assert_eq!(read::reload(&source, &problem.query).unwrap().problem, problem);
    assert!(read::states_property(&problem.query, "P=? [ F<=0.2 front = c ]").unwrap());
    assert!(!read::states_property(&problem.query, "P=? [ F<=0.3 front = c ]").unwrap());
    assert!(read::load(&source, "absent", "init").unwrap_err().message.contains("absent"));
}

#[test]
fn a_policy_is_read_and_written() {
    let source = Source::new(file("tests/inputs/switch.tra"));
    let problem = read::load(&source, r#"Pmax=? [ F<=2 "goal" ]"#, "init").unwrap().problem;
    let policy = policy_file::read(&file("tests/python/switch-policy.csv"), &problem).unwrap();
    let csv = policy_file::to_csv(&problem, &policy).unwrap();
    let copy = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&copy, policy_file::to_json(&problem, &policy).unwrap()).unwrap();
    let again = policy_file::read(copy.path(), &problem).unwrap();
    assert_eq!(policy_file::to_csv(&problem, &again).unwrap(), csv);
}

#[test]
fn claims_are_read() {
    let path = file("examples/audit/first.toml");
    let claims = Claims::read(&path).unwrap();
    assert!(claims.inputs().contains(&path));
    let entry = &claims.entries[2];
    let Stated { claim, typed, .. } = claims.state(entry).unwrap();
    assert!(matches!(claim, Claim::Probability(..)));
    assert_eq!(typed.unwrap().describe("0.5"), "0.5");
    assert_eq!(
        (entry.caption("absent"), entry.error("why").message),
        (String::new(), "why".into())
    );
    assert_eq!(unique_stem("a b", &mut BTreeSet::from(["a_b".into()])), "a_b-2");
}
