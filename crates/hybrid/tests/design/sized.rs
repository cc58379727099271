//! Frees that state the size, and so look at neither the page map nor a tag.

use tagheap_core::BlockLayout;
use tagheap_core::layout::{Compact8, Compact16, Wide8, Wide16};

use crate::rig::{Rig, rig};

fn any_size_that_fits_will_do_on<L: BlockLayout>() {
    for size in (1..=20 * L::ALIGN).step_by(L::ALIGN / 2) {
        let mut rig = Rig::<L>::new(1 << 20);
        for (index, block) in rig.allocate_many(80, size).into_iter().enumerate() {
            let stated = [size, rig.usable_size(block)][index % 2];
            rig.free_sized(block, stated);
        }
        assert_eq!(rig.heap.check(), Ok(()), "for {size}");
        for request in size..size + 2 * L::ALIGN {
            let block = rig.allocate(request);
            assert!(rig.usable_size(block) >= request, "{request} after {size}");
            rig.free_sized(block, request);
        }
        rig.heap.trim();
        assert!(rig.is_all_free(), "for {size}");
    }
}

#[test]
fn any_size_that_fits_will_do() {
    any_size_that_fits_will_do_on::<Compact8>();
    any_size_that_fits_will_do_on::<Compact16>();
    any_size_that_fits_will_do_on::<Wide8>();
    any_size_that_fits_will_do_on::<Wide16>();
}

#[test]
fn a_shrunk_slot_finds_its_way_back_from_among_blocks() {
    // A few members are merged one by one, and many in one pass.
    for others in [0, 2000] {
        let mut rig = rig();
        let slots = rig.allocate_many(200, 64);
        let blocks = rig.allocate_many(others, 24);
        rig.free_many(&blocks);
        rig.free_many(&slots[..190]);
        for &slot in &slots[190..] {
            let slot = rig.resize(slot, 24);
            rig.free_sized(slot, 24);
        }
        assert_eq!(rig.heap.check(), Ok(()));
        rig.heap.trim();
        assert!(rig.is_all_free(), "among {others}");
    }
}

#[test]
fn the_checker_catches_a_size_that_is_too_large() {
    let mut rig = rig();
    let block = rig.allocate_many(3, 40)[1];
    rig.free_sized(block, 100);
    assert!(rig.heap.check().is_err());
}
