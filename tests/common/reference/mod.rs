//! An evaluator of formulas on small models. It shares the types of the product, and no code.

// Each test file uses its own part of this module.
#![allow(dead_code, unused_imports)]

mod chain;
mod judge;
mod known;

use lyapcert::Rational;
use lyapcert::exact::Number;
use lyapcert::model::{
    Accrual, Connective, Filter, Function, Measure, Node, Numbers, Objective, Policy, Question,
    Switch,
};

use self::chain::Chain;
pub use self::judge::{Said, is_optimised, judge};
pub use self::known::Known;

/// A node's value in each state, where the reference has an opinion.
pub type Column = Vec<Option<Known>>;

/// The policy that always takes this action.
pub fn constant_policy(question: &Question, action: u32) -> Policy {
    let actions = (0..question.model.states() as u32).map(|state| (state, action)).collect();
    Policy { switches: vec![Switch { from: 0.into(), actions }] }
}

/// Every policy that never switches.
pub fn stationary_policies(question: &Question) -> Vec<Policy> {
    let (rows, mut all) = (&question.model.transitions, vec![Vec::new()]);
    for state in 0..rows.states() {
        let with =
            |action| all.iter().map(move |own| [own, &[(state as u32, action)][..]].concat());
        all = (0..rows.choices(state).len() as u32).flat_map(with).collect();
    }
    let policy = |actions| Policy { switches: vec![Switch { from: 0.into(), actions }] };
    all.into_iter().map(policy).collect()
}

pub fn has_choices(question: &Question) -> bool {
    question.model.transitions.first_entry.len() > question.model.states() + 1
}

/// For each time of the curve, or once, the value of each node of a well-formed question. An
/// operator without a policy of its own follows `policy`. Without that, an optimum is known only
/// where no time is named.
pub fn evaluate(question: &Question, policy: Option<&Policy>) -> Vec<Vec<Column>> {
    let last = columns(question, policy, None);
    let earlier = &question.times[..question.times.len().saturating_sub(1)];
    let mut all =
        Vec::from_iter(earlier.iter().map(|t| columns(question, policy, Some((t, &last)))));
    all.push(last);
    all
}

fn members(column: &Column, wanted: Option<Known>) -> impl Iterator<Item = usize> {
    (0..column.len()).filter(move |&state| column[state] == wanted)
}

/// With `earlier`: at that time of the curve, where the operands of operators keep these values.
fn columns(
    question: &Question,
    policy: Option<&Policy>,
    earlier: Option<(&Number, &Vec<Column>)>,
) -> Vec<Column> {
    let (states, mut columns) = (0..question.model.states(), Vec::<Column>::new());
    for node in &question.nodes {
        let each = |value: &dyn Fn(usize) -> Option<Known>| states.clone().map(value).collect();
        let column = match node {
            Node::Truth(value) => each(&|_| Some(Known::Truth(*value))),
            Node::Number(value) => each(&|_| Some(Known::exactly(&**value))),
            Node::States(set) => each(&|s| Some(Known::Truth(set.members.contains(&(s as u32))))),
            Node::Values(_, values) => each(&|s| Some(Known::exactly(values.get(s)))),
            Node::Apply(function, operands) => each(&|s| {
                let operands = operands.iter().map(|&a| columns[a as usize][s].as_ref());
                Known::apply(*function, &operands.collect::<Option<Vec<_>>>()?)
            }),
            Node::Filter(filter, values, set) => {
                let [values, set] = [values, set].map(|&a| &columns[a as usize]);
                vec![filtered(question, *filter, values, set); states.len()]
            }
            Node::Operator(objective, measure) => {
                let (time, operands) =
                    earlier.map_or((None, &columns), |(time, last)| (Some(time), last));
                let run =
                    |policy: &Policy| Run { question, policy, operands, time }.measure(measure);
                let policies = match (objective, policy) {
                    (Objective::Policy(own), _) | (_, Some(own)) => vec![own.clone()],
                    _ if !has_choices(question) => vec![Policy::default()],
                    (Objective::Chain, _) => Vec::new(),
                    _ if measure.horizon().is_some() => Vec::new(),
                    _ => stationary_policies(question),
                };
                let all: Option<Vec<_>> = policies.iter().map(run).collect();
                each(&|s| {
                    let values = all.iter().flatten().map(|values| values[s].clone());
                    if *objective == Objective::Max {
                        values.max_by_key(Known::ends)
                    } else {
                        values.min_by_key(Known::ends)
                    }
                })
            }
            _ => each(&|_| None),
        };
        columns.push(column);
    }
    columns
}

fn filtered(question: &Question, filter: Filter, values: &Column, set: &Column) -> Option<Known> {
    let mut chosen = Vec::from_iter(members(set, Some(Known::Truth(true))));
    chosen.sort_by_key(|&s| question.order.iter().flatten().position(|&other| other as usize == s));
    let values: Vec<Known> = chosen.iter().map(|&s| values[s].clone()).collect::<Option<_>>()?;
    let fold = |function, first: Known| {
        values.iter().try_fold(first, |sum, value| Known::apply(function, &[&sum, value]))
    };
    let (sum, count) = (|| fold(Function::Add, Known::exactly(0)), values.len());
    let holding = values.iter().filter(|value| value.truth()).count();
    match filter {
        _ if set.contains(&None) => None,
        Filter::Min => fold(Function::Min, values.first()?.clone()),
        Filter::Max => fold(Function::Max, values.first()?.clone()),
        Filter::Sum => sum(),
        Filter::Avg => Known::apply(Function::Divide, &[&sum()?, &Known::exactly(count)]),
        Filter::Count => Some(Known::exactly(holding)),
        Filter::Forall => Some(Known::Truth(holding == count)),
        Filter::Exists => Some(Known::Truth(holding > 0)),
        Filter::State if count > 1 => None,
        _ => values.first().cloned(),
    }
}

/// One operator under one policy.
struct Run<'a> {
    question: &'a Question,
    policy: &'a Policy,
    operands: &'a [Column],
    time: Option<&'a Number>,
}

impl Run<'_> {
    fn set(&self, node: u32) -> Option<Vec<bool>> {
        self.operands[node as usize].iter().map(|value| Some(value.as_ref()?.truth())).collect()
    }

    /// The time that stands in the place of a horizon.
    fn moved(&self, horizon: &Number) -> Rational {
        self.time
            .filter(|_| self.question.times.last() == Some(horizon))
            .unwrap_or(horizon)
            .0
            .clone()
    }

    fn chain(&self, left: &Rational) -> Chain {
        Chain::new(&self.question.model, self.policy, left)
    }

    fn measure(&self, measure: &Measure) -> Option<Vec<Known>> {
        let chain = self.chain(&Rational::new());
        match measure {
            Measure::Next(set) => {
                let (goal, loops) = (self.set(*set)?, self.question.loops.as_ref()?);
                let chance = |s: usize| {
                    let mut row = chain.weights[s].clone();
                    row[s] += loops.get(chain.choices[s]);
                    let all: Rational = row.iter().sum();
                    let hit: Rational = chain.states().filter(|&j| goal[j]).map(|j| &row[j]).sum();
                    Known::exactly(if all == 0 { u8::from(goal[s]).into() } else { hit / all })
                };
                Some(chain.states().map(chance).collect())
            }
            Measure::Path(connective, a, b, window) => {
                let (a, b) = (self.set(*a)?, self.set(*b)?);
                let moves = window.to.as_ref().is_none_or(|to| *to == window.from);
                let from = if moves && *window.from > 0 {
                    self.moved(&window.from)
                } else {
                    window.from.0.clone()
                };
                let to = window.to.as_ref().map(|to| self.moved(to));
                let failing = match connective {
                    Connective::Until => return self.until(&a, &b, from, to),
                    Connective::Release => [chain.flags(|s| !a[s]), chain.flags(|s| !b[s])],
                    _ => [chain.flags(|s| a[s] && !b[s]), chain.flags(|s| !a[s] && !b[s])],
                };
                let rest = |p| Known::apply(Function::Subtract, &[&Known::exactly(1), &p]);
                self.until(&failing[0], &failing[1], from, to)?.into_iter().map(rest).collect()
            }
            Measure::Share(set) => {
                let set = self.set(*set)?;
                Some(exactly(chain.average(&ones(&chain.flags(|s| set[s] && chain.timed[s])))?))
            }
            Measure::Reward(reward, accrual) => self.reward(&chain, *reward as usize, accrual),
            _ => None,
        }
    }

    fn reward(&self, chain: &Chain, index: usize, accrual: &Accrual) -> Option<Vec<Known>> {
        let reward = &self.question.rewards[index];
        let entry =
            |list: &Option<Numbers>, at| list.as_ref().map_or(0.into(), |l| l.get(at).clone());
        let own = |s: usize| entry(&reward.states, s) * u8::from(chain.timed[s]);
        let income = |chain: &Chain| {
            Vec::from_iter(
                chain.states().map(|s| own(s) + entry(&reward.choices, chain.choices[s])),
            )
        };
        let (all, zeros) = (chain.flags(|_| true), ones(&chain.flags(|_| false)));
        let total = |open: &[bool], endless: &dyn Fn(usize) -> bool| {
            let recurrent = chain.recurrent(open);
            let infinite = chain.reaching(open, chain.flags(|s| recurrent[s] && endless(s)));
            let finite = exactly(chain.total(open, &income(chain), &zeros));
            let value = |(z, infinite)| if infinite { Known::Infinite } else { z };
            Some(finite.into_iter().zip(infinite).map(value).collect())
        };
        match accrual {
            Accrual::At(time) => {
                let values = exactly(chain.states().map(own).collect());
                self.wait(&all, &|_| zeros.clone(), values, 0.into(), self.moved(time))
            }
            Accrual::Within(time) => {
                self.wait(&all, &income, exactly(zeros.clone()), 0.into(), self.moved(time))
            }
            Accrual::Until(goal) => {
                let goal = self.set(*goal)?;
                total(&chain.flags(|s| !goal[s]), &|_| true)
            }
            Accrual::Total => total(&all, &|s| income(chain)[s] > 0),
            Accrual::Average => Some(exactly(chain.average(&income(chain))?)),
            _ => None,
        }
    }

    fn until(
        &self,
        through: &[bool],
        goal: &[bool],
        from: Rational,
        to: Option<Rational>,
    ) -> Option<Vec<Known>> {
        let chain = self.chain(&Rational::new());
        let (open, zeros) =
            (chain.flags(|s| through[s] && !goal[s]), ones(&chain.flags(|_| false)));
        let nothing = |_: &Chain| zeros.clone();
        // A policy counts all time without end as 1.
        let length = to.as_ref().map_or(1.into(), |to| to.clone() - &from);
        let mut values = match to {
            Some(_) => self.wait(&open, &nothing, exactly(ones(goal)), 0.into(), length.clone())?,
            None => exactly(chain.total(&open, &zeros, &ones(goal))),
        };
        if from == 0 {
            return Some(values);
        }
        chain.states().filter(|&s| !through[s]).for_each(|s| values[s] = Known::exactly(0));
        self.wait(through, &nothing, values, length.clone(), length + from)
    }

    /// From the values when the time `now` remains to those when `end` does.
    fn wait(
        &self,
        open: &[bool],
        income: &dyn Fn(&Chain) -> Vec<Rational>,
        values: Vec<Known>,
        mut now: Rational,
        end: Rational,
    ) -> Option<Vec<Known>> {
        let parts = |value| if let Known::Near(x, e) = value { (x, e) } else { unreachable!() };
        let (mut values, errors): (Vec<_>, Vec<_>) = values.into_iter().map(parts).unzip();
        let mut error = errors.into_iter().max()?;
        let switches = self.policy.switches.iter().map(|switch| &*switch.from);
        let switches = Vec::from_iter(switches.filter(|&time| now < *time && *time < end));
        // The last stretch takes no time. It lets the immediate states take the actions at `end`.
        for next in switches.into_iter().chain([&end, &end]) {
            let (chain, scale);
            chain = self.chain(&now);
            (values, scale) = chain.evolve(open, &income(&chain), &values, &(next - now))?;
            (now, error) = (next.clone(), error + (scale >> 250u32));
        }
        Some(values.into_iter().map(|value| Known::Near(value, error.clone())).collect())
    }
}

fn ones(flags: &[bool]) -> Vec<Rational> {
    flags.iter().map(|&flag| u8::from(flag).into()).collect()
}

fn exactly(values: Vec<Rational>) -> Vec<Known> {
    values.into_iter().map(Known::exactly).collect()
}
