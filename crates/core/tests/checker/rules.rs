//! Each rule, broken by writing to a healthy heap. Tags and links are four bytes here.

use tagheap_conformance::layout::Chunked;
use tagheap_core::layout::{Compact16, Textbook16};
use tagheap_core::{Policy, Rule};
use tagheap_explicit::{AddressOrdered, Lifo};
use tagheap_implicit::{FirstFit, NextFit};
use tagheap_segregated::Segregated;

use crate::victim::Victim;

const FREE: usize = 1;
const PREVIOUS_FREE: usize = 2;
const MARKED: usize = 4;
const SIZE: usize = 64;

const fn header(payload: usize) -> usize {
    payload - 4
}

const fn footer(payload: usize) -> usize {
    payload + SIZE - 8
}

const fn back(payload: usize) -> usize {
    payload
}

const fn forward(payload: usize) -> usize {
    payload + 4
}

/// Seven blocks of one size, of which `b`, `d` and `f` are freed in that order.
fn healthy<P: Policy>() -> (Victim<P>, [usize; 7]) {
    let mut victim = Victim::new();
    let blocks = [(); 7].map(|()| victim.allocate(SIZE - 8));
    [1, 3, 5]
        .into_iter()
        .for_each(|index| victim.free(blocks[index]));
    assert_eq!(victim.verdict(), None);
    (victim, blocks)
}

#[test]
fn alignment_of_a_size() {
    let (mut victim, [_, _, c, ..]) = healthy::<Lifo<Compact16>>();
    victim.flip(header(c), 8);
    assert_eq!(victim.verdict(), Some((Rule::Alignment, c)));
}

#[test]
fn alignment_of_a_link() {
    let (mut victim, [_, b, _, d, ..]) = healthy::<Lifo<Compact16>>();
    victim.write(forward(d), b + 4);
    assert_eq!(victim.verdict(), Some((Rule::Alignment, b + 4)));
}

#[test]
fn sizes_add_up_to_the_heap() {
    for size in [0, 8 * SIZE, 0xFFFF_FFF0] {
        let (mut victim, [a, ..]) = healthy::<Lifo<Compact16>>();
        victim.write(header(a), size);
        assert_eq!(victim.verdict(), Some((Rule::Sizes, a)));
    }
}

#[test]
fn the_epilogue_is_empty_and_used_and_knows_the_last_block() {
    for (bits, rule) in [
        (SIZE, Rule::Sizes),
        (FREE, Rule::Sizes),
        (PREVIOUS_FREE, Rule::PreviousFree),
    ] {
        let (mut victim, _) = healthy::<Lifo<Chunked>>();
        let end = victim.heap.heap_bytes();
        victim.flip(header(end), bits);
        assert_eq!(victim.verdict(), Some((rule, end)));
    }
}

#[test]
fn a_free_block_has_its_footer() {
    let (mut victim, [_, b, ..]) = healthy::<Lifo<Compact16>>();
    victim.flip(footer(b), 16);
    assert_eq!(victim.verdict(), Some((Rule::Footer, b)));
}

#[test]
fn a_used_block_and_the_prologue_have_their_footers() {
    let (mut victim, [a, _, c, ..]) = healthy::<Lifo<Textbook16>>();
    victim.flip(footer(c), FREE);
    assert_eq!(victim.verdict(), Some((Rule::Footer, c)));
    victim.flip(a - 8, FREE);
    assert_eq!(victim.verdict(), Some((Rule::Footer, a)));
}

#[test]
fn the_previous_is_free_bit_is_right() {
    for index in 0..7 {
        let (mut victim, blocks) = healthy::<Lifo<Compact16>>();
        victim.flip(header(blocks[index]), PREVIOUS_FREE);
        assert_eq!(victim.verdict(), Some((Rule::PreviousFree, blocks[index])));
    }
}

#[test]
fn no_two_free_blocks_are_adjacent() {
    let (mut victim, [_, _, c, ..]) = healthy::<FirstFit<Textbook16>>();
    victim.flip(header(c), FREE);
    victim.flip(footer(c), FREE);
    assert_eq!(victim.verdict(), Some((Rule::Merged, c)));
}

#[test]
fn no_free_block_borders_on_the_top_space() {
    let (mut victim, [.., f, g]) = healthy::<FirstFit<Textbook16>>();
    for tag in [header(f), footer(f), header(g), footer(g)] {
        victim.flip(tag, FREE);
    }
    assert_eq!(victim.verdict(), Some((Rule::Merged, g + SIZE)));
}

#[test]
fn links_point_into_the_heap() {
    let (mut victim, [_, _, _, d, _, _, g]) = healthy::<Lifo<Compact16>>();
    for target in [4, g + SIZE, 0xFFFF_FFF0] {
        victim.write(forward(d), target);
        assert_eq!(victim.verdict(), Some((Rule::LinkInHeap, target)));
    }
}

#[test]
fn a_listed_block_is_free() {
    let (mut victim, [_, b, c, ..]) = healthy::<Lifo<Compact16>>();
    victim.write(forward(b), c);
    assert_eq!(victim.verdict(), Some((Rule::ListedIsFree, c)));
}

#[test]
fn a_free_block_is_listed() {
    let (mut victim, [_, b, _, d, ..]) = healthy::<Lifo<Compact16>>();
    victim.write(forward(d), 0);
    assert_eq!(victim.verdict(), Some((Rule::FreeIsListed, b)));
}

#[test]
fn no_listed_block_lies_inside_another() {
    // The second tag looks like that of a block which the checker has yet to see listed.
    for (tag, named) in [(32 | FREE, true), (32 | FREE | MARKED, false)] {
        let (mut victim, [_, b, c, ..]) = healthy::<Lifo<Compact16>>();
        let inner = c + 16;
        victim.write(header(inner), tag);
        victim.write(back(inner), b);
        victim.write(forward(b), inner);
        assert_eq!(
            victim.verdict(),
            Some((Rule::Overlap, if named { inner } else { 0 }))
        );
    }
}

#[test]
fn no_list_has_a_cycle() {
    let (mut victim, [_, b, _, d, _, f, _]) = healthy::<Lifo<Compact16>>();
    for target in [b, d, f] {
        victim.write(forward(b), target);
        assert_eq!(victim.verdict(), Some((Rule::Cycle, target)));
    }
}

#[test]
fn back_links_match() {
    for index in [1, 3, 5] {
        let (mut victim, blocks) = healthy::<Lifo<Compact16>>();
        victim.write(back(blocks[index]), blocks[0]);
        assert_eq!(victim.verdict(), Some((Rule::BackLink, blocks[index])));
    }
}

#[test]
fn each_block_is_in_its_class() {
    let (mut victim, [_, b, ..]) = healthy::<Segregated<Compact16>>();
    let [large, _] = [1000; 2].map(|size| victim.allocate(size));
    victim.free(large);
    victim.write(forward(b), large);
    assert_eq!(victim.verdict(), Some((Rule::Class, large)));
}

#[test]
fn a_sorted_list_is_in_order() {
    let (mut victim, [_, b, _, d, _, f, _]) = healthy::<AddressOrdered<Compact16>>();
    for (link, target) in [
        (forward(b), f),
        (back(f), b),
        (forward(f), d),
        (back(d), f),
        (forward(d), 0),
    ] {
        victim.write(link, target);
    }
    assert_eq!(victim.verdict(), Some((Rule::Order, d)));
}

#[test]
fn a_policy_has_rules_of_its_own() {
    let (mut victim, [.., e, f, g]) = healthy::<NextFit<Compact16>>();
    // The rover is at `f`, which `e` now swallows.
    victim.write(header(e), (2 * SIZE) | PREVIOUS_FREE);
    victim.flip(header(g), PREVIOUS_FREE);
    let violation = victim.heap.check().unwrap_err();
    assert!(matches!(violation.rule(), Rule::Policy(_)));
    let message = format!("the rover is not at the start of a block (block at offset {f:#x})");
    assert_eq!(violation.to_string(), message);
}

#[test]
fn a_check_leaves_the_heap_as_it_was() {
    let (mut victim, [_, _, _, d, ..]) = healthy::<Lifo<Compact16>>();
    for link in [victim.read(forward(d)), 0, d] {
        victim.write(forward(d), link);
        let before = victim.snapshot();
        victim.verdict();
        assert!(before == victim.snapshot());
    }
}
