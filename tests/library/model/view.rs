//! The library's view and cursor, held to its single checks.

use authz::{Cursor, Decision, Operation, Subtree, View};

use super::groups::Caller;
use super::{Loaded, Verdict};

const OPERATIONS: [(Operation, &str); 4] = [
    (Operation::Read, "read"),
    (Operation::Write, "write"),
    (Operation::ReadRecursive, "read-recursive"),
    (Operation::WriteRecursive, "write-recursive"),
];

/// One view and one cursor, which go from path to path without starting again.
pub struct Tour<'a> {
    library: &'a Loaded,
    caller: &'a Caller,
    view: View,
    cursor: Cursor,
    at: Vec<&'static str>,
}

fn verdict(decision: Decision<'_>) -> Verdict {
    (decision.answer(), decision.origin().map(|origin| origin.line()))
}

impl<'a> Tour<'a> {
    pub fn new(library: &'a Loaded, caller: &'a Caller, repository: Option<&str>) -> Self {
        let groups: Vec<&str> = caller.groups.iter().map(String::as_str).collect();
        let (user, repository) = (caller.user.as_deref(), repository.unwrap_or_default());
        let view = View::new(library.policy.clone(), user, &groups, repository).unwrap();
        Self { library, caller, cursor: view.cursor(), view, at: Vec::new() }
    }

    /// Compares every operation on `path`, which `resource` spells, and says what lies below.
    pub fn visit(&mut self, path: &[&'static str], resource: &str) -> Subtree {
        let expected =
            OPERATIONS.map(|(_, action)| self.library.decide(self.caller, action, resource));
        let is_granted = expected.map(|(answer, _)| answer == authz::Answer::Grant);
        let (library, caller) = (self.library, self.caller);
        let context = |action| library.context(caller, action, resource);
        if let Some((name, parent)) = path.split_last() {
            self.go_to(parent);
            let got = OPERATIONS.map(|(operation, _)| self.cursor.check_child(operation, name));
            assert_eq!(got, is_granted, "{}: as a child", context("each"));
        }
        self.go_to(path);
        let spelt = &resource[resource.find('/').unwrap()..];
        for (at, (operation, action)) in OPERATIONS.into_iter().enumerate() {
            let by_view = verdict(self.view.decide(operation, spelt).unwrap());
            assert_eq!(by_view, expected[at], "{}: by view", context(action));
            let checks = [self.view.check(operation, spelt), self.cursor.check(operation)];
            assert_eq!(checks, [is_granted[at]; 2], "{}: by check", context(action));
            if !action.ends_with("recursive") {
                let by_cursor = verdict(self.cursor.decide(operation).unwrap());
                assert_eq!(by_cursor, expected[at], "{}: by cursor", context(action));
            }
        }
        let subtree = self.cursor.subtree();
        assert_eq!(subtree == Subtree::Readable, is_granted[2], "{}", context("subtree"));
        subtree
    }

    fn go_to(&mut self, path: &[&'static str]) {
        while !path.starts_with(&self.at) {
            assert!(self.cursor.leave());
            self.at.pop();
        }
        for &name in &path[self.at.len()..] {
            self.cursor.enter(name).unwrap();
            self.at.push(name);
        }
    }
}
