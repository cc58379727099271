//! Where blocks go, and how holes merge.

use crate::rig::{Ram, Rig, WORD, words};
use tagheap_small::source::Slice;

#[test]
fn blocks_have_no_header_and_are_rounded_to_words() {
    let mut ram = Ram::new(8192);
    let heap = &mut ram.rig().heap;
    let sizes = [0, 1, 2 * WORD, 2 * WORD + 1, 5 * WORD, 1];
    let starts = sizes.map(|size| {
        let layout = std::alloc::Layout::from_size_align(size, 1).unwrap();
        heap.allocate(layout).unwrap().addr().get()
    });
    let steps: Vec<_> = starts
        .windows(2)
        .map(|pair| (pair[1] - pair[0]) / WORD)
        .collect();
    assert_eq!(steps, [2, 2, 2, 3, 5]);
}

/// One bit stands for two words, so it matters which halves of a cell the blocks have.
#[test]
fn neighbours_of_every_small_size_merge_in_either_half_of_a_cell() {
    let mut ram = Ram::new(8192);
    for case in 0..2 * 4 * 4 * 4 {
        let [front, a, b, c] = [case / 64, case / 16 % 4, case / 4 % 4, case % 4].map(|n| n + 2);
        for order in [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ] {
            let mut rig = ram.rig();
            let [_, blocks @ .., _] = rig.take_each([front, a, b, c, 2]);
            rig.release(&order.map(|index| blocks[index]));
            assert_eq!(rig.picture(), format!("U{front} F{} U2", a + b + c));
        }
    }
}

#[test]
fn a_single_free_word_is_recovered_by_either_neighbour() {
    let mut ram = Ram::new(8192);
    for (front, lower_first) in [(2, false), (2, true), (3, false), (3, true)] {
        let mut rig = ram.rig();
        let [_, lower, upper, _] = rig.take_each([front, 3, 2, 2]);
        let lower = rig.resize(lower, 2);
        assert_eq!(rig.picture(), format!("U{}", front + 7));
        rig.release(&[if lower_first { lower } else { upper }]);
        let expected = match lower_first {
            true => format!("U{front} F3 U4"),
            false => format!("U{} F3 U2", front + 2),
        };
        assert_eq!(rig.picture(), expected);
    }
}

#[test]
fn the_smallest_hole_that_fits_is_cut() {
    let mut ram = Ram::new(1 << 16);
    let mut rig = ram.rig();
    let [a, _, b, _, c, _, d, _] = rig.take_each([70, 2, 90, 2, 80, 2, 400, 2]);
    rig.release(&[c, a, b, d]);
    assert_eq!(rig.take(75).start, c.start);
    assert_eq!(rig.take(91).start, d.start);
}

#[test]
fn small_blocks_leave_a_buffer_room_to_grow() {
    let mut ram = Ram::new(1 << 16);
    let mut rig = ram.rig();
    let [buffer, space, _] = rig.take_each([100, 200, 2]);
    rig.release(&[space]);
    assert_eq!(rig.take(4).end(), space.end());
    assert_eq!(rig.resize(buffer, 296).start, buffer.start);
}

#[test]
fn small_blocks_take_the_start_of_a_large_hole() {
    let mut ram = Ram::new(1 << 16);
    let mut rig = ram.rig();
    let [space, _] = rig.take_each([2000, 2]);
    rig.release(&[space]);
    assert_eq!(rig.take(4).start, space.start);
}

#[test]
fn a_growing_block_stays_then_slides_then_moves() {
    let mut ram = Ram::new(1 << 16);
    let mut rig = ram.rig();
    let [below, block, above, _] = rig.take_each([40, 50, 40, 2]);
    rig.release(&[below, above]);
    let block = rig.resize(block, 90);
    assert_eq!(rig.picture(), "F40 U92");
    let block = rig.resize(block, 120);
    assert_eq!(rig.picture(), "U120 F10 U2");
    rig.resize(block, 140);
    assert_eq!(rig.picture(), "F130 U142");
}

#[test]
fn the_little_that_a_buffer_leaves_is_used_after_other_holes() {
    let mut ram = Ram::new(1 << 16);
    let mut rig = ram.rig();
    let [place, _, other, _] = rig.take_each([440, 2, 100, 2]);
    rig.release(&[place, other]);
    rig.take(400);
    assert_eq!(rig.picture(), "U400 F40 U2 F100 U2");
    assert_eq!(rig.take(40).start, other.start);
    rig.take(60);
    assert_eq!(rig.take(40).end(), place.end());
}

/// More buffers may be free at once than a request looks at, and their sizes may differ.
#[test]
fn a_growing_log_does_not_cut_up_the_buffers_beside_it() {
    const ROUNDS: usize = 1000;
    let mut ram = Ram::new(8 << 20);
    for case in [(20, 1, 0), (20, 20, 0), (20, 1, 70), (2, 1, 70), (7, 3, 90)] {
        let (count, at_once, spread) = case;
        let (mut rig, mut chance) = (ram.rig(), fastrand::Rng::with_seed(1));
        let mut buffers = Vec::new();
        for round in 0..ROUNDS {
            while buffers.len() < count {
                buffers.push(rig.take(650 + chance.usize(..=spread)));
                // The first notes keep the buffers' places apart.
                if round == 0 || buffers.len() == count && spread != 0 {
                    rig.take(4);
                }
            }
            chance.shuffle(&mut buffers);
            buffers.drain(..at_once).for_each(|buffer| rig.free(buffer));
            if spread == 0 {
                rig.take(4);
            }
        }
        let live = count * (654 + spread) + 4 * ROUNDS;
        let used = rig.heap.heap_bytes() / WORD;
        let spoilt = used.saturating_sub(live) / 650;
        let most = if spread == 0 { 2 } else { 2 + count / 2 };
        assert!(spoilt <= most, "{used} words for {live}: {case:?}");
    }
}

#[test]
fn a_256_byte_arena_is_mostly_blocks_wherever_it_starts() {
    let mut ram = Ram::new(512);
    for skew in 0..256 {
        let mut rig = Rig::over(Slice::new(&mut ram.bytes()[skew..][..256]));
        let blocks = std::iter::from_fn(|| rig.heap.allocate(words(2)).ok()).count();
        assert!(blocks * 2 * WORD >= 192, "{blocks} blocks at {skew}");
        assert_eq!(rig.heap.check(), Ok(()));
    }
}

/// The map is zeroed by words, and ends where the arena does.
#[test]
fn a_full_arena_of_any_length_is_not_overrun() {
    let mut ram = Ram::new(4096);
    for (skew, len) in (0..2600).flat_map(|len| [(len % 16, len), (113 + len % 15, len)]) {
        let (arena, after) = ram.bytes()[skew..].split_at_mut(len);
        after[0].write(0xA5);
        let mut rig = Rig::over(Slice::new(arena));
        match rig.heap.largest_allocation() / WORD {
            0 => assert!(len < <tagheap_small::Local<'_>>::MIN_ARENA),
            all => _ = rig.take(all),
        }
        // SAFETY: it was just written.
        let guard = unsafe { after[0].assume_init() };
        assert_eq!(guard, 0xA5, "{len} bytes at {skew}");
    }
}

#[test]
fn a_survey_may_be_nested_or_left_by_a_panic() {
    let mut ram = Ram::new(1 << 16);
    let mut rig = ram.rig();
    let [a, _, b, _, c, _, d, _] = rig.take_each([2, 2, 9, 2, 2, 2, 8, 2]);
    rig.release(&[c, a, d, b]);
    let (mut outer, mut inner) = (0, 0);
    rig.heap.survey(|_| {
        outer += 1;
        rig.heap.survey(|_| inner += 1);
    });
    assert_eq!((outer, inner), (10, 100));
    let leave = || {
        rig.heap.survey(|piece| {
            if piece.address() == b.address() {
                std::panic::resume_unwind(Box::new(()))
            }
        })
    };
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(leave)).is_err());
    assert_eq!(rig.picture(), "F2 U2 F9 U2 F2 U2 F8 U2");
}

#[test]
fn a_single_free_word_before_the_first_block_shows_as_free() {
    let mut ram = Ram::new(8192);
    let pictures = [0, WORD].map(|skew| {
        let mut rig = Rig::over(Slice::new(&mut ram.bytes()[skew..][..4000]));
        rig.heap
            .allocate(words(2).align_to(2 * WORD).unwrap())
            .unwrap();
        rig.picture()
    });
    assert!(
        pictures == ["U2", "F1 U2"] || pictures == ["F1 U2", "U2"],
        "{pictures:?}"
    );
}
