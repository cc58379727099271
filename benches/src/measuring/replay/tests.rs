//! Allocators that are broken on purpose, each of which must be caught.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::time::Duration;

use tagheap_trace::Trace;

use super::observe;
use crate::contenders::adapters::bump::{BUMP, Bump};
use crate::contenders::allocator::{Allocator, Granted};
use crate::contenders::contender::{Contender, Kind};
use crate::input::workload::{Align, Workload};
use crate::measuring::arena::Arena;
use crate::{Comparison, Row, Status};

/// Changes the answer to the call with this number, given the first block that was handed out.
type Fault = fn(call: usize, first: NonNull<u8>, granted: NonNull<u8>) -> Granted;

/// A bump allocator with a fault. It neither zeroes nor resizes in place.
struct Broken {
    bump: Bump,
    fault: Fault,
    calls: usize,
    first: Granted,
    /// The call after which its checker complains, until the next.
    unsound_after: usize,
}

impl Broken {
    fn boxed(memory: &mut [std::mem::MaybeUninit<u8>], fault: Fault) -> Box<Self> {
        let mut bump = Bump::new(memory);
        // Leaves room for a block that starts below the first.
        bump.allocate(Layout::new::<[u8; 64]>());
        Box::new(Self {
            bump,
            fault,
            calls: 0,
            first: None,
            unsound_after: usize::MAX,
        })
    }

    fn answer(&mut self, granted: NonNull<u8>) -> Granted {
        self.calls += 1;
        (self.fault)(self.calls, *self.first.get_or_insert(granted), granted)
    }
}

impl Allocator for Broken {
    fn allocate(&mut self, layout: Layout) -> Granted {
        let granted = self.bump.allocate(layout)?;
        self.answer(granted)
    }

    fn allocate_zeroed(&mut self, layout: Layout) -> Granted {
        self.allocate(layout)
    }

    unsafe fn free(&mut self, _: NonNull<u8>, _: Layout) {}

    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
        // SAFETY: the caller's promise.
        let granted = unsafe { self.bump.resize(block, old, new) }?;
        self.answer(granted)
    }

    fn heap_bytes(&self) -> Option<usize> {
        self.bump.heap_bytes()
    }

    fn check(&mut self) -> Result<(), String> {
        if self.calls == self.unsound_after {
            Err("a bad tag".to_owned())
        } else {
            Ok(())
        }
    }
}

/// An allocator that answers its `$call`th call with `$answer`.
macro_rules! broken {
    ($call:literal, |$first:pat_param, $granted:pat_param| $answer:expr) => {
        Contender::new("broken", "", Kind::Strategy, |memory, _| {
            Some(Broken::boxed(memory, |call, first, granted| {
                let ($first, $granted) = (first, granted);
                if call == $call {
                    $answer
                } else {
                    Some(granted)
                }
            }))
        })
    };
}

fn shifted(block: NonNull<u8>, by: isize) -> Granted {
    NonNull::new(block.as_ptr().wrapping_offset(by))
}

/// Flips a bit, and gives the block back.
fn damaged(block: NonNull<u8>, at: usize) -> Granted {
    // SAFETY: each test names a byte of the arena.
    unsafe { *block.add(at).as_ptr() ^= 1 };
    Some(block)
}

fn trace(text: &str) -> Trace {
    Trace::from_bytes("test", text.as_bytes()).unwrap()
}

/// The broken allocator's row, from a run in which a sound one must come to no harm.
fn row(broken: Contender, text: &str, set_up: fn(Comparison) -> Comparison) -> Row {
    let sound = Contender::new("sound", "", Kind::Strategy, BUMP);
    let comparison = set_up(
        Comparison::new([broken, sound])
            .heap_limit(1 << 20)
            .rounds(1),
    );
    let results = comparison.run(&[trace(text)]).unwrap();
    let [broken, sound] = results.rows() else {
        panic!("expected two rows")
    };
    assert!(
        sound.status() == Status::Ok && sound.throughput().is_some(),
        "{sound:?}"
    );
    broken.clone()
}

#[track_caller]
fn expect(row: &Row, status: Status, operation: Option<u64>, cause: &str) {
    assert_eq!(
        (row.status(), row.operation),
        (status, operation),
        "{row:?}"
    );
    assert!(row.cause().unwrap().contains(cause), "{row:?}");
    assert_eq!((row.utilization(), row.throughput()), (None, None));
}

#[track_caller]
fn expect_invalid(broken: Contender, text: &str, operation: u64, cause: &str) {
    expect(
        &row(broken, text, |same| same),
        Status::Invalid,
        Some(operation),
        cause,
    );
}

#[test]
fn overlap_from_either_side_and_within() {
    let cause = "operation 2 (allocate 32 bytes): the block overlaps the live one of 64 bytes from operation 1";
    let text = "a 0 64\na 1 32\n";
    expect_invalid(broken!(2, |first, _| shifted(first, -16)), text, 2, cause);
    expect_invalid(broken!(2, |first, _| shifted(first, 0)), text, 2, cause);
    expect_invalid(broken!(2, |first, _| shifted(first, 16)), text, 2, cause);
    expect_invalid(broken!(2, |first, _| shifted(first, 48)), text, 2, cause);
}

#[test]
fn a_block_that_encloses_another() {
    expect_invalid(
        broken!(2, |first, _| shifted(first, -16)),
        "a 0 16\na 1 200\n",
        2,
        "encloses",
    );
}

#[test]
fn growing_in_place_over_a_neighbour() {
    expect_invalid(
        broken!(3, |first, _| Some(first)),
        "a 0 16\na 1 64\nr 0 32\n",
        3,
        "overlaps",
    );
}

#[test]
fn misalignment_by_the_default_and_by_the_trace() {
    expect_invalid(
        broken!(1, |_, granted| shifted(granted, -8)),
        "a 0 16\n",
        1,
        "misaligned",
    );
    let text = "tagheap-trace 1\na 0 16 256\n";
    expect_invalid(
        broken!(1, |_, granted| shifted(granted, -16)),
        text,
        1,
        "multiple of 256",
    );
}

#[test]
fn a_block_outside_the_heap() {
    expect_invalid(
        broken!(1, |_, granted| shifted(granted, 16)),
        "a 0 32\n",
        1,
        "outside the heap",
    );
    expect_invalid(
        broken!(1, |_, granted| shifted(granted, -4096)),
        "a 0 32\n",
        1,
        "outside the heap",
    );
}

#[test]
fn a_resize_that_loses_or_shifts_data() {
    let text = "a 0 64\na 1 8\nr 0 128\n";
    expect_invalid(
        broken!(3, |_, granted| damaged(granted, 63)),
        text,
        3,
        "the resize lost data: byte 63",
    );
    let slide = broken!(3, |_, granted| {
        // SAFETY: both ranges are inside the new block.
        unsafe { granted.copy_from(granted.add(8), 56) };
        Some(granted)
    });
    expect_invalid(slide, text, 3, "the resize lost data: byte 0");
}

#[test]
fn damage_deep_in_a_block_that_is_resized_in_place_is_found_later() {
    let deep = || broken!(2, |_, granted| damaged(granted, 5000));
    expect_invalid(deep(), "a 0 10000\nr 0 10016\nf 0\n", 3, "byte 5000");
    expect_invalid(deep(), "a 0 10000\nr 0 10016\nr 0 100\n", 3, "byte 5000");
    expect(
        &row(deep(), "a 0 10000\nr 0 10016\n", |same| same),
        Status::Invalid,
        None,
        "after the last",
    );
}

#[test]
fn a_failed_resize_must_leave_the_block_alone() {
    let text = "a 0 64\nr 0 128\n";
    expect_invalid(
        broken!(2, |first, _| damaged(first, 3).and(None)),
        text,
        2,
        "a failed resize damaged",
    );
    expect(
        &row(broken!(2, |_, _| None), text, |same| same),
        Status::OutOfMemory,
        Some(2),
        "refused",
    );
}

#[test]
fn a_stray_write_is_found_under_the_files_own_numbering() {
    let stray = broken!(2, |first, granted| damaged(first, 7).and(Some(granted)));
    expect_invalid(stray, "a 0 64\nf 9\na 1 8\nf 0\n", 4, "overwritten: byte 7");
}

#[test]
fn memory_that_is_not_zeroed() {
    let text = "tagheap-trace 1\na 0 64\nf 0\nz 1 64\n";
    expect_invalid(broken!(2, |first, _| Some(first)), text, 3, "not zeroed");
}

#[test]
fn check_asks_the_heap_after_every_operation() {
    let fleeting = Contender::new("broken", "", Kind::Strategy, |memory, _| {
        let mut heap = Broken::boxed(memory, |_, _, granted| Some(granted));
        heap.unsound_after = 2;
        Some(heap)
    });
    let text = "a 0 8\na 1 8\na 2 8\n";
    assert_eq!(
        row(fleeting.clone(), text, |same| same).status(),
        Status::Ok
    );
    expect(
        &row(fleeting, text, |plain| plain.check(true)),
        Status::Invalid,
        Some(2),
        "a bad tag",
    );
}

#[test]
fn a_panic_costs_one_row() {
    expect_invalid(
        broken!(2, |_, _| panic!("no fit")),
        "a 0 8\na 1 8\n",
        2,
        "panicked: no fit",
    );
}

#[cfg(unix)]
#[test]
fn a_crash_or_an_exit_costs_one_row() {
    expect_invalid(
        broken!(2, |_, _| std::process::abort()),
        "a 0 8\na 1 8\n",
        2,
        "SIGABRT",
    );
    // SAFETY: it only ends the forked process.
    let leaves = broken!(1, |_, _| unsafe { libc::_exit(0) });
    expect_invalid(leaves, "a 0 8\n", 1, "crashed");
}

#[cfg(unix)]
#[test]
fn an_endless_loop_costs_one_row() {
    let endless = broken!(2, |_, _| loop {
        std::hint::spin_loop();
    });
    let row = row(endless, "a 0 8\na 1 8\n", |plain| {
        plain.budget(Duration::from_millis(200))
    });
    expect(&row, Status::OverBudget, Some(2), "budget");
}

#[test]
fn a_failure_in_the_timed_rounds_costs_one_row() {
    // Only a timed replay leaves the first block unfilled.
    let fickle = broken!(2, |first, granted| {
        // SAFETY: the first block is live, and the arena's bytes are initialised.
        assert!(unsafe { first.cast::<u64>().read() } > 1, "too clean");
        Some(granted)
    });
    let row = row(fickle, "a 0 8\na 1 8\n", |same| same);
    expect(
        &row,
        Status::Invalid,
        None,
        "in a timed replay: panicked: too clean",
    );
}

#[test]
fn the_observer_sees_the_live_blocks_and_every_byte_of_the_heap() {
    let trace = trace("a 0 100\na 1 300\nf 0\nr 1 500\n");
    let workload = Workload {
        trace: &trace,
        align: Align::Sixteen,
    };
    let mut seen = Vec::new();
    let mut arena = Arena::new(1 << 20).unwrap();
    let outcome = observe(&Contender::all()[0], workload, &mut arena, |moment| {
        let mut surveyed = 0;
        assert!(moment.survey(|piece| surveyed += piece.size()));
        assert_eq!(surveyed, moment.heap_bytes());
        let live_bytes: usize = moment.blocks().iter().map(|block| block.len()).sum();
        seen.push((moment.done, live_bytes));
    });
    assert!(outcome.is_some());
    assert_eq!(seen, [(1, 100), (2, 400), (3, 300), (4, 500)]);
}
