//! The realms in the header of a Trac policy's section.

use super::{Mistake, Syntax, UNKNOWN_REALM};
use crate::model::short;
use crate::text::Section;

/// Those that Trac itself asks about.
const REALMS: [&str; 14] = [
    "wiki",
    "ticket",
    "repository",
    "source",
    "changeset",
    "attachment",
    "milestone",
    "report",
    "timeline",
    "admin",
    "config",
    "comment",
    "component",
    "version",
];

pub fn starts_with_known(name: &str) -> bool {
    name.split_once(':').is_none_or(|(realm, _)| REALMS.contains(&realm))
}

/// Each realm that is not Trac's and has no wildcard, with its offset. A child's follows a version.
fn others(name: &str) -> impl Iterator<Item = (usize, &str)> {
    let versions = name.match_indices('@').filter_map(|(at, _)| {
        let slash = at + 1 + name[at + 1..].find(|c: char| !c.is_ascii_digit() && c != '*')?;
        name[slash..].starts_with('/').then_some(slash + 1)
    });
    [0].into_iter().chain(versions).filter_map(|start| {
        let length = name[start..].find([':', '@', '/', '*', '?', '['])?;
        let (realm, rest) = name[start..].split_at(length);
        (rest.starts_with(':') && length > 0 && !REALMS.contains(&realm)).then_some((start, realm))
    })
}

fn nearest(realm: &str) -> Option<&'static str> {
    let realm = Some(realm).filter(|realm| realm.len() < 32)?.to_lowercase();
    let distance = |known: &&str| strsim::osa_distance(known, &realm);
    let close = REALMS.into_iter().filter(|known| distance(known) <= 1 + known.len() / 9);
    close
        .min_by_key(distance)
        .or_else(|| matches!(&*realm, "repo" | "repos" | "repositories").then_some("repository"))
}

/// The cause, and the name with each realm that is nearly one of Trac's spelt as that.
pub fn misspelt(name: &str, syntax: Syntax) -> Option<(String, String)> {
    // `[repo:/trunk]` is a rule of Subversion's, which no other realm mends.
    if syntax != Syntax::Trac || name.split_once(':')?.1.starts_with('/') {
        return None;
    }
    let (mut cause, mut mended, mut done) = (None, String::new(), 0);
    for (start, realm) in others(name) {
        let Some(known) = nearest(realm) else { continue };
        cause.get_or_insert_with(|| format!("matches nothing: Trac has no realm `{realm}`"));
        mended.extend([&name[done..start], known]);
        done = start + realm.len();
    }
    Some((cause?, mended + &name[done..]))
}

/// A realm that is like none of Trac's. One with actions named after it, as `blog` with
/// `BLOG_VIEW`, is a plugin's.
pub fn unknown(section: &Section<'_>) -> Option<Mistake> {
    let (start, realm) = others(section.name).next()?;
    let prefix = format!("{}_", realm.to_uppercase());
    if section.pairs.iter().any(|pair| pair.value.contains(&prefix)) {
        return None;
    }
    let realm = short(realm);
    let help = match section.name.split_once(":/").filter(|_| start == 0) {
        Some(_) => "a rule for a path belongs in the Subversion access file".into(),
        None => format!(
            "start with one of `{}`; if a plugin defines it, add `--allow {UNKNOWN_REALM}`",
            ["wiki", "ticket", "milestone", "report", "repository"].join(":`, `") + ":"
        ),
    };
    Some(Mistake::new(UNKNOWN_REALM, format!("Trac has no realm `{realm}`"), help))
}
