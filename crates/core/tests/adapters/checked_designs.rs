//! A checked heap over a design whose used pieces hold several blocks, and spaces between them.

use std::alloc::Layout;
use std::mem::MaybeUninit;

use tagheap_core::PieceKind;
use tagheap_core::design::Design;
use tagheap_core::layer::{Checked, Layered};
use tagheap_core::source::Slice;

/// Any size and alignment may leave a word over, before, between or after the blocks.
fn correct_use_is_no_misuse<D: Design>() {
    for seed in 0..16 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut below = |limit: usize| random.usize(..limit);
        let mut memory = vec![MaybeUninit::uninit(); 8 << 10];
        let mut heap = Layered::<D, _, Checked>::new(Slice::new(&mut memory[below(32)..]));
        let mut live = Vec::new();
        for _ in 0..300 {
            let layout = Layout::from_size_align(1 + below(200), 1 << below(7)).unwrap();
            if below(2) == 0 && !live.is_empty() {
                let (block, layout) = live.swap_remove(below(live.len()));
                // SAFETY: it is live, and has this layout.
                unsafe { heap.deallocate(block, layout) };
            } else if let Ok(block) = heap.allocate(layout) {
                live.push((block, layout));
            }
            let mut shown = Vec::new();
            heap.walk(|piece| {
                if piece.kind() == PieceKind::Used {
                    shown.push((piece.address(), piece.size()));
                }
            });
            live.sort_by_key(|&(block, _)| block);
            let expected = live
                .iter()
                .map(|(block, layout)| (block.addr().get(), layout.size()));
            assert_eq!(shown, expected.collect::<Vec<_>>(), "seed {seed}");
            assert_eq!(heap.check(), Ok(()), "seed {seed}");
        }
    }
}

#[test]
fn small_walks_and_checks_cleanly() {
    correct_use_is_no_misuse::<tagheap_small::Small>();
}

#[test]
fn buddy_walks_and_checks_cleanly() {
    correct_use_is_no_misuse::<tagheap_buddy::Buddy>();
}
