//! Ways in which threads use an allocator. Each returns the bytes that it asked for.

use std::thread;

use fastrand::Rng;

use crate::block::Block;

mod private;
mod sharing;

pub(crate) use private::{batches, large, power_law, replace};
pub(crate) use sharing::{hand_off, inherit, phases};

/// Adds up what `work` returns for each number below `threads`. One thread is the main thread.
fn on_threads(threads: usize, work: impl Fn(usize) -> u64 + Sync) -> u64 {
    if threads == 1 {
        return work(0);
    }
    thread::scope(|scope| {
        let work = &work;
        let started: Vec<_> = (0..threads)
            .map(|index| scope.spawn(move || work(index)))
            .collect();
        let sums = started.into_iter().map(|thread| thread.join());
        sums.map(|sum| sum.expect("a thread failed")).sum()
    })
}

fn seeded(seed: usize) -> Rng {
    Rng::with_seed(seed as u64)
}

fn empty_slots(count: usize) -> Vec<Option<Block>> {
    (0..count).map(|_| None).collect()
}

/// Frees what is in `slot`, and then fills it with a new block.
#[inline(always)]
fn renew(slot: &mut Option<Block>, size: usize, make: impl Fn(usize) -> Block) -> u64 {
    *slot = None;
    *slot = Some(make(size));
    size as u64
}
