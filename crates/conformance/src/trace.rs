//! The record of what a heap was asked to do.

use std::alloc::Layout;
use std::fmt::Write;

use crate::ground::Setup;

/// Names a live block, in the model and in the trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Id(pub(crate) usize);

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Allocate(Id, Layout),
    AllocateZeroed(Id, Layout),
    Resize(Id, Layout),
    Free(Id),
    Note(&'static str),
    Allow(usize),
}

#[derive(Default)]
pub(crate) struct Trace {
    setup: Option<Setup>,
    /// Each step, and whether it was refused.
    steps: Vec<(Step, bool)>,
    paused: bool,
}

impl Trace {
    pub(crate) fn restart(&mut self, setup: Setup) {
        self.setup = Some(setup);
        self.steps.clear();
    }

    /// Stops recording, for a run too long to keep.
    pub(crate) fn pause(&mut self) {
        self.paused = true;
    }

    pub(crate) fn push(&mut self, step: Step) {
        if !self.paused {
            self.steps.push((step, false));
        }
    }

    pub(crate) fn refuse_last(&mut self) {
        if let Some((_, refused)) = self.steps.last_mut() {
            *refused = true;
        }
    }

    pub(crate) fn render(&self) -> String {
        let mut text = String::from("tagheap-trace 1\n");
        if let Some(setup) = self.setup {
            let _ = writeln!(text, "# {setup}");
        }
        for &(step, refused) in &self.steps {
            let sized = |verb: char, Id(id): Id, layout: Layout| {
                format!("{verb} {id} {} {}", layout.size(), layout.align())
            };
            let line = match step {
                Step::Allocate(id, layout) => sized('a', id, layout),
                Step::AllocateZeroed(id, layout) => sized('z', id, layout),
                Step::Resize(id, layout) => sized('r', id, layout),
                Step::Free(Id(id)) => format!("f {id}"),
                Step::Note(note) => format!("# {note}"),
                Step::Allow(bytes) => format!("# the source now ends at {bytes} bytes"),
            };
            let _ = writeln!(text, "{}{line}", if refused { "# refused: " } else { "" });
        }
        text
    }
}
