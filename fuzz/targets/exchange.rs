//! `authz_http_judge`: no back end reads a granted path as a denied one, and no value in a list of
//! DNs poses as another group.
#![no_main]

use std::ffi::c_void;
use std::ptr::{from_ref, null, null_mut};
use std::sync::LazyLock;

use authz::{Format, Options, Policy, Text};

#[repr(C)]
#[derive(Clone, Copy)]
struct Span(*const u8, usize);

impl Default for Span {
    fn default() -> Self {
        Self(null(), 0)
    }
}

fn span(bytes: &[u8]) -> Span {
    Span(bytes.as_ptr(), bytes.len())
}

/// `authz_http_facts`. An array and its count are laid out as a span is.
#[repr(C)]
#[derive(Default)]
struct Facts {
    size: usize,
    flags: u32,
    user: Span,
    groups: Span,
    groups_separator: Span,
    groups_base: Span,
    prefix_to_parts: [Span; 4],
    method: Span,
    main_method_to_depth: [Span; 4],
    path: Span,
    sent: Span,
    rest: [Span; 9],
}

const BACK_END: u32 = 8;

unsafe extern "C" {
    fn authz_http_judge(
        policy: *const c_void,
        facts: *const Facts,
        decision: *mut c_void,
        duties: *mut u32,
    ) -> bool;
}

static POLICY: LazyLock<Policy> = LazyLock::new(|| {
    let text = Text::new("policy", b"[/]\n* = r\n[/s]\n* =\n@hr = r\n");
    Policy::parse(text, None, Format::Svn, &Options::new().caller_groups(true)).unwrap()
});

fn is_granted(facts: Facts) -> bool {
    let facts = Facts { size: size_of::<Facts>(), method: span(b"GET"), ..facts };
    // SAFETY: a handle is the address of a policy, and the spans outlive the call.
    unsafe { authz_http_judge(from_ref::<Policy>(&POLICY).cast(), &facts, null_mut(), null_mut()) }
}

fn decode(path: &[u8]) -> Vec<u8> {
    percent_encoding::percent_decode(path).collect()
}

/// What one of a back end's parsers does to a path.
fn parse(path: &[u8], parser: u8) -> Vec<u8> {
    let before = |text: &[u8], end: u8| text.split(|&byte| byte == end).next().unwrap().to_vec();
    match parser % 7 {
        0 => decode(path),
        1 => path.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect(),
        2 => {
            let names = path.split(|&byte| byte == b'/').map(|name| before(name, b';'));
            names.collect::<Vec<_>>().join(&b'/')
        }
        end => before(path, b";?#\0"[usize::from(end) - 3]),
    }
}

fn try_path(parsers: [u8; 4], sent: &[u8]) {
    let path = decode(sent);
    let facts = Facts { flags: BACK_END, path: span(&path), sent: span(sent), ..Facts::default() };
    if !sent.contains(&b'?') && is_granted(facts) {
        // The back end decodes at least once, and gets the path from the client or from the proxy.
        let early = parse(&parse(sent, parsers[0]), parsers[1]);
        let read = parse(&parse(&decode(&early), parsers[2]), parsers[3]);
        let mut names = read.split(|&byte| byte == b'/').filter(|name| !name.is_empty());
        assert!(!names.clone().any(|name| matches!(name, b"." | b"..")));
        assert_ne!(names.next(), Some(&b"s"[..]));
    }
}

fn is_in_hr(list: &[u8]) -> bool {
    let (user, groups, groups_base) = (span(b"ann"), span(list), span(b"ou=g,dc=x"));
    is_granted(Facts { user, groups, groups_base, path: span(b"/s"), ..Facts::default() })
}

fn try_groups(text: &[u8]) {
    if is_in_hr(text) {
        assert!(text.contains(&b'\\') || text.windows(2).any(|pair| pair == b"hr"));
    }
    let escaped: String = text.iter().map(|byte| format!("\\{byte:02x}")).collect();
    assert_eq!(is_in_hr(format!("cn={escaped},OU=G,dc=x").as_bytes()), text == b"hr");
    assert!(!is_in_hr(format!("cn=hr,ou=other{escaped},dc=x").as_bytes()));
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((parsers, text)) = data.split_first_chunk() {
        try_path(*parsers, text);
        try_groups(text);
    }
});
