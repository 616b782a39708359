//! A segment of a `:glob:` rule matches the names that `globset` says it does. Both go by bytes.
//!
//! Left out is what only `globset` gives a meaning (`[`, `{`), or refuses (a final backslash).

use authz::{Format, Options, Policy, Request, Text};
use globset::{GlobBuilder, GlobMatcher};

use crate::model::Choices;
use crate::shrink;

/// Of one to four bytes, and those that need a backslash.
const LETTERS: [&str; 10] = ["a", "b", "a", "A", "é", "日", "🦀", "*", "?", "\\"];
const NAMES_PER_FILE: usize = 40;

struct Segment {
    text: String,
    oracle: GlobMatcher,
    /// A name that is likely to match.
    near: String,
}

impl Segment {
    fn draw(choices: &mut Choices) -> Self {
        let (mut text, mut near) = (String::new(), String::new());
        for _ in 0..=choices.below(5) {
            // A run of letters may be longer than what the matcher compares at once.
            let letter = choices.pick(&LETTERS);
            let run = if choices.one_in(12) { 17 } else { 1 };
            let (written, example) = match choices.below(6) {
                0 | 1 => ("*".into(), choices.up_to(2, |choices| choices.pick(&LETTERS)).concat()),
                2 => ("?".repeat(choices.pick(&[1, letter.len()])), letter.into()),
                _ if "*?\\".contains(letter) || choices.one_in(6) => {
                    (format!("\\{letter}"), letter.into())
                }
                _ => (letter.repeat(run), letter.repeat(run)),
            };
            text.push_str(&written);
            near.push_str(&example);
        }
        let glob = GlobBuilder::new(&text).literal_separator(true).backslash_escape(true).build();
        Self { oracle: glob.unwrap().compile_matcher(), text, near }
    }
}

fn draw_name(choices: &mut Choices, segments: &[Segment]) -> String {
    let mut name: Vec<char> = segments[choices.below(segments.len())].near.chars().collect();
    if !name.is_empty() && choices.one_in(3) {
        name.remove(choices.below(name.len()));
    }
    if name.is_empty() || choices.one_in(3) {
        let at = choices.below(name.len() + 1);
        name.splice(at..at, choices.pick(&LETTERS).chars());
    }
    name.into_iter().collect()
}

/// Each rule lets in a user of its own, so that every pattern's match shows, not only the last.
/// Returns each name with whether a pattern matched it.
fn compare(choices: &mut Choices, count: usize) -> Vec<(String, bool)> {
    let parse = |text: &str| {
        Policy::parse(Text::new("authz", text.as_bytes()), None, Format::Svn, &Options::new())
    };
    let (mut text, mut segments) = (String::new(), Vec::new());
    for _ in 0..count {
        let segment = Segment::draw(choices);
        let longer = format!("{text}[:glob:/{}]\nu{} = r\n", segment.text, segments.len());
        match parse(&longer) {
            Ok(_) => {
                text = longer;
                segments.push(segment);
            }
            // Another spelling of an earlier rule.
            Err(error) => {
                assert!(error.to_string().contains("repeats the rule"), "{longer}\n{error}")
            }
        }
    }
    let (policy, mut outcomes) = (parse(&text).unwrap(), Vec::new());
    for _ in 0..NAMES_PER_FILE {
        let name = draw_name(choices, &segments);
        let path = format!("/{name}");
        for (number, segment) in segments.iter().enumerate() {
            let (user, expected) = (format!("u{number}"), segment.oracle.is_match(&name));
            let decision = policy.decide(&Request::new(Some(&user), "read", &path)).unwrap();
            let got = (decision.is_granted(), policy.check(Some(&user), "read", &path));
            assert_eq!(got, (expected, expected), "\n{text}\n{user} read {path}");
            outcomes.push((name.clone(), expected));
        }
    }
    outcomes
}

fn agree(patterns: usize, files: u64) {
    let outcomes: Vec<_> = (0..files)
        .flat_map(|seed| shrink::run(seed, |choices| compare(choices, patterns)))
        .collect();
    for kind @ (is_ascii, is_match) in [(true, true), (true, false), (false, true), (false, false)]
    {
        let seen = outcomes.iter().filter(|(name, got)| (name.is_ascii(), *got) == kind).count();
        assert!(seen > 500, "only {seen} cases with ASCII: {is_ascii}, match: {is_match}");
    }
}

#[test]
fn a_lone_pattern_matches_as_in_globset() {
    agree(1, 300);
}

#[test]
fn a_few_sibling_patterns_match_as_in_globset() {
    agree(4, 100);
}

/// More than four patterns at one node get an index.
#[test]
fn many_sibling_patterns_match_as_in_globset() {
    agree(6, 60);
    agree(40, 20);
}
