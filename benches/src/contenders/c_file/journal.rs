//! A checked replay by the driver, and what it leaves behind. `support/journal.c` writes it.

use std::fs::{self, File};
use std::io;
use std::process::{ExitStatus, Stdio};

use super::calls::{self, Call, Settings};
use super::program::Program;

/// What the driver was waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Init,
    /// The checker, on the empty heap.
    FirstCheck,
    Call,
    Checker,
    Driver,
}

impl Phase {
    pub(crate) fn is_before_calls(self) -> bool {
        matches!(self, Self::Init | Self::FirstCheck)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// The process ended, and the driver had no say.
    Unfinished,
    Finished,
    InitFailed,
    /// A call returned null.
    Refused,
    /// A block lay outside the heap.
    Misplaced,
    /// Damage was there before this call.
    OverwrittenBefore,
    /// The watched byte changed in this call.
    OverwrittenBy,
    Lost,
    NotZeroed,
    CheckerObjected,
    Stalled,
    OverBudget,
    BadAddress,
}

/// In the order of their numbers in C.
#[rustfmt::skip]
const PHASES: [Phase; 5] = [Phase::Init, Phase::FirstCheck, Phase::Call, Phase::Checker, Phase::Driver];
#[rustfmt::skip]
const ENDINGS: [Ending; 13] = {
    use Ending::*;
    [
        Unfinished, Finished, InitFailed, Refused, Misplaced, OverwrittenBefore, OverwrittenBy, Lost,
        NotZeroed, CheckerObjected, Stalled, OverBudget, BadAddress,
    ]
};

/// The result of a call that returned.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) address: u64,
    pub(crate) heap_bytes: u64,
}

/// The file could have written over any of this, so no number in it is trusted as an index.
#[derive(Debug)]
pub(crate) struct Journal {
    pub(crate) ending: Ending,
    pub(crate) phase: Phase,
    /// Whether `mm_init` had been called again, for a second replay on the used heap.
    pub(crate) again: bool,
    /// The last call that was begun, or their count if all were made.
    pub(crate) index: usize,
    /// Of the block that is damaged.
    pub(crate) slot: usize,
    /// The first damaged byte, the bad address, or where the checker's output starts.
    pub(crate) detail: u64,
    pub(crate) heap_start: u64,
    pub(crate) heap_limit: u64,
    /// Whether `mem_sbrk` ever refused for lack of room.
    pub(crate) hit_limit: bool,
    /// Those of the second replay follow those of the first.
    pub(crate) entries: Vec<Entry>,
    pub(crate) status: ExitStatus,
    /// All that it printed, on either stream.
    pub(crate) output: Vec<u8>,
}

impl Journal {
    pub(crate) fn record(
        program: &Program,
        calls: &[Call],
        settings: Settings,
    ) -> io::Result<Self> {
        let folder = tempfile::tempdir_in(program.folder())?;
        let [trace, journal, output] =
            ["trace", "journal", "output"].map(|n| folder.path().join(n));
        calls::write(&trace, calls, settings)?;
        let printed = File::create(&output)?;
        let mut driver = program.driver();
        driver.arg(trace).arg("--journal").arg(&journal);
        driver.stdin(Stdio::null()).stdout(printed.try_clone()?);
        let status = driver.stderr(printed).status()?;

        // There is none if the process ended before `main`.
        let bytes = fs::read(journal).unwrap_or_default();
        let mut words = bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes);
        let mut next = || words.next().unwrap_or(0);
        Ok(Self {
            ending: *ENDINGS.get(next() as usize).unwrap_or(&Ending::Unfinished),
            phase: *PHASES.get(next() as usize).unwrap_or(&Phase::Init),
            again: next() != 0,
            index: (next() as usize).min(calls.len()),
            slot: next() as usize,
            detail: next(),
            heap_start: next(),
            heap_limit: next(),
            hit_limit: next() != 0,
            entries: (0..next().min(2 * calls.len() as u64))
                .map(|_| Entry {
                    address: next(),
                    heap_bytes: next(),
                })
                .collect(),
            status,
            output: fs::read(output)?,
        })
    }

    /// The entries of the second replay, which is the one that a course's driver measures.
    pub(crate) fn last_replay(&self) -> &[Entry] {
        &self.entries[self.entries.len() / 2..]
    }
}
