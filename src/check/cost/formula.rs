//! Formulas: the steps of their operators, their tables, and the growth of their numbers.

use rug::Rational;

use super::chain::Chain;
use super::count::{
    self, Count, Pool, Width, count, fraction, fraction_bytes, integer_bytes, length, product,
};
use super::meter::Meter;
use super::stepwise::derive;
use crate::certificate::drift::{Drift, Side};
use crate::certificate::formula::{Formula, Operator, Stage};
use crate::certificate::ruling::Ruling;
use crate::check::formula::value::{BITS, MAX_MAGNITUDE};
use crate::model::{Function, Measure, Node, Numbers, Objective, Question, Reward, Window};

/// The longest end that arithmetic leaves unrounded.
const LONGEST: u32 = MAX_MAGNITUDE as u32 + 4 * BITS;

/// A node's value in one state: the work of getting it, and the length of its ends.
#[derive(Clone, Copy, Default)]
struct Value {
    work: Count,
    length: Count,
}

impl Value {
    /// One that is copied from a table.
    fn stored(length: Count) -> Self {
        Self { work: length / 32 + 150, length }
    }

    fn bytes(self) -> Count {
        fraction_bytes(self.length) * 2 + 32
    }
}

/// What all operators of a question share.
struct Sizes<'a> {
    question: &'a Question,
    chain: Chain<'a>,
    /// What a choice can earn under each reward.
    incomes: Vec<Pool>,
    loops: Pool,
}

/// A ruling compares each claimed range with each condition, and may copy those into the range.
pub fn ruling(meter: &mut Meter, ruling: &Ruling) {
    formula(meter, &ruling.formula);
    let conditions = ruling.expected.conditions().iter().take(2);
    let reach: Count =
        conditions.map(|own| (length(&own.value.bound) + length(&own.radius)) * 2).sum();
    for range in ruling.formula.bounds.iter().flatten() {
        let own: Count =
            [&range.lower, &range.upper].iter().filter_map(|end| end.finite()).map(length).sum();
        meter.spend(product(own + reach, reach) * 4 + 1_000);
        meter.hold(fraction_bytes(own + reach) * 2 + fraction_bytes(own) * 2);
    }
}

pub fn formula(meter: &mut Meter, Formula { question, bounds, proofs }: &Formula) {
    let chain = Chain::of_model(meter, &question.model, 0, &question.times);
    if question.truths().is_err() {
        return;
    }
    let pool = |numbers: &Option<Numbers>| Pool::stored(numbers.iter().flat_map(|own| &own.values));
    let income = |reward: &Reward| {
        let (own, impulses) = (pool(&reward.states), pool(&reward.choices));
        let count = chain.choices.min((own.count + 1) * (impulses.count + 1));
        let (longest, width) =
            ((own.longest + impulses.longest) * 2, own.width.plus(impulses.width));
        Pool { count, longest, total: count * longest, width }
    };
    let incomes = question.rewards.iter().map(income).collect();
    let sizes = Sizes { question, chain, incomes, loops: pool(&question.loops) };
    let (states, times) = (chain.states, count(question.times.len().max(1)));
    let (mut values, mut proofs) = (Vec::<Value>::new(), proofs.iter());
    for node in &question.nodes {
        let operands = node.operands().into_iter().filter_map(|a| values.get(a as usize).copied());
        let operands = Vec::from_iter(operands);
        let below: Count = operands.iter().map(|operand| operand.work).sum();
        let longest = operands.iter().map(|operand| operand.length).max().unwrap_or_default();
        values.push(match node {
            Node::Truth(_) | Node::States(_) => {
                meter.spend(states / 16);
                meter.hold(states);
                Value { work: count(10), length: count(0) }
            }
            Node::Number(value) => Value::stored(length(value)),
            Node::Values(_, numbers) => Value::stored(Pool::stored(&numbers.values).longest),
            Node::Apply(function, _) => {
                let own = apply(*function, &operands, exponent(question, node));
                Value { work: own.work + below, ..own }
            }
            Node::Filter(..) => {
                let sum = (longest * states).min(longest * 2 + 4 * BITS);
                let each = below * 3
                    + if longest == count(0) { count(700) } else { fraction(sum, longest) * 4 };
                meter.spend(times * states * each);
                let value = Value::stored(sum + states.log());
                meter.hold(times * value.bytes());
                value
            }
            Node::Operator(objective, measure) => {
                let Some(proof) = proofs.next() else { return };
                meter.spend(states * (below + 20));
                operator(meter, &sizes, objective, measure, proof)
            }
        });
    }
    let value =
        |node: Option<usize>| node.and_then(|node| values.get(node)).copied().unwrap_or_default();
    let (root, reported) = (value(Some(question.root())), value(question.reported()));
    // The checker compares the claim's shape with the states of interest before it fills a table.
    let interest = bounds.first().map_or(states, |row| count(row.len()));
    let ranges: Count = bounds.iter().map(|row| count(row.len())).sum();
    meter.spend(states * value(Some(question.start as usize)).work * 3 + interest * root.work);
    meter.spend(ranges * (reported.work + fraction(reported.length, reported.length) * 6 + 2_000));
    meter.hold(ranges * reported.bytes() * 2);
}

/// The size of a node's second operand, if that is a constant integer of at most 32 bits.
fn exponent(question: &Question, node: &Node) -> Option<u32> {
    match question.nodes.get(*node.operands().get(1)? as usize)? {
        Node::Number(value) if value.is_integer() => value.numer().as_abs().to_u32(),
        _ => None,
    }
}

/// The work of a function alone, and the length of its result.
fn apply(function: Function, operands: &[Value], exponent: Option<u32>) -> Value {
    let [a, b] = [operands.len().saturating_sub(2), operands.len().saturating_sub(1)]
        .map(|position| operands.get(position).map_or(count(0), |operand| operand.length));
    // A series of about BITS/3 terms, for the number and for 2, and for each end of each end.
    let logarithm = |x| fraction(x, x) * 12 + fraction(BITS, BITS) * (4 * BITS);
    let (work, length) = match (function, exponent) {
        (Function::Add | Function::Subtract, _) => (fraction(a, b) * 3, a + b + 2),
        (Function::Multiply | Function::Divide, _) => {
            (fraction(a, b) * 6 + product(a + b, a + b) * 4, a + b)
        }
        (Function::Pow, Some(n)) => {
            let length = (a * n).at_most(LONGEST);
            (count(n).log() * fraction(length, length.at_most(4 * BITS)) * 12, length)
        }
        (Function::Pow, None) => {
            let squarings = fraction(LONGEST, 4 * BITS) * 384;
            (logarithm(a) + count::exp(BITS, b + 2 * BITS) * 2 + squarings, count(LONGEST))
        }
        (Function::Log, _) => (logarithm(a) + logarithm(b), a + b + 4 * BITS),
        _ if a + b == count(0) => (count(20), count(0)),
        _ => return Value { work: product(a, b) * 4 + 100, length: a.max(b) },
    };
    Value { work, length: length.at_most(LONGEST) }
}

fn operator(
    meter: &mut Meter,
    sizes: &Sizes,
    objective: &Objective,
    measure: &Measure,
    proof: &Operator,
) -> Value {
    let (outputs, times) = (count(proof.states.len()), sizes.question.curve(measure));
    let curve = if times.len() > 1 { sizes.chain.times } else { Pool::stored(times) };
    let horizon = times.last().map_or(Rational::ZERO, |last| last);
    let mut chain = Chain { outputs, ..sizes.chain.under(objective).at(curve, horizon) };
    let mut income = Pool { count: count(2), longest: count(2), ..Pool::default() };
    let (rounding, mut end) = (length(&sizes.question.rounding), count(2));
    let (mut waits, mut has_pairs) = (false, false);
    match measure {
        Measure::Next(_) => {
            let own = chain.part(outputs);
            end = (own.rates.sum(own.row) + sizes.loops.longest + rounding) * 2;
            meter.spend(
                own.entries * fraction(end, own.rates.longest) * 2
                    + own.choices * fraction(end, end) * 24,
            );
        }
        Measure::Reward(index, _) => {
            income = sizes.incomes.get(*index as usize).copied().unwrap_or(income)
        }
        Measure::Path(.., Window { from, to }) => {
            chain.times.longest += length(from);
            meter.spend(curve.count * fraction(chain.times.longest, chain.times.longest) * 4);
            meter.borrow(curve.count * fraction_bytes(chain.times.longest) * 2);
            waits = **from > 0;
            has_pairs = waits && to.as_ref().is_some_and(|to| to != from);
        }
        Measure::Share(_) => {}
    }
    // A window with a wait and a length has, for each time, a step from all states and then the
    // wait. If it lacks some of the first, any stage but the last may be one.
    let pairs = 2 * times.len();
    let is_regular = [pairs.saturating_sub(1), pairs, 2 * pairs].contains(&proof.stages.len());
    if has_pairs {
        chain.times.count = count(1);
    }
    let policy = match objective {
        Objective::Policy(policy) => {
            policy.switches.iter().map(|s| count(s.actions.len()) + length(&s.from)).sum()
        }
        _ => count(0),
    };
    // The length of the values that a wait starts from.
    let mut reached = count(0);
    for (position, stage) in proof.stages.iter().enumerate() {
        let later = proof.stages.len() - 1 - position;
        let is_first = match stage {
            Stage::Drift(_) => waits,
            Stage::Transient(..) => has_pairs && (later % 2 == 1 || later > 0 && !is_regular),
        };
        let chain = Chain { outputs: if is_first { chain.states } else { outputs }, ..chain };
        let mut forcing = income;
        if reached > count(0) {
            (forcing.count, forcing.longest) = (chain.states, reached);
        }
        meter.spend(policy * 20);
        let own = meter.repeat(1, |meter| step(meter, &chain, &forcing, rounding, stage));
        end = end.max(own);
        reached = if is_first { own.at_most(LONGEST) } else { count(0) };
    }
    let (value, table) = (Value::stored(end), count(times.len().max(1)) * outputs);
    meter.spend(table * fraction(end, 64) * 4);
    meter.borrow(table * value.bytes() * 2);
    meter.hold(table * value.bytes());
    value
}

/// A step with these incomes or values at time 0. Returns the length of a value's end.
fn step(meter: &mut Meter, chain: &Chain, forcing: &Pool, rounding: Count, stage: &Stage) -> Count {
    let scaled = forcing.longest * 2 + chain.times.longest;
    meter.spend(
        chain.choices * (fraction(scaled, 64) / 2 + 50)
            + forcing.count * fraction(scaled, scaled) * 4,
    );
    meter.hold(chain.choices * 12 + forcing.count * fraction_bytes(forcing.longest) * 4);
    match stage {
        Stage::Drift(proof) => drift(meter, chain, forcing, rounding, proof),
        Stage::Transient(lumping, proof) => {
            chain.system(meter);
            let cost = rounding + chain.rates.longest + chain.times.longest;
            let end = derive(meter, chain, lumping.as_deref(), proof) + forcing.longest + cost;
            meter.spend(chain.times.count * chain.outputs * fraction(end, end) * 6);
            end
        }
    }
}

/// Returns the length of a bound.
fn drift(meter: &mut Meter, chain: &Chain, income: &Pool, rounding: Count, proof: &Drift) -> Count {
    let sides =
        [&proof.lower, &proof.upper].into_iter().chain(&proof.positive).chain(&proof.uncertain);
    let side = |Side { unit, scale, values, gains, .. }: &Side| {
        let (stored, factor) = (count(values.bits().max(gains.bits())), Width::of(scale).whole);
        let (rate, earned) =
            (chain.rates.width.whole + factor, income.width.whole + factor + length(unit));
        let exact =
            chain.rates.longest.max(income.longest + length(unit)) + length(scale) + rounding;
        let (each, bytes) = match (rate + stored).max(earned) + chain.row.log() < count(126) {
            true => (count(8), count(16)),
            false => (product(rate, stored) + 80, integer_bytes(stored)),
        };
        let end = stored + length(unit);
        meter.spend((chain.rates.count + income.count) * fraction(exact, exact) * 6);
        meter.spend(
            (chain.entries + chain.choices * 2) * each * 2
                + chain.states * fraction(end, stored) * 2,
        );
        let tables = chain.rates.count * integer_bytes(rate) + income.count * integer_bytes(earned);
        meter.borrow(tables * 2 + chain.states * (bytes * 2 + 8));
        meter.hold(chain.outputs * fraction_bytes(end) * 2);
        end
    };
    sides.map(side).max().unwrap_or_default()
}
