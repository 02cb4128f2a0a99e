//! What `show` draws and says.

use lyapcert::Certificate;
use lyapcert::certificate::fact::{Claim, Evidence, Fact, Printed, Verdict};
use lyapcert::exact::Interval;
use lyapcert::model::Objective;

use crate::common::{chain, lyapcert, number, reach_last, reachability, stored_certificate};
use crate::harness::Folder;

fn written(folder: &Folder, certificate: &Certificate) -> String {
    std::fs::write(folder.path("c.msgpack"), certificate.to_bytes()).unwrap();
    folder.path("c.msgpack")
}

fn plot(certificate: &Certificate) -> String {
    let folder = Folder::new();
    let output =
        lyapcert(["show", &written(&folder, certificate), "--plot", &folder.path("p.svg")]);
    assert_eq!(output.status.code(), Some(0));
    folder.read("p.svg")
}

fn shown(fact: Fact) -> String {
    let folder = Folder::new();
    let file = written(&folder, &Certificate::Fact(fact.into()));
    String::from_utf8(lyapcert(["verify", &file]).stdout).unwrap()
}

#[test]
fn a_wide_interval_is_drawn_wide() {
    let mut claim = reachability(stored_certificate("uniformisation-chain"));
    claim.bounds[1][0] = Interval::new(number("0.125"), number("0.875"));
    let svg = plot(&Certificate::Reachability(claim.into()));
    for text in [
        "P=? [ F&#60;=1 ",
        "[0.125, 0.875] at t = 1",
        "not in the certificate",
        "prover&#39;s word",
    ] {
        assert!(svg.contains(text), "{text}");
    }
    // The last beam runs from its lower end, `M x y`, up to `V y`.
    let (before, after) = svg.rsplit_once('V').unwrap();
    let lower: f64 = before.rsplit(' ').next().unwrap().parse().unwrap();
    let upper: f64 = after.split('M').next().unwrap().parse().unwrap();
    assert!(lower - upper > 120.0, "the interval is {} points high", lower - upper);
}

#[test]
fn a_name_cannot_add_to_the_picture() {
    let mut claim = reachability(stored_certificate("uniformisation-chain"));
    claim.problem.query.goal.formula = "\"goal\" ] holds</text><script>\n\u{202e}".into();
    let svg = plot(&Certificate::Reachability(claim.into()));
    assert!(["<script", "] holds", "\u{202e}"].iter().all(|text| !svg.contains(text)));
}

#[test]
fn a_plot_has_no_name_of_another_format() {
    let folder = Folder::new();
    let show =
        |name| lyapcert(["show", "certs/envelope-ring.msgpack", "--plot", &folder.path(name)]);
    for name in ["x.png", "x.PDF", "x.jpeg", "x.svgz", "x.eps"] {
        let output = show(name);
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("end the name in .svg"));
    }
    assert!(folder.files("").is_empty());
    for name in ["x.SVG", "x", "t-0.5"] {
        show(name);
        assert!(folder.read(name).starts_with("<svg"));
    }
}

#[test]
fn an_asymmetric_matrix_gets_a_true_inequality() {
    // With A = diag(−1, −4) and x = (1, 1), xᵀ(MA + AᵀM)x is −10, yet 2xᵀMAx is 14.
    let problem = reach_last(chain(3, &[(0, 2, "1"), (1, 2, "4")]), Objective::Chain, "1");
    let value = vec![(0, 0, 1.into()), (0, 1, (-4).into()), (1, 0, 4.into()), (1, 1, 1.into())];
    let claim = Claim::Lmi(problem, Printed { value, radius: vec![] }, Printed::default());
    let evidence = Evidence::Direction(vec![(0, 0, 1.into()), (1, 0, 1.into())], vec![0, 0]);
    let text = shown(Fact { claim, verdict: Verdict::Refuted, evidence });
    assert!(text.contains("M is not symmetric, and 2xᵀM(A + κI)x ≥ 14 for a vector x"), "{text}");
}

#[test]
fn a_verdict_shows_only_what_it_covers() {
    let stored = |name| match stored_certificate(name) {
        Certificate::Fact(fact) => *fact,
        _ => panic!("not a fact"),
    };
    let mut fact = stored("paper/ex4-lmi");
    let Claim::Lmi(_, _, kappa) = &mut fact.claim else { panic!("not an LMI") };
    kappa.radius = 100.into();
    let text = shown(fact);
    assert!(text.contains("is confirmed") && !text.contains('±'), "{text}");
    assert!(shown(stored("paper/ex1-projection")).contains("with 0 in Q's rows 4,"));
}
