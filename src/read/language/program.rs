//! Guarded commands as they were written. Both languages are read into this form.

use std::collections::BTreeSet;
use std::rc::Rc;

use hashbrown::HashMap;

use super::expression::Expr;
use super::place::{Fallible, Place};
use super::term::Type;
use super::tokens::Named;
use crate::model::ModelKind;

/// The names that a reader makes up begin with this. No expression in a file has such a name.
pub(crate) const HIDDEN: char = '\n';
/// The functions without arguments that stand for JANI's constants.
pub(crate) const EULER: &str = "\ne";
pub(crate) const PI: &str = "\nπ";

pub(crate) struct Program {
    pub kind: ModelKind,
    /// The place for faults of the model as a whole.
    pub at: Place,
    pub globals: Vec<Declaration>,
    pub modules: Vec<Module>,
    /// A command with an action fires only through one of these, and one without fires alone.
    pub synchronisations: Vec<Synchronisation>,
    /// What the initial states meet, besides their variables' initial values.
    pub initial: Option<Expr>,
    /// Whether a module's variables are hidden from the others, as in JANI.
    pub private_variables: bool,
    /// PRISM's reward structures, and every action that they may name.
    pub rewards: Rc<[RewardStructure]>,
    pub alphabet: BTreeSet<String>,
    pub notes: Vec<String>,
}

/// Modules that move together, by index, each with one of its commands for the given action.
pub(crate) type Participants = Vec<(usize, String)>;

pub(crate) struct Synchronisation {
    pub participants: Participants,
    /// The action by which PRISM's rewards know the move, unless it is hidden.
    pub action: Option<String>,
}

pub(crate) struct RewardStructure {
    pub at: Place,
    pub name: Option<String>,
    pub items: Fallible<Vec<RewardItem>>,
}

/// A value that is earned where a guard holds. The items of a structure add up.
pub(crate) struct RewardItem {
    pub at: Place,
    pub occasion: Occasion,
    pub guard: Expr,
    pub value: Expr,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Occasion {
    /// Each unit of time in a state.
    Stay,
    /// Each transition with this action, or without any.
    Move(Option<String>),
}

/// The new names in a copy of a module.
pub(crate) type Renaming = Rc<HashMap<String, String>>;

pub(crate) fn renamed<'a>(renaming: &'a Renaming, name: &'a str) -> &'a str {
    renaming.get(name).map_or(name, String::as_str)
}

/// A PRISM module, or an instance of a JANI automaton.
pub(crate) struct Module {
    pub name: String,
    pub text: Rc<ModuleText>,
    pub renaming: Renaming,
}

#[derive(Default)]
pub(crate) struct ModuleText {
    pub variables: Vec<Declaration>,
    pub functions: Vec<(Named, Function)>,
    pub commands: Vec<Command>,
    pub initial: Vec<Expr>,
    /// Conditions, and the values that transient variables have while they hold.
    pub transient_values: Vec<(Expr, Assignment)>,
}

#[derive(Clone)]
pub(crate) struct Function {
    pub parameters: Vec<String>,
    pub body: Expr,
}

pub(crate) struct Declaration {
    pub name: Named,
    pub domain: Domain,
    pub initial: Initial,
    /// A transient variable is no part of the state.
    pub transient: bool,
}

/// The values of a variable, or of each of its elements.
pub(crate) struct Domain {
    pub kind: Type,
    pub low: Option<Expr>,
    pub high: Option<Expr>,
    /// How many indices lead to an element: 0 unless the variable is an array.
    pub rank: usize,
}

impl Domain {
    pub fn unbounded(kind: Type) -> Self {
        Self { kind, low: None, high: None, rank: 0 }
    }
}

pub(crate) enum Initial {
    Given(Expr),
    /// The lower bound, `false`, or 0.
    Default,
    /// Every value that the conditions on initial states allow.
    Any,
}

pub(crate) struct Command {
    pub at: Place,
    pub action: Option<String>,
    pub guard: Expr,
    pub timing: Timing<Expr>,
    pub branches: Vec<Branch>,
    /// The command stands for one command for each combination of values of these.
    pub selections: Vec<Selection>,
}

/// What the weights of a command's branches mean.
#[derive(Clone)]
pub(crate) enum Timing<T> {
    /// Probabilities, and no time passes.
    Immediate,
    Rates,
    /// Probabilities, which share this rate.
    Shared(T),
}

impl<T> Timing<T> {
    pub fn is_immediate(&self) -> bool {
        matches!(self, Self::Immediate)
    }
}

pub(crate) struct Branch {
    pub weight: Expr,
    pub assignments: Vec<Assignment>,
}

pub(crate) struct Assignment {
    pub target: Expr,
    pub value: Expr,
    /// Assignments run by increasing level, and those of one level at once.
    pub level: i64,
}

/// A name for any integer from `low` to `high`.
pub(crate) struct Selection {
    pub name: String,
    pub low: Expr,
    pub high: Expr,
}
