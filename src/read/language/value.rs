//! The types of expressions, and the operators on typed terms.

use std::rc::Rc;

use super::expression::Op;
use super::place::{Fallible, Place, refuse};
use super::reals::{Exact, Reals};
use super::term::{Code, Term, Type, element};

/// A compiled expression. The length of an array is fixed, so an array is its elements.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Scalar(Term, Type),
    Array(Rc<[Value]>),
}

impl Value {
    pub fn integer(value: i64) -> Self {
        Self::Scalar(Term::Constant(value), Type::Int)
    }

    pub fn truth(value: bool) -> Self {
        Self::Scalar(Term::Constant(value.into()), Type::Bool)
    }

    /// The term of each element, in order.
    pub fn scalars(&self) -> Vec<&Term> {
        match self {
            Self::Scalar(term, _) => vec![term],
            Self::Array(elements) => elements.iter().flat_map(Self::scalars).collect(),
        }
    }

    /// The same shape, with each term replaced.
    pub fn map(&self, replace: &impl Fn(&Term) -> Fallible<Term>) -> Fallible<Self> {
        match self {
            Self::Scalar(term, kind) => Ok(Self::Scalar(replace(term)?, *kind)),
            Self::Array(elements) => elements
                .iter()
                .map(|element| element.map(replace))
                .collect::<Fallible<_>>()
                .map(Self::Array),
        }
    }

    /// For each of [`Self::scalars`], the term of its type at the same position of `other`.
    pub fn matched(&self, other: &Self, at: Place, reals: &mut Reals) -> Fallible<Vec<Term>> {
        match (self, other) {
            (Self::Scalar(_, kind), _) => Ok(vec![other.term(*kind, at, reals)?]),
            (Self::Array(own), Self::Array(others)) if own.len() == others.len() => {
                let parts =
                    own.iter().zip(&**others).map(|(own, other)| own.matched(other, at, reals));
                Ok(parts.collect::<Fallible<Vec<_>>>()?.concat())
            }
            (Self::Array(own), _) => refuse!(at, "expected an array of length {}", own.len()),
        }
    }

    fn has_type(&self, wanted: Type) -> bool {
        matches!(self, Self::Scalar(_, own) if *own == wanted)
    }

    /// The value as a term of the type `wanted`. A real may stand for an integer, and is then a
    /// fault in the states where it is none.
    pub fn term(&self, wanted: Type, at: Place, reals: &mut Reals) -> Fallible<Term> {
        let Self::Scalar(term, own) = self else { refuse!(at, "an array cannot stand here") };
        let conversion = match (own, wanted) {
            _ if *own == wanted => return Ok(term.clone()),
            (Type::Int, Type::Real) => Exact::FromInt,
            (Type::Real, Type::Int) => Exact::ToInt,
            (Type::Bool, _) => refuse!(at, "expected a number, found a truth value"),
            _ => refuse!(at, "expected a truth value, found a number"),
        };
        Term::apply(Code::Real(conversion), vec![term.clone()], at, reals)
    }
}

/// A real term that is a fault where its value is rounded.
pub(crate) fn unrounded(term: Term, at: Place, reals: &mut Reals) -> Fallible<Term> {
    Term::apply(Code::Real(Exact::Unrounded), vec![term], at, reals)
}

fn terms(values: &[Value], wanted: Type, at: Place, reals: &mut Reals) -> Fallible<Vec<Term>> {
    values.iter().map(|value| value.term(wanted, at, reals)).collect()
}

/// The type to which all of `values` convert without loss, if there is one.
fn common_type(values: &[Value]) -> Type {
    let occurs = |wanted: &Type| values.iter().any(|value| value.has_type(*wanted));
    [Type::Real, Type::Int].into_iter().find(occurs).unwrap_or(Type::Bool)
}

/// The option that `index` selects.
pub(crate) fn pick(
    index: &Term,
    options: &[Value],
    at: Place,
    reals: &mut Reals,
) -> Fallible<Value> {
    if let Term::Constant(index) = index
        && let Ok(option) = element(options, *index, at)
    {
        return Ok(option.clone());
    }
    if let Some(Value::Array(first)) = options.first() {
        let mut columns = vec![Vec::new(); first.len()];
        for option in options {
            match option {
                Value::Array(row) if row.len() == first.len() => {
                    columns.iter_mut().zip(&**row).for_each(|(column, x)| column.push(x.clone()));
                }
                _ => refuse!(at, "a choice between arrays of different lengths is not supported"),
            }
        }
        let elements = columns.iter().map(|column| pick(index, column, at, reals));
        return elements.collect::<Fallible<_>>().map(Value::Array);
    }
    let shared = common_type(options);
    let operands = [vec![index.clone()], terms(options, shared, at, reals)?].concat();
    Ok(Value::Scalar(Term::apply(Code::Pick, operands, at, reals)?, shared))
}

/// `floor(log(a, b))` or `ceil(log(a, b))`, for the operands `a` and `b`.
pub(crate) fn rounded_log(
    op: Op,
    operands: &[Value],
    at: Place,
    reals: &mut Reals,
) -> Fallible<Value> {
    let code = Code::Real(if op == Op::Floor { Exact::FloorLog } else { Exact::CeilLog });
    let operands = terms(operands, Type::Real, at, reals)?;
    Ok(Value::Scalar(Term::apply(code, operands, at, reals)?, Type::Int))
}

/// Applies an operator to operands of a number that it allows.
pub(crate) fn apply(op: Op, operands: &[Value], at: Place, reals: &mut Reals) -> Fallible<Value> {
    let numeric = if common_type(operands) == Type::Real { Type::Real } else { Type::Int };
    let arithmetic = |domain| match domain {
        Type::Real => Code::Real(Exact::Apply(op)),
        _ => Code::Integer(op),
    };
    let (code, domain, result) = match (op, operands) {
        (Op::Array, _) => return Ok(Value::Array(operands.into())),
        (Op::Index, [Value::Array(array), index]) => {
            return pick(&index.term(Type::Int, at, reals)?, array, at, reals);
        }
        (Op::Index, _) => refuse!(at, "only an array has elements"),
        (Op::Ite, [condition, then, otherwise]) => {
            let condition = condition.term(Type::Bool, at, reals)?;
            return pick(&condition, &[otherwise.clone(), then.clone()], at, reals);
        }
        (Op::Implies, [premise, conclusion]) => {
            let unless = apply(Op::Not, std::slice::from_ref(premise), at, reals)?;
            return apply(Op::Or, &[unless, conclusion.clone()], at, reals);
        }
        (Op::Min | Op::Max, [first, rest @ ..]) if rest.len() > 1 => {
            let step = |best, next: &Value| apply(op, &[best, next.clone()], at, reals);
            return rest.iter().try_fold(first.clone(), step);
        }
        (Op::Equal | Op::Unequal, [Value::Array(left), Value::Array(right)]) => {
            let mut same = Value::truth(left.len() == right.len());
            for (left, right) in left.iter().zip(&**right) {
                let here = apply(Op::Equal, &[left.clone(), right.clone()], at, reals)?;
                same = apply(Op::And, &[same, here], at, reals)?;
            }
            return apply(op, &[same, Value::truth(true)], at, reals);
        }
        (Op::And, _) => (Code::And, Type::Bool, Type::Bool),
        (Op::Or, _) => (Code::Or, Type::Bool, Type::Bool),
        (Op::Not, _) => (Code::Integer(op), Type::Bool, Type::Bool),
        (Op::Iff, _) => (Code::Integer(Op::Equal), Type::Bool, Type::Bool),
        (Op::Equal | Op::Unequal, _) => (arithmetic(numeric), common_type(operands), Type::Bool),
        (Op::Less | Op::AtMost | Op::Greater | Op::AtLeast, _) => {
            (arithmetic(numeric), numeric, Type::Bool)
        }
        (Op::Floor | Op::Ceil | Op::Round | Op::Truncate | Op::Sign, _) => {
            (arithmetic(numeric), numeric, Type::Int)
        }
        (Op::Divide | Op::Pow | Op::Log, _) => (arithmetic(Type::Real), Type::Real, Type::Real),
        _ => (arithmetic(numeric), numeric, numeric),
    };
    let operands = terms(operands, domain, at, reals)?;
    Ok(Value::Scalar(Term::apply(code, operands, at, reals)?, result))
}
