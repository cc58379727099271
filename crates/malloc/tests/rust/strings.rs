//! 20,000 calls, on the allocator that `--cfg` names. `.ci/checks/recording.sh` builds it.

use std::hint::black_box;

#[cfg(plain)]
#[global_allocator]
static HEAP: tagheap_tlsf::Global = tagheap_tlsf::Global::new();

#[cfg(recorded)]
#[global_allocator]
static HEAP: tagheap_tlsf::Global<tagheap_tlsf::Recorded> = tagheap_tlsf::Global::new();

#[cfg(wrapped)]
#[global_allocator]
static HEAP: tagheap_tlsf::record::Recorder<std::alloc::System> =
    tagheap_tlsf::record::Recorder::new(std::alloc::System);

fn main() {
    let strings: Vec<String> = (0..10_000).map(|_| "x".repeat(black_box(77))).collect();
    drop(black_box(strings));
    std::process::exit(3);
}
