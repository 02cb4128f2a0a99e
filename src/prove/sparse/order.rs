//! The order of elimination: strongly connected components, each by minimum degree.

use std::ops::Range;

use crate::model::System;
use crate::model::graph::components;

/// Where a matrix has entries off its diagonal.
pub trait Shape {
    /// The number of rows.
    fn size(&self) -> usize;
    /// The columns of a row. Those from `size` on lie outside the matrix.
    fn columns(&self, row: usize) -> &[u32];
}

impl Shape for System {
    fn size(&self) -> usize {
        self.len()
    }

    fn columns(&self, row: usize) -> &[u32] {
        self.rows.successors(row)
    }
}

#[derive(Clone)]
pub struct Order {
    /// The live states in the order of elimination.
    pub states: Vec<u32>,
    /// The inverse of `states`.
    pub position: Vec<u32>,
    /// The components as ranges of positions. Transitions lead to the same or an earlier one.
    pub blocks: Vec<Range<usize>>,
}

/// Upper estimates for a complete factorisation.
#[derive(Clone, Copy, Default)]
pub struct Fill {
    pub entries: f64,
    pub operations: f64,
}

impl Order {
    /// The components, each in the system's own order, which suits an incomplete factorisation.
    pub fn components(shape: &impl Shape) -> Self {
        let count = shape.size();
        let (mut states, mut blocks) = (Vec::with_capacity(count), Vec::new());
        let push = |members: &[u32]| {
            blocks.push(states.len()..states.len() + members.len());
            states.extend(members);
        };
        components(count, |state| shape.columns(state), push);
        let mut order = Self { states, position: vec![0; count], blocks };
        order.index(0..count);
        order
    }

    fn index(&mut self, positions: Range<usize>) {
        positions.for_each(|i| self.position[self.states[i] as usize] = i as u32);
    }

    /// Reorders each component by the states' `ranks`.
    pub fn ranked(mut self, ranks: &[u32]) -> Self {
        for block in &self.blocks {
            self.states[block.clone()].sort_by_key(|&state| ranks[state as usize]);
        }
        self.index(0..self.states.len());
        self
    }

    /// The positions of the live successors of the state at position `i`, under all its choices.
    pub fn neighbours<'a>(
        &'a self,
        shape: &'a impl Shape,
        i: usize,
    ) -> impl Iterator<Item = usize> + 'a {
        let successors = shape.columns(self.states[i] as usize).iter();
        successors
            .filter_map(|&next| self.position.get(next as usize))
            .map(|&position| position as usize)
    }

    /// Reorders each component by approximate minimum degree.
    pub fn reduce_fill(mut self, shape: &impl Shape) -> (Self, Fill) {
        let entries: usize = (0..shape.size()).map(|row| shape.columns(row).len()).sum();
        let mut fill = Fill { entries: entries as f64, operations: 0.0 };
        for block in self.blocks.clone().into_iter().filter(|block| block.len() > 2) {
            let (mut first, mut columns) = (vec![0], Vec::new());
            for i in block.clone() {
                // The diagonal is listed because the routine wants as many entries as rows.
                let inside = self.neighbours(shape, i).chain([i]).filter(|j| block.contains(j));
                let mut row: Vec<usize> = inside.map(|j| j - block.start).collect();
                row.sort_unstable();
                row.dedup();
                columns.extend(row);
                first.push(columns.len());
            }
            match amd::order(block.len(), &first, &columns, &amd::Control::default()) {
                Ok((permutation, _, info)) => {
                    let members: Vec<u32> =
                        permutation.iter().map(|&k| self.states[block.start + k]).collect();
                    self.states[block.clone()].copy_from_slice(&members);
                    self.index(block);
                    fill.entries += 2.0 * info.lnz as f64;
                    fill.operations += info.n_mult_subs_lu as f64;
                }
                Err(_) => fill.operations = f64::INFINITY,
            }
        }
        (self, fill)
    }
}
