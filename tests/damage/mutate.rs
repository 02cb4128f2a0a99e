//! Damage to a certificate's bytes, and to its fields. The fuzz targets share this file.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use lyapcert::exact::{Number, Packed};
use lyapcert::{Certificate, Integer, Rational};
use serde::Deserialize;
use serde_json::{Value, json};

/// Larger files take longer to check, and have nothing that the small ones lack.
const SMALL: usize = 4000;

/// Words that may stand in each other's place.
const ALTERNATIVES: [&[&str]; 8] = [
    &["ctmc", "ctmdp", "ma"],
    &["chain", "max-over-timed-policies", "min-over-timed-policies"],
    &["until", "weak-until", "release"],
    &["total", "average"],
    &["and", "or", "implies"],
    &["below", "at-most", "at-least", "above", "equal", "unequal"],
    &["add", "subtract", "multiply", "divide"],
    &["min", "max", "sum", "avg", "first", "state"],
];

/// A valid certificate, in each form that is needed.
pub struct Original {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub certificate: Certificate,
    pub fields: Value,
}

/// The small certificates in `folder` and below.
pub fn originals(folder: &Path) -> Vec<Original> {
    let original = |(path, bytes): (PathBuf, Vec<u8>)| {
        let certificate = Certificate::from_bytes(&bytes).unwrap();
        Original { path, bytes, fields: json!(certificate), certificate }
    };
    let files = crate::stored::certificates(folder).into_iter();
    files.filter(|(_, bytes)| bytes.len() <= SMALL).map(original).collect()
}

/// Flips, replaces, cuts or splices bytes. A spliced piece comes from `donor`.
pub fn damage_bytes(bytes: &mut Vec<u8>, donor: &[u8], random: &mut Rng) {
    let at = random.usize(..bytes.len());
    let end = bytes.len().min(at + random.usize(1..40));
    match random.u8(..8) {
        0 => bytes.truncate(at),
        1 => drop(bytes.drain(at..end)),
        2 => {
            let piece = donor[random.usize(..donor.len())..].iter().take(random.usize(1..40));
            drop(bytes.splice(at..end, piece.copied()));
        }
        3 => bytes[at] = random.u8(..),
        _ => bytes[at] ^= 1 << random.u8(..8),
    }
}

/// Changes one field, at any depth. The result may no longer have the field's type.
pub fn damage_field(fields: &mut Value, random: &mut Rng) {
    if let Some(packed) = fields.get(1).filter(|bytes| bytes.is_array()).and(parse(fields)) {
        return *fields = json!(other_packed(&packed, random));
    }
    match fields {
        Value::Object(map) if map.contains_key("dominance") && random.u8(..4) == 0 => {
            *fields = json!("elimination");
        }
        Value::Object(map) if map.contains_key("proof") && random.u8(..3) == 0 => {
            damage_field(&mut map["proof"], random);
        }
        Value::Object(map) if map.contains_key("proofs") && random.u8(..3) == 0 => {
            damage_field(&mut map["proofs"], random);
        }
        Value::Object(map) => {
            // Names are read by no rule, and absent fields have nothing to change.
            let worthwhile = map.iter_mut().filter(|(key, value)| {
                let is_name = value.is_string() && ["formula", "name"].contains(&key.as_str());
                !value.is_null() && !is_name
            });
            let mut worthwhile: Vec<_> = worthwhile.collect();
            if let Some((key, value)) = random.choice(worthwhile.iter_mut()) {
                let optional =
                    ["weights", "deflation", "lumping", "factor", "to", "states", "choices"]
                        .contains(&key.as_str());
                if optional && random.u8(..8) == 0 {
                    **value = Value::Null;
                } else {
                    damage_field(value, random);
                }
            }
        }
        Value::Array(items) if items.is_empty() => items.push(json!(random.u8(..4))),
        Value::Array(items) if random.u8(..4) == 0 => rearrange(items, random),
        Value::Array(items) => damage_field(random.choice(items.iter_mut()).unwrap(), random),
        Value::Number(integer) => {
            let value = integer.as_i128().unwrap();
            *fields = json!(other_integer(value, random).clamp(i64::MIN.into(), u64::MAX.into()));
        }
        Value::String(word) => {
            if let Some(words) = ALTERNATIVES.iter().find(|words| words.contains(&word.as_str())) {
                *fields = json!(random.choice(words.iter()));
            } else if let Some(Number(number)) = parse(fields) {
                *fields = json!(Number(other_number(number, random)));
            }
        }
        Value::Bool(flag) => *flag ^= true,
        Value::Null => {}
    }
}

/// The typed value that `fields` spell, if they do.
pub fn parse<'a, T: Deserialize<'a>>(fields: &'a Value) -> Option<T> {
    T::deserialize(fields).ok()
}

fn rearrange<T: Clone>(items: &mut Vec<T>, random: &mut Rng) {
    let [first, second] = [(); 2].map(|()| random.usize(..items.len()));
    match random.u8(..5) {
        0 => items.truncate(first),
        1 => drop(items.remove(first)),
        2 => items.insert(first, items[second].clone()),
        3 => items[first] = items[second].clone(),
        _ => items.swap(first, second),
    }
}

fn other_integer(value: i128, random: &mut Rng) -> i128 {
    const EDGES: [i128; 13] =
        [0, 1, 62, 63, 64, 127, 255, 4096, 32767, -32768, 65535, (1 << 32) - 1, (1 << 64) - 1];
    match random.u8(..8) {
        0 => random.choice(EDGES).unwrap(),
        1 => value * 2,
        2 => value / 2,
        3 => value + random.i128(-20..=20),
        4 | 5 => value + 1,
        _ => value - 1,
    }
}

fn other_number(value: Rational, random: &mut Rng) -> Rational {
    let nudge = Rational::from(if random.bool() { 1 } else { -1 }) >> random.u32(1..30);
    match random.u8(..10) {
        0 => Rational::new(),
        1 => -value,
        2 => value << random.i32(-300..300),
        3 | 4 => value << random.i32(-3..4),
        5 => value + nudge,
        _ => value * (nudge + 1u32),
    }
}

fn other_packed(packed: &Packed, random: &mut Rng) -> Packed {
    let mut integers: Vec<Integer> = packed.iter().collect();
    if integers.is_empty() {
        integers.push(1.into());
    } else if random.u8(..5) == 0 {
        rearrange(&mut integers, random);
    } else {
        let entry = random.choice(&mut integers).unwrap();
        let bit = random.u32(..entry.signed_bits() + 3);
        match random.u8(..6) {
            0 => *entry = Integer::new(),
            1 => *entry *= -1,
            _ => drop(entry.toggle_bit(bit)),
        }
    }
    Packed::new(&integers).unwrap_or_else(|| packed.clone())
}
