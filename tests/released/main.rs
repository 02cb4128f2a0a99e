//! A program written against version 0.1.0. It is frozen: if a change makes it fail to compile or
//! to pass, that change breaks other people's programs too. Add to it, and edit nothing.
//!
//! It shares no helper with the other tests, so that it cannot follow them unnoticed.

#[macro_use]
mod declare;

mod certificates;
#[cfg(feature = "prover")]
mod commands;
mod models;
#[cfg(feature = "prover")]
mod prover;
mod readers;

fn file(path: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}
