//! Each lock keeps threads apart.

use std::alloc::GlobalAlloc;
use std::thread;
use std::time::Duration;

use tagheap_tlsf::lock::{CriticalSection, Lock, Sleeping, Spin, lock_api};
use tagheap_tlsf::{Counted, Global};

use crate::layout;

fn keeps_threads_apart<R: Lock + Sync>(threads: u8) {
    let heap = &Global::<Counted, R>::new();
    thread::scope(|scope| {
        for mark in 0..threads {
            scope.spawn(move || {
                for round in 0..5000 {
                    let layout = layout(round % 200 + 1, 1);
                    // SAFETY: the block is live until it is freed.
                    unsafe {
                        let block = heap.alloc(layout);
                        block.write_volatile(mark);
                        assert_eq!(block.read_volatile(), mark);
                        heap.dealloc(block, layout);
                    }
                }
            });
        }
    });
    assert_eq!((heap.check(), heap.stats().used_bytes()), (Ok(()), 0));
}

#[test]
fn sleeping() {
    keeps_threads_apart::<Sleeping>(16);
}

#[test]
fn spin() {
    keeps_threads_apart::<Spin>(2);
}

#[test]
fn critical_section() {
    keeps_threads_apart::<CriticalSection>(4);
}

#[test]
fn sleepers_all_get_their_turn_and_keep_errno() {
    let count = lock_api::Mutex::<Sleeping, u32>::new(0);
    thread::scope(|scope| {
        let held = count.lock();
        for _ in 0..8 {
            scope.spawn(|| {
                let error = std::fs::metadata("").unwrap_err().raw_os_error();
                *count.lock() += 1;
                assert_eq!(std::io::Error::last_os_error().raw_os_error(), error);
            });
        }
        thread::sleep(Duration::from_millis(30));
        assert_eq!(*held, 0);
    });
    assert_eq!(count.into_inner(), 8);
}
