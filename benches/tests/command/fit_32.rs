//! `tagheap fit` for a 32-bit target. `just test-round-trip` holds its figures to real builds.

use serde_json::Value;

use crate::support::Folder;

fn trace(width: &str) -> String {
    let blocks = (0..200).map(|id| format!("a {id} 20 4\n"));
    format!("tagheap-trace 1\n{width}\n{}", blocks.collect::<String>())
}

fn folder() -> Folder {
    Folder::with(&[
        ("chip", &trace("# pointer-width 32")),
        ("host", &trace("# pointer-width 64")),
        ("silent", &trace("")),
    ])
}

fn tlsf(folder: &Folder, arguments: &str) -> (Value, u64) {
    let fits = folder.run(&format!("fit --strategy tlsf --format json {arguments}"));
    let row = &fits.exits(0).json()["results"][0];
    (row["bits"].clone(), row["arena_bytes"].as_u64().unwrap())
}

#[test]
fn the_trace_chooses_the_width_unless_the_flag_does() {
    let folder = folder();
    let (narrow, wide) = (tlsf(&folder, "chip"), tlsf(&folder, "host"));
    assert_eq!((&narrow.0, &wide.0), (&32.into(), &usize::BITS.into()));
    // A header of 4 bytes, and blocks of 24 bytes against 32.
    assert_eq!((narrow.1 / 200, wide.1 / 200), (24, 32));
    assert_eq!(tlsf(&folder, "silent"), wide);
    assert_eq!(tlsf(&folder, "chip --bits 64"), wide);
    assert_eq!(tlsf(&folder, "host --bits 32"), narrow);
    assert!(tlsf(&folder, "chip --align 16").1 / 200 >= 32);
}

#[test]
fn the_peers_are_left_to_real_builds() {
    let folder = folder();
    let table = folder.run("fit chip").exits(0);
    assert_eq!(
        (table.lines("tlsf").len(), table.lines("talc").len()),
        (1, 0)
    );
    assert_eq!(table.lines("`just")[0][1], "bench-targets");
    folder
        .run("fit chip --strategy tlsf,talc")
        .exits(0)
        .says("just bench-targets");
    folder
        .run("fit chip --strategy talc")
        .exits(2)
        .says("--bits 64");
}

#[test]
fn aligned_blocks_fit_wherever_the_arena_lies() {
    let folder = Folder::with(&[("t", "tagheap-trace 1\na 0 900 4\na 1 8 256\n")]);
    let at_one_address = tlsf(&folder, "t --align 8").1;
    assert!(tlsf(&folder, "t --bits 32").1 > at_one_address + 100);
}

#[test]
fn a_design_made_of_pointers_gets_the_targets_words() {
    let fits = folder()
        .run("fit chip --strategy small --format json")
        .exits(0)
        .json();
    // Five words of 4 bytes, where this machine would take three of 8.
    assert_eq!(
        fits["results"][0]["arena_bytes"].as_u64().unwrap() / 200,
        20
    );
}
