//! Random formulas, each as PRISM text and as the nodes that the reference reads.

use fastrand::Rng;
use lyapcert::Rational;
use lyapcert::exact::Number;
use lyapcert::model::{Accrual, Connective, Filter, Function, Measure, Node, Objective, Question};

use super::number;
use super::questions::{Write, window};

/// A formula's text, and its node.
pub type Phrase = (String, u32);

/// How many kinds of operator there are: five connectives in five windows, and eight others.
pub const OPERATORS: u64 = 33;

/// Where a curve ends, and most windows.
pub const HORIZON: &str = "1.5";

pub struct Writer<'a> {
    pub random: &'a mut Rng,
    pub question: Question,
    pub objective: Objective,
    /// Whether nested operators name no time, and each take their own direction.
    pub timeless: bool,
}

impl Writer<'_> {
    fn pick<T: Copy, const N: usize>(&mut self, items: [T; N]) -> T {
        items[self.random.usize(..N)]
    }

    /// A set that holds each state with a probability of `quarters/4`.
    pub fn set(&mut self, quarters: u8) -> Phrase {
        let states = 0..self.question.model.states() as u32;
        let mut members = Vec::from_iter(states.clone().filter(|_| self.random.u8(..4) < quarters));
        if members.is_empty() {
            members.push(self.random.u32(states));
        } else if members.len() == states.len() {
            members.remove(self.random.usize(..members.len()));
        }
        let text = Vec::from_iter(members.iter().map(|state| format!("s={state}"))).join("|");
        (format!("({text})"), self.question.set(&members))
    }

    /// Mostly a kind with a time bound, since the others are often 0 or 1.
    fn kind(&mut self) -> u64 {
        if self.timeless {
            return self.pick([0, 5, 10, 15, 20, 25, 26, 27, 28, 31, 32]);
        }
        let [first, second] = [(); 2].map(|()| self.random.u64(..OPERATORS));
        if first < 25 && matches!(first % 5, 0 | 3) { second } else { first }
    }

    fn constant(&mut self, text: &str) -> Phrase {
        (text.into(), self.question.constant(text))
    }

    fn apply(&mut self, function: Function, text: String, operands: &[u32]) -> Phrase {
        (format!("({text})"), self.question.apply(function, operands))
    }

    /// A truth value whose operators nest up to `depth` deep.
    fn operand(&mut self, depth: u32, quarters: u8) -> Phrase {
        if depth > 0 && self.random.u8(..3) > 0 {
            self.truth(depth - 1)
        } else {
            self.set(quarters)
        }
    }

    /// The name of an operator of this kind, what stands in its brackets, and its node.
    fn parts(&mut self, kind: u64, depth: u32) -> (String, String, u32) {
        let (name, body, measure) = match kind {
            0..25 => self.path(kind, depth),
            25 | 26 => {
                let (text, set) = self.operand(depth, 2);
                let next = ("P", format!("X {text}"), Measure::Next(set));
                if kind == 25 { next } else { ("S", text, Measure::Share(set)) }
            }
            27 | 28 => {
                let (text, set) = self.operand(depth, 2);
                let ones = std::iter::repeat_n(Rational::from(1), self.question.model.states());
                let clock = self.question.reward(Some(ones.collect()), None);
                let (name, reward) = if kind == 27 { ("T", clock) } else { ("R{\"r\"}", 0) };
                (name, format!("F {text}"), Measure::Reward(reward, Accrual::Until(set)))
            }
            _ => {
                let time = self.pick([HORIZON, HORIZON, HORIZON, "0.3", "0"]);
                let (body, accrual) = match kind {
                    29 => (format!("I={time}"), Accrual::At(Number(number(time)))),
                    30 => (format!("C<={time}"), Accrual::Within(Number(number(time)))),
                    31 => ("C".into(), Accrual::Total),
                    _ => ("S".into(), Accrual::Average),
                };
                ("R{\"r\"}", body, Measure::Reward(0, accrual))
            }
        };
        if self.timeless {
            self.objective = if self.random.bool() { Objective::Max } else { Objective::Min };
        }
        let direction = match self.objective {
            Objective::Max => "max",
            Objective::Min => "min",
            _ => "",
        };
        (
            format!("{name}{direction}"),
            body,
            self.question.operator(self.objective.clone(), measure),
        )
    }

    fn path(&mut self, kind: u64, depth: u32) -> (&'static str, String, Measure) {
        let (bound, window) = match kind % 5 {
            0 => (String::new(), window("0", None)),
            1 => (format!("<={HORIZON}"), window("0", Some(HORIZON))),
            2 => (format!("[0.4,{HORIZON}]"), window("0.4", Some(HORIZON))),
            3 => (format!(">={HORIZON}"), window(HORIZON, None)),
            _ => (format!("={HORIZON}"), window(HORIZON, Some(HORIZON))),
        };
        let (letter, connective, quarters) = [
            ("F", Connective::Until, [4, 1]),
            ("G", Connective::Release, [0, 3]),
            ("U", Connective::Until, [3, 1]),
            ("W", Connective::WeakUntil, [3, 1]),
            ("R", Connective::Release, [1, 3]),
        ][kind as usize / 5];
        let (left, a) = match letter {
            "F" | "G" => (String::new(), self.question.node(Node::Truth(letter == "F"))),
            _ => self.operand(depth, quarters[0]),
        };
        let (right, b) = self.operand(depth, quarters[1]);
        ("P", format!("{left} {letter}{bound} {right}"), Measure::Path(connective, a, b, window))
    }

    pub fn operator(&mut self, kind: u64, depth: u32) -> Phrase {
        let (name, body, node) = self.parts(kind, depth);
        (format!("{name}=? [ {body} ]"), node)
    }

    fn relation(&mut self) -> (&'static str, Function) {
        use Function::{Above, AtLeast, AtMost, Below};
        self.pick([("<", Below), ("<=", AtMost), (">=", AtLeast), (">", Above)])
    }

    fn filter(&mut self, (name, filter): (&str, Filter), (text, values): Phrase) -> Phrase {
        let (states, set) = self.set(if filter == Filter::State { 0 } else { 2 });
        (
            format!("filter({name}, {text}, {states})"),
            self.question.node(Node::Filter(filter, values, set)),
        )
    }

    /// A truth value with an operator, and up to `depth` levels above that.
    pub fn truth(&mut self, depth: u32) -> Phrase {
        use Function::*;
        match if depth == 0 { 0 } else { self.random.u8(..6) } {
            0 | 1 => {
                let kind = self.kind();
                let ((name, body, node), (sign, relation)) =
                    (self.parts(kind, depth), self.relation());
                let bound = self.pick(["0.137", "0.411", "0.739", "0.953", "0", "1"]);
                (
                    format!("({name}{sign}{bound} [ {body} ])"),
                    self.question.compare(node, relation, bound),
                )
            }
            2 => {
                let (text, node) = self.truth(depth - 1);
                self.apply(Not, format!("!{text}"), &[node])
            }
            3 => {
                let ((left, a), (right, b)) = (self.truth(depth - 1), self.operand(depth, 2));
                let signs =
                    [("&", And), ("|", Or), ("=>", Implies), ("<=>", Equal), ("!=", Unequal)];
                let (sign, function) = self.pick(signs);
                self.apply(function, format!("{left} {sign} {right}"), &[a, b])
            }
            4 => {
                let ((left, a), (right, b)) = (self.number(depth - 1), self.factor(depth - 1));
                let (sign, relation) = self.relation();
                self.apply(relation, format!("{left} {sign} {right}"), &[a, b])
            }
            _ => {
                let filters = [
                    ("forall", Filter::Forall),
                    ("exists", Filter::Exists),
                    ("first", Filter::First),
                ];
                let (filter, values) = (self.pick(filters), self.truth(depth - 1));
                self.filter(filter, values)
            }
        }
    }

    /// A number that may be without an operator.
    fn factor(&mut self, depth: u32) -> Phrase {
        match self.random.u8(..4) {
            0 => {
                let values =
                    (0..self.question.model.states()).map(|s| Rational::from((7 * s + 3, 7)));
                (
                    "(s+3/7)".into(),
                    self.question.node(Node::Values(String::new(), values.collect())),
                )
            }
            1 => {
                let text = self.pick(["0.37", "3", "1000"]);
                self.constant(text)
            }
            _ => self.number(depth),
        }
    }

    /// A number with an operator, and up to `depth` levels above that.
    pub fn number(&mut self, depth: u32) -> Phrase {
        use Function::*;
        let choice = if depth == 0 { 0 } else { self.random.u8(..10) };
        if choice < 3 {
            let kind = self.kind();
            let (text, node) = self.operator(kind, depth);
            return (format!("({text})"), node);
        } else if choice == 3 {
            let values = self.truth(depth - 1);
            return self.filter(("count", Filter::Count), values);
        }
        let (left, a) = self.number(depth - 1);
        match choice {
            4 | 5 => {
                let (right, b) = self.factor(depth - 1);
                let (sign, function) =
                    self.pick([("+", Add), ("-", Subtract), ("*", Multiply), ("/", Divide)]);
                self.apply(function, format!("{left} {sign} {right}"), &[a, b])
            }
            6 => {
                let (name, function) =
                    self.pick([("min", Min), ("max", Max), ("pow", Pow), ("log", Log)]);
                let plain = self.pick(["2", "0.5"]);
                let (right, b) = if matches!(function, Min | Max) {
                    self.factor(depth - 1)
                } else {
                    self.constant(plain)
                };
                self.apply(function, format!("{name}({left}, {right})"), &[a, b])
            }
            7 => {
                let (name, function) = self.pick([("-", Negate), ("floor", Floor), ("ceil", Ceil)]);
                self.apply(function, format!("{name}({left})"), &[a])
            }
            8 => {
                let ((condition, c), (right, b)) = (self.operand(depth, 2), self.factor(depth - 1));
                self.apply(IfElse, format!("{condition} ? {left} : {right}"), &[c, a, b])
            }
            _ => {
                use Filter::{Avg, First, Max, Min, State, Sum};
                let filters = [
                    ("min", Min),
                    ("max", Max),
                    ("sum", Sum),
                    ("avg", Avg),
                    ("state", State),
                    ("first", First),
                ];
                let filter = self.pick(filters);
                self.filter(filter, (left, a))
            }
        }
    }
}
