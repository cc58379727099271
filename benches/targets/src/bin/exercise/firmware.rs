use alloc::vec;
use core::alloc::{GlobalAlloc, Layout};
use core::hint::black_box;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::exception;
use tagheap_core::layer::Layer;
use tagheap_core::source::Fixed;
use tagheap_core::{Policy, Shared};
use tagheap_targets::say;
use tagheap_tlsf::{Arena, Counted, Embedded};

use crate::exercise::exercise;

static ARENA: Arena<{ 8 * 1024 }> = Arena::new();
#[global_allocator]
static HEAP: Embedded<Counted> = Embedded::with_arena(&ARENA);

static INTERRUPTS: AtomicU32 = AtomicU32::new(0);

unsafe extern "C" {
    static mut _heap_start: u8;
    static mut _heap_end: u8;
}

pub(crate) fn main() {
    each_strategy!(in_linker_range, Embedded);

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
    assert_eq!(<Embedded>::with_arena(&ARENA).largest_allocation(), 0);
    say!("global allocator: ok under {INTERRUPTS:?} allocating interrupts");
}

fn in_linker_range<P: Policy, Y: Layer>(name: &str, heap: &Shared<P, Fixed, Y>) {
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
