//! A fault, in words that point into the trace and the heap.

use std::fmt::{self, Display, Formatter};
use std::process::ExitStatus;

use tagheap_trace::OpKind;

use super::fault::{Block, Fault, Problem};
use crate::contenders::c_file::calls::Call;
use crate::contenders::c_file::journal::Phase;

pub(super) struct Wording<'w> {
    pub(super) fault: &'w Fault,
    pub(super) calls: &'w [Call],
    /// Names the place of a call in the trace, such as "line 7".
    pub(super) place: &'w dyn Fn(usize) -> String,
    pub(super) checker: &'w str,
}

impl Display for Wording<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let fault = self.fault;
        write!(f, "{}: {}", self.moment(), self.problem())?;
        if let Some(said) = &fault.said {
            write!(f, "; it printed {said:?}")?;
        }
        if let Some(limit) = fault.full_at {
            write!(
                f,
                "; mem_sbrk had refused to pass the heap limit of {limit} bytes (--heap-limit)"
            )?;
        } else if fault.again && fault.is_a_bug() {
            write!(
                f,
                "; this was a second replay, on a heap that is no longer zero: does mm_init reset every global?"
            )?;
        }
        Ok(())
    }
}

impl Wording<'_> {
    fn moment(&self) -> String {
        let Fault { index, phase, .. } = *self.fault;
        let call = self.calls.get(index);
        match (phase, call) {
            (Phase::Init, _) => "mm_init".to_owned(),
            (Phase::FirstCheck, _) => format!("{} after mm_init", self.checker),
            (_, None) => "after the last call".to_owned(),
            (Phase::Checker, Some(&call)) => {
                let (place, call) = ((self.place)(index), self.call(call));
                format!("{place}, {} after {call}", self.checker)
            }
            (_, Some(&call)) => format!("{}, {}", (self.place)(index), self.call(call)),
        }
    }

    fn call(&self, Call { kind, size, .. }: Call) -> String {
        let given = self.fault.given.map(|block| self.block(block));
        let given = given.unwrap_or_default();
        match kind {
            OpKind::Allocate => format!("mm_malloc({size})"),
            OpKind::AllocateZeroed => format!("mm_calloc(1, {size})"),
            OpKind::Resize => format!("mm_realloc({given}, {size})"),
            OpKind::Free => format!("mm_free({given})"),
            OpKind::Write => format!("a write to {given}"),
        }
    }

    fn block(&self, block: Block) -> String {
        let (address, place) = (self.address(block.address), (self.place)(block.birth));
        format!("the {} bytes at {address} from {place}", block.size)
    }

    /// As an offset, unless it is nowhere near the heap.
    fn address(&self, address: u64) -> String {
        let start = self.fault.heap_start;
        match address.wrapping_sub(start).cast_signed() {
            offset @ -0x1_0000..0x6000_0000 => format!("heap{offset:+}"),
            _ => format!("{address:#x}"),
        }
    }

    fn problem(&self) -> String {
        let returned = self.fault.returned.unwrap_or_default();
        let returned = format!("it returned {}", self.address(returned.address));
        match self.fault.problem {
            Problem::InitFailed => "it reported a failure".to_owned(),
            Problem::Refused => "it returned NULL".to_owned(),
            Problem::Misaligned { align } => {
                let address = self.fault.returned.unwrap_or_default().address;
                let hint = match address % 8 {
                    0 => "; --align 8 would allow it",
                    _ => "",
                };
                format!("{returned}, which is misaligned: not a multiple of {align}{hint}")
            }
            Problem::Outside { heap_bytes } => {
                format!("{returned}, a block that reaches outside the heap of {heap_bytes} bytes")
            }
            Problem::Overlap { other } => {
                format!("{returned}, a block that overlaps {}", self.block(other))
            }
            Problem::Overwritten { victim, byte } => {
                let when = if self.fault.caught_in_the_act {
                    "by this call"
                } else {
                    "earlier"
                };
                let victim = self.block(victim);
                format!("live data was overwritten {when}: byte {byte} of {victim}")
            }
            Problem::Lost { byte } => format!("{returned}, and lost data: byte {byte} differs"),
            Problem::NotZeroed { byte } => format!("{returned}, where byte {byte} is not zeroed"),
            Problem::CheckerObjected => "it found the heap inconsistent".to_owned(),
            Problem::Loop => "it never returned, so it is probably in an endless loop".to_owned(),
            Problem::OverBudget => "the time budget ran out".to_owned(),
            Problem::Crash { status, address } => match address {
                Some(address @ ..4096) => {
                    format!("{} at {address:#x}: a null pointer?", ended(status))
                }
                Some(address) => format!("{} at {}", ended(status), self.address(address)),
                None => ended(status),
            },
        }
    }
}

pub(super) fn ended(status: ExitStatus) -> String {
    match status.code() {
        Some(code) => format!("it called exit({code})"),
        None => format!("it crashed with {status}"),
    }
}
