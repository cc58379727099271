//! A saved run, to compare a new one with.

mod change;
mod wording;

use std::path::Path;

use serde::Deserialize;

use crate::error::Error;
use crate::measuring::rows::Settings;
use crate::measuring::status::Status;
use crate::presenting::json_csv::JSON_VERSION;

/// The parts of a version-1 document that are compared.
#[derive(Debug, Deserialize)]
pub(crate) struct Baseline {
    settings: Option<Settings>,
    results: Vec<SavedRow>,
}

#[derive(Debug, Deserialize)]
struct SavedRow {
    strategy: String,
    trace: String,
    status: Status,
    ops: u64,
    peak_payload: u64,
    utilization: Option<f64>,
    seconds: Option<f64>,
    spread: Option<f64>,
}

impl Baseline {
    /// Fails unless the file is a saved run at the alignment `align`.
    pub(crate) fn read(path: &Path, align: usize) -> Result<Self, Error> {
        let unusable = |cause: String| Error::Unusable(format!("{}: {cause}", path.display()));
        let bytes = std::fs::read(path).map_err(|cause| unusable(cause.to_string()))?;
        let baseline = Self::parse(&bytes).map_err(unusable)?;
        match baseline.settings {
            Some(saved) if saved.align != align => Err(unusable(format!(
                "it was saved with --align {}, and this run has {align}",
                saved.align
            ))),
            _ => Ok(baseline),
        }
    }

    pub(crate) fn traces(&self) -> impl Iterator<Item = &str> {
        self.results.iter().map(|row| row.trace.as_str())
    }

    fn parse(bytes: &[u8]) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        // Windows PowerShell redirects output as UTF-16, and editors there add a byte-order mark.
        let text = match bytes {
            [0xFF, 0xFE, rest @ ..] => {
                let units = rest
                    .chunks_exact(2)
                    .map(|pair| u16::from_le_bytes([pair[0], pair[1]]));
                String::from_utf16_lossy(&units.collect::<Vec<_>>()).into()
            }
            [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8_lossy(rest),
        };
        let foreign = |cause| format!("not the output of `tagheap run --format json`: {cause}");
        match serde_json::from_str(&text).map_err(foreign)? {
            Versioned {
                version: JSON_VERSION,
            } => serde_json::from_str(&text).map_err(foreign),
            Versioned { version } => Err(format!(
                "it has version {version}, and this tagheap reads {JSON_VERSION}"
            )),
        }
    }
}
