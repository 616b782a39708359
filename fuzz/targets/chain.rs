//! `trac.ini` and the exported permissions.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use authz::{Format, Options, Policy, Text};
use authz_fuzz::{USERS, accept, ask, halves};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p"), include_str!("../../examples/policies/authzpolicy.conf"))
        .unwrap();
    fs::write(folder.path().join("s"), include_str!("../../examples/policies/svn.authz")).unwrap();
    fs::write(folder.path().join("i"), "[authz_policy]\nauthz_file = p\n").unwrap();
    folder
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (ini, rows) = halves(data);
    // Without a slash, it can name no file outside the folder.
    if ini.contains(&b'/') {
        return;
    }
    let export = FOLDER.path().join("rows.csv");
    // Overwriting in place makes some file systems flush to disk.
    let _ = fs::remove_file(&export);
    fs::write(&export, rows.unwrap_or_default()).unwrap();
    let (name, options) = (FOLDER.path().join("trac.ini"), Options::new().permissions_file(export));
    let file = Text::new(name.to_str().unwrap(), ini);
    let Some(policy) = accept(Policy::parse(file, None, Format::TracIni, &options)) else { return };
    for (user, action) in
        USERS.into_iter().zip(["ATTACHMENT_VIEW", "WIKI_MODIFY", "ATTACHMENT_DELETE"])
    {
        ask(&policy, user, action, "wiki:Start@*/attachment:a");
        ask(&policy, user, "FILE_VIEW", "repository:calc@*/source:trunk");
        let store = policy.store().unwrap();
        assert!(store.groups(user).contains(&"anonymous") && store.actions(user).is_sorted());
    }
});
