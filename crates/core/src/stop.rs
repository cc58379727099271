//! Ending the program from places that must not unwind. A panic cannot leave a C function, so one
//! that starts in there prints its message and aborts.

use core::mem;

#[cold]
pub(crate) extern "C" fn reentered() -> ! {
    panic!("heap re-entered")
}

/// Runs `run`, and aborts if it unwinds. It costs nothing if it does not.
#[inline(always)]
pub(crate) fn without_unwinding<T>(run: impl FnOnce() -> T) -> T {
    struct Unwinding;

    impl Drop for Unwinding {
        #[inline(always)]
        fn drop(&mut self) {
            unwound();
        }
    }

    #[cold]
    extern "C" fn unwound() {
        panic!("an allocator must not unwind")
    }

    let guard = Unwinding;
    let result = run();
    mem::forget(guard);
    result
}
