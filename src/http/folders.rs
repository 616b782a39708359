//! The parts of a ruling that depend on what is on disk.

use super::disk::{self, Kind};
use super::judge::{Hearing, Ruling, and};
use super::listing::Sight;
use super::members::Members;
use super::method::{Depth, Method};
use super::paths::Target;
use super::url::folders_above;
use crate::model::{Decision, Operation, Refusal};

impl<'p> Hearing<'_, 'p> {
    /// `operation` on `target`, and on each entry of `tree` as it would be named there. Without a
    /// tree that the server itself acts on, that is every possible path.
    #[inline(never)]
    pub(super) fn throughout(
        &self,
        target: &Target<'_>,
        operation: Operation,
        tree: Option<&[u8]>,
    ) -> Result<Decision<'p>, Refusal> {
        let by_rules = self.ask_each(target, operation.recursive())?;
        let tree = tree.filter(|_| self.exchange.traits.acts_on_disk && !by_rules.is_granted());
        let Some(tree) = tree else { return Ok(by_rules) };
        let own = self.ask_each(target, operation)?;
        and(own, || match Kind::of(tree) {
            Kind::Leaf => Ok(own),
            Kind::Unknown => Ok(by_rules),
            Kind::Folder => {
                let svn = self.policy.svn()?;
                let keeps_dav_state = self.exchange.traits.keeps_dav_state;
                let mut members = Members::new(svn, self.asker, target)?;
                let denial = members.find_denial(svn, operation, tree, keeps_dav_state)?;
                Ok(denial.map_or(own, |denial| self.policy.decision(denial)))
            }
        })
    }

    /// `decision`, unless the server would make a folder above `target` that the user may not.
    #[inline(never)]
    pub(super) fn with_new_folders(
        &self,
        target: &Target<'_>,
        mut decision: Decision<'p>,
    ) -> Result<Decision<'p>, Refusal> {
        let traits = self.exchange.traits;
        let file = target.file.as_deref().filter(|_| traits.acts_on_disk && traits.makes_folders);
        let Some(file) = file.filter(|_| decision.is_granted()) else { return Ok(decision) };
        let missing = folders_above(file).take_while(|folder| disk::is_missing(folder)).count();
        for folder in target.names.iter().flat_map(|name| folders_above(name).take(missing)) {
            decision = and(decision, || self.ask(folder, Operation::Write))?;
        }
        Ok(decision)
    }

    /// What lies behind a link has another name, so the rules for `tree` say nothing of it. Only a
    /// user who may do `operation` everywhere can have a server follow one.
    #[inline(never)]
    pub(super) fn check_links(
        &self,
        tree: Option<&[u8]>,
        operation: Operation,
        may_be_copied: bool,
    ) -> Result<(), Refusal> {
        let traits = self.exchange.traits;
        let Some(tree) = tree.filter(|_| traits.acts_on_disk && traits.follows_links) else {
            return Ok(());
        };
        let is_safe = Kind::behind(tree) != Kind::Folder
            || self.ask(b"/", operation.recursive())?.is_granted()
            || !disk::has_link_out(tree, may_be_copied)?;
        if is_safe { Ok(()) } else { Err(Refusal::Link) }
    }

    /// A request that reads a folder whose listing the server can filter. Nothing for any other.
    #[inline(never)]
    pub(super) fn by_listing(
        &self,
        source: &Target<'_>,
        name: &[u8],
    ) -> Result<Option<Ruling<'p>>, Refusal> {
        let (exchange, method) = (self.exchange, Method::named(name));
        let (traits, depth) = (exchange.traits, Depth::of(exchange.depth));
        let may_list = match method {
            Method::Get => true,
            Method::Propfind => depth != Depth::Zero,
            _ if name == b"OPTIONS" => false,
            _ => return Ok(None),
        };
        // Most requests are for a file, and need no look at the disk.
        let seems_to_list = may_list && (method != Method::Get || source.names[0].ends_with(b"/"));
        if !seems_to_list && !traits.browses_down {
            return Ok(None);
        }
        let own = self.ask_each(source, Operation::Read)?;
        let is_settled = if own.is_granted() { !seems_to_list } else { !traits.browses_down };
        if is_settled {
            return Ok(None);
        }
        let is_folder = source.file.as_deref().map(Kind::behind) == Some(Kind::Folder);
        // A server may look only once PROPFIND has sent its body, and by then find a folder.
        let may_become_one =
            method == Method::Propfind && own.is_granted() && source.file.is_some();
        if !is_folder && !may_become_one {
            return Ok(None);
        }
        let decision = self.or_way_down(source, own)?;
        let names_all = traits.lists_denied && (method == Method::Get || depth == Depth::One);
        let must_filter = may_list && !(own.is_granted() && names_all);
        if is_folder && must_filter && decision.is_granted() && method == Method::Propfind {
            exchange.check_patterns(source)?;
        }
        let has_hidden = || {
            let throughout = self.ask_each(source, Operation::ReadRecursive);
            !throughout.is_ok_and(|it| it.is_granted())
                || !exchange.foreign_members(source).is_empty()
        };
        Ok(Some(Ruling { must_filter: must_filter && has_hidden(), ..Ruling::plain(decision) }))
    }

    /// Before an upload, clients try to make each folder on its way. The server will say that this
    /// one is there, which is no news to a user who can read it or something in it.
    #[inline(never)]
    pub(super) fn or_existing_folder(
        &self,
        source: &Target<'_>,
        denial: Decision<'p>,
    ) -> Result<Decision<'p>, Refusal> {
        if source.file.as_deref().map(Kind::behind) != Some(Kind::Folder) {
            return Ok(denial);
        }
        let known = self.or_way_down(source, self.ask_each(source, Operation::Read)?)?;
        Ok(if known.is_granted() { known } else { denial })
    }

    fn or_way_down(&self, folder: &Target<'_>, own: Decision<'p>) -> Result<Decision<'p>, Refusal> {
        if own.is_granted() {
            return Ok(own);
        }
        let svn = self.policy.svn()?;
        let way = Sight::new(self.exchange, svn, self.asker, folder)?.way_down(svn, b"")?;
        Ok(way.map_or(own, |grant| self.policy.decision(grant)))
    }
}
