//! Lists the files of `traces/` for the library to embed, so that an installed `tagheap` has them,
//! and notes what the report says about the build.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |variable| PathBuf::from(env::var_os(variable).expect("cargo sets it"));
    let package = folder("CARGO_MANIFEST_DIR");
    describe_build(&package);
    // The first is a link, which a package holds as a copy. A checkout without links has the second.
    let root = [package.join("traces"), package.join("../traces")]
        .into_iter()
        .find(|path| path.is_dir());
    let mut list = String::new();
    if let Some(root) = root {
        println!("cargo::rerun-if-changed={}", root.canonicalize()?.display());
        list_traces(&root, "traces", &mut list)?;
    }
    fs::write(folder("OUT_DIR").join("traces.rs"), format!("&[{list}]"))
}

fn list_traces(folder: &Path, prefix: &str, list: &mut String) -> io::Result<()> {
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (path, file) = (
            entry.path(),
            entry.file_name().to_string_lossy().into_owned(),
        );
        let name = format!("{prefix}/{file}");
        if path.is_dir() {
            list_traces(&path, &name, list)?;
        } else if [".trace", ".trace.gz", ".rep", ".rep.gz"]
            .iter()
            .any(|suffix| file.ends_with(suffix))
        {
            let _ = writeln!(list, "({name:?}, include_bytes!({path:?})),");
        }
    }
    Ok(())
}

fn describe_build(package: &Path) {
    let variable = |name| env::var(name).unwrap_or_default();
    let rustc = Command::new(variable("RUSTC")).arg("--version").output();
    let rustc = String::from_utf8(rustc.map(|ran| ran.stdout).unwrap_or_default());
    let flags = variable("CARGO_ENCODED_RUSTFLAGS").replace(['\x1f', '\n'], " ");
    println!(
        "cargo::rustc-env=TAGHEAP_BUILD={}, {}, opt-level {} {flags}",
        rustc.unwrap_or_default().trim(),
        variable("TARGET"),
        variable("OPT_LEVEL"),
    );
    println!(
        "cargo::rustc-env=TAGHEAP_PEERS={}",
        locked_peers(package).unwrap_or_default()
    );
}

/// The peers' versions. Only in the workspace is the lock file sure to be the one that is in use.
fn locked_peers(package: &Path) -> Option<String> {
    let path = package.join("../Cargo.lock");
    let lock = fs::read_to_string(&path).ok()?;
    println!("cargo::rerun-if-changed={}", path.display());
    let peer = |name: &str| {
        let heading = format!("name = \"{name}\"");
        let line = lock.lines().skip_while(|line| *line != heading).nth(1)?;
        Some(format!("{name} {}", line.split('"').nth(1)?))
    };
    let jemalloc = env::var_os("CARGO_FEATURE_JEMALLOC").map(|_| "tikv-jemallocator");
    let names = [
        "talc",
        "rlsf",
        "dlmalloc",
        "linked_list_allocator",
        "libmimalloc-sys",
    ];
    let peers: Vec<_> = names.into_iter().chain(jemalloc).filter_map(peer).collect();
    Some(peers.join(", "))
}
