//! A trace as the calls that a 32-bit program makes.

use std::io::Write;
use std::mem;

use tagheap_trace::{OpKind, Trace};
use tempfile::NamedTempFile;

use crate::Result;
use crate::format::{BOARD_RAM, Header, Step, call, wanted};

/// What `malloc` gives on these targets, for a trace that states none.
const DEFAULT_ALIGN: u64 = 8;

pub(crate) struct Job {
    pub(crate) peak: u32,
    slots: u32,
    steps: Vec<Step>,
}

impl Job {
    /// The error says why there is nothing to replay.
    pub(crate) fn new(trace: &Trace) -> std::result::Result<Self, &'static str> {
        const TOO_LARGE: &str = "it needs more memory than a 32-bit target has";
        let narrow = |bytes: u64| {
            i32::try_from(bytes)
                .map(i32::cast_unsigned)
                .or(Err(TOO_LARGE))
        };
        let mut spare = trace.slot_count() as u32;
        let mut live: Vec<_> = (0..spare).map(|slot| (slot, 0, 0)).collect();
        let mut steps = Vec::new();
        for op in trace.ops().iter().chain(trace.cleanup()) {
            let (size, align) = (op.size(), op.align().unwrap_or(DEFAULT_ALIGN));
            narrow(size.checked_next_multiple_of(align).ok_or(TOO_LARGE)?)?;
            let (size, align) = (size as u32, align as u32);
            let (slot, old_size, old_align) = &mut live[op.slot()];
            let mut push = |call, slot, size, align| {
                let old_size = *old_size;
                steps.push(Step {
                    call,
                    slot,
                    align,
                    size,
                    old_size,
                });
            };
            match op.kind() {
                OpKind::Allocate => push(call::ALLOC, *slot, size, align),
                OpKind::AllocateZeroed => push(call::ALLOC_ZEROED, *slot, size, align),
                OpKind::Free => push(call::DEALLOC, *slot, size, align),
                OpKind::Resize if align == *old_align => push(call::REALLOC, *slot, size, align),
                // `realloc` keeps the alignment, so a program would have to do this.
                OpKind::Resize => {
                    push(call::ALLOC, spare, size, align);
                    push(call::DEALLOC, *slot, *old_size, *old_align);
                    mem::swap(slot, &mut spare);
                }
                OpKind::Write => continue,
            }
            (*old_size, *old_align) = (size, align);
        }
        if steps.is_empty() {
            return Err("it allocates nothing");
        }
        Ok(Self {
            peak: narrow(trace.peak_payload())?,
            slots: trace.slot_count() as u32 + 1,
            steps,
        })
    }

    pub(crate) fn calls(&self) -> usize {
        self.steps.len()
    }

    /// What the job is too large for, if a failure would say nothing about the allocator.
    pub(crate) fn too_large_for(&self, wanted: u32) -> Option<&'static str> {
        let peak = u64::from(self.peak);
        let own = size_of_val(&self.steps[..]) as u64 + 4 * u64::from(self.slots);
        let with_arena = own + 2 * peak + (2 << 20);
        let (fits, what) = match wanted {
            wanted::INSTRUCTIONS => (with_arena <= BOARD_RAM.len() as u64, "the Cortex-M board"),
            wanted::SPEED => (with_arena < 2 << 30, "an arena of twice its peak"),
            wanted::GROWING => (peak <= 64 << 20, "all the growing heaps in one memory"),
            _ => return None,
        };
        (!fits).then_some(what)
    }

    pub(crate) fn write(&self, wanted: u32) -> Result<NamedTempFile> {
        let header = Header {
            wanted,
            peak: self.peak,
            slots: self.slots,
            steps: self.steps.len().try_into()?,
        };
        let header = [header.wanted, header.peak, header.slots, header.steps];
        let steps = self.steps.iter();
        let steps =
            steps.flat_map(|step| [step.call, step.slot, step.align, step.size, step.old_size]);
        let bytes: Vec<_> = header
            .into_iter()
            .chain(steps)
            .flat_map(u32::to_le_bytes)
            .collect();
        let mut file = NamedTempFile::new()?;
        file.write_all(&bytes)?;
        Ok(file)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn job(body: &str) -> std::result::Result<Job, &'static str> {
        let text = format!("tagheap-trace 1\n{body}\n");
        Job::new(&Trace::from_bytes("test", text.as_bytes()).unwrap())
    }

    fn calls(body: &str) -> Vec<[u32; 4]> {
        let steps = job(body).unwrap().steps;
        let fields = |step: &Step| [step.call, step.slot, step.size, step.align];
        steps.iter().map(fields).collect()
    }

    #[test]
    fn a_resize_has_the_old_size_and_what_is_left_is_freed() {
        let body = "z 7 10 2\nw 7 4\nr 7 30";
        let expected = [
            [call::ALLOC_ZEROED, 0, 10, 2],
            [call::REALLOC, 0, 30, 2],
            [call::DEALLOC, 0, 30, 2],
        ];
        assert_eq!(calls(body), expected);
        assert_eq!(job(body).unwrap().steps[1].old_size, 10);
    }

    #[test]
    fn a_new_alignment_makes_a_new_block() {
        let expected = [
            [call::ALLOC, 0, 10, 8],
            [call::ALLOC, 1, 20, 64],
            [call::DEALLOC, 0, 10, 8],
            [call::DEALLOC, 1, 20, 64],
        ];
        assert_eq!(calls("a 0 10\nr 0 20 64\nf 0"), expected);
    }

    #[test]
    fn a_large_trace_is_left_out_only_where_it_cannot_fit() {
        let left_out = |size: u32| {
            let job = job(&format!("a 0 {size}")).unwrap();
            [
                wanted::INSTRUCTIONS,
                wanted::GROWING,
                wanted::SPEED,
                wanted::ARENA,
            ]
            .map(|wanted| job.too_large_for(wanted).is_some())
        };
        assert_eq!(left_out(6 << 20), [false; 4]);
        assert_eq!(left_out(8 << 20), [true, false, false, false]);
        assert_eq!(left_out(65 << 20), [true, true, false, false]);
        assert_eq!(left_out(1 << 30), [true, true, true, false]);
    }

    #[test]
    fn what_no_32_bit_layout_holds_is_refused() {
        for body in [
            "a 0 4294967304",
            "a 0 2147483647",
            "a 0 1 4294967296",
            "a 0 18446744073709551615",
            "a 0 1500000000\na 1 1500000000",
            "a 0 0",
        ] {
            assert!(job(body).is_err(), "{body}");
        }
    }
}
