//! Where a [`Recorded`] heap's calls go.

use super::Shared;
use crate::Source;
use crate::design::Design;
use crate::layer::Recorded;
use crate::lock::Lock;
use crate::record::{Ring, Sink};

impl<D: Design, S: Source, R: Lock> Shared<D, S, Recorded, R> {
    /// Starts a log: from now on `print` is given a line for each call, with no line end. Call it
    /// before the first allocation, or the log says that lines were lost.
    ///
    /// `print` runs with the heap locked, which on a chip holds up interrupts. If it allocates or
    /// panics, the program deadlocks or aborts.
    pub fn record_to(&self, print: fn(&str)) {
        self.with(|heap| heap.layer_mut().0.start(Sink::Function(print)));
    }

    /// Like [`record_to`](Self::record_to), but the calls wait in `ring` until it is
    /// [drained](Ring::drain).
    pub fn record_into<const CALLS: usize>(&self, ring: &'static Ring<CALLS, impl Lock + Sync>) {
        self.with(|heap| heap.layer_mut().0.start(Sink::Queue(ring)));
    }
}
