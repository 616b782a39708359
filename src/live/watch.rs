//! Decides when a file's writer has finished, and when its stamp can stand for its content.
//!
//! Every span here is measured on our monotonic clock, from the first sight of a stamp. A file's
//! times are compared only with others of its file system, whose clock may be far from ours.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::system::System;
use crate::text::file::Reading;
use crate::text::place::Place;
use crate::text::stamp::{FileTime, SECOND, Stamp};

/// The pause after which a writer is taken to have finished.
pub const STILL: Duration = Duration::from_millis(15);
/// For a file that is empty or ends where a write buffer would, as one does while it is rewritten.
const STILL_IF_CUT: Duration = Duration::from_millis(500);
/// For a file whose stamp never rests because it is touched: so many looks, `STILL` apart.
const LOOKS_IF_TOUCHED: u32 = 12;
/// Longer than a tick of the clock that stamps files, so a later edit gets another stamp.
const TICK: Duration = Duration::from_millis(15);
/// The same, for file systems that count in ones or twos of seconds.
const TICK_IF_COARSE: Duration = Duration::from_millis(2100);
/// A file that was last written this long before another of its times is not being written.
const LONG_AGO: FileTime = 60 * SECOND;

/// Stands for a file's content, or for why it cannot be read.
#[derive(Clone, Copy, PartialEq)]
pub enum Digest {
    Content(u64),
    Failure(io::ErrorKind, Option<i32>),
}

impl Digest {
    pub fn of(reading: &io::Result<Reading>) -> Self {
        match reading {
            Ok(reading) => {
                let mut hasher = DefaultHasher::new();
                reading.bytes.hash(&mut hasher);
                Self::Content(hasher.finish())
            }
            Err(error) => Self::Failure(error.kind(), error.raw_os_error()),
        }
    }
}

/// What is known of one file.
#[derive(Clone)]
pub struct Watch {
    pub path: Arc<Path>,
    pub stamp: Option<Stamp>,
    pub digest: Digest,
    /// The first sight of this stamp.
    stamp_since: Instant,
    /// The first sight of this content, with nothing but touches after it.
    content_since: Instant,
    /// How many looks, `STILL` apart, have found it since, and when the last of them was.
    looks: (u32, Instant),
    /// The pause that shows this content to be finished.
    needs: Duration,
    /// Whether it has been shown.
    pub is_finished: bool,
    /// Whether the content was read a whole tick after `stamp_since`, so that no edit can hide
    /// behind the stamp. Never for a file that is there but cannot be read, as that may pass.
    pub is_settled: bool,
}

impl Watch {
    /// Reads the file, unless its stamp vouches for it. `place` is from just before. The flag is
    /// false if the file is no longer the one at `place`, or changed while it was read.
    pub fn look(
        system: &dyn System,
        path: &Arc<Path>,
        place: Option<&Place>,
        before: Option<&Self>,
    ) -> (Self, bool) {
        let expected = place.map(|place| place.stamp);
        if let Some(before) = before
            && before.is_settled
            && before.is_finished
            && before.stamp == expected
            && system.stamp(path) == expected
        {
            return (before.clone(), true);
        }
        let began = system.now();
        let reading = system.read(path);
        let (stamp, is_whole) = match &reading {
            Ok(reading) => (Some(reading.stamp), reading.is_whole),
            Err(_) => (system.stamp(path), true),
        };
        let (digest, ended) = (Digest::of(&reading), system.now());
        // What keeps a file from being read, such as a lack of descriptors, can also hide its place.
        let is_sound = is_whole && (stamp == expected || (reading.is_err() && place.is_none()));
        let place = place.filter(|_| is_sound);

        let same_stamp = before.filter(|before| before.stamp == stamp);
        let same_content = before.filter(|before| {
            let is_touched = || !is_sound || place.is_some_and(may_be_touched);
            before.digest == digest && (before.stamp == stamp || is_touched())
        });
        let mut watch = match same_content {
            Some(before) => Self { stamp, ..before.clone() },
            None => Self {
                path: path.clone(),
                stamp,
                digest,
                stamp_since: ended,
                content_since: ended,
                looks: (0, ended),
                needs: match &reading {
                    Ok(reading) => pause_needed(&reading.stamp, place, before),
                    // An editor may be between moving the old file away and making the new one.
                    Err(_) if before.is_some() => STILL,
                    Err(_) => Duration::ZERO,
                },
                is_finished: false,
                is_settled: false,
            },
        };
        watch.stamp_since = same_stamp.map_or(ended, |before| before.stamp_since);
        if is_sound && began >= watch.looks.1 + STILL {
            watch.looks = (watch.looks.0.saturating_add(1), ended);
        }
        let has_lasted = |since, span| began.saturating_duration_since(since) >= span;
        watch.is_finished |= is_sound
            && has_lasted(watch.content_since, watch.needs)
            && (has_lasted(watch.stamp_since, watch.needs) || watch.looks.0 >= LOOKS_IF_TOUCHED);
        watch.is_settled = match stamp {
            Some(stamp) => {
                let tick = if stamp.is_coarse() { TICK_IF_COARSE } else { TICK };
                is_sound && reading.is_ok() && has_lasted(watch.stamp_since, tick)
            }
            None => is_sound && reading.is_err(),
        };
        (watch, is_sound)
    }

    /// When another look could find the file finished, or moved on.
    pub fn next_look(&self) -> Instant {
        self.looks.1 + STILL
    }
}

/// A write sets the times of change and modification alike, and leaves that of access behind.
/// Without this test, a file that is rewritten over and over could be met at the same half each time.
fn may_be_touched(place: &Place) -> bool {
    place.stamp.changed != place.stamp.modified || place.accessed >= place.stamp.modified
}

/// How long content that is seen for the first time must stay as it is.
///
/// A new inode does not show a rename: editors move the old file away and write a new one under its
/// name. What shows it is that the name was given *after* the last write. A rename stamps both the
/// file's change and its folder, and a swapped link has a stamp of its own.
fn pause_needed(stamp: &Stamp, place: Option<&Place>, before: Option<&Watch>) -> Duration {
    let in_place = if stamp.size.is_multiple_of(1024) { STILL_IF_CUT } else { STILL };
    let Some(place) = place else { return in_place };
    let (folder, changed) = (place.folder_changed, Some(stamp.changed));
    // Truncation shows in the size before it shows in the times, so an empty file proves nothing.
    let is_new = stamp.size > 0
        && before.and_then(|before| before.stamp).is_none_or(|old| !old.is_same_file(stamp));
    let is_renamed = stamp.changed > stamp.modified && folder >= changed;
    if is_new && (is_renamed || place.linked > changed) {
        // With coarse stamps, only a second look shows that the other files stood still meanwhile.
        return if stamp.is_coarse() { STILL } else { Duration::ZERO };
    }
    // The rest are hints, which spare only the long wait. A folder that changed in the tick of the
    // last write, and later than the file's birth, has most likely seen a rename.
    let is_likely_renamed = is_new
        && !stamp.is_coarse()
        && folder == changed
        && stamp.born.is_some_and(|born| born < stamp.changed);
    let latest = stamp.changed.max(place.accessed).max(folder.unwrap_or(stamp.changed));
    let is_old = before.is_none() && latest - stamp.modified >= LONG_AGO;
    if is_likely_renamed || is_old { STILL } else { in_place }
}
