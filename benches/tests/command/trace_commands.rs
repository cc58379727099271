//! `info`, `generate`, `mdriver` and `fit`, run as a user runs them.

use std::fs;

use serde_json::json;
use tagheap_trace::Workload;

use crate::support::Folder;

#[test]
fn info_describes_a_trace() {
    let folder = Folder::with(&[(
        "t",
        "2\n2\n6\n108\na 0 8\na 1 9\nr 1 100\nw 1 4\nf 0\nf 0\n",
    )]);
    let expected = json!({
        "version": 1, "trace": "t", "dialect": "cmu2016", "weight": "utilization-only", "ops": 6,
        "counts": {"allocate": 2, "allocate_zeroed": 0, "resize": 1, "free": 1, "write": 1, "no_effect": 1},
        "peak_payload": 108, "peak_blocks": 2, "final_payload": 100, "final_blocks": 1,
        "largest_request": 100, "largest_alignment": null,
        "sizes": [
            {"from": 1, "to": 8, "requests": 1},
            {"from": 9, "to": 16, "requests": 1},
            {"from": 65, "to": 128, "requests": 1},
        ],
        "warnings": ["line 10: a second free of a block is read as a free of null"],
    });
    assert_eq!(folder.run("info t --format json").exits(0).json(), expected);
    let table = folder
        .run("info t")
        .exits(0)
        .says("t: line 10: a second free");
    assert_eq!(table.lines("operations"), [["operations", "6"]]);
    assert_eq!(table.lines("9-16")[0][..3], ["9-16", "1", "33.3%"]);
}

#[test]
fn every_command_names_the_fault_in_a_trace() {
    let folder = Folder::with(&[("bad", "a 0 8\na 1 1,024\n")]);
    for command in ["info", "fit", "run", "mdriver -f"] {
        let outcome = folder
            .run(&format!("{command} bad"))
            .exits(2)
            .says("bad:2: `a 1 1,024`: the size");
        assert_eq!(outcome.out, "");
    }
}

#[test]
fn generate_writes_the_same_trace_anywhere_and_loses_no_file() {
    let folder = Folder::with(&[("kept", "mine")]);
    let generate = |rest: &str| folder.run(&format!("generate phases --seed 5 --ops 1k{rest}"));
    let read = |name| fs::read(folder.path().join(name)).unwrap();
    let text = generate("").exits(0).out;
    assert!(text.starts_with("tagheap-trace 1\n# tagheap generate phases --seed 5 --ops 1000\n"));

    generate(" -o kept").exits(2).says("--force");
    assert_eq!(read("kept"), b"mine");
    generate(" -o kept --force").exits(0);
    assert_eq!(read("kept"), text.as_bytes());
    generate(" -o packed.gz").exits(0);
    assert!(read("packed.gz").len() < text.len() / 2);
    assert_eq!(
        folder.run("info packed.gz --format json").json()["ops"],
        1000
    );

    generate(" -o no/such/folder")
        .exits(2)
        .says("no/such/folder");
    folder.run("generate typo").exits(2).says("merge-heavy");
    for ops in ["0", "1.5M", "201M", "99999999999999999M"] {
        folder
            .run(&format!("generate phases --ops {ops}"))
            .exits(2)
            .says("whole number");
    }
}

#[test]
fn the_built_in_traces_are_what_the_generator_makes() {
    let traces = tagheap_bench::built_in_traces().unwrap();
    for workload in Workload::ALL {
        let name = format!("traces/generated/{workload}.trace.gz");
        let shipped = traces.iter().find(|trace| trace.name() == name).unwrap();
        assert!(
            shipped.ops() == workload.trace(1, 40_000).unwrap().ops(),
            "{name}"
        );
    }
}

#[test]
fn mdriver_runs_the_labs_files_in_the_labs_order() {
    let stems =
        "amptjp cccp cp-decl expr coalescing random random2 binary binary2 realloc realloc2";
    let folder = Folder::with(&[("traces/other.rep", "a 0 8\n")]);
    let path = |stem| folder.path().join(format!("traces/{stem}-bal.rep"));
    for (index, stem) in stems.split(' ').enumerate() {
        fs::write(path(stem), "r 0 50000\n".repeat(index + 1)).unwrap();
    }
    for flags in ["-avg -t traces/", "-V -g"] {
        let outcome = folder
            .run(&format!("mdriver {flags} --strategy tlsf"))
            .exits(0);
        assert!(outcome.out.starts_with("Results for mm malloc:\n"));
        assert_eq!(
            outcome.lines("trace"),
            [["trace", "valid", "util", "ops", "secs", "Kops"]]
        );
        for number in 0..11 {
            let row = &outcome.lines(&number.to_string())[0];
            assert_eq!(
                (row[1], row[3], row.len()),
                ("yes", &*(number + 1).to_string(), 6)
            );
        }
        assert_eq!(outcome.lines("Total")[0][2], "66");
        let index = outcome.lines("Perf")[0][9].strip_suffix("/100").unwrap();
        assert!(
            outcome
                .out
                .ends_with(&format!("/100\ncorrect:11\nperfidx:{index}\n"))
        );
    }
    fs::remove_file(path("expr")).unwrap();
    folder
        .run("mdriver -t traces")
        .exits(2)
        .says("expr-bal.rep is missing");
}

#[test]
fn mdriver_prints_only_the_index_unless_asked() {
    let folder = Folder::with(&[("t", "a 0 100000\nf 0\n")]);
    let quiet = folder.run("mdriver -f t").exits(0);
    assert!(quiet.out.starts_with("Perf index = ") && quiet.out.lines().count() == 1);
    let both = folder.run("mdriver -l -v -f t").exits(0);
    let titles: Vec<_> = both.lines("Results").iter().map(|words| words[2]).collect();
    assert_eq!(titles, ["libc", "mm"]);
    assert!(folder.run("mdriver -h").exits(0).out.contains("-t <DIR>"));
}

#[test]
fn mdriver_fails_a_trace_that_passes_20_mib() {
    let folder = Folder::with(&[("t", "a 0 21000000\n")]);
    let outcome = folder
        .run("mdriver -v -g -f t")
        .exits(1)
        .says("ERROR [trace 0, t]");
    assert_eq!(outcome.lines("0"), [["0", "no", "-", "-", "-", "-"]]);
    assert!(
        outcome
            .out
            .ends_with("Terminated with 1 errors\ncorrect:0\nperfidx:0\n")
    );
    folder.run("mdriver -f t --heap-limit 21M").exits(0);
}

#[test]
fn mdriver_honours_weights() {
    let folder = Folder::with(&[
        ("set/0", "0\n1\n1\n0\na 0 1\n"),
        ("set/1", "2\n1\n2\n0\na 0 1000000\nf 0\n"),
        ("set/2", "3\n2\n3\n0\na 0 1\na 1 1\nf 0\n"),
    ]);
    let outcome = folder.run("mdriver -v -t set --strategy tlsf").exits(0);
    assert_eq!(outcome.lines("Total")[0][1..3], ["100%", "3"]);
    assert_eq!(outcome.lines("Perf")[0][3], "60");
    assert_eq!(outcome.lines("0")[0][6], "(unscored)");
    assert!(
        folder
            .run("mdriver -f set/0")
            .exits(0)
            .out
            .starts_with("No perf index")
    );
}

#[test]
fn each_size_that_fit_prints_works_and_one_step_less_does_not() {
    let folder = Folder::with(&[]);
    folder
        .run("generate growing-buffers --ops 150 -o t")
        .exits(0);
    let fits = folder.run("fit t --align 8 --format json").exits(0).json();
    let rows = fits["results"].as_array().unwrap();
    let has = |name| rows.iter().any(|row| row["strategy"] == name);
    assert!(has("tlsf") && has("talc") && has("linked-list") && !has("system"));
    assert!(rows.is_sorted_by_key(|row| row["total_bytes"].as_u64().unwrap()));
    for row in rows {
        let (name, arena) = (
            row["strategy"].as_str().unwrap(),
            row["arena_bytes"].as_u64().unwrap(),
        );
        let run = |bytes| {
            folder.run(&format!(
                "run t --align 8 --no-timing --strategy {name} --heap-limit {bytes}"
            ))
        };
        run(arena).exits(0);
        run(arena - 8).exits(1);
    }
}

#[test]
fn fit_says_when_there_is_no_answer() {
    let folder = Folder::with(&[("t", "a 0 5000\n"), ("none", "f -1\n")]);
    let outcome = folder
        .run("fit t --strategy tlsf --heap-limit 4K")
        .exits(1)
        .says("heap limit");
    assert_eq!(
        outcome.lines("tlsf"),
        [["tlsf", "out-of-memory", "-", "-", "-"]]
    );
    folder
        .run("fit t --strategy system")
        .exits(2)
        .says("no arena");
    assert_eq!(
        folder
            .run("fit none --strategy tlsf")
            .exits(0)
            .lines("tlsf")[0][4],
        "-"
    );
}
