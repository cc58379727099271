//! `tagheap replay`.

use std::io::{self, Write};
use std::time::Duration;

use clap::{Args, value_parser};

use super::Verdict;
use super::options::Selection;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input;
use crate::measuring::arena::Arena;
use crate::measuring::stopwatch::Stopwatch;
use crate::text;

#[derive(Debug, Args)]
#[command(mut_arg("strategy", |strategy| strategy.required(true).help("The strategies and peers to run")))]
#[command(mut_arg("budget", |budget| budget.hide(true).conflicts_with("strategy")))]
pub(super) struct Replay {
    #[command(flatten)]
    selection: Selection,
    /// How many times each trace is replayed
    #[arg(long, value_name = "N", default_value = "1", value_parser = value_parser!(u32).range(1..))]
    times: u32,
}

impl Replay {
    pub(super) fn run(self, contenders: Vec<Contender>) -> Result<Verdict, Error> {
        let comparison = self.selection.comparison(contenders)?;
        let mut failed = false;
        for trace in input::load(&self.selection.paths)? {
            let mut stopwatch = Stopwatch::in_arena(
                comparison.workload(&trace),
                Arena::new(comparison.heap_limit)?,
            );
            for contender in &comparison.contenders {
                let fits = trace.peak_payload() <= comparison.heap_limit as u64;
                let replays = (0..self.times).map(|_| fits.then(|| stopwatch.replay(contender))?);
                let best = replays.min().flatten();
                failed |= best.is_none();
                let speed =
                    |best: Duration| text::mops(trace.op_count() as f64 / best.as_secs_f64());
                let outcome = best.map_or("out-of-memory".to_owned(), |best| {
                    format!("{} Mops/s at best", speed(best))
                });
                let line = format!("{} on {}: {outcome}", contender.name(), trace.name());
                writeln!(io::stdout(), "{}", text::inert(&line))?;
            }
        }
        Ok(Verdict::failed_if(failed))
    }
}
