//! The PRISM language, with Storm's extension for Markov automata.

mod module;
mod rewards;
mod system;

use std::rc::Rc;

use winnow::combinator::{delimited, separated, separated_pair, terminated};
use winnow::prelude::*;

use self::module::{Dialect, declaration, module_text};
use self::system::{System, Systems};
use super::grammar::{definition, expression};
use super::place::{Fallible, Place, Text, refuse};
use super::program::{Module, ModuleText, Program, Renaming, renamed};
use super::scope::Scope;
use super::tokens::{
    Input, Kind, Named, Parsed, ahead, eat, expected, identifier, must, parse_all, symbol, tokens,
};
use crate::model::ModelKind;

/// A module before copies are made.
enum Written {
    Text(Rc<ModuleText>),
    Copy(Named, Vec<(Named, Named)>),
}

/// The kind of model that a type's name, in either language, stands for. `None` if it is no type.
pub(crate) fn model_kind(name: &str, at: Place) -> Fallible<Option<ModelKind>> {
    let what = match name {
        "ctmc" | "stochastic" => return Ok(Some(ModelKind::Ctmc)),
        "ctmdp" => return Ok(Some(ModelKind::Ctmdp)),
        "ma" => return Ok(Some(ModelKind::Ma)),
        "dtmc" | "probabilistic" => "a DTMC, in discrete time".into(),
        "mdp" | "nondeterministic" => "an MDP, in discrete time".into(),
        "pomdp" | "pta" | "popta" | "smg" | "csg" | "lts" | "ta" | "sta" | "ha" | "pha" | "sha" => {
            format!("of type {}", name.to_uppercase())
        }
        _ => return Ok(None),
    };
    refuse!(at, "the model is {what}: only `ctmc`, `ctmdp` and `ma` are supported")
}

/// Reads a model, and puts its constants, formulas and labels into `scope`.
pub(crate) fn read(text: Text<'_>, scope: &mut Scope) -> Fallible<Program> {
    let tokens = tokens(text);
    // The type may stand anywhere, and what a command means depends on it.
    let mut stated = None;
    for (index, token) in tokens.iter().enumerate() {
        let starts_item = index == 0 || ends_item(tokens[index - 1].text);
        let is_name = tokens.get(index + 1).is_some_and(|next| next.kind == Kind::Symbol);
        if starts_item
            && !is_name
            && let Some(kind) = model_kind(token.text, token.at)?
        {
            if stated.is_some() {
                refuse!(token.at, "the model has a type already");
            }
            stated = Some((kind, token.at));
        }
    }
    let Some((kind, at)) = stated else {
        if tokens.iter().any(|token| token.text == "endmodule") {
            refuse!(
                tokens[0].at,
                "a model without a type is an MDP, in discrete time: start with `ctmc`, `ctmdp` or `ma`"
            );
        }
        refuse!(
            tokens[0].at,
            "unknown model format: this is neither PRISM, JANI, DRN, UMB nor a list of transitions"
        );
    };
    parse_all(&tokens, |input| program(input, kind, at, scope))
}

fn ends_item(word: &str) -> bool {
    matches!(word, ";" | "endmodule" | "endrewards" | "endinit" | "endsystem")
}

fn program(
    input: &mut Input<'_>,
    kind: ModelKind,
    at: Place,
    scope: &mut Scope,
) -> Parsed<Program> {
    let (mut globals, mut written, mut initial) = (vec![], vec![], None);
    let (mut rewards, mut systems) = (Vec::new(), Systems::default());
    let init_block = |input: &Input<'_>| input.input.iter().any(|token| token.text == "endinit");
    let dialect = Dialect { kind, init_block: init_block(input) };
    while ahead(input, 0).kind != Kind::End {
        if ahead(input, 0).at == at {
            input.next_token();
        } else if eat(input, "global") {
            globals.push(declaration(input, dialect)?);
        } else if eat(input, "module") {
            written.push(module(input, dialect)?);
        } else if initial.is_none() && eat(input, "init") {
            initial = Some(terminated(expression, must("endinit")).parse_next(input)?);
        } else if eat(input, "system") {
            systems.read(input)?;
        } else if eat(input, "rewards") {
            rewards.push(rewards::structure(input)?);
        } else if !definition(input, scope)? {
            return Err(
                expected(input, "a module, a constant, a formula, a label or rewards").into()
            );
        }
    }
    if written.is_empty() {
        refuse!(at, "the model has no module");
    }
    let modules = instantiate(&written)?;
    let parallel = || System::parallel(written.iter().map(|(name, _)| name.clone()));
    let composition = systems.main()?.unwrap_or_else(parallel);
    Ok(Program {
        kind,
        at,
        globals,
        synchronisations: composition.synchronisations(&modules, at)?,
        alphabet: composition.alphabet(&modules),
        modules,
        initial,
        private_variables: false,
        rewards: rewards.into(),
        notes: Vec::new(),
    })
}

fn module(input: &mut Input<'_>, dialect: Dialect) -> Parsed<(Named, Written)> {
    let name = identifier(input)?;
    let written = if eat(input, "=") {
        let pairs = separated(1.., separated_pair(identifier, must("="), identifier), symbol(","));
        let renaming = delimited(must("["), pairs, must("]"));
        let (original, pairs) = (identifier, renaming).parse_next(input)?;
        Written::Copy(original, pairs)
    } else {
        Written::Text(Rc::new(module_text(input, dialect)?))
    };
    must("endmodule").parse_next(input)?;
    Ok((name, written))
}

fn instantiate(written: &[(Named, Written)]) -> Fallible<Vec<Module>> {
    let mut modules: Vec<Module> = Vec::new();
    for (Named { name, at }, body) in written {
        if modules.iter().any(|module| module.name == *name) {
            refuse!(*at, "two modules are called `{name}`");
        }
        let (text, renaming) = match body {
            Written::Text(text) => (text.clone(), Renaming::default()),
            Written::Copy(original, pairs) => {
                let (text, first) = base(original, written, &modules)?;
                let mut second = hashbrown::HashMap::new();
                for (old, new) in pairs {
                    if second.insert(old.name.clone(), new.name.clone()).is_some() {
                        refuse!(old.at, "`{}` is renamed twice", old.name);
                    }
                }
                let mut variables =
                    text.variables.iter().map(|own| renamed(&first, &own.name.name));
                if let Some(variable) = variables.find(|&variable| !second.contains_key(variable)) {
                    refuse!(*at, "`{name}` must rename the variable `{variable}`");
                }
                let second = Renaming::new(second);
                let olds = first.keys().chain(second.keys());
                let both =
                    olds.map(|old| (old.clone(), renamed(&second, renamed(&first, old)).into()));
                (text, Renaming::new(both.collect()))
            }
        };
        modules.push(Module { name: name.clone(), text, renaming });
    }
    Ok(modules)
}

/// The module to copy: one that is written out, or as in PRISM an `earlier` copy.
fn base(
    Named { name, at }: &Named,
    written: &[(Named, Written)],
    earlier: &[Module],
) -> Fallible<(Rc<ModuleText>, Renaming)> {
    if let Some(module) = earlier.iter().find(|module| module.name == *name) {
        return Ok((module.text.clone(), module.renaming.clone()));
    }
    match written.iter().find(|(other, _)| other.name == *name) {
        Some((_, Written::Text(text))) => Ok((text.clone(), Renaming::default())),
        Some(_) => {
            refuse!(*at, "`{name}` is a copy itself, so it must stand before its own copies")
        }
        None => refuse!(*at, "there is no module `{name}`"),
    }
}
