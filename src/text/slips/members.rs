//! Slips in `[groups]` and `[aliases]`.

use super::names::{self, Typed, unquoted};
use super::value::attribute;
use super::{
    INLINE_COMMENT, MISSING_COMMA, Mistake, SPECIAL_MEMBER, Scan, Syntax, UNALIASED_DN, filter,
    odd, spelt, write,
};
use crate::model::short;
use crate::text::Pair;

/// One line can hold thousands of members, all with the same slip.
const SLIPS_IN_A_LINE: usize = 10;

impl Scan<'_> {
    pub(super) fn group(&mut self, pair: &Pair<'_>) {
        if self.label(pair) {
            return;
        }
        let lines = self.value_lines(pair);
        for (index, &(line, text)) in lines.iter().enumerate() {
            let next = lines.get(index + 1).map(|&(_, next)| next);
            let mistakes = match self.indented(text, pair).filter(|_| index > 0) {
                Some(indented) => vec![indented],
                None => self.line_of_members(text, next, pair),
            };
            mistakes.into_iter().for_each(|mistake| self.add(line, pair.line, Some(mistake)));
            if self.is_full() {
                break;
            }
        }
    }

    pub(super) fn alias(&mut self, pair: &Pair<'_>) {
        if self.label(pair) {
            return;
        }
        let lines = self.value_lines(pair);
        for (index, &(line, text)) in lines.iter().enumerate() {
            let indented = self.indented(text, pair).filter(|_| index > 0);
            let mistake = indented.or_else(|| self.backslash(text, false)).or_else(|| {
                let typed = Typed::new(text);
                // `CN="Lee, Ann"` ends in a quote of its own.
                let is_quoted = typed.mended.starts_with(['"', '\'']);
                let name = if is_quoted { unquoted(&typed.mended) } else { &typed.mended };
                let help = write(name);
                let quotes = (name != typed.mended).then(|| typed.stray_quotes(&help));
                comment(text).or_else(|| typed.odd_character(&help)).or(quotes)
            });
            self.add(line, pair.line, mistake);
        }
    }

    /// Looks at the name of a group or an alias, and returns whether the line is none at all.
    fn label(&mut self, pair: &Pair<'_>) -> bool {
        let header = self.hidden_header(pair);
        let is_other = header.is_some() || pair.key.starts_with(';');
        let typed = Typed::with(pair.key, odd::in_name(pair.key, true));
        self.add(
            pair.line,
            pair.line,
            header.or_else(|| typed.odd_character(&write(&typed.mended))),
        );
        is_other
    }

    fn line_of_members(&self, text: &str, next: Option<&str>, pair: &Pair<'_>) -> Vec<Mistake> {
        let (mut mistakes, mut rest) = (Vec::new(), text.trim_end_matches('\\'));
        while !rest.is_empty() && mistakes.len() < SLIPS_IN_A_LINE {
            let dn = leading_dn(rest);
            let end = dn.map_or_else(|| rest.find(',').unwrap_or(rest.len()), str::len);
            let name = self.syntax.trim(&rest[..end]);
            if let Some(comment) = comment(name) {
                mistakes.push(comment);
                return mistakes;
            }
            mistakes.extend(match dn {
                Some(_) => Some(self.unaliased(name)),
                None => self.member(name, pair),
            });
            rest = rest.get(end + 1..).unwrap_or_default();
        }
        let backslash = self.backslash(text, next.is_some());
        mistakes.extend(backslash.or_else(|| self.unended(text, next?, pair)));
        mistakes
    }

    /// A line that the next one joins without a comma between them.
    fn unended(&self, text: &str, next: &str, pair: &Pair<'_>) -> Option<Mistake> {
        let last = text.rsplit(',').next().map(str::trim).filter(|last| !last.is_empty())?;
        let is_told = Typed::new(last).mended.ends_with([',', ';'])
            || next.starts_with([',', '#', ';'])
            || self.indented(next, pair).is_some();
        (!is_told).then(|| {
            let first = short(next.split(',').next().unwrap_or(next));
            let message = format!(
                "the line ends without a comma, so `{}` and `{first}` are read as one member",
                short(last)
            );
            Mistake::new(MISSING_COMMA, message, write(&format!("{last},")))
        })
    }

    fn member(&self, name: &str, pair: &Pair<'_>) -> Option<Mistake> {
        if name.is_empty() || filter::is_plain_name(name) {
            return None;
        }
        let typed = Typed::new(name);
        let names = self.names(&typed.mended);
        if let [only] = names[..]
            && let Some(mistake) =
                self.special(only, pair).or_else(|| names::wildcard(only, "list each user"))
        {
            return Some(mistake);
        }
        let end = if typed.mended.ends_with([',', ';']) { "," } else { "" };
        let meant = names.join(", ") + end;
        if meant == super::scanned(name) {
            return None;
        }
        let help = if names.is_empty() { "remove it".into() } else { write(&meant) };
        typed.odd_character(&help).or_else(|| match names.len() > 1 || name.contains(';') {
            true => Some(Mistake::new(MISSING_COMMA, one_member(name), help)),
            false => Some(typed.stray_quotes(&help)),
        })
    }

    /// A word that stands for many users as a key, and for none as a member.
    fn special(&self, name: &str, pair: &Pair<'_>) -> Option<Mistake> {
        let group = short(pair.key);
        let word = name.strip_prefix('$').unwrap_or(name);
        let key = match (self.syntax, word) {
            // Trac's browser looks these up in groups as it does a user's name.
            (Syntax::Browser, _) if matches!(name, "*" | "$anonymous" | "$authenticated") => {
                return None;
            }
            // And Trac's name for the visitor who is not signed in is `anonymous`.
            (Syntax::Trac, _) if name == "anonymous" => return None,
            (_, "*") => Some("*".into()),
            (Syntax::Trac, "authenticated") => Some(word.into()),
            (Syntax::Svn | Syntax::Browser, "anonymous" | "authenticated") => {
                Some(format!("${word}"))
            }
            (Syntax::Trac, _) if name.starts_with('&') => None,
            _ if name.starts_with(['$', '~']) => None,
            _ => return None,
        };
        let help = match key {
            Some(key) if pair.value.trim() == name => {
                format!("write `{key}` in place of `@{group}` in the rules, and remove the group")
            }
            Some(key) => format!("remove it, and repeat each entry of `@{group}` for `{key}`"),
            None => "remove it, and list the users that it was meant for".into(),
        };
        let reader = if self.syntax == Syntax::Svn { "Subversion" } else { "Trac" };
        let message = format!("in a group, {reader} reads `{}` as one user's name", short(name));
        Some(Mistake::new(SPECIAL_MEMBER, message, help))
    }

    fn unaliased(&self, dn: &str) -> Mistake {
        let message = format!("the commas split `{}` into several members", short(dn));
        if self.syntax == Syntax::Trac {
            let help = "have the server give Trac a plain name for the user, and write that";
            return Mistake::new(UNALIASED_DN, message, help);
        }
        let name = dn.split(['=', ',']).nth(1).unwrap_or_default().to_lowercase();
        let alias: String = name.chars().filter(|c| c.is_alphanumeric()).take(40).collect();
        let alias = if alias.is_empty() { "user" } else { &alias };
        let dn = spelt(if dn.starts_with('"') { unquoted(dn) } else { dn });
        let help = format!("write `&{alias}` here, and `{alias} = {dn}` in `[aliases]`");
        Mistake::new(UNALIASED_DN, message, help)
    }
}

/// The distinguished name with which a list starts, if it has commas: `CN=Ann,O=Firm`. It ends
/// before a member that has no attribute, or where its first attribute comes again after another.
fn leading_dn(list: &str) -> Option<&str> {
    let mut pieces = list.split(',');
    let mut last = pieces.next()?;
    let first = attribute(last)?;
    let (mut end, mut has_other) = (last.len(), false);
    for (index, piece) in pieces.enumerate() {
        match attribute(piece) {
            _ if last.ends_with('\\') && index < 8 => {}
            Some(next) if next != first => has_other = true,
            // `CN=Ann,CN=Users,DC=firm`, but not a long list of `CN=Ann, CN=Ben`.
            Some(_) if !has_other && index < 2 => {}
            _ => break,
        }
        (last, end) = (piece, end + 1 + piece.len());
    }
    has_other.then(|| &list[..end])
}

fn comment(name: &str) -> Option<Mistake> {
    // `Agent #2` is a name.
    let is_number = |word: &str| word[1..].parse::<u32>().is_ok();
    name.split_whitespace().any(|word| word.starts_with(['#', ';']) && !is_number(word)).then(|| {
        let help = "put the comment on a line of its own above the entry, with `#` in the first \
                    column; only commas separate members";
        Mistake::new(INLINE_COMMENT, one_member(name), help)
    })
}

fn one_member(name: &str) -> String {
    format!("`{}` is read as the name of one member", short(name))
}
