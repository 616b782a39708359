//! `authz_listing`: the members of a folder that a reply may name.

use std::ffi::c_char;

use super::boundary::{self, guard};
use super::exchange::{authz_http_facts, with_exchange};
use super::handle::{Handle, Owned};
use super::policy::authz_policy;
use crate::http::Listing;
use crate::model::Refusal;

/// The filter for one request's listing. It is for one thread at a time.
pub struct authz_listing {
    _opaque: (),
}

impl Handle for authz_listing {
    type Value<'a> = Listing;
}

impl Owned for authz_listing {
    type Owner = Box<Listing>;
}

/// For the facts of a request that authz_http_judge granted with AUTHZ_DUTY_FILTER. It copies what it
/// needs of them, and keeps the policy alive. Free it with authz_listing_free. On any failure it
/// returns NULL, which shows nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_listing_new(
    policy: *const authz_policy,
    facts: *const authz_http_facts,
) -> *mut authz_listing {
    // SAFETY: the server keeps `policy` and `facts` until this returns, and the listing borrows
    // from neither.
    let make = || unsafe {
        let policy = authz_policy::share(policy)?;
        policy.svn()?;
        with_exchange(facts, |exchange| exchange.listing(policy)).map(Box::new)
    };
    authz_listing::give(guard(make).and_then(Result::ok))
}

/// Whether the listing may name the `length` bytes at `name`: a decoded path within the folder, of
/// one segment or more. For browsing down it may look at the disk.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_listing_shows(
    listing: *mut authz_listing,
    name: *const c_char,
    length: usize,
) -> bool {
    // SAFETY: no other thread is in `listing`, which copies what it keeps of the bytes at `name`.
    let shows = || unsafe {
        let name = boundary::array(name.cast::<u8>(), length)?;
        Ok::<_, Refusal>(authz_listing::get_mut(listing)?.shows(name))
    };
    guard(shows) == Some(Ok(true))
}

/// Frees a listing. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_listing_free(listing: *mut authz_listing) {
    // SAFETY: `listing` is from authz_listing_new, and no thread is still in it.
    unsafe { authz_listing::free(listing) }
}
