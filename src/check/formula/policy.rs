//! The policy that attains an optimal value (Lemma "stages").

use super::{Evaluated, next};
use crate::certificate::Proof;
use crate::certificate::formula::{Formula, Stage};
use crate::model::{Connective, Measure, Node, Objective, Policy, Switch, membership};

impl Evaluated {
    /// For the certificate that this was derived from, if its formula has one operator: the policy
    /// that it is about, or one under which the operator's value, at its own time bound, lies in the
    /// range that is proved for the optimum.
    ///
    /// Its times count back from [`Measure::span`].
    pub fn policy(&self, Formula { question, proofs, .. }: &Formula) -> Option<Policy> {
        let ((objective, measure), proof) = (question.only_operator()?, proofs.first()?);
        let objective = match (objective, measure) {
            (Objective::Policy(policy), _) => return Some(policy.clone()),
            _ if self.open || *objective == Objective::Chain => return None,
            (_, Measure::Path(Connective::WeakUntil | Connective::Release, ..)) => {
                objective.opposite()
            }
            _ => objective.clone(),
        };
        let stationary = |actions: Vec<(u32, u32)>| Policy {
            switches: vec![Switch { from: 0.into(), actions }],
        };
        let of_stage = |stage: &Stage| match stage {
            Stage::Transient(_, Proof::Tube(tube)) => tube.policy.clone(),
            Stage::Transient(..) => Policy::default(),
            Stage::Drift(drift) => {
                let side = if objective == Objective::Max { &drift.lower } else { &drift.upper };
                stationary(
                    (0..).zip(side.actions.iter().copied()).filter(|pair| pair.1 > 0).collect(),
                )
            }
        };
        let mut stages = proof.stages.iter().rev().map(of_stage);
        let last = stages.next().unwrap_or_default();
        match measure {
            Measure::Next(set) => {
                let states = question.model.states();
                let goal = match &question.nodes[*set as usize] {
                    Node::States(set) => membership(&set.members, states).ok()?,
                    Node::Truth(value) => vec![*value; states],
                    _ => return None,
                };
                let chances = next::chances(question, &objective, &goal, &proof.states).ok()?;
                Some(stationary(
                    proof.states.iter().zip(chances).map(|(&s, (_, a))| (s, a)).collect(),
                ))
            }
            Measure::Path(.., window)
                if *window.from > 0 && window.to.as_ref() != Some(&window.from) =>
            {
                Some(stages.next().unwrap_or_default().preceded_by(last, &window.span_after_wait()))
            }
            _ => Some(last),
        }
    }
}
