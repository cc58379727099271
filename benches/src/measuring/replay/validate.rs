//! The untimed replay, which believes nothing that the allocator says.

use std::alloc::Layout;
use std::ops::Range;
use std::ptr::NonNull;

use serde::{Deserialize, Serialize};
use tagheap_trace::{Op, OpKind};

use super::fill::Fill;
use super::ledger::Ledger;
use crate::contenders::allocator::{Allocator, Granted};
use crate::contenders::contender::Contender;
use crate::input::workload::Workload;
use crate::measuring::arena::Arena;
use crate::measuring::guard::Watch;
use crate::measuring::status::{Failure, Status};

/// The memory that a valid replay needed. Both are `None` for a peer outside the arena.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Footprint {
    pub(crate) heap_bytes: Option<usize>,
    pub(crate) state_bytes: Option<usize>,
}

/// How many bytes at each end are compared after a resize that did not move the block. The rest is
/// never written again, so damage there is still found when the block moves, shrinks or is freed,
/// and a buffer grown in small steps costs linear time.
const RESIZE_WINDOW: usize = 512;

/// Replays `workload` on a fresh heap. The heap's own checker runs at the end, and after every
/// operation if `check` is set.
pub(crate) fn validate(
    contender: &Contender,
    workload: Workload<'_>,
    arena: &mut Arena,
    check: bool,
    watch: &Watch<'_>,
) -> Result<Footprint, Failure> {
    let memory = arena.memory();
    let base = memory.as_ptr().addr();
    let bounds = contender.uses_arena().then_some(base..base + memory.len());
    let Some(heap) = contender.build(memory, workload) else {
        return Err(Failure::new(
            Status::OutOfMemory,
            "the arena is too small to hold a heap",
        ));
    };
    let mut replay = Validator {
        workload,
        heap,
        bounds,
        ledger: Ledger::default(),
        slots: vec![None; workload.trace.slot_count()],
        live_bytes: 0,
        highest_end: 0,
    };
    for (index, &op) in workload.trace.ops().iter().enumerate() {
        let mut outcome = if watch.reach(index) {
            replay.step(index, op)
        } else {
            Err(Failure::over_budget())
        };
        if check && outcome.is_ok() {
            outcome = replay.check();
        }
        outcome.map_err(|failure| failure.at(workload.trace, index))?;
    }
    let end = workload.trace.ops().len();
    watch.reach(end);
    replay
        .finish()
        .map_err(|failure| failure.at(workload.trace, end))
}

#[derive(Clone, Copy, Debug)]
struct Live {
    block: NonNull<u8>,
    layout: Layout,
    fill: Fill,
}

impl Live {
    fn verify(&self, range: Range<usize>, cause: &str) -> Result<(), Failure> {
        // SAFETY: the callers stay inside the block, which passed `admit`.
        match unsafe { self.fill.first_damage(self.block, range) } {
            None => Ok(()),
            Some(at) => Err(invalid(format!(
                "{cause}: byte {at} of a block of {} differs",
                self.layout.size()
            ))),
        }
    }

    fn verify_from(&self, start: usize) -> Result<(), Failure> {
        self.verify(start..self.layout.size(), OVERWRITTEN)
    }
}

const OVERWRITTEN: &str = "live data was overwritten";

struct Validator<'m> {
    workload: Workload<'m>,
    heap: Box<dyn Allocator + 'm>,
    bounds: Option<Range<usize>>,
    ledger: Ledger,
    slots: Vec<Option<Live>>,
    live_bytes: usize,
    /// As an offset into the arena.
    highest_end: usize,
}

impl Validator<'_> {
    fn step(&mut self, index: usize, op: Op) -> Result<(), Failure> {
        match op.kind() {
            OpKind::Allocate | OpKind::AllocateZeroed => self.allocate(index, op),
            OpKind::Resize => self.resize(index, op),
            OpKind::Free => self.free(op.slot()),
            OpKind::Write => self
                .live(op.slot())
                .verify(0..op.size() as usize, OVERWRITTEN),
        }
    }

    fn live(&self, slot: usize) -> Live {
        self.slots[slot].expect("a trace only names live blocks")
    }

    fn allocate(&mut self, index: usize, op: Op) -> Result<(), Failure> {
        let layout = self.workload.layout(op);
        let zeroed = op.kind() == OpKind::AllocateZeroed;
        let granted = if zeroed {
            self.heap.allocate_zeroed(layout)
        } else {
            self.heap.allocate(layout)
        };
        let block = self.admit(index, granted, layout)?;
        if zeroed {
            // SAFETY: the block was admitted with this size.
            let bytes = unsafe { std::slice::from_raw_parts(block.as_ptr(), layout.size()) };
            if bytes.iter().fold(0, |any, byte| any | byte) != 0 {
                return Err(invalid("the block is not zeroed".to_owned()));
            }
        }
        let live = Live {
            block,
            layout,
            fill: Fill::new(index),
        };
        self.keep(op.slot(), live, 0);
        Ok(())
    }

    fn resize(&mut self, index: usize, op: Op) -> Result<(), Failure> {
        const LOST: &str = "the resize lost data";
        let (old, layout) = (self.live(op.slot()), self.workload.layout(op));
        let kept = old.layout.size().min(layout.size());
        old.verify_from(kept)?;
        // SAFETY: the block is live with this layout.
        let granted = unsafe { self.heap.resize(old.block, old.layout, layout) };
        if granted.is_none() {
            old.verify(0..old.layout.size(), "a failed resize damaged the block")?;
        } else {
            self.forget(op.slot());
        }
        let block = self.admit(index, granted, layout)?;
        let new = Live {
            block,
            layout,
            ..old
        };
        if block == old.block && kept > 2 * RESIZE_WINDOW {
            new.verify(0..RESIZE_WINDOW, LOST)?;
            new.verify(kept - RESIZE_WINDOW..kept, LOST)?;
        } else {
            new.verify(0..kept, LOST)?;
        }
        self.keep(op.slot(), new, kept);
        Ok(())
    }

    fn free(&mut self, slot: usize) -> Result<(), Failure> {
        let live = self.live(slot);
        live.verify_from(0)?;
        self.forget(slot);
        // SAFETY: the block was live with this layout.
        unsafe { self.heap.free(live.block, live.layout) };
        Ok(())
    }

    /// Checks where a new block lies, before any byte of it is touched.
    fn admit(
        &mut self,
        index: usize,
        granted: Granted,
        layout: Layout,
    ) -> Result<NonNull<u8>, Failure> {
        let block = granted.ok_or_else(|| {
            Failure::new(
                Status::OutOfMemory,
                format!("refused with {} bytes live", self.live_bytes),
            )
        })?;
        let start = block.addr().get();
        let end = start.saturating_add(layout.size());
        let heap = self.bounds.as_ref().map(|arena| {
            let size = self.heap.heap_bytes().unwrap_or(usize::MAX);
            arena.start..arena.start + size.min(arena.len())
        });
        let number = self.workload.trace.op_number(index);
        self.ledger
            .enter(start..end, layout.align(), heap, number)
            .map_err(|misplaced| invalid(misplaced.to_string()))?;
        if let Some(arena) = &self.bounds {
            self.highest_end = self.highest_end.max(end - arena.start);
        }
        Ok(block)
    }

    /// Puts an admitted block in its slot, and fills it from byte `filled` on.
    fn keep(&mut self, slot: usize, live: Live, filled: usize) {
        // SAFETY: the block was admitted with this size.
        unsafe { live.fill.write(live.block, filled..live.layout.size()) };
        self.live_bytes += live.layout.size();
        self.slots[slot] = Some(live);
    }

    fn forget(&mut self, slot: usize) {
        if let Some(live) = self.slots[slot].take() {
            self.ledger.remove(live.block.addr().get());
            self.live_bytes -= live.layout.size();
        }
    }

    fn check(&mut self) -> Result<(), Failure> {
        self.heap
            .check()
            .map_err(|violation| invalid(format!("the heap checker found: {violation}")))
    }

    fn heap_bytes(&self) -> usize {
        self.heap.heap_bytes().unwrap_or(0).max(self.highest_end)
    }

    fn finish(mut self) -> Result<Footprint, Failure> {
        self.check()?;
        if self.bounds.is_none() {
            // No arena will be dropped to take these blocks back.
            for slot in 0..self.slots.len() {
                if self.slots[slot].is_some() {
                    self.free(slot)?;
                }
            }
            return Ok(Footprint::default());
        }
        self.slots
            .iter()
            .flatten()
            .try_for_each(|live| live.verify_from(0))?;
        Ok(Footprint {
            heap_bytes: Some(self.heap_bytes()),
            state_bytes: Some(self.heap.state_bytes()),
        })
    }
}

fn invalid(cause: String) -> Failure {
    Failure::new(Status::Invalid, cause)
}
