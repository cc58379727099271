//! Writes a process's calls to a trace file. It is public for `tagheap-malloc` alone, and may change
//! in any release.

mod destination;
mod ids;
mod log;
mod mapped;
mod message;
mod path;
mod system;

use core::ffi::CStr;
use core::ptr::NonNull;
use core::{fmt, mem};

use self::destination::Destination;
use self::log::Log;
pub use self::log::{Subject, each_string};
pub use self::message::{Escaped, say};
pub use self::path::Path;
pub use self::system::Errno;
use self::system::Result;
pub use super::call::{Call, Request};
pub use super::text::Text;
use crate::os::keeping_errno;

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
        let page = system::map(1)?;
        // SAFETY: the page is ours. Where the advice is unknown, the fork handler stands in.
        #[cfg(target_os = "linux")]
        let _ = unsafe { libc::madvise(page.as_ptr().cast(), 1, libc::MADV_WIPEONFORK) };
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

/// One process's part in a recording. No method changes `errno`.
pub struct FileRecorder {
    subject: Subject,
    destination: Destination,
    progress: Progress,
    same_process: SameProcess,
    exiting: bool,
}

impl FileRecorder {
    /// The recorder that the environment asks for, if any.
    pub fn start(
        subject: Subject,
        variable: impl Fn(&CStr) -> Option<Path>,
    ) -> Option<&'static mut Self> {
        keeping_errno(|| Self::start_at(Destination::from_environment(variable)?, subject))
    }

    fn start_at(destination: Destination, subject: Subject) -> Option<&'static mut Self> {
        let placed = SameProcess::new().and_then(|same_process| {
            system::leak(Self {
                subject,
                destination,
                progress: Progress::Pending,
                same_process,
                exiting: false,
            })
        });
        let recorder = placed
            .map_err(|error| say(format_args!("cannot record: {error}")))
            .ok()?;
        if !recorder.destination.is_descendant() {
            recorder.open();
        }
        Some(recorder)
    }

    /// Makes the programs that this one starts record to files of their own. `replace` puts an entry
    /// in the place of the variable that it names.
    pub fn pass_on(&self, replace: impl Fn(&CStr, &'static CStr)) {
        self.destination.pass_on(replace);
    }

    /// For a child to call, where the kernel does not tell it.
    pub fn note_fork(&mut self) {
        self.same_process.replace(false);
    }

    /// Leaves the file without padding, now and after each call that is still to come.
    pub fn note_exit(&mut self) {
        self.leave_parent();
        self.exiting = true;
        if let Progress::Writing(log) = &mut self.progress {
            keeping_errno(|| log.file().trim());
        }
    }

    fn leave_parent(&mut self) {
        if !self.same_process.replace(true) {
            self.destination.note_fork();
            // Another thread of the parent may have been changing it.
            mem::forget(mem::replace(&mut self.progress, Progress::Pending));
            self.exiting = false;
        }
    }

    #[cold]
    #[inline(never)]
    fn open(&mut self) {
        let file = self.destination.create();
        self.progress = match file.and_then(|file| Log::start(file, self.subject)) {
            Ok(log) => Progress::Writing(log),
            Err(error) => {
                let path = Escaped(self.destination.path().as_bytes());
                say(format_args!("cannot record to {path}: {error}"));
                Progress::Failed
            }
        };
    }

    /// Adds a call's line.
    pub fn record(&mut self, call: Call) {
        self.leave_parent();
        // A free can only be of an inherited block so far.
        if matches!(self.progress, Progress::Pending) && !matches!(call, Call::Free { .. }) {
            keeping_errno(|| self.open());
        }
        let Progress::Writing(log) = &mut self.progress else {
            return;
        };
        match log.write(call) {
            Ok(()) if self.exiting => keeping_errno(|| log.file().trim()),
            Ok(()) => {}
            Err(error) => keeping_errno(|| self.give_up(error)),
        }
    }

    #[cold]
    #[inline(never)]
    fn give_up(&mut self, error: Errno) {
        if let Progress::Writing(log) = &mut self.progress {
            let path = Escaped(log.file().path().as_bytes());
            say(format_args!("stopped recording to {path}: {error}"));
            log.file().abandon();
        }
        self.progress = Progress::Failed;
    }
}

impl fmt::Debug for FileRecorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileRecorder").finish_non_exhaustive()
    }
}
