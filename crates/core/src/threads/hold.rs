//! Exclusive use of a station, and how it ends.

use core::mem::ManuallyDrop;
use core::ptr::NonNull;

use super::bias::Pass;
use super::member::Member;
use super::owners::Owners;
use super::station::{Station, Stock};
use crate::os::thread::current_thread;

/// A tenant passes the lock after this many turns with no visit between. That many locks cost about
/// as much as the barrier that the next visit will then need.
const TURNS: u32 = 512;

/// How a [`Hold`] was got, and so how it ends.
#[derive(Clone, Copy)]
pub(super) enum Entry<'pool> {
    Passed(&'pool Pass),
    LockedAsTenant(&'pool Pass),
    Locked,
    /// This thread has paused the pool.
    Paused,
}

/// Exclusive use of a station, until it is dropped.
pub(super) struct Hold<'pool, H: Member> {
    pub(super) station: &'pool Station<H>,
    pub(super) owners: &'pool Owners,
    entry: Entry<'pool>,
}

impl<H: Member> Drop for Hold<'_, H> {
    #[inline(always)]
    fn drop(&mut self) {
        match self.entry {
            Entry::Passed(pass) => pass.leave(current_thread()),
            entry => unlock(self.station, entry),
        }
    }
}

#[inline(never)]
fn unlock<H: Member>(station: &Station<H>, entry: Entry<'_>) {
    let key = NonNull::from(station).cast();
    // SAFETY: the entry says how it was locked. A tenant's pass has no key to any other station.
    unsafe {
        match entry {
            Entry::LockedAsTenant(pass) => {
                station
                    .lock
                    .unlock_as_tenant(pass, current_thread(), key, TURNS)
            }
            Entry::Locked => station.lock.unlock(),
            Entry::Passed(_) | Entry::Paused => {}
        }
    }
}

impl<'pool, H: Member> Hold<'pool, H> {
    /// # Safety
    ///
    /// This thread got the station as `entry` says, and has no other hold on it.
    #[inline(always)]
    pub(super) unsafe fn new(
        station: &'pool Station<H>,
        owners: &'pool Owners,
        entry: Entry<'pool>,
    ) -> Self {
        Self {
            station,
            owners,
            entry,
        }
    }

    #[inline(always)]
    pub(super) fn stock(&mut self) -> &mut Stock<H> {
        // SAFETY: the hold is exclusive.
        unsafe { &mut *self.station.stock.get() }
    }
}

/// A hold that a pass gave. It fits two registers, so a call that misses the cache can jump on with it.
pub(super) struct Entered<'pool, H: Member> {
    station: &'pool Station<H>,
    pass: &'pool Pass,
}

impl<'pool, H: Member> Entered<'pool, H> {
    /// # Safety
    ///
    /// This thread has just entered `pass`, and got `key`.
    #[inline(always)]
    pub(super) unsafe fn new(pass: &'pool Pass, key: NonNull<()>) -> Self {
        // SAFETY: a key is the station that it opens.
        let station = unsafe { key.cast().as_ref() };
        Self { station, pass }
    }

    #[inline(always)]
    pub(super) fn hold(self, owners: &'pool Owners) -> Hold<'pool, H> {
        // SAFETY: this is the only hold, as it takes the place of `self`.
        unsafe { Hold::new(self.station, owners, Entry::Passed(self.pass)) }
    }

    /// Runs `attempt`, and leaves the station if it succeeds. Else the station is still held.
    #[inline(always)]
    pub(super) fn attempt<T, E>(
        self,
        owners: &'pool Owners,
        attempt: impl FnOnce(&mut Hold<'pool, H>) -> Result<T, E>,
    ) -> Result<T, (Self, E)> {
        let Self { station, pass } = self;
        let mut hold = ManuallyDrop::new(self.hold(owners));
        let result = attempt(&mut hold).map_err(|error| (Self { station, pass }, error))?;
        pass.leave(current_thread());
        Ok(result)
    }
}
