//! Puts properties to a model: one, all those of its files, or that of a certificate.

use std::ops::ControlFlow;

use super::draft::{Draft, Start};
use super::entries::{Entry, resolved};
use super::expression::{Expr, Node, Op};
use super::grammar::expression;
use super::operator::{End, Filtered, Fold, Measured, Operator, Quantity, Span};
use super::place::{Failure, Fallible, Fault, Outcome, Texts, listed, refuse};
use super::property::parse;
use super::reach::Reach;
use super::reader::{Reader, with_deep_stack};
use super::scope::{Context, Scope};
use super::survey::{Body, Found, Needs};
use super::tokens::{parse_all, tokens};
use crate::model::{Connective, Filter, Objective, Problem, Query, Question, StateSet};
use crate::read::posed::{Loaded, Posed, Property, Subject};
use crate::read::{ReadError, Source};

/// What a property may become.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Problem,
    Question,
    Either,
}

/// The name that `text` is, unless it has something that only a formula has.
fn as_name(text: &str) -> Option<&str> {
    let name = text.trim().trim_matches('"');
    (!name.contains(['[', '(', '"', '<', '>', '=', '!', '&', '|'])).then_some(name)
}

pub(crate) fn states_property(query: &Query, text: &str) -> Result<bool, ReadError> {
    if !text.contains('[') {
        return Ok(query.name.is_some() && query.name.as_deref() == as_name(text));
    }
    with_deep_stack(|| {
        let mut texts = Texts::default();
        let property = parse(texts.add("property", text));
        let reach = property.and_then(|property| Reach::of(&property, &mut Scope::default()));
        reach.map(|reach| reach.is_stated_by(query)).map_err(|fault| texts.error(&fault))
    })
}

pub(crate) fn pose(source: &Source, text: &str, states: &str) -> Result<Posed, ReadError> {
    Poser::run(source, |poser| {
        let draft = poser.asked(text, states, Form::Either)?;
        poser.answer(draft)
    })
}

/// Like [`pose`], but a question even where a problem would do.
pub(crate) fn pose_question(source: &Source, text: &str, states: &str) -> Result<Posed, ReadError> {
    Poser::run(source, |poser| {
        let draft = poser.asked(text, states, Form::Question)?;
        poser.answer(draft)
    })
}

pub(crate) fn load(source: &Source, text: &str, states: &str) -> Result<Loaded, ReadError> {
    Poser::run(source, |poser| {
        let draft = poser.asked(text, states, Form::Problem)?;
        poser.answer(draft).map(loaded)
    })
}

pub(crate) fn reload(source: &Source, query: &Query) -> Result<Loaded, ReadError> {
    Poser::run(source, |poser| {
        let draft = poser.restated(query, &query.start.formula, Form::Problem)?;
        poser.answer(draft).map(|posed| loaded(with_copies(posed, query)))
    })
}

pub(crate) fn rebuild_problem(
    source: &Source,
    Problem { model, query }: &Problem,
    text: Option<&str>,
    states: Option<&str>,
) -> Result<Posed, ReadError> {
    let rows = &model.transitions;
    let moves = |&state: &u32| {
        (state as usize) < rows.states()
            && rows.choices(state as usize).any(|choice| !rows.entries(choice).is_empty())
    };
    let is_whole = model.validate().is_ok()
        && query.goal.members.iter().chain(&query.avoid.members).any(moves);
    Poser::run(source, |poser| {
        let states = states.unwrap_or(&query.start.formula);
        let mut draft = match text {
            Some(text) => poser.asked(text, states, Form::Either)?,
            None => poser.restated(query, states, Form::Either)?,
        };
        if is_whole {
            draft.needs_mut().stopping.clear();
        }
        let posed = poser.answer(draft)?;
        Ok(if text.is_some() { posed } else { with_copies(posed, query) })
    })
}

pub(crate) fn rebuild_question(
    source: &Source,
    claimed: &Question,
    text: Option<&str>,
    states: Option<&str>,
) -> Result<Posed, ReadError> {
    // The texts are read as they stand: what they come to is compared with the certificate.
    let written = |node: usize| claimed.text_with(node, &str::to_owned);
    Poser::run(source, |poser| {
        let states = states.map_or_else(|| written(claimed.start as usize), str::to_owned);
        let mut draft = match (text, &claimed.name) {
            (Some(text), _) => poser.asked(text, &states, Form::Question)?,
            (None, Some(name)) => poser.by_name(name, &states, Form::Question)?,
            (None, None) => {
                let property =
                    parse(poser.reader.texts.add("certificate", written(claimed.root())))?;
                poser.draft(&property, &states, Form::Question)?
            }
        };
        if !claimed.stopped {
            draft.needs_mut().stopping.clear();
        }
        poser.answer(draft)
    })
}

pub(crate) fn pose_each(
    source: &Source,
    states: &str,
    mut take: impl FnMut(Property) -> ControlFlow<()> + Send,
) -> Result<(), ReadError> {
    Poser::run(source, |poser| {
        let entries = Vec::from_iter(poser.reader.entries.iter().map(|entry| {
            (entry.key.clone(), entry.named, entry.property.clone().map_err(Fault::skippable))
        }));
        let properties = Vec::from_iter(entries.iter().flat_map(|entry| entry.2.clone()));
        poser.no_stray_constant(&properties, states)?;
        let mut drafts = Vec::from_iter(entries.iter().map(|(key, named, property)| {
            let mut draft = poser.draft(&property.clone()?, states, Form::Either)?;
            draft.name = named.then(|| key.clone());
            Ok(draft)
        }));
        let needs_whole = drafts.iter().flatten().any(|draft| draft.needs().stopping.is_empty());
        let mut shared = Shared { needs_whole, found: None, users: 0 };
        drafts.reverse();
        for (key, named, _) in entries {
            let Some(draft) = drafts.pop() else { break };
            let later = drafts.iter().rev().flatten();
            let posed = draft.and_then(|draft| {
                let found = shared.survey(poser, &draft, later)?;
                Ok(draft.finish(found)?)
            });
            let unsupported = matches!(&posed, Err(Failure::Fault(fault)) if fault.is_skippable());
            let posed = posed.map_err(|failure| poser.reader.texts.located(failure));
            if take(Property { key, named, posed, unsupported }).is_break() {
                break;
            }
        }
        Ok(())
    })
}

pub(crate) fn property_names(source: &Source) -> Result<Vec<(String, Option<String>)>, ReadError> {
    Reader::run(source, |reader, body| {
        // This makes the model's labels known. If it fails, loading a property will say why.
        let _ = reader.compiled(body);
        let Reader { entries, scope, .. } = reader;
        let describe = |entry: &Entry| {
            let reach = entry.property.clone().and_then(|mut property| {
                if let Some(filter) = outer_filter(&property).filter(|filter| is_idle(filter)) {
                    property = filter.values.clone();
                }
                Reach::of(&resolved(&property, entries, scope)?, scope)
            });
            (entry.key.clone(), reach.err().map(|fault| fault.message().to_owned()))
        };
        Ok(entries.iter().map(describe).collect())
    })
}

fn loaded(Posed { subject, notes }: Posed) -> Loaded {
    match subject {
        Subject::Problem(problem) => Loaded { problem, notes },
        Subject::Question(_) => unreachable!("the draft was for a problem, without rounding"),
    }
}

/// Copies from a query without a name what only the query says.
fn with_copies(mut posed: Posed, query: &Query) -> Posed {
    if let (Subject::Problem(Problem { query: own, .. }), None) = (&mut posed.subject, &query.name)
    {
        own.objective = query.objective.clone();
        own.times = query.times.clone();
        own.threshold = query.threshold.clone();
    }
    posed
}

fn outer_filter(property: &Expr) -> Option<&Filtered<Expr>> {
    let Node::Operator(operator) = &property.node else { return None };
    if let Operator::Filter(filter) = &**operator { Some(filter) } else { None }
}

/// Whether the filter is JANI's over the initial states, and changes nothing if there is only one.
fn is_idle(filter: &Filtered<Expr>) -> bool {
    filter.customary && !matches!(filter.fold, Fold::Attaining(_) | Fold::One(Filter::Count))
}

/// The model that properties in a row have in common.
struct Shared {
    /// Whether some property needs all states, so that all use them.
    needs_whole: bool,
    /// Without it, each property has a search of its own.
    found: Option<Found>,
    /// How many more properties it was built for.
    users: usize,
}

impl Shared {
    fn survey<'a>(
        &mut self,
        poser: &mut Poser<'_, '_>,
        draft: &Draft,
        later: impl Iterator<Item = &'a Draft>,
    ) -> Outcome<Found> {
        let own = draft.needs();
        if self.users == 0 {
            let mut all = own.clone();
            self.users = 1;
            for other in later.map(Draft::needs) {
                if !self.needs_whole && other.stopping != own.stopping {
                    break;
                }
                all.join(other);
                self.users += 1;
            }
            if self.needs_whole {
                all.stopping.clear();
            }
            // A fault, or a rounded reward or self-loop, may be that of one property alone.
            let is_common = |found: &Found| {
                found.rounding == 0 || found.rewards.is_empty() && found.loops.is_none()
            };
            self.found =
                (self.users > 1).then(|| poser.survey(&all).ok().filter(is_common)).flatten();
        }
        self.users -= 1;
        let part = self.found.as_ref().map(|found| found.part(own));
        self.found.take_if(|_| self.users == 0);
        part.map_or_else(|| poser.survey(own), Ok)
    }
}

/// A model that is compiled, with the files that it came from.
struct Poser<'a, 'b> {
    reader: &'b mut Reader<'a>,
    body: Body,
    /// The number of initial states, once it was needed.
    initial: Option<usize>,
}

impl Poser<'_, '_> {
    fn run<T: Send>(
        source: &Source,
        task: impl FnOnce(&mut Poser<'_, '_>) -> Outcome<T> + Send,
    ) -> Result<T, ReadError> {
        Reader::run(source, |reader, body| {
            let body = reader.compiled(body)?;
            task(&mut Poser { reader, body, initial: None })
        })
    }

    fn survey(&mut self, needs: &Needs) -> Outcome<Found> {
        self.body.survey(needs, self.reader.source.max_states, &mut self.reader.scope.reals)
    }

    fn answer(&mut self, draft: Draft) -> Outcome<Posed> {
        let found = self.survey(draft.needs())?;
        Ok(draft.finish(found)?)
    }

    fn resolved(&self, expr: &Expr) -> Fallible<Expr> {
        resolved(expr, &self.reader.entries, &self.reader.scope)
    }

    fn no_stray_constant(&mut self, properties: &[Expr], states: &str) -> Outcome<()> {
        let start = self.start(states)?.formula;
        let resolved =
            |property: &Expr| self.resolved(property).unwrap_or_else(|_| property.clone());
        let used = Vec::from_iter(properties.iter().map(resolved).chain([start]));
        Ok(self.reader.no_stray_constant(|name| used.iter().any(|expr| expr.mentions(name)))?)
    }

    /// The draft of the property that the user's `text` states, names or counts from 1.
    fn asked(&mut self, text: &str, states: &str, form: Form) -> Outcome<Draft> {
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

    fn by_name(&mut self, name: &str, states: &str, form: Form) -> Outcome<Draft> {
        let entry = self.reader.entries.iter().find(|entry| entry.named && entry.key == name);
        let property = entry.ok_or_else(|| self.unknown(name))?.property.clone()?;
        let mut draft = self.draft(&property, states, form)?;
        draft.name = Some(name.into());
        Ok(draft)
    }

    /// The draft of the property with the query's name, or else of one with its two sets.
    fn restated(&mut self, query: &Query, states: &str, form: Form) -> Outcome<Draft> {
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

    fn draft(&mut self, property: &Expr, states: &str, form: Form) -> Outcome<Draft> {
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
