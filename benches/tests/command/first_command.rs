//! What a new user meets first: the short traces, the grouped table, and help with slips.

use crate::support::Folder;

const SMALL: &str = "a 0 5000\na 1 12\nf 0\n";

/// A limit that nothing fits keeps this quick.
fn traces_of(folder: &Folder, flags: &str) -> String {
    let arguments = format!("--strategy tlsf --heap-limit 1 --format json {flags}");
    folder.run(arguments.trim()).out
}

#[test]
fn the_short_traces_are_the_default_and_the_long_ones_a_flag_away() {
    let folder = Folder::with(&[]);
    let short = traces_of(&folder, "");
    for name in ["short/git", "rust32/", "habits/frames"] {
        assert!(short.contains(&format!("traces/{name}")), "{name}");
    }
    assert!(!short.contains("python"));

    let long = traces_of(&folder, "--long");
    assert!(long.contains("traces/recorded/python") && !long.contains("habits"));
    let saved = Folder::with(&[("long.json", &long)]);
    assert_eq!(traces_of(&saved, "--baseline long.json"), long);
    saved.run("run --long long.json").exits(2);
}

#[test]
fn a_long_table_is_grouped_and_ends_with_advice() {
    let long = "a 0 5000\na 1 12\nf 0\nf 1\n".repeat(250);
    let folder = Folder::with(&[("small", SMALL), ("long", &long)]);
    let table = folder.run("run long --no-timing").exits(0).out;
    let place = |start: &str| table.find(&format!("\n{start}")).expect(start);
    let starts = [
        "Ours:",
        "hybrid ",
        "The textbook's:",
        "implicit-first+move ",
        "Peers:",
        "talc ",
        "The limit",
        "bump ",
    ];
    assert!(starts.map(place).is_sorted(), "{table}");
    let advice = table.lines().last().unwrap();
    assert!(
        advice.contains("take ") && !advice.contains("bump"),
        "{advice}"
    );

    let short = folder.run("run small --no-timing").out;
    assert!(
        short.ends_with("too few operations to choose by.\n"),
        "{short}"
    );

    let few = folder
        .run("run small --no-timing --strategy talc,hybrid")
        .out;
    assert!(few.lines().last().unwrap().starts_with("hybrid "), "{few}");
}

#[test]
fn a_slip_gets_a_suggestion_and_a_file_of_that_name_is_still_a_trace() {
    let folder = Folder::with(&[("fits", SMALL)]);
    for (arguments, suggestion) in [
        ("rnu", "`tagheap run`?"),
        ("hnut --seed 2", "`tagheap hunt`?"),
        ("fits --strategy hybird", "did you mean hybrid?"),
        ("fits --strategy TLSF", "did you mean tlsf?"),
        ("fits --strategy tlsf:Global", "did you mean tlsf:global?"),
    ] {
        folder.run(arguments).exits(2).says(suggestion);
    }
    folder.run("fits --strategy tlsf --no-timing").exits(0);
}

#[test]
fn a_readme_is_skipped_in_silence_and_other_files_with_a_note() {
    let files = [
        ("t/small", SMALL),
        ("t/README.md", "# Traces\n\nOurs.\n"),
        ("t/notes", "Hello there.\n"),
    ];
    let run = Folder::with(&files).run("run t --strategy tlsf --no-timing");
    assert!(!run.err.contains("README"), "{}", run.err);
    run.exits(0).says("notes");
}

#[cfg(target_pointer_width = "64")]
#[test]
fn the_layout_of_global_has_the_wider_header() {
    // Twelve bytes and a header fill 16 bytes only if the header has four.
    let blocks: String = (0..1000).map(|id| format!("a {id} 12\n")).collect();
    let run = Folder::with(&[("blocks", &blocks)])
        .run("run blocks --strategy tlsf,tlsf:global --no-timing --format json")
        .json();
    let per_block = |row: usize| run["results"][row]["heap_bytes"].as_u64().unwrap() / 1000;
    assert_eq!((per_block(0), per_block(1)), (16, 32));
}
