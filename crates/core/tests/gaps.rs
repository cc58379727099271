//! Sources whose grants are apart far more often than chance would have them.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_conformance::layout::{Chunked, Compact16, Textbook8};
use tagheap_core::source::Slice;
use tagheap_core::{Heap, Policy, Source};
use tagheap_explicit::Explicit;
use tagheap_hybrid::Hybrid;
use tagheap_tlsf::Tlsf;

/// Asks `gap` how far to skip before each grant. With no answer it refuses.
struct Scattered<'memory, F> {
    memory: Slice<'memory>,
    gap: F,
}

// SAFETY: it grants some of what a `Slice` does, and zeroes that first.
unsafe impl<F: FnMut() -> Option<usize>> Source for Scattered<'_, F> {
    const CONTIGUOUS: bool = false;
    const ZEROED: bool = true;

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        let gap = (self.gap)()?;
        // SAFETY: the grant holds the gap and the bytes.
        unsafe {
            let start = self.memory.grow(gap.checked_add(bytes)?)?.add(gap);
            start.write_bytes(0, bytes);
            Some(start)
        }
    }

    fn remaining(&self) -> usize {
        self.memory.remaining()
    }
}

fn memory(bytes: usize) -> Vec<MaybeUninit<u8>> {
    vec![MaybeUninit::new(0xA5); bytes]
}

fn serves_from_scattered_grants<P: Policy>() {
    let mut memory = memory(1 << 20);
    for gap in (1..=33).chain([4096]) {
        let mut heap = Heap::<P, _>::new(Scattered {
            memory: Slice::new(&mut memory),
            gap: || Some(gap),
        });
        for (size, align) in [(1, 1), (100, 1), (5000, 1), (3000, 256), (20_000, 1)] {
            let block = heap.allocate(Layout::from_size_align(size, align).unwrap());
            assert!(block.is_ok(), "{size} bytes, with gaps of {gap}");
            assert_eq!(heap.check(), Ok(()));
        }
        assert!(heap.heap_bytes() < 200_000, "{heap:?}, with gaps of {gap}");
    }
}

#[test]
fn a_source_may_leave_a_gap_before_every_grant() {
    serves_from_scattered_grants::<Hybrid<Compact16>>();
    serves_from_scattered_grants::<Tlsf<Textbook8>>();
    serves_from_scattered_grants::<Explicit<Chunked>>();
}

/// The space between two gaps is new, but has been a free block, with a footer.
#[test]
fn a_zeroed_block_from_between_two_gaps_is_zero() {
    let mut memory = memory(1 << 15);
    let to_boundary = memory.as_ptr().align_offset(256);
    let mut served = 0;
    for (size, gap) in (5000..5016).flat_map(|size| (1..=256).map(move |gap| (size, gap))) {
        let mut gaps = [to_boundary, 0, gap, 100, 0].into_iter();
        let mut heap = Heap::<Explicit<Compact16>, _>::new(Scattered {
            memory: Slice::new(&mut memory),
            gap: || gaps.next(),
        });
        if let Ok(block) = heap.allocate_zeroed(Layout::from_size_align(size, 256).unwrap()) {
            // SAFETY: the block is live, and all of the memory is initialised.
            let bytes = unsafe { NonNull::slice_from_raw_parts(block, size).as_ref() };
            assert!(bytes == vec![0; size], "{size} bytes, after a gap of {gap}");
            served += 1;
        }
    }
    assert_ne!(served, 0);
}
