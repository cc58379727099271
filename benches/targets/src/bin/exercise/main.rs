//! Random allocations on every strategy, with the checker, on the target itself.
#![no_std]
#![no_main]

extern crate alloc;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;

use tagheap_targets::{entry, exit, say};

/// Calls `$test` with a name and a new heap of the alias `$alias`, for each strategy.
macro_rules! each_strategy {
    ($test:ident, $alias:ident) => {
        $test("implicit", &<tagheap_implicit::$alias>::new());
        $test("explicit", &<tagheap_explicit::$alias>::new());
        $test("segregated", &<tagheap_segregated::$alias>::new());
        $test("realloc", &<tagheap_realloc::$alias>::new());
        $test("tlsf", &<tagheap_tlsf::$alias>::new());
        $test("hybrid", &<tagheap_hybrid::$alias>::new());
        $test(
            "checked hybrid",
            &tagheap_hybrid::$alias::<tagheap_hybrid::Checked>::new(),
        );
    };
}

#[path = "../../../../../crates/conformance/tests/adapters/exercise.rs"]
mod exercise;
#[cfg_attr(target_arch = "arm", path = "firmware.rs")]
#[cfg_attr(target_arch = "wasm32", path = "wasm.rs")]
mod target;

entry!(target::main);

/// Works the global allocator.
fn use_collections(rounds: u32) {
    let mut names = BTreeMap::<u32, String>::new();
    for round in 0..rounds {
        let key = round * 7 % 61;
        match names.remove(&key) {
            Some(name) => assert_eq!(name, format!("name {key}")),
            None => _ = names.insert(key, format!("name {key}")),
        }
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    say!("{info}");
    exit(false)
}
