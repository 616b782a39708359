//! `authz_policy`: loading one, with its formats and options, and freeing it.

use std::ffi::{CStr, c_char, c_void};
use std::mem::offset_of;
use std::path::Path;
use std::ptr::{self, NonNull};
use std::sync::Arc;

use super::boundary::{self, guard};
use super::chain::{Callback, authz_host_policy};
use super::error::{attempt, authz_error};
use super::handle::{Handle, Owned};
use super::store::authz_store;
use crate::analysis::diff::switch_warning;
use crate::model::{Decoding, Error, Format, Host, Refusal, Text, domain_problem};
use crate::policy::{Options, Policy, options_with};

/// A Subversion access file. Actions are "read", "write", "read-recursive" and "write-recursive".
/// Resources are "/path", "repo:/path", and "repo:" for anywhere in it.
pub const AUTHZ_FORMAT_SVN: u32 = 1;
/// A file for Trac's AuthzPolicy. Actions are "WIKI_VIEW" and the like. Resources are descriptors,
/// such as "wiki:Start@3/attachment:a.png"; a missing last version means any.
pub const AUTHZ_FORMAT_TRAC: u32 = 2;
/// trac.ini: Trac's whole chain of policies, which never abstains. Asked as AUTHZ_FORMAT_TRAC.
pub const AUTHZ_FORMAT_TRAC_INI: u32 = 3;
/// A Subversion access file as Trac's AuthzSourcePolicy reads it. Asked as AUTHZ_FORMAT_TRAC.
pub const AUTHZ_FORMAT_TRAC_SOURCE: u32 = 4;

/// The file may use groups that it leaves empty or undefined, for requests to supply.
pub const AUTHZ_OPTION_CALLER_GROUPS: u32 = 1;
/// A reloader keeps the last good policy while the file is broken. A revocation with a typo in it
/// then leaves the door open.
pub const AUTHZ_OPTION_KEEP_LAST_GOOD: u32 = 2;
/// AuthzPolicy files may use groups of groups, permission groups, the host's groups and both
/// spellings of an attachment. It changes what some existing files mean. Subversion access files
/// may use `$owner` and `$members`.
pub const AUTHZ_OPTION_EXTENDED: u32 = 4;
/// AuthzSourcePolicy follows Subversion's rules, `:glob:` and `~` included. Folders that lead to a
/// readable path can still be browsed.
pub const AUTHZ_OPTION_SUBVERSION_RULES: u32 = 8;
/// Users and groups match in any letter case, in the file and in requests. Two groups that differ
/// only in case are an error. For AUTHZ_FORMAT_SVN and AUTHZ_FORMAT_TRAC; the others refuse it.
pub const AUTHZ_OPTION_IGNORE_CASE: u32 = 16;

/// Messages name the directives of mod_authz_gate, and not this header's options. At most one
/// AUTHZ_OPTION_HOST_ value may be set; none changes an answer.
pub const AUTHZ_OPTION_HOST_APACHE: u32 = 0x10000;
/// Messages name the parameters of the nginx module.
pub const AUTHZ_OPTION_HOST_NGINX: u32 = 0x20000;
/// Messages name the flags of authz-svnserve.
pub const AUTHZ_OPTION_HOST_SVNSERVE: u32 = 0x40000;
/// Messages name the options of the Python package.
pub const AUTHZ_OPTION_HOST_PYTHON: u32 = 0x80000;
/// Messages name the Trac plugin's settings in trac.ini.
pub const AUTHZ_OPTION_HOST_TRAC: u32 = 0x100000;

const HOSTS: [(u32, Host); 5] = [
    (AUTHZ_OPTION_HOST_APACHE, Host::Apache),
    (AUTHZ_OPTION_HOST_NGINX, Host::Nginx),
    (AUTHZ_OPTION_HOST_SVNSERVE, Host::Svnserve),
    (AUTHZ_OPTION_HOST_PYTHON, Host::Python),
    (AUTHZ_OPTION_HOST_TRAC, Host::Trac),
];

/// A compiled policy. It never changes, and any number of threads may ask it at once.
pub struct authz_policy {
    _opaque: (),
}

impl Handle for authz_policy {
    type Value<'a> = Policy;
}

impl Owned for authz_policy {
    type Owner = Arc<Policy>;
}

impl authz_policy {
    /// One more owner of the policy behind a handle.
    ///
    /// # Safety
    /// `handle` is NULL, or came from [`Owned::give`] and has not been freed.
    pub(super) unsafe fn share(handle: *const Self) -> Result<Arc<Policy>, Refusal> {
        let policy = NonNull::new(handle.cast_mut()).ok_or(Refusal::Argument)?.cast::<Policy>();
        // SAFETY: `give` made the pointer with `Arc::into_raw`, and the caller's count keeps the
        // policy alive while a second one is taken.
        unsafe {
            Arc::increment_strong_count(policy.as_ptr());
            Ok(Arc::from_raw(policy.as_ptr()))
        }
    }
}

/// A row of a Trac action table. Repeat `name` for each action that it implies.
#[repr(C)]
pub struct authz_action {
    /// The action that is defined.
    pub name: *const c_char,
    /// An action that it covers, or NULL.
    pub implies: *const c_char,
}

/// Settings for loading. All zero reads a file as Subversion and Trac do.
#[repr(C)]
pub struct authz_options {
    /// sizeof(authz_options)
    pub size: usize,
    /// AUTHZ_OPTION_ values, joined with `|`.
    pub flags: u32,
    /// A separate file with the groups of a Subversion access file, or NULL.
    pub groups_file: *const c_char,
    /// The encoding of files without a byte order mark, such as "gbk" or "cp932". NULL is UTF-8.
    pub encoding: *const c_char,
    /// Replaces Trac's standard actions, unless `action_count` is 0. TRAC_ADMIN is always defined.
    pub actions: *const authz_action,
    /// The number of `actions`.
    pub action_count: usize,
    /// For AuthzSourcePolicy: what the file calls Trac's default repository, or NULL.
    pub module_name: *const c_char,
    /// For a chain: the CSV of `trac-admin permission export`, or NULL. A reloader follows it too.
    pub permissions_file: *const c_char,
    /// For a chain: rows beside those of `permissions_file`, or NULL. They are copied.
    pub store: *const authz_store,
    /// For a chain: the host's own policies.
    pub policies: *const authz_host_policy,
    /// The number of `policies`.
    pub policy_count: usize,
    /// Domains to drop from users' names, in the file and in requests: with "corp", both `CORP\ann`
    /// and `ann@corp` are `ann`. For the same formats as AUTHZ_OPTION_IGNORE_CASE.
    pub user_domains: *const *const c_char,
    /// The number of `user_domains`.
    pub user_domain_count: usize,
}

/// A file in memory.
#[repr(C)]
pub struct authz_text {
    /// Stands for the file in decisions and errors. May be NULL.
    pub name: *const c_char,
    /// The bytes, which need no NUL at their end.
    pub data: *const c_void,
    /// The number of bytes.
    pub length: usize,
}

/// # Safety
/// `options` is NULL, or starts with its size and lives, with its strings, arrays and store, until
/// this returns. The context of each host policy outlives whatever is loaded with the result.
pub unsafe fn read_settings(
    format: u32,
    options: *const authz_options,
) -> Result<(Format, Options), Error> {
    let format = match format {
        AUTHZ_FORMAT_SVN => Format::Svn,
        AUTHZ_FORMAT_TRAC => Format::Trac,
        AUTHZ_FORMAT_TRAC_INI => Format::TracIni,
        AUTHZ_FORMAT_TRAC_SOURCE => Format::TracSource,
        _ => return Err(Error::argument(&format!("unknown format {format}"))),
    };
    let for_host = |host| options_with(Decoding { host, ..Decoding::default() });
    if options.is_null() {
        return Ok((format, for_host(Host::C)));
    }
    // SAFETY: `grown` checks the struct's length before a field is read. Strings, rows and the
    // store are copied here; only each host policy's function and context are kept.
    unsafe {
        let given = boundary::grown(options, offset_of!(authz_options, user_domains))?;
        let mut flags = given.flags;
        let mut take = |flag: u32| (flags & flag != 0, flags &= !flag).0;
        // A second host stays among the flags, and is refused.
        let host = HOSTS.iter().find(|(flag, _)| take(*flag)).map_or(Host::C, |&(_, host)| host);
        let mut options = for_host(host)
            .caller_groups(take(AUTHZ_OPTION_CALLER_GROUPS))
            .keep_last_good(take(AUTHZ_OPTION_KEEP_LAST_GOOD))
            .extended(take(AUTHZ_OPTION_EXTENDED))
            .subversion_rules(take(AUTHZ_OPTION_SUBVERSION_RULES))
            .ignore_case(take(AUTHZ_OPTION_IGNORE_CASE))
            .module_name(boundary::text(given.module_name)?.unwrap_or_default());
        if flags != 0 {
            return Err(Error::argument(&format!("unknown option flags {flags:#x}")));
        }
        options.groups_file = boundary::path(given.groups_file).map(Path::to_owned);
        options.settings.decoding.encoding = boundary::text(given.encoding)?.map(str::to_owned);
        for row in boundary::array(given.actions, given.action_count)? {
            let implies = boundary::text(row.implies)?;
            options = options.action(boundary::required(row.name)?, implies.as_slice());
        }
        for &domain in boundary::array(given.user_domains, given.user_domain_count)? {
            options = options.user_domain(boundary::required(domain)?);
        }
        options.chain.permissions_file = boundary::path(given.permissions_file).map(Path::to_owned);
        options.chain.store = authz_store::get(given.store).ok().cloned().map(Arc::new);
        for policy in boundary::array(given.policies, given.policy_count)? {
            let callback = Callback::new(policy)?;
            options = options
                .policy(boundary::required(policy.name)?, move |query| callback.decide(query));
        }
        Ok((format, options))
    }
}

/// Why `domain` cannot be one of `user_domains`, or NULL if it can. The text is static.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_user_domain_problem(domain: *const c_char) -> *const c_char {
    // SAFETY: the caller keeps `domain` until this returns.
    let domain = unsafe { boundary::required(domain) };
    domain
        .map_or_else(|refusal| Some(refusal.text()), domain_problem)
        .map_or(ptr::null(), CStr::as_ptr)
}

/// Loads a file in one of the AUTHZ_FORMAT_ formats. Free the result with authz_free.
/// On failure it returns NULL and sets `*error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_load(
    path: *const c_char,
    format: u32,
    error: *mut *mut authz_error,
) -> *mut authz_policy {
    // SAFETY: `path` and `error` are passed on under the same terms, and NULL options are allowed.
    unsafe { authz_load_with(path, format, ptr::null(), error) }
}

/// As authz_load, with options, which may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_load_with(
    path: *const c_char,
    format: u32,
    options: *const authz_options,
    error: *mut *mut authz_error,
) -> *mut authz_policy {
    // SAFETY: the caller keeps `path` and `options` until this returns, and the policy copies what
    // it needs of them. `error` is NULL or the caller's variable.
    authz_policy::give(unsafe {
        attempt(error, || {
            let (format, options) = read_settings(format, options)?;
            let path = boundary::path(path).ok_or(Refusal::Argument)?;
            Policy::load_with(path, format, &options).map(Arc::new)
        })
    })
}

/// As authz_load_with, from memory. `groups` takes the place of a groups file, and may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_load_memory(
    text: *const authz_text,
    groups: *const authz_text,
    format: u32,
    options: *const authz_options,
    error: *mut *mut authz_error,
) -> *mut authz_policy {
    // SAFETY: the caller keeps `options`, both texts, their names and their `length` bytes until
    // this returns, and the policy borrows none of them. `error` is NULL or the caller's variable.
    authz_policy::give(unsafe {
        let read = |text: &authz_text| {
            let name =
                boundary::bytes(text.name).map_or("<memory>".into(), String::from_utf8_lossy);
            boundary::array(text.data.cast::<u8>(), text.length).map(|bytes| (name, bytes))
        };
        attempt(error, || {
            let (format, options) = read_settings(format, options)?;
            let (name, bytes) = read(text.as_ref().ok_or(Refusal::Argument)?)?;
            let groups = groups.as_ref().map(read).transpose()?;
            let groups = groups.as_ref().map(|(name, bytes)| Text::new(name, bytes));
            Policy::parse(Text::new(&name, bytes), groups, format, &options).map(Arc::new)
        })
    })
}

/// The policy's warnings, or NULL if it has none. Free them with authz_error_free.
///
/// A Subversion file with wildcards is compared with libsvn's reading of it, which can take some
/// milliseconds. One last warning says if answers differ, or may.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_warnings(policy: *const authz_policy) -> *mut authz_error {
    // SAFETY: the caller keeps `policy` until this returns. The warnings are copied, so they may
    // outlive it.
    let policy = unsafe { authz_policy::get(policy) }.ok();
    let copy = || {
        let mut warnings = policy?.warnings().to_vec();
        warnings.extend(switch_warning(policy?));
        (!warnings.is_empty()).then(|| authz_error::new(Error(warnings.into())))
    };
    guard(copy).flatten().unwrap_or(ptr::null_mut())
}

/// Frees a policy, once no thread uses this handle. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_free(policy: *mut authz_policy) {
    // SAFETY: `policy` is from a load, a reloader or a cache, each of which gave it one count. Only
    // that count is given up: other handles to the same policy stay good.
    unsafe { authz_policy::free(policy) }
}
