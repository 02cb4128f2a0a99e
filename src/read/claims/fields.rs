//! The keys of one claim, whether they come from TOML or from a row of a table.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rug::Rational;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::certificate::fact::{Entries, Printed};
use crate::exact::Number;
use crate::exact::decimal::power_of_ten;
use crate::read::text::line_at;
use crate::read::{ReadError, parse_number};

/// A value, with its place. Numbers keep their text, so that no float rounds them.
#[derive(Clone)]
pub struct Item {
    path: PathBuf,
    line: usize,
    value: Value,
}

#[derive(Clone)]
enum Value {
    Text(String),
    List(Vec<Item>),
    Other,
}

#[derive(Clone)]
pub struct Fields {
    pub path: PathBuf,
    pub line: usize,
    /// By key, in lower case.
    items: BTreeMap<String, Item>,
    /// A key that is there twice, in different case.
    repeated: Option<Item>,
}

/// A number, and the power of ten of its last digit unless it is a fraction.
pub struct Figure {
    pub value: Rational,
    pub place: Option<i32>,
    /// Whether it has neither a point nor an exponent.
    pub is_whole: bool,
}

impl Figure {
    pub fn half_unit(&self) -> Rational {
        self.place.map_or_else(Rational::new, |place| power_of_ten(place) / 2u32)
    }

    /// Whole numbers and fractions are exact, and decimals are rounded.
    pub fn printed(self) -> Printed<Number> {
        let radius = if self.is_whole { Rational::new() } else { self.half_unit() };
        Printed { value: Number(self.value), radius: Number(radius) }
    }
}

impl Item {
    fn of_toml(path: &Path, text: &str, value: &Spanned<DeValue>) -> Self {
        let line = line_at(text, value.span().start);
        let value = match value.get_ref() {
            DeValue::String(text) => Value::Text(text.trim().into()),
            DeValue::Integer(whole) if whole.radix() == 10 => Value::Text(whole.as_str().into()),
            DeValue::Float(decimal) => Value::Text(decimal.as_str().into()),
            DeValue::Boolean(truth) => Value::Text(truth.to_string()),
            DeValue::Array(items) => {
                Value::List(items.iter().map(|item| Self::of_toml(path, text, item)).collect())
            }
            _ => Value::Other,
        };
        Self { path: path.into(), line, value }
    }

    pub fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(&self.path, self.line, message)
    }

    /// A fault in another file or text, which this item led to.
    pub fn blame(&self, cause: impl std::fmt::Display) -> ReadError {
        self.error(cause.to_string())
    }

    pub fn text(&self) -> Result<&str, ReadError> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.error("expected a number, or text in quotes")),
        }
    }

    pub fn list(&self) -> Result<&[Self], ReadError> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ => Err(self.error("expected a list in square brackets")),
        }
    }

    /// A path, which counts from the folder of the file that states it.
    pub fn file(&self) -> Result<PathBuf, ReadError> {
        Ok(self.path.parent().unwrap_or(Path::new("")).join(self.text()?))
    }

    pub fn figure(&self) -> Result<Figure, ReadError> {
        let text = self.text()?.replace('\u{2212}', "-");
        let (text, shift) =
            text.strip_suffix('%').map_or((&text[..], 0), |rest| (rest.trim_end(), -2));
        let value = parse_number(text).map_err(|cause| self.error(cause))? * power_of_ten(shift);
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        let exponent = exponent.parse::<i32>().ok().filter(|_| !text.contains('/'));
        let is_whole = shift == 0 && !text.contains(['.', 'e', 'E']);
        Ok(Figure { value, place: exponent.map(|exponent| exponent - decimals + shift), is_whole })
    }

    /// A number that may not be negative.
    pub fn size(&self) -> Result<Figure, ReadError> {
        let figure = self.figure()?;
        if figure.value < 0 {
            return Err(self.error(format!("`{}` is negative", self.text()?)));
        }
        Ok(figure)
    }

    pub fn index(&self) -> Result<u32, ReadError> {
        let text = self.text()?;
        text.parse().map_err(|_| self.error(format!("`{text}` is no whole number from 0")))
    }

    /// A matrix as a list of rows. A list of numbers is one column.
    pub fn matrix(
        &self,
        name: &str,
        rows: usize,
        columns: usize,
    ) -> Result<Printed<Entries>, ReadError> {
        let mut matrix = Printed::<Entries>::default();
        let listed = self.list()?;
        if listed.len() != rows {
            return Err(self.error(format!("`{name}` has {} rows, and needs {rows}", listed.len())));
        }
        for (i, row) in (0..).zip(listed) {
            let cells = row.list().unwrap_or(std::slice::from_ref(row));
            if cells.len() != columns {
                return Err(row.error(format!(
                    "a row of `{name}` has {} entries, and needs {columns}",
                    cells.len()
                )));
            }
            for (j, cell) in (0..).zip(cells) {
                let Printed { value, radius } = cell.figure()?.printed();
                matrix.value.extend((*value != 0).then_some((i, j, value)));
                matrix.radius.extend((*radius != 0).then_some((i, j, radius)));
            }
        }
        Ok(matrix)
    }
}

impl Fields {
    pub fn new(path: &Path, line: usize) -> Self {
        Self { path: path.into(), line, items: BTreeMap::new(), repeated: None }
    }

    /// `offset` is where the table starts in `text`.
    pub fn of_toml(path: &Path, text: &str, table: &DeTable, offset: usize) -> Self {
        let mut fields = Self::new(path, line_at(text, offset));
        for (key, value) in table {
            let item =
                Item { line: line_at(text, key.span().start), ..Item::of_toml(path, text, value) };
            let earlier = fields.items.insert(key.get_ref().to_lowercase(), item);
            fields.repeated = fields.repeated.or(earlier);
        }
        fields
    }

    /// Sets a key to text on the line of these fields.
    pub fn set(&mut self, key: &str, text: String) {
        self.items.insert(
            key.into(),
            Item { path: self.path.clone(), line: self.line, value: Value::Text(text) },
        );
    }

    /// Takes over those of `keys` that these fields lack.
    pub fn inherit(&mut self, defaults: &Self, keys: &[&str]) {
        for (key, item) in defaults.items.iter().filter(|(key, _)| keys.contains(&key.as_str())) {
            self.items.entry(key.clone()).or_insert_with(|| item.clone());
        }
    }

    pub fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(&self.path, self.line, message)
    }

    /// Refuses every other key: a misspelt one would change the claim in silence.
    pub fn allow(&self, keys: &[&str]) -> Result<(), ReadError> {
        if let Some(item) = &self.repeated {
            return Err(item.error("this key is given twice"));
        }
        match self
            .items
            .iter()
            .find(|(key, _)| !keys.iter().any(|known| known.eq_ignore_ascii_case(key)))
        {
            Some((key, item)) => {
                Err(item
                    .error(format!("unknown key `{key}`: the keys here are {}", keys.join(", "))))
            }
            None => Ok(()),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Item> {
        self.items.get(&key.to_lowercase())
    }

    pub fn need(&self, key: &str) -> Result<&Item, ReadError> {
        self.get(key).ok_or_else(|| self.error(format!("`{key}` is missing")))
    }

    pub fn text(&self, key: &str) -> Result<Option<&str>, ReadError> {
        self.get(key).map(Item::text).transpose()
    }
}
