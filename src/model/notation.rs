//! Writes a formula in PRISM's syntax, with one choice of spaces and parentheses.
//!
//! The texts of sets, values and rewards are the certificate's own words. None of them can pass
//! for an operator or a constant, or close a bracket that it did not open.

use super::formula::{Accrual, Connective, Filter, Function, Measure, Node, Window};
use super::{ModelKind, Objective, Question, Reward, StateSet};
use crate::exact::{Number, decimal};

/// The length in bytes after which the remaining parts of a formula are left out.
const MAX_LENGTH: usize = 1 << 24;

/// How tightly a part binds that never needs parentheses. The other levels are in [`spelling`].
const ATOM: u8 = 9;
/// How tightly `*` and `/` bind.
const PRODUCT: u8 = 7;

impl Reward {
    /// The name of the reward that is 1 for each unit of time: that of the operator `T`.
    pub(crate) const TIME: &str = "1, time";

    fn is_time(&self) -> bool {
        let ones = self.states.as_ref().is_some_and(|states| states.values == [1.into()]);
        self.name == Self::TIME && ones && self.choices.is_none()
    }
}

impl Question {
    /// The formula at `node`, in PRISM's syntax. A given policy is written like no choice at all.
    ///
    /// The text of a set, a value or a reward that is no plain expression stands escaped in `«»`.
    pub fn text(&self, node: usize) -> String {
        self.text_with(node, &harmless)
    }

    /// The same, with `spell` in charge of the texts of sets, values and rewards. What it returns
    /// is put in parentheses, unless that is a name or begins with `«`.
    pub(crate) fn text_with(&self, node: usize, spell: &dyn Fn(&str) -> String) -> String {
        if node >= self.nodes.len() || self.truths().is_err() {
            return "«malformed»".into();
        }
        let mut writer = Writer { question: self, spell, out: String::new() };
        writer.write("", node as u32, 0);
        writer.out
    }
}

/// `text` if it is a plain expression, and else its [`escaped`] form.
pub(crate) fn harmless(text: &str) -> String {
    if is_plain(text) { text.into() } else { escaped(text) }
}

/// `text` in `«»`, with an escape for all that is not printable ASCII.
pub(crate) fn escaped(text: &str) -> String {
    let letter = |letter: char| match letter {
        '"' | '\'' => letter.to_string(),
        _ => letter.escape_default().to_string(),
    };
    format!("«{}»", String::from_iter(text.chars().map(letter)))
}

fn in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

fn is_operator(word: &str) -> bool {
    let head = word.strip_suffix("min").or(word.strip_suffix("max")).unwrap_or(word);
    matches!(head, "P" | "R" | "S" | "T" | "LRA" | "E" | "A")
}

/// Whether `text` is balanced printable ASCII, without an operator, a filter or a comment.
fn is_plain(text: &str) -> bool {
    let (mut open, mut quoted) = (Vec::new(), false);
    let fits = |letter: char| match letter {
        '"' => {
            quoted = !quoted;
            true
        }
        '(' | '[' => {
            open.push(letter);
            !quoted
        }
        ')' => !quoted && open.pop() == Some('('),
        ']' => !quoted && open.pop() == Some('['),
        '{' | '}' | ';' | '\\' => false,
        _ => matches!(letter, ' '..='~'),
    };
    let balanced = text.chars().all(fits) && open.is_empty() && !quoted;
    // Beside no operator's name, a bracket is an array's.
    let imitates = |word: &str| is_operator(word) && text.contains('[');
    let packed = text.replace(' ', "");
    balanced
        && !text.split(|letter| !in_word(letter)).any(imitates)
        && !["//", "/*", "=?", "filter("].iter().any(|part| packed.contains(part))
}

/// Whether a plain text has a name or a label in it, and so does not look like a constant.
fn has_name(text: &str) -> bool {
    let is_name = |word: &str| {
        word.starts_with(|first: char| !first.is_ascii_digit()) && !matches!(word, "true" | "false")
    };
    text.contains('"') || text.split(|letter| !in_word(letter)).any(is_name)
}

/// Whether `text` is one label, one name that is no keyword, or escaped.
fn is_atom(text: &str) -> bool {
    let label = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let keyword = is_operator(text) || matches!(text, "F" | "G" | "X" | "U" | "W");
    text.starts_with('«')
        || label.is_some_and(|name| !name.contains('"'))
        || text.chars().all(in_word) && !keyword
}

/// A function's symbol or name, and how tightly it binds.
fn spelling(function: Function) -> (&'static str, u8) {
    match function {
        Function::IfElse => ("?", 0),
        Function::Implies => ("=>", 1),
        Function::Or => ("|", 2),
        Function::And => ("&", 3),
        Function::Not => ("!", 4),
        Function::Equal => ("=", 5),
        Function::Unequal => ("!=", 5),
        Function::Below => ("<", 5),
        Function::AtMost => ("<=", 5),
        Function::AtLeast => (">=", 5),
        Function::Above => (">", 5),
        Function::Add => ("+", 6),
        Function::Subtract => ("-", 6),
        Function::Multiply => ("*", PRODUCT),
        Function::Divide => ("/", PRODUCT),
        Function::Negate => ("-", 8),
        Function::Min => ("min", ATOM),
        Function::Max => ("max", ATOM),
        Function::Floor => ("floor", ATOM),
        Function::Ceil => ("ceil", ATOM),
        Function::Pow => ("pow", ATOM),
        Function::Log => ("log", ATOM),
    }
}

impl Filter {
    /// The filter's name in PRISM's syntax.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Min => "min",
            Self::Max => "max",
            Self::Sum => "sum",
            Self::Avg => "avg",
            Self::Count => "count",
            Self::Forall => "forall",
            Self::Exists => "exists",
            Self::State => "state",
            Self::First => "first",
        }
    }
}

fn window_text(Window { from, to }: &Window) -> String {
    match to {
        None if **from == 0 => String::new(),
        None => format!(">={}", decimal::text(from)),
        Some(to) if **from == 0 => format!("<={}", decimal::text(to)),
        Some(to) if to == from => format!("={}", decimal::text(to)),
        Some(to) => format!("[{},{}]", decimal::text(from), decimal::text(to)),
    }
}

struct Writer<'a> {
    question: &'a Question,
    spell: &'a dyn Fn(&str) -> String,
    out: String,
}

impl<'a> Writer<'a> {
    fn node(&self, node: u32) -> &'a Node {
        &self.question.nodes[node as usize]
    }

    /// Writes `before`, and the node in parentheses if it binds less tightly than `context`.
    fn write(&mut self, before: &str, node: u32, context: u8) {
        self.out.push_str(before);
        if self.out.len() > MAX_LENGTH {
            return self.out.push('…');
        }
        let start = self.out.len();
        if self.bare(node) < context {
            self.out.insert(start, '(');
            self.out.push(')');
        }
    }

    /// Writes the node without parentheses, and says how tightly it binds.
    fn bare(&mut self, node: u32) -> u8 {
        match self.node(node) {
            Node::Truth(value) => self.out.push_str(&value.to_string()),
            Node::Number(number) => {
                let text = decimal::text(number);
                self.out.push_str(&text);
                return if **number < 0 || text.contains('/') { PRODUCT } else { ATOM };
            }
            Node::States(StateSet { formula: text, .. }) | Node::Values(text, _) => {
                let text = if has_name(text) { (self.spell)(text) } else { escaped(text) };
                self.out.push_str(&text);
                return if is_atom(&text) { ATOM } else { 0 };
            }
            Node::Apply(function, operands) => return self.application(*function, operands),
            Node::Filter(filter, values, states) => {
                self.write(&format!("filter({}, ", filter.name()), *values, 1);
                if *self.node(*states) != Node::Truth(true) {
                    self.write(", ", *states, 1);
                }
                self.out.push(')');
            }
            Node::Operator(objective, measure) => self.operator(objective, "=?", measure),
        }
        ATOM
    }

    fn application(&mut self, function: Function, operands: &[u32]) -> u8 {
        let (symbol, level) = spelling(function);
        match *operands {
            _ if level == ATOM => {
                self.write(&format!("{symbol}("), operands[0], 1);
                operands[1..].iter().for_each(|&operand| self.write(", ", operand, 1));
                self.out.push(')');
            }
            [operand] => self.write(symbol, operand, ATOM),
            [left, right] => {
                if let (Node::Operator(objective, measure), Node::Number(bound)) =
                    (self.node(left), self.node(right))
                    && matches!(symbol, "<" | "<=" | ">=" | ">")
                    && self.takes_threshold(objective, measure, bound)
                {
                    let threshold = format!("{symbol}{}", decimal::text(bound));
                    self.operator(objective, &threshold, measure);
                    return ATOM;
                }
                let chains = matches!(symbol, "|" | "&" | "+" | "-" | "*" | "/");
                self.write("", left, level + u8::from(!chains));
                self.write(&format!(" {symbol} "), right, level + 1);
            }
            _ => {
                let parts = ["", " ? ", " : "].into_iter().zip(operands);
                parts.for_each(|(before, &operand)| self.write(before, operand, 1));
            }
        }
        level
    }

    /// Whether `P>=b [ … ]` says the same as `P=? [ … ] >= b`. Where there are choices, it speaks
    /// of all policies.
    fn takes_threshold(&self, objective: &Objective, measure: &Measure, bound: &Number) -> bool {
        let directed = matches!(objective, Objective::Min | Objective::Max);
        (directed || self.question.model.kind == ModelKind::Ctmc)
            && **bound >= 0
            && (**bound <= 1 || matches!(measure, Measure::Reward(..)))
    }

    fn operator(&mut self, objective: &Objective, relation: &str, measure: &Measure) {
        let letter = match measure {
            Measure::Next(_) | Measure::Path(..) => "P".into(),
            Measure::Share(_) => "S".into(),
            Measure::Reward(reward, accrual) => match self.question.rewards.get(*reward as usize) {
                Some(reward) if reward.is_time() && matches!(accrual, Accrual::Until(_)) => {
                    "T".into()
                }
                Some(reward) => format!("R{{{}}}", (self.spell)(&reward.name)),
                None => "R{«malformed»}".into(),
            },
        };
        let direction = match objective {
            Objective::Min => "min",
            Objective::Max => "max",
            Objective::Chain | Objective::Policy(_) => "",
        };
        self.out.push_str(&format!("{letter}{direction}{relation} [ "));
        match measure {
            Measure::Next(next) => self.write("X ", *next, ATOM),
            Measure::Share(states) => self.write("", *states, 1),
            Measure::Path(connective, left, right, window) => {
                let (symbol, has_left) = match (connective, self.node(*left)) {
                    (Connective::Until, Node::Truth(true)) => ("F", false),
                    (Connective::Release, Node::Truth(false)) => ("G", false),
                    (Connective::Until, _) => (" U", true),
                    (Connective::WeakUntil, _) => (" W", true),
                    (Connective::Release, _) => (" R", true),
                };
                if has_left {
                    self.write("", *left, ATOM);
                }
                self.write(&format!("{symbol}{} ", window_text(window)), *right, ATOM);
            }
            Measure::Reward(_, accrual) => match accrual {
                Accrual::At(time) => self.out.push_str(&format!("I={}", decimal::text(time))),
                Accrual::Within(time) => self.out.push_str(&format!("C<={}", decimal::text(time))),
                Accrual::Until(goal) => self.write("F ", *goal, ATOM),
                Accrual::Total => self.out.push('C'),
                Accrual::Average => self.out.push('S'),
            },
        }
        self.out.push_str(" ]");
    }
}
