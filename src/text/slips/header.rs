//! Slips in the header of a rule.

use percent_encoding::percent_decode_str;

use super::{
    BACKSLASH_PATH, ESCAPED_PATH, Mistake, ODD_CHARACTER, STRAY_QUOTES, STRAY_SPACE, Scan, Syntax,
    TEXT_AFTER_HEADER, UNKNOWN_REALM, odd, realm, spelt, write,
};
use crate::model::short;
use crate::text::{Section, characters};

const GLOB: &str = ":glob:";

/// If a name has the slip: the cause, and the name without it.
type Mend = fn(&str, Syntax) -> Option<(String, String)>;

/// Each works on what the one before it leaves, so that the help is right for a name with several.
const MENDS: [(&str, Mend); 6] = [
    (ODD_CHARACTER, odd_characters),
    (ESCAPED_PATH, escapes),
    (BACKSLASH_PATH, backslashes),
    (STRAY_QUOTES, quotes),
    (STRAY_SPACE, outer_spaces),
    (UNKNOWN_REALM, realm::misspelt),
];

impl Scan<'_> {
    pub(super) fn header(&mut self, section: &Section<'_>) {
        let after = self.text_from(section.name).get(section.name.len() + 1..).unwrap_or_default();
        let after = super::scanned(self.lines(after).next().unwrap_or_default());
        self.add(section.line, section.line, self.after_header(section.name, after));
        let unknown = || realm::unknown(section).filter(|_| self.syntax == Syntax::Trac);
        let mistake =
            self.section_name(section.name).or_else(|| self.elsewhere.and_then(|_| unknown()));
        self.add(section.line, section.line, mistake);
    }

    /// Other text there passes for a comment, and does no harm.
    fn after_header(&self, name: &str, after: &str) -> Option<Mistake> {
        if after.starts_with(['#', ';']) {
            return None;
        }
        let message = format!("`{}` is ignored: it is on the line of a header", short(after));
        if after.starts_with('[') && name.matches('[').count() == 0 {
            let help = "give each header a line of its own, and entries of its own";
            return Some(Mistake::new(TEXT_AFTER_HEADER, message, help));
        }
        if let Some((rest, _)) = after.rsplit_once(']').filter(|_| name.contains('[')) {
            let message =
                format!("a header ends at its first `]`, so this rule is for `{}`", short(name));
            let help = write(&format!("[{}]", as_subversion_needs(&format!("{name}]{rest}"))));
            return Some(Mistake::new(TEXT_AFTER_HEADER, message, help));
        }
        let help = format!("move `{}` to a line of its own, below the header", spelt(after));
        after.contains(['=', ':', '＝']).then(|| Mistake::new(TEXT_AFTER_HEADER, message, help))
    }

    fn section_name(&self, name: &str) -> Option<Mistake> {
        let (mut first, mut mended) = (None, None::<String>);
        for (code, mend) in MENDS {
            if let Some((cause, better)) = mend(mended.as_deref().unwrap_or(name), self.syntax) {
                first.get_or_insert((code, cause));
                mended = Some(better);
            }
        }
        let ((code, cause), mut mended) = first.zip(mended)?;
        if self.syntax != Syntax::Trac {
            mended = as_subversion_needs(&mended);
        }
        let help = match self.elsewhere.and_then(|file| file.sections.get(&*mended)) {
            Some(line) => format!("move its entries to `[{}]` at line {line}", short(&mended)),
            None => write(&format!("[{mended}]")),
        };
        Some(Mistake::new(code, format!("`[{}]` {cause}", short(name)), help))
    }
}

/// What stands before the path, with its colon, and the path.
fn split(name: &str) -> (&str, &str) {
    let rule = name.strip_prefix(GLOB).unwrap_or(name);
    let colon = rule.find(':').filter(|_| !rule.starts_with('/'));
    name.split_at(name.len() - rule.len() + colon.map_or(0, |at| at + 1))
}

/// With no empty segment, and as a pattern if it has a `*`, or a `]`, which only a `?` can match.
fn as_subversion_needs(name: &str) -> String {
    let (before, path) = split(name);
    if !path.starts_with('/') {
        return name.into();
    }
    let glob = if path.contains(['*', ']']) && !before.starts_with(GLOB) { GLOB } else { "" };
    let segments: Vec<&str> = path.split('/').filter(|segment| !segment.is_empty()).collect();
    let path = segments.join("/");
    let path = if path.contains(']') { path.replace(['[', ']'], "?") } else { path };
    format!("{glob}{before}/{path}")
}

fn odd_characters(name: &str, _: Syntax) -> Option<(String, String)> {
    let found = odd::in_header(name);
    let cause = format!("has {}, so it does not match what it seems to", found.first()?.1);
    Some((cause, characters::mend(name, found)))
}

/// `100%` and `5%50` are names: nothing escapes a letter or a digit.
fn escapes(name: &str, syntax: Syntax) -> Option<(String, String)> {
    let is_escape = |at: &usize| {
        let digits = name.get(at + 1..at + 3).filter(|it| !it.starts_with('+'));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        byte.is_some_and(|byte| !byte.is_ascii_alphanumeric())
    };
    let at = name.match_indices('%').map(|(at, _)| at).find(is_escape)?;
    let decoded = percent_decode_str(name).decode_utf8().ok()?;
    // Trac reads a `[` as the start of a class.
    let decoded = match syntax == Syntax::Trac && !name.contains('[') {
        true => decoded.replace('[', "[[]"),
        false => decoded.into(),
    };
    let cause = format!("has `{}` as a URL does, but a rule is not decoded", &name[at..at + 3]);
    (!decoded.contains(char::is_control)).then_some((cause, decoded))
}

fn backslashes(name: &str, _: Syntax) -> Option<(String, String)> {
    name.find('\\')?;
    let (mut mended, mut chars) = (String::new(), name.chars().peekable());
    while let Some(c) = chars.next() {
        match (c, chars.peek()) {
            // In a pattern it escapes a sign.
            ('\\', Some(next)) if name.starts_with(GLOB) && !next.is_alphanumeric() => {
                mended.push(c);
                mended.extend(chars.next());
            }
            // As in a shell.
            ('\\', Some(' ')) => {}
            ('\\', _) => mended.push('/'),
            _ => mended.push(c),
        }
    }
    (mended != name).then(|| ("has a `\\`, but only `/` separates folders".into(), mended))
}

/// Quotes around whole segments. Those inside one, as in `ООО "Заря"`, are part of its name.
fn quotes(name: &str, _: Syntax) -> Option<(String, String)> {
    let is_edge = |c: Option<char>| c.is_none_or(|c| matches!(c, '/' | ':' | '@'));
    let pairs = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];
    pairs.into_iter().find_map(|(open, close)| {
        let (before, rest) = name.split_once(open)?;
        let (inside, after) = rest.rsplit_once(close)?;
        let is_around = is_edge(before.trim_end().chars().next_back())
            && is_edge(after.trim_start().chars().next());
        // Chinese folders do have names in curly quotes.
        let is_name = !open.is_ascii() && !inside.is_ascii() && !inside.contains(['/', ':']);
        let cause = "has quotes, which are read as part of the name";
        (is_around && !is_name)
            .then(|| (cause.into(), [before, &inside.replace([open, close], ""), after].concat()))
    })
}

fn outer_spaces(name: &str, syntax: Syntax) -> Option<(String, String)> {
    name.find([' ', '\t'])?;
    let trimmed = |text: &str, at: &str| text.split(at).map(str::trim).collect::<Vec<_>>().join(at);
    let (before, rest) = split(name.trim());
    // A milestone may be called `Q1 / Q2`.
    let is_path = syntax != Syntax::Trac || before.trim_end_matches([':', ' ']) == "repository";
    let rest = if is_path { trimmed(rest, "/") } else { rest.trim().into() };
    let mut mended = trimmed(before, ":") + &rest;
    if syntax == Syntax::Trac {
        mended = mended.replace(" @*", "@*");
    }
    (mended != name)
        .then(|| ("has a space around a name, which is read as part of it".into(), mended))
}
