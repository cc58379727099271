//! Sets `for_speed` at the highest optimisation level. There the steps of a request are inlined, and
//! elsewhere they are shared. Blocks are placed alike either way.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(for_speed)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "3") {
        println!("cargo::rustc-cfg=for_speed");
    }
}
