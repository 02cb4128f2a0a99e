//! Exact values of small models, by dense elimination and by trying every policy.

use rug::Rational;

use crate::exact::Extended;
use crate::model::{Balance, Ending, Objective, Prize};

/// Solves the square system whose rows end with their right-hand side.
fn solve(mut rows: Vec<Vec<Rational>>) -> Vec<Rational> {
    for k in 0..rows.len() {
        let pivot = (k..rows.len()).find(|&i| rows[i][k] != 0).expect("the system is regular");
        rows.swap(k, pivot);
        let pivot = Vec::from_iter(rows[k].iter().map(|x| Rational::from(x / &rows[k][k])));
        for row in rows.iter_mut().filter(|row| row[k] != 0) {
            let factor = row[k].clone();
            row.iter_mut().zip(&pivot).for_each(|(x, p)| *x -= factor.clone() * p);
        }
        rows[k] = pivot;
    }
    rows.into_iter().map(|mut row| row.pop().unwrap()).collect()
}

/// The chain of one policy.
struct Chain {
    generator: Vec<Vec<Rational>>,
    income: Vec<Rational>,
    reaches: Vec<Vec<bool>>,
}

impl Chain {
    fn new(balance: &Balance, actions: &[u32]) -> Self {
        let (rows, n) = (&balance.model.transitions, balance.model.states());
        let mut generator = vec![vec![Rational::new(); n]; n];
        let mut income = vec![Rational::new(); n];
        let mut reaches = vec![vec![false; n]; n];
        for s in 0..n {
            reaches[s][s] = true;
            if matches!(&balance.ending, Ending::Total { prizes, .. } if prizes[s].is_some()) {
                continue;
            }
            let choice = rows.choices(s).start + actions[s] as usize;
            income[s] = balance.income.as_ref().map_or(0.into(), |c| c.get(choice).clone());
            for (j, rate) in rows.row(choice) {
                generator[s][j] += rate;
                generator[s][s] -= rate;
                reaches[s][j] = true;
            }
        }
        for k in 0..n {
            let onward = reaches[k].clone();
            for row in reaches.iter_mut().filter(|row| row[k]) {
                row.iter_mut().zip(&onward).for_each(|(own, next)| *own |= next);
            }
        }
        Self { generator, income, reaches }
    }

    fn ahead(&self, s: usize) -> impl Iterator<Item = usize> {
        (0..self.income.len()).filter(move |&j| self.reaches[s][j])
    }

    fn is_recurrent(&self, s: usize) -> bool {
        self.ahead(s).all(|j| self.reaches[j][s])
    }

    /// The expected `worth` of the first recurrent state, and with `earning` the income until then.
    fn absorbed(&self, worth: impl Fn(usize) -> Rational, earning: bool) -> Vec<Rational> {
        let n = self.income.len();
        let row = |s: usize| -> Vec<Rational> {
            if self.is_recurrent(s) {
                return (0..n).map(|j| u8::from(j == s).into()).chain([worth(s)]).collect();
            }
            let income = -self.income[s].clone() * u8::from(earning);
            self.generator[s].iter().cloned().chain([income]).collect()
        };
        solve((0..n).map(row).collect())
    }

    /// The gain of a recurrent state, unless no time passes.
    fn gain(&self, s: usize, immediate: &[bool]) -> Option<Rational> {
        let class = Vec::from_iter(self.ahead(s));
        class.iter().find(|&&j| !immediate[j])?;
        let balanced = |&j: &usize| -> Vec<Rational> {
            class.iter().map(|&i| self.generator[i][j].clone()).chain([0.into()]).collect()
        };
        let timed = class.iter().map(|&i| u8::from(!immediate[i]).into()).chain([1.into()]);
        let shares = solve(class[1..].iter().map(balanced).chain([timed.collect()]).collect());
        Some(class.iter().zip(shares).map(|(&i, share)| share * &self.income[i]).sum())
    }
}

/// Each state's value under a policy, unless it is an average and runs may stop time.
pub fn value(balance: &Balance, actions: &[u32]) -> Option<Vec<Extended>> {
    let (chain, n) = (Chain::new(balance, actions), actions.len());
    let Ending::Total { prizes, never } = &balance.ending else {
        let gain = |s| {
            if chain.is_recurrent(s) { chain.gain(s, balance.immediate) } else { Some(0.into()) }
        };
        let gains = (0..n).map(gain).collect::<Option<Vec<_>>>()?;
        return Some(
            chain.absorbed(|s| gains[s].clone(), false).into_iter().map(Into::into).collect(),
        );
    };
    let is_endless = |s: usize| {
        chain.is_recurrent(s)
            && (prizes[s].unwrap_or(*never) == Prize::Infinite || chain.income[s] > 0)
    };
    let finite = chain.absorbed(|s| u8::from(prizes[s] == Some(Prize::One)).into(), true);
    let value = |(s, x): (usize, Rational)| {
        if chain.ahead(s).any(is_endless) { Extended::Infinity } else { x.into() }
    };
    Some(finite.into_iter().enumerate().map(value).collect())
}

/// Each state's value under the objective, which for a chain is the minimum.
pub fn optimum(balance: &Balance) -> Option<Vec<Extended>> {
    let (rows, n) = (&balance.model.transitions, balance.model.states());
    if let Objective::Policy(policy) = &balance.objective {
        return value(balance, &policy.stationary(n).unwrap());
    }
    let pick = if balance.objective == Objective::Max { Ord::max } else { Ord::min };
    let mut actions = vec![0; n];
    let mut best = value(balance, &actions)?;
    while let Some(s) = (0..n).find(|&s| (actions[s] as usize) + 1 < rows.choices(s).len()) {
        actions[..s].fill(0);
        actions[s] += 1;
        best = best.into_iter().zip(value(balance, &actions)?).map(|(a, b)| pick(a, b)).collect();
    }
    Some(best)
}
