//! The contract of `GlobalAlloc`.

use std::alloc::GlobalAlloc;

use tagheap_core::AssumeOneThread;
use tagheap_core::layer::{Checked, Counted};

use crate::exercise::exercise;
use crate::{layout, memory};

fn grows_in_place(heap: &impl GlobalAlloc) {
    // SAFETY: the block is live, with these layouts.
    unsafe {
        let [block, hole, _above] = [64, 4000, 8].map(|size| heap.alloc(layout(size, 8)));
        heap.dealloc(hole, layout(4000, 8));
        assert_eq!(heap.realloc(block, layout(64, 8), 128), block);
        heap.dealloc(block, layout(128, 8));
    }
}

fn fails_with_null(heap: &impl GlobalAlloc) {
    // SAFETY: no size is zero, and a failed `realloc` leaves the block live.
    unsafe {
        let block = heap.alloc(layout(100, 8));
        block.write_bytes(7, 100);
        for size in (0..64).map(|less| isize::MAX as usize - 7 - less) {
            assert!(heap.alloc(layout(size, 8)).is_null());
            assert!(heap.alloc_zeroed(layout(size, 8)).is_null());
            assert!(heap.realloc(block, layout(100, 8), size).is_null());
        }
        assert!(heap.alloc(layout(1, 1 << (usize::BITS - 2))).is_null());
        assert_eq!(block.cast::<[u8; 100]>().read(), [7; 100]);
        heap.dealloc(block, layout(100, 8));
    }
}

for_each_strategy!({
    #[test]
    fn realloc_grows_beside_free_space_in_place() {
        grows_in_place(&<strategy::Global>::new());
        grows_in_place(&strategy::Local::with_slice(&mut memory(1 << 16)));
        let mut memory = memory(1 << 16);
        let counted = strategy::Local::<Counted>::over(strategy::source::Slice::new(&mut memory));
        // SAFETY: it stays on this thread.
        grows_in_place(&unsafe { AssumeOneThread::new(counted) });
    }

    #[test]
    fn impossible_requests_give_null() {
        fails_with_null(&<strategy::Global>::new());
        fails_with_null(&strategy::Local::with_slice(&mut memory(1 << 16)));
    }

    #[test]
    fn random_calls_keep_contents_and_alignment() {
        assert_eq!(exercise(&<strategy::Global>::new(), 2000, 13, || {}), 0);
        let mut memory = memory(8 << 10);
        assert!(exercise(&strategy::Local::with_slice(&mut memory), 2000, 12, || {}) > 0);
    }
});

#[test]
fn the_layers_keep_the_contract() {
    fails_with_null(&tagheap_hybrid::Global::<Checked>::new());
    let counted = tagheap_hybrid::Global::<Counted>::new();
    let checked = tagheap_hybrid::Global::<Checked>::new();
    exercise(&counted, 3000, 12, || {});
    exercise(&checked, 1000, 12, || {});
    for stats in [counted.stats(), checked.stats()] {
        assert_eq!((stats.used_bytes(), stats.live_blocks()), (0, 0));
    }
}
