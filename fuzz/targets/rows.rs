//! The rows of `authz check --batch`: one for each line, and the same however the text was saved.
#![no_main]

#[allow(dead_code)]
#[path = "../../src/bin/authz/rows.rs"]
mod rows;

use std::io::Read;
use std::sync::LazyLock;

use authz::internal::{pasted_url, printable};
use authz::{Format, Options, Policy, Text};

static POLICY: LazyLock<Policy> = LazyLock::new(|| {
    let text = Text::new("policy", b"[/]\nalice = r\n[calc:/a]\nalice =\n");
    Policy::parse(text, None, Format::Svn, &Options::new()).unwrap()
});

fn all(input: impl Read) -> Vec<Option<[String; 3]>> {
    let (mut rows, mut all) = (rows::Rows::new(input), Vec::new());
    while let Some(row) = rows.read().unwrap() {
        all.push(row.ok().map(|fields| fields.map(String::from)));
    }
    all
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let read = all(data);
    let (start, end) = data.split_at(data.len().min(data.len() % 5));
    assert_eq!(all(start.chain(end)), read);
    for [user, action, resource] in read.iter().flatten() {
        assert!(!authz_fuzz::ask(&POLICY, Some(user), action, resource) || user == "alice");
        assert!(pasted_url(&POLICY, resource).is_none_or(|cause| printable(&cause) == cause));
    }
    if let Ok(text) = str::from_utf8(data)
        && !text.is_empty()
        && !text.starts_with('\u{feff}')
    {
        assert_eq!(read.len(), text.lines().count());
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        assert_eq!(all(marked.as_bytes()), read);
        assert_eq!(
            all(&Vec::from_iter(marked.encode_utf16().flat_map(u16::to_le_bytes))[..]),
            read
        );
    }
});
