//! `AuthzPolicy` files: ordered sections, each a pattern over descriptors.

use foldhash::HashMap;

use super::actions::Actions;
use super::extended::{self, PermissionGroups};
use super::{descriptor, identify};
use crate::index::entries::{Entries, Entry, List};
use crate::index::glob::{Budget, Exhausted, GlobSet, Pattern};
use crate::index::groups::{Caller, Definition, Groups, Marks, Member, Tolerance};
use crate::index::subject::Who;
use crate::model::{
    Answer, Decision, Diagnostic, Error, Naming, Passed, Refusal, Request, Settings, Source,
    limits, short,
};
use crate::text::slips::{Scan, Syntax};
use crate::text::{Pair, Report, Section, ini, scan};

pub struct Sections {
    pub groups: Groups,
    pub actions: Actions,
    pub patterns: GlobSet,
    /// The header's line and the entries of each pattern. Their values index `values`.
    pub lists: Vec<(u32, List)>,
    pub entries: Entries<u32>,
    /// Each distinct list of actions.
    pub values: Vec<Box<[Item]>>,
    pub is_extended: bool,
}

#[derive(Clone, Copy)]
pub struct Item {
    pub action: u32,
    pub granted: bool,
}

pub fn who(key: &str) -> Who<'_> {
    match key {
        "*" | "anonymous" => Who::Everyone,
        "authenticated" => Who::SignedIn,
        _ => Who::named(key),
    }
}

pub fn definitions<'a>(
    sections: &'a [Section<'a>],
    is_extended: bool,
    naming: &Naming,
) -> Vec<Definition<'a>> {
    let pairs = sections.iter().filter(|section| section.name == "groups").flat_map(|s| &s.pairs);
    let members = |pair: &'a Pair| ini::list(&pair.value).map(Member::parse).collect();
    // The reader has reported any name that is repeated.
    let mut seen = foldhash::HashSet::default();
    let mut definitions: Vec<_> = (pairs.filter(|pair| seen.insert(pair.key)))
        .map(|pair| Definition { name: pair.key, line: pair.line, members: members(pair) })
        .collect();
    if is_extended {
        extended::nest(&mut definitions, naming);
    }
    definitions
}

fn pattern(section: &str, is_extended: bool) -> Pattern {
    match section.contains('@') {
        true if is_extended => Pattern::python(&extended::respell(section)),
        true => Pattern::python(section),
        false => Pattern::python(&[section, "@*"].concat()),
    }
}

impl Sections {
    pub fn compile(
        source: &Source,
        mut actions: Actions,
        settings: &Settings,
    ) -> Result<(Self, Vec<Diagnostic>), Error> {
        let mut report = Report::new(source);
        let sections = ini::read(&mut report);
        Scan::for_load(source, Syntax::Trac).of(&sections).warn(&mut report);
        let rules = || sections.iter().filter(|section| section.name != "groups");
        let used = rules().flat_map(|rule| &rule.pairs).filter_map(|pair| who(pair.key).group());
        let is_extended = settings.extended;
        let tolerance =
            Tolerance { undefined: settings.caller_groups || is_extended, cycles: false };
        let naming = &settings.naming.for_trac();
        let definitions = definitions(&sections, is_extended, naming);
        let mut groups = Groups::new(&definitions, used, tolerance, naming, &mut report);
        let lists = if is_extended { &definitions[..] } else { &[] };
        let permission_groups = PermissionGroups::new(lists, naming, |name| actions.defines(name));

        let (mut patterns, mut lists, mut entries) = (Vec::new(), Vec::new(), Entries::default());
        let (mut values, mut known) = (Vec::<Box<[Item]>>::new(), HashMap::default());
        let (mut list, mut pieces, mut steps) = (Vec::new(), 0, 0);
        'rules: for rule in rules() {
            for pair in &rule.pairs {
                let (value, undefined) = known.entry(&*pair.value).or_insert_with(|| {
                    let is_action = |name: &str| actions.defines(name);
                    let names =
                        permission_groups.expand(ini::list(&pair.value), is_action, &mut steps);
                    let item = |&(name, granted)| Item { action: actions.intern(name), granted };
                    values.push(names.iter().map(item).collect());
                    let undefined =
                        names.into_iter().map(|item| item.0).filter(|name| !actions.defines(name));
                    (values.len() as u32 - 1, undefined.collect::<Vec<_>>())
                });
                warn_of_undefined(pair, undefined, &mut report);
                let subject = groups.subject(who(pair.key));
                list.extend(subject.map(|subject| Entry {
                    subject,
                    line: pair.line,
                    value: *value,
                }));
                if report.exceeds(pair.line, steps, limits::GROUP_STEPS, "actions in lists") {
                    break 'rules;
                }
            }
            lists.push((rule.line, entries.add(&groups, list.drain(..))));
            let pattern = pattern(rule.name, is_extended);
            pieces += pattern.len();
            patterns.push(pattern);
            if report.exceeds(rule.line, pieces, limits::FILE_SEGMENTS, "pieces of patterns") {
                break;
            }
        }
        let warnings = report.finish()?;
        let patterns = GlobSet::new(patterns);
        Ok((Self { groups, actions, patterns, lists, entries, values, is_extended }, warnings))
    }

    pub fn decide<'s>(
        &self,
        source: &'s Source,
        request: &Request,
    ) -> Result<Decision<'s>, Refusal> {
        let action = self.actions.get(request.action);
        if action.is_none() {
            validate_action(request.action)?;
        }
        let mut mark_buffer = None;
        let caller = self.caller(request, &mut mark_buffer)?;
        Ok(match self.deciding_for(request, caller)? {
            Some(entry) => Decision::at(self.answer(entry.value, action), source, entry.line),
            None => Decision::bare(Answer::Abstain),
        })
    }

    #[inline(always)]
    pub fn caller<'a>(
        &'a self,
        request: &Request,
        mark_buffer: &'a mut Option<Marks>,
    ) -> Result<Caller<'a>, Refusal> {
        let (user, signed_in) = identify(request.user);
        Ok(Caller::new(self.groups.marks(user, request.groups, mark_buffer)?, signed_in))
    }

    /// The lines that match the request and did not decide it.
    pub fn passed_over(&self, request: &Request) -> Result<Vec<(u32, Passed)>, Refusal> {
        let mut mark_buffer = None;
        let caller = self.caller(request, &mut mark_buffer)?;
        let deciding = self.deciding_for(request, caller)?.map(|entry| entry.line);
        let matching = descriptor::with(request.resource, |text| {
            self.patterns.matching_within(text, &mut Budget::for_check())
        })??;
        let mut passed = Vec::new();
        for (header, list) in matching.into_iter().map(|section| self.lists[section]) {
            let entries = self.entries.all(list).iter();
            let applying: Vec<_> =
                entries.filter(|entry| self.groups.includes(entry.subject, caller)).collect();
            if applying.is_empty() {
                passed.push((header, Passed::NoEntry));
            }
            let hidden = |entry: &&Entry<u32>| {
                Some((entry.line, Passed::Earlier(deciding.filter(|&line| line != entry.line)?)))
            };
            passed.extend(applying.iter().filter_map(hidden));
        }
        passed.sort_unstable_by_key(|(line, _)| *line);
        passed.dedup_by_key(|(line, _)| *line);
        Ok(passed)
    }

    /// The first item of the deciding entry that covers the action.
    pub fn covering(&self, request: &Request) -> Result<Option<(&str, bool)>, Refusal> {
        let mut mark_buffer = None;
        let caller = self.caller(request, &mut mark_buffer)?;
        let entry = self.deciding_for(request, caller)?;
        let item = entry.and_then(|entry| self.item(entry.value, self.actions.get(request.action)));
        Ok(item.map(|item| (self.actions.names.name(item.action), item.granted)))
    }

    /// What the deciding entry denies before it comes to an item that covers the action.
    pub fn denials_passed(&self, request: &Request) -> Result<Vec<&str>, Refusal> {
        let mut mark_buffer = None;
        let caller = self.caller(request, &mut mark_buffer)?;
        let Some(entry) = self.deciding_for(request, caller)? else { return Ok(Vec::new()) };
        let action = self.actions.get(request.action);
        let covers = |item: &Item| action.is_some_and(|id| self.actions.covers(item.action, id));
        let passed = self.values[entry.value as usize].iter().take_while(|item| !covers(item));
        Ok(passed
            .filter(|item| !item.granted)
            .map(|item| self.actions.names.name(item.action))
            .collect())
    }

    #[inline(always)]
    fn deciding_for(
        &self,
        request: &Request,
        caller: Caller<'_>,
    ) -> Result<Option<&Entry<u32>>, Refusal> {
        let deciding = |text: &[u8]| self.deciding(text, caller, &mut Budget::for_check());
        Ok(descriptor::with(request.resource, deciding)??)
    }

    /// The first entry that applies, in the first matching section that has one.
    #[inline(always)]
    pub fn deciding(
        &self,
        descriptor: &[u8],
        caller: Caller<'_>,
        budget: &mut Budget,
    ) -> Result<Option<&Entry<u32>>, Exhausted> {
        let (mut first, mut bound) = (None, u32::MAX);
        self.patterns.search(descriptor, budget, |section| {
            if let Some(entry) =
                self.entries.first(self.lists[section as usize].1, &self.groups, caller)
            {
                (first, bound) = (Some(entry), section);
            }
            bound
        })?;
        Ok(first)
    }

    #[inline(always)]
    pub fn item(&self, value: u32, action: Option<u32>) -> Option<&Item> {
        let action = action?;
        self.values[value as usize].iter().find(|item| self.actions.covers(item.action, action))
    }

    /// The first item that covers the action decides. An empty list denies every action.
    #[inline(always)]
    pub fn answer(&self, value: u32, action: Option<u32>) -> Answer {
        match self.item(value, action) {
            Some(item) => Answer::of(item.granted),
            None if self.values[value as usize].is_empty() => Answer::Deny,
            None => Answer::Abstain,
        }
    }
}

pub fn validate_action(action: &[u8]) -> Result<(), Refusal> {
    if action.is_empty() { Err(Refusal::Argument) } else { scan::validate_name(action) }
}

/// An item's action, and whether it is granted.
pub fn item(text: &str) -> (&str, bool) {
    text.strip_prefix('!').map_or((text, true), |action| (action, false))
}

fn warn_of_undefined(pair: &Pair<'_>, names: &[&str], report: &mut Report<'_>) {
    for name in names {
        if report.has_enough_warnings() {
            break;
        }
        let message = format!("`{}` is not a defined action", short(name));
        let part = pair.value.find(name).map_or(&*pair.value, |at| &pair.value[at..]);
        report.warn(pair.line, part, &message, "check the spelling, or enable its plugin");
    }
}
