//! The heap as a synthetic program sees it: names blocks, and stops the program on time.

use std::convert::Infallible;
use std::ops::ControlFlow;

use super::random::Random;
use crate::{Alignment, Request};

/// `Break` stops the program.
pub(super) type Step<T = ()> = ControlFlow<(), T>;

/// A program runs until it is stopped.
pub(super) type Program = fn(&mut Process<'_>, &mut Random) -> Step<Infallible>;

/// A live block. It is not `Copy`, so a program cannot free it twice.
pub(super) struct Block {
    id: usize,
}

pub(super) struct Process<'a> {
    sink: &'a mut dyn FnMut(Request) -> Step,
    operations: u64,
    /// Operations not yet spent or set aside for freeing a live block.
    budget: u64,
    is_live: Vec<bool>,
    unused_ids: Vec<usize>,
}

impl<'a> Process<'a> {
    pub(super) fn new(operations: u64, sink: &'a mut dyn FnMut(Request) -> Step) -> Self {
        Self {
            sink,
            operations,
            budget: operations,
            is_live: Vec::new(),
            unused_ids: Vec::new(),
        }
    }

    /// Runs the program to the end of the budget, then frees what it leaves.
    pub(super) fn run(mut self, program: Program, seed: u64) {
        let _ = program(&mut self, &mut Random::new(seed));
        let live = (0..).zip(self.is_live).filter(|&(_, live)| live);
        let _ = live
            .map(|(id, _)| Request::Free { id })
            .try_for_each(self.sink);
    }

    /// A number of blocks that is one `divisor`th of the trace's length.
    pub(super) fn share(&self, divisor: u64) -> usize {
        (self.operations / divisor).clamp(4, u32::MAX.into()) as usize
    }

    pub(super) fn allocate(&mut self, size: u64) -> Step<Block> {
        self.allocate_aligned(size, None)
    }

    pub(super) fn allocate_aligned(&mut self, size: u64, align: Option<Alignment>) -> Step<Block> {
        self.create(|id| Request::Allocate { id, size, align })
    }

    pub(super) fn allocate_zeroed(&mut self, size: u64) -> Step<Block> {
        let align = None;
        self.create(|id| Request::AllocateZeroed { id, size, align })
    }

    pub(super) fn resize(&mut self, block: &Block, size: u64) -> Step {
        self.spend(1)?;
        let (id, align) = (block.id as u64, None);
        (self.sink)(Request::Resize { id, size, align })
    }

    pub(super) fn free(&mut self, block: Block) -> Step {
        self.is_live[block.id] = false;
        self.unused_ids.push(block.id);
        (self.sink)(Request::Free {
            id: block.id as u64,
        })
    }

    pub(super) fn free_all(&mut self, blocks: impl IntoIterator<Item = Block>) -> Step {
        blocks.into_iter().try_for_each(|block| self.free(block))
    }

    fn create(&mut self, request: impl FnOnce(u64) -> Request) -> Step<Block> {
        self.spend(2)?;
        let id = self.unused_ids.pop().unwrap_or_else(|| {
            self.is_live.push(false);
            self.is_live.len() - 1
        });
        self.is_live[id] = true;
        (self.sink)(request(id as u64))?;
        Step::Continue(Block { id })
    }

    fn spend(&mut self, operations: u64) -> Step {
        if self.budget < operations {
            return Step::Break(());
        }
        self.budget -= operations;
        Step::Continue(())
    }
}
