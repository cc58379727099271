//! What firmware asks of a heap besides allocating.

use std::alloc::GlobalAlloc;
use std::mem::MaybeUninit;
use std::ptr::{NonNull, null_mut};
use std::sync::Mutex;

use tagheap_buddy::{Banked, Checked, Counted, Local, OnFailure, source::Slice};
use tagheap_core::__c as c;
use tagheap_core::layer::{Layered, MisuseKind};

use crate::{bytes, memory};

fn ram(bytes: usize) -> &'static mut [MaybeUninit<u8>] {
    memory(bytes).leak()
}

#[test]
fn the_hook_hears_of_each_failure_and_may_mend_it() {
    static FAILED: Mutex<Vec<usize>> = Mutex::new(Vec::new());
    static HEAP: OnFailure<Banked<2>> = OnFailure::new(Banked::new(), |layout| {
        FAILED.lock().unwrap().push(layout.size());
        HEAP.add(ram(4 * layout.size())).is_ok()
    });
    // SAFETY: no size is zero, and each block is live with the layout given.
    unsafe {
        let block = HEAP.alloc(bytes(256));
        let grown = HEAP.realloc(block, bytes(256), 4096);
        assert!(!block.is_null() && !grown.is_null());
        assert!(!HEAP.alloc(bytes(16)).is_null());
        assert!(HEAP.alloc_zeroed(bytes(1 << 16)).is_null());
        HEAP.dealloc(grown, bytes(4096));
    }
    assert_eq!(*FAILED.lock().unwrap(), [256, 4096, 1 << 16]);
}

#[test]
fn c_gets_its_contract_from_a_design_that_needs_sizes() {
    let heap = Local::<Checked>::over(Slice::new(ram(1 << 16)));
    let view = |block: *mut std::ffi::c_void| {
        assert!(!block.is_null() && block.addr().is_multiple_of(8));
        block.cast::<[u8; 100]>()
    };
    // SAFETY: each block is live, and as long as it is used.
    unsafe {
        let block = c::allocate(&heap, Some(100), true);
        assert_eq!(view(block).replace([7; 100]), [0; 100]);
        for size in [usize::MAX, usize::MAX - 8, isize::MAX as usize, 1 << 20] {
            assert!(c::allocate(&heap, Some(size), false).is_null());
            assert!(c::resize(&heap, block, size).is_null());
        }
        assert!(c::allocate(&heap, None, true).is_null());
        let block = c::resize(&heap, block, 3000);
        assert_eq!(view(block).read(), [7; 100]);
        let empty = [c::resize(&heap, block, 0), c::resize(&heap, null_mut(), 0)];
        assert_ne!(view(empty[0]), view(empty[1]));
        for block in empty.into_iter().chain([null_mut()]) {
            c::free(&heap, block);
        }
    }
    assert_eq!((heap.stats().live_blocks(), heap.check()), (0, Ok(())));
}

#[test]
fn a_checked_heap_reports_the_wrong_size_and_keeps_the_block() {
    let mut heap = Layered::<tagheap_buddy::Buddy, _, Checked>::new(Slice::new(ram(1 << 16)));
    let block: NonNull<u8> = heap.allocate(bytes(100)).unwrap();
    for size in [1, 99, 101, 5000] {
        // SAFETY: the layer vets the layout before it acts.
        unsafe {
            heap.deallocate(block, bytes(size));
            assert_eq!(heap.take_misuse().unwrap().kind(), MisuseKind::WrongSize);
            assert!(heap.reallocate(block, bytes(size), bytes(200)).is_err());
            assert_eq!(heap.take_misuse().unwrap().kind(), MisuseKind::WrongSize);
        }
    }
    // SAFETY: the block is still live, with this layout.
    unsafe { heap.deallocate(block, bytes(100)) };
    assert_eq!((heap.take_misuse(), heap.stats().live_blocks()), (None, 0));
}

#[test]
fn statistics_display_in_words() {
    let heap = Local::<Counted>::over(Slice::new(ram(1 << 10)));
    // SAFETY: no size is zero, and the block is live with the layout given.
    unsafe {
        heap.alloc(bytes(64));
        heap.dealloc(heap.alloc(bytes(16)), bytes(16));
    }
    assert_eq!(heap.stats().to_string(), "64 bytes in 1 block, peak 80");
}
