//! Where each policy puts a block.

use tagheap_core::layout::Textbook8;
use tagheap_explicit::{AddressOrdered, Lifo, Stable};
use tagheap_implicit::{BestFit, FirstFit, NextFit};
use tagheap_realloc::textbook::{
    ExplicitLifoShrink, ImplicitBestMove, ImplicitFirstMove, SegregatedSortedPad,
};
use tagheap_segregated::{Segregated, Sorted};
use tagheap_tlsf::Tlsf;

use crate::picture::Picture;

const HOLES: &str = "a:200 :16 b:112 :16 c:160 :16 d:112 :16";

#[test]
fn first_fit_takes_the_lowest_and_splits_off_a_minimum_block_or_more() {
    Picture::<FirstFit<Textbook8>>::new(HOLES, "dcba")
        .allocate('x', 184)
        .shows("x:184 -16 :16 -112 :16 -160 :16 -112 :16")
        .allocate('y', 104)
        .shows("x:184 -16 :16 y:112 :16 -160 :16 -112 :16");
}

#[test]
fn best_fit_takes_the_smallest_and_the_lowest_on_a_tie() {
    Picture::<BestFit<Textbook8>>::new(HOLES, "abcd")
        .allocate('x', 96)
        .allocate('y', 120)
        .shows("-200 :16 x:96 -16 :16 y:120 -40 :16 -112 :16");
}

#[test]
fn next_fit_goes_on_from_the_latest_free_and_does_not_wrap() {
    Picture::<NextFit<Textbook8>>::new(HOLES, "adbc")
        .allocate('x', 96)
        .allocate('y', 96)
        .shows("-200 :16 -112 :16 x:96 -64 :16 y:96 -16 :16")
        .allocate('z', 32)
        .shows("-200 :16 -112 :16 x:96 -64 :16 y:96 -16 :16 z:32");
}

#[test]
fn lifo_puts_a_remainder_in_front() {
    Picture::<Lifo<Textbook8>>::new(HOLES, "abcd")
        .allocate('x', 120)
        .allocate('y', 40)
        .shows("-200 :16 -112 :16 x:120 y:40 :16 -112 :16");
}

#[test]
fn stable_keeps_a_remainder_in_its_place() {
    Picture::<Stable<Textbook8>>::new(HOLES, "abcd")
        .allocate('x', 120)
        .allocate('y', 40)
        .shows("-200 :16 -112 :16 x:120 -40 :16 y:40 -72 :16");
}

const TRIPLE: &str = "a:32 b:32 c:32 :16 d:96 :16";

#[test]
fn lifo_puts_a_merged_block_in_front() {
    Picture::<Lifo<Textbook8>>::new(TRIPLE, "adcb")
        .allocate('x', 96)
        .shows("x:96 :16 -96 :16");
}

#[test]
fn stable_gives_a_merged_block_the_place_of_its_lower_neighbour_or_else_its_upper() {
    let after = |freed| Picture::<Stable<Textbook8>>::new(TRIPLE, freed);
    after("adcb").allocate('x', 96).shows("-96 :16 x:96 :16");
    after("cdab").allocate('x', 96).shows("x:96 :16 -96 :16");
    after("cdb")
        .allocate('x', 64)
        .shows("a:32 -64 :16 x:64 -32 :16");
}

#[test]
fn address_order_is_first_fit_whatever_was_freed_last() {
    Picture::<AddressOrdered<Textbook8>>::new(HOLES, "cadb")
        .allocate('x', 104)
        .allocate('y', 104)
        .shows("x:104 -96 :16 y:112 :16 -160 :16 -112 :16");
}

#[test]
fn segregated_takes_the_smallest_of_the_first_class_with_a_fit_and_the_newest_on_a_tie() {
    Picture::<Segregated<Textbook8>>::new(HOLES, "bcda")
        .allocate('x', 96)
        .allocate('y', 120)
        .shows("-200 :16 -112 :16 y:120 -40 :16 x:96 -16 :16");
}

#[test]
fn sorted_puts_a_new_block_ahead_of_its_equals() {
    Picture::<Sorted<Textbook8>>::new(HOLES, "bcda")
        .allocate('x', 96)
        .allocate('y', 120)
        .shows("-200 :16 -112 :16 y:120 -40 :16 x:96 -16 :16");
}

#[test]
fn tlsf_looks_in_the_class_and_then_in_a_larger_class() {
    let after = |freed| Picture::<Tlsf<Textbook8>>::new("a:400 :16 b:136 :16 c:152 :16", freed);
    for freed in ["abc", "acb"] {
        after(freed)
            .allocate('x', 152)
            .shows("-400 :16 -136 :16 x:152 :16");
    }
    after("ab")
        .allocate('x', 152)
        .shows("x:152 -248 :16 -136 :16 c:152 :16");
}

#[test]
fn a_chunk_merges_with_a_free_last_block_and_is_not_reduced_by_it() {
    Picture::<ImplicitFirstMove>::new("a:4000", "")
        .shows("a:4000 -96")
        .allocate('b', 200)
        .shows("a:4000 b:200 -3992")
        .allocate('c', 5000)
        .shows("a:4000 b:200 c:5000 -3992");
}

#[test]
fn each_composition_starts_and_grows_by_its_own_amounts() {
    Picture::<ImplicitBestMove>::new("a:4000 b:200", "").shows("a:4000 b:200 -96");
    Picture::<ExplicitLifoShrink>::new("a:16 b:200", "").shows("a:24 b:200");
    Picture::<SegregatedSortedPad>::new("a:16", "")
        .shows("a:16 -48")
        .allocate('b', 200)
        .shows("a:16 b:200 -3944");
}
