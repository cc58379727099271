//! One thing that a program keeps doing with one kind of block.

use std::fmt;

use tagheap_trace::Alignment;

use super::sizes::Sizes;

/// What becomes of a strand's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Life {
    /// They are never freed.
    Log,
    /// They are freed at the end of the round.
    Scratch,
    /// Each new block takes the place of an old one, which is freed before or after it is made.
    Replaced { victim: Victim, free_first: bool },
    /// They are pushed and popped in bursts.
    Stack,
    /// They are freed together. One in `spare` outlives the batch, or none if that is zero.
    Batch { backward: bool, spare: u64 },
    /// Each grows by `percent` of its size, or by equal steps if that is zero, and is then freed.
    Growing { percent: u64, by_resize: bool },
    /// Each is cut down just before the next is made, and then waits in a queue.
    Trimmed,
    /// They live on, and are given new sizes.
    Resized,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Victim {
    Oldest,
    Any,
    MostlyYoung,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Strand {
    pub(super) life: Life,
    /// The most blocks that it holds, for a life that has a limit.
    pub(super) count: u64,
    pub(super) sizes: Sizes,
    pub(super) align: Option<Alignment>,
    /// Steps in each round.
    pub(super) pace: u64,
}

impl fmt::Display for Strand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { count, sizes, .. } = *self;
        match self.life {
            Life::Log => write!(f, "blocks of {sizes}, never freed"),
            Life::Scratch => write!(f, "blocks of {sizes}, freed as the round ends"),
            Life::Replaced { victim, free_first } => {
                let victim = match victim {
                    Victim::Oldest => "the oldest",
                    Victim::Any => "any one",
                    Victim::MostlyYoung => "usually a young one",
                };
                let order = if free_first { "before" } else { "after" };
                write!(
                    f,
                    "{count} of {sizes}, {victim} freed {order} the next is made"
                )
            }
            Life::Stack => write!(f, "a stack of up to {count} of {sizes}"),
            Life::Batch { backward, spare } => {
                let order = if backward { "backward" } else { "in order" };
                write!(f, "batches of {count} of {sizes}, freed {order}")?;
                match spare {
                    0 => Ok(()),
                    _ => write!(f, " but for 1 in {spare}"),
                }
            }
            Life::Growing { percent, by_resize } => {
                let way = if by_resize { "resized" } else { "copied" };
                match percent {
                    0 => write!(f, "{count} {way} in equal steps up to {sizes}"),
                    _ => write!(f, "{count} {way} {percent}% larger up to {sizes}"),
                }
            }
            Life::Trimmed => write!(f, "a queue of {count}, each cut down from {sizes}"),
            Life::Resized => write!(f, "{count} resized at random to {sizes}"),
        }?;
        if let Some(align) = self.align {
            write!(f, ", aligned to {}", align.bytes())?;
        }
        write!(f, "; {} a round", self.pace)
    }
}
