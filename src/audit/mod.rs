//! Audits of published claims.

pub(crate) mod settle;

use std::path::PathBuf;

use serde_json::Value;

use self::settle::{ALL_ROUNDINGS, Found, Obstacle};
use crate::certificate::Certificate;
use crate::certificate::fact::{Claim, Entries, Fact, Verdict};
use crate::check::fact::{judge, verify};
use crate::exact::{Interval, decimal};
use crate::read::claims::{Claims, Entry, Stated};
use crate::report::plot::{self, svg::Figure};
use crate::report::{Status, fact};

pub(crate) struct Settings {
    /// The most significant digits to work with before a claim is left open.
    pub digits: u32,
    /// Whether to draw figures.
    pub figures: bool,
}

/// How the audit of a claim ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Outcome {
    Confirmed,
    Refuted(Rounding),
    Inconclusive,
    #[default]
    Error,
}

/// What is proved about the claims that round to a refuted one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    AllFail,
    OneHolds,
    Unknown,
}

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

    /// What follows the word.
    pub fn qualifier(self) -> &'static str {
        match self {
            Self::Refuted(Rounding::AllFail) => "whatever the rounding",
            Self::Refuted(Rounding::OneHolds) => "only as printed",
            Self::Refuted(Rounding::Unknown) => "as printed",
            _ => "",
        }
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
    pub interval: Option<Interval>,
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

/// Audits one claim. Also returns the certificate of the verdict, if there is one, and then that of
/// the nearest true claim, if it needs its own. The checker has accepted them.
pub(crate) fn examine(
    claims: &Claims,
    entry: &Entry,
    settings: &Settings,
) -> (Finding, Vec<Certificate>) {
    let [source, note] = ["source", "note"].map(|key| entry.caption(key));
    let model = [entry.caption("model"), entry.caption("constants")].join(" ").trim().into();
    let mut finding = Finding { id: entry.id.clone(), source, note, model, ..Finding::default() };
    let facts = match claims.state(entry).map(|stated| finding.fill(stated, settings)) {
        Ok(Ok(facts)) => Ok(facts),
        Ok(Err(Obstacle::Open(reason))) => Err((Outcome::Inconclusive, reason)),
        Ok(Err(Obstacle::Fault(cause))) => Err((Outcome::Error, entry.error(cause).to_string())),
        Err(error) => Err((Outcome::Error, error.to_string())),
    };
    let facts = facts.unwrap_or_else(|failure| {
        (finding.outcome, finding.reason) = failure;
        Vec::new()
    });
    (finding, facts.into_iter().map(|fact| Certificate::Fact(Box::new(fact))).collect())
}

impl Finding {
    fn fill(&mut self, stated: Stated, settings: &Settings) -> Result<Vec<Fact>, Obstacle> {
        let Stated { claim, typed, flags, notes } = stated;
        (self.kind, self.subject, self.flags, self.notes) =
            (fact::kind(&claim), fact::subject(&claim), flags, notes);
        let prefix = match claim {
            Claim::Lmi(..) => "LMI holds ",
            Claim::Projection(..) => "residual ",
            Claim::Reduction(..) => "error ",
            Claim::Lumping(..) => "distance ",
            _ => "",
        };
        let generated = || format!("{prefix}{}", fact::assertion(&claim));
        self.claimed = typed.as_ref().map_or_else(generated, |typed| typed.describe(&typed.text));

        let Found { evidence, verdict, measured } = settle::settle(&claim, settings.digits)?;
        if verdict.is_some() || !measured.is_empty() {
            self.certified = fact::finding(&claim, &evidence, &measured);
        }
        let is_value = !matches!(claim, Claim::Lmi(..) | Claim::Reduction(..) | Claim::Lumping(..));
        self.interval = settle::hull(&measured).filter(|_| is_value);
        self.results = fact::results(&claim, &measured);
        let open = || {
            format!(
                "too close to its boundary for the accuracy reached (at most {} digits)",
                settings.digits
            )
        };
        let fact =
            Fact { claim, evidence, verdict: verdict.ok_or_else(|| Obstacle::Open(open()))? };
        verify(&fact).map_err(|rejection| {
            Obstacle::Open(format!("the checker refused the proof: {rejection}"))
        })?;
        self.details = fact::details(&fact);

        let is_refuted = fact.verdict != Verdict::Confirmed;
        let nearest = is_refuted.then(|| settle::nearest(&fact.claim, settings.digits)).flatten();
        let one_holds = match &nearest {
            Some(nearest) => nearest.rounds_to_it,
            None => {
                is_value
                    && !measured.is_empty()
                    && judge(fact::conditions(&fact.claim), &measured, ALL_ROUNDINGS) == Some(true)
            }
        };
        self.outcome = match fact.verdict {
            Verdict::Confirmed => Outcome::Confirmed,
            Verdict::RefutedForAllRoundings => Outcome::Refuted(Rounding::AllFail),
            Verdict::Refuted => {
                Outcome::Refuted(if one_holds { Rounding::OneHolds } else { Rounding::Unknown })
            }
        };
        let nearest = nearest.map(|near| Fact {
            claim: near.claim,
            verdict: Verdict::Confirmed,
            evidence: near.evidence,
        });
        if let Some(nearest) = &nearest {
            self.nearest = describe_nearest(&fact.claim, &nearest.claim);
        } else if is_refuted && is_value {
            self.nearest =
                settle::nearest_value(&fact.claim, typed.as_ref(), &measured).unwrap_or_default();
        }
        if settings.figures {
            self.figures =
                plot::of_fact(&fact, &measured, nearest.as_ref().map(|fact| &fact.claim));
        }
        Ok(std::iter::once(fact).chain(nearest).collect())
    }
}

fn describe_nearest(old: &Claim, new: &Claim) -> String {
    let (Claim::Lmi(_, before, _), Claim::Lmi(_, after, _)) = (old, new) else {
        return fact::assertion(new);
    };
    let first = |metric: &Entries| {
        metric.iter().find(|entry| (entry.0, entry.1) == (0, 0)).map(|entry| entry.2.0.clone())
    };
    match first(&after.value).zip(first(&before.value)).map(|(after, before)| after / before) {
        Some(scale) if scale != 1 => {
            format!("{}·M {}", decimal::text(&scale), fact::assertion(new))
        }
        _ => format!("the same M {}", fact::assertion(new)),
    }
}
