//! A heap whose memory a test can reach behind its back.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::source::Slice;
use tagheap_core::{Heap, Policy, Rule, Violation};

#[repr(align(16))]
struct Memory([u8; 32 << 10]);

pub(crate) struct Victim<P: Policy> {
    pub(crate) heap: Heap<P, Slice<'static>>,
    memory: NonNull<Memory>,
}

impl<P: Policy> Victim<P> {
    pub(crate) fn new() -> Self {
        let memory = Box::leak(Box::new(Memory([0; _])));
        let len = memory.0.len();
        let memory = NonNull::from(memory);
        // SAFETY: the memory lasts until the victim is dropped, and is never used during a call.
        let heap = Heap::new(unsafe { Slice::from_raw(memory.cast(), len) });
        Self { heap, memory }
    }

    /// Returns the payload's offset. The memory is aligned, so the heap starts where it does.
    pub(crate) fn allocate(&mut self, size: usize) -> usize {
        let layout = Layout::from_size_align(size, 1).unwrap();
        self.heap.allocate(layout).unwrap().addr().get() - self.memory.addr().get()
    }

    pub(crate) fn free(&mut self, payload: usize) {
        // SAFETY: the tests free only live blocks, and before they do any damage.
        unsafe { self.heap.free(self.word(payload).cast()) }
    }

    fn word(&self, offset: usize) -> NonNull<u32> {
        assert!(offset.is_multiple_of(4) && offset < size_of::<Memory>());
        // SAFETY: the offset is in the memory.
        unsafe { self.memory.byte_add(offset).cast() }
    }

    pub(crate) fn read(&self, offset: usize) -> usize {
        // SAFETY: the word is aligned and initialised.
        unsafe { self.word(offset).read() as usize }
    }

    pub(crate) fn write(&mut self, offset: usize, word: usize) {
        // SAFETY: the word is aligned, and after damage only the checker is called.
        unsafe { self.word(offset).write(word as u32) }
    }

    pub(crate) fn flip(&mut self, offset: usize, bits: usize) {
        self.write(offset, self.read(offset) ^ bits);
    }

    pub(crate) fn snapshot(&self) -> Vec<u8> {
        // SAFETY: the heap is not in use meanwhile.
        unsafe { self.memory.as_ref().0.to_vec() }
    }

    /// The broken rule, and the block that it names.
    pub(crate) fn verdict(&mut self) -> Option<(Rule, usize)> {
        let named = |violation: Violation| (violation.rule(), violation.offset());
        self.heap.check().err().map(named)
    }
}

impl<P: Policy> Drop for Victim<P> {
    fn drop(&mut self) {
        // SAFETY: it came from a box, and the heap does not touch it as it is dropped.
        drop(unsafe { Box::from_raw(self.memory.as_ptr()) });
    }
}
