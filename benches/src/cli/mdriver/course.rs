//! Which traces a course's driver would run.

use std::path::{Path, PathBuf};

use tagheap_trace::{Trace, Weight};

use crate::error::Error;
use crate::input;
use crate::presenting::generation::Generation;
use crate::text::note;

/// The files that the classic driver runs, in its order. Each name ends in `-bal.rep`.
#[rustfmt::skip]
const CLASSIC_TRACES: [&str; 11] = [
    "amptjp", "cccp", "cp-decl", "expr", "coalescing", "random", "random2", "binary", "binary2",
    "realloc", "realloc2",
];

/// The traces of `-t`, or of `./traces`, or else the built-in ones.
pub(super) fn traces(named: Option<&Path>) -> Result<Vec<Trace>, Error> {
    let folder = named.unwrap_or(Path::new("traces"));
    let whole = [folder.to_owned()];
    if is_from_later_course(folder) {
        return input::load(&whole);
    }
    let classic = CLASSIC_TRACES.map(|stem| folder.join(format!("{stem}-bal.rep")));
    if classic.iter().any(|path| path.exists()) {
        // A score over only some of them would pass for the lab's, so all must be there.
        return match classic.iter().find(|path| !path.exists()) {
            None => input::load(&classic),
            Some(missing) => Err(Error::Unusable(format!(
                "{} is missing from the lab's traces; `-f {}` runs those that are there",
                missing.display(),
                folder.display()
            ))),
        };
    }
    if named.is_none() {
        note("./traces does not have the lab's traces; using the built-in ones");
        return input::load(&[]);
    }
    if folder.is_dir() {
        let folder = folder.display();
        note(format_args!(
            "{folder} does not have the lab's traces; using all that it has"
        ));
    }
    input::load(&whole)
}

/// The later courses have no fixed list, and reuse some of the classic names.
fn is_from_later_course(folder: &Path) -> bool {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let is_trace = |path: &PathBuf| path.extension().is_some_and(|suffix| suffix == "rep");
    let paths = entries.map(|entry| entry.path()).filter(is_trace);
    let loaded = paths.filter_map(|path| tagheap_trace::load(&[path]).ok());
    let traces: Vec<_> = loaded.flat_map(|loaded| loaded.traces).collect();
    Generation::of(&traces).is_some()
}

/// From 2016 on, a course ships unscored traces of up to petabytes, for a driver that only
/// pretends to have the memory. Ours fills every block, so it cannot run them.
pub(super) fn leave_out_giants(traces: &mut Vec<Trace>) {
    let is_giant =
        |trace: &Trace| trace.weight() == Weight::Unscored && trace.peak_payload() > 4 << 30;
    if traces.iter().all(is_giant) {
        return;
    }
    for giant in traces.extract_if(.., |trace| is_giant(trace)) {
        let (name, peak) = (giant.name(), giant.peak_payload());
        note(format_args!(
            "skipped {name}: it is unscored, and needs {peak} bytes"
        ));
    }
}
