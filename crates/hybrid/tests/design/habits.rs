//! Ordinary habits that once wasted much of the heap.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::BlockLayout;
use tagheap_core::layout::{Compact16, Wide16};
use tagheap_trace::{OpKind, Trace};

use crate::rig::Rig;

/// The peak of live bytes as a percentage of the heap.
fn utilization<L: BlockLayout>(trace: &Trace, sized: bool) -> usize {
    let peak = trace.peak_payload() as usize;
    let mut rig = Rig::<L>::new(4 * peak + (1 << 20));
    let mut blocks = vec![NonNull::dangling(); trace.slot_count()];
    for op in trace.ops() {
        let layout = Layout::from_size_align(op.size() as usize, op.align_or(1) as usize).unwrap();
        let block = &mut blocks[op.slot()];
        match op.kind() {
            OpKind::Allocate | OpKind::AllocateZeroed => {
                *block = rig.heap.allocate(layout).unwrap()
            }
            // SAFETY: a trace resizes only live blocks.
            OpKind::Resize => *block = unsafe { rig.heap.resize(*block, layout) }.unwrap(),
            // SAFETY: a trace frees only live blocks, and repeats their layouts.
            OpKind::Free if sized => unsafe { rig.heap.deallocate(*block, layout) },
            // SAFETY: as above.
            OpKind::Free => unsafe { rig.heap.free(*block) },
            OpKind::Write => {}
        }
    }
    assert_eq!(rig.heap.check(), Ok(()));
    100 * peak / rig.heap.heap_bytes()
}

#[test]
fn no_habit_wastes_much_in_either_layout_with_or_without_sizes() {
    let floors = [
        ("frames", 86),
        ("aligned-frames", 75),
        ("phases", 80),
        ("queue", 94),
        ("requests", 72),
    ];
    let mut short = Vec::new();
    for (name, floor) in floors {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../traces/habits");
        let trace = Trace::open(format!("{folder}/{name}.trace.gz")).unwrap();
        let figures = [false, true].map(|sized| {
            [
                utilization::<Compact16>(&trace, sized),
                utilization::<Wide16>(&trace, sized),
            ]
        });
        if figures.as_flattened().iter().any(|&figure| figure < floor) {
            short.push((name, floor, figures));
        }
    }
    assert_eq!(short, []);
}
