//! Which line of its file each operation stood on.

use crate::Cause;

/// Keeps only the operations whose line does not follow from the one before, which are few.
#[derive(Clone, Debug, Default)]
pub(crate) struct LineMap {
    /// The index of an operation, and its line.
    jumps: Vec<(usize, u64)>,
    expected: u64,
}

impl LineMap {
    /// Notes the line of the next operation. A trace that came from no file has only line 0.
    #[inline]
    pub(crate) fn push(&mut self, index: usize, line: u64) -> Result<(), Cause> {
        if line != self.expected {
            self.jumps.try_reserve(1)?;
            self.jumps.push((index, line));
        }
        self.expected = line + u64::from(line != 0);
        Ok(())
    }

    pub(crate) fn line(&self, index: usize) -> Option<u64> {
        let passed = self.jumps.partition_point(|&(at, _)| at <= index);
        let (at, line) = self.jumps[..passed].last()?;
        Some(line + (index - at) as u64)
    }
}
