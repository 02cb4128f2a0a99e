//! The narrowest claims that the checker accepts are frozen in `margins.txt`. A claim that is any
//! narrower is a forgery, so no term of an error bound can be lost unnoticed, however small.
//!
//! A line says how far each end of an interval can move inward, in 2^-50 of its width. The interval
//! is that from `certify`, or the one that a formula's certificate claims. The checker rounds a
//! formula's ranges to decimals first, so there only terms above about 1% of the width show.

use lyapcert::certificate::Reachability;
use lyapcert::exact::Interval;
use lyapcert::{Certificate, verify};

use super::support::*;
use super::{formulas, residuals, switching, tubes, uniformisations};

const BITS: u32 = 50;

fn probabilities() -> Vec<(&'static str, Reachability)> {
    let stored = [
        "envelope-example2",
        "envelope-ring",
        "tube-automaton",
        "tube-automaton-weighted",
        "tube-continued",
        "tube-lumped",
        "tube-maximum",
        "tube-policy",
        "tube-stored",
        "tube-wide",
        "uniformisation-chain",
        "uniformisation-truncated",
    ];
    let stored = stored.map(|name| (name, stored_claim(name))).to_vec();
    [stored, tubes::rough(), uniformisations::rough(), residuals::rough(), switching::rough()]
        .concat()
}

fn cases() -> Vec<(&'static str, Certificate)> {
    let derived = |(name, claim): (_, Reachability)| {
        (name, certificate(claimed(claim.problem, claim.lumping, claim.proof)))
    };
    let rough = formulas::steps::rough().into_iter();
    let rough = rough.map(|(name, claim)| (name, Certificate::Formula(Box::new(claim))));
    let stored = [
        "formula-window",
        "formula-endless",
        "formula-instant",
        "formula-curve",
        "formula-until",
        "formula-irrational",
        "formula-nested",
        "formula-cycle",
        "formula-globally",
        "formula-average",
    ];
    let stored = stored.map(|name| (name, stored_certificate(name)));
    probabilities().into_iter().map(derived).chain(rough).chain(stored).collect()
}

/// The claim with the ends of one interval at the last time bound moved inward.
fn narrowed(claim: &Certificate, units: [u64; 2]) -> Certificate {
    let narrow = |interval: Interval| {
        let [lower, upper] = units.map(|units| (interval.width() * units) >> BITS);
        Interval::new(interval.lower.0 + lower, interval.upper.0 - upper)
    };
    let mut claim = claim.clone();
    match &mut claim {
        Certificate::Reachability(claim) => {
            let interval = &mut claim.bounds.last_mut().unwrap()[0];
            *interval = narrow(interval.clone());
        }
        Certificate::Formula(claim) => {
            let range = &mut claim.bounds.last_mut().unwrap()[0];
            *range = narrow(range.finite().unwrap()).into();
        }
        _ => panic!("no interval is claimed"),
    }
    claim
}

fn margins(claim: &Certificate) -> [u64; 2] {
    [[1, 0], [0, 1]].map(|side| {
        (0..BITS).rev().fold(0, |found, bit| {
            let more = found | 1 << bit;
            let accepted = verify(&narrowed(claim, side.map(|on| on * more))).is_ok();
            if accepted { more } else { found }
        })
    })
}

#[test]
fn no_claim_passes_that_is_narrower_than_its_proof() {
    let cases = cases();
    let line = |(name, claim): &(&str, _)| {
        let [lower, upper] = margins(claim);
        format!("{name} {lower} {upper}\n")
    };
    let table = frozen("margins.txt", || cases.iter().map(line).collect());
    assert_eq!(table.lines().count(), cases.len());
    for ((name, claim), line) in cases.iter().zip(table.lines()) {
        let (lower, upper) = line.strip_prefix(name).unwrap().trim().split_once(' ').unwrap();
        let [lower, upper] = [lower, upper].map(|units| units.parse::<u64>().unwrap());
        assert!(verify(&narrowed(claim, [lower, upper])).is_ok(), "{name} has become wider");
        for units in [[lower + 1, upper], [lower, upper + 1]] {
            let rule = verify(&narrowed(claim, units)).err().map(|rejection| rejection.rule);
            assert_eq!(rule, Some("claim"), "{name} has become narrower");
        }
    }
}
