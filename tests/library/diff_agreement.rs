//! `diff` agrees with asking two random files every request of a small world.

use authz::internal::{Change, Person, diff};
use authz::{Answer, Format, Options, Part, Policy, Request, Resource, Text};
use fastrand::Rng;

/// What files are made of, and the requests that brute force puts to them.
struct World {
    format: Format,
    header: fn(&mut Rng) -> String,
    subjects: &'static [&'static str],
    values: &'static [&'static str],
    actions: &'static [&'static str],
    resources: Vec<String>,
    options: Options,
    supplied: &'static [&'static [&'static str]],
}

const USERS: [Option<&str>; 5] = [None, Some("ann"), Some("bob"), Some("zoë"), Some("unnamed")];
const SUPPLIED: &[&[&str]] =
    &[&[], &["g"], &["h"], &["e"], &["g", "h"], &["g", "e"], &["h", "e"], &["g", "h", "e"]];

fn pick(random: &mut Rng, items: &[&'static str]) -> &'static str {
    items[random.usize(..items.len())]
}

/// Each text of `first`, followed by each of `second`.
fn product(first: &[impl AsRef<str>], second: &[&str]) -> Vec<String> {
    first.iter().flat_map(|a| second.iter().map(move |b| [a.as_ref(), b].concat())).collect()
}

fn svn_header(random: &mut Rng, kind: &str, segments: &[&'static str]) -> String {
    let path: Vec<_> = (0..random.usize(..4)).map(|_| pick(random, segments)).collect();
    format!("{kind}{}/{}", pick(random, &["", "", "", "one:"]), path.join("/"))
}

fn svn() -> World {
    let names = ["/a", "/b", "/ab", "/é", "/x", "/aéb"];
    let two = product(&names, &names);
    let four = product(&product(&["/a/a", "/a/b", "/x/a", "/b/x"], &names[..3]), &names[..2]);
    let paths =
        [product(&["", "/"], &[""]), product(&names, &[""]), product(&two, &names[..4]), two, four];
    let paths = paths.concat();
    let mut resources = product(&["one:", "other:"], &Vec::from_iter(paths.iter().map(|p| &**p)));
    resources.push("/".into());
    World {
        format: Format::Svn,
        header: |random| {
            svn_header(
                random,
                ":glob:",
                &["a", "a", "b", "é", "*", "**", "**", "a*", "*b", "?", "??", "*é*"],
            )
        },
        subjects: &[
            "*",
            "*",
            "ann",
            "bob",
            "@g",
            "@h",
            "@e",
            "~ann",
            "~@g",
            "$anonymous",
            "$authenticated",
        ],
        values: &["", "r", "rw"],
        actions: &["read", "write", "read-recursive", "write-recursive"],
        resources,
        options: Options::new(),
        supplied: &[&[]],
    }
}

fn trac() -> World {
    let ids = ["", "A", "B", "AB", "BA", "é", "Aé", "x", "A/B", "AxB", "*"];
    let parents = product(&product(&["wiki:", "ticket:"], &ids), &["@*", "@1", "@12"]);
    World {
        format: Format::Trac,
        header: |random| {
            let realm = pick(random, &["wiki:", "wiki:", "wiki:", "*:", "*", "ticket:"]);
            let id = pick(
                random,
                &["A", "A*", "*B", "*", "?", "??", "[AB]*", "[!A]", "é", "[à-ü]", "A/*"],
            );
            let end = pick(
                random,
                &["", "", "@*", "@1", "@?", "@[0-9]*", "@*/attachment:*", "@*/attachment/a"],
            );
            [realm, id, end].concat()
        },
        subjects: &["*", "ann", "bob", "@g", "@h", "@e", "anonymous", "authenticated"],
        values: &[
            "",
            "WIKI_VIEW",
            "!WIKI_VIEW",
            "WIKI_ADMIN",
            "!WIKI_DELETE, WIKI_ADMIN",
            "TRAC_ADMIN",
            "!TRAC_ADMIN",
            "!TRAC_ADMIN, !*",
            "OWN",
        ],
        actions: &["WIKI_VIEW", "WIKI_DELETE", "TICKET_VIEW", "OWN", "UNNAMED"],
        resources: [product(&parents, &["", "/attachment:a@*"]), vec!["*:*@*".into()]].concat(),
        options: Options::new(),
        supplied: &[&[]],
    }
}

#[derive(Clone)]
struct File {
    members: &'static str,
    rules: Vec<(String, Vec<[&'static str; 2]>)>,
}

impl World {
    fn entry(&self, random: &mut Rng) -> [&'static str; 2] {
        [pick(random, self.subjects), pick(random, self.values)]
    }

    fn rule(&self, random: &mut Rng) -> (String, Vec<[&'static str; 2]>) {
        ((self.header)(random), (0..random.usize(1..4)).map(|_| self.entry(random)).collect())
    }

    /// Many of these edits keep the meaning, and some only seem to.
    fn edit(&self, file: &mut File, random: &mut Rng) {
        let [at, other] = [(); 2].map(|()| random.usize(..file.rules.len()));
        let entry = random.usize(..file.rules[at].1.len());
        match random.u8(..10) {
            0 => file.members = pick(random, &["ann", "bob", "zoë, ann", "ann, @e"]),
            1 => file.rules.insert(at, self.rule(random)),
            2 if file.rules.len() > 1 => _ = file.rules.remove(at),
            3 => file.rules[at].0 = (self.header)(random),
            4 => file.rules[at].1[entry] = self.entry(random),
            5 => file.rules[at].1.reverse(),
            6 => {
                let narrower = file.rules[at].0.replacen('*', pick(random, &["a", "A*", "?*"]), 1);
                file.rules.insert(other, (narrower, file.rules[at].1.clone()));
            }
            7 => {
                let entries = file.rules.iter_mut().flat_map(|rule| &mut rule.1);
                entries.filter(|entry| entry[0] == "@g").for_each(|entry| entry[0] = "ann");
            }
            _ => file.rules.swap(at, other),
        }
    }

    /// Nothing if the file repeats a section or a key.
    fn load(&self, file: &File) -> Option<(String, Policy)> {
        let mut text = format!("[groups]\ng = {}\nh = @g, zoë\ne =\n", file.members);
        for (header, entries) in &file.rules {
            text += &format!("[{header}]\n");
            text.extend(entries.iter().map(|[subject, value]| format!("{subject} = {value}\n")));
        }
        let policy =
            Policy::parse(Text::new("file", text.as_bytes()), None, self.format, &self.options);
        Some((text, policy.ok()?))
    }

    /// Whether the files differ.
    fn compare(&self, policies: [&Policy; 2], context: &str) -> bool {
        let found = diff(policies[0], policies[1]).unwrap();
        assert!(found.complete, "{context}");
        for change in &found.changes {
            self.confirm(change, policies, context);
        }
        for (user, &groups) in USERS.iter().flat_map(|&u| self.supplied.iter().map(move |g| (u, g)))
        {
            let is_reported = [false, true].map(|gain| {
                found
                    .changes
                    .iter()
                    .any(|change| change.gain == gain && covers(change, user, groups, context))
            });
            for (resource, action) in
                self.resources.iter().flat_map(|r| self.actions.iter().map(move |a| (r, a)))
            {
                let request = Request::new(user, action, resource).groups(groups);
                let [old, new] =
                    policies.map(|policy| rank(policy.decide(&request).unwrap().answer()));
                assert!(
                    old == new || is_reported[usize::from(new > old)],
                    "missed {user:?} {groups:?} {action} {resource}\n{context}"
                );
            }
        }
        !found.changes.is_empty()
    }

    /// The example holds, with its lines, for each of the actions.
    fn confirm(&self, change: &Change, policies: [&Policy; 2], context: &str) {
        let Change { example, old, new, .. } = change;
        assert_eq!(change.gain, rank(new.answer) > rank(old.answer), "{context}");
        assert!(old.answer != new.answer && change.actions.contains(&example.action), "{context}");
        let holds = |action: &str, resource: Resource<'_>| {
            policies.iter().zip([old, new]).all(|(policy, stated)| {
                let decision =
                    example.user.ask(action, resource, |request| policy.decide(&request).unwrap());
                let line = stated.entry.as_ref().map(|entry| entry.line);
                (decision.answer(), decision.origin().map(|origin| origin.line()))
                    == (stated.answer, line)
            })
        };
        let parts = Vec::from_iter(example.parts.iter().map(|[realm, id, version]| Part {
            realm: Some(realm),
            id: Some(id),
            version: Some(version),
        }));
        let resource =
            if parts.is_empty() { (&example.resource).into() } else { Resource::parts(&parts) };
        assert!(
            change.actions.iter().all(|action| holds(action, resource)),
            "{example:?}\n{context}"
        );
    }

    fn agrees(&self, pairs: u64) {
        let rounds = std::env::var("AUTHZ_TEST_ROUNDS")
            .map_or(1, |rounds| rounds.parse().expect("AUTHZ_TEST_ROUNDS is a number"));
        let mut counts = [0, 0];
        for seed in 0..pairs * rounds {
            let random = &mut Rng::with_seed(seed);
            let ((before, old), (after, new)) = loop {
                let rules = (0..random.usize(1..7)).map(|_| self.rule(random)).collect();
                let mut file = File { members: "ann", rules };
                let old = self.load(&file);
                (0..random.usize(1..3)).for_each(|_| self.edit(&mut file, random));
                if let Some(pair) = old.zip(self.load(&file)).filter(|(old, new)| old.0 != new.0) {
                    break pair;
                }
            };
            let context = format!("seed {seed}\n{before}---\n{after}");
            counts[usize::from(self.compare([&old, &new], &context))] += 1;
        }
        assert!(
            counts.iter().all(|&count| count > pairs * rounds / 8),
            "alike, different: {counts:?}"
        );
    }
}

fn rank(answer: Answer) -> usize {
    [Answer::Deny, Answer::Abstain, Answer::Grant].iter().position(|&a| a == answer).unwrap()
}

/// Whether a reader would take the change to be about this user. `files` is the text of both.
fn covers(change: &Change, user: Option<&str>, groups: &[&str], files: &str) -> bool {
    let is_unnamed = user.is_some_and(|name| !files.contains(name));
    let is_user = |person: &Person| {
        if person.any_other { is_unnamed } else { person.name.as_deref() == user }
    };
    let holds = |person: &Person| person.groups.iter().all(|group| groups.contains(&&**group));
    let is_excepted = change
        .except
        .iter()
        .any(|person| is_user(person) && holds(person) && person.groups.len() == groups.len());
    change.users.iter().any(|person| {
        let is_all = person.any_other && person.groups.is_empty() && user.is_some();
        if is_all { !is_excepted } else { is_user(person) && holds(person) }
    })
}

#[test]
fn svn_literal_rules() {
    World { header: |random| svn_header(random, "", &["a", "b", "é"]), ..svn() }.agrees(300);
}

#[test]
fn svn_glob_rules() {
    svn().agrees(500);
}

#[test]
fn svn_groups_from_the_caller() {
    World { options: Options::new().caller_groups(true), supplied: SUPPLIED, ..svn() }.agrees(100);
}

fn homes() -> World {
    let names = ["/a", "/x", "/ann", "/bob", "/unnamed", "/g", "/h", "/e"];
    let two = product(&names, &names);
    let paths = [vec!["/".into()], product(&names, &[""]), product(&two, &["", "/a"])].concat();
    World {
        header: |random| {
            let path = [
                "/", "/a", "/ann", "/a/g", "/**/a", "/a*", "/*", "/*", "/*/a", "/*/**", "/a/*",
                "/a/*", "/a/*/**",
            ];
            format!(":glob:{}{}", pick(random, &["", "", "", "one:"]), pick(random, &path))
        },
        subjects: &["*", "*", "ann", "@g", "~@h", "$owner", "~$owner", "$members", "~$members"],
        resources: product(&["one:", "other:"], &Vec::from_iter(paths.iter().map(|p| &**p))),
        options: Options::new().extended(true),
        ..svn()
    }
}

#[test]
fn svn_homes_and_team_folders() {
    homes().agrees(200);
}

#[test]
fn svn_team_folders_with_groups_from_the_caller() {
    let options = Options::new().extended(true).caller_groups(true);
    let subjects = &["*", "*", "ann", "@g", "$members", "~$members"];
    World { options, subjects, supplied: &SUPPLIED[..5], ..homes() }.agrees(40);
}

#[test]
fn trac_patterns() {
    trac().agrees(300);
}

#[test]
fn trac_extended_with_groups_from_the_caller() {
    World { options: Options::new().extended(true), supplied: SUPPLIED, ..trac() }.agrees(100);
}
