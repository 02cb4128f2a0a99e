//! Each function's range holds its result for all points of its operands' ranges.

use fastrand::Rng;

use super::*;

/// Few and small, so that ends and points often meet.
fn points() -> Vec<Extended> {
    let finite = [-12, -4, -3, -2, -1, 0, 1, 2, 4, 5, 8].map(|quarters| (quarters, 4).into());
    [&[Extended::MinusInfinity][..], &finite, &[Extended::Infinity]].concat()
}

/// A range, of which a finite end may be excluded, and its members among the points.
fn sample(random: &mut Rng) -> (Value, Vec<Extended>) {
    let mut members = points();
    let first = random.usize(..members.len());
    members.drain(..first);
    members.truncate(random.choice([1, 1, 2, 3, 5, 13]).unwrap());
    let mut value = Value::from(Range::new(members[0].clone(), members[members.len() - 1].clone()));
    if members.len() > 1 && value.lower.0.finite().is_some() && random.bool() {
        value.lower.1 = 1;
        members.remove(0);
    }
    if members.len() > 1 && value.upper.0.finite().is_some() && random.bool() {
        value.upper.1 = -1;
        members.pop();
    }
    (value, members)
}

fn holds(value: &Value, point: &Extended) -> bool {
    let point = End(point.clone(), 0);
    value.lower <= point && point <= value.upper
}

fn pairs<'a>(a: &'a [Extended], b: &'a [Extended]) -> impl Iterator<Item = [&'a Extended; 2]> {
    a.iter().flat_map(move |x| b.iter().map(move |y| [x, y]))
}

/// The result on the extended real line, where it has one.
fn at(function: Function, [x, y]: [&Extended; 2]) -> Option<Extended> {
    let sign = |x: &Extended| x.cmp(&0.into()) as i32;
    let infinite = |sign: i32| match sign.signum() {
        0 => None,
        1 => Some(Extended::Infinity),
        _ => Some(Extended::MinusInfinity),
    };
    let endless = |x: &Extended| if x.finite().is_some() { 0 } else { sign(x) };
    match (function, x.finite().cloned(), y.finite()) {
        (Function::Min, ..) => Some(x.min(y).clone()),
        (Function::Max, ..) => Some(x.max(y).clone()),
        (Function::Subtract, ..) => at(Function::Add, [x, &-y.clone()]),
        (Function::Add, Some(a), Some(b)) => Some((a + b).into()),
        (Function::Add, ..) => infinite(endless(x) + endless(y)),
        (Function::Multiply, Some(a), Some(b)) => Some((a * b).into()),
        (Function::Divide, Some(a), Some(b)) => (*b != 0).then(|| (a / b).into()),
        (Function::Divide, a, None) => a.map(|_| 0.into()),
        _ => infinite(sign(x) * sign(y)),
    }
}

#[test]
fn arithmetic_holds_every_result_and_is_unknown_only_where_one_may_be_undefined() {
    use Function::{Add, Divide, Max, Min, Multiply, Subtract};
    let mut random = Rng::with_seed(1);
    for _ in 0..3000 {
        let [(a, left), (b, right)] = [(); 2].map(|()| sample(&mut random));
        let closed = |value: &Value| {
            Vec::from_iter(points().into_iter().filter(|x| holds(&value.range().into(), x)))
        };
        let (all_left, all_right) = (closed(&a), closed(&b));
        for function in [Add, Subtract, Multiply, Divide, Min, Max] {
            let all: Option<Vec<_>> =
                pairs(&all_left, &all_right).map(|xy| at(function, xy)).collect();
            let hull = all.map(|all| {
                Range::new(all.iter().min().unwrap().clone(), all.iter().max().unwrap().clone())
            });
            let result = a.clone().binary(function, b.clone());
            assert_eq!(result.as_ref().map(Value::range), hull, "{function:?} of {a:?} and {b:?}");
            let Some(result) = result else { continue };
            for xy in pairs(&left, &right) {
                assert!(
                    holds(&result, &at(function, xy).unwrap()),
                    "{function:?} at {xy:?}: {result:?}"
                );
            }
        }
        let either = a.clone().hull(b);
        assert!(left.iter().chain(&right).all(|x| holds(&either, x)), "{either:?}");
        for x in &left {
            let whole = |round: fn(Rational) -> Rational| {
                x.finite().map_or(x.clone(), |x| round(x.clone()).into())
            };
            assert!(holds(&a.clone().unary(Function::Negate), &-x.clone()));
            assert!(holds(&a.clone().unary(Function::Floor), &whole(Rational::floor)));
            assert!(holds(&a.clone().unary(Function::Ceil), &whole(Rational::ceil)));
        }
    }
}

#[test]
fn a_comparison_is_decided_only_as_it_is_at_every_point() {
    type Test = fn(&Extended, &Extended) -> bool;
    let relations: [(Function, Test); 6] = [
        (Function::Below, Extended::lt),
        (Function::AtMost, Extended::le),
        (Function::AtLeast, Extended::ge),
        (Function::Above, Extended::gt),
        (Function::Equal, Extended::eq),
        (Function::Unequal, Extended::ne),
    ];
    let mut random = Rng::with_seed(2);
    for _ in 0..3000 {
        let [(a, left), (b, right)] = [(); 2].map(|()| sample(&mut random));
        for (relation, is) in relations {
            let verdicts = Vec::from_iter(pairs(&left, &right).map(|[x, y]| is(x, y)));
            let common = Some(verdicts[0]).filter(|first| !verdicts.contains(&!first));
            // Beside an excluded end, there are more points than are tried.
            let is_closed = [&a, &b].iter().all(|value| (value.lower.1, value.upper.1) == (0, 0));
            let found = a.compare(relation, &b);
            assert!(found == common || (found.is_none() && !is_closed), "{a:?} {relation:?} {b:?}");
        }
    }
    let inside = Value { lower: End(0.into(), 1), upper: End(1.into(), -1) };
    let rest = Value::exactly(1).binary(Function::Subtract, inside.clone()).unwrap();
    for value in [inside, rest] {
        assert_eq!(value.compare(Function::Above, &Value::exactly(0)), Some(true));
        assert_eq!(value.compare(Function::Equal, &Value::exactly(1)), Some(false));
    }
}

#[test]
fn whole_powers_hold_every_result() {
    let mut random = Rng::with_seed(3);
    for _ in 0..500 {
        let ((base, members), count) = (sample(&mut random), random.i32(-4..=5));
        let Some(result) = base.clone().binary(Function::Pow, Value::exactly(count)) else {
            assert!(base.may_be_zero() || base.range().finite().is_none(), "{base:?} to {count}");
            continue;
        };
        for x in &members {
            let function = if count < 0 { Function::Divide } else { Function::Multiply };
            let power = (0..count.abs()).try_fold(1.into(), |power, _| at(function, [&power, x]));
            assert!(holds(&result, &power.unwrap()), "{x:?} to {count}: {result:?}");
        }
    }
}

#[cfg(feature = "prover")]
#[test]
fn powers_and_logarithms_hold_those_of_mpfr() {
    use rug::Float;
    use rug::ops::Pow;
    let real = |x: &Extended| Float::with_val(4 * BITS, x.finite().unwrap());
    let (mut random, mut known) = (Rng::with_seed(4), 0);
    while known < 60 {
        let [(a, left), (b, right)] = [(); 2].map(|()| sample(&mut random));
        let function = if random.bool() { Function::Pow } else { Function::Log };
        let is_finite = [&a, &b].iter().all(|value| value.range().finite().is_some());
        let Some(result) = a.binary(function, b).filter(|_| is_finite) else { continue };
        let ends = result.range().finite().unwrap();
        for [x, y] in pairs(&left, &right).map(|xy| xy.map(real)) {
            let value = if function == Function::Pow { x.pow(y) } else { x.ln() / y.ln() };
            let (value, error) = (value.to_rational().unwrap(), Rational::from(1) >> (3 * BITS));
            assert!(ends.lower.0.clone() - &error <= value && value <= error + &*ends.upper);
        }
        let is_point = left.len() + right.len() == 2 && result.lower.0 != 0.into();
        known += usize::from(!is_point || ends.width() > 0);
    }
    let root = Value::exactly(2).binary(Function::Pow, Value::exactly((1, 2))).unwrap();
    assert!(root.range().finite().unwrap().width() < Rational::from(1) >> 1000u32);
}

#[test]
fn long_ends_are_rounded_outward_and_extreme_ones_given_up() {
    let third = Value::exactly(Rational::from((Integer::from(1) << 3000u32, 3)).recip() + 1u32);
    let square = third.lower.0.finite().unwrap().clone().square();
    let result = third.clone().binary(Function::Multiply, third).unwrap();
    let Interval { lower, upper } = result.range().finite().unwrap();
    assert!(*lower < square && square < *upper && upper.denom().significant_bits() <= BITS + 2);
    for count in [u32::MAX, 1 << 17] {
        for base in [(2, 1), (1, 2)] {
            assert!(Value::exactly(base).binary(Function::Pow, Value::exactly(count)).is_none());
        }
    }
    let huge = Value::exactly(Integer::from(1) << 40u32);
    assert!(Value::exactly(3).binary(Function::Pow, huge).is_none());
}
