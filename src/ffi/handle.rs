//! Who owns what a C handle points to, and every conversion between the two.
//!
//! A handle is the address of a Rust value under the name that the header gives it. Each C type
//! says which value by implementing [`Handle`]. If the caller frees it, it also implements
//! [`Owned`]; otherwise it is only lent, for the length of a callback.

use std::ops::{Deref, DerefMut};
use std::ptr;
use std::sync::Arc;

use super::boundary::guard;
use crate::model::Refusal;

/// A C type whose pointers stand for a Rust value.
pub trait Handle: Sized {
    /// What the pointer really points to. `'a` is for a value that itself borrows.
    type Value<'a>: 'a;

    /// A handle that is good for as long as `value` is borrowed, and is never freed.
    fn lend(value: &Self::Value<'_>) -> *const Self {
        ptr::from_ref(value).cast()
    }

    /// The value behind a handle. NULL is refused.
    ///
    /// # Safety
    /// `handle` is NULL, or was given or lent as this type. For `'a` its value stays alive, and
    /// nobody has it from [`Owned::get_mut`].
    #[inline(always)]
    unsafe fn get<'a>(handle: *const Self) -> Result<&'a Self::Value<'a>, Refusal> {
        // SAFETY: the cast undoes the one in `lend` or `give`.
        unsafe { handle.cast::<Self::Value<'a>>().as_ref() }.ok_or(Refusal::Argument)
    }
}

/// A handle that keeps its value alive until the caller frees it.
pub trait Owned: Handle {
    /// `Box` if the handle is the only owner, `Arc` if it is one of several.
    type Owner: Owner<Target = Self::Value<'static>>;

    /// Passes ownership to the caller. Nothing is NULL.
    fn give(owner: Option<Self::Owner>) -> *mut Self {
        owner.map_or(ptr::null_mut(), |owner| owner.into_pointer().cast())
    }

    /// As [`Handle::get`], to change the value. The bound rules out a value that is shared.
    ///
    /// # Safety
    /// `handle` is NULL, or points to a live value that nothing else uses for `'a`.
    unsafe fn get_mut<'a>(handle: *mut Self) -> Result<&'a mut Self::Value<'static>, Refusal>
    where
        Self::Owner: DerefMut,
    {
        // SAFETY: the cast undoes the one in `give`, and a `Box` gives a pointer that may write.
        unsafe { handle.cast::<Self::Value<'static>>().as_mut() }.ok_or(Refusal::Argument)
    }

    /// Takes ownership back and drops it, inside the panic boundary. NULL is fine.
    ///
    /// # Safety
    /// `handle` is NULL, or came from [`Owned::give`] and is not used again.
    unsafe fn free(handle: *mut Self) {
        if !handle.is_null() {
            // SAFETY: `give` made this pointer from the same kind of owner.
            guard(|| drop(unsafe { Self::Owner::from_pointer(handle.cast()) }));
        }
    }
}

/// A smart pointer that can pass through C as a plain one.
pub trait Owner: Deref<Target: Sized> {
    fn into_pointer(self) -> *mut Self::Target;

    /// # Safety
    /// `pointer` came from [`Owner::into_pointer`] of this type, and is taken back only once.
    unsafe fn from_pointer(pointer: *mut Self::Target) -> Self;
}

impl<T> Owner for Box<T> {
    fn into_pointer(self) -> *mut T {
        Self::into_raw(self)
    }

    unsafe fn from_pointer(pointer: *mut T) -> Self {
        // SAFETY: the pointer is from `Box::into_raw`, so nothing else owns the allocation.
        unsafe { Self::from_raw(pointer) }
    }
}

impl<T> Owner for Arc<T> {
    fn into_pointer(self) -> *mut T {
        Self::into_raw(self).cast_mut()
    }

    unsafe fn from_pointer(pointer: *mut T) -> Self {
        // SAFETY: the pointer is from `Arc::into_raw`, and still holds the count that it took.
        unsafe { Self::from_raw(pointer) }
    }
}
