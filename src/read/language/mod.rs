//! Expressions, properties and modelling languages.

mod columns;
mod compile;
mod explore;
mod expression;
mod grammar;
mod jani;
mod memo;
mod network;
mod place;
mod prism;
mod program;
mod property;
mod reader;
mod reals;
mod rewards;
mod scope;
mod term;
mod tokens;
mod value;
mod variables;

pub(crate) use reader::{Reader, states_property};
