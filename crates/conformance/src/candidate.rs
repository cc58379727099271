//! A policy on one layout, ready to be tested.

use std::any::type_name;
use std::rc::Rc;

use tagheap_core::{BlockLayout, Heap, Policy};

use crate::ground::{Ground, Paged, Plain, Supply};
use crate::subject::Subject;

/// A policy on one layout. [`suite!`](crate::suite) tests a list of them.
#[derive(Clone, Debug)]
pub struct Candidate {
    policy_name: &'static str,
    layout_name: &'static str,
    pub(crate) build: fn(Rc<Ground>) -> Box<dyn Subject>,
    pub(crate) shape: Shape,
    pub(crate) resizes_in_place: bool,
    pub(crate) excused: Vec<&'static str>,
}

/// The constants of a layout, as values.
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
    /// The policy `P`, on the layout that it names.
    pub fn of<P: Policy + 'static>() -> Self {
        Self {
            policy_name: type_name::<P>(),
            layout_name: type_name::<P::Layout>(),
            build: |ground| match ground.supply() {
                Supply::Plain => Box::new(Heap::<P, _>::new(Plain(ground))),
                Supply::Paged => Box::new(Heap::<P, _>::new(Paged::<false>(ground))),
                Supply::Erratic => Box::new(Heap::<P, _>::new(Paged::<true>(ground))),
            },
            shape: Shape {
                align: P::Layout::ALIGN,
                overhead: P::Layout::OVERHEAD,
                min_block: P::Layout::MIN_BLOCK,
                min_arena: Heap::<P, Plain>::MIN_ARENA,
                max_heap: P::Layout::MAX_HEAP,
                max_request: Heap::<P, Plain>::MAX_REQUEST,
            },
            resizes_in_place: true,
            excused: Vec::new(),
        }
    }

    /// Lets any resize move the block, as the textbook's rules may. That excuses the policy from
    /// growing in place, from shrinking in a full heap, and from the bound on bytes copied.
    #[must_use]
    pub fn moving_on_resize(mut self) -> Self {
        self.resizes_in_place = false;
        self
    }

    /// The policy's type without module paths, and its layout if that does not show in the type.
    pub fn name(&self) -> String {
        let (policy, layout) = (
            without_paths(self.policy_name),
            without_paths(self.layout_name),
        );
        match policy.contains(&layout) {
            true => policy,
            false => format!("{policy} on {layout}"),
        }
    }
}

fn without_paths(type_name: &str) -> String {
    let words = type_name.split_inclusive(['<', '>', ',', ' ']);
    words
        .map(|word| word.rsplit("::").next().unwrap_or(word))
        .collect()
}
