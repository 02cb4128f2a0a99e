//! PRISM's syntax for expressions, and for the definitions that models and properties share.

use winnow::combinator::{delimited, opt, preceded, separated, terminated};
use winnow::prelude::*;

use super::expression::{
    Expr, FUNCTIONS, INFIX, NOT_LEVEL, Node, Op, POWER_LEVEL, SIGN_LEVEL, SUM_LEVEL, check_depth,
};
use super::place::refuse;
use super::program::Domain;
use super::scope::{Definition, Scope};
use super::term::Type;
use super::tokens::{
    Input, Kind, Named, Parsed, ahead, eat, expected, identifier, must, quoted, symbol,
};

/// Reads an operand of a kind that plain expressions lack, if one comes next.
pub(crate) type Special = fn(&mut Input<'_>) -> Parsed<Option<Expr>>;

#[derive(Clone, Copy)]
struct Syntax {
    /// Whether a name may be followed by arguments or an index.
    calls: bool,
    special: Special,
}

pub(crate) fn expression(input: &mut Input<'_>) -> Parsed<Expr> {
    extended(input, |_| Ok(None))
}

/// An expression with further kinds of operand.
pub(crate) fn extended(input: &mut Input<'_>, special: Special) -> Parsed<Expr> {
    binding(input, 0, Syntax { calls: true, special })
}

/// A time bound. A formula follows it, so in `F<=T(x=1)` the name `T` is no function.
pub(crate) fn bound(input: &mut Input<'_>) -> Parsed<Expr> {
    binding(input, SUM_LEVEL, Syntax { calls: false, special: |_| Ok(None) })
}

/// An expression whose operators bind at least as tightly as `level`.
fn binding(input: &mut Input<'_>, level: u8, syntax: Syntax) -> Parsed<Expr> {
    input.state += 1;
    check_depth(input.state, ahead(input, 0).at)?;
    let expression = |input: &mut Input<'_>| extended(input, syntax.special);
    let mut left = operand(input, syntax)?;
    loop {
        let next = ahead(input, 0);
        if level == 0 && eat(input, "?") {
            let (then, (), otherwise) = (expression, must(":"), expression).parse_next(input)?;
            left = Expr::apply(next.at, Op::Ite, vec![left, then, otherwise])?;
            continue;
        }
        let infix = INFIX.iter().find(|infix| infix.0 == next.text && infix.2 >= level);
        let Some(&(_, op, own_level)) = infix else { break };
        input.next_token();
        let right = binding(input, own_level + 1, syntax)?;
        if op == Op::Implies && ahead(input, 0).text == "=>" {
            refuse!(next.at, "tools group a chain of `=>` in different ways: add parentheses");
        }
        if own_level == POWER_LEVEL && matches!(ahead(input, 0).text, "^" | "%") {
            refuse!(next.at, "tools do not agree on a chain of `^` or `%`: add parentheses");
        }
        left = Expr::apply(next.at, op, vec![left, right])?;
    }
    input.state -= 1;
    Ok(left)
}

fn operand(input: &mut Input<'_>, syntax: Syntax) -> Parsed<Expr> {
    let (token, next) = (ahead(input, 0), ahead(input, 1));
    let at = token.at;
    let Syntax { calls, special } = syntax;
    if let Some(expr) = special(input)? {
        return Ok(expr);
    }
    let expression = |input: &mut Input<'_>| extended(input, special);
    if token.kind == Kind::End || token.kind == Kind::Symbol && !"(!-".contains(token.text) {
        return Err(expected(input, "an expression").into());
    }
    input.next_token();
    let function = |name: &str| FUNCTIONS.iter().find(|f| f.0 == name).map(|f| f.1);
    let arguments = || terminated(separated(1.., expression, symbol(",")), must(")"));
    let node = match (token.kind, token.text) {
        (_, "(") => terminated(expression, must(")")).parse_next(input)?.node,
        (_, "!") => Node::Apply(Op::Not, vec![binding(input, NOT_LEVEL, syntax)?]),
        (_, "-") => Node::Apply(Op::Negate, vec![binding(input, SIGN_LEVEL, syntax)?]),
        (_, "true" | "false") => Node::Bool(token.text == "true"),
        (Kind::Number, text) => return Ok(Expr::number(at, text)?),
        (Kind::Quoted, text) => Node::Label(text.trim_matches('"').into()),
        (_, "func") if eat(input, "(") => {
            let Named { name, at } = terminated(identifier, must(",")).parse_next(input)?;
            let Some(op) = function(&name) else { refuse!(at, "unknown function `{name}`") };
            applied(op, arguments().parse_next(input)?)
        }
        (_, name) => match function(name) {
            Some(op) if eat(input, "(") => applied(op, arguments().parse_next(input)?),
            None if calls && next.at == token.end() && eat(input, "(") => match eat(input, ")") {
                true => Node::Call(name.into(), Vec::new()),
                false => Node::Call(name.into(), arguments().parse_next(input)?),
            },
            _ => Node::Name(name.into()),
        },
    };
    let mut expr = Expr::new(at, node)?;
    while calls && touches_last(input) && eat(input, "[") {
        let index = terminated(expression, must("]")).parse_next(input)?;
        expr = Expr::apply(at, Op::Index, vec![expr, index])?;
    }
    Ok(expr)
}

/// A function of PRISM's. The minimum or maximum of one number is that number.
fn applied(op: Op, mut arguments: Vec<Expr>) -> Node {
    match (op, arguments.len()) {
        (Op::Min | Op::Max, 1) => arguments.remove(0).node,
        _ => Node::Apply(op, arguments),
    }
}

/// Whether no space stands before the next token.
fn touches_last(input: &Input<'_>) -> bool {
    input.input.previous_tokens().next().is_some_and(|last| last.end() == ahead(input, 0).at)
}

/// Reads a constant, a formula or a label into `scope`, if one comes next.
pub(crate) fn definition(input: &mut Input<'_>, scope: &mut Scope) -> Parsed<bool> {
    let body = || delimited(must("="), expression, must(";"));
    if eat(input, "formula") {
        let (name, expr) = (identifier, body()).parse_next(input)?;
        scope.define(&name, Definition::Formula(expr))?;
    } else if eat(input, "label") {
        let (name, expr) = (quoted, body()).parse_next(input)?;
        scope.define_label(&name, Definition::Formula(expr))?;
    } else if eat(input, "const") || matches!(ahead(input, 0).text, "rate" | "prob") {
        let stated = match ahead(input, 0).text {
            _ if ahead(input, 1).kind != Kind::Word => None,
            "int" => Some(Type::Int),
            "bool" => Some(Type::Bool),
            "double" | "rate" | "prob" => Some(Type::Real),
            _ => return Err(expected(input, "`int`, `double` or `bool`").into()),
        };
        if stated.is_some() {
            input.next_token();
        }
        let value = opt(preceded(symbol("="), expression));
        let (name, value, ()) = (identifier, value, must(";")).parse_next(input)?;
        scope.define_constant(&name, Domain::unbounded(stated.unwrap_or(Type::Int)), value)?;
    } else {
        return Ok(false);
    }
    Ok(true)
}

/// Values for constants, as in `N=16,p=0.1`.
pub(crate) fn assignments(input: &mut Input<'_>) -> Parsed<Vec<(Named, Expr)>> {
    if ahead(input, 0).kind == Kind::End {
        return Ok(Vec::new());
    }
    separated(1.., (identifier, preceded(must("="), expression)), symbol(",")).parse_next(input)
}
