//! The paths that a request, or its destination, may stand for.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::exchange::Exchange;
use super::mounts::{other_proxied_urls, other_urls};
use super::readings::{Cuts, decode_but_slashes, is_cut_in_a_name};
use super::url::{self, below, is_same_path};
use crate::model::Refusal;

/// A path as the policy names it, without the prefix. It starts with a slash.
pub type Name<'a> = Cow<'a, [u8]>;

/// What a request acts on.
#[derive(Default)]
pub struct Target<'a> {
    /// The one that was asked for is the first. Invariant: there is one.
    pub names: SmallVec<[Name<'a>; 2]>,
    pub file: Option<Cow<'a, [u8]>>,
}

impl<'a> Exchange<'a> {
    #[inline(always)]
    pub(super) fn source(&self) -> Result<Target<'a>, Refusal> {
        let mut target = Target { file: self.file.map(Cow::from), ..Target::default() };
        if let Some(path) = self.path {
            target.names.push(self.name(path).ok_or(Refusal::Prefix)?.into());
            if self.traits.has_back_end {
                self.add_all(&mut target, &self.readings(path)?)?;
            } else {
                self.add_local_readings(&mut target, path)?;
            }
        }
        if target.file.is_some() && (!self.mounts.is_empty() || self.traits.has_computed_file) {
            self.add_names_of_file(&mut target, self.path.map(|path| self.up_to_file(path)))?;
        }
        if self.has_proxied_mounts() {
            self.add_proxied_names(&mut target)?;
        }
        if target.names.is_empty() { Err(Refusal::Prefix) } else { Ok(target) }
    }

    #[inline(never)]
    pub(super) fn destination(&self) -> Result<Target<'a>, Refusal> {
        let sent = self.destination.and_then(url::destination_path).ok_or(Refusal::Destination)?;
        let (path, mut target) = (url::decode(sent), Target::default());
        self.add_all(&mut target, &[&path]).map_err(|_| Refusal::Destination)?;
        if self.traits.has_back_end {
            let readings = self.cuts().of_encoded(sent)?;
            self.add_all(&mut target, &readings).map_err(|_| Refusal::Destination)?;
            if self.has_proxied_mounts() {
                self.add_proxied_names(&mut target)?;
            }
        } else if let Some(location) = self.location {
            // nginx puts the folder in place of that many bytes without looking at them.
            let rest = path.strip_prefix(location.url);
            let rest = rest.filter(|_| !is_cut_in_a_name(location.url, &path));
            let file = [location.folder, rest.ok_or(Refusal::Destination)?].concat();
            target.file = Some(file.into());
            self.add_names_of_file(&mut target, Some(&path))?;
        } else if let Some(file) = self.destination_file {
            target.file = Some(file.into());
            self.add_names_of_file(&mut target, Some(&path))?;
        }
        Ok(target)
    }

    /// A resource is named after the path. So where a server puts a folder in the place of
    /// `location`, that must not lead to another file than the path names.
    pub(super) fn check_mapping(&self) -> Result<(), Refusal> {
        let Some((location, path)) = self.location.zip(self.path) else { return Ok(()) };
        if url::has_dot_segment(path) {
            Err(Refusal::DotSegment)
        } else if !self.traits.has_back_end && is_cut_in_a_name(location.url, path) {
            Err(Refusal::CutName)
        } else if self.traits.has_computed_file {
            self.source().map(drop)
        } else {
            Ok(())
        }
    }

    /// The further URL paths that a back end may take `path` for.
    #[inline]
    pub(super) fn readings(&self, path: &[u8]) -> Result<Vec<Vec<u8>>, Refusal> {
        let (cuts, mut readings) = (self.cuts(), Vec::new());
        if !cuts.leave_alone(path) {
            readings = cuts.of_decoded(path)?;
        }
        let sent = self.sent.and_then(|target| target.split(|&byte| byte == b'?').next());
        if let Some(sent) = sent.filter(|&sent| sent != path || !readings.is_empty())
            && !cuts.leave_alone(sent)
        {
            readings.extend(self.readings_of_sent(path, sent)?);
        }
        readings.retain(|reading| reading != path);
        Ok(readings)
    }

    /// Once the server has rewritten a URL, the client's is no path of the policy's unless it reads
    /// as another one. A front controller is handed it even so.
    #[cold]
    fn readings_of_sent(&self, path: &[u8], sent: &[u8]) -> Result<Vec<Vec<u8>>, Refusal> {
        let (mut readings, meant) = (self.cuts().of_encoded(sent)?, url::decode(sent));
        if !is_same_path(&meant, path) {
            // A server that leaves `%2F` alone has not judged it as a slash before the rewriting.
            let judged = decode_but_slashes(sent);
            readings.retain(|other| !is_same_path(other, &judged) && self.name(other).is_some());
        }
        Ok(readings)
    }

    #[inline(always)]
    fn add_local_readings(&self, target: &mut Target<'a>, path: &'a [u8]) -> Result<(), Refusal> {
        if self.location.is_some_and(|location| is_cut_in_a_name(location.url, path)) {
            return Err(Refusal::CutName);
        }
        if !self.path_info.is_empty() {
            target.names.extend(self.name(self.up_to_file(path)).map(Cow::from));
        }
        // A regular expression that chooses the file stops at the end of a line.
        if let Some(end) = memchr::memchr(b'\n', path) {
            target.names.extend(self.name(&path[..end]).map(Cow::from));
        }
        Ok(())
    }

    #[inline(never)]
    fn add_names_of_file(
        &self,
        target: &mut Target<'a>,
        url: Option<&[u8]>,
    ) -> Result<(), Refusal> {
        let file = target.file.as_deref().unwrap_or_default();
        let urls = other_urls(self.mounts, file, url);
        let names: Vec<_> = urls.iter().filter_map(|url| self.name(url)).collect();
        let is_accounted_for = || {
            let is_published = self.mounts.iter().any(|mount| {
                below(mount.folder, file).is_some() && below(self.prefix, mount.url).is_some()
            });
            let asked = url.and_then(|url| self.name(url));
            !names.is_empty() || is_published || asked.is_some_and(|name| file.ends_with(name))
        };
        if self.traits.has_computed_file && !is_accounted_for() {
            let rest = self.guarded_folder.and_then(|folder| below(folder, file));
            let name = [b"/", rest.ok_or(Refusal::UnknownFile)?.get(1..).unwrap_or_default()];
            target.names.push(name.concat().into());
        }
        target.names.extend(names.into_iter().map(|name| name.to_vec().into()));
        Ok(())
    }

    #[inline(always)]
    fn has_proxied_mounts(&self) -> bool {
        self.traits.has_back_end && self.file.is_none() && self.mounts.len() > 1
    }

    #[inline(never)]
    fn add_proxied_names(&self, target: &mut Target<'a>) -> Result<(), Refusal> {
        for index in 0..target.names.len() {
            let asked = [url::without_last_slashes(self.prefix), &target.names[index]].concat();
            let urls = other_proxied_urls(self.mounts, &asked);
            for url in urls.iter().filter(|&url| !is_same_path(url, &asked)) {
                // A pattern's mount holds for one URL, so the readings of that do not pass it.
                let readings = self.cuts().of_decoded(url)?;
                let names = readings.iter().chain([url]).filter_map(|url| self.name(url));
                target.names.extend(names.map(|name| name.to_vec().into()));
            }
        }
        Ok(())
    }

    #[inline]
    fn add_all(&self, target: &mut Target<'a>, urls: &[impl AsRef<[u8]>]) -> Result<(), Refusal> {
        for url in urls {
            target.names.push(self.name(url.as_ref()).ok_or(Refusal::Prefix)?.to_vec().into());
        }
        Ok(())
    }

    #[inline(always)]
    fn name<'u>(&self, url: &'u [u8]) -> Option<&'u [u8]> {
        below(self.prefix, url).map(|rest| if rest.is_empty() { b"/" } else { rest })
    }

    /// `/page/more` serves the file `/page`.
    fn up_to_file<'u>(&self, path: &'u [u8]) -> &'u [u8] {
        let mut names = url::segments(path);
        match url::segments(self.path_info).rev().all(|name| names.next_back() == Some(name)) {
            true => names.next_back().map_or(path, |last| {
                &path[..last.as_ptr_range().end.addr() - path.as_ptr().addr()]
            }),
            false => path,
        }
    }

    #[inline(always)]
    fn cuts(&self) -> Cuts<'a> {
        Cuts { location: self.location.unwrap_or_default().url, prefix: self.prefix }
    }
}
