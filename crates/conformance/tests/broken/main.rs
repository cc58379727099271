//! The suite has teeth: it catches each of a set of subtly broken policies.
//!
//! Some of them would write outside the heap, were it not for the assertions of a debug build.
#![cfg(debug_assertions)]

use std::panic;

use tagheap_conformance::Candidate;
use tagheap_trace::Trace;

use flawed::{Flaw, Flawed};

mod flawed;

fn with(flaw: Flaw) -> Candidate {
    flaw.switch_on();
    Candidate::of::<Flawed>()
}

/// Each flaw, and a scenario that must catch it.
macro_rules! caught {
    ($($test:ident: $flaw:ident by $scenario:ident;)*) => {$(
        #[test]
        fn $test() {
            let run = || tagheap_conformance::__run(stringify!($scenario), &[with(Flaw::$flaw)]);
            let report = panic::catch_unwind(run).expect_err("the flaw went unnoticed");
            let report = report.downcast::<String>().unwrap();
            assert!(report.starts_with(concat!("Flawed on Compact16 failed ", stringify!($scenario))), "{report}");
        }
    )*};
}

caught! {
    a_fit_test_that_forgets_the_tags: FitForgetsTags by every_class_edge_is_served;
    losing_the_smallest_blocks: LosesSmallestBlocks by random_operations_in_a_roomy_arena;
    a_search_that_rounds_up: RoundsSearchUp by a_full_heap_reuses_the_size_just_freed;
    narrowing_a_size: NarrowsSize by a_large_size_is_not_narrowed;
    rounding_that_wraps: RoundingWraps by rounding_a_huge_size_does_not_wrap;
    a_class_table_that_is_too_short: ClassTableTooShort by every_class_edge_is_served;
    growing_before_a_refusal: GrowsBeforeRefusing by a_failed_request_has_no_effect;
    capping_the_alignment: CapsAlignment by every_alignment_is_honoured;
    demanding_room_for_any_padding: DemandsWorstPadding by aligned_requests_use_a_hole_that_fits;
    a_resize_that_drops_the_alignment: ResizeDropsAlignment by a_move_keeps_alignment_and_contents;
    a_failed_resize_that_frees: FailedResizeFrees by a_failed_resize_keeps_the_block;
    a_move_that_copies_too_little: CopiesWholeWordsOnly by a_move_copies_only_the_old_size;
    a_move_that_copies_the_new_size: CopiesNewSize by a_move_copies_only_the_old_size;
    always_moving: AlwaysMoves by a_block_beside_free_space_grows_in_place;
    copying_at_every_step: AlwaysMoves by growing_in_small_steps_copies_linearly;
    a_shrink_that_needs_room: AlwaysMoves by shrinking_works_in_a_full_heap;
    overstating_the_usable_size: OverstatesUsableSize by random_operations_in_a_roomy_arena;
    a_third_link_over_the_footer: WritesPastLinks by random_operations_in_a_roomy_arena;
    keeping_state_in_discarded_pages: TrustsFreeContents by discarding_pages_spares_tags_and_contents;
    reading_what_was_never_written: ReadsUnwritten by setting_up_depends_on_no_old_contents;
    refusing_with_a_full_cache: RefusesWithCache by held_back_blocks_serve_before_a_request_fails;
    a_cache_that_is_never_emptied: KeepsCache by the_largest_allocation_is_exact;
    a_cache_that_ignores_alignment: CacheIgnoresAlignment by every_alignment_is_honoured;
    leaking_once_a_size_is_popular: LeaksWhenPopular by memory_freed_in_one_size_serves_any_other;
    preferring_to_grow: OverlooksLargeHoles by repeated_phases_level_off;
}

#[test]
fn the_policy_passes_without_a_flaw() {
    with(Flaw::None).verify().unwrap();
}

#[test]
fn a_random_failure_is_shrunk_to_a_short_trace_that_can_be_read() {
    for flaw in [Flaw::LosesSmallestBlocks, Flaw::CopiesWholeWordsOnly] {
        let failure = with(flaw).verify().unwrap_err();
        assert!(failure.scenario().starts_with("random"), "{failure}");
        let trace = Trace::from_bytes("shrunk", failure.trace().as_bytes()).unwrap();
        assert!((2..=8).contains(&trace.op_count()), "{failure}");
        assert!(trace.warnings().is_empty(), "{failure}");
    }
}

#[test]
fn a_soak_and_a_fuzz_case_catch_flaws_too() {
    // A source of 30,000 bytes, a block of 100, and a resize of it to 200.
    let case = [0, 100, 0, 0, 0, 0, 100, 0, 4, 0, 200, 0];
    with(Flaw::None).fuzz(&case).unwrap();
    with(Flaw::None).soak(5000, 0).unwrap();
    let failure = with(Flaw::CopiesWholeWordsOnly).fuzz(&case).unwrap_err();
    assert!(failure.cause().contains("lost its byte"), "{failure}");
    with(Flaw::CopiesWholeWordsOnly).soak(5000, 0).unwrap_err();
}

#[test]
fn an_excused_scenario_is_left_out() {
    let candidate = with(Flaw::NarrowsSize).except("a_large_size_is_not_narrowed");
    tagheap_conformance::__run("a_large_size_is_not_narrowed", &[candidate]);
    assert!(panic::catch_unwind(|| with(Flaw::None).except("no_such_scenario")).is_err());
}
