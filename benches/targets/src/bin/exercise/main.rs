//! Random allocations on every strategy, with the checker, on the target itself.
#![no_std]
#![no_main]

extern crate alloc;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;

use tagheap_catalogue::{Family, Strategy, Visitor, list};
use tagheap_core::layer::{Checked, Plain};
use tagheap_targets::{entry, exit, say};

#[path = "../../../../../crates/core/tests/adapters/exercise.rs"]
mod exercise;
#[cfg_attr(target_arch = "arm", path = "firmware.rs")]
#[cfg_attr(target_arch = "wasm32", path = "wasm.rs")]
mod target;

entry!(target::main);

struct Ours;

impl Visitor for Ours {
    type Output = ();

    fn visit<S: Strategy>(&mut self) {
        if const { matches!(S::FAMILY, Family::Ours) } {
            target::test::<S, Plain>(S::NAME);
        }
    }
}

/// Of the textbook's variants one is enough, as they share their code.
fn test_strategies() {
    tagheap_catalogue::each(Ours).for_each(drop);
    target::test::<list::ExplicitStableForward, Plain>(list::ExplicitStableForward::NAME);
    target::test::<list::Hybrid, Checked>("checked hybrid");
    target::test::<list::Small, Checked>("checked small");
}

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
