//! Slips in the entries of a rule.

use super::names::{self, Typed, is_label, is_login};
use super::value::attribute;
use super::{
    EMPTY_KEY, Mistake, OTHER_DIALECT, SEVERAL_USERS, STRAY_SPACE, Scan, Syntax, UNALIASED_DN, odd,
    spelt, write,
};
use crate::model::short;
use crate::text::Pair;
use crate::text::characters::{self, Odd};

/// For more users than this, the help spells out only the first entry.
const SPELT_ENTRIES: usize = 4;

impl Scan<'_> {
    pub(super) fn entry(&mut self, pair: &Pair<'_>) {
        if let Some(header) = self.hidden_header(pair) {
            return self.add(pair.line, pair.line, Some(header));
        }
        self.add(pair.line, pair.line, self.key(pair));
        let lines = self.value_lines(pair);
        for (index, &(line, text)) in lines.iter().enumerate() {
            let indented = self.indented(text, pair).filter(|_| index > 0);
            let mistake = indented.or_else(|| self.backslash(text, index + 1 < lines.len()));
            self.add(line, pair.line, mistake.or_else(|| self.odd_action(text)));
        }
    }

    /// A header that starts with an odd character is read as a key, up to its colon.
    pub(super) fn hidden_header(&self, pair: &Pair<'_>) -> Option<Mistake> {
        let first = Odd::of(pair.key.chars().next()?)?;
        let line = self.lines(self.text_from(pair.key)).next()?;
        let plain = characters::plain(line);
        if !(plain.trim().starts_with('[') && plain.trim().ends_with(']')) {
            return None;
        }
        let is_frame = |c: char| {
            Odd::of(c).map_or(Some(c), |odd| odd.meant).is_none_or(|c| matches!(c, '[' | ']' | ' '))
        };
        let help = write(&format!("[{}]", line.trim_matches(is_frame)));
        odd::mistake(line, &vec![(0, first)], "it is not read as a header", &help)
    }

    fn key(&self, pair: &Pair<'_>) -> Option<Mistake> {
        // Whoever writes `;ann = r` means it to do nothing.
        if pair.key.starts_with(';') {
            return None;
        }
        let typed = Typed::new(pair.key);
        let inverted = typed.mended.strip_prefix('~').filter(|_| self.syntax != Syntax::Trac);
        let (tilde, text) = inverted.map_or(("", &*typed.mended), |text| ("~", text));
        match self.names(text)[..] {
            [] => {
                let help = "write a name before the `=`, or `*` for everyone";
                Some(Mistake::new(EMPTY_KEY, "this entry has no name, so it is for no user", help))
            }
            [name] => self.one_name(pair, &typed, tilde, name),
            // A group from a directory may be called `Sales, Europe`.
            [first, second] if is_label(first) && !is_label(second) && !is_login(second) => None,
            ref names => Some(self.several(pair, &typed, names)),
        }
    }

    fn one_name(
        &self,
        pair: &Pair<'_>,
        typed: &Typed<'_>,
        tilde: &str,
        name: &str,
    ) -> Option<Mistake> {
        if let Some((message, help)) = self.of_other_dialect(tilde, name) {
            return Some(Mistake::new(OTHER_DIALECT, message, help));
        }
        let fixed = [tilde, name].concat();
        if fixed == super::scanned(pair.key) {
            let help = "list the users in a group, and write its name after an `@`";
            return names::wildcard(name, help).or_else(|| self.cut_dn(pair));
        }
        let help = write(&fixed);
        typed.odd_character(&help).or_else(|| {
            let (code, what) = match pair.key {
                key if key.contains([',', ';']) => (SEVERAL_USERS, "separator"),
                key if key.contains(['"', '\'']) => return Some(typed.stray_quotes(&help)),
                _ => (STRAY_SPACE, "space"),
            };
            let message =
                format!("the {what} in `{}` is read as part of the name", short(pair.key));
            Some(Mistake::new(code, message, help))
        })
    }

    fn several(&self, pair: &Pair<'_>, typed: &Typed<'_>, names: &[&str]) -> Mistake {
        let value = super::scanned(&pair.value).split_whitespace().collect::<Vec<_>>().join(" ");
        let entry = |name: &&str| format!("`{}`", spelt(format!("{name} = {value}").trim_end()));
        let help = if typed.mended.contains('~') && self.syntax != Syntax::Trac {
            // An entry with `~` for each would let in all of them, each through the others'.
            "list the users in a group, and write its name after `~@`".into()
        } else if names.len() > SPELT_ENTRIES {
            format!("give each name a line of its own, as in {}", entry(&names[0]))
        } else {
            let entries: Vec<String> = names.iter().map(entry).collect();
            format!("write {}, each on a line of its own", entries.join(" and "))
        };
        let message = format!("`{}` is read as one name", short(pair.key));
        typed.odd_character(&help).unwrap_or(Mistake::new(SEVERAL_USERS, message, help))
    }

    /// A word that means something in the other kind of file, with the cause and the fix.
    fn of_other_dialect(&self, tilde: &str, name: &str) -> Option<(String, String)> {
        if self.syntax != Syntax::Trac {
            let word = ["anonymous", "authenticated"]
                .into_iter()
                .find(|it| it.eq_ignore_ascii_case(name))?;
            let message = format!("in a Subversion file, `{name}` is only a user of that name");
            return Some((message, write(&format!("{tilde}${word}"))));
        }
        let help = match name {
            "$authenticated" => write("authenticated"),
            "$anonymous" => {
                "write `anonymous`; it matches signed-in users too, so put their keys above it"
                    .into()
            }
            _ if name.starts_with(['$', '&']) => "write the name of a user or a group".into(),
            _ => format!(
                "write a key for `{}`, and below it one for `authenticated`",
                short(name.strip_prefix('~')?)
            ),
        };
        Some((format!("in a Trac policy, `{}` is only a user of that name", short(name)), help))
    }

    /// `CN=Ann,O=Firm = r` has the key `CN`. Subversion refuses the rest as an access mode.
    fn cut_dn(&self, pair: &Pair<'_>) -> Option<Mistake> {
        let line = self.lines(self.text_from(pair.key)).next()?;
        let (dn, _) = line.rsplit_once('=').filter(|(dn, _)| attribute(dn).is_some())?;
        let message = format!(
            "a key ends at its first `=`, so `{}` is read as `{}`",
            short(dn.trim()),
            pair.key
        );
        let help = match self.syntax {
            Syntax::Trac => "have the server give Trac a plain name for the user, and write that",
            _ => "give the name an alias in `[aliases]`, and write that after an `&`",
        };
        Some(Mistake::new(UNALIASED_DN, message, help))
    }

    /// A load has warned that the action is not defined.
    fn odd_action(&self, text: &str) -> Option<Mistake> {
        // Lint has other findings for a comment, and for ASCII that names no action.
        let is_other = text.contains('#') || text.is_ascii();
        if self.syntax != Syntax::Trac || self.elsewhere.is_none() || is_other {
            return None;
        }
        text.split(',').map(|item| self.syntax.trim(item)).find_map(|item| {
            let typed = Typed::with(item, odd::in_name(item, false));
            let words = super::scanned(&typed.mended)
                .split([',', ';', ' '])
                .filter(|word| !word.is_empty());
            let mut meant = words.collect::<Vec<_>>().join(", ").replace("!, ", "!");
            if typed.mended.ends_with([',', ';']) {
                meant.push(',');
            }
            typed.odd_character(&write(&meant))
        })
    }
}
