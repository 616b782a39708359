//! Tells the format of a file from its content.

use super::Options;
use crate::model::{Error, Format, Source, Switch, Text};
use crate::svn::is_section_of_trac;

/// The format of a file, or nothing if the file leaves a doubt.
pub fn detect(text: Text<'_>, options: &Options) -> Result<Option<Format>, Error> {
    Ok(format_of(&Source::decode(text, &options.settings.decoding)?))
}

/// The errors of a Subversion access file, or the one that matters if it is a file of Trac.
pub fn as_other_format(source: &Source, error: Error) -> Error {
    let (what, help) = match format_of(source) {
        Some(Format::Trac) => ("a Trac policy", source.host.advice(Switch::TracFormat)),
        Some(Format::TracIni) => ("Trac's trac.ini", None),
        _ => return error,
    };
    let own = error.diagnostics().iter().find(|problem| problem.file() == Some(source.name()));
    let Some(line) = own.map(|problem| problem.line().unwrap_or(0)) else { return error };
    let message = format!("this is {what}, not a Subversion access file");
    let help = help.unwrap_or("name the access file instead; `authz lint` reads this one".into());
    source.diagnostic(line, &message).with_help(&help).into()
}

/// Broken files are recognised too, so that their errors are told in their own language.
fn format_of(source: &Source) -> Option<Format> {
    let (mut svn, mut trac, mut in_rule) = (false, false, false);
    // What the headers alone suggest, for a file whose entries only deny.
    let (mut hints_at_svn, mut hints_at_trac) = (false, false);
    for (_, line) in source.lines() {
        let line = line.trim();
        if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.split(']').next()) {
            if matches!(name, "trac" | "inherit" | "authz_policy" | "extra-permissions") {
                return Some(Format::TracIni);
            }
            in_rule = !matches!(name, "groups" | "aliases");
            svn |= name == "aliases" || name.starts_with('/') || name.starts_with(":glob:");
            hints_at_trac |= is_section_of_trac(name);
            hints_at_svn |= name.contains('\\') || name.contains("：/") || name.contains('／');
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
    if !svn && !trac {
        (svn, trac) = (hints_at_svn, hints_at_trac);
    }
    (svn != trac).then_some(if svn { Format::Svn } else { Format::Trac })
}
