//! Names what the target offers, so that each condition is spelled out once.

use std::env;

/// The systems whose virtual memory and sleep calls `src/os` knows.
const HOSTED: &[&str] = &[
    "android", "freebsd", "illumos", "ios", "linux", "macos", "netbsd", "openbsd", "windows",
];

fn main() {
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let (os, arch) = (target("OS"), target("ARCH"));
    let wasm = arch == "wasm32";
    let bare_metal = os == "none" && !wasm;
    let conditions = [
        ("hosted", HOSTED.contains(&os.as_str()) && !wasm),
        // Emscripten's own `sbrk` assumes that nothing else grows the memory.
        ("wasm_memory", wasm && os != "emscripten"),
        ("bare_metal", bare_metal),
        // Where code is flashed or downloaded, the larger steps are shared and not inlined.
        ("small_code", bare_metal || wasm),
        (
            "critical_section",
            bare_metal || env::var_os("CARGO_FEATURE_CRITICAL_SECTION").is_some(),
        ),
    ];
    println!("cargo::rerun-if-changed=build.rs");
    for (name, holds) in conditions {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
