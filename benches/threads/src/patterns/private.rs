//! Patterns in which each thread frees its own blocks.

use fastrand::Rng;

use super::{empty_slots, on_threads, renew, seeded};
use crate::block::Block;

/// Each thread replaces its 1,024 blocks at random. Sizes of 4 B to 32 KiB fall off as the square.
pub(crate) fn replace(threads: usize) -> u64 {
    let mut rng = seeded(0);
    let (least, most) = (1.0 / 32768.0, 1.0 / 4.0);
    let sizes: Vec<u16> = (0..8192)
        .map(|_| (1.0 / (least + (most - least) * rng.f64())) as u16)
        .collect();
    on_threads(threads, |index| {
        let (mut rng, mut slots) = (seeded(index), empty_slots(1024));
        let turn = |_| {
            let bits = rng.u32(..) as usize;
            let size = sizes[(bits >> 10) % 8192].into();
            renew(&mut slots[bits % 1024], size, Block::new)
        };
        (0..9_600_000 / threads).map(turn).sum()
    })
}

/// A number below `1 << bits`, with every power of two about as likely as the next.
#[inline(always)]
fn skewed(rng: &mut Rng, bits: u32) -> usize {
    let random = rng.u64(..);
    let shift = ((random >> 48) * u64::from(bits)) >> 16;
    (random as usize % (1 << bits)) >> shift
}

/// The threads fill and replace 262,144 blocks of up to 1 KiB. Sizes and lifetimes follow a power law.
pub(crate) fn power_law(threads: usize) -> u64 {
    let bits = 18 - threads.ilog2();
    on_threads(threads, |index| {
        let (mut rng, mut slots) = (seeded(index), empty_slots(1 << bits));
        let turn = |_| {
            let (slot, size) = (skewed(&mut rng, bits), 4 + skewed(&mut rng, 10));
            renew(&mut slots[slot], size, Block::filled)
        };
        (0..5_000_000 / threads).map(turn).sum()
    })
}

/// The threads replace 16 buffers of 5 to 25 MiB at random, and fill each with zeros. Beyond 16
/// threads, each has one.
pub(crate) fn large(threads: usize) -> u64 {
    on_threads(threads, |index| {
        let (mut rng, mut slots) = (seeded(index), empty_slots(16_usize.div_ceil(threads)));
        let turn = |_| {
            let (slot, size) = (rng.usize(..slots.len()), rng.usize(5 << 20..25 << 20));
            renew(&mut slots[slot], size, Block::filled)
        };
        (0..128_usize.div_ceil(threads)).map(turn).sum()
    })
}

/// Each thread allocates 25 to 1,600 blocks of one small size, and frees half of them oldest first
/// and the rest newest first.
pub(crate) fn batches(threads: usize) -> u64 {
    on_threads(threads, |_| {
        let (mut blocks, mut bytes) = (Vec::with_capacity(1600), 0);
        for size in [16, 32, 64] {
            for count in [25, 100, 400, 1600] {
                for _ in 0..1_024_000 / threads / count {
                    blocks.extend((0..count).map(|_| Some(Block::new(size))));
                    blocks[..count / 2].fill_with(|| None);
                    while blocks.pop().is_some() {}
                    bytes += (count * size) as u64;
                }
            }
        }
        bytes
    })
}
