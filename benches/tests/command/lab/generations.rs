//! `mdriver` on the traces of each course.

use super::{DRIVER_2016, IMPLICIT, run};
use crate::support::{Folder, Outcome};

/// The points for utilization in each index that is printed.
fn points_for_space(outcome: &Outcome) -> Vec<&str> {
    outcome.lines("Perf").iter().map(|words| words[3]).collect()
}

/// `bump` reuses nothing, so its utilization is 70%.
fn course_trace(last_field: u32) -> String {
    format!("1\n2\n3\n{last_field}\na 0 15360\nf 0\na 1 35840\n")
}

#[test]
fn the_headers_choose_the_index_and_a_flag_overrides_them() {
    let folder = Folder::with(&[
        ("2011/amptjp-bal.rep", &course_trace(1)),
        ("2011/own.rep", &course_trace(0)),
        ("2016/syn.rep", &course_trace(35840)),
    ]);
    for (flags, note, points) in [
        (
            "-t 2011",
            "2011 driver does, aligned to 8 in a heap of 100 MiB",
            "19",
        ),
        (
            "-t 2016",
            "2016 driver does, aligned to 16 in a heap of 100 MiB",
            "47",
        ),
        (
            "-f 2016/syn.rep --align 8",
            "2016 driver does, aligned to 8",
            "47",
        ),
        ("-t 2016 --generation penn-state", "Penn State", "50"),
        ("-t 2016 --generation classic", "", "42"),
    ] {
        let outcome = run(&folder, &format!("mdriver {flags} --strategy bump"));
        assert_eq!(
            points_for_space(&outcome.exits(0).says(note)),
            [points],
            "{flags}"
        );
    }
}

#[test]
fn a_later_course_has_a_larger_heap_and_leaves_out_its_giants() {
    let folder = Folder::with(&[
        ("traces/large.rep", "1\n1\n1\n21000000\na 0 21000000\n"),
        (
            "traces/giant.rep",
            "0\n1\n1\n99000000000\na 0 99000000000\n",
        ),
    ]);
    let outcome = run(&folder, "mdriver -g")
        .exits(0)
        .says("skipped traces/giant.rep");
    assert!(outcome.out.contains("correct:1\n"));
    run(&folder, "mdriver --generation classic")
        .exits(1)
        .says("--heap-limit");
    run(&folder, "mdriver -f traces/giant.rep").exits(1);
}

#[test]
fn each_file_is_scored_and_so_is_a_strategy_that_is_named() {
    let folder = Folder::with(&[
        ("old.c", IMPLICIT),
        ("new.c", DRIVER_2016),
        ("t", "a 0 8000\n"),
    ]);
    let flags = "--with old.c --with new.c --strategy implicit-first+move";
    let all = run(&folder, &format!("mdriver -f t {flags}")).exits(0);
    let titles: Vec<_> = all.lines("==").iter().map(|words| words[1]).collect();
    assert_eq!(titles, ["old.c", "new.c", "implicit-first+move"]);
    assert_eq!(points_for_space(&all), ["40", "56", "40"]);
    let alone = run(&folder, "mdriver -f t --with new.c").exits(0);
    assert!(
        alone
            .says("2016 driver")
            .out
            .starts_with("Perf index = 60 (util)")
    );
}
