//! Which file each process of a recording writes.
//!
//! The process that finds `TAGHEAP_RECORD=FILE` is the first. It turns that variable into
//! `TAGHEAP_RECORDING=PID:/absolute/FILE`, which tells its descendants that they are not.

use rustix::fs::{self, CWD, RenameFlags};
use rustix::io::{Errno, Result};
use rustix::process::{RawPid, getpid};

use super::file::{Existing, TraceFile};
use crate::environment::Environment;
use crate::pages;
use crate::text::{Path, Text};

const ASKED: &str = "TAGHEAP_RECORD";
const INHERITED: &str = "TAGHEAP_RECORDING";

#[derive(Clone, Copy)]
enum Role {
    First,
    /// The first process, running another program now.
    AfterExec,
    Descendant,
}

pub(super) struct Destination {
    path: Path,
    role: Role,
}

impl Destination {
    pub(super) fn from_environment(environment: Environment) -> Option<Self> {
        if let Some(path) = environment.get(ASKED) {
            return Some(Self {
                path: absolute(path),
                role: Role::First,
            });
        }
        let inherited = environment.get(INHERITED)?;
        let mut parts = inherited.as_bytes().splitn(2, |&byte| byte == b':');
        let first: RawPid = str::from_utf8(parts.next()?).ok()?.parse().ok()?;
        let role = if first == pid() {
            Role::AfterExec
        } else {
            Role::Descendant
        };
        Some(Self {
            path: Path::of(parts.next()?),
            role,
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn is_descendant(&self) -> bool {
        matches!(self.role, Role::Descendant)
    }

    pub(super) fn note_fork(&mut self) {
        self.role = Role::Descendant;
    }

    /// Tells the programs that this one starts where to record.
    pub(super) fn pass_on(&self, environment: Environment) {
        if let Role::First = self.role
            && let Ok(entry) = pages::leak(Text::<{ 2 * size_of::<Path>() }>::new())
        {
            entry.append(format_args!("{INHERITED}={}:", pid()));
            entry.push(self.path.as_bytes());
            environment.replace(INHERITED, entry.as_c_str());
            environment.replace(ASKED, entry.as_c_str());
        }
    }

    pub(super) fn create(&self) -> Result<TraceFile> {
        let named = match self.role {
            Role::First => TraceFile::create(&self.path, Existing::Replace),
            // What ran before was most likely a wrapper, so the new program gets the name.
            Role::AfterExec => {
                let from = self.path.as_c_str();
                if fs::stat(from)
                    .is_ok_and(|stat| fs::FileType::from_raw_mode(stat.st_mode).is_file())
                {
                    let _ = self.with_spare_name(|to| {
                        fs::renameat_with(CWD, from, CWD, to.as_c_str(), RenameFlags::NOREPLACE)
                    });
                }
                TraceFile::create(&self.path, Existing::Keep)
            }
            Role::Descendant => Err(Errno::EXIST),
        };
        match named {
            Err(Errno::EXIST) => {
                self.with_spare_name(|path| TraceFile::create(path, Existing::Keep))
            }
            other => other,
        }
    }

    /// Tries `FILE.PID`, `FILE.PID.2` and so on, until a name is not taken.
    fn with_spare_name<T>(&self, take: impl Fn(&Path) -> Result<T>) -> Result<T> {
        let mut attempt = 1u32;
        loop {
            let mut path = self.path.clone();
            path.append(format_args!(".{}", pid()));
            if attempt > 1 {
                path.append(format_args!(".{attempt}"));
            }
            match take(&path) {
                Err(Errno::EXIST) => attempt += 1,
                other => return other,
            }
        }
    }
}

fn pid() -> RawPid {
    getpid().as_raw_pid()
}

/// The path as it is meant now, wherever the program goes later.
fn absolute(path: Path) -> Path {
    let mut buffer = [0u8; libc::PATH_MAX as usize];
    if path.as_bytes().starts_with(b"/") {
        return path;
    }
    // SAFETY: the kernel writes no more than the length given. `getcwd` itself may allocate.
    let len = unsafe { libc::syscall(libc::SYS_getcwd, buffer.as_mut_ptr(), buffer.len()) };
    let Ok(len @ 1..) = usize::try_from(len) else {
        return path;
    };
    let mut absolute = Path::of(&buffer[..len - 1]);
    absolute.push(b"/");
    absolute.push(path.as_bytes());
    absolute
}
