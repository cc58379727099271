//! A driver that waits for its turn, and then times one replay.

use std::io::{self, Read, Write};
use std::process::{Child, ExitStatus, Stdio};
use std::time::Duration;

use tempfile::{NamedTempFile, TempPath};

use super::calls::{self, Call, Settings};
use super::program::Program;

/// It reads its own clock, so the pipes are no part of the time.
#[derive(Debug)]
pub(crate) struct Timer {
    driver: Child,
    _trace: TempPath,
}

impl Timer {
    /// The driver's exit status if a call fails.
    pub(crate) const REFUSED: i32 = 77;

    pub(crate) fn start(program: &Program, calls: &[Call], settings: Settings) -> io::Result<Self> {
        let trace = NamedTempFile::new_in(program.folder())?.into_temp_path();
        calls::write(&trace, calls, settings)?;
        let mut driver = program.driver();
        driver.arg(&trace).arg("--timed").stderr(Stdio::null());
        Ok(Self {
            driver: driver
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()?,
            _trace: trace,
        })
    }

    /// The time of one replay, or how the driver ended.
    pub(crate) fn replay(&mut self) -> Result<Duration, Option<ExitStatus>> {
        let mut reply = [0; 8];
        let (requests, replies) = (&mut self.driver.stdin, &mut self.driver.stdout);
        let (requests, replies) = requests.as_mut().zip(replies.as_mut()).ok_or(None)?;
        requests
            .write_all(b"\n")
            .and_then(|()| replies.read_exact(&mut reply))
            .map(|()| Duration::from_nanos(u64::from_ne_bytes(reply).max(1)))
            .map_err(|_| self.driver.wait().ok())
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}
