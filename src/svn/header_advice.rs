//! The header that was meant by one that is refused.
//!
//! It is mended whole. With only its first fault gone it could load and protect nothing, as
//! `[repo:/\docs]` would for `[repo:\docs]`.

use percent_encoding::percent_decode_str;

use crate::text::advice::LONGEST;
use crate::text::characters::{self, Kind, Odd};

/// Folders that hold repositories, and those that a repository holds.
const PARENTS: [&str; 6] = ["svn", "repos", "repositories", "svnroot", "svnrepos", "subversion"];
const LAYOUT: [&str; 3] = ["trunk", "branches", "tags"];
const FORMS: &str = "write `[/path]`, `[repository:/path]` or `[:glob:/pattern]`";

pub struct Meant {
    /// It follows "section `[...]`". Nothing if the parser's own says enough.
    pub cause: Option<String>,
    pub help: String,
}

/// Whether it starts with one of Trac's own realms, and goes on as no path does.
pub fn is_section_of_trac(name: &str) -> bool {
    const REALMS: [&str; 9] = [
        "wiki",
        "ticket",
        "milestone",
        "attachment",
        "report",
        "repository",
        "changeset",
        "source",
        "admin",
    ];
    name.split_once(':').is_some_and(|(realm, id)| {
        REALMS.contains(&realm) && !id.is_empty() && !id.starts_with(['/', '\\', '／', ' '])
    })
}

pub fn meant(name: &str) -> Meant {
    if name.len() > LONGEST {
        return Meant { cause: None, help: FORMS.into() };
    }
    let because = |cause: &str, help: &str| Meant { cause: Some(cause.into()), help: help.into() };
    let odd: Vec<_> = misplaced(name).collect();
    let plain = characters::mend(name, odd.iter().copied());
    let plain = plain.trim_matches([' ', '\t', '"', '\'', '[']);
    let word = characters::plain(plain).to_lowercase();
    let is_like = |known| strsim::damerau_levenshtein(&word, known) <= 1;
    let help = match &*word {
        "general" | "sasl" => return because("is one of svnserve.conf", "move it to that file"),
        "users" => return because("is one of a password file", "move it to that file"),
        _ if is_section_of_trac(name) && name.contains('@') => {
            return because("is one of a Trac policy", "move it to that file");
        }
        _ if word.len() < 9 && is_like("groups") => "write `[groups]`".into(),
        _ if word.len() < 9 && (is_like("aliases") || word == "alias") => {
            "write `[aliases]`".into()
        }
        _ => match location(plain) {
            Some((cause, folders)) => return because(cause, &for_location(&folders)),
            None => for_rule(plain),
        },
    };
    let cause = match odd.first() {
        Some((_, odd)) => Some(format!("has {odd}")),
        None if name.contains('\\') && !name.contains('/') => Some("has `\\` for `/`".into()),
        None => None,
    };
    Meant { cause, help }
}

/// The odd characters that stand for syntax. Others, such as `（`, are common in folders' names.
fn misplaced(name: &str) -> impl Iterator<Item = (usize, Odd)> {
    let is_slash = |c| matches!(Odd::of(c).and_then(|odd| odd.meant).unwrap_or(c), '/' | '\\');
    let path = name.find(is_slash).unwrap_or(name.len());
    let end = name.trim_end().len();
    characters::all(name).filter(move |&(at, odd)| match odd.meant {
        None | Some('/' | '\\' | '*' | '"') => true,
        Some(':') => at < path,
        _ => odd.kind == Kind::Space && (at < path || at >= end),
    })
}

/// What a URL or a folder on Windows is called, and its folders below the host or the drive.
fn location(name: &str) -> Option<(&'static str, Vec<String>)> {
    let (start, rest) = name.split_once(':')?;
    let scheme = start.to_ascii_lowercase();
    let is_url =
        matches!(&*scheme, "http" | "https" | "svn" | "file") || scheme.starts_with("svn+");
    let folders = |path: &str| segments(&path.replace('\\', "/"));
    if is_url {
        let (_, path) = rest.strip_prefix("//")?.split_once('/').unwrap_or_default();
        let path = path.split(['?', '#']).next().unwrap_or(path);
        return Some(("is a URL", folders(&percent_decode_str(path).decode_utf8_lossy())));
    }
    (start.len() == 1 && rest.starts_with('\\')).then(|| ("is a folder on a disk", folders(rest)))
}

fn for_location(folders: &[String]) -> String {
    let is_parent = |name: &String| PARENTS.contains(&&*name.to_lowercase());
    let after_parents = folders
        .iter()
        .position(is_parent)
        .map(|first| first + folders[first..].iter().take_while(|name| is_parent(name)).count());
    let before_layout = folders.iter().position(|name| LAYOUT.contains(&&**name));
    let before_layout = before_layout.map(|at| at.saturating_sub(1));
    let at = [after_parents, before_layout].into_iter().flatten().min().unwrap_or(0);
    match folders.get(at..) {
        Some([repository, path @ ..]) => {
            format!(
                "write `{}`, if `{repository}` is the repository",
                header(repository, path, false)
            )
        }
        _ => "write `[repository:/path]`, with the repository's name".into(),
    }
}

fn for_rule(name: &str) -> String {
    let lead = [":glob:", "glob:"]
        .into_iter()
        .find(|lead| name.get(..lead.len()).is_some_and(|start| start.eq_ignore_ascii_case(lead)));
    let (is_glob, rest) = (lead.is_some(), name[lead.map_or(0, str::len)..].trim_start());
    // In a pattern with slashes, a backslash is an escape.
    let rest = if is_glob && rest.contains('/') { rest.into() } else { rest.replace('\\', "/") };
    let rest = rest.strip_prefix('^').unwrap_or(&rest);
    let start = &rest[..rest.find('/').unwrap_or(rest.len())];
    let colon = start.find(':').or(start.strip_suffix(';').map(str::len));
    let (repository, path) = colon.map_or(("", rest), |at| (rest[..at].trim(), &rest[at + 1..]));
    if rest.is_empty() || start.matches(':').count() > 1 {
        return FORMS.into();
    }
    let path = match path.trim() {
        "*" if !is_glob => Vec::new(),
        path => segments(&path.replace("%20", " ")),
    };
    let whole = header(repository.trim_matches('*'), &path, is_glob);
    let is_rooted = colon.is_some() || matches!(start, "" | "." | "..");
    match &path[..] {
        [first, below @ ..]
            if !is_rooted && !LAYOUT.contains(&&**first) && !first.contains('*') =>
        {
            let other = header(first, below, is_glob);
            format!("write `{whole}` for a path, or `{other}` if `{first}` is a repository")
        }
        _ => format!("write `{whole}`"),
    }
}

fn segments(path: &str) -> Vec<String> {
    let mut names = Vec::new();
    for name in path.split('/').map(str::trim) {
        match name {
            "" | "." => {}
            ".." => _ = names.pop(),
            _ => names.push(name.into()),
        }
    }
    names
}

fn header(repository: &str, path: &[String], is_glob: bool) -> String {
    let path = path.join("/");
    let kind = if is_glob || path.contains('*') { ":glob:" } else { "" };
    let colon = if repository.is_empty() { "" } else { ":" };
    format!("[{kind}{repository}{colon}/{path}]")
}
