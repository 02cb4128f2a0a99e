//! The variables and commands of a module.

use winnow::combinator::{delimited, opt, preceded, separated, separated_pair, terminated};
use winnow::prelude::*;

use crate::model::ModelKind;
use crate::read::language::expression::{Expr, Node};
use crate::read::language::grammar::expression;
use crate::read::language::place::refuse;
use crate::read::language::program::{
    Assignment, Branch, Command, Declaration, Domain, Initial, ModuleText, Timing,
};
use crate::read::language::term::Type;
use crate::read::language::tokens::{
    Input, Kind, Parsed, ahead, eat, expected, identifier, must, symbol,
};

/// What the rest of the file says about the meaning of a module.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub kind: ModelKind,
    pub init_block: bool,
}

impl Dialect {
    /// The meaning of the weights in a command whose action is in square brackets.
    fn timing<T>(self) -> Timing<T> {
        if self.kind == ModelKind::Ma { Timing::Immediate } else { Timing::Rates }
    }

    fn unstated_initial(self) -> Initial {
        if self.init_block { Initial::Any } else { Initial::Default }
    }
}

pub(super) fn module_text(input: &mut Input<'_>, dialect: Dialect) -> Parsed<ModuleText> {
    let mut text = ModuleText::default();
    loop {
        match ahead(input, 0).text {
            "endmodule" => return Ok(text),
            "[" | "<" => text.commands.push(command(input, dialect)?),
            _ if ahead(input, 1).text == ":" => text.variables.push(declaration(input, dialect)?),
            _ => return Err(expected(input, "a variable, a command or `endmodule`").into()),
        }
    }
}

pub(super) fn declaration(input: &mut Input<'_>, dialect: Dialect) -> Parsed<Declaration> {
    let name = terminated(identifier, must(":")).parse_next(input)?;
    let domain = if eat(input, "bool") {
        Domain::unbounded(Type::Bool)
    } else if eat(input, "int") {
        Domain::unbounded(Type::Int)
    } else if eat(input, "[") {
        let ends = separated_pair(expression, must(".."), expression);
        let (low, high) = terminated(ends, must("]")).parse_next(input)?;
        Domain { low: Some(low), high: Some(high), ..Domain::unbounded(Type::Int) }
    } else {
        return Err(expected(input, "a range such as `[0..9]`, `bool` or `int`").into());
    };
    let initial =
        match terminated(opt(preceded(symbol("init"), expression)), must(";")).parse_next(input)? {
            Some(value) if dialect.init_block => {
                refuse!(
                    value.at,
                    "a variable has no initial value of its own beside `init ... endinit`"
                )
            }
            Some(value) => Initial::Given(value),
            None => dialect.unstated_initial(),
        };
    Ok(Declaration { name, domain, initial, transient: false })
}

fn command(input: &mut Input<'_>, dialect: Dialect) -> Parsed<Command> {
    let open = ahead(input, 0);
    input.next_token();
    let (timing, close) =
        if open.text == "<" { (Timing::Rates, ">") } else { (dialect.timing(), "]") };
    let action = match ahead(input, 0).kind {
        Kind::Word => Some(identifier(input)?.name),
        _ => None,
    };
    let guard = delimited(must(close), expression, must("->")).parse_next(input)?;
    let branches = terminated(separated(1.., branch, symbol("+")), must(";")).parse_next(input)?;
    Ok(Command { at: open.at, action, guard, timing, branches, selections: Vec::new() })
}

fn branch(input: &mut Input<'_>) -> Parsed<Branch> {
    let first = ahead(input, 0);
    let starts_update = match first.text {
        "(" => ahead(input, 2).text == "'",
        "true" => matches!(ahead(input, 1).text, ";" | "+"),
        _ => false,
    };
    let weight = match starts_update {
        true => Expr::new(first.at, Node::Int(1))?,
        false => terminated(expression, must(":")).parse_next(input)?,
    };
    let assignments = match eat(input, "true") {
        true => Vec::new(),
        false => separated(1.., assignment, symbol("&")).parse_next(input)?,
    };
    Ok(Branch { weight, assignments })
}

fn assignment(input: &mut Input<'_>) -> Parsed<Assignment> {
    let sides = separated_pair(identifier, (must("'"), must("=")), expression);
    let (target, value) = delimited(must("("), sides, must(")")).parse_next(input)?;
    Ok(Assignment { target: Expr::new(target.at, Node::Name(target.name))?, value, level: 0 })
}
