//! The checked layer over blocks that have no headers.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

use tagheap_small::layer::MisuseKind;
use tagheap_small::source::Slice;
use tagheap_small::{Checked, Local, PieceKind};

use crate::rig::Ram;

#[test]
fn a_free_with_the_wrong_size_is_reported_and_does_nothing() {
    thread_local!(static SEEN: Cell<Option<MisuseKind>> = const { Cell::new(None) });
    let mut ram = Ram::new(1 << 14);
    let heap = Local::<Checked>::over(Slice::new(ram.bytes()));
    heap.on_misuse(|misuse| SEEN.set(Some(misuse.kind())));
    // SAFETY: the layer refuses the wrong call, and the second is right.
    unsafe {
        let block = heap.alloc(Layout::new::<[u8; 40]>());
        heap.dealloc(block, Layout::new::<[u8; 48]>());
        assert_eq!(SEEN.take(), Some(MisuseKind::WrongSize));
        heap.dealloc(block, Layout::new::<[u8; 40]>());
    }
    assert_eq!((SEEN.take(), heap.check()), (None, Ok(())));
}

/// Mixed sizes and alignments leave single words between blocks, which a survey does not show.
#[test]
fn a_walk_finds_each_block_among_the_crumbs() {
    let mut ram = Ram::new(1 << 17);
    let (heap, mut chance) = (
        Local::<Checked>::over(Slice::new(ram.bytes())),
        fastrand::Rng::with_seed(0),
    );
    let mut live = Vec::new();
    for round in 0..3000 {
        let layout = Layout::from_size_align(chance.usize(1..90), 1 << chance.u32(..7)).unwrap();
        // SAFETY: the size is not zero, and each block is freed once, with its layout.
        unsafe {
            live.push((heap.alloc(layout), layout));
            if live.len() > 60 {
                let (block, layout) = live.swap_remove(chance.usize(..60));
                heap.dealloc(block, layout);
            }
        }
        if round % 100 == 0 {
            let mut expected: Vec<_> = live
                .iter()
                .map(|(block, layout)| (block.addr(), layout.size()))
                .collect();
            expected.sort_unstable();
            let mut found = Vec::new();
            heap.walk(|piece| {
                found.extend(
                    (piece.kind() == PieceKind::Used).then(|| (piece.address(), piece.size())),
                )
            });
            assert_eq!((heap.check(), found), (Ok(()), expected));
        }
    }
}
