use rug::Float;
use rug::float::Constant;
use rug::ops::Pow;

use super::*;

/// Far more than the enclosures have, so MPFR's own error does not count.
const BITS: u32 = 2000;

fn float(value: &Rational) -> Float {
    Float::with_val(BITS, value)
}

/// Whether `truth` is in the interval, but for MPFR's error.
fn encloses(Interval { lower, upper }: &Interval, truth: &Float) -> bool {
    let slack = (truth.clone().abs() + 1u32) >> (BITS / 2);
    truth.clone() + &slack >= lower.0 && truth.clone() - &slack <= upper.0
}

/// A random expression, by its handle and by MPFR. `None` if a part of it is refused.
fn random(rng: &mut fastrand::Rng, reals: &mut Reals, depth: u32) -> Option<(i64, Float)> {
    if depth == 0 {
        let number = Rational::from((rng.i32(-5..40), *rng.choice(&[1, 2, 10, 997]).unwrap()));
        return Some(match rng.u8(..12) {
            0 => (reals.apply(Exact::Pi, 0, 0).unwrap(), Float::with_val(BITS, Constant::Pi)),
            1 => (reals.apply(Exact::Euler, 0, 0).unwrap(), float(&1.into()).exp()),
            _ => (reals.handle(&number), float(&number)),
        });
    }
    let other_depth = rng.u32(..depth);
    let (first, second) = (random(rng, reals, depth - 1)?, random(rng, reals, other_depth)?);
    let ((left, x), (right, y)) = if rng.bool() { (first, second) } else { (second, first) };
    let (op, right, truth) = match rng.u8(..13) {
        0 => (Op::Add, right, x + y),
        1 => (Op::Subtract, right, x - y),
        2 => (Op::Multiply, right, x * y),
        3 => (Op::Divide, right, x / y),
        4 => (Op::Min, right, x.min(&y)),
        5 => (Op::Max, right, x.max(&y)),
        6 => (Op::Negate, ZERO, -x),
        7 => (Op::Abs, ZERO, x.abs()),
        8 if reals.is_rounded(left) && left != right => {
            (Op::Mod, right, x.clone() - (x / &y).floor() * y)
        }
        8..11 => (Op::Pow, right, x.pow(y)),
        _ => (Op::Log, right, x.ln() / y.ln()),
    };
    Some((reals.apply(Exact::Apply(op), left, right).ok()?, truth))
}

#[test]
fn random_expressions_are_enclosed_and_stored_within_the_rounding() {
    let (mut rng, mut reals, mut tight) = (fastrand::Rng::with_seed(5), Reals::default(), 0);
    for round in 0..900 {
        let Some((handle, truth)) = random(&mut rng, &mut reals, 1 + round % 3) else { continue };
        assert!(encloses(&reals.interval(handle), &truth), "round {round}: {truth}");
        let Ok(negative) = reals.is_negative(handle, true, 0) else { continue };
        let mut rounding = Rational::new();
        let stored = reals.stored(handle, &mut rounding).clone();
        let error = stored.clone().abs() * &rounding;
        assert!(encloses(&Interval::new(&stored - error.clone(), error + &stored), &truth));
        assert_eq!(rounding != 0, reals.is_rounded(handle));
        if rounding != 0 {
            assert_eq!(negative, truth < 0);
            tight += usize::from(magnitude(&rounding) < -250);
        }
    }
    assert!(tight > 250, "only {tight} expressions were rounded, and tightly");
}

#[test]
fn comparisons_and_roundings_of_random_expressions_are_right_or_refused() {
    let (mut rng, mut reals, mut decided) = (fastrand::Rng::with_seed(6), Reals::default(), 0);
    for _ in 0..300 {
        let mut next = || random(&mut rng, &mut reals, 1);
        let (Some((left, x)), Some((right, y))) = (next(), next()) else { continue };
        if !reals.is_rounded(left) {
            continue;
        }
        let whole = |value: Float| value.to_integer().and_then(|whole| whole.to_i64());
        for (op, right, truth) in [
            (Op::Less, right, Some((x < y).into())),
            (Op::AtLeast, right, Some((x >= y).into())),
            (Op::Equal, right, Some((x == y).into())),
            (Op::Unequal, left, Some(0)),
            (Op::AtMost, left, Some(1)),
            (Op::Floor, ZERO, whole(x.clone().floor())),
            (Op::Ceil, ZERO, whole(x.clone().ceil())),
            (Op::Truncate, ZERO, whole(x.clone().trunc())),
            (Op::Sign, ZERO, whole(x.clone().signum())),
        ] {
            if let Ok(result) = reals.apply(Exact::Apply(op), left, right) {
                assert_eq!(Some(result), truth, "{op:?} of {x} and {y}");
                decided += 1;
            }
        }
    }
    assert!(decided > 500, "only {decided} were decided");
}

#[test]
fn a_power_that_is_too_long_is_enclosed() {
    let mut reals = Reals::default();
    for (base, exponent) in
        [("999999/1000000", "12000"), ("-1000000001/1000000000", "-99999999999")]
    {
        let [base, exponent] = [base, exponent].map(|text| text.parse::<Rational>().unwrap());
        let (left, right) = (reals.handle(&base), reals.handle(&exponent));
        let power = reals.apply(Exact::Apply(Op::Pow), left, right).unwrap();
        assert!(encloses(&reals.interval(power), &float(&base).pow(float(&exponent))));
        assert!(reals.rounded(power).unwrap().precision > 250);
    }
}

#[test]
fn a_logarithm_of_two_powers_of_one_number_is_exact() {
    let (mut rng, mut reals) = (fastrand::Rng::with_seed(7), Reals::default());
    for _ in 0..300 {
        let number = Rational::from((2 * rng.i32(1..30), 2 * rng.i32(0..30) + 1));
        let (above, below) = (rng.i32(-20..20), rng.i32(1..20) * if rng.bool() { 1 } else { -1 });
        let [value, base] = [above, below].map(|times| reals.handle(&number.clone().pow(times)));
        let logarithm = reals.apply(Exact::Apply(Op::Log), value, base).unwrap();
        assert_eq!(*reals.value(logarithm), Rational::from((above, below)));
    }
}
