//! The kinds of file, and how to tell them apart.

use crate::source::{Source, Text};
use crate::{Error, Options};

/// The language of a policy file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A Subversion access file.
    Svn,
    /// A file for Trac's `AuthzPolicy`, usually `authzpolicy.conf`.
    Trac,
    /// `trac.ini`: Trac's whole chain of policies, with the files that it names.
    TracIni,
    /// A Subversion access file as Trac's `AuthzSourcePolicy` reads it.
    TracSource,
}

/// The format of a file, or nothing if the file leaves a doubt.
pub fn detect(text: Text<'_>, options: &Options) -> Result<Option<Format>, Error> {
    Ok(Format::of(&Source::decode(text, options.encoding.as_deref())?))
}

impl Format {
    /// Broken files are recognised too, so that their errors are told in their own language.
    fn of(source: &Source) -> Option<Self> {
        let (mut svn, mut trac, mut in_rule) = (false, false, false);
        for (_, line) in source.lines() {
            let line = line.trim();
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.split(']').next()) {
                if matches!(name, "trac" | "inherit" | "authz_policy" | "extra-permissions") {
                    return Some(Self::TracIni);
                }
                in_rule = !matches!(name, "groups" | "aliases");
                svn |= name == "aliases" || name.starts_with('/') || name.starts_with(":glob:");
                match name.split_once(':') {
                    Some(("", _)) => {}
                    _ if name.starts_with('/') => {}
                    // `[source:/trunk]` could be either, and its entries will tell.
                    Some(("source", path)) if path.starts_with('/') => {}
                    Some((_, path)) if path.starts_with('/') => svn = true,
                    Some((_, id)) => trac |= id.contains(['*', '@']),
                    None => trac |= name.starts_with('*'),
                }
            } else if in_rule
                && !line.starts_with(['#', ';'])
                && let Some((_, value)) = line.split_once(['=', ':'])
            {
                let is_action = |item: &str| {
                    let name = item.trim().trim_start_matches('!');
                    name.contains('_') && name.bytes().all(|b| b == b'_' || b.is_ascii_uppercase())
                };
                svn |= matches!(value.trim(), "r" | "rw");
                trac |= value.split(',').any(is_action);
            }
        }
        (svn != trac).then_some(if svn { Self::Svn } else { Self::Trac })
    }
}
