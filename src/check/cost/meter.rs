//! Adds up work, and follows the memory in use.

use super::count::Count;

#[derive(Default)]
pub struct Meter {
    work: Count,
    held: Count,
    peak: Count,
}

impl Meter {
    pub fn work(&self) -> Count {
        self.work
    }

    pub fn peak(&self) -> Count {
        self.peak
    }

    pub fn spend(&mut self, work: Count) {
        self.work += work;
    }

    /// Memory that is given back at once.
    pub fn borrow(&mut self, bytes: Count) {
        self.peak = self.peak.max(self.held + bytes);
    }

    /// Memory that stays in use.
    pub fn hold(&mut self, bytes: Count) {
        self.borrow(bytes);
        self.held += bytes;
    }

    /// A task that is done `times` times, and gives back its memory each time.
    pub fn repeat<T>(&mut self, times: impl Into<Count>, task: impl FnOnce(&mut Self) -> T) -> T {
        let (mut inner, times) = (Self::default(), times.into());
        let result = task(&mut inner);
        self.spend(inner.work * times);
        self.borrow(inner.peak * times.at_most(1));
        result
    }

    /// Takes over all that another meter has counted.
    pub fn absorb(&mut self, other: &Self) {
        self.spend(other.work);
        self.borrow(other.peak);
        self.hold(other.held);
    }
}
