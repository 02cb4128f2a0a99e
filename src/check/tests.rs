//! The rules give the same intervals in machine words as in GMP's integers.

use rug::Integer;

use super::{tube, uniformisation};
use crate::certificate::{Certificate, Proof};
use crate::model::{Step, System};
use crate::prove::{Method, Options, prove};
use crate::read::{Source, load};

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
        let source = Source::new(format!("{}/tests/inputs/{file}", env!("CARGO_MANIFEST_DIR")));
        let problem = load(&source, property, "init").unwrap().problem;
        let options = Options { method, relative, lumping: false, ..Options::default() };
        let Certificate::Reachability(claim) = prove(problem, &options).unwrap().certificate else {
            panic!("not about probabilities");
        };
        let (problem, system) =
            (&Step::from(&claim.problem), &System::new(&claim.problem).unwrap());
        let (fast, plain) = match &claim.proof {
            Proof::Tube(proof) => (
                tube::bounds_in::<i64>(system, problem, proof),
                tube::bounds_in::<Integer>(system, problem, proof),
            ),
            Proof::Uniformisation(proof) => {
                let times = &problem.query.times;
                let fast = match proof.width {
                    ..=62 => uniformisation::bounds_in::<u64>,
                    _ => uniformisation::bounds_in::<u128>,
                };
                (
                    fast(system, times, proof),
                    uniformisation::bounds_in::<Integer>(system, times, proof),
                )
            }
            _ => panic!("{file} has a proof without a fast path"),
        };
        assert_eq!(fast.unwrap(), plain.unwrap(), "{file}");
    }
}
