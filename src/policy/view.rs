//! Many questions about one user, as a checkout or a listing asks them.

use std::fmt;
use std::sync::Arc;

use super::{Engine, Policy};
use crate::model::{Answer, Decision, Operation, Refusal, Subtree};
use crate::svn::{Descent, Svn, Verdict, Walker};

/// A Subversion policy as one user sees one repository. It keeps its policy alive, and so does not
/// follow edits: make one for each request.
///
/// ```
/// use std::sync::Arc;
/// use authz::{Format, Operation, Options, Policy, Subtree, Text, View};
///
/// let text = Text::new("authz", b"[/]\n* = r\n[/secret]\n* =\n");
/// let policy = Arc::new(Policy::parse(text, None, Format::Svn, &Options::new())?);
/// let mut view = View::new(policy, Some("bob"), &[], "main")?;
/// assert!(view.check(Operation::Read, "/trunk/README"));
///
/// let mut cursor = view.cursor();
/// assert!(!cursor.check_child(Operation::Read, "secret"));
/// cursor.enter("trunk")?;
/// assert_eq!(cursor.subtree(), Subtree::Readable);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct View {
    policy: Arc<Policy>,
    walker: Walker,
}

/// A place in the tree of a [`View`], which moves by one name at a time.
#[derive(Clone)]
pub struct Cursor {
    policy: Arc<Policy>,
    descent: Descent,
}

impl Policy {
    #[inline(always)]
    pub(crate) fn svn(&self) -> Result<&Svn, Refusal> {
        if let Engine::Svn(svn) = &self.engine { Ok(svn) } else { Err(Refusal::Format) }
    }

    /// For a view or a cursor, which only a Subversion policy can have.
    #[inline(always)]
    fn viewed(&self) -> &Svn {
        self.svn().unwrap_or_else(|_| unreachable!("`View::new` has checked the format"))
    }

    pub(crate) fn decision(&self, verdict: Verdict) -> Decision<'_> {
        match verdict.line {
            0 => Decision::bare(Answer::Deny),
            line => Decision::at(Answer::of(verdict.is_granted), &self.source, line),
        }
    }
}

impl View {
    /// No `user`, or an empty one, is anonymous. An empty `repository` is none.
    ///
    /// # Errors
    /// If the policy is not Subversion's, or a name is malformed.
    pub fn new(
        policy: Arc<Policy>,
        user: Option<&str>,
        groups: &[&str],
        repository: &str,
    ) -> Result<Self, Refusal> {
        Ok(Self { walker: Walker::new(policy.svn()?, user, groups, repository)?, policy })
    }

    /// Whether the operation is granted. A malformed path is `false`.
    #[inline(always)]
    pub fn check(&mut self, operation: Operation, path: impl AsRef<[u8]>) -> bool {
        let verdict = self.walker.decide(self.policy.viewed(), operation, path.as_ref());
        verdict.is_ok_and(|verdict| verdict.is_granted)
    }

    /// What [`Policy::decide`] would say.
    ///
    /// # Errors
    /// If the path does not start with a slash, or is malformed.
    pub fn decide(
        &mut self,
        operation: Operation,
        path: impl AsRef<[u8]>,
    ) -> Result<Decision<'_>, Refusal> {
        let verdict = self.walker.decide(self.policy.viewed(), operation, path.as_ref())?;
        Ok(self.policy.decision(verdict))
    }

    /// A cursor at the root.
    pub fn cursor(&self) -> Cursor {
        Cursor { descent: self.walker.descent(self.policy.viewed()), policy: self.policy.clone() }
    }
}

impl Cursor {
    /// Goes down to a child. Each call pairs with one to [`Cursor::leave`], also if it fails.
    ///
    /// # Errors
    /// If the name is not one segment of a path, or the path grows too long or too costly to match.
    /// Nothing is then granted until that name is left.
    #[inline(always)]
    pub fn enter(&mut self, name: impl AsRef<[u8]>) -> Result<(), Refusal> {
        self.descent.enter(self.policy.viewed(), name.as_ref())
    }

    /// Goes back up to the parent. At the root it stays, and returns `false`.
    #[inline(always)]
    pub fn leave(&mut self) -> bool {
        self.descent.leave()
    }

    /// Whether the operation is granted here.
    #[inline(always)]
    pub fn check(&self, operation: Operation) -> bool {
        self.descent.decide(self.policy.viewed(), operation).is_ok_and(|verdict| verdict.is_granted)
    }

    /// Whether the operation is granted on a child. The cursor stays where it is.
    #[inline(always)]
    pub fn check_child(&mut self, operation: Operation, name: impl AsRef<[u8]>) -> bool {
        let verdict = self.descent.decide_child(self.policy.viewed(), operation, name.as_ref());
        verdict.is_ok_and(|verdict| verdict.is_granted)
    }

    /// The answer here, and its line. Of several denials below, a recursive check names any one.
    ///
    /// # Errors
    /// At or below a name that [`Cursor::enter`] refused.
    pub fn decide(&self, operation: Operation) -> Result<Decision<'_>, Refusal> {
        Ok(self.policy.decision(self.descent.decide(self.policy.viewed(), operation)?))
    }

    /// Whether all is readable from here down, or nothing is. It looks at the rules below.
    pub fn subtree(&self) -> Subtree {
        self.descent.subtree(self.policy.viewed())
    }
}

impl fmt::Debug for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View").field("policy", &self.policy).finish_non_exhaustive()
    }
}

impl fmt::Debug for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor").field("policy", &self.policy).finish_non_exhaustive()
    }
}
