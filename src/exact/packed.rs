//! Vectors of integers of any width, as a certificate stores them.

use rug::Integer;
use rug::integer::Order;
use serde::{Deserialize, Serialize};

/// Integers of `size` bytes each, little-endian and in two's complement.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "(u16, serde_bytes::ByteBuf)", into = "(u16, serde_bytes::ByteBuf)")]
pub struct Packed {
    size: u16,
    bytes: Vec<u8>,
}

impl Packed {
    /// The most bytes that one integer may have.
    pub const MAX_SIZE: u16 = 1024;

    /// Packs `values` in as few bytes each as the largest needs. `None` above [`Self::MAX_SIZE`].
    pub fn new(values: &[Integer]) -> Option<Self> {
        let size = values.iter().map(Integer::signed_bits).max().unwrap_or(1).div_ceil(8);
        let packed_size = u16::try_from(size).ok().filter(|size| *size <= Self::MAX_SIZE)?;
        let mut bytes = vec![0; values.len() * size as usize];
        for (value, slot) in values.iter().zip(bytes.chunks_mut(size as usize)) {
            Integer::from(value.keep_bits_ref(8 * size)).write_digits(slot, Order::Lsf);
        }
        Some(Self { size: packed_size, bytes })
    }

    /// How many integers there are.
    pub fn len(&self) -> usize {
        self.bytes.len() / usize::from(self.size)
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The integers, in order.
    pub fn iter(&self) -> impl Iterator<Item = Integer> {
        let bits = self.bits();
        self.entries()
            .map(move |bytes| Integer::from_digits(bytes, Order::Lsf).keep_signed_bits(bits))
    }

    /// The bits that each integer is stored in, its sign included.
    pub(crate) fn bits(&self) -> u32 {
        8 * u32::from(self.size)
    }

    /// The bytes of each integer.
    pub(crate) fn entries(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks(self.size.into())
    }
}

impl TryFrom<(u16, serde_bytes::ByteBuf)> for Packed {
    type Error = String;

    fn try_from((size, bytes): (u16, serde_bytes::ByteBuf)) -> Result<Self, String> {
        if !(1..=Self::MAX_SIZE).contains(&size) || bytes.len() % usize::from(size) != 0 {
            let (length, limit) = (bytes.len(), Self::MAX_SIZE);
            return Err(format!("{length} bytes are no integers of {size} bytes (limit {limit})"));
        }
        Ok(Self { size, bytes: bytes.into_vec() })
    }
}

impl From<Packed> for (u16, serde_bytes::ByteBuf) {
    fn from(packed: Packed) -> Self {
        (packed.size, packed.bytes.into())
    }
}
