//! What the fuzz targets share: the properties that hold for any input.

mod cost;
mod view;

use authz::internal::printable;
use authz::{Error, Policy, Request};
pub use cost::bounded;
pub use view::view_agrees;

pub const USERS: [Option<&str>; 3] = [None, Some("alice"), Some("bob")];

/// The input up to a line of `===`, and what follows it.
pub fn halves(data: &[u8]) -> (&[u8], Option<&[u8]>) {
    match data.windows(5).position(|window| window == b"\n===\n") {
        Some(at) => (&data[..=at], Some(&data[at + 5..])),
        None => (data, None),
    }
}

/// A refusal gives a cause, in text that is safe to print.
pub fn accept<T>(loaded: Result<T, Error>) -> Option<T> {
    let check = |error: Error| {
        assert!(!error.diagnostics().is_empty());
        for summary in error.diagnostics().iter().map(authz::Diagnostic::summary) {
            assert_eq!(printable(&summary), summary);
        }
    };
    loaded.map_err(check).ok()
}

/// `check`, `decide` and `explain` agree, and the explanation is safe to print.
pub fn ask(policy: &Policy, user: Option<&str>, action: &str, resource: &str) -> bool {
    let request = Request::new(user, action, resource);
    let decision = bounded(|| policy.decide(&request));
    let granted = policy.check(user, action, resource);
    assert_eq!(granted, decision.is_ok_and(|decision| decision.is_granted()));
    match (decision, policy.explain(&request)) {
        (Ok(decision), Ok(explanation)) => {
            let text = explanation.to_string();
            assert!(text.starts_with(&decision.answer().to_string()));
            assert!(text.split('\n').all(|line| printable(line) == line));
        }
        (decision, explanation) => assert_eq!(decision.err(), explanation.err()),
    }
    granted
}

/// The names of a file's first sections, as a source of resources that reach its rules.
pub fn section_names(data: &[u8]) -> impl Iterator<Item = &str> {
    let lines = data.split(|&byte| byte == b'\n').filter_map(|line| str::from_utf8(line).ok());
    lines.filter_map(|line| line.strip_prefix('[')?.strip_suffix(']')).take(3)
}
