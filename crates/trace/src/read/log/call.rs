//! The allocation functions of C and C++, as valgrind and ltrace print calls of them.

use super::blocks::{Block, Blocks, NULL, Wanted};
use crate::{Alignment, Cause, Oddity};

/// What `valloc` aligns to on nearly every system. A log does not say.
const PAGE_BYTES: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Function {
    Malloc,
    Calloc,
    Realloc,
    ReallocArray,
    Memalign,
    PosixMemalign,
    Valloc,
    AlignedNew,
    Free,
}

#[derive(Clone, Copy)]
pub(super) enum Call {
    Allocate(Wanted),
    Resize { address: u64, size: u64 },
    Free { address: u64 },
}

impl Function {
    /// A name in lower case, mangled or not. Forms of `new` that construct in place have none.
    pub(super) fn named(name: &str) -> Option<Self> {
        let starts = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
        let is_new = starts(&[
            "_znw",
            "_zna",
            "operator new",
            "__builtin_new",
            "__builtin_vec_new",
        ]);
        Some(match name.strip_prefix("__libc_").unwrap_or(name) {
            "malloc" => Self::Malloc,
            "calloc" => Self::Calloc,
            "realloc" => Self::Realloc,
            "reallocarray" => Self::ReallocArray,
            "memalign" | "aligned_alloc" => Self::Memalign,
            "posix_memalign" => Self::PosixMemalign,
            "valloc" | "pvalloc" => Self::Valloc,
            "free" | "cfree" | "free_sized" | "free_aligned_sized" => Self::Free,
            "__builtin_delete" | "__builtin_vec_delete" => Self::Free,
            _ if starts(&["_zdlpv", "_zdapv", "operator delete"]) => Self::Free,
            _ if !is_new || name.ends_with("pv") || name.contains("void*") => return None,
            _ if name.contains("align_val_t") => Self::AlignedNew,
            _ => Self::Malloc,
        })
    }

    /// Reads what stands between the brackets. valgrind names a size and an alignment, in either
    /// order. ltrace shows four registers for a function that it does not know.
    pub(super) fn call(self, arguments: &str) -> Option<Call> {
        let arguments = || arguments.split(',').map(str::trim);
        let at = |index| number(arguments().nth(index)?);
        let named = |name, index| match arguments().find_map(|text| text.strip_prefix(name)) {
            Some(text) => number(text),
            None => at(index),
        };
        let aligned = |size, align: u64| Wanted {
            // glibc rounds up what is no power of two.
            align: align.checked_next_power_of_two().and_then(Alignment::new),
            ..Wanted::bytes(size)
        };
        let resize = |address, size| Some(Call::Resize { address, size });
        Some(Call::Allocate(match self {
            Self::Malloc => Wanted::bytes(named("size ", 0)?),
            Self::Calloc => Wanted {
                zeroed: true,
                ..Wanted::bytes(at(0)?.saturating_mul(at(1)?))
            },
            Self::Memalign | Self::PosixMemalign => aligned(named("size ", 1)?, named("al ", 0)?),
            Self::AlignedNew => aligned(named("size ", 0)?, named("al ", 1)?),
            Self::Valloc => aligned(at(0)?, PAGE_BYTES),
            Self::Realloc => return resize(at(0)?, at(1)?),
            Self::ReallocArray => return resize(at(0)?, at(1)?.saturating_mul(at(2)?)),
            Self::Free => return at(0).map(|address| Call::Free { address }),
        }))
    }
}

/// A call that has been made, and whose result is still to come.
pub(super) struct Begun {
    call: Call,
    /// The block of a resize.
    taken: Option<Block>,
}

impl Call {
    /// The address, if this is a free.
    pub(super) fn freed(self) -> Option<u64> {
        match self {
            Self::Free { address } => Some(address),
            _ => None,
        }
    }

    /// A free takes effect here, before another thread can be given the address.
    pub(super) fn begin(self, blocks: &mut Blocks<'_>) -> Result<Begun, Cause> {
        let taken = match self {
            Self::Allocate(_) => None,
            Self::Resize { address, .. } => blocks.take(address),
            Self::Free { address } => blocks.free(address).map(|()| None)?,
        };
        Ok(Begun { call: self, taken })
    }
}

impl Begun {
    /// A free whose work another has done.
    pub(super) fn done(call: Call) -> Self {
        Self { call, taken: None }
    }

    pub(super) fn freed(&self) -> Option<u64> {
        self.call.freed()
    }

    /// Ends the call with the text after its `=`.
    pub(super) fn end(self, result: &str, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        match (self.call, result.split_whitespace().next().and_then(number)) {
            (Call::Free { .. }, _) => return Ok(()),
            (Call::Resize { size: 0, .. }, Some(NULL)) => return blocks.free_taken(self.taken),
            (_, None) => blocks.skip_damaged(),
            (_, Some(NULL)) => blocks.warn(Oddity::FailedRequest),
            (Call::Allocate(wanted), Some(address)) => return blocks.allocate(address, wanted),
            (Call::Resize { size, .. }, Some(address)) => {
                return blocks.resize_taken(self.taken, address, Wanted::bytes(size));
            }
        }
        self.abandon(blocks);
        Ok(())
    }

    /// Forgets the call: it has handed its work to another, or has no result.
    pub(super) fn abandon(self, blocks: &mut Blocks<'_>) {
        if let Call::Resize { address, .. } = self.call {
            blocks.put_back(address, self.taken);
        }
    }
}

/// A size or an address, in any way that these tools print one.
pub(super) fn number(text: &str) -> Option<u64> {
    match (text, text.strip_prefix("0x")) {
        ("nil" | "(nil)" | "null", _) => Some(NULL),
        (_, Some(digits)) => u64::from_str_radix(digits, 16).ok(),
        (_, None) if text.starts_with('-') => text.parse().ok().map(i64::cast_unsigned),
        (_, None) => text.parse().ok(),
    }
}
