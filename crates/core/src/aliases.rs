//! What makes a policy's crate a complete allocator.

/// Declares the aliases `Global`, `Embedded`, `Banked` and `Local` for a policy that is generic over its
/// layout, and re-exports what their users need. Call it once, at the root of the policy's crate:
///
/// ```text
/// tagheap_core::allocators!(WorstFit);
/// ```
///
/// For a [`Design`](crate::design::Design) with no layout, name its type for a whole program and for
/// an arena, which may be the same:
///
/// ```text
/// tagheap_core::allocators!(global: Buddy, arena: Buddy);
/// ```
///
/// The re-exports are the modules [`layer`](crate::layer), [`layout`](crate::layout),
/// [`lock`](crate::lock) and [`source`](crate::source), their most used types, and this whole crate
/// as `common`.
#[macro_export]
macro_rules! allocators {
    ($($policy:ident)::+) => {
        $crate::allocators!(
            global: $($policy)::+<$crate::layout::GlobalLayout>,
            arena: $($policy)::+<$crate::layout::ArenaLayout>
        );
    };
    (global: $global:ty, arena: $arena:ty) => {
        pub use $crate::__exports::*;

        /// The allocator for a whole program, with the memory and the lock that suit the target.
        ///
        /// | Target | Memory |
        /// |---|---|
        /// | Linux, macOS, the BSDs, Windows | reserved address space |
        /// | WebAssembly | `memory.grow` |
        /// | any other | none until it is given some: like an [`Embedded`] |
        ///
        /// `Y` is a [`layer`], such as [`Counted`] or [`Checked`], and `R` is a [`lock`].
        pub type Global<Y = $crate::layer::Plain, R = $crate::lock::DefaultLock> = $crate::Shared<
            $global,
            $crate::source::DefaultSource,
            Y,
            R,
        >;

        /// An allocator in fixed memory, on any target: an [`Arena`], or a range given at start-up.
        /// It uses up to 4 GiB.
        pub type Embedded<Y = $crate::layer::Plain, R = $crate::lock::DefaultLock> = $crate::Shared<
            $arena,
            $crate::source::Fixed,
            Y,
            R,
        >;

        /// An allocator in up to `N` banks of RAM, which are given to it by `add` or `add_range`.
        pub type Banked<const N: usize, Y = $crate::layer::Plain, R = $crate::lock::DefaultLock> =
            $crate::Shared<$crate::banked::Banks<$arena, N>, $crate::banked::NoSource, Y, R>;

        /// A heap for one thread, in borrowed memory, with no lock. It uses up to 4 GiB.
        pub type Local<'memory, Y = $crate::layer::Plain> = $crate::Shared<
            $arena,
            $crate::source::Slice<'memory>,
            Y,
            $crate::lock::Unshared,
        >;
    };
}

/// It leaves out what a policy's own code imports, as that would hide the re-export.
pub mod exports {
    pub use crate as common;
    pub use crate::layer::{Checked, Counted, Recorded};
    pub use crate::source::Arena;
    pub use crate::{AllocError, AssumeOneThread, Heap, OnFailure, Piece, PieceKind, Shared};
    pub use crate::{banked, c_malloc, layer, layout, lock, record, source};
}
