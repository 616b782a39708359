//! Decides a request that a server has described.

use super::disk::Kind;
use super::exchange::Exchange;
use super::identity::Asker;
use super::method::{Depth, Method};
use super::paths::Target;
use super::url::below;
use crate::model::{Decision, Format, Operation, Place, Refusal};
use crate::policy::Policy;

/// A decision, and what a grant is subject to.
pub struct Ruling<'p> {
    /// The first check that failed, or else the one on the path that was asked for.
    pub decision: Decision<'p>,
    pub bars_suffix: bool,
    pub must_filter: bool,
}

impl<'p> Ruling<'p> {
    pub(super) fn plain(decision: Decision<'p>) -> Self {
        Self { decision, bars_suffix: false, must_filter: false }
    }
}

/// One request before one policy.
pub(super) struct Hearing<'a, 'p> {
    pub exchange: &'a Exchange<'a>,
    pub policy: &'p Policy,
    pub asker: Asker<'a>,
}

impl Exchange<'_> {
    #[inline]
    pub fn judge<'p>(&self, policy: &'p Policy) -> Result<Ruling<'p>, Refusal> {
        if self.traits.has_repeated_header {
            return Err(Refusal::RepeatedHeader);
        }
        self.credentials.resolve(self.repository, |asker| {
            let hearing = Hearing { exchange: self, policy, asker };
            match policy.format() {
                Format::Svn => hearing.by_path(),
                _ => hearing.by_resource(),
            }
        })
    }

    /// The method that will reach the file, and whether the request looks at a destination.
    #[inline]
    fn acting_method(&self) -> (&[u8], bool) {
        let Some(main) = self.main_method else { return (self.method, false) };
        match Method::named(self.method) {
            method if method.has_destination() => (b"DELETE", true),
            Method::Get if Method::named(main).operation() != Operation::Read => (main, false),
            _ => (self.method, false),
        }
    }

    /// Whether the method acts on, or names, what is below its path.
    #[inline]
    fn reaches_below(&self, method: Method) -> bool {
        match (method, Depth::of(self.depth)) {
            (Method::Propfind, Depth::One) => !self.traits.lists_denied,
            (Method::Propfind | Method::Lock, depth) => depth != Depth::Zero,
            (Method::Copy | Method::Move | Method::Delete, _) => true,
            (Method::Get | Method::Read | Method::Write | Method::Unknown, _) => false,
        }
    }

    /// Whether the server itself acts on something that has nothing below it.
    fn is_plain_file(&self, file: Option<&[u8]>) -> bool {
        self.traits.acts_on_disk && file.map(Kind::behind) == Some(Kind::Leaf)
    }
}

impl<'p> Hearing<'_, 'p> {
    #[inline]
    fn by_path(&self) -> Result<Ruling<'p>, Refusal> {
        let exchange = self.exchange;
        let (source, (name, is_destination)) = (exchange.source()?, exchange.acting_method());
        let action = exchange.action.filter(|_| !is_destination);
        if exchange.traits.can_filter
            && action.is_none_or(|action| action == b"read")
            && let Some(ruling) = self.by_listing(&source, name)?
        {
            return Ok(ruling);
        }
        let mut decision = self.by_method(&source, name, action)?;
        if !decision.is_granted() && name == b"MKCOL" && exchange.traits.acts_on_disk {
            decision = self.or_existing_folder(&source, decision)?;
        }
        if name == b"PUT" {
            decision = self.with_new_folders(&source, decision)?;
        }
        if let Some(name) = exchange.method_override {
            decision = and(decision, || self.by_method(&source, name, None))?;
        }
        if !exchange.suffix.is_empty() && Method::named(name) == Method::Get {
            return self.with_suffix(&source, decision);
        }
        Ok(Ruling::plain(decision))
    }

    /// A chosen action takes the place of the method's on the path itself. It does not stand in for
    /// what the method does below the path, or at a destination.
    #[inline]
    fn by_method(
        &self,
        source: &Target<'_>,
        name: &[u8],
        action: Option<&[u8]>,
    ) -> Result<Decision<'p>, Refusal> {
        let (exchange, method) = (self.exchange, Method::in_any_case(name));
        let own = match action {
            Some(action) => Operation::named(action).ok_or(Refusal::Action)?,
            None if Method::named(name) == Method::Unknown => Operation::WriteRecursive,
            None => method.operation().shallow(),
        };
        let decision = self.ask_each(source, own)?;
        if !decision.is_granted() || (!exchange.reaches_below(method) && method != Method::Propfind)
        {
            return Ok(decision);
        }
        let further = match method {
            Method::Lock | Method::Delete => own,
            _ => method.operation().shallow(),
        };
        let tree = source.file.as_deref();
        let is_deep = exchange.reaches_below(method)
            && !(matches!(method, Method::Lock | Method::Propfind) && exchange.is_plain_file(tree));
        if !is_deep {
            return and(decision, || self.ask_each(source, further));
        }
        // A listing that is not filtered is streamed while the folder may change.
        let looked_at = tree.filter(|_| method != Method::Propfind);
        let decision = and(decision, || self.throughout(source, further, looked_at))?;
        if !decision.is_granted() {
            return Ok(decision);
        }
        exchange.check_members(source)?;
        if method == Method::Delete || method.has_destination() {
            self.check_links(tree, further, method.has_destination())?;
        }
        if !method.has_destination() {
            return Ok(decision);
        }
        let destination = exchange.destination()?;
        exchange.check_destination(source, &destination)?;
        let overwritten = destination.file.as_deref();
        // A folder that is copied into itself grows meanwhile, so its entries tell no names.
        let arriving = tree.filter(|tree| overwritten.is_none_or(|it| below(tree, it).is_none()));
        let decision = and(decision, || self.throughout(&destination, Operation::Write, arriving))?;
        let decision =
            and(decision, || self.throughout(&destination, Operation::Write, overwritten))?;
        if decision.is_granted() {
            self.check_links(overwritten, Operation::Write, false)?;
        }
        self.with_new_folders(&destination, decision)
    }

    /// A server that sends `a.gz` for `a` gives the two one content.
    #[inline(never)]
    fn with_suffix(
        &self,
        source: &Target<'_>,
        decision: Decision<'p>,
    ) -> Result<Ruling<'p>, Refusal> {
        let (suffix, mut ruling) = (self.exchange.suffix, Ruling::plain(decision));
        for name in source.names.iter().filter(|name| !name.ends_with(b"/")) {
            if let Some(plain) = name.strip_suffix(suffix).filter(|plain| !plain.ends_with(b"/")) {
                ruling.decision = and(ruling.decision, || self.ask(plain, Operation::Read))?;
            }
            let other = self.ask(&[name, suffix].concat(), Operation::Read);
            ruling.bars_suffix |= !other.is_ok_and(|other| other.is_granted());
        }
        Ok(ruling)
    }

    /// A Trac policy has no recursive check, and names no destination.
    #[inline(never)]
    fn by_resource(&self) -> Result<Ruling<'p>, Refusal> {
        let exchange = self.exchange;
        let (name, is_destination) = exchange.acting_method();
        let method = Method::in_any_case(name);
        if is_destination || method.has_destination() {
            return Err(Refusal::Destination);
        }
        if exchange.method_override.is_some_and(|other| !other.eq_ignore_ascii_case(name)) {
            return Err(Refusal::MethodOverride);
        }
        exchange.check_mapping()?;
        let is_folder = || {
            exchange.path.is_some_and(|path| path.ends_with(b"/"))
                || exchange.file.map(Kind::behind) == Some(Kind::Folder)
        };
        let has_members = || match method {
            Method::Propfind => !exchange.is_plain_file(exchange.file),
            _ => is_folder(),
        };
        if exchange.reaches_below(method) && has_members() {
            return Err(Refusal::Members);
        }
        let decision = exchange.judge_resource(self.policy, self.asker)?;
        Ok(Ruling::plain(decision))
    }

    #[inline]
    pub(super) fn ask_each(
        &self,
        target: &Target<'_>,
        operation: Operation,
    ) -> Result<Decision<'p>, Refusal> {
        let mut decision = self.ask(&target.names[0], operation)?;
        for name in &target.names[1..] {
            decision = and(decision, || self.ask(name, operation))?;
        }
        Ok(decision)
    }

    #[inline(never)]
    pub(super) fn ask(&self, path: &[u8], operation: Operation) -> Result<Decision<'p>, Refusal> {
        let (asker, svn) = (self.asker, self.policy.svn()?);
        let decide = |path: &[u8]| {
            let place = Place::Path { repository: asker.repository, path: Some(path) };
            self.policy.decide(&asker.request(operation.name().to_bytes(), place))
        };
        match decide(path) {
            Err(Refusal::Encoding) => decide(&svn.stand_in_for(path)?),
            outcome => outcome,
        }
    }
}

/// `first`, unless it grants and `second` does not.
#[inline(always)]
pub(super) fn and<'p>(
    first: Decision<'p>,
    second: impl FnOnce() -> Result<Decision<'p>, Refusal>,
) -> Result<Decision<'p>, Refusal> {
    if !first.is_granted() {
        return Ok(first);
    }
    second().map(|second| if second.is_granted() { first } else { second })
}
