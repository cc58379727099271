//! What the library does when it is loaded.

use core::ffi::{c_char, c_int, c_void};
use core::ptr;

use crate::environment::{Entries, Environment};
use crate::{fork, process};

unsafe extern "C" {
    fn __cxa_atexit(
        handler: extern "C" fn(*mut c_void),
        argument: *mut c_void,
        library: *mut c_void,
    ) -> c_int;
}

pub(crate) type Constructor = unsafe extern "C" fn(c_int, *mut *const c_char, Entries);

/// Registers the handlers, outside the lock, as that may allocate.
pub(crate) unsafe extern "C" fn construct(_: c_int, _: *mut *const c_char, initial: Entries) {
    // SAFETY: glibc passes constructors the environment, and runs them one at a time.
    let recording = process::start(unsafe { Environment::current_or(initial) });
    fork::register();
    if recording {
        // SAFETY: the handler stays loaded. Belonging to no library, it runs after all destructors.
        unsafe { __cxa_atexit(process::at_exit, ptr::null_mut(), ptr::null_mut()) };
    }
}
