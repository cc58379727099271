use alloc::vec;
use core::alloc::{GlobalAlloc, Layout};
use core::ffi::c_void;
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

tagheap_core::c_malloc!(HEAP, newlib);

static INTERRUPTS: AtomicU32 = AtomicU32::new(0);

unsafe extern "C" {
    static mut _heap_start: u8;
    static mut _heap_end: u8;

    fn calloc(count: usize, size: usize) -> *mut c_void;
    fn _realloc_r(reent: *mut c_void, block: *mut c_void, size: usize) -> *mut c_void;
    fn free(block: *mut c_void);
}

pub(crate) fn main() {
    crate::test_strategies();
    call_as_c_does();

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

fn call_as_c_does() {
    // SAFETY: these are C's contracts, and the block is read within its size.
    unsafe {
        assert!(black_box(calloc(1 << 16, 1 << 16)).is_null());
        let block = _realloc_r(core::ptr::null_mut(), black_box(calloc(10, 8)), 900);
        assert_eq!(
            (block.addr() % 8, block.cast::<[u64; 10]>().read()),
            (0, [0; 10])
        );
        assert_eq!(HEAP.stats().live_blocks(), 1);
        free(block);
    }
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
