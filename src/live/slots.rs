//! The cache's table: what it holds, and what it drops when it is full.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use arc_swap::ArcSwapOption;
use foldhash::fast::RandomState;

use super::Reloader;
use super::lock::Lock;

/// What a slot is taken to cost before its files are counted.
const BASE_BYTES: usize = 32 << 10;
/// How many missing files are remembered, so that each is reported once.
const MISSING: usize = 1024;
/// Finding the oldest slots takes a pass over all, so a full table drops one in this many at once.
const DROP_ONE_IN: usize = 64;

pub struct Slot {
    pub reloader: Reloader,
    pub versions: [Option<Vec<u8>>; 2],
    key: Box<[u8]>,
    used: AtomicU64,
    /// Its share of `Slots::total`: 0 unless it is in a bucket. Changed under the lock.
    bytes: AtomicUsize,
}

impl Slot {
    pub fn new(key: &[u8], reloader: Reloader, versions: [Option<Vec<u8>>; 2]) -> Arc<Self> {
        let (key, used, bytes) = (key.into(), u64::MAX.into(), 0.into());
        Arc::new(Self { reloader, versions, key, used, bytes })
    }
}

/// Readers take no lock. A writer replaces one short bucket.
pub struct Slots {
    buckets: Box<[ArcSwapOption<Vec<Arc<Slot>>>]>,
    /// Files that are not there, each in the one place that its hash names. Anyone can make up
    /// such names, so they stay outside the limit and push out nothing but each other.
    missing: Box<[ArcSwapOption<Slot>]>,
    hasher: RandomState,
    writing: AtomicU32,
    clock: AtomicU64,
    total: AtomicUsize,
    limit: usize,
}

impl Slots {
    pub fn new(limit: usize) -> Self {
        let buckets = (limit / BASE_BYTES / 4).clamp(1, 1 << 14);
        Self {
            buckets: (0..buckets).map(|_| ArcSwapOption::empty()).collect(),
            missing: (0..MISSING).map(|_| ArcSwapOption::empty()).collect(),
            hasher: RandomState::default(),
            writing: 0.into(),
            clock: 0.into(),
            total: 0.into(),
            limit,
        }
    }

    fn place<'a, T>(&self, table: &'a [T], key: &[u8]) -> &'a T {
        &table[self.hasher.hash_one(key) as usize % table.len()]
    }

    pub fn get(&self, key: &[u8]) -> Option<Arc<Slot>> {
        let bucket = self.place(&self.buckets, key).load();
        let slot = bucket.as_ref()?.iter().find(|slot| *slot.key == *key)?;
        slot.used.store(self.clock.fetch_add(1, Relaxed), Relaxed);
        Some(slot.clone())
    }

    /// Adds `slot` in the place of another version, unless a thread has just added its like.
    pub fn insert(&self, slot: Arc<Slot>) -> Arc<Slot> {
        let _lock = Lock::take(&self.writing);
        match self.get(&slot.key) {
            Some(known) if known.versions == slot.versions => return known,
            Some(outdated) => self.remove(&outdated),
            None => {}
        }
        self.edit_bucket(&slot.key, |bucket| bucket.push(slot.clone()));
        slot.used.store(self.clock.fetch_add(1, Relaxed), Relaxed);
        self.charge(&slot, BASE_BYTES);
        slot
    }

    /// As `insert`, for a file that is not there.
    pub fn insert_missing(&self, slot: Arc<Slot>) -> Arc<Slot> {
        let place = self.place(&self.missing, &slot.key);
        let known = place.load_full();
        known
            .filter(|known| known.key == slot.key && known.versions == slot.versions)
            .unwrap_or_else(|| {
                place.store(Some(slot.clone()));
                slot
            })
    }

    /// Notes what the policy that `slot` has just loaded costs, and makes room for it.
    pub fn resize(&self, slot: &Arc<Slot>, policy_bytes: usize) {
        let _lock = Lock::take(&self.writing);
        if slot.bytes.load(Relaxed) != 0 {
            self.charge(slot, BASE_BYTES + policy_bytes);
            self.trim(slot);
        } else if policy_bytes != 0 {
            // It was dropped during the load, or its file appeared. Nothing counts it now.
            self.place(&self.missing, &slot.key).store(None);
        }
    }

    fn charge(&self, slot: &Slot, bytes: usize) {
        self.total.fetch_add(bytes, Relaxed);
        self.total.fetch_sub(slot.bytes.swap(bytes, Relaxed), Relaxed);
    }

    fn edit_bucket(&self, key: &[u8], edit: impl FnOnce(&mut Vec<Arc<Slot>>)) {
        let place = self.place(&self.buckets, key);
        let mut bucket = place.load().as_deref().cloned().unwrap_or_default();
        edit(&mut bucket);
        place.store(Some(bucket.into()));
    }

    fn remove(&self, slot: &Arc<Slot>) {
        self.edit_bucket(&slot.key, |bucket| bucket.retain(|other| !Arc::ptr_eq(other, slot)));
        self.charge(slot, 0);
    }

    /// Drops the slots without a policy, then the least recently used, but never `newest`.
    fn trim(&self, newest: &Arc<Slot>) {
        let is_full = || self.total.load(Relaxed) > self.limit;
        if !is_full() {
            return;
        }
        let mut all = Vec::new();
        for bucket in self.buckets.iter().filter_map(ArcSwapOption::load_full) {
            all.extend(bucket.iter().filter(|slot| !Arc::ptr_eq(slot, newest)).cloned());
        }
        all.sort_by_cached_key(|slot| {
            (slot.bytes.load(Relaxed) > BASE_BYTES, slot.used.load(Relaxed))
        });
        for (dropped, slot) in all.iter().enumerate() {
            if !is_full() && dropped >= all.len() / DROP_ONE_IN {
                break;
            }
            self.remove(slot);
        }
    }
}
