//! Tables as spreadsheets save them: commas, semicolons or tabs, with title rows above the header.

use std::path::{Path, PathBuf};

use rug::Rational;

#[cfg(feature = "prover")]
use crate::read::text::read_text;
use crate::read::{ReadError, parse_number};

pub(crate) struct Table {
    path: PathBuf,
    delimiter: u8,
    /// The column names, in lower case and with `_` for spaces and hyphens.
    header: Vec<String>,
    /// Each row below the header that is not empty, with its line.
    rows: Vec<(usize, Vec<String>)>,
}

pub(crate) struct Row<'a> {
    table: &'a Table,
    pub line: usize,
    cells: &'a [String],
}

impl Table {
    #[cfg(feature = "prover")]
    pub fn read(path: &Path, columns: &[&str]) -> Result<Self, ReadError> {
        Self::parse(path, &read_text(path)?, columns)
    }

    /// The header is the first row that has all of `columns`, of which there must be two or more.
    pub fn parse(path: &Path, text: &str, columns: &[&str]) -> Result<Self, ReadError> {
        Self::parse_some(path, text, columns, columns.len())
    }

    /// The header is the first row that has `needed` of `columns`.
    pub fn parse_some(
        path: &Path,
        text: &str,
        columns: &[&str],
        needed: usize,
    ) -> Result<Self, ReadError> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        for delimiter in *b",;\t" {
            let mut rows = records(path, &text, delimiter)?.into_iter();
            let names =
                |cells: Vec<String>| cells.iter().map(|name| column_name(name)).collect::<Vec<_>>();
            let is_header = |names: &[String]| {
                columns.iter().filter(|column| names.iter().any(|name| name == *column)).count()
                    >= needed
            };
            let Some((line, header)) = rows
                .by_ref()
                .map(|(line, cells)| (line, names(cells)))
                .find(|(_, names)| is_header(names))
            else {
                continue;
            };
            let repeated =
                |(i, name): &(usize, &String)| !name.is_empty() && header[..*i].contains(name);
            if let Some((_, name)) = header.iter().enumerate().find(repeated) {
                return Err(ReadError::at(path, line, format!("there are two columns `{name}`")));
            }
            let rows: Vec<_> = rows.collect();
            let overlong = rows
                .iter()
                .find(|(_, cells)| cells.iter().skip(header.len()).any(|cell| !cell.is_empty()));
            if let Some((line, _)) = overlong {
                let cause =
                    "more cells than the header has: quote cells that contain the separator";
                return Err(ReadError::at(path, *line, cause));
            }
            return Ok(Self { path: path.into(), delimiter, header, rows });
        }
        let some = if needed < columns.len() { format!("{needed} of ") } else { String::new() };
        Err(ReadError::at(
            path,
            1,
            format!("no header row has {some}the columns {}", columns.join(", ")),
        ))
    }

    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.header.iter().map(String::as_str).filter(|name| !name.is_empty())
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|(line, cells)| Row { table: self, line: *line, cells })
    }
}

/// A column's name as a table knows it.
pub(crate) fn column_name(name: &str) -> String {
    name.to_lowercase().replace([' ', '-'], "_")
}

fn records(path: &Path, text: &str, delimiter: u8) -> Result<Vec<(usize, Vec<String>)>, ReadError> {
    let mut builder = csv::ReaderBuilder::new();
    let reader =
        builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut rows = Vec::new();
    for record in reader.into_records() {
        let record = record.map_err(|error| ReadError::in_file(path, error.to_string()))?;
        // The reader counts the blank lines before a record as part of it.
        let (line, byte) =
            record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let blank = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        let cells: Vec<String> = record.iter().map(|cell| cell.trim().to_owned()).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push((line + blank, cells));
        }
    }
    Ok(rows)
}

impl Row<'_> {
    pub fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(&self.table.path, self.line, message)
    }

    /// The cell of a column, unless the column is absent or the cell empty.
    pub fn text(&self, column: &str) -> Option<&str> {
        let index = self.table.header.iter().position(|name| name == column)?;
        self.cells.get(index).map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// The digits of a cell, with a decimal point for a decimal comma. `1,234` could be either
    /// that or a thousand, so it is taken only between semicolons, where `1.234` is refused.
    pub fn digits(&self, column: &str) -> Result<Option<String>, ReadError> {
        let Some(cell) = self.text(column) else { return Ok(None) };
        let grouping = if self.table.delimiter == b';' { '.' } else { ',' };
        let is_group = |(head, tail): (&str, &str)| {
            let all_digits =
                [head, tail].iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
            all_digits && (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3
        };
        if cell.split_once(grouping).is_some_and(is_group) {
            return Err(self.error(format!("`{cell}` in `{column}` may be a decimal or thousands: add a 0, or drop the `{grouping}`")));
        }
        Ok(Some(cell.replacen(',', ".", 1)))
    }

    pub fn number(&self, column: &str) -> Result<Option<Rational>, ReadError> {
        let parse = |digits: String| {
            parse_number(&digits).map_err(|cause| self.error(format!("{column}: {cause}")))
        };
        self.digits(column)?.map(parse).transpose()
    }

    /// A cell that must hold a state, an action or another index.
    pub fn index(&self, column: &str) -> Result<u32, ReadError> {
        let index = self
            .number(column)?
            .filter(Rational::is_integer)
            .and_then(|index| index.numer().to_u32());
        index.ok_or_else(|| {
            self.error(format!(
                "`{column}` must be a whole number from 0, not `{}`",
                self.text(column).unwrap_or("")
            ))
        })
    }
}
