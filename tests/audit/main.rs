//! Audits, and the certificates of their verdicts.

#![cfg(feature = "prover")]

#[path = "../common/mod.rs"]
mod common;

mod formulas;
mod harness;
mod inputs;
mod plots;
mod published;
mod random;
mod reports;
mod verdicts;
