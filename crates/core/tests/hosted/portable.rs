//! What holds on every system, as the heap itself tells it.

use std::alloc::{GlobalAlloc, Layout};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_core::design::Design;
use tagheap_core::layout::{GlobalLayout, Textbook16};
use tagheap_core::source::Reserved;
use tagheap_core::{Heap, PieceKind, Rule};
use tagheap_hybrid::{Global, Hybrid};
use tagheap_implicit::Implicit;

use crate::{KIB, MIB, bytes};

type Hosted = Heap<Hybrid<GlobalLayout>, Reserved>;

#[test]
fn the_checker_sees_a_used_block_whose_pages_would_be_discarded() {
    let mut heap = Heap::<Implicit<Textbook16>, _>::new(Reserved::new());
    let [block, above] = [200 * KIB, 100].map(|size| heap.allocate(bytes(size)).unwrap());
    // SAFETY: the block is live, and its two tags are in the heap. This policy has no lists to damage.
    unsafe {
        let tags = [block.cast::<u32>().sub(1), above.cast().sub(2)];
        let used = tags[0].read();
        heap.free(block);
        assert_eq!(heap.check(), Ok(()));
        tags.iter().for_each(|tag| tag.write(used));
    }
    assert_eq!(heap.check().unwrap_err().rule(), Rule::FreePages);
}

#[test]
fn a_heap_of_small_blocks_passes_its_first_reservation_and_shrinks_again() {
    let mut heap = Hosted::new(Reserved::new());
    let blocks: Vec<_> = (0..6000)
        .map(|_| heap.allocate(bytes(50 * KIB)).unwrap())
        .collect();
    let peak = heap.heap_bytes();
    assert!((6000 * 50 * KIB..6100 * 50 * KIB).contains(&peak));
    // SAFETY: each is live.
    blocks
        .into_iter()
        .for_each(|block| unsafe { heap.free(block) });
    assert!(heap.source().held_bytes() < peak / 4 && heap.source().idle_bytes() <= 256 * KIB);
    heap.trim();
    assert!(heap.source().held_bytes() < MIB);
    assert_eq!((heap.heap_bytes(), heap.check()), (peak, Ok(())));
}

#[test]
fn a_huge_block_is_in_the_heap_until_it_is_freed() {
    let mut heap = Hosted::new(Reserved::new());
    let block = heap.allocate(bytes(40 * MIB)).unwrap();
    // SAFETY: the block is live until it is freed, and then only its address is used.
    unsafe {
        assert_eq!(
            (heap.source().mapped_blocks(), heap.usable_size(block)),
            (1, 40 * MIB)
        );
        assert!(heap.seems_live(block) && !heap.seems_live(block.add(MIB)));
        assert!(heap.contains(block.add(40 * MIB - 1)) && !heap.contains(block.add(40 * MIB)));
        assert_eq!(heap.resize(block, bytes(100)), Ok(block));
        assert!(heap.source().held_bytes() <= 64 * KIB);
        heap.free(block);
        assert!(!heap.contains(block) && !heap.seems_live(block));
    }
    assert_eq!(
        (heap.source().held_bytes(), heap.heap_bytes()),
        (0, 40 * MIB)
    );
}

/// No system remaps at the larger alignment, and only Linux at the smaller.
fn frees_all_of_a_block_that_grew<D: Design>() {
    for (align, steps) in [8, 128 * KIB]
        .into_iter()
        .flat_map(|align| (1..40).map(move |steps| (align, steps)))
    {
        let mut heap = Heap::<D, _>::new(Reserved::new());
        let layout = |step: usize| Layout::from_size_align((240 + 11 * step) * KIB, align).unwrap();
        let mut block = heap.allocate(layout(0)).unwrap();
        // SAFETY: the block is live until it is freed, and has the layout of the last step.
        unsafe {
            for step in 0..steps {
                block = heap
                    .reallocate(block, layout(step), layout(step + 1))
                    .unwrap();
            }
            heap.deallocate(block, layout(steps));
        }
        assert_eq!(heap.check(), Ok(()));
        heap.walk(|piece| assert_ne!(piece.kind(), PieceKind::Used, "{align} {steps}"));
    }
}

#[test]
fn a_design_that_needs_the_layout_is_never_asked_for_more_than_the_caller_gives_back() {
    frees_all_of_a_block_that_grew::<tagheap_small::Small>();
    frees_all_of_a_block_that_grew::<tagheap_buddy::Buddy>();
}

#[test]
fn a_chosen_capacity_bounds_huge_blocks_too() {
    let mut heap = Hosted::new(Reserved::with_capacity(100 * MIB));
    let block = heap.allocate(bytes(60 * MIB)).unwrap();
    assert!(heap.source().covers(block) && heap.allocate(bytes(60 * MIB)).is_err());
    // SAFETY: the block is live, and a failure leaves it so.
    unsafe {
        assert!(heap.resize(block, bytes(101 * MIB)).is_err());
        heap.free(block);
    }
    let largest = heap.largest_allocation();
    assert!(largest > 99 * MIB && heap.allocate(bytes(largest + 1)).is_err());
    assert!(heap.allocate(bytes(largest)).is_ok());
}

#[test]
fn a_walk_in_several_passes_shows_a_lasting_block_once_as_others_come_and_go() {
    let heap = <Global>::new();
    // SAFETY: no size is zero, and each block is freed once at most.
    unsafe {
        let mut blocks = [(); 8].map(|()| heap.alloc(bytes(33 * MIB)));
        blocks.sort_unstable();
        let (mut passing, mut seen) = (blocks[..4].iter(), Vec::new());
        heap.walk_with(&mut [MaybeUninit::uninit(); 1], |piece| {
            seen.extend((piece.kind() == PieceKind::Used).then_some(piece.address()));
            passing
                .next()
                .inspect(|&&block| heap.dealloc(block, bytes(33 * MIB)));
        });
        assert!(seen.ends_with(&[4, 5, 6, 7].map(|index| blocks[index].addr())));
        assert!(seen.is_sorted_by(|a, b| a < b));
        assert!(heap.contains(NonNull::new(blocks[7]).unwrap()));
    }
}
