//! PRISM's syntax for properties: expressions with operators and filters.

use winnow::combinator::{delimited, preceded, separated_pair, terminated};
use winnow::error::ErrMode;
use winnow::prelude::*;

use super::expression::{Expr, Node, check_depth};
use super::grammar::{bound, expression, extended};
use super::operator::{
    Earner, End, Extent, Filtered, Fold, Measured, OCCASIONS, Operator, Quantity, Span,
};
use super::place::{Fallible, Fault, Place, Text, refuse};
use super::tokens::{Input, Kind, Parsed, Token, ahead, eat, expected, must, parse_all, tokens};
use crate::model::{Comparison, Connective, Filter, Objective};

pub(crate) const LTL: &str =
    "LTL is not supported: a path has one temporal operator, with no other nested in it";

/// Reads a text that is one property.
pub(crate) fn parse(text: Text<'_>) -> Fallible<Expr> {
    parse_all(&tokens(text), |input| {
        let property = formula(input)?;
        eat(input, ";");
        Ok(property)
    })
}

/// An expression in which operators and filters may stand.
pub(crate) fn formula(input: &mut Input<'_>) -> Parsed<Expr> {
    extended(input, special)
}

/// Reads an operator or a filter, if one comes next.
fn special(input: &mut Input<'_>) -> Parsed<Option<Expr>> {
    let (Token { text, at, .. }, next) = (ahead(input, 0), ahead(input, 1));
    let is_apart = at + text.len() < next.at || is_first(input);
    match (text, next.text) {
        ("filter", "(") => filter(input).map(Some),
        ("multi", "(") => refuse!(at, "multi-objective properties are not supported"),
        ("quantile", "(") => refuse!(at, "quantiles are not supported"),
        ("E" | "A", "[") if is_apart => refuse!(at, "path quantifiers are not supported"),
        ("<", "<") => refuse!(at, "coalitions of players are not supported"),
        _ if at_operator(input) => operator(input).map(Some),
        _ => Ok(None),
    }
}

fn is_first(input: &Input<'_>) -> bool {
    input.input.previous_tokens().next().is_none()
}

/// An operator's letters, and the direction that is joined to them.
fn head(word: &str) -> (&str, Objective) {
    match (word.strip_suffix("min"), word.strip_suffix("max")) {
        (Some(letters), _) => (letters, Objective::Min),
        (_, Some(letters)) => (letters, Objective::Max),
        _ => (word, Objective::Chain),
    }
}

/// Whether an operator such as `P>0.5 [`, `S=?` or `R{` comes next. A variable may be called `P`.
fn at_operator(input: &Input<'_>) -> bool {
    /// The most tokens of a threshold.
    const REACH: usize = 1000;
    let text = |distance| ahead(input, distance).text;
    let letters = head(text(0)).0;
    let relation = 1 + usize::from(matches!(text(1), "min" | "max"));
    match (letters, text(relation), text(relation + 1)) {
        ("R", "{", _) | ("P" | "R" | "S" | "T" | "LRA", "=", "?") => return true,
        ("P" | "R" | "S" | "T" | "LRA", "=" | "<" | "<=" | ">" | ">=", _) => {}
        _ => return false,
    }
    let mut depth = 0;
    for distance in relation + 1..REACH {
        let [last, token, next] = [distance - 1, distance, distance + 1].map(|d| ahead(input, d));
        match token.text {
            "(" => depth += 1,
            ")" if depth > 0 => depth -= 1,
            _ if depth > 0 && token.kind != Kind::End => {}
            "+" | "-" | "*" | "/" | "^" | "%" => {}
            // In `P<a[1]`, the bracket belongs to an array.
            "[" => {
                let is_tight = last.end() == token.at && token.end() == next.at;
                let is_path = matches!(next.text, "F" | "G" | "X" | "C" | "I" | "S");
                return last.kind != Kind::Word || !is_tight || is_path || is_first(input);
            }
            _ if last.kind != Kind::Symbol || last.text == ")" => return false,
            _ if matches!(token.kind, Kind::Word | Kind::Number) => {}
            _ => return false,
        }
    }
    false
}

fn operator(input: &mut Input<'_>) -> Parsed<Expr> {
    let Token { text, at, .. } = ahead(input, 0);
    input.next_token();
    let (letters, mut objective) = head(text);
    let one = || Expr::new(at, Node::Int(1));
    let earner = match letters {
        "R" if eat(input, "{") => terminated(earner, must("}")).parse_next(input)?,
        "T" => Earner::Expression(one()?, [true, false, false]),
        _ => Earner::Position(one()?),
    };
    if objective == Objective::Chain && matches!(ahead(input, 0).text, "min" | "max") {
        objective = head(ahead(input, 0).text).1;
        input.next_token();
    }
    let threshold = terminated(threshold, must("[")).parse_next(input)?;
    let quantity = match letters {
        "P" => path(input)?,
        "R" => Quantity::Reward(earner, extent(input)?),
        "T" if ahead(input, 0).text != "F" => return Err(expected(input, "`F`").into()),
        "T" => Quantity::Reward(earner, extent(input)?),
        _ => Quantity::Share(formula(input)?),
    };
    let is_truth = threshold.is_some();
    let mut expr =
        Expr::operator(at, Operator::Measure(Measured { objective, threshold, quantity }))?;
    if ahead(input, 0).text == "{" {
        expr = old_filter(input, expr, is_truth)?;
    }
    must("]").parse_next(input)?;
    Ok(expr)
}

/// What stands in the braces after `R`.
fn earner(input: &mut Input<'_>) -> Parsed<Earner<Expr>> {
    let (expr, mut when) = (expression(input)?, [false; 3]);
    while eat(input, ",") {
        let Some(index) = OCCASIONS.iter().position(|word| eat(input, word)) else {
            return Err(expected(input, "`time`, `steps` or `exit`").into());
        };
        when[index] = true;
    }
    Ok(match expr.node {
        _ if when.contains(&true) => Earner::Expression(expr, when),
        Node::Label(name) => Earner::Named(name),
        _ => Earner::Position(expr),
    })
}

fn threshold(input: &mut Input<'_>) -> Parsed<Option<(Comparison, Expr)>> {
    let comparison = match ahead(input, 0).text {
        "=" if ahead(input, 1).text == "?" => {
            return (must("="), must("?")).value(None).parse_next(input);
        }
        "<" => Comparison::Below,
        "<=" => Comparison::AtMost,
        ">=" => Comparison::AtLeast,
        ">" => Comparison::Above,
        _ => return Err(expected(input, "`=?` or a threshold such as `>=0.9`").into()),
    };
    input.next_token();
    Ok(Some((comparison, bound(input)?)))
}

fn no_other_bound(input: &Input<'_>) -> Fallible<()> {
    let Token { text, at, .. } = ahead(input, 0);
    if matches!(text, "{" | "^") {
        refuse!(at, "a bound on rewards or steps is not supported");
    }
    Ok(())
}

fn at_span(input: &Input<'_>) -> bool {
    matches!(ahead(input, 0).text, "<" | "<=" | ">" | ">=" | "=" | "[" | "{" | "^")
}

fn extent(input: &mut Input<'_>) -> Parsed<Extent<Expr>> {
    let at = ahead(input, 0).at;
    Ok(if eat(input, "I") {
        Extent::At(preceded(must("="), bound).parse_next(input)?)
    } else if eat(input, "C") {
        if eat(input, "<=") { Extent::Within(bound(input)?) } else { Extent::Total }
    } else if eat(input, "S") || eat(input, "LRA") {
        Extent::Average
    } else if eat(input, "F") {
        if at_span(input) {
            refuse!(at, "a reward until a goal with a bound is not supported");
        }
        Extent::Until(without_ltl(input, |input, _| formula(input))?)
    } else {
        return Err(expected(input, "`I=t`, `C<=t`, `C`, `F` or `S`").into());
    })
}

/// The tokens up to the bracket that closes the present one, each with how many of `brackets` are
/// open around it.
fn enclosed<'a>(
    input: &Input<'a>,
    brackets: &'static str,
) -> impl Iterator<Item = (Token<'a>, usize)> {
    let (opening, closing) = brackets.split_at(brackets.len() / 2);
    input.input.iter().scan(0usize, move |depth, &token| {
        let is_among = |symbols: &str| token.text.len() == 1 && symbols.contains(token.text);
        *depth = (*depth + usize::from(is_among(opening))).checked_sub(is_among(closing).into())?;
        Some((token, *depth))
    })
}

/// Reads the rest of a bracket with `parser`, which notes the place of the one temporal operator
/// that it may take. Files of other tools have variables such as `G` and `X`, so others count only
/// if it fails after them.
fn without_ltl<'a, T>(
    input: &mut Input<'a>,
    parser: impl FnOnce(&mut Input<'a>, &mut Option<Place>) -> Parsed<T>,
) -> Parsed<T> {
    let (start, mut own) = (*input, None);
    let parsed = parser(input, &mut own).and_then(|parsed| match ahead(input, 0).text {
        "]" | "{" => Ok(parsed),
        _ => Err(expected(input, "`]`").into()),
    });
    parsed.map_err(|error| {
        let (ErrMode::Cut(fault) | ErrMode::Backtrack(fault)) = &error else { return error };
        if !fault.message().starts_with("expected") {
            return error;
        }
        let passed = enclosed(&start, "[]").take_while(|(token, _)| token.at <= fault.at());
        let mut others = passed.filter(|(token, depth)| *depth == 0 && Some(token.at) != own);
        let is_temporal = |token: &Token<'_>| match token.text {
            "R" => token.at == fault.at(),
            word => matches!(word, "F" | "G" | "X" | "U" | "W"),
        };
        let other = others.find(|(token, _)| is_temporal(token));
        other.map_or(error, |(token, _)| Fault::new(token.at, LTL).into())
    })
}

/// What stands in the brackets of `P`, with any parentheses around it.
fn path(input: &mut Input<'_>) -> Parsed<Quantity<Expr>> {
    without_ltl(input, |input, own| {
        let mut parentheses = 0;
        while ahead(input, 0).text == "(" {
            let after = enclosed(input, "([)]").skip_while(|(_, depth)| *depth > 0).nth(1);
            if after.is_some_and(|(token, _)| token.text != "{") {
                break;
            }
            parentheses += 1;
            check_depth(parentheses, ahead(input, 0).at)?;
            input.next_token();
        }
        let quantity = bare_path(input, own)?;
        (0..parentheses).try_for_each(|_| must(")").parse_next(input))?;
        Ok(quantity)
    })
}

fn bare_path(input: &mut Input<'_>, own: &mut Option<Place>) -> Parsed<Quantity<Expr>> {
    let Token { text, at, .. } = ahead(input, 0);
    // In `G<=1 U φ`, `G` is a variable.
    let is_variable = || {
        let next = ahead(input, 1);
        (next.kind == Kind::Symbol || next.text == "U")
            && enclosed(input, "([)]").any(|(next, depth)| next.text == "U" && depth == 0)
    };
    let (connective, left) = match text {
        "F" => (Connective::Until, Expr::truth(at, true)),
        "G" if !is_variable() => (Connective::Release, Expr::truth(at, false)),
        "X" if !is_variable() => {
            *own = input.next_token().map(|token| token.at);
            if at_span(input) {
                refuse!(at, "`X` with a bound is not supported");
            }
            return Ok(Quantity::Next(formula(input)?));
        }
        _ => {
            let left = formula(input)?;
            match ahead(input, 0).text {
                "U" => (Connective::Until, left),
                "W" => (Connective::WeakUntil, left),
                "R" => (Connective::Release, left),
                _ => return Err(expected(input, "`U`, `W` or `R`").into()),
            }
        }
    };
    *own = input.next_token().map(|token| token.at);
    let span = span(input)?;
    Ok(Quantity::Path(connective, left, formula(input)?, span))
}

fn span(input: &mut Input<'_>) -> Parsed<Span<Expr>> {
    no_other_bound(input)?;
    let closed = |time| Some(End { time, strict: false });
    let relation = ahead(input, 0).text;
    if !at_span(input) {
        return Ok(Span { from: None, to: None });
    }
    input.next_token();
    if relation == "[" {
        let ends = separated_pair(expression, must(","), expression);
        let (from, to) = terminated(ends, must("]")).parse_next(input)?;
        return Ok(Span { from: closed(from), to: closed(to) });
    }
    let end = Some(End { time: bound(input)?, strict: matches!(relation, "<" | ">") });
    Ok(match relation {
        "<" | "<=" => Span { from: None, to: end },
        "=" => Span { from: end.clone(), to: end },
        _ => Span { from: end, to: None },
    })
}

fn filter(input: &mut Input<'_>) -> Parsed<Expr> {
    let at = ahead(input, 0).at;
    (must("filter"), must("(")).parse_next(input)?;
    let Some(fold) = Fold::named(ahead(input, 0).text) else {
        return Err(expected(input, "a filter such as `min`, `avg` or `forall`").into());
    };
    input.next_token();
    let values = preceded(must(","), formula).parse_next(input)?;
    let states = if eat(input, ",") { formula(input)? } else { Expr::truth(at, true) };
    must(")").parse_next(input)?;
    Ok(Expr::operator(at, Operator::Filter(Filtered { fold, values, states, customary: false }))?)
}

/// A filter in braces, as in `P=? [ F "up" {"down"}{min} ]`.
fn old_filter(input: &mut Input<'_>, values: Expr, is_truth: bool) -> Parsed<Expr> {
    let at = ahead(input, 0).at;
    let states = delimited(must("{"), formula, must("}")).parse_next(input)?;
    let mut asked = [false; 2];
    while eat(input, "{") {
        let Some(index) = ["min", "max"].iter().position(|word| eat(input, word)) else {
            return Err(expected(input, "`min` or `max`").into());
        };
        asked[index] = true;
        must("}").parse_next(input)?;
    }
    let fold = match asked {
        _ if is_truth => Fold::One(Filter::Forall),
        [false, false] => Fold::One(Filter::State),
        [true, false] => Fold::One(Filter::Min),
        [false, true] => Fold::One(Filter::Max),
        [true, true] => Fold::Range,
    };
    Ok(Expr::operator(at, Operator::Filter(Filtered { fold, values, states, customary: false }))?)
}
