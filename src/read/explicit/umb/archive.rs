//! The files of an archive, as little-endian arrays whose lengths were checked.

use std::collections::BTreeMap;
use std::ops::Range;

use rug::integer::Order;
use rug::{Integer, Rational};
use serde_json::Value;

use super::draft;
use super::index::{self, Index, System, Type};
use crate::read::explicit::scan::{Fault, refuse, shown};

/// The widest rational, in bits: about the 4,000 digits that a number in a text may have, twice.
const RATIONAL_BITS: usize = 26_624;

pub(super) struct Archive<'a> {
    files: BTreeMap<String, &'a [u8]>,
}

impl<'a> Archive<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<(Self, Index), Fault> {
        let damaged = |error| Fault::from(error).within("the tar archive is damaged");
        let mut files = BTreeMap::new();
        for entry in tar::Archive::new(std::io::Cursor::new(bytes)).entries_with_seek()? {
            let entry = entry.map_err(damaged)?;
            if !entry.header().entry_type().is_file() {
                continue;
            }
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let name = path.trim_start_matches("./").trim_start_matches('/');
            let rest = bytes.get(entry.raw_file_position() as usize..);
            let Some(content) = rest.and_then(|rest| rest.get(..entry.size() as usize)) else {
                refuse!("the tar archive ends inside {}", shown(name));
            };
            if files.insert(name.to_owned(), content).is_some() {
                refuse!("the tar archive has {} twice", shown(name));
            }
        }
        let json = files.get("index.json").ok_or("the archive has no index.json")?;
        let json = serde_json::from_slice(json);
        let mut json: Value = json.map_err(|error| Fault::from(error).within("index.json"))?;
        // The version comes first, because another one may lay out the rest differently.
        match json["format-version"].as_u64().ok_or("index.json: there is no `format-version`")? {
            0 => draft::upgrade(&mut files, &mut json)?,
            1 => {}
            version => refuse!("UMB version {version} is not supported, only versions 0 and 1"),
        }
        Ok((Self { files }, index::part(&json)?))
    }

    fn file(&self, name: &str) -> Option<&'a [u8]> {
        self.files.get(name).copied()
    }

    /// A file of `count` elements of `width` bytes, unless it is absent.
    pub(super) fn array(
        &self,
        name: &str,
        count: usize,
        width: usize,
    ) -> Result<Option<&'a [u8]>, Fault> {
        match self.file(name) {
            Some(bytes) if Some(bytes.len()) != count.checked_mul(width) => refuse!(
                "{name} has {} bytes, but index.json implies {count} elements of {width} bytes",
                bytes.len()
            ),
            file => Ok(file),
        }
    }

    /// The states in a bitset. An absent one is empty.
    pub(super) fn set(&self, name: &str, states: usize) -> Result<Vec<u32>, Fault> {
        // The drafts do not pad it to whole words.
        let padded = self.array(name, states.div_ceil(64), 8);
        let bits = self.array(name, states.div_ceil(8), 1).or(padded)?;
        let Some(bits) = bits else { return Ok(Vec::new()) };
        Ok((0..states as u32)
            .filter(|state| bits[*state as usize / 8] >> (state % 8) & 1 == 1)
            .collect())
    }
}

/// An element of an array of 64-bit integers.
pub(super) fn word(array: &[u8], position: usize) -> u64 {
    u64::from_le_bytes(array.as_chunks().0[position])
}

/// For each index a range of indices. An absent file maps each index to itself.
pub(super) struct Offsets<'a>(Option<&'a [u8]>);

impl<'a> Offsets<'a> {
    /// The choices of each state, and the branches of each choice.
    pub(super) fn of(archive: &Archive<'a>, system: &System) -> Result<(Self, Self), Fault> {
        let System { states, choices, branches, .. } = *system;
        Ok((
            Self::read(archive, "state-to-choices.bin", states, choices)?,
            Self::read(archive, "choice-to-branches.bin", choices, branches)?,
        ))
    }

    /// Reads `count` ranges, which must cover `0..total` in order.
    fn read(archive: &Archive<'a>, name: &str, count: usize, total: usize) -> Result<Self, Fault> {
        let offsets = archive.array(name, count.saturating_add(1), 8)?;
        match offsets {
            None if count != total => refuse!("{name} is absent, so {count} must equal {total}"),
            Some(offsets)
                if (word(offsets, 0), word(offsets, count)) != (0, total as u64)
                    || !(0..=count).map(|index| word(offsets, index)).is_sorted() =>
            {
                refuse!("the offsets in {name} must rise from 0 to {total}")
            }
            _ => Ok(Self(offsets)),
        }
    }

    pub(super) fn range(&self, index: usize) -> Range<usize> {
        let offset = |index| self.0.map_or(index, |offsets| word(offsets, index) as usize);
        offset(index)..offset(index + 1)
    }
}

/// An array of doubles or rationals. An absent one is all zeros.
pub(super) struct Numbers<'a> {
    pub(super) name: String,
    pub(super) encoding: Encoding,
    array: Option<&'a [u8]>,
}

impl<'a> Numbers<'a> {
    pub(super) fn read(
        archive: &Archive<'a>,
        name: &str,
        count: usize,
        kind: Option<&Type>,
    ) -> Result<Self, Fault> {
        let kind = kind.ok_or_else(|| format!("index.json gives no type for {name}"))?;
        let Some(encoding) = Encoding::of(kind) else {
            refuse!(
                "{name} has the type {} of {} bits: only doubles and rationals of up to \
                 {RATIONAL_BITS} bits are supported",
                shown(&kind.name),
                kind.bits()
            );
        };
        let array = archive.array(name, count, encoding.width())?;
        Ok(Self { name: name.into(), encoding, array })
    }

    pub(super) fn probabilities(archive: &Archive<'a>, system: &System) -> Result<Self, Fault> {
        let kind = system.branch_probability_type.as_ref();
        Self::read(archive, "branch-to-probability.bin", system.branches, kind)
    }

    pub(super) fn get(&self, position: usize) -> Result<Rational, Fault> {
        let decoded = self.bytes(position).map(|bytes| self.encoding.decode(bytes));
        decoded.unwrap_or(Ok(Rational::new())).map_err(|fault| self.locate(fault, position))
    }

    /// Names the element that a fault is about.
    pub(super) fn locate(&self, fault: Fault, position: usize) -> Fault {
        fault.within(&format!("{}[{position}]", self.name))
    }

    pub(super) fn is_absent(&self) -> bool {
        self.array.is_none()
    }

    pub(super) fn bytes(&self, position: usize) -> Option<&'a [u8]> {
        let width = self.encoding.width();
        self.array.map(|array| &array[position * width..][..width])
    }
}

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Double,
    /// A signed numerator and an unsigned denominator of this many bytes each.
    Rational(usize),
}

impl Encoding {
    pub(super) fn of(kind: &Type) -> Option<Self> {
        match (kind.name.as_str(), kind.bits()) {
            ("double", 64) => Some(Self::Double),
            ("rational", bits @ 1..=RATIONAL_BITS) if bits % 16 == 0 => {
                Some(Self::Rational(bits / 16))
            }
            _ => None,
        }
    }

    /// The bytes of one number.
    pub(super) fn width(self) -> usize {
        match self {
            Self::Double => 8,
            Self::Rational(half) => 2 * half,
        }
    }

    /// The exact value of [`Self::width`] bytes.
    pub(super) fn decode(self, bytes: &[u8]) -> Result<Rational, Fault> {
        let Self::Rational(half) = self else { return double(word(bytes, 0)) };
        let [numerator, denominator] =
            [&bytes[..half], &bytes[half..]].map(|part| Integer::from_digits(part, Order::Lsf));
        if denominator == 0 {
            refuse!("a rational has the denominator 0");
        }
        Ok(Rational::from((numerator.keep_signed_bits(8 * half as u32), denominator)))
    }
}

/// The value of an IEEE 754 double: `±(2⁵² + fraction)·2^(exponent − 1075)`, or with the
/// exponent 0, `±fraction·2^−1074`.
fn double(bits: u64) -> Result<Rational, Fault> {
    let (exponent, fraction) = ((bits >> 52 & 0x7ff) as i32, bits & ((1 << 52) - 1));
    let size = match exponent {
        0x7ff => refuse!("a double is infinite or not a number"),
        0 => Rational::from(fraction) >> 1074,
        _ => Rational::from(fraction | 1 << 52) << (exponent - 1075),
    };
    Ok(if bits >> 63 == 1 { -size } else { size })
}
