//! Text that cannot pass for something else: for another line, or for more of a formula.

use crate::exact::decimal;
use crate::model::{Comparison, Node, Objective, Query, Question, StateSet};

/// Whether a character controls a terminal, ends a line, reorders text or cannot be seen.
pub(crate) fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{180e}' | '\u{feff}')
        || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(c, '\u{fff9}'..='\u{fffb}' | '\u{e0000}'..='\u{e007f}')
}

/// `text` with its hidden characters written as escapes.
pub(crate) fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if is_hidden(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// A name on the prover's word. Quotes, brackets, runs of spaces and all that could look like
/// them are written as escapes.
pub(super) fn name(text: &str) -> String {
    let mut written = String::new();
    for c in text.chars() {
        let is_sign = c.is_ascii_punctuation() && !"\"`[]\\".contains(c);
        match c.is_alphanumeric() || is_sign || (c == ' ' && !written.ends_with(' ')) {
            true => written.push(c),
            false => written.extend(c.escape_unicode()),
        }
    }
    written
}

/// What the prover calls a set or a value: the text if it is one expression, and else one label.
pub(super) fn expression(text: &str) -> String {
    // Beside the name of an operator, a bracket need not be an array's.
    let is_operator = |word: &str| {
        let head = word.strip_suffix("min").or(word.strip_suffix("max")).unwrap_or(word);
        matches!(head, "P" | "R" | "S" | "T" | "LRA" | "E" | "A")
    };
    let imitates = text.contains("filter(")
        || (text.contains('[') && text.split(|c| !in_word(c)).any(is_operator));
    match outer_operators(text) {
        Some(_) if !imitates => text.into(),
        _ => format!("\"{}\"", name(text)),
    }
}

fn in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '.'
}

/// If operands and operators alternate in `text` and its brackets match, so that it cannot reach
/// into what stands around it: how many binary operators are outside all brackets.
fn outer_operators(text: &str) -> Option<usize> {
    const INFIX: [&str; 18] = [
        " <=> ", " => ", " & ", " | ", " ? ", " : ", ", ", "<=", ">=", "!=", "<", ">", "=", "+",
        "-", "*", "/", "^",
    ];
    let (mut rest, mut open, mut count) = (text, Vec::new(), 0);
    loop {
        let operand = rest.trim_start_matches(['!', '-', '(']);
        open.extend(rest[..rest.len() - operand.len()].matches('(').map(|_| ')'));
        rest = match operand.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').filter(|(label, _)| name(label) == *label)?.1,
            None => operand.strip_prefix(in_word)?.trim_start_matches(in_word),
        };
        let mut is_number = operand.starts_with(char::is_numeric);
        while let Some(after) = open.last().and_then(|&closing| rest.strip_prefix(closing)) {
            open.pop();
            (rest, is_number) = (after, false);
        }
        if rest.is_empty() {
            return open.is_empty().then_some(count);
        }
        // A call or an index follows no number.
        let closing = [("(", ')'), ("[", ']')].into_iter().find(|pair| rest.starts_with(pair.0));
        if let Some((_, closing)) = closing.filter(|_| !is_number) {
            open.push(closing);
            rest = &rest[1..];
        } else {
            count += usize::from(open.is_empty());
            rest = INFIX.iter().find_map(|operator| rest.strip_prefix(operator))?;
        }
    }
}

/// The negation of an expression, without a double one.
fn negation(text: &str) -> String {
    let is_operand = |text: &str| outer_operators(text) == Some(0);
    match text.strip_prefix('!').filter(|rest| is_operand(rest)) {
        Some(rest) => {
            let inner = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
            inner.filter(|inner| outer_operators(inner).is_some()).unwrap_or(rest).into()
        }
        None if is_operand(text) => format!("!{text}"),
        None => format!("!({text})"),
    }
}

/// The query in PRISM's syntax, at its last time bound.
pub(crate) fn property(query: &Query) -> String {
    let operator = match query.objective {
        Objective::Max => "Pmax",
        Objective::Min => "Pmin",
        Objective::Chain | Objective::Policy(_) => "P",
    };
    let question = query.threshold.as_ref().map_or("=?".into(), |threshold| {
        let sign = match threshold.comparison {
            Comparison::Below => "<",
            Comparison::AtMost => "<=",
            Comparison::AtLeast => ">=",
            Comparison::Above => ">",
        };
        format!("{sign}{}", decimal::text(&threshold.bound))
    });
    let time = query.times.last().map(|time| decimal::text(time)).unwrap_or_default();
    let time = if time.contains('/') { format!("({time})") } else { time };
    // States to avoid are never passed over in silence, whatever their set is called.
    let path = match query.avoid.formula.as_str() {
        "false" if query.avoid.members.is_empty() => "F".into(),
        avoid => format!("{} U", negation(avoid)),
    };
    // A sign would read as part of the time bound.
    let goal = &query.goal.formula;
    let goal = if goal.starts_with('-') { format!("({goal})") } else { goal.clone() };
    format!("{operator}{question} [ {path}<={time} {goal} ]")
}

/// A part of a formula in PRISM's syntax, with its names as they stand.
pub(crate) fn formula(question: &Question, node: usize) -> String {
    question.text_with(node, &str::to_owned)
}

/// A question's states of interest, as `--states` names them.
pub(crate) fn start(question: &Question) -> String {
    match &question.nodes[question.start as usize] {
        Node::Truth(true) => "all".into(),
        Node::States(set) if set.formula == "\"init\"" => "init".into(),
        Node::States(set) => set.formula.clone(),
        _ => formula(question, question.start as usize),
    }
}

/// Whether `text` is a question's formula as it is printed, up to spaces and up to the parentheses
/// around the operands of operators and filters.
pub(super) fn spells(text: &str, question: &Question) -> bool {
    let is_compound = |&node: &u32| match &question.nodes[node as usize] {
        Node::States(StateSet { formula: name, .. }) | Node::Values(name, _) => {
            name.starts_with(['!', '-']) || outer_operators(name) != Some(0)
        }
        _ => false,
    };
    let mixes =
        |node: &Node| matches!(node, Node::Apply(_, operands) if operands.iter().any(is_compound));
    // The printer puts no parentheses around what begins with `«`.
    let bare = question.text_with(question.root(), &|name| format!("«{name}"));
    let bare = (!question.nodes.iter().any(mixes)).then(|| bare.replace('«', ""));
    let mut spellings = bare.into_iter().chain([formula(question, question.root())]);
    spellings.any(|spelling| packed(&spelling) == packed(text))
}

/// `text` with no spaces but those in quotes, and one between two words.
fn packed(text: &str) -> String {
    let mut packed = String::new();
    for (index, part) in text.split('"').enumerate() {
        for word in if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() } {
            if packed.ends_with(in_word) && word.starts_with(in_word) {
                packed.push(' ');
            }
            packed += word;
        }
        packed.push('"');
    }
    packed
}
