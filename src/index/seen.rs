//! The numbers that a search has met.

use arrayvec::ArrayVec;
use foldhash::HashSet;

/// A set that allocates nothing while it is small, as it is in nearly every check.
#[derive(Default)]
pub struct Seen {
    first: ArrayVec<u32, 32>,
    others: Option<HashSet<u32>>,
}

impl Seen {
    /// Whether the number is new.
    #[inline]
    pub fn insert(&mut self, number: u32) -> bool {
        !self.first.contains(&number)
            && (self.first.try_push(number).is_ok() || self.insert_other(number))
    }

    #[cold]
    fn insert_other(&mut self, number: u32) -> bool {
        self.others.get_or_insert_default().insert(number)
    }
}
