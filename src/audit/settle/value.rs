//! Claims about the value of a property, which ever narrower intervals decide.

use rug::Rational;

use super::{ALL_ROUNDINGS, AS_PRINTED, Found, Obstacle, verdict};
use crate::certificate::Certificate;
use crate::certificate::fact::{Condition, Evidence, Run, Verdict};
use crate::certificate::formula::Formula;
use crate::certificate::ruling::Expected;
use crate::check::fact::judge;
use crate::check::{Evaluated, ruling};
use crate::exact::decimal::power_of_ten;
use crate::exact::{Interval, Number};
use crate::model::{Model, Node, Problem, Question};
use crate::prove::{Answered, Options, ProveError, answer_with, prove};

/// Above this many states, a coarse interval is tried first: it may already refute the claim.
const LARGE: usize = 2000;

/// A proof of intervals of half-width `eps`, the intervals, and whether they are that narrow.
pub(super) fn run(
    mut problem: Problem,
    eps: &Rational,
) -> Result<(Run, Vec<Interval>, bool), ProveError> {
    problem.query.threshold = None;
    let proved = prove(problem, &Options { eps: Some(eps.clone()), ..Options::default() })?;
    let Certificate::Reachability(claim) = proved.certificate else {
        return Err(ProveError::Failed("the prover gave no probabilities".into()));
    };
    Ok(((claim.lumping, claim.proof), claim.bounds.concat(), proved.conclusive))
}

/// The half-widths to try: `first`, soon `wanted`, and then ever smaller ones down to `finest`.
pub(super) fn accuracies(
    first: Rational,
    wanted: Rational,
    finest: Rational,
) -> impl Iterator<Item = Rational> {
    let mut gain = 2;
    std::iter::successors(Some(first.max(finest.clone())), move |eps| {
        let next = if *eps > wanted {
            (power_of_ten(-6) * eps).max(wanted.clone())
        } else {
            gain *= 2;
            power_of_ten(-gain) * eps
        };
        (*eps > finest).then(|| next.max(finest.clone()))
    })
}

/// The half-widths to try on the conditions of a quantity of about the size `scale`.
fn schedule(
    all: &[Condition],
    scale: &Rational,
    model: &Model,
    digits: u32,
) -> impl Iterator<Item = Rational> + use<> {
    let width = match all {
        [low, high] => {
            Some(Rational::from(&*high.value.bound - &*low.value.bound)).filter(|width| *width > 0)
        }
        _ => None,
    };
    let is_large = model.states() > LARGE;
    let usual = power_of_ten(-6) * scale.clone().max(1.into());
    let coarse = (power_of_ten(if is_large { -4 } else { -6 }) * scale).min(usual);
    let wanted = width.map_or(coarse.clone(), |width| {
        (width / if is_large { 16u32 } else { 128 }).min(coarse.clone())
    });
    let first =
        if is_large && wanted < power_of_ten(-4) * &coarse { coarse } else { wanted.clone() };
    accuracies(first, wanted, power_of_ten(-(digits as i32)) * scale)
}

/// The size of the largest bound, unless that is 0.
fn size<'a>(bounds: impl Iterator<Item = &'a Number>) -> Option<Rational> {
    bounds.map(|bound| bound.0.clone().abs()).max().filter(|size| *size > 0)
}

/// A proof, whether the claim then holds as printed and for some rounding, and whether the proof is
/// as accurate as was asked.
type Attempt<T> = (T, [Option<bool>; 2], bool);

/// Tries the accuracies in turn, until one decides all or cannot be reached.
fn tighten<T>(
    accuracies: impl Iterator<Item = Rational>,
    attempt: impl Fn(Rational) -> Result<Attempt<T>, Obstacle>,
) -> Result<(T, Option<Verdict>), Obstacle> {
    let mut best = Err(Obstacle::Open("no accuracy was tried".into()));
    for eps in accuracies {
        let (proof, [holds, lenient], is_narrow) = match attempt(eps) {
            Ok(found) => found,
            Err(obstacle) => return best.or(Err(obstacle)),
        };
        let verdict = holds.map(|holds| verdict(holds, || lenient == Some(false)));
        if verdict.is_some() || !matches!(best, Ok((_, Some(_)))) {
            best = Ok((proof, verdict));
        }
        if (holds.is_some() && lenient.is_some()) || !is_narrow {
            break;
        }
    }
    best
}

pub(super) fn probability(
    problem: &Problem,
    own: &[Condition],
    digits: u32,
) -> Result<Found, Obstacle> {
    let threshold =
        problem.query.threshold.clone().map(|value| Condition { value, radius: Number::default() });
    let all = [own, threshold.as_slice()].concat();
    let scale = size(all.iter().map(|c| &c.value.bound)).unwrap_or(1.into()).min(1.into());
    let ((proof, measured), verdict) =
        tighten(schedule(&all, &scale, &problem.model, digits), |eps| {
            let (proof, measured, is_narrow) = run(problem.clone(), &eps)?;
            let holds = [AS_PRINTED, ALL_ROUNDINGS].map(|read| judge(&all, &measured, read));
            Ok(((proof, measured), holds, is_narrow))
        })?;
    Ok(Found { evidence: Evidence::Run(proof), verdict, measured })
}

/// A formula's certificate, what the checker derived from it, and the verdict that this proves.
pub(crate) struct Valued {
    pub formula: Formula,
    pub proved: Evaluated,
    pub verdict: Option<Verdict>,
}

pub(crate) fn formula(
    question: &Question,
    expected: &Expected,
    digits: u32,
) -> Result<Valued, Obstacle> {
    let conditions = expected.conditions();
    let constants = question.nodes.last().map(Node::operands).unwrap_or_default();
    let constants =
        constants.iter().filter_map(|&node| match question.nodes.get(node as usize)? {
            Node::Number(number) if matches!(expected, Expected::Truth(_)) => Some(number),
            _ => None,
        });
    let scale =
        size(conditions.iter().map(|c| &c.value.bound).chain(constants)).unwrap_or(1.into());
    // The true value may be of quite another size than the claimed one. Only 0 has no digits.
    let relative = match expected {
        Expected::Number(all) => judge(all, &[Interval::new(0, 0)], AS_PRINTED) == Some(false),
        Expected::Infinity => true,
        Expected::Truth(_) => false,
    };
    let attempt = |eps: Rational| {
        // A value that doubles do not tell from a bound may well be that bound.
        let exact = eps < power_of_ten(-16) * &scale && question.model.states() <= LARGE;
        let eps = Some(if relative { eps / &scale } else { eps });
        let options = Options { eps, relative, ..Options::default() };
        let Answered { certificate, verified, conclusive, .. } =
            answer_with(question.clone(), &options, exact, &|_, _| ())?;
        let Certificate::Formula(formula) = certificate else {
            return Err(Obstacle::Open("the prover gave no formula".into()));
        };
        let weighed = |read| ruling::weigh(expected, &verified, read);
        let holds = [weighed(AS_PRINTED)?, weighed(ALL_ROUNDINGS)?];
        Ok(((*formula, verified), holds, conclusive))
    };
    let accuracies = schedule(conditions, &scale, &question.model, digits);
    let ((formula, proved), verdict) = tighten(accuracies, attempt)?;
    Ok(Valued { formula, proved, verdict })
}
