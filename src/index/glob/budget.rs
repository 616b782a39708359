//! A bound on searches that a small file can make exponential.
//!
//! A search pays for its work in steps, and gives up when none are left. Steps are counted, not
//! timed, so a file gets the same result on every machine. A step is about a nanosecond, and each
//! price is a constant beside the code that pays it.
//!
//! Memory that is kept is charged as time, well above what it takes to fill (the `KEPT_` prices).
//! Otherwise a search could take gigabytes in the seconds that it is allowed; this way one number
//! bounds both.

/// The steps that an analysis may still take.
pub struct Budget(pub usize);

/// The budget ran out before the search was complete.
pub struct Exhausted;

impl Budget {
    pub fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.0 = self.0.checked_sub(steps).ok_or(Exhausted)?;
        Ok(())
    }
}
