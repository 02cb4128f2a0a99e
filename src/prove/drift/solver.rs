//! Policy iteration, block by block, until each row holds within a tolerance.
//!
//! Tolerances and sizes are exponents of two.

use std::collections::HashMap;

use super::equations::{Earnings, Rows};
use super::linear::{Costs, Limit, Linear};
use super::number::{NOTHING, Wide, span};
use super::repair;
use crate::exact::Packed;

/// The bits of a number that must lie below the tolerance, for rounding not to matter.
const GUARD: i32 = 14;

/// The most bits that a stored integer has.
pub const MAX_BITS: u32 = 8 * Packed::MAX_SIZE as u32;

/// Smaller blocks are factored again rather than remembered, and get no warm start.
const LARGE_BLOCK: usize = 64;

/// The most sweeps of value iteration between two policies.
const SWEEPS: usize = 8;

/// The most policies that a block goes through.
const MAX_POLICIES: i32 = 2000;

/// Why there is no solution.
#[derive(Clone, Copy, Debug)]
pub enum Setback {
    /// It takes numbers of at least so many bits.
    Bits(u32),
    /// A policy gains by never stopping.
    Circling,
    /// It costs too much.
    Cost,
}

pub struct Solver<'a, R> {
    pub rows: &'a Rows<'a, R>,
    /// Each unknown node's option. It stays solvable, whatever the setback.
    pub policy: &'a mut Vec<u32>,
    /// For large blocks: the solver of the present policy, and what is known of its cost.
    kept: HashMap<usize, (Option<Linear<R>>, Costs)>,
}

impl<'a, R: Wide> Solver<'a, R> {
    pub fn new(rows: &'a Rows<R>, policy: &'a mut Vec<u32>) -> Self {
        Self { rows, policy, kept: HashMap::new() }
    }

    fn members(&self, block: usize) -> &'a [u32] {
        self.rows.equations.blocks.get(block)
    }

    fn options_of(&self, block: usize) -> Vec<u32> {
        self.members(block).iter().map(|&node| self.policy[node as usize]).collect()
    }

    /// Makes a first policy solvable, and improves it by value iteration where that is cheap.
    fn warm_up(&mut self, x: &mut [R], earnings: &Earnings<R>, tolerance: i32, block: usize) {
        let (equations, before) = (self.rows.equations, self.options_of(block));
        if equations.immediate.is_some() {
            repair::connect(self.rows, block, self.policy, &before);
        } else if before.len() >= LARGE_BLOCK {
            for sweep in 0..2 * SWEEPS {
                self.sweep(block, x, earnings, tolerance, sweep % 2 == 0);
            }
            self.release(block, &before);
        }
    }

    /// Solves for the present policy, until no row is off by `2^tolerance`.
    pub fn evaluate(
        &mut self,
        x: &mut [R],
        earnings: &Earnings<R>,
        tolerance: i32,
    ) -> Result<(), Setback> {
        self.rows.bound(x, earnings);
        for block in 0..self.rows.equations.blocks.len() {
            self.refine(block, x, earnings, tolerance)?;
        }
        self.resolves(self.size(x), tolerance)
    }

    /// Like [`Self::evaluate`], and improves the policy until no option is better by twice as much.
    /// A `fresh` policy is only a guess.
    pub fn optimise(
        &mut self,
        x: &mut [R],
        earnings: &Earnings<R>,
        tolerance: i32,
        fresh: bool,
    ) -> Result<(), Setback> {
        let equations = self.rows.equations;
        self.rows.bound(x, earnings);
        for block in 0..equations.blocks.len() {
            if let (&[node], None) = (self.members(block), equations.immediate) {
                self.switch(block, node as usize, x, earnings, tolerance);
            } else if equations.has_choice(block) {
                if fresh {
                    self.warm_up(x, earnings, tolerance, block);
                }
                self.iterate(block, x, earnings, tolerance)?;
                continue;
            }
            self.refine(block, x, earnings, tolerance)?;
        }
        self.resolves(self.size(x), tolerance)
    }

    /// The exponent of the largest term in the rows of a solution.
    pub fn size(&self, x: &[R]) -> i32 {
        let (values, gains) = x.split_at(self.rows.equations.graph.len());
        span(values).max(span(gains) + self.rows.slowest.max(0))
    }

    /// Whether rounding stays below the tolerance in rows with terms of that size.
    fn resolves(&self, size: i32, tolerance: i32) -> Result<(), Setback> {
        let needed = size - tolerance + GUARD;
        let is_in_range = R::precision() > 104 || (size < 800 && tolerance > -800);
        match size {
            _ if R::EXACT || (is_in_range && needed <= R::precision() as i32) => Ok(()),
            _ if size > -NOTHING / 2 => Err(Setback::Bits(0)),
            _ => Err(Setback::Bits(needed.max(0) as u32)),
        }
    }

    fn iterate(
        &mut self,
        block: usize,
        x: &mut [R],
        earnings: &Earnings<R>,
        tolerance: i32,
    ) -> Result<(), Setback> {
        for round in 0..MAX_POLICIES {
            // The errors of a solution can make equal options take turns, until they are smaller.
            let finer = (tolerance - (round - 4).clamp(0, 24)).max(NOTHING);
            self.refine(block, x, earnings, finer)?;
            let (before, mut switched) = (self.options_of(block), false);
            for &node in self.members(block) {
                switched |= self.switch(block, node as usize, x, earnings, tolerance);
            }
            if !switched {
                return Ok(());
            }
            if !R::EXACT && before.len() >= LARGE_BLOCK {
                (0..SWEEPS).all(|sweep| self.sweep(block, x, earnings, tolerance, sweep % 2 == 0));
            }
            self.kept.entry(block).and_modify(|(linear, _)| *linear = None);
            if self.rows.equations.immediate.is_some() {
                repair::connect(self.rows, block, self.policy, &before);
            } else if self.release(block, &before) {
                return Err(Setback::Circling);
            }
        }
        Err(Setback::Cost)
    }

    /// Only a minimum with an income has end components left, in which a policy can be caught.
    fn release(&mut self, block: usize, before: &[u32]) -> bool {
        let equations = self.rows.equations;
        !equations.maximise
            && equations.income.is_some()
            && repair::release(self.rows, block, self.policy, before)
    }

    /// Takes a node's best option if it is better than the present one by `2^tolerance`.
    fn switch(
        &mut self,
        block: usize,
        node: usize,
        x: &[R],
        earnings: &Earnings<R>,
        tolerance: i32,
    ) -> bool {
        let (rows, present) = (self.rows, self.policy[node]);
        let mut others =
            rows.equations.options(node).filter(|&option| option != present).peekable();
        if others.peek().is_none() {
            return false;
        }
        let advantage = |option: u32| rows.advantage((block, node, option), x, earnings);
        let beats = |a: &R, b: &R| if rows.equations.maximise { a > b } else { a < b };
        let own = advantage(present);
        let better =
            |best: (u32, R), next: (u32, R)| if beats(&next.1, &best.1) { next } else { best };
        let (option, best) = others.map(|c| (c, advantage(c))).fold((present, own.clone()), better);
        let switches = (best - own).exponent() > tolerance;
        if switches {
            self.policy[node] = option;
        }
        switches
    }

    /// One Gauss–Seidel sweep of value iteration. Says whether it changed the policy.
    fn sweep(
        &mut self,
        block: usize,
        x: &mut [R],
        earnings: &Earnings<R>,
        tolerance: i32,
        backwards: bool,
    ) -> bool {
        let (members, mut switched) = (self.members(block), false);
        for i in 0..members.len() {
            let node = members[if backwards { members.len() - 1 - i } else { i }] as usize;
            switched |= self.switch(block, node, x, earnings, tolerance);
            x[node] = x[node].clone() + self.residual(block, node, x, earnings);
        }
        switched
    }

    #[inline]
    fn residual(&self, block: usize, node: usize, x: &[R], earnings: &Earnings<R>) -> R {
        self.rows.advantage((block, node, self.policy[node]), x, earnings)
    }

    fn residuals(&self, block: usize, x: &[R], earnings: &Earnings<R>) -> Vec<R> {
        let members = self.members(block).iter();
        members.map(|&node| self.residual(block, node as usize, x, earnings)).collect()
    }

    /// Iterative refinement in one block.
    fn refine(
        &mut self,
        block: usize,
        x: &mut [R],
        earnings: &Earnings<R>,
        tolerance: i32,
    ) -> Result<(), Setback> {
        let (rows, members) = (self.rows, self.members(block));
        if let (&[node], None) = (members, rows.equations.immediate) {
            let node = node as usize;
            // From 0, the old value leaves no rounding error behind.
            x[node] = R::of(0.0);
            x[node] = self.residual(block, node, x, earnings);
            return if x[node].length() > MAX_BITS { Err(Setback::Cost) } else { Ok(()) };
        }
        let mut residuals = self.residuals(block, x, earnings);
        let mut size = span(&residuals);
        if size <= tolerance {
            return Ok(());
        }
        let setback =
            |limit| if let Limit::Bits = limit { Setback::Bits(0) } else { Setback::Cost };
        let (linear, costs) = self.kept.remove(&block).unwrap_or_default();
        let fine = || rows.matrix(block, self.policy, |share| share);
        let mut linear = match linear {
            Some(linear) => linear,
            None if R::EXACT => Linear::fine(&fine()).map_err(setback)?,
            None => Linear::new(rows.matrix(block, self.policy, |share| share.to_f64()), costs),
        };
        let gain = rows.equations.gain(block);
        let unknowns = || members.iter().map(|&node| node as usize).chain(gain);
        loop {
            let mut old = linear.correction(residuals, size, tolerance);
            for (index, change) in unknowns().zip(&mut old) {
                let new = x[index].clone() + change.clone();
                *change = std::mem::replace(&mut x[index], new);
            }
            residuals = self.residuals(block, x, earnings);
            let gained = size - span(&residuals);
            if gained > 0 || linear.is_fine() {
                let terms = span(members.iter().map(|&node| &x[node as usize]));
                self.resolves(terms, tolerance)?;
                size -= gained;
            } else {
                unknowns().zip(old).for_each(|(index, value)| x[index] = value);
                residuals = self.residuals(block, x, earnings);
            }
            if size <= tolerance {
                break;
            }
            linear.review(gained, fine).map_err(setback)?;
        }
        if members.len() >= LARGE_BLOCK {
            let costs = linear.costs;
            self.kept.insert(block, (Some(linear), costs));
        }
        let is_long = unknowns().any(|index| x[index].length() > MAX_BITS);
        if is_long { Err(Setback::Cost) } else { Ok(()) }
    }
}
