//! Numbers for names: users, groups, actions, repositories and path segments.
//!
//! Lookups are most of a check. This table takes half the instructions of a general one, because
//! a name of up to 16 bytes is hashed and compared as two words that stand in its slot.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use crate::text::scan;

/// All of a name of up to 16 bytes, and the ends of a longer one.
#[derive(Clone, Copy)]
struct Signature {
    ends: (u64, u64),
    /// The scope, and below it one more than the length. It is 0 in a free slot.
    tag: u64,
}

impl Signature {
    #[inline(always)]
    fn new(scope: u32, name: &[u8]) -> Self {
        Self { ends: scan::ends(name), tag: u64::from(scope) << 32 | (name.len() as u64 + 1) }
    }
}

#[derive(Clone, Copy)]
struct Slot {
    signature: Signature,
    id: u32,
    /// Kept so that growing the table reads no name.
    hash: u32,
}

const FREE: Slot = Slot { signature: Signature { ends: (0, 0), tag: 0 }, id: 0, hash: 0 };

/// The capacity of the smallest table.
const LEAST: usize = 8;

fn free_slots(capacity: usize) -> Box<[Slot]> {
    vec![FREE; 2 * capacity.max(LEAST)].into()
}

/// Numbers distinct (scope, name) pairs from 0, in the order of their arrival.
#[derive(Clone)]
pub struct Names {
    /// Probed linearly, and never more than half full.
    slots: Box<[Slot]>,
    text: String,
    /// Name `id` is `text[bounds[id]..bounds[id + 1]]`.
    bounds: Vec<u32>,
    state: RandomState,
    seeds: [u64; 3],
}

impl Default for Names {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Names {
    pub fn with_capacity(capacity: usize) -> Self {
        let state = RandomState::default();
        let seeds = [0u8, 1, 2].map(|number| state.hash_one(number) | 1);
        let slots = free_slots(capacity);
        let mut bounds = Vec::with_capacity(capacity + 1);
        bounds.push(0);
        Self { slots, text: String::with_capacity(8 * capacity), bounds, state, seeds }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn name(&self, id: u32) -> &str {
        &self.text[self.bounds[id as usize] as usize..self.bounds[id as usize + 1] as usize]
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|id| self.name(id))
    }

    #[inline(always)]
    pub fn get(&self, name: &[u8]) -> Option<u32> {
        self.get_in(0, name)
    }

    #[inline(always)]
    pub fn get_in(&self, scope: u32, name: &[u8]) -> Option<u32> {
        if name.len() > 16 {
            return self.get_long(scope, name);
        }
        let signature = Signature::new(scope, name);
        self.probe(signature, self.hash(signature), |_| true).ok()
    }

    #[inline(never)]
    fn get_long(&self, scope: u32, name: &[u8]) -> Option<u32> {
        let same = |id| self.name(id).as_bytes() == name;
        self.probe(Signature::new(scope, name), self.state.hash_one((scope, name)) as u32, same)
            .ok()
    }

    /// The name's number, or the free slot where it belongs.
    #[inline(always)]
    fn probe(
        &self,
        signature: Signature,
        hash: u32,
        same: impl Fn(u32) -> bool,
    ) -> Result<u32, usize> {
        let mut at = ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize;
        loop {
            match self.slots.get(at) {
                Some(Slot { signature: Signature { ends, tag }, id, .. })
                    if ends.0 == signature.ends.0
                        && *tag == signature.tag
                        && ends.1 == signature.ends.1
                        && same(*id) =>
                {
                    return Ok(*id);
                }
                Some(slot) if slot.signature.tag == 0 => return Err(at),
                Some(_) => at += 1,
                None => at = 0,
            }
        }
    }

    pub fn intern(&mut self, name: &str) -> u32 {
        self.intern_in(0, name)
    }

    pub fn intern_in(&mut self, scope: u32, name: &str) -> u32 {
        if self.len() * 2 == self.slots.len() {
            self.resize(self.slots.len());
        }
        let (signature, is_long) = (Signature::new(scope, name.as_bytes()), name.len() > 16);
        let hash = if is_long {
            self.state.hash_one((scope, name.as_bytes())) as u32
        } else {
            self.hash(signature)
        };
        self.probe(signature, hash, |id| !is_long || self.name(id) == name).unwrap_or_else(|at| {
            let id = self.len() as u32;
            self.slots[at] = Slot { signature, id, hash };
            self.text.push_str(name);
            self.bounds.push(self.text.len() as u32);
            id
        })
    }

    /// Gives up the room of a table that was made far too large.
    pub fn shrink(&mut self) {
        if self.len().max(LEAST) * 4 < self.slots.len() {
            self.resize(self.len());
            self.text.shrink_to_fit();
            self.bounds.shrink_to_fit();
        }
    }

    #[cold]
    fn resize(&mut self, capacity: usize) {
        for slot in std::mem::replace(&mut self.slots, free_slots(capacity)) {
            if slot.signature.tag != 0
                && let Err(at) = self.probe(slot.signature, slot.hash, |_| false)
            {
                self.slots[at] = slot;
            }
        }
    }

    /// Seeded anew for each table, so that no file can be written to make its names collide.
    #[inline(always)]
    fn hash(&self, Signature { ends, tag }: Signature) -> u32 {
        let [one, two, three] = self.seeds;
        let product = u128::from(ends.0 ^ one) * u128::from(ends.1 ^ two);
        ((product as u64 ^ (product >> 64) as u64 ^ tag)
            .wrapping_mul(three ^ 0x9e37_79b9_7f4a_7c14)
            >> 32) as u32
    }
}
