//! The header of a DRN file.

use hashbrown::HashMap;

use crate::model::ModelKind;
use crate::read::explicit::scan::{self, Fault, OnLine, refuse, shown};

/// What precedes `@model`. The counts come after their line's number.
#[derive(Default)]
pub(super) struct Header<'a> {
    pub(super) kind: Option<ModelKind>,
    pub(super) states: Option<(usize, usize)>,
    pub(super) choices: Option<(usize, usize)>,
    pub(super) placeholders: HashMap<&'a str, &'a str>,
    /// The lines of names after `@reward_models`.
    pub(super) rewards: Vec<(usize, &'a str)>,
}

impl<'a> Header<'a> {
    /// A key's values follow it on its line or on the next ones, so blank lines do not matter.
    pub(super) fn read(lines: &mut impl Iterator<Item = (usize, &'a str)>) -> Result<Self, Fault> {
        let (mut header, mut key) = (Self::default(), String::new());
        for (number, line) in lines {
            let mut value = without_comment(line);
            if value.starts_with('@') {
                let (name, rest) = value.split_once([':', ' ', '\t']).unwrap_or((value, ""));
                key = name.to_ascii_lowercase();
                value = rest.trim_start_matches([':', ' ', '\t']);
            }
            if key == "@model" {
                return scan::end(value).on_line(number).map(|()| header);
            }
            header.set(&key, value, number).on_line(number)?;
        }
        refuse!("the file ends before `@model`")
    }

    fn set(&mut self, key: &str, value: &'a str, line: usize) -> Result<(), Fault> {
        let repeated = match key {
            "@reward_models" => {
                self.rewards.extend((!value.is_empty()).then_some((line, value)));
                false
            }
            "@type" | "@value_type" | "@parameters" | "@placeholders" | "@nr_states"
            | "@nr_choices"
                if value.is_empty() =>
            {
                false
            }
            "@type" => self.kind.replace(kind(value)?).is_some(),
            "@value_type" => match value.to_ascii_lowercase().as_str() {
                "double" | "rational" | "exact" | "parametric" => false,
                _ => refuse!("the value type {} is not supported", shown(value)),
            },
            "@parameters" => refuse!("parametric models are not supported: {}", shown(value)),
            "@placeholders" => match value.split_once(':') {
                Some((name, text)) => self.placeholders.insert(name.trim(), text.trim()).is_some(),
                None => refuse!("expected `$name : value`, found {}", shown(value)),
            },
            "@nr_states" => {
                self.states.replace((line, scan::natural(value, "the number of states")?)).is_some()
            }
            "@nr_choices" => {
                let count = scan::natural(value, "the number of choices")?;
                self.choices.replace((line, count)).is_some()
            }
            "" => refuse!("expected `@type`, found {}", shown(value)),
            _ => refuse!("unknown header {}", shown(key)),
        };
        if repeated {
            refuse!("`{key}` has a second value, {}", shown(value));
        }
        Ok(())
    }
}

fn kind(name: &str) -> Result<ModelKind, Fault> {
    match name.to_ascii_lowercase().replace([' ', '\t'], "").as_str() {
        "ctmc" => Ok(ModelKind::Ctmc),
        "ma" | "markovautomaton" => Ok(ModelKind::Ma),
        "ctmdp" => refuse!("DRN cannot hold a CTMDP: use a .tra file"),
        _ => Err(scan::unsupported_kind(name)),
    }
}

#[inline]
pub(super) fn without_comment(text: &str) -> &str {
    let start = text.as_bytes().windows(2).position(|pair| pair == b"//");
    start.map_or(text, |at| text[..at].trim_ascii_end())
}
