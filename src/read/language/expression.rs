//! Expressions as they were written, in either language, and their canonical text.

use std::fmt;

use rug::Rational;

use super::operator::Operator;
use super::place::{Fallible, Fault, Place, refuse};
use super::tokens::is_identifier;
use crate::exact::decimal;
use crate::read::parse_number;

/// How deep expressions may nest, also once their formulas and functions are expanded.
pub(crate) const MAX_DEPTH: usize = 5_000;

/// Refuses a nesting that is too deep for the stack.
pub(crate) fn check_depth(depth: usize, at: Place) -> Fallible<()> {
    if depth > MAX_DEPTH {
        refuse!(at, "the expression is nested more than {MAX_DEPTH} deep");
    }
    Ok(())
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub at: Place,
    pub node: Node,
    height: usize,
    /// Whether no [`Node::Operator`] is in it.
    pub plain: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Bool(bool),
    Int(i64),
    Real(Rational),
    Name(String),
    /// A name in quotes.
    Label(String),
    /// An operator with as many operands as [`Op::arity`] allows.
    Apply(Op, Vec<Expr>),
    /// A function that the model declares.
    Call(String, Vec<Expr>),
    /// Something that has no exact value here, by its description. It is a fault where it is used.
    Unsupported(String),
    /// An operator or a filter of a property.
    Operator(Box<Operator<Expr>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Ite,
    Implies,
    Iff,
    Or,
    And,
    Not,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Truncate,
    Abs,
    Sign,
    Pow,
    Mod,
    Log,
    /// An array's element.
    Index,
    /// An array of its operands.
    Array,
    /// An array from a name for the index, a length and an element.
    Tabulate,
}

/// How tightly `!` binds. The other levels are in [`INFIX`].
pub(crate) const NOT_LEVEL: u8 = 5;
/// How tightly `+` binds.
pub(crate) const SUM_LEVEL: u8 = 8;
/// How tightly `^` binds.
pub(crate) const POWER_LEVEL: u8 = 10;
/// How tightly the sign `-` binds.
pub(crate) const SIGN_LEVEL: u8 = 11;

/// PRISM's binary operators, and how tightly they bind.
pub(crate) const INFIX: [(&str, Op, u8); 16] = [
    ("=>", Op::Implies, 1),
    ("<=>", Op::Iff, 2),
    ("|", Op::Or, 3),
    ("&", Op::And, 4),
    ("=", Op::Equal, 6),
    ("!=", Op::Unequal, 6),
    ("<", Op::Less, 7),
    ("<=", Op::AtMost, 7),
    (">", Op::Greater, 7),
    (">=", Op::AtLeast, 7),
    ("+", Op::Add, SUM_LEVEL),
    ("-", Op::Subtract, SUM_LEVEL),
    ("*", Op::Multiply, 9),
    ("/", Op::Divide, 9),
    ("^", Op::Pow, POWER_LEVEL),
    ("%", Op::Mod, POWER_LEVEL),
];

/// PRISM's functions, then names for the JANI operators that PRISM lacks.
pub(crate) const FUNCTIONS: [(&str, Op); 13] = [
    ("min", Op::Min),
    ("max", Op::Max),
    ("floor", Op::Floor),
    ("ceil", Op::Ceil),
    ("round", Op::Round),
    ("pow", Op::Pow),
    ("mod", Op::Mod),
    ("log", Op::Log),
    ("trc", Op::Truncate),
    ("abs", Op::Abs),
    ("sgn", Op::Sign),
    ("av", Op::Array),
    ("ac", Op::Tabulate),
];

impl Op {
    fn arity(self) -> std::ops::RangeInclusive<usize> {
        match self {
            Self::Not | Self::Negate | Self::Abs | Self::Sign => 1..=1,
            Self::Floor | Self::Ceil | Self::Round | Self::Truncate => 1..=1,
            Self::Ite | Self::Tabulate => 3..=3,
            Self::Min | Self::Max => 2..=MAX_DEPTH,
            Self::Array => 0..=usize::MAX,
            _ => 2..=2,
        }
    }
}

impl Node {
    fn parts(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Apply(_, operands) | Self::Call(_, operands) => Vec::from_iter(operands),
            Self::Operator(operator) => operator.parts(),
            _ => Vec::new(),
        }
    }
}

impl Expr {
    pub fn new(at: Place, mut node: Node) -> Fallible<Self> {
        if let Node::Apply(op, operands) = &node
            && !op.arity().contains(&operands.len())
        {
            refuse!(at, "this function cannot take {} arguments", operands.len());
        }
        let (mut height, mut plain) = (0, !matches!(node, Node::Operator(_)));
        for part in node.parts() {
            (height, plain) = (height.max(part.height + 1), plain && part.plain);
        }
        check_depth(height, at)?;
        Ok(Self { at, node, height, plain })
    }

    pub fn operator(at: Place, operator: Operator<Self>) -> Fallible<Self> {
        Self::new(at, Node::Operator(operator.into()))
    }

    /// The same expression, with each of its parts replaced.
    pub fn map(mut self, mut replace: impl FnMut(Self) -> Fallible<Self>) -> Fallible<Self> {
        for part in self.node.parts() {
            *part = replace(std::mem::replace(part, Self::truth(self.at, false)))?;
        }
        Self::new(self.at, self.node)
    }

    pub fn apply(at: Place, op: Op, operands: Vec<Self>) -> Fallible<Self> {
        Self::new(at, Node::Apply(op, operands))
    }

    pub fn truth(at: Place, value: bool) -> Self {
        Self { at, node: Node::Bool(value), height: 0, plain: true }
    }

    /// The exact value of a literal without a sign.
    pub fn number(at: Place, text: &str) -> Fallible<Self> {
        let node = match text.parse() {
            Ok(integer) => Node::Int(integer),
            Err(_) => Node::Real(parse_number(text).map_err(|cause| Fault::new(at, cause))?),
        };
        Self::new(at, node)
    }

    pub fn operands(&self) -> &[Self] {
        match &self.node {
            Node::Apply(_, operands) | Node::Call(_, operands) => operands,
            _ => &[],
        }
    }

    /// Whether `name` occurs.
    pub fn mentions(&self, name: &str) -> bool {
        fn occurs(expr: &mut Expr, name: &str) -> bool {
            matches!(&expr.node, Node::Name(own) if own == name)
                || expr.node.parts().into_iter().any(|part| occurs(part, name))
        }
        occurs(&mut self.clone(), name)
    }

    /// The opposite condition, without a double negation.
    pub fn negated(self) -> Fallible<Self> {
        match self.node {
            Node::Bool(value) => Ok(Self::truth(self.at, !value)),
            Node::Apply(Op::Not, mut operands) => Ok(operands.remove(0)),
            _ => Self::apply(self.at, Op::Not, vec![self]),
        }
    }

    /// Writes the expression, in parentheses if it binds less tightly than `context`.
    fn write(&self, out: &mut fmt::Formatter<'_>, context: u8) -> fmt::Result {
        let (op, operands) = match &self.node {
            Node::Bool(value) => return write!(out, "{value}"),
            Node::Int(value) => return write!(out, "{value}"),
            Node::Real(value) => {
                let text = decimal::text(value);
                return write!(out, "{text}{}", if text.contains(['.', 'e']) { "" } else { ".0" });
            }
            Node::Name(name) if is_identifier(name) => return out.write_str(name),
            Node::Name(name) | Node::Label(name) => return write!(out, "\"{name}\""),
            Node::Unsupported(what) => return write!(out, "<{what}>"),
            Node::Operator(_) => return out.write_str("<an operator>"),
            Node::Call(name, arguments) => return write_call(out, name, arguments),
            Node::Apply(op, operands) => (*op, operands),
        };
        if let Some((name, _)) = FUNCTIONS.iter().find(|function| function.1 == op) {
            return write_call(out, name, operands);
        }
        // Each operand has the text before it, and the level that it must reach.
        let (level, parts, end) = match INFIX.iter().find(|infix| infix.1 == op) {
            Some(&(symbol, _, level)) => {
                let symbol = if level < NOT_LEVEL { format!(" {symbol} ") } else { symbol.into() };
                let left = level + u8::from(op == Op::Implies);
                (level, vec![(String::new(), left), (symbol, level + 1)], "")
            }
            None if op == Op::Not => (NOT_LEVEL, vec![("!".into(), SIGN_LEVEL)], ""),
            None if op == Op::Negate => (SIGN_LEVEL, vec![("-".into(), SIGN_LEVEL)], ""),
            None if op == Op::Index => (u8::MAX, vec![("".into(), u8::MAX), ("[".into(), 0)], "]"),
            None => (0, vec![("".into(), 1), (" ? ".into(), 1), (" : ".into(), 0)], ""),
        };
        let (open, close) = if level < context { ("(", ")") } else { ("", "") };
        out.write_str(open)?;
        for (operand, (before, level)) in operands.iter().zip(parts) {
            out.write_str(&before)?;
            operand.write(out, level)?;
        }
        write!(out, "{end}{close}")
    }
}

fn write_call(out: &mut fmt::Formatter<'_>, name: &str, arguments: &[Expr]) -> fmt::Result {
    let arguments: Vec<String> = arguments.iter().map(Expr::to_string).collect();
    write!(out, "{name}({})", arguments.join(", "))
}

/// PRISM's syntax, with one choice of spaces and parentheses.
impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, 0)
    }
}
