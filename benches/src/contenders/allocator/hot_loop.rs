//! The timed loop. It calls the allocator and keeps its pointers, and does nothing else.

use std::ptr::NonNull;

use tagheap_trace::OpKind;

use super::Allocator;
use super::script::{Action, Script, Step};

/// The address of each live block, by slot.
pub(crate) type Slots = [NonNull<u8>];

/// How far a replay has come, and where its next stretch ends.
#[derive(Debug, Default)]
pub(crate) struct Cursor {
    next: usize,
    resizes: usize,
    pub(crate) until: usize,
}

/// Replays the steps from the cursor up to `cursor.until`. Returns false if a request failed.
///
/// # Safety
///
/// `slots` is as long as the trace's slot count. It and the cursor are as this function left them
/// after the earlier steps of this script on this heap, none of which failed.
#[inline(always)]
pub(crate) unsafe fn replay<A: Allocator + ?Sized>(
    heap: &mut A,
    script: &Script,
    cursor: &mut Cursor,
    slots: &mut Slots,
) -> bool {
    let align = script.align;
    for step in &script.steps[cursor.next..cursor.until] {
        // SAFETY: a trace's slots are below its count. It frees only live blocks, each with the
        // layout that it was last given. The two common actions have the script's alignment.
        unsafe {
            let slot = slots.get_unchecked_mut(step.slot());
            match step.action {
                Action::Allocate => match heap.allocate(step.layout_at(align)) {
                    Some(block) => *slot = block,
                    None => return false,
                },
                Action::Free => heap.free(*slot, step.layout_at(align)),
                Action::Rarer(_) => {
                    if !rarer(heap, script, &mut cursor.resizes, step, slot) {
                        return false;
                    }
                }
            }
        }
    }
    cursor.next = cursor.until;
    true
}

/// Out of line, so that the loop's registers are left to allocating and freeing.
///
/// # Safety
///
/// `step` is the script's next, `slot` is its slot, and `resizes` counts those before it.
#[inline(never)]
unsafe fn rarer<A: Allocator + ?Sized>(
    heap: &mut A,
    script: &Script,
    resizes: &mut usize,
    step: &Step,
    slot: &mut NonNull<u8>,
) -> bool {
    let layout = step.layout();
    // SAFETY: a trace resizes, frees and writes only live blocks, and writes no more than they hold.
    let granted = unsafe {
        match step.action {
            Action::Rarer(OpKind::Resize) => {
                let old = script.resized_from[*resizes];
                *resizes += 1;
                heap.resize(*slot, old, layout)
            }
            Action::Rarer(OpKind::AllocateZeroed) => heap.allocate_zeroed(layout),
            Action::Allocate | Action::Rarer(OpKind::Allocate) => heap.allocate(layout),
            Action::Free | Action::Rarer(OpKind::Free) => {
                heap.free(*slot, layout);
                return true;
            }
            Action::Rarer(OpKind::Write) => {
                slot.write_bytes(0xA5, layout.size());
                return true;
            }
        }
    };
    granted.map(|block| *slot = block).is_some()
}
