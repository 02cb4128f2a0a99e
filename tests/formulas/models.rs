//! Random models, each as PRISM text and as the rows that the reference reads.

use std::fmt::Write as _;

use fastrand::Rng;
use lyapcert::exact::Number;
use lyapcert::model::{Model, ModelKind, Numbers, Question, Transitions};
use lyapcert::{Integer, Rational};

use super::questions::{Write, question};

/// What a random model may have.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub kind: ModelKind,
    pub choices: bool,
    /// Whether some rates are far faster than the others.
    pub stiff: bool,
    pub irrational: bool,
}

/// A model whose states are the values of `s`. A path leads from state 0 to each.
pub struct Sample {
    /// All of the text but the initial states.
    text: String,
    /// It has the reward "r", and its self-loops are in its rows.
    pub question: Question,
}

impl Sample {
    pub fn states(&self) -> u32 {
        self.question.model.states() as u32
    }

    /// The text in which `initial` holds at the start. With `true`, the reader numbers states by `s`.
    pub fn text(&self, initial: &str) -> String {
        format!("{}init {initial} endinit\n", self.text)
    }
}

struct Command {
    /// Each target, with its weight as a text and as a number.
    branches: Vec<(u32, String, Rational)>,
    impulse: Rational,
}

fn fraction(random: &mut Rng) -> Rational {
    Rational::from((random.u32(1..=5), random.u32(1..=4)))
}

/// One in three is 0.
fn reward(random: &mut Rng) -> Rational {
    fraction(random) * random.u8(..3).min(1)
}

fn command(random: &mut Rng, shape: Shape, targets: Vec<u32>, immediate: bool) -> Command {
    let weights = Vec::from_iter(targets.iter().map(|_| fraction(random)));
    let sum: Rational = weights.iter().sum();
    let branch = |(target, mut weight): (u32, Rational)| {
        if immediate {
            weight /= &sum;
        } else if shape.stiff && random.u8(..3) == 0 {
            weight *= 100_000;
        } else if shape.irrational && random.bool() {
            let root = Rational::from((Integer::from(2) << 800u32).sqrt()) >> 400u32;
            return (target, format!("{weight}*pow(2,0.5)"), weight * root);
        }
        (target, weight.to_string(), weight)
    };
    let branches = targets.into_iter().zip(weights).map(branch).collect();
    // Irrational rates do not go with rewards for immediate choices.
    let earns = !(immediate && shape.irrational) && random.bool();
    Command { branches, impulse: reward(random) * u8::from(earns) }
}

pub fn sample(random: &mut Rng, shape: Shape) -> Sample {
    let states = random.u32(3..=6);
    let is_automaton = shape.kind == ModelKind::Ma;
    let immediate = Vec::from_iter((0..states - 1).filter(|_| is_automaton && random.u8(..5) < 2));
    let parents = Vec::from_iter((1..states).map(|state| (random.u32(..state), state)));
    let kind = format!("{:?}", shape.kind).to_lowercase();
    let (mut text, mut items) =
        (format!("{kind}\nmodule m\n  s : [0..{}];\n", states - 1), String::new());
    let (mut rows, mut own, mut earned) = (Vec::new(), Vec::new(), Vec::new());
    for state in 0..states {
        let is_immediate = immediate.contains(&state);
        let chooses = if is_automaton { is_immediate } else { shape.kind == ModelKind::Ctmdp };
        let count = if chooses && !shape.choices { 1 } else { random.usize(1..=2) };
        let mut targets = vec![Vec::new(); count];
        for &(_, child) in parents.iter().filter(|pair| pair.0 == state) {
            random.choice(&mut targets).unwrap().push(child);
        }
        if !is_immediate && targets.concat().is_empty() && random.u8(..3) == 0 {
            targets.clear();
        }
        let mut commands = Vec::new();
        for (action, mut targets) in targets.into_iter().enumerate() {
            let more = random.usize(usize::from(targets.is_empty())..=2);
            targets.extend((0..more).map(|_| random.u32(..states)));
            // A way to a later state lets time pass in the end, since the last is timed.
            if is_immediate && targets.iter().all(|&target| target <= state) {
                targets.push(random.u32(state + 1..states));
            }
            let command = command(random, shape, targets, is_immediate);
            let branches =
                command.branches.iter().map(|(to, weight, _)| format!("{weight} : (s'={to})"));
            let [open, close] = if is_automaton && !is_immediate { ['<', '>'] } else { ['[', ']'] };
            let (label, branches) =
                (format!("a{state}_{action}"), Vec::from_iter(branches).join(" + "));
            writeln!(text, "  {open}{label}{close} s={state} -> {branches};").unwrap();
            writeln!(items, "  [{label}] true : {};", command.impulse).unwrap();
            commands.push(command);
        }
        if is_immediate && random.bool() {
            writeln!(text, "  <> s={state} -> 3 : (s'=0);").unwrap();
        }
        own.push(reward(random));
        writeln!(items, "  s={state} : {};", own[state as usize]).unwrap();
        let choices = match commands.len() {
            0 => vec![&commands[..]],
            all => commands.chunks(if chooses { 1 } else { all }).collect(),
        };
        let income = |c: &Command| c.branches.iter().map(|b| &b.2).sum::<Rational>() * &c.impulse;
        earned.extend(choices.iter().map(|racing| racing.iter().map(income).sum::<Rational>()));
        let row = |racing: &[Command]| {
            Vec::from_iter(racing.iter().flat_map(|c| &c.branches).map(|b| (b.0, b.2.clone())))
        };
        rows.push(Vec::from_iter(choices.into_iter().map(row)));
    }
    let mut question =
        question(Model { kind: shape.kind, transitions: transitions(rows), immediate });
    question.reward(Some(Numbers::from_iter(own)), Some(Numbers::from_iter(earned)));
    Sample { text: format!("{text}endmodule\nrewards \"r\"\n{items}endrewards\n"), question }
}

/// The rows as they are: a builder would merge targets and drop self-loops.
fn transitions(states: Vec<Vec<super::Row>>) -> Transitions {
    let (mut first_choice, mut first_entry, mut entries) = (vec![0], vec![0], Vec::new());
    for choices in states {
        for row in choices {
            entries.extend(row.into_iter().map(|(target, weight)| (target, Number(weight))));
            first_entry.push(entries.len() as u32);
        }
        first_choice.push(first_entry.len() as u32 - 1);
    }
    let value_of = (0..entries.len() as u32).collect();
    let (targets, values) = entries.into_iter().unzip();
    Transitions { first_choice, first_entry, targets, value_of, values }
}
