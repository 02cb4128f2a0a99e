//! The limit z∞ of a chain, which a claim about a reduced model may leave out.

use rug::Rational;

use crate::exact::linear::Matrix;
use crate::exact::linear::elimination::{Solved, column, eliminate_exactly};

/// The probabilities of ever reaching the goal, from the generator `[[A, β], [0, 0]]`.
pub fn stationary(generator: &Matrix) -> Option<Matrix> {
    let size = generator.shape().0 - 1;
    if generator.times(&column(vec![Rational::from(1); size + 1].into_iter())).norm() == 0
        && reaching(generator).iter().all(|&r| r)
    {
        return Some(column(vec![Rational::from(1); size].into_iter()));
    }
    // The rows of states that never reach the goal become `z = 0`.
    let reaches = reaching(generator);
    let kept = generator
        .entries()
        .filter(|&(i, j, _)| reaches[i] && j < size)
        .map(|(i, j, rate)| (i, j, -rate));
    let fixed = (0..size).filter(|&i| !reaches[i]).map(|i| (i, i, 1.into()));
    let inflow: Vec<_> = (0..size).map(|i| generator.get(i, size)).collect();
    match eliminate_exactly(kept.chain(fixed), &inflow)? {
        Solved::Solution(limit) => Some(column(limit.into_iter())),
        Solved::Breakdown(_) => None,
    }
}

/// For each state, whether it can reach the last.
fn reaching(generator: &Matrix) -> Vec<bool> {
    let size = generator.shape().0;
    let mut sources = vec![Vec::new(); size];
    generator.entries().for_each(|(i, j, _)| sources[j].push(i));
    let (mut reaches, mut stack) = (vec![false; size], vec![size - 1]);
    while let Some(state) = stack.pop() {
        if !std::mem::replace(&mut reaches[state], true) {
            stack.extend(&sources[state]);
        }
    }
    reaches
}
