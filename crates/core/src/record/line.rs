//! The lines of a device's log.

use super::Call;
use super::text::Text;

const MARKER: &[u8] = b"tagheap: ";
pub(super) const SIGNATURE: &[u8] = b"tagheap-trace 1";
pub(super) const POINTER_WIDTH: &[u8] = match usize::BITS {
    16 => b"# pointer-width 16",
    32 => b"# pointer-width 32",
    _ => b"# pointer-width 64",
};

/// Room for the marker, a letter, two addresses and two numbers.
type Line = Text<{ 24 + 10 * size_of::<usize>() }>;

/// What a log is told.
#[derive(Clone, Copy)]
pub(crate) enum Entry {
    Start,
    Call(Call),
    /// This many calls have no line.
    Lost(u32),
    /// There have been this many calls, so the reader can tell if lines went missing on their way.
    Count(u32),
}

impl Entry {
    /// How many of the program's calls go unseen if this entry does.
    pub(super) fn calls(self) -> u32 {
        match self {
            Self::Start | Self::Count(_) | Self::Call(Call::Failed { .. }) => 0,
            Self::Call(_) => 1,
            Self::Lost(calls) => calls,
        }
    }

    pub(super) fn write(self, out: &mut dyn FnMut(&str)) {
        let mut line = Line::of(MARKER);
        match self {
            Self::Start => {
                line.push(SIGNATURE);
                out(as_str(&line));
                line = Line::of(MARKER);
                line.push(POINTER_WIDTH);
            }
            Self::Call(call) => write_call(call, &mut line),
            Self::Lost(calls) => {
                line.push(b"# lost");
                line.push_field(calls as usize);
            }
            Self::Count(calls) => {
                line.push(b"# calls");
                line.push_field(calls as usize);
            }
        }
        out(as_str(&line));
    }
}

fn write_call(call: Call, line: &mut Line) {
    line.push(call.word());
    match call {
        Call::Allocate { at, request, .. } => {
            line.push_address(at);
            request.write(line);
        }
        Call::Resize { from, to, request } => {
            line.push_address(from);
            request.write(line);
            if to != from {
                line.push_address(to);
            }
        }
        Call::Free { at } => line.push_address(at),
        Call::Failed { request } => request.write(line),
    }
}

fn as_str(line: &Line) -> &str {
    // SAFETY: this module adds nothing but ASCII. Checking would cost a chip half a kilobyte.
    unsafe { str::from_utf8_unchecked(line.as_bytes()) }
}
