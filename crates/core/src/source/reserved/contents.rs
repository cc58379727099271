//! Zeroing and moving large blocks without making more pages resident than need be.

use core::ptr::NonNull;
use core::sync::atomic::AtomicU8;
use core::sync::atomic::Ordering::Relaxed;

use super::extent::GRANULE;
use super::{Reserved, Source};
use crate::os;

/// Filling fewer pages than this with zeros is about as quick as a system call.
const LEAST_UNFILLED: usize = 4;

/// Whether a page that the system says it has discarded does read as zero. Emulators have been known
/// to ignore the call, so it is tried once.
fn discards_are_zero() -> bool {
    const UNTRIED: u8 = 2;
    static VERDICT: AtomicU8 = AtomicU8::new(UNTRIED);
    let bytes = os::page_size();
    if VERDICT.load(Relaxed) == UNTRIED
        && let Some(page) = os::map(bytes)
    {
        // SAFETY: the page was just mapped, and is this function's.
        unsafe {
            page.write_volatile(1);
            let is_zero = os::discard(page, bytes) && page.read_volatile() == 0;
            VERDICT.store(is_zero.into(), Relaxed);
            os::release(page, bytes);
        }
    }
    VERDICT.load(Relaxed) == u8::from(true)
}

impl Reserved {
    /// Makes the `bytes` bytes of a new block zero, and leaves the pages that were gone so.
    ///
    /// # Safety
    ///
    /// The bytes were granted, and are the caller's.
    pub(crate) unsafe fn zero(&self, start: NonNull<u8>, bytes: usize) {
        let (base, bits) = (self.extent.base, self.page_bits);
        let addresses = start.addr().get()..start.addr().get() + bytes;
        let mut done = start;
        // SAFETY: every range is within the caller's bytes.
        unsafe {
            self.pages.untouched(self.pages_within(addresses), |pages| {
                // A policy may have written to the block since, so the record is only a hint.
                // Discarding pages that are gone costs next to nothing.
                let from = base.add(pages.start << bits);
                if pages.len() >= LEAST_UNFILLED
                    && discards_are_zero()
                    && os::discard(from, pages.len() << bits)
                {
                    done.write_bytes(0, from.addr().get() - done.addr().get());
                    done = base.add(pages.end << bits);
                }
            });
            done.write_bytes(0, start.addr().get() + bytes - done.addr().get());
        }
    }

    /// Moves the contents of a block that is about to be freed. Of a block that would not stay
    /// resident anyway, little is resident twice.
    ///
    /// # Safety
    ///
    /// Both ranges are the caller's, in distinct blocks of hosted heaps.
    pub(crate) unsafe fn evacuate(&mut self, from: NonNull<u8>, to: NonNull<u8>, bytes: usize) {
        const STRIDE: usize = 4 * GRANULE;
        let discards = bytes > self.allowance();
        let mut done = 0;
        while done < bytes {
            // SAFETY: the stride is within both ranges.
            unsafe {
                let part = from.add(done);
                let stride = (STRIDE - part.addr().get() % STRIDE).min(bytes - done);
                part.copy_to_nonoverlapping(to.add(done), stride);
                if discards {
                    self.discard(part, stride);
                }
                done += stride;
            }
        }
    }
}
