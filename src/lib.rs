//! Certified probabilities and expected values of continuous-time Markov models.
//!
//! An untrusted prover ([`prove`]) works in floating point and writes a [`Certificate`]. A small
//! checker ([`verify`]) re-derives the claim from it in exact arithmetic, and is the only source
//! of a [`Verified`] result.
//!
//! ```
//! # #[cfg(feature = "prover")] {
//! use lyapcert::prove::{Options, prove};
//! use lyapcert::read::{Source, load};
//! use lyapcert::{Certificate, Verified, verify};
//!
//! let source = Source::new("examples/models/mm1.tra");
//! let problem = load(&source, r#"P=? [ F<=20 "goal" ]"#, "init").unwrap().problem;
//! let bytes = prove(problem.clone(), &Options::default()).unwrap().certificate.to_bytes();
//!
//! // Anyone can check the bytes, without the feature `prover`.
//! let certificate = Certificate::from_bytes(&bytes).unwrap();
//! assert_eq!(certificate.problem(), Some(&problem));
//! let Ok(Verified::Reachability(proved)) = verify(&certificate) else { panic!("rejected") };
//! let interval = &proved.bounds()[0][0];
//! assert!(*interval.lower > 0.018 && *interval.upper < 0.0181);
//! # }
//! ```
//!
//! Any other property is a formula, which [`read::pose`] reads and `prove::answer` proves.
//!
//! ```
//! # #[cfg(feature = "prover")] {
//! use lyapcert::prove::{Options, answer};
//! use lyapcert::read::{Source, Subject, pose};
//! use lyapcert::Rational;
//!
//! let source = Source::new("examples/audit/pair.prism");
//! let posed = pose(&source, r#"S=? [ "up" ]"#, "init").unwrap();
//! let Subject::Question(question) = posed.subject else { panic!("no formula") };
//! let answered = answer(question, &Options::default(), &|_, _| ()).unwrap();
//! let interval = answered.verified.bounds()[0][0].finite().unwrap();
//! assert!(interval.contains(&Rational::from((60, 61))));
//! # }
//! ```

#![cfg_attr(not(feature = "prover"), forbid(unsafe_code), deny(clippy::float_arithmetic))]

#[deny(clippy::float_arithmetic, clippy::disallowed_types)]
#[forbid(unsafe_code)]
pub mod certificate;
#[deny(clippy::float_arithmetic, clippy::disallowed_types)]
#[forbid(unsafe_code)]
pub mod check;
#[deny(clippy::float_arithmetic, clippy::disallowed_types)]
#[forbid(unsafe_code)]
pub mod exact;
#[deny(clippy::float_arithmetic, clippy::disallowed_types)]
#[forbid(unsafe_code)]
pub mod model;
#[deny(clippy::float_arithmetic, clippy::disallowed_types)]
#[forbid(unsafe_code)]
pub mod read;
#[deny(clippy::float_arithmetic, clippy::disallowed_types)]
#[forbid(unsafe_code)]
mod statement;

#[cfg(feature = "prover")]
mod audit;
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "prover")]
pub mod prove;
mod report;

pub use certificate::Certificate;
pub use check::{Rejection, Verified, verify};
#[doc(hidden)]
pub use read::claims;
#[doc(inline)]
pub use read::policy_file;
/// The exact numbers in this crate's interface.
pub use rug::{Integer, Rational};
