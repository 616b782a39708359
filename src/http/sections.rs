//! The parts of a site where other settings of the gate govern.
//!
//! A server picks its settings by the request's own path. The policy that they name cannot vouch
//! for a member of a folder, or for a destination, that a request of its own would take elsewhere.

use super::disk::Kind;
use super::exchange::Exchange;
use super::paths::Target;
use super::url::{below, is_same_path, without_last_slashes};
use crate::model::Refusal;

pub type Matcher<'a> = Box<dyn Fn(&[u8]) -> bool + 'a>;

/// The header documents each field, at `authz_section`.
pub struct Section<'a> {
    pub path: &'a [u8],
    pub is_on_disk: bool,
    pub is_pattern: bool,
    pub is_shallow: bool,
    pub has_same_rules: bool,
    pub matches: Option<Matcher<'a>>,
}

impl Section<'_> {
    fn may_govern(&self, url: &[u8]) -> bool {
        !self.is_on_disk && self.matches.as_ref().map_or(url.starts_with(self.path), |it| it(url))
    }

    /// Whether it may govern something in `folder`, other than by governing `folder` itself.
    fn is_within(&self, folder: &[u8]) -> bool {
        let governs_folder = match self.is_on_disk {
            true => is_same_path(folder, self.path),
            // `/a/` does not govern a request for `/a`.
            false => folder.starts_with(self.path),
        };
        match self.is_pattern {
            true if self.is_shallow => below(folder, self.path).is_some(),
            true => below(folder, self.path).is_some() || below(self.path, folder).is_some(),
            false => below(folder, self.path).is_some() && !governs_folder,
        }
    }
}

impl Exchange<'_> {
    /// Refuses to act on all that is below `target` if other rules govern some of it.
    pub(super) fn check_members(&self, target: &Target<'_>) -> Result<(), Refusal> {
        self.check_sections(target, self.may_be_folder(target), |_| true)
    }

    /// The same for a listing, which can leave out the members of any section but a pattern's.
    pub(super) fn check_patterns(&self, folder: &Target<'_>) -> Result<(), Refusal> {
        self.check_sections(folder, true, |section| section.is_pattern)
    }

    /// How the paths within `folder` start that a plain section with other rules governs.
    pub(super) fn foreign_members(&self, folder: &Target<'_>) -> Vec<Vec<u8>> {
        let mut starts = Vec::new();
        for section in self.sections.iter().filter(|it| !it.has_same_rules && !it.is_pattern) {
            let within = |folder: &[u8]| below(folder, section.path).filter(|rest| rest.len() > 1);
            if section.is_on_disk {
                let rest = folder.file.as_deref().and_then(within);
                starts.extend(rest.map(|rest| [without_last_slashes(rest), b"/"].concat()));
            } else {
                starts.extend(self.urls(folder).filter_map(|url| within(&url).map(Vec::from)));
            }
        }
        starts
    }

    fn check_sections(
        &self,
        target: &Target<'_>,
        is_folder: bool,
        counts: impl Fn(&Section<'_>) -> bool,
    ) -> Result<(), Refusal> {
        for section in self.sections.iter().filter(|it| !it.has_same_rules && counts(it)) {
            let is_within = match section.is_on_disk {
                true => target.file.as_deref().is_some_and(|file| section.is_within(file)),
                false => self.urls(target).any(|url| section.is_within(&url)),
            };
            if is_within && (!section.is_pattern || is_folder) {
                return Err(Refusal::OtherRules);
            }
        }
        Ok(())
    }

    /// Refuses a destination that other rules govern, in whole or in part.
    pub(super) fn check_destination(
        &self,
        source: &Target<'_>,
        target: &Target<'_>,
    ) -> Result<(), Refusal> {
        // Such a server looks the destination up, and asks about it under the settings there.
        if !self.traits.has_back_end && self.location.is_none() {
            return Ok(());
        }
        for url in self.urls(target) {
            let around = || self.sections.iter().filter(|it| it.may_govern(&url));
            let nearest = around().filter(|it| !it.is_pattern).max_by_key(|it| it.path.len());
            if around().filter(|it| it.is_pattern).chain(nearest).any(|it| !it.has_same_rules) {
                return Err(Refusal::OtherRules);
            }
        }
        // A folder stays one, however its new name is spelt.
        self.check_sections(
            target,
            self.may_be_folder(source) || self.may_be_folder(target),
            |_| true,
        )
    }

    /// A back end may take a name without a slash for a folder.
    fn may_be_folder(&self, target: &Target<'_>) -> bool {
        self.traits.has_back_end
            || target.names[0].ends_with(b"/")
            || target.file.as_deref().map(Kind::behind) == Some(Kind::Folder)
    }

    fn urls(&self, target: &Target<'_>) -> impl Iterator<Item = Vec<u8>> {
        target.names.iter().map(|name| [without_last_slashes(self.prefix), name].concat())
    }
}
