//! The properties of a file, and the references between them.

use winnow::combinator::terminated;
use winnow::prelude::*;

use super::expression::{Expr, Node, check_depth};
use super::grammar::definition;
use super::place::{Fallible, Fault, Text, refuse};
use super::property::{LTL, formula};
use super::scope::Scope;
use super::tokens::{Input, Kind, Token, ahead, eat, must, parse_all, quoted, tokens};

/// The most parts that references may add to one property.
const MAX_PARTS: usize = 1_000_000;

/// A property of a file. `key` is its name, or its text if it has none.
pub(crate) struct Entry {
    pub key: String,
    pub named: bool,
    pub property: Fallible<Expr>,
}

/// Reads a properties file, and puts its constants, formulas and labels into `scope`.
pub(crate) fn properties_file(text: Text<'_>, scope: &mut Scope) -> Fallible<Vec<Entry>> {
    parse_all(&tokens(text), |input| {
        let mut entries: Vec<Entry> = Vec::new();
        while ahead(input, 0).kind != Kind::End {
            if eat(input, ";") || definition(input, scope)? {
                continue;
            }
            let mut name = None;
            if ahead(input, 1).text == ":" {
                let found = terminated(quoted, must(":")).parse_next(input)?;
                if entries.iter().any(|entry| entry.named && entry.key == found.name) {
                    refuse!(found.at, "two properties are called \"{}\"", found.name);
                }
                name = Some(found.name);
            }
            let own = property_tokens(input, text);
            let written = &text.content[own[0].at - text.start..own[own.len() - 1].at - text.start];
            entries.push(Entry {
                named: name.is_some(),
                key: name.unwrap_or_else(|| written.into()),
                property: parse_all(&own, formula),
            });
        }
        Ok(entries)
    })
}

/// Takes the tokens of one property, supported or not. It ends at a semicolon, or, as in older
/// files, at a line's end that is outside all brackets and beside no operator.
fn property_tokens<'a>(input: &mut Input<'a>, text: Text<'_>) -> Vec<Token<'a>> {
    let (mut own, mut depth) = (Vec::<Token<'a>>::new(), 0);
    loop {
        let next = ahead(input, 0);
        let line_ends = own.last().is_some_and(|last| {
            let gap = &text.content[last.end() - text.start..next.at - text.start];
            let closed = last.kind != Kind::Symbol || matches!(last.text, "]" | ")" | "}");
            depth <= 0 && closed && starts_property(next) && gap.contains(['\n', '\r'])
        });
        if line_ends || next.kind == Kind::End || next.text == ";" {
            let at = own.last().map_or(next.at, Token::end);
            own.push(Token { kind: Kind::End, text: "", at });
            return own;
        }
        depth += i64::from(matches!(next.text, "[" | "(" | "{"));
        depth -= i64::from(matches!(next.text, "]" | ")" | "}"));
        own.extend(input.next_token());
    }
}

fn starts_property(token: Token<'_>) -> bool {
    matches!(token.text, "(" | "!") || !matches!(token.kind, Kind::Symbol | Kind::End)
}

/// `property`, with each name in quotes that is no label replaced by the property of that name.
pub(crate) fn resolved(property: &Expr, entries: &[Entry], scope: &Scope) -> Fallible<Expr> {
    Resolver { entries, scope, open: Vec::new(), parts: 0, depth: 0 }.resolve(property.clone())
}

struct Resolver<'a> {
    entries: &'a [Entry],
    scope: &'a Scope,
    /// The properties being resolved, to find one that needs itself.
    open: Vec<&'a str>,
    parts: usize,
    depth: usize,
}

impl Resolver<'_> {
    fn resolve(&mut self, expr: Expr) -> Fallible<Expr> {
        let at = expr.at;
        self.depth += 1;
        check_depth(self.depth / 2, at)?;
        self.parts += usize::from(!self.open.is_empty());
        if self.parts > MAX_PARTS {
            refuse!(at, "the named properties expand to more than {MAX_PARTS} parts");
        }
        let entry = match &expr.node {
            Node::Label(name) if !self.scope.knows_quoted(name) => {
                self.entries.iter().find(|entry| entry.named && entry.key == *name)
            }
            // Only JANI has functions of its own, so this is `F(…)`.
            Node::Call(name, _)
                if matches!(&**name, "F" | "G" | "X") && !self.scope.quotes_names =>
            {
                return Err(Fault::new(at, LTL).skippable());
            }
            _ => None,
        };
        let resolved = match entry {
            Some(Entry { key, .. }) if self.open.contains(&&**key) => {
                refuse!(at, "the property \"{key}\" is defined in terms of itself")
            }
            Some(Entry { key, property, .. }) => {
                self.open.push(key);
                let resolved = self.resolve(property.clone().map_err(Fault::skippable)?)?;
                self.open.pop();
                resolved
            }
            None => expr.map(|part| self.resolve(part))?,
        };
        self.depth -= 1;
        Ok(resolved)
    }
}
