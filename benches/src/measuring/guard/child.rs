//! A forked process that leaves its result in shared memory.

use std::ffi::c_int;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Stop, Watch};
use crate::measuring::status::{Failure, Status};

/// Valid when all zero. Only the pages that a message touches become resident.
#[repr(C)]
struct Mailbox {
    mark: AtomicUsize,
    length: usize,
    message: [u8; 16 << 20],
}

pub(crate) struct Child {
    /// Zero until there is a process.
    id: libc::pid_t,
    mailbox: NonNull<Mailbox>,
    ended: Option<ExitStatus>,
}

impl Child {
    pub(super) fn start<T: Serialize>(work: impl FnOnce(&Watch<'_>) -> T) -> io::Result<Self> {
        let (access, sharing) = (
            libc::PROT_READ | libc::PROT_WRITE,
            libc::MAP_SHARED | libc::MAP_ANON,
        );
        // SAFETY: a new anonymous mapping disturbs nothing.
        let map = unsafe {
            libc::mmap(
                ptr::null_mut(),
                size_of::<Mailbox>(),
                access,
                sharing,
                -1,
                0,
            )
        };
        let mailbox = NonNull::new(map.cast()).filter(|_| map != libc::MAP_FAILED);
        let mut child = Self {
            id: 0,
            mailbox: mailbox.ok_or_else(io::Error::last_os_error)?,
            ended: None,
        };
        // SAFETY: the child never returns from `serve`. The C library keeps `malloc` usable across a
        // fork; if the work waits for some other lock that another thread held, its timer ends it.
        match unsafe { libc::fork() } {
            -1 => return Err(io::Error::last_os_error()),
            0 => child.serve(work),
            id => child.id = id,
        }
        Ok(child)
    }

    fn serve<T: Serialize>(&mut self, work: impl FnOnce(&Watch<'_>) -> T) -> ! {
        // SAFETY: these calls only change this process's limits and signals. The parent leaves the
        // mailbox alone until this process has ended.
        let Mailbox {
            mark,
            length,
            message,
        } = unsafe {
            libc::setrlimit(
                libc::RLIMIT_CORE,
                &libc::rlimit {
                    rlim_cur: 0,
                    rlim_max: 0,
                },
            );
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            let mut none = std::mem::zeroed();
            libc::sigemptyset(&mut none);
            libc::sigprocmask(libc::SIG_SETMASK, &none, ptr::null_mut());
            libc::signal(libc::SIGPROF, libc::SIG_DFL);
            libc::signal(libc::SIGALRM, libc::SIG_DFL);
            self.mailbox.as_mut()
        };
        let outcome = Watch {
            shared_mark: Some(mark),
            ..Watch::unguarded()
        }
        .catch(work);
        let capacity = message.len();
        let mut rest = &mut message[..];
        if serde_json::to_writer(&mut rest, &outcome).is_ok() {
            *length = capacity - rest.len();
        }
        // SAFETY: leaving at once is the point: buffers and destructors belong to the parent.
        unsafe { libc::_exit(0) }
    }

    pub(super) fn has_ended(&mut self) -> bool {
        self.reap(libc::WNOHANG).is_some()
    }

    fn reap(&mut self, flags: c_int) -> Option<ExitStatus> {
        while self.ended.is_none() {
            let mut status = 0;
            // SAFETY: `status` may be written.
            match unsafe { libc::waitpid(self.id, &mut status, flags) } {
                0 => break,
                -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
                // Any other error means that it was reaped for us, and the mailbox says the rest.
                _ => self.ended = Some(ExitStatus::from_raw(status)),
            }
        }
        self.ended
    }

    pub(super) fn wait<T: DeserializeOwned>(mut self) -> Result<T, Stop> {
        let status = self.reap(0).unwrap_or_default();
        // SAFETY: the only other user of the mailbox has ended, and any bytes are a valid one.
        let mailbox = unsafe { self.mailbox.as_ref() };
        let message = mailbox.message.get(..mailbox.length).unwrap_or_default();
        serde_json::from_slice(message).unwrap_or_else(|_| {
            let failure = match status.signal() {
                Some(libc::SIGPROF | libc::SIGALRM) => Failure::over_budget(),
                Some(libc::SIGKILL) => Failure::new(
                    Status::OutOfMemory,
                    "killed, as the system does when it is out of memory",
                ),
                _ => Failure::new(Status::Invalid, format!("crashed with {status}")),
            };
            Err(Stop {
                mark: mailbox.mark.load(Ordering::Relaxed),
                failure,
            })
        })
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if self.id > 0 && self.ended.is_none() {
            // SAFETY: the process is ours, and its id is not reused before it is reaped.
            unsafe { libc::kill(self.id, libc::SIGKILL) };
            self.reap(0);
        }
        // SAFETY: this is the mapping that `start` made, and nothing borrows it.
        unsafe { libc::munmap(self.mailbox.as_ptr().cast(), size_of::<Mailbox>()) };
    }
}

/// Ends this process when it has used `budget` of processor time, which a busy machine does not
/// eat into. Work that sleeps uses none, so a far later alarm goes by the clock.
pub(super) fn stop_after(budget: Duration) {
    // Zero would cancel the timer, and some systems refuse a very long one.
    let budget = budget.clamp(Duration::from_micros(1), Duration::from_secs(1_000_000));
    for (timer, delay) in [
        (libc::ITIMER_PROF, budget),
        (libc::ITIMER_REAL, budget * 30 + Duration::from_secs(30)),
    ] {
        let once = libc::itimerval {
            it_interval: libc::timeval {
                tv_sec: 0,
                tv_usec: 0,
            },
            it_value: libc::timeval {
                tv_sec: delay.as_secs() as _,
                tv_usec: delay.subsec_micros() as _,
            },
        };
        // SAFETY: it reads `once`, and writes nothing.
        unsafe { libc::setitimer(timer, &once, ptr::null_mut()) };
    }
}
