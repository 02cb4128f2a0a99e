//! What checking a certificate will cost, estimated before any rule runs.
//!
//! Each function here follows the rule of its name with sizes in place of numbers, and takes the
//! larger size where only the numbers could tell. It never indexes, so it is safe on a malformed
//! certificate. No verdict depends on it.

mod chain;
mod count;
mod cycles;
mod envelope;
mod fact;
mod formula;
mod matrix;
mod meter;
mod stepwise;
mod switching;

use self::count::Count;
use self::meter::Meter;
use crate::certificate::Certificate;
use crate::certificate::fact::Evidence::{Instant, Run, Runs};

/// The work that any certificate may ask for, and one that has the checker follow a solution in
/// time. The prover gives up on a method that it expects to take over `3·10¹²` nanoseconds.
const WORK: u64 = 100_000_000_000;
const LONG_WORK: u64 = 20_000_000_000_000;
const MEMORY: u64 = 1 << 30;

/// What each byte of a certificate's file adds to these.
const WORK_PER_BYTE: u64 = 10_000_000;
const MEMORY_PER_BYTE: u64 = 256;

/// An amount of work and memory.
///
/// [`verify`](crate::verify) has no limit of its own. Before it is given a stranger's certificate,
/// compare the estimate with a limit:
///
/// ```
/// use lyapcert::Certificate;
/// use lyapcert::check::Cost;
///
/// let bytes = std::fs::read("certs/tube-stored.msgpack").unwrap();
/// let certificate = Certificate::from_bytes(&bytes).unwrap();
/// let (cost, limit) = (Cost::estimate(&certificate), Cost::limit(&certificate, bytes.len()));
/// assert!(cost.work <= limit.work && cost.memory <= limit.memory);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// Operations on machine words, each of about a nanosecond on one core.
    pub work: u64,
    /// Bytes, beyond those of the decoded certificate.
    pub memory: u64,
}

impl Cost {
    /// What checking the certificate will take. This depends on the certificate alone, and takes
    /// about a second at most, plus time in proportion to its size. An amount beyond `u64::MAX` is
    /// given as that.
    pub fn estimate(certificate: &Certificate) -> Self {
        let meter = &mut Meter::default();
        match certificate {
            Certificate::Reachability(claim) => stepwise::reachability(meter, claim),
            Certificate::Closeness(claim) => stepwise::closeness(
                meter,
                [&claim.problem, &claim.quotient],
                &claim.potential,
                &claim.drift,
            ),
            Certificate::Stability(claim) => switching::stability(meter, claim),
            Certificate::Fact(claim) => fact::fact(meter, claim),
            Certificate::Formula(claim) => formula::formula(meter, claim),
            Certificate::Ruling(ruling) => formula::ruling(meter, ruling),
        }
        Self { work: meter.work().get(), memory: meter.peak().get() }
    }

    /// The most that the command line allows by default, for a certificate in a file of this size.
    pub fn limit(certificate: &Certificate, file_bytes: usize) -> Self {
        let is_long = match certificate {
            Certificate::Reachability(_) | Certificate::Formula(_) | Certificate::Ruling(_) => true,
            Certificate::Closeness(_) | Certificate::Stability(_) => false,
            Certificate::Fact(fact) => matches!(fact.evidence, Run(_) | Runs(..) | Instant(..)),
        };
        let grown = |base: u64, per_byte: u64| (Count::from(file_bytes) * per_byte + base).get();
        Self {
            work: grown(if is_long { LONG_WORK } else { WORK }, WORK_PER_BYTE),
            memory: grown(MEMORY, MEMORY_PER_BYTE),
        }
    }
}
