//! An HTTP request that is known by its URL alone.

use std::ffi::c_char;

use super::boundary::{self, guard, required, text};
use super::check::{authz_decision, authz_part, conclude, read_parts};
use super::handle::Handle;
use super::policy::authz_policy;
use crate::http::{Case, Method, PlainRequest};
use crate::model::Refusal;

/// The ASCII letters of the user's name are put in lower case.
pub const AUTHZ_HTTP_LOWER_CASE: u32 = 1;
/// The ASCII letters of the user's name are put in upper case.
pub const AUTHZ_HTTP_UPPER_CASE: u32 = 2;
/// Subversion: the question is about anywhere in the repository, and `path` is ignored.
pub const AUTHZ_HTTP_ANYWHERE: u32 = 4;

/// Any other flag is refused.
#[inline]
pub fn case(flags: u32) -> Result<Case, Refusal> {
    match flags {
        0 => Ok(Case::Keep),
        AUTHZ_HTTP_LOWER_CASE => Ok(Case::Lower),
        AUTHZ_HTTP_UPPER_CASE => Ok(Case::Upper),
        _ => Err(Refusal::Argument),
    }
}

/// A request to a web server.
#[repr(C)]
pub struct authz_http_request {
    /// sizeof(authz_http_request)
    pub size: usize,
    /// AUTHZ_HTTP_ values, joined with `|`.
    pub flags: u32,
    /// A name that has been authenticated. NULL or empty is anonymous.
    pub user: *const c_char,
    /// The user's groups, separated by `,` or `;`, or NULL. The anonymous user has none.
    pub groups: *const c_char,
    /// Such as "GET".
    pub method: *const c_char,
    /// Trac: required. Subversion: NULL to go by `method`, `destination` and `depth`.
    pub action: *const c_char,
    /// Subversion: the path of the URL, decoded, as it is served.
    pub path: *const c_char,
    /// Subversion: leading segments to take off `path`, or NULL. A path without them is refused.
    pub prefix: *const c_char,
    /// Subversion: the repository's name, or NULL.
    pub repository: *const c_char,
    /// The Destination header as it came, or NULL. COPY and MOVE need recursive write there.
    pub destination: *const c_char,
    /// The Depth header, or NULL. Unless it is 0 or 1, PROPFIND needs recursive read.
    pub depth: *const c_char,
    /// Trac: the resource. Its fields may come from a URL, so these are refused: `@` and `:`, a `/`
    /// outside an id, an empty, `.` or `..` segment, and an empty last id. An id that ends in a
    /// slash must be granted with and without it. COPY and MOVE are refused.
    pub parts: *const authz_part,
    /// The number of `parts`.
    pub part_count: usize,
}

/// As authz_decide, for all that an HTTP request needs. `decision` is the first check that failed,
/// or else the one on the request's own path. It takes the path at its word: a server that has
/// aliases or back ends calls authz_http_judge.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_http_decide(
    policy: *const authz_policy,
    request: *const authz_http_request,
    decision: *mut authz_decision,
) -> bool {
    // SAFETY: the server keeps `request`, its strings and its `parts` until this returns, and
    // `policy` for as long as it reads the strings of `decision`, which is NULL or its own struct.
    unsafe {
        conclude(decision, || {
            let (policy, given) = (authz_policy::get(policy)?, boundary::sized(request)?);
            let is_anywhere = given.flags & AUTHZ_HTTP_ANYWHERE != 0;
            let request = PlainRequest {
                user: text(given.user)?.unwrap_or_default(),
                case: case(given.flags & !AUTHZ_HTTP_ANYWHERE)?,
                groups: text(given.groups)?.unwrap_or_default(),
                method: required(given.method)?,
                action: text(given.action)?,
                path: (!is_anywhere)
                    .then(|| text(given.path))
                    .transpose()?
                    .map(Option::unwrap_or_default),
                prefix: text(given.prefix)?.unwrap_or_default(),
                repository: text(given.repository)?.unwrap_or_default(),
                destination: text(given.destination)?,
                depth: text(given.depth)?,
                parts: &read_parts(given.parts, given.part_count)?,
            };
            request.decide(policy)
        })
    }
}

/// The Subversion action that a method needs on its own path, as in mod_authz_svn. An unknown
/// method, or NULL, needs the most. The string is static.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_http_action(method: *const c_char) -> *const c_char {
    // SAFETY: `method` is read only during this call; the result is static and does not point into
    // it.
    let action =
        || Method::named(unsafe { boundary::bytes(method) }.unwrap_or_default()).operation().name();
    guard(action).unwrap_or(c"write-recursive").as_ptr()
}
