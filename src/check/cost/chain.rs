//! The sizes of a model, and of the system that a proof is about.

use std::ops::Range;

use rug::Rational;

use super::count::{Count, Pool, count, fraction, fraction_bytes, length};
use super::cycles::swept_entries;
use super::matrix::Size;
use super::meter::Meter;
use crate::exact::Number;
use crate::model::{Model, Objective, Problem, System, Transitions, membership};

/// At least the sizes of a system and of its query.
#[derive(Clone, Copy)]
pub struct Chain<'a> {
    pub states: Count,
    pub choices: Count,
    pub entries: Count,
    /// The most entries of one choice, and the most choices of one state.
    pub row: Count,
    pub actions: Count,
    /// The entries of immediate states, and those of their cycles times the sweeps.
    pub immediate: Count,
    pub swept: Count,
    pub rates: Pool,
    pub outputs: Count,
    pub times: Pool,
    /// The length of the longest time at which a given policy switches.
    pub switches: Count,
    pub horizon: &'a Rational,
}

impl<'a> Chain<'a> {
    /// All states of a problem. Charges for finding the live ones.
    pub fn of(meter: &mut Meter, Problem { model, query }: &'a Problem) -> Self {
        Self::of_model(meter, model, query.start.members.len(), &query.times)
    }

    /// The same for a model with this many start states, at these times.
    pub fn of_model(meter: &mut Meter, model: &Model, outputs: usize, times: &'a [Number]) -> Self {
        let rows = &model.transitions;
        let start = |state: usize| rows.first_entry.get(*rows.first_choice.get(state)? as usize);
        let entries =
            |&state: &u32| start(state as usize + 1)?.checked_sub(*start(state as usize)?);
        let mut chain = Self::new(rows, outputs, times);
        chain.immediate =
            chain.entries.min(model.immediate.iter().filter_map(entries).map(count).sum());
        if !model.immediate.is_empty()
            && rows.validate().is_ok()
            && membership(&model.immediate, rows.states()).is_ok()
        {
            chain.swept = swept_entries(rows, &model.immediate);
        }
        chain.system(meter);
        chain
    }

    /// The live states of the same problem.
    pub fn live(&self, system: &System) -> Self {
        let rows = &system.rows;
        let entries = |states: Range<usize>| {
            states.map(|state| count(rows.successors(state).len() + 1)).sum::<Count>()
        };
        let swept =
            system.cycles.iter().map(|cycle| entries(cycle.states.clone()) * cycle.sweeps).sum();
        let Self { states, choices, entries, row, actions, .. } = Self::new(rows, 0, &[]);
        Self { states, choices, entries, row, actions, swept, ..*self }
    }

    fn new(rows: &Transitions, outputs: usize, times: &'a [Number]) -> Self {
        let longest = |offsets: &[u32]| {
            count(offsets.windows(2).map(|ends| ends[1].saturating_sub(ends[0])).max().unwrap_or(0))
        };
        let (entries, choices) =
            (count(rows.targets.len()), count(rows.first_entry.len().saturating_sub(1)));
        Self {
            states: rows.states().into(),
            choices,
            entries,
            row: longest(&rows.first_entry).min(entries),
            actions: longest(&rows.first_choice).min(choices),
            immediate: count(0),
            swept: count(0),
            rates: Pool::stored(&rows.values),
            outputs: outputs.into(),
            times: Pool::stored(times),
            switches: count(0),
            horizon: times.last().map_or(Rational::ZERO, |last| last),
        }
    }

    /// The same at other times, which have these sizes.
    pub fn at(&self, times: Pool, horizon: &'a Rational) -> Self {
        Self { times, horizon, ..*self }
    }

    pub fn under(&self, objective: &Objective) -> Self {
        let Objective::Policy(policy) = objective else { return *self };
        let longest = policy.switches.iter().map(|switch| length(&switch.from)).max();
        Self { switches: longest.unwrap_or_default(), ..*self }
    }

    /// `System::new`, which adds up each distribution, sweeps the cycles, and copies the rows.
    pub fn system(&self, meter: &mut Meter) {
        let term = fraction(self.rates.sum(self.row), self.rates.longest);
        meter.spend((self.immediate + self.swept * 2) * term);
        meter.borrow(self.entries * 8 + self.states * 32);
        self.copy(meter);
    }

    /// One more copy of the rows.
    pub fn copy(&self, meter: &mut Meter) {
        let values = self.rates.count * fraction_bytes(0) + self.rates.total / 8;
        meter.spend((self.entries + self.choices + self.states + self.outputs) * 20 + values);
        meter.hold(
            self.entries * 8 + self.choices * 4 + self.states * 8 + self.outputs * 8 + values,
        );
    }

    /// The system of at most this many of its states.
    pub fn part(&self, states: impl Into<Count>) -> Self {
        let states = self.states.at_most(states);
        let choices = self.choices.min(states * self.actions);
        Self { states, choices, entries: self.entries.min(choices * self.row), ..*self }
    }

    /// Sums each row's rates times the differences of a vector's entries.
    pub fn apply(&self, meter: &mut Meter, vector: &Pool) {
        let term = self.rates.longest + vector.longest * 2;
        let sum = self.rates.sum(self.row) + vector.sum(self.row + 1);
        meter.spend(self.entries * (fraction(term, term) + fraction(sum, term)));
        meter.spend(self.choices * fraction(sum, term) * 2);
    }

    /// A, or a generator, for one mode.
    pub fn matrix(&self, meter: &mut Meter) -> Size {
        let (size, entries) = (self.states + 1, self.entries.min(self.states * self.row));
        let mut width = self.rates.width;
        width.whole += self.row.log();
        let (across, down) = (self.row + 1, size);
        let matrix =
            Size { rows: size, columns: size, entries: entries + size, across, down, width };
        meter.collect(matrix, entries * 2, self.rates.longest)
    }
}
