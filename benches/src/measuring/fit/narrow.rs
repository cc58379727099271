//! The arena that a strategy needs on a 32-bit target, found on this machine.
//!
//! Tags and links are 32 bits wide on any machine, so a policy places its blocks here as it does there.
//! A design made of pointers is replayed with every size and alignment doubled.

use tagheap_trace::{Alignment, OpKind, Request, Trace};

use super::search::search_with_margin;
use super::{Fit, Trials};
use crate::contenders::contender::Contender;
use crate::input::workload::Align;
use crate::measuring::arena::Arena;
use crate::measuring::comparison::Comparison;
use crate::measuring::status::{Failure, Status};

/// No object may be larger there, and an arena is one.
const LARGEST_ARENA: usize = i32::MAX as usize;

/// What an `Arena` is aligned to. The linker chooses the rest of its address.
const ARENA_ALIGN: usize = 16;

/// So many other addresses are tried for an arena, on each of two scales.
const MOST_OFFSETS: usize = 8;

/// What C's `malloc` aligns to there, and so a request that states nothing.
const UNSTATED_ALIGN: u64 = 8;

/// `least_align` is for every block, on top of what the trace asks.
pub(crate) fn smallest_32_bit_arena(
    comparison: &Comparison,
    contender: &Contender,
    trace: &Trace,
    least_align: Option<Align>,
) -> Result<Fit, Failure> {
    let (contender, scale) = contender.narrow();
    let trace = restated(
        trace,
        least_align.map_or(1, Align::bytes) as u64,
        scale as u64,
    )?;
    let limit = comparison
        .heap_limit
        .min(LARGEST_ARENA)
        .saturating_mul(scale)
        .min(Arena::default_size());
    let comparison = comparison.clone().align(Align::Eight).heap_limit(limit);
    let trials = Trials::new(&comparison, &contender, &trace)?;
    let search = |offsets: &[usize]| {
        let completes = |bytes| completes_at_each(&trials, bytes, offsets);
        search_with_margin(trials.bounds, Align::Eight.bytes() * scale, completes)
    };
    let mut bytes = search(&[0])?;
    // Aligned blocks tell addresses apart on a small scale, and a buddy system on that of its arena.
    let largest_align = trace.ops().iter().filter_map(|op| op.align()).max();
    let periods = [largest_align.unwrap_or(1).min(bytes as u64) as usize, bytes];
    let mut offsets: Vec<_> = (periods.into_iter())
        .flat_map(|period| spread(period.next_power_of_two(), ARENA_ALIGN * scale))
        .collect();
    if !completes_at_each(&trials, bytes, &offsets)? {
        offsets.push(0);
        bytes = search(&offsets)?;
    }
    Ok(Fit {
        arena_bytes: bytes / scale,
        state_bytes: trials.state_bytes / scale,
    })
}

fn completes_at_each(
    trials: &Trials<'_>,
    bytes: usize,
    offsets: &[usize],
) -> Result<bool, Failure> {
    let mut outcomes = offsets
        .iter()
        .map(|&offset| trials.completes(bytes, offset));
    outcomes
        .find(|outcome| !matches!(outcome, Ok(true)))
        .unwrap_or(Ok(true))
}

/// Places within `period` where an arena may start, each just past a rounder one.
fn spread(period: usize, arena_align: usize) -> impl Iterator<Item = usize> {
    (arena_align..period).step_by((period / MOST_OFFSETS).max(arena_align))
}

/// The trace with every alignment stated, and all numbers `scale` times as large.
fn restated(trace: &Trace, least_align: u64, scale: u64) -> Result<Trace, Failure> {
    let requests = trace.ops().iter().map(|op| {
        let (id, size) = (op.slot() as u64, op.size().saturating_mul(scale));
        let align = op.align().unwrap_or(UNSTATED_ALIGN).max(least_align);
        let align = Alignment::new(align.min(1 << 62) * scale);
        match op.kind() {
            OpKind::Allocate => Request::Allocate { id, size, align },
            OpKind::AllocateZeroed => Request::AllocateZeroed { id, size, align },
            OpKind::Resize => Request::Resize { id, size, align },
            OpKind::Free => Request::Free { id },
            OpKind::Write => Request::Write { id, size },
        }
    });
    Trace::from_requests(trace.name(), requests)
        .map_err(|error| Failure::new(Status::OutOfMemory, error.cause().to_string()))
}
