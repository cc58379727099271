//! `tagheap run --html`: one page that shows a run, and works offline.

mod census;
mod destination;
mod document;
mod film;
mod html;
mod pack;
mod provenance;
mod schedule;
#[cfg(test)]
mod tests;

use tagheap_trace::Trace;

pub(crate) use destination::Destination;

use crate::measuring::comparison::Comparison;
use crate::measuring::rows::Results;

/// The most that the data may take, which leaves the page under 10 MB.
const DATA_BYTES: usize = 9_000_000;

/// Replays the rows that are `ok` once more, to look inside their heaps. `progress` is called once
/// for each trace.
pub(crate) fn page(
    comparison: &Comparison,
    traces: &[Trace],
    results: &Results,
    progress: &mut dyn FnMut(),
) -> String {
    html::page(&document::Document::new(
        comparison, traces, results, DATA_BYTES, progress,
    ))
}
