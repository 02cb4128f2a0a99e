//! The optimal average of each end component, for runs that stay in it.

use rug::{Integer, Rational};

use super::enclose::{Bound, EXACT_SCALE, Enclosure, enclose};
use super::equations::{Equations, Level};
use super::graph::{Graph, Lists, NONE};
use super::number::Fixed;
use super::pruning::Ends;
use super::request::Setting;
use crate::exact::enclose::{magnitude, round_down, round_up};
use crate::model::Balance;

/// The most bits that exact gains may add to the unit of a proof, unless they are asked for.
const MAX_DENOMINATOR: u32 = 1024;

pub struct Gains {
    /// For each end component, the bounds of its gain.
    pub levels: Vec<Level>,
    /// The lower and the upper function h for those bounds.
    pub sides: [Bound; 2],
    /// For each state of an end component, the choice of a policy that attains the gain there.
    pub chosen: Vec<u32>,
    /// For each state, whether its row under that choice holds as it is. The other states of its
    /// end component only lead to such states.
    pub settled: Vec<bool>,
}

/// The end components of an average.
pub struct Components<'a> {
    pub balance: &'a Balance<'a>,
    pub graph: &'a Graph<'a>,
    pub ends: &'a Ends,
    pub maximise: bool,
}

/// The least and the most that an end component earns in a unit of time.
struct Extremes<'a> {
    least: &'a Rational,
    most: &'a Rational,
    has_impulse: bool,
}

impl<'a> Components<'a> {
    fn income(&self, option: u32) -> &'a Rational {
        self.balance.income.as_ref().map_or(Rational::ZERO, |income| income.get(option as usize))
    }

    fn is_timed(&self, option: u32) -> bool {
        !self.balance.immediate[self.graph.owner(option)]
    }

    fn extremes(&self, set: &[u32]) -> Extremes<'a> {
        let options = || self.ends.options(self.graph, set);
        let timed = || options().filter(|&option| self.is_timed(option)).map(|c| self.income(c));
        let has_impulse = options().any(|c| !self.is_timed(c) && !self.income(c).is_zero());
        let [least, most] = [timed().min(), timed().max()].map(|end| end.unwrap_or(Rational::ZERO));
        Extremes { least, most, has_impulse }
    }

    fn best(&self, extremes: &Extremes<'a>) -> &'a Rational {
        if self.maximise { extremes.most } else { extremes.least }
    }

    /// Where a policy can keep to the best income of its end component, which is then the gain.
    fn cores(&self, extremes: &[Extremes<'a>]) -> Ends {
        let Self { graph, ends, .. } = *self;
        let mut is_best = vec![false; ends.inside.len()];
        for (set, extremes) in ends.sets.iter().zip(extremes) {
            let has_choice = ends.options(graph, set).nth(set.len()).is_some();
            let is_constant = !extremes.has_impulse && extremes.least == extremes.most;
            if is_constant || (has_choice && !(self.maximise && extremes.has_impulse)) {
                for option in ends.options(graph, set) {
                    let best =
                        if self.is_timed(option) { self.best(extremes) } else { Rational::ZERO };
                    is_best[option as usize] = self.income(option) == best;
                }
            }
        }
        Ends::new(graph, |option| is_best[option as usize])
    }

    /// Solves the end components with the indices `open`, from a guess at a policy.
    fn solve(&self, open: &[usize], guess: &[u32], setting: Setting) -> Option<Enclosure> {
        let Self { balance, ends, maximise, .. } = *self;
        open.first()?;
        let mut blocks = Lists::new();
        open.iter().for_each(|&index| blocks.push(ends.sets.get(index).iter().copied()));
        let graph = &Graph::new(self.graph.rows, |_, choice| ends.inside[choice]);
        let (income, immediate) = (balance.income.as_ref(), Some(balance.immediate));
        let equations =
            Equations { graph, income, maximise, blocks, immediate, stops: &[], levels: &[] };
        let outputs = Vec::from_iter(graph.len()..graph.len() + open.len());
        enclose(&equations, guess.to_vec(), &outputs, setting)
    }

    /// `None` if an end component with impulses has no solution in reach.
    pub fn gains(&self, setting: Setting) -> Option<Gains> {
        let Self { graph, ends, .. } = *self;
        let extremes = Vec::from_iter(ends.sets.iter().map(|set| self.extremes(set)));
        let cores = self.cores(&extremes);
        let (mut chosen, mut settled) = (vec![NONE; graph.len()], vec![false; graph.len()]);
        for option in cores.options(graph, &cores.sets.items) {
            (chosen[graph.owner(option)], settled[graph.owner(option)]) = (option, true);
        }
        if graph.has_choice() {
            graph.steer(cores.sets.items, &mut chosen, |option| ends.holds(option));
        }
        let (mut levels, mut open) = (Vec::new(), Vec::new());
        for (index, (set, extremes)) in ends.sets.iter().zip(&extremes).enumerate() {
            let mut range = [self.best(extremes); 2];
            if !set.iter().any(|&state| settled[state as usize]) {
                range = [extremes.least, extremes.most];
                open.push(index);
                for option in ends.options(graph, set) {
                    (chosen[graph.owner(option)], settled[graph.owner(option)]) = (option, true);
                }
            }
            let spread = |x: &Rational| Rational::from(x * setting.rounding);
            levels.push([range[0] - spread(range[0]), range[1] + spread(range[1])]);
        }

        let zeros = || Bound { values: Fixed::zeros(graph.len()), scale: 0 };
        let mut gains = match self.solve(&open, &chosen, setting) {
            Some(Enclosure { mut sides, policy }) => {
                for (upper, side) in [false, true].into_iter().zip(&mut sides) {
                    for (block, &index) in open.iter().enumerate() {
                        let gain = gain(side, graph.len() + block, upper);
                        let plain = &mut levels[index][usize::from(upper)];
                        if (upper && extremes[index].has_impulse) || (gain < *plain) == upper {
                            *plain = gain;
                        } else {
                            let states = ends.sets.get(index).iter().map(|&state| state as usize);
                            states.for_each(|state| side.values.values[state] = Integer::new());
                        }
                    }
                    side.values.values.truncate(graph.len());
                }
                Gains { levels, sides, chosen: policy, settled }
            }
            None if open.iter().any(|&index| extremes[index].has_impulse) => return None,
            None => Gains { levels, sides: [zeros(), zeros()], chosen, settled },
        };
        if !setting.request.exact {
            shorten(&mut gains.levels, setting.request.accuracy);
        }
        Some(gains)
    }
}

/// The gain at `index` of a solution. Unless it is exact, it was rounded to the nearest unit.
fn gain(side: &Bound, index: usize, upper: bool) -> Rational {
    let outward = i32::from(side.scale != EXACT_SCALE) * if upper { 1 } else { -1 };
    side.values.unit.clone() * Integer::from(&side.values.values[index] + outward)
}

/// Rounds outward those levels whose denominators would make the common one too long.
fn shorten(levels: &mut [Level], accuracy: f64) {
    let mut common = Integer::from(1);
    for (position, end) in levels.as_flattened_mut().iter_mut().enumerate() {
        let odd = Integer::from(end.denom() >> end.denom().find_one(0).unwrap_or(0));
        let joint = odd.lcm(&common);
        if joint.significant_bits() <= MAX_DENOMINATOR {
            common = joint;
        } else {
            let bits = (16 - accuracy.log2().min(0.0) as i32 + magnitude(end).max(0)) as u32;
            *end = if position % 2 == 0 { round_down(end, bits) } else { round_up(end, bits) };
        }
    }
}
