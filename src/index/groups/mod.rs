//! Users and nested groups, for every dialect.
//!
//! Groups are numbered children first, so everything inside a group is a few runs of numbers,
//! mostly one. A user is a sorted list of *marks*: the numbers of the groups that name the user,
//! and one of the user's own. Membership at any depth is then a comparison of numbers, and no
//! group's members are ever copied into another.
//!
//! With `staff = @devs, @ops`, `devs = ann` and `ops = bob`, the groups are numbered devs 0, ops 1
//! and staff 2, and the users ann 3 and bob 4. Ann's marks are 0 and 3. `@staff` is the run from 0
//! to 2, which holds one of her marks; `@ops` is the run from 1 to 1, which does not.

mod build;

pub use build::{Definition, Member, Tolerance, report_undefined};
use smallvec::SmallVec;

use super::subject::{Run, Subject, Tie, Who};
use crate::index::names::Names;
use crate::model::{Naming, Refusal, is_same_folded, limits};
use crate::text::scan;

/// The user of one request.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    /// Invariant: sorted.
    pub marks: &'a [u32],
    pub signed_in: bool,
    /// For [`Subject::Dormant`].
    pub wants_write: bool,
    /// To the name that the `*` of the rule in hand matched. Nothing without a name.
    pub tie: Option<Tie>,
}

impl<'a> Caller<'a> {
    #[inline(always)]
    pub fn new(marks: &'a [u32], signed_in: bool) -> Self {
        Self { marks, signed_in, wants_write: false, tie: None }
    }
}

/// Holds a user's marks joined with those of the groups in the request.
pub type Marks = SmallVec<[u32; 64]>;

/// Groups that contain each other share one of these.
struct Component {
    subject: Subject,
    inhabited: bool,
}

pub struct Groups {
    /// Invariant: `users` and `names` hold its keys.
    pub naming: Naming,
    users: Names,
    /// User `id` has `marks[bounds[id]..bounds[id + 1]]`.
    bounds: Vec<u32>,
    marks: Vec<u32>,
    names: Names,
    /// Each group's mark, which is its index in `components`.
    numbers: Vec<u32>,
    components: Vec<Component>,
    runs: Vec<Run>,
}

impl Groups {
    /// Nothing for a group that is not known.
    pub fn subject(&mut self, who: Who<'_>) -> Option<Subject> {
        Some(match who {
            Who::Everyone => Subject::Everyone,
            Who::Anonymous => Subject::Anonymous,
            Who::SignedIn => Subject::SignedIn,
            Who::Owner => Subject::Owner,
            Who::Members => Subject::Members,
            Who::User(name) => self.user(name),
            Who::Group(name) => self.components[self.number(name)? as usize].subject,
        })
    }

    /// A known group's subject, and whether it [`is_inhabited`](Self::is_inhabited).
    pub fn group(&self, name: &str) -> Option<(Subject, bool)> {
        let Component { subject, inhabited } = self.components[self.number(name)? as usize];
        Some((subject, inhabited))
    }

    pub fn dormant(&self, group: &str) -> Option<Subject> {
        self.number(group).map(Subject::Dormant)
    }

    fn user(&mut self, name: &str) -> Subject {
        let id = self.users.intern(&self.naming.user(name));
        let own = self.components.len() as u32 + id;
        if id as usize + 1 == self.bounds.len() {
            self.marks.push(own);
            self.bounds.push(self.marks.len() as u32);
        }
        Subject::In((own, own))
    }

    pub fn users(&self) -> impl Iterator<Item = &str> {
        self.users.all()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.all()
    }

    pub fn is_known(&self, group: &str) -> bool {
        self.number(group).is_some()
    }

    /// Whether the file puts any user in the group, at any depth.
    pub fn is_inhabited(&self, group: &str) -> bool {
        self.number(group).is_some_and(|number| self.components[number as usize].inhabited)
    }

    /// Whether the caller is in a group that the file knows by this name.
    pub fn has_member(&self, group: &[u8], caller: Caller<'_>) -> bool {
        let group = str::from_utf8(group).ok().and_then(|name| self.group(name));
        group.is_some_and(|(subject, _)| self.includes(subject, caller))
    }

    /// Whether two names are the same, but for letter case where that is ignored.
    #[inline(always)]
    pub fn is_same_name(&self, one: &[u8], other: &[u8]) -> bool {
        one == other || (self.naming.ignore_case && is_same_folded(one, other))
    }

    fn number(&self, name: &str) -> Option<u32> {
        self.names.get(self.naming.group(name).as_bytes()).map(|id| self.numbers[id as usize])
    }

    /// The marks of `user`, who is also in `groups`.
    #[inline(always)]
    pub fn marks<'a>(
        &'a self,
        user: &[u8],
        groups: &[&str],
        mark_buffer: &'a mut Option<Marks>,
    ) -> Result<&'a [u32], Refusal> {
        let own = match self.users.get(user) {
            // A name that the file has needs no validation.
            Some(id) if user.len() <= limits::NAME_BYTES => self.own_marks(id),
            _ if self.naming.is_exact() => scan::validate_name(user).map(|()| &[][..])?,
            _ => self.marks_by_key(user)?,
        };
        if groups.is_empty() { Ok(own) } else { self.add_marks(own, groups, mark_buffer) }
    }

    #[inline(always)]
    fn own_marks(&self, user: u32) -> &[u32] {
        let bounds = &self.bounds[user as usize..user as usize + 2];
        &self.marks[bounds[0] as usize..bounds[1] as usize]
    }

    #[inline(never)]
    fn marks_by_key(&self, user: &[u8]) -> Result<&[u32], Refusal> {
        scan::validate_name(user)?;
        let key = self.naming.user(scan::text(user)?);
        Ok(self.users.get(key.as_bytes()).map_or(&[], |id| self.own_marks(id)))
    }

    #[inline(never)]
    fn add_marks<'a>(
        &self,
        own: &[u32],
        groups: &[&str],
        mark_buffer: &'a mut Option<Marks>,
    ) -> Result<&'a [u32], Refusal> {
        let marks = mark_buffer.insert(Marks::from_slice(own));
        for group in groups {
            scan::validate_name(group.as_bytes())?;
            marks.extend(self.number(group));
        }
        marks.sort_unstable();
        Ok(marks)
    }

    /// The runs of a subject that is not inverted and not one of the three broad ones.
    pub fn runs<'a>(&'a self, subject: &'a Subject) -> Option<&'a [Run]> {
        match subject {
            Subject::In(run) => Some(std::slice::from_ref(run)),
            Subject::InAny((first, last)) => Some(&self.runs[*first as usize..=*last as usize]),
            Subject::Everyone | Subject::Anonymous | Subject::SignedIn => None,
            Subject::NotIn(_) | Subject::NotInAny(_) | Subject::Dormant(_) => None,
            Subject::Owner | Subject::NotOwner | Subject::Members | Subject::NotMembers => None,
        }
    }

    #[inline(always)]
    pub fn includes(&self, subject: Subject, caller: Caller<'_>) -> bool {
        debug_assert!(caller.marks.is_sorted());
        // The two commonest kinds need no call.
        if let Subject::In(run) = subject {
            has_mark(caller.marks, run)
        } else {
            subject == Subject::Everyone || self.includes_any_kind(subject, caller)
        }
    }

    #[inline(never)]
    fn includes_any_kind(&self, subject: Subject, caller: Caller<'_>) -> bool {
        let Caller { marks, signed_in, wants_write, tie } = caller;
        let in_any = |(first, last): Run| {
            let runs = &self.runs[first as usize..=last as usize];
            marks.iter().any(|&mark| {
                runs.get(runs.partition_point(|run| run.1 < mark)).is_some_and(|run| run.0 <= mark)
            })
        };
        match subject {
            Subject::Everyone => true,
            Subject::Anonymous => !signed_in,
            Subject::SignedIn => signed_in,
            Subject::In(run) => has_mark(marks, run),
            Subject::InAny(runs) => in_any(runs),
            Subject::NotIn(run) => signed_in && !has_mark(marks, run),
            Subject::NotInAny(runs) => signed_in && !in_any(runs),
            Subject::Owner => tie.is_some_and(|tie| tie.is_owner),
            Subject::NotOwner => signed_in && tie.is_some_and(|tie| !tie.is_owner),
            Subject::Members => tie.is_some_and(|tie| tie.is_member),
            Subject::NotMembers => signed_in && tie.is_some_and(|tie| !tie.is_member),
            Subject::Dormant(group) => {
                wants_write
                    && self.includes_any_kind(self.components[group as usize].subject, caller)
            }
        }
    }
}

#[inline(always)]
fn has_mark(mut marks: &[u32], (low, high): Run) -> bool {
    if marks.len() > 16 {
        marks = from_mark(marks, low);
    }
    for &mark in marks {
        if mark >= low {
            return mark <= high;
        }
    }
    false
}

#[inline(never)]
fn from_mark(marks: &[u32], low: u32) -> &[u32] {
    &marks[marks.partition_point(|&mark| mark < low)..]
}
