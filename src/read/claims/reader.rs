//! What all kinds of claim read: a model, and a claimed value.

use rug::Rational;

use super::fields::Fields;
use super::models::Models;
use crate::certificate::fact::{Condition, Printed};
use crate::check::Rejection;
use crate::exact::{Number, decimal};
use crate::model::{Comparison, Threshold};
use crate::read::{ReadError, Source};

pub const COMMON: [&str; 4] = ["id", "kind", "source", "note"];
pub const RANGE: [&str; 4] = ["value", "tolerance", "lower", "upper"];
pub const EITHER: &str = "give either `value`, or `lower` and `upper`";

/// A value as the user gave it.
pub struct Typed {
    pub text: String,
    /// The power of ten of its last digit.
    pub place: Option<i32>,
    /// The tolerance, if it is not the default.
    pub tolerance: Option<Rational>,
}

impl Typed {
    /// The value if it is 0 or 1 with no digit after the point and no tolerance. A spreadsheet
    /// saves 1.000 like that, so the digits do not tell how close it is meant to be.
    #[cfg(feature = "prover")]
    pub(crate) fn bare(&self) -> Option<Rational> {
        let has_no_digits = self.tolerance.is_none() && self.place.is_some_and(|place| place >= 0);
        let value = crate::read::parse_number(&self.text.replace('\u{2212}', "-")).ok()?;
        (has_no_digits && (value == 0 || value == 1)).then_some(value)
    }

    /// The value with its tolerance.
    pub fn describe(&self, value: &str) -> String {
        self.tolerance
            .as_ref()
            .map_or(value.into(), |reach| format!("{value} ± {}", decimal::text(reach)))
    }
}

pub struct Reader<'a> {
    pub fields: &'a Fields,
    pub models: &'a Models,
    pub typed: Option<Typed>,
    pub flags: Vec<String>,
    pub notes: Vec<String>,
}

pub fn condition(comparison: Comparison, bound: Rational, radius: Rational) -> Condition {
    Condition { value: Threshold { comparison, bound: Number(bound) }, radius: Number(radius) }
}

impl Reader<'_> {
    pub fn allow(&self, groups: &[&[&str]]) -> Result<(), ReadError> {
        self.fields.allow(&[&COMMON[..], &groups.concat()].concat())
    }

    pub fn refused(&self, rejection: Rejection) -> ReadError {
        self.fields.error(rejection.detail)
    }

    /// Reads the model of `key` with `read`. A fault is blamed on the key that most likely caused it.
    pub fn read<T>(
        &mut self,
        key: &str,
        read: impl FnOnce(&Source) -> Result<(T, Vec<String>), ReadError>,
    ) -> Result<T, ReadError> {
        let (fields, model) = (self.fields, self.models.find(self.fields, key)?);
        let constants = fields.text("constants")?.filter(|_| key == "model").unwrap_or_default();
        let (content, notes) = model.read(constants, read).map_err(|cause| {
            let suspects: &[&str] = match cause.source.as_str() {
                "property" => &["property", "goal", "avoid"],
                "--states" => &["states"],
                "--const" => &["constants", key],
                _ => &[key],
            };
            let item = suspects.iter().find_map(|key| fields.get(key));
            item.map_or_else(|| fields.error(cause.to_string()), |item| item.blame(&cause))
        })?;
        if key == "model" {
            self.flags = model.flags(constants);
            let states = fields.text("states")?.filter(|_| !self.flags.is_empty());
            self.flags
                .extend(states.into_iter().flat_map(|states| ["--states", states]).map(Into::into));
        }
        self.notes.extend(notes);
        Ok(content)
    }

    /// The conditions of `value`, or of `lower` and `upper`; none if there are no such keys.
    pub fn range(&mut self) -> Result<Vec<Condition>, ReadError> {
        let fields = self.fields;
        let widening = |of: &Rational| -> Result<Option<Rational>, ReadError> {
            let Some(item) = fields.get("tolerance") else { return Ok(None) };
            let scale = if item.text()?.ends_with('%') { of.clone().abs() } else { 1.into() };
            Ok(Some(item.size()?.value * scale))
        };
        if let Some(item) = fields.get("value") {
            if let Some(other) = fields.get("lower").or(fields.get("upper")) {
                return Err(other.error(EITHER));
            }
            let figure = item.figure()?;
            let (tolerance, value) = (widening(&figure.value)?, figure.value.clone());
            let reach = tolerance.clone().unwrap_or(figure.half_unit());
            self.typed = Some(Typed {
                text: item.text()?.into(),
                place: figure.place,
                tolerance: tolerance.clone(),
            });
            // The default tolerance is the rounding itself, so nothing further rounds to the claim.
            let radius = tolerance.map_or_else(Rational::new, |_| figure.printed().radius.0);
            return Ok(vec![
                condition(Comparison::AtLeast, value.clone() - &reach, radius.clone()),
                condition(Comparison::AtMost, value + reach, radius),
            ]);
        }
        let mut conditions = Vec::new();
        for (key, comparison, sign) in
            [("lower", Comparison::AtLeast, -1), ("upper", Comparison::AtMost, 1)]
        {
            if let Some(item) = fields.get(key) {
                let Printed { value, radius } = item.figure()?.printed();
                let bound = widening(&value)?.unwrap_or_default() * sign + &*value;
                conditions.push(condition(comparison, bound, radius.0));
            }
        }
        match &conditions[..] {
            [low, high] if low.value.bound > high.value.bound => {
                Err(fields.need("lower")?.error("`lower` is above `upper`"))
            }
            _ => Ok(conditions),
        }
    }

    pub fn needed_range(&mut self) -> Result<Vec<Condition>, ReadError> {
        let conditions = Some(self.range()?).filter(|conditions| !conditions.is_empty());
        conditions
            .ok_or_else(|| self.fields.error("the claim needs a `value`, or `lower` or `upper`"))
    }
}
