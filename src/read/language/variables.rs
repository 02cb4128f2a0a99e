//! Gives the variables of a program their slots, ranges and initial values.

use std::collections::{BTreeMap, BTreeSet};

use super::expression::{Expr, Op};
use super::network::{DEADLOCK_SLOT, INITIAL_SLOT, Variable};
use super::place::{Fallible, Fault, Place, refuse};
use super::program::{Assignment, Declaration, HIDDEN, Initial, Program, renamed};
use super::scope::{Context, Definition, Scope};
use super::term::{Code, Term, Type};
use super::tokens::Named;
use super::value::Value;

/// The most variables, with each element of an array counted.
const MAX_VARIABLES: usize = 100_000;

/// The variables of a program.
#[derive(Default)]
pub(crate) struct Variables {
    pub slots: Vec<Variable>,
    /// For each slot, the module that declares it.
    pub owners: Vec<Option<usize>>,
    /// The private variables, under the names that properties may use.
    pub aliases: Vec<(Named, Definition)>,
}

impl Variables {
    pub fn declare(program: &Program, scope: &mut Scope) -> Fallible<Self> {
        let mut variables = Self::default();
        for (slot, name) in [(INITIAL_SLOT, "init"), (DEADLOCK_SLOT, "deadlock")] {
            let (name, at, kind) = (name.to_owned(), program.at, Type::Bool);
            let flag = Definition::Value(Value::Scalar(Term::Slot(slot), kind));
            scope.define_label(&Named { name: name.clone(), at }, flag)?;
            let variable =
                Variable { name, at, kind, low: 0, high: 1, initial: Some(0), transient: true };
            variables.slots.push(variable);
        }
        for global in &program.globals {
            let definition =
                variables.add(global, &global.name.name, scope, &Context::default())?;
            let is_flag = global.domain.kind == Type::Bool && global.domain.rank == 0;
            if global.transient && is_flag && !scope.labels().contains(&global.name.name) {
                scope.define_label(&global.name, definition.clone())?;
            }
            scope.define(&global.name, definition)?;
        }
        variables.owners.resize(variables.slots.len(), None);
        let mut uses = BTreeMap::new();
        for local in program.modules.iter().flat_map(|module| &module.text.variables) {
            *uses.entry(&local.name.name).or_insert(0) += 1;
        }
        let mut made_up = BTreeSet::new();
        for (index, module) in program.modules.iter().enumerate() {
            let context = Context::of(program, index);
            for local in &module.text.variables {
                let Named { name, at } = &local.name;
                let mut outside = renamed(&module.renaming, name).to_owned();
                if program.private_variables {
                    let is_taken = |outside: &String| {
                        let declared =
                            uses.contains_key(outside) && (outside != name || uses[name] > 1);
                        declared || scope.declares(outside) || made_up.contains(outside)
                    };
                    let own = name.trim_start_matches(HIDDEN);
                    outside = own.into();
                    if uses[name] > 1 || is_taken(&outside) {
                        outside = format!("{}_{own}", module.name);
                    }
                    while is_taken(&outside) {
                        outside.push('_');
                    }
                    made_up.insert(outside.clone());
                }
                let definition = variables.add(local, &outside, scope, &context)?;
                let outside = Named { name: outside, at: *at };
                if program.private_variables {
                    scope.define_local(index, &local.name, definition.clone())?;
                    variables.aliases.push((outside, definition));
                } else {
                    scope.define(&outside, definition)?;
                }
            }
            variables.owners.resize(variables.slots.len(), Some(index));
        }
        Ok(variables)
    }

    fn add(
        &mut self,
        declared: &Declaration,
        name: &str,
        scope: &mut Scope,
        context: &Context,
    ) -> Fallible<Definition> {
        let Declaration { name: Named { at, .. }, domain, initial, transient } = declared;
        let mut end = |expr: &Option<Expr>, default: i32| match expr {
            Some(expr) => scope.constant(expr, Type::Int, context),
            None => Ok(default.into()),
        };
        let (low, high) = match domain.kind {
            Type::Bool => (0, 1),
            Type::Int => (end(&domain.low, i32::MIN)?, end(&domain.high, i32::MAX)?),
            Type::Real if !transient && (domain.low.is_some() || domain.high.is_some()) => {
                refuse!(*at, "a real variable with bounds is not supported")
            }
            Type::Real => (0, u32::MAX.into()),
        };
        if low > high {
            refuse!(*at, "the range {low}..{high} of `{name}` is empty");
        }
        let initial = match initial {
            Initial::Given(expr) => Some(scope.value(expr, context)?),
            _ if domain.rank > 0 || domain.kind == Type::Real || *transient => {
                refuse!(*at, "`{name}` needs an initial value")
            }
            Initial::Default if domain.kind == Type::Bool => Some(Value::truth(false)),
            Initial::Default => Some(Value::integer(if domain.low.is_some() { low } else { 0 })),
            Initial::Any => None,
        };
        let (name, kind, transient) = (name.into(), domain.kind, *transient);
        let model = Variable { name, at: *at, kind, low, high, initial: None, transient };
        let value = self.allocate(model, domain.rank, initial.as_ref(), scope)?;
        Ok(if transient { Definition::Transient(value) } else { Definition::Value(value) })
    }

    /// Takes slots in the shape of the initial value.
    fn allocate(
        &mut self,
        mut variable: Variable,
        rank: usize,
        initial: Option<&Value>,
        scope: &mut Scope,
    ) -> Fallible<Value> {
        let Variable { ref name, at, kind, low, high, .. } = variable;
        if rank > 0 {
            let Some(Value::Array(elements)) = initial else {
                refuse!(at, "the initial value of `{name}` must be an array");
            };
            let elements = elements.iter().enumerate().map(|(index, element)| {
                let part = Variable { name: format!("{name}[{index}]"), ..variable };
                self.allocate(part, rank - 1, Some(element), scope)
            });
            return elements.collect::<Fallible<_>>().map(Value::Array);
        }
        if self.slots.len() > MAX_VARIABLES {
            refuse!(at, "the model has more than {MAX_VARIABLES} variables");
        }
        if let Some(initial) = initial {
            let value = initial.term(kind, at, &mut scope.reals)?.constant(at, &mut scope.reals)?;
            if kind == Type::Real && !variable.transient {
                let exact = scope.reals.require_exact(value, "a variable's value must be exact");
                exact.map_err(|cause| Fault::new(at, cause))?;
            }
            if !(low..=high).contains(&value) {
                refuse!(at, "`{name}` starts at {value}, out of range {low}..{high}");
            }
            variable.initial = Some(value);
        }
        let value = Value::Scalar(Term::Slot(self.slots.len()), kind);
        self.slots.push(variable);
        Ok(value)
    }

    /// Tells the scope what each transient variable is in a state: what the current locations say,
    /// or else its initial value. A fault counts only if the variable is read, as rewards are not.
    pub fn settle_transients(&self, program: &Program, scope: &mut Scope) -> Fallible<()> {
        let mut cases: BTreeMap<usize, Vec<Fallible<(Term, Term)>>> = BTreeMap::new();
        for (index, module) in program.modules.iter().enumerate() {
            let context = Context::of(program, index);
            let stepping = Context { stepping: true, ..context.clone() };
            for (condition, Assignment { target, value, .. }) in &module.text.transient_values {
                let condition = scope.term(condition, Type::Bool, &context)?;
                let slots = scope.value(target, &stepping)?;
                let terms = scope
                    .value(value, &context)
                    .and_then(|terms| slots.matched(&terms, value.at, &mut scope.reals));
                for (position, slot) in slots.scalars().into_iter().enumerate() {
                    let slot = match slot {
                        Term::Slot(slot) if self.slots[*slot].transient => *slot,
                        _ => refuse!(
                            target.at,
                            "expected a transient variable, with a constant index"
                        ),
                    };
                    let case =
                        terms.as_ref().map(|terms| (condition.clone(), terms[position].clone()));
                    cases.entry(slot).or_default().push(case.map_err(Clone::clone));
                }
            }
        }
        for (slot, variable) in self.slots.iter().enumerate() {
            if let (true, Some(initial)) = (variable.transient, variable.initial) {
                let own = cases.remove(&slot).unwrap_or_default();
                let term = by_cases(own, initial, variable.at, scope);
                scope.transients.insert(slot, term);
            }
        }
        Ok(())
    }
}

/// The value of the one case whose condition holds, or `initial` if none does.
fn by_cases(
    cases: Vec<Fallible<(Term, Term)>>,
    initial: i64,
    at: Place,
    scope: &mut Scope,
) -> Fallible<Term> {
    let mut apply = |code, operands| Term::apply(code, operands, at, &mut scope.reals);
    let (mut value, mut holding) = (Term::Constant(initial), Term::Constant(0));
    for case in cases {
        let (condition, then) = case?;
        holding = apply(Code::Integer(Op::Add), vec![holding, condition.clone()])?;
        value = apply(Code::Pick, vec![condition, value, then])?;
    }
    apply(Code::Unambiguous, vec![holding, value])
}
