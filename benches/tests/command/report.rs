//! `tagheap run --html`. What the page then does is tested in a browser, in `tests/report`.

use std::fs;

use crate::support::Folder;

const TRACE: &str = "tagheap-trace 1\na 0 24\na 1 100\nf 0\n";
const RUN: &str = "run --no-timing --strategy tlsf,talc";

#[test]
fn the_report_replaces_an_old_one_and_leaves_the_results_alone() {
    let folder = Folder::with(&[("t", TRACE), ("r.html", "<!doctype html>")]);
    let plain = folder.run(&format!("{RUN} --format json t"));
    let reported = folder.run(&format!("{RUN} --format json --html first --html r.html t"));
    assert_eq!(reported.exits(0).says("is in r.html").out, plain.out);
    let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
    assert!(page.contains(r#""film":"e"#));
    assert!(!folder.path().join("first").exists());
}

#[test]
fn a_name_is_never_markup() {
    let name = "</script><!--\"'";
    let folder = Folder::with(&[(name, TRACE)]);
    folder.run(&format!("{RUN} --html r.html {name}")).exits(0);
    let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains("<!--"));
}

#[test]
fn an_unusable_path_is_refused_before_the_run_and_nothing_is_lost() {
    let folder = Folder::with(&[("t", TRACE), ("dir/u", TRACE)]);
    for path in ["missing/r.html", "dir", "dir/u"] {
        let outcome = folder.run(&format!("{RUN} --html {path} t")).exits(2);
        let outcome = outcome.says(&format!("cannot write the report to {path}: "));
        assert_eq!(outcome.out, "");
    }
    assert_eq!(
        fs::read_to_string(folder.path().join("dir/u")).unwrap(),
        TRACE
    );
    folder.run(&format!("{RUN} --html r.html missing")).exits(2);
    assert!(!folder.path().join("r.html").exists());
}
