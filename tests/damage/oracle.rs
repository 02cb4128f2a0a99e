//! Holds what the checker accepts against the independent reference. The fuzz targets share this
//! file.

use std::collections::HashMap;

use lyapcert::certificate::fact::Evidence;
use lyapcert::certificate::formula::{Formula, Stage};
use lyapcert::certificate::{Closeness, Proof, Reachability, digest};
use lyapcert::check::certify;
use lyapcert::exact::{Extended, Number, Range};
use lyapcert::model::{ModelKind, Objective, Policy, Problem, Switch};
use lyapcert::{Certificate, Rational, Verified, verify};

use crate::common::{Row, evolve, number, timed_model};
use crate::reference::{self, constant_policy};

/// The reference is computed while the sum of all rates, times the time bound, is below this.
const REFERENCE_WORK: u32 = 20_000;

/// The reference is computed for a formula on at most this many states.
const REFERENCE_STATES: usize = 12;

/// Bounds the memory of a long fuzzing run.
const MOST_KNOWN: usize = 10_000;

/// What became of a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// It asks the checker or the reference for much honest work.
    Skipped,
    /// The rule of this name rejects it.
    Rejected(&'static str),
    /// It is accepted, and the reference agrees.
    Confirmed,
    /// It is accepted, and the reference has no opinion on such claims.
    Accepted,
}

/// The reference values so far, by problem and policy: most damage leaves both as they were.
#[derive(Default)]
pub struct Oracle {
    known: HashMap<String, Vec<Vec<Rational>>>,
}

impl Oracle {
    /// Runs the checker, and panics if it accepts a false claim. A claimed optimum must also be no
    /// worse than the policy of `original`, which is optimal if the problem is undamaged.
    pub fn judge(&mut self, certificate: &Certificate, original: Option<&Certificate>) -> Outcome {
        if is_laborious(certificate) {
            return Outcome::Skipped;
        }
        let compared = match (verify(certificate), certificate) {
            // The proof holds, and only the claimed intervals are wrong. What it does prove is a
            // sharper test of the rules than any claim that happens to survive.
            (Err(rejection), Certificate::Reachability(claim)) if rejection.rule == "claim" => {
                let proved = certify(&claim.problem, claim.lumping.as_deref(), &claim.proof);
                let bounds = proved.unwrap().bounds().to_vec();
                self.reachability(&Reachability { bounds, ..*claim.clone() }, original);
                return Outcome::Rejected(rejection.rule);
            }
            (Err(rejection), Certificate::Formula(claim)) if rejection.rule == "claim" => {
                formula(&proved_part(claim));
                return Outcome::Rejected(rejection.rule);
            }
            (Err(rejection), _) => return Outcome::Rejected(rejection.rule),
            (Ok(_), Certificate::Reachability(claim)) => self.reachability(claim, original),
            (Ok(_), Certificate::Closeness(claim)) => self.closeness(claim),
            (Ok(_), Certificate::Formula(claim)) => return formula(claim),
            (Ok(_), _) => return Outcome::Accepted,
        };
        compared.map_or(Outcome::Skipped, |()| Outcome::Confirmed)
    }

    /// Panics if the claim is false. `None` if it would take long to tell.
    pub fn reachability(
        &mut self,
        claim: &Reachability,
        original: Option<&Certificate>,
    ) -> Option<()> {
        let (problem, objective) = (&claim.problem, &claim.problem.query.objective);
        // Each policy, with whether the lower and the upper end must hold for it.
        let mut policies = vec![(claim.policy().cloned().unwrap_or_default(), true, true)];
        if let Objective::Max | Objective::Min = objective {
            let mut rivals = vec![constant(problem, 0), constant(problem, 1)];
            if let Some(Certificate::Reachability(original)) = original {
                rivals.extend(original.policy().cloned());
            }
            let maximum = *objective == Objective::Max;
            policies.extend(rivals.into_iter().map(|rival| (rival, !maximum, maximum)));
        }
        let error = number("1e-80");
        for (policy, from_below, from_above) in policies {
            for (values, row) in self.values(problem, &policy)?.iter().zip(&claim.bounds) {
                for (&state, interval) in problem.query.start.members.iter().zip(row) {
                    let value = &values[state as usize];
                    let too_high = from_below && *interval.lower > value.clone() + &error;
                    let too_low = from_above && *interval.upper < value.clone() - &error;
                    assert!(!too_high && !too_low, "{policy:?} has {value} in {state}: {claim:?}");
                }
            }
        }
        Some(())
    }

    fn closeness(&mut self, claim: &Closeness) -> Option<()> {
        let query = &claim.problem.query;
        let mut quotient = claim.quotient.clone();
        quotient.query.times = query.times.clone();
        let coarse = self.values(&quotient, &Policy::default())?;
        let fine = self.values(&claim.problem, &Policy::default())?;
        for ((time, fine), coarse) in query.times.iter().zip(fine).zip(coarse) {
            for (&state, offset) in query.start.members.iter().zip(&claim.offsets) {
                let block = claim.block_of[state as usize] as usize;
                let distance = (fine[state as usize].clone() - &coarse[block]).abs();
                let bound = claim.drift.0.clone() * &**time + &**offset + number("1e-79");
                assert!(distance <= bound, "state {state} is {distance} away: {claim:?}");
            }
        }
        Some(())
    }

    /// For each time bound, each state's probability. `None` if that would take long.
    fn values(&mut self, problem: &Problem, policy: &Policy) -> Option<Vec<Vec<Rational>>> {
        let (rows, times) = (&problem.model.transitions, &problem.query.times);
        let rates = rows.value_of.iter().map(|&index| &*rows.values[index as usize]);
        if rates.sum::<Rational>() * &**times.last()? > REFERENCE_WORK {
            return None;
        }
        if self.known.len() == MOST_KNOWN {
            self.known.clear();
        }
        let values = || times.iter().map(|time| follow(problem, policy, time)).collect();
        Some(self.known.entry(digest(&(problem, policy))).or_insert_with(values).clone())
    }
}

/// Panics if an accepted claim is false.
fn formula(claim: &Formula) -> Outcome {
    let Ok(Verified::Formula(verified)) = verify(&Certificate::Formula(claim.clone().into()))
    else {
        panic!("what the proof gives is rejected: {claim:?}");
    };
    if claim.question.model.states() > REFERENCE_STATES {
        return Outcome::Skipped;
    }
    let rivals = [0, 1].map(|action| constant_policy(&claim.question, action));
    match reference::judge(claim, &verified, &rivals) {
        Ok(0) => Outcome::Accepted,
        Ok(_) => Outcome::Confirmed,
        Err(fault) => panic!("{fault}: {claim:?}"),
    }
}

/// Claims what the proof gives for the first state at the last time, and nothing else. The checker
/// names that range when it rejects an empty one.
fn proved_part(claim: &Formula) -> Formula {
    let with = |range| {
        let mut claim = claim.clone();
        claim.bounds.iter_mut().for_each(|row| row.fill(Range::ANY));
        claim.bounds.last_mut().unwrap()[0] = range;
        claim
    };
    let empty = with(Range::new(Extended::Infinity, Extended::MinusInfinity));
    let detail = verify(&Certificate::Formula(empty.into())).unwrap_err().detail;
    let (lower, upper) = detail.split(['[', ']']).nth(1).unwrap().split_once(", ").unwrap();
    let end = |text, otherwise| match text {
        "inf" => Extended::Infinity,
        _ => lyapcert::read::parse_number(text).map_or(otherwise, Extended::from),
    };
    with(Range::new(end(lower, Extended::MinusInfinity), end(upper, Extended::Infinity)))
}

/// Whether the checker would rightly take long: a uniformisation's work is not bounded by its size.
fn is_laborious(certificate: &Certificate) -> bool {
    fn has_many_steps(proof: &Proof) -> bool {
        match proof {
            Proof::Uniformisation(proof) => (5_000..=100_000_000).contains(&proof.steps),
            Proof::Truncated(cut) => has_many_steps(&cut.proof),
            _ => false,
        }
    }
    match certificate {
        Certificate::Reachability(claim) => has_many_steps(&claim.proof),
        Certificate::Formula(claim) => {
            let mut stages = claim.proofs.iter().flat_map(|proof| &proof.stages);
            stages.any(|stage| matches!(stage, Stage::Transient(_, proof) if has_many_steps(proof)))
        }
        Certificate::Fact(fact) => match &fact.evidence {
            Evidence::Run(run) => has_many_steps(&run.1),
            Evidence::Runs(_, first, second) => {
                has_many_steps(&first.1) || has_many_steps(&second.1)
            }
            _ => false,
        },
        _ => false,
    }
}

fn constant(problem: &Problem, action: u32) -> Policy {
    let actions = (0..problem.model.states() as u32).map(|state| (state, action)).collect();
    Policy { switches: vec![Switch { from: Number::default(), actions }] }
}

/// Each state's probability under `policy`, one stretch between switches after the other.
fn follow(problem: &Problem, policy: &Policy, time: &Rational) -> Vec<Rational> {
    let states = problem.model.states();
    // One more state takes the runs that never leave the immediate states.
    let mut values = vec![Rational::new(); states + 1];
    problem.query.goal.members.iter().for_each(|&goal| values[goal as usize] = 1.into());
    let mut fixed = Fixed { problem, actions: vec![0; states] };
    let mut now = Rational::new();
    for switch in policy.switches.iter().take_while(|switch| *switch.from <= *time) {
        values = fixed.evolve(values, &(switch.from.0.clone() - now));
        now = switch.from.0.clone();
        for &(state, action) in switch.actions.iter().filter(|pair| (pair.0 as usize) < states) {
            fixed.actions[state as usize] = action as usize;
        }
    }
    values = fixed.evolve(values, &(time - now));
    let value = |state| {
        let ends = fixed.settle(state, 1.into(), &[]);
        ends.into_iter().map(|(end, share)| share * &values[end as usize]).sum()
    };
    (0..states as u32).map(value).collect()
}

/// A problem in which every state has chosen. An action that a state lacks wraps around.
struct Fixed<'a> {
    problem: &'a Problem,
    actions: Vec<usize>,
}

impl Fixed<'_> {
    fn is_immediate(&self, state: u32) -> bool {
        let Problem { model, query } = self.problem;
        model.immediate.contains(&state)
            && !query.goal.members.contains(&state)
            && !query.avoid.members.contains(&state)
    }

    /// Where `mass` in `state` is once time passes again, having come through `path`.
    fn settle(&self, state: u32, mass: Rational, path: &[u32]) -> Row {
        if !self.is_immediate(state) {
            vec![(state, mass)]
        } else if path.contains(&state) {
            vec![(self.actions.len() as u32, mass)]
        } else {
            self.leave(state, &mass, &[path, &[state]].concat())
        }
    }

    fn leave(&self, state: u32, mass: &Rational, path: &[u32]) -> Row {
        let rows = &self.problem.model.transitions;
        let choices = rows.choices(state as usize);
        let row = rows.row(choices.start + self.actions[state as usize] % choices.len());
        row.flat_map(|(to, share)| self.settle(to as u32, share.clone() * mass, path)).collect()
    }

    /// Lets time pass in the chain that skips the immediate states.
    fn evolve(&self, values: Vec<Rational>, time: &Rational) -> Vec<Rational> {
        if *time == 0 {
            return values;
        }
        let mut rows = vec![vec![Row::new()]; values.len()];
        for state in (0..self.actions.len() as u32).filter(|&state| !self.is_immediate(state)) {
            rows[state as usize][0] = self.leave(state, &1.into(), &[]);
        }
        let model = timed_model(ModelKind::Ctmc, &rows);
        let chain = Problem { model, query: self.problem.query.clone() };
        evolve(&chain, &vec![0; rows.len()], values, time)
    }
}
