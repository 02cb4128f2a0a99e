use super::*;

fn random_rationals() -> impl Iterator<Item = Rational> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..300).map(move |_| {
        Rational::from((random.i64(-9999..9999), random.i64(1..9999))) >> random.i32(-1..40)
    })
}

#[test]
fn rounding_goes_the_stated_way_and_no_further() {
    for x in random_rationals() {
        let (down, up) = (round_down(&x, 20), round_up(&x, 20));
        assert!(down <= x && x <= up, "{x}");
        assert!(up - down <= x.abs() >> 18u32);
    }
}

#[test]
fn square_roots_are_tight_upper_bounds() {
    for x in random_rationals().map(Rational::abs) {
        let square = sqrt_up(&x, 40).square();
        assert!(square >= x && square - &x <= x >> 36u32);
    }
}

#[test]
fn exponentials_of_opposite_arguments_enclose_reciprocals() {
    for x in random_rationals() {
        let (plus, minus) = (exp(&x, 30).unwrap(), exp(&-x.clone(), 200).unwrap());
        assert!(Rational::from(&*plus.lower * &*minus.lower) <= 1, "{x}");
        assert!(Rational::from(&*plus.upper * &*minus.upper) >= 1, "{x}");
        assert!(plus.width() <= plus.lower.0 >> 30u32, "{x}");
    }
}

#[test]
fn exponential_at_known_and_extreme_arguments() {
    let digits = |last: u64| Rational::from((2_718_281_828_459_045_230 + last, 10u64.pow(18)));
    assert!(Interval::new(digits(5), digits(6)).encloses(&exp(&1.into(), 80).unwrap()));
    assert_eq!(exp(&0.into(), 64), Some(Interval::new(1, 1)));
    assert_eq!(exp(&20_001.into(), 64), None);
    let tiny = exp(&Rational::from(-1_000_000_000), 64).unwrap();
    assert!(*tiny.lower == 0 && *tiny.upper > 0 && magnitude(&tiny.upper) < -28_000);
}

#[test]
fn the_exponential_of_a_logarithm_encloses_the_number() {
    let near_one = random_rationals().map(|x| (x >> 14u32) + 1u32);
    for x in random_rationals().map(Rational::abs).chain(near_one).filter(|x| *x != 0) {
        let logarithm = ln(&x, 30).unwrap();
        assert!(*exp(&logarithm.lower, 200).unwrap().upper <= x, "{x}");
        assert!(*exp(&logarithm.upper, 200).unwrap().lower >= x, "{x}");
        assert!(logarithm.width() <= logarithm.lower.0.abs() >> 30u32, "{x}");
    }
}

#[test]
fn logarithm_at_known_and_extreme_arguments() {
    let digits = |last: u64| Rational::from((693_147_180_559_945_300 + last, 10u64.pow(18)));
    let times = |factor: i32| Interval::new(digits(9) * factor, digits(10) * factor);
    assert!(times(1).encloses(&ln(&2.into(), 80).unwrap()));
    assert!(times(60_000).encloses(&ln(&(Rational::from(1) << 60_000u32), 80).unwrap()));
    assert_eq!(ln(&1.into(), 64), Some(Interval::new(0, 0)));
    assert_eq!((ln(&0.into(), 64), ln(&(-3).into(), 64)), (None, None));
}
