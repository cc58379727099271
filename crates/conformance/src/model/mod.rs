//! The shadow model: it drives a heap, and trusts nothing that comes back.

use std::alloc::Layout;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ptr::NonNull;
use std::rc::Rc;

use tagheap_core::PieceKind;
use tagheap_core::design::Promise;

use crate::Candidate;
use crate::failure::{Fault, Outcome, ensure};
use crate::ground::{Ground, Supply};
use crate::pattern::Pattern;
use crate::subject::Subject;
use crate::trace::{Id, Step, Trace};
use live::Live;

mod inspect;
mod live;
mod script;

const INEXACT: &str = " (if that is by design, waive `Promise::ExactLargest`)";

pub(crate) struct Model {
    candidate: Candidate,
    heap: Box<dyn Subject>,
    pub(crate) ground: Rc<Ground>,
    trace: Rc<RefCell<Trace>>,
    /// Indexed by id.
    blocks: Vec<Option<Live>>,
    unused_ids: Vec<Id>,
    by_address: BTreeMap<usize, Id>,
    steps: usize,
    /// Allocations, resizes and frees so far.
    requests: Cell<u64>,
    check_period: usize,
}

impl Model {
    pub(crate) fn new(candidate: Candidate, ground: Ground, trace: Rc<RefCell<Trace>>) -> Self {
        let ground = Rc::new(ground);
        Self {
            heap: (candidate.build)(Rc::clone(&ground)),
            candidate,
            ground,
            trace,
            blocks: Vec::new(),
            unused_ids: Vec::new(),
            by_address: BTreeMap::new(),
            steps: 0,
            requests: Cell::new(0),
            check_period: 1,
        }
    }

    /// Runs the checker less often than at every step, for long scripts.
    pub(crate) fn check_every(&mut self, steps: usize) {
        self.check_period = steps;
    }

    /// None if the heap refuses, or if there is no such `Layout`.
    pub(crate) fn request(
        &mut self,
        size: usize,
        align: usize,
        zeroed: bool,
    ) -> Outcome<Option<Id>> {
        let Ok(layout) = Layout::from_size_align(size, align) else {
            return Ok(None);
        };
        let id = self
            .unused_ids
            .last()
            .copied()
            .unwrap_or(Id(self.blocks.len()));
        self.record(match zeroed {
            true => Step::AllocateZeroed(id, layout),
            false => Step::Allocate(id, layout),
        });
        let before = self.heap.heap_bytes();
        let Some(pointer) = self.heap.allocate(layout, zeroed) else {
            self.refused(layout, before)?;
            return Ok(None);
        };
        if self.unused_ids.pop().is_none() {
            self.blocks.push(None);
        }
        let block = self.admit(id, pointer, layout)?;
        if zeroed {
            let dirty = block.mismatch(Pattern::Zeros, size);
            ensure!(
                dirty.is_none(),
                "byte {} of a zeroed block is not zero",
                dirty.unwrap_or(0)
            );
        }
        block.fill();
        self.stepped().map(|()| Some(id))
    }

    /// Whether the heap did it.
    pub(crate) fn try_resize(&mut self, id: Id, size: usize, align: usize) -> Outcome<bool> {
        let Ok(layout) = Layout::from_size_align(size, align) else {
            return Ok(false);
        };
        let old = self.intact(id)?;
        self.record(Step::Resize(id, layout));
        let before = self.heap.heap_bytes();
        // SAFETY: the block is live, and the model forgets its pointer on success.
        let Some(pointer) =
            (unsafe { self.heap.reallocate(old.pointer, self.fitting(old), layout) })
        else {
            self.refused(layout, before)?;
            return self.intact(id).map(|_| false);
        };
        self.by_address.remove(&old.address());
        let block = self.admit(id, pointer, layout)?;
        let lost = block.mismatch(old.contents, old.usable.min(size));
        ensure!(
            lost.is_none(),
            "resizing block {} lost its byte {}",
            id.0,
            lost.unwrap_or(0)
        );
        block.fill();
        self.stepped().map(|()| true)
    }

    pub(crate) fn free(&mut self, id: Id) -> Outcome {
        let block = self.intact(id)?;
        self.record(Step::Free(id));
        self.blocks[id.0] = None;
        self.by_address.remove(&block.address());
        self.unused_ids.push(id);
        // SAFETY: the block was live, and the model has forgotten it.
        unsafe { self.heap.deallocate(block.pointer, self.fitting(block)) };
        self.stepped()
    }

    /// Checks where a new block lies, before anything is written to it.
    fn admit(&mut self, id: Id, pointer: NonNull<u8>, layout: Layout) -> Outcome<Live> {
        let (address, size) = (pointer.addr().get(), layout.size());
        let align = layout.align().max(self.candidate.shape.align);
        ensure!(
            address % align == 0,
            "block {} is not aligned to {align}",
            id.0
        );
        let inside = |len| self.ground.has_granted(pointer, len) && self.heap.contains(pointer);
        ensure!(inside(size), "block {} lies outside the heap", id.0);
        // SAFETY: the heap has just returned the pointer.
        let usable = unsafe { self.heap.capacity(pointer, layout) };
        ensure!(
            usable >= size,
            "block {} has {usable} usable bytes, not {size}",
            id.0
        );
        ensure!(
            inside(usable),
            "the usable bytes of block {} leave the heap",
            id.0
        );
        if let Some((&start, &other)) = self.by_address.range(..address + usable.max(1)).next_back()
        {
            let end = start + self.live(other).usable.max(1);
            ensure!(end <= address, "block {} overlaps block {}", id.0, other.0);
        }
        let contents = Pattern::Noise(self.steps.wrapping_mul(61));
        // SAFETY: the usable bytes are granted memory that no other block has.
        let block = unsafe { Live::new(pointer, usable, layout, contents) };
        self.blocks[id.0] = Some(block);
        self.by_address.insert(address, id);
        Ok(block)
    }

    /// A refusal must change nothing, and must be for want of room.
    fn refused(&mut self, layout: Layout, before: usize) -> Outcome {
        self.trace.borrow_mut().refuse_last();
        self.stepped()?;
        if self.ground.supply() == Supply::Erratic {
            return Ok(());
        }
        let (size, after) = (layout.size(), self.heap.heap_bytes());
        ensure!(
            before == 0 || after == before,
            "a refusal grew the heap from {before} to {after} bytes"
        );
        if !self.candidate.promises(Promise::ExactLargest) {
            return Ok(());
        }
        let largest = self.heap.largest_allocation();
        let shape = self.candidate.shape;
        let padding = match layout.align() > shape.align {
            true if !self.candidate.promises(Promise::TightFit) => return Ok(()),
            true => layout.align() + 2 * shape.min_block,
            false => 0,
        };
        // A spare slot cannot be cut, so it promises nothing at a larger alignment.
        let mut is_slot = false;
        self.heap.survey(&mut |piece| {
            is_slot |= piece.kind() == PieceKind::Spare && piece.size() == largest;
        });
        ensure!(
            largest == 0 || size.saturating_add(padding) > largest || (is_slot && padding != 0),
            "{size} bytes were refused, though the largest allocation is {largest}{INEXACT}"
        );
        Ok(())
    }

    /// The block's own layout, or now and then the largest that fits it.
    fn fitting(&self, block: Live) -> Layout {
        let largest = Layout::from_size_align(block.usable, block.layout.align()).ok();
        largest
            .filter(|_| self.steps.is_multiple_of(3))
            .unwrap_or(block.layout)
    }

    fn live(&self, Id(id): Id) -> Live {
        self.blocks[id].expect("scripts name only live blocks")
    }

    fn intact(&self, id: Id) -> Outcome<Live> {
        let block = self.live(id);
        let damage = block.damage();
        ensure!(
            damage.is_none(),
            "byte {} of block {} was overwritten",
            damage.unwrap_or(0),
            id.0
        );
        // SAFETY: the block is live.
        let usable = unsafe { self.heap.capacity(block.pointer, self.fitting(block)) };
        ensure!(
            usable == block.usable,
            "the usable size of block {} went from {} to {usable}",
            id.0,
            block.usable
        );
        Ok(block)
    }

    fn record(&self, step: Step) {
        self.requests
            .set(self.requests() + u64::from(!matches!(step, Step::Note(_) | Step::Allow(_))));
        self.trace.borrow_mut().push(step);
    }

    pub(crate) fn requests(&self) -> u64 {
        self.requests.get()
    }

    fn stepped(&mut self) -> Outcome {
        self.steps = self.steps.wrapping_add(1);
        match self.steps % self.check_period {
            0 => self.check(),
            _ => Ok(()),
        }
    }

    pub(crate) fn check(&mut self) -> Outcome {
        self.heap
            .check()
            .map_err(|violation| Fault(format!("the checker says: {violation}")))
    }
}
