//! Expressions, properties and modelling languages.

mod batch;
mod bounds;
mod columns;
mod compile;
mod draft;
mod entries;
mod explore;
mod expression;
mod grammar;
mod jani;
mod lower;
mod memo;
mod network;
mod operator;
mod place;
mod poser;
mod posing;
mod prism;
mod program;
mod property;
mod reach;
mod reader;
mod reals;
mod rewards;
mod scope;
mod survey;
mod term;
mod tokens;
mod unfold;
mod value;
mod variables;

pub(crate) use batch::pose_each;
pub(crate) use posing::{
    load, pose, pose_question, property_names, rebuild_problem, rebuild_question, reload,
    states_property,
};
pub(crate) use reader::load_listed;
