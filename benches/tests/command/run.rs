//! `tagheap run`, `list`, `latency` and `replay`, as a user calls them.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::Folder;

/// On `bump` its blocks end at 112 and 400 bytes, and its peak is 288.
const SMALL: &str = "a 0 100\nf 0\na 1 288\nf 1\n";

#[test]
fn json_has_the_documented_fields_and_null_for_what_was_not_measured() {
    let folder = Folder::with(&[("small", SMALL)]);
    let untimed = folder.run("run small --strategy bump --no-timing --format json");
    assert_eq!((untimed.status, &*untimed.err), (0, ""));
    assert_eq!(untimed.json()["version"], 1);
    let expected = json!([{
        "strategy": "bump", "trace": "small", "status": "ok", "ops": 4, "peak_payload": 288,
        "heap_bytes": 400, "state_bytes": 0, "utilization": 0.72,
        "seconds": null, "spread": null, "rounds": null, "operation": null, "cause": null,
    }]);
    assert_eq!(untimed.json()["results"], expected);

    let timed = folder
        .run("small --strategy bump,system --align 8 --rounds 3 --format json")
        .json();
    assert_eq!(timed["results"][0]["heap_bytes"], 392);
    assert!(timed["results"][1]["seconds"].as_f64() > Some(0.0));
    assert_eq!(timed["results"][1]["utilization"], Value::Null);
}

#[test]
fn list_names_the_strategies_and_peers_first_on_their_lines() {
    let list = Folder::with(&[]).run("list");
    for name in [
        "hybrid",
        "tlsf",
        "implicit-first+move",
        "bump",
        "talc",
        "linked-list",
        "mimalloc",
    ] {
        assert!(list.row(name).len() > 1);
    }
}

#[test]
fn the_built_in_traces_are_there_in_an_empty_folder() {
    // A limit that nothing fits keeps this quick.
    let run = Folder::with(&[]).run("--strategy tlsf --heap-limit 1 --format csv");
    for folder in ["traces/generated/", "traces/recorded/"] {
        assert!(run.out.contains(folder), "{}", run.out);
    }
}

#[test]
fn unusable_arguments_exit_with_2_and_name_the_cause() {
    let files = [
        ("small", SMALL),
        ("bad", "a 0 8\nq 1\n"),
        ("future", r#"{"version": 2}"#),
    ];
    let folder = Folder::with(&files);
    for (arguments, cause) in [
        ("run small --strategy nope", "hybrid, tlsf"),
        ("run small --align 4", "8 or 16"),
        ("run small --budget -1", "above zero"),
        ("run small --heap-limit 4000000T", "cannot reserve"),
        ("run missing", "missing"),
        ("run small bad", "bad"),
        ("run small --baseline small", "small: not the output"),
        ("run small --baseline future", "version 2"),
    ] {
        let run = folder.run(arguments);
        assert_eq!((run.status, &*run.out), (2, ""), "{arguments}");
        assert!(run.err.contains(cause), "{arguments}: {}", run.err);
    }
}

#[test]
fn a_mean_over_fewer_traces_is_marked_and_has_no_score() {
    let folder = Folder::with(&[("small", SMALL), ("vast", "a 0 84000000000000000\n")]);
    let table = folder.run("run . --strategy bump --rounds 1");
    assert_eq!(table.status, 1);
    let line = table.row("bump");
    assert_eq!(
        (line[1], &line[5..]),
        ("(72.0%)", &["-", "1", "out-of-memory"][..])
    );
    assert!(table.out.contains("above the heap limit"));
    let alike = folder.run("run vast --no-timing").out;
    assert_eq!(
        alike.matches("on vast: out-of-memory").count(),
        1,
        "{alike}"
    );
    let summary = &folder.run("run . --strategy bump --format json").json()["summary"][0];
    assert_eq!(
        (&summary["completed"], &summary["utilization"]),
        (&json!(1), &Value::Null)
    );
}

#[test]
fn weights_count_in_the_score_and_not_in_the_means() {
    let (scored, unscored) = ("1\n2\n4\n0\n".to_owned() + SMALL, "0\n1\n1\n0\na 0 16\n");
    let folder = Folder::with(&[("scored", &scored), ("unscored", unscored)]);
    let run = folder
        .run("run . --strategy bump --rounds 1 --format json")
        .json();
    let figure = |value: &Value| value.as_f64().unwrap();
    let speed = (4.0 / figure(&run["results"][0]["seconds"]) / 600e3).min(1.0);
    assert!((figure(&run["summary"][0]["perf_index"]) - (60.0 * 0.72 + 40.0 * speed)).abs() < 1e-6);
    assert!((figure(&run["summary"][0]["utilization"]) - 0.86).abs() < 1e-9);
}

#[test]
fn a_quadratic_strategy_is_marked_and_is_no_failure() {
    let many: String = (0..200_000).map(|id| format!("a {id} 8\n")).collect();
    let run = Folder::with(&[("many", &many)])
        .run("run many --strategy implicit-first+move --budget 0.05 --format json");
    assert_eq!(
        (run.status, &run.json()["results"][0]["status"]),
        (0, &json!("over-budget"))
    );
}

#[test]
fn a_trace_that_asks_for_nothing_has_no_figures() {
    let run = Folder::with(&[("idle", "a 0 0\nf 0\n")]).run("run idle --strategy tlsf,talc");
    assert_eq!(
        (run.status, run.row("tlsf")),
        (0, vec!["tlsf", "-", "-", "-", "-", "-", "ok"])
    );
}

#[cfg(unix)]
#[test]
fn names_stay_text() {
    let names = ["=1+1", "@a,\"b\"", "red\x1b[31m\nline"];
    let folder = Folder::with(&names.map(|name| (name, SMALL)));
    let run = |format| {
        folder.run(&format!(
            "run {} --strategy bump --no-timing {format}",
            names.join(" ")
        ))
    };
    let csv = run("--format csv").out;
    let records = csv::Reader::from_reader(csv.as_bytes()).into_records();
    let cells: Vec<_> = records
        .map(|record| record.unwrap()[1].to_owned())
        .collect();
    assert_eq!(cells, ["'=1+1", "'@a,\"b\"", r"red\u{1b}[31m\nline"]);
    assert!(
        run("--per-trace")
            .out
            .contains(r"red\u{1b}[31m\nline: 4 operations")
    );
    assert_eq!(run("--format json").json()["results"][2]["trace"], names[2]);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with(&[("small", SMALL)]);
    let run = "run small --strategy bump --no-timing --format";
    for arguments in [
        "list",
        &format!("{run} table"),
        &format!("{run} json"),
        &format!("{run} csv"),
    ] {
        let (_, writer) = std::io::pipe().unwrap();
        let output = folder
            .command(arguments)
            .stdout(Stdio::from(writer))
            .output()
            .unwrap();
        assert_eq!(
            (output.status.code(), &*output.stderr),
            (Some(0), &b""[..]),
            "{arguments}"
        );
    }
}

#[test]
fn a_version_1_file_stays_readable_as_a_baseline() {
    let saved = include_str!("../fixtures/version-1.json");
    let with_mark = format!("\u{FEFF}{saved}");
    let folder = Folder::with(&[("small", SMALL), ("old", saved), ("marked", &with_mark)]);
    for file in ["old", "marked"] {
        let run = folder.run(&format!(
            "run small --strategy bump,tlsf,talc --rounds 1 --baseline {file}"
        ));
        assert!(
            run.out
                .contains("bump on small: utilization +22.0 points, speed +"),
            "{}",
            run.out
        );
        assert!(run.row("bump").ends_with(&["tighter,", "faster"]));
        assert!(run.out.contains("tlsf on small: was over-budget, is ok"));
        assert!(
            run.out
                .contains("Not in the baseline, or of a trace that changed: 1 row.")
        );
    }
    let other = folder.run("run small --align 8 --baseline old");
    assert!(other.status == 2 && other.err.contains("--align 16"));
}

#[test]
fn latency_and_replay_give_a_line_for_each_strategy() {
    let folder = Folder::with(&[("small", SMALL)]);
    let latency = folder.run("latency small --strategy tlsf,system");
    let nanos: Vec<u64> = latency.row("tlsf")[1..4]
        .iter()
        .map(|cell| cell.parse().unwrap())
        .collect();
    assert!(latency.status == 0 && nanos.is_sorted());
    assert!(
        folder
            .run("replay small --strategy tlsf --times 2")
            .out
            .starts_with("tlsf on small: ")
    );
    assert_eq!(
        folder
            .run("replay small --strategy bump --heap-limit 300 --times 2")
            .status,
        1
    );
}
