//! From a model and a query to the equation `z' = A z + β` (Lemma "live states").

use std::ops::Range;

use super::cycles::{Cycle, successors_first};
use super::graph::{Predecessors, search};
use super::{Forcing, Malformed, Objective, Problem, Step, Transitions, membership, require};

/// The live states of a problem: those that a run from a start state can visit, and from which
/// it can still reach the goal, or a state that has a value at time 0 or an income.
///
/// They are numbered `0..m`: first the timed states in breadth-first order, then the immediate
/// ones, each after its immediate successors but for cycles. Two more indices stand for the other states:
/// `m` for the goal (value 1) and `m + 1` for the sink (value 0).
#[derive(Clone, Debug)]
pub struct System {
    /// The rows of the live states. No timed row has a self-loop; targets may repeat.
    pub rows: Transitions,
    /// How many live states are timed.
    pub timed: usize,
    /// The index of each start state.
    pub outputs: Vec<usize>,
    /// The index of each state of the model. It means nothing for a state that no run visits.
    pub index_of: Vec<u32>,
    /// v or c, by index.
    pub forcing: Forcing,
    /// The cycles of immediate states, in increasing order.
    pub cycles: Vec<Cycle>,
}

impl System {
    /// Checks that the problem is well formed, and finds its live states.
    pub fn new(problem: &Problem) -> Result<Self, Malformed> {
        Self::of(&problem.into())
    }

    /// The same for any transient step.
    pub fn of(Step { model, query, forcing, .. }: &Step) -> Result<Self, Malformed> {
        let immediate = model.validate()?;
        let (rows, states) = (&model.transitions, model.states());
        let goal = membership(&query.goal.members, states)?;
        let avoid = membership(&query.avoid.members, states)?;
        let mut seen = membership(&query.start.members, states)?;
        require!(seen.contains(&true), "query-start", "there is no state of interest");
        let ordered = query.times.first().is_some_and(|first| **first >= 0)
            && query.times.is_sorted_by(|a, b| a < b);
        require!(ordered, "query-times", "the time bounds must increase, from 0 or later");

        let mut live = query.start.members.clone();
        let running = |state: u32| !goal[state as usize] && !avoid[state as usize];
        live.retain(|&state| running(state));
        search(
            &mut live,
            |state| rows.successors(state),
            |next| !std::mem::replace(&mut seen[next as usize], true) && running(next),
        );
        let forced =
            |&state: &u32| is_forced(forcing, rows, state as usize, immediate[state as usize]);
        let sources = live.iter().copied().filter(forced).chain(query.goal.members.iter().copied());
        let hopeful = Predecessors::within(rows, &live).reaching(sources.collect());
        live.retain(|&state| hopeful[state as usize]);

        let (instant, mut order): (Vec<u32>, _) =
            live.iter().partition(|&&s| immediate[s as usize]);
        let timed = order.len();
        let (instant, cycles) = successors_first(rows, &instant);
        order.extend(&instant);
        let mut index_of: Vec<u32> =
            goal.iter().map(|&is_goal| (order.len() + usize::from(!is_goal)) as u32).collect();
        for (index, &state) in order.iter().enumerate() {
            index_of[state as usize] = index as u32;
            let determined =
                query.objective != Objective::Chain || rows.choices(state as usize).len() == 1;
            require!(
                determined,
                "query-objective",
                "state {state} has a choice: ask for the maximum or the minimum, as with Pmax or Pmin"
            );
        }
        if let Objective::Policy(policy) = &query.objective {
            policy.validate(rows)?;
        }
        let outputs = query.start.members.iter().map(|&s| index_of[s as usize] as usize).collect();
        let forcing = select(forcing, rows, &order);
        let rows = rows.select_with_loops(&order, &index_of, timed);
        let cycle =
            |Range { start, end }| Cycle::new(&rows, timed + start..timed + end, instant[start]);
        let cycles = cycles.into_iter().map(cycle).collect::<Result<_, _>>()?;
        Ok(Self { rows, timed, outputs, index_of, forcing, cycles })
    }

    /// The chain on `states`, in that order, where index `i` has become `rename[i]`.
    pub fn renamed(&self, states: &[u32], rename: &[u32]) -> Self {
        Self {
            rows: self.rows.select(states, rename),
            timed: states.len(),
            outputs: self.outputs.iter().map(|&output| rename[output] as usize).collect(),
            index_of: self.index_of.iter().map(|&index| rename[index as usize]).collect(),
            forcing: select(&self.forcing, &self.rows, states),
            cycles: Vec::new(),
        }
    }

    /// The number of live states, `m`.
    pub fn len(&self) -> usize {
        self.rows.states()
    }

    /// The index that stands for the goal.
    pub fn goal(&self) -> usize {
        self.len()
    }

    /// The index that stands for the states of value 0.
    pub fn sink(&self) -> usize {
        self.len() + 1
    }

    /// Whether every live state is timed and has one choice, so that choice `s` is state `s`'s.
    pub fn is_chain(&self) -> bool {
        self.timed == self.len() && self.rows.first_entry.len() == self.len() + 1
    }

    /// Whether an immediate choice has an income. Otherwise no value is above 1.
    pub fn earns_at_once(&self) -> bool {
        (self.timed..self.len()).any(|state| is_forced(&self.forcing, &self.rows, state, true))
    }

    /// The immediate states in their order, as ranges, each with the sweeps of its cycle. A range
    /// without them has no cycle.
    pub fn layers(&self) -> impl Iterator<Item = (Range<usize>, Option<u32>)> {
        let starts = [self.timed].into_iter().chain(self.cycles.iter().map(|c| c.states.end));
        let cycles = self.cycles.iter().map(|cycle| (cycle.states.clone(), Some(cycle.sweeps)));
        let cycles = cycles.chain([(self.len()..self.len(), None)]);
        starts.zip(cycles).flat_map(|(start, cycle)| [(start..cycle.0.start, None), cycle])
    }

    /// Whether an index is the goal, has a value at time 0, or is immediate and can earn.
    pub fn has_worth_at_once(&self, index: usize) -> bool {
        let immediate = index >= self.timed;
        let counts = index < self.len() && (immediate || self.forcing.income().is_none());
        index == self.goal() || (counts && is_forced(&self.forcing, &self.rows, index, immediate))
    }

    /// For each index, whether it is `marked` or a path leads from it to one that is. With
    /// `at_once`, no path leaves a timed state.
    pub fn leading(&self, at_once: bool, marked: impl Fn(usize) -> bool) -> Vec<bool> {
        let moving = (if at_once { self.timed } else { 0 }..self.len()).filter(|&s| !marked(s));
        let edges = Vec::from_iter(moving.map(|state| (state as u32, self.rows.successors(state))));
        let targets = (0..self.len() + 2).filter(|&index| marked(index)).map(|index| index as u32);
        Predecessors::new(self.len() + 2, edges.into_iter()).reaching(targets.collect())
    }

    /// For each index, whether its value can be above 0 if only the choices `used` are taken.
    pub fn hopeful(&self, used: &[bool]) -> Vec<bool> {
        let rows = &self.rows;
        let choices = (0..self.len()).flat_map(|s| rows.choices(s).map(move |c| (s, c)));
        let choices = choices.filter(|&(_, choice)| used[choice]);
        let forced = |&(state, choice): &(usize, usize)| match &self.forcing {
            Forcing::Income(income) => *income.get(choice) > 0,
            forcing => is_forced(forcing, rows, state, state >= self.timed),
        };
        let sources = choices.clone().filter(forced).map(|(state, _)| state).chain([self.goal()]);
        let edges =
            choices.map(|(state, choice)| (state as u32, &rows.targets[rows.entries(choice)]));
        Predecessors::new(self.len() + 2, edges).reaching(sources.map(|s| s as u32).collect())
    }
}

/// Whether a state has a value at time 0, or an income under some choice.
fn is_forced(forcing: &Forcing, rows: &Transitions, state: usize, immediate: bool) -> bool {
    match forcing {
        Forcing::None => false,
        Forcing::Initial(values) => !immediate && *values.get(state) > 0,
        Forcing::Income(income) => rows.choices(state).any(|choice| *income.get(choice) > 0),
    }
}

/// The forcing of `states`, in that order.
fn select(forcing: &Forcing, rows: &Transitions, states: &[u32]) -> Forcing {
    let states = states.iter().map(|&state| state as usize);
    match forcing {
        Forcing::None => Forcing::None,
        Forcing::Initial(values) => Forcing::Initial(values.select(states)),
        Forcing::Income(income) => {
            Forcing::Income(income.select(states.flat_map(|s| rows.choices(s))))
        }
    }
}
