//! Random calls through `GlobalAlloc`. It needs no `std`, as the firmware and WebAssembly run it too.

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::NonNull;
use core::slice;

use tagheap_core::design::{Design, Promise};
use tagheap_core::layer::Layer;
use tagheap_core::lock::Lock;
use tagheap_core::{PieceKind, Shared, Source};

const SLOTS: usize = 48;

#[derive(Clone, Copy)]
struct Live {
    pointer: *mut u8,
    layout: Layout,
    salt: u8,
}

impl Live {
    fn byte(&self, index: usize) -> u8 {
        (index % 251) as u8 ^ self.salt
    }

    fn fill(&self) {
        assert!(self.pointer.addr().is_multiple_of(self.layout.align()));
        for index in 0..self.layout.size() {
            // SAFETY: the block is live, and this long.
            unsafe { self.pointer.add(index).write(self.byte(index)) };
        }
    }

    fn bytes(&self, len: usize) -> &[u8] {
        // SAFETY: callers ask only for bytes of the block that have been written.
        unsafe { slice::from_raw_parts(self.pointer, len) }
    }

    fn verify(&self, len: usize) {
        let mut bytes = self.bytes(len).iter().enumerate();
        assert!(bytes.all(|(index, &byte)| byte == self.byte(index)));
    }
}

/// Makes `steps` calls with sizes below `1 << size_bits`, and frees what is left. It checks the heap
/// and calls `between` now and then. Returns how many requests were refused.
pub(crate) fn exercise<D: Design, S: Source, Y: Layer, R: Lock>(
    heap: &Shared<D, S, Y, R>,
    steps: usize,
    size_bits: u32,
    mut between: impl FnMut(),
) -> usize {
    let mut random = fastrand::Rng::with_seed(steps as u64);
    let mut slots = [None::<Live>; SLOTS];
    let mut refused = 0;
    for step in 0..steps {
        let bits = random.u32(1..=size_bits);
        let size = random.usize(1..1 << bits);
        let align = 1
            << if random.u8(..8) == 0 {
                random.u32(4..9)
            } else {
                2
            };
        let (slot, coin) = (&mut slots[random.usize(..SLOTS)], random.bool());
        let layout = Layout::from_size_align(size, slot.map_or(align, |old| old.layout.align()));
        let layout = layout.unwrap();
        if let Some(old) = slot {
            old.verify(old.layout.size());
        }
        // SAFETY: no size is zero, and a slot holds a live block with its layout.
        let pointer = unsafe {
            match (*slot, coin) {
                (None, false) => heap.alloc(layout),
                (None, true) => heap.alloc_zeroed(layout),
                (Some(old), false) => heap.realloc(old.pointer, old.layout, size),
                (Some(old), true) => {
                    heap.dealloc(old.pointer, old.layout);
                    *slot = None;
                    continue;
                }
            }
        };
        if pointer.is_null() {
            refused += 1;
            continue;
        }
        let new = Live {
            pointer,
            layout,
            salt: random.u8(..),
        };
        match *slot {
            Some(old) => Live { pointer, ..old }.verify(size.min(old.layout.size())),
            None => assert!(!coin || new.bytes(size).iter().all(|&byte| byte == 0)),
        }
        new.fill();
        *slot = Some(new);
        if step % 16 == 0 {
            assert_eq!(heap.check(), Ok(()));
            between();
        }
    }

    let mut used = 0;
    heap.walk(|piece| used += piece.size() * usize::from(piece.kind() == PieceKind::Used));
    // SAFETY: the block is live, with this layout.
    let capacity =
        |live: &Live| unsafe { heap.capacity(NonNull::new(live.pointer).unwrap(), live.layout) };
    let live: usize = slots.iter().flatten().map(capacity).sum();
    // A piece of several blocks may hide the spaces between them that no block would fit in.
    let hidden = match D::WAIVES.contains(&Promise::SeparateBlocks) {
        true => slots.iter().flatten().count() * (D::MIN_BLOCK - D::ALIGN),
        false => 0,
    };
    assert!((live..=live + hidden).contains(&used), "{used} for {live}");
    for live in slots.iter().flatten() {
        live.verify(live.layout.size());
        // SAFETY: the block is live, and the slots are not used again.
        unsafe { heap.dealloc(live.pointer, live.layout) };
    }
    heap.walk(|piece| assert_ne!(piece.kind(), PieceKind::Used));
    assert_eq!(heap.check(), Ok(()));
    refused
}
