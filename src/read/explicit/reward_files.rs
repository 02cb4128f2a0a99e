//! Lists of state rewards (`.srew`) and transition rewards (`.trew`), in PRISM's form or Storm's.

use std::path::{Path, PathBuf};

use rug::Rational;

use super::ledger::{self, Ledger};
use super::listed::{Listed, Store, Structure};
use super::scan::{self, Fault, Lines, OnLine, first_word, refuse, shown};
use crate::model::{ModelKind, Reward};
use crate::read::{ReadError, text};

/// Whom a list rewards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Earner {
    States,
    Transitions,
}

impl Earner {
    /// The earner that a comment names, as in `# State rewards`.
    pub(super) fn of_heading(comment: &str) -> Option<Self> {
        let (first, rest) = first_word(comment);
        match &*first.to_ascii_lowercase() {
            _ if !rest.eq_ignore_ascii_case("rewards") => None,
            "state" => Some(Self::States),
            "transition" => Some(Self::Transitions),
            _ => None,
        }
    }
}

/// The name in a comment such as `# Reward structure "cost"`. It may be empty.
pub(super) fn structure_name(comment: &str) -> Option<&str> {
    let rest = scan::after_prefix(scan::after_prefix(comment, "reward")?, "structure")?;
    let rest = rest.trim_start_matches([':', ' ']);
    let quoted = || Some(rest.strip_prefix('"')?.split_once('"')?.0);
    if rest.is_empty() { Some("") } else { quoted() }
}

/// A file of rewards, or a section of a file.
#[derive(Clone, Debug)]
pub(super) struct List {
    pub(super) path: PathBuf,
    pub(super) earner: Earner,
    /// Lists without names belong together if they have the same slot.
    pub(super) slot: usize,
    pub(super) name: String,
    /// Whether it must begin with counts, as PRISM's do.
    pub(super) is_counted: bool,
    /// The number of the line that precedes the text.
    pub(super) line: usize,
    pub(super) text: String,
}

impl Store for Vec<List> {
    fn structures<'a>(&'a self, listed: &'a Listed) -> Result<Vec<Structure<'a>>, ReadError> {
        let structure = |lists: Vec<&'a List>| {
            let name = &lists[0].name;
            Structure::new(name, move || total(lists.iter().copied(), listed))
        };
        Ok(grouped(self.iter().collect())?.into_iter().map(structure).collect())
    }
}

/// Files of rewards that are yet to be opened, each with its earner and its slot.
#[derive(Debug)]
pub(super) struct Files {
    pub(super) paths: Vec<(PathBuf, Earner, usize)>,
    pub(super) are_counted: bool,
}

impl Store for Files {
    fn structures<'a>(&'a self, listed: &'a Listed) -> Result<Vec<Structure<'a>>, ReadError> {
        let open = |(path, earner, slot): &(PathBuf, _, _)| {
            List::open(path, *earner, *slot, self.are_counted)
        };
        let groups = grouped(self.paths.iter().map(open).collect::<Result<_, _>>()?)?;
        let structure = |lists: Vec<List>| {
            let name = lists[0].name.clone();
            Structure::new(&name, move || total(&lists, listed))
        };
        Ok(groups.into_iter().map(structure).collect())
    }
}

/// The lists of each structure: those of one name, or those of one slot that have none.
fn grouped<T: std::borrow::Borrow<List>>(mut lists: Vec<T>) -> Result<Vec<Vec<T>>, ReadError> {
    lists.sort_by_key(|list| list.borrow().slot);
    for pair in lists.windows(2) {
        let (first, second): (&List, &List) = (pair[0].borrow(), pair[1].borrow());
        if first.slot == second.slot && first.name.is_empty() != second.name.is_empty() {
            let (bare, named) =
                if first.name.is_empty() { (first, second) } else { (second, first) };
            let cause = "these rewards have no name, but those that go with them are called";
            return Err(bare.error(format!("{cause} {}", shown(&named.name))));
        }
    }
    let (mut groups, mut positions) = (Vec::<Vec<T>>::new(), hashbrown::HashMap::new());
    for item in lists {
        let list: &List = item.borrow();
        let key = (list.name.clone(), list.name.is_empty().then_some(list.slot));
        let position = *positions.entry(key).or_insert(groups.len());
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        if groups[position].iter().any(|other| other.borrow().earner == list.earner) {
            return Err(list.error(format!("the reward {} is given twice", shown(&list.name))));
        }
        groups[position].push(item);
    }
    Ok(groups)
}

fn total<'a>(
    lists: impl IntoIterator<Item = &'a List>,
    listed: &Listed,
) -> Result<Reward, ReadError> {
    let mut ledger = Ledger::new(listed);
    for list in lists {
        list.add_to(&mut ledger, listed).map_err(|fault| fault.in_file(&list.path))?;
    }
    Ok(ledger.finish())
}

/// A line's reward for a state, or for the transition from a state's choice to a target.
struct Item {
    state: u32,
    choice: usize,
    target: u32,
    reward: Rational,
    line: usize,
}

impl List {
    fn open(path: &Path, earner: Earner, slot: usize, is_counted: bool) -> Result<Self, ReadError> {
        let text = text::read_text(path)?;
        let (mut name, mut is_counted) = (String::new(), is_counted);
        let comments = Lines::new(&text).map_while(|(n, line)| Some((n, line.strip_prefix('#')?)));
        for (line, comment) in comments {
            let (named, heading) =
                (structure_name(comment.trim()), Earner::of_heading(comment.trim()));
            if heading.is_some_and(|heading| heading != earner) {
                let cause = "state rewards and transition rewards are exchanged";
                return Err(ReadError::at(path, line, cause));
            }
            is_counted |= named.is_some() || heading.is_some();
            name = named.map_or(name, String::from);
        }
        Ok(Self { path: path.into(), earner, slot, name, is_counted, line: 0, text })
    }

    fn error(&self, cause: String) -> ReadError {
        ReadError::at(&self.path, self.line.max(1), cause)
    }

    fn add_to(&self, ledger: &mut Ledger, listed: &Listed) -> Result<(), Fault> {
        let mut items = self.items(listed)?;
        let key = |item: &Item| (item.state, item.choice as u32, item.target);
        items.sort_by_key(key);
        for same in items.chunk_by(|a, b| key(a) == key(b)) {
            let Item { state, choice, target, ref reward, line } = same[same.len() - 1];
            if self.earner == Earner::States {
                if same.len() > 1 {
                    refuse!(line line, "state {state} has a second reward");
                }
                ledger.state(state as usize, reward.clone());
                continue;
            }
            let repeated = &listed.merged.repeated;
            let found = repeated.binary_search_by_key(&(choice as u32, target), |pair| pair.0);
            let transitions = found.map_or(1, |position| repeated[position].1);
            let are_equal = same.iter().all(|item| item.reward == *reward);
            if !are_equal || same.len() != transitions && reward.is_positive() {
                refuse!(
                    line line,
                    "it is unclear what the {transitions} transition(s) from {state} to {target} \
                     earn: each needs one line, and all the same reward"
                );
            }
            ledger.transition((state, choice), target, reward.clone()).on_line(line)?;
        }
        Ok(())
    }

    fn items(&self, listed: &Listed) -> Result<Vec<Item>, Fault> {
        let states = listed.labelled.model.states();
        let mut lines = Lines::after(self.line, &self.text).content().peekable();
        // Storm's transition rewards may begin with the type of the model.
        lines.next_if(|(_, line)| line.bytes().all(|byte| byte.is_ascii_alphabetic()));
        // No state has the number of states as its index.
        let header =
            lines.next_if(|(_, line)| self.is_counted || first_word(line).0.parse() == Ok(states));
        if header.is_none() && self.is_counted {
            refuse!(line self.line.max(1), "the rewards lack their line of counts");
        }
        let declared = header.map(|(number, line)| counts(line, states).on_line(number));
        let (declared, mut items) = (declared.transpose()?, Vec::new());
        for (number, line) in lines {
            self.read_line(number, line, listed, &mut items).on_line(number)?;
        }
        if let (Some((number, _)), Some(declared)) = (header, declared) {
            scan::check_count(declared, items.len(), "rewards").on_line(number)?;
        }
        Ok(items)
    }

    /// `state reward`, `source [choice] target reward [action]`, or `source reward:target …`.
    fn read_line(
        &self,
        line: usize,
        text: &str,
        listed: &Listed,
        items: &mut Vec<Item>,
    ) -> Result<(), Fault> {
        let model = &listed.labelled.model;
        let (state, mut rest) = first_word(text);
        let state = scan::state(state, model.states())?;
        let choices = model.transitions.choices(state as usize);
        let mut push = |choice, target: Option<&str>, reward| -> Result<(), Fault> {
            let target = target.map_or(Ok(state), |word| scan::state(word, model.states()))?;
            items.push(Item { state, choice, target, reward: ledger::amount(reward)?, line });
            Ok(())
        };
        if self.earner == Earner::States {
            let (reward, rest) = first_word(rest);
            return push(0, None, reward).and_then(|()| scan::end(rest));
        }
        let mut choice = choices.start;
        if model.kind != ModelKind::Ctmc {
            let position;
            (position, rest) = first_word(rest);
            match choices.clone().nth(scan::natural(position, "a choice's index")?) {
                Some(chosen) => choice = chosen,
                None => refuse!("state {state} has no choice {position}"),
            }
        } else if rest.is_empty() || first_word(rest).0.contains(':') {
            while let (word, after) = first_word(rest)
                && let Some((reward, target)) = word.split_once(':')
            {
                push(choice, target.split(':').next(), reward)?;
                rest = after;
            }
            return scan::end_after_action(rest);
        }
        let (target, rest) = first_word(rest);
        let (reward, rest) = first_word(rest);
        push(choice, Some(target), reward).and_then(|()| scan::end_after_action(rest))
    }
}

/// The number of rewards that the line `states [choices] rewards` declares.
fn counts(line: &str, states: usize) -> Result<usize, Fault> {
    let words = line.split_ascii_whitespace().take_while(|word| scan::end(word).is_err());
    let (&[own, rewards] | &[own, _, rewards]) = &words.collect::<Vec<_>>()[..] else {
        refuse!("expected the header `states rewards`, found {}", shown(line));
    };
    if scan::natural(own, "the number of states")? != states {
        refuse!("the rewards are for {own} states, but the model has {states}");
    }
    scan::natural(rewards, "the number of rewards")
}
