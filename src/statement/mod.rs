//! What may be said beside a verdict. Trusted.
//!
//! **Whatever is printed beside a verdict is derived by the checker, or read from the user's
//! files, or marked as the prover's word.**
//!
//! No rule of the checker reads a certificate's names, nor knows whose model it holds. So a report
//! is made from a [`Statement`] alone, which keeps none of that as it came: each such field is
//! replaced by what the user's files say, or dropped, or made harmless and listed as
//! [unchecked](Statement::unchecked).

mod problem;
mod question;
mod subject;
mod threshold;
mod words;

use std::borrow::Cow;

pub(crate) use subject::{Mismatch, Subject};
pub(crate) use threshold::{Decision, Scope, truths};
pub(crate) use words::{formula, is_hidden, printable, property, start};

use crate::certificate::Certificate;
use crate::check::Verified;
use crate::model::require;

/// A part of a statement that rests on the prover's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unchecked {
    /// That the model is the one that the reader has in mind.
    Model,
    /// That the property, and the sets of states in it, are what they are called.
    Names,
    /// That the quotient and its goal are the ones that the reader has in mind.
    Quotient,
}

/// A verified certificate that is fit to be printed.
pub(crate) struct Statement<'a> {
    certificate: Cow<'a, Certificate>,
    verified: Cow<'a, Verified>,
    unchecked: Vec<Unchecked>,
    scope: Scope,
}

impl<'a> Statement<'a> {
    /// The statement of a certificate from anywhere, unless it is about another subject.
    /// `verified` is the checker's result for it.
    pub fn new(
        mut certificate: Certificate,
        verified: Verified,
        subject: &Subject,
    ) -> Result<Self, Mismatch> {
        let has_model = certificate.problem().is_some()
            || matches!(verified, Verified::Formula(_) | Verified::Ruling(_));
        let scope = match (&mut certificate, &verified) {
            (Certificate::Formula(claim), Verified::Formula(proved)) => {
                question::bind(&mut claim.question, proved, subject)?
            }
            (Certificate::Ruling(claim), Verified::Ruling(ruled)) => {
                let proved = ruled.evaluated();
                question::bind(&mut claim.formula.question, proved, subject)?;
                // A script takes exit 0 to mean that its threshold holds.
                let is_asked = subject.property.is_some() && proved.is_truth();
                let answers = !is_asked || proved.holds() == Some(true);
                require!(answers, "bound-threshold", "it does not prove that the threshold holds");
                Scope::Listed
            }
            (certificate, verified) => problem::bind(certificate, verified, subject)?,
        };
        let mut unchecked = Vec::new();
        if has_model && subject.model.is_none() {
            unchecked.extend([Unchecked::Model, Unchecked::Names]);
        }
        if problem::parts(&mut certificate).1.is_some() && subject.quotient.is_none() {
            unchecked.push(Unchecked::Quotient);
        }
        let (certificate, verified) = (Cow::Owned(certificate), Cow::Owned(verified));
        Ok(Self { certificate, verified, unchecked, scope })
    }

    /// The statement of a certificate that this process has just made from the user's files. The
    /// checker-only build lacks this, and so no command that opens certificates can use it.
    #[cfg(feature = "prover")]
    pub fn own(certificate: &'a Certificate, verified: &'a Verified) -> Self {
        let (certificate, verified) = (Cow::Borrowed(certificate), Cow::Borrowed(verified));
        Self { certificate, verified, unchecked: Vec::new(), scope: Scope::Listed }
    }

    /// The certificate, with the words that may be printed.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// The checker's result.
    pub fn verified(&self) -> &Verified {
        &self.verified
    }

    /// What a report must mark as the prover's word.
    pub fn unchecked(&self) -> &[Unchecked] {
        &self.unchecked
    }

    /// The states that a truth value is about.
    pub fn scope(&self) -> &Scope {
        &self.scope
    }
}
