use tagheap_trace::Oddity;
use tagheap_trace::OpKind::{Allocate, Free, Write};

use crate::{figures, oddities, read, steps};

#[test]
fn a_missing_size_is_the_previous_requests_with_one_warning() {
    let trace = read("a 0 10\na 1\nr 0 25\nw 0 3\na 2 \n");
    assert_eq!(figures(&trace), (5, 60));
    assert_eq!(oddities(&trace), [Oddity::MissingSize]);
    assert_eq!(
        trace.warnings()[0].to_string(),
        "line 2: an allocation has no size and takes the previous request's (2 times in all)"
    );
}

#[test]
fn the_body_wins_over_the_headers_count() {
    for declared in [0, 1, 3, u64::MAX] {
        let trace = read(format!("{declared}\n{declared}\na 0 8\nf 0\n"));
        assert_eq!(figures(&trace), (2, 8));
        assert_eq!(
            oddities(&trace),
            [Oddity::CountMismatch { declared, found: 2 }]
        );
    }
}

#[test]
fn frees_of_null_count_but_are_not_replayed() {
    let trace = read("f -1\nf 9\na 0 8\nf -1\nf 0\n");
    assert_eq!(steps(&trace), [(Allocate, 0, 8), (Free, 0, 8)]);
    assert_eq!(
        (trace.op_count(), trace.op_number(0), trace.op_number(1)),
        (5, 3, 5)
    );
    assert_eq!(oddities(&trace), []);
}

#[test]
fn a_second_free_does_not_hit_the_slots_next_tenant() {
    let trace = read("a 0 8\nf 0\na 1 9\nf 0\n");
    assert_eq!(
        steps(&trace),
        [(Allocate, 0, 8), (Free, 0, 8), (Allocate, 0, 9)]
    );
    assert_eq!(oddities(&trace), [Oddity::DoubleFree]);
}

#[test]
fn a_resize_of_nothing_allocates_and_a_resize_to_nothing_frees() {
    let trace = read("r 5 40\nr 5 0\nf 5\nr 6 0\n");
    assert_eq!(steps(&trace), [(Allocate, 0, 40), (Free, 0, 40)]);
    assert_eq!((trace.op_count(), oddities(&trace)), (4, vec![]));
}

#[test]
fn a_block_of_no_bytes_keeps_its_alignment_until_it_grows() {
    let trace = read("tagheap-trace 1\na 0 0\nf 0\na 1 0 64\nr 1 5\n");
    assert_eq!(
        (steps(&trace), oddities(&trace)),
        (vec![(Allocate, 0, 5)], vec![])
    );
    assert_eq!(
        (trace.ops()[0].align_or(16), trace.ops()[0].align_or(128)),
        (64, 128)
    );
}

#[test]
fn allocating_a_live_id_leaks_the_old_block() {
    let trace = read("a 0 100\na 0 7\nf 0\na 1 8\n");
    assert_eq!((figures(&trace), trace.cleanup().len()), ((4, 108), 2));
    assert_eq!(oddities(&trace), [Oddity::Leak]);
}

#[test]
fn writes_stay_inside_live_blocks() {
    let trace = read("a 0 8\nw 0 9\nw 0 0\nw 1 4\n");
    assert_eq!(steps(&trace), [(Allocate, 0, 8), (Write, 0, 8)]);
    assert_eq!(
        (oddities(&trace), trace.warnings()[0].count()),
        (vec![Oddity::StrayWrite], 2)
    );
}

#[test]
fn nothing_is_sized_from_an_id_or_a_size() {
    let trace = read("a 4000000000 8\na 18446744073709551615 90000000000000000\n");
    assert_eq!(
        (figures(&trace), trace.slot_count()),
        ((2, 90_000_000_000_000_008), 2)
    );
}

#[test]
fn an_id_that_starts_out_sparse_is_still_found_among_dense_ones() {
    let crowd: String = (0..9000)
        .filter(|&id| id != 8000)
        .map(|id| format!("a {id} 1\n"))
        .collect();
    let trace = read(format!("a 8000 5\n{crowd}f 8000\nf 8000\n"));
    assert_eq!(steps(&trace).last(), Some(&(Free, 0, 5)));
    assert_eq!(oddities(&trace), [Oddity::DoubleFree]);
}

#[test]
fn a_course_file_cut_in_its_last_line_drops_that_line() {
    for cut in ["f", "r 0", "w 0 ", "a"] {
        let trace = read(format!("a 0 8\n{cut}"));
        assert_eq!(
            (figures(&trace), oddities(&trace)),
            ((1, 8), vec![Oddity::CutLine])
        );
    }
}
