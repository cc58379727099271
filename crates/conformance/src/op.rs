//! Operations that are valid in any order, so that a sequence can be shrunk or fuzzed freely.

use crate::failure::Outcome;
use crate::model::Model;
use crate::trace::Id;

/// Holds at most one block. An operation on a slot that is empty does nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot(pub(crate) usize);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    /// Frees what the slot held, first.
    Allocate {
        slot: Slot,
        size: usize,
        align: usize,
        zeroed: bool,
    },
    /// With no alignment, the block keeps its own.
    Resize {
        slot: Slot,
        size: usize,
        align: Option<usize>,
    },
    Grow {
        slot: Slot,
        by: usize,
    },
    Free(Slot),
    Trim,
    Survey,
    Walk,
    ProbeLargest,
}

#[derive(Default)]
pub(crate) struct Slots(Vec<Option<Id>>);

impl Slots {
    fn at(&mut self, Slot(index): Slot) -> &mut Option<Id> {
        if index >= self.0.len() {
            self.0.resize(index + 1, None);
        }
        &mut self.0[index]
    }

    pub(crate) fn apply(&mut self, heap: &mut Model, op: Op) -> Outcome {
        match op {
            Op::Allocate {
                slot,
                size,
                align,
                zeroed,
            } => {
                self.apply(heap, Op::Free(slot))?;
                *self.at(slot) = heap.request(size, align, zeroed)?;
            }
            Op::Resize { slot, size, align } => {
                if let Some(id) = *self.at(slot) {
                    heap.try_resize(id, size, align.unwrap_or(heap.layout(id).align()))?;
                }
            }
            Op::Grow { slot, by } => {
                if let Some(id) = *self.at(slot) {
                    let layout = heap.layout(id);
                    heap.try_resize(id, layout.size() + by, layout.align())?;
                }
            }
            Op::Free(slot) => heap.free_each(self.at(slot).take())?,
            Op::Trim => heap.trim()?,
            Op::Survey => heap.survey()?,
            Op::Walk => drop(heap.walk()?),
            Op::ProbeLargest => heap.probe_largest()?,
        }
        Ok(())
    }
}
