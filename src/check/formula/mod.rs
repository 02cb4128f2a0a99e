//! Formulas (Lemma "formulas").
//!
//! The checker walks a formula from its leaves. A number is a range, or unknown; a truth value is
//! true, false, or open (`None`). Each operator is made of transient steps and drift steps, which
//! the checker derives from the formula, so a proof cannot choose what it is about.

mod next;
mod operator;
mod policy;
mod tables;
pub(crate) mod value;

pub(crate) use self::operator::{Purpose, Witnesses};
use self::tables::Tables;
use super::reachability::certify_step;
use super::{Probabilities, Rejection};
use crate::certificate::drift::Drift;
use crate::certificate::formula::{Formula, Operator, Stage};
use crate::exact::{Range, decimal};
use crate::model::{Balance, Node, Question, Step, require};

/// What is proved about a formula in its states of interest.
#[derive(Clone, Debug)]
pub struct Evaluated {
    states: Vec<u32>,
    settled: bool,
    bounds: Vec<Vec<Range>>,
    truths: Option<Vec<Option<bool>>>,
    open: bool,
}

impl Evaluated {
    /// The states of interest, in increasing order, with any that only may be.
    pub fn states(&self) -> &[u32] {
        &self.states
    }

    /// Whether it is decided which states are of interest.
    pub fn states_are_settled(&self) -> bool {
        self.settled
    }

    /// For each time of the curve, or once, a range for each state of interest: the values of the
    /// [reported](Question::reported) node. Empty if there is none.
    pub fn bounds(&self) -> &[Vec<Range>] {
        &self.bounds
    }

    /// Whether the formula is true or false, and no number.
    pub fn is_truth(&self) -> bool {
        self.truths.is_some()
    }

    /// Whether the formula holds in all states of interest, at its own time bounds. `None` if that
    /// is open, or if the formula is a number.
    pub fn holds(&self) -> Option<bool> {
        self.truths()?.iter().copied().fold(Some(true), tables::and)
    }

    /// The same for each state of interest, if the formula is a truth value.
    pub(crate) fn truths(&self) -> Option<&[Option<bool>]> {
        self.truths.as_deref()
    }

    /// Whether the truth of some operator's operand was left open in some state.
    pub fn has_open_operand(&self) -> bool {
        self.open
    }
}

pub(crate) fn verify(claim: &Formula) -> Result<Evaluated, Rejection> {
    let mut stored =
        Stored { bounds: &claim.bounds, proofs: claim.proofs.iter(), stages: [].iter() };
    let operators = claim.question.nodes.iter().filter(|node| matches!(node, Node::Operator(..)));
    let paired = operators.count() == claim.proofs.len();
    require!(paired, "formula-proofs", "there must be one proof for each operator");
    let proved = evaluate(&claim.question, &mut stored)?;
    stored.finish()?;
    for (claimed, proved) in claim.bounds.iter().flatten().zip(proved.bounds.iter().flatten()) {
        require!(
            claimed.encloses(proved),
            "claim",
            "the proof gives [{}], which is not within the claimed [{}]",
            decimal::range_ends(proved).join(", "),
            decimal::range_ends(claimed).join(", ")
        );
    }
    Ok(Evaluated { bounds: claim.bounds.clone(), ..proved })
}

/// Evaluates a formula with the proofs that `witnesses` supplies. The ranges are rounded outward
/// to decimals.
pub(crate) fn evaluate<W: Witnesses>(
    question: &Question,
    witnesses: &mut W,
) -> Result<Evaluated, W::Error> {
    let immediate = question.validate()?;
    let mut tables = Tables::new(question)?;
    let mut open = false;
    for (position, node) in question.nodes.iter().enumerate() {
        match node {
            Node::Operator(objective, measure) => {
                let states = witnesses.states(position)?;
                let run = operator::Run { question, immediate: &immediate, states: &states };
                let (values, was_open) = run.bounds(objective, measure, &tables, witnesses)?;
                open |= was_open;
                tables.set_operator(position, states, values);
            }
            Node::Filter(filter, values, set) => {
                tables.set_filter(position, *filter, *values, *set)
            }
            _ => {}
        }
    }
    let (root, last) = (question.root() as u32, tables.last());
    let interest = |state: u32| tables.truth(question.start, last, state);
    let states =
        Vec::from_iter((0..immediate.len() as u32).filter(|&s| interest(s) != Some(false)));
    require!(!states.is_empty(), "query-start", "there is no state of interest");
    witnesses.table(question.reported().map_or(0, |_| last + 1), states.len())?;
    let range = |node: usize, time, state| {
        let value = tables.number(node as u32, time, state);
        value.map_or(Range::ANY, |value| decimal::outward_range(&value.range()))
    };
    let row = |node, time| states.iter().map(|&state| range(node, time, state)).collect();
    let bounds = question
        .reported()
        .iter()
        .flat_map(|&node| (0..=last).map(move |time| row(node, time)))
        .collect();
    let holds = |&state: &u32| tables::implies(interest(state), tables.truth(root, last, state));
    let truths = tables.is_truth(root).then(|| states.iter().map(holds).collect());
    let settled = states.iter().all(|&state| interest(state).is_some());
    Ok(Evaluated { states, settled, bounds, truths, open })
}

/// The proofs of a certificate that are yet to be used.
struct Stored<'a> {
    bounds: &'a [Vec<Range>],
    proofs: std::slice::Iter<'a, Operator>,
    stages: std::slice::Iter<'a, Stage>,
}

impl Stored<'_> {
    fn mismatch() -> Rejection {
        Rejection {
            rule: "formula-stages",
            detail: "an operator's stages are not its steps".into(),
        }
    }

    fn finish(&mut self) -> Result<(), Rejection> {
        self.stages.next().map_or(Ok(()), |_| Err(Self::mismatch()))
    }
}

impl Witnesses for Stored<'_> {
    type Error = Rejection;

    fn states(&mut self, _: usize) -> Result<Vec<u32>, Rejection> {
        self.finish()?;
        let proof = self.proofs.next().ok_or_else(Self::mismatch)?;
        self.stages = proof.stages.iter();
        Ok(proof.states.clone())
    }

    fn table(&self, times: usize, states: usize) -> Result<(), Rejection> {
        let complete =
            self.bounds.len() == times && self.bounds.iter().all(|row| row.len() == states);
        require!(
            complete,
            "claim-shape",
            "there must be one interval for each time bound and state"
        );
        Ok(())
    }

    fn transient(&mut self, step: &Step, _: Purpose) -> Result<Probabilities, Rejection> {
        let Some(Stage::Transient(lumping, proof)) = self.stages.next() else {
            return Err(Self::mismatch());
        };
        certify_step(step, lumping.as_deref(), proof)
    }

    fn drift(&mut self, _: &Balance, _: Purpose) -> Result<&Drift, Rejection> {
        let Some(Stage::Drift(proof)) = self.stages.next() else { return Err(Self::mismatch()) };
        Ok(proof)
    }
}
