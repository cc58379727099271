//! Heaps in several banks, for a policy and for a design that needs the layout.

use std::alloc::GlobalAlloc;
use std::mem::MaybeUninit;
use std::ops::Range;

use allocator_api2_03::vec::Vec as VecIn;
use tagheap_core::banked::{BankError, Banks, NoSource};
use tagheap_core::design::{Design, Promise};
use tagheap_core::layer::{Checked, Counted, Counting, Fault, Plain, Stats};
use tagheap_core::{Piece, PieceKind, Shared};

use crate::{bytes, exercise};

type Banked<D, const N: usize, Y = Plain> = Shared<Banks<D, N>, NoSource, Y>;

const KIB: usize = 1024;

/// It starts one past an address that is aligned to its size.
fn ram(bytes: usize) -> &'static mut [MaybeUninit<u8>] {
    let align = bytes.next_power_of_two();
    let memory = vec![MaybeUninit::new(0xAA); bytes + align + 1].leak();
    let skipped = memory.as_ptr().align_offset(align) + 1;
    memory.as_mut_ptr().expose_provenance();
    &mut memory[skipped..skipped + bytes]
}

fn used(walk: impl FnOnce(&mut dyn FnMut(Piece))) -> usize {
    let (mut used, mut covered) = (0, 0);
    walk(&mut |piece| {
        assert_eq!(piece.offset(), covered);
        covered += piece.size();
        used += piece.size() * usize::from(piece.kind() == PieceKind::Used);
    });
    used
}

/// A design that shows neighbours as one piece may count spaces too small for a block with them.
fn assert_shown<D: Design>(used: usize, stats: Stats) {
    let merges = D::WAIVES.contains(&Promise::SeparateBlocks);
    let hidden = usize::from(merges) * 2 * stats.live_blocks() * (D::MIN_BLOCK - D::ALIGN);
    assert!(
        (stats.used_bytes()..=stats.used_bytes() + hidden).contains(&used),
        "{used}, {stats}"
    );
}

fn random_calls_keep_their_contents_and_counts<D: Design, Y: Counting>() {
    let heap = Banked::<D, 3, Y>::new();
    for size in [3 * KIB + 5, 700, 9 * KIB] {
        heap.add(ram(size)).unwrap();
    }
    let refused = exercise::exercise(&heap, 3000, 11, || {
        let mut whole = 0;
        for bank in heap.banks() {
            assert_eq!(bank.check(), Ok(()));
            assert_shown::<D>(used(|visit| bank.walk(visit)), bank.stats());
            whole += bank.stats().used_bytes();
        }
        assert_eq!(whole, heap.stats().used_bytes());
        assert_shown::<D>(used(|visit| heap.walk(visit)), heap.stats());
        assert_eq!(
            heap.free_bytes(),
            heap.banks().map(|bank| bank.free_bytes()).sum()
        );
        let largest = heap.banks().map(|bank| bank.largest_allocation()).max();
        assert_eq!(Some(heap.largest_allocation()), largest);
    });
    assert!((1..2000).contains(&refused), "{refused}");
    assert!(heap.banks().all(|bank| bank.stats().peak_bytes() != 0));
}

fn banks_are_tried_as_given_and_a_resize_crosses_them<D: Design>() {
    for high_first in [false, true] {
        let (low, high) = ram(64 * KIB).split_at_mut(32 * KIB);
        let (first, second) = if high_first { (high, low) } else { (low, high) };
        let heap = Banked::<D, 2>::new();
        // SAFETY: each block is live with the layout given, and this long.
        unsafe {
            assert!(heap.alloc(bytes(1)).is_null());
            let first = heap.add(&mut first[..2 * KIB]).unwrap().addresses();
            let block = heap.alloc(bytes(100));
            block.write_bytes(7, 100);
            assert!(heap.realloc(block, bytes(100), 4 * KIB).is_null());
            let second = heap.add(second).unwrap().addresses();
            let moved = heap.realloc(block, bytes(100), 4 * KIB);
            assert!(first.contains(&block.addr()) && second.contains(&moved.addr()));
            assert_eq!(moved.cast::<[u8; 100]>().read(), [7; 100]);
            assert!(first.contains(&heap.alloc(bytes(100)).addr()));
        }
    }
}

fn a_handle_keeps_its_blocks_in_its_bank<D: Design, Y: Counting>() {
    let heap = Banked::<D, 2, Y>::new();
    let external = heap.add(ram(64 * KIB)).unwrap();
    let internal = heap.add(ram(4 * KIB)).unwrap();
    let mut buffer = VecIn::new_in(internal);
    while buffer.try_reserve(1).is_ok() {
        buffer.push(1_u8);
        assert!(internal.addresses().contains(&buffer.as_ptr().addr()));
    }
    assert!(buffer.len() >= 512, "{}", buffer.len());
    assert_eq!(
        (external.heap_bytes(), internal.stats().live_blocks()),
        (0, 1)
    );
    drop(buffer);
    internal.reset_peak();
    assert_eq!(internal.stats().peak_bytes(), 0);
    assert_eq!(heap.stats().live_blocks(), 0);
}

macro_rules! for_designs {
    ($($name:ident: $design:ty),*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn random_calls() {
                random_calls_keep_their_contents_and_counts::<$design, Counted>();
                random_calls_keep_their_contents_and_counts::<$design, Checked>();
            }

            #[test]
            fn order_and_resizing() {
                banks_are_tried_as_given_and_a_resize_crosses_them::<$design>();
            }

            #[test]
            fn handles() {
                a_handle_keeps_its_blocks_in_its_bank::<$design, Counted>();
                a_handle_keeps_its_blocks_in_its_bank::<$design, Checked>();
            }
        }
    )*};
}

for_designs!(hybrid: tagheap_hybrid::Hybrid, tlsf: tagheap_tlsf::Tlsf, small: tagheap_small::Small, buddy: tagheap_buddy::Buddy);

#[test]
fn a_bank_that_will_not_do_is_refused_and_changes_nothing() {
    let heap = <tagheap_tlsf::Banked<2>>::new();
    let start = ram(4 * KIB).as_mut_ptr().cast::<u8>();
    let add = |Range { start: from, end }| {
        // SAFETY: the ranges that are accepted are in the leaked memory, and distinct.
        unsafe { heap.add_range(start.wrapping_add(from), start.wrapping_add(end)) }.map(drop)
    };
    add(KIB..2 * KIB).unwrap();
    let before = (heap.free_bytes(), heap.banks().len());
    let least = <tagheap_tlsf::Banked<2>>::MIN_ARENA;
    for (range, error) in [
        (0..KIB + 1, BankError::Overlapping),
        (2 * KIB - 1..3 * KIB, BankError::Overlapping),
        (0..4 * KIB, BankError::Overlapping),
        (KIB + 100..KIB + 300, BankError::Overlapping),
        (Range { start: KIB, end: 0 }, BankError::Reversed),
        (0..0, BankError::TooSmall),
        (0..least - 1, BankError::TooSmall),
    ] {
        assert_eq!(add(range.clone()), Err(error), "{range:?}");
        assert_eq!((heap.free_bytes(), heap.banks().len()), before);
    }
    add(KIB - least..KIB).unwrap();
    assert_ne!(heap.bank(1).unwrap().largest_allocation(), 0);
    assert_eq!(add(2 * KIB..3 * KIB), Err(BankError::TooMany));
    assert!(heap.bank(2).is_none());
}

#[test]
fn a_walk_shows_each_block_once_while_an_earlier_bank_grows() {
    let heap = <tagheap_tlsf::Banked<2>>::new();
    heap.add(ram(16 * KIB)).unwrap();
    let second = heap.add(ram(16 * KIB)).unwrap();
    let blocks: Vec<_> = (0..20)
        .map(|_| VecIn::<u8, _>::with_capacity_in(40, second))
        .collect();
    let mut seen = Vec::new();
    heap.walk_with(&mut [MaybeUninit::uninit(); 3], |piece| {
        if piece.kind() == PieceKind::Used && second.addresses().contains(&piece.address()) {
            seen.push(piece.address());
        }
        // SAFETY: the size is not zero.
        unsafe { heap.alloc(bytes(100)) };
    });
    assert_eq!(
        seen,
        Vec::from_iter(blocks.iter().map(|block| block.as_ptr().addr()))
    );
}

#[test]
fn damage_shows_in_its_own_bank_and_in_the_whole() {
    let heap = <tagheap_tlsf::Banked<2>>::new();
    let [sound, damaged] = [(); 2].map(|()| heap.add(ram(KIB)).unwrap());
    let block = VecIn::<u32, _>::with_capacity_in(8, damaged)
        .leak()
        .as_ptr()
        .addr();
    let mut offset = 0;
    heap.walk(|piece| offset += piece.offset() * usize::from(piece.address() == block));
    // SAFETY: the tag is in the leaked memory, and the heap is only checked from now on.
    unsafe {
        std::ptr::with_exposed_provenance_mut::<u32>(block)
            .sub(1)
            .write(0)
    };
    assert_eq!(sound.check(), Ok(()));
    assert!(damaged.check().is_err());
    assert!(matches!(heap.check(), Err(Fault::Violation(found)) if found.offset() == offset));
}
