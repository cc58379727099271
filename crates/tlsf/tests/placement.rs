//! Where requests go: habits that once wasted most of a heap, and the bound on the search.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_tlsf::source::Slice;
use tagheap_tlsf::{Heap, Tlsf};
use tagheap_trace::{OpKind, Request, Trace};

/// The heap's high-water mark, unless a request is refused.
fn replay(trace: &Trace, arena: usize) -> Option<usize> {
    let mut memory = Box::<[u8]>::new_uninit_slice(arena);
    let memory: &mut [MaybeUninit<u8>] = &mut memory;
    let mut heap = Heap::<Tlsf, _>::new(Slice::new(memory));
    let mut blocks = vec![NonNull::dangling(); trace.slot_count()];
    for op in trace.ops() {
        let layout = Layout::from_size_align(op.size() as usize, 8).unwrap();
        match op.kind() {
            OpKind::Allocate => blocks[op.slot()] = heap.allocate(layout).ok()?,
            // SAFETY: a trace frees only live blocks, with their sizes.
            OpKind::Free => unsafe { heap.deallocate(blocks[op.slot()], layout) },
            other => panic!("these traces have no {other:?}"),
        }
    }
    assert_eq!(heap.check(), Ok(()));
    Some(heap.heap_bytes())
}

#[derive(Default)]
struct Script(Vec<Request>);

impl Script {
    fn allocate(&mut self, size: usize) -> u64 {
        let (id, size, align) = (self.0.len() as u64, size as u64, None);
        self.0.push(Request::Allocate { id, size, align });
        id
    }

    /// A block that will not merge with the next when both are freed.
    fn allocate_apart(&mut self, size: usize) -> u64 {
        let id = self.allocate(size);
        self.allocate(1);
        id
    }

    fn free(&mut self, id: u64) {
        self.0.push(Request::Free { id });
    }

    fn trace(&self) -> Trace {
        Trace::from_requests("script", self.0.iter().copied()).unwrap()
    }

    fn heap_bytes(&self) -> usize {
        replay(&self.trace(), 1 << 30).unwrap()
    }
}

#[test]
fn frames_and_a_growing_log_fill_most_of_their_heap() {
    let trace = Trace::from_bytes("frames", include_bytes!("traces/frames.trace.gz")).unwrap();
    let arena = trace.peak_payload() as usize * 100 / 85;
    assert!(replay(&trace, arena).is_some());
}

#[test]
fn a_log_cuts_one_frame_at_a_time_however_many_are_freed_at_once() {
    const NOTE: usize = 28;
    for frame in [1000, 20_000, 300_000] {
        for batch in [1, 2, 5, 30] {
            let mut script = Script::default();
            let mut frames: Vec<_> = (0..batch).map(|_| script.allocate_apart(frame)).collect();
            for _ in 0..200 {
                frames.iter().for_each(|&id| script.free(id));
                script.allocate(NOTE);
                frames.fill_with(|| script.allocate(frame));
            }
            let needed = script.trace().peak_payload() as usize;
            let most = needed + needed / 8 + 2 * frame;
            assert!(script.heap_bytes() <= most, "{batch} frames of {frame}");
        }
    }
}

#[test]
fn a_log_spares_the_places_of_buffers_whose_sizes_vary() {
    for (size, count) in [(4000, 7), (25_000, 2), (900_000, 4)] {
        let (mut script, mut chance) = (Script::default(), fastrand::Rng::with_seed(1));
        let mut buffers: Vec<_> = (0..count).map(|_| script.allocate(size)).collect();
        for _ in 0..1000 {
            let buffer = &mut buffers[chance.usize(..count)];
            script.free(*buffer);
            *buffer = script.allocate(size + chance.usize(..size / 8));
            script.allocate(size / 400);
        }
        let needed = script.trace().peak_payload() as usize;
        let used = script.heap_bytes();
        assert!(used <= 2 * needed, "{count} of {size}: {used} for {needed}");
    }
}

#[test]
fn a_sliver_serves_before_the_heap_grows() {
    for size in [520, 1000, 20_000, 4_000_000] {
        let mut script = Script::default();
        let place = script.allocate_apart(size + size / 5);
        script.free(place);
        script.allocate(size);
        let before = script.heap_bytes();
        for request in [1, size / 11, size / 6, size / 5 - 32] {
            script.allocate(request);
            assert_eq!(script.heap_bytes(), before, "{request} after {size}");
            script.0.pop();
        }
    }
}

#[test]
fn a_buffer_is_taken_again_in_a_full_heap() {
    let trace = Trace::from_bytes("retake", include_bytes!("traces/retake.trace")).unwrap();
    assert!(replay(&trace, 36 << 10).is_some());
}

/// Whether a buffer's hole is found again, with `rivals` holes of its class that are just too small.
fn retakes(size: usize, rivals: usize, freed_first: bool) -> bool {
    let mut script = Script::default();
    let mut buffers = vec![script.allocate_apart(size)];
    buffers.extend((0..rivals).map(|_| script.allocate_apart(size - 16)));
    let other = script.allocate_apart(1);
    if !freed_first {
        buffers.reverse();
    }
    for id in buffers.into_iter().chain([other]) {
        script.free(id);
    }
    let before = script.heap_bytes();
    script.allocate(size);
    script.heap_bytes() == before
}

#[test]
fn a_buffer_is_found_behind_a_few_smaller_ones_of_its_class() {
    for (size, rivals) in [(300, 4), (1100, 6), (16_717, 10), (1_100_000, 16)] {
        for count in 0..=rivals {
            assert!(retakes(size, count, true), "{size} behind {count}");
        }
        assert!(retakes(size, 100, false), "{size}, freed last");
    }
}

#[test]
fn the_search_does_not_grow_with_the_list() {
    for size in [300, 1100, 16_717, 1_100_000] {
        assert!(!retakes(size, 20, true), "{size}");
    }
}
