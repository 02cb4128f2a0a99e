//! Holds what is said about a question against the reference. Each comparison gives the number of
//! statements that it confirms, or one that it refutes.

use lyapcert::Rational;
use lyapcert::certificate::formula::Formula;
use lyapcert::check::Evaluated;
use lyapcert::exact::Range;
use lyapcert::model::{Node, Objective, Policy, Question};

use super::{Column, Known, columns, evaluate, has_choices, members};

/// What is said about a question, in the numbering of the reference.
#[derive(Clone, Copy)]
pub struct Said<'a> {
    pub states: &'a [u32],
    /// The node that `bounds` are about.
    pub reported: Option<usize>,
    pub bounds: &'a [Vec<Range>],
    pub holds: Option<bool>,
}

/// Whether the choices of some operator are left to an optimum, or to nobody.
pub fn is_optimised(question: &Question) -> bool {
    let is_free = |node: &Node| match node {
        Node::Operator(objective, _) => !matches!(objective, Objective::Policy(_)),
        _ => false,
    };
    has_choices(question) && question.nodes.iter().any(is_free)
}

/// Compares an accepted claim.
pub fn judge(claim: &Formula, verified: &Evaluated, rivals: &[Policy]) -> Result<usize, String> {
    let (question, reported) = (&claim.question, claim.question.reported());
    let said = Said {
        states: verified.states(),
        reported,
        bounds: &claim.bounds,
        holds: verified.holds(),
    };
    match (question.only_operator(), reported.map(|node| &question.nodes[node])) {
        _ if !is_optimised(question) => said.compare(question, None),
        (Some((Objective::Chain, _)), _) => {
            rivals.iter().map(|rival| said.compare(question, Some(rival))).sum()
        }
        (Some(_), Some(Node::Operator(..))) => match verified.policy(claim) {
            Some(own) => said.compare_optimum(question, &own, rivals),
            None => said.compare(question, None),
        },
        _ => said.compare(question, None),
    }
}

impl Said<'_> {
    /// With the values that [`evaluate`] gives.
    pub fn compare(&self, question: &Question, policy: Option<&Policy>) -> Result<usize, String> {
        let values = evaluate(question, policy);
        let last = &values[values.len() - 1];
        let interest = &last[question.start as usize];
        let wanted = Vec::from_iter(members(interest, Some(Known::Truth(true))));
        if let Some(state) = wanted.iter().find(|&&state| !self.states.contains(&(state as u32))) {
            return Err(format!("state {state} is of interest too"));
        }
        let mut confirmed = self.compare_ends(&values, [true, true])?;
        let verdicts = wanted.iter().map(|&state| last[question.root()][state].as_ref());
        let verdicts: Option<Vec<_>> = verdicts.collect();
        if let (Some(holds), Some(verdicts), false) =
            (self.holds, verdicts, interest.contains(&None))
        {
            if holds != verdicts.iter().all(|verdict| verdict.truth()) {
                return Err(format!("the formula is not {holds}: {verdicts:?}"));
            }
            confirmed += 1;
        }
        Ok(confirmed)
    }

    /// Where the reported node is the only operator, and an optimum: `own` must attain the
    /// last ranges, and no rival may beat any.
    pub fn compare_optimum(
        &self,
        question: &Question,
        own: &Policy,
        rivals: &[Policy],
    ) -> Result<usize, String> {
        let maximum = *question.only_operator().unwrap().0 == Objective::Max;
        let last = Self { bounds: &self.bounds[self.bounds.len() - 1..], ..*self };
        let mut confirmed = last
            .compare_ends(&[columns(question, Some(own), None)], [true, true])
            .map_err(|fault| format!("under its own {own:?}, {fault}"))?;
        for rival in rivals {
            confirmed += self
                .compare_ends(&evaluate(question, Some(rival)), [!maximum, maximum])
                .map_err(|fault| format!("under the rival {rival:?}, {fault}"))?;
        }
        Ok(confirmed)
    }

    fn compare_ends(&self, values: &[Vec<Column>], sides: [bool; 2]) -> Result<usize, String> {
        let mut confirmed = 0;
        for (time, (row, values)) in self.bounds.iter().zip(values).enumerate() {
            for (&state, range) in self.states.iter().zip(row) {
                let Some(value) = &values[self.reported.unwrap()][state as usize] else { continue };
                let [least, most] = value.ends();
                if (sides[0] && most < range.lower) || (sides[1] && least > range.upper) {
                    let near = least.finite().map_or(f64::INFINITY, Rational::to_f64);
                    return Err(format!("at time {time}, state {state} has {near}, not {range:?}"));
                }
                confirmed += 1;
            }
        }
        Ok(confirmed)
    }
}
