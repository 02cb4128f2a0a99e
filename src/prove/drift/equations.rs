//! The optimality equations, with each row divided by the rate at which its option leaves its node.

use rug::Rational;

use super::graph::{Graph, Lists, NONE};
use super::matrix::Matrix;
use super::number::{NOTHING, Wide};
use crate::exact::Number;
use crate::model::Numbers;
use crate::prove::real::Real;

/// In a policy: the node stops, and takes the value of its level.
pub const STOP: u32 = NONE - 1;

/// A value, as its lower and its upper bound.
pub type Level = [Rational; 2];

/// An optimal total, or the optimal average of each block.
///
/// A solution has an entry for each node, and then the gain of each block of an average.
pub struct Equations<'a> {
    pub graph: &'a Graph<'a>,
    pub income: Option<&'a Numbers>,
    pub maximise: bool,
    /// The strongly connected components of the unknown nodes, each after those that it leads to.
    pub blocks: Lists,
    /// For an average, whose blocks are end components: whether each node is immediate.
    pub immediate: Option<&'a [bool]>,
    /// For each node, the level at which it may stop, or `NONE`. Outside the blocks it must. A node
    /// beyond the end of the list has none.
    pub stops: &'a [u32],
    pub levels: &'a [Level],
}

impl Equations<'_> {
    pub fn stop(&self, node: usize) -> Option<usize> {
        self.stops.get(node).filter(|&&level| level != NONE).map(|&level| level as usize)
    }

    /// What a policy can do in a node.
    pub fn options(&self, node: usize) -> impl Iterator<Item = u32> {
        self.graph.options(node).iter().copied().chain(self.stop(node).map(|_| STOP))
    }

    pub fn has_choice(&self, block: usize) -> bool {
        self.blocks.get(block).iter().any(|&node| self.options(node as usize).nth(1).is_some())
    }

    /// Where a solution has the gain of a block.
    pub fn gain(&self, block: usize) -> Option<usize> {
        self.immediate.map(|_| self.graph.len() + block)
    }

    /// All exact numbers.
    pub fn numbers(&self) -> impl Iterator<Item = &Rational> {
        let incomes = self.income.into_iter().flat_map(|income| &income.values);
        let rates = self.graph.rows.values.iter();
        rates.chain(incomes).map(|number| &number.0).chain(self.levels.iter().flatten())
    }
}

/// The right-hand side of the equations.
pub struct Earnings<R> {
    /// Whether the model's income counts.
    pub income: bool,
    /// What each jump earns besides.
    pub per_jump: R,
    pub levels: Vec<R>,
}

/// Equations in the numbers `R`.
pub struct Rows<'a, R> {
    pub equations: &'a Equations<'a>,
    rates: Vec<R>,
    incomes: Vec<R>,
    /// For each option, the reciprocal of the rate at which it leaves its node, or 1 without any.
    sojourns: Vec<R>,
    /// Each unknown node's place in the blocks.
    places: Vec<u32>,
    /// The highest exponent of a sojourn times the length of its row.
    pub slowest: i32,
    /// The highest exponent of what a jump earns, and of a level.
    pub richest: i32,
}

impl<'a, R: Wide> Rows<'a, R> {
    pub fn new(equations: &'a Equations) -> Self {
        let Equations { graph, income, blocks, levels, .. } = equations;
        let table = |values: &[Number]| values.iter().map(|x| R::of_rational(x)).collect();
        let mut rows = Self {
            equations,
            rates: table(&graph.rows.values),
            incomes: table(income.map_or(&[], |income| &income.values)),
            sojourns: vec![R::of(1.0); graph.rows.first_entry.len() - 1],
            places: vec![NONE; graph.len()],
            slowest: NOTHING,
            richest: super::number::span(levels.iter().flatten()),
        };
        for (&node, place) in blocks.items.iter().zip(0..) {
            rows.places[node as usize] = place;
            for &option in graph.options(node as usize) {
                let leaving = rows.entries(option).filter(|(next, _)| *next != node as usize);
                let sojourn = leaving.map(|(_, rate)| rate.clone()).reduce(R::add);
                let sojourn = sojourn.map_or(R::of(1.0), |rate| rate.reciprocal());
                let length = (graph.rows.entries(option as usize).len() + 1).ilog2() as i32 + 1;
                rows.slowest = rows.slowest.max(sojourn.exponent() + length);
                let earned = rows.income(option).map_or(NOTHING, R::exponent) + sojourn.exponent();
                rows.richest = rows.richest.max(earned);
                rows.sojourns[option as usize] = sojourn;
            }
        }
        rows
    }

    #[inline]
    fn entries(&self, option: u32) -> impl Iterator<Item = (usize, &R)> {
        let graph = self.equations.graph;
        let rates = graph.rows.value_of[graph.rows.entries(option as usize)].iter();
        graph.successors(option).zip(rates.map(|&index| &self.rates[index as usize]))
    }

    #[inline]
    fn income(&self, option: u32) -> Option<&R> {
        Some(&self.incomes[self.equations.income?.value_of[option as usize] as usize])
    }

    /// A node's place in a block, if it is there.
    #[inline]
    pub fn place(&self, block: usize, node: usize) -> Option<usize> {
        let (span, place) = (self.equations.blocks.span(block), self.places[node] as usize);
        span.contains(&place).then(|| place - span.start)
    }

    /// The model's own earnings, with the lower or the upper levels, and `per_jump` on top.
    pub fn earnings(&self, upper: bool, per_jump: R) -> Earnings<R> {
        let level = |level: &Level| R::of_rational(&level[usize::from(upper)]);
        Earnings {
            income: true,
            per_jump,
            levels: self.equations.levels.iter().map(level).collect(),
        }
    }

    /// Earnings that count the jumps.
    pub fn jumps(&self) -> Earnings<R> {
        let levels = vec![R::of(0.0); self.equations.levels.len()];
        Earnings { income: false, per_jump: R::of(1.0), levels }
    }

    pub fn zeros(&self) -> Vec<R> {
        let Equations { graph, blocks, .. } = self.equations;
        vec![R::of(0.0); self.equations.gain(blocks.len()).unwrap_or(graph.len())]
    }

    /// Gives the known nodes their values.
    pub fn bound(&self, x: &mut [R], earnings: &Earnings<R>) {
        for node in (0..self.equations.stops.len()).filter(|&node| self.places[node] == NONE) {
            self.equations.stop(node).inspect(|&level| x[node] = earnings.levels[level].clone());
        }
    }

    /// By how much `x` would rise in a node of `block` if it took `option` once.
    #[inline]
    pub fn advantage(
        &self,
        (block, node, option): (usize, usize, u32),
        x: &[R],
        earnings: &Earnings<R>,
    ) -> R {
        let equations = self.equations;
        if option == STOP {
            let level = &earnings.levels[equations.stops[node] as usize];
            return level.clone() + earnings.per_jump.clone() - x[node].clone();
        }
        let income = self.income(option).filter(|_| earnings.income);
        let mut sum = income.cloned().unwrap_or_else(|| R::of(0.0));
        if equations.immediate.is_some_and(|immediate| !immediate[node]) {
            sum = sum - x[equations.graph.len() + block].clone();
        }
        for (next, rate) in self.entries(option) {
            sum.add_product(rate, &(x[next].clone() - x[node].clone()));
        }
        sum * self.sojourns[option as usize].clone() + earnings.per_jump.clone()
    }

    /// The matrix of a policy in a block.
    pub fn matrix<F: Real>(&self, block: usize, policy: &[u32], of: impl Fn(R) -> F) -> Matrix<F> {
        let Equations { graph, blocks, immediate, .. } = self.equations;
        let options = blocks.get(block).iter().map(|&node| (node as usize, policy[node as usize]));
        let moves = options.clone().filter(|&(_, option)| option != STOP);
        let count = moves.map(|(_, option)| graph.rows.entries(option as usize).len()).sum();
        let (mut shape, mut shares) = (Lists::new(), Vec::with_capacity(count));
        let (mut leaks, mut times) = (Vec::new(), Vec::new());
        shape.items.reserve(count);
        for (node, option) in options {
            let mut leak = F::of(f64::from(option == STOP));
            if option != STOP {
                let sojourn = &self.sojourns[option as usize];
                for (next, rate) in self.entries(option).filter(|(next, _)| *next != node) {
                    let share = of(rate.clone() * sojourn.clone());
                    if let Some(place) = self.place(block, next) {
                        shape.items.push(place as u32);
                        shares.push(share);
                    } else {
                        leak = leak + share;
                    }
                }
                times.extend(
                    immediate.map(|i| if i[node] { F::of(0.0) } else { of(sojourn.clone()) }),
                );
            }
            shape.push([]);
            leaks.push(leak);
        }
        Matrix { shape, shares, leaks, times }
    }
}
