//! The checker covers the cache, the runs and the page map.

use tagheap_core::{PieceKind, Rule};

use crate::rig::Rig;

/// Has full and open runs, spare slots, and both slots and blocks in the cache.
struct Scene {
    rig: Rig,
    cached: Vec<usize>,
    slots: Vec<usize>,
}

fn scene() -> Scene {
    let mut rig = Rig::new(64 << 10);
    let slots = rig.allocate_many(120, 32);
    let blocks = rig.allocate_many(3, 100);
    rig.free_many(&slots[60..70]);
    rig.heap.trim();
    let cached = vec![slots[100], slots[101], blocks[0], blocks[1]];
    rig.free_many(&cached);
    assert_eq!(rig.heap.check(), Ok(()));
    Scene { rig, cached, slots }
}

fn is_caught(rig: &mut Rig, offset: usize, bit: u8) -> bool {
    rig.flip(offset, bit);
    let caught = rig.heap.check().is_err();
    rig.flip(offset, bit);
    caught
}

#[test]
fn a_double_free_into_the_cache_is_caught() {
    for index in 0..4 {
        let Scene {
            mut rig, cached, ..
        } = scene();
        rig.free(cached[index]);
        assert!(matches!(
            rig.heap.check().unwrap_err().rule(),
            Rule::Policy(_)
        ));
    }
}

#[test]
fn a_link_that_leads_off_a_slot_or_out_of_the_heap_is_caught() {
    let Scene {
        mut rig, cached, ..
    } = scene();
    let spares = rig.pieces(PieceKind::Spare);
    assert!(spares.len() >= 10);
    for member in spares.iter().map(|piece| piece.offset()).chain(cached) {
        for (byte, bit) in [(0, 0), (0, 3), (0, 4), (2, 0), (3, 7)] {
            assert!(
                is_caught(&mut rig, member + byte, bit),
                "{member} + {byte}, bit {bit}"
            );
        }
    }
}

#[test]
fn every_flipped_bit_in_the_ledger_of_an_open_run_is_caught() {
    let Scene { mut rig, slots, .. } = scene();
    // Two links, the first spare slot and the count of spares come first in the last 16 bytes.
    let ledger = (slots[65] | 1023) - 15;
    for (byte, bit) in (0..11).flat_map(|byte| (0..8).map(move |bit| (byte, bit))) {
        assert!(
            is_caught(&mut rig, ledger + byte, bit),
            "byte {byte}, bit {bit}"
        );
    }
}

#[test]
fn no_flipped_bit_makes_the_checker_hang_or_leave_the_heap() {
    let Scene { mut rig, .. } = scene();
    let overhead = rig.pieces(PieceKind::Overhead);
    let bytes = overhead
        .iter()
        .flat_map(|piece| piece.offset()..piece.offset() + piece.size());
    let bits: Vec<_> = bytes
        .flat_map(|byte| (0..8).map(move |bit| (byte, bit)))
        .collect();
    let caught = bits
        .iter()
        .filter(|&&(byte, bit)| is_caught(&mut rig, byte, bit));
    // The rest is padding, and the ledgers of runs that are in no list.
    assert!(caught.count() > bits.len() / 3);
    assert_eq!(rig.heap.check(), Ok(()));
}

#[test]
fn a_run_or_the_map_that_is_no_longer_reserved_is_caught() {
    const RESERVED_BIT: u8 = 2;
    let Scene { mut rig, slots, .. } = scene();
    let run = slots[65] & !1023;
    assert!(is_caught(&mut rig, run - 4, RESERVED_BIT));
    // The map is the only block that is all overhead.
    let mut rig: Rig = Rig::new(64 << 10);
    rig.allocate_many(20, 32);
    let overhead = rig.pieces(PieceKind::Overhead);
    let map = overhead.iter().rfind(|piece| piece.size() == 16).unwrap();
    assert!(is_caught(&mut rig, map.offset(), RESERVED_BIT));
}
