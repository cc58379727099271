//! The C sources that a file is built with: ours, and a header that describes the file to them.

use std::fmt::Write;
use std::path::Path;
use std::{fs, io};

use super::outline::{Function, Outline};

macro_rules! embed {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("support/", $name)))),*] };
}

#[rustfmt::skip]
const SOURCES: [(&str, &str); 11] = embed![
    "mm.h", "memlib.h", "contracts.h", "config.h",
    "driver.c", "calls.c", "journal.c", "memlib.c", "allocator.c", "checked.c", "timed.c"
];

/// What a course's `mm.h` declares, and a file may therefore call before it defines.
#[rustfmt::skip]
const INTERFACE: [&str; 7] = [
    "mm_init", "mm_malloc", "mm_free", "mm_realloc", "mm_calloc", "mm_checkheap", "mm_check",
];

#[rustfmt::skip]
const MM_HELPERS: [&str; 7] = [
    "mm_sbrk", "mm_heap_lo", "mm_heap_hi", "mm_heapsize", "mm_pagesize", "mm_memcpy", "mm_memset",
];

/// Writes them all into `folder`. The default outline serves until the file has been read.
pub(super) fn write(folder: &Path, outline: &Outline) -> io::Result<()> {
    for (name, text) in SOURCES {
        fs::write(folder.join(name), text)?;
    }
    fs::write(folder.join("found.h"), found(outline))
}

fn found(outline: &Outline) -> String {
    let mut header = "/* What the file was found to define. */\n".to_owned();
    let mut define = |wanted: bool, definition: &str| {
        if wanted {
            let _ = writeln!(header, "#define TAGHEAP_{definition}");
        }
    };
    define(outline.init_returns_bool(), "INIT_RETURNS_BOOL");
    define(outline.lacks_type("bool"), "WANTS_BOOL");
    define(outline.lacks_type("team_t"), "WANTS_TEAM");
    define(outline.sbrk_takes_int(), "INCREMENT int");
    let defines = |name: &&str| outline.function(name).is_some();
    define(MM_HELPERS.iter().any(defines), "OWN_MM_HELPERS");

    let exported = INTERFACE.iter().filter_map(|name| outline.exported(name));
    let prototypes = exported.filter_map(|function| outline.prototype(function));
    let prototypes: Vec<_> = prototypes.collect();
    define(true, &format!("PROTOTYPES {}", prototypes.join(" ")));

    if let Some(checker @ Function { name, .. }) = outline.checker() {
        let is_bool = outline.returns_bool(checker);
        define(true, &format!("CHECKER {name}"));
        define(is_bool, "CHECKER_RETURNS_BOOL");
        define(is_bool, "CHECKER_RESULT _Bool");
        define(!is_bool && !checker.returns("void"), "CHECKER_RESULT int");
    }
    header
}
