//! `tagheap hunt`, as a user calls it. `bump` is the strategy with known weaknesses.

use std::fs;

use crate::support::Folder;

const QUICK: &str = "hunt --peak 4K..32K --workloads 2 --findings 1 --steps 2 --format json";

#[test]
fn growth_is_found_and_its_trace_replays_to_the_same_figures() {
    let folder = Folder::with(&[]);
    let hunt =
        format!("{QUICK} --no-timing --strategy bump --against dlmalloc --habit frames -o out");
    let account = &folder.run(&hunt).exits(1).json()["hunts"][0];
    assert_eq!(
        (&account["workloads"], &account["growing"]),
        (&2.into(), &2.into())
    );
    assert!(account["peers"][0]["lead"].as_f64() < Some(-0.2));

    let finding = &account["findings"][0];
    assert_eq!(finding["weakness"], "growth");
    assert!(
        finding["ops"].as_u64() < Some(8 * 3000),
        "it was not shrunk"
    );
    let file = finding["file"].as_str().unwrap();
    let replay = format!("run {file} --strategy bump,dlmalloc --no-timing --format json");
    let rows = &folder.run(&replay).exits(0).json()["results"];
    assert_eq!(rows[0]["utilization"], finding["utilization"]);
    assert_eq!(rows[1]["utilization"], finding["peer_utilization"]);
}

#[test]
fn a_seed_repeats_and_no_file_is_replaced() {
    let mine = "out/rlsf-space-churn.trace";
    let folder = Folder::with(&[(mine, "mine")]);
    let hunt =
        format!("{QUICK} --no-timing --strategy rlsf --against dlmalloc --habit churn -o out");
    let first = folder.run(&hunt).exits(0);
    assert_eq!(first.json()["hunts"][0]["findings"][0]["weakness"], "space");
    assert_eq!(folder.run(&hunt).out, first.out);
    assert_eq!(fs::read_dir(folder.path().join("out")).unwrap().count(), 2);
    assert_eq!(
        fs::read_to_string(folder.path().join(mine)).unwrap(),
        "mine"
    );
    let other = folder.run(&format!("{hunt} --seed 2")).json();
    assert_ne!(
        other["hunts"][0]["utilization"],
        first.json()["hunts"][0]["utilization"]
    );
}

#[test]
fn the_table_has_space_and_speed_against_each_peer() {
    let hunt = Folder::with(&[])
        .run("hunt --strategy tlsf --peak 4K..16K --workloads 1 --habit churn --findings 0");
    for name in ["talc", "rlsf", "dlmalloc", "churn"] {
        let row = hunt.row(name);
        assert!(row[1].ends_with('%') && row[4].ends_with('x'), "{row:?}");
    }
}

#[test]
fn a_strategy_that_does_not_finish_is_a_fault_with_a_trace() {
    let hunt = "hunt --strategy implicit-first+move --habit churn --peak 200K..1M --workloads 1";
    let account = Folder::with(&[])
        .run(&format!("{hunt} --budget 0.001 --format json -o out"))
        .json();
    let fault = &account["hunts"][0]["faults"][0];
    assert_eq!(fault["status"], "over-budget");
    assert!(fault["file"].is_string());
}

#[test]
fn unusable_arguments_are_refused() {
    let folder = Folder::with(&[("file", "")]);
    for (arguments, cause) in [
        ("--strategy hybird", "did you mean hybrid?"),
        ("--against mimalloc", "cannot weigh"),
        ("--strategy talc --against talc", "nothing but talc"),
        ("--peak 1M..1K", "least comes first"),
        ("--peak 1K..2G", "most is 1G"),
        ("--peak 1..2 --workloads 1 --habit frames", "widen --peak"),
        ("--habit frmes", "frames"),
        ("-o file/below", "cannot write to file/below"),
    ] {
        folder
            .run(&format!("hunt {arguments}"))
            .exits(2)
            .says(cause);
    }
}
