//! Lumping and truncation, where states have rewards.

use lyapcert::certificate::Proof;
use lyapcert::certificate::formula::Stage;
use rug::Float;

use super::*;

fn decay(exponent: Rational) -> Rational {
    Float::with_val(300, -exponent).exp().to_rational().unwrap()
}

/// Eight parts that each fail at the rate 1/100, and are mended at the rate 1/50.
fn parts() -> String {
    let part = |k| {
        format!(
            "module p{k} x{k} : [0..1]; [f{k}] x{k}=0 -> 0.01 : (x{k}'=1); [] x{k}=1 -> 0.02 : (x{k}'=0); endmodule\n"
        )
    };
    // A fast clock makes each step dear, so that lumping pays.
    let clock = "module clock c : bool; [] true -> 10 : (c'=!c); endmodule\n";
    let failures = String::from_iter((0..8).map(|k| format!("[f{k}] true : 1; ")));
    format!(
        "ctmc\n{}{clock}rewards \"down\" true : x0+x1+x2+x3+x4+x5+x6+x7; endrewards\n\
         rewards \"first\" true : x0; endrewards\nrewards \"failures\" {failures} endrewards\n",
        String::from_iter((0..8).map(part))
    )
}

#[test]
fn a_lumping_keeps_each_reward() {
    // One part is down at time t with the probability (1 − e^(−3t/100))/3.
    let down = (1u32 - decay(3.into())) / 3u32;
    let downtime = (100u32 - down.clone() * 100u32) / 3u32;
    let cases = [
        ("R{\"down\"}=? [ I=100 ]", down.clone() * 8u32, 9),
        ("R{\"first\"}=? [ I=100 ]", down.clone(), 2),
        ("R{\"down\"}=? [ C<=100 ]", downtime.clone() * 8u32, 9),
        ("R{\"failures\"}=? [ C<=100 ]", (100u32 - downtime) * 8u32 / 100u32, 9),
        ("P=? [ F=100 x0+x1=2 ]", down.square(), 3),
    ];
    for (property, value, blocks) in cases {
        let answer = asked(&parts(), property, &options(Method::Auto, "1e-8", false));
        assert!(answer.interval().contains(&value), "{property}: {:?}", answer.interval());
        let [Stage::Transient(Some(lumping), _)] = &answer.claim.proofs[0].stages[..] else {
            panic!("{property} is not lumped");
        };
        assert_eq!(lumping.iter().max(), Some(&(blocks - 1)), "{property}");
    }
}

#[test]
fn a_truncation_pays_for_the_rewards_that_it_leaves_out() {
    // The length is Poisson with the mean 2·(1 − e^(−t)), but for a limit that is out of reach.
    let servers = "ctmc module queue n : [0..6000];
        [in] n<6000 -> 2 : (n'=n+1); [out] n>0 -> n : (n'=n-1); endmodule
        rewards \"length\" true : n; endrewards rewards \"served\" [out] true : 1; endrewards";
    let length = (1u32 - decay(3.into())) * 2u32;
    let cases = [
        ("R{\"length\"}=? [ I=3 ]", length.clone()),
        ("R{\"served\"}=? [ C<=3 ]", 6u32 - length.clone()),
        ("P=? [ F=3 n=0 ]", decay(length)),
    ];
    for (property, value) in cases {
        let answer = asked(servers, property, &options(Method::Auto, "1e-6", false));
        assert!(answer.interval().contains(&value), "{property}: {:?}", answer.interval());
        let stages = &answer.claim.proofs[0].stages[..];
        assert!(matches!(stages, [Stage::Transient(_, Proof::Truncated(_))]), "{property}");
    }
}
