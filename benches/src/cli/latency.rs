//! `tagheap latency`.

use std::io::{self, Write};

use clap::{Args, value_parser};
use tagheap_trace::Trace;

use super::Verdict;
use super::options::Selection;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input;
use crate::measuring::comparison::Comparison;
use crate::measuring::latency::{self, Latencies};
use crate::measuring::status::Failure;
use crate::text::{columns, figure, note};

#[derive(Debug, Args)]
pub(super) struct Latency {
    #[command(flatten)]
    selection: Selection,
    /// Each operation counts with its least time over this many replays, which sheds interrupts
    #[arg(long, value_name = "N", default_value = "7", value_parser = value_parser!(u16).range(1..))]
    replays: u16,
}

impl Latency {
    pub(super) fn run(self, contenders: Vec<Contender>) -> Result<Verdict, Error> {
        let comparison = self.selection.comparison(contenders)?;
        let traces = input::load(&self.selection.paths)?;
        let mut failed = false;
        let mut lines = Vec::new();
        for contender in &comparison.contenders {
            match self.measure(&comparison, contender, &traces) {
                Ok(latencies) => lines.push(line(contender, &latencies)),
                Err(Failure { status, cause, .. }) => {
                    failed |= status.is_failure();
                    note(format_args!("{} {cause}", contender.name()));
                    lines.push(vec![contender.name().to_owned(), status.to_string()]);
                }
            }
        }
        let header = [
            "nanoseconds",
            "median",
            "99.9%",
            "worst",
            "worst resize",
            "the worst is in",
        ];
        let printed = writeln!(io::stdout(), "{}", columns(&header, lines));
        Verdict::after_printing(printed, failed)
    }

    fn measure(
        &self,
        comparison: &Comparison,
        contender: &Contender,
        traces: &[Trace],
    ) -> Result<Latencies, Failure> {
        let mut all = Latencies::default();
        for trace in traces {
            let latencies = latency::measure(comparison, contender, trace, self.replays.into());
            all.merge(
                latencies.map_err(|failure| failure.during(&format!("on {}", trace.name())))?,
            );
        }
        Ok(all)
    }
}

fn line(contender: &Contender, latencies: &Latencies) -> Vec<String> {
    let nanos = |nanos: Option<u64>| figure(nanos, |nanos| nanos.to_string());
    vec![
        contender.name().to_owned(),
        nanos(latencies.quantile(0.5)),
        nanos(latencies.quantile(0.999)),
        nanos(latencies.quantile(1.0)),
        nanos(latencies.worst_resize),
        latencies.worst_at.clone(),
    ]
}
