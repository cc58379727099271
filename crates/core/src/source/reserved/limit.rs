//! The limit on a process's address space.

use crate::os;

/// What `ulimit -v` allowed when a source first needed memory. It is not read again, since a program
/// may since have entered a sandbox that forbids the call. The system enforces a later one by itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit(pub(super) Option<usize>);

impl Limit {
    pub(super) fn read() -> Self {
        Self(os::address_space_limit())
    }

    /// What a heap leaves of it, for thread stacks and libraries.
    pub(super) fn headroom(self) -> Option<usize> {
        self.0.map(|limit| (limit / 16).min(64 << 20))
    }

    /// The most that a heap may have.
    pub(super) fn share(self) -> usize {
        let share = |(limit, headroom)| limit - headroom;
        self.0.zip(self.headroom()).map_or(usize::MAX, share)
    }

    /// Calls `map`, if the process could map `bytes` more and still have its headroom.
    pub(super) fn spend<T>(self, bytes: usize, map: impl FnOnce() -> Option<T>) -> Option<T> {
        if let Some(headroom) = self.headroom() {
            let bytes = bytes.saturating_add(headroom);
            // SAFETY: the addresses were taken only to prove that they could be.
            unsafe { os::release(os::reserve(bytes)?, bytes) };
        }
        map()
    }
}
