//! Addresses are taken as they are needed, and given back with their charge.

use std::ptr::{self, NonNull};
use std::{fs, io, iter, thread};

use tagheap_hybrid::Global;

use super::{Buffer, alone, status};
use crate::model::exercise_all;
use crate::{KIB, MIB};

macro_rules! limit {
    ($resource:ident, $bytes:expr) => {{
        let bytes = $bytes as libc::rlim_t;
        let limit = libc::rlimit {
            rlim_cur: bytes,
            rlim_max: bytes,
        };
        // SAFETY: the pointer is to a live limit.
        assert_eq!(unsafe { libc::setrlimit(libc::$resource, &limit) }, 0);
    }};
}

fn a_thread_starts() {
    // A stack of this size is not one that the harness has left for reuse.
    let builder = thread::Builder::new().stack_size(20 * MIB);
    builder.spawn(|| {}).unwrap().join().unwrap();
}

fn mappings() -> usize {
    fs::read_to_string("/proc/self/maps")
        .unwrap()
        .lines()
        .count()
}

/// Maps addresses at `address` if they are free, or anywhere for zero.
fn take(address: usize, bytes: usize) -> io::Result<usize> {
    let exactly = if address == 0 {
        0
    } else {
        libc::MAP_FIXED_NOREPLACE
    };
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON | exactly;
    let at = ptr::without_provenance_mut(address);
    // SAFETY: nothing is replaced.
    match unsafe { libc::mmap(at, bytes, libc::PROT_NONE, flags, -1, 0) } {
        libc::MAP_FAILED => Err(io::Error::last_os_error()),
        start => Ok(start.addr()),
    }
}

fn block_the_way_above(block: NonNull<u8>) {
    let mut places = (block.addr().get().next_multiple_of(64 * KIB)..).step_by(64 * KIB);
    places.find(|&place| {
        take(place, 4096)
            .err()
            .and_then(|error| error.raw_os_error())
            != Some(libc::EEXIST)
    });
}

#[test]
fn a_heap_that_does_nothing_maps_little() {
    alone(|heap| {
        let before = status("VmSize");
        let _block = Buffer::filled(heap, 100);
        assert!(status("VmSize") - before < 5 * MIB);
    });
}

#[test]
fn a_later_limit_is_kept() {
    alone(|heap| {
        let _first = Buffer::filled(heap, 100);
        limit!(RLIMIT_AS, status("VmSize") + 700 * MIB);
        assert!(Buffer::untouched(heap, 800 * MIB).is_none());
        a_thread_starts();
        let mut blocks = Vec::with_capacity(20_000);
        blocks.extend(iter::from_fn(|| Buffer::untouched(heap, 60 * KIB)));
        assert!((580 * MIB..701 * MIB).contains(&(blocks.len() * 60 * KIB)));
    });
}

#[test]
fn freed_memory_is_no_longer_charged() {
    for (size, is_pinned) in [(40 * KIB, false), (MIB, true)] {
        alone(|heap| {
            let mut blocks = Vec::with_capacity(10_000);
            let before = status("VmData");
            limit!(RLIMIT_DATA, before + 300 * MIB);
            blocks.extend(iter::from_fn(|| Buffer::untouched(heap, size)));
            assert!(blocks.len() * size > 250 * MIB);
            blocks.pop();
            let _pin = is_pinned.then(|| Buffer::filled(heap, 60 * KIB));
            blocks.clear();
            assert!(status("VmData") < before + 64 * MIB);
            a_thread_starts();
        });
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn fork_works_after_more_than_memory_is_freed() {
    alone(|heap| {
        let before = status("VmData");
        // A system that does not overcommit refuses some.
        drop([(); 100].map(|()| Buffer::untouched(heap, 2048 * MIB)));
        assert!(status("VmData") < before + 8 * MIB);
        alone(|_| {});
    });
}

#[test]
fn many_large_blocks_take_few_mappings() {
    let count = if usize::BITS == 64 { 32_000 } else { 5000 };
    alone(|heap| {
        let before = mappings();
        let large = || Buffer::untouched(heap, 300 * KIB).unwrap();
        let pairs = iter::repeat_with(|| (large(), large())).take(count / 2);
        let (odd, even): (Vec<_>, Vec<_>) = pairs.unzip();
        drop(odd);
        assert!(mappings() < before + 5000 && heap.heap_bytes() >= count * 300 * KIB);
        drop(even);
        assert!(mappings() < before + 50 && heap.check().is_ok());
    });
}

#[test]
fn frames_among_lasting_notes_reuse_their_addresses() {
    alone(|heap| {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut frames, mut notes) = ([const { None }; 4], Vec::new());
        for _ in 0..1000 {
            let frame = &mut frames[random.usize(..4)];
            drop(frame.take());
            notes.push(Buffer::filled(heap, random.usize(25..425)));
            *frame = Some(Buffer::untouched(heap, 16 * MIB).unwrap());
            notes.push(Buffer::filled(heap, 40));
        }
        assert!(heap.heap_bytes() < 200 * MIB);
    });
}

#[test]
fn many_small_heaps_take_few_mappings_and_can_still_grow() {
    let count = if usize::BITS == 64 { 50_000 } else { 10_000 };
    alone(|_| {
        let before = mappings();
        let heaps: Vec<Global> = iter::repeat_with(Global::new).take(count).collect();
        let _blocks: Vec<_> = heaps.iter().map(|heap| Buffer::filled(heap, 16)).collect();
        assert!(mappings() < before + 5000);
        let _more = [(); 500].map(|()| Buffer::filled(&heaps[count - 1], 20 * KIB));
        a_thread_starts();
    });
}

#[test]
fn ranges_that_have_emptied_return_their_addresses() {
    alone(|heap| {
        let mut blocks = Vec::with_capacity(10_000);
        let before = status("VmSize");
        for index in 0..10_000 {
            blocks.push(Buffer::untouched(heap, 50 * KIB).unwrap());
            if index % 1000 == 500 {
                block_the_way_above(NonNull::new(blocks[index].start).unwrap());
            }
        }
        blocks.clear();
        // The range that the heap now grows in stays, and on 32 bits is reserved.
        let kept = if usize::BITS == 64 { 16 } else { 280 };
        assert!(status("VmSize") < before + kept * MIB);
    });
}

#[test]
fn heaps_go_on_past_mappings_in_their_way() {
    alone(|_| exercise_all(block_the_way_above));
}

#[test]
fn heaps_work_where_only_scattered_addresses_are_left() {
    alone(|heap| {
        let holes = [(); 400].map(|()| take(0, 2 * MIB).unwrap());
        let mut blocks = Vec::with_capacity(10_000);
        for bits in (16..usize::BITS).rev() {
            while take(0, 1 << bits).is_ok() {}
        }
        for start in holes {
            // SAFETY: the addresses were taken above, and are not used.
            unsafe { libc::munmap(ptr::without_provenance_mut(start), 3 * MIB / 2) };
        }
        blocks.extend((0..8000).map_while(|_| Buffer::untouched(heap, 40 * KIB)));
        assert_eq!((blocks.len(), heap.check()), (8000, Ok(())));
    });
}

#[test]
fn a_dropped_heap_leaves_nothing_mapped() {
    alone(|_| {
        let before = status("VmSize");
        let heap = <Global>::new();
        for size in iter::repeat_n([50 * KIB, 50 * KIB, 40 * MIB], 5).flatten() {
            std::mem::forget(Buffer::untouched(&heap, size).unwrap());
            let small = [(); 100].map(|()| Buffer::filled(&heap, 50 * KIB));
            block_the_way_above(NonNull::new(small[99].start).unwrap());
            std::mem::forget(small);
        }
        drop(heap);
        assert!(status("VmSize") < before + MIB);
    });
}
