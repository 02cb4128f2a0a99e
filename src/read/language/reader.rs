//! A user's files, read and ready for a question.

use super::compile::compile;
use super::explore::Search;
use super::expression::{Expr, Node};
use super::grammar::{assignments, expression};
use super::network::Network;
use super::place::{Fallible, Fault, Texts, listed, refuse};
use super::program::Program;
use super::property::{Entry, Property, properties_file};
use super::scope::{Context, Scope};
use super::term::{Term, Type};
use super::tokens::{Named, parse_all, tokens};
use super::{columns, jani, prism};
use crate::model::{ModelKind, Objective, Problem, Query, StateSet};
use crate::read::{Labelled, Loaded, ReadError, Source, explicit, text};

/// Why reading stopped: a fault that is yet to be located in its text, or a finished error.
enum Failure {
    Fault(Fault),
    Error(ReadError),
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::Error(error)
    }
}

type Outcome<T> = Result<T, Failure>;

/// A model as its file gives it: state by state, or by guarded commands that may be compiled.
enum Body<Commands = Program> {
    Listed(Box<Labelled>),
    Guarded(Box<Commands>),
}

pub(crate) struct Reader<'a> {
    source: &'a Source,
    texts: Texts,
    scope: Scope,
    properties: Vec<Entry>,
    /// The constants that the user gave and no file declares.
    undeclared: Vec<Named>,
}

/// Runs `task` on a stack that holds the deepest expression, whatever the caller's is.
fn with_deep_stack<T: Send>(
    task: impl FnOnce() -> Result<T, ReadError> + Send,
) -> Result<T, ReadError> {
    const STACK_BYTES: usize = 128 << 20;
    std::thread::scope(|threads| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(threads, task);
        let thread = thread.map_err(|cause| ReadError::in_file("reader", cause.to_string()))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Whether `text` is meant as a name. Every property has a bracket.
fn as_name(text: &str) -> Option<&str> {
    (!text.contains('[')).then(|| text.trim().trim_matches('"'))
}

pub(crate) fn states_property(query: &Query, text: &str) -> Result<bool, ReadError> {
    if query.name.as_deref() == Some(text) {
        return Ok(true);
    }
    if let Some(name) = as_name(text) {
        return Ok(query.name.as_deref() == Some(name));
    }
    with_deep_stack(|| {
        let (mut texts, mut scope) = (Texts::default(), Scope::default());
        let same = Property::parse(texts.add("property", text)).and_then(|property| {
            let direction = match query.objective {
                Objective::Chain => true,
                Objective::Policy(_) => property.objective == Objective::Chain,
                _ => property.direction() == query.objective,
            };
            Ok(query.times.last() == Some(&property.time(&mut scope)?)
                && query.threshold == property.threshold(&mut scope)?
                && query.goal.formula == property.goal.to_string()
                && query.avoid.formula == property.avoid.to_string()
                && direction)
        });
        same.map_err(|fault| texts.error(&fault))
    })
}

impl<'a> Reader<'a> {
    fn run<T: Send>(
        source: &'a Source,
        task: impl FnOnce(&mut Self, Body) -> Outcome<T> + Send,
    ) -> Result<T, ReadError> {
        with_deep_stack(|| {
            let (texts, scope, properties, undeclared) = Default::default();
            let mut reader = Self { source, texts, scope, properties, undeclared };
            reader.open().and_then(|body| task(&mut reader, body)).map_err(
                |failure| match failure {
                    Failure::Fault(fault) => reader.texts.error(&fault),
                    Failure::Error(error) => error,
                },
            )
        })
    }

    pub fn load(source: &'a Source, text: &str, states: &str) -> Result<Loaded, ReadError> {
        Self::run(source, |reader, body| {
            let (property, name) = reader.property(text)?;
            reader.no_stray_constant(|constant| property.mentions(constant))?;
            reader.answer(body, &property, name, states)
        })
    }

    pub fn reload(source: &'a Source, query: &Query) -> Result<Loaded, ReadError> {
        Self::run(source, |reader, body| {
            if let Some(name) = &query.name {
                let property = reader.named(name)?;
                return reader.answer(body, &property, Some(name.clone()), &query.start.formula);
            }
            let mut formula = |set: &StateSet| {
                parse_all(&tokens(reader.texts.add("certificate", &set.formula)), expression)
            };
            let (goal, avoid) = (formula(&query.goal)?, formula(&query.avoid)?);
            let body = reader.compiled(body)?;
            let mut loaded = reader.problem(body, &goal, &avoid, &query.start.formula)?;
            let own = &mut loaded.problem.query;
            own.objective = query.objective.clone();
            own.times = query.times.clone();
            own.threshold = query.threshold.clone();
            Ok(loaded)
        })
    }

    pub fn load_model(source: &'a Source) -> Result<Labelled, ReadError> {
        Self::run(source, |reader, body| {
            reader.no_stray_constant(|_| false)?;
            match body {
                Body::Listed(model) => Ok(*model),
                Body::Guarded(program) => Ok(reader.unfold(&program)?),
            }
        })
    }

    pub fn property_names(source: &'a Source) -> Result<Vec<(String, Option<String>)>, ReadError> {
        Self::run(source, |reader, _| {
            let scope = &mut reader.scope;
            let describe = |entry: &Entry| {
                let checked = entry.property.clone().and_then(|property| {
                    property.time(scope).and_then(|_| property.threshold(scope))
                });
                (entry.key.clone(), checked.err().map(|fault| fault.message().to_owned()))
            };
            Ok(reader.properties.iter().map(describe).collect())
        })
    }

    /// Reads the model, the properties file and the constants.
    fn open(&mut self) -> Outcome<Body> {
        let Source { path, properties, constants, typed, .. } = self.source;
        let body = match typed {
            Some(model) => Body::Listed(model.labelled.clone().into()),
            None => match text::read_bytes(path)? {
                bytes if explicit::recognises(&bytes) => {
                    Body::Listed(explicit::read(self.source, bytes)?.labelled.into())
                }
                bytes => Body::Guarded(self.program(text::decode(path, bytes)?)?.into()),
            },
        };
        if let Body::Listed(model) = &body {
            columns::declare(model, &mut self.scope)
                .map_err(|fault| ReadError::in_file(path, fault.message()))?;
        }
        if let Some(path) = properties {
            let text = self.texts.add(path, text::read_text(path)?);
            self.properties.splice(..0, properties_file(text, &mut self.scope)?);
        }
        for (name, value) in parse_all(&tokens(self.texts.add("--const", constants)), assignments)?
        {
            if !self.scope.declares(&name.name) {
                self.undeclared.push(name.clone());
            }
            self.scope.assign(&name, value)?;
        }
        Ok(body)
    }

    fn program(&mut self, content: String) -> Outcome<Program> {
        let Source { path, labels, valuations, initial, .. } = self.source;
        let text = self.texts.add(path, content);
        let program;
        if text.content.trim_start().starts_with('{') {
            (program, self.properties) = jani::read(text, &mut self.scope)?;
        } else {
            program = prism::read(text, &mut self.scope)?;
        }
        let rewards = self.source.state_rewards.len() + self.source.transition_rewards.len();
        if labels.is_some() || valuations.is_some() || initial.is_some() || rewards > 0 {
            let message = "a PRISM or JANI model states its own labels, variables, rewards and initial states";
            return Err(ReadError::in_file(path, message).into());
        }
        Ok(program)
    }

    fn compiled(&mut self, body: Body) -> Fallible<Body<Network>> {
        Ok(match body {
            Body::Listed(model) => Body::Listed(model),
            Body::Guarded(program) => Body::Guarded(compile(&program, &mut self.scope)?.into()),
        })
    }

    /// All reachable states of a program, with its labels and variables.
    fn unfold(&mut self, program: &Program) -> Fallible<Labelled> {
        let mut network = compile(program, &mut self.scope)?;
        let (mut names, mut conditions) = (Vec::new(), Vec::new());
        for name in self.scope.labels() {
            let label = Expr::new(program.at, Node::Label(name.clone()))?;
            match self.scope.term(&label, Type::Bool, &Context::default()) {
                Ok(condition) => {
                    names.push(name);
                    conditions.push(condition);
                }
                Err(fault) => {
                    network
                        .notes
                        .push(format!("the label \"{name}\" is left out: {}", fault.message()));
                }
            }
        }
        let search = Search { conditions, max_states: self.source.max_states, ..Search::default() };
        let found = search.run(&network, &mut self.scope.reals)?;
        Ok(Labelled {
            model: found.model,
            labels: names.into_iter().zip(found.members).collect(),
            variables: found.states.columns(&network, &self.scope.reals),
            notes: found.notes,
        })
    }

    /// Refuses a value for a constant that nothing declares or uses: its name is likely misspelt.
    fn no_stray_constant(&self, used: impl Fn(&str) -> bool) -> Fallible<()> {
        if let Some(Named { name, at }) = self.undeclared.iter().find(|given| !used(&given.name)) {
            let open = listed(self.scope.open_constants());
            refuse!(*at, "there is no constant `{name}`; constants without a value: {open}");
        }
        Ok(())
    }

    /// The property that `text` states or names, and its name.
    fn property(&mut self, text: &str) -> Outcome<(Property, Option<String>)> {
        let known = self.properties.iter().any(|entry| entry.named && entry.key == text);
        match if known { Some(text) } else { as_name(text) } {
            Some(name) => Ok((self.named(name)?, Some(name.into()))),
            None => Ok((Property::parse(self.texts.add("property", text))?, None)),
        }
    }

    fn named(&self, name: &str) -> Outcome<Property> {
        let named = || self.properties.iter().filter(|entry| entry.named);
        if let Some(entry) = named().find(|entry| entry.key == name) {
            return Ok(entry.property.clone()?);
        }
        let known = listed(named().map(|entry| &entry.key));
        let message = format!(
            "`{name}` is no property such as 'P=? [ F<=10 \"goal\" ]', and none has this name; \
             named properties: {known}"
        );
        Err(ReadError::in_file("property", message).into())
    }

    fn answer(
        &mut self,
        body: Body,
        property: &Property,
        name: Option<String>,
        states: &str,
    ) -> Outcome<Loaded> {
        let body = self.compiled(body)?;
        let (time, threshold) =
            (property.time(&mut self.scope)?, property.threshold(&mut self.scope)?);
        let mut loaded = self.problem(body, &property.goal, &property.avoid, states)?;
        let Problem { model, query } = &mut loaded.problem;
        if let (Some(at), "init", count @ 2..) =
            (property.summary, states, query.start.members.len())
        {
            refuse!(
                at,
                "a filter that combines {count} initial states is not supported: state the property in PRISM's syntax, for a result at each"
            );
        }
        if model.kind != ModelKind::Ctmc {
            query.objective = property.direction();
        }
        (query.times, query.threshold, query.name) = (vec![time], threshold, name);
        Ok(loaded)
    }

    /// The model and the three sets of states, in a query that has no time bound yet.
    fn problem(
        &mut self,
        body: Body<Network>,
        goal: &Expr,
        avoid: &Expr,
        states: &str,
    ) -> Outcome<Loaded> {
        let at = self.texts.add("--states", states).start;
        let start = match states {
            "all" => Expr::truth(at, true),
            label => Expr::new(at, Node::Label(label.trim_matches('"').into()))?,
        };
        let formulas = [goal, avoid, &start];
        let (model, members, notes) = match body {
            Body::Listed(listed) => {
                if states == "init" && listed.labels.get("init").is_none_or(Vec::is_empty) {
                    let message =
                        "no state has the label \"init\": name the initial state with --init";
                    return Err(ReadError::in_file(&self.source.path, message).into());
                }
                let conditions = self.conditions(formulas)?;
                let members = |term| columns::members(&listed, term, &mut self.scope.reals);
                let members = conditions.iter().map(members).collect::<Fallible<_>>()?;
                (listed.model, members, listed.notes)
            }
            Body::Guarded(network) => {
                let conditions = self.conditions(formulas)?;
                // Other states of interest may lie behind a goal state or an unsafe one.
                let stopping = if states == "init" { vec![0, 1] } else { Vec::new() };
                let search = Search {
                    conditions,
                    stopping,
                    max_states: self.source.max_states,
                    ..Search::default()
                };
                let found = search.run(&network, &mut self.scope.reals)?;
                (found.model, found.members, found.notes)
            }
        };
        let mut members = members.into_iter();
        let [goal, avoid, start] = [goal.to_string(), avoid.to_string(), states.into()]
            .map(|formula| StateSet { formula, members: members.next().unwrap_or_default() });
        if start.members.is_empty() {
            refuse!(at, "no state has the label \"{states}\"");
        }
        let (objective, times) = (Objective::Chain, Vec::new());
        let query = Query { objective, goal, avoid, start, times, threshold: None, name: None };
        Ok(Loaded { problem: Problem { model, query }, notes })
    }

    fn conditions(&mut self, formulas: [&Expr; 3]) -> Fallible<Vec<Term>> {
        formulas.iter().map(|expr| self.scope.term(expr, Type::Bool, &Context::default())).collect()
    }
}
