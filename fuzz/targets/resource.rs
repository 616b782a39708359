//! The arguments of a request, through the C ABI: no spelling may reach what is denied.
#![no_main]

use std::ffi::{CString, c_char, c_void};
use std::ptr::{from_ref, null};
use std::sync::LazyLock;

use authz::{Format, Options, Policy, Text};
use authz_fuzz::ask;

/// `authz_http_request`
#[repr(C)]
struct Http {
    size: usize,
    flags: u32,
    strings: [*const c_char; 9],
    parts: *const c_void,
    part_count: usize,
}

unsafe extern "C" {
    fn authz_check(
        policy: *const c_void,
        user: *const c_char,
        action: *const c_char,
        resource: *const c_char,
    ) -> bool;
    fn authz_http_decide(
        policy: *const c_void,
        request: *const Http,
        decision: *const c_void,
    ) -> bool;
}

const SVN: &str = "[/]\n* = rw\n[/s]\n* =\n[:glob:/a/**/*.k]\n* =\n";
const TRAC: &str = "[wiki:S*]\n* =\n[*/attachment:[!a]?@*]\n* =\n[*]\n* = WIKI_VIEW, FILE_VIEW\n";

static POLICIES: LazyLock<[Policy; 3]> = LazyLock::new(|| {
    [(SVN, Format::Svn), (TRAC, Format::Trac), (SVN, Format::TracSource)].map(|(text, format)| {
        Policy::parse(Text::new("policy", text.as_bytes()), None, format, &Options::new()).unwrap()
    })
});

fn is_open(path: &[u8]) -> bool {
    let names: Vec<&[u8]> =
        path.split(|&byte| byte == b'/').filter(|name| !name.is_empty()).collect();
    let is_key =
        names.first() == Some(&&b"a"[..]) && names.iter().any(|name| name.ends_with(b".k"));
    !is_key
        && names.first() != Some(&&b"s"[..])
        && !names.iter().any(|name| matches!(*name, b"." | b".."))
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut fields = data.split(|&byte| byte == 0).map(|field| CString::new(field).unwrap());
    let [resource, user, action] = [(); 3].map(|()| fields.next().unwrap_or_default());
    let handle = |policy| from_ref::<Policy>(policy).cast();
    // SAFETY: a handle is the address of a policy, and the strings outlive the call.
    let check = |policy, action: *const c_char| unsafe {
        authz_check(handle(policy), user.as_ptr(), action, resource.as_ptr())
    };
    for (policy, own) in POLICIES.iter().zip([c"write", c"WIKI_VIEW", c"FILE_VIEW"]) {
        check(policy, action.as_ptr());
        let granted = check(policy, own.as_ptr());
        match (user.to_str(), resource.to_str()) {
            (Ok(user), Ok(resource)) => {
                assert_eq!(ask(policy, Some(user), own.to_str().unwrap(), resource), granted)
            }
            _ => assert!(!granted),
        }
    }
    let text = resource.as_bytes();
    if text.starts_with(b"/") && text.len() < 1000 && resource.to_str().is_ok() && user.is_empty() {
        assert_eq!(check(&POLICIES[0], c"write".as_ptr()), is_open(text));
    }

    let [method, path, prefix] = [c"COPY", c"/p/x", c"/p"].map(|text| text.as_ptr());
    let strings = [
        user.as_ptr(),
        action.as_ptr(),
        method,
        null(),
        path,
        prefix,
        null(),
        resource.as_ptr(),
        null(),
    ];
    let request = Http { size: size_of::<Http>(), flags: 0, strings, parts: null(), part_count: 0 };
    // SAFETY: as above.
    if unsafe { authz_http_decide(handle(&POLICIES[0]), &request, null()) }
        && text.starts_with(b"/p/")
    {
        let plain =
            resource.to_str().unwrap().replace("%73", "s").replace("%2e", ".").replace("%2E", ".");
        assert!(is_open(&plain.as_bytes()[2..]));
    }
});
