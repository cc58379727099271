//! The recorder: a layer that writes each call that succeeds as a line of a trace.

use core::alloc::Layout;

pub(crate) use tagheap_core::record::file::FileRecorder as Recorder;
use tagheap_core::record::file::{Call, Request, Subject};

use crate::allocator::{Allocator, Block, UNSTATED};
use crate::environment::Environment;
use crate::usage::Usage;

/// The recorder that the environment asks for, if any.
pub(crate) fn start(environment: Environment) -> Option<&'static mut Recorder> {
    Recorder::start(Subject::Malloc, |name| environment.get(name.to_str().ok()?))
}

/// Makes the programs that this one starts record to files of their own.
pub(crate) fn pass_on(recorder: &Recorder, environment: Environment) {
    recorder.pass_on(|name, entry| environment.replace(name.to_str().unwrap_or_default(), entry));
}

fn request(layout: Layout) -> Request {
    let align = Some(layout.align()).filter(|&align| align != UNSTATED);
    Request::new(layout.size(), align)
}

fn allocation(block: Block, layout: Layout, zeroed: bool) -> Call {
    Call::Allocate {
        at: block.addr().get(),
        request: request(layout),
        zeroed,
    }
}

/// An allocator and a recorder, put together for one call.
pub(crate) struct Recorded<'call> {
    pub(crate) allocator: &'call mut dyn Allocator,
    pub(crate) recorder: &'call mut Recorder,
}

impl Allocator for Recorded<'_> {
    fn allocate(&mut self, layout: Layout) -> Option<Block> {
        let block = self.allocator.allocate(layout)?;
        self.recorder.record(allocation(block, layout, false));
        Some(block)
    }

    fn allocate_zeroed(&mut self, layout: Layout) -> Option<Block> {
        let block = self.allocator.allocate_zeroed(layout)?;
        self.recorder.record(allocation(block, layout, true));
        Some(block)
    }

    unsafe fn resize(&mut self, from: Block, layout: Layout) -> Option<Block> {
        // SAFETY: the caller's promise.
        let to = unsafe { self.allocator.resize(from, layout) }?;
        self.recorder.record(Call::Resize {
            from: from.addr().get(),
            to: to.addr().get(),
            request: request(layout),
        });
        Some(to)
    }

    unsafe fn free(&mut self, block: Block) {
        // SAFETY: the caller's promise.
        unsafe { self.allocator.free(block) };
        self.recorder.record(Call::Free {
            at: block.addr().get(),
        });
    }

    unsafe fn usable_size(&mut self, block: Block) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.allocator.usable_size(block) }
    }

    fn trim(&mut self) {
        self.allocator.trim();
    }

    fn usage(&mut self) -> Usage {
        self.allocator.usage()
    }
}
