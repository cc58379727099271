//! Starting, printing and exiting, under QEMU and under Node.
#![no_std]

use core::alloc::{GlobalAlloc, Layout};
use core::fmt;

use tagheap_catalogue::Strategy;
use tagheap_core::Shared;
use tagheap_core::layer::Plain;
use tagheap_core::lock::DefaultLock;
use tagheap_core::source::{DefaultSource, Fixed};

pub use platform::{exit, print};

pub mod peers;

/// The type that a strategy's crate calls `Embedded`.
pub type Embedded<S, Y = Plain> = Shared<<S as Strategy>::Arena, Fixed, Y, DefaultLock>;

/// The type that a strategy's crate calls `Global`.
pub type Global<S, Y = Plain> = Shared<<S as Strategy>::Global, DefaultSource, Y, DefaultLock>;

/// What the allocators are measured against.
pub struct Nothing;

// SAFETY: it refuses every request.
unsafe impl GlobalAlloc for Nothing {
    unsafe fn alloc(&self, _: Layout) -> *mut u8 {
        core::ptr::null_mut()
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

#[cfg(target_arch = "arm")]
mod platform {
    use cortex_m as _;
    use cortex_m_semihosting::{debug, hio};

    pub fn print(text: &[u8]) {
        _ = hio::hstdout().and_then(|mut out| out.write_all(text));
    }

    pub fn exit(success: bool) -> ! {
        loop {
            debug::exit(if success { Ok(()) } else { Err(()) });
        }
    }
}

#[cfg(target_arch = "wasm32")]
mod platform {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        fn write(text: *const u8, len: usize);
        safe fn finish(success: bool) -> !;
    }

    pub fn print(text: &[u8]) {
        // SAFETY: the host only reads the text.
        unsafe { write(text.as_ptr(), text.len()) }
    }

    pub fn exit(success: bool) -> ! {
        finish(success)
    }
}

/// Standard output.
pub struct Console;

impl fmt::Write for Console {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        print(text.as_bytes());
        Ok(())
    }
}

/// Prints a line.
#[macro_export]
macro_rules! say {
    ($($arguments:tt)*) => {{
        use core::fmt::Write;
        _ = writeln!($crate::Console, $($arguments)*);
    }};
}

/// Makes `$main` the program, which succeeds if that returns.
#[macro_export]
macro_rules! entry {
    ($main:path) => {
        #[cfg(target_arch = "arm")]
        #[cortex_m_rt::entry]
        fn start() -> ! {
            $main();
            $crate::exit(true)
        }

        #[cfg(target_arch = "wasm32")]
        #[unsafe(no_mangle)]
        extern "C" fn start() -> ! {
            $main();
            $crate::exit(true)
        }
    };
}
