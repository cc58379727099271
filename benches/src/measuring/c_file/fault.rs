//! Finds the first thing that went wrong in a journal.

use std::io;
use std::mem::discriminant;
use std::process::ExitStatus;

use tagheap_trace::OpKind;

use crate::contenders::c_file::calls::{Call, Settings, Watched};
use crate::contenders::c_file::journal::{Ending, Entry, Journal, Phase};
use crate::contenders::c_file::program::Program;
use crate::measuring::replay::{Ledger, Misplaced};
use crate::measuring::status::Status;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Block {
    pub(super) address: u64,
    pub(super) size: u64,
    /// The index of the call that allocated it.
    pub(super) birth: usize,
}

#[derive(Debug)]
pub(super) enum Problem {
    InitFailed,
    Refused,
    Misaligned {
        align: usize,
    },
    Outside {
        heap_bytes: u64,
    },
    Overlap {
        other: Block,
    },
    Overwritten {
        victim: Block,
        byte: u64,
    },
    Lost {
        byte: u64,
    },
    NotZeroed {
        byte: u64,
    },
    CheckerObjected,
    Loop,
    OverBudget,
    Crash {
        status: ExitStatus,
        address: Option<u64>,
    },
}

#[derive(Debug)]
pub(super) struct Fault {
    pub(super) problem: Problem,
    /// The call's, or their count for a fault that was seen after the last.
    pub(super) index: usize,
    pub(super) phase: Phase,
    /// Whether it came in the second replay.
    pub(super) again: bool,
    /// The block that the call was given, and the one that it returned.
    pub(super) given: Option<Block>,
    pub(super) returned: Option<Block>,
    /// Whether this very call did the damage, and not some earlier one.
    pub(super) caught_in_the_act: bool,
    /// The heap limit, if `mem_sbrk` had refused to pass it.
    pub(super) full_at: Option<u64>,
    pub(super) heap_start: u64,
    /// The line of its output that may explain a crash or an objection.
    pub(super) said: Option<String>,
}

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

    pub(super) fn watched(&self) -> Option<Watched> {
        let (victim, byte) = match self.problem {
            Problem::Overwritten { victim, byte } => (victim, byte),
            // It may have been damaged before the resize.
            Problem::Lost { byte } => (self.given?, byte),
            _ => return None,
        };
        let birth = victim.birth;
        Some(Watched { birth, byte })
    }

    pub(super) fn status(&self) -> Status {
        match self.problem {
            Problem::OverBudget => Status::OverBudget,
            Problem::Refused => Status::OutOfMemory,
            // Few files survive a refusal, and `fit` must be able to ask for one.
            _ if self.full_at.is_some() => Status::OutOfMemory,
            _ => Status::Invalid,
        }
    }

    /// Whether it is a mistake in the file, and no mere lack of room or time.
    pub(super) fn is_a_bug(&self) -> bool {
        self.full_at.is_none() && self.status() != Status::OverBudget
    }

    /// Whether it can stand for `other`. One that needs a second replay is harder to follow.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        // Damage that is not traced back shows as lost data, if a resize is the first to look.
        let is_same_damage = matches!(
            (&self.problem, &other.problem),
            (Problem::Lost { .. }, Problem::Overwritten { .. })
        );
        (is_same_damage || discriminant(&self.problem) == discriminant(&other.problem))
            && (other.again || !self.again)
            && (self.phase, self.is_a_bug()) == (other.phase, other.is_a_bug())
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
