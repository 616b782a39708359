//! A view and a cursor, held to single checks.

use authz::{Decision, Operation, Policy, Refusal, Request, Resource, View};
use std::sync::Arc;

use crate::bounded;

const OPERATIONS: [(Operation, &str); 4] = [
    (Operation::Read, "read"),
    (Operation::Write, "write"),
    (Operation::ReadRecursive, "read-recursive"),
    (Operation::WriteRecursive, "write-recursive"),
];

/// One view and one cursor go through all the paths. Each way of asking counts its own steps, so
/// only a refusal for cost may differ.
pub fn view_agrees(policy: &Arc<Policy>, user: Option<&str>, repository: &str, paths: &[&str]) {
    let granted = |result: Result<Decision<'_>, Refusal>| result.map(|d| d.is_granted());
    let mut view = View::new(policy.clone(), user, &[], repository).unwrap();
    let mut cursor = view.cursor();
    for &path in paths.iter().filter(|path| path.starts_with('/')) {
        bounded(|| view.clone().check(Operation::Read, path));
        while cursor.leave() {}
        path.split('/').filter(|name| !name.is_empty()).for_each(|name| _ = cursor.enter(name));
        for (operation, action) in OPERATIONS {
            let request = Request::new(user, action, Resource::path(repository, path));
            let expected = granted(policy.decide(&request));
            for got in [granted(view.decide(operation, path)), granted(cursor.decide(operation))] {
                // A cursor is never told of a path's slashes, and so of its whole length.
                if !matches!(expected, Err(Refusal::TooCostly | Refusal::TooLong))
                    && got != Err(Refusal::TooCostly)
                {
                    assert_eq!(got.ok(), expected.ok(), "{action} {path}");
                }
            }
        }
    }
}
