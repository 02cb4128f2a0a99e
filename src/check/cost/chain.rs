//! The sizes of a model, and of the system that a proof is about.

use rug::Rational;

use super::count::{Count, Pool, count, fraction, fraction_bytes, length};
use super::matrix::Size;
use super::meter::Meter;
use crate::exact::Number;
use crate::model::{Model, Objective, Problem, Transitions};

/// At least the sizes of a system and of its query.
#[derive(Clone, Copy)]
pub struct Chain<'a> {
    pub states: Count,
    pub choices: Count,
    pub entries: Count,
    /// The most entries of one choice, and the most choices of one state.
    pub row: Count,
    pub actions: Count,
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
        let chain = Self::new(&model.transitions, query.start.members.len(), &query.times);
        chain.system(meter, model);
        chain
    }

    pub fn new(rows: &Transitions, outputs: usize, times: &'a [Number]) -> Self {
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
            rates: Pool::stored(&rows.values),
            outputs: outputs.into(),
            times: Pool::stored(times),
            switches: count(0),
            horizon: times.last().map_or(Rational::ZERO, |last| last),
        }
    }

    pub fn under(&self, objective: &Objective) -> Self {
        let Objective::Policy(policy) = objective else { return *self };
        let longest = policy.switches.iter().map(|switch| length(&switch.from)).max();
        Self { switches: longest.unwrap_or_default(), ..*self }
    }

    /// `System::new`, which adds up each distribution, and copies the rows.
    pub fn system(&self, meter: &mut Meter, model: &Model) {
        let rows = &model.transitions;
        let start = |state: usize| rows.first_entry.get(*rows.first_choice.get(state)? as usize);
        let entries =
            |&state: &u32| start(state as usize + 1)?.checked_sub(*start(state as usize)?);
        let immediate: Count = model.immediate.iter().filter_map(entries).map(count).sum();
        meter.spend(
            immediate.min(self.entries) * fraction(self.rates.sum(self.row), self.rates.longest),
        );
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
