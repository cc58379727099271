//! Arenas, ranges given at start-up, reserved address space, and a source with gaps.

use std::alloc::GlobalAlloc;
use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};
use std::thread;

use tagheap_core::layer::Plain;
use tagheap_core::lock::Unshared;
use tagheap_core::source::{Reserved, Slice};
use tagheap_core::{Policy, Shared, Source};
use tagheap_tlsf::{Arena, Embedded};

use crate::exercise::exercise;
use crate::{layout, memory};

#[test]
fn one_heap_wins_an_arena() {
    static ARENA: Arena<4096> = Arena::new();
    let contend = || <Embedded>::with_arena(&ARENA).largest_allocation();
    let mut sizes = [(); 8]
        .map(|()| thread::spawn(contend))
        .map(|thread| thread.join().unwrap());
    sizes.sort_unstable();
    assert!(sizes[..7] == [0; 7] && sizes[7] > 4000, "{sizes:?}");
}

#[test]
fn a_heap_is_given_memory_once() {
    static ARENA: Arena<64> = Arena::new();
    let heap = <Embedded>::new();
    // SAFETY: the size is not zero.
    assert!(unsafe { heap.alloc(layout(1, 1)) }.is_null());
    assert_eq!((heap.free_bytes(), heap.check()), (0, Ok(())));
    heap.init(memory(1000).leak()).unwrap();
    assert!(heap.init(&mut []).is_err());
    assert!((950..1000).contains(&heap.largest_allocation()));
    assert!(<Embedded>::with_arena(&ARENA).init(&mut []).is_err());
}

#[test]
fn a_range_that_is_reversed_or_null_is_empty() {
    let mut memory = [0_u8; 256];
    let range = memory.as_mut_ptr_range();
    for (start, end, usable) in [
        (range.end, range.start, false),
        (ptr::null_mut(), range.end, false),
        (range.start, range.end, true),
    ] {
        let heap = <Embedded>::new();
        // SAFETY: a range that is not empty is `memory`, which outlives the heap.
        unsafe { heap.init_range(start, end) }.unwrap();
        assert_eq!(heap.largest_allocation() > 0, usable);
    }
}

#[test]
fn reserved_space_is_zero_contiguous_and_exactly_as_large_as_asked() {
    const CAPACITY: usize = (3 << 20) + 5;
    let mut source = Reserved::with_capacity(CAPACITY);
    let (base, mut granted) = (source.grow(0).unwrap(), 0);
    for bytes in [1, (1 << 20) - 1, 1, (2 << 20) - 1, 5] {
        assert_eq!(source.grow(CAPACITY - granted + 1), None);
        assert_eq!(source.grow(usize::MAX), None);
        let start = source.grow(bytes).unwrap();
        assert_eq!(start.addr().get(), base.addr().get() + granted);
        // SAFETY: the byte was just granted.
        assert_eq!(unsafe { start.add(bytes - 1).replace(1) }, 0);
        granted += bytes;
    }
    assert_eq!((source.remaining(), source.grow(1)), (0, None));
    assert_eq!(Reserved::with_capacity(0).grow(1), None);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn reserved_space_is_known_before_its_first_use() {
    assert_eq!(Reserved::with_capacity(12_345).remaining(), 12_345);
    assert!((64 << 30..1 << 50).contains(&Reserved::new().remaining()));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_capacity_beyond_the_address_space_gets_what_there_is() {
    let mut source = Reserved::with_capacity(1 << 62);
    assert!(source.grow(1).is_some());
    assert!((1 << 30..1 << 61).contains(&source.remaining()));
}

#[test]
fn a_discard_spares_the_bytes_around_it() {
    const BYTES: usize = 256 << 10;
    let mut source = Reserved::with_capacity(BYTES);
    let base = source.grow(BYTES).unwrap();
    for (start, bytes) in [(1, 100), (1, 4096), (4095, 70_000), (65_536, 65_535)] {
        // SAFETY: all of it is within the grant.
        let all = unsafe {
            base.write_bytes(7, BYTES);
            source.discard(base.add(start), bytes);
            NonNull::slice_from_raw_parts(base, BYTES).as_ref()
        };
        assert!(
            all[..start]
                .iter()
                .chain(&all[start + bytes..])
                .all(|&byte| byte == 7)
        );
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn dropped_heaps_return_their_addresses() {
    // Together these are more than the address space.
    for _ in 0..5000 {
        let mut source = Reserved::new();
        assert!(source.grow(1).is_some() && source.remaining() > 4 << 30);
    }
}

/// Leaves gaps of any length between its grants, and at the end checks that they are untouched.
struct Gappy<'memory> {
    memory: Slice<'memory>,
    random: fastrand::Rng,
    gaps: Vec<NonNull<[u8]>>,
}

// SAFETY: every grant is one of the slice's.
unsafe impl Source for Gappy<'_> {
    const CONTIGUOUS: bool = false;

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        let gap = self.random.choice([0, 0, 0, 0, 1, 7, 16, 41, 1000])?;
        let start = self.memory.grow(bytes.checked_add(gap)?)?;
        self.gaps.push(NonNull::slice_from_raw_parts(start, gap));
        // SAFETY: the gap is part of what the slice granted.
        Some(unsafe { start.add(gap) })
    }

    fn remaining(&self) -> usize {
        self.memory.remaining()
    }
}

impl Drop for Gappy<'_> {
    fn drop(&mut self) {
        // SAFETY: the gaps were never granted, and `memory` filled them.
        let mut bytes = self.gaps.iter().flat_map(|gap| unsafe { gap.as_ref() });
        assert!(thread::panicking() || bytes.all(|&byte| byte == 0xAA));
    }
}

fn steps_over_gaps<P: Policy>() {
    for seed in 0..20 {
        let mut memory: Vec<MaybeUninit<u8>> = memory(20_000 << (seed % 4));
        let heap = Shared::<P, _, Plain, Unshared>::over(Gappy {
            memory: Slice::new(&mut memory),
            random: fastrand::Rng::with_seed(seed),
            gaps: Vec::new(),
        });
        assert!(exercise(&heap, 300 + seed as usize, 11, || {}) < 200);
    }
}

#[test]
fn gaps_between_grants_are_stepped_over() {
    use tagheap_core::layout::{Compact8, Textbook8, Wide16};
    steps_over_gaps::<tagheap_tlsf::Tlsf<Compact8>>();
    steps_over_gaps::<tagheap_hybrid::Hybrid<Wide16>>();
    steps_over_gaps::<tagheap_implicit::NextFit<Textbook8>>();
}
