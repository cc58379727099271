//! The ways to make a trace.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::builder::Builder;
use crate::{Cause, Dialect, Error, Limits, Request, Trace, Weight};

impl Trace {
    /// Reads a file, or standard input if the path is `-`, within the default [`Limits`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Limits::default().open(path)
    }

    /// Reads a stream, which needs no buffering. `name` stands for it in messages.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self, Error> {
        Limits::default().read(name, reader)
    }

    /// Reads the content of a file. `name` stands for it in messages.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        Self::from_reader(name, bytes)
    }

    /// The trace that writing `requests` and reading them back would give. In errors and warnings,
    /// a request's position from 1 takes the place of the line number.
    pub fn from_requests(
        name: &str,
        requests: impl IntoIterator<Item = Request>,
    ) -> Result<Self, Error> {
        let mut builder = Builder::new(Limits::default());
        for (request, line) in requests.into_iter().zip(1..) {
            builder.line = line;
            builder
                .apply(request)
                .map_err(|cause| Error::from(cause).at(line, b"").named(name))?;
        }
        builder
            .finish(name, Dialect::Tagheap, Weight::Scored)
            .map_err(|cause| Error::from(cause).named(name))
    }
}

impl Limits {
    /// [`Trace::from_reader`] within these limits.
    pub fn read(self, name: &str, mut reader: impl Read) -> Result<Trace, Error> {
        crate::read::read(name, &mut reader, self).map_err(|error| error.named(name))
    }

    /// [`Trace::open`] within these limits.
    pub fn open(self, path: impl AsRef<Path>) -> Result<Trace, Error> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        if path == Path::new("-") {
            return self.read(&name, io::stdin().lock());
        }
        if path.is_dir() {
            return Err(Error::from(Cause::Folder).named(&name));
        }
        let file = File::open(path).map_err(|error| Error::from(Cause::Io(error)).named(&name))?;
        self.read(&name, file)
    }
}
