//! From a [`Program`] and the values of its constants to a [`Network`].

use std::collections::{BTreeMap, BTreeSet};

use super::memo::Memoiser;
use super::network::{Assignment, Branch, Command, Mark, Network};
use super::place::{Fallible, Place, refuse};
use super::program::{self, Program, Synchronisation, Timing, renamed};
use super::scope::{Context, Scope};
use super::term::{Code, Term, Type};
use super::value::{Value, unrounded};
use super::variables::Variables;
use crate::model::ModelKind;

/// The most commands that the selections of one command may stand for.
const MAX_SELECTIONS: usize = 100_000;

struct Compiler<'a> {
    program: &'a Program,
    scope: &'a mut Scope,
    variables: Variables,
    levels: Vec<i64>,
}

/// Compiles the program, and leaves its variables in `scope` for properties to use.
pub(crate) fn compile(program: &Program, scope: &mut Scope) -> Fallible<Network> {
    for (index, module) in program.modules.iter().enumerate() {
        for (name, function) in &module.text.functions {
            scope.define_function(Some(index), name, function.clone())?;
        }
    }
    let variables = Variables::declare(program, scope)?;
    variables.settle_transients(program, scope)?;
    let levels: BTreeSet<i64> = (program.modules.iter())
        .flat_map(|module| &module.text.commands)
        .flat_map(|command| &command.branches)
        .flat_map(|branch| branch.assignments.iter().map(|assignment| assignment.level))
        .collect();
    let mut compiler = Compiler { program, scope, variables, levels: Vec::from_iter(levels) };

    let (mut commands, mut initial) = (Vec::new(), Vec::new());
    let mut by_action: BTreeMap<(usize, &str), Vec<usize>> = BTreeMap::new();
    for (index, module) in program.modules.iter().enumerate() {
        let context = Context::of(program, index);
        for written in &module.text.commands {
            for selected in compiler.selections(written, &context)? {
                let mut command = compiler.command(written, &selected)?;
                match written.action.as_ref().map(|action| renamed(&module.renaming, action)) {
                    Some(action) => {
                        by_action.entry((index, action)).or_default().push(commands.len())
                    }
                    None => command.leads.push(0),
                }
                commands.push(command);
            }
        }
        for condition in &module.text.initial {
            initial.push(compiler.scope.term(condition, Type::Bool, &context)?);
        }
    }
    let Compiler { variables, levels, .. } = compiler;
    if let Some(condition) = &program.initial {
        initial.push(scope.term(condition, Type::Bool, &Context::default())?);
    }
    for (alias, definition) in variables.aliases {
        if !scope.declares(&alias.name) {
            scope.define(&alias, definition)?;
        }
    }

    // The first synchronisation has no partners: it serves the commands without an action.
    let (mut partners, mut actions) = (vec![Vec::new()], vec![None]);
    for Synchronisation { participants, action } in &program.synchronisations {
        let options =
            |(module, action): &(usize, String)| by_action.get(&(*module, &**action)).cloned();
        let Some(mut options) = participants.iter().map(options).collect::<Option<Vec<_>>>() else {
            continue;
        };
        same_timing(&options, &commands)?;
        options.remove(0).into_iter().for_each(|first| commands[first].leads.push(partners.len()));
        partners.push(options);
        actions.push(action.clone());
    }
    memoise(&mut commands, Memoiser::new(&variables.slots));
    let is_reward = |global: &&program::Declaration| {
        global.transient && global.domain.kind != Type::Bool && global.domain.rank == 0
    };
    let reward_variables =
        program.globals.iter().filter(is_reward).map(|global| global.name.clone());
    Ok(Network {
        kind: program.kind,
        at: program.at,
        variables: variables.slots,
        commands,
        levels,
        initial,
        partners,
        actions,
        rewards: program.rewards.clone(),
        alphabet: program.alphabet.clone(),
        reward_variables: reward_variables.collect(),
        notes: program.notes.clone(),
    })
}

/// Guards are left to the sieve, which takes them apart.
fn memoise(commands: &mut [Command], mut memoiser: Memoiser<'_>) {
    for command in commands {
        if let Timing::Shared(rate) = &mut command.timing {
            memoiser.shorten(rate);
        }
        for branch in &mut command.branches {
            memoiser.shorten(&mut branch.weight);
            let pending =
                branch.marks.iter_mut().flat_map(|mark| mark.pending.iter_mut().flatten());
            for assignment in branch.assignments.iter_mut().chain(pending) {
                memoiser.shorten(&mut assignment.value);
            }
        }
    }
}

fn same_timing(options: &[Vec<usize>], commands: &[Command]) -> Fallible<()> {
    let all = || options.iter().flatten().map(|&index| &commands[index]);
    if let Some(timed) = all().find(|command| !command.timing.is_immediate())
        && options.len() > 1
        && all().any(|command| command.timing.is_immediate())
    {
        refuse!(timed.at, "a command with rates cannot synchronise with one that is immediate");
    }
    Ok(())
}

impl Compiler<'_> {
    /// A context for each combination of the values that the command selects.
    fn selections(
        &mut self,
        command: &program::Command,
        context: &Context,
    ) -> Fallible<Vec<Context>> {
        let mut contexts = vec![context.clone()];
        for program::Selection { name, low, high } in &command.selections {
            let at = low.at;
            if !command.timing.is_immediate() && self.program.kind != ModelKind::Ctmdp {
                refuse!(at, "outside a CTMDP, an edge with a rate cannot select a value");
            }
            let low = self.scope.constant(low, Type::Int, context)?;
            let high = self.scope.constant(high, Type::Int, context)?;
            if low > high || high.abs_diff(low) >= (MAX_SELECTIONS / contexts.len()) as u64 {
                refuse!(
                    at,
                    "an edge selects among 1 to {MAX_SELECTIONS} values, not {low}..{high}"
                );
            }
            let extended = contexts.iter().flat_map(|outer| {
                (low..=high).map(|value| outer.with(name, Value::integer(value)))
            });
            contexts = extended.collect();
        }
        Ok(contexts)
    }

    fn command(&mut self, written: &program::Command, context: &Context) -> Fallible<Command> {
        let guard = self.scope.term(&written.guard, Type::Bool, context)?;
        let timing = match &written.timing {
            Timing::Immediate => Timing::Immediate,
            Timing::Rates => Timing::Rates,
            Timing::Shared(rate) => Timing::Shared(self.scope.amount(rate, context)?),
        };
        let stepping = Context { stepping: true, ..context.clone() };
        let mut branches = Vec::new();
        for program::Branch { weight, assignments: written } in &written.branches {
            let at = weight.at;
            let weight = self.scope.amount(weight, context)?;
            let mut branch = Branch { at, weight, assignments: Vec::new(), marks: Vec::new() };
            for assignment in written {
                self.assign(assignment, &stepping, &mut branch)?;
            }
            branches.push(branch);
        }
        Ok(Command { at: written.at, guard, timing, branches, leads: Vec::new() })
    }

    /// Adds to `branch` one assignment for each element of the target.
    fn assign(
        &mut self,
        written: &program::Assignment,
        context: &Context,
        branch: &mut Branch,
    ) -> Fallible<()> {
        let (at, level) = (written.target.at, written.level);
        let target = self.scope.value(&written.target, context)?;
        let mut slots = BTreeSet::new();
        let addresses = (target.scalars().into_iter())
            .map(|term| self.address(term, at, &mut slots))
            .collect::<Fallible<Vec<_>>>()?;
        for &slot in &slots {
            if self.variables.owners[slot].is_some_and(|owner| Some(owner) != context.module) {
                refuse!(at, "`{}` belongs to another module", self.variables.slots[slot].name);
            }
        }
        let variables = || slots.iter().map(|&slot| &self.variables.slots[slot]);
        let transient = variables().any(|variable| variable.transient);
        let stored_real =
            variables().any(|variable| !variable.transient && variable.kind == Type::Real);
        let compiled = self.scope.value(&written.value, context).and_then(|value| {
            let values = target.matched(&value, written.value.at, &mut self.scope.reals)?;
            let assignment = |(target, value)| {
                let value =
                    if stored_real { unrounded(value, at, &mut self.scope.reals)? } else { value };
                Ok(Assignment { at, target, value, level })
            };
            addresses.into_iter().zip(values).map(assignment).collect()
        });
        let (running, pending) = match transient && self.levels.last() == Some(&level) {
            true => (Vec::new(), compiled),
            false => (compiled?, Ok(Vec::new())),
        };
        branch.assignments.extend(running);
        branch.marks.extend(transient.then(|| Mark { slots: Vec::from_iter(slots), pending }));
        Ok(())
    }

    /// A term for the slot that `term` reads. The slots that it can be are added to `slots`.
    fn address(&mut self, term: &Term, at: Place, slots: &mut BTreeSet<usize>) -> Fallible<Term> {
        match term {
            Term::Slot(slot) => {
                slots.insert(*slot);
                Ok(Term::Constant(*slot as i64))
            }
            Term::Apply(pick) if pick.code == Code::Pick => {
                let mut operands = vec![pick.operands[0].clone()];
                for option in &pick.operands[1..] {
                    operands.push(self.address(option, at, slots)?);
                }
                Term::apply(Code::Pick, operands, at, &mut self.scope.reals)
            }
            _ => refuse!(at, "only a variable can be assigned to"),
        }
    }
}
