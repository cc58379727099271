//! Files that work, in each style.

use std::fs;

use super::{DRIVER_2016, EXPLICIT_32, IMPLICIT, OFFSETS_64, TRACE, rows, run, run_command};
use crate::support::Folder;

#[test]
fn the_textbooks_rules_in_c_get_the_figures_that_ours_do() {
    let folder = Folder::with(&[("mm.c", IMPLICIT)]);
    let workloads = [
        "alternating",
        "growing-buffers",
        "merge-heavy",
        "random-sizes",
    ];
    for name in workloads {
        run(&folder, &format!("generate {name} --ops 600 -o {name}")).exits(0);
    }
    let flags = "--with mm.c --strategy implicit-first+move --format json";
    let all = workloads.join(" ");
    let outcome = run(&folder, &format!("run {all} --rounds 1 {flags}"))
        .exits(0)
        .says("mm.c: built with 64-bit pointers\n")
        .says("aligned to 8");
    let in_c = rows(&outcome, "mm.c");
    for (in_c, ours) in in_c.iter().zip(rows(&outcome, "implicit-first+move")) {
        assert!(in_c["seconds"].is_number() && in_c["utilization"].is_number());
        assert_eq!(in_c["utilization"], ours["utilization"]);
    }
    // It gives up at the first refusal, so it needs just the heap that it takes.
    let fitted = run(&folder, &format!("fit {} {flags}", workloads[0])).exits(0);
    assert_eq!(
        rows(&fitted, "mm.c")[0]["arena_bytes"],
        in_c[0]["heap_bytes"]
    );
    assert_eq!(fs::read_dir(folder.path().join("tmp")).unwrap().count(), 0);
}

#[test]
fn later_styles_run_with_no_flags_and_their_output_stays_out_of_ours() {
    let chatty = format!("#define BUG_CHATTY\n{DRIVER_2016}");
    let folder = Folder::with(&[("a/mm.c", OFFSETS_64), ("b/mm.c", &chatty), ("t", TRACE)]);
    let flags = "--strategy tlsf --rounds 1 --check --format json";
    let files = "--with a/mm.c --with b/mm.c --with ./a/mm.c";
    let outcome = run(&folder, &format!("run t {files} {flags} --html r.html")).exits(0);
    assert_eq!(outcome.json()["results"].as_array().unwrap().len(), 3);
    // Their lists are state, as a strategy's are.
    assert_eq!(rows(&outcome, "a/mm.c")[0]["state_bytes"], 32 * 4 - 8);
    assert!(rows(&outcome, "b/mm.c")[0]["seconds"].is_number());
    let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
    assert_eq!(page.matches(r#""film":""#).count(), 3);

    let alone = run(&folder, "run t --with b/mm.c --strategy mm.c --no-timing").exits(0);
    assert!(alone.out.contains("aligned to 16"), "{}", alone.out);
}

#[test]
#[ignore = "needs gcc-multilib"]
fn each_file_gets_the_width_that_works_though_two_export_one_helper() {
    let asserting = format!("_Static_assert(sizeof(long) == 4, \"\");\n{IMPLICIT}");
    let folder = Folder::with(&[
        ("narrow.c", EXPLICIT_32),
        ("asserting.c", &asserting),
        ("either.c", IMPLICIT),
        ("wide.c", OFFSETS_64),
        ("t", TRACE),
    ]);
    let files = "--with narrow.c --with asserting.c --with either.c --with wide.c";
    run(
        &folder,
        &format!("run t {files} --strategy tlsf --rounds 1"),
    )
    .exits(0)
    .says("narrow.c: built with 32-bit pointers, since it fails with 64-bit ones")
    .says("asserting.c: built with 32-bit")
    .says("either.c: built with 64-bit")
    .says("wide.c: built with 64-bit");
    run(&folder, "mdriver -f t --with either.c --cflags -m32")
        .exits(0)
        .says("built with 32-bit");
    run(&folder, "mdriver -f t --with wide.c --c-width 32").exits(1);

    fs::write(folder.path().join("large"), "a 0 3000000000\n").unwrap();
    let large = run(&folder, "run large --with narrow.c --strategy narrow.c").exits(1);
    assert!(large.out.contains("too large for 32-bit") && !large.err.contains("comes down to"));
}

#[test]
fn a_missing_compiler_or_width_says_what_to_install() {
    let only_64 = "case \"$*\" in *-m32*) exit 1;; esac\nexec cc \"$@\"\n";
    let reusing = "a 0 8\na 1 8\nf 0\nf 1\na 0 8\na 1 8\n";
    let folder = Folder::with(&[("mm.c", EXPLICIT_32), ("cc.sh", only_64), ("t", reusing)]);
    let with = |compiler: &str, flags: &str| {
        let mut command = folder.command(&format!("mdriver -f t --with mm.c{flags}"));
        command.env("CC", compiler);
        run_command(&folder, command)
    };
    with("sh cc.sh", "").exits(1).says("gcc-multilib");
    with("sh cc.sh", " --c-width 32")
        .exits(2)
        .says("gcc-multilib");
    with("./no-such-cc", "").exits(2).says("build-essential");
}

#[test]
fn a_courses_headers_may_lie_beside_the_file() {
    let needs_theirs = IMPLICIT.replace("CHUNK = 4096", "CHUNK = THEIR_CHUNK");
    let folder = Folder::with(&[
        ("t", TRACE),
        ("added/one.c", &needs_theirs),
        (
            "added/mm.h",
            "#define THEIR_CHUNK 64\ntypedef struct { char *a, *b, *c, *d, *e; } team_t;\n",
        ),
        (
            "added/memlib.h",
            "#include <unistd.h>\nvoid *mem_sbrk(int incr);\n",
        ),
        ("foreign/two.c", DRIVER_2016),
        ("foreign/mm.h", "int mm_init(void);\n"),
    ]);
    run(
        &folder,
        "mdriver -f t --with added/one.c --with foreign/two.c",
    )
    .exits(0);
}

#[test]
fn a_files_habits_and_its_path_are_taken_as_they_are() {
    let odd = r#"
        #include "config.h"
        #include "memlib.h"
        #include "mm.h"
        typedef enum { false, true } bool;
        typedef int team_t;
        extern void *mem_sbrk(int);
        static int mm_heapsize(int rounded) { return rounded; }
        int heap, calls, journal;
        mm_init() { mem_init(); return true; }
        void *malloc(uint32_t size) { return mem_sbrk(mm_heapsize((size + SLACK) & -ALIGNMENT)); }
        void free(void *block) {}
        int main(void) { return 1; }
    "#;
    let name = "-o $(touch x) 'a\"; touch x";
    let folder = Folder::with(&[(name, odd), ("t", TRACE)]);
    let mut command = folder.command("run t --strategy tlsf --rounds 1 --check --format json");
    command.args([&format!("--with={name}"), "--cflags", "-O1 -DSLACK=7"]);
    let outcome = run_command(&folder, command)
        .exits(0)
        .says("nothing to call");
    assert_eq!(rows(&outcome, name)[0]["status"], "ok");
    assert!(!folder.path().join("x").exists());
}
