//! The PRISM language, with Storm's extension for Markov automata.

mod module;
mod rewards;
mod system;

use std::rc::Rc;

use winnow::combinator::{delimited, separated, separated_pair, terminated};
use winnow::prelude::*;

use self::module::{declaration, module_text};
use self::system::{System, system};
use super::grammar::{definition, expression};
use super::place::{Fallible, Place, Text, refuse};
use super::program::{Declaration, Initial, Module, ModuleText, Program, Timing};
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
    let (mut globals, mut written, mut initial, mut composition) = (vec![], vec![], None, None);
    let mut rewards = Vec::new();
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
        } else if composition.is_none() && eat(input, "system") {
            composition = Some(terminated(system, must("endsystem")).parse_next(input)?);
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
    let composition = composition.unwrap_or_else(parallel);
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

/// What the rest of the file says about the meaning of a module.
#[derive(Clone, Copy)]
struct Dialect {
    kind: ModelKind,
    init_block: bool,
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
        let mut renaming = hashbrown::HashMap::new();
        let text = match body {
            Written::Text(text) => text,
            Written::Copy(original, pairs) => {
                let found = written.iter().find(|(other, _)| other.name == original.name);
                let Some((_, Written::Text(text))) = found else {
                    refuse!(original.at, "no module `{}` is written out in full", original.name);
                };
                for (old, new) in pairs {
                    if renaming.insert(old.name.clone(), new.name.clone()).is_some() {
                        refuse!(old.at, "`{}` is renamed twice", old.name);
                    }
                }
                let kept = |variable: &&Declaration| !renaming.contains_key(&variable.name.name);
                if let Some(variable) = text.variables.iter().find(kept) {
                    refuse!(*at, "`{name}` must rename the variable `{}`", variable.name.name);
                }
                text
            }
        };
        modules.push(Module { name: name.clone(), text: text.clone(), renaming: renaming.into() });
    }
    Ok(modules)
}
