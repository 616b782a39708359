//! The URLs of a file, by the folders that a server publishes.
//!
//! With `/docs` at `/srv/docs` and `/docs/latest` at `/srv/docs/internal`, a request for
//! `/docs/latest/plan` is also one for `/docs/internal/plan`. The reverse does not hold: a shortcut
//! to a folder is no further name of it, and a rule for `/docs/latest` governs only that way in.

use super::url::{below, is_same_path, segments, without_last_slashes};

/// A server finds what is below `url` in `folder`.
#[derive(Clone, Copy, Default)]
pub struct Mount<'a> {
    pub url: &'a [u8],
    pub folder: &'a [u8],
}

impl Mount<'_> {
    fn url_of(self, file: &[u8]) -> Option<Vec<u8>> {
        let rest = below(self.folder, file)?;
        Some([without_last_slashes(self.url), if rest.is_empty() { b"/" } else { rest }].concat())
    }

    /// Whether it publishes only what `other` does, under a longer URL or from further down.
    fn is_shortcut_in(self, other: Self) -> bool {
        let depth = |mount: Self| segments(mount.folder).count();
        depth(self) > depth(other)
            || (depth(self) == depth(other) && below(other.url, self.url).is_some())
    }
}

/// The URLs of `file` that a request for `asked` is also one for.
pub fn other_urls(mounts: &[Mount<'_>], file: &[u8], asked: Option<&[u8]>) -> Vec<Vec<u8>> {
    let urls: Vec<_> =
        mounts.iter().filter_map(|&mount| Some((mount, mount.url_of(file)?))).collect();
    let taken = urls.iter().find(|(_, url)| asked.is_some_and(|asked| is_same_path(url, asked)));
    let taken = taken.map(|&(mount, _)| mount);
    let counts = |mount: Mount<'_>| taken.is_none_or(|taken| !mount.is_shortcut_in(taken));
    urls.into_iter().filter(|&(mount, _)| counts(mount)).map(|(_, url)| url).collect()
}

/// The URLs that `asked` is also one for, where each folder is a place on a back end.
pub fn other_proxied_urls(mounts: &[Mount<'_>], asked: &[u8]) -> Vec<Vec<u8>> {
    let ways = mounts.iter().filter_map(|mount| Some((mount, below(mount.url, asked)?)));
    ways.min_by_key(|(_, rest)| rest.len()).map_or_else(Vec::new, |(mount, rest)| {
        other_urls(mounts, &[without_last_slashes(mount.folder), rest].concat(), Some(asked))
    })
}
