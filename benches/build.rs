//! Lists the files of `traces/` for the library to embed, so that an installed `tagheap` has them.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |variable| PathBuf::from(env::var_os(variable).expect("cargo sets it"));
    let package = folder("CARGO_MANIFEST_DIR");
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
