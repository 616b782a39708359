//! Numbers for names: users, groups, actions, repositories and path segments.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::scan;

/// A name of up to 16 bytes is compared within its slot, without following a pointer.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    ends: (u64, u64),
    /// The scope above the length.
    tag: u64,
}

impl Key {
    #[inline(always)]
    fn new(scope: u32, name: &[u8]) -> Self {
        Self { ends: scan::ends(name), tag: u64::from(scope) << 32 | name.len() as u64 }
    }
}

struct Slot {
    key: Key,
    id: u32,
    /// Kept so that growing the table reads no name.
    hash: u32,
}

/// Numbers distinct (scope, name) pairs from 0, in the order of their arrival.
pub struct Names {
    slots: HashTable<Slot>,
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
        let seeds = [0u8, 1, 2].map(|number| state.hash_one(number));
        let slots = HashTable::with_capacity(capacity);
        Self { slots, text: String::new(), bounds: vec![0], state, seeds }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn name(&self, id: u32) -> &str {
        &self.text[self.bounds[id as usize] as usize..self.bounds[id as usize + 1] as usize]
    }

    #[inline(always)]
    pub fn get(&self, name: &[u8]) -> Option<u32> {
        self.get_in(0, name)
    }

    #[inline(always)]
    pub fn get_in(&self, scope: u32, name: &[u8]) -> Option<u32> {
        let key = Key::new(scope, name);
        if name.len() > 16 {
            return self.get_long(key, name);
        }
        self.slots.find(spread(self.hash(key)), |slot| slot.key == key).map(|slot| slot.id)
    }

    #[inline(never)]
    fn get_long(&self, key: Key, name: &[u8]) -> Option<u32> {
        let same = |slot: &Slot| slot.key == key && self.name(slot.id).as_bytes() == name;
        self.slots.find(spread(self.hash_long(key, name)), same).map(|slot| slot.id)
    }

    pub fn intern(&mut self, name: &str) -> u32 {
        self.intern_in(0, name)
    }

    pub fn intern_in(&mut self, scope: u32, name: &str) -> u32 {
        let bytes = name.as_bytes();
        self.get_in(scope, bytes).unwrap_or_else(|| {
            let (key, id) = (Key::new(scope, bytes), self.len() as u32);
            let hash = if name.len() > 16 { self.hash_long(key, bytes) } else { self.hash(key) };
            self.slots
                .insert_unique(spread(hash), Slot { key, id, hash }, |slot| spread(slot.hash));
            self.text.push_str(name);
            self.bounds.push(self.text.len() as u32);
            id
        })
    }

    #[inline(always)]
    fn hash(&self, key: Key) -> u32 {
        let fold = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> 64) as u64
        };
        let ends = fold(key.ends.0 ^ self.seeds[0], key.ends.1 ^ self.seeds[1]);
        fold(ends ^ key.tag, self.seeds[2] | 1) as u32
    }

    fn hash_long(&self, key: Key, name: &[u8]) -> u32 {
        self.state.hash_one((key.tag, name)) as u32
    }
}

/// The table takes its position from the low bits and its filter from the high ones.
#[inline(always)]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
