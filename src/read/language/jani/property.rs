//! JANI's properties.

use super::expression::{OPERATORS, Setting, operator};
use super::json::{Json, Object};
use crate::model::{Connective, Objective};
use crate::read::language::expression::{Expr, Node, Op, check_depth};
use crate::read::language::operator::{
    Earner, End, Extent, Filtered, Fold, Measured, OCCASIONS, Operator, Quantity, Span,
};
use crate::read::language::place::{Fallible, refuse};
use crate::read::language::property::LTL;

pub(super) fn property(json: Json<'_>) -> Fallible<Expr> {
    formula(json, 0)
}

/// An expression without operators.
fn plain(json: Json<'_>) -> Fallible<Expr> {
    Setting { in_property: true, selections: None }.read(json, 0)
}

fn formula(json: Json<'_>, depth: usize) -> Fallible<Expr> {
    let at = json.at;
    check_depth(depth, at)?;
    let Some((op, object)) = operator(json)? else { return plain(json) };
    let part = |key: &str| formula(object.get(key)?, depth + 1);
    let quantity = match &*op {
        "filter" => {
            let function = object.get("fun")?;
            let Some(fold) = Fold::named(&function.string()?) else {
                refuse!(function.at, "the filter function {} is not supported", function.text);
            };
            let (values, states) = (part("values")?, part("states")?);
            let customary = matches!(&states.node, Node::Label(name) if name == "init");
            let filter = Filtered { fold, values, states, customary };
            return Expr::operator(function.at, Operator::Filter(filter));
        }
        "Pmin" | "Pmax" => path(object.get("exp")?, depth + 1)?,
        "Emin" | "Emax" => expectation(&object, depth + 1)?,
        "Smin" | "Smax" => {
            object.only(&["op", "exp", "accumulate"])?;
            match accumulation(&object)? {
                [false, false, false] => Quantity::Mean(part("exp")?),
                when => Quantity::Reward(Earner::Expression(part("exp")?, when), Extent::Average),
            }
        }
        "U" | "W" | "R" | "F" | "G" | "X" => refuse!(at, "{LTL}"),
        "∀" | "∃" => refuse!(at, "path quantifiers are not supported"),
        _ => {
            let found = OPERATORS.iter().find(|own| own.0 == op && own.1 != Op::Tabulate);
            let Some(&(_, op, keys)) = found else { return plain(json) };
            return Expr::apply(at, op, keys.iter().map(|key| part(key)).collect::<Fallible<_>>()?);
        }
    };
    let objective = if op.ends_with("min") { Objective::Min } else { Objective::Max };
    Expr::operator(at, Operator::Measure(Measured { objective, threshold: None, quantity }))
}

fn path(json: Json<'_>, depth: usize) -> Fallible<Quantity<Expr>> {
    let Some((op, object)) = operator(json)? else { refuse!(json.at, "expected a path") };
    let part = |key: &str| formula(object.get(key)?, depth + 1);
    let (connective, left, right) = match &*op {
        "F" => (Connective::Until, Expr::truth(json.at, true), part("exp")?),
        "G" => (Connective::Release, Expr::truth(json.at, false), part("exp")?),
        "U" => (Connective::Until, part("left")?, part("right")?),
        "W" => (Connective::WeakUntil, part("left")?, part("right")?),
        "R" => (Connective::Release, part("left")?, part("right")?),
        "X" => {
            object.only(&["op", "exp"])?;
            return Ok(Quantity::Next(part("exp")?));
        }
        _ => refuse!(json.at, "{LTL}"),
    };
    if let Some(bounds) = object.optional("step-bounds").or(object.optional("reward-bounds")) {
        refuse!(bounds.at, "a bound on rewards or steps is not supported");
    }
    object.only(&["op", "exp", "left", "right", "time-bounds"])?;
    let mut span = Span { from: None, to: None };
    if let Some(bounds) = object.optional("time-bounds") {
        let bounds = bounds.object_of(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        for (key, end) in [("lower", &mut span.from), ("upper", &mut span.to)] {
            let strict = bounds.flag(&format!("{key}-exclusive"))?;
            *end = bounds.optional(key).map(plain).transpose()?.map(|time| End { time, strict });
        }
    }
    Ok(Quantity::Path(connective, left, right, span))
}

fn accumulation(object: &Object<'_>) -> Fallible<[bool; 3]> {
    let mut when = [false; 3];
    for json in object.list("accumulate")? {
        let word = json.string()?;
        let Some(index) = OCCASIONS.iter().position(|own| *own == word) else {
            refuse!(json.at, "expected \"time\", \"steps\" or \"exit\"");
        };
        when[index] = true;
    }
    Ok(when)
}

fn expectation(object: &Object<'_>, depth: usize) -> Fallible<Quantity<Expr>> {
    if let Some(bound) = object.optional("step-instant").or(object.optional("reward-instants")) {
        refuse!(bound.at, "a bound on rewards or steps is not supported");
    }
    object.only(&["op", "exp", "accumulate", "reach", "time-instant"])?;
    let mut when = accumulation(object)?;
    let accumulates = when.contains(&true);
    let extent = match (object.optional("reach"), object.optional("time-instant")) {
        (Some(goal), Some(_)) => {
            refuse!(goal.at, "a reward until a goal with a bound is not supported")
        }
        (None, Some(time)) if accumulates => Extent::Within(plain(time)?),
        (None, Some(time)) => {
            when[0] = true;
            Extent::At(plain(time)?)
        }
        _ if !accumulates => refuse!(
            object.at,
            "an expectation without \"accumulate\" or \"time-instant\" is not supported"
        ),
        (Some(goal), None) => Extent::Until(formula(goal, depth)?),
        (None, None) => Extent::Total,
    };
    Ok(Quantity::Reward(Earner::Expression(plain(object.get("exp")?)?, when), extent))
}
