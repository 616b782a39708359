//! Random policies, a slow and obvious evaluator for each dialect, and the comparison with the
//! library. Everything random comes from [`Choices`], so a fuzzer's bytes can drive it too.

mod choices;
mod groups;
pub mod svn;
pub mod trac;
mod view;
mod wildcard;

use std::sync::Arc;

use authz::{Answer, Format, Options, Policy, Request, Text};
pub use choices::Choices;
use groups::Caller;

/// How large a policy to draw. Each count is an upper bound.
#[derive(Clone, Copy)]
pub struct Shape {
    pub groups: usize,
    pub users: usize,
    pub rules: usize,
    pub entries: usize,
    /// Whether Subversion rules may be `:glob:` ones.
    pub globs: bool,
    /// Whether the file is loaded with the option that lets it leave groups to the caller.
    pub caller_groups: bool,
    /// Whether Subversion rules may have `$owner` and `$members`.
    pub homes: bool,
}

/// An answer, and the line of the entry that gave it.
pub type Verdict = (Answer, Option<u32>);

const REQUESTS: usize = 60;

/// A policy file being written.
#[derive(Default)]
struct File {
    text: String,
    lines: u32,
}

impl File {
    /// Adds a line and returns its number.
    fn line(&mut self, line: &str) -> u32 {
        self.text.extend([line, "\n"]);
        self.lines += 1;
        self.lines
    }

    /// Adds `key = value` in one of its spellings and returns the number of its first line.
    fn entry(&mut self, choices: &mut Choices, key: &str, value: &str) -> u32 {
        if choices.one_in(8) {
            self.line(choices.pick(&["", "# note"]));
        }
        let separator = choices.pick(&[" = ", "=", ": "]);
        match value.split_once(", ") {
            Some((first, rest)) if choices.one_in(4) => {
                let line = self.line(&format!("{key}{separator}{first},"));
                self.line(&format!("  {rest}"));
                line
            }
            _ => self.line(&format!("{key}{separator}{value}")),
        }
    }

    fn load(self, format: Format, shape: Shape) -> Loaded {
        let options = Options::new()
            .caller_groups(shape.caller_groups)
            .extended(shape.homes && format == Format::Svn);
        let text = self.text;
        let policy = Policy::parse(Text::new("model", text.as_bytes()), None, format, &options)
            .unwrap_or_else(|error| panic!("{text}\na valid file was refused:\n{error}"));
        let text = format!("{text}(caller groups option: {})", shape.caller_groups);
        Loaded { policy: policy.into(), text }
    }
}

/// The library's side of a comparison.
struct Loaded {
    policy: Arc<Policy>,
    text: String,
}

impl Loaded {
    fn decide(&self, caller: &Caller, action: &str, resource: &str) -> Verdict {
        let user = caller.user.as_deref();
        let groups: Vec<&str> = caller.groups.iter().map(String::as_str).collect();
        let request = Request::new(user, action, resource).groups(&groups);
        let context = || self.context(caller, action, resource);
        let decision = (self.policy.decide(&request))
            .unwrap_or_else(|refusal| panic!("{}: {refusal:?}", context()));
        if groups.is_empty() {
            let granted = decision.answer() == Answer::Grant;
            let checked = self.policy.check(user, action, resource);
            assert_eq!(checked, granted, "{}: check against decide", context());
        }
        (decision.answer(), decision.origin().map(|origin| origin.line()))
    }

    fn expect(&self, caller: &Caller, action: &str, resource: &str, expected: Verdict) -> Verdict {
        let got = self.decide(caller, action, resource);
        assert_eq!(got, expected, "{}", self.context(caller, action, resource));
        got
    }

    fn context(&self, caller: &Caller, action: &str, resource: &str) -> String {
        format!("\n{}\n{caller:?} {action} {resource}", self.text)
    }
}
