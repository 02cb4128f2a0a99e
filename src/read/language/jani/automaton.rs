//! A JANI automaton as a module. Its location becomes a variable.

use hashbrown::HashMap;

use super::expression::{Setting, domain, expression, wrapped};
use super::json::{Json, Object};
use crate::model::ModelKind;
use crate::read::language::expression::{Expr, Node, Op};
use crate::read::language::place::{Fallible, Place, refuse};
use crate::read::language::program::{
    Assignment, Branch, Command, Declaration, Domain, Function, Initial, ModuleText, Timing,
};
use crate::read::language::term::Type;
use crate::read::language::tokens::Named;

/// The variable that holds the position of the current location in the automaton's list.
const LOCATION: &str = "\n_location";

pub(super) fn declaration(json: Json<'_>) -> Fallible<Declaration> {
    let object = json.object_of(&["name", "type", "transient", "initial-value"])?;
    let initial = object.optional("initial-value").map(expression).transpose()?;
    Ok(Declaration {
        name: object.get("name")?.named()?,
        domain: domain(object.get("type")?)?,
        initial: initial.map_or(Initial::Any, Initial::Given),
        transient: object.flag("transient")?,
    })
}

pub(super) fn function(json: Json<'_>) -> Fallible<(Named, Function)> {
    let object = json.object_of(&["name", "type", "parameters", "body"])?;
    let name = |parameter: Json<'_>| parameter.object()?.get("name")?.string();
    let parameters = object.list("parameters")?.into_iter().map(name).collect::<Fallible<_>>()?;
    Ok((
        object.get("name")?.named()?,
        Function { parameters, body: expression(object.get("body")?)? },
    ))
}

/// The actions that the model declares.
pub(super) struct Actions(pub hashbrown::HashSet<String>);

impl Actions {
    pub fn get(&self, json: Json<'_>) -> Fallible<String> {
        let name = json.string()?;
        if !self.0.contains(&name) {
            refuse!(json.at, "unknown action `{name}`");
        }
        Ok(name)
    }
}

struct Automaton<'a> {
    kind: ModelKind,
    actions: &'a Actions,
    locations: HashMap<String, i64>,
}

fn integer(at: Place, value: i64) -> Fallible<Expr> {
    Expr::new(at, Node::Int(value))
}

/// The disjunction, as a balanced tree.
fn any_of(at: Place, conditions: &[Expr]) -> Fallible<Expr> {
    match conditions {
        [] => Ok(Expr::truth(at, false)),
        [only] => Ok(only.clone()),
        _ => {
            let (first, second) = conditions.split_at(conditions.len() / 2);
            Expr::apply(at, Op::Or, vec![any_of(at, first)?, any_of(at, second)?])
        }
    }
}

pub(super) fn automaton(
    object: &Object<'_>,
    kind: ModelKind,
    actions: &Actions,
) -> Fallible<ModuleText> {
    let keys = [
        "name",
        "variables",
        "functions",
        "restrict-initial",
        "locations",
        "initial-locations",
        "edges",
    ];
    object.only(&keys)?;
    let (at, mut text) = (object.at, ModuleText::default());
    let mut automaton = Automaton { kind, actions, locations: HashMap::new() };
    for (location, index) in object.get("locations")?.array()?.into_iter().zip(0..) {
        let location = location.object_of(&["name", "transient-values"])?;
        let name = location.get("name")?;
        if automaton.locations.insert(name.string()?, index).is_some() {
            refuse!(name.at, "two locations are called {}", name.text);
        }
        for value in location.list("transient-values")? {
            let value = assignment(&value.object_of(&["ref", "value"])?, Setting::default())?;
            text.transient_values.push((automaton.is_at(name)?, value));
        }
    }
    let starts = object.get("initial-locations")?.array()?;
    let starts =
        starts.into_iter().map(|name| automaton.is_at(name)).collect::<Fallible<Vec<_>>>()?;
    if starts.is_empty() {
        refuse!(at, "the automaton has no initial location");
    }
    text.initial.push(any_of(at, &starts)?);
    text.initial.extend(wrapped(object, "restrict-initial")?);
    let (low, high) = (integer(at, 0)?, integer(at, automaton.locations.len() as i64 - 1)?);
    text.variables.push(Declaration {
        name: Named { name: LOCATION.into(), at },
        domain: Domain { low: Some(low), high: Some(high), ..Domain::unbounded(Type::Int) },
        initial: Initial::Any,
        transient: false,
    });
    for variable in object.list("variables")? {
        text.variables.push(declaration(variable)?);
    }
    text.functions =
        object.list("functions")?.into_iter().map(function).collect::<Fallible<_>>()?;
    for edge in object.get("edges")?.array()? {
        text.commands.push(automaton.edge(edge)?);
    }
    Ok(text)
}

/// Lets the automaton take `action` in every state: where no edge can, nothing changes.
pub(super) fn input_enable(text: &mut ModuleText, action: Named, kind: ModelKind) -> Fallible<()> {
    let Named { name, at } = action;
    let own = text.commands.iter().filter(|command| command.action.as_ref() == Some(&name));
    let guards: Vec<Expr> = own.map(|command| command.guard.clone()).collect();
    text.commands.push(Command {
        at,
        action: Some(name),
        guard: any_of(at, &guards)?.negated()?,
        timing: if kind == ModelKind::Ma { Timing::Immediate } else { Timing::Rates },
        branches: vec![Branch { weight: integer(at, 1)?, assignments: Vec::new() }],
        selections: Vec::new(),
    });
    Ok(())
}

fn assignment(object: &Object<'_>, mut setting: Setting<'_>) -> Fallible<Assignment> {
    Ok(Assignment {
        target: expression(object.get("ref")?)?,
        value: setting.read(object.get("value")?, 0)?,
        level: object.optional("index").map_or(Ok(0), Json::integer)?,
    })
}

impl Automaton<'_> {
    /// The location variable, and the value that it has in the location `name`.
    fn location(&self, name: Json<'_>) -> Fallible<[Expr; 2]> {
        let Some(&index) = self.locations.get(&name.string()?) else {
            refuse!(name.at, "unknown location {}", name.text);
        };
        Ok([Expr::new(name.at, Node::Name(LOCATION.into()))?, integer(name.at, index)?])
    }

    fn is_at(&self, name: Json<'_>) -> Fallible<Expr> {
        Expr::apply(name.at, Op::Equal, self.location(name)?.into())
    }

    fn edge(&self, json: Json<'_>) -> Fallible<Command> {
        // Storm writes the assignments that all destinations share on the edge itself.
        let edge = json.object_of(&[
            "location",
            "action",
            "rate",
            "guard",
            "destinations",
            "assignments",
        ])?;
        let (at, source) = (edge.at, edge.get("location")?);
        let mut guard = self.is_at(source)?;
        if let Some(condition) = wrapped(&edge, "guard")? {
            guard = Expr::apply(at, Op::And, vec![guard, condition])?;
        }
        let timing = match wrapped(&edge, "rate")? {
            Some(rate) => Timing::Shared(rate),
            None if self.kind == ModelKind::Ma => Timing::Immediate,
            None => refuse!(at, "outside a Markov automaton, every edge needs a rate"),
        };
        let (mut branches, mut selections) = (Vec::new(), Vec::new());
        for destination in edge.get("destinations")?.array()? {
            let destination = destination.object_of(&["location", "probability", "assignments"])?;
            let mut assignments = Vec::new();
            if destination.get("location")?.text != source.text {
                let [target, value] = self.location(destination.get("location")?)?;
                assignments.push(Assignment { target, value, level: 0 });
            }
            for written in [edge.list("assignments")?, destination.list("assignments")?].concat() {
                let setting = Setting { in_property: false, selections: Some(&mut selections) };
                assignments
                    .push(assignment(&written.object_of(&["ref", "value", "index"])?, setting)?);
            }
            let weight = wrapped(&destination, "probability")?;
            branches.push(Branch {
                weight: weight.map_or(integer(destination.at, 1), Ok)?,
                assignments,
            });
        }
        let action = edge.optional("action").map(|action| self.actions.get(action)).transpose()?;
        Ok(Command { at, action, guard, timing, branches, selections })
    }
}
