//! The file that the report goes to.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tagheap_trace::Trace;

use crate::error::Error;

/// A path that has been found fit to write to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Destination<'p>(&'p Path);

impl<'p> Destination<'p> {
    /// Fails now, and not after a long run. It leaves the path as it was.
    pub(crate) fn check(path: &'p Path) -> Result<Self, Error> {
        let destination = Self(path);
        // `--html a.trace b.trace` has forgotten the report's name.
        if path.is_file() && Trace::open(path).is_ok_and(|trace| trace.op_count() > 0) {
            return Err(destination.refusal("it is a trace, and would be lost"));
        }
        let probe = match File::create_new(path) {
            Ok(_) => fs::remove_file(path),
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => Err(cause),
            // Opening a pipe and closing it again would send its reader away.
            Err(_) if !path.is_file() && !path.is_dir() => Ok(()),
            Err(_) => File::options().append(true).open(path).map(drop),
        };
        probe.map_err(|cause| destination.refusal(cause))?;
        Ok(destination)
    }

    pub(crate) fn write(self, page: &str) -> Result<(), Error> {
        fs::write(self.0, page).map_err(|cause| self.refusal(cause))
    }

    pub(crate) fn path(self) -> &'p Path {
        self.0
    }

    fn refusal(self, cause: impl std::fmt::Display) -> Error {
        let path = self.0.display();
        Error::Unusable(format!("cannot write the report to {path}: {cause}"))
    }
}
