//! Binds the certificates that are about a formula.

use super::{Mismatch, Scope, Subject, words};
use crate::check::Evaluated;
use crate::model::{Node, Question, require};

/// Compares a question with the subject, and leaves only words in it that may be printed.
pub(super) fn bind(
    question: &mut Question,
    _: &Evaluated,
    subject: &Subject,
) -> Result<Scope, Mismatch> {
    require!(!subject.is_given(), "bound-subject", "a formula cannot be compared with files");
    disarm(question);
    Ok(Scope::Listed)
}

/// Gives the question names that cannot pass for anything else.
fn disarm(question: &mut Question) {
    let texts = question.nodes.iter_mut().filter_map(|node| match node {
        Node::States(set) => Some(&mut set.formula),
        Node::Values(text, _) => Some(text),
        _ => None,
    });
    for text in texts.chain(question.rewards.iter_mut().map(|reward| &mut reward.name)) {
        *text = words::expression(text);
    }
    question.name = question.name.as_deref().map(words::name);
}
