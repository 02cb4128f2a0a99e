//! Binds the certificates that are about a formula.

use std::path::Path;

use super::subject::{require_model, without_policy, without_quotient};
use super::{Mismatch, Scope, Subject, formula, printable, start, words};
use crate::check::Evaluated;
use crate::model::{Malformed, Node, Objective, Question, StateSet, require};
use crate::read::policy_file::{Setting, read_for};
use crate::read::{self, ReadError, Source};

/// Compares a question with the subject, and leaves only words in it that may be printed.
pub(super) fn bind(
    question: &mut Question,
    proved: &Evaluated,
    subject: &Subject,
) -> Result<Scope, Mismatch> {
    require_curve(question)?;
    if subject.quotient.is_some() {
        return Err(without_quotient());
    }
    let is_complete =
        proved.states_are_settled() && proved.states().len() == question.model.states();
    let by_name = subject.require_start(&start(question), is_complete);
    match &subject.model {
        Some(source) => adopt(question, source, subject, by_name)?,
        None => {
            by_name?;
            disarm(question);
            require_property(question, subject)?;
        }
    }

    let is_named = subject.model.is_some() && question.name.is_some();
    let is_asked = proved.is_truth() && (subject.property.is_some() || is_named);
    if is_asked {
        subject.require_chosen(question.nodes.iter().any(is_given))?;
    }
    if let Some(path) = &subject.policy {
        require_policy(question, path)?;
    }
    let is_wider = is_asked && subject.states.is_none() && start(question) == "all";
    Ok(match is_wider && proved.holds() != Some(true) {
        true => own_states(question, subject).unwrap_or(Scope::Unknown),
        false => Scope::Listed,
    })
}

/// The times of a curve are printed as those of the property, so they must vary all its time bounds
/// but those inside an operator.
fn require_curve(question: &Question) -> Result<(), Malformed> {
    let Some(last) = question.times.last() else { return Ok(()) };
    let horizons = question.outer_horizons();
    let varied = !horizons.is_empty() && horizons.iter().all(|&horizon| horizon == last);
    require!(varied, "statement-curve", "the curve does not end at the property's time bound");
    Ok(())
}

/// The names of a question's sets, values and rewards.
fn names(question: &mut Question) -> impl Iterator<Item = &mut String> {
    let texts = question.nodes.iter_mut().filter_map(|node| match node {
        Node::States(set) => Some(&mut set.formula),
        Node::Values(text, _) => Some(text),
        _ => None,
    });
    texts.chain(question.rewards.iter_mut().map(|reward| &mut reward.name))
}

/// Gives the question names that cannot pass for anything else.
fn disarm(question: &mut Question) {
    names(question).for_each(|text| *text = words::expression(text));
    question.name = question.name.as_deref().map(words::name);
}

/// Compares a question with `--prop`, where there is no model to give its names a meaning.
fn require_property(question: &mut Question, subject: &Subject) -> Result<(), Malformed> {
    let Some(text) = &subject.property else { return Ok(()) };
    if !subject.is_called(question.name.as_deref()) {
        question.name = None;
        require!(
            words::spells(text, question),
            "bound-property",
            "it is about {}; to compare another spelling of that, give --model",
            formula(question, question.root())
        );
    }
    Ok(())
}

/// The question that the user's files give.
fn rebuilt(
    claimed: &Question,
    source: &Source,
    subject: &Subject,
    states: &str,
) -> Result<Question, ReadError> {
    let property = subject.property.as_deref();
    match read::rebuild_question(source, claimed, property, Some(states))?.subject {
        read::Subject::Question(question) => Ok(question),
        read::Subject::Problem(_) => unreachable!("a question is rebuilt as one"),
    }
}

/// Replaces a question by the one that the user's files give, if the two differ only in words.
/// `by_name` says whether its states of interest are called as they should be.
fn adopt(
    claimed: &mut Question,
    source: &Source,
    subject: &Subject,
    by_name: Result<(), Malformed>,
) -> Result<(), Mismatch> {
    // An error repeats the words that the files lack.
    names(claimed).for_each(|text| *text = printable(text));
    claimed.name = claimed.name.as_deref().map(printable);
    let mut own = match rebuilt(claimed, source, subject, subject.states_for(&start(claimed))) {
        Ok(own) => own,
        Err(error) => return Err(by_name.map_or_else(Mismatch::from, |()| error.into())),
    };
    disarm(claimed);
    let [stated, asked] = [&*claimed, &own].map(|question| formula(question, question.root()));
    let [from, wanted] = [&*claimed, &own].map(start);
    let [chosen, meant] =
        [&*claimed, &own].map(|question| &question.nodes[question.start as usize]);
    let is_alike = from == wanted
        || matches!((chosen, meant), (Node::States(a), Node::States(b)) if a.members == b.members);
    require!(
        is_alike,
        "bound-start",
        "its states of interest are `{from}`, not `{wanted}`: see --states"
    );

    for (claimed, own) in claimed.nodes.iter().zip(&mut own.nodes) {
        // One policy is no optimum. A threshold is read as one, and has a rule of its own.
        if let (Node::Operator(given @ Objective::Policy(_), _), Node::Operator(asked, _)) =
            (claimed, own)
            && (*asked == Objective::Chain || subject.policy.is_some())
        {
            asked.clone_from(given);
        }
    }
    let same = claimed.start == own.start
        && claimed.nodes.iter().map(shape).eq(own.nodes.iter().map(shape));
    if !same && own.truths()?[own.root()] {
        subject.require_chosen(claimed.nodes.iter().any(is_given))?;
    }
    require!(same, "bound-property", "it is about {stated}, not {asked}");
    require_model(&claimed.model, &own.model, source)?;

    // With the user's words in place, all that is left to differ is numbers.
    names(claimed).zip(names(&mut own)).for_each(|(text, own)| text.clone_from(own));
    (claimed.name, claimed.stopped) = (own.name.clone(), own.stopped);
    own.times.clone_from(&claimed.times);
    let other = claimed.nodes.iter().zip(&own.nodes).position(|(claimed, own)| claimed != own);
    let other = other.map(|node| formula(&own, node));
    require!(
        other.is_none(),
        "bound-states",
        "it has other values for {}",
        other.unwrap_or_default()
    );
    let file = source.path.display();
    require!(
        claimed.rewards == own.rewards,
        "bound-rewards",
        "its rewards are not those of {file}"
    );
    require!(
        *claimed == own,
        "bound-model",
        "its self-loops, its order of states or its rounding are not those of {file}"
    );
    Ok(())
}

fn is_given(node: &Node) -> bool {
    matches!(node, Node::Operator(Objective::Policy(_), _))
}

/// A node without its name, its states and their values.
fn shape(node: &Node) -> Node {
    match node {
        Node::States(_) => Node::States(StateSet { formula: String::new(), members: Vec::new() }),
        Node::Values(..) => Node::Values(String::new(), Default::default()),
        other => other.clone(),
    }
}

fn require_policy(question: &Question, path: &Path) -> Result<(), Mismatch> {
    let Some(((Objective::Policy(claimed), _), setting)) =
        question.only_operator().zip(Setting::of_question(question))
    else {
        return Err(without_policy());
    };
    let same = setting.decisions(&read_for(path, &setting)?) == setting.decisions(claimed);
    require!(same, "bound-policy", "it is about another policy than {}", path.display());
    Ok(())
}

/// The states that the user's property is about when no others are chosen, for a question about all
/// states. `None` if they are not known, or if the formula is another one there.
fn own_states(question: &Question, subject: &Subject) -> Option<Scope> {
    let own = rebuilt(question, subject.model.as_ref()?, subject, "init").ok()?;
    let is_alike = own.model == question.model && own.nodes.len() == question.nodes.len();
    match &own.nodes[own.start as usize] {
        _ if start(&own) == "all" => Some(Scope::Listed),
        Node::States(set) if is_alike => Some(Scope::Initial(set.members.clone())),
        _ => None,
    }
}
