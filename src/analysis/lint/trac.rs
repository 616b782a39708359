//! Findings in an `AuthzPolicy` file.

use super::{
    ATTACHMENT_SPELLING, DEAD_SECTION, HIDDEN_KEY, INLINE_COMMENT, LATE_DENIAL, Lint,
    MISSING_COMMA, MISSING_VERSION, UNKNOWN_ACTION,
};
use crate::analysis::descriptors::{example, universe};
use crate::analysis::people::{Set, both};
use crate::entries::Entry;
use crate::error::short;
use crate::glob::{Budget, Pattern, classes};
use crate::source::{Pair, Section, ini};
use crate::trac::Sections;
use crate::trac::sections::item;
use crate::{Answer, limits};

/// Trac asks its policies about these, though no component defines them.
const IMPLICIT: [&str; 5] = [
    "ATTACHMENT_CREATE",
    "ATTACHMENT_DELETE",
    "ATTACHMENT_VIEW",
    "TICKET_CHG_MILESTONE",
    "WIKI_CHANGE_READONLY",
];

impl Lint<'_> {
    pub fn trac(&mut self, file: &Sections) {
        let mut budget = Budget(limits::ANALYSIS_STEPS);
        for (index, section) in self.document.sections.iter().enumerate() {
            section.pairs.iter().for_each(|pair| self.items(file, pair));
            if file.is_extended || !self.misspelt(section) {
                self.hidden(file, index, section, &mut budget);
            }
        }
    }

    fn misspelt(&mut self, &Section { name, line, .. }: &Section<'_>) -> bool {
        let Some((parent, last)) = name.rsplit_once('@') else { return false };
        if let Some((version, file)) = last.split_once("/attachment/") {
            let end = if file.ends_with('*') { "" } else { "@*" };
            let help = format!(
                "write `[{}]`",
                short(&format!("{parent}@{version}/attachment:{file}{end}"))
            );
            self.add(line, ATTACHMENT_SPELLING, "`attachment/` matches no attachment", &help);
        } else if last.split_once('/').is_some_and(|(_, level)| level.contains(':'))
            && !last.ends_with('*')
        {
            let message = "the name has an `@`, so Trac adds no final `@*`, and nothing matches";
            self.add(line, MISSING_VERSION, message, &format!("write `[{}@*]`", short(name)));
        } else {
            return false;
        }
        true
    }

    fn items(&mut self, file: &Sections, pair: &Pair<'_>) {
        let actions = &file.actions;
        let is_group =
            |name: &str| file.is_extended && file.groups.is_known(name.trim_start_matches('@'));
        let mut earlier: Vec<(u32, &str, bool)> = Vec::new();
        for (name, granted) in ini::list(&pair.value).map(item).take(limits::ACTIONS) {
            let text = short(name);
            if name.contains(['#', ';']) {
                let message = format!("`{text}` is read as the name of one action");
                return self.add(
                    pair.line,
                    INLINE_COMMENT,
                    &message,
                    "put a comment on a line of its own, and commas between actions",
                );
            } else if name.contains(char::is_whitespace) {
                let words: Vec<&str> = text.split_whitespace().collect();
                let fixed =
                    if words.len() == 1 { format!("!{}", words[0]) } else { words.join(", ") };
                self.add(
                    pair.line,
                    MISSING_COMMA,
                    &format!("`{text}` is read as the name of one action"),
                    &format!("write `{fixed}`"),
                );
            } else if !actions.defines(name) && !IMPLICIT.contains(&name) && !is_group(name) {
                let known =
                    actions.names.all().take_while(|name| actions.defines(name)).chain(IMPLICIT);
                let nearest = known
                    .min_by_key(|known| strsim::osa_distance(known, &text.to_uppercase()))
                    .unwrap_or_default();
                let help = format!(
                    "the nearest is `{nearest}`; if a plugin defines it, add `--allow {UNKNOWN_ACTION}`"
                );
                self.add(
                    pair.line,
                    UNKNOWN_ACTION,
                    &format!("`{text}` is not one of Trac's actions"),
                    &help,
                );
            }
            let Some(id) = actions.get(name.as_bytes()) else { continue };
            if !granted
                && let Some((_, meta, true)) =
                    earlier.iter().find(|item| actions.covers(item.0, id))
            {
                let message = format!("`!{text}` comes too late: `{}` has granted it", short(meta));
                self.add(pair.line, LATE_DENIAL, &message, &format!("move `!{text}` to the front"));
            }
            earlier.push((id, name, granted));
        }
    }

    /// Keys that earlier keys hide, in this section or in one that matches all that it does.
    fn hidden(
        &mut self,
        file: &Sections,
        index: usize,
        section: &Section<'_>,
        budget: &mut Budget,
    ) {
        let (patterns, entries) =
            (file.patterns.all(), |index: usize| file.entries.all(file.lists[index].1));
        let Some(example) = example(&patterns[index]).filter(|_| may_have_realm(section.name))
        else {
            let help = "write `[realm:id]`, such as `[wiki:Start]` or `[ticket:*]`";
            return self.add(section.line, DEAD_SECTION, "this section matches no resource", help);
        };
        let mut wider = file.patterns.matching(example.as_bytes());
        wider
            .retain(|&other| other < index && includes(&patterns[other], &patterns[index], budget));
        let mut rest = self.census.everyone();
        let mut earlier: Vec<_> =
            wider.iter().flat_map(|&other| self.census.take(entries(other), &mut rest)).collect();
        let (outside, own) = (earlier.len(), self.census.of_any(entries(index)));
        if let Some((first, _)) = earlier.iter().find(|(_, users)| !users.is_disjoint(&own))
            && own.is_disjoint(&rest)
        {
            let message = format!(
                "this section can never apply: the entry at line {} comes first",
                first.line
            );
            return self.add(
                section.line,
                DEAD_SECTION,
                &message,
                "move it above that entry's section",
            );
        }
        for entry in entries(index) {
            let users = self.census.of(entry.subject);
            let mut overlapping =
                earlier.iter().enumerate().filter(|(_, (_, taken))| !taken.is_disjoint(&users));
            if users.is_disjoint(&rest) {
                if let Some((_, (first, _))) = overlapping.next() {
                    let first = self.document.lines.get(first.line);
                    let message = format!(
                        "this key never applies: `{}` at line {} matches first",
                        first.text, first.line
                    );
                    self.add(
                        entry.line,
                        HIDDEN_KEY,
                        &message,
                        "move it above that key, or merge them",
                    );
                }
            } else if let Some((_, (first, taken))) = overlapping.find(|(at, (first, taken))| {
                *at >= outside && self.surprises(file, first, taken, entry, &users)
            }) {
                let user = &self.people.all[both(users.clone(), taken).minimum().unwrap_or(0)];
                let message = format!(
                    "{user} is in two groups, and only the key at line {} counts",
                    first.line
                );
                self.add(
                    entry.line,
                    HIDDEN_KEY,
                    &message,
                    "put a key above both that gives such users all they should have",
                );
            }
            earlier.extend(self.census.take(std::slice::from_ref(entry), &mut rest));
        }
    }

    /// Whether the first of two groups is silent where the second speaks, or grants what the second
    /// denies without being a part of it.
    fn surprises(
        &self,
        file: &Sections,
        first: &Entry<u32>,
        taken: &Set,
        second: &Entry<u32>,
        users: &Set,
    ) -> bool {
        let is_group =
            |entry: &Entry<u32>| self.document.lines.get(entry.line).text.starts_with('@');
        let differs = |action| match (
            file.answer(first.value, Some(action)),
            file.answer(second.value, Some(action)),
        ) {
            (Answer::Abstain, Answer::Grant) => true,
            (Answer::Abstain | Answer::Grant, Answer::Deny) => !taken.is_subset(users),
            _ => false,
        };
        is_group(first) && is_group(second) && (0..file.actions.names.len() as u32).any(differs)
    }
}

/// Whether `outer` is known to match every descriptor that `inner` does.
fn includes(outer: &Pattern, inner: &Pattern, budget: &mut Budget) -> bool {
    let found = classes(&[&universe(), inner, outer], false, |id| id == 1, budget);
    found.is_ok_and(|found| found.iter().all(|class| class.patterns.contains(&2)))
}

/// Whether a descriptor could start as this section's name does.
fn may_have_realm(name: &str) -> bool {
    let first = name.find([':', '@', '/', '*', '?', '[']).map(|at| (at, name.as_bytes()[at]));
    matches!(first, Some((1.., b':') | (_, b'*' | b'?' | b'[')))
}
