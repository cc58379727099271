//! WebAssembly's linear memory.

use core::arch::wasm32::{memory_grow, memory_size};
use core::ptr::{self, NonNull};

use super::{ConstSource, Source};

const PAGE: usize = 64 << 10;

/// The last page is left out, as the address past it would be zero.
const MAX_PAGES: usize = usize::MAX / PAGE;

/// Pages from `memory.grow`. Other heaps, and the host, may grow the memory too.
///
/// WebAssembly cannot give memory back, so the pages of a dropped heap are lost.
#[derive(Debug)]
pub struct WasmMemory {
    /// The addresses that it has, and has not granted yet.
    next: usize,
    end: usize,
}

impl WasmMemory {
    /// A source that has taken no pages yet.
    pub const fn new() -> Self {
        Self { next: 0, end: 0 }
    }

    /// Takes the pages that `bytes` more would need if they came right after its last.
    #[cold]
    fn add_pages(&mut self, bytes: usize) -> Option<()> {
        let follows = memory_size::<0>().wrapping_mul(PAGE) == self.end;
        let kept = if follows { self.end - self.next } else { 0 };
        let pages = (bytes - kept) / PAGE + 1;
        let first = memory_grow::<0>(pages);
        // A refusal is `usize::MAX`.
        if first > MAX_PAGES.checked_sub(pages)? {
            return None;
        }
        if first * PAGE != self.end {
            self.next = first * PAGE;
        }
        self.end = (first + pages) * PAGE;
        Some(())
    }
}

impl Default for WasmMemory {
    fn default() -> Self {
        Self::new()
    }
}

impl ConstSource for WasmMemory {
    const NEW: Self = Self::new();
}

// SAFETY: it grants each byte of the pages that its own `memory.grow` returned once, in order. They
// are zero and last for ever, and linear memory is one allocation, which any address in it reaches.
unsafe impl Source for WasmMemory {
    const CONTIGUOUS: bool = false;
    const ZEROED: bool = true;

    #[inline]
    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        // Equality counts, so that a first request for no bytes finds a base. It takes a second
        // round only if another thread grew the memory at the same moment.
        while bytes >= self.end - self.next {
            self.add_pages(bytes)?;
        }
        let start = self.next;
        self.next += bytes;
        NonNull::new(ptr::with_exposed_provenance_mut(start))
    }

    /// The host may set a lower limit, which a module cannot see.
    fn remaining(&self) -> usize {
        MAX_PAGES.saturating_sub(memory_size::<0>()) * PAGE
    }
}
