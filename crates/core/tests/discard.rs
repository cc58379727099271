//! When a heap gives idle memory back to a source that takes it.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_core::source::Slice;
use tagheap_core::{Heap, Source};
use tagheap_tlsf::Tlsf;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
const RETAINED: usize = 2 * MIB;

struct Counting<'memory> {
    memory: Slice<'memory>,
    discards: usize,
}

// SAFETY: it grants what a `Slice` does, and a discard changes no byte.
unsafe impl Source for Counting<'_> {
    const RETAINS: Option<usize> = Some(RETAINED);

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        self.memory.grow(bytes)
    }

    fn remaining(&self) -> usize {
        self.memory.remaining()
    }

    unsafe fn discard(&mut self, _: NonNull<u8>, _: usize) {
        self.discards += 1;
    }
}

type CountingHeap<'memory> = Heap<Tlsf, Counting<'memory>>;

fn with_heap(test: impl FnOnce(&mut CountingHeap<'_>)) {
    let mut memory = vec![MaybeUninit::uninit(); 8 * MIB];
    test(&mut Heap::new(Counting {
        memory: Slice::new(&mut memory),
        discards: 0,
    }));
}

fn allocate(heap: &mut CountingHeap<'_>, size: usize) -> NonNull<u8> {
    heap.allocate(Layout::array::<u8>(size).unwrap()).unwrap()
}

/// Allocates and frees a buffer `times` times, and returns how many discards that caused.
fn refill(heap: &mut CountingHeap<'_>, size: usize, times: usize) -> usize {
    let before = heap.source().discards;
    for _ in 0..times {
        let buffer = allocate(heap, size);
        // SAFETY: it was just allocated.
        unsafe { heap.free(buffer) };
    }
    heap.source().discards - before
}

#[test]
fn a_little_idle_memory_is_kept() {
    with_heap(|heap| assert_eq!(refill(heap, 200 * KIB, 20), 0));
}

#[test]
fn a_buffer_that_is_refilled_once_is_left_resident() {
    with_heap(|heap| {
        assert_eq!(refill(heap, MIB, 1), 1);
        assert_eq!(refill(heap, MIB, 10), 0);
    });
}

#[test]
fn no_more_is_kept_than_the_source_allows() {
    with_heap(|heap| assert_eq!(refill(heap, RETAINED + MIB, 20), 20));
}

#[test]
fn a_hole_that_was_left_resident_is_discarded_before_the_heap_grows() {
    with_heap(|heap| {
        refill(heap, MIB, 10);
        let hole = allocate(heap, MIB);
        allocate(heap, 100);
        let before = heap.source().discards;
        // SAFETY: it is live.
        unsafe { heap.free(hole) };
        assert_eq!(heap.source().discards, before);
        allocate(heap, 2 * MIB);
        assert_eq!(heap.source().discards, before + 1);
    });
}
