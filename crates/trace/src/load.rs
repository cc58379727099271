//! Reads the files and folders that a command line names.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::{Cause, Error, Trace};

/// What [`load`] found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Loaded {
    /// The traces, in the order of the paths, and by name within a folder.
    pub traces: Vec<Trace>,
    /// The files in folders that are not traces, each with the reason.
    pub skipped: Vec<Error>,
}

/// Reads files, standard input (`-`) and folders, the last to any depth.
///
/// In a folder, hidden entries are ignored and files that are not traces are skipped. A trace with
/// a fault is an error wherever it is, as is a folder with no trace at all.
pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Loaded, Error> {
    let mut loaded = Loaded::default();
    for path in paths {
        let path = path.as_ref();
        if path == Path::new("-") || !path.is_dir() {
            loaded.traces.push(Trace::open(path)?);
            continue;
        }
        let before = loaded.traces.len();
        loaded.add_folder(path, &mut Vec::new())?;
        if loaded.traces.len() == before {
            return Err(error_in(path, Cause::NoTraces));
        }
    }
    Ok(loaded)
}

impl Loaded {
    fn add_folder(&mut self, folder: &Path, visited: &mut Vec<PathBuf>) -> Result<(), Error> {
        let unreadable = |error| error_in(folder, Cause::Io(error));
        let identity = folder.canonicalize().map_err(unreadable)?;
        if visited.contains(&identity) {
            // A link has led back to a folder that is read already.
            return Ok(());
        }
        visited.push(identity);
        for path in visible_entries(folder).map_err(unreadable)? {
            if path.is_dir() {
                self.add_folder(&path, visited)?;
            } else if path.is_file() {
                self.add_file(&path)?;
            } else {
                // Opening a pipe would wait for ever.
                self.skipped
                    .push(error_in(&path, Cause::NotAFile).foreign());
            }
        }
        Ok(())
    }

    fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        match Trace::open(path) {
            // The lines around a log's records may be anything, prose included.
            Ok(trace) if trace.dialect().allows_other_text() && is_documentation(path) => {
                self.skipped
                    .push(error_in(path, Cause::NotATrace).foreign());
            }
            Ok(trace) => self.traces.push(trace),
            Err(error) if error.is_not_a_trace() || is_documentation(path) => {
                self.skipped.push(error.foreign());
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

fn visible_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}

/// A README that quotes a trace near its top looks, by content alone, like a trace with a fault.
fn is_documentation(path: &Path) -> bool {
    let is = |part: Option<&std::ffi::OsStr>, word| {
        part.is_some_and(|part| part.eq_ignore_ascii_case(word))
    };
    is(path.file_stem(), "readme") || is(path.extension(), "md")
}

fn error_in(path: &Path, cause: Cause) -> Error {
    Error::from(cause).named(&path.to_string_lossy())
}
