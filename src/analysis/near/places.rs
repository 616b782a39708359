//! The resources near a request's own, found from the names of the file's sections.

use foldhash::HashMap;

use super::super::document::Document;
use super::respell;
use crate::model::{Answer, Place, short};

/// What a request is about.
pub enum Subject {
    /// No path is anywhere in the repository.
    Path {
        repository: String,
        path: Option<String>,
    },
    Descriptor(String),
}

/// A resource to try. Without a `reason` it is the request's own.
pub struct Variant {
    pub text: String,
    pub reason: Option<String>,
    /// The sections that suggested it.
    headers: Vec<u32>,
}

impl Variant {
    /// Elsewhere the answer may differ by chance, through a rule that is no near miss.
    pub fn is_decided_by(&self, header: u32) -> bool {
        self.reason.is_none() || self.headers.contains(&header)
    }
}

/// A resource, and why a section suggests it.
type Suggestion = Option<(String, String)>;

impl Subject {
    /// Of a request that a Subversion file has answered.
    pub fn of_path(resource: Place<'_>) -> Option<Self> {
        let (repository, path) = match resource {
            Place::Path { repository, path } => (repository, path),
            Place::Text(text) => {
                let slash = text.iter().position(|&byte| byte == b'/');
                let (before, path) = text.split_at(slash.unwrap_or(text.len()));
                (before.strip_suffix(b":").unwrap_or(before), slash.map(|_| path))
            }
            Place::Parts(_) => return None,
        };
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Some(Self::Path { repository: text(repository), path: path.map(text) })
    }

    fn text(&self) -> String {
        match self {
            Self::Path { repository, path } => spelt(repository, path.as_deref().unwrap_or("")),
            Self::Descriptor(text) => text.clone(),
        }
    }

    /// The request's own first, and then the nearest.
    pub fn variants(&self, document: &Document<'_>, actual: Answer) -> Vec<Variant> {
        let own = self.text();
        let mut variants = vec![Variant { text: own.clone(), reason: None, headers: Vec::new() }];
        let mut add = |suggest: &dyn Fn(&str) -> Suggestion| {
            let mut known = HashMap::default();
            for section in &document.sections {
                let name = section.name.strip_prefix(":glob:").unwrap_or(section.name);
                let Some((text, reason)) = suggest(name).filter(|(text, _)| *text != own) else {
                    continue;
                };
                let index = *known.entry(text.clone()).or_insert_with(|| {
                    variants.push(Variant { text, reason: Some(reason), headers: Vec::new() });
                    variants.len() - 1
                });
                variants[index].headers.push(section.line);
            }
        };
        add(&|section| {
            let text = Some(respell::resource(&own, section)).filter(|text| *text != own)?;
            let how = respell::difference(&own, &text);
            let reason = format!("its section is for {}, {how}", short(&text));
            Some((text, reason))
        });
        if let Self::Path { repository, path: Some(path) } = self {
            let path = &names(path);
            add(&|section| repository_as_folder(repository, path, section));
            add(&|section| folder_as_repository(repository, path, section));
            if actual != Answer::Grant {
                add(&|section| further_down(repository, path, section));
            }
        }
        variants
    }
}

fn spelt(repository: &str, path: &str) -> String {
    if repository.is_empty() { path.into() } else { format!("{repository}:{path}") }
}

fn joined(repository: &str, names: &[&str]) -> String {
    spelt(repository, &format!("/{}", names.join("/")))
}

fn names(path: &str) -> Vec<&str> {
    path.split('/').filter(|name| !name.is_empty()).collect()
}

/// A section's repository, which may be empty, and the names in its path.
fn split(section: &str) -> (&str, Vec<&str>) {
    let (repository, path) = section.split_at(section.find('/').unwrap_or(0));
    (repository.trim_end_matches(':'), names(path))
}

/// `[/shop]` or `[/svn/shop]`, where `[shop:/]` was meant.
fn repository_as_folder(repository: &str, path: &[&str], section: &str) -> Suggestion {
    let (_, written) = split(section);
    let place = written.iter().position(|name| respell::is_alike(name, repository))?;
    let (above, below) = written.split_at(place + 1);
    let meant = joined(repository, below);
    let reason = format!(
        "its section is for a folder named {}; the repository is written [{}]",
        short(written[place]),
        short(&meant)
    );
    Some((joined(repository, &[above, path].concat()), reason))
}

/// A request for `/shop/trunk`, where `shop:/trunk` was meant.
fn folder_as_repository(repository: &str, path: &[&str], section: &str) -> Suggestion {
    let (named, _) = split(section);
    let place = path.iter().position(|name| respell::is_alike(name, named))?;
    if !repository.is_empty() && repository != named {
        return None;
    }
    let text = joined(named, &path[place + 1..]);
    let reason = format!("its section is for the repository: ask about {}", short(&text));
    Some((text, reason))
}

/// A section's own path stands for what it matches, as a `*` matches a `*`.
fn further_down(repository: &str, path: &[&str], section: &str) -> Suggestion {
    let (named, written) = split(section);
    let is_wild = |name: &str| name.contains(['*', '?']);
    // A `**` takes all the rest of the request's path.
    let used = written.iter().take(path.len()).take_while(|name| **name != "**").count();
    let is_on_the_way = written[..used].iter().zip(path).all(|(a, b)| a == b || is_wild(a));
    if !(named.is_empty() || named == repository) || !is_on_the_way || used == written.len() {
        return None;
    }
    let text = joined(repository, &[path, &written[used..]].concat());
    let reason = format!("it holds only further down, at {}", short(&text));
    Some((text, reason))
}
