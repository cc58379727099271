use alloc::vec;
use core::alloc::{GlobalAlloc, Layout};
use core::hint::black_box;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::exception;
use tagheap_catalogue::{Strategy, list::Tlsf};
use tagheap_core::Shared;
use tagheap_core::layer::{Counted, Layer};
use tagheap_core::source::Arena;
use tagheap_targets::{Embedded, say};

use crate::exercise::exercise;

static ARENA: Arena<{ 8 * 1024 }> = Arena::new();
#[global_allocator]
static HEAP: Embedded<Tlsf, Counted> = Shared::with_arena(&ARENA);

static INTERRUPTS: AtomicU32 = AtomicU32::new(0);

unsafe extern "C" {
    static mut _heap_start: u8;
    static mut _heap_end: u8;
}

pub(crate) fn main() {
    crate::test_strategies();

    let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(2000);
    timer.enable_counter();
    timer.enable_interrupt();
    while INTERRUPTS.load(Relaxed) < 1000 {
        crate::use_collections(200);
        assert_eq!(HEAP.check(), Ok(()));
    }
    timer.disable_interrupt();
    assert_eq!(HEAP.stats().live_blocks(), 0);
    assert_eq!(Embedded::<Tlsf>::with_arena(&ARENA).largest_allocation(), 0);
    say!("global allocator: ok under {INTERRUPTS:?} allocating interrupts");
}

/// Random calls in a range that the linker set aside.
#[inline(never)]
pub(crate) fn test<S: Strategy, Y: Layer>(name: &str) {
    let heap = &Embedded::<S, Y>::new();
    // SAFETY: the size is not zero.
    assert!(unsafe { heap.alloc(Layout::new::<u8>()) }.is_null());
    // SAFETY: `memory.x` sets the range aside, and the last heap in it has been dropped.
    unsafe { heap.init_range(&raw mut _heap_start, &raw mut _heap_end) }.unwrap();
    let whole = heap.largest_allocation();
    let refused = exercise(heap, 20_000, 13, || {});
    assert!(
        (1..5000).contains(&refused),
        "the heap should sometimes be full"
    );
    assert_eq!(heap.largest_allocation(), whole);
    say!("{name}: ok in {whole} bytes, with {refused} requests refused");
}

#[exception]
fn SysTick() {
    let count = INTERRUPTS.load(Relaxed);
    drop(black_box(vec![count; count as usize % 40]));
    INTERRUPTS.store(count + 1, Relaxed);
}
