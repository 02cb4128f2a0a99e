//! A change to what a certificate is about must be refused, or leave the bound output as it was.
//!
//! The first byte picks the certificate. Each further four seed one change.

#![no_main]

use lyapcert_fuzz::fields::{SAMPLES, Tally};
use lyapcert_fuzz::{project_file, scratch_file};

const MOST_CHANGES: usize = 8;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&pick, seeds)) = bytes.split_first() else { return };
    let seeds = seeds.as_chunks().0.iter().take(MOST_CHANGES);
    let seeds = Vec::from_iter(seeds.map(|&seed| u64::from(u32::from_le_bytes(seed))));
    let (root, scratch) = (project_file(""), scratch_file("certificate", &[]));
    SAMPLES[usize::from(pick) % SAMPLES.len()].judge(
        &root,
        &scratch,
        &seeds,
        &mut Tally::default(),
    );
});
