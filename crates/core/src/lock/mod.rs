//! What lets a heap be used through a shared reference.

pub use lock_api::{self, RawMutex};

#[cfg(hosted)]
mod sleeping;

#[cfg(hosted)]
pub use sleeping::Sleeping;
