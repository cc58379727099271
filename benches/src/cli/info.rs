//! `tagheap info`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::Verdict;
use super::options::Format;
use crate::error::Error;
use crate::input;
use crate::presenting::profile::Profile;

#[derive(Debug, Args)]
pub(super) struct Info {
    /// Trace files, folders of them, or - for standard input
    #[arg(value_name = "FILE|DIR", required = true)]
    paths: Vec<PathBuf>,
    /// How the description is written. JSON has one object a line, one line a trace
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

impl Info {
    pub(super) fn run(self) -> Result<Verdict, Error> {
        let mut out = io::stdout().lock();
        for (index, trace) in input::load(&self.paths)?.iter().enumerate() {
            let profile = Profile::of(trace);
            match self.format {
                Format::Table if index == 0 => write!(out, "{profile}")?,
                Format::Table => write!(out, "\n{profile}")?,
                Format::Json => {
                    let json = serde_json::to_string(&profile).map_err(io::Error::from)?;
                    writeln!(out, "{json}")?;
                }
            }
        }
        Ok(Verdict::Passed)
    }
}
