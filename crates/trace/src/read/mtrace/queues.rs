//! Follows the blocks of an `mtrace` log, in which threads can overtake each other.
//!
//! glibc logs a call after making it. So one thread can be given an address, and log that, before
//! the thread that gave the address up has logged its free or resize. An address therefore has a
//! queue of blocks. A record that gives it up belongs to the oldest, and if that is a free, it moves
//! back to where the address was given out again: it had happened by then.

use std::collections::{HashMap, VecDeque};

use foldhash::fast::RandomState;

use crate::builder::Builder;
use crate::ids::{IdPool, NO_BLOCK};
use crate::resolver::push;
use crate::{Cause, Oddity, Request};

/// A free that is later than this many records stays where the log has it.
pub(super) const MOST_HELD: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) enum Call {
    Allocate { address: u64, size: u64 },
    Resize { old: u64, address: u64, size: u64 },
    Free { address: u64 },
}

/// A block whose address has been given to another.
struct Overtaken {
    id: u64,
    /// The place that is kept for its free, counted over all that was ever held.
    place: u64,
    line: u64,
}

#[derive(Default)]
pub(super) struct Queues {
    /// Without it, a block whose address is given out again has leaked.
    pub(super) allow_overtaking: bool,
    /// The newest block at each address, or `None` once that is freed.
    newest: HashMap<u64, Option<u64>, RandomState>,
    /// No queue is empty.
    overtaken: HashMap<u64, VecDeque<Overtaken>, RandomState>,
    /// The requests, with their lines, from the first place that is kept.
    held: Vec<Option<(Request, u64)>>,
    held_before: u64,
    ids: IdPool,
}

impl Queues {
    /// Takes a call that the builder has counted.
    pub(super) fn add(&mut self, call: Call, builder: &mut Builder) -> Result<(), Cause> {
        match call {
            Call::Allocate { address, size } => {
                let (id, align) = (self.ids.take(), None);
                self.occupy(address, id, builder)?;
                self.emit(Request::Allocate { id, size, align }, builder)
            }
            Call::Resize { old, address, size } => self.resize(old, address, size, builder),
            Call::Free { address } => self.free(address, builder),
        }
    }

    pub(super) fn is_live(&self, address: u64) -> bool {
        matches!(self.newest.get(&address), Some(Some(_)))
    }

    fn resize(
        &mut self,
        from: u64,
        to: u64,
        size: u64,
        builder: &mut Builder,
    ) -> Result<(), Cause> {
        // A block that stays where it is has not been overtaken.
        let late = (from != to).then(|| self.take_oldest(from)).flatten();
        let known = late.map(|block| block.id);
        let known = known.or_else(|| self.newest.get_mut(&from)?.take());
        let (id, align) = (known.unwrap_or_else(|| self.ids.take()), None);
        self.occupy(to, id, builder)?;
        self.emit(Request::Resize { id, size, align }, builder)
    }

    fn free(&mut self, address: u64, builder: &mut Builder) -> Result<(), Cause> {
        if let Some(Overtaken { id, place, .. }) = self.take_oldest(address) {
            self.ids.give_back(id)?;
            let Some(index) = place.checked_sub(self.held_before) else {
                return self.emit(Request::Free { id }, builder);
            };
            self.held[index as usize] = Some((Request::Free { id }, builder.line));
            return Ok(());
        }
        let id = match self.newest.get_mut(&address).map(Option::take) {
            Some(Some(id)) => self.ids.give_back(id).map(|()| id)?,
            Some(None) => {
                builder.warn(Oddity::DoubleFree);
                NO_BLOCK
            }
            None => NO_BLOCK,
        };
        self.emit(Request::Free { id }, builder)
    }

    /// A block that was overtaken and never given up has leaked.
    pub(super) fn finish(mut self, builder: &mut Builder) -> Result<(), Cause> {
        let leaked = self.overtaken.values().flatten();
        let mut lines: Vec<_> = leaked.map(|block| block.line).collect();
        lines.sort_unstable();
        for line in lines {
            builder.warn_at(line, Oddity::Leak);
        }
        self.release(builder)
    }

    fn occupy(&mut self, address: u64, id: u64, builder: &mut Builder) -> Result<(), Cause> {
        self.newest.try_reserve(1)?;
        if let Some(Some(id)) = self.newest.insert(address, Some(id)) {
            if !self.allow_overtaking {
                builder.warn(Oddity::Leak);
                return Ok(());
            }
            let (place, line) = (self.held_before + self.held.len() as u64, builder.line);
            self.overtaken.try_reserve(1)?;
            let queue = self.overtaken.entry(address).or_default();
            queue.try_reserve(1)?;
            queue.push_back(Overtaken { id, place, line });
            push(&mut self.held, None)?;
        }
        Ok(())
    }

    fn take_oldest(&mut self, address: u64) -> Option<Overtaken> {
        let queue = self.overtaken.get_mut(&address)?;
        let oldest = queue.pop_front();
        if queue.is_empty() {
            self.overtaken.remove(&address);
        }
        oldest
    }

    fn emit(&mut self, request: Request, builder: &mut Builder) -> Result<(), Cause> {
        if self.held.is_empty() {
            return builder.apply_counted(request, builder.line);
        }
        push(&mut self.held, Some((request, builder.line)))?;
        if self.overtaken.is_empty() || self.held.len() >= MOST_HELD {
            self.release(builder)?;
        }
        Ok(())
    }

    fn release(&mut self, builder: &mut Builder) -> Result<(), Cause> {
        self.held_before += self.held.len() as u64;
        let mut requests = self.held.drain(..).flatten();
        requests.try_for_each(|(request, line)| builder.apply_counted(request, line))
    }
}
