//! A Subversion access file and its groups file, by Subversion's rules and by Trac's.
#![no_main]

use authz::internal::{LintSettings, diff, lint};
use authz::{Format, Options, Policy, Text};
use authz_fuzz::{USERS, accept, ask, halves, section_names, view_agrees};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (text, groups) = halves(data);
    let options = Options::new()
        .caller_groups(data.len().is_multiple_of(4))
        .ignore_case(data.len().is_multiple_of(7))
        .extended(!data.len().is_multiple_of(5))
        .subversion_rules(data.len().is_multiple_of(3));
    let (file, groups) = (Text::new("authz", text), groups.map(|text| Text::new("groups", text)));
    let names = || section_names(text).map(|name| name.trim_start_matches(":glob:"));
    let user = USERS[data.len() / 4 % 3];
    if let Some(policy) = accept(Policy::parse(file, groups, Format::Svn, &options)) {
        for path in names() {
            let [read, write, all] =
                ["read", "write", "read-recursive"].map(|action| ask(&policy, user, action, path));
            assert!(read || !(write || all));
        }
        lint(&policy, LintSettings { trac_browser: true, each_unused_group: true }).unwrap();
        assert!(diff(&policy, &policy).unwrap().changes.is_empty());
        let paths: Vec<_> = names().map(|name| name.trim_start_matches("calc:")).collect();
        view_agrees(&policy.into(), user, "calc", &paths);
    }
    if let Some(policy) = accept(Policy::parse(file, None, Format::TracSource, &options)) {
        for path in names() {
            ask(&policy, user, "BROWSER_VIEW", &format!("repository:calc@*/source:{path}"));
        }
    }
});
