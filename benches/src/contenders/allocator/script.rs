//! A workload with every decision made, so that the timed loop makes none.

use std::alloc::Layout;

use tagheap_trace::OpKind;

use crate::input::workload::Workload;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    /// An allocation at the script's alignment.
    Allocate,
    /// A free of a block at the script's alignment.
    Free,
    /// Anything else.
    Rarer(OpKind),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    size: usize,
    slot: u32,
    align_shift: u8,
    pub(super) action: Action,
}

impl Step {
    #[inline(always)]
    pub(super) fn slot(&self) -> usize {
        self.slot as usize
    }

    #[inline(always)]
    pub(super) fn layout(&self) -> Layout {
        // SAFETY: this is the step's own alignment.
        unsafe { self.layout_at(1 << self.align_shift) }
    }

    /// # Safety
    ///
    /// `align` is the step's alignment.
    #[inline(always)]
    pub(super) unsafe fn layout_at(&self, align: usize) -> Layout {
        // SAFETY: the size and the alignment came from a `Layout`.
        unsafe { Layout::from_size_align_unchecked(self.size, align) }
    }
}

#[derive(Debug)]
pub(crate) struct Script {
    pub(super) align: usize,
    pub(super) steps: Vec<Step>,
    /// The old layout of each resize, in order.
    pub(super) resized_from: Vec<Layout>,
}

impl Script {
    pub(crate) fn new(workload: Workload<'_>) -> Self {
        let align = workload.align.bytes();
        let mut layouts = vec![Layout::new::<u8>(); workload.trace.slot_count()];
        let mut resized_from = Vec::new();
        let steps = workload.trace.ops().iter().map(|&op| {
            let layout = workload.layout(op);
            let action = match op.kind() {
                OpKind::Allocate if layout.align() == align => Action::Allocate,
                OpKind::Free if layout.align() == align => Action::Free,
                kind => Action::Rarer(kind),
            };
            if op.kind() == OpKind::Resize {
                resized_from.push(layouts[op.slot()]);
            }
            if op.kind() != OpKind::Write {
                layouts[op.slot()] = layout;
            }
            Step {
                size: layout.size(),
                slot: op.slot() as u32,
                align_shift: layout.align().ilog2() as u8,
                action,
            }
        });
        Self {
            align,
            steps: steps.collect(),
            resized_from,
        }
    }
}
