//! A file for `AuthzPolicy`, plain or extended.
#![no_main]

use authz::internal::{LintSettings, detect, diff, lint};
use authz::{Format, Options, Policy, Text};
use authz_fuzz::{USERS, accept, ask, section_names};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (file, options) =
        (Text::new("policy", data), Options::new().extended(data.len().is_multiple_of(2)));
    accept(detect(file, &options));
    let Some(policy) = accept(Policy::parse(file, None, Format::Trac, &options)) else { return };
    for resource in section_names(data) {
        ask(&policy, USERS[data.len() % 3], "WIKI_VIEW", resource);
    }
    lint(&policy, LintSettings::default()).unwrap();
    assert!(diff(&policy, &policy).unwrap().changes.is_empty());
});
