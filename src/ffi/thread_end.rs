//! Threads that end inside the library, by `pthread_exit` or `pthread_cancel`.
//!
//! glibc ends a thread by unwinding its stack, and aborts the process if `catch_unwind` is in the
//! way. So [`call_host`] stops that unwinding at the edge of a callback, and carries it through the
//! library's frames as a panic, which frees their memory and locks. The panic boundary then lets it
//! go on, with [`resume`]. A check that calls no host pays nothing for this.
//!
//! Invariant: an entry point that can reach a callback is `extern "C-unwind"`, and has exactly one
//! panic boundary between itself and the callback.

use std::ffi::c_void;
use std::panic::resume_unwind;

unsafe extern "C-unwind" {
    fn authz_thread_stop_end(
        run: unsafe extern "C-unwind" fn(*mut c_void),
        argument: *mut c_void,
    ) -> bool;
    fn authz_thread_resume_end() -> !;
    safe fn authz_thread_allow_cancel(is_allowed: bool) -> bool;
}

/// The payload of the panic. Only `call_host` makes one.
pub struct Ending(());

/// Runs `callback`, which calls the host and does nothing else. `Copy` shows that neither it nor
/// its result has anything to drop.
pub fn call_host<T: Copy, F: FnOnce() -> T + Copy>(callback: F) -> T {
    unsafe extern "C-unwind" fn run<T, F: FnOnce() -> T + Copy>(call: *mut c_void) {
        // SAFETY: this is the local of `call_host`, which waits.
        let (callback, result) = unsafe { &mut *call.cast::<(F, Option<T>)>() };
        *result = Some((*callback)());
    }
    let mut call = (callback, None::<T>);
    // SAFETY: `run` is given the type that it expects. The frames that a thread's end can skip,
    // those of `run` and `callback`, own nothing.
    let is_ending = unsafe { authz_thread_stop_end(run::<T, F>, (&raw mut call).cast()) };
    call.1.filter(|_| !is_ending).unwrap_or_else(|| resume_unwind(Box::new(Ending(()))))
}

/// For the panic boundary, once it has caught an [`Ending`].
pub fn resume(_: Ending) -> ! {
    // SAFETY: the thread is ending, and no `catch_unwind` of ours lies between here and the host.
    unsafe { authz_thread_resume_end() }
}

/// Runs `body` with cancellation held off, as opening, reading and sleeping would act on it.
pub fn uncancelled<T>(body: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            authz_thread_allow_cancel(self.0);
        }
    }
    let _restore = Restore(authz_thread_allow_cancel(false));
    body()
}
