//! What each resize rule does with a block between two holes.

use tagheap_core::Policy;
use tagheap_core::layout::Textbook8;
use tagheap_implicit::FirstFit;
use tagheap_realloc::{Absorb, Both, Forward, Move, Pad, Shrink};

use crate::picture::Picture;

type Base = FirstFit<Textbook8>;

#[track_caller]
fn resized<P: Policy>(size: usize, expected: &str) {
    Picture::<P>::new("a:48 x:96 b:64 :16", "ab")
        .resize('x', size)
        .shows(expected);
}

#[test]
fn move_always_moves() {
    resized::<Move<Base>>(96, "-208 :16 x:96");
    resized::<Move<Base>>(32, "x:32 -176 :16");
}

#[test]
fn pad_always_moves_and_adds_128_bytes() {
    resized::<Pad<Base>>(32, "-208 :16 x:160");
}

#[test]
fn absorb_never_splits_and_moves_with_headroom() {
    resized::<Absorb<Base>>(32, "-48 x:96 -64 :16");
    resized::<Absorb<Base>>(96, "-48 x:96 -64 :16");
    resized::<Absorb<Base>>(104, "-48 x:160 :16");
    resized::<Absorb<Base>>(160, "-48 x:160 :16");
    resized::<Absorb<Base>>(168, "-208 :16 x:176");
}

#[test]
fn forward_splits_and_moves_with_headroom() {
    resized::<Forward<Base>>(32, "-48 x:32 -128 :16");
    resized::<Forward<Base>>(104, "-48 x:104 -56 :16");
    resized::<Forward<Base>>(160, "-48 x:160 :16");
    resized::<Forward<Base>>(168, "-208 :16 x:176");
}

#[test]
fn both_slides_to_the_start_on_any_change() {
    resized::<Both<Base>>(96, "-48 x:96 -64 :16");
    resized::<Both<Base>>(32, "x:32 -176 :16");
    resized::<Both<Base>>(104, "x:104 -104 :16");
    resized::<Both<Base>>(208, "x:208 :16");
    resized::<Both<Base>>(216, "-208 :16 x:216");
}

#[test]
fn shrink_frees_only_more_than_a_minimum_block_and_grows_by_moving() {
    resized::<Shrink<Base>>(80, "-48 x:96 -64 :16");
    resized::<Shrink<Base>>(72, "-48 x:72 -88 :16");
    resized::<Shrink<Base>>(104, "-208 :16 x:104");
}

#[test]
fn the_default_stays_in_place_then_slides_down_then_moves() {
    resized::<Base>(32, "-48 x:32 -128 :16");
    resized::<Base>(104, "-48 x:104 -56 :16");
    resized::<Base>(168, "x:168 -40 :16");
    resized::<Base>(216, "-208 :16 x:216");
}

#[test]
fn the_default_grows_the_last_block_by_the_shortfall() {
    Picture::<Base>::new(":16 x:96", "")
        .resize('x', 1000)
        .shows(":16 x:1000");
}
