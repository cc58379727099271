//! The command line.

mod fit;
mod generate;
mod hunt;
mod info;
mod latency;
mod list;
mod mdriver;
mod options;
mod progress;
mod replay;
mod run;
mod with;

use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::spelling::nearest;
use crate::text::note;

/// Compares allocators on allocation traces. With no command, it does `run`.
#[derive(Debug, Parser)]
#[command(name = "tagheap", version, args_conflicts_with_subcommands = true)]
#[command(
    after_help = "Exit status: 0; 1 if a row is invalid or out-of-memory; 2 for unusable arguments or input."
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Run,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Validate and time strategies and peers on traces
    Run(run::Run),
    /// List the strategies and peers
    List,
    /// Describe a trace: its dialect, counts, peak, sizes and oddities
    Info(info::Info),
    /// Find the smallest arena in which each strategy completes a trace
    Fit(fit::Fit),
    /// Search for workloads on which a strategy falls behind its peers
    Hunt(hunt::Hunt),
    /// Write a seeded synthetic trace
    Generate(generate::Generate),
    /// Score one strategy with the flags and the output of the malloc lab's driver
    Mdriver(mdriver::Mdriver),
    /// Time single operations: the median, the 99.9th percentile and the worst
    Latency(latency::Latency),
    /// Run the timed loop alone, in this process, for a profiler
    Replay(replay::Replay),
}

/// How a command that did its work came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Passed,
    /// An allocator was invalid, or ran out of memory.
    Failed,
}

impl Verdict {
    fn failed_if(failed: bool) -> Self {
        if failed { Self::Failed } else { Self::Passed }
    }

    /// A reader that leaves early does not change the verdict.
    fn after_printing(printed: io::Result<()>, failed: bool) -> Result<Self, Error> {
        match printed {
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause.into()),
            _ => Ok(Self::failed_if(failed)),
        }
    }
}

/// Runs the `tagheap` command on this process's arguments, with `contenders` as its strategies.
///
/// Asked for help, or given arguments that it cannot parse, it ends the process.
pub fn command(contenders: impl IntoIterator<Item = Contender>) -> ExitCode {
    let contenders: Vec<_> = contenders.into_iter().collect();
    if let Some(complaint) = mistyped_command() {
        note(complaint);
        return ExitCode::from(2);
    }
    let arguments = Arguments::parse();
    let outcome = match arguments.command.unwrap_or(Command::Run(arguments.run)) {
        Command::Run(run) => run.run(contenders),
        Command::List => list::run(&contenders),
        Command::Info(info) => info.run(),
        Command::Fit(fit) => fit.run(contenders),
        Command::Hunt(hunt) => hunt.run(contenders),
        Command::Generate(generate) => generate.run(),
        Command::Mdriver(mdriver) => mdriver.run(contenders),
        Command::Latency(latency) => latency.run(contenders),
        Command::Replay(replay) => replay.run(contenders),
    };
    match outcome {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        // The reader has what it wanted.
        Err(Error::Output(cause)) if cause.kind() == ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            note(error);
            ExitCode::from(2)
        }
    }
}

/// The parser would take a mistyped command for the path of a trace.
fn mistyped_command() -> Option<String> {
    let word = std::env::args_os().nth(1)?.into_string().ok()?;
    let parser = Arguments::command();
    let commands = parser.get_subcommands().map(clap::Command::get_name);
    let meant = nearest(&word, commands.chain(["help"]))?;
    (meant != word && !word.starts_with('-') && !Path::new(&word).exists())
        .then(|| format!("there is no command or file {word:?}; did you mean `tagheap {meant}`?"))
}
