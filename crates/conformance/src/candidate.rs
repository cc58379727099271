//! A design, ready to be tested.

use std::any::type_name;
use std::rc::Rc;

use tagheap_core::Heap;
use tagheap_core::design::{Design, Promise};

use crate::ground::{Ground, Paged, Plain, Supply};
use crate::subject::Subject;

/// A policy on one layout, or any other design. [`suite!`](crate::suite) tests a list of them.
#[derive(Clone, Debug)]
pub struct Candidate {
    design_name: &'static str,
    layout_name: Option<&'static str>,
    pub(crate) build: fn(Rc<Ground>) -> Box<dyn Subject>,
    pub(crate) shape: Shape,
    pub(crate) waived: Vec<Promise>,
    pub(crate) excused: Vec<&'static str>,
    pub(crate) levels_off: bool,
}

/// The constants of a design, as values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) align: usize,
    pub(crate) overhead: usize,
    pub(crate) min_block: usize,
    pub(crate) min_arena: usize,
    pub(crate) max_heap: usize,
    pub(crate) max_request: usize,
}

impl Candidate {
    /// The design `P`. A policy runs on the layout that it names.
    pub fn of<P: Design + 'static>() -> Self {
        Self {
            design_name: type_name::<P>(),
            layout_name: P::layout_name(),
            build: |ground| match ground.supply() {
                Supply::Plain => Box::new(Heap::<P, _>::new(Plain::<false>(ground))),
                Supply::Fixed => Box::new(Heap::<P, _>::new(Plain::<true>(ground))),
                Supply::Paged => Box::new(Heap::<P, _>::new(Paged::<false>(ground))),
                Supply::Erratic => Box::new(Heap::<P, _>::new(Paged::<true>(ground))),
            },
            shape: Shape {
                align: P::ALIGN,
                overhead: P::OVERHEAD,
                min_block: P::MIN_BLOCK,
                min_arena: P::MIN_ARENA,
                max_heap: P::MAX_HEAP,
                max_request: P::MAX_REQUEST,
            },
            waived: P::WAIVES.to_vec(),
            excused: Vec::new(),
            levels_off: false,
        }
    }

    /// Lets any resize move the block, as the textbook's rules may. That excuses the policy from
    /// growing in place, from shrinking in a full heap, and from the bound on bytes copied.
    #[must_use]
    pub fn moving_on_resize(mut self) -> Self {
        self.waived.push(Promise::ResizeInPlace);
        self
    }

    /// Promises that the heap levels off while equal buffers are replaced and a log of small blocks
    /// grows. Few designs do unless they are made to, so the scenario is skipped without this.
    #[must_use]
    pub fn levelling_off(mut self) -> Self {
        self.levels_off = true;
        self
    }

    pub(crate) fn promises(&self, promise: Promise) -> bool {
        !self.waived.contains(&promise)
    }

    /// The design's type without module paths, and its layout if that does not show in the type.
    pub fn name(&self) -> String {
        let design = without_paths(self.design_name);
        match self.layout_name.map(without_paths) {
            Some(layout) if !design.contains(&layout) => format!("{design} on {layout}"),
            _ => design,
        }
    }
}

fn without_paths(type_name: &str) -> String {
    let words = type_name.split_inclusive(['<', '>', ',', ' ']);
    words
        .map(|word| word.rsplit("::").next().unwrap_or(word))
        .collect()
}
