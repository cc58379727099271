//! Instructions per call, under QEMU.
//!
//! With `-icount` the board's clock moves on by a fixed time for each instruction, so its timer
//! counts them exactly.

use core::alloc::{GlobalAlloc, Layout};
use core::arch::asm;
use core::cell::Cell;
use core::hint::black_box;
use core::ptr;

use tagheap_targets::{Nothing, say};

use crate::contenders::IN_ARENA;
use crate::job::Job;
use crate::job::format::{BOARD_RAM, INSTRUCTION_NANOSECONDS_LOG2};

/// The registers of the board's first timer, which counts down.
const CONTROL: *mut u32 = 0x4000_0000 as _;
const VALUE: *mut u32 = 0x4000_0004 as _;
const RELOAD: *mut u32 = 0x4000_0008 as _;
const TICK_NANOSECONDS: u64 = 40;

pub(crate) fn main() {
    // SAFETY: the board has these registers, and QEMU has put the job in RAM that nothing else uses.
    let job = unsafe {
        RELOAD.write_volatile(u32::MAX);
        CONTROL.write_volatile(1);
        let start = ptr::with_exposed_provenance_mut(BOARD_RAM.start);
        Job::at(start, |end| end <= BOARD_RAM.end)
    };
    check_the_clock();
    let overhead = overhead();
    for contender in IN_ARENA {
        let name = contender.name;
        let counting = Counting::new(contender.calls.heap, overhead);
        let arena = contender.ample_arena(&job);
        arena.inspect(|&bytes| contender.verify(&job, bytes));
        if arena.is_some_and(|bytes| contender.start(&job, bytes) && job.replay(&counting)) {
            say!("{name} instructions {}", counting.total.get());
            say!("{name} worst {}", counting.worst.get());
        } else {
            say!("{name} instructions failed\n{name} worst failed");
        }
    }
}

#[inline(always)]
fn instructions<T>(run: impl FnOnce() -> T) -> (T, u32) {
    // SAFETY: the board has the register.
    let now = || unsafe { VALUE.read_volatile() };
    let (start, result, end) = (now(), run(), now());
    (result, in_instructions(start.wrapping_sub(end)))
}

#[inline(never)]
fn in_instructions(ticks: u32) -> u32 {
    let halves = (u64::from(ticks) * TICK_NANOSECONDS) >> (INSTRUCTION_NANOSECONDS_LOG2 - 1);
    halves.div_ceil(2) as u32
}

fn check_the_clock() {
    let (start, end): (u32, u32);
    // SAFETY: it only reads the timer.
    unsafe {
        asm!(
            "ldr {start}, [{timer}]", ".rept 99", "nop", ".endr", "ldr {end}, [{timer}]",
            timer = in(reg) VALUE, start = out(reg) start, end = out(reg) end,
        );
    }
    let counted = in_instructions(start.wrapping_sub(end));
    assert_eq!(counted, 100, "the timer does not count instructions");
}

/// What calling a function that does nothing counts as.
fn overhead() -> u32 {
    let counting = Counting::new(black_box(&Nothing), 0);
    // SAFETY: `Nothing` looks at no argument.
    unsafe {
        black_box(&counting).dealloc(black_box(ptr::null_mut()), black_box(Layout::new::<u8>()))
    };
    counting.worst.get()
}

struct Counting {
    heap: &'static dyn GlobalAlloc,
    overhead: u32,
    total: Cell<u64>,
    /// Among the calls that neither copy nor zero a block: those take as long as the block is.
    worst: Cell<u32>,
}

impl Counting {
    fn new(heap: &'static dyn GlobalAlloc, overhead: u32) -> Self {
        let (total, worst) = Default::default();
        Self {
            heap,
            overhead,
            total,
            worst,
        }
    }

    #[inline(always)]
    fn count<T>(&self, call: impl FnOnce() -> T, touches_block: impl FnOnce(&T) -> bool) -> T {
        let (result, count) = instructions(call);
        let count = count.saturating_sub(self.overhead);
        self.total.update(|total| total + u64::from(count));
        if !touches_block(&result) {
            self.worst.update(|worst| worst.max(count));
        }
        result
    }
}

// SAFETY: every call is passed on, with its caller's promise.
unsafe impl GlobalAlloc for Counting {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.count(|| unsafe { self.heap.alloc(layout) }, |_| false)
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.count(|| unsafe { self.heap.alloc_zeroed(layout) }, |_| true)
    }

    #[inline(never)]
    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let call = || unsafe { self.heap.realloc(old, layout, size) };
        self.count(call, |&new| new != old)
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.count(|| unsafe { self.heap.dealloc(block, layout) }, |_| false);
    }
}
