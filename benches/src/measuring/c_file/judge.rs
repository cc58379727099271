//! Finds the first thing that went wrong in a journal.

use std::io;

use tagheap_trace::OpKind;

use super::fault::{Block, Fault, Problem};
use crate::contenders::c_file::calls::{Call, Settings};
use crate::contenders::c_file::journal::{Ending, Entry, Journal, Phase};
use crate::contenders::c_file::program::Program;
use crate::measuring::replay::{Ledger, Misplaced};

impl Fault {
    /// The size of the heap after the calls, or the first fault.
    pub(super) fn seek(
        program: &Program,
        calls: &[Call],
        settings: Settings,
    ) -> io::Result<Result<u64, Box<Self>>> {
        let journal = Journal::record(program, calls, settings)?;
        Ok(Judge::new(&journal, calls, settings.align).verdict())
    }

    /// Damage is noticed when its block is next used. Another replay, watching the byte, finds the
    /// call that did it.
    pub(super) fn traced_back(self, program: &Program, calls: &[Call], settings: Settings) -> Self {
        let watching = self.watched().map(|watched| Settings {
            watched: Some(watched),
            ..settings
        });
        match watching.map(|settings| Self::seek(program, calls, settings)) {
            Some(Ok(Err(earlier))) if earlier.caught_in_the_act => *earlier,
            _ => self,
        }
    }
}

/// Goes through the journal with the ledger that judges every other contender.
struct Judge<'j> {
    journal: &'j Journal,
    calls: &'j [Call],
    align: usize,
    ledger: Ledger,
    slots: Vec<Option<Block>>,
    /// The last call that returned, with the block that it was given.
    last: Option<(bool, usize, Option<Block>)>,
}

impl<'j> Judge<'j> {
    fn new(journal: &'j Journal, calls: &'j [Call], align: usize) -> Self {
        let slot_count = calls.iter().map(|call| call.slot + 1).max().unwrap_or(0);
        Self {
            journal,
            calls,
            align,
            ledger: Ledger::default(),
            slots: vec![None; slot_count],
            last: None,
        }
    }

    fn verdict(mut self) -> Result<u64, Box<Fault>> {
        let journal = self.journal;
        for (number, &entry) in journal.entries.iter().enumerate() {
            let (again, index) = (number >= self.calls.len(), number % self.calls.len());
            if index == 0 {
                self.ledger = Ledger::default();
                self.slots.fill(None);
            }
            if let Err(problem) = self.enter(again, index, entry) {
                return Err(self.fault(problem, Phase::Call, again, index).into());
            }
        }
        let Some(problem) = self.problem() else {
            let sizes = journal.last_replay().iter().map(|entry| entry.heap_bytes);
            return Ok(sizes.max().unwrap_or(0));
        };
        Err(Box::new(Fault {
            full_at: journal.hit_limit.then_some(journal.heap_limit),
            said: self.said(&problem),
            caught_in_the_act: journal.ending == Ending::OverwrittenBy,
            ..self.fault(problem, journal.phase, journal.again, journal.index)
        }))
    }

    fn enter(&mut self, again: bool, index: usize, entry: Entry) -> Result<(), Problem> {
        let call = self.calls[index];
        let given = self.slots[call.slot].filter(|_| !call.allocates());
        self.last = Some((again, index, given));
        if call.kind == OpKind::Write {
            return Ok(());
        }
        let offset = |address: u64| address.wrapping_sub(self.journal.heap_start) as usize;
        self.slots[call.slot] = None;
        if let Some(given) = given {
            self.ledger.remove(offset(given.address));
        }
        if call.kind == OpKind::Free || entry.address == 0 {
            return Ok(());
        }
        self.slots[call.slot] = Some(Block {
            address: entry.address,
            size: call.size,
            birth: given.map_or(index, |given| given.birth),
        });
        let start = offset(entry.address);
        let extent = start..start.saturating_add(call.size as usize);
        let Entry { heap_bytes, .. } = entry;
        let heap = Some(0..heap_bytes as usize);
        let entered = self.ledger.enter(extent, self.align, heap, index as u64);
        entered.map_err(|misplaced| match misplaced {
            Misplaced::Misaligned { align, .. } => Problem::Misaligned { align },
            Misplaced::Outside { .. } => Problem::Outside { heap_bytes },
            Misplaced::Overlaps { placed_by, .. } => Problem::Overlap {
                other: self.block(self.calls[placed_by as usize].slot),
            },
        })
    }

    fn block(&self, slot: usize) -> Block {
        self.slots.get(slot).copied().flatten().unwrap_or_default()
    }

    /// What the driver's ending means, when every block was well placed.
    fn problem(&self) -> Option<Problem> {
        let &Journal { status, detail, .. } = self.journal;
        let complete = self.journal.entries.len() == 2 * self.calls.len();
        Some(match self.journal.ending {
            Ending::Finished if complete => return None,
            Ending::InitFailed => Problem::InitFailed,
            Ending::Refused => Problem::Refused,
            Ending::OverwrittenBefore | Ending::OverwrittenBy => Problem::Overwritten {
                victim: self.block(self.journal.slot),
                byte: detail,
            },
            Ending::Lost => Problem::Lost { byte: detail },
            Ending::NotZeroed => Problem::NotZeroed { byte: detail },
            Ending::CheckerObjected => Problem::CheckerObjected,
            Ending::Stalled => Problem::Loop,
            Ending::OverBudget => Problem::OverBudget,
            ending => Problem::Crash {
                status,
                address: (ending == Ending::BadAddress).then_some(detail),
            },
        })
    }

    fn fault(&self, problem: Problem, phase: Phase, again: bool, index: usize) -> Fault {
        let call = self.calls.get(index);
        let in_slot = call.and_then(|call| self.slots[call.slot]);
        let (given, returned) = match self.last {
            Some((replay, at, given)) if (replay, at) == (again, index) => (given, in_slot),
            _ => (in_slot, None),
        };
        Fault {
            problem,
            index,
            phase,
            again,
            given,
            returned,
            caught_in_the_act: false,
            full_at: None,
            heap_start: self.journal.heap_start,
            said: None,
        }
    }

    /// The checker's first line, or the last before an exit or a failed assertion.
    fn said(&self, problem: &Problem) -> Option<String> {
        let output = &self.journal.output;
        let mut lines = match problem {
            Problem::CheckerObjected => output.get(self.journal.detail as usize..)?,
            _ => output,
        }
        .split(|&byte| byte == b'\n')
        .filter(|line| !line.trim_ascii().is_empty());
        let line = match problem {
            Problem::CheckerObjected => lines.next(),
            Problem::Crash { address: None, .. } | Problem::InitFailed => lines.next_back(),
            _ => None,
        };
        let line = String::from_utf8_lossy(line?.trim_ascii());
        Some(line.chars().take(300).collect())
    }
}
