//! Statistics, constants and the walk.

use std::alloc::GlobalAlloc;
use std::mem::MaybeUninit;
use std::panic::catch_unwind;
use std::ptr::NonNull;

use tagheap_core::design::Design;
use tagheap_core::layer::{Checked, Counted, Layer};
use tagheap_core::lock::{Lock, Unshared};
use tagheap_core::source::Slice;
use tagheap_core::{Piece, PieceKind, Shared, Source};

use crate::{layout, memory};

fn take(heap: &impl GlobalAlloc, size: usize) -> Option<NonNull<u8>> {
    // SAFETY: no caller asks for zero bytes.
    NonNull::new(unsafe { heap.alloc(layout(size, 1)) })
}

fn promises_only_what_it_has<D: Design, S: Source, Y: Layer, R: Lock>(heap: &Shared<D, S, Y, R>) {
    assert!((16_000..16_384).contains(&heap.free_bytes()));
    let blocks: Vec<_> = std::iter::from_fn(|| take(heap, 4)).collect();
    assert!(heap.free_bytes() < 64, "{} are free", heap.free_bytes());
    assert!(heap.largest_allocation() < 4);

    for (index, block) in blocks.iter().enumerate() {
        if index % 50 > 10 {
            // SAFETY: each is freed once.
            unsafe { heap.dealloc(block.as_ptr(), layout(4, 1)) };
        }
    }
    while let largest @ 1.. = heap.largest_allocation() {
        assert!(largest <= heap.free_bytes());
        assert_eq!(take(heap, largest + 1), None);
        assert!(take(heap, largest).is_some());
    }
}

fn smallest_arena_works<D: Design, Y: Layer>(
    new: fn(Slice<'static>) -> Shared<D, Slice<'static>, Y, Unshared>,
) {
    let least = Shared::<D, Slice<'static>, Y, Unshared>::MIN_ARENA;
    let serves = |bytes, offset| {
        let mut memory = memory(bytes + offset);
        // SAFETY: the heap is dropped before the memory.
        let slice = unsafe { Slice::from_raw(NonNull::from(&mut memory[offset..]).cast(), bytes) };
        take(&new(slice), 1).is_some()
    };
    assert!((0..16).all(|offset| serves(least, offset)));
    assert!(!(0..16).all(|offset| serves(least - 1, offset)));
}

for_each_strategy!({
    #[test]
    fn free_and_largest_can_be_had() {
        promises_only_what_it_has(&strategy::Local::with_slice(&mut memory(16 << 10)));
    }

    #[test]
    fn the_smallest_arena_is_exact() {
        smallest_arena_works(<strategy::Local>::over);
    }
});

#[test]
fn a_checked_heap_allows_for_its_own_bytes() {
    let mut memory = memory(16 << 10);
    promises_only_what_it_has(&tagheap_tlsf::Local::<Checked>::over(Slice::new(
        &mut memory,
    )));
    smallest_arena_works(tagheap_tlsf::Local::<Checked>::over);
}

#[test]
fn counts_follow_the_usable_sizes() {
    let heap = tagheap_hybrid::Global::<Counted>::new();
    let (small, large) = (take(&heap, 10).unwrap(), take(&heap, 5000).unwrap());
    // SAFETY: the blocks are live, with these layouts.
    let (kept, peak) = unsafe {
        let small = NonNull::new(heap.realloc(small.as_ptr(), layout(10, 1), 300)).unwrap();
        let (kept, freed) = (heap.usable_size(small), heap.usable_size(large));
        heap.dealloc(large.as_ptr(), layout(5000, 1));
        (kept, kept + freed)
    };
    let stats = heap.stats();
    assert!(kept >= 300);
    assert_eq!(
        (stats.used_bytes(), stats.peak_bytes(), stats.live_blocks()),
        (kept, peak, 1)
    );
    heap.reset_peak();
    assert_eq!(heap.stats().peak_bytes(), kept);
}

#[test]
fn a_heap_contains_its_own_blocks_and_no_others() {
    let heaps = [(); 2].map(|()| <tagheap_hybrid::Global>::new());
    let blocks = heaps.each_ref().map(|heap| take(heap, 100).unwrap());
    for (index, heap) in heaps.iter().enumerate() {
        assert!(heap.contains(blocks[index]));
        assert!(!heap.contains(blocks[1 - index]));
    }
}

#[test]
fn counting_takes_no_room_when_it_is_off() {
    type Bare =
        tagheap_tlsf::Heap<tagheap_tlsf::Tlsf<tagheap_tlsf::layout::ArenaLayout>, Slice<'static>>;
    let flag = align_of::<usize>();
    assert_eq!(size_of::<tagheap_tlsf::Local>(), size_of::<Bare>() + flag);
}

fn used_addresses(pieces: &[Piece]) -> Vec<usize> {
    let used = pieces
        .iter()
        .filter(|piece| piece.kind() == PieceKind::Used);
    used.map(Piece::address).collect()
}

fn walks_agree<D: Design, S: Source, Y: Layer, R: Lock>(heap: &Shared<D, S, Y, R>) {
    let blocks = (1..700).map(|size| take(heap, size % 90 + 1).unwrap());
    let mut addresses: Vec<_> = blocks.map(|block| block.addr().get()).collect();
    addresses.sort_unstable();

    let mut whole = Vec::new();
    heap.walk(|piece| whole.push(piece));
    assert_eq!(used_addresses(&whole), addresses);
    assert_eq!(
        whole.iter().map(Piece::size).sum::<usize>(),
        heap.heap_bytes()
    );
    let mut batched = Vec::new();
    heap.walk_with(&mut [MaybeUninit::uninit(); 50], |piece| {
        batched.push(piece)
    });
    assert_eq!(batched, whole);
}

#[test]
fn a_walk_shows_the_live_blocks_whatever_its_buffer() {
    walks_agree(&<tagheap_hybrid::Global>::new());
    walks_agree(&tagheap_hybrid::Global::<Checked>::new());
}

#[test]
fn a_visitor_may_use_the_heap_or_panic() {
    let mut memory = memory(1 << 16);
    let heap = tagheap_tlsf::Local::with_slice(&mut memory);
    let blocks: Vec<_> = (0..40).map(|_| take(&heap, 24).unwrap()).collect();
    let mut doomed = blocks.iter().skip(1).step_by(2).rev();

    let mut seen = Vec::<Piece>::new();
    heap.walk_with(&mut [], |piece| {
        seen.push(piece);
        take(&heap, 100).unwrap();
        if let Some(block) = doomed.next() {
            // SAFETY: each is freed once.
            unsafe { heap.dealloc(block.as_ptr(), layout(24, 1)) };
        }
    });
    assert!(seen.is_sorted_by(|low, high| low.offset() + low.size() <= high.offset()));
    let seen = used_addresses(&seen);
    assert!(
        blocks
            .iter()
            .step_by(2)
            .all(|kept| seen.contains(&kept.addr().get()))
    );

    assert!(catch_unwind(|| heap.walk(|_| panic!("in the visitor"))).is_err());
    assert_eq!(heap.check(), Ok(()));
}
