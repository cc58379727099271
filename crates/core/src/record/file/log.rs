//! Calls as lines of tagheap's trace format, version 1.

use core::ffi::CStr;

use super::ids::{Ids, Known};
use super::mapped::TraceFile;
use super::message::Escaped;
use super::path::Path;
use super::system::{File, Result};
use crate::record::call::{Call, Request};
use crate::record::line::{POINTER_WIDTH, SIGNATURE};
use crate::record::text::Text;

/// What C's `realloc` aligns to.
const MALLOC_ALIGN: usize = 16;

/// What is being recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The C functions.
    Malloc,
    /// A Rust program's own allocator.
    GlobalAlloc,
}

/// Room for a letter and three numbers of 64 bits.
type Line = Text<72>;

/// One process's trace. Blocks are numbered from zero as they are allocated.
///
/// Blocks inherited across a fork are not in it: freeing one leaves no line, and resizing one is
/// an allocation.
pub(super) struct Log {
    file: TraceFile,
    ids: Ids,
    next_id: usize,
}

impl Log {
    pub(super) fn start(mut file: TraceFile, subject: Subject) -> Result<Self> {
        let subject: &[u8] = match subject {
            Subject::Malloc => b"# calls of malloc",
            Subject::GlobalAlloc => b"# calls of GlobalAlloc",
        };
        let header = [SIGNATURE, command().as_bytes(), subject, POINTER_WIDTH]
            .into_iter()
            .try_for_each(|line| file.append(line));
        header.inspect_err(|_| file.abandon())?;
        Ok(Self {
            file,
            ids: Ids::default(),
            next_id: 0,
        })
    }

    pub(super) fn file(&mut self) -> &mut TraceFile {
        &mut self.file
    }

    pub(super) fn write(&mut self, call: Call) -> Result<()> {
        let (id, request) = match call {
            Call::Allocate { at, request, .. } => {
                let id = self.next_id;
                self.next_id = id.wrapping_add(1);
                self.note(at, id, request)?;
                (Some(id), Some(request))
            }
            Call::Resize { from, to, request } => {
                let Some(Known { id, over_aligned }) = self.ids.remove(from) else {
                    let (at, zeroed) = (to, false);
                    return self.write(Call::Allocate {
                        at,
                        request,
                        zeroed,
                    });
                };
                self.note(to, id, request)?;
                // The format's resize keeps a block's alignment, and C's does not.
                let align = request.align().or(over_aligned.then_some(MALLOC_ALIGN));
                (Some(id), Some(Request::new(request.size(), align)))
            }
            Call::Free { at } => match self.ids.remove(at) {
                Some(known) => (Some(known.id), None),
                None => return Ok(()),
            },
            Call::Failed { request } => (None, Some(request)),
        };
        let mut line = Line::of(call.word());
        if let Some(id) = id {
            line.push_field(id);
        }
        if let Some(request) = request {
            request.write(&mut line);
        }
        self.file.append(line.as_bytes())
    }

    fn note(&mut self, address: usize, id: usize, request: Request) -> Result<()> {
        let over_aligned = request.align() > Some(MALLOC_ALIGN);
        self.ids.insert(address, Known { id, over_aligned })
    }
}

/// A comment with the command line, quoted as for a shell.
fn command() -> Text<2048> {
    let mut comment = Text::of(b"# command:");
    each_string(c"/proc/self/cmdline", |argument| {
        let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"%+,-./:=@_".contains(byte);
        let quote = if !argument.is_empty() && argument.iter().all(plain) {
            ""
        } else {
            "'"
        };
        comment.append(format_args!(" {quote}"));
        for (index, part) in argument.split(|&byte| byte == b'\'').enumerate() {
            let between = if index == 0 { "" } else { r"'\''" };
            comment.append(format_args!("{between}{}", Escaped(part)));
        }
        comment.push(quote.as_bytes());
    });
    comment
}

/// Visits the NUL-terminated strings of a file: none if it cannot be read.
pub fn each_string(path: &CStr, mut visit: impl FnMut(&[u8])) {
    let Ok(file) = File::open(path, libc::O_RDONLY) else {
        return;
    };
    let mut string = Path::new();
    let mut buffer = [0; 1024];
    while let Ok(count @ 1..) = file.read(&mut buffer) {
        for part in buffer[..count].split_inclusive(|&byte| byte == 0) {
            let ended = part.strip_suffix(b"\0");
            string.push(ended.unwrap_or(part));
            if ended.is_some() {
                visit(string.as_bytes());
                string = Path::new();
            }
        }
    }
}
