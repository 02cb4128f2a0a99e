//! From rows of printed numbers to a model: the rules that all explicit formats share.

use std::borrow::Cow;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap};
use rug::Rational;

use super::Labelled;
use super::listed::{Listed, Merged};
use super::scan::{Fault, refuse};
use crate::exact::decimal::{self, power_of_ten};
use crate::model::{ModelKind, Numbers};
use crate::read::{ModelBuilder, ValueId, parse_number};

/// The slots of the cache from text to number. It never grows, so a file in which no number
/// repeats pays little for it.
const CACHE_SLOTS: usize = 1 << 12;

/// A sum may miss its stated value by this share of it, for the exporter's floating point.
const ARITHMETIC_SLACK: (u64, u64) = (1, 1_000_000_000_000);

/// A number that is not negative, and how far printing may have rounded it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Printed {
    id: ValueId,
    /// The power of ten of the last digit; none for a number that was not rounded.
    place: Option<i16>,
}

impl Printed {
    pub(super) const ZERO: Self = Self { id: ValueId::ZERO, place: None };
}

/// Equal values are equal however they were printed.
impl PartialEq for Printed {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

/// A transition's target and number.
pub(super) type Entry = (u32, Printed);

/// A [`ModelBuilder`] that checks stated sums, normalises distributions and keeps count of both.
pub(super) struct Assembler<'a> {
    builder: ModelBuilder,
    /// A slot has its text's hash, so that a miss does not read the far end of the file.
    cache: Vec<Option<(u64, &'a str, Printed)>>,
    hasher: DefaultHashBuilder,
    products: HashMap<(ValueId, ValueId), ValueId>,
    /// The choices that lost a self-loop, with its rate.
    loops: Vec<(u32, ValueId)>,
    repeated: Vec<((u32, u32), usize)>,
    normalised: Tally,
    rounded_exits: Tally,
    preempted: Tally,
}

/// How often something happened, and in which state first.
#[derive(Default)]
struct Tally {
    count: usize,
    first: usize,
}

impl Tally {
    fn add(&mut self, state: usize) {
        if self.count == 0 {
            self.first = state;
        }
        self.count += 1;
    }

    fn note(&self, what: &str) -> Option<String> {
        let Self { count, first } = self;
        (*count > 0).then(|| format!("{what} ({count} in all, the first in state {first})"))
    }
}

impl<'a> Assembler<'a> {
    pub(super) fn new(kind: ModelKind) -> Self {
        Self {
            builder: ModelBuilder::new(kind),
            cache: vec![None; CACHE_SLOTS],
            hasher: DefaultHashBuilder::default(),
            products: HashMap::new(),
            loops: Vec::new(),
            repeated: Vec::new(),
            normalised: Tally::default(),
            rounded_exits: Tally::default(),
            preempted: Tally::default(),
        }
    }

    /// The index of the state that is being built.
    pub(super) fn state(&self) -> usize {
        self.builder.states()
    }

    /// Reads a rate or a probability.
    pub(super) fn number(&mut self, text: &'a str) -> Result<Printed, Fault> {
        let hash = self.hasher.hash_one(text);
        let slot = hash as usize % CACHE_SLOTS;
        match self.cache[slot] {
            Some((tag, known, number)) if tag == hash && known == text => return Ok(number),
            _ if text.is_empty() => refuse!("a rate or probability is missing"),
            _ => {}
        }
        let number = Printed { place: last_place(text), ..self.exact(parse_number(text)?)? };
        self.cache[slot] = Some((hash, text, number));
        Ok(number)
    }

    /// The size of a number below zero, such as a generator's diagonal entry.
    pub(super) fn negated(&mut self, text: &'a str) -> Result<Option<Printed>, Fault> {
        let size =
            text.strip_prefix(['-', '\u{2212}']).map(|size| self.number(size)).transpose()?;
        Ok(size.filter(|&size| size != Printed::ZERO))
    }

    /// A rate or a probability that was never printed.
    pub(super) fn exact(&mut self, value: Rational) -> Result<Printed, Fault> {
        Ok(Printed { id: self.builder.checked(Cow::Owned(value))?, place: None })
    }

    pub(super) fn value(&self, number: Printed) -> &Rational {
        self.builder.number(number.id)
    }

    /// Adds a choice of rates.
    pub(super) fn rates(&mut self, row: &[Entry]) {
        row.iter().for_each(|&(target, rate)| self.builder.push(target, rate.id));
        self.end_choice(row, true);
    }

    /// Checks that rates add up to the exit rate that the file states.
    pub(super) fn check_exit(&mut self, row: &[Entry], exit: Printed) -> Result<(), Fault> {
        let stated = self.value(exit);
        if let Some(sum) = self.sum_unless(row, stated) {
            if !within_rounding(&sum, row, stated, exit.place) {
                let (state, stated, sum) = (self.state(), brief(stated), brief(&sum));
                refuse!("the exit rate of state {state} is {stated}, but its rates sum to {sum}");
            }
            self.rounded_exits.add(self.state());
        }
        Ok(())
    }

    /// Checks a generator's row against `exit`, which is minus its diagonal entry.
    pub(super) fn check_diagonal(&mut self, row: &[Entry], exit: Printed) -> Result<(), Fault> {
        let rule = "the diagonal must make each row sum to 0";
        self.check_exit(row, exit).map_err(|fault| fault.within(rule))
    }

    /// Adds a choice of rates, given as an exit rate and the probabilities of a jump.
    pub(super) fn jump(&mut self, row: &[Entry], exit: Printed) -> Result<(), Fault> {
        let factor = match self.normaliser(row)? {
            Some(normaliser) => self.product(normaliser, exit.id),
            None => exit.id,
        };
        self.push_scaled(row, Some(factor));
        self.end_choice(row, true);
        Ok(())
    }

    /// Adds a choice of probabilities, which makes the state immediate.
    pub(super) fn distribution(&mut self, row: &[Entry]) -> Result<(), Fault> {
        let normaliser = self.normaliser(row)?;
        self.push_scaled(row, normaliser);
        self.end_choice(row, false);
        Ok(())
    }

    /// Ends the choice that `row` was pushed to, and records what the builder merges or drops.
    fn end_choice(&mut self, row: &[Entry], is_timed: bool) {
        let (choice, before) = self.builder.size();
        let looping = if is_timed { self.builder.loop_rate() } else { ValueId::ZERO };
        if is_timed {
            self.builder.end_rates()
        } else {
            self.builder.end_distribution()
        }
        let loops = looping != ValueId::ZERO;
        self.loops.extend(loops.then_some((choice, looping)));
        if self.builder.size().1 - before + usize::from(loops) < row.len() {
            let positive = row.iter().filter(|entry| entry.1 != Printed::ZERO);
            let mut targets = Vec::from_iter(positive.map(|entry| entry.0));
            targets.sort_unstable();
            let repeated = targets.chunk_by(u32::eq).filter(|same| same.len() > 1);
            self.repeated.extend(repeated.map(|same| ((choice, same[0]), same.len())));
        }
    }

    /// Records that the state's rates were left out, because it has actions too.
    pub(super) fn preempt(&mut self) {
        self.preempted.add(self.state());
    }

    pub(super) fn end_state(&mut self) {
        self.builder.end_state();
    }

    /// The model, without labels, variables or rewards.
    pub(super) fn finish(self) -> Result<Listed, Fault> {
        let notes = [
            self.normalised.note("divided probabilities by their sum where rounding left it off 1"),
            self.rounded_exits
                .note("used the sum of the rates where the stated exit rate is rounded"),
            self.preempted.note("dropped the rates of states with actions, by maximal progress"),
        ];
        let (looping, rates): (_, Vec<_>) = self.loops.into_iter().unzip();
        let loop_rates = Numbers::tabulate(rates, |&rate| self.builder.number(rate).clone());
        let merged = Merged { looping, loop_rates, loop_fault: None, repeated: self.repeated };
        let labelled = Labelled {
            model: self.builder.finish()?,
            labels: Default::default(),
            variables: Vec::new(),
            notes: notes.into_iter().flatten().collect(),
        };
        Ok(Listed { labelled, merged, rewards: None })
    }

    /// The factor that makes probabilities sum to 1, unless they do.
    fn normaliser(&mut self, row: &[Entry]) -> Result<Option<ValueId>, Fault> {
        let Some(sum) = self.sum_unless(row, Rational::ONE) else { return Ok(None) };
        if sum == 0 || !within_rounding(&sum, row, Rational::ONE, None) {
            refuse!("probabilities of state {} sum to {}, not to 1", self.state(), brief(&sum));
        }
        self.normalised.add(self.state());
        Ok(Some(self.builder.intern(Cow::Owned(sum.recip()))))
    }

    fn push_scaled(&mut self, row: &[Entry], factor: Option<ValueId>) {
        for &(target, number) in row {
            let scaled = factor.map_or(number.id, |factor| self.product(number.id, factor));
            self.builder.push(target, scaled);
        }
    }

    fn product(&mut self, left: ValueId, right: ValueId) -> ValueId {
        let builder = &mut self.builder;
        *self.products.entry((left, right)).or_insert_with(|| {
            let product = Rational::from(builder.number(left) * builder.number(right));
            builder.intern(Cow::Owned(product))
        })
    }

    /// The sum of a row, unless it equals `expected`.
    pub(super) fn sum_unless(&self, row: &[Entry], expected: &Rational) -> Option<Rational> {
        let values = || row.iter().map(|&(_, number)| self.value(number));
        let sum = match values().try_fold(SmallSum::ZERO, SmallSum::plus) {
            Some(sum) if sum.equals(expected) == Some(true) => return None,
            Some(sum) => Rational::from((sum.numerator, sum.denominator)),
            None => values().sum(),
        };
        (sum != *expected).then_some(sum)
    }
}

/// A sum in machine integers, over the least common denominator. An overflow gives `None`.
#[derive(Clone, Copy)]
struct SmallSum {
    numerator: u128,
    denominator: u128,
}

impl SmallSum {
    const ZERO: Self = Self { numerator: 0, denominator: 1 };

    fn plus(self, value: &Rational) -> Option<Self> {
        let (numerator, denominator) = (value.numer().to_u128()?, value.denom().to_u128()?);
        let (mut common, mut rest) = (denominator, self.denominator % denominator);
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        let growth = if common == denominator { 1 } else { denominator / common };
        let added = numerator.checked_mul(self.denominator / common)?;
        Some(Self {
            numerator: self.numerator.checked_mul(growth)?.checked_add(added)?,
            denominator: self.denominator.checked_mul(growth)?,
        })
    }

    fn equals(self, value: &Rational) -> Option<bool> {
        let left = self.numerator.checked_mul(value.denom().to_u128()?)?;
        Some(left == self.denominator.checked_mul(value.numer().to_u128()?)?)
    }
}

/// Whether half a unit in the last place of each number can explain `sum ≠ stated`.
fn within_rounding(sum: &Rational, row: &[Entry], stated: &Rational, place: Option<i16>) -> bool {
    let slack = stated * Rational::from(ARITHMETIC_SLACK);
    let mut unexplained = Rational::from(sum - stated).abs() - slack;
    let mut places = place.into_iter().chain(row.iter().filter_map(|(_, number)| number.place));
    while unexplained.is_positive() {
        let Some(place) = places.next() else { return false };
        unexplained -= power_of_ten(place.into()) >> 1u32;
    }
    true
}

/// The power of ten at which a decimal may have been rounded. Fractions and zero are exact.
///
/// Exporters print six digits or more and drop zeros at the end, so `0.5` counts as `0.500000`.
/// Three digits or more count as they stand, which admits a `0.333` typed by hand.
fn last_place(text: &str) -> Option<i16> {
    let mark = memchr::memchr3(b'/', b'e', b'E', text.as_bytes());
    let (mantissa, rest) = text.split_at(mark.unwrap_or(text.len()));
    let exponent = if rest.is_empty() { 0 } else { rest.strip_prefix(['e', 'E'])?.parse().ok()? };
    let decimals = mantissa.bytes().position(|byte| byte == b'.').map(|at| mantissa.len() - at - 1);
    let figures = &mantissa[mantissa.bytes().position(|byte| matches!(byte, b'1'..=b'9'))?..];
    let digits = figures.len() - usize::from(decimals.is_some_and(|count| count < figures.len()));
    let shown = if decimals.is_some() { digits } else { figures.trim_end_matches('0').len() };
    let dropped = if shown < 3 { 6usize.saturating_sub(digits) } else { 0 };
    i16::checked_sub(exponent, (decimals.unwrap_or(0) + dropped).try_into().ok()?)
}

/// A number for a message.
fn brief(value: &Rational) -> String {
    match decimal::text(value) {
        text if text.len() <= 24 => text,
        _ => format!("about {}", decimal::text(&decimal::down(value, 15))),
    }
}
