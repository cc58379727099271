//! Each misuse is reported with its address, and leaves a heap that still works.

use std::alloc::GlobalAlloc;
use std::cell::RefCell;
use std::ptr::NonNull;

use tagheap_core::layer::{Checked, Fault, Layered, Misuse, MisuseKind};
use tagheap_core::layout::Compact8;
use tagheap_core::source::Slice;
use tagheap_hybrid::Hybrid;

use crate::{layout, memory};

type Heap<'memory> = Layered<Hybrid<Compact8>, Slice<'memory>, Checked>;

fn parts(misuse: Misuse) -> (MisuseKind, usize) {
    (misuse.kind(), misuse.address())
}

/// Gives `misuse` a block of each shape, between two others, and expects `kind` at its address.
fn expect(kind: MisuseKind, misuse: impl Fn(&mut Heap<'_>, NonNull<u8>, usize)) {
    for (size, align) in [(1, 1), (13, 4), (64, 16), (100, 256), (20_000, 8)] {
        let mut memory = memory(1 << 17);
        let mut heap = Heap::new(Slice::new(&mut memory));
        let [_, block, _] = [(); 3].map(|()| heap.allocate(layout(size, align)).unwrap());
        misuse(&mut heap, block, size);
        assert_eq!(
            heap.take_misuse().map(parts),
            Some((kind, block.addr().get())),
            "{size} bytes"
        );
        assert!(heap.allocate(layout(size, align)).is_ok());
        assert_eq!(heap.take_misuse(), None);
    }
}

fn found_by_check(heap: &mut Heap<'_>) -> (MisuseKind, usize) {
    match heap.check() {
        Err(Fault::Misuse(misuse)) => parts(misuse),
        other => panic!("the check gave {other:?}"),
    }
}

#[test]
fn a_freed_block_cannot_be_freed_resized_or_measured() {
    // SAFETY: the mistake is the test, and the layer refuses it.
    expect(MisuseKind::DoubleFree, |heap, block, _| unsafe {
        heap.free(block);
        heap.free(block);
        assert!(heap.resize(block, layout(8, 1)).is_err());
        assert_eq!(heap.usable_size(block), 0);
    });
}

#[test]
fn a_double_free_is_seen_after_the_quarantine_too() {
    // SAFETY: the mistake is the test, and the layer refuses it.
    expect(MisuseKind::DoubleFree, |heap, block, _| unsafe {
        heap.free(block);
        heap.trim();
        heap.free(block);
    });
}

#[test]
fn an_overrun_of_any_guard_byte_is_seen() {
    for beyond in 0..16 {
        // SAFETY: the stray byte lands in the guard.
        expect(MisuseKind::Overrun, |heap, block, size| unsafe {
            block.add(size + beyond).write(0);
            assert_eq!(
                found_by_check(heap),
                (MisuseKind::Overrun, block.addr().get())
            );
            heap.free(block);
        });
    }
}

#[test]
fn a_write_after_free_is_seen() {
    for place in [|_| 0, |size| size / 2, |size| size - 1] {
        // SAFETY: the stray byte lands in a quarantined block.
        expect(MisuseKind::WriteAfterFree, |heap, block, size| unsafe {
            heap.free(block);
            block.add(place(size)).write(0);
            assert_eq!(
                found_by_check(heap),
                (MisuseKind::WriteAfterFree, block.addr().get())
            );
            heap.trim();
        });
    }
}

#[test]
fn a_write_through_a_pointer_from_before_a_resize_is_seen() {
    // SAFETY: the stray byte lands in a quarantined block.
    expect(MisuseKind::WriteAfterFree, |heap, block, size| unsafe {
        heap.resize(block, layout(size + 500, 1)).unwrap();
        block.write(0);
        heap.trim();
    });
}

#[test]
fn a_damaged_header_in_the_quarantine_is_survived() {
    for below in 1..=4 * size_of::<usize>() {
        // SAFETY: the stray byte lands in the header of a quarantined block.
        expect(MisuseKind::WriteAfterFree, |heap, block, _| unsafe {
            heap.free(block);
            block.sub(below).write(!block.sub(below).read());
            heap.trim();
        });
    }
}

#[test]
fn every_pointer_but_the_block_is_foreign() {
    let (mut memory, mut elsewhere) = (memory(4096), [0_u8; 64]);
    let range = memory.as_mut_ptr_range();
    let mut heap = Heap::new(Slice::new(&mut memory));
    let foreign = |heap: &mut Heap<'_>, pointer: NonNull<u8>| {
        // SAFETY: the mistake is the test, and the layer refuses it.
        unsafe { heap.free(pointer) };
        let expected = (MisuseKind::ForeignPointer, pointer.addr().get());
        assert_eq!(heap.take_misuse().map(parts), Some(expected));
    };
    foreign(&mut heap, NonNull::from(&mut elsewhere).cast());
    let block = heap.allocate(layout(200, 8)).unwrap();
    for address in range.start.addr() - 64..range.end.addr() + 64 {
        if address != block.addr().get() {
            foreign(&mut heap, block.with_addr(address.try_into().unwrap()));
        }
    }
    assert_eq!((heap.check(), heap.stats().live_blocks()), (Ok(()), 1));
}

#[test]
fn a_buffer_that_grows_by_bytes_moves_seldom() {
    let mut memory = memory(1 << 20);
    let mut heap = Heap::new(Slice::new(&mut memory));
    let (mut block, mut moves) = (heap.allocate(layout(0, 1)).unwrap(), 0);
    for size in 1..20_000 {
        // SAFETY: the block is live.
        let resized = unsafe { heap.resize(block, layout(size, 1)) }.unwrap();
        moves += usize::from(std::mem::replace(&mut block, resized) != resized);
    }
    assert!(moves < 100, "{moves} moves");
}

#[test]
fn a_handler_may_use_the_heap() {
    static HEAP: tagheap_hybrid::Global<Checked> = tagheap_hybrid::Global::new();
    thread_local!(static HEARD: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });
    HEAP.on_misuse(|misuse| {
        assert_eq!(HEAP.check(), Ok(()));
        HEARD.with_borrow_mut(|heard| heard.push(misuse.to_string()));
    });
    // SAFETY: the mistake is the test, and the layer refuses it.
    let block = unsafe {
        let block = HEAP.alloc(layout(8, 8));
        HEAP.dealloc(block, layout(8, 8));
        HEAP.dealloc(block, layout(8, 8));
        block
    };
    assert_eq!(HEARD.take(), [format!("double free at {block:p}")]);
}
