//! Policies by file, for a server with more files than it should keep in memory.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use arc_swap::ArcSwap;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::fetch::Fetch;
use super::lock::Lock;
use super::{Current, Reloader};
use crate::model::{Error, Format, Settings};
use crate::policy::Options;

const DEFAULT_BYTES: usize = 256 << 20;
/// What a policy is taken to cost: this much, and ten times its text.
const BASE_BYTES: usize = 32 << 10;

/// A file on disk or, with a version, one that the host holds.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub name: &'a Path,
    pub version: Option<&'a [u8]>,
}

/// All that makes a policy another, as bytes, so that a hit allocates nothing.
type CacheKey = SmallVec<[u8; 256]>;

fn key(files: [Option<File<'_>>; 2], format: Format, options: &Options) -> CacheKey {
    let Options {
        settings: Settings { caller_groups, extended, subversion_rules, .. },
        keep_last_good,
        ..
    } = *options;
    let mut key = CacheKey::from_slice(
        &[caller_groups, keep_last_good, extended, subversion_rules].map(u8::from),
    );
    key.push(format as u8);
    // No name holds a NUL.
    for File { name, version } in files.into_iter().flatten() {
        key.extend_from_slice(&[0, 1 + u8::from(version.is_some())]);
        key.extend_from_slice(name.as_os_str().as_encoded_bytes());
    }
    if let Some(label) = &options.settings.encoding {
        key.extend_from_slice(&[0, 3]);
        key.extend_from_slice(label.as_bytes());
    }
    key
}

struct Slot {
    reloader: Reloader,
    versions: [Option<Vec<u8>>; 2],
    used: AtomicU64,
    bytes: AtomicUsize,
}

/// Readers take no lock. A writer replaces the whole map, which costs far less than its load.
pub struct Cache {
    slots: ArcSwap<HashMap<Box<[u8]>, Arc<Slot>>>,
    writing: AtomicU32,
    clock: AtomicU64,
    limit: usize,
}

impl Cache {
    pub fn new(bytes: usize) -> Self {
        let limit = if bytes == 0 { DEFAULT_BYTES } else { bytes };
        Self { slots: ArcSwap::default(), writing: 0.into(), clock: 0.into(), limit }
    }

    pub fn current(
        &self,
        file: File<'_>,
        groups: Option<File<'_>>,
        format: Format,
        options: Options,
        fetch: Fetch<'_>,
    ) -> Result<Current, Error> {
        if options.groups_file.is_some()
            || !options.chain.is_empty()
            || options.settings.actions.is_some()
            || !options.settings.module_name.is_empty()
        {
            return Err(Error::argument("a cache takes no options but flags and an encoding"));
        }
        let files = [Some(file), groups];
        let key = key(files, format, &options);
        let versions = files.map(|file| file?.version);
        let is_same =
            |slot: &&Arc<Slot>| slot.versions.each_ref().map(Option::as_deref) == versions;
        let known = self.slots.load().get(&*key).filter(is_same).cloned();
        let slot = known.unwrap_or_else(|| {
            self.change(|slots| {
                slots.get(&*key).filter(is_same).cloned().unwrap_or_else(|| {
                    let options =
                        Options { groups_file: groups.map(|file| file.name.into()), ..options };
                    let slot = Arc::new(Slot {
                        reloader: Reloader::as_named(file.name.into(), format, options),
                        versions: versions.map(|version| version.map(Vec::from)),
                        used: u64::MAX.into(),
                        bytes: BASE_BYTES.into(),
                    });
                    slots.insert(key[..].into(), slot.clone());
                    slot
                })
            })
        });
        slot.used.store(self.clock.fetch_add(1, Relaxed), Relaxed);
        let current = slot.reloader.current_with(fetch);
        if current.changed {
            let sources =
                current.policy.iter().flat_map(|p| p.groups_source.iter().chain([&*p.source]));
            slot.bytes
                .store(BASE_BYTES + 10 * sources.map(|s| s.text().len()).sum::<usize>(), Relaxed);
            self.trim(&slot);
        }
        Ok(current)
    }

    fn change<T>(&self, edit: impl FnOnce(&mut HashMap<Box<[u8]>, Arc<Slot>>) -> T) -> T {
        let _lock = Lock::take(&self.writing);
        let mut slots = HashMap::clone(&self.slots.load());
        let result = edit(&mut slots);
        self.slots.store(slots.into());
        result
    }

    /// Drops the least recently used policies, but never the one that was just loaded. Files that
    /// gave none go first, so that requests for made-up repositories push out no real one.
    fn trim(&self, newest: &Arc<Slot>) {
        let total: usize = self.slots.load().values().map(|slot| slot.bytes.load(Relaxed)).sum();
        if total <= self.limit {
            return;
        }
        self.change(|slots| {
            let mut all: Vec<_> = slots.drain().collect();
            all.sort_by_cached_key(|(_, slot)| {
                let is_empty = slot.bytes.load(Relaxed) == BASE_BYTES;
                (!Arc::ptr_eq(slot, newest), is_empty, !slot.used.load(Relaxed))
            });
            let mut kept = 0;
            slots.extend(all.into_iter().take_while(|(_, slot)| {
                kept += slot.bytes.load(Relaxed);
                kept <= self.limit || Arc::ptr_eq(slot, newest)
            }));
        });
    }
}
