//! Calls as lines of tagheap's trace format, version 1.

use core::alloc::Layout;

use rustix::io::Result;

use super::file::TraceFile;
use super::ids::{Ids, Known};
use crate::allocator::{Block, MALLOC_ALIGN, UNSTATED};
use crate::environment::each_argument;
use crate::text::{Escaped, Text};

/// A call that has succeeded.
#[derive(Clone, Copy)]
pub(super) enum Call {
    Allocate(Block, Layout),
    AllocateZeroed(Block, Layout),
    Resize {
        from: Block,
        to: Block,
        layout: Layout,
    },
    Free(Block),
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
    next_id: u64,
}

impl Log {
    pub(super) fn start(mut file: TraceFile) -> Result<Self> {
        let header = file
            .append(b"tagheap-trace 1")
            .and_then(|()| file.append(command().as_bytes()));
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
        match call {
            Call::Allocate(block, layout) => self.allocation('a', block, layout),
            Call::AllocateZeroed(block, layout) => self.allocation('z', block, layout),
            Call::Resize { from, to, layout } => {
                let Some(Known { id, over_aligned }) = self.ids.remove(from) else {
                    return self.allocation('a', to, layout);
                };
                self.ids.insert(
                    to,
                    Known {
                        id,
                        over_aligned: false,
                    },
                )?;
                // The format's resize keeps a block's alignment, and C's does not.
                let align = if over_aligned { MALLOC_ALIGN } else { UNSTATED };
                self.request('r', id, layout.size(), align)
            }
            Call::Free(block) => self.ids.remove(block).map_or(Ok(()), |known| {
                let mut line = Line::new();
                line.append(format_args!("f {}", known.id));
                self.file.append(line.as_bytes())
            }),
        }
    }

    fn allocation(&mut self, letter: char, block: Block, layout: Layout) -> Result<()> {
        let (id, over_aligned) = (self.next_id, layout.align() > MALLOC_ALIGN);
        self.ids.insert(block, Known { id, over_aligned })?;
        self.next_id += 1;
        self.request(letter, id, layout.size(), layout.align())
    }

    fn request(&mut self, letter: char, id: u64, size: usize, align: usize) -> Result<()> {
        let mut line = Line::new();
        line.append(format_args!("{letter} {id} {size}"));
        if align != UNSTATED {
            line.append(format_args!(" {align}"));
        }
        self.file.append(line.as_bytes())
    }
}

/// A comment with the command line, quoted as for a shell.
fn command() -> Text<2048> {
    let mut comment = Text::of(b"# command:");
    each_argument(|argument| {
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
