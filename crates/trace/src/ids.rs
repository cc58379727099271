//! What each id of a file names at the moment.

use std::collections::{HashMap, TryReserveError};

use crate::Alignment;

/// The state of an id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binding {
    /// Never allocated, or resized to nothing: a null pointer.
    Null,
    Freed,
    /// Allocated with no bytes, so it has no slot until it grows.
    Empty(Option<Alignment>),
    Live(u32),
}

/// Small ids index a table and the others are hashed, so memory follows the number of operations
/// and never the value of an id.
#[derive(Default)]
pub(crate) struct Ids {
    /// An entry here overrides one in `sparse`, made before the table grew this far.
    dense: Vec<Option<Binding>>,
    sparse: HashMap<u64, Binding, foldhash::fast::RandomState>,
    /// The table may have this many entries beyond `FIRST_DENSE_IDS`.
    updates: u64,
}

const FIRST_DENSE_IDS: u64 = 4096;

impl Ids {
    #[inline]
    pub(crate) fn get(&self, id: u64) -> Binding {
        let dense = usize::try_from(id).ok().and_then(|id| *self.dense.get(id)?);
        dense
            .or_else(|| self.sparse.get(&id).copied())
            .unwrap_or(Binding::Null)
    }

    #[inline]
    pub(crate) fn set(&mut self, id: u64, binding: Binding) -> Result<(), TryReserveError> {
        self.updates += 1;
        match usize::try_from(id) {
            Ok(index) if id < FIRST_DENSE_IDS + self.updates => {
                if index >= self.dense.len() {
                    self.dense.try_reserve(index + 1 - self.dense.len())?;
                    self.dense.resize(index + 1, None);
                }
                self.dense[index] = Some(binding);
            }
            _ => {
                self.sparse.try_reserve(1)?;
                self.sparse.insert(id, binding);
            }
        }
        Ok(())
    }
}

/// An id that an [`IdPool`] never gives out, so that freeing it is a free of null.
pub(crate) const NO_BLOCK: u64 = 0;

/// Small ids for the blocks of a log, which names them by address.
#[derive(Default)]
pub(crate) struct IdPool {
    spare: Vec<u64>,
    highest: u64,
}

impl IdPool {
    pub(crate) fn take(&mut self) -> u64 {
        self.spare.pop().unwrap_or_else(|| {
            self.highest += 1;
            self.highest
        })
    }

    pub(crate) fn give_back(&mut self, id: u64) -> Result<(), TryReserveError> {
        self.spare.try_reserve(1).map(|()| self.spare.push(id))
    }
}
