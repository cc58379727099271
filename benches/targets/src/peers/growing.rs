//! Each peer over `memory.grow`, as its documentation sets it up.

use lol_alloc::{AssumeSingleThreaded, FreeListAllocator};

use super::Guarded;

pub type Talc = talc::wasm::WasmDynamicTalc;
pub type Rlsf = rlsf::GlobalTlsf;
pub type Dlmalloc = Guarded<dlmalloc::Dlmalloc>;
pub type LolAlloc = AssumeSingleThreaded<FreeListAllocator>;

pub const fn talc() -> Talc {
    talc::wasm::new_wasm_dynamic_allocator()
}

pub const fn rlsf() -> Rlsf {
    Rlsf::new()
}

pub const fn dlmalloc() -> Dlmalloc {
    Guarded::new(dlmalloc::Dlmalloc::new())
}

pub const fn lol_alloc() -> LolAlloc {
    // SAFETY: there are no threads.
    unsafe { AssumeSingleThreaded::new(FreeListAllocator::new()) }
}
