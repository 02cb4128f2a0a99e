//! From an operator to its steps (Lemmas "stages" and "rounded rates").
//!
//! A probability rises with its sets, and a reward until a goal falls. So where a set is open, one
//! end of the range comes from its smaller reading and the other from its larger.

use std::borrow::Cow;

use rug::Rational;

use super::next;
use super::tables::{Tables, Truth, and, not};
use super::value::{End, Value};
use crate::certificate::drift::Drift;
use crate::check::{Probabilities, Rejection, drift};
use crate::exact::{Extended, Interval, Number};
use crate::model::graph::Predecessors;
use crate::model::{
    Accrual, Balance, Connective, Ending, Forcing, Function, Malformed, Measure, Numbers,
    Objective, Prize, Query, Question, Reward, StateSet, Step, Window, members, membership,
    require,
};

/// Supplies the proofs: a certificate, or the prover. It is not trusted.
pub(crate) trait Witnesses {
    type Error: From<Rejection> + From<Malformed>;

    /// Begins the operator at this position, and gives the states in which it is evaluated.
    fn states(&mut self, node: usize) -> Result<Vec<u32>, Self::Error>;

    /// Admits the shape of the results before they are computed, since they could be far larger
    /// than a certificate's file.
    fn table(&self, _times: usize, _states: usize) -> Result<(), Self::Error> {
        Ok(())
    }

    /// The checker's intervals for the next step.
    fn transient(&mut self, step: &Step, purpose: Purpose) -> Result<Probabilities, Self::Error>;

    /// A proof for the next step.
    fn drift(&mut self, balance: &Balance, purpose: Purpose) -> Result<&Drift, Self::Error>;
}

/// How a step's values enter its operator's. A prover takes its accuracy from this.
pub(crate) enum Purpose<'a> {
    /// They are the operator's once they are multiplied by this, or subtracted from 1.
    Last(&'a Rational),
    /// They are where the next step starts from.
    First,
}

/// For each time, or once, a value for each state.
type Values = Vec<Vec<Value>>;

/// The evaluation of one operator.
pub(super) struct Run<'a> {
    pub question: &'a Question,
    pub immediate: &'a [bool],
    pub states: &'a [u32],
}

impl Run<'_> {
    /// The operator's values, and whether an operand is open somewhere.
    pub fn bounds<W: Witnesses>(
        &self,
        objective: &Objective,
        measure: &Measure,
        tables: &Tables,
        witnesses: &mut W,
    ) -> Result<(Values, bool), W::Error> {
        membership(self.states, self.immediate.len())?;
        if self.states.is_empty() {
            return Ok((Vec::new(), false));
        }
        let zip = |a: u32, b: u32, sets: fn(Truth, Truth) -> (Truth, Truth)| {
            let pairs = tables.operand(a).into_iter().zip(tables.operand(b));
            <[_; 2]>::from(pairs.map(|(a, b)| sets(a, b)).unzip::<_, _, Vec<_>, Vec<_>>())
        };
        let (sets, negated) = match *measure {
            Measure::Path(Connective::Until, a, b, _) => (zip(a, b, |a, b| (a, b)), false),
            Measure::Path(Connective::Release, a, b, _) => {
                (zip(a, b, |a, b| (not(a), not(b))), true)
            }
            Measure::Path(Connective::WeakUntil, a, b, _) => {
                (zip(a, b, |a, b| (and(a, not(b)), and(not(a), not(b)))), true)
            }
            Measure::Next(a) | Measure::Share(a) | Measure::Reward(_, Accrual::Until(a)) => {
                ([Vec::new(), tables.operand(a)], false)
            }
            Measure::Reward(..) => (Default::default(), false),
        };
        let objective = if negated { objective.opposite() } else { objective.clone() };
        let mut read = |open: bool| {
            let [through, goal] =
                sets.each_ref().map(|set| Vec::from_iter(set.iter().map(|t| t.unwrap_or(open))));
            self.measure(&objective, measure, &through, &goal, witnesses)
        };
        let (mut values, open) = (read(false)?, sets.iter().any(|set| set.contains(&None)));
        if open {
            let larger = read(true)?.into_iter().flatten();
            values.iter_mut().flatten().zip(larger).for_each(|(a, b)| *a = a.clone().hull(b));
        }
        if negated {
            for value in values.iter_mut().flatten() {
                let rest = Value::exactly(1).binary(Function::Subtract, value.clone());
                *value = rest.unwrap_or(Interval::new(0, 1).into());
            }
        }
        Ok((values, open))
    }

    fn measure<W: Witnesses>(
        &self,
        objective: &Objective,
        measure: &Measure,
        through: &[bool],
        goal: &[bool],
        witnesses: &mut W,
    ) -> Result<Values, W::Error> {
        let (times, one) = (self.question.curve(measure), Rational::from(1));
        let (ending, income) = match measure {
            Measure::Next(_) => {
                let chances = next::chances(self.question, objective, goal, self.states)?;
                return Ok(vec![chances.into_iter().map(|(chance, _)| chance.into()).collect()]);
            }
            Measure::Path(.., window) if times.is_empty() => {
                return self.until(
                    objective,
                    through,
                    goal,
                    std::slice::from_ref(window),
                    witnesses,
                );
            }
            Measure::Path(.., window) => {
                let windows = Vec::from_iter(times.iter().map(|time| window.ending_at(time)));
                return self.until(objective, through, goal, &windows, witnesses);
            }
            Measure::Share(_) => {
                let counts = self.choices().map(|(state, _)| goal[state] && !self.immediate[state]);
                (Ending::Average, Numbers::tabulate(counts, |&counts| u8::from(counts).into()))
            }
            Measure::Reward(index, accrual) => {
                let reward = &self.question.rewards[*index as usize];
                let total = |prizes, never| Ending::Total { prizes, never };
                let ending = match accrual {
                    Accrual::At(_) => return self.instant(objective, reward, times, witnesses),
                    Accrual::Within(_) => {
                        return self.cumulative(objective, reward, times, witnesses);
                    }
                    Accrual::Until(_) => total(
                        goal.iter().map(|goal| goal.then_some(Prize::Zero)).collect(),
                        Prize::Infinite,
                    ),
                    Accrual::Total => total(vec![None; self.immediate.len()], Prize::Zero),
                    Accrual::Average => Ending::Average,
                };
                (ending, self.income(reward))
            }
        };
        let values = self.drift(objective, ending, Some(income), Purpose::Last(&one), witnesses)?;
        let is_share = matches!(measure, Measure::Share(_));
        Ok(vec![if is_share { values.into_iter().map(at_most_one).collect() } else { values }])
    }

    /// Each choice, after its state.
    fn choices(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = &self.question.model.transitions;
        (0..rows.states()).flat_map(|state| rows.choices(state).map(move |choice| (state, choice)))
    }

    /// What each choice earns. No time passes in an immediate state, so its own reward is void.
    fn income(&self, Reward { states, choices, .. }: &Reward) -> Numbers {
        let key = |numbers: &Option<Numbers>, index: usize| Some(numbers.as_ref()?.value_of[index]);
        let value = |numbers: &Option<Numbers>, key: Option<u32>| {
            numbers
                .as_ref()
                .zip(key)
                .map_or_else(Rational::new, |(all, key)| all.values[key as usize].0.clone())
        };
        let keys = self
            .choices()
            .map(|(s, c)| (key(states, s).filter(|_| !self.immediate[s]), key(choices, c)));
        Numbers::tabulate(keys, |&(own, impulses)| value(states, own) + value(choices, impulses))
    }

    /// `through U goal` in each window. Windows that differ in one time only share their steps.
    fn until<W: Witnesses>(
        &self,
        objective: &Objective,
        through: &[bool],
        goal: &[bool],
        windows: &[Window],
        witnesses: &mut W,
    ) -> Result<Values, W::Error> {
        let length =
            |window: &Window| window.to.as_ref().map(|to| Number(to.0.clone() - &*window.from));
        let alike = |a: &Window, b: &Window| match [a, b].map(|window| *window.from == 0) {
            [true, true] => a.to.is_some(),
            starts => starts == [false, false] && length(a) == length(b),
        };
        let (one, mut values) = (Rational::from(1), Values::new());
        let (goals, avoid) = (members(goal, true), members(through, false));
        let mut inside = members(through, true);
        inside.retain(|&state| !self.immediate[state as usize]);
        for group in windows.chunk_by(alike) {
            let waits = *group[0].from > 0;
            let (first, purpose) = match waits {
                true => (Run { states: &inside, ..*self }, Purpose::First),
                false => (Run { ..*self }, Purpose::Last(&one)),
            };
            let lengths: Option<Vec<Number>> =
                group.iter().take(if waits { 1 } else { group.len() }).map(length).collect();
            let reached = match lengths {
                _ if first.states.is_empty() => Vec::new(),
                Some(times) if waits && *times[0] == 0 => {
                    vec![
                        inside
                            .iter()
                            .map(|&s| Value::exactly(u8::from(goal[s as usize])))
                            .collect(),
                    ]
                }
                Some(times) => {
                    let query = first.query(objective.clone(), &goals, &avoid, times);
                    first.transient(query, Forcing::None, true, purpose, witnesses)?
                }
                None => {
                    let prize = |(&goal, &through): (&bool, &bool)| {
                        if goal { Some(Prize::One) } else { (!through).then_some(Prize::Zero) }
                    };
                    let prizes = goal.iter().zip(through).map(prize).collect();
                    let ending = Ending::Total { prizes, never: Prize::Zero };
                    let found = first.drift(objective, ending, None, purpose, witnesses)?;
                    vec![found.into_iter().map(at_most_one).collect()]
                }
            };
            if !waits {
                values.extend(reached);
                continue;
            }
            let objective = match objective {
                Objective::Policy(policy) => {
                    Objective::Policy(policy.before(&group[0].span_after_wait()))
                }
                _ => objective.clone(),
            };
            let times = group.iter().map(|window| window.from.clone()).collect();
            let after = inside.iter().copied().zip(reached.into_iter().flatten());
            values.extend(self.wait(
                self.query(objective, &[], &avoid, times),
                through,
                after,
                witnesses,
            )?);
        }
        Ok(values)
    }

    /// The values of staying in `through` for each of the query's times, and then getting those of
    /// `after`. The step starts from their upper ends. Their largest width comes off its lower end
    /// wherever a run can meet one that is not exact.
    fn wait<W: Witnesses>(
        &self,
        query: Query,
        through: &[bool],
        after: impl Iterator<Item = (u32, Value)>,
        witnesses: &mut W,
    ) -> Result<Values, W::Error> {
        let interval = |value: Value| value.range().finite().unwrap_or(Interval::new(0, 1));
        let (mut ends, mut gap, mut wide) =
            (vec![Rational::new(); through.len()], Rational::new(), Vec::new());
        for (state, known) in after.map(|(state, value)| (state, interval(value))) {
            wide.extend((known.width() > 0).then_some(state));
            gap = gap.max(known.width());
            ends[state as usize] = known.upper.0;
        }
        let rows = &self.question.model.transitions;
        let exposed = Predecessors::within(rows, &members(through, true)).reaching(wide);
        let forcing = Forcing::Initial(ends.into_iter().collect());
        let waited = self.transient(query, forcing, true, Purpose::Last(&1.into()), witnesses)?;
        let lowered = |(value, &state): (Value, &u32)| {
            let Interval { lower, upper } = interval(value);
            let lower = if exposed[state as usize] { lower.0 - &gap } else { lower.0 };
            Interval::new(lower.max(0.into()), upper.0).into()
        };
        Ok(waited
            .into_iter()
            .map(|row| row.into_iter().zip(self.states).map(lowered).collect())
            .collect())
    }

    fn instant<W: Witnesses>(
        &self,
        objective: &Objective,
        reward: &Reward,
        times: &[Number],
        witnesses: &mut W,
    ) -> Result<Values, W::Error> {
        let (unit, initial) = match &reward.states {
            Some(states) => scaled(states.clone(), states.largest()),
            None => return Ok(vec![vec![Value::exactly(0); self.states.len()]]),
        };
        let query = self.query(objective.clone(), &[], &[], times.to_vec());
        self.transient(query, Forcing::Initial(initial), false, Purpose::Last(&unit), witnesses)
    }

    fn cumulative<W: Witnesses>(
        &self,
        objective: &Objective,
        reward: &Reward,
        times: &[Number],
        witnesses: &mut W,
    ) -> Result<Values, W::Error> {
        let (income, horizon) = (self.income(reward), &times[times.len() - 1]);
        let largest = |immediate: bool| {
            let own = self.choices().filter(|&(state, _)| self.immediate[state] == immediate);
            own.map(|(_, choice)| income.get(choice)).max().cloned().unwrap_or_default()
        };
        let (timed, at_once) = (largest(false) * &**horizon, largest(true));
        let bounded = at_once == 0 || *self.question.rounding == 0;
        require!(
            bounded,
            "formula-rounding",
            "irrational rates or rewards, and rewards for immediate choices, cannot be summed up to a time bound"
        );
        let (unit, income) = scaled(income, timed.max(at_once));
        let query = self.query(objective.clone(), &[], &[], times.to_vec());
        self.transient(query, Forcing::Income(income), false, Purpose::Last(&unit), witnesses)
    }

    fn query(
        &self,
        objective: Objective,
        goal: &[u32],
        avoid: &[u32],
        times: Vec<Number>,
    ) -> Query {
        let set = |members: &[u32]| StateSet { formula: String::new(), members: members.to_vec() };
        let (goal, avoid, start) = (set(goal), set(avoid), set(self.states));
        Query { objective, goal, avoid, start, times, threshold: None, name: None }
    }

    /// The values of a transient step, in the unit of its purpose. Rounded rates cost
    /// `2δ·(qt + 1)`, but leave a value of 0, and a probability of 1, as they are.
    fn transient<W: Witnesses>(
        &self,
        query: Query,
        forcing: Forcing,
        is_probability: bool,
        purpose: Purpose,
        witnesses: &mut W,
    ) -> Result<Values, W::Error> {
        let Question { model, rounding, .. } = self.question;
        let unit = if let Purpose::Last(unit) = purpose { unit.clone() } else { 1.into() };
        let step = Step { model, query: Cow::Owned(query), forcing, identity: Default::default() };
        let bounds = witnesses.transient(&step, purpose)?.of(&step).expect("they are this step's");
        let rows = &model.transitions;
        let longest = rows.longest_row();
        let fastest =
            rows.values.iter().max().map_or_else(Rational::new, |rate| rate.0.clone() * longest);
        let row = |(time, row): (&Number, Vec<Interval>)| {
            let cost = (fastest.clone() * &**time + 1u32) * &**rounding * 2u32;
            let widened = |Interval { lower, upper }| {
                let is_exact = *upper == 0 || (*lower == 1 && is_probability);
                let cost = if is_exact { Rational::new() } else { cost.clone() };
                let (lower, upper) = ((lower.0 - &cost).max(0.into()), upper.0 + cost);
                let value = Value::from(Interval::new(lower * &unit, upper * &unit));
                if is_probability { at_most_one(value) } else { value }
            };
            row.into_iter().map(widened).collect()
        };
        Ok(step.query.times.iter().zip(bounds).map(row).collect())
    }

    fn drift<W: Witnesses>(
        &self,
        objective: &Objective,
        ending: Ending,
        income: Option<Numbers>,
        purpose: Purpose,
        witnesses: &mut W,
    ) -> Result<Vec<Value>, W::Error> {
        let Self { question: Question { model, rounding, .. }, immediate, states: outputs } = *self;
        let balance = Balance {
            model,
            immediate,
            objective: objective.clone(),
            income,
            rounding,
            ending,
            outputs,
        };
        let value = |drift::Bound { range, inside: [positive, uncertain] }| {
            let mut value = Value::from(range);
            if positive {
                value.lower = value.lower.max(End(0.into(), 1));
            }
            if uncertain {
                value.upper = value.upper.min(End(1.into(), -1));
            }
            value
        };
        let bounds = drift::bounds(&balance, witnesses.drift(&balance, purpose)?)?;
        Ok(bounds.into_iter().map(value).collect())
    }
}

fn at_most_one(value: Value) -> Value {
    Value { upper: value.upper.min(End(Extended::from(1), 0)), ..value }
}

/// A positive unit, which is `largest` unless that is 0, and the numbers in that unit.
fn scaled(mut numbers: Numbers, largest: Rational) -> (Rational, Numbers) {
    let unit = if largest > 0 { largest } else { 1.into() };
    numbers.values.iter_mut().for_each(|value| value.0 /= &unit);
    (unit, numbers)
}
