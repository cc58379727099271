//! Whatever the damage, the checker ends, and stays in the heap: debug builds assert each access.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use tagheap_conformance::layout::{Chunked, Tiny};
use tagheap_core::Policy;
use tagheap_core::layout::{Compact8, Compact16, Textbook8, Wide8, Wide16};
use tagheap_explicit::AddressOrdered;
use tagheap_hybrid::Hybrid;
use tagheap_implicit::NextFit;
use tagheap_segregated::Sorted;
use tagheap_tlsf::Tlsf;

use crate::victim::Victim;

const HEAPS: u64 = 3;
const ROUNDS: usize = 1000;

/// Returns how many rounds of damage the checker noticed.
fn batter<P: Policy>(seed: u64) -> usize {
    let mut chance = Rng::with_seed(seed);
    let mut victim = Victim::<P>::new();
    // Enough of one size for runs of slots, and frees that reach both the lists and a cache.
    let popular = 16 * chance.usize(1..=3);
    let mut size = |index| {
        if index % 4 == 0 {
            chance.usize(..400)
        } else {
            popular
        }
    };
    let mut blocks: Vec<_> = (0..120).map(|index| victim.allocate(size(index))).collect();
    chance.shuffle(&mut blocks);
    blocks[..40].iter().for_each(|&block| victim.free(block));
    victim.heap.trim();
    blocks[40..60].iter().for_each(|&block| victim.free(block));

    // Payloads are never written, so these are the allocator's words and the words beside them.
    let end = victim.heap.heap_bytes();
    let meaningful = |&offset: &usize| victim.read(offset) | victim.read(offset + 4) != 0;
    let targets: Vec<_> = (0..end).step_by(4).filter(meaningful).collect();
    let healthy: Vec<_> = (0..end + 8)
        .step_by(4)
        .map(|offset| victim.read(offset))
        .collect();
    let mut noticed = 0;
    for _ in 0..ROUNDS {
        let mut damaged = Vec::new();
        for _ in 0..chance.usize(1..=4) {
            let offset = targets[chance.usize(..targets.len())] + 4 * chance.usize(..2);
            let word = match chance.u8(..7) {
                0 => victim.read(offset) ^ (1 << chance.u32(..32)),
                1 => victim.read(offset) ^ chance.usize(1..8),
                2 => victim.read(targets[chance.usize(..targets.len())]),
                3 => blocks[chance.usize(..blocks.len())],
                4 => end + 32 - chance.usize(..64),
                5 => chance.usize(..32).wrapping_sub(16),
                _ => chance.usize(..),
            };
            victim.write(offset, word);
            damaged.push(offset);
        }
        noticed += usize::from(victim.verdict().is_some());
        damaged
            .into_iter()
            .for_each(|offset| victim.write(offset, healthy[offset / 4]));
    }
    assert_eq!(victim.verdict(), None, "the damage was undone");
    noticed
}

fn survives<P: Policy + 'static>() {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send((0..HEAPS).map(batter::<P>).sum::<usize>()));
    let noticed = receiver.recv_timeout(Duration::from_secs(300));
    let noticed = noticed.expect("the checker hung or panicked");
    assert!(
        noticed > HEAPS as usize * ROUNDS / 3,
        "only {noticed} rounds were noticed"
    );
}

macro_rules! cases {
    ($($name:ident: $policy:ty,)*) => {$(
        #[test]
        fn $name() {
            survives::<$policy>();
        }
    )*};
}

cases! {
    next_fit: NextFit<Textbook8>,
    address_ordered: AddressOrdered<Chunked>,
    sorted: Sorted<Tiny>,
    tlsf: Tlsf<Wide8>,
    hybrid_compact_8: Hybrid<Compact8>,
    hybrid_compact_16: Hybrid<Compact16>,
    hybrid_wide_16: Hybrid<Wide16>,
}
