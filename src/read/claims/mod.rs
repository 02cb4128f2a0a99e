//! Claims files and tables of values. Public only so that the fuzzer can reach it.

mod claim;
mod fields;
pub(crate) mod limit;
mod models;
mod reader;
mod value;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub(crate) use self::claim::Asserted;
pub use self::claim::Stated;
#[cfg(feature = "prover")]
pub(crate) use self::claim::entries;
use self::fields::Fields;
use self::models::Models;
pub use self::reader::Typed;
pub(crate) use self::value::Matter;
use crate::read::ReadError;
use crate::read::table::{Table, column_name};
use crate::read::text::{line_at, read_text};

const TEXT_COLUMNS: [&str; 7] =
    ["id", "model", "constants", "property", "states", "source", "note"];
const NUMBER_COLUMNS: [&str; 4] = ["value", "tolerance", "lower", "upper"];

/// A claims file, before any model file is read.
pub struct Claims {
    pub path: PathBuf,
    pub title: String,
    pub description: String,
    pub entries: Vec<Entry>,
    /// Remarks for the user.
    pub notes: Vec<String>,
    models: Models,
}

/// One claim as it was typed.
pub struct Entry {
    pub id: String,
    /// A name for its files, which no other claim of the file has.
    pub stem: String,
    fields: Fields,
    /// What is already known to be wrong with it.
    fault: Option<ReadError>,
}

impl Entry {
    /// The text of a key that only describes the claim.
    pub fn caption(&self, key: &str) -> String {
        self.fields.text(key).ok().flatten().unwrap_or_default().into()
    }

    /// A fault of the claim as a whole.
    pub fn error(&self, message: impl Into<String>) -> ReadError {
        self.fields.error(message)
    }
}

impl Claims {
    /// Reads a claims file, or a table if its name ends in `.csv` or `.tsv`.
    pub fn read(path: &Path) -> Result<Self, ReadError> {
        let text = read_text(path)?;
        let title = path.file_name().unwrap_or_default().to_string_lossy().into();
        let (description, entries, notes, models) = Default::default();
        let mut claims = Self { path: path.into(), title, description, entries, notes, models };
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        if ending == "csv" || ending == "tsv" {
            claims.add_rows(path, &text, &Fields::new(path, 1))?;
        } else {
            claims.add_document(&text)?;
        }
        if claims.entries.is_empty() {
            return Err(ReadError::at(
                path,
                1,
                "there is no claim: each goes under `[[claim]]`, or in a row of a table",
            ));
        }
        claims.name_entries();
        let all: Vec<_> = claims.entries.iter().map(|entry| &entry.fields).collect();
        let faults = claims.models.unreported(&all).into_iter();
        claims.notes.extend(faults.map(|fault| format!("{fault} (no claim uses this model)")));
        Ok(claims)
    }

    /// The claim of an entry, with its models read, unless it is about a formula.
    pub fn state(&self, entry: &Entry) -> Result<Stated, ReadError> {
        let Asserted { matter: Matter::Fact(claim), typed, flags, notes } = self.pose(entry)?
        else {
            return Err(entry.error("the claim is about a formula"));
        };
        Ok(Stated { claim, typed, flags, notes })
    }

    /// The claim of an entry, with its models read.
    pub(crate) fn pose(&self, entry: &Entry) -> Result<Asserted, ReadError> {
        entry.fault.clone().map_or_else(|| claim::pose(&entry.fields, &self.models), Err)
    }

    /// Every file that the audit is told to read.
    pub fn inputs(&self) -> BTreeSet<PathBuf> {
        let named = self.entries.iter().filter_map(|entry| entry.fields.get("model")?.file().ok());
        let tables = self.entries.iter().map(|entry| entry.fields.path.clone());
        named.chain(tables).chain(self.models.files()).chain([self.path.clone()]).collect()
    }

    fn add_document(&mut self, text: &str) -> Result<(), ReadError> {
        let path = self.path.clone();
        let document = DeTable::parse(text).map_err(|error| {
            let line = error.span().map_or(1, |span| line_at(text, span.start));
            ReadError::at(&path, line, error.message())
        })?;
        let top = Fields::of_toml(&path, text, document.get_ref(), 0);
        top.allow(&["title", "description", "models", "claim", "table"])?;
        if let Some(title) = top.text("title")? {
            self.title = title.into();
        }
        self.description = top.text("description")?.unwrap_or_default().into();

        let misplaced = |value: &Spanned<DeValue>, header: &str| {
            ReadError::at(
                &path,
                line_at(text, value.span().start),
                format!("expected keys under the header `{header}`"),
            )
        };
        let mut sections = Vec::new();
        for (key, value) in document.get_ref() {
            match (key.get_ref().to_lowercase().as_str(), value.get_ref()) {
                ("models", DeValue::Table(models)) => {
                    for (name, model) in models {
                        let table = model
                            .get_ref()
                            .as_table()
                            .ok_or_else(|| misplaced(model, "[models.NAME]"))?;
                        self.models.add(
                            name.get_ref(),
                            &path,
                            text,
                            Spanned::new(model.span(), table),
                        );
                    }
                }
                (name @ ("claim" | "table"), DeValue::Array(items)) => {
                    for item in items.iter() {
                        let table = item
                            .get_ref()
                            .as_table()
                            .ok_or_else(|| misplaced(item, &format!("[[{name}]]")))?;
                        sections.push((
                            name == "table",
                            Fields::of_toml(&path, text, table, item.span().start),
                        ));
                    }
                }
                ("models", _) => return Err(misplaced(value, "[models.NAME]")),
                (name @ ("claim" | "table"), _) => {
                    return Err(misplaced(value, &format!("[[{name}]]")));
                }
                _ => {}
            }
        }
        sections.sort_by_key(|(_, fields)| fields.line);
        for (is_table, fields) in sections {
            match is_table.then(|| self.add_table(&fields)) {
                Some(Ok(())) => {}
                outcome => self.push(fields, outcome.and_then(Result::err)),
            }
        }
        Ok(())
    }

    fn add_table(&mut self, section: &Fields) -> Result<(), ReadError> {
        section
            .allow(&[&["file", "constant_columns", "tolerance"], &TEXT_COLUMNS[1..]].concat())?;
        let file = section.need("file")?;
        let text = read_text(&file.file()?).map_err(|cause| file.blame(cause))?;
        self.add_rows(&file.file()?, &text, section)
    }

    /// Adds a value claim for each row. What a row does not say comes from `section`.
    fn add_rows(&mut self, path: &Path, text: &str, section: &Fields) -> Result<(), ReadError> {
        let listed = section
            .get("constant_columns")
            .map(fields::Item::list)
            .transpose()?
            .unwrap_or_default();
        let constants = listed.iter().map(|name| name.text()).collect::<Result<Vec<_>, _>>()?;
        let names: Vec<String> = constants.iter().map(|name| column_name(name)).collect();
        let known: Vec<&str> = TEXT_COLUMNS
            .into_iter()
            .chain(NUMBER_COLUMNS)
            .chain(names.iter().map(String::as_str))
            .collect();
        let table = Table::parse_some(path, text, &known, 2)?;
        if let Some(absent) =
            names.iter().position(|name| table.columns().all(|column| column != name))
        {
            return Err(listed[absent].error(format!(
                "{} has no column `{}`",
                path.display(),
                constants[absent]
            )));
        }
        let unused = table.columns().filter(|column| !known.contains(column));
        self.notes.extend(
            unused.map(|column| format!("{}: the column `{column}` is not used", path.display())),
        );
        if table.rows().next().is_none() {
            return Err(ReadError::at(path, 1, "there is no claim below the header"));
        }
        for row in table.rows() {
            let mut fields = Fields::new(path, row.line);
            let mut fill = || {
                TEXT_COLUMNS.iter().for_each(|key| {
                    row.text(key).into_iter().for_each(|text| fields.set(key, text.into()))
                });
                for key in NUMBER_COLUMNS {
                    row.digits(key)?.into_iter().for_each(|digits| fields.set(key, digits));
                }
                let mut given: Vec<String> = [section.text("constants")?, row.text("constants")]
                    .into_iter()
                    .flatten()
                    .map(Into::into)
                    .collect();
                for (constant, column) in constants.iter().zip(&names) {
                    given.extend(row.digits(column)?.map(|digits| format!("{constant}={digits}")));
                }
                if !given.is_empty() {
                    fields.set("constants", given.join(","));
                }
                Ok(())
            };
            let fault = fill().err();
            fields
                .inherit(section, &["model", "property", "states", "tolerance", "source", "note"]);
            self.push(fields, fault);
        }
        Ok(())
    }

    fn push(&mut self, fields: Fields, fault: Option<ReadError>) {
        let id = fields.text("id").ok().flatten().filter(|id| !id.is_empty());
        let id = id.map_or_else(|| format!("claim-{}", self.entries.len() + 1), Into::into);
        self.entries.push(Entry { id, stem: String::new(), fields, fault });
    }

    fn name_entries(&mut self) {
        let (mut ids, mut stems) = (BTreeSet::new(), BTreeSet::new());
        for entry in &mut self.entries {
            if !ids.insert(entry.id.clone()) {
                let message = format!("an earlier claim has the id `{}`", entry.id);
                let fault = entry
                    .fields
                    .get("id")
                    .map_or(entry.fields.error(&message), |id| id.error(&message));
                entry.fault.get_or_insert(fault);
            }
            entry.stem = unique_stem(&entry.id, &mut stems);
        }
    }
}

/// A name that is safe in a path and a shell, and unlike those `taken` even where case is ignored.
pub fn unique_stem(name: &str, taken: &mut BTreeSet<String>) -> String {
    let safe = |(at, c): (usize, char)| {
        if c.is_ascii_alphanumeric() || (at > 0 && "-.".contains(c)) { c } else { '_' }
    };
    let base: String = name.chars().enumerate().map(safe).take(80).collect();
    let numbered =
        (1..).map(|count| if count == 1 { base.clone() } else { format!("{base}-{count}") });
    numbered.into_iter().find(|stem| taken.insert(stem.to_lowercase())).unwrap_or_default()
}
