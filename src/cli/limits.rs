//! The limits on what checking a certificate may cost.

use crate::certificate::Certificate;
use crate::check::Cost;
use crate::read::parse_number;

const UNITS: [&str; 7] = ["", "K", "M", "G", "T", "P", "E"];

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Refuse a certificate whose check would take more operations, of about a nanosecond each, as in 1e12
    #[arg(long, value_name = "N", value_parser = work)]
    max_work: Option<u64>,
    /// Refuse a certificate whose check would take more memory, as in 8G. The machine's own is then not consulted
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    max_memory: Option<u64>,
}

impl Limits {
    /// Says why a certificate, from a file of this size, is not to be checked.
    pub fn admit(&self, certificate: &Certificate, file_bytes: usize) -> Result<(), String> {
        let cost = Cost::estimate(certificate);
        let (mut causes, mut flags) = self.exceeded(cost, Cost::limit(certificate, file_bytes));
        if causes.is_empty()
            && self.max_memory.is_none()
            && let Some((free, reason)) = super::memory::available()
            && cost.memory > free
        {
            let (needed, free) = (size(cost.memory), size(free));
            causes.push(format!("about {needed}B of memory, and {reason} leaves {free}B"));
            flags.push(format!("--max-memory {needed}"));
        }
        if causes.is_empty() {
            super::memory::leave_room(cost.memory);
            return Ok(());
        }
        let (causes, flags) = (causes.join(", and "), flags.join(" "));
        Err(format!("not checked: it would take {causes}; to try anyway, pass {flags}"))
    }

    /// The flags that `verify` needs for a certificate, if it needs any.
    #[cfg(feature = "prover")]
    pub fn needed(certificate: &Certificate, file_bytes: usize) -> Option<String> {
        let limit = Cost::limit(certificate, file_bytes);
        let (_, flags) = Self::default().exceeded(Cost::estimate(certificate), limit);
        (!flags.is_empty()).then(|| flags.join(" "))
    }

    /// What is beyond its limit, and the flags that would admit it.
    fn exceeded(&self, cost: Cost, default: Cost) -> (Vec<String>, Vec<String>) {
        let (mut causes, mut flags) = (Vec::new(), Vec::new());
        let limit = self.max_work.unwrap_or(default.work);
        if cost.work > limit {
            let (work, limit) = (operations(cost.work), operations(limit));
            causes.push(format!("about {work} operations, beyond the limit of {limit}"));
            flags.push(format!("--max-work {work}"));
        }
        let limit = self.max_memory.unwrap_or(default.memory);
        if cost.memory > limit {
            let (memory, limit) = (size(cost.memory), size(limit));
            causes.push(format!("about {memory}B of memory, beyond the limit of {limit}B"));
            flags.push(format!("--max-memory {memory}"));
        }
        (causes, flags)
    }
}

/// A count to three digits, rounded up.
fn operations(count: u64) -> String {
    let power = count.max(1).ilog10().saturating_sub(2);
    let digits = count.div_ceil(10u64.pow(power)).to_string();
    match digits.split_at(1) {
        (first, rest) if power > 0 => format!("{first}.{rest}e{}", power as usize + rest.len()),
        _ => digits,
    }
}

/// Bytes to two digits or more, rounded up, without the final `B`.
fn size(bytes: u64) -> String {
    match (bytes / 10).max(1).ilog2() / 10 {
        0 => bytes.to_string(),
        unit => format!("{}{}i", bytes.div_ceil(1 << (10 * unit)), UNITS[unit as usize]),
    }
}

fn work(text: &str) -> Result<u64, String> {
    amount(text, 0)
}

/// A number of bytes, perhaps with a binary unit such as `G`, `GB` or `GiB`.
fn bytes(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let bare = upper.strip_suffix('B').unwrap_or(&upper);
    let bare = bare.strip_suffix('I').unwrap_or(bare);
    let unit = (1..UNITS.len()).find_map(|unit| Some((bare.strip_suffix(UNITS[unit])?, unit)));
    let (number, unit) = unit.unwrap_or((bare, 0));
    amount(number, 10 * unit as u32)
}

/// A number times `2^shift`, or `u64::MAX` if that is less.
fn amount(text: &str, shift: u32) -> Result<u64, String> {
    match (parse_number(text)? << shift).ceil() {
        negative if negative < 0 => Err("a limit cannot be negative".into()),
        amount => Ok(amount.numer().to_u64().unwrap_or(u64::MAX)),
    }
}
