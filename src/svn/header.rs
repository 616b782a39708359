//! What the name of a rule's section says: `[/path]`, `[repo:/path]`, `[:glob:repo:/pattern]`.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::header_advice::{Meant, meant};
use crate::model::{limits, short};
use crate::text::advice::Advice;
use crate::text::{Report, Section, scan};

#[derive(Clone, PartialEq)]
pub enum Segment<'a> {
    Name(Cow<'a, str>),
    /// In one spelling for each pattern that Subversion takes to be the same.
    Pattern(Cow<'a, str>),
    /// `**`
    AnyNumber,
}

const NO_GLOB: &str = "does not start with `:glob:`";
const NO_STAR: &str = "has no segment that is a bare `*`";

type Segments<'a> = SmallVec<[Segment<'a>; 6]>;

pub struct Header<'a> {
    pub repository: Option<&'a str>,
    pub segments: Segments<'a>,
    /// The place of the `*` that `$owner` and `$members` would refer to, or why there is none.
    pub star: Result<u8, &'static str>,
}

impl<'a> Header<'a> {
    /// Inlined, it is also run on the bytes of an absent header, which valgrind reports.
    #[inline(never)]
    pub fn depth(&self) -> usize {
        self.segments.len()
    }

    pub fn parse(section: &Section<'a>, report: &mut Report<'_>) -> Option<Self> {
        let name = section.name;
        let problem = match Self::split(name) {
            Ok(header) => return Some(header),
            Err(problem) => problem,
        };
        report.advise(section.line, problem.part, |_| {
            let Meant { cause, help } = match problem.help {
                Some(help) => Meant { cause: None, help: help.into() },
                None => meant(name),
            };
            let cause = cause.unwrap_or(problem.cause);
            Advice::new(format!("section `[{}]` {cause}", short(name)), help)
        });
        None
    }

    fn split(name: &'a str) -> Result<Self, Problem<'a>> {
        let fail = |part, cause: &str| Err(Problem { part, cause: cause.into(), help: None });
        let (glob, rest) = name.strip_prefix(":glob:").map_or((false, name), |rest| (true, rest));
        let (repository, path) = match rest.starts_with('/') {
            true => (None, rest),
            false => rest.split_once(':').map_or((None, rest), |(name, path)| (Some(name), path)),
        };
        if repository == Some("") {
            return fail(rest, "has an empty repository name or an unknown type");
        }
        let Some(below) = path.strip_prefix('/') else {
            return fail(path, "is not a path, `[groups]` or `[aliases]`");
        };
        let mut segments = SmallVec::new();
        let mut star = Err(if glob { NO_STAR } else { NO_GLOB });
        let mut is_at_any_depth = false;
        for (count, text) in scan::split(below, b'/').enumerate().take_while(|_| !below.is_empty())
        {
            if text.is_empty() {
                return match path.contains("//") {
                    true => fail(text, "has two slashes in a row"),
                    false => fail(&path[path.len() - 1..], "ends in a slash"),
                };
            }
            if matches!(text, "." | "..") {
                return fail(text, "has a `.` or `..` segment");
            }
            if count == limits::RULE_SEGMENTS {
                let cause = format!("has more than the limit of {count} segments");
                return Err(Problem { part: text, cause, help: Some("put the rule higher up") });
            }
            // As it is written: `push` turns `**/*` round.
            is_at_any_depth |= text == "**";
            if glob && text == "*" {
                star = match star {
                    Err(NO_STAR) if is_at_any_depth => Err("has `**` before its `*`"),
                    Err(NO_STAR) => u8::try_from(count).map_err(|_| "is too deep"),
                    _ => Err("has more than one segment that is a bare `*`"),
                };
            }
            push(&mut segments, if glob { classify(text) } else { Segment::Name(text.into()) });
        }
        Ok(Self { repository, segments, star })
    }
}

/// The [`Header::star`] of the section with this name.
pub fn star_of(section: &str) -> Option<u8> {
    Header::split(section).ok()?.star.ok()
}

struct Problem<'a> {
    part: &'a str,
    cause: String,
    /// Nothing if it is to write the header that was meant.
    help: Option<&'static str>,
}

/// Keeps one spelling for rules that are the same: `**/**` is `**`, and `**/*` is `*/**`.
fn push<'a>(segments: &mut Segments<'a>, segment: Segment<'a>) {
    match (segments.last(), &segment) {
        (Some(Segment::AnyNumber), Segment::AnyNumber) => {}
        (Some(Segment::AnyNumber), Segment::Pattern(text)) if text == "*" => {
            segments.insert(segments.len() - 1, segment);
        }
        _ => segments.push(segment),
    }
}

fn classify(text: &str) -> Segment<'_> {
    if text == "**" {
        return Segment::AnyNumber;
    }
    if !text.contains('\\') {
        let is_pattern = text.contains(['*', '?']);
        return if is_pattern { Segment::Pattern(text.into()) } else { Segment::Name(text.into()) };
    }
    // Each character, and whether it is a wildcard.
    let (mut chars, mut read) = (text.chars(), Vec::new());
    while let Some(c) = chars.next() {
        read.push(if c == '\\' {
            (chars.next().unwrap_or(c), false)
        } else {
            (c, "*?".contains(c))
        });
    }
    let wildcards = read.iter().filter(|(_, wild)| *wild).count();
    let is_affix = [read.first(), read.last()].contains(&Some(&('*', true)));
    let spell = |&(c, wild): &(char, bool)| {
        (!wild && "*?\\".contains(c)).then_some('\\').into_iter().chain([c])
    };
    match wildcards {
        0 => Segment::Name(read.iter().map(|(c, _)| c).collect::<String>().into()),
        1 if is_affix => Segment::Pattern(read.iter().flat_map(spell).collect::<String>().into()),
        _ => Segment::Pattern(text.into()),
    }
}
