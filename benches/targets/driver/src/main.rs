//! Measures allocators on 32-bit targets. `measure.sh` runs it; docs/targets.md has the method.

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::allocators::Allocator;
use crate::device::Profile;
use crate::figures::{Column, Figures};

mod allocators;
mod device;
mod figures;
mod floors;
mod footprint;
mod format;
mod job;
mod summary;
mod table;

// It runs on the target, but is plain logic that can be tested here.
#[cfg(test)]
#[path = "../../src/bin/replay/smallest.rs"]
mod smallest;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

#[derive(Parser)]
enum Command {
    /// Replay traces in 32-bit builds of our strategies and their peers
    #[command(override_usage = "just bench-targets [OPTIONS] [TRACES]...")]
    Replay {
        /// Files and folders, in any format that `tagheap` reads [default: traces/rust32]
        traces: Vec<PathBuf>,
        /// Which to measure, or `all` [default: all but the textbook's, implicit and explicit-address]
        #[arg(short, long, value_delimiter = ',', value_name = "NAMES")]
        allocators: Vec<String>,
        /// What to measure [default: everything]
        #[arg(short, long, value_delimiter = ',')]
        columns: Vec<Column>,
        /// Print a table of the traces for each figure, in place of the summary
        #[arg(short, long)]
        each: bool,
        /// The build that is replayed. Code is always sized at `z`
        #[arg(short = 'O', long, default_value = "3")]
        opt_level: Profile,
    },
    /// Print the code and state size of each allocator
    #[command(override_usage = "just footprint [OPTIONS]")]
    Footprint {
        /// Which to measure, or `all` [default: all but the textbook's]
        #[arg(short, long, value_delimiter = ',', value_name = "NAMES")]
        allocators: Vec<String>,
        /// Build only for size, and by default only tlsf and dlmalloc
        #[arg(long)]
        quick: bool,
    },
    /// Fail unless the exact figures that the docs promise still hold
    Floors,
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Replay {
            traces,
            allocators,
            mut columns,
            each,
            opt_level,
        } => {
            let allocators = Allocator::choose(&allocators, Allocator::usually_replayed)?;
            if columns.is_empty() {
                columns = Column::ALL.to_vec();
            }
            let figures = Figures::measure(&traces, allocators, &columns, opt_level)?;
            let tables = if each { summary::each } else { summary::means };
            print!("{}", tables(&figures));
            Ok(())
        }
        Command::Footprint { allocators, quick } => {
            let usual = |allocator: &Allocator| match quick {
                true => footprint::QUICK.contains(&allocator.name),
                false => !allocator.textbook,
            };
            footprint::report(&Allocator::choose(&allocators, usual)?, quick)
        }
        Command::Floors => floors::check(),
    }
}
