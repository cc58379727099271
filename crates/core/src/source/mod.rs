//! Where a heap's memory comes from.

use core::ptr::NonNull;

mod fixed;
#[cfg(hosted)]
mod reserved;
mod slice;
#[cfg(wasm_memory)]
mod wasm;

pub use fixed::{AlreadyInitialized, Arena, Fixed};
#[cfg(hosted)]
pub(crate) use reserved::{LEAST_HUGE, Mapping};
#[cfg(hosted)]
pub use reserved::{Reserved, Setting};
pub use slice::Slice;
#[cfg(wasm_memory)]
pub use wasm::WasmMemory;

#[cfg(not(any(hosted, wasm_memory)))]
use Fixed as Chosen;
#[cfg(hosted)]
use Reserved as Chosen;
#[cfg(wasm_memory)]
use WasmMemory as Chosen;

/// The source that suits the target: `Reserved` under an operating system, `WasmMemory` in
/// WebAssembly, and else [`Fixed`].
pub type DefaultSource = Chosen;

/// A source that needs no arguments, so that [`Shared::new`](crate::Shared::new) can make it.
pub trait ConstSource: Source {
    /// The source before its first grant.
    const NEW: Self;
}

/// A supplier of memory at rising addresses, in the manner of `sbrk`.
///
/// # Safety
///
/// - The bytes that [`grow`](Self::grow) grants are valid for reads and writes, and are used by
///   nothing else, for as long as the source lives. Moving the source does not move them.
/// - Every pointer that it returns, even for no bytes, may be offset to reach all later grants.
/// - [`discard`](Self::discard) changes no byte outside its range, and leaves the range granted.
/// - Its constants are true of it, and its methods do not unwind.
pub unsafe trait Source {
    /// Whether each grant starts where the last one ended. If not, the heap steps over the gap.
    /// It cannot use a grant that lies below an earlier one.
    const CONTIGUOUS: bool = true;

    /// Whether it is one range of memory that exists already. Once it has granted any, what remains
    /// never rises, and nothing is saved by asking for less than all of it.
    const FIXED: bool = false;

    /// Whether newly granted bytes are zero, so that a zeroed allocation need not touch them.
    const ZEROED: bool = false;

    /// The most bytes that may lie unused in large free blocks before the heap
    /// [discards](Self::discard) them. With `None` it never does, and keeps no count.
    const RETAINS: Option<usize> = None;

    /// Only `Reserved` can set it.
    #[cfg(hosted)]
    #[doc(hidden)]
    const IS_RESERVED: Option<reserved::IsReserved<Self>> = None;

    /// Grants exactly `bytes` more bytes, and returns their start. A refusal changes nothing.
    ///
    /// The heap first asks for zero bytes, to learn its base. It asks often and for little, so a
    /// source that deals in pages keeps the rest of a page for the next call.
    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>>;

    /// The most that one call of [`grow`](Self::grow) could grant now, as far as the source knows.
    fn remaining(&self) -> usize;

    /// Lets the source take back the pages behind a free range. The range stays usable, but its
    /// contents are lost.
    ///
    /// # Safety
    ///
    /// This source granted the whole range, and it holds nothing that is needed.
    unsafe fn discard(&mut self, start: NonNull<u8>, bytes: usize) {
        let _ = (start, bytes);
    }
}
