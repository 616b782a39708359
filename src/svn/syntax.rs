//! From sections to groups and rules, with aliases resolved.

use foldhash::HashMap;

use super::Access;
use super::header::Header;
use super::line_advice::{for_definition, for_mode, has_only_letters};
use super::lines::{self, trim};
use crate::index::groups::{Definition, Member};
use crate::index::subject::Who;
use crate::model::{Source, short};
use crate::text::advice::{Advice, for_name, for_undefined_alias};
use crate::text::{Pair, Report, Section, scan};

pub struct WrittenRule<'a> {
    pub section: &'a Section<'a>,
    pub entries: Vec<WrittenEntry<'a>>,
}

pub struct WrittenEntry<'a> {
    pub pair: &'a Pair<'a>,
    pub who: Who<'a>,
    pub inverted: bool,
    pub access: Access,
}

pub struct Aliases<'a>(HashMap<&'a str, (&'a str, u32)>);

/// The entries of the section of that name, which may stand only once. Each defines a `kind`.
fn pairs_of<'a>(
    name: &str,
    kind: &str,
    sections: &'a [Section<'a>],
    report: &mut Report<'_>,
) -> Vec<&'a Pair<'a>> {
    let named: Vec<&Section> = sections.iter().filter(|section| section.name == name).collect();
    for again in named.iter().skip(1) {
        let help = format!("move these entries to the section at line {}", named[0].line);
        report.error(again.line, again.name, &format!("section `[{name}]` is repeated"), &help);
    }
    for section in &named {
        for (at, pair) in section.pairs.iter().enumerate() {
            if pair.key.is_empty() || pair.key.starts_with(['@', '$', '&', '*', '~']) {
                let advice = |source: &_| for_definition(source, kind, section, at);
                report.advise(pair.line, pair.key, advice);
                report.settle(pair.line);
            }
        }
    }
    named.iter().flat_map(|section| &section.pairs).collect()
}

impl<'a> Aliases<'a> {
    pub fn new(sections: &'a [Section<'a>], report: &mut Report<'_>) -> Self {
        let mut aliases = HashMap::default();
        for pair in pairs_of("aliases", "an alias", sections, report) {
            if let Some((_, first)) = aliases.insert(pair.key, (report.alias(pair), pair.line)) {
                let message = format!("alias `{}` is defined twice", short(pair.key));
                let help = format!("keep either this line or line {first}");
                report.error(pair.line, pair.key, &message, &help);
            }
        }
        Self(aliases)
    }

    fn resolve(&self, name: &str, line: u32, report: &mut Report<'_>) -> Option<&'a str> {
        let found = self.0.get(name).map(|&(user, _)| user);
        if found.is_none() {
            report.advise(line, name, |source| for_undefined_alias(source, name));
        }
        found
    }
}

pub fn definitions<'a>(
    sections: &'a [Section<'a>],
    aliases: &Aliases<'a>,
    report: &mut Report<'_>,
) -> Vec<Definition<'a>> {
    let define = |pair: &'a Pair<'a>, report: &mut Report<'_>| {
        let names = scan::split(&pair.value, b',').map(trim).filter(|name| !name.is_empty());
        let members = names.filter_map(|name| match name.strip_prefix('&') {
            Some(alias) => aliases.resolve(alias, pair.line, report).map(Member::User),
            None => Some(Member::parse(name)),
        });
        let mut all =
            Vec::with_capacity(1 + memchr::memchr_iter(b',', pair.value.as_bytes()).count());
        all.extend(members);
        Definition { name: pair.key, line: pair.line, members: all }
    };
    pairs_of("groups", "a group", sections, report)
        .into_iter()
        .map(|pair| define(pair, report))
        .collect()
}

pub fn is_rule(section: &Section<'_>) -> bool {
    !matches!(section.name, "groups" | "aliases")
}

/// The entries of a rule that have no error. `header` is missing if it has one.
pub fn entries<'a>(
    section: &'a Section<'a>,
    header: Option<&Header<'_>>,
    aliases: &Aliases<'a>,
    report: &mut Report<'_>,
) -> impl Iterator<Item = WrittenEntry<'a>> {
    // Under a misspelt `[groups]`, an error for every line would only bury the one that counts.
    let is_meant = header.is_some() || section.name.contains('/');
    let pairs = if is_meant { &section.pairs[..] } else { &[] };
    pairs.iter().filter_map(|pair| entry(pair, aliases, report))
}

/// Hands `then` the whole syntax of files that have been compiled, and so have no errors.
pub fn parse_then<T>(
    source: &Source,
    groups_source: Option<&Source>,
    then: impl FnOnce(&[Definition], &[WrittenRule]) -> T,
) -> T {
    let report = &mut Report::new(source);
    let sections = lines::read(report);
    let separate = groups_source.map(|source| lines::read(&mut Report::new(source)));
    let aliases = Aliases::new(&sections, report);
    let definitions = definitions(separate.as_ref().unwrap_or(&sections), &aliases, report);
    let rules = sections.iter().filter(|section| is_rule(section)).map(|section| {
        let entries = section.pairs.iter().filter_map(|pair| entry(pair, &aliases, report));
        WrittenRule { section, entries: entries.collect() }
    });
    then(&definitions, &rules.collect::<Vec<_>>())
}

fn entry<'a>(
    pair: &'a Pair<'a>,
    aliases: &Aliases<'a>,
    report: &mut Report<'_>,
) -> Option<WrittenEntry<'a>> {
    let (inverted, name) =
        pair.key.strip_prefix('~').map_or((false, pair.key), |name| (true, name));
    let mut refuse = |cause: &str, help: &str| {
        let plain = || Advice::new(format!("`{}` {cause}", short(pair.key)), help);
        report.advise(pair.line, pair.key, |source| {
            for_name(source, "", pair.key).unwrap_or_else(plain)
        });
        None
    };
    let who = match name {
        "*" if inverted => refuse("applies to nobody", "remove the entry, or write `*`"),
        "*" => Some(Who::Everyone),
        "$anonymous" => Some(Who::Anonymous),
        "$authenticated" => Some(Who::SignedIn),
        "$owner" => Some(Who::Owner),
        "$members" => Some(Who::Members),
        _ => match name.as_bytes().first() {
            Some(b'~') => refuse("is inverted twice", "write one `~` or none"),
            Some(b'*') => refuse(
                "is not a name: names have no wildcards",
                "list the users in a group, and name that; a bare `*` is everyone",
            ),
            Some(b'$') => refuse("is not a known token", "write `$anonymous` or `$authenticated`"),
            Some(b'&') => aliases.resolve(&name[1..], pair.line, report).map(Who::named),
            _ => Some(Who::named(name)),
        },
    };
    let access = access(pair, report);
    Some(WrittenEntry { pair, who: who?, inverted, access: access? })
}

fn access(pair: &Pair<'_>, report: &mut Report<'_>) -> Option<Access> {
    match &*pair.value {
        "" => Some(Access::None),
        "r" => Some(Access::Read),
        "rw" => Some(Access::Write),
        value if has_only_letters(value) && value.contains('r') => {
            Some(if value.contains('w') { Access::Write } else { Access::Read })
        }
        value => {
            report.advise(pair.line, value, |source| for_mode(source, pair));
            None
        }
    }
}
