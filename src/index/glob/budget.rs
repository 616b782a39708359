//! A bound on searches that a small file can make exponential, or that cost the size of a file
//! times that of a resource.
//!
//! A search pays for its work in steps, and gives up when none are left. Steps are counted, not
//! timed, so a file gets the same result on every machine. A step is about a nanosecond, and each
//! price is a constant beside the code that pays it.
//!
//! Memory that is kept is charged as time, well above what it takes to fill (the `KEPT_` prices).
//! Otherwise a search could take gigabytes in the seconds that it is allowed; this way one number
//! bounds both.

use crate::model::{Refusal, limits};

/// The steps that a check or an analysis may still take.
#[derive(Clone, Copy, Default)]
pub struct Budget(pub usize);

/// The budget ran out before the search was complete.
pub struct Exhausted;

impl From<Exhausted> for Refusal {
    fn from(_: Exhausted) -> Self {
        Self::TooCostly
    }
}

impl Budget {
    pub fn for_check() -> Self {
        Self(limits::CHECK_STEPS)
    }

    /// For a search whose caller bounds it in another way.
    pub fn waived<T>(search: impl FnOnce(&mut Self) -> Result<T, Exhausted>) -> T {
        search(&mut Self(usize::MAX)).unwrap_or_else(|_| unreachable!("no search takes so long"))
    }

    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.0 = self.0.checked_sub(steps).ok_or(Exhausted)?;
        Ok(())
    }
}
