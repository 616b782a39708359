//! A request as a web server describes it.

use std::ffi::{c_char, c_void};
use std::ptr;

use smallvec::SmallVec;

use super::boundary::{self, guard};
use super::check::{authz_decision, authz_part, conclude, read_parts};
use super::handle::Handle;
use super::http::case;
use super::policy::authz_policy;
use super::thread_end::call_host;
use crate::http::{Credentials, Exchange, GroupList, Matcher, Mount, Section, Traits};
use crate::model::Refusal;

/// For authz_http_facts: another program gets the path, and may read it in its own way.
pub const AUTHZ_HTTP_BACK_END: u32 = 8;
/// The server itself applies the method to `file`, as its WebDAV module does. No script or back end
/// takes the request over, also if the file is missing.
pub const AUTHZ_HTTP_ON_DISK: u32 = 16;
/// `file` was put together by a pattern. It is refused unless one of `mounts` publishes it, or it
/// ends as the path below the prefix does.
pub const AUTHZ_HTTP_COMPUTED_FILE: u32 = 32;
/// One of the headers in the facts came more than once. The request is refused.
pub const AUTHZ_HTTP_REPEATED_HEADER: u32 = 64;
/// The listing of a folder that the user may read may name members that they may not.
pub const AUTHZ_HTTP_LIST_DENIED: u32 = 128;
/// If `file` is a folder, the server lists it itself, and can meet AUTHZ_DUTY_FILTER.
pub const AUTHZ_HTTP_FILTERS: u32 = 256;
/// With that: a folder can be listed if something on disk below it may be read.
pub const AUTHZ_HTTP_BROWSE_DOWN: u32 = 512;
/// With AUTHZ_HTTP_ON_DISK: the server follows the symbolic links in a folder that it copies or
/// deletes. A folder with a link that leads out of it is then refused.
pub const AUTHZ_HTTP_FOLLOWS_LINKS: u32 = 1024;
/// With AUTHZ_HTTP_ON_DISK: for this request the server makes the folders that are missing above
/// the file that it writes. Each of them then needs "write".
pub const AUTHZ_HTTP_MAKES_FOLDERS: u32 = 2048;
/// With AUTHZ_HTTP_ON_DISK: a folder named ".DAV" is the server's own, and no client can reach it.
/// It goes with the folder that holds it, whatever the rules say of its name.
pub const AUTHZ_HTTP_DAV_STATE: u32 = 4096;

/// A duty that comes with a grant: do not send the file with `suffix` in place of the one asked for.
pub const AUTHZ_DUTY_NO_SUFFIX: u32 = 1;
/// Send nothing of the folder but a listing, of those members that authz_listing_shows.
pub const AUTHZ_DUTY_FILTER: u32 = 2;

/// `length` bytes, which need no NUL at their end. With NULL `data` there is no value.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct authz_span {
    /// The first byte, or NULL.
    pub data: *const c_char,
    /// The number of bytes.
    pub length: usize,
}

/// A server finds the paths that start with `url` in `folder`.
#[repr(C)]
pub struct authz_mount {
    /// Decoded. Empty for a document root.
    pub url: authz_span,
    /// An absolute path on disk, without dot segments.
    pub folder: authz_span,
}

/// For authz_section: `path` is a folder on disk, not a URL.
pub const AUTHZ_SECTION_ON_DISK: u32 = 1;
/// The section governs some of what is below `path`, and the server cannot say what.
pub const AUTHZ_SECTION_PATTERN: u32 = 2;
/// It has the request's own policy, prefix and repository. Such a one is listed so that a
/// destination in it is not taken to be under an outer section.
pub const AUTHZ_SECTION_SAME_RULES: u32 = 4;
/// The pattern matches only names directly in `path`.
pub const AUTHZ_SECTION_SHALLOW: u32 = 8;

/// A part of a site that has its own settings of the gate.
#[repr(C)]
pub struct authz_section {
    /// The start of the decoded URLs that it governs.
    pub path: authz_span,
    /// AUTHZ_SECTION_ values, joined with `|`.
    pub flags: u32,
    /// NULL, or says whether the pattern matches a URL, such as a destination's.
    pub matches:
        Option<unsafe extern "C-unwind" fn(pattern: *const c_void, url: authz_span) -> bool>,
    /// Passed to `matches`.
    pub pattern: *const c_void,
}

/// What a web server knows of a request. Only `size`, `method`, and `path` or `file` are required.
#[repr(C)]
pub struct authz_http_facts {
    /// sizeof(authz_http_facts)
    pub size: usize,
    /// AUTHZ_HTTP_ values but for AUTHZ_HTTP_ANYWHERE, joined with `|`.
    pub flags: u32,

    /// A name that has been authenticated. None, or an empty one, is anonymous.
    pub user: authz_span,
    /// The user's groups, as the sign-in module gave them. The anonymous user has none.
    pub groups: authz_span,
    /// What stands between two groups. Without it `,` and `;` both do, and with a base `;` does.
    pub groups_separator: authz_span,
    /// If set, each group is an LDAP DN, and counts only below this one, by the value of its first
    /// component. If not, a list of DNs is refused.
    pub groups_base: authz_span,

    /// Subversion: leading segments to take off every URL. A `path` without them is refused.
    pub prefix: authz_span,
    /// Subversion: the repository's name.
    pub repository: authz_span,
    /// Trac: required. Subversion: an action in place of the method's on the path itself.
    pub action: authz_span,
    /// Trac: the resource, as in authz_http_request.
    pub parts: *const authz_part,
    /// The number of `parts`.
    pub part_count: usize,

    /// As it came, such as "GET".
    pub method: authz_span,
    /// For a subrequest by which the server looks a file up: the method of the request that will
    /// act on what it finds. A lookup by COPY or MOVE is one for their destination.
    pub main_method: authz_span,
    /// The value of a header such as X-HTTP-Method-Override, where a back end may obey it.
    pub method_override: authz_span,
    /// The Destination header as it came.
    pub destination: authz_span,
    /// The Depth header as it came.
    pub depth: authz_span,

    /// The path of the URL, decoded, after any rewriting. None if the server reached `file` by no URL.
    pub path: authz_span,
    /// The path and query as the client spelt them, if a back end may get them so.
    pub sent: authz_span,
    /// The absolute path on disk that the request is for, whether or not it exists.
    pub file: authz_span,
    /// The end of `path` that goes on past a plain `file`, as in /page.shtml/more.
    pub path_info: authz_span,
    /// Such as ".gz", if the server may send the file of that longer name in place of this one.
    pub suffix: authz_span,
    /// The leading bytes of `path` that the server may replace: with its `folder`, also in a
    /// destination, or with some other path for a back end. None if its `url` has no value.
    pub location: authz_mount,
    /// The folders that the server publishes. `file` must be granted under its URL in each, but for
    /// those that are shortcuts into the one that `path` went through. With a back end and no
    /// `file`, each folder is a slash and then the URL that the server passes such paths on to.
    pub mounts: *const authz_mount,
    /// The number of `mounts`.
    pub mount_count: usize,
    /// The folder that the gate was set up for. It stands for `prefix` where a computed file would
    /// otherwise be refused.
    pub guarded_folder: authz_span,
    /// Subversion: where other settings of the gate govern. A method that reaches below a folder
    /// that holds such a section is refused. So is a destination in or above one, with a back end
    /// or a `location`; any other server must ask about the destination in a lookup.
    pub sections: *const authz_section,
    /// The number of `sections`.
    pub section_count: usize,
    /// The absolute path on disk of `destination`, for a server that gives no `location`. Without
    /// either, every possible path below the destination must be writable.
    pub destination_file: authz_span,
}

impl authz_span {
    /// # Safety
    /// `data` is NULL or the start of `length` bytes that outlive `'a`.
    #[inline(always)]
    pub unsafe fn get<'a>(self) -> Option<&'a [u8]> {
        // SAFETY: `data` is not NULL here. No object is as long as a slice may not be.
        let bytes = || unsafe { std::slice::from_raw_parts(self.data.cast(), self.length) };
        (!self.data.is_null()).then(bytes)
    }
}

/// Calls `then` with the facts.
///
/// # Safety
/// `facts` is NULL or starts with its size. It and all that it points to live until this returns.
#[inline(always)]
pub unsafe fn with_exchange<T>(
    facts: *const authz_http_facts,
    then: impl FnOnce(&Exchange<'_>) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    const TRAITS: u32 = AUTHZ_HTTP_BACK_END
        | AUTHZ_HTTP_ON_DISK
        | AUTHZ_HTTP_FOLLOWS_LINKS
        | AUTHZ_HTTP_DAV_STATE
        | AUTHZ_HTTP_MAKES_FOLDERS
        | AUTHZ_HTTP_COMPUTED_FILE
        | AUTHZ_HTTP_REPEATED_HEADER
        | AUTHZ_HTTP_LIST_DENIED
        | AUTHZ_HTTP_FILTERS
        | AUTHZ_HTTP_BROWSE_DOWN;
    // SAFETY: each array is read for the count beside it. `then` cannot keep the exchange, so
    // nothing borrowed outlasts this call.
    unsafe {
        let given = boundary::sized(facts)?;
        let has = |flag: u32| given.flags & flag != 0;
        let or_empty = |span: authz_span| span.get().unwrap_or_default();
        let mount = |it: &authz_mount| Mount { url: or_empty(it.url), folder: or_empty(it.folder) };
        let mut mounts = SmallVec::<[Mount<'_>; 8]>::new();
        for given in boundary::array(given.mounts, given.mount_count)? {
            mounts.push(mount(given));
        }
        let mut sections = Vec::new();
        for given in boundary::array(given.sections, given.section_count)? {
            sections.push(Section {
                path: or_empty(given.path),
                is_on_disk: given.flags & AUTHZ_SECTION_ON_DISK != 0,
                is_pattern: given.flags & AUTHZ_SECTION_PATTERN != 0,
                has_same_rules: given.flags & AUTHZ_SECTION_SAME_RULES != 0,
                is_shallow: given.flags & AUTHZ_SECTION_SHALLOW != 0,
                matches: given.matches.map(|matches| -> Matcher<'_> {
                    let span =
                        |url: &[u8]| authz_span { data: url.as_ptr().cast(), length: url.len() };
                    Box::new(move |url| call_host(|| matches(given.pattern, span(url))))
                }),
            });
        }
        let parts = match given.part_count {
            0 => SmallVec::new(),
            count => read_parts(given.parts, count)?,
        };
        then(&Exchange {
            traits: Traits {
                has_back_end: has(AUTHZ_HTTP_BACK_END),
                acts_on_disk: has(AUTHZ_HTTP_ON_DISK) && !has(AUTHZ_HTTP_BACK_END),
                follows_links: has(AUTHZ_HTTP_FOLLOWS_LINKS),
                keeps_dav_state: has(AUTHZ_HTTP_DAV_STATE),
                makes_folders: has(AUTHZ_HTTP_MAKES_FOLDERS),
                has_computed_file: has(AUTHZ_HTTP_COMPUTED_FILE),
                has_repeated_header: has(AUTHZ_HTTP_REPEATED_HEADER),
                lists_denied: has(AUTHZ_HTTP_LIST_DENIED),
                can_filter: has(AUTHZ_HTTP_FILTERS) && !has(AUTHZ_HTTP_BACK_END),
                browses_down: has(AUTHZ_HTTP_BROWSE_DOWN),
            },
            credentials: Credentials {
                user: or_empty(given.user),
                case: case(given.flags & !TRAITS)?,
                groups: or_empty(given.groups),
                list: GroupList {
                    separator: given.groups_separator.get(),
                    base: given.groups_base.get(),
                },
            },
            prefix: or_empty(given.prefix),
            repository: or_empty(given.repository),
            action: given.action.get(),
            parts: &parts,
            method: given.method.get().ok_or(Refusal::Argument)?,
            main_method: given.main_method.get(),
            method_override: given.method_override.get(),
            destination: given.destination.get(),
            depth: given.depth.get(),
            path: given.path.get(),
            sent: given.sent.get(),
            file: given.file.get(),
            path_info: or_empty(given.path_info),
            suffix: or_empty(given.suffix),
            location: given.location.url.get().map(|_| mount(&given.location)),
            mounts: &mounts,
            guarded_folder: given.guarded_folder.get(),
            sections: &sections,
            destination_file: given.destination_file.get(),
        })
    }
}

/// As authz_decide, for all that a request will do: on every path that it may stand for, below them
/// and at its destination. `decision` is the first check that failed, or else the one on `path`.
///
/// `*duties` is set to AUTHZ_DUTY_ values, joined with `|`. A caller that cannot meet one must
/// deny, and with NULL `duties` a grant that has any is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_http_judge(
    policy: *const authz_policy,
    facts: *const authz_http_facts,
    decision: *mut authz_decision,
    duties: *mut u32,
) -> bool {
    // SAFETY: the server keeps `facts` and all that it points to until this returns, and `policy`
    // for as long as it reads the strings of `decision`. Both outputs are NULL or its own.
    unsafe {
        boundary::put(duties, || 0);
        conclude(decision, || {
            let policy = authz_policy::get(policy)?;
            let ruling = with_exchange(facts, |exchange| exchange.judge(policy))?;
            let owed = (AUTHZ_DUTY_NO_SUFFIX * u32::from(ruling.bars_suffix))
                | (AUTHZ_DUTY_FILTER * u32::from(ruling.must_filter));
            if ruling.decision.is_granted() && owed != 0 {
                *duties.as_mut().ok_or(Refusal::Argument)? = owed;
            }
            Ok(ruling.decision)
        })
    }
}

/// NULL if a list of groups can be read with this `groups_separator` and `groups_base`, or else a
/// static string that says why not. It is for checking a configuration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_http_groups_problem(
    separator: authz_span,
    base: authz_span,
) -> *const c_char {
    // SAFETY: both are read only during this call, and the result does not point into them.
    let check = || unsafe { GroupList { separator: separator.get(), base: base.get() } }.validate();
    let outcome = guard(check).unwrap_or(Err(Refusal::Internal));
    outcome.map_or_else(|refusal| refusal.text().as_ptr(), |()| ptr::null())
}
