//! The recorder: a layer that writes each call that succeeds as a line of a trace.

mod destination;
mod file;
mod ids;
mod log;

use core::alloc::Layout;
use core::ptr::NonNull;

use rustix::io::Result;
use rustix::mm::{self, Advice};

use crate::allocator::{Allocator, Block};
use crate::environment::Environment;
use crate::pages;
use crate::text::{Cause, Escaped, say};
use destination::Destination;
use log::{Call, Log};

#[expect(
    clippy::large_enum_variant,
    reason = "there is one, and nothing to box it with"
)]
enum Progress {
    /// A child that never allocates gets no file.
    Pending,
    Writing(Log),
    Failed,
}

/// A flag on a page that the kernel clears in a child, however that was forked.
struct SameProcess(NonNull<bool>);

impl SameProcess {
    fn new() -> Result<Self> {
        let page = pages::map(1)?;
        // SAFETY: the page is ours. Where the advice is unknown, the fork handler stands in.
        let _ = unsafe { mm::madvise(page.as_ptr().cast(), 1, Advice::LinuxWipeOnFork) };
        let mut flag = Self(page.cast());
        flag.replace(true);
        Ok(flag)
    }

    fn replace(&mut self, value: bool) -> bool {
        // SAFETY: the page is ours, and holds 0 or 1. The kernel changes it unseen, hence volatile.
        unsafe {
            let old = self.0.read_volatile();
            self.0.write_volatile(value);
            old
        }
    }
}

pub(crate) struct Recorder {
    destination: Destination,
    progress: Progress,
    same_process: SameProcess,
    exiting: bool,
}

impl Recorder {
    /// The recorder that the environment asks for, if any.
    pub(crate) fn start(environment: Environment) -> Option<&'static mut Self> {
        let destination = Destination::from_environment(environment)?;
        let placed = SameProcess::new().and_then(|same_process| {
            pages::leak(Self {
                destination,
                progress: Progress::Pending,
                same_process,
                exiting: false,
            })
        });
        let recorder = placed
            .map_err(|error| say(format_args!("cannot record: {}", Cause(error))))
            .ok()?;
        if !recorder.destination.is_descendant() {
            recorder.open();
        }
        Some(recorder)
    }

    /// Makes the programs that this one starts record to files of their own.
    pub(crate) fn pass_on(&self, environment: Environment) {
        self.destination.pass_on(environment);
    }

    pub(crate) fn note_fork(&mut self) {
        self.same_process.replace(false);
    }

    /// Leaves the file without padding, now and after each call that is still to come.
    pub(crate) fn note_exit(&mut self) {
        self.leave_parent();
        self.exiting = true;
        if let Progress::Writing(log) = &mut self.progress {
            log.file().trim();
        }
    }

    fn leave_parent(&mut self) {
        if !self.same_process.replace(true) {
            self.destination.note_fork();
            self.progress = Progress::Pending;
            self.exiting = false;
        }
    }

    #[cold]
    #[inline(never)]
    fn open(&mut self) {
        self.progress = match self.destination.create().and_then(Log::start) {
            Ok(log) => Progress::Writing(log),
            Err(error) => {
                let path = Escaped(self.destination.path().as_bytes());
                say(format_args!("cannot record to {path}: {}", Cause(error)));
                Progress::Failed
            }
        };
    }

    fn record(&mut self, call: Call) {
        self.leave_parent();
        // A free can only be of an inherited block so far.
        if matches!(self.progress, Progress::Pending) && !matches!(call, Call::Free(_)) {
            self.open();
        }
        let Progress::Writing(log) = &mut self.progress else {
            return;
        };
        match log.write(call) {
            Ok(()) if self.exiting => log.file().trim(),
            Ok(()) => {}
            Err(error) => {
                let path = Escaped(log.file().path().as_bytes());
                say(format_args!(
                    "stopped recording to {path}: {}",
                    Cause(error)
                ));
                log.file().abandon();
                self.progress = Progress::Failed;
            }
        }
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
        self.recorder.record(Call::Allocate(block, layout));
        Some(block)
    }

    fn allocate_zeroed(&mut self, layout: Layout) -> Option<Block> {
        let block = self.allocator.allocate_zeroed(layout)?;
        self.recorder.record(Call::AllocateZeroed(block, layout));
        Some(block)
    }

    unsafe fn resize(&mut self, from: Block, layout: Layout) -> Option<Block> {
        // SAFETY: the caller's promise.
        let to = unsafe { self.allocator.resize(from, layout) }?;
        self.recorder.record(Call::Resize { from, to, layout });
        Some(to)
    }

    unsafe fn free(&mut self, block: Block) {
        // SAFETY: the caller's promise.
        unsafe { self.allocator.free(block) };
        self.recorder.record(Call::Free(block));
    }

    unsafe fn usable_size(&mut self, block: Block) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.allocator.usable_size(block) }
    }

    fn trim(&mut self) {
        self.allocator.trim();
    }
}
