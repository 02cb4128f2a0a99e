//! The values of a small model in which every state has chosen: by elimination in rationals, and
//! by a matrix exponential in 400-bit fixed point.

use lyapcert::model::{Model, Policy};
use lyapcert::{Integer, Rational};

const BITS: u32 = 400;

/// For each state, its value as a combination of all states' values and, last, the number 1.
type Affine = Vec<Vec<Rational>>;

/// A model under the actions of one moment.
pub struct Chain {
    /// The weight from each state to each, self-loops included.
    pub weights: Vec<Vec<Rational>>,
    pub timed: Vec<bool>,
    /// Each state's choice, among those of the whole model.
    pub choices: Vec<usize>,
}

impl Chain {
    /// What `policy` does with the time `left`. An action that a state lacks wraps around.
    pub fn new(model: &Model, policy: &Policy, left: &Rational) -> Self {
        let (rows, states) = (&model.transitions, model.states());
        let due = policy.switches.iter().filter(|switch| *switch.from <= *left);
        let listed = Vec::from_iter(due.flat_map(|switch| &switch.actions));
        let choice = |state: usize| {
            let last = listed.iter().rfind(|pair| pair.0 as usize == state);
            let all = rows.choices(state);
            all.start + last.map_or(0, |pair| pair.1 as usize) % all.len()
        };
        let choices = Vec::from_iter((0..states).map(choice));
        let mut weights = vec![vec![Rational::new(); states]; states];
        for (row, &choice) in weights.iter_mut().zip(&choices) {
            rows.row(choice).for_each(|(target, weight)| row[target] += weight);
        }
        let timed = (0..states as u32).map(|state| !model.immediate.contains(&state)).collect();
        Self { weights, timed, choices }
    }

    pub fn states(&self) -> std::ops::Range<usize> {
        0..self.timed.len()
    }

    pub fn flags(&self, flag: impl Fn(usize) -> bool) -> Vec<bool> {
        self.states().map(flag).collect()
    }

    /// The states from which a path through `open` ones leads to `targets`.
    pub fn reaching(&self, open: &[bool], mut targets: Vec<bool>) -> Vec<bool> {
        for _ in self.states() {
            let leads = |s: usize| self.states().any(|j| targets[j] && self.weights[s][j] > 0);
            targets = self.flags(|s| targets[s] || (open[s] && leads(s)));
        }
        targets
    }

    /// The states that a run never leaves behind, nor `open`.
    pub fn recurrent(&self, open: &[bool]) -> Vec<bool> {
        let reach = |target| self.reaching(open, self.flags(|s| s == target));
        let reach = Vec::from_iter(self.states().map(reach));
        self.flags(|s| open[s] && self.states().all(|j| !reach[j][s] || reach[s][j]))
    }

    /// Solves `income + Σ w·(z_j − z_s) = 0` in the states `open`, with 0 in the recurrent ones.
    pub fn eliminate(&self, open: &[bool], income: &[Rational]) -> Affine {
        let (trapped, size) = (self.recurrent(open), self.timed.len());
        let row = |s: usize| match (open[s], trapped[s]) {
            (false, _) => (0..=size).map(|j| Rational::from(u8::from(j == s))).collect(),
            (_, true) => vec![Rational::new(); size + 1],
            _ => {
                let exit: Rational = self.weights[s].iter().sum();
                self.weights[s].iter().chain([&income[s]]).map(|w| w.clone() / &exit).collect()
            }
        };
        let mut rows: Affine = self.states().map(row).collect();
        for s in self.states().filter(|&s| open[s]) {
            let leaving = 1u32 - std::mem::take(&mut rows[s][s]);
            rows[s].iter_mut().for_each(|entry| *entry /= &leaving);
            let own = rows[s].clone();
            for row in &mut rows {
                let share = std::mem::take(&mut row[s]);
                row.iter_mut().zip(&own).for_each(|(entry, x)| *entry += share.clone() * x);
            }
        }
        rows
    }

    /// What a run earns while it is in `open` but not recurrent, plus the value of where it leaves.
    pub fn total(&self, open: &[bool], income: &[Rational], values: &[Rational]) -> Vec<Rational> {
        self.eliminate(open, income).iter().map(|row| apply(row, values)).collect()
    }

    /// The long-run average: in a closed class, what a return to one state earns over the time that
    /// it takes. `None` if time can stop.
    pub fn average(&self, income: &[Rational]) -> Option<Vec<Rational>> {
        let recurrent = self.recurrent(&self.flags(|_| true));
        let zeros = vec![Rational::new(); income.len()];
        let clock = Vec::from_iter(self.timed.iter().map(|&timed| Rational::from(u8::from(timed))));
        let gain = |home: usize| {
            let [earned, time] = [income, &clock].map(|income| {
                let away = self.total(&self.flags(|s| s != home), income, &zeros);
                let parts = self.weights[home].iter().zip(away).map(|(w, z)| w * z);
                parts.sum::<Rational>() + &income[home]
            });
            (time > 0).then(|| earned / time)
        };
        let gains = self.states().map(|s| if recurrent[s] { gain(s) } else { Some(0.into()) });
        let gains: Vec<Rational> = gains.collect::<Option<_>>()?;
        Some(self.total(&self.flags(|s| !recurrent[s]), &zeros, &gains))
    }

    /// The values after `time`, in which the states outside `open` keep theirs. They are within
    /// `2^−250` of the sum of 1 and the largest value or income of the timed states, which comes
    /// second. `None` if a run earns without end in no time, or the time is very long.
    pub fn evolve(
        &self,
        open: &[bool],
        income: &[Rational],
        values: &[Rational],
        time: &Rational,
    ) -> Option<(Vec<Rational>, Rational)> {
        let instant = self.flags(|s| open[s] && !self.timed[s]);
        let trapped = self.recurrent(&instant);
        if self.states().any(|s| trapped[s] && income[s] > 0) {
            return None;
        }
        let (settled, size) = (self.eliminate(&instant, income), values.len());
        let mut generator = vec![vec![Rational::new(); size + 1]; size + 1];
        for s in self.states().filter(|&s| open[s] && self.timed[s]) {
            generator[s][size] += &income[s];
            for (weight, target) in self.weights[s].iter().zip(&settled) {
                generator[s][s] -= weight;
                generator[s].iter_mut().zip(target).for_each(|(g, x)| *g += weight.clone() * x);
            }
        }
        let earned = generator.iter().map(|row| row[size].clone() * time);
        let scale = earned.chain(values.iter().cloned()).max()? + 1u32;
        let flow = exponential(&generator, time)?;
        let later = Vec::from_iter(flow[..size].iter().map(|row| apply(row, values)));
        Some((settled.iter().map(|row| apply(row, &later)).collect(), scale))
    }
}

fn apply(row: &[Rational], values: &[Rational]) -> Rational {
    row.iter().zip(values).map(|(a, b)| Rational::from(a * b)).sum::<Rational>()
        + &row[values.len()]
}

/// Twenty terms of the series for a step with `h·q ≤ 2^−16`, and at most 80 squarings.
fn exponential(generator: &Affine, time: &Rational) -> Option<Affine> {
    type Matrix = Vec<Vec<Integer>>;
    let places = || 0..generator.len();
    if *time == 0 {
        return Some(
            places().map(|s| places().map(|j| u8::from(j == s).into()).collect()).collect(),
        );
    }
    let jumps = places().map(|s| -generator[s][s].clone() * time).max()?.ceil();
    let squarings = Some(jumps.numer().significant_bits() + 16).filter(|&count| count <= 80)?;
    let product = |a: &Matrix, b: &Matrix| -> Matrix {
        let entry = |row: &[Integer], j: usize| {
            let terms = row.iter().zip(b).filter(|(x, _)| **x != 0);
            terms.fold(Integer::new(), |sum, (x, row)| sum + x * &row[j]) >> BITS
        };
        a.iter().map(|row| places().map(|j| entry(row, j)).collect()).collect()
    };
    let fixed = |x: &Rational| ((x.clone() * time) << (BITS - squarings)).floor().numer().clone();
    let step: Matrix = generator.iter().map(|row| row.iter().map(fixed).collect()).collect();
    let mut flow = vec![vec![Integer::new(); generator.len()]; generator.len()];
    for k in (1..=21u32).rev() {
        flow = product(&step, &flow);
        flow.iter_mut().flatten().for_each(|entry| *entry /= k);
        places().for_each(|s| flow[s][s] += Integer::from(1) << BITS);
    }
    for _ in 0..squarings {
        flow = product(&flow, &flow);
    }
    let exact = |row: Vec<Integer>| row.into_iter().map(|x| Rational::from(x) >> BITS).collect();
    Some(flow.into_iter().map(exact).collect())
}
