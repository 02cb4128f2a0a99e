//! `certificate` and `check`.

use std::error::Error;
use std::fmt::Debug;

use lyapcert::Rational;
use lyapcert::certificate::envelope::{Deflation, Dyadic, Envelope, Witness};
use lyapcert::certificate::fact::{
    self, Bound, Claim, Condition, Dwell, Evidence, Fact, Lumping, Majorant, Printed, Projection,
    Quantity, Verdict,
};
use lyapcert::certificate::switching::{
    Decay, Function, Handover, Mode, Piece, Reduction, Reset, Stability, Switched,
};
use lyapcert::certificate::tube::{Mantissas, Points, Segment, Tube, Weights};
use lyapcert::certificate::{
    Certificate, Closeness, DecodeError, Proof, Reachability, Truncated, Uniformisation, VERSION,
    digest,
};
use lyapcert::check::{
    Close, Drift, ErrorBound, Probabilities, Rejection, Settled, Stable, Verified, certify, verify,
};
use lyapcert::exact::{Interval, Number, Packed};
use lyapcert::model::{Malformed, Policy, Problem, Threshold};
use serde::Serialize;
use serde::de::DeserializeOwned;

type Entries = Vec<(u32, u32, Number)>;
type Run = (Option<Vec<u32>>, Proof);
type Certified = Result<Probabilities, Rejection>;
type Scalar = Printed<Number>;
type ReducedModel = fact::Reduction;

structs! {
    Reachability {
        problem: Problem, bounds: Vec<Vec<Interval>>, lumping: Option<Vec<u32>>, proof: Proof,
    }
    Truncated { kept: Vec<u32>, escape: Vec<Number>, growth: Number, proof: Proof }
    Uniformisation { rate: Number, steps: u32, width: u32, cutoff: u32 }
    Closeness {
        problem: Problem, quotient: Problem, block_of: Vec<u32>, offsets: Vec<Number>,
        drift: Number, potential: Vec<Number>,
    }
    Dyadic { exponents: Vec<i16>, entries: Packed }
    Envelope {
        limit: Dyadic, basis: Dyadic, reduced: Dyadic, start: Dyadic, growth: Number,
        growth_witness: Witness, deflation: Option<Deflation>, metric: Dyadic,
        output_witness: Witness, kappa: Number, decay_witness: Witness,
    }
    Deflation { feedback: Dyadic, left_basis: Dyadic }
    Tube {
        width: u32, point: u32, scale: i16, weights: Option<Weights>, basis: Vec<Mantissas>,
        policy: Policy, segments: Vec<Segment>,
    }
    Weights { values: Vec<(u64, i16)>, growth: Number }
    Mantissas { shift: u16, entries: Packed }
    Segment { start: Number, end: Number, points: Points }
    Stability {
        problem: Problem, kappa: Number, functions: Vec<Function>, decay: Decay,
        reduction: Option<Reduction>,
    }
    Function { metric: Dyadic, output_witness: Witness }
    Mode { limit: Dyadic, basis: Dyadic, reduced: Dyadic, growth_witness: Witness }
    Reduction { dwell: Number, radius: Number, modes: Vec<Reset> }
    Reset { mode: Mode, projection: Dyadic, projection_witness: Witness }
    Switched { dwell: Option<Number>, function: Function, pieces: Vec<Piece> }
    Piece {
        handover: Option<Handover>, kappa: Number, decay_witness: Witness, mode: Mode,
        start: Dyadic,
    }
    Handover { function: Function, mu: Number, witness: Witness }
    Fact { claim: Claim, verdict: Verdict, evidence: Evidence }
    Scalar { value: Number, radius: Number }
    Condition { value: Threshold, radius: Number }
    Projection { whole: bool, order: u16, basis: Printed<Entries>, reduced: Printed<Entries> }
    ReducedModel { projection: Projection, start: Printed<Entries>, limit: Printed<Entries> }
    Lumping { quotient: Problem, block_of: Vec<u32> }
    Bound { gain: Scalar, kappa: Scalar, time: Option<Number> }
    Dwell { quantity: Quantity, inputs: [Scalar; 5], dwell: Number, horizon: Number }
    Majorant {
        size: u16, maps: [Entries; 2], rates: fact::Entries, output: Entries, metric: Entries,
        witnesses: [Witness; 2], steps: Vec<i8>,
    }
    Rejection { rule: &'static str, detail: String }
}

fields! {
    ErrorBound { order: usize, kappa: Rational, gain: Rational, floor: Rational, radius: Rational }
    Drift { radius: Rational, limit: Option<Rational> }
}

enums! {
    Witness { Dominance { weights: Dyadic, factor: Option<Packed> }, Elimination }
    Points { Stored(Vec<Mantissas>), Continued(u8) }
    Decay {
        Multiplier { multipliers: Vec<Number>, witness: Witness },
        Enumeration { witnesses: Vec<Witness> },
        PerMode { witnesses: Vec<Witness>, mu: Number, comparisons: Vec<Witness>, dwell: Number },
    }
    Verdict { Confirmed, Refuted, RefutedForAllRoundings }
    Quantity { Factor, Bound, Worst, Limit }
    Claim {
        Probability(Problem, Vec<Printed<Threshold, Number>>),
        DecayRate(Problem, Vec<Condition>),
        Dwell(Dwell, Vec<Condition>),
        Lmi(Problem, Printed<Entries>, Scalar),
        Projection(Problem, Projection, Vec<Condition>),
        Reduction(Problem, ReducedModel, Bound),
        Lumping(Problem, Lumping, Bound),
    }
    Evidence {
        Arithmetic(u16),
        Run(Run),
        Vectors(Vec<Number>, Vec<Number>),
        Semidefinite(Number, Vec<Witness>),
        Direction(Entries, Vec<u32>),
        Instant(Number, u16),
        Runs(Number, Run, fact::Run),
        Potential(Vec<Number>, Number, Vec<Number>),
        Majorant(Majorant),
    }
}

variants! {
    Certificate {
        Reachability(Box<Reachability>), Closeness(Box<Closeness>), Stability(Box<Stability>),
        Fact(Box<Fact>),
    }
    Proof {
        Envelope(Box<Envelope>), Tube(Box<Tube>), Uniformisation(Uniformisation),
        Switched(Box<Switched>), Truncated(Box<Truncated>),
    }
    DecodeError { Foreign, Version(u64), Damaged(String) }
    Verified { Reachability(Probabilities), Closeness(Close), Stability(Stable), Fact(Settled) }
}

functions! {
    Certificate::to_bytes => fn(&Certificate) -> Vec<u8>;
    Certificate::from_bytes => fn(&[u8]) -> Result<Certificate, DecodeError>;
    Certificate::problem => fn(&Certificate) -> Option<&Problem>;
    Reachability::policy => fn(&Reachability) -> Option<&Policy>;
    Envelope::order => fn(&Envelope) -> usize;
    Fact::problem => fn(&Fact) -> Option<&Problem>;
    digest => fn(&Problem) -> String;
    verify => fn(&Certificate) -> Result<Verified, Rejection>;
    lyapcert::verify =>
        fn(&lyapcert::Certificate) -> Result<lyapcert::Verified, lyapcert::Rejection>;
    certify => fn(&Problem, Option<&[u32]>, &Proof) -> Certified;
    Probabilities::bounds => fn(&Probabilities) -> &[Vec<Interval>];
    Probabilities::envelope => fn(&Probabilities) -> Option<&ErrorBound>;
    Settled::measured => fn(&Settled) -> &[Interval];
    Stable::drift => fn(&Stable) -> Option<&Drift>;
}

traits! {
    [Clone + Debug + PartialEq + Serialize + DeserializeOwned]
        Certificate, Reachability, Proof, Truncated, Uniformisation, Closeness, Dyadic, Witness,
        Envelope, Deflation, Tube, Weights, Mantissas, Segment, Points, Stability, Function, Decay,
        Mode, Reduction, Reset, Switched, Piece, Handover, Fact, Verdict, Scalar, Condition, Claim,
        Projection, ReducedModel, Lumping, Bound, Dwell, Quantity, Evidence, Majorant;
    [Copy + Eq] Verdict, Quantity;
    [Eq] Dyadic;
    [Default] Scalar, Printed<Entries>;
    [Clone + Debug] Verified, Probabilities, Close, Stable, Settled;
    [Clone + Debug + PartialEq] ErrorBound, Drift;
    [Clone + Eq + Error + From<Malformed>] Rejection;
    [Error] DecodeError;
}

fn stored(name: &str) -> (Certificate, Verified) {
    let bytes = std::fs::read(crate::file(&format!("certs/{name}.msgpack"))).unwrap();
    let certificate = Certificate::from_bytes(&bytes).unwrap();
    let verified = verify(&certificate).unwrap();
    (certificate, verified)
}

#[test]
fn a_certificate_is_made_by_hand() {
    let problem = crate::models::jump();
    let settings = Uniformisation { rate: 3.into(), steps: 30, width: 62, cutoff: 0 };
    let proof = Proof::Uniformisation(settings);
    let bounds = certify(&problem, None, &proof).unwrap().bounds().to_vec();
    // 1 − e^(−2) = 0.86466…
    assert!(*bounds[0][0].lower > 0.8646 && *bounds[0][0].upper < 0.8647);
    let mut claim = Reachability { problem, bounds, lumping: None, proof };
    assert_eq!(claim.policy(), None);

    let certificate = Certificate::Reachability(Box::new(claim.clone()));
    let bytes = certificate.to_bytes();
    assert!(bytes.starts_with(b"\x93\xa8lyapcert\x01") && (1..=VERSION).contains(&1_u8));
    assert_eq!(Certificate::from_bytes(&bytes).unwrap(), certificate);
    assert_eq!(certificate.problem(), Some(&claim.problem));
    assert!(matches!(verify(&certificate), Ok(Verified::Reachability(_))));
    assert!(matches!(Certificate::from_bytes(b"text"), Err(DecodeError::Foreign)));
    assert_eq!(
        digest(&claim.problem.model),
        "15139e64d3b191b4beb379961bb394aeaa2131b6323ade125e3c4448f16b753d"
    );

    claim.bounds[0][0] = Interval::new(0, 0);
    assert_eq!(verify(&Certificate::Reachability(Box::new(claim))).unwrap_err().rule, "claim");
}

#[test]
fn each_kind_keeps_its_variant() {
    let (Certificate::Reachability(claim), Verified::Reachability(proved)) =
        stored("envelope-ring")
    else {
        panic!("no probabilities")
    };
    let Proof::Envelope(envelope) = &claim.proof else { panic!("no envelope") };
    assert_eq!(proved.envelope().unwrap().order, envelope.order());

    let (Certificate::Fact(fact), Verified::Fact(settled)) = stored("paper/ex2-rate") else {
        panic!("no fact")
    };
    assert!(fact.problem().is_some() && settled.measured().len() == 1);

    let (Certificate::Stability(claim), Verified::Stability(stable)) = stored("switching-tandem")
    else {
        panic!("no stability")
    };
    assert_eq!(stable.drift().is_some(), claim.reduction.is_some());
    assert!(matches!(
        stored("closeness-example2"),
        (Certificate::Closeness(_), Verified::Closeness(_))
    ));
}
