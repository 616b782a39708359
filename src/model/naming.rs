//! Which spellings are one user, and which one group. `docs/names.md` states the rules.
//!
//! Each name has a *key*, and names with one key are the same. The key of a key is itself, so a
//! name that is found among keys as it stands needs no further work.

use std::borrow::Cow;
use std::ffi::CStr;

use super::{Error, short};

/// By default every name is its own key.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Naming {
    pub ignore_case: bool,
    /// Invariant: folded.
    domains: Vec<String>,
    /// Whether `anonymous` stands for whoever is not signed in.
    is_trac: bool,
}

impl Naming {
    pub fn add_domain(&mut self, domain: &str) {
        self.domains.push(fold(domain).into());
    }

    pub fn domains(&self) -> &[String] {
        &self.domains
    }

    pub fn for_trac(&self) -> Self {
        Self { is_trac: true, ..self.clone() }
    }

    #[inline(always)]
    pub fn is_exact(&self) -> bool {
        !self.ignore_case && self.domains.is_empty()
    }

    pub fn validate(&self) -> Result<(), Error> {
        self.domains.iter().try_for_each(|domain| match domain_problem(domain) {
            Some(problem) => {
                Err(Error::argument(&format!("`{}`: {}", short(domain), problem.to_string_lossy())))
            }
            None => Ok(()),
        })
    }

    /// The key of a group.
    #[inline]
    pub fn group<'a>(&self, name: &'a str) -> Cow<'a, str> {
        if self.ignore_case { fold(name) } else { name.into() }
    }

    /// The key of a user.
    #[inline]
    pub fn user<'a>(&self, name: &'a str) -> Cow<'a, str> {
        if self.is_exact() { name.into() } else { self.respelt_user(name) }
    }

    /// A user's name without its domain, in the case that it came in.
    #[inline(always)]
    pub fn account<'a>(&self, name: &'a [u8]) -> &'a [u8] {
        if self.domains.is_empty() { name } else { self.without_domain(name) }
    }

    fn without_domain<'a>(&self, name: &'a [u8]) -> &'a [u8] {
        match str::from_utf8(name).ok().and_then(|name| self.split_domain(name)) {
            Some((_, account)) if !is_reserved(account) => account.as_bytes(),
            _ => name,
        }
    }

    fn respelt_user<'a>(&self, name: &'a str) -> Cow<'a, str> {
        match self.split_domain(name) {
            Some((domain, account)) if is_reserved(account) => {
                format!("{}\\{}", fold(domain), self.group(account)).into()
            }
            Some((_, account)) => self.group(account),
            // A signed-in `ANONYMOUS` and Trac's visitor must not get each other's groups.
            None if self.is_trac && name != "anonymous" && self.group(name) == "anonymous" => {
                "Anonymous".into()
            }
            None => self.group(name),
        }
    }

    /// The domain and the account, if the name has just one domain and that is listed.
    fn split_domain<'a>(&self, name: &'a str) -> Option<(&'a str, &'a str)> {
        let (domain, account) = match name.split_once('\\') {
            Some(parts) => parts,
            None => name.split_once('@').map(|(account, domain)| (domain, account))?,
        };
        let is_listed = |listed: &String| domain.chars().map(fold_letter).eq(listed.chars());
        (!account.contains(['\\', '@']) && self.domains.iter().any(is_listed))
            .then_some((domain, account))
    }
}

/// Accounts that keep their domain, because alone they would read as nobody or as a class of users.
fn is_reserved(account: &str) -> bool {
    ["", "*", "anonymous", "authenticated", "$anonymous", "$authenticated"]
        .iter()
        .any(|word| account.eq_ignore_ascii_case(word))
}

pub fn domain_problem(domain: &str) -> Option<&'static CStr> {
    let is_odd = |c: char| c.is_whitespace() || c.is_control() || "\\@,;*$".contains(c);
    (domain.is_empty() || domain.contains(is_odd))
        .then_some(c"a user domain is one name, such as CORP or example.org, without \\ or @")
}

/// Whether both are text, and differ in nothing but letter case.
pub fn is_same_folded(one: &[u8], other: &[u8]) -> bool {
    if one.is_ascii() {
        return one.eq_ignore_ascii_case(other);
    }
    let (Ok(one), Ok(other)) = (str::from_utf8(one), str::from_utf8(other)) else { return false };
    one.chars().map(fold_letter).eq(other.chars().map(fold_letter))
}

fn fold(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        let has_capital = name.bytes().any(|byte| byte.is_ascii_uppercase());
        return if has_capital { name.to_ascii_lowercase().into() } else { name.into() };
    }
    name.chars().map(fold_letter).collect()
}

/// Joins two letters only if each is the other's other case. Unicode's own folding goes further,
/// and would make a Kelvin sign a `k`, and `ß` an `ss`: other accounts, to many directories.
fn fold_letter(letter: char) -> char {
    let small = letter.to_lowercase().next().unwrap_or(letter);
    if small.to_uppercase().eq([letter]) { small } else { letter }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_letter_is_joined_with_at_most_one_other_and_never_across_ascii() {
        let mut taken = std::collections::HashSet::new();
        for letter in char::MIN..=char::MAX {
            let folded = fold_letter(letter);
            assert_eq!(fold_letter(folded), folded);
            assert_eq!(folded.is_ascii(), letter.is_ascii());
            assert!(folded == letter || taken.insert(folded));
        }
    }

    #[test]
    fn the_key_of_a_key_is_itself() {
        let pieces = ["", "Corp", "corp", "\\", "@", "Ann", "anonymous", "ANONYMOUS", "É"];
        let longer = |names: Vec<String>| {
            names.iter().flat_map(|name| pieces.map(|piece| format!("{name}{piece}"))).collect()
        };
        let names: Vec<String> = (0..5).fold(vec![String::new()], |names, _| longer(names));
        for (ignore_case, is_trac) in [(false, false), (false, true), (true, false), (true, true)] {
            let naming = Naming { ignore_case, domains: vec!["corp".into()], is_trac };
            for name in &names {
                let key = naming.user(name);
                assert_eq!(naming.user(&key), key, "{name}");
                assert_eq!(key.is_empty(), name.is_empty());
                assert!(!is_trac || (key == "anonymous") == (name == "anonymous"));
            }
        }
    }
}
