//! The values of expressions, as constants and in states.

use lyapcert::read::load;

use crate::common::number;
use crate::{assert_refused, written};

const LINE: &str = "ctmc module M x : [-3..3] init -3; [] x < 3 -> (x' = x + 1); endmodule";

#[test]
fn numbers_are_exact_and_follow_the_manual() {
    let model = written(LINE);
    for (expression, value) in [
        ("22/7", "22/7"),
        ("0.1 + 0.2", "3/10"),
        ("3e-8 * .5", "15e-9"),
        ("1 + 2 * 3 - 4 / 8", "6.5"),
        ("10 - 3 - 2", "5"),
        ("12 / 2 / 3", "2"),
        ("-2^2", "4"),
        ("2 * 3^2", "18"),
        ("min(3, 1.5, 2) + max(1, 7, 4)", "8.5"),
        ("floor(-1.5) + 10 * ceil(1.2)", "18"),
        ("5 + round(-1.5) + round(2.5)", "7"),
        ("mod(1977, 100) + mod(-1, 5)", "81"),
        ("pow(2, -2) + pow(9.0, 0.5) + pow(8/27, 2/3)", "133/36"),
        ("pow(10, 30)", "1e30"),
        ("pow(0, 0) + pow(1, 1/3) + pow(0, 0.5)", "2"),
        ("log(1024, 2) + log(0.01, 10)", "8"),
        ("log(8, 4) + log(0.25, 0.5) + log(4/9, 27/8) + log(1, 7)", "17/6"),
        ("pow(1, 1e30) + pow(-1, 1e30 + 1) + pow(0, 1.7)", "0"),
        ("floor(100 * pow(2, 0.5)) + ceil(log(3, 0.5))", "140"),
        ("ceil(log(pow(2, 900) + 1, 2))", "901"),
        ("pow(3, 0.5) < 1.7321 ? min(1, pow(3, 0.5)) : 2", "1"),
        ("0 * log(3, 2) + pow(2, 0.5) / pow(2, 0.5) + (log(5, 2) - log(5, 2))", "1"),
        ("floor(0.29 * 100)", "29"),
        ("floor(log(1000, 2)) + 100 * ceil(log(1000, 2)) + floor(log(0.3, 2))", "1007"),
        ("func(floor, 13.5)", "13"),
        ("false ? 1 : true ? 2 : 3", "2"),
        ("1 < 2 = true ? 4 : 1/0", "4"),
        ("1e18 * 100", "1e20"),
    ] {
        let query = model.ask(&format!("P=? [ F<=({expression}) true ]")).problem.query;
        assert_eq!(*query.times[0], number(value), "{expression}");
    }
}

#[test]
fn conditions_select_states() {
    let model = written(LINE);
    for (condition, values) in [
        ("!x = 0 & x >= 0", &[1, 2, 3][..]),
        ("x = -3 | x > 0 & x < 2", &[-3, 1]),
        ("x > -3 => x > 2", &[-3, 3]),
        ("x > 0 <=> x < 3", &[1, 2]),
        ("x / 2 = 0.5", &[1]),
        ("x != 0 & 1 / x < -0.4", &[-2, -1]),
        ("mod(x, 3) = 1", &[-2, 1]),
        ("floor(x / 2) = -1", &[-2, -1]),
        ("(x < 0 ? -x : x / 3) = 1", &[-1, 3]),
        ("\"init\" | \"deadlock\"", &[-3, 3]),
    ] {
        let query =
            load(&model, &format!("P=? [ F<=1 {condition} ]"), "all").unwrap().problem.query;
        let found = Vec::from_iter(query.goal.members.iter().map(|&state| state as i32 - 3));
        assert_eq!(found, values, "{condition}");
    }
}

#[test]
fn what_has_no_exact_value_is_refused() {
    let model = written(LINE);
    for (expression, cause) in [
        ("pow(2, 0.5)", "pow(2, 0.5) is irrational"),
        ("log(3, 2)", "log(3, 2) is irrational"),
        ("1 + max(1, pow(2, 0.5))", "only rates and rewards may be rounded"),
        ("pow(0.999999, 12000)", "pow(0.999999, 12000) is beyond the limit"),
        ("floor(pow(pow(2, 0.5), 2))", "does not tell the result"),
        ("pow(2, 0.5) * pow(8, 0.5) = 4 ? 1 : 2", "does not tell the result"),
        ("1 / (pow(2, 0.5) * pow(8, 0.5) - 4)", "does not tell whether a divisor is 0"),
        ("log(2, 1)", "base other than 1"),
        ("pow(-8, 1/3)", "no fractional power"),
        ("1 / (2 - 2)", "division by zero"),
        ("pow(0, -1)", "division by zero"),
        ("mod(3, 0)", "modulus"),
        ("9223372036854775807 + 1", "64 bits"),
        ("exp(1)", "unknown function `exp`"),
        ("floor(1, 2)", "cannot take 2 arguments"),
        ("1 + true", "expected a number"),
        ("1 ? 2 : 3", "expected a truth value"),
        ("x", "must be constant"),
        ("true => true => true ? 1 : 2", "parentheses"),
    ] {
        assert_refused(load(&model, &format!("P=? [ F<=({expression}) true ]"), "init"), cause);
    }
}

fn random_number(random: &mut fastrand::Rng, depth: u32) -> String {
    let mut part = || random_number(&mut random.fork(), depth.saturating_sub(1));
    let (first, second) = if depth == 0 { ("x".into(), "2".into()) } else { (part(), part()) };
    match random.u8(..7) {
        0 => first,
        1 => format!("(-{first})"),
        2 => format!("min({first}, {second} / 1.5)"),
        3 if depth > 0 => format!("({} ? {first} : {second})", random_truth(random, depth - 1)),
        _ => format!("({first} {} {second})", random.choice(["+", "-", "*"]).unwrap()),
    }
}

fn random_truth(random: &mut fastrand::Rng, depth: u32) -> String {
    if depth == 0 || random.u8(..4) == 0 {
        let (left, right) = (random_number(random, depth), random_number(random, depth));
        return format!("({left} {} {right})", random.choice(["=", "!=", "<", ">="]).unwrap());
    }
    let (left, right) = (random_truth(random, depth - 1), random_truth(random, depth - 1));
    let operator = random.choice(["&", "|", "=>", "<=>", "=", "!="]).unwrap();
    format!("({}({left} {operator} {right}))", if random.bool() { "!" } else { "" })
}

#[test]
fn canonical_text_reads_back_as_the_same_set_and_text() {
    let (model, mut random) = (written(LINE), fastrand::Rng::with_seed(6));
    let goal = |formula: &str| {
        load(&model, &format!("P=? [ F<=1 ({formula}) ]"), "all").unwrap().problem.query.goal
    };
    for _ in 0..300 {
        let first = goal(&random_truth(&mut random, 3));
        assert_eq!(goal(&first.formula), first);
    }
}
