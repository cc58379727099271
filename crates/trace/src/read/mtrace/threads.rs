//! Decides whether an address that is given out twice means threads or a missing free.
//!
//! With threads, both blocks are given up in the end. So from the first such address, calls wait
//! until the log has shown that once, or ends without showing it.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use super::queues::{Call, MOST_HELD, Queues};
use crate::Cause;
use crate::builder::Builder;
use crate::resolver::push;

#[derive(Default)]
pub(super) struct Threads {
    queues: Queues,
    /// The calls that wait, with their lines.
    waiting: Vec<(Call, u64)>,
    /// The addresses in those calls.
    addresses: HashMap<u64, Holders, RandomState>,
}

#[derive(Clone, Copy)]
struct Holders {
    now: usize,
    were_several: bool,
}

impl Threads {
    pub(super) fn add(&mut self, call: Call, builder: &mut Builder) -> Result<(), Cause> {
        builder.count()?;
        let (given_up, given_out) = match call {
            Call::Allocate { address, .. } => (None, Some(address)),
            Call::Resize { old, address, .. } if old == address => (None, None),
            Call::Resize { old, address, .. } => (Some(old), Some(address)),
            Call::Free { address } => (Some(address), None),
        };
        if self.queues.allow_overtaking
            || self.waiting.is_empty() && !given_out.is_some_and(|at| self.queues.is_live(at))
        {
            return self.queues.add(call, builder);
        }
        push(&mut self.waiting, (call, builder.line))?;
        if let Some(address) = given_up {
            let holders = self.holders(address)?;
            holders.now = holders.now.saturating_sub(1);
            self.queues.allow_overtaking = holders.now == 0 && holders.were_several;
        }
        if let Some(address) = given_out {
            let holders = self.holders(address)?;
            holders.now += 1;
            holders.were_several |= holders.now > 1;
        }
        if self.queues.allow_overtaking || self.waiting.len() == MOST_HELD {
            self.go_on(builder)?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self, builder: &mut Builder) -> Result<(), Cause> {
        self.go_on(builder)?;
        self.queues.finish(builder)
    }

    fn holders(&mut self, address: u64) -> Result<&mut Holders, Cause> {
        self.addresses.try_reserve(1)?;
        Ok(self.addresses.entry(address).or_insert_with(|| Holders {
            now: self.queues.is_live(address).into(),
            were_several: false,
        }))
    }

    fn go_on(&mut self, builder: &mut Builder) -> Result<(), Cause> {
        self.addresses.clear();
        for (call, line) in self.waiting.drain(..) {
            builder.line = line;
            self.queues.add(call, builder)?;
        }
        Ok(())
    }
}
