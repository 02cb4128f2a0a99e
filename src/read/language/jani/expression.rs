//! JANI's expressions and types.

use super::json::{Json, Object};
use crate::read::language::expression::{Expr, Node, Op, check_depth};
use crate::read::language::place::{Fallible, refuse};
use crate::read::language::program::{Domain, EULER, HIDDEN, PI, Selection};
use crate::read::language::term::Type;

const ONE: &[&str] = &["exp"];
const TWO: &[&str] = &["left", "right"];

/// The operators, and the keys of their operands.
pub(super) const OPERATORS: [(&str, Op, &[&str]); 27] = [
    ("ite", Op::Ite, &["if", "then", "else"]),
    ("∨", Op::Or, TWO),
    ("∧", Op::And, TWO),
    ("⇒", Op::Implies, TWO),
    ("¬", Op::Not, ONE),
    ("=", Op::Equal, TWO),
    ("≠", Op::Unequal, TWO),
    ("<", Op::Less, TWO),
    ("≤", Op::AtMost, TWO),
    (">", Op::Greater, TWO),
    ("≥", Op::AtLeast, TWO),
    ("+", Op::Add, TWO),
    ("-", Op::Subtract, TWO),
    ("*", Op::Multiply, TWO),
    ("/", Op::Divide, TWO),
    ("%", Op::Mod, TWO),
    ("pow", Op::Pow, TWO),
    ("log", Op::Log, TWO),
    ("min", Op::Min, TWO),
    ("max", Op::Max, TWO),
    ("floor", Op::Floor, ONE),
    ("ceil", Op::Ceil, ONE),
    ("trc", Op::Truncate, ONE),
    ("abs", Op::Abs, ONE),
    ("sgn", Op::Sign, ONE),
    ("aa", Op::Index, &["exp", "index"]),
    ("ac", Op::Tabulate, &["var", "length", "exp"]),
];

/// Where an expression stands.
#[derive(Default)]
pub(super) struct Setting<'a> {
    /// In a property, an operator that is not supported is a fault at once. In a model it is one
    /// only where it is used, so that rewards can have any.
    pub in_property: bool,
    /// Takes the selections, where they are allowed.
    pub selections: Option<&'a mut Vec<Selection>>,
}

pub(super) fn expression(json: Json<'_>) -> Fallible<Expr> {
    Setting::default().read(json, 0)
}

/// The expression in the object `{"exp": ...}` under `key`, if there is one.
pub(super) fn wrapped(object: &Object<'_>, key: &str) -> Fallible<Option<Expr>> {
    object.optional(key).map(|json| expression(json.object_of(ONE)?.get("exp")?)).transpose()
}

/// The operator of an expression that has one.
pub(super) fn operator(json: Json<'_>) -> Fallible<Option<(String, Object<'_>)>> {
    if !json.is_object() {
        return Ok(None);
    }
    let object = json.object()?;
    object.optional("op").map(|op| Ok((op.string()?, object))).transpose()
}

/// A name that is used, which must be none that the reader made up.
fn reference(json: Json<'_>) -> Fallible<String> {
    let name = json.string()?;
    if name.starts_with(HIDDEN) {
        refuse!(json.at, "a name cannot begin with a line break");
    }
    Ok(name)
}

impl Setting<'_> {
    pub fn read(&mut self, json: Json<'_>, depth: usize) -> Fallible<Expr> {
        let at = json.at;
        check_depth(depth, at)?;
        let node = match json.text.as_bytes()[0] {
            b'"' => Node::Name(reference(json)?),
            b't' | b'f' => Node::Bool(json.text == "true"),
            b'-' => Node::Apply(Op::Negate, vec![Expr::number(at, &json.text[1..])?]),
            b'0'..=b'9' => return Expr::number(at, json.text),
            b'{' => self.compound(&json.object()?, depth + 1)?,
            _ => refuse!(at, "expected an expression"),
        };
        Expr::new(at, node)
    }

    fn all(&mut self, operands: Vec<Json<'_>>, depth: usize) -> Fallible<Vec<Expr>> {
        operands.into_iter().map(|operand| self.read(operand, depth)).collect()
    }

    fn compound(&mut self, object: &Object<'_>, depth: usize) -> Fallible<Node> {
        if let Some(constant) = object.optional("constant") {
            return match &*constant.string()? {
                "e" if !self.in_property => Ok(Node::Call(EULER.into(), Vec::new())),
                "π" if !self.in_property => Ok(Node::Call(PI.into(), Vec::new())),
                _ => self.unsupported(object, format!("the irrational constant {}", constant.text)),
            };
        }
        let name = object.get("op")?.string()?;
        if let Some(&(_, op, keys)) = OPERATORS.iter().find(|operator| operator.0 == name) {
            let operands = keys.iter().map(|key| object.get(key)).collect::<Fallible<Vec<_>>>()?;
            if matches!(op, Op::Truncate | Op::Floor | Op::Ceil)
                && let Some(selections) = &mut self.selections
                && let Some((_, nondet)) =
                    operator(operands[0])?.filter(|found| found.0 == "nondet")
            {
                let name = format!("{HIDDEN}{}", selections.len());
                selections.push(selection(name.clone(), &nondet, depth)?);
                return Ok(Node::Name(name));
            }
            let operands = match op {
                // A selection in here would be one for each element.
                Op::Tabulate => Setting { selections: None, ..*self }.all(operands, depth)?,
                _ => self.all(operands, depth)?,
            };
            return Ok(Node::Apply(op, operands));
        }
        Ok(match &*name {
            "av" => Node::Apply(Op::Array, self.all(object.get("elements")?.array()?, depth)?),
            "call" => Node::Call(
                reference(object.get("function")?)?,
                self.all(object.list("args")?, depth)?,
            ),
            "exp" if !self.in_property => {
                let base = Expr::new(object.at, Node::Call(EULER.into(), Vec::new()))?;
                Node::Apply(Op::Pow, vec![base, self.read(object.get("exp")?, depth)?])
            }
            "initial" if self.in_property => Node::Label("init".into()),
            "deadlock" if self.in_property => Node::Label("deadlock".into()),
            "nondet" => refuse!(object.at, "{SELECTIONS}"),
            "Pmin" | "Pmax" | "Smin" | "Smax" | "Emin" | "Emax" | "filter" | "U" | "F" | "G" => {
                return self.unsupported(object, format!("a nested `{name}` operator"));
            }
            _ => return self.unsupported(object, format!("the operator `{name}`")),
        })
    }

    fn unsupported(&self, object: &Object<'_>, what: String) -> Fallible<Node> {
        if self.in_property {
            refuse!(object.at, "{what} is not supported");
        }
        Ok(Node::Unsupported(what))
    }
}

const SELECTIONS: &str = "`nondet` is supported only in an assignment, directly under `trc`, \
    `floor` or `ceil`, with the condition low ≤ i ∧ i ≤ high for constant integers";

/// A selection between two integers, both included. Once rounded, it gives the same values whether
/// its variable is taken as real or as an integer.
fn selection(name: String, nondet: &Object<'_>, depth: usize) -> Fallible<Selection> {
    let variable = nondet.get("var")?.string()?;
    let condition = Setting::default().read(nondet.get("exp")?, depth)?;
    let is_variable = |expr: &Expr| matches!(&expr.node, Node::Name(name) if *name == variable);
    let (mut low, mut high) = (None, None);
    for side in
        condition.operands().iter().filter(|_| matches!(condition.node, Node::Apply(Op::And, _)))
    {
        let (smaller, larger) = match &side.node {
            Node::Apply(Op::AtMost, ends) => (&ends[0], &ends[1]),
            Node::Apply(Op::AtLeast, ends) => (&ends[1], &ends[0]),
            _ => continue,
        };
        if is_variable(larger) && !smaller.mentions(&variable) {
            low = Some(smaller.clone());
        } else if is_variable(smaller) && !larger.mentions(&variable) {
            high = Some(larger.clone());
        }
    }
    let (Some(low), Some(high)) = (low, high) else { refuse!(nondet.at, "{SELECTIONS}") };
    Ok(Selection { name, low, high })
}

pub(super) fn domain(mut json: Json<'_>) -> Fallible<Domain> {
    let mut domain = Domain::unbounded(Type::Int);
    while json.is_object() {
        let object = json.object_of(&["kind", "base", "lower-bound", "upper-bound", "ref"])?;
        match &*object.get("kind")?.string()? {
            "array" => domain.rank += 1,
            "bounded" if !object.get("base")?.is_object() => {
                domain.low = object.optional("lower-bound").map(expression).transpose()?;
                domain.high = object.optional("upper-bound").map(expression).transpose()?;
            }
            other => refuse!(json.at, "this type of kind `{other}` is not supported"),
        }
        check_depth(domain.rank, json.at)?;
        json = object.get("base")?;
    }
    domain.kind = match &*json.string()? {
        "bool" => Type::Bool,
        "int" => Type::Int,
        "real" => Type::Real,
        other => refuse!(json.at, "the type `{other}` is not supported"),
    };
    Ok(domain)
}
