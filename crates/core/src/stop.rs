//! Ending the program from places that must not unwind.

use core::fmt;

/// Panics with `message`. A panic cannot leave a C function, so the program then aborts.
#[cold]
#[allow(improper_ctypes_definitions)]
pub(crate) extern "C" fn stop(message: fmt::Arguments<'_>) -> ! {
    panic!("{message}")
}
