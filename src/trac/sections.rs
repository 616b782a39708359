//! `AuthzPolicy` files: ordered sections, each a pattern over descriptors.

use foldhash::HashMap;

use super::actions::Actions;
use super::{descriptor, identify};
use crate::decision::{Answer, Decision, Refusal};
use crate::entries::{Entries, Entry, List};
use crate::error::{Diagnostic, Error, short};
use crate::glob::{GlobSet, Pattern};
use crate::groups::{Caller, Definition, Groups, Member, Tolerance, Who};
use crate::request::Request;
use crate::source::{Pair, Report, Section, Source, ini};
use crate::{limits, scan};

pub struct Sections {
    groups: Groups,
    actions: Actions,
    patterns: GlobSet,
    /// The entries of each pattern. Their values index `values`.
    lists: Vec<List>,
    entries: Entries<u32>,
    /// Each distinct list of actions.
    values: Vec<Box<[Item]>>,
}

#[derive(Clone, Copy)]
struct Item {
    action: u32,
    granted: bool,
}

pub fn who(key: &str) -> Who<'_> {
    match key {
        "*" | "anonymous" => Who::Everyone,
        "authenticated" => Who::SignedIn,
        _ => key.strip_prefix('@').map_or(Who::User(key), Who::Group),
    }
}

pub fn definitions<'a>(sections: &'a [Section<'a>]) -> Vec<Definition<'a>> {
    let pairs = sections.iter().filter(|section| section.name == "groups").flat_map(|s| &s.pairs);
    let members = |pair: &'a Pair| ini::list(&pair.value).map(Member::parse).collect();
    pairs
        .map(|pair| Definition { name: pair.key, line: pair.line, members: members(pair) })
        .collect()
}

pub fn pattern(section: &str) -> Pattern {
    if section.contains('@') {
        Pattern::python(section)
    } else {
        Pattern::python(&[section, "@*"].concat())
    }
}

impl Sections {
    pub fn compile(
        source: &Source,
        mut actions: Actions,
        caller_groups: bool,
    ) -> Result<(Self, Vec<Diagnostic>), Error> {
        let mut report = Report::new(source);
        let sections = ini::read(&mut report);
        let rules = || sections.iter().filter(|section| section.name != "groups");
        let used = rules().flat_map(|rule| &rule.pairs).filter_map(|pair| who(pair.key).group());
        let tolerance = Tolerance { undefined: caller_groups, cycles: false };
        let mut definitions = definitions(&sections);
        // The reader has reported any name that is repeated.
        let mut seen = foldhash::HashSet::default();
        definitions.retain(|definition| seen.insert(definition.name));
        let mut groups = Groups::new(&definitions, used, tolerance, &mut report);

        let (mut patterns, mut lists, mut entries) = (Vec::new(), Vec::new(), Entries::default());
        let (mut values, mut known) = (Vec::new(), HashMap::default());
        let (mut list, mut pieces) = (Vec::new(), 0);
        for rule in rules() {
            for pair in &rule.pairs {
                let value = *known.entry(&*pair.value).or_insert_with(|| {
                    values.push(items(&pair.value, &mut actions));
                    values.len() as u32 - 1
                });
                if values[value as usize].iter().any(|item| !actions.is_defined(item.action)) {
                    warn_of_undefined(pair, &mut actions, &mut report);
                }
                let subject = groups.subject(who(pair.key));
                list.extend(subject.map(|subject| Entry { subject, line: pair.line, value }));
            }
            lists.push(entries.add(&groups, list.drain(..)));
            let pattern = pattern(rule.name);
            pieces += pattern.len();
            patterns.push(pattern);
            if report.exceeds(rule.line, pieces, limits::FILE_SEGMENTS, "pieces of patterns") {
                break;
            }
        }
        let warnings = report.finish()?;
        let patterns = GlobSet::new(patterns);
        Ok((Self { groups, actions, patterns, lists, entries, values }, warnings))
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
        let (user, signed_in) = identify(request.user);
        let mut room = None;
        let caller =
            Caller { marks: self.groups.marks(user, request.groups, &mut room)?, signed_in };
        Ok(match descriptor::with(request.resource, |text| self.deciding(text, caller))? {
            Some(entry) => Decision::at(self.answer(entry, action), source, entry.line),
            None => Decision::bare(Answer::Abstain),
        })
    }

    /// The first entry that applies, in the first matching section that has one.
    #[inline(always)]
    fn deciding(&self, descriptor: &[u8], caller: Caller<'_>) -> Option<&Entry<u32>> {
        let (mut first, mut bound) = (None, u32::MAX);
        self.patterns.search(descriptor, |section| {
            if let Some(entry) =
                self.entries.first(self.lists[section as usize], &self.groups, caller)
            {
                (first, bound) = (Some(entry), section);
            }
            bound
        });
        first
    }

    /// The first item that covers the action decides. An empty list denies every action.
    #[inline(always)]
    fn answer(&self, entry: &Entry<u32>, action: Option<u32>) -> Answer {
        let items = &self.values[entry.value as usize];
        let covers = |item: &&Item| action.is_some_and(|id| self.actions.covers(item.action, id));
        match items.iter().find(covers) {
            Some(item) => Answer::of(item.granted),
            None if items.is_empty() => Answer::Deny,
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

fn items(value: &str, actions: &mut Actions) -> Box<[Item]> {
    let items = ini::list(value).map(item);
    items.map(|(name, granted)| Item { action: actions.intern(name), granted }).collect()
}

fn warn_of_undefined(pair: &Pair<'_>, actions: &mut Actions, report: &mut Report<'_>) {
    for (name, _) in ini::list(&pair.value).map(item) {
        let id = actions.intern(name);
        if !actions.is_defined(id) {
            let message = format!("`{}` is not a defined action", short(name));
            report.warn(pair.line, name, &message, "check the spelling, or enable its plugin");
        }
    }
}
