//! How much of a heap is in use.

use core::fmt;

/// How much of a heap is in use. Blocks count at their usable size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Stats {
    used_bytes: usize,
    peak_bytes: usize,
    live_blocks: usize,
}

impl Stats {
    pub(crate) const ZERO: Self = Self {
        used_bytes: 0,
        peak_bytes: 0,
        live_blocks: 0,
    };

    /// The bytes in live blocks.
    pub const fn used_bytes(&self) -> usize {
        self.used_bytes
    }

    /// The most that [`used_bytes`](Self::used_bytes) has been since the peak was last reset.
    pub const fn peak_bytes(&self) -> usize {
        self.peak_bytes
    }

    /// The blocks allocated and not yet freed.
    pub const fn live_blocks(&self) -> usize {
        self.live_blocks
    }

    #[inline]
    pub(crate) fn add(&mut self, bytes: usize) {
        self.used_bytes += bytes;
        self.peak_bytes = self.peak_bytes.max(self.used_bytes);
        self.live_blocks += 1;
    }

    #[inline]
    pub(crate) fn remove(&mut self, bytes: usize) {
        self.used_bytes -= bytes;
        self.live_blocks -= 1;
    }

    pub(crate) fn reset_peak(&mut self) {
        self.peak_bytes = self.used_bytes;
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            used_bytes,
            peak_bytes,
            live_blocks,
        } = self;
        let plural = if *live_blocks == 1 { "" } else { "s" };
        write!(
            f,
            "{used_bytes} bytes in {live_blocks} block{plural}, peak {peak_bytes}"
        )
    }
}
