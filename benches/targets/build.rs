//! Tells the linker where each target's memory is.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=memory.x");
    if env::var("CARGO_CFG_TARGET_ARCH").as_deref() == Ok("arm") {
        println!("cargo::rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
        println!("cargo::rustc-link-arg=-Tlink.x");
    } else {
        // Small enough for the test to run into.
        println!(
            "cargo::rustc-link-arg-bin=exercise=--max-memory={}",
            256 << 20
        );
    }
}
