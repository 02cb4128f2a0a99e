//! The checker's rules, on proofs that are stored or written out here. These tests need neither
//! the prover nor the readers nor the binary, which lets `scripts/mutants` run them in a second.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/questions.rs"]
mod questions;
#[path = "../common/reference/mod.rs"]
mod reference;

mod encoding;
mod envelopes;
mod facts;
mod figures;
mod formulas;
mod lumpings;
mod margins;
mod problems;
mod residuals;
mod rulings;
mod small_envelopes;
mod support;
mod switching;
mod truncations;
mod tubes;
mod uniformisations;
mod verdicts;
