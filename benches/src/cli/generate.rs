//! `tagheap generate`.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use flate2::{Compression, write::GzEncoder};
use tagheap_trace::{Workload, Writer};

use super::Verdict;
use crate::error::Error;

#[derive(Debug, Args)]
#[command(arg_required_else_help = true)]
pub(super) struct Generate {
    /// The kind of program to imitate
    #[arg(value_parser = workload())]
    workload: Workload,
    /// The same seed always gives the same trace
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// The trace's length, such as 5000, 40k or 10M. The number of live blocks grows with it
    #[arg(long, value_name = "N", default_value = "40000", value_parser = operations)]
    ops: u64,
    /// Where to write, with gzip if the name ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

impl Generate {
    pub(super) fn run(self) -> Result<Verdict, Error> {
        match self
            .output
            .as_deref()
            .filter(|path| *path != Path::new("-"))
        {
            None => drop(self.write(io::stdout().lock())?),
            Some(path) => self.write_file(path).map_err(|cause| {
                let path = path.display();
                Error::Unusable(match cause.kind() {
                    ErrorKind::AlreadyExists => format!("{path} exists; --force replaces it"),
                    _ => format!("cannot write {path}: {cause}"),
                })
            })?,
        }
        Ok(Verdict::Passed)
    }

    fn write_file(&self, path: &Path) -> io::Result<()> {
        let file = if self.force {
            File::create(path)?
        } else {
            File::create_new(path)?
        };
        if path
            .extension()
            .is_some_and(|suffix| suffix.eq_ignore_ascii_case("gz"))
        {
            self.write(GzEncoder::new(file, Compression::default()))?
                .finish()?;
        } else {
            self.write(file)?;
        }
        Ok(())
    }

    fn write<W: Write>(&self, out: W) -> io::Result<W> {
        let Self {
            workload,
            seed,
            ops,
            ..
        } = *self;
        let mut writer = Writer::new(out)?;
        writer.comment(&format!(
            "tagheap generate {workload} --seed {seed} --ops {ops}"
        ))?;
        workload.write(seed, ops, &mut writer)?;
        writer.finish()
    }
}

fn workload() -> impl TypedValueParser<Value = Workload> {
    let choice =
        |workload: &Workload| PossibleValue::new(workload.name()).help(workload.description());
    PossibleValuesParser::new(Workload::ALL.iter().map(choice))
        .try_map(|name| Workload::from_name(&name).ok_or("unknown workload"))
}

/// At least enough for one block, and no more than the reader takes.
fn operations(text: &str) -> Result<u64, String> {
    let most = tagheap_trace::Limits::DEFAULT_OPERATIONS;
    let (digits, unit) = match (text.strip_suffix(['k', 'K']), text.strip_suffix(['m', 'M'])) {
        (Some(digits), _) => (digits, 1000),
        (_, Some(digits)) => (digits, 1_000_000),
        _ => (text, 1),
    };
    let count = digits
        .parse::<u64>()
        .ok()
        .and_then(|count| count.checked_mul(unit));
    count
        .filter(|count| (2..=most).contains(count))
        .ok_or_else(|| {
            format!("expected a whole number from 2 to {most}, such as 5000, 40k or 10M")
        })
}
