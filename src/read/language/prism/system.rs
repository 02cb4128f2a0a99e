//! Which modules move together: `system ... endsystem`, or by default all that share an action.

use std::collections::{BTreeMap, BTreeSet};

use winnow::combinator::{delimited, separated, separated_pair, terminated};
use winnow::prelude::*;

use crate::read::language::expression::check_depth;
use crate::read::language::place::{Fallible, Place, refuse};
use crate::read::language::program::{Module, Participants, Synchronisation, renamed};
use crate::read::language::tokens::{
    Input, Kind, Named, Parsed, ahead, eat, identifier, must, quoted, symbol,
};

/// The most ways in which modules may synchronise on one action.
const MAX_WAYS: usize = 100_000;

pub(super) enum System {
    Module(Named),
    /// A named block, until [`Systems::main`] puts it in its place.
    Reference(Named),
    /// Parts that synchronise on these actions, or with `None` on all that they share.
    Parallel(Vec<System>, Option<BTreeSet<String>>),
    /// A part whose actions have new names. `None` hides an action.
    Relabelled(Box<System>, BTreeMap<String, Option<String>>),
}

/// For each action that a part shows, and for `None`, the ways to take it.
type Offers = BTreeMap<Option<String>, Vec<Participants>>;

/// The `system` blocks of a file, in order.
#[derive(Default)]
pub(super) struct Systems(Vec<(Option<String>, System)>);

impl Systems {
    /// Reads what follows `system`.
    pub fn read(&mut self, input: &mut Input<'_>) -> Parsed<()> {
        let (first, next) = (ahead(input, 0), ahead(input, 1));
        let is_name =
            first.kind == Kind::Quoted && !matches!(next.text, "|" | "/" | "{" | "endsystem");
        let name = is_name.then(|| quoted(input)).transpose()?.map(|name| name.name);
        if self.0.iter().any(|(other, _)| *other == name) {
            refuse!(first.at, "two `system` blocks have the same name, or none");
        }
        self.0.push((name, terminated(system, must("endsystem")).parse_next(input)?));
        Ok(())
    }

    /// The block without a name, or else the first, with the blocks that it names.
    pub fn main(mut self) -> Fallible<Option<System>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let unnamed = self.0.iter().position(|(name, _)| name.is_none());
        let mut main = self.0.remove(unnamed.unwrap_or(0)).1;
        self.resolve(&mut main, 0).map(|()| Some(main))
    }

    fn resolve(&mut self, system: &mut System, depth: usize) -> Fallible<()> {
        match system {
            System::Module(_) => Ok(()),
            System::Parallel(parts, _) => {
                parts.iter_mut().try_for_each(|part| self.resolve(part, depth + 1))
            }
            System::Relabelled(part, _) => self.resolve(part, depth + 1),
            System::Reference(Named { name, at }) => {
                check_depth(depth, *at)?;
                let Some(index) = self.0.iter().position(|(own, _)| own.as_ref() == Some(name))
                else {
                    refuse!(*at, "\"{name}\" is no `system` block, or occurs twice");
                };
                *system = self.0.remove(index).1;
                self.resolve(system, depth + 1)
            }
        }
    }
}

fn system(input: &mut Input<'_>) -> Parsed<System> {
    let mut parts = vec![part(input)?];
    let mut shared = None;
    while ahead(input, 0).text == "|" {
        let at = ahead(input, 0).at;
        let actions = operator(input)?;
        if parts.len() > 1 && actions != shared {
            refuse!(at, "different parallel operators need parentheses");
        }
        shared = actions;
        parts.push(part(input)?);
    }
    Ok(System::Parallel(parts, shared))
}

fn names(input: &mut Input<'_>) -> Parsed<BTreeSet<String>> {
    separated(1.., identifier.map(|action| action.name), symbol(",")).parse_next(input)
}

/// `||`, `|||` or `|[a,b]|`.
fn operator(input: &mut Input<'_>) -> Parsed<Option<BTreeSet<String>>> {
    must("|").parse_next(input)?;
    if eat(input, "[") {
        return terminated(names, (must("]"), must("|"))).map(Some).parse_next(input);
    }
    must("|").parse_next(input)?;
    Ok(eat(input, "|").then(BTreeSet::new))
}

fn part(input: &mut Input<'_>) -> Parsed<System> {
    let depth = input.state;
    let deeper = |input: &mut Input<'_>| {
        input.state += 1;
        check_depth(input.state, ahead(input, 0).at)
    };
    deeper(input)?;
    let mut part = match eat(input, "(") {
        true => terminated(system, must(")")).parse_next(input)?,
        false if ahead(input, 0).kind == Kind::Quoted => System::Reference(quoted(input)?),
        false => System::Module(identifier(input)?),
    };
    loop {
        let relabelling = if eat(input, "/") {
            let hidden = delimited(must("{"), names, must("}")).parse_next(input)?;
            hidden.into_iter().map(|action| (action, None)).collect()
        } else if eat(input, "{") {
            let pair = separated_pair(identifier, (must("<"), must("-")), identifier);
            let pairs: Vec<_> =
                terminated(separated(1.., pair, symbol(",")), must("}")).parse_next(input)?;
            let mut names = BTreeMap::new();
            for (old, new) in pairs {
                if names
                    .insert(old.name.clone(), Some(new.name.clone()))
                    .is_some_and(|other| other != Some(new.name))
                {
                    refuse!(old.at, "the action `{}` is renamed twice", old.name);
                }
            }
            names
        } else {
            input.state = depth;
            return Ok(part);
        };
        deeper(input)?;
        part = System::Relabelled(Box::new(part), relabelling);
    }
}

impl System {
    pub fn parallel(modules: impl Iterator<Item = Named>) -> Self {
        Self::Parallel(modules.map(Self::Module).collect(), None)
    }

    pub fn synchronisations(
        &self,
        modules: &[Module],
        at: Place,
    ) -> Fallible<Vec<Synchronisation>> {
        let mut unused = modules.iter().map(|module| &*module.name).zip(0..).collect();
        let offers = self.offers(modules, &mut unused, at)?;
        if let Some(name) = unused.keys().next() {
            refuse!(at, "the module `{name}` is missing from `system ... endsystem`");
        }
        let labelled = offers.into_iter().flat_map(|(action, ways)| {
            let label =
                move |participants| Synchronisation { participants, action: action.clone() };
            ways.into_iter().map(label)
        });
        Ok(labelled.collect())
    }

    /// Every action of a module, and every new name for one.
    pub fn alphabet(&self, modules: &[Module]) -> BTreeSet<String> {
        match self {
            Self::Module(Named { name, .. }) | Self::Reference(Named { name, .. }) => {
                modules.iter().filter(|module| module.name == *name).flat_map(actions).collect()
            }
            Self::Parallel(parts, _) => {
                parts.iter().flat_map(|part| part.alphabet(modules)).collect()
            }
            Self::Relabelled(part, names) => {
                names.values().flatten().cloned().chain(part.alphabet(modules)).collect()
            }
        }
    }

    fn offers(
        &self,
        modules: &[Module],
        unused: &mut BTreeMap<&str, usize>,
        at: Place,
    ) -> Fallible<Offers> {
        let mut offers = Offers::new();
        match self {
            Self::Module(Named { name, at }) | Self::Reference(Named { name, at }) => {
                let Some(index) = unused.remove(&**name) else {
                    refuse!(*at, "`{name}` is no module, or occurs twice");
                };
                for action in actions(&modules[index]) {
                    offers.insert(Some(action.clone()), vec![vec![(index, action)]]);
                }
            }
            Self::Relabelled(part, names) => {
                for (action, ways) in part.offers(modules, unused, at)? {
                    let action =
                        action.and_then(|old| names.get(&old).cloned().unwrap_or(Some(old)));
                    offers.entry(action).or_default().extend(ways);
                }
            }
            Self::Parallel(parts, shared) => {
                offers = parts[0].offers(modules, unused, at)?;
                for part in &parts[1..] {
                    compose(&mut offers, part.offers(modules, unused, at)?, shared.as_ref(), at)?;
                }
            }
        }
        Ok(offers)
    }
}

fn actions(Module { text, renaming, .. }: &Module) -> impl Iterator<Item = String> {
    let written = text.commands.iter().filter_map(|command| command.action.as_ref());
    written.map(|action| renamed(renaming, action).to_owned())
}

fn compose(
    left: &mut Offers,
    mut right: Offers,
    shared: Option<&BTreeSet<String>>,
    at: Place,
) -> Fallible<()> {
    let in_both = right.keys().filter(|action| left.contains_key(action)).flatten().cloned();
    for action in shared.cloned().unwrap_or_else(|| in_both.collect()) {
        let key = Some(action);
        let (ours, theirs) = (left.remove(&key), right.remove(&key));
        if ours.is_none() && theirs.is_none() {
            continue;
        }
        let (ours, theirs) = (ours.unwrap_or_default(), theirs.unwrap_or_default());
        if ours.len() * theirs.len() > MAX_WAYS {
            refuse!(at, "the modules synchronise on one action in more than {MAX_WAYS} ways");
        }
        let pairs =
            ours.iter().flat_map(|our| theirs.iter().map(|their| [&our[..], their].concat()));
        left.insert(key, pairs.collect());
    }
    for (action, ways) in right {
        left.entry(action).or_default().extend(ways);
    }
    Ok(())
}
