//! JANI: networks of automata, in JSON.

mod automaton;
mod expression;
mod json;
mod property;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use self::automaton::{Actions, automaton, declaration, function, input_enable};
use self::expression::{domain, expression, wrapped};
use self::json::{Json, Object};
use super::entries::Entry;
use super::place::{Fallible, Text, refuse};
use super::prism::model_kind;
use super::program::{Module, Participants, Program, Synchronisation};
use super::scope::Scope;
use super::tokens::Named;
use crate::model::ModelKind;

/// Reads a model and its properties, and puts its constants and functions into `scope`.
pub(crate) fn read(text: Text<'_>, scope: &mut Scope) -> Fallible<(Program, Vec<Entry>)> {
    let model = Json::parse(text)?.object()?;
    let version = model.get("jani-version")?;
    if version.integer()? != 1 {
        refuse!(version.at, "only version 1 of JANI is supported");
    }
    let Named { name, at } = model.get("type")?.named()?;
    let Some(kind) = model_kind(&name, at)? else { refuse!(at, "unknown model type `{name}`") };
    model.only(&[
        "jani-version",
        "name",
        "metadata",
        "type",
        "features",
        "actions",
        "constants",
        "variables",
        "functions",
        "restrict-initial",
        "properties",
        "automata",
        "system",
    ])?;
    scope.quotes_names = true;
    for constant in model.list("constants")? {
        let constant = constant.object_of(&["name", "type", "value"])?;
        let domain = domain(constant.get("type")?)?;
        let value = constant.optional("value").map(expression).transpose()?;
        scope.define_constant(&constant.get("name")?.named()?, domain, value)?;
    }
    for declared in model.list("functions")? {
        let (name, function) = function(declared)?;
        scope.define_function(None, &name, function)?;
    }
    let name = |action: Json<'_>| action.object()?.get("name")?.string();
    let actions = Actions(model.list("actions")?.into_iter().map(name).collect::<Fallible<_>>()?);
    let system = model.get("system")?.object_of(&["elements", "syncs"])?;
    let modules = modules(&model, &system, kind, &actions)?;
    let mut notes = Vec::new();
    let program = Program {
        kind,
        at,
        globals: model.list("variables")?.into_iter().map(declaration).collect::<Fallible<_>>()?,
        synchronisations: synchronisations(&system, &modules, &actions, &mut notes)?,
        modules,
        initial: wrapped(&model, "restrict-initial")?,
        private_variables: true,
        rewards: Rc::default(),
        alphabet: BTreeSet::new(),
        notes,
    };
    Ok((program, properties(&model)?))
}

fn modules(
    model: &Object<'_>,
    system: &Object<'_>,
    kind: ModelKind,
    actions: &Actions,
) -> Fallible<Vec<Module>> {
    let mut automata = BTreeMap::new();
    for json in model.get("automata")?.array()? {
        let object = json.object()?;
        let Named { name, at } = object.get("name")?.named()?;
        if automata.insert(name.clone(), object).is_some() {
            refuse!(at, "two automata are called `{name}`");
        }
    }
    let (mut modules, mut texts) = (Vec::new(), BTreeMap::new());
    for element in system.get("elements")?.array()? {
        let element = element.object_of(&["automaton", "input-enable"])?;
        let Named { name, at } = element.get("automaton")?.named()?;
        let Some(object) = automata.get(&name) else { refuse!(at, "unknown automaton `{name}`") };
        let inputs = element.list("input-enable")?;
        let key = (name.clone(), Vec::from_iter(inputs.iter().map(|action| action.text)));
        if !texts.contains_key(&key) {
            let mut text = automaton(object, kind, actions)?;
            for action in inputs {
                input_enable(&mut text, Named { name: actions.get(action)?, at: action.at }, kind)?;
            }
            texts.insert(key.clone(), Rc::new(text));
        }
        let repeated = modules.iter().any(|other: &Module| other.name == name);
        let name = if repeated { format!("{name}_{}", modules.len()) } else { name };
        modules.push(Module { name, text: texts[&key].clone(), renaming: Rc::default() });
    }
    if modules.is_empty() {
        refuse!(system.at, "the system has no element");
    }
    Ok(modules)
}

fn synchronisations(
    system: &Object<'_>,
    modules: &[Module],
    actions: &Actions,
    notes: &mut Vec<String>,
) -> Fallible<Vec<Synchronisation>> {
    let mut all = Vec::new();
    for json in system.list("syncs")? {
        let vector = json.object_of(&["synchronise", "result"])?.get("synchronise")?.array()?;
        if vector.len() != modules.len() {
            refuse!(json.at, "expected an action or null for each of {} elements", modules.len());
        }
        let named = vector.into_iter().enumerate().filter(|(_, action)| action.text != "null");
        let participants: Participants = named
            .map(|(index, action)| Ok((index, actions.get(action)?)))
            .collect::<Fallible<_>>()?;
        if participants.is_empty() {
            refuse!(json.at, "no automaton takes part in this synchronisation");
        }
        all.push(participants);
    }
    let commands = modules.iter().flat_map(|module| &module.text.commands);
    let used: BTreeSet<&String> = commands.filter_map(|command| command.action.as_ref()).collect();
    if all.is_empty() && !used.is_empty() {
        if modules.len() == 1 && system.optional("syncs").is_none() {
            notes.push("the only automaton has no \"syncs\": all its actions are allowed".into());
            all.extend(used.into_iter().map(|action| vec![(0, action.clone())]));
        } else {
            notes.push("the system has no synchronisation, so no edge with an action fires".into());
        }
    }
    Ok(all.into_iter().map(|participants| Synchronisation { participants, action: None }).collect())
}

fn properties(model: &Object<'_>) -> Fallible<Vec<Entry>> {
    let mut entries: Vec<Entry> = Vec::new();
    for json in model.list("properties")? {
        let object = json.object()?;
        let Named { name, at } = object.get("name")?.named()?;
        if entries.iter().any(|entry| entry.key == name) {
            refuse!(at, "two properties are called `{name}`");
        }
        let property = property::property(object.get("expression")?);
        entries.push(Entry { key: name, named: true, property });
    }
    Ok(entries)
}
