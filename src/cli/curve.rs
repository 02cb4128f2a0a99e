//! The times of a curve, from `--times`.

use rug::Rational;

use crate::exact::{Number, decimal};
use crate::model::{Measure, Node, Question};
use crate::read::parse_number;

const MAX_TIMES: u32 = 100_000;

/// The times of a list, and `horizon`, in increasing order. None may be before `earliest`.
pub fn times(list: &str, earliest: &Rational, horizon: &Number) -> Result<Vec<Number>, String> {
    let mut times = vec![horizon.clone()];
    for item in list.split(',') {
        match &item.split(':').map(parse_number).collect::<Result<Vec<_>, _>>()?[..] {
            [time] => times.push(Number(time.clone())),
            [from, step, to] if *step > 0 && from <= to => {
                let steps = (Rational::from(to - from) / step).floor().numer().to_u32();
                let steps = steps.filter(|&steps| steps < MAX_TIMES);
                let steps = steps.ok_or(format!("`{item}` has more than {MAX_TIMES} times"))?;
                times.extend((0..=steps).map(|k| Number(step.clone() * k + from)));
            }
            _ => {
                return Err(format!(
                    "`{item}` is neither a number nor a rising range FROM:STEP:TO"
                ));
            }
        }
    }
    if let Some(time) = times.iter().find(|&time| **time < *earliest || time > horizon) {
        let [time, earliest] = [time, earliest].map(decimal::text);
        return Err(format!("{time} is not between {earliest} and the property's time bound"));
    }
    times.sort();
    times.dedup();
    Ok(times)
}

/// The same for a formula, whose outermost operators must agree on the time bound to vary.
pub fn times_of_formula(list: &str, question: &Question) -> Result<Vec<Number>, String> {
    let mut horizons = question.outer_horizons();
    horizons.dedup();
    let horizon = match horizons[..] {
        [horizon] => horizon,
        [] => return Err("the property has no time bound to vary".into()),
        _ => return Err("the property has several time bounds, and a curve varies one".into()),
    };
    // The beginning of a window stays where it is, so the curve cannot end before it.
    let beginnings = question.nodes.iter().filter_map(|node| match node {
        Node::Operator(_, Measure::Path(.., window)) if window.to.as_ref() == Some(horizon) => {
            Some(&window.from).filter(|&from| from < horizon)
        }
        _ => None,
    });
    times(list, &beginnings.max().cloned().unwrap_or_default(), horizon)
}
