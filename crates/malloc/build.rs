//! Linker flags for the shared library.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // Our constructor goes first, so that our fork handlers run closest to the fork. They and
        // the exit handler stay registered, so the library must stay loaded.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,initfirst,-z,nodelete");
    }
}
