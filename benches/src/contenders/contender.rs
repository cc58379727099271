//! A named allocator that can be built afresh for each replay.

use std::mem::MaybeUninit;

use serde::Serialize;
use tagheap_core::Heap;
use tagheap_core::design::Design;
use tagheap_core::source::Slice;

use crate::contenders::allocator::Allocator;
use crate::input::workload::{Align, Workload};

/// Where a contender comes from, and so which figures it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    /// One of ours, in the arena.
    Strategy,
    /// Another project's allocator, in the arena.
    ArenaPeer,
    /// An allocator that gets its memory from the system, and has no utilization.
    SystemPeer,
}

/// Builds an empty heap in the memory, or fails if that is too small to hold one.
pub(crate) type Build =
    for<'m> fn(&'m mut [MaybeUninit<u8>], Workload<'_>) -> Option<Box<dyn Allocator + 'm>>;

/// A strategy or a peer, as a [`Comparison`](crate::Comparison) runs it.
#[derive(Clone, Debug)]
pub struct Contender {
    name: String,
    about: String,
    kind: Kind,
    build: Build,
}

impl Contender {
    /// A policy, or any other design, of your own: `P8` runs at [`Align::Eight`] and `P16` at [`Align::Sixteen`]. They
    /// are usually one policy over two layouts. `about` is its line in `tagheap list`.
    pub fn policy<P8: Design + 'static, P16: Design + 'static>(name: &str, about: &str) -> Self {
        Self::new(name, about, Kind::Strategy, |memory, workload| {
            let source = Slice::new(memory);
            Some(match workload.align {
                Align::Eight => Box::new(Heap::<P8, _>::new(source)),
                Align::Sixteen => Box::new(Heap::<P16, _>::new(source)),
            })
        })
    }

    /// The name that `--strategy` takes.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn new(name: &str, about: &str, kind: Kind, build: Build) -> Self {
        Self {
            name: name.to_owned(),
            about: about.to_owned(),
            kind,
            build,
        }
    }

    pub(crate) fn about(&self) -> &str {
        &self.about
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn uses_arena(&self) -> bool {
        self.kind != Kind::SystemPeer
    }

    pub(crate) fn build<'m>(
        &self,
        memory: &'m mut [MaybeUninit<u8>],
        workload: Workload<'_>,
    ) -> Option<Box<dyn Allocator + 'm>> {
        (self.build)(memory, workload)
    }
}
