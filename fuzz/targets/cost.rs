//! Large files and long resources, which a few short pieces describe: no check may be slow.
#![no_main]

use std::sync::Arc;

use authz::{Format, Options, Policy, Request, Text};
use authz_fuzz::{accept, bounded, view_agrees};

const ALPHABET: [&str; 12] = ["a", "b", "*", "?", "/", "/**/", "#", "@", ":", "[ab]", "é", "c"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [rules, repeats, rest @ ..] = data else { return };
    let spell = |bytes: &[u8]| -> String {
        bytes.iter().take(8).map(|&byte| ALPHABET[usize::from(byte) % ALPHABET.len()]).collect()
    };
    let mut pieces = rest.split(|&byte| byte == b'\n').map(spell);
    let [head, run, tail, word] = [(); 4].map(|()| pieces.next().unwrap_or_default());
    // `#` is the number of a rule, or of a repetition in the resource.
    let numbered = |text: &str, number: usize| text.replace('#', &number.to_string());
    let file = |start: &str, value: &str| -> String {
        let rule = |n: usize| {
            let name = format!("{head}{}{tail}", run.repeat(usize::from(*repeats) + n));
            format!("[{start}{}]\n* = {value}\n", numbered(&name, n))
        };
        (0..=usize::from(*rules)).map(rule).collect()
    };
    let mut path: String = (0..16_000).map(|n| numbered(&word, n)).collect();
    path.insert(0, '/');
    path.truncate(path.floor_char_boundary(16_000));

    let (svn, options) = (file(":glob:/", "r"), Options::new().subversion_rules(true));
    for (format, text, action, realm) in [
        (Format::Trac, &file("", "WIKI_VIEW"), "WIKI_VIEW", "wiki:"),
        (Format::Svn, &svn, "read-recursive", ""),
        (Format::TracSource, &svn, "BROWSER_VIEW", "repository:calc@*/source:"),
    ] {
        let text = Text::new("policy", text.as_bytes());
        let Some(policy) = accept(Policy::parse(text, None, format, &options)) else { continue };
        let resource = format!("{realm}{path}");
        bounded(|| policy.decide(&Request::new(None, action, &resource)).is_ok());
        if format == Format::Svn {
            view_agrees(&Arc::new(policy), None, "", &[&path]);
        }
    }
});
