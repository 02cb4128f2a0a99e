//! All reachable states of a program, as a model that lists them.

use super::compile::compile;
use super::explore::{Explored, Search};
use super::expression::{Expr, Node};
use super::place::{Fallible, Texts};
use super::program::Program;
use super::rewards::{Earning, Wanted};
use super::scope::{Context, Scope};
use super::term::Type;
use crate::read::Labelled;
use crate::read::explicit::Listed;

/// The model with its labels and variables. With `extras`, it has its self-loops and rewards too,
/// and a reward that is faulty or irrational has its error in its place.
pub(crate) fn unfold(
    program: &Program,
    scope: &mut Scope,
    texts: &Texts,
    max_states: Option<usize>,
    extras: bool,
) -> Fallible<Listed> {
    let mut network = compile(program, scope)?;
    let (mut labels, mut conditions) = (Vec::new(), Vec::new());
    for name in scope.labels() {
        let label = Expr::new(program.at, Node::Label(name.clone()))?;
        match scope.term(&label, Type::Bool, &Context::default()) {
            Ok(condition) => {
                labels.push(name);
                conditions.push(condition);
            }
            Err(fault) => {
                network
                    .notes
                    .push(format!("the label \"{name}\" is left out: {}", fault.message()));
            }
        }
    }
    let names = if extras { Earning::names(&network) } else { Vec::new() };
    let find = |position| Earning::find(&Wanted::Position(position), program.at, &network, scope);
    let mut earnings = Vec::from_iter((1..=names.len()).map(find));
    let mut explore = |earnings: &[Fallible<Earning>]| {
        let (conditions, rewards) =
            (conditions.clone(), earnings.iter().flatten().cloned().collect());
        let search = Search { conditions, rewards, loops: extras, max_states, ..Search::default() };
        search.run(&network, &mut scope.reals)
    };
    let Explored { model, members, rewards, loops, notes, states, .. } = match explore(&earnings) {
        Err(_) if earnings.iter().any(Result::is_ok) => {
            // The fault is the model's own, or else each reward shows alone whether it has one.
            explore(&[])?;
            for earning in &mut earnings {
                if let Err(fault) = explore(std::slice::from_ref(earning)) {
                    *earning = Err(fault);
                }
            }
            explore(&earnings)?
        }
        outcome => outcome?,
    };
    let mut rewards = rewards.into_iter();
    let named = names.into_iter().zip(earnings).map(|(name, earning)| {
        let reward = earning.map(|_| rewards.next().unwrap_or_default());
        (name.cloned().unwrap_or_default(), reward.map_err(|fault| texts.error(&fault)))
    });
    let labels = labels.into_iter().zip(members).collect();
    let variables = states.columns(&network, &scope.reals);
    let labelled = Labelled { model, labels, variables, notes };
    Ok(Listed::new(labelled, &loops.unwrap_or_default(), named.collect()))
}
