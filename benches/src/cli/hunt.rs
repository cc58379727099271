//! `tagheap hunt`.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};

use super::Verdict;
use super::options::{self, Format};
use super::progress::progress_bar;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input::habits::Habit;
use crate::input::workload::Align;
use crate::measuring::arena::Arena;
use crate::measuring::comparison::Comparison;
use crate::measuring::hunt;
use crate::presenting::hunt::Account;
use crate::presenting::json_csv::JSON_VERSION;
use crate::text::{inert, note};

#[derive(Debug, Args)]
#[command(after_help = "Exit status: 1 if a strategy fails, or grows without bound.")]
pub(super) struct Hunt {
    /// The strategies to hunt, each in turn
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        default_value = "hybrid"
    )]
    strategy: Vec<String>,
    /// The peers, or other strategies, to compare with
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        default_value = "talc,rlsf,dlmalloc"
    )]
    against: Vec<String>,
    /// The same seed gives the same workloads
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// How many workloads the survey draws
    #[arg(long, value_name = "N", default_value = "320", value_parser = value_parser!(u32).range(1..))]
    workloads: u32,
    /// The habits to draw from [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = habit())]
    habit: Vec<Habit>,
    /// The range of the workloads' peaks of live bytes
    #[arg(long, value_name = "LEAST..MOST", default_value = "32K..128M", value_parser = peaks)]
    peak: RangeInclusive<u64>,
    /// The least alignment of every block
    #[arg(long, value_name = "8|16", default_value = "16", value_parser = options::align)]
    align: Align,
    /// The most findings of each kind: growth, space and time. 0 stops after the survey
    #[arg(long, value_name = "N", default_value = "3")]
    findings: usize,
    /// How many variations are tried to make each finding worse. 0 only shrinks it
    #[arg(long, value_name = "N", default_value = "30")]
    steps: usize,
    /// Look at space only, which makes the results exact
    #[arg(long)]
    no_timing: bool,
    /// Processor time for one replay [default: 2; more on a large workload]
    #[arg(long, value_name = "SECONDS", value_parser = options::seconds, allow_negative_numbers = true)]
    budget: Option<Duration>,
    /// Write each finding to this folder as a trace. No file is replaced
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// How the results are written
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

impl Hunt {
    pub(super) fn run(self, contenders: Vec<Contender>) -> Result<Verdict, Error> {
        let plan = |strategy: &String| self.plan(strategy, contenders.clone());
        let hunts: Vec<_> = self.strategy.iter().map(plan).collect::<Result<_, _>>()?;
        let folder = self.output.as_deref();
        let unwritable = |cause| {
            let folder = folder.unwrap_or(Path::new("")).display();
            Error::Unusable(format!("cannot write to {folder}: {cause}"))
        };
        if let Some(folder) = folder {
            std::fs::create_dir_all(folder).map_err(unwritable)?;
        }
        let (mut accounts, mut failed, mut found) = (Vec::new(), false, false);
        for hunt in &hunts {
            let length = (hunt.workloads).saturating_add(3 * hunt.findings.min(Habit::ALL.len()));
            let name = inert(hunt.comparison.contenders[0].name());
            let bar = progress_bar(length).with_message(name);
            let catch = hunt.run(&mut || bar.inc(1))?;
            failed |= catch.is_failure();
            found |= !catch.findings.is_empty() || !catch.faults.is_empty();
            accounts.push(Account::new(hunt, &catch, folder).map_err(unwritable)?);
        }
        let printed = self.print(&accounts);
        if found && folder.is_none() && self.format == Format::Table {
            note("to have the findings as traces, pass --output DIR");
        }
        Verdict::after_printing(printed, failed)
    }

    fn plan(&self, strategy: &str, contenders: Vec<Contender>) -> Result<hunt::Hunt, Error> {
        let peers = self.against.iter().map(|name| name.trim());
        let names: Vec<_> = [strategy.trim()].into_iter().chain(peers).collect();
        let mut comparison = Comparison::new(contenders).align(self.align).only(&names)?;
        if let Some(budget) = self.budget {
            comparison = comparison.budget(budget);
        }
        Arena::new(comparison.heap_limit)?;
        if let Some(outside) = comparison.contenders.iter().find(|one| !one.uses_arena()) {
            return Err(Error::Unusable(format!(
                "{} gets its memory from the system, so a hunt cannot weigh it",
                outside.name()
            )));
        }
        if comparison.contenders.len() < 2 {
            return Err(Error::Unusable(format!(
                "--against names nothing but {strategy} itself"
            )));
        }
        let chosen = |habit: &&Habit| {
            self.habit.is_empty() || self.habit.iter().any(|named| named.name == habit.name)
        };
        Ok(hunt::Hunt {
            comparison,
            habits: Habit::ALL.iter().filter(chosen).copied().collect(),
            peaks: self.peak.clone(),
            seed: self.seed,
            workloads: self.workloads as usize,
            findings: self.findings,
            steps: self.steps,
            timed: !self.no_timing,
        })
    }

    fn print(&self, accounts: &[Account]) -> io::Result<()> {
        let text = match self.format {
            Format::Table => {
                let accounts: Vec<_> = accounts.iter().map(Account::to_string).collect();
                accounts.join("\n")
            }
            Format::Json => format!(
                "{:#}\n",
                serde_json::json!({ "version": JSON_VERSION, "hunts": accounts })
            ),
        };
        io::stdout().lock().write_all(text.as_bytes())
    }
}

fn habit() -> impl TypedValueParser<Value = Habit> {
    let choice = |habit: &Habit| PossibleValue::new(habit.name).help(habit.about);
    PossibleValuesParser::new(Habit::ALL.iter().map(choice)).try_map(|name| {
        let named = Habit::ALL.iter().find(|habit| habit.name == name);
        named.copied().ok_or("unknown habit")
    })
}

/// The most leaves room in the arena for a loose heap.
fn peaks(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (least, most) = (text.split_once("..")).ok_or("expected a range, such as 4K..64K")?;
    let (least, most) = (options::bytes(least)? as u64, options::bytes(most)? as u64);
    if least > most {
        return Err("the least comes first");
    }
    if most > 1 << 30 {
        return Err("the most is 1G");
    }
    Ok(least..=most)
}
