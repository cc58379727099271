//! Contents that depend on the position, written and compared at the speed of `memcpy`.

use std::ptr::NonNull;
use std::slice;
use std::sync::LazyLock;

/// A prime, so that no shift by a block size maps the pattern onto itself.
const PERIOD: usize = 8191;

/// Two periods, so that a whole one starts at every phase.
static NOISE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut period = vec![0; PERIOD];
    fastrand::Rng::with_seed(1).fill(&mut period);
    period.repeat(2)
});

static ZEROS: [u8; PERIOD] = [0; PERIOD];

/// An endless run of bytes.
#[derive(Clone, Copy)]
pub(crate) enum Pattern {
    Zeros,
    Noise(usize),
}

impl Pattern {
    /// What follows the first `bytes` bytes.
    pub(crate) fn after(self, bytes: usize) -> Self {
        match self {
            Self::Zeros => self,
            Self::Noise(phase) => Self::Noise(phase % PERIOD + bytes % PERIOD),
        }
    }

    fn period(self) -> &'static [u8] {
        match self {
            Self::Zeros => &ZEROS,
            Self::Noise(phase) => &NOISE[phase % PERIOD..][..PERIOD],
        }
    }

    /// # Safety
    ///
    /// The range is valid for writes.
    pub(crate) unsafe fn write(self, start: NonNull<u8>, len: usize) {
        let period = self.period().as_ptr();
        for done in (0..len).step_by(PERIOD) {
            // SAFETY: the piece lies in the range, and is at most a period long.
            unsafe {
                let piece = start.add(done).as_ptr();
                piece.copy_from_nonoverlapping(period, PERIOD.min(len - done));
            }
        }
    }

    /// The index of the first byte that differs.
    ///
    /// # Safety
    ///
    /// The range is valid for reads, and has been written.
    pub(crate) unsafe fn mismatch(self, start: NonNull<u8>, len: usize) -> Option<usize> {
        // SAFETY: as the caller promises.
        let bytes = unsafe { slice::from_raw_parts(start.as_ptr(), len) };
        let period = self.period();
        if bytes.chunks(PERIOD).all(|piece| period.starts_with(piece)) {
            return None;
        }
        let mut pairs = bytes.iter().zip(period.iter().cycle());
        pairs.position(|(found, expected)| found != expected)
    }
}
