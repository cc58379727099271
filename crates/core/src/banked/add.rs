//! Giving a heap its banks.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::banks::{Banks, NoSource};
use super::handle::Bank;
use crate::Shared;
use crate::design::Design;
use crate::layer::Layer;
use crate::lock::Lock;
use crate::source::Slice;

/// Why a bank was not added. The heap is as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BankError {
    /// The heap already has the `N` banks that its type allows.
    #[error("the heap has no place for another bank")]
    TooMany,
    /// The bank is shorter than the heap's `MIN_ARENA`.
    #[error("the bank is too small to hold a block")]
    TooSmall,
    /// The bank shares a byte with one that was added before.
    #[error("the bank overlaps another")]
    Overlapping,
    /// The range ends before it starts.
    #[error("the bank ends before it starts")]
    Reversed,
}

impl<D: Design, const N: usize, Y: Layer, R: Lock> Shared<Banks<D, N>, NoSource, Y, R> {
    /// Adds a bank, at any time and any address. Requests try the banks in the order of adding.
    pub fn add(
        &self,
        memory: &'static mut [MaybeUninit<u8>],
    ) -> Result<Bank<'_, D, N, Y, R>, BankError> {
        self.add_slice(Slice::new(memory))
    }

    /// Like [`add`](Self::add), with the bytes from `start` up to `end`, as a linker script gives
    /// them. The byte at address zero is left out.
    ///
    /// # Safety
    ///
    /// Unless it returns an error, the bytes are valid for reads and writes, and nothing else uses
    /// them from now on.
    pub unsafe fn add_range(
        &self,
        start: *mut u8,
        end: *mut u8,
    ) -> Result<Bank<'_, D, N, Y, R>, BankError> {
        if end < start {
            return Err(BankError::Reversed);
        }
        let start = start.wrapping_add(usize::from(start.is_null()));
        // SAFETY: the caller's promise is passed on. A slice that is refused is never used.
        self.add_slice(unsafe { Slice::between(start, end) })
    }

    fn add_slice(&self, memory: Slice<'static>) -> Result<Bank<'_, D, N, Y, R>, BankError> {
        let new = memory.addresses();
        let overlaps = |old: &Range<usize>| old.start < new.end && new.start < old.end;
        let index = self.with(|heap| {
            let banks = heap.design_mut();
            if new.len() < Self::MIN_ARENA {
                Err(BankError::TooSmall)
            } else if banks.parts().iter().any(|part| overlaps(&part.addresses)) {
                Err(BankError::Overlapping)
            } else {
                banks.push(memory, new.clone()).ok_or(BankError::TooMany)
            }
        })?;
        Ok(Bank::new(self, index))
    }

    /// The banks that have been added, in that order.
    pub fn banks(&self) -> impl ExactSizeIterator<Item = Bank<'_, D, N, Y, R>> {
        let added = self.with(|heap| heap.design_mut().visible.clone());
        added.map(|index| Bank::new(self, index))
    }

    /// The bank that was added as number `index`, counting from zero.
    pub fn bank(&self, index: usize) -> Option<Bank<'_, D, N, Y, R>> {
        self.banks().nth(index)
    }
}
