//! Matrix Market files that hold a matrix of rates or a generator.

use super::assemble::{Assembler, Printed};
use super::listed::Listed;
use super::listing::Listing;
use super::scan::{self, Fault, Lines, OnLine, first_word, refuse, shown};
use crate::model::ModelKind;

pub(super) fn read(text: &str, limit: usize) -> Result<Listed, Fault> {
    let (banner_line, banner) = Lines::new(text).next().ok_or("the file is empty")?;
    let layout = Layout::read(banner).on_line(banner_line)?;
    let mut lines = Lines::new(text).content();
    let (size_line, size) = lines.next().ok_or("the file ends before the matrix's size")?;
    let (states, declared) = layout.size(size, limit).on_line(size_line)?;
    let (assembler, listing) = (Assembler::new(ModelKind::Ctmc), Listing::default());
    let mut reader = Reader { layout, states, assembler, listing, exits: Vec::new(), next: (0, 0) };
    let mut found = 0;
    for (number, line) in lines {
        reader.line(number, line).on_line(number)?;
        found += 1;
    }
    scan::check_count(declared, found, "entries").on_line(size_line)?;
    reader.finish().on_line(size_line)
}

#[derive(Clone, Copy)]
struct Layout {
    /// Every entry is listed, by columns and without its position.
    dense: bool,
    /// Only the lower triangle is listed.
    symmetric: bool,
}

impl Layout {
    fn read(banner: &str) -> Result<Self, Fault> {
        let lower = banner.trim_start_matches('%').to_ascii_lowercase();
        let words: Vec<_> = lower.split_ascii_whitespace().collect();
        let ["matrixmarket", "matrix", format, field, symmetry] = words[..] else {
            let example = "%%MatrixMarket matrix coordinate real general";
            refuse!("expected a banner such as `{example}`, found {}", shown(banner));
        };
        for (word, known) in [
            (format, ["coordinate", "array"]),
            (if field == "double" { "real" } else { field }, ["real", "integer"]),
            (symmetry, ["general", "symmetric"]),
        ] {
            if !known.contains(&word) {
                refuse!("a matrix of rates is {}, not {}", known.join(" or "), shown(word));
            }
        }
        Ok(Self { dense: format == "array", symmetric: symmetry == "symmetric" })
    }

    /// The numbers of states and of entries.
    fn size(self, line: &str, limit: usize) -> Result<(usize, usize), Fault> {
        let (rows, rest) = first_word(line);
        let (columns, rest) = first_word(rest);
        let rows = scan::state_count(scan::natural(rows, "the number of rows")?, limit)?;
        let columns = scan::natural(columns, "the number of columns")?;
        if rows != columns {
            refuse!("the matrix must be square, but has {rows} rows and {columns} columns");
        }
        if self.dense {
            scan::end(rest)?;
            let above = if self.symmetric { rows.saturating_mul(rows - 1) / 2 } else { 0 };
            return Ok((rows, rows.saturating_mul(rows) - above));
        }
        let (entries, rest) = first_word(rest);
        scan::end(rest)?;
        Ok((rows, scan::natural(entries, "the number of entries")?))
    }
}

struct Reader<'a> {
    layout: Layout,
    states: usize,
    assembler: Assembler<'a>,
    listing: Listing,
    /// The negative diagonal entries: state, line and size.
    exits: Vec<(u32, usize, Printed)>,
    /// The row and the column of a dense matrix's next entry.
    next: (u32, u32),
}

impl<'a> Reader<'a> {
    fn line(&mut self, number: usize, line: &'a str) -> Result<(), Fault> {
        let ((row, column), rest) = self.position(line)?;
        let (text, rest) = first_word(rest);
        scan::end(rest)?;
        if row == column
            && let Some(exit) = self.assembler.negated(text)?
        {
            self.listing.open(row, 0, number);
            self.exits.push((row, number, exit));
            return Ok(());
        }
        let rate = self.assembler.number(text)?;
        if self.layout.symmetric && row < column {
            refuse!("a symmetric matrix lists no entry above its diagonal");
        }
        if self.layout.dense && self.assembler.value(rate).is_zero() {
            return Ok(());
        }
        if self.layout.symmetric && row != column {
            self.listing.open(column, 0, number);
            self.listing.push((row, rate))?;
        }
        self.listing.open(row, 0, number);
        self.listing.push((column, rate))
    }

    /// The row and the column of a line's entry, from 0, and the rest of the line.
    fn position(&mut self, line: &'a str) -> Result<((u32, u32), &'a str), Fault> {
        let states = self.states;
        if self.layout.dense {
            let (row, column) = self.next;
            if column as usize == states {
                refuse!("the matrix has more entries than its size declares");
            }
            let top = if self.layout.symmetric { column + 1 } else { 0 };
            self.next =
                if row as usize + 1 < states { (row + 1, column) } else { (top, column + 1) };
            return Ok(((row, column), line));
        }
        let index = |word| -> Result<u32, Fault> {
            match scan::natural(word, "a row and a column")? {
                index if (1..=states).contains(&index) => Ok(index as u32 - 1),
                index => refuse!("rows and columns run from 1 to {states}, found {index}"),
            }
        };
        let (row, rest) = first_word(line);
        let (column, rest) = first_word(rest);
        Ok(((index(row)?, index(column)?), rest))
    }

    fn finish(self) -> Result<Listed, Fault> {
        let Self { states, mut assembler, listing, mut exits, .. } = self;
        exits.sort_by_key(|&(state, ..)| state);
        if let Some(&[_, (state, line, _)]) = exits.array_windows().find(|[a, b]| a.0 == b.0) {
            refuse!(line line, "state {state} has a second diagonal entry");
        }
        let is_generator = !exits.is_empty();
        let mut exits = exits.into_iter().peekable();
        listing.assemble(states, &mut assembler, |assembler, choice| {
            match exits.next_if(|&(state, ..)| state as usize == assembler.state()) {
                Some((_, line, exit)) => {
                    assembler.check_diagonal(choice.row, exit).on_line(line)?
                }
                None if is_generator => assembler.check_diagonal(choice.row, Printed::ZERO)?,
                None => {}
            }
            assembler.rates(choice.row);
            Ok(())
        })?;
        let mut listed = assembler.finish()?;
        if !is_generator {
            listed
                .labelled
                .notes
                .push("no diagonal entry is negative: read as the rates of a CTMC".into());
        }
        Ok(listed)
    }
}
