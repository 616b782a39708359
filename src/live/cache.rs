//! Policies by file, for a server with more files than it should keep in memory.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use smallvec::SmallVec;

use super::fetch::Fetch;
use super::slots::{Slot, Slots};
use super::{Current, Poll, Reloader};
use crate::model::{Decoding, Error, Format, Settings};
use crate::policy::Options;

const DEFAULT_BYTES: usize = 256 << 20;
/// A policy is taken to cost this many times the text of its files.
const BYTES_PER_TEXT_BYTE: usize = 10;

/// A file on disk or, with a version, one that the host holds.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub name: &'a Path,
    pub version: Option<&'a [u8]>,
}

/// All that makes a policy another, as bytes, so that a hit allocates nothing.
type CacheKey = SmallVec<[u8; 256]>;

fn key(files: [Option<File<'_>>; 2], format: Format, options: &Options) -> CacheKey {
    // No `..`: an option left out of the key would give one caller another's policy. Those that
    // are ignored here are refused by `Cache::slot`.
    let Options { ref settings, keep_last_good, groups_file: _, chain: _ } = *options;
    let Settings {
        // Only the command has a detector, and it has no cache.
        decoding: Decoding { ref encoding, host, detector: _ },
        caller_groups,
        extended,
        subversion_rules,
        actions: _,
        module_name: _,
        ref naming,
    } = *settings;
    let mut key = CacheKey::from_slice(
        &[caller_groups, keep_last_good, extended, subversion_rules, naming.ignore_case]
            .map(u8::from),
    );
    key.extend([format as u8, host as u8]);
    // No name holds a NUL.
    for File { name, version } in files.into_iter().flatten() {
        key.extend_from_slice(&[0, 1 + u8::from(version.is_some())]);
        key.extend_from_slice(name.as_os_str().as_encoded_bytes());
    }
    if let Some(label) = encoding {
        key.extend_from_slice(&[0, 3]);
        key.extend_from_slice(label.as_bytes());
    }
    for domain in naming.domains() {
        key.extend_from_slice(&[0, 4]);
        key.extend_from_slice(domain.as_bytes());
    }
    key
}

pub struct Cache {
    slots: Slots,
}

impl Cache {
    pub fn new(bytes: usize) -> Self {
        Self { slots: Slots::new(if bytes == 0 { DEFAULT_BYTES } else { bytes }) }
    }

    pub fn current(
        &self,
        file: File<'_>,
        groups: Option<File<'_>>,
        format: Format,
        options: Options,
        fetch: Fetch<'_>,
    ) -> Result<Current, Error> {
        let slot = self.slot(file, groups, format, options)?;
        let current = slot.reloader.current_with(fetch);
        self.count(&slot, &current);
        Ok(current)
    }

    pub fn poll(
        &self,
        file: File<'_>,
        groups: Option<File<'_>>,
        format: Format,
        options: Options,
        fetch: Fetch<'_>,
        waited: Duration,
    ) -> Result<Poll, Error> {
        let slot = self.slot(file, groups, format, options)?;
        let found = slot.reloader.poll_with(fetch, waited);
        if let Poll::Ready(current) = &found {
            self.count(&slot, current);
        }
        Ok(found)
    }

    fn slot(
        &self,
        file: File<'_>,
        groups: Option<File<'_>>,
        format: Format,
        options: Options,
    ) -> Result<Arc<Slot>, Error> {
        if options.groups_file.is_some()
            || !options.chain.is_empty()
            || options.settings.actions.is_some()
            || !options.settings.module_name.is_empty()
        {
            return Err(Error::argument(
                "a cache takes no options but user domains, flags and an encoding",
            ));
        }
        let files = [Some(file), groups];
        let key = key(files, format, &options);
        let versions = files.map(|file| file?.version);
        let is_same = |slot: &Arc<Slot>| slot.versions.each_ref().map(Option::as_deref) == versions;
        if let Some(known) = self.slots.get(&key).filter(is_same) {
            return Ok(known);
        }
        let options = Options { groups_file: groups.map(|file| file.name.into()), ..options };
        let reloader = Reloader::as_named(file.name.into(), format, options);
        let slot = Slot::new(&key, reloader, versions.map(|version| version.map(Vec::from)));
        Ok(match file.version.is_some() || file.name.is_file() {
            true => self.slots.insert(slot),
            false => self.slots.insert_missing(slot),
        })
    }

    fn count(&self, slot: &Arc<Slot>, current: &Current) {
        if current.changed {
            let text = current.policy.as_ref().map_or(0, |policy| policy.text_bytes());
            self.slots.resize(slot, BYTES_PER_TEXT_BYTE * text);
        }
    }
}
