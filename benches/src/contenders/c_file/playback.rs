//! Shows an observer in this process where a C file put its blocks.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::vec;

use tagheap_trace::OpKind;

use super::calls::{Call, Settings};
use super::journal::{Ending, Entry, Journal};
use super::program::Program;
use crate::contenders::allocator::{Allocator, Granted};
use crate::input::workload::Workload;

/// Answers a workload's requests, in their order, at the offsets that the file chose. It keeps no
/// contents, so it is for observing only.
pub(crate) struct Playback<'m> {
    memory: &'m mut [MaybeUninit<u8>],
    /// With offsets for addresses.
    answers: vec::IntoIter<Entry>,
    heap_bytes: usize,
    state_bytes: usize,
}

impl<'m> Playback<'m> {
    /// Runs the file on the whole workload. `None` if it does not get through.
    pub(crate) fn new(
        program: &Program,
        memory: &'m mut [MaybeUninit<u8>],
        workload: Workload<'_>,
    ) -> Option<Self> {
        let calls = Call::all(workload);
        let settings = Settings::new(&calls, workload.align.bytes(), memory.len());
        let journal = Journal::record(program, &calls, settings).ok()?;
        let answered = calls.iter().zip(journal.last_replay());
        let answers: Vec<_> = answered
            .filter(|(call, _)| call.kind != OpKind::Write)
            .map(|(_, &entry)| Entry {
                address: entry.address.wrapping_sub(journal.heap_start),
                ..entry
            })
            .collect();
        (journal.ending == Ending::Finished).then(|| Self {
            memory,
            answers: answers.into_iter(),
            heap_bytes: 0,
            state_bytes: program.state_bytes(),
        })
    }

    fn next_offset(&mut self) -> Option<usize> {
        let answer = self.answers.next()?;
        self.heap_bytes = (answer.heap_bytes as usize).min(self.memory.len());
        usize::try_from(answer.address).ok()
    }
}

impl Allocator for Playback<'_> {
    fn allocate(&mut self, layout: Layout) -> Granted {
        let start = self
            .next_offset()?
            .checked_next_multiple_of(layout.align())?;
        let block = self.memory.get_mut(start..)?.get_mut(..layout.size())?;
        Some(NonNull::from(block).cast())
    }

    fn allocate_zeroed(&mut self, layout: Layout) -> Granted {
        self.allocate(layout)
    }

    unsafe fn free(&mut self, _: NonNull<u8>, _: Layout) {
        self.next_offset();
    }

    unsafe fn resize(&mut self, _: NonNull<u8>, _: Layout, new: Layout) -> Granted {
        self.allocate(new)
    }

    fn state_bytes(&self) -> usize {
        self.state_bytes
    }

    fn heap_bytes(&self) -> Option<usize> {
        Some(self.heap_bytes)
    }
}
