//! The findings of an audit, in words.

use std::path::PathBuf;

use serde_json::Value;

use super::nearest;
use crate::audit::settle::Valued;
use crate::audit::{Case, Examination, Outcome, Rounding};
use crate::certificate::fact::{Claim, Verdict};
use crate::certificate::ruling::Expected;
use crate::exact::{Interval, Range};
use crate::model::Question;
use crate::read::claims::{Entry, Typed};
use crate::report::plot::Figure;
use crate::report::{Status, fact, ruling};

impl Outcome {
    pub const WORDS: [&str; 4] = ["confirmed", "refuted", "inconclusive", "error"];

    pub fn word(self) -> &'static str {
        Self::WORDS[match self {
            Self::Confirmed => 0,
            Self::Refuted(_) => 1,
            Self::Inconclusive => 2,
            Self::Error => 3,
        }]
    }

    /// What follows the word: the words of `verify`, and what only the audit knows.
    pub fn qualifier(self) -> String {
        let (verdict, more) = match self {
            Self::Refuted(Rounding::AllFail) => (Verdict::RefutedForAllRoundings, ""),
            Self::Refuted(Rounding::OneHolds) => (Verdict::Refuted, "; a rounding of it holds"),
            Self::Refuted(Rounding::Unknown) => (Verdict::Refuted, ""),
            _ => return String::new(),
        };
        format!("{}{more}", fact::verdict(verdict)[1])
    }

    pub fn status(self) -> Status {
        match self {
            Self::Confirmed => Status::Success,
            Self::Refuted(_) => Status::Negative,
            Self::Inconclusive => Status::Inconclusive,
            Self::Error => Status::BadInput,
        }
    }
}

/// All that the reports say about one claim. Texts that do not apply are empty.
#[derive(Default)]
pub(crate) struct Finding {
    pub id: String,
    pub outcome: Outcome,
    /// Where the claim was published, and the user's remark.
    pub source: String,
    pub note: String,
    pub kind: &'static str,
    pub model: String,
    pub subject: String,
    pub claimed: String,
    pub certified: String,
    /// The certified value of a claim about one number.
    pub interval: Option<Range>,
    /// The interval of each start state of a probability.
    pub results: Vec<Value>,
    pub nearest: String,
    /// Why there is no verdict.
    pub reason: String,
    pub details: Vec<(&'static str, String)>,
    /// What was assumed while reading the model.
    pub notes: Vec<String>,
    /// The arguments that bind the certificate to the user's files.
    pub flags: Vec<String>,
    /// The certificate files: of the verdict, and of the nearest true claim.
    pub files: Vec<PathBuf>,
    pub figures: Vec<Figure>,
}

/// The findings on one claims file.
pub(crate) struct Audit {
    pub path: PathBuf,
    pub title: String,
    pub description: String,
    pub findings: Vec<Finding>,
    /// Whether the findings' files were written, or are only where they would be.
    pub has_certificates: bool,
}

impl Audit {
    pub fn status(&self) -> Status {
        self.findings.iter().map(|finding| finding.outcome.status()).max().unwrap_or_default()
    }

    /// How many claims have each verdict.
    pub fn tally(&self) -> [(&'static str, usize); 4] {
        Outcome::WORDS.map(|word| {
            (word, self.findings.iter().filter(|finding| finding.outcome.word() == word).count())
        })
    }
}

impl Finding {
    /// The finding on an entry, as yet without files and figures.
    pub fn new(entry: &Entry, examination: &Examination) -> Self {
        let Examination { outcome, reason, typed, flags, notes, case } = examination;
        let mut finding = Self {
            id: entry.id.clone(),
            outcome: *outcome,
            source: entry.caption("source"),
            note: entry.caption("note"),
            model: [entry.caption("model"), entry.caption("constants")].join(" ").trim().into(),
            reason: reason.clone(),
            flags: flags.clone(),
            notes: notes.clone(),
            ..Self::default()
        };
        case.iter().for_each(|case| finding.fill(case, typed.as_ref()));
        if let Some(typed) = typed {
            finding.claimed = typed.describe(&typed.text);
        }
        finding
    }

    fn fill(&mut self, case: &Case, typed: Option<&Typed>) {
        match case {
            Case::Unproved(question, expected) => self.pose(question, expected),
            Case::Valued(valued, expected) => self.value(valued, expected, typed),
            Case::Open(claim, None) => self.state(claim, &[]),
            Case::Open(claim, Some(found)) => {
                self.state(claim, &found.measured);
                if !found.measured.is_empty() {
                    self.certified = fact::finding(claim, &found.evidence, &found.measured);
                }
            }
            Case::Decided { fact, settled, measured, nearest } => {
                self.state(&fact.claim, measured);
                (self.certified, self.details) = (fact::found(fact, settled), fact::details(fact));
                let refuted = self
                    .interval
                    .as_ref()
                    .and_then(Range::finite)
                    .filter(|_| fact.verdict != Verdict::Confirmed);
                self.nearest = match (nearest, refuted) {
                    (Some(near), _) => nearest::proved(&fact.claim, &near.claim),
                    (None, Some(found)) => {
                        nearest::value(&fact::limits(&fact.claim), typed, &found)
                    }
                    (None, None) => String::new(),
                };
            }
        }
    }

    fn pose(&mut self, question: &Question, expected: &Expected) {
        (self.kind, self.subject) = (ruling::KIND, ruling::subject(question));
        self.claimed = ruling::assertion(expected);
    }

    fn value(&mut self, valued: &Valued, expected: &Expected, typed: Option<&Typed>) {
        let (question, proved) = (&valued.formula.question, &valued.proved);
        self.pose(question, expected);
        self.certified = ruling::found(question, proved);
        self.results = ruling::results(question, proved).as_array().cloned().unwrap_or_default();
        self.interval =
            proved.bounds().concat().into_iter().reduce(|all, next| {
                Range::new(all.lower.min(next.lower), all.upper.max(next.upper))
            });
        let Some(verdict) = valued.verdict else { return };
        self.details = ruling::details(question, proved, expected, verdict);
        if verdict != Verdict::Confirmed {
            self.nearest = nearest::of_formula(expected, typed, self.interval.as_ref());
        }
    }

    fn state(&mut self, claim: &Claim, measured: &[Interval]) {
        (self.kind, self.subject) = (fact::kind(claim), fact::subject(claim));
        let prefix = match claim {
            Claim::Lmi(..) => "LMI holds ",
            Claim::Projection(..) => "residual ",
            Claim::Reduction(..) => "error ",
            Claim::Lumping(..) => "distance ",
            _ => "",
        };
        self.claimed = format!("{prefix}{}", fact::assertion(claim));
        self.interval =
            fact::hull(measured).filter(|_| !fact::limits(claim).is_empty()).map(Range::from);
        self.results = fact::results(claim, measured);
    }
}
