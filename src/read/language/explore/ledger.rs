//! Adds up what each state and each choice earns, and the rates of the self-loops.
//!
//! Every number is a handle, so an operation costs one look-up, and none if it earns nothing.

use std::collections::BTreeSet;

use rug::Rational;

use crate::model::{Numbers, Reward};
use crate::read::language::memo::Memoiser;
use crate::read::language::network::{Assignment, Branch, Network};
use crate::read::language::place::{Fallible, Place, refuse};
use crate::read::language::reals::{Reals, ZERO};
use crate::read::language::rewards::Earning;
use crate::read::language::term::Term;

/// A handle for each state or each choice so far. It takes no memory while all are 0.
#[derive(Default)]
pub(super) struct Handles {
    /// The entries up to the last that is not 0.
    stored: Vec<u32>,
    count: usize,
}

impl Handles {
    #[inline]
    pub fn push(&mut self, handle: i64) {
        if handle != ZERO {
            self.stored.resize(self.count, ZERO as u32);
            self.stored.push(handle as u32);
        }
        self.count += 1;
    }

    fn truncate(&mut self, count: usize) {
        self.stored.truncate(count);
        self.count = count;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.stored)
    }

    /// `rounding` grows to cover the numbers.
    pub fn numbers(mut self, reals: &Reals, rounding: &mut Rational) -> Numbers {
        self.stored.resize(self.count, ZERO as u32);
        Numbers::tabulate(self.stored, |&handle| reals.stored(handle.into(), rounding).clone())
    }

    fn unless_zero(self, reals: &Reals, rounding: &mut Rational) -> Option<Numbers> {
        self.stored
            .iter()
            .any(|&handle| handle != ZERO as u32)
            .then(|| self.numbers(reals, rounding))
    }
}

/// A sum for each choice.
#[derive(Default)]
struct Sums {
    done: Handles,
    current: i64,
}

struct Account {
    earning: Earning,
    states: Handles,
    choices: Sums,
    /// What each transition of the current move earns, before the reward on steps.
    impulse: i64,
}

pub(super) struct Ledger {
    at: Place,
    may_round: bool,
    accounts: Vec<Account>,
    loops: Option<Sums>,
    /// The slots that the rewards on steps read, if there is such a reward.
    watched: Option<BTreeSet<usize>>,
    /// The values after a transition.
    after: Vec<i64>,
    writes: Vec<(usize, i64)>,
    /// The number of choices so far, and of those before the current state.
    choices: usize,
    settled: usize,
}

/// A transition whose assignments have run.
pub(super) struct Taken<'a> {
    pub weight: i64,
    pub is_timed_loop: bool,
    pub branches: &'a [&'a Branch],
    /// The values before the last level of assignments, and what that level wrote.
    pub values: &'a [i64],
    pub writes: &'a [(usize, i64)],
}

impl Ledger {
    /// `None` if there is nothing to count.
    pub fn new(
        network: &Network,
        mut earnings: Vec<Earning>,
        loops: bool,
        may_round: bool,
    ) -> Option<Self> {
        let mut memoiser = Memoiser::new(&network.variables);
        let steps = earnings.iter().flat_map(|earning| &earning.steps);
        let watched = steps.map(|term| term.slots()).reduce(|all, more| &all | &more);
        for Earning { stay, moves, steps, .. } in &mut earnings {
            let terms = moves.iter_mut().chain([stay, steps]).flatten();
            terms.for_each(|term| memoiser.shorten(term));
        }
        let open = |earning| Account {
            earning,
            states: Handles::default(),
            choices: Sums::default(),
            impulse: ZERO,
        };
        (loops || !earnings.is_empty()).then(|| Self {
            at: network.at,
            may_round,
            accounts: earnings.into_iter().map(open).collect(),
            loops: loops.then(Sums::default),
            watched,
            after: Vec::new(),
            writes: Vec::new(),
            choices: 0,
            settled: 0,
        })
    }

    /// Begins a move of this synchronisation, from the state with these values.
    pub fn begin_move(
        &mut self,
        synchronisation: usize,
        values: &[i64],
        reals: &mut Reals,
    ) -> Fallible<()> {
        for account in &mut self.accounts {
            account.impulse = match account.earning.moves.get(synchronisation) {
                Some(Some(term)) => amount(term, &account.earning, values, reals)?,
                _ => ZERO,
            };
        }
        Ok(())
    }

    pub fn add(&mut self, taken: &Taken<'_>, network: &Network, reals: &mut Reals) -> Fallible<()> {
        if let (true, Some(loops)) = (taken.is_timed_loop, &mut self.loops) {
            loops.current = reals.sum(loops.current, taken.weight, self.at)?;
            reals.is_negative(loops.current, self.may_round, self.at)?;
        }
        self.stage(taken, network, reals)?;
        for Account { earning, choices, impulse, .. } in &mut self.accounts {
            let mut impulse = *impulse;
            if let Some(term) = &earning.steps {
                let own = amount(term, earning, &self.after, reals)?;
                impulse = reals.sum(impulse, own, earning.at)?;
            }
            if impulse != ZERO {
                check(impulse, earning, "a transition", self.may_round, reals)?;
                let earned = reals.product(taken.weight, impulse, earning.at)?;
                choices.current = reals.sum(choices.current, earned, earning.at)?;
                reals.is_negative(choices.current, self.may_round, earning.at)?;
            }
        }
        Ok(())
    }

    /// Sets `after` to the values that the rewards on steps see.
    fn stage(&mut self, taken: &Taken<'_>, network: &Network, reals: &mut Reals) -> Fallible<()> {
        let Some(watched) = &self.watched else { return Ok(()) };
        self.writes.clear();
        for mark in taken.branches.iter().flat_map(|branch| &branch.marks) {
            if !mark.slots.iter().any(|slot| watched.contains(slot)) {
                continue;
            }
            let pending: &[Assignment] = mark.pending.as_ref().map_err(Clone::clone)?;
            for assignment in pending {
                assignment.run(&network.variables, taken.values, &mut self.writes, reals)?;
            }
        }
        self.after.clear();
        self.after.extend_from_slice(taken.values);
        taken.writes.iter().chain(&self.writes).for_each(|&(slot, value)| self.after[slot] = value);
        Ok(())
    }

    fn sums(&mut self) -> impl Iterator<Item = &mut Sums> {
        self.accounts.iter_mut().map(|account| &mut account.choices).chain(&mut self.loops)
    }

    pub fn end_choice(&mut self) {
        self.choices += 1;
        self.sums().for_each(|sums| sums.done.push(std::mem::replace(&mut sums.current, ZERO)));
    }

    /// Ends the state with these values. One that is `absorbing` has a single, empty choice.
    pub fn end_state(
        &mut self,
        absorbing: bool,
        values: &[i64],
        reals: &mut Reals,
    ) -> Fallible<()> {
        if absorbing {
            let settled = self.settled;
            self.sums().for_each(|sums| sums.done.truncate(settled));
            self.choices = settled;
            self.end_choice();
        }
        self.settled = self.choices;
        for Account { earning, states, .. } in &mut self.accounts {
            let rate = earning
                .stay
                .as_ref()
                .map_or(Ok(ZERO), |term| amount(term, earning, values, reals))?;
            check(rate, earning, "a state", self.may_round, reals)?;
            states.push(rate);
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        let tables =
            self.accounts.iter().flat_map(|account| [&account.states, &account.choices.done]);
        tables.chain(self.loops.iter().map(|loops| &loops.done)).map(Handles::bytes).sum()
    }

    /// The rewards, and the rates of the self-loops.
    pub fn finish(self, reals: &Reals, rounding: &mut Rational) -> (Vec<Reward>, Option<Numbers>) {
        let loops = self.loops.map(|loops| loops.done.numbers(reals, rounding));
        let reward = |Account { earning, states, choices, .. }| Reward {
            name: earning.name,
            states: states.unless_zero(reals, rounding),
            choices: choices.done.unless_zero(reals, rounding),
        };
        (self.accounts.into_iter().map(reward).collect(), loops)
    }
}

/// Refuses what a state or a transition cannot earn.
#[inline]
fn check(
    amount: i64,
    earning: &Earning,
    earner: &str,
    may_round: bool,
    reals: &Reals,
) -> Fallible<()> {
    if reals.is_negative(amount, may_round, earning.at)? {
        let (name, value) = (&earning.name, reals.text(amount));
        refuse!(earning.at, "the reward \"{name}\" is negative: {earner} earns {value}");
    }
    Ok(())
}

/// The value of one of the reward's terms.
#[inline]
fn amount(term: &Term, earning: &Earning, values: &[i64], reals: &mut Reals) -> Fallible<i64> {
    let name = &earning.name;
    term.eval(values, reals).map_err(|fault| fault.remark(&format!(", in the reward \"{name}\"")))
}
