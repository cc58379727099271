//! The checked mode: a heap behind the core's `Checked` layer.

use core::alloc::Layout;

use tagheap_core::design::Design;
use tagheap_core::layer::{Checked, Layered, MisuseKind};
use tagheap_core::source::Reserved;

use crate::allocator::{Allocator, Block, MALLOC_ALIGN, MAYBE_GLIBCS};
use crate::lock::abort_inside;
use crate::usage::Usage;

pub(crate) struct CheckedHeap<P: Design>(Layered<P, Reserved, Checked>);

impl<P: Design> CheckedHeap<P> {
    pub(crate) const fn new() -> Self {
        Self(Layered::new(Reserved::new()))
    }

    /// Passes on the result of a call, unless the layer saw a misuse during it.
    fn cleared<R>(&mut self, call: impl FnOnce(&mut Layered<P, Reserved, Checked>) -> R) -> R {
        let result = call(&mut self.0);
        if let Some(misuse) = self.0.take_misuse() {
            let is_foreign = misuse.kind() == MisuseKind::ForeignPointer;
            let hint = if is_foreign { MAYBE_GLIBCS } else { "" };
            abort_inside(format_args!("{misuse}{hint}"));
        }
        result
    }
}

impl<P: Design> Allocator for CheckedHeap<P> {
    fn allocate(&mut self, layout: Layout) -> Option<Block> {
        self.cleared(|heap| heap.allocate(layout.align_to(MALLOC_ALIGN).ok()?).ok())
    }

    fn allocate_zeroed(&mut self, layout: Layout) -> Option<Block> {
        self.cleared(|heap| {
            heap.allocate_zeroed(layout.align_to(MALLOC_ALIGN).ok()?)
                .ok()
        })
    }

    unsafe fn resize(&mut self, block: Block, layout: Layout) -> Option<Block> {
        // SAFETY: the layer uses no pointer that it has not vetted.
        self.cleared(|heap| unsafe { heap.resize(block, layout.align_to(MALLOC_ALIGN).ok()?) }.ok())
    }

    unsafe fn free(&mut self, block: Block) {
        // SAFETY: as above.
        self.cleared(|heap| unsafe { heap.free(block) });
    }

    unsafe fn usable_size(&mut self, block: Block) -> usize {
        // SAFETY: as above.
        self.cleared(|heap| unsafe { heap.usable_size(block) })
    }

    fn trim(&mut self) {
        self.cleared(Layered::trim);
    }

    fn usage(&mut self) -> Usage {
        let mut usage = Usage::default();
        self.cleared(|heap| heap.walk(|piece| usage.count(piece)));
        usage.of(self.0.heap())
    }
}
