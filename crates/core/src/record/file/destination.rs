//! Which file each process of a recording writes.
//!
//! The process that finds `TAGHEAP_RECORD=FILE` is the first. The C library turns that variable into
//! `TAGHEAP_RECORDING=PID:/absolute/FILE`, which tells its descendants that they are not. A Rust
//! allocator cannot safely change a variable, and its descendants find the file locked instead.

use core::ffi::CStr;

use super::mapped::{Existing, TraceFile};
use super::path::{Path, spare_names};
use super::system::{self, Errno, File, Result, pid};
use crate::record::text::Text;

const ASKED: &CStr = c"TAGHEAP_RECORD";
const INHERITED: &CStr = c"TAGHEAP_RECORDING";

const TAKEN: Errno = Errno(libc::EEXIST);

#[derive(Clone, Copy)]
enum Role {
    First,
    /// In the first process, after the C library: an `exec` came between, or this is the program's
    /// own allocator.
    Successor,
    Descendant,
}

pub(super) struct Destination {
    path: Path,
    role: Role,
}

impl Destination {
    pub(super) fn from_environment(variable: impl Fn(&CStr) -> Option<Path>) -> Option<Self> {
        if let Some(path) = variable(ASKED) {
            return Some(Self {
                path: absolute(path),
                role: Role::First,
            });
        }
        let inherited = variable(INHERITED)?;
        let mut parts = inherited.as_bytes().splitn(2, |&byte| byte == b':');
        let first: libc::pid_t = str::from_utf8(parts.next()?).ok()?.parse().ok()?;
        let role = if first == pid() {
            Role::Successor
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

    /// Has `replace` put an entry in the place of each variable that it names.
    pub(super) fn pass_on(&self, replace: impl Fn(&CStr, &'static CStr)) {
        if let Role::First = self.role
            && let Ok(entry) =
                system::leak(Text::<{ 2 * size_of::<Path>() }>::of(INHERITED.to_bytes()))
        {
            entry.append(format_args!("={}:", pid()));
            entry.push(self.path.as_bytes());
            replace(INHERITED, entry.as_c_str());
            replace(ASKED, entry.as_c_str());
        }
    }

    pub(super) fn create(&self) -> Result<TraceFile> {
        let named = match self.role {
            Role::First => TraceFile::create(&self.path, Existing::Replace),
            // What ran before was most likely a wrapper, and what `malloc` sees of a program with an
            // allocator of its own is little. So the newcomer gets the name.
            Role::Successor => {
                let _ = self.move_aside();
                TraceFile::create(&self.path, Existing::Keep)
            }
            Role::Descendant => Err(TAKEN),
        };
        match named {
            Err(TAKEN) => self.with_spare_name(|path| TraceFile::create(path, Existing::Keep)),
            other => other,
        }
    }

    fn move_aside(&self) -> Result<()> {
        let from = self.path.as_c_str();
        if !File::open(from, libc::O_RDONLY)?.status()?.is_regular {
            return Ok(());
        }
        self.with_spare_name(|to| {
            File::open(to.as_c_str(), libc::O_WRONLY | libc::O_CREAT | libc::O_EXCL)?;
            system::rename(from, to.as_c_str())
        })
    }

    /// Tries each spare name, until one is not taken.
    fn with_spare_name<T>(&self, take: impl Fn(&Path) -> Result<T>) -> Result<T> {
        let mut outcomes = spare_names(&self.path).map(|path| take(&path));
        outcomes
            .find(|outcome| !matches!(outcome, Err(TAKEN)))
            .unwrap_or(Err(TAKEN))
    }
}

/// The path as it is meant now, wherever the program goes later.
fn absolute(path: Path) -> Path {
    let mut buffer = [0u8; libc::PATH_MAX as usize];
    if path.as_bytes().starts_with(b"/") {
        return path;
    }
    let Some(folder) = system::current_folder(&mut buffer) else {
        return path;
    };
    let mut absolute = Path::of(folder);
    absolute.push(b"/");
    absolute.push(path.as_bytes());
    absolute
}
