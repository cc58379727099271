//! Findings as trace files.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use tagheap_trace::Writer;

use crate::input::habits::Program;

/// Gives the path. An earlier file of the same name is kept, and this one gets a number.
pub(super) fn write(
    folder: &Path,
    strategy: &str,
    label: &str,
    program: &Program,
) -> io::Result<String> {
    let mut writer = Writer::new(Vec::new())?;
    writer.comment(&format!("Found by tagheap hunt: {label}, {strategy}"))?;
    writer.comment(&program.description().join("\n"))?;
    for request in program.requests() {
        writer.write(request)?;
    }
    let bytes = writer.finish()?;

    let strategy = strategy.replace(|letter: char| !letter.is_alphanumeric(), "-");
    let stem = format!("{strategy}-{label}-{}", program.habit);
    let mut path = folder.join(format!("{stem}.trace"));
    for number in 2_u64.. {
        match File::create_new(&path) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                if fs::read(&path).is_ok_and(|earlier| earlier == bytes) {
                    break;
                }
                path = folder.join(format!("{stem}-{number}.trace"));
            }
            file => {
                file?.write_all(&bytes)?;
                break;
            }
        }
    }
    Ok(path.display().to_string())
}
