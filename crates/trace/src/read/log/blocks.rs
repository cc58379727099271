//! Follows the blocks of a log by their addresses, and makes up for frees that it lacks.

use std::collections::BTreeMap;

use crate::builder::Builder;
use crate::ids::{IdPool, NO_BLOCK};
use crate::{Alignment, Cause, Oddity, Request};

pub(super) const NULL: u64 = 0;

/// What a call asks for.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub(super) size: u64,
    pub(super) align: Option<Alignment>,
    pub(super) zeroed: bool,
}

impl Wanted {
    pub(super) fn bytes(size: u64) -> Self {
        Self {
            size,
            align: None,
            zeroed: false,
        }
    }
}

/// A live block.
#[derive(Clone, Copy)]
pub(super) struct Block {
    id: u64,
    size: u64,
}

pub(super) struct Blocks<'b> {
    pub(super) builder: &'b mut Builder,
    live: BTreeMap<u64, Block>,
    ids: IdPool,
    /// Whether the log is known to lack calls. Then a block that a new one overlaps has been freed,
    /// and neither that nor an unknown block needs a warning of its own.
    has_gaps: bool,
    unended: bool,
}

impl<'b> Blocks<'b> {
    pub(super) fn new(builder: &'b mut Builder) -> Self {
        Self {
            builder,
            live: BTreeMap::new(),
            ids: IdPool::default(),
            has_gaps: false,
            unended: false,
        }
    }

    pub(super) fn start_line(&mut self, number: u64, unended: bool) {
        (self.builder.line, self.unended) = (number, unended);
    }

    /// Whether this is a last line with no line end.
    pub(super) fn may_be_cut(&self) -> bool {
        self.unended
    }

    pub(super) fn op_count(&self) -> u64 {
        self.builder.op_count()
    }

    pub(super) fn warn(&mut self, oddity: Oddity) {
        self.builder.warn(oddity);
    }

    /// Leaves out a record that cannot be read.
    pub(super) fn skip_damaged(&mut self) {
        self.warn(if self.unended {
            Oddity::CutLine
        } else {
            Oddity::DamagedLine
        });
    }

    pub(super) fn expect_gaps(&mut self) {
        self.has_gaps = true;
    }

    pub(super) fn allocate(&mut self, address: u64, wanted: Wanted) -> Result<(), Cause> {
        let Wanted { size, align, .. } = wanted;
        self.vacate(address, size)?;
        let id = self.ids.take();
        self.live.insert(address, Block { id, size });
        self.builder.apply(if wanted.zeroed {
            Request::AllocateZeroed { id, size, align }
        } else {
            Request::Allocate { id, size, align }
        })
    }

    pub(super) fn free(&mut self, address: u64) -> Result<(), Cause> {
        let block = self.take(address);
        self.free_taken(block)
    }

    /// Starts a resize: from now on the address may be given to another block.
    pub(super) fn take(&mut self, address: u64) -> Option<Block> {
        let block = self.live.remove(&address);
        if block.is_none() && address != NULL && !self.has_gaps {
            self.warn(Oddity::UnknownBlock);
        }
        block
    }

    /// Ends a resize that did not happen.
    pub(super) fn put_back(&mut self, address: u64, block: Option<Block>) {
        if let Some(block) = block {
            self.live.entry(address).or_insert(block);
        }
    }

    pub(super) fn resize_taken(
        &mut self,
        block: Option<Block>,
        address: u64,
        wanted: Wanted,
    ) -> Result<(), Cause> {
        let Wanted { size, align, .. } = wanted;
        let Some(Block { id, .. }) = block else {
            return self.allocate(address, wanted);
        };
        self.vacate(address, size)?;
        self.live.insert(address, Block { id, size });
        self.builder.apply(Request::Resize { id, size, align })
    }

    pub(super) fn free_taken(&mut self, block: Option<Block>) -> Result<(), Cause> {
        let Some(Block { id, .. }) = block else {
            return self.builder.free_null();
        };
        self.ids.give_back(id)?;
        self.builder.apply(Request::Free { id })
    }

    /// Touches the first bytes of a block.
    pub(super) fn write(&mut self, address: u64, size: u64) -> Result<(), Cause> {
        let id = self.live.get(&address).map_or(NO_BLOCK, |block| block.id);
        self.builder.apply(Request::Write { id, size })
    }

    /// Frees every block, as the program has started again.
    pub(super) fn restart(&mut self) -> Result<(), Cause> {
        if self.op_count() > 0 {
            self.warn(Oddity::Restart);
        }
        self.has_gaps = false;
        let mut blocks = std::mem::take(&mut self.live).into_values();
        blocks.try_for_each(|block| self.free_taken(Some(block)))
    }

    /// Frees the blocks that are in the way of a new one.
    fn vacate(&mut self, address: u64, size: u64) -> Result<(), Cause> {
        if !self.has_gaps {
            let Some(block) = self.live.remove(&address) else {
                return Ok(());
            };
            self.warn(Oddity::MissingFree);
            return self.free_taken(Some(block));
        }
        let last = address.saturating_add(size.saturating_sub(1));
        while let Some((&start, &block)) = self.live.range(..=last).next_back()
            && (start >= address || address - start < block.size)
        {
            self.live.remove(&start);
            self.free_taken(Some(block))?;
        }
        Ok(())
    }
}
