//! Filtering a listing that the server has already written.

use std::ffi::c_char;
use std::slice;

use super::boundary::guard;
use super::handle::Owned;
use super::listing::authz_listing;
use crate::http::filter_reply;

/// Removes what authz_listing_shows would not show from the `*length` bytes at `body`, in place,
/// and sets `*length` to what is left. They must be one whole reply of nginx's `autoindex`, in any
/// of its formats, or of dav_ext's PROPFIND. For anything else it returns false: send none of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_listing_filter(
    listing: *mut authz_listing,
    body: *mut c_char,
    length: *mut usize,
) -> bool {
    // SAFETY: no other thread is in `listing`, and nothing else uses `body` until this returns.
    let filter = || unsafe {
        let (listing, length) = (authz_listing::get_mut(listing).ok()?, length.as_mut()?);
        let body = (!body.is_null()).then(|| slice::from_raw_parts_mut(body.cast(), *length))?;
        *length = filter_reply(body, |name| listing.shows(name))?;
        Some(())
    };
    guard(filter).flatten().is_some()
}
