//! Where one allocator's calls go.

use super::Call;
use super::line::Entry;

/// The calls between two lines that count them.
const COUNT_EVERY: u32 = 128;

/// What takes entries in place of lines.
pub(crate) trait Queue: Sync {
    fn push(&self, entry: Entry);
}

#[derive(Clone, Copy)]
pub(crate) enum Sink {
    Function(fn(&str)),
    Queue(&'static dyn Queue),
}

pub(crate) struct Tape {
    sink: Option<Sink>,
    /// Modulo 2^32.
    calls: u32,
}

impl Tape {
    /// A tape with no sink, of a program that has made `calls` already.
    pub(crate) const fn new(calls: u32) -> Self {
        Self { sink: None, calls }
    }

    /// Starts a log, which says how many calls came too early for it.
    pub(crate) fn start(&mut self, sink: Sink) {
        self.sink = Some(sink);
        self.send(Entry::Start);
        if self.calls != 0 {
            self.send(Entry::Lost(self.calls));
        }
    }

    #[inline(never)]
    pub(crate) fn add(&mut self, call: Call) {
        let entry = Entry::Call(call);
        self.calls = self.calls.wrapping_add(entry.calls());
        self.send(entry);
        if entry.calls() != 0 && self.calls.is_multiple_of(COUNT_EVERY) {
            self.send(Entry::Count(self.calls));
        }
    }

    /// Like [`add`](Self::add), but for want of a sink the call goes to the process's file.
    #[inline]
    pub(crate) fn add_anywhere(&mut self, call: Call) {
        #[cfg(hosted)]
        if self.sink.is_none() {
            super::process::record(|| (call, ()));
        }
        self.add(call);
    }

    fn send(&self, entry: Entry) {
        match self.sink {
            Some(Sink::Function(mut out)) => entry.write(&mut out),
            Some(Sink::Queue(queue)) => queue.push(entry),
            None => {}
        }
    }
}
