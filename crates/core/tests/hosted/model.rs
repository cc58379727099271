//! Random calls of every size, against a list of what must be live. Whatever part of the heap a block
//! is in, and whichever pages have gone, it keeps its contents and the heap accounts for it.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_buddy::Buddy;
use tagheap_conformance::layout::{Chunked, Textbook16, Wide16};
use tagheap_core::design::Design;
use tagheap_core::layer::{Checked, Counted, Layer, Layered, Plain};
use tagheap_core::layout::GlobalLayout;
use tagheap_core::source::Reserved;
use tagheap_core::{Piece, PieceKind};
use tagheap_explicit::Explicit;
use tagheap_hybrid::Hybrid;
use tagheap_segregated::Segregated;
use tagheap_small::Small;
use tagheap_tlsf::Tlsf;

use crate::{KIB, MIB};

#[derive(Clone, Copy)]
struct Live {
    start: NonNull<u8>,
    layout: Layout,
    fill: u8,
}

impl Live {
    /// A byte in each page, and the last.
    fn samples(&self, size: usize) -> impl Iterator<Item = NonNull<u8>> {
        let offsets = (0..size).step_by(4000).chain([self.layout.size() - 1]);
        // SAFETY: the offsets are within the block.
        let at = |offset| unsafe { self.start.add(offset) };
        offsets.filter(move |&offset| offset < size).map(at)
    }

    fn paint(&self) {
        // SAFETY: the block is live.
        let paint = |byte: NonNull<u8>| unsafe { byte.write(self.fill) };
        self.samples(self.layout.size()).for_each(paint);
    }

    fn is_intact(&self, size: usize) -> bool {
        // SAFETY: the block is live, and these bytes were painted or zeroed.
        self.samples(size)
            .all(|byte| unsafe { byte.read() } == self.fill)
    }
}

fn any_layout(random: &mut fastrand::Rng) -> Layout {
    let most = match random.u8(..100) {
        0 => 3 * MIB,
        1..8 => 400 * KIB,
        8..50 => 60 * KIB,
        _ => 600,
    };
    let align = if random.u8(..8) == 0 {
        1 << random.u8(..18)
    } else {
        1
    };
    Layout::from_size_align(random.usize(1..most), align).unwrap()
}

fn accounts_for<D: Design, Y: Layer>(heap: &mut Layered<D, Reserved, Y>, live: &[Live]) {
    assert_eq!(heap.check(), Ok(()));
    let mut pieces: Vec<Piece> = Vec::new();
    heap.walk(|piece| pieces.push(piece));
    for pair in pieces.windows(2) {
        assert_eq!(pair[0].offset() + pair[0].size(), pair[1].offset());
        assert!(pair[0].address() + pair[0].size() <= pair[1].address());
    }
    let total: usize = pieces.iter().map(Piece::size).sum();
    assert_eq!(total, heap.heap().heap_bytes());
    pieces.retain(|piece| piece.kind() == PieceKind::Used);
    assert!(!D::WAIVES.is_empty() || pieces.len() == live.len());
    for block in live {
        let (start, size) = (block.start.addr().get(), block.layout.size());
        let piece = pieces[pieces.partition_point(|piece| piece.address() <= start) - 1];
        assert!(start + size <= piece.address() + piece.size());
        // SAFETY: the block is live.
        let last = unsafe { block.start.add(size - 1) };
        assert!(heap.heap().contains(block.start) && heap.heap().contains(last));
        assert!(block.is_intact(size));
    }
}

/// `between` is shown a live block now and then.
pub(crate) fn exercise<D: Design, Y: Layer>(
    source: Reserved,
    mut between: impl FnMut(NonNull<u8>),
) {
    let mut heap = Layered::<D, _, Y>::new(source);
    let mut random = fastrand::Rng::with_seed(size_of::<(D, Y)>() as u64);
    let (mut live, mut peak) = (Vec::<Live>::new(), 0);
    for step in 0..6000 {
        // The heap fills and empties twice, the second time from the top.
        let grows = step % 3000 < 1600;
        let (layout, fill) = (any_layout(&mut random), random.u8(1..));
        let index = match step {
            4600.. if random.u8(..4) != 0 => live.len().saturating_sub(1),
            _ => random.usize(..live.len().max(1)),
        };
        let choice = random.u8(..10);
        if live.is_empty() || choice < if grows { 6 } else { 1 } {
            let zeroed = random.bool();
            let start = match zeroed {
                true => heap.allocate_zeroed(layout),
                false => heap.allocate(layout),
            };
            let (start, size) = (start.unwrap(), layout.size());
            assert!(start.addr().get().is_multiple_of(layout.align()));
            // SAFETY: the block is live, and zeroed if it is read.
            let contents = || unsafe { NonNull::slice_from_raw_parts(start, size).as_ref() };
            assert!(!zeroed || contents() == vec![0; size]);
            live.push(Live {
                start,
                layout,
                fill,
            });
            live[live.len() - 1].paint();
        } else if choice >= 8 {
            let old = live[index];
            // SAFETY: the block is live, and its entry is replaced.
            let start = unsafe { heap.reallocate(old.start, old.layout, layout) }.unwrap();
            assert!(start.addr().get().is_multiple_of(layout.align()));
            assert!(Live { start, ..old }.is_intact(layout.size().min(old.layout.size())));
            live[index] = Live {
                start,
                layout,
                fill,
            };
            live[index].paint();
        } else {
            let block = live.remove(index);
            assert!(block.is_intact(block.layout.size()));
            // SAFETY: the block is live, and has left the list.
            unsafe { heap.deallocate(block.start, block.layout) };
        }
        assert!(heap.heap().heap_bytes() >= std::mem::replace(&mut peak, heap.heap().heap_bytes()));
        if step % 150 == 0 {
            accounts_for(&mut heap, &live);
            live.last().inspect(|block| between(block.start));
        }
        if step % 1100 == 0 {
            heap.trim();
        }
    }
    assert_eq!(heap.take_misuse(), None);
}

/// Every kind of layout and layer, and designs with no tags.
pub(crate) fn exercise_all(mut between: impl FnMut(NonNull<u8>)) {
    exercise::<Hybrid<GlobalLayout>, Plain>(Reserved::new(), &mut between);
    exercise::<Hybrid<Wide16>, Checked>(Reserved::new(), &mut between);
    exercise::<Tlsf<GlobalLayout>, Counted>(Reserved::new(), &mut between);
    exercise::<Segregated<Textbook16>, Plain>(Reserved::new(), &mut between);
    exercise::<Explicit<Chunked>, Plain>(Reserved::new(), &mut between);
    exercise::<Small, Plain>(Reserved::new(), &mut between);
    exercise::<Buddy, Plain>(Reserved::new(), &mut between);
}

#[test]
fn every_design_keeps_its_blocks() {
    exercise_all(|_| {});
}

#[test]
fn so_does_a_heap_of_one_range() {
    exercise::<Hybrid<GlobalLayout>, Plain>(Reserved::with_capacity(200 * MIB), |_| {});
}
