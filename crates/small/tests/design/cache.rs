//! When blocks are kept as they are.

use crate::rig::{Ram, WORD};

#[test]
fn a_small_block_waits_for_its_size_until_the_heap_would_grow() {
    let mut ram = Ram::new(1 << 16);
    let mut rig = ram.rig();
    let [a, b, _] = rig.take_each([4, 6, 2]);
    rig.free(a);
    rig.free(b);
    assert_eq!(rig.picture(), "U12");
    assert_eq!(rig.take(4), a);
    rig.free(a);
    assert_eq!(rig.take(10).start, a.start);
}

#[test]
fn it_holds_64_blocks_of_32_words_at_most() {
    let mut ram = Ram::new(1 << 16);
    let mut rig = ram.rig();
    let (small, [large, _]) = (rig.take_each([32; 65]), rig.take_each([33, 2]));
    rig.free(large);
    small.into_iter().for_each(|block| rig.free(block));
    assert_eq!(rig.picture(), format!("U{} F65 U2", 64 * 32));
}

#[test]
fn it_is_given_up_once_most_of_the_arena_has_been_needed() {
    let mut ram = Ram::new(4000 * WORD);
    for (peak, expected) in [(2800, "U6 F2800"), (3400, "F4 U2 F3400")] {
        let mut rig = ram.rig();
        let [block, _, buffer] = rig.take_each([4, 2, peak]);
        rig.free(buffer);
        rig.free(block);
        assert_eq!(rig.picture(), expected);
    }
}
