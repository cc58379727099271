//! Choosing where a source's range goes, and how large it may get.

use super::Reserved;
use super::extent::{Extent, GRANULE, LEAST_STEP};
use super::limit::Limit;
use super::place::Slot;
use crate::os;

/// What a heap first reserves where it must reserve. Windows always must, and holds it against no limit.
const FIRST_RESERVATION: usize = match usize::BITS {
    64 if cfg!(windows) => 1 << 30,
    _ => 4 << 20,
};

/// Later reservations double the heap, by no more than a sixteenth of a 32-bit address space.
const MOST_RESERVATION: usize = usize::MAX / 16;

/// What a source's range is to the memory of its user.
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// All of it: a capacity was chosen, or no heap has the source.
    Alone,
    First,
    /// It reserves this much, should it find no place far away.
    Further {
        reservation: usize,
    },
}

impl Reserved {
    pub(super) fn limit(&mut self) -> Limit {
        *self.limit.get_or_insert_with(Limit::read)
    }

    pub(super) fn wanted(&self) -> usize {
        let default = || match usize::try_from(64_u64 << 30) {
            Ok(least) => {
                os::physical_memory().map_or(least, |memory| memory.saturating_mul(4).max(least))
            }
            Err(_) if self.is_unbounded() => usize::MAX,
            Err(_) => 1 << 30,
        };
        let wanted = match self.asked {
            usize::MAX => default(),
            chosen => chosen,
        };
        wanted.min(isize::MAX as usize - 2 * GRANULE)
    }

    pub(super) fn start(&mut self) -> Option<()> {
        let (wanted, limit) = (self.wanted(), self.limit());
        let allowed = wanted.min(limit.share());
        let part_of_limit = |divisor: usize| limit.0.map_or(usize::MAX, |most| most / divisor);
        // A source with one range promises its capacity, which only a reservation can keep, unless it is
        // the default in a vast address space. One of a small part of the limit starves nothing.
        let is_promised = !self.is_unbounded()
            && (usize::BITS < 64 || (self.asked != usize::MAX && wanted <= part_of_limit(16)));
        let far_away = (!is_promised).then(|| Extent::far_away(allowed, limit));
        let reserve = |bytes: usize, slot| Extent::reserved(bytes.min(allowed), slot, limit);
        self.extent = far_away.flatten().or_else(|| match self.role {
            Role::Alone => reserve(part_of_limit(2), None),
            Role::First => match Slot::lowest_free() {
                None => Extent::seed(limit),
                slot => reserve(FIRST_RESERVATION, slot),
            },
            Role::Further { reservation } => reserve(reservation, None),
        })?;
        self.page_bits = os::page_size().ilog2();
        self.ceiling = allowed;
        Some(())
    }

    /// A source for a further range of the same heap, with room for a block of `bytes`.
    pub(crate) fn sibling(&mut self, bytes: usize) -> Self {
        let most = self.limit().headroom().unwrap_or(MOST_RESERVATION);
        let doubling = (self.extent.granted + self.annexes.bytes).max(FIRST_RESERVATION);
        // A design may round the request up, and keep some records.
        let needed = bytes.saturating_mul(2).saturating_add(LEAST_STEP);
        let reservation = doubling.min(most).max(needed);
        let mut sibling = Self::with_capacity(self.ceiling.max(reservation));
        (sibling.role, sibling.limit) = (Role::Further { reservation }, self.limit);
        sibling
    }
}
