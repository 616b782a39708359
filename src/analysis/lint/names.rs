//! Findings about the names of users and groups, in either dialect.

use foldhash::{HashMap, HashSet};

use super::{CASE_DIFFERS, EMPTY_GROUP, Lint, MISSING_AT, UNDEFINED_GROUP, UNUSED_GROUP};
use crate::analysis::document::Dialect;
use crate::index::groups::{Definition, Groups, Member};
use crate::index::subject::Who;
use crate::model::{Switch, short};
use crate::svn::is_folder_name;
use crate::text::characters::Odd;
use crate::text::ini;
use crate::trac::sections::item;

impl Lint<'_> {
    pub fn groups(&mut self, groups: &Groups, dialect: Dialect<'_>) {
        let document = self.document;
        let naming = document.naming;
        let defined: HashMap<_, &Definition> =
            document.definitions.iter().map(|group| (naming.group(group.name), group)).collect();
        // Trac puts the keys of `[DEFAULT]` into `[groups]` too, where nobody means them.
        let is_trac = matches!(dialect, Dialect::Trac { .. });
        let entries = document.entries.iter().filter(|_| is_trac);
        let keys: HashSet<u32> = entries.map(|entry| entry.pair.line).collect();
        let meant = || document.definitions.iter().filter(|group| !keys.contains(&group.line));
        let members =
            || meant().flat_map(|group| group.members.iter().map(move |member| (group, *member)));
        // A group that is named after one of its members, as a project after its founder.
        let namesakes: HashSet<&str> = meant()
            .filter(|group| document.lists(&group.members, group.name))
            .map(|group| group.name)
            .collect();
        let lacks_at = |name: &str| {
            defined
                .get(&naming.group(name))
                .is_some_and(|group| !keys.contains(&group.line) && !namesakes.contains(group.name))
        };
        let site: Option<HashSet<_>> =
            self.site_groups.map(|all| all.iter().map(|name| naming.group(name)).collect());
        let is_of_site = |name| site.as_ref().map(|all| all.contains(&naming.group(name)));
        let has_open_groups = self.has_open_groups;
        let may_be_supplied = |name| has_open_groups && is_of_site(name) != Some(false);
        let mut used = HashSet::default();
        for (group, member) in members() {
            match member {
                Member::Group(name) => _ = used.insert(name),
                Member::User(name) if lacks_at(name) => {
                    used.insert(name);
                    let (message, help) = missing_at(name);
                    self.add_in(&document.groups_lines, group.line, MISSING_AT, &message, &help);
                }
                Member::User(_) => {}
            }
        }
        for entry in &document.entries {
            match entry.who {
                // The groups that it was meant for are not unused.
                _ if self.slipped.contains(&entry.pair.line) => {
                    let key = entry.pair.key;
                    let is_break = |c: char| Odd::of(c).is_some() || ",; @~\"".contains(c);
                    used.extend(key.split(is_break).chain(entry.who.group()));
                }
                Who::Group(name)
                    if !defined.contains_key(&naming.group(name)) && !may_be_supplied(name) =>
                {
                    let message = format!(
                        "group `@{}` is not defined, so the entry applies to nobody",
                        short(name)
                    );
                    let help = match is_of_site(name) {
                        Some(true) if is_trac => &document.lines.source.host.or_advice(
                            "define it in `[groups]`",
                            Switch::Extended,
                            "so that Trac's own groups count",
                        ),
                        _ => "define it in `[groups]`, or check the spelling",
                    };
                    self.add(entry.pair.line, UNDEFINED_GROUP, &message, help);
                }
                Who::Group(name) => _ = used.insert(name),
                Who::User(name) if lacks_at(name) && !entry.pair.key.contains('&') => {
                    used.insert(name);
                    let (message, help) = missing_at(name);
                    self.add(entry.pair.line, MISSING_AT, &message, &help);
                }
                Who::User(_) | Who::Everyone | Who::Anonymous | Who::SignedIn => {}
                Who::Owner | Who::Members => {}
            }
        }
        if let Dialect::Trac { is_extended: true } = dialect {
            let values = document.entries.iter().flat_map(|entry| ini::list(&entry.pair.value));
            let members = members().map(|(_, member)| member.name());
            used.extend(values.chain(members).map(|text| item(text).0.trim_start_matches('@')));
        }
        let used: HashSet<_> = used.into_iter().map(|name| naming.group(name)).collect();
        // Other access files may share a separate groups file.
        let is_shared = matches!(dialect, Dialect::Svn { groups: Some(_) });
        // `$members` uses every group that can give its name to a folder.
        let has_teams = document.entries.iter().any(|entry| entry.who == Who::Members);
        let is_used = |name: &str| {
            used.contains(&naming.group(name)) || (has_teams && is_folder_name(name.as_bytes()))
        };
        let unused = meant().filter(|group| !is_used(group.name) && !is_shared);
        self.unused(&unused.collect::<Vec<_>>());
        for &Definition { name, line, .. } in document.definitions {
            if used.contains(&naming.group(name))
                && !groups.is_inhabited(name)
                && !self.has_open_groups
            {
                let message = format!(
                    "group `{}` has no members, so entries for it are ignored",
                    short(name)
                );
                let help = &document.lines.source.host.for_empty_group();
                self.add_in(&document.groups_lines, line, EMPTY_GROUP, &message, help);
            }
        }
    }

    /// Many unused groups mean that a directory feeds the file. One finding is enough for that.
    fn unused(&mut self, groups: &[&Definition<'_>]) {
        if groups.len() > 10 && !self.settings.each_unused_group {
            let message = format!(
                "nothing uses group `{}`, nor {} others",
                short(groups[0].name),
                groups.len() - 1
            );
            return self.add(
                groups[0].line,
                UNUSED_GROUP,
                &message,
                "list them with `--each-unused-group`, or add `--allow unused-group`",
            );
        }
        for group in groups {
            self.add(
                group.line,
                UNUSED_GROUP,
                &format!("nothing uses group `{}`", short(group.name)),
                "remove it, or use it",
            );
        }
    }

    /// Reports the first use of each later spelling.
    pub fn case(&mut self, has_paths: bool) {
        let document = self.document;
        let mut names = Vec::new();
        for group in document.definitions {
            let members = group.members.iter().map(|member| match *member {
                Member::User(name) => ("user", name),
                Member::Group(name) => ("group", name),
            });
            names.extend(
                [("group", group.name)]
                    .into_iter()
                    .chain(members)
                    .map(|name| (name, &document.groups_lines, group.line)),
            );
        }
        names.extend(document.entries.iter().filter_map(|entry| {
            let user = entry.who.user().map(|name| ("user", name));
            let name = user.or(entry.who.group().map(|name| ("group", name)))?;
            Some((name, &document.lines, entry.pair.line))
        }));
        let sections = document.sections.iter().filter(|_| has_paths);
        names.extend(
            sections.map(|section| (("section", section.name), &document.lines, section.line)),
        );
        let (mut first, mut seen) = (HashMap::default(), HashSet::default());
        for ((kind, name), file, line) in names.into_iter().filter(|(name, ..)| seen.insert(*name))
        {
            let (other, place, at) = *first.entry((kind, name.to_lowercase())).or_insert((
                name,
                file.source.name(),
                line,
            ));
            if other != name {
                let message = format!(
                    "{kind} `{}` differs only by case from `{}` at {place}:{at}",
                    short(name),
                    short(other)
                );
                self.add_in(
                    file,
                    line,
                    CASE_DIFFERS,
                    &message,
                    "case counts: if they are the same, spell them alike",
                );
            }
        }
    }
}

fn missing_at(name: &str) -> (String, String) {
    let name = short(name);
    (format!("`{name}` is a group, but here it is read as a user"), format!("write `@{name}`"))
}
