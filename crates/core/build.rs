//! Names what the target offers, so that each condition is spelled out once.

use std::env;
use std::process::Command;

/// The systems whose virtual memory and sleep calls `src/os` knows.
const HOSTED: &[&str] = &[
    "android", "freebsd", "illumos", "ios", "linux", "macos", "netbsd", "openbsd", "windows",
];

/// Asking, and not assuming, lets a build with all features work on stable Rust.
fn allows_unstable_features() -> bool {
    let version =
        env::var_os("RUSTC").and_then(|rustc| Command::new(rustc).arg("-V").output().ok());
    let version = version.map(|output| String::from_utf8_lossy(&output.stdout).into_owned());
    version.is_some_and(|version| version.contains("nightly") || version.contains("-dev"))
        || env::var("RUSTC_BOOTSTRAP").is_ok_and(|value| value == "1")
}

fn main() {
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let (os, arch) = (target("OS"), target("ARCH"));
    if target("POINTER_WIDTH") == "16" {
        println!(
            "cargo::error=tagheap needs pointers of 32 bits or more: its size classes and limits do not fit a 16-bit usize"
        );
    }
    let feature = |name: &str| env::var_os(format!("CARGO_FEATURE_{name}")).is_some();
    let nightly = feature("NIGHTLY") && allows_unstable_features();
    let api2 = ["02", "03", "04"]
        .iter()
        .any(|version| feature(&format!("ALLOCATOR_API2_{version}")));
    let wasm = arch == "wasm32";
    let bare_metal = os == "none" && !wasm;
    let for_speed = env::var("OPT_LEVEL").is_ok_and(|level| level == "3");
    let conditions = [
        ("hosted", HOSTED.contains(&os.as_str()) && !wasm),
        // Emscripten's own `sbrk` assumes that nothing else grows the memory.
        ("wasm_memory", wasm && os != "emscripten"),
        ("nightly_allocator", nightly),
        ("allocator_trait", nightly || api2),
        ("bare_metal", bare_metal),
        // Where code is flashed or downloaded, the larger steps are shared and not inlined, unless
        // the build is for speed.
        ("small_code", (bare_metal || wasm) && !for_speed),
        (
            "critical_section",
            bare_metal || feature("CRITICAL_SECTION"),
        ),
    ];
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=RUSTC_BOOTSTRAP");
    for (name, holds) in conditions {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
