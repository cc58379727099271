//! What a replay loop may rely on. The fuzz target shares this file.

use tagheap_trace::{OpKind, Trace};

/// Replays the trace on a model, and panics at the first broken promise.
pub(crate) fn check(trace: &Trace) {
    let mut slots = vec![None; trace.slot_count()];
    let (mut payload, mut peak, mut live, mut most_live) = (0, 0, 0, 0);
    for op in trace.ops().iter().chain(trace.cleanup()) {
        assert_ne!(op.size(), 0);
        let slot = &mut slots[op.slot()];
        let block = (op.size(), op.align());
        match op.kind() {
            OpKind::Allocate | OpKind::AllocateZeroed => {
                assert_eq!(slot.replace(block), None);
                payload += op.size();
                live += 1;
            }
            OpKind::Resize => payload = payload - slot.replace(block).unwrap().0 + op.size(),
            OpKind::Free => {
                assert_eq!(slot.take(), Some(block));
                payload -= op.size();
                live -= 1;
            }
            OpKind::Write => assert!(op.size() <= slot.unwrap().0),
        }
        peak = peak.max(payload);
        most_live = most_live.max(live);
    }
    assert_eq!(live, 0);
    assert_eq!(
        (peak, most_live),
        (trace.peak_payload(), trace.slot_count())
    );
    if let Some(last) = trace.ops().len().checked_sub(1) {
        assert!(trace.op_number(last) <= trace.op_count());
    }
}
