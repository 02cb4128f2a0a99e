//! Poses all properties of the files, with as few searches as can be.

use std::ops::ControlFlow;

use super::draft::Draft;
use super::place::{Failure, Fault, Outcome};
use super::poser::{Form, Poser};
use super::survey::Found;
use crate::read::posed::Property;
use crate::read::{ReadError, Source};

pub(crate) fn pose_each(
    source: &Source,
    states: &str,
    mut take: impl FnMut(Property) -> ControlFlow<()> + Send,
) -> Result<(), ReadError> {
    Poser::run(source, |poser| {
        let entries = Vec::from_iter(poser.reader.entries.iter().map(|entry| {
            (entry.key.clone(), entry.named, entry.property.clone().map_err(Fault::skippable))
        }));
        let properties = Vec::from_iter(entries.iter().flat_map(|entry| entry.2.clone()));
        poser.no_stray_constant(&properties, states)?;
        let mut drafts = Vec::from_iter(entries.iter().map(|(key, named, property)| {
            let mut draft = poser.draft(&property.clone()?, states, Form::Either)?;
            draft.name = named.then(|| key.clone());
            Ok(draft)
        }));
        let needs_whole = drafts.iter().flatten().any(|draft| draft.needs().stopping.is_empty());
        let mut shared = Shared { needs_whole, found: None, users: 0 };
        drafts.reverse();
        for (key, named, _) in entries {
            let Some(draft) = drafts.pop() else { break };
            let later = drafts.iter().rev().flatten();
            let posed = draft.and_then(|draft| {
                let found = shared.survey(poser, &draft, later)?;
                Ok(draft.finish(found)?)
            });
            let unsupported = matches!(&posed, Err(Failure::Fault(fault)) if fault.is_skippable());
            let posed = posed.map_err(|failure| poser.reader.texts.located(failure));
            if take(Property { key, named, posed, unsupported }).is_break() {
                break;
            }
        }
        Ok(())
    })
}

/// The model that properties in a row have in common.
struct Shared {
    /// Whether some property needs all states, so that all use them.
    needs_whole: bool,
    /// Without it, each property has a search of its own.
    found: Option<Found>,
    /// How many more properties it was built for.
    users: usize,
}

impl Shared {
    fn survey<'a>(
        &mut self,
        poser: &mut Poser<'_, '_>,
        draft: &Draft,
        later: impl Iterator<Item = &'a Draft>,
    ) -> Outcome<Found> {
        let own = draft.needs();
        if self.users == 0 {
            let mut all = own.clone();
            self.users = 1;
            for other in later.map(Draft::needs) {
                if !self.needs_whole && other.stopping != own.stopping {
                    break;
                }
                all.join(other);
                self.users += 1;
            }
            if self.needs_whole {
                all.stopping.clear();
            }
            // A fault, or a rounded reward or self-loop, may be that of one property alone.
            let is_common = |found: &Found| {
                found.rounding == 0 || found.rewards.is_empty() && found.loops.is_none()
            };
            self.found =
                (self.users > 1).then(|| poser.survey(&all).ok().filter(is_common)).flatten();
        }
        self.users -= 1;
        let part = self.found.as_ref().map(|found| found.part(own));
        self.found.take_if(|_| self.users == 0);
        part.map_or_else(|| poser.survey(own), Ok)
    }
}
