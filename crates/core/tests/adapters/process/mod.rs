//! Tests of a whole process. Each runs again in a child, with one strategy as its global allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::CStr;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Output};
use std::sync::OnceLock;
use std::{env, thread};

use tagheap_core::design::Design;
use tagheap_core::layer::{Checked, Counted, Fault, Layer};
use tagheap_core::source::Reserved;
use tagheap_core::{Piece, Shared};

#[cfg(target_pointer_width = "64")]
mod memory;
mod threads;

const CHOICE: &CStr = c"TAGHEAP_TEST_GLOBAL";

trait Inspect: GlobalAlloc + Sync {
    fn check(&self) -> Result<(), Fault>;
    fn walk(&self, visit: &mut dyn FnMut(Piece));
    fn paused(&self, run: fn() -> i32) -> i32;
    fn trim(&self);
}

impl<D: Design + Send, Y: Layer> Inspect for Shared<D, Reserved, Y> {
    fn check(&self) -> Result<(), Fault> {
        self.check()
    }

    fn walk(&self, visit: &mut dyn FnMut(Piece)) {
        self.walk(visit);
    }

    fn paused(&self, run: fn() -> i32) -> i32 {
        self.paused(run)
    }

    fn trim(&self) {
        self.trim();
    }
}

macro_rules! heaps {
    ($($name:literal: $type:ty),* $(,)?) => {
        static HEAPS: &[(&str, &dyn Inspect)] = &[$({
            static HEAP: $type = <$type>::new();
            ($name, &HEAP)
        }),*];
    };
}

heaps! {
    "implicit": tagheap_implicit::Global,
    "explicit": tagheap_explicit::Global,
    "segregated": tagheap_segregated::Global,
    "realloc": tagheap_realloc::Global,
    "tlsf": tagheap_tlsf::Global,
    "hybrid": tagheap_hybrid::Global,
    "small": tagheap_small::Global,
    "buddy": tagheap_buddy::Global,
    "counted": tagheap_hybrid::Global<Counted>,
    "checked": tagheap_hybrid::Global<Checked>,
}

/// The heap that the environment names. Finding it must not allocate.
fn chosen() -> Option<&'static dyn Inspect> {
    static CHOSEN: OnceLock<Option<&dyn Inspect>> = OnceLock::new();
    *CHOSEN.get_or_init(|| {
        // SAFETY: nothing here changes the environment.
        let name = unsafe { CStr::from_ptr(libc::getenv(CHOICE.as_ptr()).as_ref()?) };
        let found = HEAPS
            .iter()
            .find(|(known, _)| known.as_bytes() == name.to_bytes());
        Some(found?.1)
    })
}

struct Chosen;

#[global_allocator]
static GLOBAL: Chosen = Chosen;

macro_rules! pass_on {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> $result {
            let heap = chosen().map_or(&System as &dyn GlobalAlloc, |heap| heap);
            // SAFETY: the caller's promise is passed on.
            unsafe { heap.$name($($argument),*) }
        }
    )*};
}

// SAFETY: every call goes to the same allocator.
unsafe impl GlobalAlloc for Chosen {
    pass_on! {
        fn alloc(layout: Layout) -> *mut u8;
        fn alloc_zeroed(layout: Layout) -> *mut u8;
        fn realloc(block: *mut u8, layout: Layout, size: usize) -> *mut u8;
        fn dealloc(block: *mut u8, layout: Layout) -> ();
    }
}

/// Runs the calling test in a child, on the heap `name`, with `ulimit -v` at `limit`.
fn run_child(name: &str, limit: &str) -> Output {
    Command::new("sh")
        .args([
            "-c",
            r#"ulimit -c 0; [ -z "$0" ] || ulimit -v "$0"; exec "$@""#,
            limit,
        ])
        .arg(env::current_exe().unwrap())
        .args(["--exact", "--nocapture", thread::current().name().unwrap()])
        .env(CHOICE.to_str().unwrap(), name)
        .output()
        .unwrap()
}

/// Runs `test` on each of the named heaps, and then the checker.
fn in_children(names: &[&str], limit: &str, test: fn(&'static dyn Inspect)) {
    const DONE: &str = "the heap checks clean";
    if let Some(heap) = chosen() {
        test(heap);
        assert_eq!(heap.check(), Ok(()));
        return println!("{DONE}");
    }
    for name in names {
        let child = run_child(name, limit);
        let done = String::from_utf8_lossy(&child.stdout).contains(DONE);
        let errors = String::from_utf8_lossy(&child.stderr);
        assert!(
            child.status.success() && done,
            "{name}: {}\n{errors}",
            child.status
        );
    }
}

/// Expects `test` to abort, and to say `message` first.
fn aborts(name: &str, message: &str, test: fn()) {
    if chosen().is_some() {
        return drop(std::panic::catch_unwind(test));
    }
    let child = run_child(name, "");
    assert_eq!(child.status.signal(), Some(libc::SIGABRT));
    assert!(String::from_utf8_lossy(&child.stderr).contains(message));
}

#[test]
fn a_misuse_aborts_with_a_message() {
    // SAFETY: the mistake is the test, and the layer refuses it.
    aborts("checked", "tagheap: double free at 0x", || unsafe {
        let block = GLOBAL.alloc(Layout::new::<u64>());
        GLOBAL.dealloc(block, Layout::new::<u64>());
        GLOBAL.dealloc(block, Layout::new::<u64>());
    });
}

#[test]
fn entering_a_cell_twice_aborts() {
    aborts("tlsf", "heap re-entered", || {
        let heap = tagheap_tlsf::Local::with_slice(&mut []);
        heap.paused(|| heap.trim());
    });
}

#[test]
fn entering_a_critical_section_twice_aborts() {
    aborts("tlsf", "heap re-entered", || {
        let heap = tagheap_tlsf::Global::<Counted, tagheap_tlsf::lock::CriticalSection>::new();
        heap.paused(|| heap.trim());
    });
}

#[test]
fn a_visitor_of_the_global_heap_may_allocate_and_panic() {
    in_children(&["hybrid", "checked"], "", |heap| {
        let blocks: Vec<_> = (0..5000).map(Box::new).collect();
        let mut lines = Vec::new();
        heap.walk(&mut |piece| lines.push(format!("{piece:?}")));
        assert!(lines.len() > blocks.len());
        let panicking =
            std::panic::AssertUnwindSafe(|| heap.walk(&mut |piece| panic!("{piece:?}")));
        assert!(std::panic::catch_unwind(panicking).is_err());
    });
}
