//! Finds a property and the states of interest, and drafts them for a model.

use super::draft::{Draft, Start};
use super::entries::resolved;
use super::expression::{Expr, Node, Op};
use super::grammar::expression;
use super::operator::{End, Filtered, Fold, Measured, Operator, Quantity, Span};
use super::place::{Failure, Fallible, Outcome, listed, refuse};
use super::property::parse;
use super::reach::Reach;
use super::reader::Reader;
use super::scope::Context;
use super::survey::{Body, Found, Needs};
use super::tokens::{parse_all, tokens};
use crate::model::{Connective, Filter, Objective, Query, StateSet};
use crate::read::posed::Posed;
use crate::read::{ReadError, Source};

/// What a property may become.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Problem,
    Question,
    Either,
}

/// The name that `text` is, unless it has something that only a formula has.
pub(crate) fn as_name(text: &str) -> Option<&str> {
    let name = text.trim().trim_matches('"');
    (!name.contains(['[', '(', '"', '<', '>', '=', '!', '&', '|'])).then_some(name)
}

pub(crate) fn outer_filter(property: &Expr) -> Option<&Filtered<Expr>> {
    let Node::Operator(operator) = &property.node else { return None };
    if let Operator::Filter(filter) = &**operator { Some(filter) } else { None }
}

/// Whether the filter is JANI's over the initial states, and changes nothing if there is only one.
pub(crate) fn is_idle(filter: &Filtered<Expr>) -> bool {
    filter.customary && !matches!(filter.fold, Fold::Attaining(_) | Fold::One(Filter::Count))
}

/// A model that is compiled, with the files that it came from.
pub(crate) struct Poser<'a, 'b> {
    pub reader: &'b mut Reader<'a>,
    body: Body,
    /// The number of initial states, once it was needed.
    initial: Option<usize>,
}

impl Poser<'_, '_> {
    pub fn run<T: Send>(
        source: &Source,
        task: impl FnOnce(&mut Poser<'_, '_>) -> Outcome<T> + Send,
    ) -> Result<T, ReadError> {
        Reader::run(source, |reader, body| {
            let body = reader.compiled(body)?;
            task(&mut Poser { reader, body, initial: None })
        })
    }

    pub fn survey(&mut self, needs: &Needs) -> Outcome<Found> {
        self.body.survey(needs, self.reader.source.max_states, &mut self.reader.scope.reals)
    }

    pub fn answer(&mut self, draft: Draft) -> Outcome<Posed> {
        let found = self.survey(draft.needs())?;
        Ok(draft.finish(found)?)
    }

    fn resolved(&self, expr: &Expr) -> Fallible<Expr> {
        resolved(expr, &self.reader.entries, &self.reader.scope)
    }

    pub fn no_stray_constant(&mut self, properties: &[Expr], states: &str) -> Outcome<()> {
        let start = self.start(states)?.formula;
        let resolved =
            |property: &Expr| self.resolved(property).unwrap_or_else(|_| property.clone());
        let used = Vec::from_iter(properties.iter().map(resolved).chain([start]));
        Ok(self.reader.no_stray_constant(|name| used.iter().any(|expr| expr.mentions(name)))?)
    }

    /// The draft of the property that the user's `text` states, names or counts from 1.
    pub fn asked(&mut self, text: &str, states: &str, form: Form) -> Outcome<Draft> {
        let entries = &self.reader.entries;
        let by_key = |key: &str, named| entries.iter().find(|e| e.key == key && e.named == named);
        let entry = (by_key(text, true).or_else(|| by_key(as_name(text)?, true)))
            .or_else(|| entries.get(text.parse::<usize>().ok()?.checked_sub(1)?))
            .or_else(|| by_key(text, false));
        let (property, name) = match entry {
            Some(entry) => (entry.property.clone()?, entry.named.then(|| entry.key.clone())),
            None => {
                let property = parse(self.reader.texts.add("property", text));
                let scope = &mut self.reader.scope;
                let is_formula = |expr: &Expr| {
                    !matches!(expr.node, Node::Int(_))
                        && scope.value(expr, &Context::default()).is_ok()
                };
                match as_name(text) {
                    Some(name) if !property.as_ref().is_ok_and(is_formula) => {
                        return Err(self.unknown(name));
                    }
                    _ => (property?, None),
                }
            }
        };
        self.no_stray_constant(std::slice::from_ref(&property), states)?;
        let mut draft = self.draft(&property, states, form)?;
        draft.name = name;
        Ok(draft)
    }

    fn unknown(&self, name: &str) -> Failure {
        let named = self.reader.entries.iter().filter(|entry| entry.named);
        let known = listed(named.map(|entry| &entry.key));
        let message = format!(
            "`{name}` is no property such as 'P=? [ F<=10 \"goal\" ]', and none has this name; \
             named properties: {known}"
        );
        ReadError::in_file("property", message).into()
    }

    pub fn by_name(&mut self, name: &str, states: &str, form: Form) -> Outcome<Draft> {
        let entry = self.reader.entries.iter().find(|entry| entry.named && entry.key == name);
        let property = entry.ok_or_else(|| self.unknown(name))?.property.clone()?;
        let mut draft = self.draft(&property, states, form)?;
        draft.name = Some(name.into());
        Ok(draft)
    }

    /// The draft of the property with the query's name, or else of one with its two sets.
    pub fn restated(&mut self, query: &Query, states: &str, form: Form) -> Outcome<Draft> {
        if let Some(name) = &query.name {
            return self.by_name(name, states, form);
        }
        let mut formula = |set: &StateSet| {
            parse_all(&tokens(self.reader.texts.add("certificate", &set.formula)), expression)
        };
        let (goal, avoid) = (formula(&query.goal)?, formula(&query.avoid)?);
        let at = goal.at;
        let to = Some(End { time: Expr::new(at, Node::Int(1))?, strict: false });
        let safe = Expr::apply(avoid.at, Op::Not, vec![avoid])?;
        let quantity = Quantity::Path(Connective::Until, safe, goal, Span { from: None, to });
        let measured = Measured { objective: Objective::Chain, threshold: None, quantity };
        self.draft(&Expr::operator(at, Operator::Measure(measured))?, states, form)
    }

    /// The states that `text` chooses: `all`, a label, a named property, or a formula.
    fn start(&mut self, text: &str) -> Outcome<Start> {
        let Reader { texts, scope, source, .. } = &mut *self.reader;
        let written = texts.add("--states", text);
        let label = |name: &str| Expr::new(written.start, Node::Label(name.into()));
        if let ("init", Body::Listed(listed)) = (text, &self.body)
            && listed.labelled.labels.get("init").is_none_or(Vec::is_empty)
        {
            let message = "no state has the label \"init\": name the initial state with --init";
            return Err(ReadError::in_file(&source.path, message).into());
        }
        let name = text.trim_matches('"');
        let formula = match text {
            "all" => Expr::truth(written.start, true),
            _ if scope.knows_quoted(name) => label(name)?,
            _ => {
                let formula = match parse(written)? {
                    Expr { node: Node::Name(name), .. } if !scope.declares(&name) => label(&name)?,
                    formula => formula,
                };
                return Ok(Start::of(self.resolved(&formula)?));
            }
        };
        Ok(Start { formula, text: text.into() })
    }

    fn initial_states(&mut self, label: &Expr) -> Outcome<usize> {
        if let Some(count) = self.initial {
            return Ok(count);
        }
        let mut needs = Needs::default();
        let key = needs.set(label, &mut self.reader.scope)?;
        needs.stopping.insert(key.clone());
        let count = self.survey(&needs)?.sets[&key].len();
        Ok(*self.initial.insert(count))
    }

    pub fn draft(&mut self, property: &Expr, states: &str, form: Form) -> Outcome<Draft> {
        let (mut property, mut start) = (self.resolved(property)?, self.start(states)?);
        let mut notes = Vec::new();
        if let Some(filter @ Filtered { fold, values, states, .. }) = outer_filter(&property) {
            if is_idle(filter) {
                // A result for each state of interest says all that `values` and `∀` do.
                let is_each = matches!(fold, Fold::Each | Fold::One(Filter::Forall));
                if is_each || start.text != "init" || self.initial_states(states)? == 1 {
                    property = values.clone();
                } else if form == Form::Problem {
                    refuse!(
                        property.at,
                        "a filter that combines {} initial states is not supported here",
                        self.initial_states(states)?
                    );
                }
            } else if matches!(fold, Fold::Each | Fold::Range) && form != Form::Problem {
                notes.push(
                    "the filter's states are the states of interest: each has a result".into(),
                );
                start = Start::of(states.clone());
                if matches!(states.node, Node::Bool(true)) {
                    start.text = "all".into();
                }
                property = values.clone();
            }
        }
        let scope = &mut self.reader.scope;
        let reach = match form {
            Form::Problem if !start.formula.plain => {
                refuse!(
                    start.formula.at,
                    "an operator in the states of interest is not supported here"
                )
            }
            Form::Problem => Some(Reach::of(&property, scope)?),
            Form::Either => Reach::of(&property, scope).ok(),
            Form::Question => None,
        };
        let mut draft = Draft::new(&property, start, reach, &self.body, scope)?;
        draft.needs_mut().may_round = form != Form::Problem;
        draft.notes = notes;
        Ok(draft)
    }
}
