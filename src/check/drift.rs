//! Drift steps (Lemmas "drift of a total", "infinite totals" and "drift of an average").
//!
//! For a choice of state s with the weights w and the income c, let `Dh = Σ w_j·(h_j − h_s)`. A
//! lower bound needs `c + Dh ≥ g` and `Dg ≥ 0`, where `g = 0` for a total and counts in timed
//! states only. An upper bound needs the same with c, h and g negated. The rows are those of one
//! policy on the side of an optimum that a policy attains, and else all.

use std::ops::{AddAssign, Mul, Neg, Range as Span, Sub};

use rayon::prelude::*;
use rug::{Integer, Rational};

use super::Rejection;
use crate::certificate::drift::{Drift, Side};
use crate::exact::{Extended, Number, Packed, Range};
use crate::model::{Balance, Ending, Objective, Prize, require};

/// Fewer states than this are not worth a second thread.
const CHUNK: usize = 8192;

/// What a drift step proves about one state.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub range: Range,
    /// Whether a probability is known to be above 0, and below 1.
    pub inside: [bool; 2],
}

/// The bounds of the outputs.
pub(crate) fn bounds(balance: &Balance, proof: &Drift) -> Result<Vec<Bound>, Rejection> {
    let lower = side(balance, &proof.lower, false)?;
    let upper = side(balance, &proof.upper, true)?;
    let infinite = |witness: &Option<Side>, missing: bool| -> Result<Vec<Extended>, Rejection> {
        let Some(witness) = witness else { return Ok(Vec::new()) };
        let Some(total) = balance.certainty(missing) else {
            let detail = "only a probability can be shown to be above 0 or below 1".into();
            return Err(Rejection { rule: "drift-certainty", detail });
        };
        side(&total, witness, false)
    };
    let inside = [infinite(&proof.positive, false)?, infinite(&proof.uncertain, true)?];
    let bound = |(i, (lower, upper)): (usize, (Extended, Extended))| Bound {
        range: Range::new(lower.max(0.into()), upper),
        inside: inside.each_ref().map(|totals| totals.get(i) == Some(&Extended::Infinity)),
    };
    Ok(lower.into_iter().zip(upper).enumerate().map(bound).collect())
}

/// The bound of each output, from above or from below.
pub(crate) fn side(
    balance: &Balance,
    side: &Side,
    upper: bool,
) -> Result<Vec<Extended>, Rejection> {
    let (rows, states) = (&balance.model.transitions, balance.model.states());
    let Side { unit, scale, values, gains, tiers, ranks, actions } = side;
    let is_total = matches!(balance.ending, Ending::Total { .. });
    let lengths = [values.len(), gains.len(), tiers.len(), ranks.len(), actions.len()];
    let shaped = lengths.iter().all(|&length| length == 0 || length == states)
        && if is_total { gains.is_empty() } else { tiers.is_empty() };
    require!(shaped, "drift-shape", "a list is not of {states} states, or not for this measure");
    require!(**unit > 0 && **scale > 0, "drift-unit", "the unit and the scale must be positive");
    let actions = match (&balance.objective, upper) {
        (Objective::Max, false) | (Objective::Min, true) => Some(actions.clone()),
        (Objective::Policy(policy), _) => Some(policy.stationary(states)?),
        _ => None,
    };
    let exists = |(s, &action): (usize, &u32)| (action as usize) < rows.choices(s).len();
    let known = actions.iter().all(|actions| actions.iter().enumerate().all(exists));
    require!(known, "drift-action", "the policy takes an action that its state does not have");

    // Each number times a factor, as the two integers around all that it may stand for.
    let enclosed = |numbers: &[Number], factor: &Rational, rounding: &Rational| -> Vec<_> {
        let ends =
            |x: Rational, spread: Rational| [(&x - spread.clone()).floor(), (x + spread).ceil()];
        let ends = |x: &Number| ends(factor.clone() * &**x, factor.clone() * &**x * rounding);
        numbers.iter().map(|x| ends(x).map(|end| end.into_numer_denom().0)).collect()
    };
    let incomes = balance.income.as_ref().map_or(&[][..], |income| &income.values);
    let tables = [
        enclosed(&rows.values, scale, balance.rounding),
        enclosed(&[1.into()], scale, &Rational::new()),
        enclosed(incomes, &Rational::from(&**scale / &**unit), balance.rounding),
    ];
    let bits = |tables: &[Vec<[Integer; 2]>]| {
        tables.iter().flatten().map(|[_, most]| most.significant_bits()).max().unwrap_or(0)
    };
    let longest = rows.longest_row();
    let term = bits(&tables[..2]) + values.bits().max(gains.bits());
    if term.max(bits(&tables[2..])) + (u64::from(longest) + 2).ilog2() < 126 {
        Rows::<i128>::new(balance, side, upper, actions, tables).bounds()
    } else {
        Rows::<Integer>::new(balance, side, upper, actions, tables).bounds()
    }
}

/// An integer type that holds a whole row's sum.
trait Sum:
    Clone
    + Default
    + Ord
    + Sync
    + AddAssign
    + Neg<Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + Into<Integer>
    + TryFrom<Integer>
{
    fn unpack(packed: &Packed) -> Vec<Self>;
}

impl Sum for i128 {
    fn unpack(packed: &Packed) -> Vec<Self> {
        let byte = |sum: i128, &byte: &u8| sum << 8 | i128::from(byte);
        let sign = |bytes: &[u8]| -i128::from(bytes[bytes.len() - 1] >> 7);
        packed.entries().map(|bytes| bytes.iter().rfold(sign(bytes), byte)).collect()
    }
}

impl Sum for Integer {
    fn unpack(packed: &Packed) -> Vec<Self> {
        packed.iter().collect()
    }
}

/// One side's inequalities, times `scale/unit`. For an upper bound, h, g and c are negated.
struct Rows<'a, S> {
    balance: &'a Balance<'a>,
    side: &'a Side,
    upper: bool,
    actions: Option<Vec<u32>>,
    values: Vec<S>,
    gains: Vec<S>,
    /// The least and the most that each rate, the number 1 and each income can be.
    rates: Vec<[S; 2]>,
    one: [S; 2],
    incomes: Vec<[S; 2]>,
}

fn entry(list: &[u32], state: usize) -> u32 {
    list.get(state).copied().unwrap_or(0)
}

impl<'a, S: Sum> Rows<'a, S> {
    fn new(
        balance: &'a Balance,
        side: &'a Side,
        upper: bool,
        actions: Option<Vec<u32>>,
        tables: [Vec<[Integer; 2]>; 3],
    ) -> Self {
        let narrow = |end| S::try_from(end).ok().expect("the type was chosen to hold a row");
        let [rates, mut one, incomes] =
            tables.map(|table| Vec::from_iter(table.into_iter().map(|ends| ends.map(narrow))));
        let signed = |value: S| if upper { -value } else { value };
        let [mut values, gains] = [&side.values, &side.gains]
            .map(|p| Vec::from_iter(S::unpack(p).into_iter().map(signed)));
        values.resize(balance.model.states(), S::default());
        Self { balance, side, upper, actions, values, gains, rates, one: one.remove(0), incomes }
    }

    fn bounds(&self) -> Result<Vec<Extended>, Rejection> {
        let states = (0..self.values.len()).into_par_iter().with_min_len(CHUNK);
        let fault = states.find_map_first(|state| match &self.balance.ending {
            Ending::Total { prizes, never } => self.total(state, prizes[state], *never).err(),
            Ending::Average => self.average(state).err(),
        });
        let outputs = self.balance.outputs.iter().map(|&state| self.bound(state as usize));
        fault.map_or_else(|| Ok(outputs.collect()), Err)
    }

    fn bound(&self, state: usize) -> Extended {
        let list =
            if let Ending::Average = self.balance.ending { &self.gains } else { &self.values };
        let value = list.get(state).cloned().unwrap_or_default();
        let value: Integer = if self.upper { -value } else { value }.into();
        if self.is_infinite(state) {
            Extended::Infinity
        } else {
            (value * self.side.unit.0.clone()).into()
        }
    }

    fn is_infinite(&self, state: usize) -> bool {
        entry(&self.side.tiers, state) > 0
    }

    fn choices(&self, state: usize) -> Span<usize> {
        let all = self.balance.model.transitions.choices(state);
        let only = |actions: &Vec<u32>| all.start + entry(actions, state) as usize;
        self.actions.as_ref().map(only).map_or(all.clone(), |choice| choice..choice + 1)
    }

    fn successors(&self, choice: usize) -> impl Iterator<Item = usize> {
        let rows = &self.balance.model.transitions;
        rows.targets[rows.entries(choice)].iter().map(|&target| target as usize)
    }

    fn falls(&self, state: usize, choice: usize) -> bool {
        let own = entry(&self.side.ranks, state);
        self.successors(choice).any(|next| entry(&self.side.ranks, next) < own)
    }

    /// The least that `weight·difference` can be.
    #[inline]
    fn least(weight: &[S; 2], difference: S) -> S {
        let end = &weight[usize::from(difference < S::default())];
        difference * end
    }

    /// The least that `Dh` can be.
    #[inline]
    fn drift(&self, h: &[S], state: usize, choice: usize) -> S {
        let (rows, mut sum) = (&self.balance.model.transitions, S::default());
        for (next, &rate) in self.successors(choice).zip(&rows.value_of[rows.entries(choice)]) {
            sum += Self::least(&self.rates[rate as usize], h[next].clone() - &h[state]);
        }
        sum
    }

    /// Whether `c + Dh ≥ g`, or `c + Dh ≥ 0` where no g counts.
    fn holds(&self, state: usize, choice: usize) -> bool {
        let mut sum = self.drift(&self.values, state, choice);
        if let Some(income) = &self.balance.income {
            let [least, most] = &self.incomes[income.value_of[choice] as usize];
            sum += if self.upper { -most.clone() } else { least.clone() };
        }
        if let Some(gain) = self.gains.get(state).filter(|_| !self.balance.immediate[state]) {
            sum += Self::least(&self.one, -gain.clone());
        }
        sum >= S::default()
    }

    fn total(&self, state: usize, prize: Option<Prize>, never: Prize) -> Result<(), Rejection> {
        if let Some(prize) = prize {
            let worth = match prize {
                Prize::Zero => 0.into(),
                Prize::One => 1.into(),
                Prize::Infinite => Extended::Infinity,
            };
            let bounded =
                if self.upper { self.bound(state) >= worth } else { self.bound(state) <= worth };
            require!(bounded, "drift-prize", "the bound misses the prize of state {state}");
            return Ok(());
        }
        let (infinite, positive) = (self.is_infinite(state), self.values[state] > S::default());
        if self.upper && infinite {
            return Ok(());
        }
        require!(
            !(self.upper && positive),
            "drift-sign",
            "the upper bound of state {state} is negative"
        );
        for choice in self.choices(state) {
            let earns = || self.balance.income.as_ref().is_some_and(|c| *c.get(choice) > 0);
            // Whether a run that stays for ever gets less than h, if it takes this choice.
            let mut must_leave = match (self.upper, never) {
                (true, _) => never == Prize::Infinite,
                (false, Prize::Infinite) => false,
                (false, _) => (infinite || positive) && !earns(),
            };
            if infinite {
                let (own, tier) = (self.side.tiers[state], |next| entry(&self.side.tiers, next));
                let descends = self.successors(choice).any(|next| (1..own).contains(&tier(next)));
                let stays = self.successors(choice).all(|next| tier(next) == own);
                require!(
                    descends || stays,
                    "drift-tier",
                    "runs from state {state} may all be finite"
                );
                must_leave &= !descends;
            } else if self.side.tiers.is_empty()
                || !self.successors(choice).any(|next| self.is_infinite(next))
            {
                require!(
                    self.holds(state, choice),
                    "drift-row",
                    "a row of state {state} has the wrong sign"
                );
            } else {
                require!(!self.upper, "drift-finite", "state {state} leads to an infinite bound");
                must_leave = false;
            }
            let leaves = !must_leave || self.falls(state, choice);
            require!(leaves, "drift-rank", "a choice of state {state} lowers no rank");
        }
        Ok(())
    }

    fn average(&self, state: usize) -> Result<(), Rejection> {
        for choice in self.choices(state) {
            let steady =
                self.gains.is_empty() || self.drift(&self.gains, state, choice) >= S::default();
            require!(
                steady,
                "drift-gain",
                "a choice of state {state} leads to a gain beyond its own"
            );
            require!(
                self.holds(state, choice),
                "drift-row",
                "a row of state {state} has the wrong sign"
            );
            let passes = !self.balance.immediate[state] || self.falls(state, choice);
            require!(
                passes,
                "drift-time",
                "a choice of the immediate state {state} lowers no rank"
            );
        }
        Ok(())
    }
}
