//! Trac `AuthzPolicy` files.

use authz::{Answer, Format};

use super::groups::{self, Caller, Groups};
use super::{Choices, File, REQUESTS, Shape, Verdict, wildcard};

/// `CUSTOM` is an action that Trac does not define.
const ACTIONS: [&str; 9] = [
    "WIKI_VIEW",
    "WIKI_MODIFY",
    "WIKI_ADMIN",
    "TICKET_VIEW",
    "TICKET_APPEND",
    "TICKET_MODIFY",
    "TICKET_ADMIN",
    "TRAC_ADMIN",
    "CUSTOM",
];
const WORDS: [&str; 10] = ["A", "B", "ab", "Plan", "Private", "é", "1", "12", "^{\\", "A/B"];

#[derive(Clone)]
struct Entry {
    subject: String,
    items: Vec<String>,
    line: u32,
}

struct Section {
    pattern: Vec<char>,
    entries: Vec<Entry>,
    /// The descriptor that the pattern was made from.
    source: String,
}

struct Model {
    groups: Groups,
    sections: Vec<Section>,
}

/// Draws a file and requests, and panics if the library and the model disagree.
pub fn compare(choices: &mut Choices, shape: Shape) -> Vec<Verdict> {
    let mut file = File::default();
    let model = Model::draw(choices, shape, &mut file);
    let library = file.load(Format::Trac, shape);
    let ask = |_| {
        let caller = Caller::draw(choices, shape, &model.groups);
        let action = choices.pick(&ACTIONS);
        let descriptor = match model.sections.get(choices.below(model.sections.len() + 1)) {
            Some(section) if !choices.one_in(3) => section.source.clone(),
            _ => draw_descriptor(choices),
        };
        let short = descriptor.strip_suffix("@*").filter(|_| choices.one_in(4));
        let expected = model.decide(&caller, action, &descriptor);
        library.expect(&caller, action, short.unwrap_or(&descriptor), expected)
    };
    (0..REQUESTS).map(ask).collect()
}

impl Model {
    fn decide(&self, caller: &Caller, action: &str, descriptor: &str) -> Verdict {
        let user = caller.user.as_deref().unwrap_or("anonymous");
        let held = self.groups.of(user, &caller.groups);
        let applies = |entry: &&Entry| match entry.subject.as_str() {
            "*" | "anonymous" => true,
            "authenticated" => user != "anonymous",
            name => name.strip_prefix('@').map_or(name == user, |group| held.contains(group)),
        };
        let descriptor: Vec<char> = descriptor.chars().collect();
        (self.sections.iter())
            .filter(|section| wildcard::matches(&section.pattern, &descriptor))
            .find_map(|section| section.entries.iter().find(applies))
            .map_or((Answer::Abstain, None), |entry| (entry.answer(action), Some(entry.line)))
    }
}

impl Entry {
    fn answer(&self, action: &str) -> Answer {
        match self.items.iter().find(|item| covers(item.trim_start_matches('!'), action)) {
            Some(item) if item.starts_with('!') => Answer::Deny,
            Some(_) => Answer::Grant,
            None if self.items.is_empty() => Answer::Deny,
            None => Answer::Abstain,
        }
    }
}

fn covers(item: &str, action: &str) -> bool {
    match item {
        "TRAC_ADMIN" => action != "CUSTOM",
        "WIKI_ADMIN" => action.starts_with("WIKI_"),
        "TICKET_ADMIN" => action.starts_with("TICKET_"),
        "TICKET_MODIFY" => action == item || action == "TICKET_APPEND",
        _ => action == item,
    }
}

impl Model {
    fn draw(choices: &mut Choices, shape: Shape, file: &mut File) -> Self {
        let groups = Groups::draw(choices, shape, file, |choices| {
            let name = draw_user(choices, shape);
            (name.clone(), name)
        });
        let mut defaults = Vec::new();
        if choices.one_in(6) {
            file.line("[DEFAULT]");
            defaults = draw_entries(choices, Shape { entries: 2, ..shape }, &groups, file, &[]);
        }
        let (mut names, mut sections) = (Vec::new(), Vec::new());
        for _ in 0..choices.below(shape.rules + 1) {
            let source = draw_descriptor(choices);
            let name = draw_pattern(choices, &source);
            if names.contains(&name) {
                continue;
            }
            file.line(&format!("[{name}]"));
            let version = if name.contains('@') { "" } else { "@*" };
            let pattern = name.chars().chain(version.chars()).collect();
            let entries = draw_entries(choices, shape, &groups, file, &defaults);
            sections.push(Section { pattern, entries, source });
            names.push(name);
        }
        Self { groups, sections }
    }
}

/// Broad subjects are rare in large files, or the first sections would decide every request.
fn draw_user(choices: &mut Choices, shape: Shape) -> String {
    if choices.one_in(2 + shape.users / 2) {
        return choices.pick(&["*", "anonymous", "authenticated"]).into();
    }
    groups::user(choices, shape)
}

/// A section's own key takes the place of the `[DEFAULT]` key of that name.
fn draw_entries(
    choices: &mut Choices,
    shape: Shape,
    groups: &Groups,
    file: &mut File,
    defaults: &[Entry],
) -> Vec<Entry> {
    let (mut entries, start) = (defaults.to_vec(), file.lines);
    for _ in 0..choices.below(shape.entries + 1) {
        let subject = if choices.one_in(3) {
            format!("@{}", groups.name(choices, true))
        } else {
            draw_user(choices, shape)
        };
        let earlier = entries.iter().position(|entry| entry.subject == subject);
        if earlier.is_some_and(|at| entries[at].line > start) {
            continue;
        }
        let item =
            |choices: &mut Choices| [choices.pick(&["", "", "!"]), choices.pick(&ACTIONS)].concat();
        let items = choices.up_to(4, item);
        let line = file.entry(choices, &subject, &items.join(", "));
        let entry = Entry { subject, items, line };
        match earlier {
            Some(at) => entries[at] = entry,
            None => entries.push(entry),
        }
    }
    entries
}

fn draw_descriptor(choices: &mut Choices) -> String {
    let part = |choices: &mut Choices, realms: &[&str]| {
        let id = choices.up_to(3, |choices| choices.pick(&WORDS)).concat();
        format!("{}:{id}@{}", choices.pick(realms), choices.pick(&["*", "*", "1", "12"]))
    };
    let parent = part(choices, &["wiki", "wiki", "ticket", "repository"]);
    match choices.below(16) {
        0..10 => parent,
        10..15 => format!("{parent}/{}", part(choices, &["attachment", "source"])),
        _ => "*:*@*".to_owned(),
    }
}

/// Puts wildcards into a descriptor, which gives prefixes, suffixes, infixes and near misses.
fn draw_pattern(choices: &mut Choices, descriptor: &str) -> String {
    let kept = match descriptor.rsplit_once('@') {
        Some((unversioned, _)) if choices.one_in(2) => unversioned,
        _ => descriptor,
    };
    let mut pieces: Vec<String> = kept.chars().map(String::from).collect();
    for _ in 0..choices.below(4) {
        let (at, end) = (choices.below(pieces.len()), pieces.len());
        let (span, wildcard) = match choices.below(8) {
            0 | 1 => (at..end, "*"),
            2 | 3 => (0..at, "*"),
            4 => (at..end.min(at + choices.below(6)), "*"),
            5 => (at..at + 1, "?"),
            _ => (at..at + 1, choices.pick(&["[a-z]", "[!A]", "[ABé]", "[!a-k]", "[0-9]", "[^i]"])),
        };
        pieces.splice(span, [wildcard.to_owned()]);
    }
    pieces.concat()
}
