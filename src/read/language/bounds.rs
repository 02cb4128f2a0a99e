//! The values of time bounds and thresholds.

use super::expression::Expr;
use super::operator::{End, Span};
use super::place::{Fallible, refuse};
use super::scope::Scope;
use crate::exact::Number;
use crate::exact::decimal::text;
use crate::model::Window;

pub(crate) fn time(expr: &Expr, scope: &mut Scope) -> Fallible<Number> {
    let time = scope.number(expr)?;
    if time < 0 {
        refuse!(expr.at, "the time bound {} is negative", text(&time));
    }
    Ok(Number(time))
}

/// The span with both its ends. No jump falls on a given positive time, so only at 0 does it
/// matter that an end is left out.
pub(crate) fn window(span: &Span<Expr>, scope: &mut Scope) -> Fallible<Window> {
    let mut value = |end: &Option<End<Expr>>| end.as_ref().map(|end| time(&end.time, scope));
    let from = value(&span.from).transpose()?.unwrap_or_default();
    let to = value(&span.to).transpose()?;
    if let (Some(to), Some(End { time, strict })) = (&to, &span.to)
        && (*to < from || *to == from && (*strict || begins_late(span)))
    {
        refuse!(time.at, "the interval from {} to {} leaves no time at all", text(&from), text(to));
    }
    Ok(Window { from, to })
}

/// Whether the span leaves out its beginning.
pub(crate) fn begins_late(span: &Span<Expr>) -> bool {
    span.from.as_ref().is_some_and(|end| end.strict)
}

/// A threshold for a probability.
pub(crate) fn probability(expr: &Expr, scope: &mut Scope) -> Fallible<Number> {
    let bound = scope.number(expr)?;
    if !(0..=1).contains(&bound) {
        refuse!(expr.at, "the threshold {} is not a probability", text(&bound));
    }
    Ok(Number(bound))
}
