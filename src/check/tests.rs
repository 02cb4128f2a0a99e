//! The rules give the same intervals in machine words as in GMP's integers.

use rug::Integer;
use serde_bytes::ByteBuf;

use super::formula::{Purpose, Witnesses, evaluate};
use super::reachability::certify_step;
use super::{Probabilities, Rejection, drift, tube, uniformisation};
use crate::certificate::drift::{Drift, Side};
use crate::certificate::formula::{Operator, Stage};
use crate::certificate::{Certificate, Proof};
use crate::exact::Packed;
use crate::model::{Balance, Step, System};
use crate::prove::{Method, Options, answer, prove};
use crate::read::{Source, Subject, load, parse_number, pose};

fn input(file: &str) -> Source {
    Source::new(format!("{}/tests/inputs/{file}", env!("CARGO_MANIFEST_DIR")))
}

fn assert_agree(step: &Step, proof: &Proof) {
    let (system, times) = (&System::of(step).unwrap(), &step.query.times);
    let (fast, plain) = match proof {
        Proof::Tube(proof) => (
            tube::bounds_in::<i64>(system, step, proof),
            tube::bounds_in::<Integer>(system, step, proof),
        ),
        Proof::Uniformisation(proof) => {
            let fast = match proof.width {
                ..=62 => uniformisation::bounds_in::<u64>,
                _ => uniformisation::bounds_in::<u128>,
            };
            (fast(system, times, proof), uniformisation::bounds_in::<Integer>(system, times, proof))
        }
        _ => panic!("a proof without a fast path"),
    };
    assert_eq!(fast.unwrap(), plain.unwrap(), "{:?}", step.query);
}

#[test]
fn machine_words_agree_with_big_integers() {
    let cases = [
        ("tandem5.tra", "P=? [ F<=10 \"goal\" ]", Method::Auto, false),
        ("tandem5.tra", "P=? [ F<=0.5 \"goal\" ]", Method::Auto, true),
        ("tandem5.tra", "P=? [ F<=100000 \"goal\" ]", Method::Tube, false),
        ("tandem5.tra", "P=? [ F<=10 \"goal\" ]", Method::Tube, true),
        ("switch.tra", "Pmin=? [ F<=2 \"goal\" ]", Method::Tube, false),
        ("instant-choice.drn", "Pmax=? [ F<=1 \"goal\" ]", Method::Tube, true),
    ];
    for (file, property, method, relative) in cases {
        let problem = load(&input(file), property, "init").unwrap().problem;
        let options = Options { method, relative, lumping: false, ..Options::default() };
        let Certificate::Reachability(claim) = prove(problem, &options).unwrap().certificate else {
            panic!("not about probabilities");
        };
        assert_agree(&Step::from(&claim.problem), &claim.proof);
    }
}

/// Gives each stage of a certificate to both kinds of integer.
struct Twice<'a> {
    proofs: std::slice::Iter<'a, Operator>,
    stages: std::slice::Iter<'a, Stage>,
    /// The number of tubes, uniformisations and drifts so far.
    counts: &'a mut [usize; 3],
}

impl Witnesses for Twice<'_> {
    type Error = Rejection;

    fn states(&mut self, _: usize) -> Result<Vec<u32>, Rejection> {
        let proof = self.proofs.next().unwrap();
        self.stages = proof.stages.iter();
        Ok(proof.states.clone())
    }

    fn transient(&mut self, step: &Step, _: Purpose) -> Result<Probabilities, Rejection> {
        let Some(Stage::Transient(None, proof)) = self.stages.next() else { panic!("lumped") };
        assert_agree(step, proof);
        self.counts[usize::from(matches!(proof, Proof::Uniformisation(_)))] += 1;
        certify_step(step, None, proof)
    }

    fn drift(&mut self, balance: &Balance, _: Purpose) -> Result<&Drift, Rejection> {
        let Some(Stage::Drift(proof)) = self.stages.next() else { panic!("no drift") };
        assert_drifts_agree(balance, &proof.lower);
        assert_drifts_agree(balance, &proof.upper);
        self.counts[2] += 1;
        Ok(proof)
    }
}

/// A side takes GMP's integers once its values are stored in many bytes. Both kinds must give the
/// same, for either direction, and also where the sums are as large as a machine word allows.
fn assert_drifts_agree(balance: &Balance, side: &Side) {
    const SIZE: usize = 32;
    let compare = |side: &Side| {
        let pad = |bytes: &[u8]| {
            let sign = if bytes[bytes.len() - 1] < 128 { 0 } else { u8::MAX };
            [bytes, &[sign; SIZE][bytes.len()..]].concat()
        };
        let bytes = ByteBuf::from(Vec::from_iter(side.values.entries().flat_map(pad)));
        let wide = Side { values: Packed::try_from((SIZE as u16, bytes)).unwrap(), ..side.clone() };
        for upper in [false, true] {
            assert_eq!(drift::side(balance, side, upper), drift::side(balance, &wide, upper));
        }
    };
    compare(side);
    let mut random = fastrand::Rng::with_seed(5);
    for bits in 50..70u32 {
        let mut extreme = |_| Integer::from(random.choice([i64::MIN, i64::MAX, 0]).unwrap());
        let values = Packed::new(&Vec::from_iter((0..balance.model.states()).map(&mut extreme)));
        let scale = (Integer::from(1) << bits).into();
        compare(&Side { values: values.unwrap(), scale, ..side.clone() });
    }
}

#[test]
fn the_steps_of_formulas_agree_too() {
    let (chain, automaton) = ("formula-repair.prism", "formula-retry.ma");
    let cases = [
        (chain, "R{\"cost\"}=? [ I=2 ] + R{\"cost\"}=? [ C<=2 ]", Method::Auto, "1e-6", false),
        (chain, "R{\"cost\"}=? [ I=2 ] + R{\"cost\"}=? [ C<=2 ]", Method::Auto, "1e-20", false),
        (chain, "R{\"cost\"}=? [ I=2 ] * R{\"cost\"}=? [ C<=2 ]", Method::Tube, "1e-6", true),
        (chain, "P=? [ up>0 U[1,2] up=1 ] + P=? [ up>0 U>=1 up=1 ]", Method::Tube, "1e-6", false),
        (chain, "S=? [ up=2 ] + R{\"cost\"}=? [ F up=0 ]", Method::Auto, "1e-4", false),
        (automaton, "Rmax=? [ C<=1 ] + Pmin=? [ F[0.5,1] s=3 ]", Method::Auto, "1e-4", false),
        (automaton, "Rmin=? [ F s=4 ] + Rmax=? [ S ]", Method::Auto, "1e-4", false),
    ];
    let mut counts = [0; 3];
    for (file, property, method, eps, relative) in cases {
        let constants = if file == chain { "wear=1" } else { "" }.into();
        let source = Source { constants, ..input(file) };
        let Subject::Question(question) = pose(&source, property, "all").unwrap().subject else {
            panic!("{property} is no question");
        };
        let eps = parse_number(eps).ok();
        let options = Options { method, eps, relative, lumping: false, ..Options::default() };
        let Certificate::Formula(claim) =
            answer(question, &options, &|_, _| ()).unwrap().certificate
        else {
            panic!("not about a formula");
        };
        let mut twice =
            Twice { proofs: claim.proofs.iter(), stages: [].iter(), counts: &mut counts };
        assert_eq!(evaluate(&claim.question, &mut twice).unwrap().bounds(), claim.bounds);
    }
    assert!(counts.iter().all(|&count| count >= 4), "{counts:?}");
}
