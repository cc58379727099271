//! Reads a fuzzer's bytes as a case: four bytes for the source, and then four for each operation.

use crate::ground::{Setup, Supply};
use crate::op::{Op, Slot};
use crate::random::Case;

/// Longer cases find nothing that shorter ones cannot, and each step is checked in linear time.
const MOST_OPS: usize = 600;

pub(crate) fn decode(input: &[u8]) -> Case {
    let mut words = input.as_chunks::<4>().0.iter().copied();
    let [supply, length, skew, seed] = words.next().unwrap_or_default();
    let setup = Setup {
        supply: [Supply::Plain, Supply::Paged, Supply::Erratic, Supply::Fixed]
            [usize::from(supply % 4)],
        bytes: usize::from(length).pow(2) * 3 + usize::from(supply / 3),
        skew: usize::from(skew),
        seed: u64::from(seed),
    };
    Case {
        setup,
        ops: words.flat_map(operations).take(MOST_OPS).collect(),
    }
}

/// One word can stand for a run of operations, or a fuzzer would seldom fill a cache.
fn operations([verb, slot, mantissa, scale]: [u8; 4]) -> impl Iterator<Item = Op> {
    let (verb, variant) = (verb % 16, usize::from(verb / 16));
    let size = match scale % 16 {
        15 => isize::MAX as usize >> (scale / 16 * 2) & !usize::from(mantissa),
        shift => (usize::from(mantissa) << shift.saturating_sub(5)) + usize::from(scale / 16),
    };
    let align = 1 << variant.min(13);
    let count = if matches!(verb, 10..=12) {
        8 * variant + 2
    } else {
        1
    };
    (0..count).map(move |index| {
        let nth = |stride: usize| Slot((usize::from(slot) + index * stride) % 256);
        let slot = nth(1);
        match verb {
            0 | 1 | 10 => Op::Allocate {
                slot,
                size,
                align: 1,
                zeroed: verb == 1,
            },
            2 | 3 => Op::Allocate {
                slot,
                size,
                align,
                zeroed: verb == 3,
            },
            4 | 5 => Op::Resize {
                slot,
                size,
                align: None,
            },
            6 => Op::Resize {
                slot,
                size,
                align: Some(align),
            },
            7 | 12 => Op::Grow {
                slot: nth(0),
                by: usize::from(mantissa),
            },
            11 => Op::Free(nth(usize::from(mantissa) | 1 << (scale % 2))),
            13 => [Op::Trim, Op::Survey, Op::Walk, Op::ProbeLargest][variant % 4],
            _ => Op::Free(slot),
        }
    })
}
