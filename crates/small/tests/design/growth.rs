//! Heaps whose source grows.

use std::ptr::NonNull;

use tagheap_small::PieceKind;
use tagheap_small::source::{Slice, Source};

use crate::rig::{Ram, Rig, WORD, words};

/// Leaves `gap` bytes before every grant.
struct Growing<'memory, const CONTIGUOUS: bool> {
    memory: Slice<'memory>,
    gap: usize,
}

// SAFETY: it grants parts of what the slice grants, and leaves gaps only if it says so.
unsafe impl<const CONTIGUOUS: bool> Source for Growing<'_, CONTIGUOUS> {
    const CONTIGUOUS: bool = CONTIGUOUS;

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        let gap = if CONTIGUOUS { 0 } else { self.gap };
        // SAFETY: the grant includes the gap.
        Some(unsafe { self.memory.grow(bytes.checked_add(gap)?)?.add(gap) })
    }

    fn remaining(&self) -> usize {
        self.memory.remaining()
    }
}

/// Holes are made all along, so the map has bits to keep as it rolls and leaps.
#[test]
fn the_map_follows_growth_by_any_step_and_stays_small() {
    let mut ram = Ram::new(8 << 20);
    for step in [3, 4, 7, 40, 900] {
        let memory = Slice::new(ram.bytes());
        let mut rig = Rig::over(Growing::<true> { memory, gap: 0 });
        let blocks: Vec<_> = (0..400).map(|_| rig.take(step + 1)).collect();
        let mut blocks: Vec<_> = blocks
            .into_iter()
            .map(|block| rig.resize(block, step))
            .collect();
        blocks.extend((0..400).map(|_| rig.take(step)));
        let (payload, bytes) = (400 * (2 * step + 1) * WORD, rig.heap.heap_bytes());
        assert_eq!(bytes, (8 << 20) - rig.heap.source().remaining());
        assert!(
            bytes <= payload + payload / (16 * WORD - 2) + 110 * WORD,
            "{bytes} for {payload}"
        );
        rig.release(&blocks);
        // The word that the last block gave up went back to the top, and was used again.
        assert_eq!(rig.picture(), format!("F{}", payload / WORD - 1));
    }
}

#[test]
fn a_source_that_always_leaves_a_gap_is_usable() {
    let mut ram = Ram::new(1 << 20);
    for gap in [1, 24, 1001] {
        let memory = Slice::new(ram.bytes());
        let mut rig = Rig::over(Growing::<false> { memory, gap });
        let blocks: Vec<_> = (1..=20).map(|round| rig.take(30 * round)).collect();
        let mut used = 0;
        rig.heap
            .walk(|piece| used += piece.size() * usize::from(piece.kind() == PieceKind::Used));
        assert_eq!(used, blocks.iter().map(|block| block.words * WORD).sum());
        rig.release(&blocks);
        assert!(!rig.picture().contains('U'));
        let before = rig.heap.heap_bytes();
        assert!(rig.heap.allocate(words(600)).is_ok());
        assert_eq!(rig.heap.heap_bytes(), before);
    }
}

/// Little of it is touched, as the system's pages need no zeroing.
#[cfg(all(target_os = "linux", target_pointer_width = "64", not(miri)))]
#[test]
fn a_heap_may_pass_4_gib() {
    let mut rig = Rig::over(tagheap_small::source::Reserved::with_capacity(6 << 30));
    // The system may refuse to promise so much.
    let Ok(vast) = rig.heap.allocate(words(5 << 27)) else {
        return eprintln!("skipped: no room for 5 GiB");
    };
    let [a, b, _] = rig.take_each([40, 50, 2]);
    assert_eq!(a.address() - vast.addr().get(), 5 << 30);
    rig.release(&[a, b]);
    assert_eq!(rig.picture(), format!("U{} F90 U2", 5 << 27));
}

#[test]
fn the_cache_does_not_split_a_large_hole() {
    let mut ram = Ram::new(1 << 16);
    let memory = Slice::new(ram.bytes());
    let mut rig = Rig::over(Growing::<true> { memory, gap: 0 });
    let [first, header, second, _] = rig.take_each([1500, 4, 1500, 2]);
    [first, header, second]
        .into_iter()
        .for_each(|block| rig.free(block));
    assert_eq!(rig.picture(), "F3004 U2");
}
