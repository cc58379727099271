//! The synthetic programs. A released one never changes: add another instead.

use std::collections::VecDeque;
use std::convert::Infallible;

use super::process::{Block, Process, Step};
use super::random::Random;
use crate::Alignment;

/// Each round leaves a comb of small keys, with gaps that the next round's values may not fit.
pub(super) fn alternating(heap: &mut Process<'_>, random: &mut Random) -> Step<Infallible> {
    const ROUNDS_KEPT: usize = 3;
    let mut rounds = VecDeque::new();
    loop {
        let key_size = random.within(12..=72);
        let value_size = random.within(96..=900);
        let (mut keys, mut values) = (Vec::new(), Vec::new());
        for _ in 0..heap.share(40) {
            keys.push(heap.allocate(key_size)?);
            values.push(heap.allocate(value_size)?);
        }
        heap.free_all(values)?;
        rounds.push_back(keys);
        if rounds.len() > ROUNDS_KEPT {
            heap.free_all(rounds.pop_front().into_iter().flatten())?;
        }
    }
}

/// Pieces are freed in four orders, so that a free meets every arrangement of free neighbours.
pub(super) fn merge_heavy(heap: &mut Process<'_>, random: &mut Random) -> Step<Infallible> {
    let mut wholes = Vec::new();
    loop {
        let (mut pieces, mut total) = (Vec::new(), 0);
        for _ in 0..random.within(4..=48) {
            let size = random.within(24..=1200);
            pieces.push(heap.allocate(size)?);
            total += size;
        }
        match random.within(0..=3) {
            0 => {}
            1 => pieces.reverse(),
            2 => random.shuffle(&mut pieces),
            _ => {
                let mut numbered: Vec<_> = pieces.into_iter().enumerate().collect();
                numbered.sort_by_key(|(position, _)| position % 2);
                pieces = numbered.into_iter().map(|(_, piece)| piece).collect();
            }
        }
        heap.free_all(pieces)?;
        wholes.push(heap.allocate(total)?);
        if wholes.len() > heap.share(500) {
            heap.free(random.take(&mut wholes))?;
        }
    }
}

/// The number of live blocks wanders around a level. No size recurs enough to be worth caching.
pub(super) fn random_sizes(heap: &mut Process<'_>, random: &mut Random) -> Step<Infallible> {
    let mut live = Vec::new();
    loop {
        let largest = if random.one_in(32) { 48_000 } else { 3000 };
        live.push(heap.allocate(random.within(1..=largest))?);
        while random.index(2 * heap.share(20)) < live.len() {
            heap.free(random.take(&mut live))?;
        }
    }
}

struct Buffer {
    block: Block,
    size: u64,
    final_size: u64,
    growth: Growth,
}

enum Growth {
    Double,
    ByHalf,
    Append,
}

impl Buffer {
    fn open(heap: &mut Process<'_>, random: &mut Random) -> Step<Self> {
        let (growth, final_size) = match random.within(0..=2) {
            0 => (Growth::Double, random.heavy_tailed(1024, 200_000)),
            1 => (Growth::ByHalf, random.heavy_tailed(1024, 200_000)),
            _ => (Growth::Append, random.heavy_tailed(512, 30_000)),
        };
        let size = random.within(8..=64);
        Step::Continue(Self {
            block: heap.allocate(size)?,
            size,
            final_size,
            growth,
        })
    }
}

/// Vectors and strings are built in turn, trimmed when they are complete, and kept for a while.
pub(super) fn growing_buffers(heap: &mut Process<'_>, random: &mut Random) -> Step<Infallible> {
    const OPEN_BUFFERS: usize = 12;
    let (mut open, mut complete, mut records) = (Vec::new(), Vec::new(), Vec::new());
    loop {
        while open.len() < OPEN_BUFFERS {
            open.push(Buffer::open(heap, random)?);
        }
        let mut buffer = random.take(&mut open);
        buffer.size += match buffer.growth {
            Growth::Double => buffer.size,
            Growth::ByHalf => buffer.size / 2,
            Growth::Append => random.within(1..=200),
        };
        heap.resize(&buffer.block, buffer.size)?;
        if buffer.size <= buffer.final_size {
            open.push(buffer);
        } else {
            heap.resize(&buffer.block, buffer.final_size)?;
            complete.push(buffer.block);
        }
        if random.one_in(3) {
            records.push(heap.allocate(random.within(16..=96))?);
        }
        for (kept, divisor) in [(&mut complete, 200), (&mut records, 50)] {
            if kept.len() > heap.share(divisor) {
                heap.free(random.take(kept))?;
            }
        }
    }
}

/// Sizes and ages at death both have heavy tails, as in interpreters and compilers.
pub(super) fn power_law(heap: &mut Process<'_>, random: &mut Random) -> Step<Infallible> {
    let mut live = Vec::new();
    loop {
        // The lesser of two draws squares the tail: a quarter of the objects pass twice the least.
        let size = random
            .heavy_tailed(14, 16_000)
            .min(random.heavy_tailed(14, 16_000));
        // Most objects are structures, whose sizes are whole words; the rest are strings.
        let size = if random.one_in(4) { size } else { size / 8 * 8 };
        live.push(heap.allocate(size)?);
        while random.index(2 * heap.share(8)) < live.len() {
            let age = random.heavy_tailed(4, u32::MAX.into()) as usize - 4;
            let index = live.len() - 1 - age % live.len();
            heap.free(live.swap_remove(index))?;
        }
    }
}

/// Memory that one phase's sizes took must serve the next phase's, around the survivors.
pub(super) fn phases(heap: &mut Process<'_>, random: &mut Random) -> Step<Infallible> {
    let mut survivors = Vec::new();
    loop {
        let largest = 32 << random.within(0..=5);
        let sizes: [u64; 4] = std::array::from_fn(|_| random.within(largest / 4..=largest));
        let table = heap.allocate_zeroed(8 * heap.share(30) as u64)?;
        let mut live = Vec::new();
        while live.len() < heap.share(30) {
            let size = sizes[random.index(sizes.len())];
            live.push(match random.within(0..=63) {
                0 => heap.allocate_aligned(size, Alignment::new(64))?,
                1..=8 => heap.allocate_zeroed(size)?,
                _ => heap.allocate(size)?,
            });
            if random.one_in(3) {
                heap.free(random.take(&mut live))?;
            }
        }
        random.shuffle(&mut live);
        let kept = live.split_off(live.len() - live.len() / 16);
        heap.free_all(live)?;
        heap.free(table)?;
        heap.free_all(survivors.drain(..survivors.len() / 3))?;
        survivors.extend(kept);
    }
}
