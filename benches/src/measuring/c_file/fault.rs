//! What a C file can do wrong.

use std::mem::discriminant;
use std::process::ExitStatus;

use crate::contenders::c_file::calls::Watched;
use crate::contenders::c_file::journal::Phase;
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
