//! The checker finds what a write after free does, and survives anything.

use tagheap_core::Rule;

use crate::rig::{Block, Ram, WORD};

/// The rule that is broken after `harm`, which gets two holes of one list and a cached block.
fn broken_by(harm: impl FnOnce([Block; 3])) -> Option<Rule> {
    let mut ram = Ram::new(1 << 14);
    let mut rig = ram.rig();
    let [_, older, _, newer, _, cached, _] = rig.take_each([16, 8, 2, 8, 2, 4, 2]);
    rig.release(&[older, newer]);
    rig.free(cached);
    harm([older, newer, cached]);
    rig.heap.check().err().map(|violation| violation.rule())
}

/// The words of a hole of eight.
const SIZE: usize = 5;
const NEXT: usize = 6;
const BACK: usize = 7;

fn link_to(hole: Block) -> usize {
    hole.address() + NEXT * WORD + 1
}

#[test]
fn each_kind_of_damage_is_named() {
    type Harm = fn([Block; 3]);
    let cases: [(Harm, Rule); 9] = [
        (|[hole, ..]| hole.scribble(0, 6 * WORD), Rule::Footer),
        (|[hole, ..]| hole.scribble(SIZE, 1 << 20), Rule::Sizes),
        (|[hole, ..]| hole.scribble(NEXT, 0), Rule::LinkInHeap),
        (
            |[hole, ..]| hole.scribble(NEXT, link_to(hole) + 1),
            Rule::Alignment,
        ),
        (|[hole, ..]| hole.scribble(BACK, 1), Rule::BackLink),
        (
            |[older, newer, _]| older.scribble(NEXT, link_to(newer)),
            Rule::BackLink,
        ),
        (
            |[hole, ..]| {
                [2, SIZE]
                    .into_iter()
                    .for_each(|word| hole.scribble(word, 6 * WORD))
            },
            Rule::ListedIsFree,
        ),
        (
            |[.., cached]| cached.scribble(0, usize::MAX),
            Rule::LinkInHeap,
        ),
        (
            |[.., cached]| cached.scribble(0, cached.address()),
            Rule::Policy("the cache does not have the blocks that it counts"),
        ),
    ];
    assert_eq!(broken_by(|_| ()), None);
    for (index, (harm, rule)) in cases.into_iter().enumerate() {
        assert_eq!(broken_by(harm), Some(rule), "case {index}");
    }
}

#[test]
fn a_double_free_is_found() {
    let mut ram = Ram::new(1 << 14);
    let mut rig = ram.rig();
    let [_, block, _] = rig.take_each([2, 4, 2]);
    rig.free(block);
    rig.free(block);
    assert!(rig.heap.check().is_err());
}

#[test]
fn any_change_to_a_word_in_use_is_found_and_no_other() {
    let mut chance = fastrand::Rng::with_seed(0);
    for _ in 0..2000 {
        let (word, mut changed) = (chance.usize(..8), false);
        let found = broken_by(|[older, newer, _]| {
            // SAFETY: the arena was filled with bytes.
            let old = unsafe { older.start.cast::<usize>().add(word).read() };
            let near = newer.address() - 200 + chance.usize(..400);
            let value = [chance.usize(..), chance.usize(..200), near][chance.usize(..3)];
            changed = value != old;
            older.scribble(word, value);
        });
        let in_use = [0, SIZE, NEXT, BACK].contains(&word);
        assert_eq!(found.is_some(), in_use && changed, "word {word}");
    }
}
