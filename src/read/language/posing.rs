//! Poses one property: the user's, or that of a certificate.

use super::entries::{Entry, resolved};
use super::place::Texts;
use super::poser::{Form, Poser, as_name, is_idle, outer_filter};
use super::property::parse;
use super::reach::Reach;
use super::reader::{Reader, with_deep_stack};
use super::scope::Scope;
use crate::model::{Problem, Query, Question};
use crate::read::posed::{Loaded, Posed, Subject};
use crate::read::{ReadError, Source};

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
