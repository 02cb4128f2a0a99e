//! The operations of `exact::linear`, on the sizes of matrices.

use super::count::{Count, Pool, Width, count, fraction, fraction_bytes, integer_bytes, product};
use super::meter::Meter;
use crate::certificate::fact::Entries;
use crate::exact::Packed;
use crate::exact::linear::{Dyadic, ELIMINATION_WORK, Witness};

/// How many matrices like its result are alive during an operation, its operands included.
const COPIES: u64 = 4;

/// The work of making an entry: its allocation, and its place in a sorted row.
const ENTRY: u64 = 80;

/// At least the size of a matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub rows: Count,
    pub columns: Count,
    /// The entries that are not 0: in all, in one row, and in one column.
    pub entries: Count,
    pub across: Count,
    pub down: Count,
    pub width: Width,
}

impl Size {
    pub fn dense(rows: Count, columns: Count, width: Width) -> Self {
        Self { rows, columns, entries: rows * columns, across: columns, down: rows, width }
    }

    pub fn diagonal(size: Count, width: Width) -> Self {
        Self { rows: size, columns: size, entries: size, across: count(1), down: count(1), width }
    }

    /// The size of either.
    pub fn or(self, other: Self) -> Self {
        Self {
            rows: self.rows.max(other.rows),
            columns: self.columns.max(other.columns),
            entries: self.entries.max(other.entries),
            across: self.across.max(other.across),
            down: self.down.max(other.down),
            width: self.width.or(other.width),
        }
    }

    pub fn flipped(self) -> Self {
        Self {
            rows: self.columns,
            columns: self.rows,
            across: self.down,
            down: self.across,
            ..self
        }
    }

    pub fn bytes(self) -> Count {
        self.entries * (integer_bytes(self.width.bits()) + 8) + self.rows * 40
    }

    /// No more entries than its shape has room for.
    fn fitted(self) -> Self {
        let (across, down) = (self.across.min(self.columns), self.down.min(self.rows));
        let entries = self.entries.min(self.rows * across).min(self.columns * down);
        Self { entries, across: across.min(entries), down: down.min(entries), ..self }
    }
}

impl Meter {
    /// Makes a matrix with this work for each entry.
    fn make(&mut self, size: Size, each: Count) -> Size {
        let size = size.fitted();
        self.spend(size.entries * (each + ENTRY) + (size.rows + size.columns) * ENTRY);
        self.borrow(size.bytes() * COPIES);
        size
    }

    pub fn keep(&mut self, size: Size) -> Size {
        self.hold(size.bytes());
        size
    }

    /// `Matrix::new`, from `listed` fractions of this length.
    pub fn collect(&mut self, size: Size, listed: Count, length: Count) -> Size {
        self.spend(listed * fraction(size.width.bits(), length) * 3);
        self.borrow(listed * (fraction_bytes(length) + integer_bytes(size.width.bits()) + 24));
        self.make(size, count(0))
    }

    /// A matrix of a claim.
    pub fn listed(&mut self, entries: &Entries, rows: Count, columns: Count) -> Size {
        let most = |index: fn(&(u32, u32, _)) -> u32| {
            let mut indices = Vec::from_iter(entries.iter().map(index));
            indices.sort_unstable();
            count(indices.chunk_by(u32::eq).map(<[u32]>::len).max().unwrap_or(0))
        };
        let Pool { count, longest, width, .. } = Pool::stored(entries.iter().map(|entry| &entry.2));
        let (across, down) = (most(|entry| entry.0), most(|entry| entry.1));
        self.collect(Size { rows, columns, entries: count, across, down, width }, count, longest)
    }

    /// `Dyadic::general`. The checker stops at a matrix of another shape than it expects.
    pub fn general(&mut self, stored: &Dyadic) -> Size {
        let rows = stored.exponents.len();
        let columns = stored.entries.len().checked_div(rows).unwrap_or(0);
        self.unpack(Size::dense(rows.into(), columns.into(), width(stored, 1)))
    }

    /// `Dyadic::symmetric`.
    pub fn symmetric(&mut self, stored: &Dyadic) -> Size {
        let (size, width) = (count(stored.exponents.len()), width(stored, 2));
        let is_dense = count(stored.entries.len()) == size * (size + 1) / 2;
        self.unpack(if is_dense {
            Size::dense(size, size, width)
        } else {
            Size::diagonal(size, width)
        })
    }

    fn unpack(&mut self, size: Size) -> Size {
        self.make(size, product(size.width.bits(), 1) * 2)
    }

    pub fn transpose(&mut self, a: Size) -> Size {
        self.make(a.flipped(), a.width.bits() / 64)
    }

    pub fn scaled(&mut self, a: Size, factor: Width) -> Size {
        self.make(
            Size { width: a.width.times(factor), ..a },
            product(a.width.bits(), factor.bits()),
        )
    }

    /// A sum or a difference.
    pub fn plus(&mut self, a: Size, b: Size) -> Size {
        let (across, down, width) = (a.across + b.across, a.down + b.down, a.width.plus(b.width));
        let sum = Size { entries: a.entries + b.entries, across, down, width, ..a.or(b) };
        let each = |own: Size, other: Size| {
            own.entries * product(own.width.bits(), other.width.odd + other.width.twos)
        };
        self.spend(each(a, b) + each(b, a) + fraction(a.width.bits(), b.width.bits()));
        self.make(sum, count(ENTRY))
    }

    /// `a + aᵀ`.
    pub fn symmetrised(&mut self, a: Size) -> Size {
        let mirrored = Size { width: Width::default(), ..self.transpose(a) };
        self.plus(a, mirrored)
    }

    pub fn times(&mut self, a: Size, b: Size) -> Size {
        let terms = (a.entries * b.across).min(b.entries * a.down);
        self.spend(terms * product(a.width.bits(), b.width.bits()));
        let width = a.width.times(b.width).times(Width::dyadic(a.across.min(b.down).log(), 0));
        let (across, down) = (a.across * b.across, a.down * b.down);
        self.make(
            Size { rows: a.rows, columns: b.columns, entries: terms, across, down, width },
            count(0),
        )
    }

    /// Turns each entry into a fraction, and adds up products of those, as `dot` does.
    pub fn fractions(&mut self, a: Size) {
        let bits = a.width.bits() * 2;
        self.spend(
            (a.entries + 1) * (fraction(bits, a.width.odd * 2 + 64) * 3 + product(bits, bits)),
        );
    }

    pub fn rounded(&mut self, a: Size, whole: Count, bits: Count) -> Size {
        let width = Width::dyadic(whole, bits);
        self.make(Size { width, ..a }, product(a.width.bits() + bits, width.bits()))
    }

    /// `exponential` of a matrix whose entries' integer parts have `whole` bits.
    pub fn exponential(&mut self, a: Size, whole: Count, bits: Count) -> Size {
        let squarings = (whole + a.across.log() + 9).at_most(128);
        let bits = bits + (squarings + 2) * (a.rows.log() / 2 + 4);
        let power = Size::dense(a.rows, a.rows, Width::dyadic(8, bits));
        let step = self.scaled(a, Width::dyadic(0, squarings));
        let round = |meter: &mut Self, factor: Size, passes: u64| {
            meter.keep(power);
            let next = meter.times(factor, power);
            meter.repeat(passes, |meter| meter.rounded(next, count(8), bits));
            meter.spend(a.rows * fraction(bits, 64) + fraction(next.width.bits(), bits) * 8);
        };
        self.repeat(bits / 8 + 1, |meter| round(meter, step, 3));
        self.repeat(squarings, |meter| round(meter, power, 1));
        power
    }

    /// `Witness::check`.
    pub fn witness(&mut self, witness: &Witness, matrix: Size) {
        self.repeat(1, |meter| {
            meter.transpose(matrix);
            meter.keep(matrix);
            let Witness::Dominance { weights, factor } = witness else {
                return meter.eliminate(matrix);
            };
            let weights = meter.general(weights);
            meter.fractions(weights);
            let weights = Size::diagonal(matrix.rows, weights.width);
            let half = meter.times(weights, matrix);
            let rest = meter.times(half, weights);
            if let Some(gram) = factor.as_ref().map(|factor| meter.gram(factor)) {
                meter.plus(rest, gram);
            }
        });
    }

    fn gram(&mut self, factor: &Packed) -> Size {
        // Those of 8 bytes that have at most 56 bits, or any of fewer bytes.
        let narrow = |bytes: &[u8]| match bytes {
            [low @ .., 0xff] if low.len() == 7 => low.iter().any(|&byte| byte != 0),
            [.., top] => bytes.len() < 8 || bytes.len() == 8 && *top == 0,
            [] => true,
        };
        let (size, bits) = (count((2 * factor.len()).isqrt()), count(factor.bits()));
        let each = if factor.entries().all(narrow) { count(1) } else { product(bits, bits) };
        self.spend(size * size * size / 3 * each);
        self.make(Size::dense(size, size, Width::dyadic(bits * 2 + size.log(), 0)), count(ENTRY))
    }

    /// Entries grow by their own length in each step. Beyond its limit, elimination never starts.
    fn eliminate(&mut self, Size { rows, width, .. }: Size) {
        let most = ELIMINATION_WORK / u128::from((rows * rows * rows * rows).get().max(1));
        if most >= 64 {
            let bits = rows * (width.bits().at_most(most as u64) + rows.log());
            self.spend(rows * rows * rows * product(bits / 3, bits / 3));
            self.borrow(rows * rows * integer_bytes(bits / 2));
        }
    }
}

/// The width of a stored matrix in whose entries `sides` exponents meet.
fn width(stored: &Dyadic, sides: i32) -> Width {
    let exponents = || stored.exponents.iter().map(|&exponent| sides * i32::from(exponent));
    let (lowest, highest) = (exponents().min().unwrap_or(0), exponents().max().unwrap_or(0));
    Width::dyadic(highest + stored.entries.bits().cast_signed(), -lowest)
}
