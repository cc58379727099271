//! The ends of things: of threads, of a heap, and of a process's other threads at a `fork`.

use std::alloc::{GlobalAlloc, Layout};
use std::ffi::c_void;
use std::hint::black_box;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::thread;

use tagheap_hybrid::Global;

use crate::HEAP;
use crate::support::{Block, KIB, blocks, elsewhere, then_sleep, used};

fn churn() -> usize {
    blocks(&HEAP, 1000 * 100, 100).len()
}

#[test]
#[cfg(target_os = "linux")]
fn threads_allocate_before_main() {
    static EARLY: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn early() {
        EARLY.store(churn() + elsewhere(churn), Relaxed);
    }
    #[used]
    #[unsafe(link_section = ".init_array")]
    static CONSTRUCTOR: extern "C" fn() = early;
    assert_eq!(EARLY.load(Relaxed), 2000);
}

#[test]
fn a_thread_allocates_in_its_destructors_and_after_them() {
    static KEY: AtomicU32 = AtomicU32::new(0);
    static LATE: AtomicUsize = AtomicUsize::new(0);
    struct Last;
    impl Drop for Last {
        fn drop(&mut self) {
            LATE.fetch_add(churn(), Relaxed);
        }
    }
    /// It sets itself again, and so runs in every round that the system allows: four at least.
    unsafe extern "C" fn again(value: *mut c_void) {
        if value.addr() <= 4 {
            drop(Last);
            // SAFETY: the key exists.
            unsafe {
                libc::pthread_setspecific(KEY.load(Relaxed) as _, value.wrapping_byte_add(1))
            };
        }
    }
    thread_local!(static LAST: Last = const { Last });
    // SAFETY: the key is written before it is used.
    let set_up = || unsafe {
        let mut key = 0;
        assert_eq!(libc::pthread_key_create(&mut key, Some(again)), 0);
        KEY.store(key as _, Relaxed);
        libc::pthread_setspecific(key, std::ptr::without_provenance(1));
        LAST.with(|_| churn());
    };
    thread::spawn(set_up).join().unwrap();
    assert_eq!((LATE.load(Relaxed), HEAP.check()), (5000, Ok(())));
}

#[test]
fn a_heap_that_threads_have_used_can_be_moved() {
    let layout = Layout::new::<[u64; 8]>();
    let heap = <Global>::new();
    // SAFETY: the layout has a size.
    let fill = || (0..1000).map(|_| unsafe { heap.alloc(layout) }.expose_provenance());
    let mut live: Vec<_> = fill().collect();
    live.extend(elsewhere(|| fill().collect::<Vec<_>>()));
    live.sort_unstable();

    let moved = Box::new(heap);
    assert_eq!(used(&moved), live);
    elsewhere(move || {
        for address in live {
            // SAFETY: the block is live.
            unsafe { moved.dealloc(std::ptr::with_exposed_provenance_mut(address), layout) };
        }
        assert_eq!((used(&moved), moved.check()), (vec![], Ok(())));
    });
}

/// Whether `test` passes in a child, which has only this thread. It is killed if it hangs.
fn passes_in_child(fork: impl FnOnce() -> libc::pid_t, test: impl FnOnce() -> bool) -> bool {
    let (child, mut status) = (fork(), -1);
    // SAFETY: the child ends here, whatever happens.
    unsafe {
        if child == 0 {
            libc::alarm(60);
            let passed = std::panic::catch_unwind(std::panic::AssertUnwindSafe(test));
            libc::_exit(if passed.unwrap_or(false) { 0 } else { 1 });
        }
        libc::waitpid(child, &mut status, 0);
    }
    status == 0
}

fn fork() -> libc::pid_t {
    // SAFETY: the children use little but the heap.
    HEAP.paused(|| unsafe { libc::fork() })
}

/// The standard library takes a lock to start a thread, which one that is gone may hold.
fn on_a_bare_thread(work: &(dyn Fn() + Sync)) {
    extern "C" fn run(work: *mut c_void) -> *mut c_void {
        // SAFETY: it is the reference below, which outlasts the thread.
        unsafe { (*work.cast::<&dyn Fn()>())() };
        work
    }
    let (mut thread, work) = (0 as _, (&raw const work).cast_mut().cast());
    // SAFETY: the thread is joined.
    unsafe {
        assert_eq!(
            libc::pthread_create(&mut thread, std::ptr::null(), run, work),
            0
        );
        libc::pthread_join(thread, std::ptr::null_mut());
    }
}

#[test]
fn a_forked_child_uses_the_heaps_of_threads_that_are_gone() {
    let done = AtomicBool::new(false);
    let passed = thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                while !done.load(Relaxed) {
                    black_box(churn());
                }
            });
        }
        let (mut theirs, _asleep) = then_sleep(scope, || blocks(&HEAP, 500 * KIB, 100));
        let passed = [(); 10].map(|()| {
            passes_in_child(fork, || {
                theirs.clear();
                // It gets the address, and so the seat, of a thread that is gone.
                on_a_bare_thread(&|| assert_eq!(churn(), 1000));
                churn() == 1000 && HEAP.check().is_ok()
            })
        });
        done.store(true, Relaxed);
        passed
    });
    assert_eq!(passed, [true; 10]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_dropped_heap_leaves_nothing_mapped_in_a_forked_child() {
    let mapped = || {
        let sizes = std::fs::read_to_string("/proc/self/statm").unwrap();
        sizes.split(' ').next().unwrap().parse::<usize>().unwrap()
    };
    let use_and_drop = || {
        let heap = &<Global>::new();
        let _first = Block::new(heap, 8);
        on_a_bare_thread(&|| std::mem::forget(Block::new(heap, 500 * KIB)));
        assert!(heap.traffic().heaps > 1);
    };
    assert!(passes_in_child(fork, || {
        (0..2).for_each(|_| use_and_drop());
        let before = (mapped(), mapped()).1;
        (0..20).for_each(|_| use_and_drop());
        mapped() == before
    }));
}
