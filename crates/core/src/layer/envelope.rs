//! The header and guard bytes that a checked heap puts around each block.
//!
//! ```text
//! block                                        payload
//! | front | padding | front, next, size, seal | size bytes | guard | spare room |
//! '----------------- front -------------------'
//! ```
//!
//! Only an over-aligned block has the first two parts.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::{Misuse, MisuseKind};
use crate::{AllocError, BlockLayout, Heap, Piece, Policy, Source};

pub(super) const HEADER: usize = size_of::<Header>();
pub(super) const GUARD: usize = 16;

/// Neither is text, a small number or part of a likely pointer.
const GUARD_BYTE: u8 = 0xFD;
const FREED_BYTE: u8 = 0xDD;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Live = 1,
    Quarantined,
}

/// The seal comes last, out of reach of the links that the heap writes into a free block.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct Header {
    front: usize,
    next: usize,
    size: usize,
    seal: usize,
}

/// A block that the layer holds, with a copy of its header.
#[derive(Clone, Copy, Debug)]
pub(super) struct Envelope {
    pub(super) payload: NonNull<u8>,
    pub(super) front: usize,
    /// The address of the next payload in the quarantine, or zero.
    pub(super) next: usize,
    pub(super) size: usize,
    pub(super) state: State,
}

fn seal(words: &[usize]) -> usize {
    const ODD: usize = 0x9E37_79B9_7F4A_7C15_u64 as usize;
    words.iter().fold(ODD, |seal, word| {
        (seal ^ word).wrapping_mul(ODD).rotate_left(usize::BITS / 2)
    })
}

impl Envelope {
    /// The request to the heap for `size` bytes at `front` bytes into a block.
    pub(super) fn outer(front: usize, size: usize, align: usize) -> Result<Layout, AllocError> {
        let total = size.checked_add(front + GUARD).ok_or(AllocError)?;
        Layout::from_size_align(total, align).map_err(|_| AllocError)
    }

    /// # Safety
    ///
    /// `block` is the layer's, and fits [`outer`](Self::outer) of `front` and `size`.
    pub(super) unsafe fn wrap(block: NonNull<u8>, front: usize, size: usize) -> Self {
        // SAFETY: the block holds the front, the payload and the guard, and is aligned for words.
        let payload = unsafe {
            block.cast().write(front);
            block.add(front + size).write_bytes(GUARD_BYTE, GUARD);
            block.add(front)
        };
        let envelope = Self {
            payload,
            front,
            next: 0,
            size,
            state: State::Live,
        };
        envelope.store();
        envelope
    }

    /// The envelope whose payload is at `address`, which may be anything.
    pub(super) fn open<P: Policy, S: Source>(
        heap: &Heap<P, S>,
        address: usize,
    ) -> Result<Self, Misuse> {
        let start = heap.base_address();
        let offset = address.wrapping_sub(start);
        if !(P::Layout::PREFIX + HEADER..heap.heap_bytes()).contains(&offset)
            || !address.is_multiple_of(align_of::<Header>())
        {
            return Err(Misuse::new(MisuseKind::ForeignPointer, address));
        }
        let payload = heap.pointer_to(address);
        // SAFETY: the words are aligned, and in the heap. After a misuse they may be any bytes.
        let header = unsafe { payload.cast::<Header>().sub(1).read_volatile() };
        let envelope = |state| Self {
            payload,
            front: header.front,
            next: header.next,
            size: header.size,
            state,
        };
        let kind = if header.seal == seal(&[address]) {
            MisuseKind::DoubleFree
        } else {
            MisuseKind::ForeignPointer
        };
        [State::Live, State::Quarantined]
            .map(envelope)
            .into_iter()
            .find(|envelope| envelope.seal() == header.seal)
            .ok_or(Misuse::new(kind, address))
    }

    /// The envelope in a used piece of the heap.
    pub(super) fn inside<P: Policy, S: Source>(
        heap: &Heap<P, S>,
        piece: Piece,
    ) -> Result<Self, Misuse> {
        // SAFETY: `wrap` wrote the first word of every block.
        let front = unsafe { heap.pointer_to(piece.address()).cast::<usize>().read() };
        let plausible = front.is_power_of_two() && front < piece.size();
        let address = piece.address() + if plausible { front } else { HEADER };
        Self::open(heap, address).map_err(|_| Misuse::new(MisuseKind::Overrun, address))
    }

    pub(super) fn address(&self) -> usize {
        self.payload.addr().get()
    }

    pub(super) fn block(&self) -> NonNull<u8> {
        // SAFETY: a sealed header tells the truth about its block.
        unsafe { self.payload.sub(self.front) }
    }

    fn seal(&self) -> usize {
        let state = self.state as usize;
        seal(&[self.address(), self.front, self.next, self.size, state])
    }

    pub(super) fn store(&self) {
        self.store_with(self.seal());
    }

    /// Leaves a mark that tells a second free from a foreign pointer until the memory is reused.
    pub(super) fn retire(&self) {
        self.store_with(seal(&[self.address()]));
    }

    fn store_with(&self, seal: usize) {
        let header = Header {
            front: self.front,
            next: self.next,
            size: self.size,
            seal,
        };
        // SAFETY: the header's place is in the block, which the layer holds.
        unsafe { self.payload.cast::<Header>().sub(1).write(header) };
    }

    /// Marks the block as freed, and fills it so that a later write shows.
    pub(super) fn poison(&mut self) {
        // SAFETY: the payload's owner has given it up.
        unsafe { self.payload.write_bytes(FREED_BYTE, self.size) };
        self.state = State::Quarantined;
        self.store();
    }

    /// Checks the bytes that nobody should have written.
    pub(super) fn verify(&self) -> Result<(), Misuse> {
        let filled = |skip: usize, len: usize, byte: u8| {
            // SAFETY: `wrap` or `poison` wrote these bytes, and they are not the caller's.
            let bytes =
                unsafe { NonNull::slice_from_raw_parts(self.payload.add(skip), len).as_ref() };
            bytes
                .iter()
                .fold(0, |differs, &found| differs | (found ^ byte))
                == 0
        };
        let guarded = filled(self.size, GUARD, GUARD_BYTE);
        let kind = match self.state {
            State::Live if !guarded => MisuseKind::Overrun,
            State::Quarantined if !guarded || !filled(0, self.size, FREED_BYTE) => {
                MisuseKind::WriteAfterFree
            }
            _ => return Ok(()),
        };
        Err(Misuse::new(kind, self.address()))
    }
}
