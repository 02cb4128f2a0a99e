//! What names mean, and the compilation of expressions to terms.

use std::collections::BTreeMap;
use std::rc::Rc;

use rug::Rational;

use super::expression::{Expr, FUNCTIONS, MAX_DEPTH, Node, Op};
use super::place::{Fallible, Fault, Place, listed, refuse};
use super::program::{Domain, EULER, Function, PI, Program, Renaming, renamed};
use super::reals::{Exact, Reals, ZERO};
use super::term::{Code, Term, Type};
use super::tokens::Named;
use super::value::{Value, apply, rounded_log, unrounded};

/// The most parts of expressions that one model may expand to.
const MAX_STEPS: usize = 20_000_000;
/// The most elements of an array.
const MAX_LENGTH: i64 = 100_000;

#[derive(Clone)]
pub(crate) enum Definition {
    /// A variable, or a constant whose value is known.
    Value(Value),
    /// A transient variable, by the slots that it has during a step.
    Transient(Value),
    /// A constant. It is evaluated at its first use, so an unused one needs no value.
    Constant(Option<Rc<Domain>>, Option<Expr>),
    /// Text that is expanded where it is used, before any renaming.
    Formula(Expr),
}

/// What holds only in a part of a model.
#[derive(Clone, Default)]
pub(crate) struct Context {
    pub module: Option<usize>,
    pub renaming: Renaming,
    /// Whether this is an assignment, which sees what earlier levels gave to transient variables.
    pub stepping: bool,
    /// Parameters, indices and selections. The last of a name hides the others.
    pub bound: Vec<(String, Value)>,
}

impl Context {
    pub fn of(program: &Program, module: usize) -> Self {
        let renaming = program.modules[module].renaming.clone();
        Self { module: Some(module), renaming, ..Self::default() }
    }

    pub fn with(&self, name: &str, value: Value) -> Self {
        let mut inner = self.clone();
        inner.bound.push((name.into(), value));
        inner
    }
}

#[derive(Default)]
pub(crate) struct Scope {
    pub reals: Reals,
    /// By slot, what each transient variable is in a state.
    pub transients: BTreeMap<usize, Fallible<Term>>,
    /// Whether any name may stand in quotes, as JANI's need not be identifiers.
    pub quotes_names: bool,
    names: BTreeMap<String, Rc<Definition>>,
    labels: BTreeMap<String, Rc<Definition>>,
    /// The private variables of each module.
    locals: BTreeMap<(Option<usize>, String), Rc<Definition>>,
    functions: BTreeMap<(Option<usize>, String), Rc<Function>>,
    /// The definitions being expanded, to find one that needs itself.
    expanding: Vec<Rc<Definition>>,
    depth: usize,
    steps: usize,
}

impl Scope {
    pub fn define(&mut self, Named { name, at }: &Named, definition: Definition) -> Fallible<()> {
        if self.names.insert(name.clone(), Rc::new(definition)).is_some() {
            refuse!(*at, "`{name}` is declared twice");
        }
        Ok(())
    }

    pub fn define_label(&mut self, label: &Named, definition: Definition) -> Fallible<()> {
        if self.labels.insert(label.name.clone(), Rc::new(definition)).is_some() {
            refuse!(label.at, "the label \"{}\" is defined already", label.name);
        }
        Ok(())
    }

    pub fn define_constant(
        &mut self,
        name: &Named,
        domain: Domain,
        value: Option<Expr>,
    ) -> Fallible<()> {
        self.define(name, Definition::Constant(Some(domain.into()), value))
    }

    pub fn define_local(
        &mut self,
        module: usize,
        Named { name, at }: &Named,
        definition: Definition,
    ) -> Fallible<()> {
        if self.locals.insert((Some(module), name.clone()), Rc::new(definition)).is_some() {
            refuse!(*at, "`{name}` is declared twice");
        }
        Ok(())
    }

    pub fn define_function(
        &mut self,
        module: Option<usize>,
        Named { name, at }: &Named,
        function: Function,
    ) -> Fallible<()> {
        if self.functions.insert((module, name.clone()), Rc::new(function)).is_some() {
            refuse!(*at, "the function `{name}` is declared twice");
        }
        Ok(())
    }

    pub fn labels(&self) -> Vec<String> {
        self.labels.keys().cloned().collect()
    }

    pub fn declares(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    /// Whether `name` in double quotes is a label, or a name of the model.
    pub fn knows_quoted(&self, name: &str) -> bool {
        self.labels.contains_key(name) || self.quotes_names && self.declares(name)
    }

    /// Gives a value to a constant that has none, or that no file declares.
    pub fn assign(&mut self, Named { name, at }: &Named, value: Expr) -> Fallible<()> {
        let stated = match self.names.get(name).map(|definition| &**definition) {
            None => None,
            Some(Definition::Constant(stated, None)) => stated.clone(),
            Some(Definition::Constant(..)) => refuse!(*at, "`{name}` has a value already"),
            Some(_) => refuse!(*at, "`{name}` is not a constant"),
        };
        self.names.insert(name.clone(), Rc::new(Definition::Constant(stated, Some(value))));
        Ok(())
    }

    /// The constants that have no value.
    pub fn open_constants(&self) -> Vec<&String> {
        let is_open = |definition: &Definition| matches!(definition, Definition::Constant(_, None));
        self.names.iter().filter(|entry| is_open(entry.1)).map(|entry| entry.0).collect()
    }

    /// A term whose values are exact: one that would be rounded is a fault.
    pub fn term(&mut self, expr: &Expr, wanted: Type, context: &Context) -> Fallible<Term> {
        let term = self.value(expr, context)?.term(wanted, expr.at, &mut self.reals)?;
        if wanted == Type::Real { unrounded(term, expr.at, &mut self.reals) } else { Ok(term) }
    }

    /// A real term whose values may be rounded, for a rate or a reward.
    pub fn amount(&mut self, expr: &Expr, context: &Context) -> Fallible<Term> {
        self.value(expr, context)?.term(Type::Real, expr.at, &mut self.reals)
    }

    /// The value of an expression that must be constant.
    pub fn constant(&mut self, expr: &Expr, wanted: Type, context: &Context) -> Fallible<i64> {
        self.term(expr, wanted, context)?.constant(expr.at, &mut self.reals)
    }

    pub fn number(&mut self, expr: &Expr) -> Fallible<Rational> {
        let handle = self.constant(expr, Type::Real, &Context::default())?;
        Ok(self.reals.value(handle).clone())
    }

    pub fn value(&mut self, expr: &Expr, context: &Context) -> Fallible<Value> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            refuse!(expr.at, "the model's expressions expand to more than {MAX_STEPS} parts");
        }
        if self.depth > MAX_DEPTH {
            refuse!(expr.at, "formulas or recursive functions nest more than {MAX_DEPTH} deep");
        }
        self.depth += 1;
        let value = self.compile(expr, context);
        self.depth -= 1;
        value
    }

    fn values(&mut self, exprs: &[Expr], context: &Context) -> Fallible<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr, context)).collect()
    }

    fn compile(&mut self, expr: &Expr, context: &Context) -> Fallible<Value> {
        let at = expr.at;
        match &expr.node {
            Node::Bool(value) => Ok(Value::truth(*value)),
            Node::Int(value) => Ok(Value::integer(*value)),
            Node::Real(value) => {
                Ok(Value::Scalar(Term::Constant(self.reals.handle(value)), Type::Real))
            }
            Node::Name(name) => self.name(name, at, context),
            Node::Label(name) => match self.labels.get(name).cloned() {
                Some(definition) => self.expand(name, definition, at, &Context::default()),
                None if self.quotes_names && self.declares(name) => self.name(name, at, context),
                None => {
                    let known = listed(self.labels.keys().map(|label| format!("\"{label}\"")));
                    refuse!(at, "unknown label \"{name}\"; the labels are {known}")
                }
            },
            Node::Call(name, _) if name == EULER || name == PI => {
                let code = Code::Real(if name == PI { Exact::Pi } else { Exact::Euler });
                let term = Term::apply(code, vec![Term::Constant(ZERO)], at, &mut self.reals)?;
                Ok(Value::Scalar(term, Type::Real))
            }
            Node::Call(name, arguments) => self.call(name, arguments, at, context),
            Node::Unsupported(what) => refuse!(at, "{what} is not supported"),
            Node::Operator(_) => refuse!(at, "an operator cannot stand here"),
            Node::Apply(op, operands) => {
                let op = renamed_function(*op, operands, at, &context.renaming)?;
                self.operator(op, operands, at, context)
            }
        }
    }

    fn operator(
        &mut self,
        op: Op,
        operands: &[Expr],
        at: Place,
        context: &Context,
    ) -> Fallible<Value> {
        let values = match (op, operands) {
            (Op::Tabulate, [index, length, element]) => {
                return self.tabulate(index, length, element, context);
            }
            (Op::Floor | Op::Ceil, [Expr { node: Node::Apply(Op::Log, inner), .. }])
                if !context.renaming.contains_key("log") =>
            {
                return rounded_log(op, &self.values(inner, context)?, at, &mut self.reals);
            }
            // Recursion ends only if what a constant condition rules out is not expanded.
            (Op::Ite | Op::And | Op::Or | Op::Implies, [condition, rest @ ..])
                if !context.bound.is_empty() =>
            {
                let condition = self.value(condition, context)?;
                match (op, condition.term(Type::Bool, at, &mut self.reals)?) {
                    (Op::Ite, Term::Constant(holds)) => {
                        return self.value(&rest[usize::from(holds == 0)], context);
                    }
                    (Op::And, Term::Constant(0)) => return Ok(Value::truth(false)),
                    (Op::Or, Term::Constant(1)) | (Op::Implies, Term::Constant(0)) => {
                        return Ok(Value::truth(true));
                    }
                    _ => [vec![condition], self.values(rest, context)?].concat(),
                }
            }
            _ => self.values(operands, context)?,
        };
        apply(op, &values, at, &mut self.reals)
    }

    fn tabulate(
        &mut self,
        index: &Expr,
        length: &Expr,
        element: &Expr,
        context: &Context,
    ) -> Fallible<Value> {
        let Node::Name(name) = &index.node else { refuse!(index.at, "expected a name") };
        let count = self.constant(length, Type::Int, context)?;
        if !(0..=MAX_LENGTH).contains(&count) {
            refuse!(length.at, "an array has 0 to {MAX_LENGTH} elements, not {count}");
        }
        let at = |position| self.value(element, &context.with(name, Value::integer(position)));
        (0..count).map(at).collect::<Fallible<_>>().map(Value::Array)
    }

    fn call(
        &mut self,
        name: &str,
        arguments: &[Expr],
        at: Place,
        context: &Context,
    ) -> Fallible<Value> {
        let find = |module| Some((module, self.functions.get(&(module, name.into()))?.clone()));
        let Some((module, function)) = find(context.module).or_else(|| find(None)) else {
            refuse!(at, "unknown function `{name}`");
        };
        if function.parameters.len() != arguments.len() {
            refuse!(at, "`{name}` takes {} arguments", function.parameters.len());
        }
        let bound =
            function.parameters.iter().cloned().zip(self.values(arguments, context)?).collect();
        self.value(&function.body, &Context { module, bound, ..context.clone() })
    }

    fn name(&mut self, name: &str, at: Place, context: &Context) -> Fallible<Value> {
        if let Some((_, value)) = context.bound.iter().rfind(|(bound, _)| bound == name) {
            return Ok(value.clone());
        }
        let own = self.locals.get(&(context.module, name.into())).or_else(|| self.names.get(name));
        let new_name = renamed(&context.renaming, name);
        if new_name != name {
            return self.renamed_name(name, new_name, at, context);
        }
        match own.cloned() {
            Some(definition) => self.expand(name, definition, at, context),
            None if self.labels.contains_key(name) => {
                refuse!(at, "unknown name `{name}`; a label needs double quotes: \"{name}\"")
            }
            None => {
                refuse!(at, "unknown name `{name}`; the names are {}", listed(self.names.keys()))
            }
        }
    }

    /// What `old` is in a copy of a module that calls it `new`. PRISM renames neither a formula nor
    /// into one, and Storm does both. So either is refused unless every reading gives one term.
    fn renamed_name(
        &mut self,
        old: &str,
        new: &str,
        at: Place,
        context: &Context,
    ) -> Fallible<Value> {
        let value = self.name(new, at, &Context::default())?;
        for name in [old, new] {
            let is_formula = |own: &&Rc<Definition>| matches!(***own, Definition::Formula(_));
            let Some(formula) = self.names.get(name).filter(is_formula).cloned() else { continue };
            match (&value, self.expand(name, formula, at, context)?) {
                (Value::Scalar(own, kind), Value::Scalar(other, its_kind))
                    if *kind == its_kind && own.same(&other) => {}
                _ => refuse!(
                    at,
                    "the renaming `{old}={new}` involves the formula `{name}`, and tools differ on \
                     what that means: write the module out, or rename the names in the formula"
                ),
            }
        }
        Ok(value)
    }

    fn expand(
        &mut self,
        name: &str,
        definition: Rc<Definition>,
        at: Place,
        context: &Context,
    ) -> Fallible<Value> {
        if self.expanding.iter().any(|outer| Rc::ptr_eq(outer, &definition)) {
            refuse!(at, "`{name}` is defined in terms of itself");
        }
        self.expanding.push(definition.clone());
        let value = match &*definition {
            Definition::Transient(slots) if !context.stepping => slots.map(&|slot| match slot
                .slots()
                .first()
                .and_then(|slot| self.transients.get(slot))
            {
                Some(term) => term.clone(),
                None => refuse!(at, "the transient variable `{name}` cannot be read here"),
            }),
            Definition::Value(value) | Definition::Transient(value) => Ok(value.clone()),
            Definition::Formula(expr) => self.value(expr, context),
            Definition::Constant(domain, Some(expr)) => self.settle(name, domain.as_deref(), expr),
            Definition::Constant(_, None) => Err(self.missing(name, at)),
        };
        self.expanding.pop();
        value
    }

    fn missing(&self, name: &str, at: Place) -> Fault {
        let open = self.open_constants();
        let example = Vec::from_iter(open.iter().map(|name| format!("{name}=..."))).join(",");
        let others = if open.len() > 1 {
            format!(" (all without a value: {})", listed(open))
        } else {
            String::new()
        };
        Fault::new(at, format!("missing constant `{name}`{others}: use --const {example}"))
    }

    /// Evaluates a constant, once.
    fn settle(&mut self, name: &str, domain: Option<&Domain>, expr: &Expr) -> Fallible<Value> {
        let (at, context) = (expr.at, Context::default());
        let mut value = self.value(expr, &context)?;
        if let Value::Scalar(_, own) = value {
            let kind = domain.map_or(own, |domain| domain.kind);
            let constant = value.term(kind, at, &mut self.reals)?.constant(at, &mut self.reals)?;
            value = Value::Scalar(Term::Constant(constant), kind);
            let ends =
                domain.map(|domain| [(Op::AtLeast, &domain.low), (Op::AtMost, &domain.high)]);
            for (op, end) in ends.into_iter().flatten() {
                let Some(end) = end else { continue };
                let within =
                    apply(op, &[value.clone(), self.value(end, &context)?], at, &mut self.reals)?;
                if !matches!(within, Value::Scalar(Term::Constant(1), _)) {
                    refuse!(at, "the value of `{name}` is out of range: its bound is {end}");
                }
            }
        }
        self.names.insert(name.into(), Rc::new(Definition::Value(value.clone())));
        Ok(value)
    }
}

/// The operator that stands for `op` in a copy of a module: PRISM renames functions too.
fn renamed_function(op: Op, operands: &[Expr], at: Place, renaming: &Renaming) -> Fallible<Op> {
    let Some(&(old, _)) = FUNCTIONS.iter().find(|function| function.1 == op) else { return Ok(op) };
    let new = renamed(renaming, old);
    match FUNCTIONS.iter().find(|function| function.0 == new) {
        _ if new == old => Ok(op),
        // A copy would keep `^` and rename `pow`, and an expression does not tell them apart.
        _ if op == Op::Pow => refuse!(at, "renaming `pow` is not supported: write the module out"),
        Some(&(_, op)) => Expr::apply(at, op, operands.to_vec()).map(|_| op),
        None => refuse!(at, "the function `{old}` is renamed to `{new}`, which is no function"),
    }
}
