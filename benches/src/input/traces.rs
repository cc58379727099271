//! The traces that a command runs on.

use std::path::PathBuf;

use tagheap_trace::Trace;

use crate::error::Error;
use crate::text::note;

/// The name and the bytes of each file in `traces/`, listed by the build script.
static BUILT_IN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/traces.rs"));

/// The project's own traces, which are compiled in: what `tagheap run` replays when given no path.
pub fn built_in_traces() -> Result<Vec<Trace>, Error> {
    BUILT_IN
        .iter()
        .map(|(name, bytes)| Ok(Trace::from_bytes(name, bytes)?))
        .collect()
}

/// Reads files and folders, or the built-in traces if there is no path, and notes their oddities.
pub(crate) fn load(paths: &[PathBuf]) -> Result<Vec<Trace>, Error> {
    if paths.is_empty() {
        let traces = built_in_traces()?;
        if traces.is_empty() {
            return Err(Error::Unusable(
                "this build has no traces of its own: name a file or a folder".to_owned(),
            ));
        }
        return Ok(traces);
    }
    let loaded = tagheap_trace::load(paths)?;
    for skipped in &loaded.skipped {
        note(format_args!("skipped {skipped}"));
    }
    for trace in &loaded.traces {
        for warning in trace.warnings() {
            note(format_args!("warning: {}: {warning}", trace.name()));
        }
    }
    Ok(loaded.traces)
}
