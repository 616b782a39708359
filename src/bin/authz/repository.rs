//! Files that are kept inside a Subversion repository, read through `svnlook`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::process::Command;

use authz::internal::Content;
use percent_encoding::percent_decode;

use crate::output::Failure;

pub fn is_repository(folder: &Path) -> bool {
    folder.join("format").is_file() && folder.join("db").is_dir()
}

pub fn is_url(name: &Path) -> bool {
    let name = name.to_string_lossy();
    name.split_once("://").is_some_and(|(scheme, _)| !scheme.is_empty() && !scheme.contains('/'))
}

/// A file as a transaction would leave it.
pub fn read_in_transaction(repository: &Path, id: &str, path: &Path) -> Result<Content, Failure> {
    cat(repository, &["--transaction", id], path, path)
}

/// A `file://` URL, in the youngest revision.
pub fn read_url(url: &Path) -> Result<Content, Failure> {
    let bytes = url.as_os_str().as_bytes();
    let Some(start) = ["file:///", "file://localhost/"].iter().find(|start| {
        bytes.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start.as_bytes()))
    }) else {
        let help = "write `file:///`, the repository's folder and the path in it";
        return Err(Failure::about(url, "this is no URL of a local repository", help));
    };
    let whole = decode(&bytes[start.len() - 1..], url)?;
    let split = |folder| Some((folder, whole.strip_prefix(folder).ok()?));
    match whole.ancestors().find(|folder| is_repository(folder)).and_then(split) {
        Some((repository, path)) => cat(repository, &[], path, url),
        None => {
            let help = "name a file outside a repository by its path, without `file://`";
            Err(Failure::about(url, "no repository holds this URL", help))
        }
    }
}

/// A URL that starts with `^`, for the repository's root, in the youngest revision.
pub fn read_relative(repository: &Path, url: &Path) -> Result<Content, Failure> {
    let path = url.as_os_str().as_bytes().strip_prefix(b"^").unwrap_or_default();
    cat(repository, &[], &decode(path, url)?, url)
}

fn decode(path: &[u8], url: &Path) -> Result<PathBuf, Failure> {
    let bytes: Vec<u8> = percent_decode(path).collect();
    let path = Path::new(OsStr::from_bytes(&bytes));
    if path.components().any(|part| part == Component::ParentDir) {
        return Err(Failure::about(url, "the URL holds `..`", "write it without"));
    }
    Ok(path.components().collect())
}

fn cat(repository: &Path, flags: &[&str], path: &Path, name: &Path) -> Result<Content, Failure> {
    let mut svnlook = Command::new("svnlook");
    // Hooks run without a locale, in which svnlook would take only ASCII paths.
    svnlook.env("LC_ALL", "C.UTF-8");
    svnlook.arg("cat").args(flags).arg("--").args([repository, path]);
    let output = svnlook.output().map_err(|error| {
        Failure::about(name, &format!("cannot run svnlook: {error}"), "put it on the PATH")
    })?;
    if !output.status.success() {
        let cause = String::from_utf8_lossy(&output.stderr);
        let help = "check that the repository has this file, in that transaction or committed";
        return Err(Failure::about(name, cause.lines().last().unwrap_or("svnlook failed"), help));
    }
    Ok(Content::of_stream(&name.to_string_lossy(), &output.stdout[..])?)
}
