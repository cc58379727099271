//! The traces that a command runs on.

use std::path::{Path, PathBuf};

use tagheap_trace::Trace;

use crate::error::Error;
use crate::text::note;

/// The name and the bytes of each file in `traces/`, listed by the build script.
static BUILT_IN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/traces.rs"));

/// The folders of the long traces.
const LONG: &[&str] = &["traces/generated/", "traces/recorded/"];

/// How the names of the short traces begin. Each has so few live blocks that a linear search
/// completes it in well under a second.
const SHORT: &[&str] = &[
    "traces/short/",
    "traces/recorded/sqlite.",
    "traces/rust32/tuning/device-table.",
    "traces/rust32/tuning/json-messages.",
    "traces/rust32/tuning/markdown.",
    "traces/rust32/held-out/log-archive.",
    "traces/habits/aligned-frames.",
    "traces/habits/frames.",
    "traces/habits/phases.",
    "traces/habits/requests.",
    "traces/generated/growing-buffers.",
];

/// The project's generated and recorded traces, which are compiled in: what `tagheap run --long`
/// replays.
pub fn built_in_traces() -> Result<Vec<Trace>, Error> {
    embedded(LONG)
}

/// What `tagheap run` replays when given no path.
pub(crate) fn short_traces() -> Result<Vec<Trace>, Error> {
    embedded(SHORT).and_then(at_least_one)
}

/// Whether the trace of this name is among the long ones alone.
pub(crate) fn is_long(name: &str) -> bool {
    let among = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    among(LONG) && !among(SHORT)
}

fn embedded(prefixes: &[&'static str]) -> Result<Vec<Trace>, Error> {
    let under = |&prefix: &&'static str| {
        (BUILT_IN.iter()).filter(move |(name, _)| name.starts_with(prefix))
    };
    (prefixes.iter().flat_map(under))
        .map(|(name, bytes)| Ok(Trace::from_bytes(name, bytes)?))
        .collect()
}

fn at_least_one(traces: Vec<Trace>) -> Result<Vec<Trace>, Error> {
    if traces.is_empty() {
        return Err(Error::Unusable(
            "this build has no traces of its own: name a file or a folder".to_owned(),
        ));
    }
    Ok(traces)
}

/// Reads files and folders, or the long traces if there is no path, and notes their oddities.
pub(crate) fn load(paths: &[PathBuf]) -> Result<Vec<Trace>, Error> {
    if paths.is_empty() {
        return built_in_traces().and_then(at_least_one);
    }
    let loaded = tagheap_trace::load(paths)?;
    for skipped in &loaded.skipped {
        if !is_readme(skipped.file()) {
            note(format_args!("skipped {skipped}"));
        }
    }
    for trace in &loaded.traces {
        for warning in trace.warnings() {
            note(format_args!("warning: {}: {warning}", trace.name()));
        }
    }
    Ok(loaded.traces)
}

/// Nobody takes one for a trace, so skipping it needs no word.
fn is_readme(path: &str) -> bool {
    (Path::new(path).file_stem()).is_some_and(|stem| stem.eq_ignore_ascii_case("readme"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_trace_is_built_in() {
        for prefix in SHORT.iter().chain(LONG) {
            let listed = BUILT_IN.iter().any(|(name, _)| name.starts_with(prefix));
            assert!(listed, "{prefix}");
        }
    }
}
