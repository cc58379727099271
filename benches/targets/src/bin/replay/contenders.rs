//! The chosen allocators. Each is a `static` behind four functions, as a global allocator is.
#![allow(unused_macros, unused_imports, reason = "some allocators are chosen")]

use core::alloc::{GlobalAlloc, Layout};

use tagheap_targets::peers::{self, InArena};
use tagheap_targets::{Embedded, Global};

use crate::job::Job;
use crate::verified::Verified;

#[allow(dead_code, reason = "each target uses a part")]
pub(crate) struct Calls {
    pub(crate) heap: &'static dyn GlobalAlloc,
    /// A replay with direct calls.
    pub(crate) replay: fn(&Job) -> bool,
}

/// An allocator in one range of memory.
#[allow(dead_code, reason = "each target uses a part")]
pub(crate) struct Contender {
    pub(crate) name: &'static str,
    pub(crate) calls: Calls,
    /// Forgets every block, and starts again in these bytes, which nothing else may use meanwhile.
    pub(crate) reset: unsafe fn(*mut u8, usize),
    pub(crate) state: fn(usize) -> usize,
}

impl Contender {
    /// Whether the job completes in a new heap of `bytes` bytes.
    pub(crate) fn completes(&self, job: &Job, bytes: usize) -> bool {
        self.start(job, bytes) && (self.calls.replay)(job)
    }

    /// Panics unless every block is right in a new heap of `bytes` bytes, in which the job completes.
    pub(crate) fn verify(&self, job: &Job, bytes: usize) {
        let start = job.arena(bytes).map_or(0, <*mut u8>::addr);
        let (name, heap, bounds) = (self.name, self.calls.heap, start..start + bytes);
        let again = self.start(job, bytes) && job.replay(&Verified { name, heap, bounds });
        assert!(again, "{name} failed in an arena in which it had worked");
    }

    /// Makes a new heap, if the target has that much memory.
    pub(crate) fn start(&self, job: &Job, bytes: usize) -> bool {
        let Some(start) = job.arena(bytes) else {
            return false;
        };
        // SAFETY: the arena serves one heap at a time, and each is reset before it is used again.
        unsafe { (self.reset)(start, bytes) };
        true
    }

    /// An arena with room to spare: twice the peak and a page, doubled until the job completes.
    pub(crate) fn ample_arena(&self, job: &Job) -> Option<usize> {
        let first = (job.header.peak as usize).checked_mul(2)?.checked_add(4096);
        core::iter::successors(first, |bytes| bytes.checked_mul(2))
            .take_while(|&bytes| job.arena(bytes).is_some())
            .find(|&bytes| self.completes(job, bytes))
    }
}

macro_rules! calls {
    ($heap:expr) => {{
        struct Entry;

        // SAFETY: every call is passed on, with its caller's promise.
        unsafe impl GlobalAlloc for Entry {
            #[inline(never)]
            unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
                unsafe { $heap.alloc(layout) }
            }
            #[inline(never)]
            unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
                unsafe { $heap.alloc_zeroed(layout) }
            }
            #[inline(never)]
            unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
                unsafe { $heap.realloc(block, layout, size) }
            }
            #[inline(never)]
            unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
                unsafe { $heap.dealloc(block, layout) }
            }
        }

        Calls {
            heap: &Entry,
            replay: |job| job.replay(&Entry),
        }
    }};
}

macro_rules! in_arena {
    ($name:literal, $type:ty, $empty:expr, $give:expr, $state:expr) => {{
        static mut HEAP: $type = $empty;
        Contender {
            name: $name,
            calls: calls!((*&raw const HEAP)),
            // SAFETY: no call on the old heap is running. The caller vouches for the bytes.
            reset: |start, bytes| unsafe {
                (&raw mut HEAP).write($empty);
                $give(&*&raw const HEAP, start, bytes);
            },
            state: $state,
        }
    }};
    ($name:literal, $peer:ty) => {
        in_arena!($name, $peer, InArena::EMPTY, InArena::give, <$peer>::state)
    };
}

macro_rules! contenders {
    ($($name:literal $family:ident => $strategy:ty,)*) => {
        pub(crate) const IN_ARENA: &[Contender] = &[
            $(
                #[cfg(allocator = $name)]
                in_arena!(
                    $name,
                    Embedded<$strategy>,
                    Embedded::<$strategy>::new(),
                    |heap: &Embedded<$strategy>, start: *mut u8, bytes| {
                        heap.init_range(start, start.add(bytes)).unwrap()
                    },
                    |_| size_of::<Embedded<$strategy>>()
                ),
            )*
            #[cfg(allocator = "talc")]
            in_arena!("talc", peers::talc::Talc),
            #[cfg(allocator = "rlsf")]
            in_arena!("rlsf", peers::rlsf::Rlsf<27>),
            #[cfg(allocator = "dlmalloc")]
            in_arena!("dlmalloc", peers::dlmalloc::Dlmalloc),
            #[cfg(allocator = "linked_list_allocator")]
            in_arena!("linked_list_allocator", peers::linked_list::LinkedList),
        ];

        /// The allocators that get their memory by `memory.grow`.
        #[cfg(target_arch = "wasm32")]
        pub(crate) const GROWING: &[(&str, Calls)] = {
            use peers::growing::*;
            &[
                $(
                    #[cfg(allocator = $name)]
                    growing!($name, Global<$strategy>, Global::<$strategy>::new()),
                )*
                #[cfg(allocator = "talc")]
                growing!("talc", Talc, talc()),
                #[cfg(allocator = "rlsf")]
                growing!("rlsf", Rlsf, rlsf()),
                #[cfg(allocator = "dlmalloc")]
                growing!("dlmalloc", Dlmalloc, dlmalloc()),
                #[cfg(allocator = "lol_alloc")]
                growing!("lol_alloc", LolAlloc, lol_alloc()),
            ]
        };
    };
}

macro_rules! growing {
    ($name:literal, $type:ty, $new:expr) => {{
        static HEAP: $type = $new;
        ($name, calls!(HEAP))
    }};
}

tagheap_catalogue::strategies!(contenders);
