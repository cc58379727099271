//! A trace, and the alignment that it is replayed at.

use std::alloc::Layout;

use tagheap_trace::{Op, Trace};

/// The least alignment of every block in a replay. A trace may ask for more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Align {
    /// As in the classic lab.
    Eight,
    /// As `malloc` gives on 64-bit systems.
    #[default]
    Sixteen,
}

impl Align {
    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Eight => 8,
            Self::Sixteen => 16,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Workload<'t> {
    pub(crate) trace: &'t Trace,
    pub(crate) align: Align,
}

impl Workload<'_> {
    /// A request too large to be a `Layout` becomes the largest that is, which no heap can meet.
    pub(crate) fn layout(self, op: Op) -> Layout {
        let layout = || {
            let align = usize::try_from(op.align_or(self.align.bytes() as u64)).ok()?;
            Layout::from_size_align(usize::try_from(op.size()).ok()?, align).ok()
        };
        layout().unwrap_or(IMPOSSIBLE)
    }
}

const IMPOSSIBLE: Layout = match Layout::from_size_align(isize::MAX as usize - 15, 16) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};
