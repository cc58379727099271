//! The header and guard bytes that a checked heap puts around each block.
//!
//! ```text
//! block                                        payload
//! | shape | padding | shape, next, size, seal | size bytes | guard | spare room |
//! '----------------- front -------------------'
//! ```
//!
//! Only an over-aligned block has the first two parts.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::{Misuse, MisuseKind};
use crate::design::{Design, Promise};
use crate::{AllocError, Heap, Piece, PieceKind, Source};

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

/// A block's alignment as a power of two, in the low bits, and above them its spare room. With the
/// size they give back the layout that the heap was asked for.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(super) struct Shape(usize);

impl Shape {
    /// A shape is odd, which tells a block from a space between blocks.
    const MARK: usize = 1;
    const ROOM_SHIFT: u32 = 1 + usize::BITS.ilog2();

    /// No room, and the alignment `align` or that of a header.
    pub(super) fn aligned(align: usize) -> Self {
        Self((align.max(align_of::<Header>()).ilog2() as usize) << 1 | Self::MARK)
    }

    /// The same alignment with `room` to spare, or as much of it as can be recorded.
    pub(super) fn with_room(self, room: usize) -> Self {
        let room = room.min(usize::MAX >> Self::ROOM_SHIFT);
        Self(room << Self::ROOM_SHIFT | Self::aligned(self.align()).0)
    }

    pub(super) fn room(self) -> usize {
        self.0 >> Self::ROOM_SHIFT
    }

    pub(super) fn align(self) -> usize {
        1 << (self.0 / 2 % usize::BITS as usize)
    }

    /// The bytes before the payload.
    pub(super) fn front(self) -> usize {
        self.align().max(HEADER)
    }

    /// The request to the heap for a payload of `size` bytes.
    pub(super) fn around(self, size: usize) -> Result<Layout, AllocError> {
        let total = size.checked_add(self.front() + GUARD + self.room());
        Layout::from_size_align(total.ok_or(AllocError)?, self.align()).map_err(|_| AllocError)
    }
}

/// The seal comes last, out of reach of the links that the heap writes into a free block.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct Header {
    shape: Shape,
    next: usize,
    size: usize,
    seal: usize,
}

/// A block that the layer holds, with a copy of its header.
#[derive(Clone, Copy, Debug)]
pub(super) struct Envelope {
    pub(super) payload: NonNull<u8>,
    pub(super) shape: Shape,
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
    /// # Safety
    ///
    /// `block` is the layer's, and `shape.around(size)` fits it.
    pub(super) unsafe fn wrap(block: NonNull<u8>, shape: Shape, size: usize) -> Self {
        // SAFETY: the block holds the front, the payload and the guard, and is aligned for words.
        let payload = unsafe {
            block.cast().write(shape);
            block
                .add(shape.front() + size)
                .write_bytes(GUARD_BYTE, GUARD);
            block.add(shape.front())
        };
        let envelope = Self {
            payload,
            shape,
            next: 0,
            size,
            state: State::Live,
        };
        envelope.store();
        envelope
    }

    /// The envelope whose payload is at `address`, which may be anything.
    pub(super) fn open<D: Design, S: Source>(
        heap: &Heap<D, S>,
        address: usize,
    ) -> Result<Self, Misuse> {
        let place = heap
            .reach(address.wrapping_sub(HEADER), HEADER + 1)
            .map(NonNull::cast::<Header>)
            .filter(|place| place.is_aligned())
            .ok_or(Misuse::new(MisuseKind::ForeignPointer, address))?;
        // SAFETY: the words are aligned, and in the heap. After a misuse they may be any bytes.
        let (header, payload) = unsafe { (place.read_volatile(), place.add(1).cast()) };
        let envelope = |state| Self {
            payload,
            shape: header.shape,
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

    /// Shows `visit` each block in a used piece of the heap, with its envelope, and each space that
    /// is too small for a block, with none. After a damaged block the rest of the piece counts as it.
    pub(super) fn each_in<D: Design, S: Source>(
        heap: &Heap<D, S>,
        piece: Piece,
        mut visit: impl FnMut(Piece, Option<Result<Self, Misuse>>),
    ) {
        let mut done = 0;
        while done < piece.size() {
            let space = Self::space_at(heap, piece.address() + done, piece.size() - done);
            if space != 0 {
                visit(piece.part(done, space, PieceKind::Used), None);
                done += space;
            }
            let left = piece.size() - done;
            if left == 0 {
                return;
            }
            let envelope = Self::first_in(heap, piece.address() + done, left);
            // SAFETY: the seal shows that this is a block of the heap, and what fits it.
            let size = envelope.map_or(left, |envelope| unsafe {
                heap.capacity(envelope.block(), envelope.outer())
            });
            visit(piece.part(done, size, PieceKind::Used), Some(envelope));
            done += size;
        }
    }

    /// The bytes from `start` to the next block, among the last `bytes` of a used piece.
    fn space_at<D: Design, S: Source>(heap: &Heap<D, S>, start: usize, bytes: usize) -> usize {
        if !D::WAIVES.contains(&Promise::SeparateBlocks) {
            return 0;
        }
        let most = bytes.min(D::MIN_BLOCK.saturating_sub(D::ALIGN));
        (0..most)
            .step_by(size_of::<Shape>())
            .find(|skip| Self::shape_at(heap, start + skip).is_some())
            .unwrap_or(most)
    }

    /// The word at `address`, which starts a block or lies in a space, if it starts a block.
    fn shape_at<D: Design, S: Source>(heap: &Heap<D, S>, address: usize) -> Option<Shape> {
        let word = heap.reach(address, size_of::<Shape>())?;
        // SAFETY: `wrap` wrote the first word of every block, and the design those of a space.
        Some(unsafe { word.cast::<Shape>().read() }).filter(|shape| shape.0 & Shape::MARK != 0)
    }

    /// The envelope of the block at `start`, which has at most `bytes`.
    fn first_in<D: Design, S: Source>(
        heap: &Heap<D, S>,
        start: usize,
        bytes: usize,
    ) -> Result<Self, Misuse> {
        let front = Self::shape_at(heap, start)
            .map(Shape::front)
            .filter(|&front| front < bytes);
        let address = start + front.unwrap_or(HEADER);
        Self::open(heap, address).map_err(|_| Misuse::new(MisuseKind::Overrun, address))
    }

    pub(super) fn address(&self) -> usize {
        self.payload.addr().get()
    }

    pub(super) fn front(&self) -> usize {
        self.shape.front()
    }

    pub(super) fn block(&self) -> NonNull<u8> {
        // SAFETY: a sealed header tells the truth about its block.
        unsafe { self.payload.sub(self.front()) }
    }

    /// A layout that fits the whole block.
    pub(super) fn outer(&self) -> Layout {
        // SAFETY: `wrap` was promised that this is one, and the seal vouches for shape and size.
        unsafe { self.shape.around(self.size).unwrap_unchecked() }
    }

    fn seal(&self) -> usize {
        let state = self.state as usize;
        seal(&[self.address(), self.shape.0, self.next, self.size, state])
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
            shape: self.shape,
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
