//! Builds the reachable states of a [`Network`], breadth first.
//!
//! States are numbered in the order in which they are found, and a state's successors are found
//! in the order of its commands. So the same files always give the same model.

mod initial;
mod ledger;
mod sieve;
mod step;
mod store;

use std::cmp::Ordering;

use rug::Rational;

use self::initial::initial_states;
use self::ledger::{Handles, Ledger};
use self::step::{Batch, End, ROUNDING, Stepper};
use self::store::{Field, Store};
use super::memo::Memoiser;
use super::network::{DEADLOCK_SLOT, INITIAL_SLOT, Network};
use super::place::{Fallible, Fault, refuse};
use super::reals::Reals;
use super::rewards::Earning;
use super::term::{Term, Type};
use crate::model::{Model, Numbers, Reward};
use crate::read::source::MAX_STATES;
use crate::read::{BuildError, Column, ModelBuilder, ValueId};

/// The default limit on what exploration holds. Its tables double, and stay within 8 GiB.
const MAX_BYTES: usize = 4 << 30;
/// The most states that a model's indices allow, with room for one more batch.
const MAX_INDEX: usize = 1 << 30;
/// How many transitions are found before their targets are looked up together.
const BATCH: usize = 512;

/// What to look for. Nothing but `stopping` changes the model that is built.
#[derive(Default)]
pub(crate) struct Search {
    /// The conditions whose states are wanted.
    pub conditions: Vec<Term>,
    /// The positions of some conditions. A state that meets one of them is absorbing.
    pub stopping: Vec<usize>,
    /// Real terms, whose value in each state is wanted.
    pub values: Vec<Term>,
    pub rewards: Vec<Earning>,
    /// Whether the rates of the self-loops are wanted.
    pub loops: bool,
    /// Whether the order of the states by their variables is wanted.
    pub order: bool,
    /// Whether rates and rewards may be rounded. If not, an irrational one is a fault.
    pub may_round: bool,
    pub max_states: Option<usize>,
}

pub(crate) struct Explored {
    pub model: Model,
    /// For each condition, the states that meet it.
    pub members: Vec<Vec<u32>>,
    /// For each real term, its value in each state.
    pub values: Vec<Numbers>,
    pub rewards: Vec<Reward>,
    /// For each choice, the rate of the self-loops that the model leaves out.
    pub loops: Option<Numbers>,
    /// All states, by the values of their variables.
    pub order: Option<Vec<u32>>,
    /// Each true rate and reward is within this share of the stored one.
    pub rounding: Rational,
    pub notes: Vec<String>,
    pub states: States,
}

/// The packed states.
pub(crate) struct States(Store, Vec<Field>);

impl States {
    pub fn columns(&self, network: &Network, reals: &Reals) -> Vec<(String, Column)> {
        let stored = network.variables.iter().zip(&self.1).filter(|pair| !pair.0.transient);
        let columns = stored.map(|(variable, field)| {
            let values = (0..self.0.len()).map(|state| field.read(self.0.state(state)));
            let column = match variable.kind {
                Type::Bool => Column::Bool(values.map(|value| value != 0).collect()),
                Type::Int => Column::Int(values.collect()),
                Type::Real => Column::Real(values.map(|real| reals.value(real).clone()).collect()),
            };
            (variable.name.clone(), column)
        });
        columns.collect()
    }

    /// PRISM's order: the first variable in which two states differ decides.
    fn order(&self, network: &Network, reals: &Reals) -> Vec<u32> {
        let mut order = Vec::from_iter(0..self.0.len() as u32);
        order.sort_unstable_by(|&first, &second| {
            let (first, second) = (self.0.state(first as usize), self.0.state(second as usize));
            let values = self.1.iter().map(|field| (field.read(first), field.read(second)));
            match values.zip(&network.variables).find(|((own, other), _)| own != other) {
                Some(((own, other), variable)) if variable.kind == Type::Real => {
                    reals.value(own).cmp(reals.value(other))
                }
                Some(((own, other), _)) => own.cmp(&other),
                None => Ordering::Equal,
            }
        });
        order
    }
}

/// The model so far.
struct Rows {
    builder: ModelBuilder,
    /// The builder's name for each handle of a weight.
    ids: Vec<Option<ValueId>>,
    entries: usize,
    /// Covers the weights so far, and so their sums: all are positive.
    rounding: Rational,
}

impl Rows {
    fn append(&mut self, batch: &Batch, targets: &[u32], reals: &Reals) -> Result<(), BuildError> {
        self.ids.resize(reals.len(), None);
        self.entries += batch.weights.len() + batch.ends.len();
        let mut done = 0;
        for &(count, end) in &batch.ends {
            for (&target, &weight) in targets[done..count].iter().zip(&batch.weights[done..count]) {
                let id = match &mut self.ids[weight as usize] {
                    Some(id) => *id,
                    unknown => *unknown
                        .insert(self.builder.value(reals.stored(weight, &mut self.rounding))?),
                };
                self.builder.push(target, id);
            }
            done = count;
            match end {
                End::Rates => self.builder.end_rates(),
                End::Distribution => self.builder.end_distribution(),
                End::State => self.builder.end_state(),
            }
        }
        Ok(())
    }
}

impl Search {
    fn check_size(&self, network: &Network, states: usize, bytes: usize) -> Fallible<()> {
        let limit = self.max_states.unwrap_or(MAX_STATES).min(MAX_INDEX);
        let advice = "the model may be unbounded; --max-states sets another limit";
        if states > limit {
            refuse!(network.at, "there are more than {limit} states: {advice}");
        }
        if self.max_states.is_none() && bytes > MAX_BYTES {
            refuse!(network.at, "more than {states} states would not fit 8 GiB: {advice}");
        }
        Ok(())
    }

    pub fn run(mut self, network: &Network, reals: &mut Reals) -> Fallible<Explored> {
        let mut memoiser = Memoiser::new(&network.variables);
        self.conditions.iter_mut().chain(&mut self.values).for_each(|term| memoiser.shorten(term));
        let unbuildable = |error: BuildError| Fault::new(network.at, error.to_string());
        let stays = Vec::from_iter(self.rewards.iter().filter_map(|earning| earning.stay.clone()));
        let ledger =
            Ledger::new(network, std::mem::take(&mut self.rewards), self.loops, self.may_round);
        let mut stepper = Stepper::new(network, ledger, self.may_round, reals);
        let (width, mut numbers) = (stepper.packed.len(), Vec::new());
        let mut store = Store::new(width);
        initial_states(network, (&stepper.fields, width), stepper.reals, |state| {
            store.number_all(state, &mut numbers);
            self.check_size(network, store.len(), store.bytes())
        })?;
        let initial = store.len();
        if initial == 0 {
            refuse!(network.at, "no state meets the conditions on initial states");
        }

        let reads_deadlock = |term: &Term| term.slots().contains(&DEADLOCK_SLOT);
        let asks_deadlock =
            self.conditions.iter().chain(&self.values).chain(&stays).any(reads_deadlock);
        let mut rows = Rows {
            builder: ModelBuilder::new(network.kind),
            ids: Vec::new(),
            entries: 0,
            rounding: Rational::new(),
        };
        let mut members = vec![Vec::new(); self.conditions.len()];
        let mut values = Vec::from_iter(self.values.iter().map(|_| Handles::default()));
        let mut state = 0;
        while state < store.len() {
            stepper.enter(store.state(state));
            stepper.values[INITIAL_SLOT] = (state < initial).into();
            self.visit(&mut stepper, state as u32, asks_deadlock, &mut members, &mut values)
                .map_err(|fault| stepper.locate(fault))?;
            state += 1;
            if stepper.batch.weights.len() >= BATCH || state == store.len() {
                store.number_all(&stepper.batch.targets, &mut numbers);
                rows.append(&stepper.batch, &numbers, stepper.reals).map_err(unbuildable)?;
                stepper.batch.clear();
                let tables = values
                    .iter()
                    .map(Handles::bytes)
                    .chain(stepper.ledger.iter().map(Ledger::bytes));
                let bytes = store.bytes()
                    + 8 * rows.entries
                    + stepper.reals.bytes()
                    + tables.sum::<usize>();
                self.check_size(network, store.len(), bytes)?;
            }
        }

        let mut notes = network.notes.clone();
        if stepper.normalised {
            notes.push(format!(
                "some probabilities miss the sum 1 by at most 1/{ROUNDING}, and were divided by their sum"
            ));
        }
        let model = rows.builder.finish().map_err(unbuildable)?;
        let rounding = &mut rows.rounding;
        let (states, reals) = (States(store, stepper.fields), &*stepper.reals);
        let (rewards, loops) =
            stepper.ledger.map(|ledger| ledger.finish(reals, rounding)).unwrap_or_default();
        Ok(Explored {
            model,
            members,
            values: values.into_iter().map(|handles| handles.numbers(reals, rounding)).collect(),
            rewards,
            loops,
            order: self.order.then(|| states.order(network, reals)),
            rounding: rows.rounding,
            notes,
            states,
        })
    }

    /// Evaluates what is wanted in the stepper's state, and adds its transitions to the batch.
    fn visit(
        &self,
        stepper: &mut Stepper<'_>,
        state: u32,
        asks_deadlock: bool,
        members: &mut [Vec<u32>],
        values: &mut [Handles],
    ) -> Fallible<()> {
        let batch = &stepper.batch;
        let lengths = (batch.targets.len(), batch.weights.len(), batch.ends.len());
        if asks_deadlock {
            stepper.values[DEADLOCK_SLOT] = (!stepper.expand()?).into();
        }
        let mut stops = false;
        for (index, (condition, members)) in self.conditions.iter().zip(members).enumerate() {
            if condition.eval(&stepper.values, stepper.reals)? != 0 {
                members.push(state);
                stops |= self.stopping.contains(&index);
            }
        }
        for (term, values) in self.values.iter().zip(values) {
            let value = term.eval(&stepper.values, stepper.reals)?;
            let exact = stepper.reals.require_exact(value, "only rates and rewards may be rounded");
            exact.map_err(|cause| Fault::new(stepper.network.at, cause))?;
            values.push(value);
        }
        if stops {
            stepper.batch.targets.truncate(lengths.0);
            stepper.batch.weights.truncate(lengths.1);
            stepper.batch.ends.truncate(lengths.2);
        } else if !asks_deadlock {
            stepper.expand()?;
        }
        if let Some(ledger) = &mut stepper.ledger {
            let absorbing = stepper.batch.weights.len() == lengths.1;
            ledger.end_state(absorbing, &stepper.values, stepper.reals)?;
        }
        stepper.batch.end(End::State);
        Ok(())
    }
}
