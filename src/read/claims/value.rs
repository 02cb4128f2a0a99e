//! Claims about the value of a property.

use super::reader::{EITHER, RANGE, Reader};
use crate::certificate::fact::Claim;
use crate::certificate::ruling::Expected;
use crate::model::Question;
use crate::read::{ReadError, Subject, language};

/// What a claim states.
#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
#[cfg_attr(not(feature = "prover"), expect(dead_code))]
pub(crate) enum Matter {
    Fact(Claim),
    Formula(Question, Expected),
}

impl Reader<'_> {
    /// What `value` or the range says of a property; `None` if there are no such keys.
    fn expected(&mut self) -> Result<Option<Expected>, ReadError> {
        let word = self.fields.text("value")?.map(str::to_lowercase);
        let expected = match word.as_deref().map(|word| word.trim_start_matches('+')) {
            Some("true") => Expected::Truth(true),
            Some("false") => Expected::Truth(false),
            Some("inf" | "infinity" | "∞") => Expected::Infinity,
            _ => {
                return Ok(Some(self.range()?).filter(|all| !all.is_empty()).map(Expected::Number));
            }
        };
        match ["lower", "upper"].iter().find_map(|key| self.fields.get(key)) {
            Some(other) => Err(other.error(EITHER)),
            None => Ok(Some(expected)),
        }
    }

    /// A claim about a property. Time-bounded reachability takes the older kind of certificate.
    pub fn value(&mut self) -> Result<Matter, ReadError> {
        self.allow(&[&["model", "constants", "property", "states"], &RANGE])?;
        let (expected, property) = (self.expected()?, self.fields.need("property")?);
        let (text, states) = (property.text()?, self.fields.text("states")?.unwrap_or("init"));
        let is_plain = matches!(expected, None | Some(Expected::Number(_) | Expected::Truth(true)));
        let asked = self.read("model", |source| {
            let pose = if is_plain { language::pose } else { language::pose_question };
            pose(source, text, states).map(|posed| (posed.subject, posed.notes))
        })?;
        let is_truth = match &asked {
            Subject::Problem(problem) => problem.query.threshold.is_some(),
            Subject::Question(question) => {
                question.truths().map_err(|fault| self.refused(fault.into()))?[question.root()]
            }
        };
        let expected = match (expected, is_truth) {
            (None, true) => Expected::Truth(true),
            (None, false) => {
                let keys = "a `value`, `lower` or `upper`, or a property with a threshold";
                return Err(self.fields.error(format!("the claim needs {keys}")));
            }
            (Some(Expected::Truth(_)), false) => {
                return Err(property.error("the property is a number, and neither true nor false"));
            }
            (Some(Expected::Number(_) | Expected::Infinity), true) => {
                let cause = "a property with a threshold is true or false, and takes no number";
                return Err(property.error(cause));
            }
            (Some(expected), _) => expected,
        };
        // Given a threshold, `verify` would refuse the proof that it is false.
        if !self.flags.is_empty() && !is_truth {
            self.flags.extend(["--prop".into(), text.into()]);
        }
        Ok(match asked {
            Subject::Problem(problem) => {
                Matter::Fact(Claim::Probability(problem, expected.conditions().into()))
            }
            Subject::Question(question) => Matter::Formula(question, expected),
        })
    }
}
