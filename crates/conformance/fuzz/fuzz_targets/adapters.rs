//! `GlobalAlloc` and both `Allocator` traits, mixed on one heap. The first byte picks the strategy,
//! the second the source, layer and lock, and the third the size of the arena. A `Checked` heap that raises a
//! false alarm aborts.
#![no_main]

use std::alloc::{GlobalAlloc, Layout};
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::slice;

use allocator_api2_02::alloc::Allocator as Allocator02;
use allocator_api2_04::alloc::Allocator as Allocator04;
use tagheap_catalogue::{Family, Strategy, Visitor};
use tagheap_core::design::{Design, Promise};
use tagheap_core::layer::{Checked, Counted, Layer, Plain, Stats};
use tagheap_core::lock::{DefaultLock, Lock, Unshared};
use tagheap_core::source::{Reserved, Slice};
use tagheap_core::{PieceKind, Shared, Source};

#[derive(Clone, Copy)]
struct Live {
    pointer: NonNull<u8>,
    layout: Layout,
    salt: u8,
}

impl Live {
    fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the block is live, and the fuzzer treats whatever it holds as bytes.
        unsafe { slice::from_raw_parts_mut(self.pointer.as_ptr(), self.layout.size()) }
    }

    fn pattern(&self) -> impl Iterator<Item = u8> + use<> {
        (0..251)
            .map({
                let salt = self.salt;
                move |index| index ^ salt
            })
            .cycle()
    }

    fn fill(&mut self) {
        let pattern = self.pattern();
        self.bytes()
            .iter_mut()
            .zip(pattern)
            .for_each(|(byte, value)| *byte = value);
    }

    fn assert_holds(&mut self, len: usize) {
        let pattern = self.pattern().take(len);
        assert!(
            self.bytes()[..len].iter().copied().eq(pattern),
            "contents were lost"
        );
    }
}

/// Takes a block to the layout `new`, from nothing if there is no `old`.
macro_rules! through {
    ($api:ident, $heap:expr, $old:expr, $new:expr, $zeroed:expr) => {
        match ($old, $zeroed) {
            (None, false) => $api::allocate($heap, $new),
            (None, true) => $api::allocate_zeroed($heap, $new),
            (Some(old), _) if $new.size() < old.layout.size() => {
                $api::shrink($heap, old.pointer, old.layout, $new)
            }
            (Some(old), false) => $api::grow($heap, old.pointer, old.layout, $new),
            (Some(old), true) => $api::grow_zeroed($heap, old.pointer, old.layout, $new),
        }
        .ok()
        .inspect(|block| assert!(block.len() >= $new.size()))
        .map(NonNull::cast::<u8>)
    };
}

fn drive<P: Design, S: Source, Y: Layer, R: Lock>(
    heap: &Shared<P, S, Y, R>,
    stats: impl Fn(&Shared<P, S, Y, R>) -> Option<Stats>,
    input: &[u8],
) {
    let mut slots = [None::<Live>; 128];
    let free = |mut block: Live, api: u8| {
        block.assert_holds(block.layout.size());
        // SAFETY: the block is live, and has this layout.
        unsafe {
            match api {
                0 if block.layout.size() != 0 => heap.dealloc(block.pointer.as_ptr(), block.layout),
                1 => Allocator02::deallocate(heap, block.pointer, block.layout),
                _ => Allocator04::deallocate(heap, block.pointer, block.layout),
            }
        }
    };
    // A word can repeat over the slots that follow, or a fuzzer would seldom fill a cache.
    let words = input
        .as_chunks::<4>()
        .0
        .iter()
        .flat_map(|&[verb, slot, mantissa, scale]| {
            let count = if slot < 128 { 1 } else { 40 };
            (0..count).map(move |index| (verb, (usize::from(slot) + index) % 128, mantissa, scale))
        });
    for (verb, slot, mantissa, scale) in words.take(400) {
        let (api, zeroed, old) = (verb % 4 % 3, verb & 4 != 0, slots[slot]);
        let size = match scale % 16 {
            15 => isize::MAX as usize / 2 - usize::from(mantissa),
            shift => usize::from(mantissa) << shift.saturating_sub(7),
        };
        let mut align = 1 << (scale / 16).min(12);
        match verb / 8 {
            0..20 => {}
            20..30 => {
                slots[slot]
                    .take()
                    .into_iter()
                    .for_each(|block| free(block, api));
                continue;
            }
            30 => {
                heap.trim();
                assert!(heap.largest_allocation() <= heap.free_bytes());
                continue;
            }
            _ => {
                inspect(heap, stats(heap), &slots);
                continue;
            }
        }
        let global = api == 0 && size != 0 && old.is_none_or(|old| old.layout.size() != 0);
        if global && let Some(old) = old {
            align = old.layout.align();
        }
        let layout = Layout::from_size_align(size, align).unwrap();
        // SAFETY: `old` is live, and `GlobalAlloc` is given no empty block.
        let pointer = unsafe {
            match old {
                None if global && zeroed => NonNull::new(heap.alloc_zeroed(layout)),
                None if global => NonNull::new(heap.alloc(layout)),
                Some(old) if global => {
                    NonNull::new(heap.realloc(old.pointer.as_ptr(), old.layout, size))
                }
                _ if api == 1 => through!(Allocator02, heap, old, layout, zeroed),
                _ => through!(Allocator04, heap, old, layout, zeroed),
            }
        };
        let Some(pointer) = pointer else { continue };
        assert!(pointer.addr().get() % align == 0, "misaligned");
        assert!(size == 0 || heap.contains(pointer), "outside the heap");
        let kept = old.map_or(0, |old| old.layout.size().min(size));
        let mut block = Live {
            pointer,
            layout,
            salt: slot as u8,
        };
        block.assert_holds(kept);
        if zeroed && !(global && old.is_some()) {
            assert!(
                block.bytes()[kept..].iter().all(|&byte| byte == 0),
                "not zeroed"
            );
        }
        block.fill();
        slots[slot] = Some(block);
    }
    inspect(heap, stats(heap), &slots);
    slots.into_iter().flatten().for_each(|block| free(block, 2));
    inspect(heap, stats(heap), &[]);
}

/// A walk and the statistics must show exactly the live blocks, which then cannot overlap.
fn inspect<P: Design, S: Source, Y: Layer, R: Lock>(
    heap: &Shared<P, S, Y, R>,
    stats: Option<Stats>,
    slots: &[Option<Live>],
) {
    heap.check().unwrap();
    let real = slots
        .iter()
        .flatten()
        .filter(|block| block.layout.size() != 0);
    let mut live: Vec<_> = real
        .map(|block| {
            // SAFETY: the block is live, and not empty.
            let usable = unsafe { heap.capacity(block.pointer, block.layout) };
            assert!(usable >= block.layout.size());
            (block.pointer.addr().get(), usable)
        })
        .collect();
    live.sort_unstable();
    let (mut used, mut covered) = (Vec::new(), 0);
    heap.walk(|piece| {
        assert_eq!(piece.offset(), covered);
        covered += piece.size();
        used.extend((piece.kind() == PieceKind::Used).then(|| (piece.address(), piece.size())));
    });
    assert_eq!(covered, heap.heap_bytes());
    used.sort_unstable();
    if P::WAIVES.contains(&Promise::SeparateBlocks) {
        // A piece may be several blocks, with spaces beside them that no block would fit in.
        let is_shown = |&(start, size): &(usize, usize)| {
            used.iter()
                .any(|&(from, bytes)| from <= start && start + size <= from + bytes)
        };
        let total = |ranges: &[(usize, usize)]| ranges.iter().map(|(_, size)| size).sum::<usize>();
        assert!(live.iter().all(is_shown));
        assert!(total(&used) - total(&live) <= 2 * live.len() * (P::MIN_BLOCK - P::ALIGN));
    } else {
        assert_eq!(used, live);
    }
    if let Some(stats) = stats {
        let bytes = live.iter().map(|(_, usable)| usable).sum();
        assert_eq!(
            (stats.live_blocks(), stats.used_bytes()),
            (live.len(), bytes)
        );
        assert!(stats.peak_bytes() >= bytes);
    }
}

fn play<T: Strategy>(choice: u8, length: u8, input: &[u8]) {
    let bytes = usize::from(length).pow(2) * 4;
    let mut memory = vec![MaybeUninit::new(0xA5); bytes + 15];
    let slice = Slice::new(&mut memory[usize::from(choice / 16)..]);
    let pages = || Reserved::with_capacity(bytes * 16);
    macro_rules! on {
        ($design:ty, $source:expr, Plain, $lock:ty) => {
            drive(
                &Shared::<$design, _, Plain, $lock>::over($source),
                |_| None,
                input,
            )
        };
        ($design:ty, $source:expr, $layer:ty, $lock:ty) => {
            drive(
                &Shared::<$design, _, $layer, $lock>::over($source),
                |heap| Some(heap.stats()),
                input,
            )
        };
    }
    match choice % 4 {
        0 => on!(T::Arena, slice, Counted, Unshared),
        1 => on!(T::At8, slice, Checked, DefaultLock),
        2 => on!(T::Global, Reserved::new(), Plain, DefaultLock),
        _ => on!(T::Global, pages(), Checked, Unshared),
    }
}

struct Enlist;

impl Visitor for Enlist {
    type Output = Option<fn(u8, u8, &[u8])>;

    fn visit<T: Strategy>(&mut self) -> Self::Output {
        const {
            match T::FAMILY {
                Family::Ours => Some(play::<T> as _),
                _ => None,
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [strategy, choice, length, input @ ..] = input {
        let plays: Vec<_> = tagheap_catalogue::each(Enlist).flatten().collect();
        plays[usize::from(*strategy) % plays.len()](*choice, *length, input);
    }
});
