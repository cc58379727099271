//! What the list says of a strategy.

use tagheap_core::BlockLayout;
use tagheap_core::design::Design;

/// Where a strategy comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// It is in a strategy crate, with the best resize rule.
    Ours,
    /// It reproduces a published Malloc Lab write-up.
    Textbook,
}

/// An entry of the [list](crate::list): a name, and the design that it stands for in each setting.
/// Only the list implements it.
#[expect(private_bounds, reason = "only the list implements it")]
pub trait Strategy: Listed + 'static {
    /// What `--strategy` and `TAGHEAP_STRATEGY` take.
    const NAME: &'static str;
    /// One line on how it works.
    const ABOUT: &'static str;
    /// Where it comes from.
    const FAMILY: Family;

    /// On any layout. A design with no tags may ignore that.
    type On<L: BlockLayout>: Design + Send + 'static;
    /// What the bench and the lab's driver run at an alignment of 8.
    type At8: Design + Send + 'static;
    /// What they run at an alignment of 16.
    type At16: Design + Send + 'static;
    /// What is behind the alias `Global`.
    type Global: Design + Send + 'static;
    /// What is behind the aliases `Embedded`, `Banked` and `Local`.
    type Arena: Design + Send + 'static;
    /// What places blocks here as `Arena` does on a 32-bit target, if every size and alignment is
    /// `NARROW_SCALE` times as large. Both are for `tagheap fit` alone.
    #[doc(hidden)]
    type Narrow: Design + Send + 'static;
    /// One, unless the design's words are as wide as a pointer.
    #[doc(hidden)]
    const NARROW_SCALE: usize;
}

pub(crate) trait Listed {}

/// Something to do with a strategy, whatever its types.
pub trait Visitor {
    /// What comes of it.
    type Output;

    /// Does it with `S`.
    fn visit<S: Strategy>(&mut self) -> Self::Output;
}

/// A strategy for one kind of visitor.
pub(crate) type Visit<V> = fn(&mut V) -> <V as Visitor>::Output;
