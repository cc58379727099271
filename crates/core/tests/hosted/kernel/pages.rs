//! The heap knows which pages are gone, and keeps those that the program keeps wanting.

use std::ffi::{c_int, c_void};
use std::iter;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use tagheap_core::source::{Reserved, Setting};

use super::{Buffer, alone, faulted, status};
use crate::{KIB, MIB};

static DISCARDS: AtomicUsize = AtomicUsize::new(0);

/// The heap's calls come here.
#[unsafe(no_mangle)]
unsafe extern "C" fn madvise(start: *mut c_void, bytes: usize, advice: c_int) -> c_int {
    DISCARDS.fetch_add(1, Relaxed);
    // SAFETY: the caller's arguments are passed on.
    unsafe { libc::syscall(libc::SYS_madvise, start, bytes, advice) as c_int }
}

fn faulted_by(run: impl FnOnce()) -> usize {
    let before = faulted();
    run();
    faulted() - before
}

fn discards_by(run: impl FnOnce()) -> usize {
    let before = DISCARDS.load(Relaxed);
    run();
    DISCARDS.load(Relaxed) - before
}

#[test]
fn zeroed_blocks_leave_pages_that_are_gone_untouched() {
    alone(|heap| {
        let again = || (0..10).for_each(|_| drop(Buffer::zeroed(heap, 512 * MIB)));
        assert!(faulted_by(again) < MIB);
        let mut blocks: Vec<_> = (0..1000).map(|_| Buffer::filled(heap, 60 * KIB)).collect();
        let _pin = blocks.pop();
        blocks.clear();
        let refill = || blocks.extend((0..250).map(|_| Buffer::zeroed(heap, 200 * KIB)));
        assert!(faulted_by(refill) < 8 * MIB);
    });
}

#[test]
fn locked_pages_are_zeroed_though_they_cannot_be_discarded() {
    alone(|heap| {
        let mut blocks: Vec<_> = (0..100).map(|_| Buffer::filled(heap, 30 * KIB)).collect();
        // SAFETY: it changes no memory.
        assert_eq!(unsafe { libc::mlock(blocks[3].start.cast(), 30 * KIB) }, 0);
        let _pin = blocks.pop();
        blocks.clear();
        let zeroed = Buffer::zeroed(heap, 2 * MIB);
        // SAFETY: the block is live and zeroed.
        assert!(unsafe { std::slice::from_raw_parts(zeroed.start, 2 * MIB) } == vec![0; 2 * MIB]);
    });
}

#[test]
fn a_hole_is_discarded_once() {
    const HOLES: usize = 16_000;
    alone(|heap| {
        let pair = || {
            (
                Buffer::untouched(heap, 40 * KIB),
                Buffer::filled(heap, 1000),
            )
        };
        let (holes, _kept): (Vec<_>, Vec<_>) = iter::repeat_with(pair).take(HOLES).unzip();
        assert!((HOLES / 2..2 * HOLES).contains(&discards_by(|| drop(holes))));
        let sizes = (0..7).flat_map(|power| iter::repeat_n(MIB << power, 30));
        let churn = || sizes.for_each(|size| drop(Buffer::untouched(heap, size)));
        assert!(discards_by(churn) < HOLES / 10);
    });
}

#[test]
fn a_trim_takes_the_pages_of_small_holes() {
    alone(|heap| {
        let before = status("RssAnon");
        let pair = || (Buffer::filled(heap, 30_000), Buffer::filled(heap, 300));
        let (holes, _kept): (Vec<_>, Vec<_>) = iter::repeat_with(pair).take(2000).unzip();
        drop(holes);
        heap.trim();
        // SAFETY: it only reads a setting.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        assert!(status("RssAnon") - before < 3000 * page);
    });
}

#[test]
fn a_growing_buffer_is_not_copied() {
    alone(|heap| {
        let mut buffers = [(); 2].map(|()| Buffer::filled(heap, 40 * MIB));
        let grow = || {
            for size in (41 * MIB..200 * MIB).step_by(MIB) {
                buffers.iter_mut().for_each(|buffer| buffer.resize(size));
            }
        };
        assert!(faulted_by(grow) < MIB);
    });
}

#[test]
fn buffers_that_are_replaced_stay_resident_until_all_are_freed() {
    alone(|heap| {
        let (before, mut random) = (status("RssAnon"), fastrand::Rng::with_seed(1));
        let mut buffers = [const { None }; 8];
        let mut replace = |rounds| {
            for _ in 0..rounds {
                let buffer = Buffer::zeroed(heap, random.usize(5 * MIB..25 * MIB));
                for at in (0..buffer.size).step_by(4096) {
                    // SAFETY: it is within the block.
                    unsafe { buffer.start.add(at).write(1) };
                }
                buffers[random.usize(..8)] = Some(buffer);
            }
        };
        replace(80);
        assert!(faulted_by(|| replace(120)) < 120 * 15 * MIB / 10);
        drop(buffers);
        assert!(status("RssAnon") < before + 72 * MIB);
    });
}

#[test]
fn a_pool_that_is_told_to_stay_takes_no_faults() {
    alone(|heap| {
        Reserved::configure(Setting::KeepIdle(usize::MAX));
        Reserved::configure(Setting::MostMappings(0));
        drop(Buffer::filled(heap, 100 * MIB));
        let refill = || (0..5).for_each(|_| drop(Buffer::filled(heap, 80 * MIB)));
        assert!(faulted_by(refill) < 256 * KIB);
    });
}
