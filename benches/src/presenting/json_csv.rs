//! JSON and CSV.

use std::io::{self, Write};

use serde::Serialize;

use crate::measuring::rows::{Results, Row, Settings};
use crate::presenting::summary::Summary;
use crate::text::inert;

/// Fields may be added within a version, but none is removed or changes its meaning.
pub(crate) const JSON_VERSION: u64 = 1;

#[derive(Serialize)]
struct Document<'r> {
    version: u64,
    settings: Settings,
    results: &'r [Row],
    summary: Vec<Summary>,
}

pub(crate) fn write_json(results: &Results, mut out: impl Write) -> io::Result<()> {
    // A program would not notice that a mean covers fewer traces than its neighbour's.
    let comparable = |summary: Summary| {
        if summary.is_complete() {
            return summary;
        }
        Summary {
            utilization: None,
            throughput: None,
            spread: None,
            ratio_to_talc: None,
            ..summary
        }
    };
    let summary = results.summaries().into_iter().map(comparable).collect();
    let document = Document {
        version: JSON_VERSION,
        settings: results.settings,
        results: results.rows(),
        summary,
    };
    writeln!(out, "{}", serde_json::to_string_pretty(&document)?)
}

pub(crate) fn write_csv(results: &Results, mut out: impl Write) -> io::Result<()> {
    // Through a buffer, since the csv crate would hide that an error is a closed pipe.
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in results.rows() {
        writer.serialize(Row {
            strategy: cell(&row.strategy),
            trace: cell(&row.trace),
            cause: row.cause().map(cell),
            ..row.clone()
        })?;
    }
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

/// A spreadsheet takes what follows an apostrophe as text, and never as a formula.
fn cell(text: &str) -> String {
    let quote = if text.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    format!("{quote}{}", inert(text))
}
