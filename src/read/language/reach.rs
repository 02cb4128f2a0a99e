//! Recognises the properties that a [`Query`] can state: one `F<=T` or `U<=T` over plain sets.

use super::bounds;
use super::expression::{Expr, Node, Op};
use super::operator::{Measured, Operator, Quantity};
use super::place::{Fallible, refuse};
use super::scope::Scope;
use crate::exact::Number;
use crate::model::{Comparison, Connective, Objective, Query, Threshold, Window};

/// Each comparison, its operator, and the one that says the same of exchanged sides.
pub(crate) const COMPARISONS: [(Comparison, Op, Comparison); 4] = [
    (Comparison::Below, Op::Less, Comparison::Above),
    (Comparison::AtMost, Op::AtMost, Comparison::AtLeast),
    (Comparison::AtLeast, Op::AtLeast, Comparison::AtMost),
    (Comparison::Above, Op::Greater, Comparison::Below),
];

/// Time-bounded reachability.
pub(crate) struct Reach {
    /// Whether `min` or `max` was written.
    directed: bool,
    /// Who chooses, in a model with choices.
    pub objective: Objective,
    pub threshold: Option<Threshold>,
    pub avoid: Expr,
    pub goal: Expr,
    pub time: Number,
}

fn measured(expr: &Expr) -> Option<&Measured<Expr>> {
    let Node::Operator(operator) = &expr.node else { return None };
    if let Operator::Measure(measured) = &**operator { Some(measured) } else { None }
}

/// A threshold as it was written.
type Limit<'a> = (Comparison, &'a Expr);

/// An operator with its threshold, which may also be the other side of a comparison.
fn compared(expr: &Expr) -> Option<(&Measured<Expr>, Option<Limit<'_>>)> {
    let Node::Apply(op, sides) = &expr.node else {
        let own = measured(expr)?;
        return Some((own, own.threshold.as_ref().map(|(comparison, bound)| (*comparison, bound))));
    };
    let &(forward, _, backward) = COMPARISONS.iter().find(|own| own.1 == *op)?;
    let (own, threshold) = match measured(&sides[0]) {
        Some(own) => (own, (forward, &sides[1])),
        None => (measured(&sides[1])?, (backward, &sides[0])),
    };
    (own.threshold.is_none() && own.objective != Objective::Chain).then_some((own, Some(threshold)))
}

impl Reach {
    /// The property as such a one, or the reason why it is none.
    pub fn of(property: &Expr, scope: &mut Scope) -> Fallible<Self> {
        let at = property.at;
        let other = |what: &str| -> Fallible<Self> {
            refuse!(at, "{what} not supported here: only `P` over `F<=T` or `U<=T` is")
        };
        let Some((own, threshold)) = compared(property) else {
            return other(match property.node {
                Node::Operator(_) => "filters are",
                _ => "an expression is",
            });
        };
        let (left, goal, span) = match &own.quantity {
            Quantity::Path(Connective::Until, left, goal, span) => (left, goal, span),
            Quantity::Path(..) => return other("`G`, `W` and `R` are"),
            Quantity::Next(_) => return other("`X` is"),
            Quantity::Share(_) | Quantity::Mean(_) => return other("steady-state properties are"),
            Quantity::Reward(..) => return other("expected rewards and times are"),
        };
        if !left.plain || !goal.plain {
            return other("a nested operator is");
        }
        let time = match bounds::window(span, scope)? {
            Window { from, .. } if *from > 0 || bounds::begins_late(span) => {
                return other("a lower time bound is");
            }
            Window { to: None, .. } => return other("unbounded reachability is"),
            Window { to: Some(time), .. } => time,
        };
        let threshold = threshold.map(|(comparison, bound)| {
            bounds::probability(bound, scope).map(|bound| Threshold { comparison, bound })
        });
        Ok(Self {
            directed: own.objective != Objective::Chain,
            objective: own.direction(),
            threshold: threshold.transpose()?,
            avoid: left.clone().negated()?,
            goal: goal.clone(),
            time,
        })
    }

    /// Whether `query` says the same, as far as that shows without a model.
    pub fn is_stated_by(&self, query: &Query) -> bool {
        let direction = match query.objective {
            Objective::Chain => true,
            Objective::Policy(_) => !self.directed,
            _ => self.objective == query.objective,
        };
        direction
            && query.times.last() == Some(&self.time)
            && query.threshold == self.threshold
            && query.goal.formula == self.goal.to_string()
            && query.avoid.formula == self.avoid.to_string()
    }
}
