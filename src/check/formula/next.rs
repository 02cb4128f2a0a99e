//! The probability that the next jump ends in a set (Lemma "next").

use rug::Rational;

use crate::exact::Interval;
use crate::model::{Malformed, Objective, Question};

/// For each of `states`, the probability and an action that attains it.
pub(super) fn chances(
    question: &Question,
    objective: &Objective,
    goal: &[bool],
    states: &[u32],
) -> Result<Vec<(Interval, u32)>, Malformed> {
    let given = match objective {
        Objective::Policy(policy) => Some(policy.stationary(question.model.states())?),
        _ => None,
    };
    let best = |(a, i): (Interval, u32), (b, j): (Interval, u32)| {
        let (lower, upper, first) = match objective {
            Objective::Max => {
                ((&a.lower).max(&b.lower), (&a.upper).max(&b.upper), a.lower >= b.lower)
            }
            Objective::Min => {
                ((&a.lower).min(&b.lower), (&a.upper).min(&b.upper), a.upper <= b.upper)
            }
            _ => ((&a.lower).min(&b.lower), (&a.upper).max(&b.upper), true),
        };
        (Interval::new(&**lower, &**upper), if first { i } else { j })
    };
    let of_state = |state: usize| {
        let actions = question.model.transitions.choices(state).zip(0..);
        let taken =
            actions.filter(|(_, action)| given.as_ref().is_none_or(|all| all[state] == *action));
        let found = taken.map(|(choice, action)| (chance(question, goal, state, choice), action));
        found.reduce(best).expect("every state has a choice, and a valid policy takes one")
    };
    Ok(states.iter().map(|&state| of_state(state as usize)).collect())
}

fn chance(question: &Question, goal: &[bool], state: usize, choice: usize) -> Interval {
    let looping = question.loops.as_ref().map(|loops| (state, loops.get(choice)));
    let mut sums = [Rational::new(), Rational::new()];
    for (target, weight) in question.model.transitions.row(choice).chain(looping) {
        sums[usize::from(goal[target])] += weight;
    }
    // A state without a transition has a self-loop, as in PRISM.
    if sums == [0, 0] {
        sums[usize::from(goal[state])] += 1;
    }
    let share = |error: Rational| {
        let hit = (error.clone() + 1u32) * &sums[1];
        hit.clone() / (hit + (1u32 - error) * &sums[0])
    };
    Interval::new(share(-question.rounding.0.clone()), share(question.rounding.0.clone()))
}
