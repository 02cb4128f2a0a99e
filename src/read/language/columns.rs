//! Formulas over the labels and variables of a model that lists its states.

use std::cmp::Ordering;

use super::place::Fallible;
use super::reals::Reals;
use super::scope::{Definition, Scope};
use super::term::{Term, Type};
use super::tokens::Named;
use super::value::Value;
use crate::model::Numbers;
use crate::read::{Column, Labelled};

/// Makes the model's names known. The variables have the first slots, and the labels the rest.
pub(crate) fn declare(model: &Labelled, scope: &mut Scope) -> Fallible<()> {
    let slot = |slot, kind| Definition::Value(Value::Scalar(Term::Slot(slot), kind));
    let named = |name: &String| Named { name: name.clone(), at: 0 };
    for (index, (name, column)) in model.variables.iter().enumerate() {
        let kind = match column {
            Column::Bool(_) => Type::Bool,
            Column::Int(_) => Type::Int,
            Column::Real(_) => Type::Real,
        };
        scope.define(&named(name), slot(index, kind))?;
    }
    for (index, name) in model.labels.keys().enumerate() {
        scope.define_label(&named(name), slot(model.variables.len() + index, Type::Bool))?;
    }
    Ok(())
}

/// Gives `take` each state, and the value of `term` there.
fn evaluated(
    model: &Labelled,
    term: &Term,
    reals: &mut Reals,
    mut take: impl FnMut(u32, i64),
) -> Fallible<()> {
    let mut labels: Vec<_> = model.labels.values().map(|set| set.iter().peekable()).collect();
    let mut values = vec![0; model.variables.len() + labels.len()];
    let slots = Vec::from_iter(term.slots());
    for state in 0..model.model.states() as u32 {
        for &slot in &slots {
            values[slot] = match model.variables.get(slot).map(|variable| &variable.1) {
                Some(Column::Bool(column)) => column[state as usize].into(),
                Some(Column::Int(column)) => column[state as usize],
                Some(Column::Real(column)) => reals.handle(&column[state as usize]),
                None => labels[slot - model.variables.len()].next_if_eq(&&state).is_some().into(),
            };
        }
        take(state, term.eval(&values, reals)?);
    }
    Ok(())
}

/// The states in which `formula` holds.
pub(crate) fn members(model: &Labelled, formula: &Term, reals: &mut Reals) -> Fallible<Vec<u32>> {
    let mut members = Vec::new();
    evaluated(model, formula, reals, |state, holds| members.extend((holds != 0).then_some(state)))?;
    Ok(members)
}

/// The value of a real term in each state.
pub(crate) fn numbers(model: &Labelled, term: &Term, reals: &mut Reals) -> Fallible<Numbers> {
    let mut handles = Vec::new();
    evaluated(model, term, reals, |_, handle| handles.push(handle))?;
    Ok(Numbers::tabulate(handles, |&handle| reals.value(handle).clone()))
}

/// PRISM's order of the states: the first variable in which two differ decides.
pub(crate) fn order(model: &Labelled) -> Vec<u32> {
    let mut order = Vec::from_iter(0..model.model.states() as u32);
    order.sort_by(|&first, &second| {
        let (first, second) = (first as usize, second as usize);
        let mut verdicts = model.variables.iter().map(|(_, column)| match column {
            Column::Bool(values) => values[first].cmp(&values[second]),
            Column::Int(values) => values[first].cmp(&values[second]),
            Column::Real(values) => values[first].cmp(&values[second]),
        });
        verdicts.find(|verdict| verdict.is_ne()).unwrap_or(Ordering::Equal)
    });
    order
}
