//! Zeroed requests, on a source of zeroed memory that leaves gaps from its first grant on.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_core::Source;
use tagheap_small::source::Slice;
use tagheap_small::{Heap, Small};

/// Each bit of `gaps`, from the lowest, says whether `width` bytes are skipped before a grant.
struct Gapped<'memory> {
    memory: Slice<'memory>,
    gaps: u8,
    width: usize,
}

// SAFETY: it grants parts of a zeroed slice once, in order.
unsafe impl Source for Gapped<'_> {
    const CONTIGUOUS: bool = false;
    const ZEROED: bool = true;

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        self.memory.grow(usize::from(self.gaps & 1) * self.width)?;
        self.gaps >>= 1;
        self.memory.grow(bytes)
    }

    fn remaining(&self) -> usize {
        self.memory.remaining()
    }
}

#[test]
fn the_first_blocks_are_zero_wherever_the_gaps_fall() {
    for (gaps, width) in (0..64).flat_map(|gaps| [3, 40, 4096].map(|width| (gaps, width))) {
        for size in [1, 16, 24, 100, 1000] {
            let mut memory = vec![MaybeUninit::new(0); 1 << 16];
            let memory = Slice::new(&mut memory);
            let mut heap = Heap::<Small, _>::new(Gapped {
                memory,
                gaps,
                width,
            });
            for _ in 0..3 {
                let layout = Layout::from_size_align(size, 1).unwrap();
                let block = heap.allocate_zeroed(layout).unwrap();
                // SAFETY: the block is live, and this long.
                let bytes = unsafe { NonNull::slice_from_raw_parts(block, size).as_ref() };
                assert!(
                    bytes.iter().all(|&byte| byte == 0),
                    "{gaps:b}, {width}, {size}"
                );
            }
        }
    }
}
