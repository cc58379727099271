//! So many heaps change where all later ones in the process start, so this has a process to itself.
#![cfg(any(unix, windows))]

use std::alloc::{GlobalAlloc, Layout};
use std::hint::black_box;
use std::thread;

use tagheap_hybrid::Global;

#[test]
fn thousands_of_heaps_leave_room_for_the_program() {
    let heaps: Vec<Global> = (0..5000).map(|_| Global::new()).collect();
    // SAFETY: the size is not zero.
    let serves = |heap: &Global| !unsafe { heap.alloc(Layout::new::<u128>()) }.is_null();
    assert!(heaps.iter().all(serves));
    let program = thread::spawn(|| drop(black_box(vec![1_u8; 4 << 20])));
    program.join().unwrap();
}
