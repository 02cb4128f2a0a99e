//! The values of a TOML document, and faults that point at them.

use std::collections::BTreeMap;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::read::explicit::scan::{Fault, OnLine, shown};
use crate::read::text::line_at;

pub(super) type Value<'a> = &'a Spanned<DeValue<'a>>;

/// The text that the spans point into.
#[derive(Clone, Copy)]
pub(super) struct Document<'a> {
    pub(super) text: &'a str,
}

impl<'a> Document<'a> {
    pub(super) fn at<T>(self, span: Range<usize>, result: Result<T, Fault>) -> Result<T, Fault> {
        result.or_else(|fault| Err(fault).on_line(line_at(self.text, span.start)))
    }

    pub(super) fn refuse<T>(self, span: Range<usize>, message: String) -> Result<T, Fault> {
        self.at(span, Err(message.into()))
    }

    /// A table's values, by the first spelling of their keys.
    pub(super) fn keys(
        self,
        table: &'a DeTable<'a>,
        known: &[&[&'static str]],
    ) -> Result<BTreeMap<&'static str, Value<'a>>, Fault> {
        let mut found = BTreeMap::new();
        for (key, value) in table {
            let name: &str = key.get_ref();
            let spelt = |spelling: &&str| spelling.eq_ignore_ascii_case(name);
            let Some(spellings) = known.iter().find(|spellings| spellings.iter().any(spelt)) else {
                let names =
                    known.iter().map(|spellings| spellings[0]).collect::<Vec<_>>().join(", ");
                let cause = format!("unknown key {}: the keys here are {names}", shown(name));
                return self.refuse(key.span(), cause);
            };
            if found.insert(spellings[0], value).is_some() {
                return self.refuse(key.span(), format!("`{}` is given twice", spellings[0]));
            }
        }
        Ok(found)
    }

    /// The text of a number, which no float has rounded.
    pub(super) fn number(self, value: Value<'a>) -> Result<&'a str, Fault> {
        match value.get_ref() {
            DeValue::Integer(integer) if integer.radix() == 10 => Ok(integer.as_str()),
            DeValue::Float(decimal) => Ok(decimal.as_str()),
            DeValue::String(text) => Ok(text.trim()),
            _ => self.expected(value, "a decimal number, or a fraction in quotes"),
        }
    }

    pub(super) fn list(
        self,
        value: Value<'a>,
        what: &str,
    ) -> Result<&'a [Spanned<DeValue<'a>>], Fault> {
        value.get_ref().as_array().map_or_else(|| self.expected(value, what), |list| Ok(&list[..]))
    }

    pub(super) fn table(self, value: Value<'a>) -> Result<&'a DeTable<'a>, Fault> {
        value.get_ref().as_table().map_or_else(|| self.expected(value, "a table"), Ok)
    }

    pub(super) fn expected<T>(self, value: Value<'a>, what: &str) -> Result<T, Fault> {
        let found = shown(self.text.get(value.span()).unwrap_or(""));
        self.refuse(value.span(), format!("expected {what}, found {found}"))
    }
}
