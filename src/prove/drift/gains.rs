//! The optimal average of each end component, for runs that stay in it.

use rug::{Integer, Rational};

use super::enclose::{Bound, EXACT_SCALE, enclose};
use super::equations::{Equations, Level};
use super::graph::{Graph, Lists, NONE};
use super::number::Fixed;
use super::pruning::Ends;
use super::request::Setting;
use crate::model::Balance;

pub struct Gains {
    /// For each end component, the bounds of its gain.
    pub levels: Vec<Level>,
    /// The lower and the upper function h for those bounds.
    pub sides: [Bound; 2],
    /// For each state of an end component, the choice of a policy that attains the gain there.
    pub chosen: Vec<u32>,
    /// For each state, whether its row under that choice holds as it is. The other states of its end
    /// component only lead to such states.
    pub settled: Vec<bool>,
}

/// The least and the most that an end component earns in a unit of time.
struct Extremes<'a> {
    least: &'a Rational,
    most: &'a Rational,
    has_impulse: bool,
}

impl Gains {
    /// `None` if an end component with impulses has no solution in reach.
    pub fn new(
        balance: &Balance,
        graph: &Graph,
        ends: &Ends,
        maximise: bool,
        setting: Setting,
    ) -> Option<Self> {
        let zero = Rational::new();
        let income =
            |option: u32| balance.income.as_ref().map_or(&zero, |c| c.get(option as usize));
        let is_timed = |option: u32| !balance.immediate[graph.owner(option)];
        let extremes = |set: &[u32]| {
            let timed = || ends.options(graph, set).filter(|&option| is_timed(option)).map(income);
            let has_impulse =
                ends.options(graph, set).any(|c| !is_timed(c) && !income(c).is_zero());
            let [least, most] = [timed().min(), timed().max()].map(|end| end.unwrap_or(&zero));
            Extremes { least, most, has_impulse }
        };
        let extremes = Vec::from_iter(ends.sets.iter().map(extremes));
        let widened = |lower: &Rational, upper: &Rational| -> Level {
            let spread = |x: &Rational| Rational::from(x * setting.rounding);
            [lower - spread(lower), upper + spread(upper)]
        };

        // A policy that can keep to the best income has that as its gain.
        let best = |e: &'_ Extremes<'_>| if maximise { e.most.clone() } else { e.least.clone() };
        let mut is_best = vec![false; ends.inside.len()];
        for (set, extremes) in ends.sets.iter().zip(&extremes) {
            let best = best(extremes);
            for option in ends.options(graph, set).filter(|_| !(maximise && extremes.has_impulse)) {
                is_best[option as usize] =
                    *income(option) == *if is_timed(option) { &best } else { &zero };
            }
        }
        let cores = Ends::new(graph, |option| is_best[option as usize]);
        let (mut chosen, mut settled) = (vec![NONE; graph.len()], vec![false; graph.len()]);
        for option in cores.options(graph, &cores.sets.items) {
            (chosen[graph.owner(option)], settled[graph.owner(option)]) = (option, true);
        }
        if graph.has_choice() {
            graph.steer(cores.sets.items, &mut chosen, |option| ends.holds(option));
        }
        let mut levels = Vec::from_iter(extremes.iter().map(|e| widened(&best(e), &best(e))));
        let has_core = |index: usize| ends.sets.get(index).iter().any(|&s| settled[s as usize]);
        let open = Vec::from_iter((0..levels.len()).filter(|&index| !has_core(index)));

        let mut blocks = Lists::new();
        open.iter().for_each(|&index| blocks.push(ends.sets.get(index).iter().copied()));
        for option in ends.options(graph, &blocks.items) {
            (chosen[graph.owner(option)], settled[graph.owner(option)]) = (option, true);
        }
        let zeros = || Bound { values: Fixed::zeros(graph.len() + open.len()), scale: 0 };
        let (mut sides, mut solved) = ([zeros(), zeros()], false);
        if !open.is_empty() {
            let graph = &Graph::new(graph.rows, |_, choice| ends.inside[choice]);
            let (income, immediate) = (balance.income.as_ref(), Some(balance.immediate));
            let equations =
                Equations { graph, income, maximise, blocks, immediate, stops: &[], levels: &[] };
            let outputs = Vec::from_iter(graph.len()..graph.len() + open.len());
            if let Some(enclosure) = enclose(&equations, chosen.clone(), &outputs, setting) {
                (sides, chosen, solved) = (enclosure.sides, enclosure.policy, true);
            }
        }
        for (block, &index) in open.iter().enumerate() {
            let Extremes { least, most, has_impulse } = extremes[index];
            levels[index] = widened(least, most);
            if !solved {
                (!has_impulse).then_some(())?;
                continue;
            }
            for (upper, Bound { values: fixed, scale }) in sides.iter_mut().enumerate() {
                // The gain was rounded to the nearest unit, unless it is exact.
                let outward = if upper == 1 { 1 } else { -1 };
                fixed.values[graph.len() + block] += outward * i32::from(*scale != EXACT_SCALE);
                let (gain, plain) = (fixed.get(graph.len() + block), &mut levels[index][upper]);
                if if upper == 1 { has_impulse || gain < *plain } else { gain > *plain } {
                    *plain = gain;
                } else {
                    ends.sets
                        .get(index)
                        .iter()
                        .for_each(|&s| fixed.values[s as usize] = Integer::new());
                }
            }
        }
        sides.iter_mut().for_each(|side| side.values.values.truncate(graph.len()));
        Some(Self { levels, sides, chosen, settled })
    }
}
