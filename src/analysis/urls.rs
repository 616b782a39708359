//! A URL that is typed where a resource belongs. Its scheme would pass for a repository or a realm.

use percent_encoding::percent_decode_str;

use crate::model::{printable, short};
use crate::policy::{Engine, Policy};

/// The top folders of a repository, by convention.
const LAYOUT: [&str; 3] = ["trunk", "branches", "tags"];
/// Where servers commonly put their repositories.
const LOCATIONS: [&str; 3] = ["svn", "repos", "repositories"];
const REALMS: [&str; 4] = ["wiki", "ticket", "milestone", "report"];

/// If `text` is a URL: the cause, with the resource that it most likely stands for.
pub fn pasted_url(policy: &Policy, text: &str) -> Option<String> {
    let (scheme, rest) = text.split_once("://")?;
    let scheme = scheme.trim_start_matches([' ', '<', '"', '\'']).to_ascii_lowercase();
    let known = ["http", "https", "svn", "file", "dav", "davs", "webdav", "webdavs"];
    if !known.contains(&&*scheme) && !scheme.starts_with("svn+") {
        return None;
    }
    let path = percent_decode_str(rest.split(['?', '#']).next()?).decode_utf8_lossy();
    let names = Vec::from_iter(path.split('/').skip(1).filter(|name| !name.is_empty()));
    let (form, example) = match &policy.engine {
        Engine::Svn(svn) => {
            let is_known = |name: &&str| svn.repositories.get(name.as_bytes()).is_some();
            ("the repository's name and the path in it", in_repository(&names, is_known))
        }
        _ => ("a realm and a name", in_trac(&names)),
    };
    let (text, example) = (short(text), short(&example));
    Some(printable(&format!("`{text}` is a URL: write {form}, such as `{example}`")).into())
}

fn in_repository(names: &[&str], is_known: impl Fn(&&str) -> bool) -> String {
    let place = |wanted: &[&str]| names.iter().position(|name| wanted.contains(name));
    let repository = (names.iter().position(is_known))
        .or_else(|| place(&LAYOUT)?.checked_sub(1))
        .or_else(|| Some(place(&LOCATIONS)? + 1));
    match names.get(repository.unwrap_or(0)..) {
        Some([name, path @ ..]) => format!("{name}:/{}", path.join("/")),
        _ => "repository:/trunk".into(),
    }
}

fn in_trac(names: &[&str]) -> String {
    let start = names.iter().position(|name| REALMS.contains(name) || *name == "browser");
    let (above, names) = names.split_at(start.unwrap_or(names.len()));
    let is_attachment = above.last().is_some_and(|name| name.ends_with("attachment"));
    match names {
        ["browser"] => "repository:@*/source:/".into(),
        ["browser", repository] => format!("repository:{repository}@*/source:/"),
        ["browser", repository, path @ ..] => {
            format!("repository:{repository}@*/source:{}", path.join("/"))
        }
        [realm, parent @ .., file] if is_attachment => {
            format!("{realm}:{}@*/attachment:{file}", parent.join("/"))
        }
        [realm, id @ ..] if !id.is_empty() => format!("{realm}:{}", id.join("/")),
        _ => "wiki:WikiStart".into(),
    }
}
