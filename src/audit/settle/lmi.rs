//! Claims that M and κ satisfy the matrix inequalities.

use nalgebra::{DMatrix, DVector};
use rug::Rational;

use super::matrices::{MAX_DENSE, eliminate, floats, spectrum, witness};
use super::{Found, Nearest, Obstacle, assess, best_of, bits};
use crate::certificate::fact::{Claim, Entries, Evidence, Printed, Verdict};
use crate::check::fact::ball::stored;
use crate::check::fact::modes::{Modes, diagonal, slack};
use crate::exact::linear::Matrix;
use crate::exact::linear::elimination::{Solved, column};
use crate::exact::{Number, decimal};
use crate::read::claims::entries;

/// A confirmation checks every mode, up to this many.
const MAX_MODES: usize = 4096;

struct Lmi<'a> {
    modes: Modes<'a>,
    metric: Matrix,
    shift: Matrix,
}

/// A matrix that should be semidefinite and may not be, with the mode that it belongs to.
type Suspect = (Matrix, Vec<u32>);

impl<'a> Lmi<'a> {
    fn new(claim: &'a Claim) -> Result<Self, Obstacle> {
        let Claim::Lmi(problem, metric, kappa) = claim else {
            return Err(Obstacle::Open("it is no LMI".into()));
        };
        let modes = Modes::new(problem)?;
        let size = modes.states.len();
        Ok(Self {
            metric: stored(&metric.value, size, size)?,
            shift: diagonal(&kappa.value, size)?,
            modes,
        })
    }

    fn decay_slack(&self, mode: &[u32]) -> Result<Matrix, Obstacle> {
        Ok(slack(&self.metric, &self.modes.rates(mode)?.plus(&self.shift)))
    }

    fn output_slack(&self) -> Matrix {
        let outputs = self.modes.outputs();
        self.metric.minus(&outputs.transpose().times(&outputs))
    }

    /// The modes that can be listed: all, or one to start a search from.
    fn listed(&self) -> impl Iterator<Item = Vec<u32>> {
        (0..self.modes.count().filter(|&count| count <= MAX_MODES).unwrap_or(1))
            .map(|number| self.modes.mode(number))
    }

    /// The proof, or the matrices for which none was found.
    fn prove(&self) -> Result<Result<Evidence, Vec<Suspect>>, Obstacle> {
        let size = self.modes.states.len();
        let least = (0..size)
            .map(|i| self.metric.get(i, i))
            .min()
            .filter(|least| *least > 0)
            .unwrap_or(1.into());
        let with_margin = |shift: u32| {
            let margin = decimal::down(&(least.clone() >> shift), 1);
            Some((witness(&self.metric.minus(&diagonal(&margin, size).ok()?))?, margin))
        };
        let (mut witnesses, mut suspects, mut margin) = (Vec::new(), Vec::new(), Rational::new());
        match [1, 40, 400].into_iter().find_map(with_margin) {
            Some(found) => (witnesses, margin) = (vec![found.0], found.1),
            None => suspects.push((self.metric.clone(), self.modes.mode(0))),
        }
        let slacks = self.listed().map(|mode| Ok((self.decay_slack(&mode)?, mode)));
        for next in std::iter::once(Ok::<_, Obstacle>((self.output_slack(), self.modes.mode(0))))
            .chain(slacks)
        {
            let (matrix, mode) = next?;
            match witness(&matrix) {
                Some(found) => witnesses.push(found),
                None if suspects.len() < 4 => suspects.push((matrix, mode)),
                None => break,
            }
        }
        let complete = suspects.is_empty() && self.modes.count() == Some(witnesses.len() - 2);
        Ok(if complete {
            Ok(Evidence::Semidefinite(Number(margin), witnesses))
        } else {
            Err(suspects)
        })
    }

    /// The mode that makes `xᵀMAx` largest, which each state can choose on its own.
    fn worst_mode(&self, x: &[Number]) -> Vec<u32> {
        let weights = self.metric.times(&column(x.iter().map(|entry| entry.0.clone())));
        let action = |(i, range): (usize, &std::ops::Range<usize>)| {
            let worst = range
                .clone()
                .min_by_key(|&choice| self.modes.loss(i, choice, x) * weights.get(i, 0));
            (worst.unwrap_or(range.start) - range.start) as u32
        };
        self.modes.choices.iter().enumerate().map(action).collect()
    }

    /// Alternates between the worst vector for a mode and the worst mode for that vector.
    fn climb(&self, mut mode: Vec<u32>) -> Option<Suspect> {
        for _ in 0..30 {
            let x = rounded(&least_direction(&self.decay_slack(&mode).ok()?)?, 15);
            if std::mem::replace(
                &mut mode,
                self.worst_mode(&x.into_iter().map(Number).collect::<Vec<_>>()),
            ) == mode
            {
                break;
            }
        }
        Some((self.decay_slack(&mode).ok()?, mode))
    }
}

fn least_direction(matrix: &Matrix) -> Option<DVector<f64>> {
    let found = spectrum((matrix.shape().0 <= MAX_DENSE).then(|| floats(matrix))?)?;
    let vector = found.eigenvectors.column(found.eigenvalues.imin());
    Some(vector / vector[vector.iamax()])
}

fn rounded(vector: &DVector<f64>, places: i32) -> Vec<Rational> {
    let unit = decimal::power_of_ten(-places);
    vector
        .iter()
        .map(|&entry| (Rational::from_f64(entry).unwrap_or_default() / &unit).round() * &unit)
        .collect()
}

/// Vectors at which `matrix` may be negative or zero: short ones first, for a reader to check.
fn directions(matrix: &Matrix, digits: u32) -> impl Iterator<Item = Vec<Rational>> {
    let (size, precision) = (matrix.shape().0, u32::from(bits(digits)));
    let short = least_direction(matrix)
        .into_iter()
        .flat_map(|x| [0, 1, 2, 4, 8, 15].map(|places| rounded(&x, places)));
    // The shift steps over the zero pivots of a singular part; without it, they are the answer.
    let attempts = [(matrix.norm() >> precision, Some(precision + 64)), (Rational::new(), None)];
    short.chain(attempts.into_iter().filter_map(move |(shift, bits)| {
        let shifted = matrix.entries().chain((0..size).map(|i| (i, i, shift.clone())));
        match eliminate(shifted, &vec![Rational::new(); size], bits)? {
            Solved::Breakdown(x) => Some(x),
            Solved::Solution(_) => None,
        }
    }))
}

pub(super) fn settle(claim: &Claim, digits: u32) -> Result<Found, Obstacle> {
    let lmi = Lmi::new(claim)?;
    let mut suspects = match lmi.prove()? {
        Ok(evidence) => return best_of(claim, [evidence]),
        Err(suspects) => suspects,
    };
    if lmi.modes.count() != Some(1) {
        let last = lmi.modes.choices.iter().map(|range| range.len() as u32 - 1).collect();
        suspects.extend([lmi.modes.mode(0), last].into_iter().filter_map(|mode| lmi.climb(mode)));
    }
    let candidates = suspects.iter().flat_map(|(matrix, mode)| {
        directions(matrix, digits)
            .map(|x| Evidence::Direction(entries(&column(x.into_iter())), mode.clone()))
    });
    best_of(claim, candidates).ok().filter(|found| found.verdict.is_some()).ok_or_else(|| {
        Obstacle::Open(match lmi.modes.count().is_some_and(|count| count <= MAX_MODES) {
            true => "the matrices are too large, or too near to singular, to decide".into(),
            false => format!("no mode was found to fail, and there are over {MAX_MODES} to check"),
        })
    })
}

/// The same M, scaled up if it must be, with the largest κ that it allows.
pub(super) fn nearest(claim: &Claim) -> Option<Nearest> {
    let (Claim::Lmi(problem, metric, kappa), Ok(lmi)) = (claim, Lmi::new(claim)) else {
        return None;
    };
    let size = lmi.modes.states.len();
    let factor = (size <= MAX_DENSE).then(|| floats(&lmi.metric))?.cholesky()?.unpack();
    let inverse = factor.solve_lower_triangular(&DMatrix::identity(size, size))?;
    // The largest λ with `matrix ⪰ λM`.
    let least = |matrix: &Matrix| {
        let found = spectrum(&inverse * floats(matrix) * inverse.transpose())?;
        Rational::from_f64(found.eigenvalues.min() - 1e-12 * found.eigenvalues.amax())
    };
    let scale = match witness(&lmi.output_slack()) {
        Some(_) => Rational::from(1),
        None => decimal::up(&(1u32 - least(&lmi.output_slack())?), 4),
    };
    let spare = lmi
        .listed()
        .map(|mode| least(&lmi.decay_slack(&mode).ok()?))
        .collect::<Option<Vec<_>>>()?;
    let best = spare.into_iter().min()? / 2u32 + &*kappa.value;
    let floor = Rational::from(&*kappa.value - &*kappa.radius);
    let rate = match best >= *kappa.value {
        true => kappa.value.0.clone(),
        false => (4..16)
            .map(|most| decimal::down(&best, most))
            .find(|rate| *rate > floor)
            .unwrap_or(decimal::down(&best, 4)),
    };
    let scaled: Entries = entries(&lmi.metric.scaled(&scale));
    let radius = stored(&metric.radius, size, size).ok()?;
    let is_near = lmi
        .metric
        .scaled(&(scale - 1u32))
        .entries()
        .all(|(i, j, change)| change.abs() < radius.get(i, j));
    let rounds_to_it = is_near && (rate > floor || rate == *kappa.value);
    let (metric, kappa) = (
        Printed { value: scaled, radius: vec![] },
        Printed { value: Number(rate), radius: 0.into() },
    );
    let claim = Claim::Lmi(problem.clone(), metric, kappa);
    let evidence = Lmi::new(&claim).ok()?.prove().ok()?.ok()?;
    let found =
        assess(&claim, evidence).ok().filter(|found| found.verdict == Some(Verdict::Confirmed))?;
    Some(Nearest { claim, evidence: found.evidence, rounds_to_it })
}
