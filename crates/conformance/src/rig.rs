//! Runs a scenario on a candidate, and turns a fault or a panic into a report.

use std::cell::RefCell;
use std::rc::Rc;

use tagheap_core::design::Promise;

use crate::candidate::Shape;
use crate::failure::{Fault, Outcome};
use crate::ground::{Ground, Setup};
use crate::memory::{Memory, SPARSE};
use crate::model::Model;
use crate::trace::Trace;
use crate::{Candidate, Failure, quiet};

pub(crate) struct Rig {
    pub(crate) candidate: Candidate,
    pub(crate) shape: Shape,
    /// Of the latest heap. It is kept here to outlive a panic.
    pub(crate) trace: Rc<RefCell<Trace>>,
}

impl Rig {
    pub(crate) fn run(
        candidate: &Candidate,
        scenario: &'static str,
        body: &dyn Fn(&Self) -> Outcome,
    ) -> Result<(), Failure> {
        let rig = Self {
            candidate: candidate.clone(),
            shape: candidate.shape,
            trace: Rc::default(),
        };
        rig.catching(body).map_err(|Fault(cause)| Failure {
            candidate: candidate.name(),
            scenario,
            cause,
            trace: rig.trace.borrow().render(),
        })
    }

    pub(crate) fn catching(&self, body: &dyn Fn(&Self) -> Outcome) -> Outcome {
        quiet::catching(|| body(self))
    }

    /// An arena of `bytes`, or of several times that for a design that does not fit tightly.
    pub(crate) fn roomy(&self, bytes: usize) -> Setup {
        let tight = self.candidate.promises(Promise::TightFit);
        Setup::plain(if tight { bytes } else { 8 * bytes })
    }

    /// Runs `script` on a fresh heap, then frees what is left and checks that all is as it began.
    pub(crate) fn with(&self, setup: Setup, script: impl FnOnce(&mut Model) -> Outcome) -> Outcome {
        let ground = Ground::new(setup);
        let ground =
            ground.ok_or_else(|| Fault(format!("the system has no memory for a {setup}")))?;
        self.trace.borrow_mut().restart(setup);
        let mut model = Model::new(self.candidate.clone(), ground, Rc::clone(&self.trace));
        script(&mut model)?;
        model.finish()
    }

    /// An arena longer than the layout can address, or else as long as the system will reserve.
    pub(crate) fn vast(&self) -> Setup {
        // Address space is shared with the tests on other threads.
        // A design with no headers may fill a table in proportion to its heap.
        let headed = self.candidate.promises(Promise::SeparateBlocks);
        let most = usize::try_from(if headed { 1_u64 << 40 } else { 1 << 27 }).unwrap_or(1 << 28);
        let mut bytes = most.min(self.shape.max_heap.saturating_add(4096));
        while bytes > SPARSE / 2 && Memory::new(4 * bytes).is_none() {
            bytes /= 2;
        }
        Setup::plain(bytes)
    }
}
