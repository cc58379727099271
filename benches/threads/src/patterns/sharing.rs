//! Patterns in which blocks pass from one thread to another.

use std::mem;
use std::sync::Mutex;
use std::sync::mpsc::{self, Sender};
use std::thread;

use fastrand::Rng;

use super::{empty_slots, on_threads, renew, seeded};
use crate::block::Block;

/// A line of short-lived threads, each of which starts the next.
struct Line {
    rng: Rng,
    slots: Vec<Option<Block>>,
    turns_left: usize,
    bytes: u64,
    done: Sender<u64>,
}

impl Line {
    fn run(mut self) {
        let turns = self.turns_left.min(100_000);
        for _ in 0..turns {
            let (slot, size) = (self.rng.usize(..5000), self.rng.usize(8..=1000));
            self.bytes += renew(&mut self.slots[slot], size, Block::new);
        }
        self.turns_left -= turns;
        if self.turns_left == 0 {
            self.done.send(self.bytes).expect("the main thread waits");
        } else {
            thread::spawn(|| self.run());
        }
    }
}

/// Each thread inherits 5,000 blocks of 8 to 1,000 bytes, replaces them at random, and hands them on.
pub(crate) fn inherit(threads: usize) -> u64 {
    let (done, sums) = mpsc::channel();
    let line = |index| {
        let mut rng = seeded(index);
        let first = |_| Some(Block::new(rng.usize(8..=1000)));
        Line {
            slots: (0..5000).map(first).collect(),
            rng,
            turns_left: 6_400_000 / threads,
            bytes: 0,
            done: done.clone(),
        }
    };
    for line in (0..threads).map(line).collect::<Vec<_>>() {
        thread::spawn(|| line.run());
    }
    drop(done);
    sums.iter().sum()
}

/// Most are under 128 bytes, and one in a hundred is 100, 1,000 or 10,000 times that.
fn mixed_size(rng: &mut Rng) -> usize {
    let factor = match rng.u32(..10_000) {
        0 => 10_000,
        1..10 => 1000,
        10..100 => 100,
        _ => 1,
    };
    (8 << rng.u32(..5)) * factor
}

/// Six phases of new threads, which fill blocks of very mixed sizes, keep some, free some, and swap
/// some through a table that outlasts them.
pub(crate) fn phases(threads: usize) -> u64 {
    let table: Vec<_> = (0..1000).map(|_| Mutex::new(None)).collect();
    let work = |seed| {
        let (mut rng, mut bytes) = (seeded(seed), 0);
        let (mut held, mut kept) = (empty_slots(1), Vec::new());
        for _ in 0..200_000 / threads {
            let size = mixed_size(&mut rng);
            bytes += size as u64;
            match rng.u32(..3) {
                0 => kept.push(Block::filled(size)),
                _ => held.push(Some(Block::filled(size))),
            }
            if rng.u32(..3) != 0 {
                let slot = rng.usize(..held.len());
                held[slot] = None;
            }
            if rng.u32(..4) == 0 {
                let (slot, shared) = (rng.usize(..held.len()), &table[rng.usize(..table.len())]);
                mem::swap(&mut held[slot], &mut shared.lock().expect("nothing panics"));
            }
        }
        bytes
    };
    let phase = |phase| on_threads(threads, |index| work(phase * threads + index));
    (0..6).map(phase).sum()
}

/// Half of the threads allocate blocks of 64 bytes, and the others free them. They pass in parcels of
/// 4,096, through a queue that holds 100. One thread does both in turn.
pub(crate) fn hand_off(threads: usize) -> u64 {
    const PARCELS: usize = 1280;
    let parcel = || (0..4096).map(|_| Block::new(64)).collect::<Vec<_>>();
    let bytes = |parcel: Vec<Block>| 64 * parcel.len() as u64;
    if threads == 1 {
        return (0..PARCELS).map(|_| bytes(parcel())).sum();
    }
    let (pairs, (queue, arrivals)) = (threads / 2, mpsc::sync_channel(100));
    let arrivals = Mutex::new(arrivals);
    on_threads(2 * pairs, |index| {
        let turn = |_| {
            if index % 2 == 0 {
                queue.send(parcel()).expect("the queue is open");
                return 0;
            }
            let arrived = arrivals.lock().expect("nothing panics").recv();
            bytes(arrived.expect("the queue is open"))
        };
        (0..PARCELS / pairs).map(turn).sum()
    })
}
