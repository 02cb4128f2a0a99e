//! `prove`.

use std::cell::Cell;
use std::error::Error;
use std::fmt::Debug;

use lyapcert::check::{Probabilities, Stable};
use lyapcert::exact::Interval;
use lyapcert::model::{Malformed, Objective, Problem};
use lyapcert::prove::{
    Cover, Lyapunov, Method, Options, Progress, ProveError, Proved, Stabilised, StabilityOptions,
    Synthesised, closeness, prove, prove_with_progress, stability, switched_envelope, synthesise,
};
use lyapcert::read::{Source, load};
use lyapcert::{Certificate, Rational, Verified, verify};

use crate::models::jump;

type Told<'a> = &'a dyn Fn(&str, Option<f64>);
type Outcome<T> = Result<T, ProveError>;
type Checked = (Certificate, Verified);

fields! {
    Options {
        eps: Option<Rational>, relative: bool, method: Method, order: Option<usize>,
        lyapunov: Lyapunov, deflation: bool, lumping: bool, truncation: bool,
    }
    Proved {
        certificate: Certificate, verified: Probabilities, conclusive: bool,
        lyapunov: Option<(Lyapunov, Option<f64>)>, notes: Vec<String>,
    }
    StabilityOptions {
        cover: Cover, dwell: Option<Rational>, order: Option<usize>, eps: Option<Rational>,
    }
    Stabilised {
        certificate: Certificate, verified: Stable, conclusive: bool, slowest_rate: f64,
        perron_radius: Option<Rational>, notes: Vec<String>,
    }
    Synthesised { policy: Proved, optimum: Option<Proved> }
}

enums! {
    Lyapunov { Auto, Sdp, Gramian, Diagonal, Perron }
}

variants! {
    Method { Auto, Envelope, Tube }
    Cover { Auto, Multiplier, Enumeration, PerMode, Perron }
    ProveError { Malformed(Malformed), Usage(String), Failed(String) }
}

functions! {
    prove => fn(Problem, &Options) -> Outcome<Proved>;
    prove_with_progress => fn(Problem, &Options, Told) -> Outcome<Proved>;
    closeness => fn(Problem, Problem, Vec<u32>, bool) -> Outcome<Checked>;
    stability => fn(&Problem, &StabilityOptions, Told) -> Outcome<Stabilised>;
    switched_envelope => fn(&Problem, &Options, Option<&Rational>, Told) -> Outcome<Proved>;
    synthesise =>
        fn(&Problem, &Options, &Rational, Option<&Rational>, Told) -> Outcome<Synthesised>;
    Synthesised::distances => fn(&Synthesised) -> Option<Vec<Interval>>;
}

traits! {
    [Clone + Debug] Proved, Stabilised, Synthesised;
    [Clone + Debug + Default] Options, StabilityOptions;
    [Copy + Debug + Default + Eq + clap::ValueEnum] Method, Lyapunov, Cover;
    [Clone + Error + From<Malformed>] ProveError;
}

#[test]
fn a_probability_gives_a_reachability_certificate() {
    let mut options = Options::default();
    assert!(options.deflation && options.lumping && options.truncation && !options.relative);
    let proved = prove(jump(), &options).unwrap();
    assert!(proved.conclusive && proved.verified.bounds()[0][0].width() <= 2e-6);
    assert!(matches!(proved.certificate, Certificate::Reachability(_)));

    let calls = Cell::new(0);
    let progress: Progress = &|_, _| calls.set(calls.get() + 1);
    options.method = Method::Tube;
    let proved = prove_with_progress(jump(), &options, progress).unwrap();
    assert!(
        calls.get() > 0 && matches!(verify(&proved.certificate), Ok(Verified::Reachability(_)))
    );

    let mut problem = jump();
    problem.query.start.members = vec![7];
    assert!(matches!(prove(problem, &options), Err(ProveError::Malformed(_))));
}

#[test]
fn a_chain_is_close_to_itself() {
    let mut quotient = jump();
    quotient.query.start.members = vec![0, 1];
    let made = closeness(jump(), quotient, vec![0, 1], true).unwrap();
    assert!(matches!(made, (Certificate::Closeness(_), Verified::Closeness(_))));
}

#[test]
fn modes_are_stabilised_and_scheduled() {
    let source = Source::new(crate::file("examples/models/paper-example4.toml"));
    let mut problem = load(&source, r#"Pmax=? [ F<=2 "goal" ]"#, "init").unwrap().problem;
    let (options, dwell, quiet): (_, _, Progress) = (Options::default(), 1.into(), &|_, _| ());
    let stable = stability(&problem, &StabilityOptions::default(), quiet).unwrap();
    assert!(matches!(stable.certificate, Certificate::Stability(_)));

    let made = synthesise(&problem, &options, &dwell, None, quiet).unwrap();
    assert_eq!(made.distances().unwrap().len(), 1);
    let Certificate::Reachability(claim) = made.policy.certificate else { panic!("no values") };
    problem.query.objective = Objective::Policy(claim.policy().unwrap().clone());
    assert!(switched_envelope(&problem, &options, Some(&dwell), quiet).unwrap().conclusive);
}
