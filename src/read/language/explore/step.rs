//! The transitions out of one state.

use std::ops::Range;

use rug::Rational;

use super::ledger::{Ledger, Taken};
use super::sieve::Sieve;
use super::store::{Field, layout};
use crate::exact::Interval;
use crate::model::ModelKind;
use crate::read::language::expression::Op;
use crate::read::language::network::{Branch, Command, Network, Variable};
use crate::read::language::place::{Fallible, Fault, Place, listed, refuse};
use crate::read::language::program::Timing;
use crate::read::language::reals::{ONE, Reals, ZERO};
use crate::read::language::term::Type;

/// Probabilities are divided by their sum if it is within one part in this many of 1.
pub(crate) const ROUNDING: u32 = 100_000;
/// The most words that the successors of one state may fill.
const MAX_WORDS: usize = 1 << 25;

const EXACT_PROBABILITY: &str = "the probabilities of an immediate command must be exact";

/// What comes after a number of transitions.
#[derive(Clone, Copy)]
pub(crate) enum End {
    Rates,
    Distribution,
    State,
}

/// The transitions of some states, before their targets have numbers.
#[derive(Default)]
pub(crate) struct Batch {
    /// The packed targets, end to end.
    pub targets: Vec<u64>,
    pub weights: Vec<i64>,
    pub ends: Vec<(usize, End)>,
}

impl Batch {
    pub fn end(&mut self, end: End) {
        self.ends.push((self.weights.len(), end));
    }

    pub fn clear(&mut self) {
        self.targets.clear();
        self.weights.clear();
        self.ends.clear();
    }
}

pub(crate) struct Stepper<'a> {
    pub network: &'a Network,
    pub reals: &'a mut Reals,
    pub fields: Vec<Field>,
    /// The current state: packed, and by slot.
    pub packed: Vec<u64>,
    pub values: Vec<i64>,
    pub batch: Batch,
    /// Whether some command's probabilities were divided by their sum.
    pub normalised: bool,
    /// The last sum of probabilities that was found near enough to 1.
    judged: i64,
    may_round: bool,
    pub(super) ledger: Option<Ledger>,
    sieve: Sieve,
    /// The synchronisation that is firing.
    synchronisation: usize,
    /// The commands that fire together.
    firing: Vec<&'a Command>,
    /// The branches of positive weight: for each of `firing`, a range of `branches`.
    options: Vec<Range<usize>>,
    branches: Vec<(&'a Branch, i64)>,
    /// One branch of each of `firing`.
    taken: Vec<&'a Branch>,
    /// The values after the levels so far, and those that the current level writes.
    staged: Vec<i64>,
    writes: Vec<(usize, i64)>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(
        network: &'a Network,
        ledger: Option<Ledger>,
        may_round: bool,
        reals: &'a mut Reals,
    ) -> Self {
        let (fields, width) = layout(&network.variables);
        Self {
            network,
            sieve: Sieve::new(network, reals),
            reals,
            packed: vec![0; width],
            values: vec![0; fields.len()],
            fields,
            batch: Batch::default(),
            normalised: false,
            judged: ONE,
            may_round,
            ledger,
            synchronisation: 0,
            firing: Vec::new(),
            options: Vec::new(),
            branches: Vec::new(),
            taken: Vec::new(),
            staged: Vec::new(),
            writes: Vec::new(),
        }
    }

    pub fn enter(&mut self, state: &[u64]) {
        self.packed.copy_from_slice(state);
        for (value, field) in self.values.iter_mut().zip(&self.fields) {
            *value = field.read(state);
        }
    }

    /// The fault, with the values of the current state.
    pub fn locate(&self, fault: Fault) -> Fault {
        let show = |(variable, &value): (&Variable, &i64)| match variable.kind {
            Type::Bool => format!("{}={}", variable.name, value != 0),
            Type::Int => format!("{}={value}", variable.name),
            Type::Real => format!("{}={}", variable.name, self.reals.text(value)),
        };
        let stored =
            self.network.variables.iter().zip(&self.values).filter(|pair| !pair.0.transient);
        fault.remark(&format!(", in the state ({})", listed(stored.map(show))))
    }

    /// Adds the current state's choices to the batch, and tells whether it has any.
    pub fn expand(&mut self) -> Fallible<bool> {
        self.sieve.sift(&self.values, self.reals)?;
        let before = self.batch.weights.len();
        if self.network.kind == ModelKind::Ma {
            self.fire_all(true)?;
        }
        // Maximal progress: time passes only where nothing immediate can happen.
        if self.batch.weights.len() == before {
            self.fire_all(false)?;
            if self.network.kind != ModelKind::Ctmdp {
                self.end_choice(End::Rates);
            }
        }
        Ok(self.batch.weights.len() > before)
    }

    fn fire_all(&mut self, immediate: bool) -> Fallible<()> {
        let network = self.network;
        for position in 0..self.sieve.enabled.len() {
            let command = &network.commands[self.sieve.enabled[position]];
            if command.timing.is_immediate() != immediate {
                continue;
            }
            for &synchronisation in &command.leads {
                let partners = &network.partners[synchronisation];
                let ready =
                    |options: &Vec<usize>| options.iter().any(|&c| self.sieve.is_enabled(c));
                if partners.iter().all(ready) {
                    self.synchronisation = synchronisation;
                    self.join(command, partners)?;
                }
            }
        }
        Ok(())
    }

    /// Fires `firing` and `command` with each combination of the remaining partners' commands.
    fn join(&mut self, command: &'a Command, partners: &[Vec<usize>]) -> Fallible<()> {
        self.firing.push(command);
        if let Some((options, others)) = partners.split_first() {
            for &option in options {
                if self.sieve.is_enabled(option) {
                    self.join(&self.network.commands[option], others)?;
                }
            }
        } else {
            self.fire()?;
        }
        self.firing.pop();
        Ok(())
    }

    fn fire(&mut self) -> Fallible<()> {
        self.options.clear();
        self.branches.clear();
        for position in 0..self.firing.len() {
            let first = self.branches.len();
            self.weigh(self.firing[position])?;
            if self.branches.len() == first {
                return Ok(());
            }
            self.options.push(first..self.branches.len());
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.begin_move(self.synchronisation, &self.values, self.reals)?;
        }
        self.branch(0, ONE)?;
        if self.firing[0].timing.is_immediate() {
            self.end_choice(End::Distribution);
        } else if self.network.kind == ModelKind::Ctmdp {
            self.end_choice(End::Rates);
        }
        Ok(())
    }

    fn end_choice(&mut self, end: End) {
        self.batch.end(end);
        if let Some(ledger) = &mut self.ledger {
            ledger.end_choice();
        }
    }

    #[inline(always)]
    fn positive(&self, weight: i64, command: &Command, at: Place) -> Fallible<bool> {
        if weight > ONE && !self.reals.is_exact_and_positive(weight) {
            self.check_weight(weight, command, at)?;
        }
        Ok(weight != ZERO)
    }

    #[inline(never)]
    fn check_weight(&self, weight: i64, command: &Command, at: Place) -> Fallible<()> {
        if command.timing.is_immediate() {
            let exact = self.reals.require_exact(weight, EXACT_PROBABILITY);
            exact.map_err(|cause| Fault::new(at, cause))?;
        }
        if self.reals.is_negative(weight, self.may_round, at)? {
            refuse!(at, "negative rate or probability {}", self.reals.text(weight));
        }
        Ok(())
    }

    /// Adds the command's branches of positive weight to `branches`.
    fn weigh(&mut self, command: &'a Command) -> Fallible<()> {
        let mut scale = match &command.timing {
            Timing::Shared(rate) => rate.eval(&self.values, self.reals)?,
            _ => ONE,
        };
        if !self.positive(scale, command, command.at)? {
            return Ok(());
        }
        let first = self.branches.len();
        for branch in &command.branches {
            let weight = branch.weight.eval(&self.values, self.reals)?;
            if self.positive(weight, command, branch.at)? {
                self.branches.push((branch, weight));
            }
        }
        if matches!(command.timing, Timing::Rates) {
            return Ok(());
        }
        let (own, mut sum) = (first..self.branches.len(), ZERO);
        for index in own.clone() {
            sum = self.reals.sum(sum, self.branches[index].1, command.at)?;
        }
        if sum == ONE && scale == ONE {
            return Ok(());
        }
        if sum != ONE && self.judged != sum {
            // A rounded sum may well be 1, and dividing by it is right either way.
            let total = self.reals.interval(sum);
            let margin = Rational::from((1, ROUNDING));
            if !Interval::new(1 - margin.clone(), 1 + margin).encloses(&total) {
                refuse!(command.at, "the probabilities sum to {}, not to 1", self.reals.text(sum));
            }
            self.normalised |= !total.contains(&1.into());
            self.judged = sum;
        }
        if sum != ONE {
            scale = self.reals.arithmetic(Op::Divide, scale, sum, command.at)?;
        }
        for index in own {
            let weight = self.branches[index].1;
            self.branches[index].1 = self.reals.product(weight, scale, command.at)?;
        }
        Ok(())
    }

    /// Takes each combination of branches of the commands from `position` on. Weights multiply.
    fn branch(&mut self, position: usize, weight: i64) -> Fallible<()> {
        for index in self.options[position].clone() {
            let (branch, factor) = self.branches[index];
            let product = self.reals.product(weight, factor, branch.at)?;
            self.taken.push(branch);
            if position + 1 < self.options.len() {
                self.branch(position + 1, product)?;
            } else {
                // Even exact factors can have a product that is too long to be kept exact.
                if self.reals.is_rounded(product) {
                    self.check_weight(product, self.firing[0], branch.at)?;
                }
                self.batch.weights.push(product);
                self.update()?;
                if self.ledger.is_some() {
                    self.account(product)?;
                }
            }
            self.taken.pop();
        }
        Ok(())
    }

    /// Enters the transition that was just added to the batch in the ledger.
    #[inline(never)]
    fn account(&mut self, weight: i64) -> Fallible<()> {
        let Some(ledger) = &mut self.ledger else { return Ok(()) };
        let target = &self.batch.targets[self.batch.targets.len() - self.packed.len()..];
        let taken = Taken {
            weight,
            is_timed_loop: target.iter().eq(&self.packed) && !self.firing[0].timing.is_immediate(),
            branches: &self.taken,
            values: if self.network.levels.len() > 1 { &self.staged } else { &self.values },
            writes: &self.writes,
        };
        ledger.add(&taken, self.network, self.reals)
    }

    /// Adds to the batch the state that the `taken` branches lead to.
    #[inline]
    fn update(&mut self) -> Fallible<()> {
        let Network { levels, variables, at, .. } = self.network;
        let start = self.batch.targets.len();
        if start > MAX_WORDS {
            refuse!(*at, "one state has more than {} transitions", start / self.packed.len() / 2);
        }
        self.packed.iter().for_each(|&word| self.batch.targets.push(word));
        let target = &mut self.batch.targets[start..];
        for (round, &level) in levels.iter().enumerate() {
            if round == 1 {
                self.staged.clone_from(&self.values);
            }
            if round > 0 {
                self.writes.iter().for_each(|&(slot, value)| self.staged[slot] = value);
            }
            self.writes.clear();
            let values = if round == 0 { &self.values } else { &self.staged };
            for branch in &self.taken {
                for assignment in branch.assignments.iter().filter(|next| next.level == level) {
                    let (slot, value) =
                        assignment.run(variables, values, &mut self.writes, self.reals)?;
                    self.fields[slot].write(target, value);
                }
            }
        }
        Ok(())
    }
}
