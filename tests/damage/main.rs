//! Damaged certificates never crash the checker or its estimate of cost,
//! and what it accepts of them is true.

#[path = "../common/mod.rs"]
mod common;
mod mutate;
mod oracle;
#[path = "../common/reference/mod.rs"]
mod reference;
mod stored;

use std::collections::BTreeMap;
use std::iter::repeat_n;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use lyapcert::certificate::{Proof, Reachability};
use lyapcert::check::{Cost, certify};
use lyapcert::exact::{Number, Range};
use lyapcert::model::Objective;
use lyapcert::{Certificate, Rational, Verified, verify};
use mutate::{Original, damage_bytes, damage_field, originals, parse};
use oracle::{Oracle, Outcome};

const MUTANTS: usize = 10_000;

/// The bytes of a changed `original`. A quarter have damaged bytes, and the rest damaged fields.
fn mutant(original: &Original, donor: &Original, random: &mut Rng) -> Vec<u8> {
    let in_bytes = random.u8(..4) == 0;
    loop {
        let mut bytes = original.bytes.clone();
        if in_bytes {
            damage_bytes(&mut bytes, &donor.bytes, random);
        } else {
            let mut fields = original.fields.clone();
            (0..random.choice([1, 1, 2, 3]).unwrap())
                .for_each(|_| damage_field(&mut fields, random));
            bytes = parse(&fields).as_ref().map_or(bytes, Certificate::to_bytes);
        }
        if bytes != original.bytes {
            return bytes;
        }
    }
}

#[test]
fn no_damage_crashes_or_deceives_the_checker() {
    let originals = originals(&common::project_file("certs"));
    let (mut oracle, mut counts) = (Oracle::default(), BTreeMap::new());
    // Facts are many and alike, and the reference has no opinion on them.
    let share = |original: &Original| match original.certificate {
        Certificate::Fact(_) => 1,
        _ => 10,
    };
    let turns = originals.iter().flat_map(|original| repeat_n(original, share(original)));
    let outcomes = (0..).zip(turns.cycle()).map(|(seed, original)| {
        let mut random = Rng::with_seed(seed);
        let bytes = mutant(original, random.choice(&originals).unwrap(), &mut random);
        let check = || match Certificate::from_bytes(&bytes) {
            Ok(certificate) => {
                std::hint::black_box(Cost::estimate(&certificate));
                oracle.judge(&certificate, Some(&original.certificate))
            }
            Err(_) => Outcome::Rejected("format"),
        };
        catch_unwind(AssertUnwindSafe(check))
            .unwrap_or_else(|_| panic!("seed {seed} of {}", original.path.display()))
    });
    for outcome in outcomes.filter(|outcome| *outcome != Outcome::Skipped).take(MUTANTS) {
        *counts.entry(outcome).or_insert(0) += 1;
    }
    println!("{} files: {counts:?}", originals.len());
    assert!(counts[&Outcome::Rejected("format")] < MUTANTS / 4, "too few reach the rules");
    assert!(counts[&Outcome::Confirmed] > MUTANTS / 20, "too few reach the reference");
    assert!(counts.len() > 40, "too few rules are met");
}

/// Forges a stored claim, and expects the oracle to object.
fn assert_oracle_objects(name: &str, forge: impl Fn(&mut Reachability)) {
    let mut claim = stored_claim(name);
    let original = Certificate::Reachability(claim.clone().into());
    assert!(Oracle::default().reachability(&claim, Some(&original)).is_some());
    forge(&mut claim);
    let objects = catch_unwind(|| Oracle::default().reachability(&claim, Some(&original))).is_err();
    assert!(objects, "{name}");
}

#[test]
fn the_oracle_notices_false_claims() {
    for name in ["tube-stored", "tube-policy", "tube-automaton-weighted", "envelope-queue"] {
        for direction in [-1, 1] {
            assert_oracle_objects(name, |claim| {
                let interval = &mut claim.bounds[0][0];
                let step = interval.width() * direction;
                interval.lower.0 += &step;
                interval.upper.0 += step;
            });
        }
    }
    // The value of a good policy, passed off as the minimum.
    assert_oracle_objects("tube-policy", |claim| {
        let Proof::Tube(tube) = &mut claim.proof else { unreachable!() };
        let objective = std::mem::replace(&mut claim.problem.query.objective, Objective::Min);
        let Objective::Policy(policy) = objective else { unreachable!() };
        tube.policy = policy;
    });
}

#[test]
fn the_oracle_has_an_opinion_on_every_stored_formula() {
    let originals = originals(&common::project_file("certs"));
    let mut count = 0;
    for Original { certificate, path, .. } in &originals {
        let Certificate::Formula(claim) = certificate else { continue };
        let (name, mut claim) = (path.display(), claim.clone());
        assert_eq!(Oracle::default().judge(certificate, None), Outcome::Confirmed, "{name}");
        let Ok(Verified::Formula(verified)) = verify(certificate) else { unreachable!() };
        let Some(range) = claim.bounds.last_mut().map(|row| &mut row[0]) else { continue };
        let above = range.upper.finite().map_or(0.into(), |end| end + common::number("1e-9"));
        *range = Range::new(&above, above.clone() + 1u32);
        assert!(reference::judge(&claim, &verified, &[]).is_err(), "{name}");
        count += 1;
    }
    assert!(count >= 10, "only {count} formulas are stored");
}

fn stored_claim(name: &str) -> Reachability {
    common::reachability(common::stored_certificate(name))
}

#[test]
fn a_table_that_the_file_lacks_is_refused_before_the_proof_is_followed() {
    let mut claim = stored_claim("tube-continued");
    // No segment ends there, which only the proof's own rules would notice.
    claim.problem.query.times.push(2.into());
    assert_eq!(common::rejecting_rule(&Certificate::Reachability(claim.into())), "claim-shape");
}

#[test]
fn time_bounds_whose_weights_do_not_fit_in_memory_together_keep_their_intervals() {
    let Reachability { mut problem, mut proof, .. } = stored_claim("uniformisation-chain");
    let Proof::Uniformisation(settings) = &mut proof else { unreachable!() };
    settings.width = 4096;
    let times: Vec<Number> = (1..=1200).map(|k| Rational::from((k, 1200)).into()).collect();
    let mut intervals = |times: &[Number]| {
        problem.query.times = times.to_vec();
        certify(&problem, None, &proof).unwrap().bounds().to_vec()
    };
    let apart: Vec<_> = times.chunks(100).flat_map(&mut intervals).collect();
    assert!(intervals(&times) == apart);
}

#[test]
fn changed_digits_in_a_fact_never_stop_the_checker() {
    let (mut random, mut rejected) = (Rng::with_seed(3), 0);
    let files = stored::certificates(&common::project_file("certs/paper"));
    for (_, bytes) in files.into_iter().filter(|(_, bytes)| bytes.len() < 2500) {
        let numbers: Vec<usize> =
            (0..bytes.len()).filter(|&at| bytes[at] < 8 || bytes[at].is_ascii_digit()).collect();
        for _ in 0..40 {
            let (mut bytes, at) = (bytes.clone(), numbers[random.usize(..numbers.len())]);
            bytes[at] = if bytes[at] < 8 { random.u8(..8) } else { random.u8(b'-'..=b'9') };
            let damaged = Certificate::from_bytes(&bytes);
            rejected += usize::from(damaged.is_ok_and(|fact| lyapcert::verify(&fact).is_err()));
        }
    }
    assert!(rejected > 200, "{rejected}");
}
