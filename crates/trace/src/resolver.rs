//! Turns requests, with all their oddities, into operations that need no checks.

use std::hint::black_box;

use crate::ids::{Binding, Ids};
use crate::line_map::LineMap;
use crate::{Alignment, Cause, Dialect, Oddity, Op, OpKind, Request, Trace, Warning, Weight};

#[derive(Default)]
pub(crate) struct Resolver {
    /// The line that warnings are blamed on.
    pub(crate) line: u64,
    ops: Vec<Op>,
    idle: Vec<u32>,
    lines: LineMap,
    ids: Ids,
    /// For each slot, the operation that would free it. A vacant slot's has size zero.
    slots: Vec<Op>,
    vacant: Vec<u32>,
    payload: u64,
    peak_payload: u64,
    warnings: Vec<Warning>,
}

impl Resolver {
    pub(crate) fn payload(&self) -> u64 {
        self.payload
    }

    /// Loads what `requests` will need. These loops have so little in them that the processor
    /// waits for many cache misses at once, where applying the requests would meet them in turn.
    pub(crate) fn prefetch(&self, requests: impl Iterator<Item = Request> + Clone) {
        let bindings = requests.map(|request| self.ids.get(request.id()));
        for binding in bindings.clone() {
            black_box(binding);
        }
        for binding in bindings {
            if let Binding::Live(slot) = binding {
                black_box(self.slots[slot as usize].size);
            }
        }
    }

    #[inline]
    pub(crate) fn apply(&mut self, request: Request) -> Result<(), Cause> {
        self.ops.try_reserve(1)?;
        match request {
            Request::Allocate { id, size, align } => {
                self.allocate(OpKind::Allocate, id, size, align)
            }
            Request::AllocateZeroed { id, size, align } => {
                self.allocate(OpKind::AllocateZeroed, id, size, align)
            }
            Request::Resize { id, size, align } => self.resize(id, size, align),
            Request::Free { id } => self.free(id, Binding::Freed),
            Request::Write { id, size } => self.write(id, size),
        }
    }

    fn warn(&mut self, oddity: Oddity) {
        self.warn_at(self.line, oddity);
    }

    #[cold]
    pub(crate) fn warn_at(&mut self, line: u64, oddity: Oddity) {
        match self.warnings.iter_mut().find(|seen| seen.oddity == oddity) {
            Some(seen) => seen.count += 1,
            None => self.warnings.push(Warning {
                oddity,
                line,
                count: 1,
            }),
        }
    }

    pub(crate) fn finish(mut self, name: &str, dialect: Dialect, weight: Weight) -> Trace {
        let slot_count = self.slots.len();
        self.slots.retain(|block| block.size != 0);
        self.slots.shrink_to_fit();
        self.ops.shrink_to_fit();
        self.warnings.sort_by_key(Warning::line);
        Trace {
            name: name.to_owned(),
            dialect,
            weight,
            pointer_width: None,
            ops: self.ops,
            cleanup: self.slots,
            idle: self.idle,
            lines: self.lines,
            slot_count,
            peak_payload: self.peak_payload,
            warnings: self.warnings,
        }
    }

    /// Counts an operation that asks nothing of an allocator.
    pub(crate) fn count_idle(&mut self) -> Result<(), Cause> {
        // The limit on operations keeps this length, and every slot number, within 32 bits.
        push(&mut self.idle, self.ops.len() as u32)
    }

    fn allocate(
        &mut self,
        kind: OpKind,
        id: u64,
        size: u64,
        align: Option<Alignment>,
    ) -> Result<(), Cause> {
        if let Binding::Live(_) = self.ids.get(id) {
            self.warn(Oddity::Leak);
        }
        if size == 0 {
            self.ids.set(id, Binding::Empty(align))?;
            return self.count_idle();
        }
        let slot = match self.vacant.pop() {
            Some(slot) => slot,
            None => self.new_slot()?,
        };
        self.ids.set(id, Binding::Live(slot))?;
        self.place(Op {
            size,
            slot,
            kind,
            align,
        })
    }

    fn new_slot(&mut self) -> Result<u32, Cause> {
        let slot = self.slots.len() as u32;
        let vacant = Op {
            size: 0,
            slot,
            kind: OpKind::Free,
            align: None,
        };
        push(&mut self.slots, vacant)?;
        Ok(slot)
    }

    /// Records an operation that sets the size of its slot.
    fn place(&mut self, op: Op) -> Result<(), Cause> {
        let block = &mut self.slots[op.slot()];
        self.payload = (self.payload - block.size)
            .checked_add(op.size)
            .ok_or(Cause::PayloadOverflow)?;
        self.peak_payload = self.peak_payload.max(self.payload);
        (block.size, block.align) = (op.size, op.align);
        self.emit(op)
    }

    #[inline]
    fn emit(&mut self, op: Op) -> Result<(), Cause> {
        self.lines.push(self.ops.len(), self.line)?;
        self.ops.push(op);
        Ok(())
    }

    fn resize(&mut self, id: u64, size: u64, align: Option<Alignment>) -> Result<(), Cause> {
        if size == 0 {
            return self.free(id, Binding::Null);
        }
        match self.ids.get(id) {
            Binding::Live(slot) => self.place(Op {
                size,
                slot,
                kind: OpKind::Resize,
                align: align.or(self.slots[slot as usize].align),
            }),
            Binding::Empty(kept) => self.allocate(OpKind::Allocate, id, size, align.or(kept)),
            Binding::Null | Binding::Freed => self.allocate(OpKind::Allocate, id, size, align),
        }
    }

    fn free(&mut self, id: u64, afterward: Binding) -> Result<(), Cause> {
        match self.ids.get(id) {
            Binding::Live(slot) => {
                self.emit(self.slots[slot as usize])?;
                self.payload -= std::mem::take(&mut self.slots[slot as usize].size);
                self.ids.set(id, afterward)?;
                return push(&mut self.vacant, slot);
            }
            Binding::Empty(_) => self.ids.set(id, afterward)?,
            Binding::Freed => self.warn(Oddity::DoubleFree),
            Binding::Null => {}
        }
        self.count_idle()
    }

    fn write(&mut self, id: u64, size: u64) -> Result<(), Cause> {
        let block = match self.ids.get(id) {
            Binding::Live(slot) => Some(self.slots[slot as usize]),
            _ => None,
        };
        if size > block.map_or(0, Op::size) {
            self.warn(Oddity::StrayWrite);
        }
        match block {
            Some(block) if size != 0 => self.emit(Op {
                size: size.min(block.size),
                kind: OpKind::Write,
                ..block
            }),
            _ => self.count_idle(),
        }
    }
}

/// Running out of memory is an error to report, where `Vec::push` would abort.
#[inline]
pub(crate) fn push<T>(list: &mut Vec<T>, item: T) -> Result<(), Cause> {
    list.try_reserve(1)?;
    list.push(item);
    Ok(())
}
